use std::f64::consts::TAU;

use crate::support::*;

#[test]
fn flanger_follows_its_equation() {
    for flanger in Effect::each("flanger", &["", "depth=10 rate=3 mix=0.8", "depth=1 rate=4 feedback=-0.7"]) {
        let (depth, rate, mix) = (flanger.samples("depth"), flanger.get("rate"), flanger.get("mix"));
        let (feedback, mut line) = (flanger.get("feedback"), Vec::new());
        flanger.assert_follows(&flanger.noise(0.5), -65.0, |n, x| {
            let lag = depth * (1.0 - (TAU * rate * n as f64 / flanger.rate).cos()) / 2.0;
            line.push(x + feedback * back(&line, n, lag.max(1.0), 3));
            ((1.0 - mix) * x + mix * back(&line, n, lag, 3)) / (1.0 - mix).hypot(mix)
        });
    }
}

#[test]
fn flanger_has_notches_at_odd_multiples_of_half_the_inverse_delay() {
    for flanger in Effect::each("flanger", &[""]) {
        // After two seconds the sweep rests at its longest, 5 ms.
        let response = &flanger.run(&[vec![0.0; flanger.len(1.995)], flanger.impulse(0.02)].concat())
            [flanger.len(1.995)..];
        for multiple in [1.0, 3.0, 5.0] {
            assert!(db(flanger.transform(response, multiple * 100.0).norm()) < -50.0, "{}", flanger.label);
            flanger.assert_near(
                flanger.transform(response, (multiple + 1.0) * 100.0).norm(),
                2f64.sqrt(),
                1e-3,
            );
        }
    }
}

/// The delay, in ms, of a patch whose output is only its delayed input: a ramp comes out lower by just that much.
fn delays(effect: &Effect, seconds: f64) -> Vec<Vec<f64>> {
    let ramp: Vec<f64> = (0..effect.len(seconds)).map(|n| n as f64 / effect.rate).collect();
    let lag = |output: &Vec<f64>| {
        ramp.iter().zip(output).map(|(x, y)| 1000.0 * (x - y)).skip(effect.len(0.05)).collect()
    };
    effect.run_channels(&[&ramp]).iter().map(lag).collect()
}

#[test]
fn modulated_comb_follows_its_equation() {
    for comb in Effect::each(
        "modulated-comb",
        &["", "blend=0.6 forward=-0.6 feedback=0.6 time=0 depth=1.5 rate=6 spread=140"],
    ) {
        let [blend, forward, feedback, rate, spread] =
            comb.all(["blend", "forward", "feedback", "rate", "spread"]);
        let (time, depth, mut lines) =
            (comb.samples("time"), comb.samples("depth"), [Vec::new(), Vec::new()]);
        comb.assert_stereo(0.25, -70.0, |n, x| {
            [0, 1].map(|side| {
                let (h, angle) =
                    (&mut lines[side], TAU * rate * n as f64 / comb.rate + spread.to_radians() * side as f64);
                let delay = time + depth * (1.0 + angle.sin());
                h.push(x[side] + feedback * back(h, n, delay.max(1.0), 2));
                blend * h[n] + forward * back(h, n, delay, 2)
            })
        });
    }
}

#[test]
fn modulated_comb_s_noise_fills_its_depth_and_is_as_slow_as_its_cutoff() {
    for comb in Effect::each(
        "modulated-comb",
        &["blend=0 forward=1 time=5 depth=2 source=noise cutoff=40 spread=180"],
    ) {
        let [left, right] =
            [0, 1].map(|side| delays(&comb, 2.0)[side].iter().map(|ms| (ms - 7.0) / 2.0).collect::<Vec<_>>());
        assert!(
            peak(&left) < 1.001 && left.iter().zip(&right).all(|(left, right)| (left + right).abs() < 1e-3)
        );
        comb.assert_near(rms(&left), 0.4, 0.08);
        // Through a second-order Butterworth filter, the RMS frequency of noise is the cutoff.
        let step = comb.len(0.001);
        let slopes: Vec<f64> =
            left.windows(step + 1).map(|w| (w[step] - w[0]) * comb.rate / step as f64).collect();
        comb.assert_near(rms(&slopes) / rms(&left) / TAU, 40.0, 8.0);
    }
}

#[test]
fn chorus_without_intensity_is_one_echo() {
    for chorus in Effect::each("chorus", &["intensity=0", "intensity=0 voices=8 mix=0.2"]) {
        let ([voices, mix], input) = (chorus.all(["voices", "mix"]), chorus.noise(0.1));
        chorus.assert_follows(&input, -100.0, |n, x| {
            ((1.0 - mix) * x + mix * voices.sqrt() * back(&input, n, 0.0175 * chorus.rate, 3))
                / (1.0 - mix).hypot(mix)
        });
    }
}

#[test]
fn chorus_voices_move_in_straight_lines_within_their_range_and_apart() {
    for chorus in Effect::each("chorus", &["voices=1 mix=1 intensity=0.8 rate=10"]) {
        let v: Vec<f64> = delays(&chorus, 2.0)[0].iter().map(|ms| (ms - 17.5) / 6.0).collect();
        assert!((0.7..=1.001).contains(&peak(&v)), "{}", peak(&v));
        for line in v[chorus.len(0.05)..].chunks_exact(chorus.len(0.1)) {
            chorus.assert_near(line[line.len() / 2], (line[0] + line[line.len() - 1]) / 2.0, 1e-3);
        }
    }
    // Voices that moved together would add up to twice the level.
    for chorus in Effect::each("chorus", &["voices=4 mix=1 intensity=1 rate=5"]) {
        let input = chorus.sine(2000.0, 0.5, 2.0);
        chorus.assert_near(db(rms(&chorus.run(&input)) / rms(&input)), 0.0, 1.0);
    }
}

#[test]
fn ensemble_follows_its_equation() {
    for ensemble in Effect::each("ensemble", &["", "rate=6 depth=4 level=0.5"]) {
        let ([rate, depth, level], input) = (ensemble.all(["rate", "depth", "level"]), ensemble.noise(0.1));
        ensemble.assert_follows(&input, -65.0, |n, x| {
            let voice = |i: f64| {
                let ms = 8.0
                    + 2.3 * i
                    + depth * (TAU * (rate * (0.65 + 0.1 * i) * n as f64 / ensemble.rate + i / 6.0)).sin();
                back(&input, n, ms * ensemble.rate / 1000.0, 3)
            };
            (x + level * (1..=6).map(f64::from).map(voice).sum::<f64>() / 6f64.sqrt()) / level.hypot(1.0)
        });
    }
}

#[test]
fn vibrato_follows_its_equation() {
    for vibrato in Effect::each("vibrato", &["", "rate=9 semitones=2 tremolo=0.6 phase=70"]) {
        let [rate, semitones, tremolo, phase] = vibrato.all(["rate", "semitones", "tremolo", "phase"]);
        let (longest, input) =
            (vibrato.rate * (1.0 - (-semitones / 12.0).exp2()) / (TAU / 2.0 * rate), vibrato.noise(0.3));
        vibrato.assert_follows(&input, -65.0, |n, _| {
            let arch = |ahead: f64| (1.0 - (TAU * rate * n as f64 / vibrato.rate + ahead).cos()) / 2.0;
            (1.0 - tremolo * arch(phase.to_radians())) * back(&input, n, longest * arch(0.0), 3)
        });
    }
}

#[test]
fn vibrato_dips_by_its_semitones_at_any_rate() {
    for vibrato in Effect::each("vibrato", &["rate=1 semitones=2", "rate=8 semitones=2"]) {
        let step = vibrato.len(0.002);
        let steepest = delays(&vibrato, 0.4)[0].windows(step + 1).map(|w| w[step] - w[0]).fold(0.0, f64::max);
        let speed = 1.0 - steepest / 1000.0 * vibrato.rate / step as f64;
        vibrato.assert_near(12.0 * speed.log2(), -2.0, 0.005);
    }
}

#[test]
fn tremolo_spans_its_depth_with_smooth_edges() {
    for tremolo in Effect::each("tremolo", &["", "rate=11 depth=0.4"]) {
        let [rate, depth] = tremolo.all(["rate", "depth"]);
        tremolo.assert_follows(&tremolo.noise(0.3), -100.0, |n, x| {
            x * (1.0 - depth - depth * tremolo.lfo(rate, n))
        });
    }
    // The gain a tenth of a period in: the saw has risen 0.2 and a little more, and the square is at its top.
    for (shape, early) in
        [("shape=saw depth=0.4", 0.6 - 0.4 * (1.2 / 0.975 - 1.0)), ("shape=square depth=0.4", 0.2)]
    {
        for tremolo in Effect::each("tremolo", &[shape]) {
            let gains = tremolo.run(&vec![1.0; tremolo.len(0.5)]);
            tremolo.assert_near(peak(&gains), 1.0, 1e-4);
            tremolo.assert_near(gains.iter().copied().fold(1.0, f64::min), 0.2, 1e-4);
            tremolo.assert_near(gains[tremolo.len(0.02)], early, 1e-4);
            let steepest = gains.windows(2).map(|w| (w[1] - w[0]).abs()).fold(0.0, f64::max);
            tremolo.assert_near(0.8 / steepest, tremolo.samples("edge"), 2.0);
        }
    }
}

#[test]
fn rectified_tremolo_and_ring_modulator_follow_their_equations() {
    for tremolo in Effect::each("rectified-tremolo", &["", "rate=13 depth=1"]) {
        let [rate, depth] = tremolo.all(["rate", "depth"]);
        tremolo.assert_follows(&tremolo.noise(0.3), -100.0, |n, x| {
            x * (1.0 - depth + depth * tremolo.lfo(rate / 2.0, n).abs())
        });
    }
    for ring in Effect::each("ring-modulator", &["", "freq=1234.5 mix=0.6"]) {
        let [freq, mix] = ring.all(["freq", "mix"]);
        ring.assert_follows(&ring.noise(0.1), -100.0, |n, x| x * (1.0 - mix + mix * ring.lfo(freq, n)));
    }
}

#[test]
fn frequency_shifter_keeps_one_sideband() {
    for shifter in Effect::each("frequency-shifter", &["", "freq=-250"]) {
        let (output, shift) = (shifter.run(&shifter.sine(440.0, 0.5, 0.6)), shifter.get("freq"));
        shifter.assert_near(shifter.amplitude(second_half(&output), 440.0 + shift), 0.5, 1e-3);
        assert!(
            db(shifter.amplitude(second_half(&output), 440.0 - shift) / 0.5) < -55.0,
            "{}",
            shifter.label
        );
    }
}

#[test]
fn a_carrier_and_a_click_are_heard_when_the_rate_is_too_low_for_their_pitch() {
    let ring = Effect::new("ring-modulator", "freq=740", 1000.0);
    ring.assert_near(rms(&ring.run(&[1.0; 1000])), 0.5f64.sqrt(), 1e-3);
    for rate in [1000.0, 2000.0] {
        let metronome = Effect::new("metronome", "level=0", rate);
        let clicks = metronome.run(&vec![0.0; metronome.len(1.0)]);
        assert!(clicks.chunks(metronome.len(0.5)).all(|beat| peak(beat) > 0.1), "{}", metronome.label);
    }
}
