use assert_no_alloc::assert_no_alloc;

use super::kernel::{self, Curve, Tail};
use super::*;
use crate::blocks::Clip;
use crate::blocks::testing::{assert_laws, assert_same, convolved, db, energy, noise, response, run};

const RATES: [f64; 3] = [44_100.0, 48_000.0, 96_000.0];

/// Compares some 300 samples from `start` on with direct convolution.
#[track_caller]
fn assert_convolves(output: &[f32], kernel: &[f32], input: &[f32], start: usize) {
    let stride = (output.len() / 300) | 1;
    let taps: Vec<(usize, f32)> = kernel.iter().copied().enumerate().collect();
    let expected = convolved(&taps, input, (start..input.len()).step_by(stride));
    let picked: Vec<f32> = output.iter().copied().step_by(stride).collect();
    assert_same(&picked, &expected, &format!("{} taps from sample {start}", kernel.len()));
}

#[test]
fn it_equals_direct_convolution_at_every_layout() {
    for length in [1, 2, 127, 128, 129, 256, 257, 2500, 2501, 2560, 2561, 10_001, 60_001, 250_001, 600_001] {
        let (kernel, input) = (noise(1, length), noise(2, length + 20_000));
        let output = run(&mut *Convolver::new(&kernel, 0).build(), &input, 0.0);
        assert_convolves(&output, &kernel, &input, 0);
    }
}

#[test]
fn silent_stretches_of_a_kernel_change_nothing() {
    let input = noise(2, 20_000);
    for silent in [0..128, 0..1920, 128..1920, 1920..9000] {
        let mut kernel = noise(1, 9000);
        kernel[silent].fill(0.0);
        let design = Convolver::new(&kernel, 0);
        assert_convolves(&run(&mut *design.build(), &input, 0.0), &kernel, &input, 0);
        assert_laws(&design, &input, &vec![0.0; input.len()]);
    }
}

#[test]
fn convolvers_keep_the_laws() {
    for length in [5, 200, 9000] {
        let input = noise(2, 2 * length + 4000);
        assert_laws(&Convolver::new(&noise(1, length), 0), &input, &vec![0.0; input.len()]);
    }
}

#[test]
fn a_new_kernel_is_heard_in_full_at_once() {
    let lengths = [
        (15_873, 15_873),
        (200, 256),
        (7999, 8001),
        (8065, 8065),
        (60_001, 60_001),
        (6000, 100),
        (45_000, 6000),
        (61_000, 9000),
    ];
    for (before, after) in lengths.into_iter().chain([(251_000, 251_000)]) {
        let (kernel, input) = (noise(5, after), noise(3, before + 25_000));
        let designs = [Convolver::new(&noise(4, before), 0), Convolver::new(&kernel, 0)];
        let boundary = (before + 4096).next_multiple_of(4096);
        for (old, split) in [(0, boundary - 1), (0, boundary), (0, boundary + 3700), (1, boundary + 1500)] {
            let (mut old, mut new) = (designs[old].build(), designs[1].build());
            run(&mut *old, &input[..split], 0.0);
            assert_no_alloc(|| new.adopt(&*old));
            assert_convolves(&run(&mut *new, &input[split..], 0.0), &kernel, &input, split);
        }
    }
}

#[test]
fn a_longer_kernel_gets_all_that_the_old_one_could_hear() {
    let (kernel, mut input) = (noise(1, 42_000), noise(2, 40_000));
    input[..17_000].fill(0.0);
    let (mut old, mut new) = (Convolver::new(&noise(3, 3000), 0).build(), Convolver::new(&kernel, 0).build());
    run(&mut *old, &input[..20_000], 0.0);
    new.adopt(&*old);
    assert_convolves(&run(&mut *new, &input[20_000..], 0.0), &kernel, &input, 20_000);
}

#[test]
fn a_clip_keeps_its_gain_at_any_rate() {
    for rate in RATES {
        // 10 ms at a constant height: 441 taps of 0.01 in the file.
        let taps = (rate / 100.0) as usize;
        let clip = Clip { channels: vec![vec![0.01; taps], vec![0.02; taps]], original_rate: 44_100.0 };
        assert!((response(&kernel::from_clip(&clip, 0, rate), 0.0).re - 4.41).abs() < 1e-5);
        // At 48 kHz, heights of h and 2h have a mean energy of 480 * 2.5 h^2.
        let gain = response(&kernel::from_clip_normalised(&clip, 1, rate), 0.0).re;
        assert!((gain - 960.0 / 1200f64.sqrt()).abs() < 1e-4);
    }
    let silence = Clip { channels: vec![vec![0.0]], original_rate: 48_000.0 };
    assert_eq!(kernel::from_clip_normalised(&silence, 0, 48_000.0), [0.0]);
}

/// Both phases of a third-octave equaliser. Band 17 is at 1 kHz.
fn equalisers(rate: f64, gain: impl Fn(i32) -> f64) -> [Vec<f32>; 2] {
    let curve = Curve::new((0..31).map(|band| (centre(band), gain(band))));
    let half = (7936.0 * rate / 48_000.0) as usize;
    [curve.minimum_phase(2 * half + 1, rate), curve.linear_phase(half, rate)]
}

fn centre(band: i32) -> f64 {
    1000.0 * 10f64.powf(f64::from(band - 17) / 10.0)
}

#[test]
fn a_level_curve_is_a_plain_gain_and_delay() {
    for (kernel, delay) in equalisers(48_000.0, |_| -20.0).into_iter().zip([0, 7936]) {
        let mut expected = vec![0.0; 15_873];
        expected[delay] = 0.1;
        assert_same(&kernel, &expected, "a level curve");
    }
}

#[test]
fn each_band_of_a_curve_is_met() {
    for rate in RATES {
        for raised in [5, 17, 30] {
            let wanted = |band| if band == raised { 9.0 } else { 0.0 };
            for kernel in equalisers(rate, wanted) {
                for band in 0..31 {
                    let gain = db(response(&kernel, centre(band) / rate).norm());
                    let allowed = if band < 10 { 0.5 } else { 0.05 };
                    assert!((gain - wanted(band)).abs() < allowed, "{gain} dB at band {band} of {raised}");
                }
            }
        }
    }
}

#[test]
fn a_curve_follows_a_slope_between_its_points() {
    let [minimum, linear] = equalisers(48_000.0, |band| f64::from(17 - band));
    for hz in [333.0, 1111.0, 7000.0] {
        for kernel in [&minimum, &linear] {
            assert!((db(response(kernel, hz / 48_000.0).norm()) + 10.0 * (hz / 1000.0).log10()).abs() < 0.01);
        }
    }
    assert!(linear.iter().eq(linear.iter().rev()));
    // Only with minimum phase is the first tap the geometric mean of the gain.
    let mean =
        (0..500).map(|step| db(response(&minimum, (f64::from(step) + 0.5) / 1000.0).norm())).sum::<f64>()
            / 500.0;
    assert!((db(f64::from(minimum[0])) - mean).abs() < 0.02);
}

/// The mean power in dB from 0.75 to 1.25 times `hz`.
fn band_level(taps: &[f32], hz: f64, rate: f64) -> f64 {
    let power = |step: i32| response(taps, hz * (0.75 + f64::from(step) / 400.0) / rate).norm_sqr();
    db(((0..200).map(power).sum::<f64>() / 200.0).sqrt())
}

#[test]
fn a_generated_tail_has_unit_energy_and_its_decay() {
    let tail = Tail { length: 1.0, decay: 1.0, damping: None, seed: 1 };
    for rate in RATES {
        let taps = tail.kernel(rate);
        let (early, late) = taps.split_at(taps.len() / 2);
        assert!((energy(&taps) - 1.0).abs() < 1e-5);
        assert!((db((energy(early) / energy(late)).sqrt()) - 30.0).abs() < 0.5);
    }
    assert_eq!(tail.kernel(8000.0), tail.kernel(8000.0));
    assert_ne!(tail.kernel(8000.0), Tail { seed: 2, ..tail }.kernel(8000.0));
}

#[test]
fn damping_halves_the_decay_at_its_frequency_alike_at_every_rate() {
    let tail = Tail { length: 1.0, decay: 4.0, damping: Some(4000.0), seed: 1 };
    assert!((energy(&tail.kernel(48_000.0)) - 1.0).abs() < 1e-5);
    let levels = RATES.map(|rate| {
        let taps = tail.kernel(rate);
        let fifths: Vec<&[f32]> = taps.chunks(taps.len() / 5).collect();
        let fall = |hz| band_level(fifths[0], hz, rate) - band_level(fifths[3], hz, rate);
        // 0.6 s of a 4 s decay is 9 dB.
        assert!((fall(800.0) - 9.0).abs() < 2.0, "{}", fall(800.0));
        assert!((fall(4000.0) - 18.0).abs() < 3.0, "{}", fall(4000.0));
        band_level(&taps, 1000.0, rate)
    });
    assert!(levels.iter().all(|level| (level - levels[1]).abs() < 1.0), "{levels:?}");
}
