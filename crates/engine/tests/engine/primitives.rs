//! The small primitives against their equations.

use std::f64::consts::{PI, TAU};

use patchcord_graph::Function;

use crate::support::*;

#[test]
fn biquads_are_the_cookbook_s_whether_fixed_on_a_knob_or_swept() {
    let input = noise(1, 6000);
    for kind in ["lowpass", "highpass", "bandpass", "notch", "allpass", "peak", "lowshelf", "highshelf"] {
        for (hertz, q, db) in [(30.0, 0.7, 9.0), (1000.0, 5.0, -12.0), (18_000.0, 0.3, 4.0)] {
            let expected = apply(&input, cookbook(kind, hertz, q, db));
            for freq in [hertz.to_string(), "f".into(), "\"f + (x > 9)\"".into()] {
                let text =
                    around(&format!("param f {hertz}\nbiquad n in=x type={kind} freq={freq} q={q} db={db}"));
                for backend in BACKENDS {
                    assert_close(&run(&mut build_with(&text, backend), &input), &expected, -100.0, &text);
                }
            }
        }
    }
}

#[test]
fn raw_and_analog_biquads_follow_their_coefficients() {
    let input = noise(1, 500);
    for (a1, a2) in [(0.0, 0.0), (-1.8, 0.9), (0.5, 0.0), (-1.0, 0.0), (-1.01, 0.0)] {
        let expected = apply(&input, direct_form([0.3, -0.2, 0.4], [1.0, a1, a2]));
        for b0 in ["0.3", "b"] {
            let nodes = format!("param b 0.3\nbiquad n in=x b0={b0} b1=-0.2 b2=0.4 a1={a1} a2={a2}");
            assert_close(&through(&nodes, &input), &expected, -100.0, &nodes);
        }
    }
    let nodes = "biquad n in=x freq=700 numerator=\"0, 0.5, 0\" denominator=\"1, 0.5, 1\"";
    assert_close(
        &through(nodes, &input),
        &apply(&input, cookbook("bandpass", 700.0, 2.0, 0.0)),
        -110.0,
        nodes,
    );
    assert!(error(&around("biquad n in=x type=peak b0=1")).contains("do not go together"));
}

#[test]
fn a_biquad_is_stable_under_the_wildest_sweep() {
    let output =
        through("noise r\nbiquad n in=x freq=\"12000 + 30000 * r\" q=\"10 + 9.9 * r\"", &noise(1, 48_000));
    assert!(output.iter().all(|y| y.abs() < 20.0));
}

#[test]
fn allpasses_and_one_poles_follow_their_transfer_functions() {
    let (input, c, d) = (noise(1, 3000), allpass_coefficient(300.0), -(TAU * 2000.0 / RATE).cos());
    let (pole, middle) = ((-1.0 / (0.002 * RATE)).exp(), d * (1.0 - c));
    let cases = [
        ("allpass n in=x freq=300", [c, 1.0, 0.0], [1.0, c, 0.0]),
        ("allpass n in=x order=2 freq=2000 bandwidth=300", [-c, middle, 1.0], [1.0, middle, -c]),
        ("onepole n in=x freq=300", [(1.0 + c) / 2.0, (1.0 + c) / 2.0, 0.0], [1.0, c, 0.0]),
        ("onepole n in=x freq=300 type=highpass", [(1.0 - c) / 2.0, (c - 1.0) / 2.0, 0.0], [1.0, c, 0.0]),
        ("dcblock n in=x freq=300", [(1.0 - c) / 2.0, (c - 1.0) / 2.0, 0.0], [1.0, c, 0.0]),
        ("onepole n in=x time=2", [1.0 - pole, 0.0, 0.0], [1.0, -pole, 0.0]),
        ("gain n in=x gain=-2 db=-20", [-0.2, 0.0, 0.0], [1.0, 0.0, 0.0]),
    ];
    for (nodes, above, below) in cases {
        assert_close(&through(nodes, &input), &apply(&input, direct_form(above, below)), -105.0, nodes);
    }
}

#[test]
fn the_hilbert_pair_is_a_quarter_turn_apart() {
    let [real, imag] = ["real", "imag"]
        .map(|side| through(&format!("hilbert h in=x\nmath n in=h.{side}"), &impulse(48_000)));
    for hertz in [20.0, 100.0, 440.0, 3000.0, 12_000.0, 19_000.0] {
        let (real, imag) = (transform(&real, hertz), transform(&imag, hertz));
        assert!(
            (real.norm() - 1.0).abs() < 1e-3 && ((real / imag).arg() - PI / 2.0).abs() < 2e-3,
            "{hertz} Hz: {}",
            real / imag
        );
    }
}

#[test]
fn envelopes_and_slews_follow_their_recursions() {
    let input: Vec<f32> =
        noise(1, 9000).iter().zip(0..).map(|(x, n)| if n < 4000 { *x } else { x * 0.05 }).collect();
    let mut follow = envelope(3.0, 40.0);
    assert_close(
        &through("envelope n in=x attack=3 release=40", &input),
        &apply(&input, |x| follow(x.abs())),
        -100.0,
        "peak",
    );
    let (mut mean, mut follow) = (envelope(7.0, 7.0), envelope(3.0, 40.0));
    let expected = apply(&input, |x| follow(mean(x * x).sqrt()));
    assert_close(
        &through("envelope n in=x mode=rms window=7 attack=3 release=40", &input),
        &expected,
        -95.0,
        "rms",
    );
    let mut level = 0.0;
    let expected = apply(&input, |x| {
        level = x.clamp(level - 1.0 / 96.0, level + 1.0 / 48.0);
        level
    });
    assert_close(&through("slew n in=x rise=1 fall=2", &input), &expected, -100.0, "slew");
}

#[test]
fn lfo_shapes_start_where_they_should() {
    let shapes: [(_, Curve); 4] = [
        ("sine", |turn| (TAU * turn).sin()),
        ("triangle", |turn| (TAU * turn).sin().asin() * 2.0 / PI),
        ("saw", |turn| 2.0 * (turn + 0.5).fract() - 1.0),
        ("square", |turn| if turn.fract() < 0.5 { 1.0 } else { -1.0 }),
    ];
    for (shape, wave) in shapes {
        for degrees in [0.0, 90.0] {
            let expected: Vec<f64> =
                (0..2000).map(|n| wave(f64::from(n) / 480.0 + degrees / 360.0)).collect();
            let nodes = format!("lfo n freq=100 shape={shape} phase={degrees}");
            assert_close(&through(&nodes, &[0.0; 2000]), &expected, -115.0, &nodes);
        }
    }
}

#[test]
fn an_lfo_s_step_is_good_for_a_day() {
    for hertz in [0.01, 0.3, 5.0, 440.0] {
        let samples = 24 * 3600 * 48_000u64;
        let turns =
            patchcord_nodes::kernels::phase_step(hertz / RATE).wrapping_mul(samples) as f64 / 2f64.powi(64);
        let error = turns - hertz * 86_400.0;
        assert!((error - error.round()).abs() < 1e-6, "{hertz} Hz is off by {error}");
    }
}

#[test]
fn noises_have_their_statistics_and_differ() {
    let make = |nodes: &str| through(nodes, &[0.0; 96_000]);
    let mean =
        |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>() / b.len() as f64;
    let white = make("noise n");
    assert_eq!(white, make("noise n"));
    assert!((mean(&white, &white) - 1.0 / 3.0).abs() < 0.01 && mean(&white[1..], &white).abs() < 0.01);
    for other in ["noise n seed=1", "noise m\nmath n in=m"] {
        assert!(mean(&white, &make(other)).abs() < 0.01, "{other}");
    }

    // The same node makes the same white noise, so dividing by it leaves the pink filter's response.
    let pink = make("noise n type=pink");
    let power = |x: &[f32], hertz: f64| {
        (-4..=4).map(|k| transform(x, hertz + f64::from(k) / 2.0).norm_sqr()).sum::<f64>()
    };
    let levels = [40.0, 250.0, 1000.0, 6000.0, 15_000.0]
        .map(|hertz| 10.0 * (hertz * power(&pink, hertz) / power(&white, hertz)).log10());
    assert!(levels.iter().all(|level| (level - levels[2]).abs() < 1.0), "{levels:?}");

    let velvet = make("noise n type=velvet freq=1000");
    assert!(velvet.chunks(48).all(|period| period.iter().map(|y| y.abs()).sum::<f32>() == 1.0));
    assert!(velvet.iter().sum::<f32>().abs() < 200.0);

    let (stepped, lines) = (make("noise n type=stepped freq=1000"), make("noise n type=lines freq=1000"));
    assert!(stepped.iter().enumerate().all(|(n, &y)| y == white[n / 48 * 48]));
    let from = delayed(&stepped, 48);
    let expected: Vec<f32> =
        (0..96_000).map(|n| from[n] + (n % 48) as f32 / 48.0 * (stepped[n] - from[n])).collect();
    assert_close(&lines, &expected, -120.0, "lines");
}

#[test]
fn formulas_mean_the_same_at_audio_rate_in_a_loop_and_as_settings() {
    use Function::*;
    #[rustfmt::skip]
    let cases = [
        ("a + b", Add), ("a - b", Subtract), ("a * b", Multiply), ("a / b", Divide), ("b ^ a", Power), ("-a", Negate),
        ("a < b", Less), ("a <= b", LessOrEqual), ("a > b", Greater), ("a >= b", GreaterOrEqual), ("a == b", Equal),
        ("a != b", NotEqual), ("a && b", And), ("a || b", Or), ("!a", Not), ("if(a, b, 2)", If), ("sin(a)", Sin),
        ("cos(a)", Cos), ("tan(a)", Tan), ("tanh(a)", Tanh), ("exp(a)", Exp), ("ln(b)", Ln), ("log10(b)", Log10),
        ("log2(b)", Log2), ("sqrt(b)", Sqrt), ("abs(a)", Abs), ("sign(a)", Sign), ("min(a, b)", Min), ("max(a, b)", Max),
        ("clamp(a, b, 2)", Clamp), ("floor(a)", Floor), ("ceil(a)", Ceil), ("round(a)", Round), ("mod(a, b)", Mod),
        ("db(a)", Db), ("todb(a)", ToDb), ("pick(a, b, 2)", Pick),
    ];
    let input: Vec<f32> = (-12..=12).map(|k| k as f32 / 4.0).collect();
    for (formula, function) in cases {
        let names =
            formula.split(|c: char| !c.is_alphanumeric()).filter(|name| ["a", "b", "2"].contains(name));
        let names: Vec<&str> = names.collect();
        let expected = apply(&input, |a| {
            let value = |name: &&str| [a, (a - 1.0).abs() + 0.25, 2.0]["ab2".find(name).unwrap()];
            function.eval(&names.iter().map(value).collect::<Vec<_>>())
        });
        // The second `a` is still the input, but the compiler cannot tell, and makes a tight loop of it.
        for a in ["math a in=x", "math a in=\"x + (last > 1e9)\"\ndelay last in=n samples=1"] {
            let nodes = format!("{a}\nmath b in=\"abs(a - 1) + 0.25\"\nmath n in=\"{formula}\"");
            assert_close(&through(&nodes, &input), &expected, -105.0, &nodes);
        }
    }
    assert_close(
        &through("math n in=\"x^3 + x^(2 + (x > 9))\"", &input),
        &apply(&input, |x| x * x * (x + 1.0)),
        -115.0,
        "powers",
    );
}

#[test]
fn probes_report_what_passes() {
    let mut engine = build("input x\nmeter level in=x\nspectrum view in=\"2 * x\"\noutput y in=level");
    let input = sine(RATE / 64.0, 0.5, 8192);
    assert_eq!(run(&mut engine, &input), input);
    let probe = |path| engine.probes().iter().find(|probe| probe.path() == path).unwrap();
    for level in [probe("level").level(), probe("level").recent_level()] {
        assert!(level.peak == 0.5 && (level.rms - 0.125f32.sqrt()).abs() < 1e-5);
    }
    assert_eq!(probe("level").samples(), input[4096..]);
    assert!((probe("view").spectrum()[64] - 1.0).abs() < 1e-4);
}

#[test]
fn channels_are_fitted_to_the_patch() {
    let fit = |text: &str, channels, input: &[f32]| {
        try_build(text, RATE, channels, BACKENDS[0])
            .map(|mut engine| run(&mut engine, input))
            .map_err(|error| error.to_string())
    };
    assert_eq!(
        fit(&around("delay n in=x samples=1"), 3, &[1.0, 2.0, 3.0, 0.0, 0.0, 0.0]).unwrap(),
        [0.0, 0.0, 0.0, 1.0, 2.0, 3.0]
    );
    let (wide, spread) =
        ("input l\ninput r\noutput y in=\"l + 10 * r\"", "input x\noutput l in=x\noutput r in=\"-x\"");
    assert_eq!(fit(wide, 1, &[1.0]).unwrap(), [11.0]);
    assert_eq!(fit(wide, 2, &[1.0, 2.0]).unwrap(), [21.0]);
    assert_eq!(fit(spread, 2, &[1.0, 2.0]).unwrap(), [1.5, -1.5]);
    assert!(fit(wide, 3, &[]).unwrap_err().contains("2 inputs, but the audio has 3 channels"));
}
