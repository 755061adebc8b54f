use std::f64::consts::TAU;

use assert_no_alloc::assert_no_alloc;

use super::*;
use crate::blocks::testing::{self, assert_laws, assert_same, db, noise, response, run, run_with};

const RATES: [f64; 4] = [44_100.0, 48_000.0, 88_200.0, 96_000.0];

fn vocoder(rate: f64) -> Vocoder {
    let size = Vocoder::default_size(rate);
    Vocoder::new(size, size / 4, rate)
}

/// One second of sines, given as Hz and amplitude.
fn tones(partials: &[(f64, f64)], rate: f64) -> Vec<f32> {
    let at =
        |time: f64| partials.iter().map(|(hz, size)| size * (TAU * hz * time + hz).sin()).sum::<f64>() as f32;
    (0..rate as usize).map(|index| at(index as f64 / rate)).collect()
}

fn level(signal: &[f32]) -> f64 {
    db((testing::energy(signal) / signal.len() as f64).sqrt())
}

/// The second half of the output.
fn shifted(input: &[f32], semitones: f32, rate: f64) -> Vec<f32> {
    run(&mut *vocoder(rate).build(), input, semitones).split_off(input.len() / 2)
}

/// How many cents the partial near `hz` is from it, and its amplitude.
fn measure(signal: &[f32], hz: f64, rate: f64) -> (f64, f64) {
    let lag = (rate / hz) as usize;
    let length = signal.len() - lag;
    let [early, late] = [0, lag].map(|start| {
        let hann = |index: usize| (1.0 - (TAU * index as f64 / length as f64).cos()) as f32;
        let windowed: Vec<f32> = (0..length).map(|index| signal[start + index] * hann(index)).collect();
        response(&windowed, hz / rate)
    });
    let cycles = 1.0 + (late / early).arg() / TAU;
    (1200.0 * (cycles * rate / lag as f64 / hz).log2(), 2.0 * early.norm() / length as f64)
}

#[test]
fn at_zero_it_is_a_delay_of_its_latency() {
    let input = noise(1, 20_000);
    for (size, hop) in
        [(2560, 640), (1024, 64), (1000, 500), (333, 71), (16, 1), (4096, 2048), (3003, 1400), (3001, 1500)]
    {
        let design = Vocoder::new(size, hop, 48_000.0);
        let mut expected = vec![0.0; design.latency()];
        expected.extend(&input[..input.len() - design.latency()]);
        assert_same(&run(&mut *design.build(), &input, 0.0), &expected, &format!("{design:?}"));
    }
}

#[test]
fn it_is_a_delay_again_soon_after_coming_back_to_zero() {
    let (design, input) = (vocoder(48_000.0), noise(1, 60_000));
    let mut block = design.build();
    run(&mut *block, &input[..20_000], 5.0);
    let output = run(&mut *block, &input[20_000..], 0.0);
    assert_same(&output[33_000..], &input[53_000 - design.latency()..][..7000], "0.7 s later");
}

#[test]
fn a_sine_moves_in_tune_at_its_level_and_stays_pure() {
    for rate in RATES {
        let input = tones(&[(220.0, 0.5)], rate);
        for semitones in [-24.0, -12.0, -0.3, 1.0, 7.0, 12.0, 24.0] {
            let output = shifted(&input, semitones, rate);
            let hz = 220.0 * (f64::from(semitones) / 12.0).exp2();
            let (cents, amplitude) = measure(&output, hz, rate);
            assert!(
                cents.abs() < 0.1 && db(amplitude / 0.5).abs() < 0.1,
                "{semitones}: {cents}, {amplitude}"
            );
            // A sine obeys y[n-k] + y[n+k] = 2 cos(w k) y[n]; near a quarter cycle, little else does.
            let lag = (rate / hz / 4.0) as usize;
            let factor = 2.0 * (TAU * hz / rate * lag as f64).cos() as f32;
            let rest: Vec<f32> =
                output.windows(2 * lag + 1).map(|y| y[0] + y[2 * lag] - factor * y[lag]).collect();
            assert!(level(&rest) < level(&output) - 40.0, "{semitones}: {}", level(&rest) - level(&output));
        }
    }
}

#[test]
fn a_long_frame_that_is_cut_into_parts_shifts_as_well() {
    let (design, input) =
        (Vocoder::new(8192, 2048, 48_000.0), tones(&[(220.0, 0.5), (9000.0, 0.2)], 48_000.0));
    assert!(design.portions() > 1);
    let output = run(&mut *design.build(), &input, 12.0).split_off(24_000);
    for (hz, size) in [(440.0, 0.5), (18_000.0, 0.2)] {
        let (cents, amplitude) = measure(&output, hz, 48_000.0);
        assert!(cents.abs() < 0.1 && db(amplitude / size).abs() < 0.1, "{hz} Hz: {cents}, {amplitude}");
    }
}

#[test]
fn a_transform_in_parts_is_the_fourier_transform_and_back() {
    for (size, count) in [(64, 1), (64, 4), (90, 3), (280, 14), (24, 3)] {
        let (input, mut transform) = (noise(1, size), SplitFft::new(size, count));
        let (mut signal, mut spectrum) = (input.clone(), vec![Complex32::ZERO; size / 2 + 1]);
        let portions = || (0..count).map(|index| Portion { index, count });
        portions().for_each(|portion| transform.forward_columns(portion, &mut signal, &mut spectrum));
        portions().for_each(|portion| transform.forward_rows(portion, &mut spectrum));
        let actual: Vec<f32> = spectrum.iter().flat_map(|bin| [bin.re, bin.im]).collect();
        let bins = (0..=size / 2).map(|bin| response(&input, bin as f64 / size as f64));
        let expected: Vec<f32> = bins.flat_map(|bin| [bin.re as f32, bin.im as f32]).collect();
        assert_same(&actual, &expected, &format!("{size} in {count} portions"));

        portions().for_each(|portion| transform.inverse_rows(portion, &spectrum));
        portions().for_each(|portion| transform.inverse_columns(portion, &mut spectrum, &mut signal));
        signal.iter_mut().for_each(|sample| *sample /= size as f32);
        assert_same(&signal, &input, &format!("{size} in {count} portions, and back"));
    }
}

#[test]
fn it_holds_every_harmonic_of_a_low_e() {
    let sizes = [0.1, 0.3, 0.2, 0.05, 0.1, 0.04, 0.02, 0.03];
    let partials: Vec<(f64, f64)> =
        (1..).zip(sizes).map(|(order, size)| (82.4 * f64::from(order), size)).collect();
    for rate in RATES {
        let input = tones(&partials, rate);
        for (semitones, ratio) in [(-12.0, 0.5), (12.0, 2.0)] {
            let output = shifted(&input, semitones, rate);
            for (hz, size) in &partials {
                let (cents, amplitude) = measure(&output, hz * ratio, rate);
                assert!(
                    cents.abs() < 1.0 && db(amplitude / size).abs() < 0.5,
                    "{hz} Hz: {cents}, {amplitude}"
                );
            }
        }
    }
}

#[test]
fn noise_keeps_its_level() {
    // Two moving averages leave little above 5 kHz to be shifted out of the band.
    let smooth = |signal: Vec<f32>| -> Vec<f32> { signal.windows(12).map(|run| run.iter().sum()).collect() };
    let input = smooth(smooth(noise(1, 96_000)));
    for semitones in [-24.0, -12.0, -1.0, 0.1, 7.0, 12.0, 24.0] {
        let change = level(&shifted(&input, semitones, 48_000.0)) - level(&input);
        assert!(change.abs() < 0.5, "{semitones}: {change} dB");
    }
}

#[test]
fn what_would_pass_half_the_rate_is_dropped() {
    for hz in [12_100.0, 15_000.0, 23_000.0] {
        let output = shifted(&tones(&[(hz, 1.0)], 48_000.0), 12.0, 48_000.0);
        assert!(level(&output) < -90.0, "{hz} Hz: {} dB", level(&output));
    }
}

#[test]
fn a_glide_is_smooth() {
    let input = tones(&[(440.0, 0.5)], 48_000.0);
    let semitones: Vec<f32> = (0..48_000).map(|index| index as f32 / 8000.0 - 3.0).collect();
    let output = run_with(&mut *vocoder(48_000.0).build(), &input, &semitones);
    assert!(output[8000..].chunks(1000).all(|portion| (level(portion) - level(&input)).abs() < 0.5));
    let steepest = 0.5 * TAU as f32 * 524.0 / 48_000.0;
    assert!(output[8000..].array_windows().all(|[a, b]| (a - b).abs() < 1.05 * steepest));
}

#[test]
fn it_recovers_from_input_that_is_not_a_number() {
    let mut input = tones(&[(220.0, 0.5)], 48_000.0);
    (input[3000], input[9000]) = (f32::NAN, f32::INFINITY);
    let (cents, amplitude) = measure(&shifted(&input, 12.0, 48_000.0), 440.0, 48_000.0);
    assert!(cents.abs() < 0.1 && db(amplitude / 0.5).abs() < 0.1);
}

#[test]
fn another_size_takes_over_without_a_gap() {
    let input = tones(&[(440.0, 0.5)], 48_000.0);
    let (mut old, mut new) = (vocoder(48_000.0).build(), Vocoder::new(2048, 256, 48_000.0).build());
    run(&mut *old, &input[..20_000], 12.0);
    assert_no_alloc(|| new.adopt(&*old));
    let output = run(&mut *new, &input[20_000..26_000], 12.0);
    assert!(output.chunks(600).all(|portion| (level(portion) - level(&input)).abs() < 0.5));
}

#[test]
fn vocoders_keep_the_laws() {
    let semitones: Vec<f32> =
        (0..16_000).map(|index| (index as f32 / 500.0 - 12.0).clamp(-7.0, 9.0)).collect();
    for (size, hop, rate) in
        [(2560, 640, 48_000.0), (333, 71, 48_000.0), (64, 4, 8000.0), (3000, 1400, 48_000.0)]
    {
        assert_laws(&Vocoder::new(size, hop, rate), &noise(1, 16_000), &semitones);
    }
}
