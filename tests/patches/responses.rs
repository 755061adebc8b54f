//! An impulse response at a rate other than its own, against its Fourier transform at its own.

use std::f64::consts::TAU;

use crate::reverb::{wav, with_file};
use crate::support::*;

/// Each starts at once, and most end abruptly.
fn responses() -> Vec<(&'static str, Vec<f64>)> {
    let mut random = fastrand::Rng::with_seed(5);
    let noise = (0..1200).map(|n| f64::from(random.f32() - 0.5) * 0.995f64.powi(n));
    vec![
        ("one tap", vec![1.0]),
        ("the second tap", vec![0.0, 1.0]),
        ("three taps", vec![1.0, 0.5, 0.25]),
        ("a difference", vec![1.0, -0.9]),
        ("an exponential", (0..30).map(|n| 0.1 * 0.9f64.powi(n)).collect()),
        (
            "a last tap",
            (0..700).map(|n| [0.0, 0.5, 1.0][usize::from(n == 0) + 2 * usize::from(n == 699)]).collect(),
        ),
        ("noise", noise.collect()),
    ]
}

fn transform(taps: &[f64], hertz: f64, rate: f64) -> Complex64 {
    taps.iter().zip(0..).map(|(&tap, n)| Complex64::from_polar(tap, -TAU * hertz * f64::from(n) / rate)).sum()
}

/// The transform of what the effect makes of an impulse on its first sample.
fn measure(effect: &Effect, seconds: f64) -> impl Fn(f64) -> Complex64 {
    let (response, rate) = (effect.run(&effect.impulse(seconds)), effect.rate);
    move |hertz| transform(&response, hertz, rate)
}

#[test]
fn gain_is_kept_across_the_band_with_no_latency_and_no_shift_in_time() {
    let pairs = [
        (48_000, 44_100),
        (44_100, 48_000),
        (96_000, 48_000),
        (44_100, 192_000),
        (48_000, 8000),
        (8000, 11_025),
    ];
    for ((name, taps), (own, rate)) in
        responses().iter().flat_map(|response| pairs.map(|pair| (response, pair)))
    {
        let (file, lower) = (wav(own, taps), f64::from(own.min(rate)));
        let convolver = with_file(&file, "", rate.into());
        assert_eq!(convolver.engine(1).latency(), 0);
        let measured = measure(&convolver, 2400.0 / lower);
        let typical = taps.iter().map(|tap| tap * tap).sum::<f64>().sqrt();
        for share in (0..=18).map(|step| f64::from(step) / 20.0) {
            let hertz = share * lower / 2.0;
            let (got, expected) = (measured(hertz), transform(taps, hertz, own.into()));
            let what = format!("{name} from {own} to {rate} Hz, at {hertz} Hz: {got}, not {expected}");
            // 0.05 dB, and near a null, 0.05 dB of a level 10 dB under the typical one.
            assert!(
                (got.norm() - expected.norm()).abs() < 0.0058 * expected.norm().max(0.3 * typical),
                "{what}"
            );
            // At a quarter of the rate, half a sample would be 0.79.
            assert!(share > 0.5 || (got - expected).norm() < 0.25 * expected.norm().max(typical), "{what}");
        }
    }
}

#[test]
fn the_tail_of_a_long_response_is_neither_lost_nor_smeared() {
    // 60 dB down after 12,000 samples, which is past the part that is equalised.
    let mut random = fastrand::Rng::with_seed(6);
    let taps: Vec<f64> =
        (0..16_000).map(|n| f64::from(random.f32() - 0.5) * gain(-f64::from(n) / 200.0)).collect();
    let (file, expected) = (wav(24_000, &taps), |from: usize| rms(&taps[from..][..1000]) / 2.0);
    let convolver = with_file(&file, "", 48_000.0);
    let response = convolver.run(&convolver.impulse(0.7));
    for from in (0..15_000).step_by(1000) {
        convolver.assert_near(db(rms(&response[2 * from..][..2000]) / expected(from)), 0.0, 0.5);
    }
}

#[test]
fn normalised_gain_is_the_same_at_every_rate() {
    let file = wav(48_000, &[3.0, -4.0]);
    for rate in [8000.0, 44_100.0, 48_000.0, 96_000.0] {
        let convolver = with_file(&file, "normalise=on", rate);
        let expected = transform(&[0.6, -0.8], 2000.0, 48_000.0).norm();
        convolver.assert_near(db(measure(&convolver, 0.1)(2000.0).norm() / expected), 0.0, 0.05);
    }
}

#[test]
fn gain_is_kept_under_oversample_in_a_loop_and_with_a_length_that_holds_the_whole_file() {
    let taps: Vec<f64> =
        (0..441).map(|n| [0.5, 0.0, 0.25][usize::from(n > 0) + usize::from(n == 440)]).collect();
    let (file, folder) = (wav(44_100, &taps), tempfile::tempdir().unwrap());
    let convolve = |more: &str| format!("convolve c file=\"{}\" {more}", file.path().display());
    let cases = [
        (format!("series s count=1 in=x oversample=4 {{ {}; }}", convolve("in=in")), "s", 0.0),
        (convolve("in=x length=10"), "c", 0.0),
        (convolve("in=\"x + 0.25 * last\"\ndelay last in=c samples=48"), "c", 0.25),
    ];
    for (nodes, end, feedback) in cases {
        let path = folder.path().join("p.kdl");
        std::fs::write(&path, format!("input x\n{nodes}\noutput y in={end}")).unwrap();
        let effect = Effect::new(path.to_str().unwrap(), "", 48_000.0);
        for hertz in [100.0, 1000.0, 7000.0, 15_000.0] {
            // The delay is a whole number of cycles from 1 kHz up, and a tenth of one at 100 Hz.
            let (h, late) = (transform(&taps, hertz, 44_100.0), Complex64::cis(-TAU * hertz / 1000.0));
            let got = effect.amplitude(&effect.run(&effect.sine(hertz, 1.0, 0.3))[4800..9600], hertz);
            effect.assert_near(db(got / (h / (1.0 - feedback * h * late)).norm()), 0.0, 0.05);
        }
    }
}
