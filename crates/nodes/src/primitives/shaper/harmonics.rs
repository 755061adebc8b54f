//! Curves solved from the harmonics that they should give a unit sine.

use patchcord_ir::ops::{Builder, Range, Signal};

use super::curves::{Curve, clamped, exponential};

/// The Chebyshev polynomial T_k turns cos(t) into cos(k t), so the curve is the sum of h_k T_k, less its value at 0.
pub(super) fn chebyshev<'a>(builder: &'a Builder, harmonics: Vec<Signal<'a>>) -> Curve<'a> {
    let zero = builder.constant(0.0);
    let offset = -sum_from_first(zero, &harmonics);
    // The integral of the sum has the weights (h_(k-1) - h_(k+1)) / 2k, where h_0 counts twice.
    let padded: Vec<_> =
        [2.0 * offset].into_iter().chain(harmonics.iter().copied()).chain([zero; 2]).collect();
    let integrated: Vec<_> =
        padded.windows(3).zip(1..).map(|(h, k)| (h[0] - h[2]) / f64::from(2 * k)).collect();
    clamped(Range::ANY, move |x| {
        // Each T_k is built apart from its value at 0, so that silence gives exactly silence.
        let y = terms(x, harmonics.len()).into_iter().zip(terms(zero, harmonics.len())).zip(&harmonics);
        (y.fold(zero, |sum, ((t, at_zero), &h)| sum + (t - at_zero) * h), sum_from_first(x, &integrated))
    })
}

/// T_1(x) to T_count(x).
fn terms(x: Signal<'_>, count: usize) -> Vec<Signal<'_>> {
    let pairs = std::iter::successors(Some((x * 0.0 + 1.0, x)), |&(before, last)| {
        Some((last, (x + x) * last - before))
    });
    pairs.map(|(_, term)| term).take(count).collect()
}

fn sum_from_first<'a>(x: Signal<'a>, weights: &[Signal<'a>]) -> Signal<'a> {
    terms(x, weights.len()).into_iter().zip(weights).fold(x * 0.0, |sum, (term, &weight)| sum + term * weight)
}

/// Order k of a exp(b cos t) is 2 a I_k(b). With one fixed b for each wanted order, that is a linear system in the a.
pub(super) fn exponentials<'a>(builder: &'a Builder, harmonics: &[Signal<'a>]) -> Curve<'a> {
    let count = harmonics.len();
    // Steep enough that the system is well conditioned in single precision.
    let steepness =
        |j: usize| (1.0 + 2.0 * (j / 2) as f64).powf(1.3) * if j.is_multiple_of(2) { 1.0 } else { -1.0 };
    let matrix = (1..=count).map(|k| (0..count).map(|j| 2.0 * bessel(k, steepness(j))).collect()).collect();
    let scales = solve(matrix, harmonics.to_vec());
    clamped(Range::ANY, move |x| {
        let parts =
            scales.iter().enumerate().map(|(j, &a)| exponential(x, a, builder.constant(steepness(j))));
        parts.fold((x * 0.0, x * 0.0), |sum, part| (sum.0 + part.0, sum.1 + part.1))
    })
}

/// The modified Bessel function I_order(x), by its power series.
fn bessel(order: usize, x: f64) -> f64 {
    let first: f64 = (1..=order).map(|k| x / 2.0 / k as f64).product();
    let later = (1..60).scan(first, |term, m| {
        *term *= x * x / 4.0 / (m * (m + order)) as f64;
        Some(*term)
    });
    first + later.sum::<f64>()
}

/// Gauss-Jordan elimination. The right-hand side is signals, so the solution follows the knobs.
fn solve(mut matrix: Vec<Vec<f64>>, mut right: Vec<Signal<'_>>) -> Vec<Signal<'_>> {
    let count = right.len();
    for column in 0..count {
        let size = |row: &usize| matrix[*row][column].abs();
        let pivot = (column..count).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(column);
        matrix.swap(column, pivot);
        right.swap(column, pivot);
        let pivot = matrix[column].clone();
        for row in (0..count).filter(|&row| row != column) {
            let factor = matrix[row][column] / pivot[column];
            matrix[row].iter_mut().zip(&pivot).for_each(|(entry, above)| *entry -= factor * above);
            right[row] = right[row] - right[column] * factor;
        }
    }
    right.into_iter().enumerate().map(|(k, value)| value / matrix[k][k]).collect()
}
