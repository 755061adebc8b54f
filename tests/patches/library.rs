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

/// Each shipped effect at each of its presets, and with `defaults` at those too.
fn presets(defaults: bool) -> Vec<Effect> {
    let mut all = Vec::new();
    for shipped in effects() {
        let effect = Effect::new(shipped.name, "", 48_000.0);
        for preset in effect.patch.presets() {
            let (patch, label) = (effect.patch.clone(), format!("{} with {}", shipped.name, preset.name));
            all.push(Effect { values: patch.preset(&preset.name).unwrap(), patch, label, ..effect });
        }
        all.extend(defaults.then_some(effect));
    }
    all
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
    // A chord of fading harmonics, at about the level of a recorded guitar.
    let clock = Effect::new("volume", "", 48_000.0);
    let harmonic = |k: f64, n| clock.lfo(82.4 * k * (1.0 + 1e-3 * k), n) / (k + 2.0);
    let chord = |n| 0.5 * (1..=24).map(|k| harmonic(k.into(), n)).sum::<f64>();
    let input: Vec<f64> = (0..clock.len(0.6)).map(chord).collect();
    for effect in presets(true) {
        let change = db(loudest(&effect.run_channels(&[&input])) / rms(&input));
        assert!((-20.0..14.0).contains(&change), "{} changes the level by {change:.1} dB", effect.label);
    }
}

/// The RMS of the loudest output.
fn loudest(outputs: &[Vec<f64>]) -> f64 {
    outputs.iter().map(|output| rms(output)).fold(0.0, f64::max)
}

#[test]
fn no_preset_leaves_an_offset() {
    let clock = Effect::new("volume", "", 16_000.0);
    // Sines, and a wave with no offset whose crests are higher than its troughs are deep.
    let waves =
        [(223.0, 0.5, 0.0), (61.0, 0.3, 0.0), (1999.0, 0.05, 0.0), (151.0, 0.4, 0.4), (439.0, 1.0, 0.0)];
    // Each lasts 0.5 s, and fades in and out, since an echo of a sudden start has an offset of its own.
    let fade = |n: usize| (3.0 * clock.lfo(1.0, n)).min(1.0);
    let wave = |(hertz, size, even): (f64, f64, f64)| {
        let sines = clock.sine(hertz, 1.0, 0.5).into_iter().enumerate();
        sines.map(move |(n, sine)| fade(n) * size * (sine + even * (1.0 - 2.0 * sine * sine)))
    };
    let input: Vec<f64> = waves.into_iter().flat_map(wave).collect();
    // A Hann window from 0.15 s to 0.4 s, by when a DC blocker has settled.
    let window: Vec<f64> = clock.sine(2.0, 1.0, 0.25).iter().map(|sine| sine * sine).collect();
    for effect in presets(false).into_iter().map(|effect| Effect { rate: clock.rate, ..effect }) {
        for output in effect.run_channels(&[&input]) {
            for (part, wave) in output.chunks(clock.len(0.5)).zip(waves) {
                let weighted = part[clock.len(0.15)..].iter().zip(&window).map(|(y, weight)| y * weight);
                let offset = weighted.sum::<f64>() / window.iter().sum::<f64>();
                assert!(offset.abs() < 0.005, "{} leaves {offset:.4} of {wave:?}", effect.label);
            }
        }
    }
}

/// It must build in stereo, stay finite, be heard, and change the sound if it does at 48 kHz.
#[test]
fn every_preset_works_at_the_lowest_rate_and_the_highest() {
    const TONES_RMS: f64 = 0.245;
    let (lowest, highest) = patchcord_runtime::audio::RATES.into_inner();
    let inputs = [48_000, lowest, highest].map(|rate| {
        let clock = Effect::new("volume", "", rate.into());
        let tones = |n| [61.0, 110.0, 173.0].map(|hertz| 0.2 * clock.lfo(hertz, n)).iter().sum();
        (clock.rate, (0..clock.len(0.06)).map(tones).collect::<Vec<f64>>())
    });
    for mut effect in presets(true) {
        // The levels in dB of the output and of its difference from the input, in about 60 samples.
        let [usual, low, high] = inputs.each_ref().map(|(rate, input)| {
            effect.rate = *rate;
            let (left, step) = (effect.run_channels(&[input, input]).swap_remove(0), input.len() / 60);
            let level =
                |dry: f64| rms(&Vec::from_iter((0..60).map(|k| left[k * step] - dry * input[k * step])));
            [0.0, 1.0].map(|dry| db(level(dry) / TONES_RMS).max(-100.0))
        });
        let what = format!("{}: {usual:?} dB at 48 kHz, {low:?} and {high:?}", effect.label);
        let is_slight = usual[1] < -30.0;
        assert!((high[0] - usual[0]).abs() < 6.0 && (is_slight || high[1] > usual[1] - 6.0), "{what}");
        // At 1 kHz most corners are held below half the rate, where a plain low-pass has nothing left to take out.
        let is_idle = is_slight || effect.patch.title() == Some("Filter");
        assert!((usual[0] - 20.0..14.0).contains(&low[0]) && (is_idle || low[1] > usual[1] - 30.0), "{what}");
    }
}

#[test]
fn random_settings_give_bounded_output_that_does_not_grow_in_silence() {
    for shipped in effects() {
        let mut effect = Effect::new(shipped.name, "", 48_000.0);
        let (patch, mut random) = (effect.patch.clone(), fastrand::Rng::with_seed(7));
        for rate in
            [8000.0, 8000.0, 22_050.0, 44_100.0, 48_000.0, 48_000.0, 96_000.0, 192_000.0, 1000.0, 768_000.0]
        {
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
            db(loudest(&outputs) / rms(&input))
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
