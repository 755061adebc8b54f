//! LADSPA plug-ins as nodes: those of `ladspa-sdk`, the manual's example, and those of `native.c`.

use std::f32::consts::TAU;

use patchcord_graph::{Patch, Source};
use patchcord_ide::edit::{Gesture, apply, perform};
use patchcord_ide::outline::{Category, Context, Outline, Scope, palette};
use patchcord_runtime::{Backend, Engine, Setup, compile, live};

use crate::support::{Folder, Running, assert_close, noise};

const RATE: u32 = 32_000;

/// A folder with the plug-ins of `native.c` in `plugins`, and noise in `in.wav`.
fn prepared() -> (Folder, Vec<f32>) {
    let (folder, x) = (Folder::new(), noise(2000));
    folder.write("native.c", include_str!("native.c"));
    folder.shell("mkdir plugins; cc -shared -fPIC native.c -o plugins/native.so");
    folder.write_audio("in.wav", RATE, 1, &x);
    (folder, x)
}

fn render(folder: &Folder, text: &str) -> Vec<f32> {
    folder.write("patch.kdl", text);
    folder.shell("LADSPA_PATH=plugins $patchcord render patch.kdl in.wav out.wav --tail 0");
    folder.audio("out.wav").1
}

fn engine(text: &str, channels: usize) -> Engine {
    let (library, source) =
        (patchcord::library(), Source { name: "test".into(), path: None, text: text.into() });
    let patch =
        Patch::load(source, &library, &patchcord_nodes::signatures()).unwrap_or_else(|e| panic!("{e}"));
    let setup = Setup { rate: RATE, channels, backend: Backend::Tuned };
    compile(&patch, &patch.defaults(), &setup, &library).unwrap_or_else(|errors| panic!("{errors}"))
}

fn play(engine: &mut Engine, input: &[f32], block: usize) -> Vec<f32> {
    let (inputs, outputs) = (engine.inputs(), engine.outputs());
    let mut output = vec![0.0; input.len() / inputs * outputs];
    for (input, output) in input.chunks(block * inputs).zip(output.chunks_mut(block * outputs)) {
        engine.process(input, output);
    }
    output
}

fn earlier(x: &[f32], n: usize, by: usize) -> f32 {
    n.checked_sub(by).map_or(0.0, |n| x[n])
}

#[test]
fn the_manuals_example_builds_and_holds_samples() {
    let blocks = |language: &str| -> Vec<&'static str> {
        let all = include_str!("../../docs/native.md").split("```").skip(1).step_by(2);
        all.filter_map(|block| block.strip_prefix(language)).collect()
    };
    let (folder, code) = (Folder::new(), blocks("c\n")[0]);
    assert_eq!(code.lines().count(), 40);
    folder.write("hold.c", code);
    folder.write("first.kdl", blocks("kdl\n")[0]);
    let script =
        blocks("sh\n").concat().replace("patchcord ", "$patchcord ").replace("-Wall", "-Wall -Werror");
    folder.shell(&(script + "$patchcord check first.kdl; $patchcord render wire.kdl pluck dry.wav"));
    let (dry, rough) = (folder.audio("dry.wav").1, folder.audio("rough.wav").1);
    // 3 kHz is every 16th sample.
    let held: Vec<f32> = (0..48_000).map(|n| dry[n / 16 * 16]).collect();
    assert_close(&rough[..48_000], &held, 0.0);
}

#[test]
fn every_node_and_channel_has_its_own_instance() {
    let text = "input x
        ladspa:delay_5s a in=x delay=0.015625 dry_wet_balance=1
        ladspa:delay_5s b in=a delay=0.03125
        output y in=b";
    let x = noise(8000);
    let expected: Vec<f32> =
        (0..x.len()).map(|n| (earlier(&x, n, 1000) + earlier(&x, n, 3000)) / 2.0).collect();
    assert_close(&play(&mut engine(text, 2), &x, 100), &expected, 1e-6);
}

#[test]
fn controls_follow_their_formulas_to_the_sample_and_stay_in_range() {
    let text = "input l; input r; lfo wave freq=100
        ladspa:amp_stereo amp in_left=l in_right=r gain=wave
        output a in=amp.left; output b in=amp.right";
    let x = noise(2000);
    let gain = |n: usize| (TAU * 100.0 * (n / 2) as f32 / RATE as f32).sin().max(0.0);
    let expected: Vec<f32> = x.iter().enumerate().map(|(n, x)| x * gain(n)).collect();
    for block in [1, 37, 1000] {
        assert_close(&play(&mut engine(text, 2), &x, block), &expected, 1e-5);
    }
}

#[test]
fn a_plugin_runs_inside_a_loop_and_oversampled() {
    let x = noise(1000);
    for samples in [1, 5, 50, 300] {
        let text = format!(
            "param level 0.5; input x
            ladspa:amp_stereo amp in_left=line in_right=x gain=level
            delay line in=y samples={samples}
            output y in=\"amp.left + amp.right\""
        );
        let mut y = vec![0.0; x.len()];
        (0..x.len()).for_each(|n| y[n] = 0.5 * (x[n] + earlier(&y, n, samples)));
        assert_close(&play(&mut engine(&text, 1), &x, 200), &y, 1e-6);
    }
    let fast = |body| format!("input x; series s count=1 in=x oversample=16 {{ {body} }}; output y in=s");
    let [native, plain] = ["ladspa:amp_mono a in=in gain=2", "gain a in=in gain=2"].map(fast);
    assert_close(&play(&mut engine(&native, 1), &x, 200), &play(&mut engine(&plain, 1), &x, 200), 1e-6);
}

#[test]
fn a_bypass_passes_each_input_and_forgets() {
    let stereo = "input l; input r; ladspa:amp_stereo amp in_left=l in_right=r gain=3 bypass=#true
        output a in=amp.left; output b in=amp.right";
    let x = noise(4000);
    assert_close(&play(&mut engine(stereo, 2), &x, 128), &x, 0.0);

    let mut echo =
        engine("param off #false; input x; ladspa:delay_5s d in=x delay=0.25 bypass=off; output y in=d", 1);
    let off = patchcord_graph::flat::ParamId(0);
    play(&mut echo, &x, 128);
    echo.set(off, 1.0);
    assert_close(&play(&mut echo, &x, 128)[1000..], &x[1000..], 0.0);
    echo.set(off, 0.0);
    assert_close(&play(&mut echo, &[0.0; 9000], 128), &[0.0; 9000], 0.0);
}

#[test]
fn a_reload_keeps_the_instance_and_makes_no_step() {
    let echo = |more: &str| format!("input x; ladspa:delay_5s d in=x delay=0.0625; {more}; output y in=d");
    let (mut remote, mut player) = live(engine(&echo("math unused in=x"), 1), 1);
    let (x, mut y) = (noise(9000), vec![0.0; 9000]);
    for (input, output) in x.chunks(1500).zip(y.chunks_mut(1500)) {
        player.process(input, output);
        remote.poll();
        remote.swap(engine(&echo("meter level in=d"), 1));
    }
    let expected: Vec<f32> = (0..x.len()).map(|n| (x[n] + earlier(&x, n, 2000)) / 2.0).collect();
    assert_close(&y, &expected, 1e-6);

    let amp = |gain: f32| engine(&format!("input x; ladspa:amp_mono a in=x gain={gain}; output y in=a"), 1);
    let (mut remote, mut player) = live(amp(1.0), 1);
    player.process(&[1.0; 500], &mut y[..500]);
    remote.swap(amp(0.25));
    player.process(&[1.0; 2000], &mut y[500..2500]);
    assert_eq!((y[0], y[2499]), (1.0, 0.25));
    // The change is spread over 20 ms, which is 640 samples.
    assert!(y[..2500].windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.76 / 640.0));
}

#[test]
fn play_reloads_a_plugin_without_allocating() {
    let (folder, text) =
        (Folder::new(), "param g 1 min=0 max=1; input x; ladspa:amp_mono a in=x gain=g; output y in=a");
    folder.write("patch.kdl", text);
    let mut running = Running::start(folder.command("play patch.kdl --host null --input noise"));
    running.send("g=0.5\nparams\n");
    running.expect("Params");
    for gain in ["g / 2", "g / 3"] {
        folder.write("patch.kdl", text.replace("gain=g", &format!("gain=\"{gain}\"")));
        running.expect("reloaded");
    }
    running.send("quit\n");
    assert_eq!(running.status(), Some(0));
}

#[test]
fn latency_is_made_up_for_and_removed() {
    let (folder, x) = prepared();
    let twice: Vec<f32> = x.iter().map(|x| 2.0 * x).collect();
    assert_close(
        &render(&folder, "input x; ladspa:late l in=x samples=37; output y in=\"l + x\""),
        &twice,
        0.0,
    );
    let unequal = "input x; ladspa:late l in=x samples=20; ladspa:amp_stereo amp in_left=x in_right=l
        output y in=\"amp.left + amp.right\"";
    assert_close(&render(&folder, unequal), &twice, 0.0);
}

#[test]
fn names_and_defaults_come_from_the_hints() {
    let (folder, _) = prepared();
    let outputs = "output a in=o.a; output b in=o.a_2; output c in=o.control; output d in=o.d";
    // A quarter of the way from 1 to 16 by ratios; the nearest to 0; on; three quarters of half the rate.
    assert_eq!(render(&folder, &format!("\"ladspa:odd one\" o; {outputs}"))[..4], [2.0, 3.0, 1.0, 12_000.0]);
    let given =
        format!("param p 0.3; \"ladspa:odd one\" o gain_low=7 gain_high=p bypass_2=p _50=9; {outputs}");
    assert_eq!(render(&folder, &given)[..4], [7.0, 3.0, 0.0, 9.0]);
}

#[test]
fn mistakes_are_explained() {
    let (folder, _) = prepared();
    folder.write("plugins/broken.so", "not a library");
    let cases = [
        ("ladspa:amp_mono n in=x volume=2", "the ports are `in`, `gain`, `bypass`"),
        ("ladspa:amp_mono n", "needs `in`"),
        ("ladspa:amp_stereo n in_left=x in_right=x", "n.left"),
        ("ladspa:amp_mon n in=x", "did you mean `ladspa:amp_mono`?"),
        ("ladspa n label=amp_mono", "`ladspa:LABEL`"),
        ("ladspa:absent n in=x", "not loaded: plugins/broken.so"),
        ("ladspa:lpf n in=x cutoff_frequency=30000", "must be a number from 0 to 24000, not 30000"),
        ("ladspa:late n in=x samples=1.5", "must be a whole number from 0 to 63"),
        ("ladspa:late n in=d samples=2; delay d in=n samples=9", "`n` has latency"),
        ("series n count=1 in=x oversample=4 { ladspa:late l in=in }", "will not start at 192000 Hz"),
    ];
    for (node, words) in cases {
        folder.write("patch.kdl", format!("input x; {node}; output y in=n"));
        let said = folder.shell("LADSPA_PATH=plugins $patchcord check patch.kdl || test $? = 1").stderr;
        assert!(said.contains(words), "{node}: {said}");
    }
    let listed = folder.shell("LADSPA_PATH=plugins $patchcord nodes ladspa");
    assert!(
        ["ladspa:late", "ladspa:odd one", "ladspa:amp_mono"].iter().all(|kind| listed.stdout.contains(kind))
    );
    assert!(
        listed.stderr.contains("broken.so") && listed.stderr.contains("`unfinished`"),
        "{}",
        listed.stderr
    );
}

#[test]
fn a_patch_cannot_bring_its_own_plugin() {
    let (folder, _) = prepared();
    folder.shell("cp plugins/native.so .");
    let whole = folder.path("native.so").display().to_string();
    for label in ["late", "native.so", "./native.so", "plugins/native.so", &whole] {
        folder.write("patch.kdl", format!("input x; \"ladspa:{label}\" n in=x; output y in=n"));
        let said = folder.shell("LADSPA_PATH=: $patchcord check patch.kdl || test $? = 1").stderr;
        assert!(said.contains("no LADSPA plug-in has the label"), "{label}: {said}");
    }
}

#[test]
fn analysis_names_the_plugin_and_measures_it() {
    let folder = Folder::new();
    folder.write("patch.kdl", "input x; ladspa:lpf dull in=x; output y in=dull");
    assert!(folder.succeed("inspect patch.kdl").stdout.contains("`dull` is a plug-in"));
    folder.fail("plot patch.kdl response out.svg", 1, &["`dull` is a plug-in"]);
    folder.succeed("plot patch.kdl impulse out.svg --duration 0.01");
    folder.succeed("plot patch.kdl diagram out.svg");
    assert!(String::from_utf8(folder.bytes("out.svg")).unwrap().contains("ladspa:lpf"));
}

#[test]
fn the_editor_offers_plugins_and_shows_their_ports() {
    let (library, catalogue, top) = (patchcord::library(), patchcord_nodes::signatures(), Scope::default());
    let context = Context { loader: &library, catalogue: &catalogue, path: None };
    let (text, kind) = (crate::support::WIRE, "ladspa:delay_5s");
    assert!(palette(text, &top, context).iter().any(|entry| entry.kind == kind));
    let added = perform(text, &top, context, &Gesture::Add { kind: kind.into(), at: None }, &[]).unwrap();
    let text = apply(text, &added.splices);
    let outline = Outline::read(&text, &top, context).unwrap();
    let node = outline.nodes.iter().find(|node| node.name == "delay_5s").unwrap();
    let ports: Vec<_> =
        node.ports.iter().map(|port| (&port.name[..], port.audio, port.range, port.number)).collect();
    assert_eq!(node.category, Category::Primitive);
    assert_eq!(ports[..2], [("in", true, None, Some(0.0)), ("delay", false, Some((0.0, 5.0)), Some(1.0))]);
}

#[test]
fn a_batch_makes_and_frees_one_instance_at_a_time() {
    let (folder, x) = (Folder::new(), noise(100));
    folder.write("alone.c", include_str!("alone.c"));
    folder.write("patch.kdl", "input x; ladspa:alone wire in=x; output y in=wire");
    (0..6).for_each(|take| folder.write_audio(&format!("in{take}.wav"), RATE, 1, &x));
    folder.shell("cc -shared -fPIC alone.c -o alone.so; LADSPA_PATH=. $patchcord render patch.kdl in?.wav out/ --tail 0");
    (0..6).for_each(|take| assert_close(&folder.audio(&format!("out/in{take}.wav")).1, &x, 0.0));
}
