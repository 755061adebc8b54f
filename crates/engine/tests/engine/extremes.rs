//! Very long runs, and frequencies that the sample rate cannot hold.

use std::f64::consts::TAU;

use patchcord_engine::Backend;

use crate::support::*;

/// Plays a sine for 24 hours, and compares a stretch of each minute with the formula.
fn play_for_a_day(rate: f64) {
    const HERTZ: f64 = 3.3137;
    let text = format!("param speed {HERTZ}\nlfo n freq=speed phase=30\noutput y in=n");
    let mut engine = try_build(&text, rate, 1, Backend::Tuned).unwrap();
    let input = vec![0.0; 60 * rate as usize];
    let mut output = input.clone();
    for minute in 0..=24 * 60 {
        engine.process(&input, &mut output);
        let expected =
            |n: usize| (TAU * (HERTZ * (minute * input.len() + n) as f64 / rate + 1.0 / 12.0)).sin();
        let expected: Vec<f64> = (0..200).map(expected).collect();
        let error = output.iter().zip(expected).map(|(&y, expected)| (f64::from(y) - expected).abs());
        assert!(error.fold(0.0, f64::max) < 1e-5, "after {minute} minutes");
    }
}

#[test]
fn an_lfo_keeps_its_amplitude_and_phase_for_a_day() {
    play_for_a_day(250.0);
}

#[test]
#[ignore = "four billion samples"]
fn an_lfo_keeps_its_amplitude_and_phase_for_a_day_at_48_khz() {
    play_for_a_day(RATE);
}

#[test]
fn a_frequency_past_nyquist_is_held_there_and_does_not_fold_back() {
    let input = sine(600.0, 0.5, 4000);
    let nodes = [
        ("biquad n in=x type=lowpass", Some(1.0)),
        ("biquad n in=x type=highpass", Some(0.0)),
        ("biquad n in=x type=highshelf db=12", Some(1.0)),
        ("biquad n in=x type=peak db=12", Some(1.0)),
        ("onepole n in=x", Some(1.0)),
        ("allpass n in=x", Some(1.0)),
        ("allpass n in=x order=2 bandwidth=100", Some(1.0)),
        ("lfo n phase=90", None),
        ("noise n type=stepped", None),
    ];
    for (node, gain) in nodes {
        // Folded back at a rate of 8 kHz, the first two would be 100 Hz, which is the tone.
        let outputs = ["7900", "8100", "1e12", "\"9000 + 1000 * x\""].map(|hertz| {
            let text = around(&format!("{node} freq={hertz}"));
            run(&mut try_build(&text, 8000.0, 1, Backend::Tuned).unwrap(), &input)
        });
        for output in &outputs {
            let near = |(y, x): (&f32, &f32)| (y - x).abs() < 2e-3;
            assert!(output.iter().zip(&outputs[0]).all(near), "{node}");
            let passed = input.iter().map(|x| x * gain.unwrap_or(0.0)).collect::<Vec<f32>>();
            assert!(gain.is_none() || output.iter().zip(&passed).skip(2000).all(near), "{node}");
        }
    }
}
