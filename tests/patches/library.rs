//! What holds for every shipped patch. A new one is covered at once.

use patchcord_graph::flat::ParamId;
use patchcord_graph::{Param, ParamKind, Value, Values};
use patchcord_runtime::Shipped;

use crate::support::*;

/// The shipped effects; or, to work on a few, those named in the variable `PATCHES`.
fn effects() -> Vec<Shipped> {
    let only = std::env::var("PATCHES").ok();
    let chosen = |name| only.as_ref().is_none_or(|only| only.split_whitespace().any(|chosen| chosen == name));
    patchcord::library()
        .patches()
        .iter()
        .filter(|patch| !patch.is_part() && chosen(patch.name))
        .copied()
        .collect()
}

/// A value in the param's range, and often at one end of it, where the trouble is.
fn draw(param: &Param, random: &mut fastrand::Rng) -> Value {
    let share = [0.0, 1.0, random.f64(), random.f64()][random.usize(..4)];
    Value::Number(match &param.kind {
        ParamKind::Number { min, max, whole: true, .. } => (min + share * (max - min)).round(),
        ParamKind::Number { min, max, log: true, .. } => (min * (max / min).powf(share)).min(*max),
        ParamKind::Number { min, max, .. } => (min + share * (max - min)).min(*max),
        ParamKind::Choice(words) => random.usize(..words.len()) as f64,
        ParamKind::Switch => share.round(),
        ParamKind::File => return param.default.clone(),
    })
}

#[test]
fn every_patch_explains_itself_and_its_knobs() {
    for shipped in patchcord::library().patches() {
        let (name, patch) = (shipped.name, Effect::new(shipped.name, "", 48_000.0).patch);
        assert!(patch.title().is_some() && patch.about().is_some(), "{name} needs a title and an about");
        assert!(shipped.text.contains("\n\n// "), "{name} needs an opening comment");
        assert!(
            shipped.text.lines().all(|line| line.chars().count() <= 120),
            "{name} has a line over 120 characters"
        );
        for param in patch.params() {
            assert!(param.doc.is_some(), "{name}: {} needs a doc", param.name);
            let unbounded =
                matches!(param.kind, ParamKind::Number { min, max, .. } if !(max - min).is_finite());
            assert!(shipped.is_part() || !unbounded, "{name}: {} needs a range", param.name);
        }
    }
}

#[test]
fn every_preset_plays_at_a_sane_level() {
    for shipped in effects() {
        let mut effect = Effect::new(shipped.name, "", 48_000.0);
        // A chord of fading harmonics, at about the level of a recorded guitar.
        let chord = |n| {
            (1..=24)
                .map(|k| effect.lfo(82.4 * f64::from(k) * (1.0 + 1e-3 * f64::from(k)), n) / f64::from(k + 2))
                .sum::<f64>()
        };
        let input: Vec<f64> = (0..effect.len(0.6)).map(|n| 0.5 * chord(n)).collect();
        let patch = effect.patch.clone();
        let presets =
            patch.presets().iter().map(|preset| (preset.name.as_str(), patch.preset(&preset.name).unwrap()));
        for (preset, values) in presets.chain([("its defaults", patch.defaults())]) {
            effect.values = values;
            let outputs = effect.run_channels(&[&input]);
            let change = db(outputs.iter().map(|output| rms(output)).fold(0.0, f64::max) / rms(&input));
            assert!(
                (-20.0..14.0).contains(&change),
                "{} with {preset} changes the level by {change:.1} dB",
                shipped.name
            );
        }
    }
}

#[test]
fn random_settings_give_bounded_output_that_does_not_grow_in_silence() {
    for shipped in effects() {
        let mut effect = Effect::new(shipped.name, "", 48_000.0);
        let (patch, mut random) = (effect.patch.clone(), fastrand::Rng::with_seed(7));
        for rate in [8000.0, 8000.0, 22_050.0, 44_100.0, 48_000.0, 48_000.0, 96_000.0, 192_000.0] {
            let mut label = format!("{} at {rate} Hz:", shipped.name);
            for (index, param) in patch.params().iter().enumerate() {
                let value = draw(param, &mut random);
                label += &format!(" {}={}", param.name, param.show(&value));
                effect.values.set(ParamId(index), value);
            }
            (effect.rate, effect.label) = (rate, label);
            let input = [effect.noise(8000.0 / rate), vec![0.0; 40_000]].concat();
            for output in effect.run_channels(&[&input]) {
                // Ten bands of an equaliser can all be boosted at one frequency, so the bound is generous.
                assert!(peak(&output) < 1e4, "{} peaks at {}", effect.label, peak(&output));
                let (early, late) = output.split_at(36_000);
                assert!(peak(late) <= 4.0 * peak(early) + 1.0, "{} grows", effect.label);
            }
        }
    }
}

/// Nudges each knob and throws each switch under a low sine. The result must be no rougher than it is at rest, give
/// or take the corners of a glide.
#[test]
fn no_knob_or_switch_clicks() {
    const PART: usize = 4000;
    let roughness = |signal: &[f32], step: usize| {
        let bends = signal.windows(2 * step + 1).map(|w| (w[0] - 2.0 * w[step] + w[2 * step]).abs());
        bends.fold(0.0, f32::max)
    };
    for shipped in effects() {
        let effect = Effect::new(shipped.name, "", 48_000.0);
        let swell = |(n, x): (usize, &f64)| (x * (n as f64 / 1500.0).min(1.0)) as f32;
        let input: Vec<f32> = effect.sine(110.0, 0.25, 0.5).iter().enumerate().map(swell).collect();
        let mut engine = effect.engine(1);
        let outputs = engine.outputs();
        for (index, param) in effect.patch.params().iter().enumerate() {
            let id = ParamId(index);
            if engine.is_structural(id) {
                continue;
            }
            let start = effect.get(&param.name);
            let (low, high) = match &param.kind {
                // A delay that glides a long way is a fast change of pitch, which is rough without clicking.
                ParamKind::Number { min, max, whole: false, .. } => {
                    (start.min(max - (max - min) / 200.0), start + (max - min) / 200.0)
                }
                ParamKind::Number { min, max, .. } => (*min, *max),
                ParamKind::Choice(words) => (0.0, words.len() as f64 - 1.0),
                _ => (0.0, 1.0),
            };
            let mut play = |first: f64, second: f64| {
                let mut output = vec![0.0; input.len() * outputs];
                engine.set(id, first);
                engine.reset();
                engine.process(&input[..3 * PART], &mut output[..3 * PART * outputs]);
                engine.set(id, second);
                engine.process(&input[3 * PART..], &mut output[3 * PART * outputs..]);
                roughness(&output[2 * PART * outputs..], outputs)
            };
            let (resting, moved) = (play(low, low).max(play(high, high)), play(low, high));
            assert!(
                moved < 2.0 * resting + 0.005,
                "{}: {} clicks ({moved} against {resting})",
                shipped.name,
                param.name
            );
            engine.set(id, start);
        }
    }
}

/// At 8 kHz most ranges reach past Nyquist.
#[test]
fn every_patch_plays_from_8_to_192_khz_also_with_its_frequencies_at_their_highest() {
    for shipped in effects() {
        let mut effect = Effect::new(shipped.name, "", 48_000.0);
        let (defaults, mut highest) = (effect.values.clone(), effect.values.clone());
        for (index, param) in effect.patch.params().iter().enumerate() {
            if let (Some("Hz"), &ParamKind::Number { max, .. }) = (param.unit.as_deref(), &param.kind) {
                highest.set(ParamId(index), Value::Number(max));
            }
        }
        let mut level = |values: &Values, rate| {
            (effect.values, effect.rate) = (values.clone(), rate);
            let tones = [110.0, 450.0, 1300.0].map(|hertz| effect.sine(hertz, 0.1, 0.3));
            let input: Vec<f64> =
                (0..tones[0].len()).map(|n| tones.iter().map(|tone| tone[n]).sum()).collect();
            let outputs = effect.run_channels(&[&input]);
            db(outputs.iter().map(|output| rms(output)).fold(0.0, f64::max) / rms(&input))
        };
        let usual = level(&defaults, 48_000.0);
        for rate in [8000.0, 11_025.0, 192_000.0] {
            let change = level(&defaults, rate) - usual;
            assert!(change.abs() < 6.0, "{} at {rate} Hz is {change:.1} dB louder", shipped.name);
        }
        for rate in [8000.0, 11_025.0, 16_000.0] {
            let gain = level(&highest, rate);
            assert!(gain < 20.0, "{} at {rate} Hz, turned up, gains {gain:.1} dB", shipped.name);
        }
    }
}
