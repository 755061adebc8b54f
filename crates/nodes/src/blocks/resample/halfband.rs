//! Equiripple half-band filters, by the Remez exchange.
//!
//! A half-band low-pass is H(w) = (1 + A(w)) / 2 with A(w) = the sum of a_k cos((2k + 1) w). As A(pi - w) = -A(w),
//! holding A near 1 in the pass band also holds H near 0 in the stop band.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::LazyLock;

/// The top of the band that is kept clean, as a share of the base rate.
const BAND: f64 = 0.41;
const REJECTION_DB: f64 = 85.5;
const GRID: usize = 512;
const EXCHANGES: usize = 6;

/// For each doubling of the rate, first to last, the taps of A: the branch that is not a plain delay.
pub(super) static STAGES: LazyLock<[Vec<f32>; 4]> =
    LazyLock::new(|| [1.0, 2.0, 4.0, 8.0].map(|slower_rate| shortest(PI * BAND / slower_rate)));

fn shortest(edge: f64) -> Vec<f32> {
    let allowed = 2.0 * 10f64.powf(-REJECTION_DB / 20.0);
    let grid: Vec<f64> = (0..=GRID).map(|i| edge * (FRAC_PI_2 * i as f64 / GRID as f64).sin()).collect();
    let (terms, _) = (1..)
        .map(|count| remez(count, &grid))
        .find(|(_, ripple)| *ripple <= allowed)
        .expect("the ripple falls with every term");
    terms.iter().rev().chain(&terms).map(|a| (a / 2.0) as f32).collect()
}

/// The `count` terms a_k that keep A nearest to 1 on `grid` with A(0) = 1 exactly, and how near that is.
fn remez(count: usize, grid: &[f64]) -> (Vec<f64>, f64) {
    let cosines: Vec<f64> = grid.iter().map(|w| w.cos()).collect();
    let mut peaks: Vec<usize> = (1..=count).map(|i| i * GRID / count).collect();
    let mut best = (Vec::new(), f64::INFINITY);
    for _ in 0..EXCHANGES {
        let row =
            |point: usize, sign: f64| odd_cosines(cosines[point]).take(count).chain([sign, 1.0]).collect();
        let alternating = peaks.iter().zip([1.0, -1.0].into_iter().cycle());
        let mut terms =
            solve(alternating.map(|(&peak, sign)| row(peak, sign)).chain([row(0, 0.0)]).collect());
        terms.truncate(count);
        let errors: Vec<f64> = cosines
            .iter()
            .map(|&cosine| {
                (terms.iter().zip(odd_cosines(cosine)).map(|(a, c)| a * c).sum::<f64>() - 1.0).abs()
            })
            .collect();
        best = (terms, errors.iter().copied().fold(0.0, f64::max));
        peaks = (1..GRID).filter(|&i| errors[i] > errors[i - 1] && errors[i] >= errors[i + 1]).collect();
        peaks.truncate(count - 1);
        peaks.push(GRID);
        if peaks.len() < count {
            break;
        }
    }
    best
}

/// cos w, cos 3w, cos 5w ... from cos w.
fn odd_cosines(cosine: f64) -> impl Iterator<Item = f64> {
    let step = 4.0 * cosine * cosine - 2.0;
    std::iter::successors(Some((cosine, cosine)), move |&(before, now)| Some((now, step * now - before)))
        .map(|(_, now)| now)
}

/// Gauss-Jordan elimination. Each row ends with its right-hand side.
fn solve(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    let size = rows.len();
    for column in 0..size {
        rows[column..].sort_by(|a, b| b[column].abs().total_cmp(&a[column].abs()));
        let pivot: Vec<f64> = rows[column].iter().map(|value| value / rows[column][column]).collect();
        for row in &mut rows {
            let factor = row[column];
            row.iter_mut().zip(&pivot).for_each(|(value, pivot)| *value -= factor * pivot);
        }
        rows[column] = pivot;
    }
    rows.iter().map(|row| row[size]).collect()
}
