//! The racks against the patches that they are made of, run one by one.

use crate::support::*;

/// Runs both sides through a shipped patch, which the other tests verify.
fn through(sides: &[Vec<f64>], name: &str, preset: Option<&str>, settings: &str, rate: f64) -> Vec<Vec<f64>> {
    let mut effect = Effect::new(name, "", rate);
    effect.values = preset.map_or(effect.patch.defaults(), |preset| effect.patch.preset(preset).unwrap());
    for setting in settings.split_whitespace() {
        effect.patch.assign(&mut effect.values, setting).unwrap();
    }
    effect.run_channels(&[&sides[0], &sides[1]])
}

fn input(effect: &Effect) -> Vec<Vec<f64>> {
    vec![effect.sine(196.0, 0.3, 0.3), effect.noise(0.3).iter().map(|x| 0.3 * x).collect()]
}

fn assert_gives(rack: &Effect, expected: &[Vec<f64>]) {
    let sides = input(rack);
    for (got, expected) in rack.run_channels(&[&sides[0], &sides[1]]).iter().zip(expected) {
        assert_close(got, expected, -80.0, &rack.label);
    }
}

/// Settings that turn off every switch but these.
fn only(name: &str, on: &[&str]) -> String {
    let patch = patchcord::library().open(name).unwrap();
    let switches =
        patch.params().iter().filter(|param| matches!(param.kind, patchcord_graph::ParamKind::Switch));
    switches.map(|param| format!("{}={} ", param.name, on.contains(&param.name.as_str()))).collect()
}

#[test]
fn pedalboard_is_its_pedals_in_series() {
    for (kind, filter) in [("wah", "wah"), ("phaser", "notch-phaser"), ("sweep", "filter-sweep")] {
        let settings =
            format!("input=3 drive=15 filter=on filter_type={kind} filter_rate=4 bass=5 treble=-4 output=-2");
        for board in Effect::each("pedalboard", &[&settings]) {
            let pedals = [
                ("volume", None, "db=3"),
                ("multiband-distortion", None, "drive=15 branch_drive=15"),
                ("modulated-comb", Some("deep-chorus"), ""),
                (filter, None, "rate=4"),
                ("stereo-space", None, ""),
                ("eq4", None, "bass=5 treble=-4"),
                ("volume", None, "db=-2"),
            ];
            let play =
                |sides: Vec<_>, (name, preset, settings)| through(&sides, name, preset, settings, board.rate);
            assert_gives(&board, &pedals.into_iter().fold(input(&board), play));
            assert_eq!(board.engine(2).probes().len(), 2);
        }
    }
}

#[test]
fn studio_rack_is_its_units_in_series() {
    // The units that are set alike on both sides, and have no noise whose sequence depends on its place.
    let units = [
        ("gate", None, "threshold=-60"),
        ("de-esser", None, "threshold=-30"),
        ("compressor", None, "ratio=3 makeup=4"),
        ("parametric-eq", Some("acoustic-guitar"), ""),
        ("graphic-eq", Some("less-mud"), ""),
        ("vibrato", None, "semitones=0.05"),
        ("tremolo", None, "depth=0.05 rate=4"),
        ("multitap", None, "bpm=240 beats=0.25 mix=0.1"),
        ("tempo-echo", None, "bpm=240 feedback=0.5 mix=0.3"),
        ("ping-pong", None, "bpm=240 mix=0.12"),
        ("stereo-compressor", Some("glue"), ""),
        ("limiter", None, ""),
    ];
    let switches = units.map(|(name, ..)| name.replace('-', "_"));
    let settings = only("studio-rack", &switches.each_ref().map(String::as_str)) + "bpm=240";
    for rack in Effect::each("studio-rack", &[&settings]) {
        let play =
            |sides: Vec<_>, (name, preset, settings)| through(&sides, name, preset, settings, rack.rate);
        assert_gives(&rack, &units.into_iter().fold(input(&rack), play));
        assert!(rack.engine(2).latency() <= rack.len(0.005));
    }
}

#[test]
fn each_of_studio_rack_s_other_units_is_heard_on_both_sides() {
    for unit in ["phaser", "flanger", "chorus", "pan", "auto_pan", "room"] {
        let rack = Effect::new("studio-rack", &(only("studio-rack", &[unit]) + "angle=10"), 48_000.0);
        let sides = input(&rack);
        for (output, input) in rack.run_channels(&[&sides[0], &sides[1]]).iter().zip(&sides) {
            let change: Vec<f64> = output.iter().zip(input).map(|(y, x)| y - x).collect();
            assert!((-40.0..0.0).contains(&db(rms(&change) / rms(input))), "{unit}");
        }
    }
}

#[test]
fn a_rack_with_everything_off_is_a_wire_and_runs_next_to_nothing() {
    for name in ["pedalboard", "studio-rack"] {
        let (on, off) = (Effect::new(name, "", 48_000.0), Effect::new(name, &only(name, &[]), 48_000.0));
        assert_gives(&off, &input(&off));
        let switches = only(name, &[]).split_whitespace().count();
        // On each side, a bypass is two gates and a sum.
        assert!(
            off.engine(2).running_ops() <= 6 * switches + 10 && on.engine(2).running_ops() > 200,
            "{name}: {}",
            off.engine(2).running_ops()
        );
    }
}
