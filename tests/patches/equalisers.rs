use std::f64::consts::SQRT_2;

use patchcord_runtime::live;

use crate::support::*;

#[test]
fn eq4_follows_its_equation_and_is_flat_at_0_db() {
    for eq in Effect::each("eq4", &["", "bass=12 low_mid=-7 high_mid=4 treble=-12 low_mid_freq=800"]) {
        eq.assert_responds(|hertz| {
            let band = |(name, power): (&str, i32)| {
                let s = eq.s(hertz, eq.get(&format!("{name}_freq")));
                let above = if power == 1 { SQRT_2 * s } else { s.powi(power) };
                1.0 + (gain(eq.get(name)) - 1.0) * above / (s * s + SQRT_2 * s + 1.0)
            };
            [("bass", 0), ("low_mid", 1), ("high_mid", 1), ("treble", 2)].into_iter().map(band).product()
        });
    }
}

#[test]
fn parametric_eq_follows_its_equation() {
    let busy = "low_db=-11 low_freq=90 db1=5 db2=-9 q2=4 db3=2 db4=14 q4=0.5 db5=-3 db6=7 freq6=2500 db7=-18 db8=6 high_db=8";
    for eq in Effect::each("parametric-eq", &["", busy, "low_db=7 high_db=-13 high_freq=12000"]) {
        eq.assert_responds(|hertz| {
            let signed =
                |db: f64, boost: &dyn Fn(f64) -> Complex64| boost(gain(db.abs())).powi(db.signum() as i32);
            let shelf = |db, s: Complex64| {
                signed(db, &|v| (s * s + (2.0 * v).sqrt() * s + v) / (s * s + SQRT_2 * s + 1.0))
            };
            let peak = |k: i32| {
                let [freq, q, db] = ["freq", "q", "db"].map(|name| eq.get(&format!("{name}{k}")));
                let s = eq.s(hertz, freq);
                signed(db, &|v| (s * s + v * s / q + 1.0) / (s * s + s / q + 1.0))
            };
            shelf(eq.get("low_db"), eq.s(hertz, eq.get("low_freq")))
                * (1..=8).map(peak).product::<Complex64>()
                * shelf(eq.get("high_db"), 1.0 / eq.s(hertz, eq.get("high_freq")))
        });
    }
}

#[test]
fn parametric_eq_has_its_check_value_and_a_cut_undoes_a_boost() {
    for rate in RATES {
        let shelf = Effect::new("parametric-eq", "low_db=9", rate);
        shelf.assert_near(db(shelf.transform(&shelf.run(&shelf.impulse(0.2)), 200.0).norm()), 6.505, 0.001);
        let [boost, cut] = ["low_db=9 db4=12 high_db=5", "low_db=-9 db4=-12 high_db=-5"]
            .map(|settings| Effect::new("parametric-eq", settings, rate));
        let input = boost.noise(0.1);
        assert_close(&cut.run(&boost.run(&input)), &input, -100.0, &cut.label);
    }
}

/// With room before it for a linear-phase response to begin.
fn late_impulse(eq: &Effect) -> Vec<f64> {
    [vec![0.0; eq.len(0.2)], eq.impulse(0.4)].concat()
}

#[test]
fn graphic_eq_is_flat_and_each_band_keeps_to_itself() {
    for phase in ["phase=minimum", "phase=linear"] {
        for eq in Effect::each("graphic-eq", &[phase]) {
            let response = eq.run(&late_impulse(&eq));
            for hertz in (0..31).map(|k| 20.0 * 1000f64.powf(f64::from(k) / 30.0)) {
                eq.assert_near(db(eq.transform(&response, hertz).norm()), 0.0, 0.05);
            }
        }
        for eq in Effect::each("graphic-eq", &[&format!("{phase} b1000=9 b63=-6 b12500=-12")]) {
            let response = eq.run(&late_impulse(&eq));
            for (hertz, expected) in
                [(1000.0, 9.0), (630.0, 0.0), (1600.0, 0.0), (63.0, -6.0), (100.0, 0.0), (12_500.0, -12.0)]
            {
                eq.assert_near(db(eq.transform(&response, hertz).norm()), expected, 0.5);
            }
        }
    }
}

#[test]
fn graphic_eq_is_prompt_in_minimum_phase_and_symmetric_in_linear() {
    let [minimum, linear] =
        ["b1000=9", "b1000=9 phase=linear"].map(|settings| Effect::new("graphic-eq", settings, 48_000.0));
    assert_eq!((minimum.engine(1).latency(), linear.engine(1).latency()), (0, 15_873 / 2));
    let response = minimum.run(&minimum.impulse(0.4));
    assert!(rms(&response[480..]) < 0.01 * rms(&response[..480]));
    let (response, middle) = (linear.run(&late_impulse(&linear)), linear.len(0.2));
    assert!((1..9000).all(|k| (response[middle + k] - response[middle - k]).abs() < 1e-6));
}

#[test]
fn graphic_eq_s_bands_move_without_a_click() {
    for phase in ["minimum", "linear"] {
        let at = |db: i32| Effect::new("graphic-eq", &format!("b250={db} phase={phase}"), 48_000.0);
        let (mut remote, mut player) = live(at(0).engine(1), 1);
        let input: Vec<f32> = at(0).sine(250.0, 0.1, 1.5).iter().map(|&x| x as f32).collect();
        let mut output = vec![0.0; input.len()];
        for (part, (input, output)) in input.chunks(6000).zip(output.chunks_mut(6000)).enumerate() {
            if part > 3 {
                remote.swap(at([12, -12][part % 2]).engine(1));
            }
            player.process(input, output);
        }
        // At 12 dB the sine's own second difference is 0.00043.
        let heard = &output[20_000..];
        assert!(heard.windows(3).all(|w| (w[0] - 2.0 * w[1] + w[2]).abs() < 0.0005), "{phase}");
        assert!(heard.iter().any(|&y| y > 0.37));
    }
}
