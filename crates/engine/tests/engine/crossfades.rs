//! A switch or a bypass between equal signals leaves the level alone, however it is worked.

use patchcord_graph::flat::ParamId;

use crate::support::*;

/// The least and the greatest gain for a steady input, while the first param takes each value for so many samples.
fn gains(nodes: &str, moves: &[(f64, usize)]) -> [f32; 2] {
    let mut extremes = [1f32; 2];
    for backend in BACKENDS {
        let mut engine = build_with(&around(nodes), backend);
        run(&mut engine, &[0.5; 9000]);
        for &(value, samples) in moves {
            engine.set(ParamId(0), value);
            let output = run(&mut engine, &vec![0.5; samples]);
            extremes = output.iter().fold(extremes, |[low, high], y| [low.min(2.0 * y), high.max(2.0 * y)]);
        }
    }
    extremes
}

#[track_caller]
fn stays_level(nodes: &str, moves: &[(f64, usize)]) {
    let gains = gains(nodes, moves);
    assert!(gains.iter().all(|gain| (gain - 1.0).abs() < 1e-3), "{gains:?}\n{nodes}");
}

#[test]
fn switching_a_bypass_does_not_dip() {
    const PARTS: &str = "param b #false\ndefine wire { input x; output y in=x; }\n";
    let effects = [
        "gain n in=x gain=1",
        "wire n in=x",
        "wire n in=x oversample=4",
        "shaper n in=\"x\" curve=hard low=0.5 high=0.5",
        "biquad n in=x freq=2000",
        "delay n in=x time=2",
        "vocoder n in=x",
        "wire first in=x bypass=b\nwire n in=first",
        "series n count=2 in=x { gain g in=in bypass=b; }",
    ];
    for (effect, bypass) in
        effects.iter().flat_map(|effect| ["b", "\"b > 0.5 + x / 9\""].map(|by| (effect, by)))
    {
        let nodes = PARTS.to_owned()
            + &match effect.split_once(" {") {
                Some((head, body)) => format!("{head} bypass={bypass} {{{body}"),
                None => format!("{effect} bypass={bypass}"),
            };
        stays_level(&nodes, &[(1.0, 9000), (0.0, 9000), (1.0, 9000)]);
        if !effect.contains("vocoder") && !effect.contains("delay") {
            stays_level(&nodes, &[(1.0, 300), (0.0, 100), (1.0, 700), (0.0, 600), (1.0, 2000), (0.0, 2000)]);
        }
    }
}

#[test]
fn a_fade_that_is_interrupted_does_not_dip() {
    let moves = [(1.0, 480), (2.0, 200), (0.0, 100), (2.0, 700), (1.0, 30), (0.0, 5000), (2.0, 5000)];
    for [a, b, c] in [["x", "x", "x"], ["x", "late", "0.5"], ["late", "0.5", "x"]] {
        let head = "param p a choices=\"a b c\"\nlookahead late in=x samples=400\n";
        stays_level(&format!("{head}select n by=p a={a} b={b} c={c}"), &moves);
        stays_level(&format!("{head}math n in=\"if(p == 'b', {b}, {c})\""), &moves);
    }
}
