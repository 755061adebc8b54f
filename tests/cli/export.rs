//! Exported C, compiled and compared with the engine.

use std::fs::File;
use std::process::Command;

use patchcord_graph::flat::{Body, ParamId};
use patchcord_graph::{Patch, Values};
use patchcord_runtime::{Backend, Engine, Setup, compile};

use crate::oracle::random::{self, Parts};
use crate::oracle::{Tally, evaluate};
use crate::support::{Folder, noise};

const STRICT: &str = "-std=c99 -pedantic -Wall -Wextra -Werror -O0 -pipe";
const RATES: [u32; 3] = [44_100, 48_000, 96_000];

/// A patch that has been exported to `c/` in a folder, and built there as `effect`.
struct Built<'a> {
    folder: &'a Folder,
    patch: Patch,
    values: Values,
    rates: String,
}

impl<'a> Built<'a> {
    /// With a `main` of the test's own, in which `EFFECT` stands for the export's name.
    fn new(folder: &'a Folder, patch: Patch, values: Values, main: Option<&str>) -> Self {
        let export = patchcord_export::to_c(&patch, &values, &[], &patchcord::library())
            .unwrap_or_else(|e| panic!("{e}"));
        export.files.iter().for_each(|(name, text)| folder.write(&format!("c/{name}"), text));
        main.inspect(|main| folder.write("c/main.c", main.replace("EFFECT", &export.name)));
        folder.shell(&format!("cc {STRICT} -Ic c/{}.c c/main.c -lm -o effect", export.name));
        Self { folder, patch, values, rates: export.rates }
    }

    fn text(folder: &'a Folder, text: &str, main: Option<&str>) -> Self {
        folder.write("patch.kdl", text);
        let patch = patchcord::library().open(folder.path("patch.kdl")).unwrap_or_else(|e| panic!("{e}"));
        let values = patch.defaults();
        Self::new(folder, patch, values, main)
    }

    fn engine(&self, rate: u32) -> Engine {
        let setup = Setup { rate, channels: self.patch.inputs().len().max(1), backend: Backend::Tuned };
        compile(&self.patch, &self.values, &setup, &patchcord::library()).unwrap()
    }

    fn run(&self, arguments: &str, input: &[f32]) -> Vec<f32> {
        self.folder.write("in.f32", bytes(input));
        let mut command = Command::new(self.folder.path("effect"));
        let output = command
            .args(arguments.split(' '))
            .stdin(File::open(self.folder.path("in.f32")).unwrap())
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        samples(&output.stdout)
    }

    /// How far it is from the engine, in dB, for noise that falls by 40 dB half way.
    fn error(&self, rate: u32, seconds: f64) -> f64 {
        let mut engine = self.engine(rate);
        let (inputs, outputs, latency) = (engine.inputs(), engine.outputs(), engine.latency());
        let frames = (seconds * f64::from(rate)) as usize;
        let mut input = noise(frames * inputs);
        input
            .iter_mut()
            .enumerate()
            .for_each(|(n, x)| *x *= if n < frames * inputs / 2 { 3.0 } else { 0.03 });
        let heard = self.run(&rate.to_string(), &input);
        input.resize((frames + latency) * inputs, 0.0);
        let mut expected = vec![0.0; (frames + latency) * outputs];
        engine.process(&input, &mut expected);
        difference(&heard, &expected[latency * outputs..])
    }

    #[track_caller]
    fn assert_matches(&self, rates: &[u32]) {
        for &rate in rates {
            let error = self.error(rate, 0.1);
            assert!(error < -70.0, "{error:.1} dB at {rate} Hz:\n{}", self.patch.source().text);
        }
    }
}

fn bytes(samples: &[f32]) -> Vec<u8> {
    samples.iter().flat_map(|sample| sample.to_ne_bytes()).collect()
}

fn samples(bytes: &[u8]) -> Vec<f32> {
    bytes.as_chunks().0.iter().map(|&sample| f32::from_ne_bytes(sample)).collect()
}

/// The energy of the difference over that of `expected`, in dB.
fn difference(heard: &[f32], expected: &[f32]) -> f64 {
    assert_eq!(heard.len(), expected.len());
    let (mut error, mut energy) = (0.0, 0.0);
    for (&heard, &expected) in heard.iter().zip(expected) {
        error += f64::from(heard - expected).powi(2);
        energy += f64::from(expected).powi(2);
    }
    assert!(energy > 0.0 && error.is_finite(), "there is nothing to compare");
    10.0 * (error / energy).log10()
}

/// Checks each shipped patch, and gives its error with its name, preset and rate.
fn shipped(thorough: bool) -> Vec<(f64, String)> {
    let (library, folder, mut errors) = (patchcord::library(), Folder::new(), Vec::new());
    for name in library.patches().iter().map(|shipped| shipped.name) {
        let patch = library.open(name).unwrap();
        let graph = patch.flatten(&patch.defaults(), 48_000.0).unwrap();
        let of_kind = |kinds: &'static [&str]| {
            let is_one = |body: &Body| matches!(body, Body::Primitive { signature, .. } if kinds.contains(&signature.kind));
            graph.nodes.iter().filter(move |node| is_one(&node.body))
        };
        if of_kind(&["convolve", "vocoder"]).next().is_some() {
            let said = patchcord_export::to_c(&patch, &patch.defaults(), &[48_000], &library)
                .unwrap_err()
                .to_string();
            assert!(
                of_kind(&["convolve", "vocoder"]).all(|node| said.contains(&format!("`{}`", node.path))),
                "{said}"
            );
            continue;
        }
        let presets = patch.presets().iter().filter(|_| thorough).map(|preset| &preset.name[..]);
        for preset in presets.map(Some).chain([None]) {
            let values = preset.map_or_else(|| patch.defaults(), |name| patch.preset(name).unwrap());
            let built = Built::new(&folder, patch.clone(), values, None);
            // Long enough for the echoes to come back, and in a room for its tail to begin.
            let seconds = match (thorough, of_kind(&["sparse"]).next()) {
                (true, Some(_)) => 0.5,
                (true, None) => 1.0,
                (false, Some(_)) => 0.11,
                (false, None) => (built.engine(48_000).memory() as f64 / 48_000.0 + 0.06).min(0.6),
            };
            let case =
                |rate| format!("{name} {} at {rate} Hz, of {}", preset.unwrap_or("as it is"), built.rates);
            errors.extend(RATES.map(|rate| (built.error(rate, seconds), case(rate))));
        }
    }
    errors.sort_by(|a, b| b.0.total_cmp(&a.0));
    errors
}

#[test]
fn every_shipped_patch_matches_the_engine_or_names_its_fft() {
    let errors = shipped(false);
    assert!(errors[0].0 < -70.0, "{:#.1?}", &errors[..10]);
}

#[test]
#[ignore = "takes minutes"]
fn every_preset_matches_the_engine() {
    let errors = shipped(true);
    errors.iter().for_each(|(error, case)| println!("{error:.1} dB: {case}"));
    assert!(errors[0].0 < -70.0);
}

/// The last bit of a delay's time can be heard in noise, and here a filter at 2 Hz sets it.
#[test]
fn a_delay_that_slow_noise_moves_stays_in_step() {
    let (folder, patch) = (Folder::new(), patchcord::library().open("modulated-comb").unwrap());
    let values = patch.preset("white-chorus").unwrap();
    let error = Built::new(&folder, patch, values, None).error(96_000, 2.0);
    assert!(error < -70.0, "{error:.1} dB");
}

#[test]
fn the_command_writes_a_filter_that_matches_render() {
    let (folder, x) = (Folder::new(), noise(3000));
    folder.write("in.f32", bytes(&x));
    let options = "--preset cranked --set level=-3";
    assert!(
        folder
            .succeed(&format!("export c tube a/b {options}"))
            .stderr
            .contains("any rate from 8000 to 192000 Hz")
    );
    folder.shell(&format!(
        "cc -std=c99 -Wall -Werror -O2 a/b/*.c -lm -o filter; ./filter 22050 0.1 < in.f32 > out.f32
        $patchcord render tube in.f32 out.wav --raw 22050:1 --tail 0.1 {options}
        ./filter 48000 < /dev/null | cmp - /dev/null"
    ));
    assert!(difference(&samples(&folder.bytes("out.f32")), &folder.audio("out.wav").1) < -70.0);
    for (arguments, status, words) in
        [("", 2, "usage"), ("48k", 2, "usage"), ("nan", 2, "usage"), ("192001", 1, "to 192000 Hz")]
    {
        assert!(folder.shell(&format!("./filter {arguments} || test $? = {status}")).stderr.contains(words));
    }
    let needs = folder.shell("cc -std=c99 -fno-stack-protector -c a/b/tube.c; nm -u tube.o").stdout;
    let source = String::from_utf8(folder.bytes("a/b/tube.c")).unwrap();
    assert!(!needs.contains("alloc") && source.contains("/* gain pushed in=x db=drive */"), "{needs}");
}

#[test]
fn the_command_refuses_and_loses_nothing() {
    let folder = Folder::new();
    folder.fail("export c pitch-shift out", 1, &["`shifted`", "FFT"]);
    folder.fail("export c echo out --set tim=3", 2, &["`time`"]);
    folder.fail("export rust echo out", 2, &["rust"]);
    folder.fail("export c echo wire.kdl", 1, &["cannot write wire.kdl"]);
    #[cfg(target_os = "linux")]
    {
        folder.write("native.kdl", "input x; ladspa:amp_mono loud in=x; output y in=loud");
        folder.fail("export c native.kdl out", 1, &["`loud`", "plug-in"]);
    }
    assert!(!folder.path("out").exists());
    folder.write("mine/main.c", "int main;");
    folder.fail("export c echo mine", 1, &["main.c is there already"]);
    assert_eq!(folder.bytes("mine/main.c"), b"int main;");
    folder.succeed("export c echo out");
    assert!(folder.succeed("export c echo out --rate 50000").stderr.contains("only 50000 Hz"));
    assert!(
        folder.succeed("export c limiter out --rate 8000,32000").stderr.contains("only 8000 or 32000 Hz")
    );
    assert_eq!(folder.shell("ls out").stdout, "echo.c\necho.h\nlimiter.c\nlimiter.h\nmain.c\n");
}

/// A patch with an output for each of these nodes, so that one build covers them all.
fn each(nodes: &[&str]) -> String {
    let node = |(index, node): (usize, &&str)| {
        format!("{}\noutput y{index} in=n{index}\n", node.replace('@', &format!("n{index}")))
    };
    "param p 0.5 min=0.1 max=1\ninput x\nlfo wave freq=30\n".to_owned()
        + &nodes.iter().enumerate().map(node).collect::<String>()
}

#[test]
fn every_kind_of_op_follows_the_rate() {
    let functions = "sin(v) + cos(v) + tan(v) + tanh(v) + exp(v) + ln(abs(v) + 1) + sqrt(abs(v)) + sign(v) + floor(4 * v) \
        + mod(v, 0.3) + min(v, 0.2) - -max(v, 0.1) + todb(v) / 99 + (v - 2)^(p * 6) + if(v > 0 && v <= 0.6, v, v == 1) / (v + 2)";
    let maths =
        ["x", "p", "(sr / 200000)"].map(|v| format!("math @ in=\"({}) / 9\"", functions.replace('v', v)));
    let maths = maths.map(|node| node.replace("if((sr / 200000) > 0", "if(p > 0"));
    let delays = ["none", "linear", "quadratic", "cubic", "allpass"].map(|how| {
        format!("delay @ in=\"x + @ / 2\" time=\"p + wave\" max=1.2 interp={how}; tap @_t line=@ time=\"3.3 * p\" interp={how}")
    });
    let noises =
        ["white", "pink", "velvet", "stepped", "lines"].map(|kind| format!("noise @ type={kind} freq=700"));
    let others = [
        "delay @ in=x samples=\"sr / 999\"",
        "lfo @ freq=\"99 * p\" phase=\"500 * p\"",
        "lfo @ freq=\"500 + 99 * wave\"",
        "biquad @ in=x freq=\"999 + 900 * wave\" q=4",
        "biquad @ in=x b0=\"1 - exp(-99 / sr)\" a1=\"-exp(-99 / sr)\"",
        "hilbert @_pair in=x; math @ in=\"@_pair.real - @_pair.imag\"",
        "slew @ in=x rise=1 fall=2 bypass=\"wave > 0.3\"",
        "sparse @ in=x times=\"0, 1.5, 70\" gains=\"1, -0.5, 0.25\"",
        "sparse @ in=x samples=\"3, 3, 200\" gains=\"1, -0.5, 0.25\"",
        "meter @ in=p",
"meter @_m in=\"p - 0.5\"; series @ count=1 in=@_m oversample=2 { noise hiss; output out in=\"in + hiss\" }",
        "series @ count=1 in=x oversample=2 { noise hiss; lfo slow freq=p; sparse taps in=in density=999 length=9
            series deep count=1 in=\"taps * slow + hiss\" oversample=8 { delay d in=\"tanh(in + p * d)\" time=0.1 }
            output out in=deep }",
    ];
    let all: Vec<&str> =
        maths.iter().chain(&delays).chain(&noises).map(String::as_str).chain(others).collect();
    let folder = Folder::new();
    let built = Built::text(&folder, &each(&all), None);
    assert_eq!(built.rates, "any rate from 8000 to 192000 Hz");
    for rate in [8000, 44_100, 50_001, 192_000] {
        let mut engine = built.engine(rate);
        let (frames, latency, x) = (rate as usize / 10, engine.latency(), noise(rate as usize / 10));
        let mut expected = vec![0.0; (frames + latency) * all.len()];
        engine.process(&[x.clone(), vec![0.0; latency]].concat(), &mut expected);
        let heard = built.run(&rate.to_string(), &x);
        for (index, node) in all.iter().enumerate() {
            let channel =
                |samples: &[f32]| Vec::from_iter(samples.iter().copied().skip(index).step_by(all.len()));
            let error = difference(&channel(&heard), &channel(&expected[latency * all.len()..]));
            assert!(error < -70.0, "{error:.1} dB at {rate} Hz: {node}");
        }
    }
}

#[test]
fn a_patch_that_the_rate_shapes_is_written_for_each_rate() {
    let folder = Folder::new();
    folder.write_audio("clip.wav", 32_000, 1, &noise(300));
    let cases = [
        "lookahead soon in=x time=1; math @ in=\"soon - x\"",
        "series @ count=1 in=x oversample=\"if(sr > 50000, 2, 4)\" { shaper s in=in }",
        "series @ count=1 in=x oversample=2 bypass=\"sr > 50000\" { shaper s in=in }",
        "sparse @ in=x density=9000 length=9 normalise=#true",
        "player a file=\"clip.wav\" trigger=wave speed=0.7; player b file=\"clip.wav\" loop=#true speed=-1.5; mix @ a=a b=b",
    ];
    for node in cases {
        let built = Built::text(&folder, &each(&[node]), None);
        assert_eq!(built.rates, "only 44100, 48000, 88200, 96000 or 192000 Hz", "{node}");
        built.assert_matches(&RATES);
    }
    assert!(folder.shell("./effect 32000 || test $? = 1").stderr.contains("takes only 44100, 48000"));
}

/// Takes a param and a value as its arguments for each block of 640 frames; a param of -1 resets.
const TURNING: &str = r#"#include <stdio.h>
#include <stdlib.h>
#include "EFFECT.h"
static EFFECT_state s;
int main(int count, char **words) {
    float samples[640];
    if (EFFECT_init(&s, 48000) != 0 || EFFECT_set_param(&s, 99, 0) != -1 || EFFECT_set_param(&s, 0, atof("inf")) != -1) return 1;
    for (int k = 1; k < count && fread(samples, sizeof samples, 1, stdin); k += 2) {
        if (EFFECT_set_param(&s, atoi(words[k]), atof(words[k + 1])) != 0) EFFECT_reset(&s);
        EFFECT_process(&s, samples, samples, 1);
        EFFECT_process(&s, samples + 1, samples + 1, 639);
        fwrite(samples, sizeof samples, 1, stdout);
    }
    return 0;
}
"#;

#[test]
fn params_glide_and_switches_fade_and_forget_as_in_the_engine() {
    let text = "param freq 500 min=50 max=5000; param time 1 min=0 max=3; param off #false; param mode a choices=\"a b\"
        input x
        biquad tone in=x freq=freq q=2
        delay whole in=tone time=time interp=none
        series fast count=1 in=whole oversample=4 bypass=off {
            lfo wave freq=freq
            delay ring in=\"in * wave * time + 0.9 * ring\" time=9
            select s by=mode a=ring b=in
            output out in=s
        }
        output y in=\"fast + whole\"";
    let folder = Folder::new();
    let built = Built::text(&folder, text, Some(TURNING));
    let rest = (0, 9999.0);
    let moves = [
        (1, 2.5),
        (0, 2000.0),
        (0, 100.0),
        rest,
        (3, 1.0),
        rest,
        rest,
        (3, 0.0),
        (2, 1.0),
        rest,
        rest,
        (2, 0.0),
    ];
    let moves = [&moves[..], &[rest, rest, (1, 0.2), (-1, 0.0), rest]].concat();
    let (mut engine, x) = (built.engine(48_000), noise(640 * moves.len()));
    let words: Vec<String> = moves.iter().map(|(param, value)| format!("{param} {value}")).collect();
    let heard = built.run(&words.join(" "), &x);
    for (block, (param, value)) in moves.into_iter().enumerate() {
        match usize::try_from(param) {
            Ok(param) => engine.set(ParamId(param), value),
            Err(_) => engine.reset(),
        }
        let mut expected = [0.0; 640];
        engine.process(&x[640 * block..][..640], &mut expected);
        let error = difference(&heard[640 * block..][..640], &expected);
        assert!(error < -70.0, "{error:.1} dB in block {block}");
    }
}

#[test]
fn what_is_not_a_number_is_silence() {
    let folder = Folder::new();
    let built =
        Built::text(&folder, "input x; delay d in=\"1 / (x - 1) + d / 2\" samples=1; output y in=d", None);
    let mut x = vec![0.0; 400];
    (x[0], x[1], x[200]) = (f32::NAN, f32::INFINITY, 1.0);
    let y = built.run("48000", &x);
    assert_eq!((&y[..4], y[250], y[399]), (&[0.0, -1.0, -1.5, -1.75][..], 0.0, -2.0));
}

#[test]
fn no_text_gets_out_of_a_comment_or_a_name() {
    let nasty = r##"*/ #error /* ??/\n#error *\\\n/ *??/\r/ \u{202e} \u{0} $name$ %s \" \\"##;
    let names = "int NAN errno sinf y1 main s n i in out rate size_t uint32_t minf svf fmaf class EOF linux PI \
        a_b A_B a__b _a_b a_b_1 __LINE__ _ частота глубина 周波数 größe grüße clock PATCH_INPUTS";
    let long = ["a", "b"].map(|start| start.to_owned() + &"z".repeat(120));
    let names: Vec<&str> = names.split(' ').chain(long.iter().map(String::as_str)).collect();
    let head = format!("// */ #error ??/\n// \\\ntitle \"{nasty}\"\nabout \"{nasty}\"\ninput x\n");
    let (mut nodes, mut params, mut last) = (head.clone(), head, "x");
    for name in &names {
        nodes += &format!("biquad {name} in={last} /* /* ??/ */ */ type=peak \\\n db=1 // \\\n");
        params += &format!("param {name} 0.5 unit=\"*/\" doc=\"{nasty}\"\n");
        last = name;
    }
    nodes += &format!("output y in={last}");
    params += "param w \"*/\" choices=\"*/ /* ??/ a A 1 -1\"\nparam fixed \"*/\" choices=\"*/ b\" structural=#true\n";
    params += &format!("output y in=\"x * (w + {})\"", names.join(" + "));
    let folder = Folder::new();
    for text in [&nodes, &params] {
        Built::text(&folder, text, None).assert_matches(&[48_000]);
    }
    folder.shell("cc -std=gnu17 -Wall -Werror -fsyntax-only c/*.c");
    for file in ["main", "Math", "9 lives", "*??\n\"%s", "эхо"] {
        folder.write(&format!("{file}.kdl"), "output y in=0.5");
        let patch = patchcord::library().open(folder.path(&format!("{file}.kdl"))).unwrap();
        assert_eq!(Built::new(&folder, patch.clone(), patch.defaults(), None).run("8000", &[0.0]), [0.5]);
    }
}

#[test]
fn random_graphs_agree_with_the_oracle() {
    let (folder, mut tally) = (Folder::new(), Tally::default());
    for seed in 0..std::env::var("SEEDS").map_or(12, |count| count.parse().unwrap()) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let parts = if seed % 2 == 0 { Parts::Formulas } else { Parts::Graphs };
        let (text, input) = (random::patch(random, parts, 16), random::input(random, 200));
        let built = Built::text(&folder, &text, None);
        let graph = built.patch.flatten(&built.values, 48_000.0).unwrap();
        let knobs: Vec<f64> = graph.knobs.iter().map(|knob| knob.value).collect();
        let expected = evaluate(&graph, 48_000.0, &knobs, &input);
        tally.compare(&built.run("48000", &input), &expected, 16, &format!("seed {seed}\n{text}"));
    }
    tally.require_mostly_decided();
}

#[test]
fn a_limit_holds_after_oversampling_and_a_counter_wraps() {
    let text = "use tube\ninput x\ntube s in=x drive=26 oversample=4\ndelay n in=\"mod(n + 1, 41)\" samples=1\n\
                output free in=s\noutput held in=\"min(s, 1)\"\noutput count in=n";
    let input: Vec<f32> = (0..900).map(|n| 0.8 * (n as f32 * std::f32::consts::TAU / 16.0).sin()).collect();
    let output = Built::text(&Folder::new(), text, None).run("48000", &input);
    assert!(output.chunks(3).any(|frame| frame[0] > 1.1));
    for (n, frame) in output.chunks(3).enumerate() {
        assert_eq!(frame[1..], [frame[0].min(1.0), (n % 41) as f32]);
    }
}
