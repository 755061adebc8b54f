use crate::support::*;

/// The frequency and amplitude of the strongest partial within a semitone of `hertz`.
fn partial(effect: &Effect, signal: &[f64], hertz: f64) -> (f64, f64) {
    let candidates = (-100..=100).step_by(2).map(|cents| hertz * (f64::from(cents) / 1200.0).exp2());
    candidates
        .map(|hertz| (hertz, effect.amplitude(signal, hertz)))
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap()
}

#[test]
fn octaver_adds_both_octaves_in_tune_and_at_their_levels() {
    for octaver in Effect::each("octaver", &["", "down=1 up=0.25 dry=0.5"]) {
        let output = octaver.run(&octaver.sine(220.0, 0.4, 1.0));
        for (hertz, level) in [(110.0, "down"), (220.0, "dry"), (440.0, "up")] {
            let (found, amplitude) = partial(&octaver, &output[octaver.len(0.3)..octaver.len(0.8)], hertz);
            octaver.assert_near(1200.0 * (found / hertz).log2(), 0.0, 5.0);
            octaver.assert_near(db(amplitude), db(0.4 * octaver.get(level)), 1.5);
        }
    }
}

#[test]
fn pitch_shift_is_transparent_at_zero() {
    for shift in Effect::each("pitch-shift", &[""]) {
        shift.assert_follows(&shift.noise(0.3), -90.0, |_, x| x);
    }
}

#[test]
fn pitch_shift_holds_a_low_e_string_and_keeps_its_level() {
    const LOW_E: f64 = 82.41;
    for shift in Effect::each("pitch-shift", &["semitones=-12", "semitones=7", "semitones=24"]) {
        let string = |n| (1..=5).map(|k| 0.3 / f64::from(k) * shift.lfo(LOW_E * f64::from(k), n)).sum();
        let output = shift.run(&(0..shift.len(1.2)).map(string).collect::<Vec<f64>>());
        // Every fourth sample is plenty for these partials, and makes the search quicker.
        let (steady, slow): (Vec<f64>, _) =
            (output[shift.len(0.3)..shift.len(1.1)].iter().copied().step_by(4).collect(), shift.rate / 4.0);
        let measure = Effect::new("pitch-shift", "", slow);
        for k in [1.0, 2.0, 5.0] {
            let hertz = k * LOW_E * (shift.get("semitones") / 12.0).exp2();
            let (found, amplitude) = partial(&measure, &steady, hertz);
            shift.assert_near(1200.0 * (found / hertz).log2(), 0.0, 5.0);
            shift.assert_near(db(amplitude), db(0.3 / k), 1.5);
        }
    }
}
