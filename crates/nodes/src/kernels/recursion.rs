//! Recursions of one state, four samples a step.
//!
//! Four steps compose into one whose terms do not depend on the state, so only one multiply-add in four samples has
//! to wait for the last. Everything is written as a change of state, which keeps slow recursions precise.

use super::lanes::{Lanes, Quad, QuadVector};

/// The samples in a [`Quad`].
const STEP: usize = 4;

/// Four steps of `s += rate s + drive`.
#[derive(Clone, Copy)]
pub struct Scan<Q> {
    /// The share of the state that is left after each lane's step, and after that and the one before.
    left: [Q; 2],
    /// The change that the first state has caused by each lane.
    change: Q,
}

impl<Q: Quad> Scan<Q> {
    /// From the `rate` of each step.
    #[inline(always)]
    pub fn new(rate: Q) -> Self {
        let single = rate + rate.splat(1.0);
        let pairs = rate.later(1).multiply_add(single, rate);
        let double = pairs + rate.splat(1.0);
        Self { left: [single, double], change: pairs.later(2).multiply_add(double, pairs) }
    }

    /// The state after each step, from the four states before them.
    #[inline(always)]
    pub fn advance(self, before: Q, drive: Q) -> Q {
        let pairs = drive.later(1).multiply_add(self.left[0], drive);
        let driven = pairs.later(2).multiply_add(self.left[1], pairs);
        let state = before.last();
        state + self.change.multiply_add(state, driven)
    }
}

/// Four steps of `s += (x - s) k`, where `k` is one coefficient while `x` is above `s` and another while it is not.
///
/// With the faster coefficient for a rise, a step gives the greater of two straight lines in `s`. Neither falls, so four
/// steps give the greatest of five lines, one for each number of fast steps. A faster fall is the same upside down.
struct Follower<Q> {
    /// The slow and the fast coefficient.
    coefficients: [Q; 2],
    /// What is left after a slow and a fast step.
    single: [Q; 2],
    /// What is left after two steps, of which none, one or both are fast.
    double: [Q; 3],
    /// The slope of each line, less 1.
    changes: [Q; 5],
}

/// Marks the lines with more fast steps than their lane has had steps.
const NEVER: f32 = -1e30;

impl<Q: QuadVector> Follower<Q> {
    #[inline(always)]
    fn new(slow: f32, fast: f32) -> Self {
        let all = |number: f32| Q::from_array([number; STEP]);
        let single = [all(1.0 - slow), all(1.0 - fast)];
        let (s, f) = (-slow, -fast);
        let rates = [[s, s, s, s], [f, s, s, s], [f, f, s, s], [f, f, f, s], [f, f, f, f]];
        let mut changes = [single[0]; 5];
        for (change, rates) in changes.iter_mut().zip(rates) {
            *change = Scan::new(Q::from_array(rates)).change;
        }
        let double = [single[0] * single[0], single[0] * single[1], single[1] * single[1]];
        Self { coefficients: [all(slow), all(fast)], single, double, changes }
    }

    #[inline(always)]
    fn advance(&self, before: Q, x: Q) -> Q {
        let (one, two) = (Q::from_array([NEVER, 0.0, 0.0, 0.0]), Q::from_array([NEVER, NEVER, 0.0, 0.0]));
        let own = [x * self.coefficients[0], x * self.coefficients[1]];
        let earlier = [own[0].later(1), own[1].later(1).xor(one)];
        let own = compose::<Q, 2, 3>(earlier, own, self.single);
        let earlier = [own[0].later(2), own[1].later(2).xor(two), own[2].later(2).xor(two)];
        let mut lines = compose::<Q, 3, 5>(earlier, own, self.double);
        let state = before.last();
        for (line, change) in lines.iter_mut().zip(self.changes) {
            *line = change.multiply_add(state, *line);
        }
        state + lines[0].max(lines[1]).max(lines[2].max(lines[3]).max(lines[4]))
    }
}

/// The highest line for each number of fast steps, when `earlier` lines go through lines with these `slopes`.
#[inline(always)]
fn compose<Q: Lanes, const N: usize, const M: usize>(earlier: [Q; N], own: [Q; N], slopes: [Q; N]) -> [Q; M] {
    let mut lines = [own[0]; M];
    for first in 0..N {
        for second in 0..N {
            let line = earlier[first].multiply_add(slopes[second], own[second]);
            let is_new = first == 0 || second == N - 1;
            lines[first + second] = if is_new { line } else { lines[first + second].max(line) };
        }
    }
    lines
}

#[inline(always)]
pub(super) fn scan<Q: QuadVector>(state: &mut f32, rate: &[f32], drive: &[f32], output: &mut [f32]) {
    let mut now = Q::from_array([*state; STEP]);
    let ((rates, last_rates), (drives, last_drives)) = (rate.as_chunks(), drive.as_chunks());
    let (outputs, last_outputs) = output.as_chunks_mut();
    for ((rate, drive), y) in rates.iter().zip(drives).zip(outputs) {
        now = Scan::new(Q::from_array(*rate)).advance(now, Q::from_array(*drive));
        *y = now.to_array();
    }
    *state = now.to_array()[STEP - 1];
    for ((rate, drive), y) in last_rates.iter().zip(last_drives).zip(last_outputs) {
        *state += rate * *state + drive;
        *y = *state;
    }
}

#[inline(always)]
pub(super) fn follow<Q: QuadVector>(
    state: &mut f32,
    [rise, fall]: [f32; 2],
    input: &[f32],
    output: &mut [f32],
) {
    let follower = Follower::<Q>::new(rise.min(fall), rise.max(fall));
    let flip = Q::from_array([if rise < fall { -0.0 } else { 0.0 }; STEP]);
    let mut now = Q::from_array([*state; STEP]).xor(flip);
    let ((inputs, last_inputs), (outputs, last_outputs)) = (input.as_chunks(), output.as_chunks_mut());
    for (x, y) in inputs.iter().zip(outputs) {
        now = follower.advance(now, Q::from_array(*x).xor(flip));
        *y = now.xor(flip).to_array();
    }
    *state = now.xor(flip).to_array()[STEP - 1];
    follow_swept(state, [&[rise; STEP], &[fall; STEP]], last_inputs, last_outputs);
}

/// A follower, sample by sample.
#[inline(always)]
pub(super) fn follow_swept(state: &mut f32, [rise, fall]: [&[f32]; 2], input: &[f32], output: &mut [f32]) {
    let mut now = *state;
    for (((&x, &rise), &fall), y) in input.iter().zip(rise).zip(fall).zip(output) {
        let (up, down) = (now + (x - now) * rise, now + (x - now) * fall);
        now = if (rise > fall) == (up > down) { up } else { down };
        *y = now;
    }
    *state = now;
}

#[cfg(test)]
mod tests {
    use crate::kernels::Kernels;

    fn assert_follows(got: &[f32], mut step: impl FnMut(usize) -> f64, what: &str) {
        for (n, &got) in got.iter().enumerate() {
            let exact = step(n);
            assert!((f64::from(got) - exact).abs() < 1e-5, "{what}: sample {n} is {got}, not {exact}");
        }
    }

    #[test]
    fn four_steps_at_once_are_four_steps() {
        let mut random = fastrand::Rng::with_seed(3);
        let input: Vec<f32> = (0..1003).map(|n| (random.f32() - 0.4) * (n / 100 % 2) as f32).collect();
        let coefficients = [0.0, 1e-6, 2e-4, 0.01, 0.5, 1.0 - 6e-8, 1.0];
        for kernels in [Kernels::portable(), Kernels::best()] {
            let mut output = input.clone();
            for (rise, fall) in coefficients.iter().flat_map(|&rise| coefficients.map(|fall| (rise, fall))) {
                let (mut state, mut exact) = (0.25, 0.25);
                kernels.follower(&mut state, [rise, fall], &input, &mut output);
                let step = |n: usize| {
                    let x = f64::from(input[n]);
                    exact += (x - exact) * f64::from(if x > exact { rise } else { fall });
                    exact
                };
                assert_follows(&output, step, &format!("rise {rise}, fall {fall}"));
                assert_eq!(Some(&state), output.last());
            }
            let rate: Vec<f32> = input.iter().map(|_| -2.0 * random.f32()).collect();
            let mut exact = 0.25;
            kernels.scan(&mut 0.25, &rate, &input, &mut output);
            let step = |n: usize| {
                exact += f64::from(rate[n]) * exact + f64::from(input[n]);
                exact
            };
            assert_follows(&output, step, "scan");
        }
    }
}
