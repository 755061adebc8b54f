//! The laws that every kernel keeps, and the measurements that their tests share.

use std::cell::Cell;
use std::f64::consts::TAU;

use assert_no_alloc::assert_no_alloc;
use realfft::num_complex::Complex64;

use super::{Block, Design, MAX_BLOCK};

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

thread_local! {
    /// Makes this thread's kernels take the portable path.
    pub static PORTABLE: Cell<bool> = const { Cell::new(false) };
}

/// The samples that go in and come out for each frame.
#[derive(Clone, Copy)]
pub struct Rates(pub usize, pub usize);

pub fn noise(seed: u64, length: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..length).map(|_| 2.0 * random.f32() - 1.0).collect()
}

pub fn db(gain: f64) -> f64 {
    20.0 * gain.log10()
}

pub fn energy(signal: &[f32]) -> f64 {
    signal.iter().map(|&sample| f64::from(sample).powi(2)).sum()
}

/// The Fourier transform at `frequency`, in cycles a sample.
pub fn response(signal: &[f32], frequency: f64) -> Complex64 {
    let step = Complex64::cis(-TAU * frequency);
    signal.iter().rev().fold(Complex64::ZERO, |sum, &sample| sum * step + f64::from(sample))
}

#[track_caller]
pub fn assert_same(actual: &[f32], expected: &[f32], what: &str) {
    assert_eq!(actual.len(), expected.len(), "{what}");
    assert!(energy(expected) > 0.0, "{what}: only silence was compared");
    let difference: Vec<f32> = actual.iter().zip(expected).map(|(a, b)| a - b).collect();
    let error = db((energy(&difference) / energy(expected)).sqrt());
    assert!(error < -100.0, "{what}: the error is {error:.1} dB");
}

/// Runs `block` under the allocation guard, with `frames` giving the length of each call.
pub fn run_at(
    block: &mut dyn Block,
    Rates(taken, given): Rates,
    input: &[f32],
    control: &[f32],
    mut frames: impl FnMut() -> usize,
) -> Vec<f32> {
    let total = input.len() / taken;
    let mut output = vec![f32::NAN; total * given];
    let mut start = 0;
    while start < total {
        let end = total.min(start + frames());
        let (from, to) = (start * taken..end * taken, start * given..end * given);
        assert_no_alloc(|| block.process(&input[from.clone()], &control[from], &mut output[to]));
        start = end;
    }
    output
}

struct Stranger;

impl Block for Stranger {
    fn process(&mut self, _: &[f32], _: &[f32], _: &mut [f32]) {}
    fn reset(&mut self) {}
    fn adopt(&mut self, _: &dyn Block) {}
}

pub fn assert_laws_at(design: &dyn Design, rates: Rates, input: &[f32], control: &[f32]) {
    let mut random = fastrand::Rng::with_seed(7);
    let play = |block: &mut dyn Block, from: usize, to: usize| {
        run_at(block, rates, &input[from..to], &control[from..to], || MAX_BLOCK)
    };
    let mut block = design.build();
    let expected = play(&mut *block, 0, input.len());

    for (least, most) in [(1, 1), (1, 40), (1, 16 * MAX_BLOCK), (16 * MAX_BLOCK, 16 * MAX_BLOCK)] {
        let split = run_at(&mut *design.build(), rates, input, control, || random.usize(least..=most));
        assert_same(&split, &expected, &format!("calls of {least} to {most}"));
    }

    let wild = [f32::NAN, f32::INFINITY, 1e30, f32::NEG_INFINITY, -1e30, 1e-40, -300.0];
    let wild: Vec<f32> = (0..input.len()).map(|index| wild[index / 97 % wild.len()]).collect();
    assert!(run_at(&mut *block, rates, input, &wild, || 61).iter().all(|sample| sample.is_finite()));
    run_at(&mut *block, rates, &wild, control, || 61);
    assert_no_alloc(|| {
        block.reset();
        block.adopt(&Stranger);
    });
    assert_eq!(play(&mut *block, 0, input.len()), expected, "after a reset");

    for _ in 0..6 {
        let frames = random.usize(..input.len() / rates.0 * 3 / 4);
        let (mut old, mut new) = (design.build(), design.build());
        play(&mut *old, 0, frames * rates.0);
        assert_no_alloc(|| new.adopt(&*old));
        let rest = play(&mut *new, frames * rates.0, input.len());
        assert_same(&rest, &expected[frames * rates.1..], &format!("adopted after {frames}"));
    }

    PORTABLE.set(true);
    let portable = play(&mut *design.build(), 0, input.len());
    PORTABLE.set(false);
    assert_same(&portable, &expected, "the portable path");
}

pub fn assert_laws(design: &dyn Design, input: &[f32], control: &[f32]) {
    assert_laws_at(design, Rates(1, 1), input, control);
}

pub fn run_with(block: &mut dyn Block, input: &[f32], control: &[f32]) -> Vec<f32> {
    run_at(block, Rates(1, 1), input, control, || MAX_BLOCK)
}

pub fn run(block: &mut dyn Block, input: &[f32], control: f32) -> Vec<f32> {
    run_with(block, input, &vec![control; input.len()])
}

/// The sum over `taps` of gain times delayed input, in f64, at each of `times`.
pub fn convolved(taps: &[(usize, f32)], input: &[f32], times: impl Iterator<Item = usize>) -> Vec<f32> {
    let term = |time: usize, &(delay, gain): &(usize, f32)| {
        time.checked_sub(delay).map_or(0.0, |index| f64::from(gain) * f64::from(input[index]))
    };
    times.map(|time| taps.iter().map(|tap| term(time, tap)).sum::<f64>() as f32).collect()
}
