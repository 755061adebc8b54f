use crate::support::*;

#[test]
fn wah_follows_its_equation_in_each_mode() {
    for wah in Effect::each(
        "wah",
        &["", "mode=envelope sensitivity=3 low=300", "mode=pedal pedal=0.2 amount=0.9 width=1"],
    ) {
        let [mode, amount, width, low, high, rate] =
            ["mode", "amount", "width", "low", "high", "rate"].map(|name| wah.get(name));
        let (sensitivity, pedal) = (gain(wah.get("sensitivity")), wah.get("pedal"));
        let (mut filter, mut follow) = (Analog::default(), follower(0.008 * wah.rate, 0.12 * wah.rate));
        wah.assert_follows(&wah.noise(0.4), -85.0, |n, x| {
            let openings = [(1.0 + wah.lfo(rate, n)) / 2.0, (sensitivity * follow(x.abs())).min(1.0), pedal];
            let centre = low + (high - low) * openings[mode as usize];
            x - amount * filter.allpass(x, wah.warp(centre), wah.warp(width * centre))
        });
    }
}

#[test]
fn wah_has_a_gain_of_one_plus_amount_at_its_centre() {
    for wah in Effect::each("wah", &["mode=pedal"]) {
        wah.assert_near(wah.transform(&wah.run(&wah.impulse(0.1)), 1100.0).norm(), 1.6, 1e-4);
    }
}

#[test]
fn phaser_follows_its_equation() {
    for phaser in Effect::each("phaser", &["", "rate=4 depth=0.6 width=1.5 feedback=0.5 intensity=0.4"]) {
        let [rate, depth, width, feedback] =
            ["rate", "depth", "width", "feedback"].map(|name| phaser.get(name));
        let m1 = 1.0 / (1.0 + phaser.get("intensity") * (1.0 + feedback));
        let (mut stages, mut wet) = ([Analog::default(); 4], 0.0);
        phaser.assert_follows(&phaser.noise(0.3), -90.0, |n, x| {
            wet = stages.iter_mut().zip(1..).fold(x + feedback * wet, |x, (stage, k)| {
                let centre =
                    1000.0 * 10f64.powf(0.15 * f64::from(k - 1) + 0.2 * (1.0 + depth * phaser.lfo(rate, n)));
                stage.allpass(x, phaser.warp(centre), phaser.warp(width * centre))
            });
            m1 * x + (1.0 - m1) * wet
        });
    }
}

#[test]
fn phaser_has_four_notches_that_stay_deep_with_feedback() {
    for phaser in Effect::each("phaser", &["depth=0 feedback=0", "depth=0", "depth=0 feedback=0.5"]) {
        let response = phaser.run(&phaser.impulse(0.02));
        let levels: Vec<f64> =
            (0..800).map(|k| db(phaser.transform(&response, 200.0 * 1.0058f64.powi(k)).norm())).collect();
        let notches: Vec<f64> =
            levels.windows(3).filter(|w| w[1] < w[0] && w[1] < w[2]).map(|w| w[1]).collect();
        assert!(
            notches.len() == 4 && notches.iter().all(|&depth| depth < -18.0),
            "{}: {notches:?}",
            phaser.label
        );
    }
}

/// From `low` to `high` and back, evenly in octaves.
fn swept(effect: &Effect, low: &str, high: &str, n: usize) -> f64 {
    let share = (1.0 - (std::f64::consts::TAU * effect.get("rate") * n as f64 / effect.rate).cos()) / 2.0;
    effect.get(low) * (effect.get(high) / effect.get(low)).powf(share)
}

#[test]
fn filter_has_the_cookbook_s_responses() {
    for kind in ["lowpass", "highpass", "bandpass", "notch", "allpass", "peak", "lowshelf", "highshelf"] {
        for filter in Effect::each("filter", &[&format!("type={kind} freq=420 q=2.5 db=-7")]) {
            let (above, below) = prototype(kind, 2.5, -7.0);
            let at = |[a, b, c]: [f64; 3], s: Complex64| a * s * s + b * s + c;
            filter.assert_responds(|hertz| {
                at(above, filter.s(hertz, 420.0)) / at(below, filter.s(hertz, 420.0))
            });
        }
    }
    for filter in Effect::each("filter", &[""]) {
        filter.assert_near(
            db(filter.transform(&filter.run(&filter.impulse(0.05)), 1000.0).norm()),
            -3.01,
            0.001,
        );
    }
}

#[test]
fn filter_sweep_follows_its_equation() {
    for sweep in Effect::each("filter-sweep", &["", "rate=3", "rate=7 low=300 high=3000 q=5"]) {
        let (mut filter, q) = (Analog::default(), sweep.get("q"));
        sweep.assert_follows(&sweep.noise(0.35), -85.0, |n, x| {
            filter.next(x, sweep.warp(swept(&sweep, "low", "high", n)), [0.0, 0.0, 1.0], 1.0 / q)
        });
    }
}

#[test]
fn notch_phaser_follows_its_equation() {
    for phaser in Effect::each("notch-phaser", &["", "amount=-0.7 rate=5 width=0.3 low2=4000 high2=900"]) {
        let ([amount, width], mut stages) = (phaser.all(["amount", "width"]), [Analog::default(); 2]);
        phaser.assert_follows(&phaser.noise(0.25), -90.0, |n, x| {
            let centres = [swept(&phaser, "low1", "high1", n), swept(&phaser, "low2", "high2", n)];
            let turn = |x, (stage, centre): (&mut Analog, f64)| {
                stage.allpass(x, phaser.warp(centre), phaser.warp(width * centre))
            };
            (x + amount * stages.iter_mut().zip(centres).fold(x, turn)) / 2.0
        });
    }
}

#[test]
fn stage_phaser_follows_its_equation() {
    for phaser in Effect::each("stage-phaser", &["", "stages=31 rate=5 mix=0.8"]) {
        let (mix, mut states) = (phaser.get("mix"), vec![0.0; phaser.get("stages") as usize]);
        phaser.assert_follows(&phaser.noise(0.2), -75.0, |n, x| {
            let t = phaser.warp(swept(&phaser, "low", "high", n));
            let c = (t - 1.0) / (t + 1.0);
            let stage = |x: f64, state: &mut f64| {
                let y = c * x + *state;
                *state = x - c * y;
                y
            };
            (1.0 - mix) * x + mix * states.iter_mut().fold(x, stage)
        });
    }
}

#[test]
fn stage_phaser_has_a_notch_for_every_two_stages() {
    for phaser in Effect::each(
        "stage-phaser",
        &["low=1000 high=1000", "low=1000 high=1000 stages=4", "low=1000 high=1000 stages=32"],
    ) {
        let response = phaser.run(&phaser.impulse(0.025));
        let levels: Vec<f64> =
            (0..700).map(|k| phaser.transform(&response, 20.0 * 1.01f64.powi(k)).norm()).collect();
        let notches = levels.windows(3).filter(|w| w[1] < w[0] && w[1] < w[2] && w[1] < 0.1).count();
        // The last of 16 is at 20.4 times the centre, which the bilinear transform brings down to about 14 kHz.
        assert_eq!(notches as f64, phaser.get("stages") / 2.0, "{}", phaser.label);
    }
}
