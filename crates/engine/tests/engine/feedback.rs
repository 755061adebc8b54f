//! Loops, delays and their limits.

use crate::support::*;

fn comb(samples: usize, len: usize) -> Vec<f64> {
    (0..len).map(|n| if n % samples == 0 { 0.5f64.powi((n / samples) as i32) } else { 0.0 }).collect()
}

#[test]
fn feedback_is_exact_to_the_sample_at_every_block_size() {
    for samples in [1, 2, 3, 8, 31, 32, 33, 127, 128, 129, 500] {
        for amount in [samples.to_string(), "length".into()] {
            let nodes = format!("mix n a=x b=\"0.5 * line\"\ndelay line in=n samples={amount}");
            let text = format!("param length {samples} min=0 max=600\n{}", around(&nodes));
            for backend in BACKENDS {
                let mut engine = build_with(&text, backend);
                for block in [1, 2, 5, 16, 64, 127, 128, 129, 1024] {
                    engine.reset();
                    assert_close(
                        &run_split(&mut engine, &impulse(1600), || block),
                        &comb(samples, 1600),
                        -300.0,
                        &text,
                    );
                }
            }
        }
    }
}

#[test]
fn a_delay_in_a_loop_stops_at_the_least_that_is_causal() {
    let looped = |delays: &str| through(&format!("mix n a=x b=\"0.5 * line\"\n{delays}"), &impulse(40));
    assert_close(&looped("delay line in=n samples=0"), &comb(1, 40), -300.0, "alone");
    assert_close(&looped("delay line in=n samples=0.3 interp=cubic"), &comb(2, 40), -300.0, "cubic");
    let beside = "param t 0 min=0 max=9\ndelay first in=n samples=5\ndelay line in=first samples=t";
    assert_close(&looped(beside), &comb(5, 40), -300.0, "another delay already makes the loop causal");
}

#[test]
fn a_tap_outside_the_loop_reaches_zero() {
    let nodes =
        "param t 0 min=0 max=9\ndelay line in=\"x + 0.5 * line\" samples=t\ntap n line=line samples=t";
    assert_close(&through(nodes, &impulse(40)), &comb(1, 40), -300.0, nodes);
}

#[test]
fn interpolation_is_lagrange() {
    let input = noise(1, 400);
    for (word, points, before) in [("linear", 2, 0), ("quadratic", 3, 0), ("cubic", 4, 1)] {
        for samples in [0.0, 0.25, 1.0, 1.75, 20.5f64] {
            let first = (samples as usize).saturating_sub(before);
            let weight = |k: usize| {
                let others = (first..first + points).filter(|&j| j != k);
                others.map(|j| (samples - j as f64) / (k as f64 - j as f64)).product::<f64>()
            };
            let at = |n: usize| {
                (first..first + points).filter(|&k| k <= n).map(|k| weight(k) * f64::from(input[n - k])).sum()
            };
            let expected: Vec<f64> = (0..input.len()).map(at).collect();
            for amount in [samples.to_string(), "t".into(), "\"t + (x > 9)\"".into()] {
                let nodes =
                    format!("param t {samples} min=0 max=30\ndelay n in=x samples={amount} interp={word}");
                assert_close(&through(&nodes, &input), &expected, -120.0, &nodes);
            }
        }
    }
    assert_eq!(through("delay n in=x samples=6.6 interp=none", &input), delayed(&input, 7));
}

#[test]
fn allpass_interpolation_keeps_the_treble_and_delays_the_bass_by_the_fraction() {
    let response = through("delay n in=x samples=10.3 interp=allpass", &impulse(500));
    assert!((transform(&response, 20_000.0).norm() - 1.0).abs() < 1e-5);
    let lag = -transform(&response, 100.0).arg() / std::f64::consts::TAU * RATE / 100.0;
    assert!((lag - 10.3).abs() < 1e-3, "{lag}");
}

#[test]
fn a_delay_needs_a_known_end() {
    assert!(error(&around("delay n in=x time=\"5 + x\"")).contains("add `max=`"));
    assert!(error(&around("delay n in=x time=1e9")).contains("the limit is 167 s"));
    assert!(error(&around("delay n in=x time=-1")).contains("cannot be -1"));
    assert!(error(&around("delay n in=x")).contains("add `time=`"));
    assert!(error(&around("delay n in=x time=1 samples=1")).contains("do not go together"));
    assert!(
        error(&around("series n count=20 in=x { delay d in=in time=150000; }"))
            .contains("MB for delay lines")
    );
    assert_eq!(
        through("delay n in=x samples=\"1000 + abs(x)\" max=10", &impulse(20)),
        delayed(&impulse(20), 10)
    );
}
