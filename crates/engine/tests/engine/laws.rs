//! What holds for every primitive. The cases come from the catalogue, so a new primitive is covered at once.

use patchcord_graph::Accepts;

use crate::support::*;

/// A statement that suits an option with which the example would not build. No case is left out for that.
fn example_for(kind: &str, port: &str, word: &str) -> Option<&'static str> {
    Some(match (kind, port, word) {
        ("shaper", _, "polynomial") => "shaper clip in=x coefficients=\"0, 1, 0.5\"",
        ("shaper", _, "harmonics" | "exponentials") => "shaper clip in=x harmonics=\"1, 0.5, 0.2\"",
        ("shaper", _, "points") => "shaper clip in=x points=\"-1, -0.5, 0, 0, 1, 1\"",
        ("convolve", "normalise", _) => "convolve tone in=x file=\"burst.wav\"",
        _ => return None,
    })
}

/// Each primitive's example, then again with each word of each option, and oversampled.
fn cases() -> Vec<String> {
    let mut cases = Vec::new();
    for signature in patchcord_nodes::signatures() {
        let name = signature.example.lines().last().unwrap().split_whitespace().nth(1).unwrap();
        let outputs = signature.outputs.iter().map(|output| match signature.outputs.len() {
            1 => format!("output out in={name}\n"),
            _ => format!("output {output} in={name}.{output}\n"),
        });
        let (outputs, example) = (outputs.collect::<String>(), signature.example);
        let patch = |statements: &str| format!("input x\n{statements}\n{outputs}");
        cases.push(patch(example));
        for port in signature.ports {
            let words = match port.accepts {
                Accepts::Word(words) => words,
                Accepts::Flag => &["#true"],
                _ => &[],
            };
            for word in words {
                let parts = example_for(signature.kind, port.name, word).unwrap_or(example).split(' ');
                let others: Vec<&str> =
                    parts.filter(|part| !part.starts_with(&format!("{}=", port.name))).collect();
                cases.push(patch(&format!("{} {}={word}", others.join(" "), port.name)));
            }
        }
        let first =
            if signature.outputs.len() == 1 { String::new() } else { format!(".{}", signature.outputs[0]) };
        cases.push(format!(
            "define part {{\n{}}}\ninput x\npart p in=x oversample=2\noutput y in=p{first}",
            patch(example)
        ));
    }
    let more = [
        "allpass n in=x order=2 freq=300 bandwidth=100",
        "biquad n in=x freq=30 q=4",
        "biquad n in=x b0=0.5 b1=0.2 a1=-0.9",
        "lfo m freq=40\nbiquad n in=x freq=\"2000 + 1500 * m\" q=5",
        "lfo m freq=40\ndelay n in=x time=\"1 + m\" interp=cubic",
        "lfo m freq=40\nlfo n freq=\"500 + 400 * m\"",
        "lfo n freq=100 shape=square",
    ];
    cases.extend(more.map(around));
    cases
}

const LEN: usize = 12_000;

#[test]
fn any_split_into_blocks_gives_the_same_output() {
    let (input, mut random) = (noise(1, LEN), fastrand::Rng::with_seed(2));
    for text in cases() {
        for backend in BACKENDS {
            let whole = run_split(&mut build_with(&text, backend), &input, || LEN);
            assert!(whole.iter().any(|&y| y != 0.0), "silent:\n{text}");
            for largest in [1, 11, 300] {
                let split = run_split(&mut build_with(&text, backend), &input, || random.usize(1..=largest));
                assert_close(&split, &whole, -100.0, &text);
            }
        }
    }
}

#[test]
fn a_reset_replays_the_output() {
    let input = noise(3, LEN);
    for text in cases() {
        let mut engine = build(&text);
        let first = run(&mut engine, &input);
        engine.reset();
        assert!(run(&mut engine, &input) == first, "{text}");
    }
}

/// A node that declares latency is as late as that, at its loudest. One that declares none answers at once, unless
/// delaying is its purpose.
#[test]
fn the_declared_latency_is_the_measured_one() {
    const START: usize = 6000;
    for text in cases() {
        let mut engine = build(&text.replace("semitones=", "semitones=0 /-was="));
        let (latency, outputs) = (engine.latency(), engine.outputs());
        let len = START + latency + 2000;
        let idle = run(&mut engine, &vec![0.0; len]);
        engine.reset();
        let struck = run(&mut engine, &delayed(&impulse(len), START));
        let response: Vec<f32> =
            struck.iter().zip(idle).map(|(y, idle)| (y - idle).abs()).step_by(outputs).collect();
        let uses = |kinds: &[&str]| text.lines().any(|line| kinds.contains(&line.split(' ').next().unwrap()));
        let Some(first) = response.iter().position(|&y| y > 1e-6) else {
            assert!(uses(&["lfo", "noise", "player"]), "no response:\n{text}");
            continue;
        };
        let loudest = (0..len).max_by(|&a, &b| response[a].total_cmp(&response[b])).unwrap();
        if uses(&["delay", "sparse", "player"]) {
            assert!(first >= START, "{text}");
        } else if uses(&["lookahead"]) {
            // Its latency is what it takes from the other paths.
            assert!((START..START + latency).contains(&loudest), "{text}");
        } else if latency == 0 {
            assert_eq!(first, START, "{text}");
        } else if !text.contains("oversample") || uses(&["gain", "math", "mix", "meter", "vocoder"]) {
            assert_eq!(loudest, START + latency, "{text}");
        }
    }
}

#[test]
fn every_example_works_at_every_rate() {
    for text in cases() {
        for rate in [8000.0, 192_000.0] {
            let mut engine = try_build(&text, rate, 2, BACKENDS[0]).unwrap_or_else(|error| panic!("{error}"));
            let output = run(&mut engine, &noise(4, 2000));
            assert!(engine.faults() == 0 && output.iter().all(|y| y.abs() < 100.0), "{rate} Hz:\n{text}");
        }
    }
}
