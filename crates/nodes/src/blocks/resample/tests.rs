use super::*;
use crate::blocks::testing::{Rates, assert_laws_at, db, noise, response, run_at};

const FACTORS: [usize; 4] = [2, 4, 8, 16];

fn up_response(factor: usize) -> Vec<f32> {
    let mut impulse = [0.0; 64];
    impulse[0] = 1.0 / factor as f32;
    run_at(&mut *Up::new(factor as u32).build(), Rates(1, factor), &impulse, &[0.0; 64], || 64)
}

/// The filter at the high rate, from an impulse at each phase. Index `factor - 1` is no delay.
fn down_response(factor: usize) -> Vec<f32> {
    let mut taps = vec![0.0; 64 * factor];
    for phase in 0..factor {
        let (mut impulse, control) = (vec![0.0; 64 * factor], vec![0.0; 64 * factor]);
        impulse[phase] = 1.0;
        let output =
            run_at(&mut *Down::new(factor as u32).build(), Rates(factor, 1), &impulse, &control, || 64);
        for (index, sample) in output.into_iter().enumerate() {
            taps[index * factor + factor - 1 - phase] = sample;
        }
    }
    taps
}

#[test]
fn the_band_is_flat_and_its_images_are_rejected() {
    for factor in FACTORS {
        for taps in [up_response(factor), down_response(factor)] {
            let gain = |frequency: f64| db(response(&taps, frequency / factor as f64).norm());
            assert!(gain(0.0).abs() < 1e-5);
            for frequency in (0..=205).map(|step| f64::from(step) * 0.002) {
                assert!(gain(frequency).abs() < 0.005, "{factor}x at {frequency}");
                for image in (1..factor).map(|multiple| multiple as f64 + frequency) {
                    assert!(gain(image) < -85.0, "{factor}x at {image}: {} dB", gain(image));
                }
            }
        }
    }
}

#[test]
fn the_response_is_symmetric_about_the_declared_latency() {
    for factor in FACTORS {
        let (up, down) = (Up::new(factor as u32), Down::new(factor as u32));
        for (taps, middle, memory) in [
            (up_response(factor), up.latency(), up.memory()),
            (down_response(factor), down.latency() + factor - 1, down.memory() * factor),
        ] {
            assert!((0..=middle).all(|offset| (taps[middle - offset] - taps[middle + offset]).abs() < 1e-7));
            assert!(taps[(2 * middle + 1).min(memory)..].iter().all(|&tap| tap == 0.0));
        }
        assert!(up.latency() + down.latency() < 36 * factor);
    }
}

#[test]
fn resamplers_keep_the_laws() {
    let (input, control) = (noise(1, 16 * 1024), vec![0.0; 16 * 1024]);
    for factor in FACTORS {
        assert_laws_at(&Up::new(factor as u32), Rates(1, factor), &input[..4096], &control[..4096]);
        assert_laws_at(&Down::new(factor as u32), Rates(factor, 1), &input, &control);
    }
}
