use crate::support::*;

/// The output level, in dB, for a square wave, whose peak and RMS are the same.
fn steady(effect: &Effect, level: f64) -> f64 {
    let square: Vec<f64> =
        (0..effect.len(1.5)).map(|n| gain(level) * if n / 50 % 2 == 0 { 1.0 } else { -1.0 }).collect();
    db(effect.run(&square)[square.len() - 1])
}

#[test]
fn compressor_has_five_zones() {
    for compressor in Effect::each("compressor", &["knee=0", "knee=0 detector=peak"]) {
        for (level, expected) in [(-30.0, -30.0), (-10.0, -17.5), (-2.0, -16.3)] {
            compressor.assert_near(steady(&compressor, level), expected, 0.01);
        }
    }
    for compressor in Effect::each("compressor", &["knee=0 expand_ratio=3 makeup=12 ceiling=-5"]) {
        for (level, expected) in [(-65.0, -63.0), (-40.0, -28.0), (-2.0, -5.0)] {
            compressor.assert_near(steady(&compressor, level), expected, 0.02);
        }
    }
}

#[test]
fn compressor_follows_its_equation() {
    let settings = [
        "",
        "detector=peak window=3 threshold=-30 ratio=8 knee=12 attack=1 release=40 lookahead=10 makeup=6 limit=-15",
    ];
    for compressor in Effect::each("compressor", &settings) {
        let [threshold, ratio, knee, limit] =
            ["threshold", "ratio", "knee", "limit"].map(|name| compressor.get(name));
        let [window, attack, release, ahead] =
            ["window", "attack", "release", "lookahead"].map(|name| compressor.samples(name));
        let past = |over: f64| {
            if over.abs() < knee / 2.0 { (over + knee / 2.0).powi(2) / (2.0 * knee) } else { over.max(0.0) }
        };
        let swell = |(n, x): (usize, &f64)| x * (1.0 + compressor.lfo(4.0, n)).powi(2) / 4.0;
        let input: Vec<f64> = compressor.noise(0.5).iter().enumerate().map(swell).collect();
        let (mut mean, mut crest, mut smooth) =
            (follower(window, window), follower(0.0, window), follower(attack, release));
        let (detector, makeup) = (compressor.get("detector") as usize, compressor.get("makeup"));
        let gains = input.iter().chain(&[0.0; 1000]).map(|x| {
            let level = db([mean(x * x).sqrt(), crest(x.abs())][detector]);
            gain(
                makeup
                    - smooth(
                        (1.0 - 1.0 / ratio) * past(level - threshold)
                            + (1.0 / ratio - 0.05) * past(level - limit),
                    ),
            )
        });
        let gains: Vec<f64> = gains.skip(ahead.round() as usize).collect();
        compressor.assert_follows(&input, -80.0, |n, x| x * gains[n]);
    }
}

#[test]
fn stereo_compressor_gives_both_sides_the_gain_of_the_louder() {
    for settings in ["", "threshold=-30 ratio=9 detector=peak lookahead=3 makeup=4"] {
        for rate in RATES {
            let [linked, mono] =
                ["stereo-compressor", "compressor"].map(|name| Effect::new(name, settings, rate));
            let loud = linked.noise(0.2);
            let soft: Vec<f64> = loud.iter().map(|x| -0.01 * x).collect();
            let (outputs, expected) = (linked.run_channels(&[&soft, &loud]), mono.run(&loud));
            assert_close(&outputs[1], &expected, -100.0, &linked.label);
            assert_close(
                &outputs[0],
                &expected.iter().map(|y| -0.01 * y).collect::<Vec<_>>(),
                -100.0,
                &linked.label,
            );
        }
    }
}

#[test]
fn limiter_never_passes_its_ceiling_and_gets_there_by_gain_not_by_clipping() {
    for limiter in Effect::each("limiter", &["", "ceiling=-12 drive=6 lookahead=0.7 release=5"]) {
        let (ceiling, drive, window) =
            (gain(limiter.get("ceiling")), gain(limiter.get("drive")), limiter.samples("lookahead").round());
        let spikes = |(n, x): (usize, &f64)| if n % 1500 == 1400 { 40.0 * x } else { 0.1 };
        let input: Vec<f64> = limiter.noise(0.3).iter().enumerate().map(spikes).collect();
        let output = limiter.run(&input);
        assert_eq!(limiter.engine(1).latency() as f64, window);
        limiter.assert_near(peak(&output), ceiling, 1e-6);
        // A clipped spike would show as a gain that drops for one sample.
        let gains: Vec<f64> = output.iter().zip(&input).map(|(y, x)| y / (drive * x)).collect();
        assert!(gains.windows(2).all(|w| (w[1] - w[0]).abs() < 2.0 / window), "{}", limiter.label);
    }
    for limiter in Effect::each("limiter", &[""]) {
        limiter.assert_follows(&limiter.noise(0.1), -130.0, |_, x| x);
    }
}

#[test]
fn gate_follows_its_equation_with_hysteresis_and_hold() {
    for gate in
        Effect::each("gate", &["", "threshold=-30 hysteresis=10 hold=120 attack=4 release=20 floor=-30"])
    {
        let [threshold, hysteresis, floor] = gate.all(["threshold", "hysteresis", "floor"]);
        // Between the two thresholds it stays shut at first, and stays open after the loud part.
        let steps = [-hysteresis / 2.0, 10.0, -hysteresis / 2.0, -hysteresis - 3.0, -hysteresis - 3.0];
        let input: Vec<f64> =
            steps.iter().flat_map(|step| vec![gain(threshold + step); gate.len(0.15)]).collect();
        let (mut crest, mut smooth) =
            (follower(0.0, 0.01 * gate.rate), follower(gate.samples("attack"), gate.samples("release")));
        let (hold, mut open, mut since) = (gate.samples("hold"), false, f64::MAX);
        gate.assert_follows(&input, -65.0, |_, x| {
            open = db(crest(x)) > threshold - hysteresis * f64::from(open);
            since = if open { 0.0 } else { since + 1.0 };
            x * (gain(floor) + (1.0 - gain(floor)) * smooth(f64::from(since < hold)))
        });
        let output = gate.run(&input);
        let gain_at = |seconds| db(output[gate.len(seconds)] / input[gate.len(seconds)]);
        gate.assert_near(gain_at(0.14), floor, 0.01);
        gate.assert_near(gain_at(0.45 + gate.get("hold") / 1000.0), 0.0, 0.01);
    }
}

#[test]
fn de_esser_compresses_by_the_level_of_the_treble_alone() {
    for de_esser in Effect::each("de-esser", &["", "threshold=-44 ratio=8 freq=3000", "mode=split freq=3000"])
    {
        let [threshold, ratio, freq, mode] = de_esser.all(["threshold", "ratio", "freq", "mode"]);
        let (vowel, hiss) = (de_esser.sine(200.0, 0.5, 0.4), de_esser.sine(12_000.0, 0.1, 0.4));
        let level_of =
            |input: &[f64], hertz| db(de_esser.amplitude(second_half(&de_esser.run(input)), hertz));
        de_esser.assert_near(level_of(&vowel, 200.0), db(0.5), 0.01);
        let heard =
            db(0.1 / 2f64.sqrt() / (1.0 + (de_esser.warp(freq) / de_esser.warp(12_000.0)).powi(8)).sqrt());
        let cut = (heard - threshold) * (1.0 - 1.0 / ratio);
        let both: Vec<f64> = vowel.iter().zip(&hiss).map(|(a, b)| a + b).collect();
        de_esser.assert_near(level_of(&both, 12_000.0), db(0.1) - cut, 0.1);
        de_esser.assert_near(level_of(&both, 200.0), db(0.5) - if mode == 0.0 { cut } else { 0.0 }, 0.1);
    }
}
