//! The two-state linear filter: sample by sample while it is swept, eight samples a step at rest.
//!
//! Both forms keep their state in the same trapezoidal state-variable coordinates, so they can take turns.

use super::lanes::{Lanes, Vector, WIDTH};

/// The recursion, for any kind of number that can multiply and add.
#[inline(always)]
pub(super) fn advance<
    T: Copy + std::ops::Add<Output = T> + std::ops::Sub<Output = T> + std::ops::Mul<Output = T>,
>(
    [band_state, low_state]: [T; 2],
    [x, c1, c2, c3, dry, band, low]: [T; 7],
    multiply_add: impl Fn(T, T, T) -> T,
) -> ([T; 2], T) {
    // Working in changes of state keeps the precision of low filters, whose state changes little.
    let drive = x - low_state;
    let band_change = multiply_add(c2, drive, c1 * band_state);
    let low_change = multiply_add(c3, drive, c2 * band_state);
    let (band_pass, low_pass) = (band_state + band_change, low_state + low_change);
    let y = multiply_add(low, low_pass, multiply_add(band, band_pass, dry * x));
    ([band_state + (band_change + band_change), low_state + (low_change + low_change)], y)
}

/// One sample: the next state and the output, from the state and the op's operands `[x, c1, c2, c3, dry, band, low]`.
///
/// With `g = tan(pi f / fs)`, `k = 1 / q` and `a = 1 / (1 + g (g + k))`: `c1 = a - 1`, `c2 = g a`, `c3 = g g a`.
/// The last three operands weigh the input, the band-pass and the low-pass.
#[inline(always)]
pub fn tick<L: Lanes>(state: [L; 2], operands: [L; 7]) -> ([L; 2], L) {
    advance(state, operands, L::multiply_add)
}

/// A filter's effect over eight samples, in state-space form.
#[derive(Clone, Debug, Default)]
#[repr(C, align(32))]
pub struct Matrices {
    /// The eight outputs that each of the eight inputs causes.
    through: [[f32; WIDTH]; WIDTH],
    /// The eight outputs that each state causes.
    ringing: [[f32; WIDTH]; 2],
    /// For each state, what each of the eight inputs adds to it.
    filling: [[f32; WIDTH]; 2],
    /// The change in the two states that each state causes.
    turning: [[f32; 2]; 2],
    /// For the samples left over.
    coefficients: [f32; 6],
}

impl Matrices {
    /// Works them out in double precision, by running the filter from an impulse and from each state.
    pub fn new(coefficients: [f64; 6]) -> Self {
        let [c1, c2, c3, dry, band, low] = coefficients;
        let step = |state, x| advance(state, [x, c1, c2, c3, dry, band, low], |a, b, c| a * b + c);
        let mut matrices = Self { coefficients: coefficients.map(|c| c as f32), ..Self::default() };
        let mut state = [0.0; 2];
        for age in 0..WIDTH {
            let y;
            (state, y) = step(state, if age == 0 { 1.0 } else { 0.0 });
            (0..WIDTH - age).for_each(|input| matrices.through[input][input + age] = y as f32);
            (0..2).for_each(|k| matrices.filling[k][WIDTH - 1 - age] = state[k] as f32);
        }
        for (k, mut state) in [[1.0, 0.0], [0.0, 1.0]].into_iter().enumerate() {
            for age in 0..WIDTH {
                let y;
                (state, y) = step(state, 0.0);
                matrices.ringing[k][age] = y as f32;
            }
            state[k] -= 1.0;
            matrices.turning[k] = state.map(|change| change as f32);
        }
        matrices
    }
}

#[inline(always)]
pub(super) fn resting<V: Vector>(
    matrices: &Matrices,
    state: &mut [f32; 2],
    input: &[f32],
    output: &mut [f32],
) {
    let ((inputs, last_inputs), (outputs, last_outputs)) = (input.as_chunks(), output.as_chunks_mut());
    let Matrices { through, ringing, filling, turning, coefficients } = matrices;
    let (mut band, mut low) = (V::all(state[0]), V::all(state[1]));
    for (x, y) in inputs.iter().zip(outputs) {
        let mut sum = V::from_array(through[0]) * V::all(x[0]);
        for k in 1..WIDTH {
            sum = V::from_array(through[k]).multiply_add(V::all(x[k]), sum);
        }
        sum = V::from_array(ringing[0]).multiply_add(band, sum);
        *y = V::from_array(ringing[1]).multiply_add(low, sum).to_array();
        let x = V::from_array(*x);
        let (to_band, to_low) = (x * V::from_array(filling[0])).sums(x * V::from_array(filling[1]));
        (band, low) = (
            V::all(turning[0][0]).multiply_add(band, band) + V::all(turning[1][0]).multiply_add(low, to_band),
            V::all(turning[1][1]).multiply_add(low, low) + V::all(turning[0][1]).multiply_add(band, to_low),
        );
    }
    *state = [band.to_array()[0], low.to_array()[0]];
    let [c1, c2, c3, dry, band, low] = *coefficients;
    for (&x, y) in last_inputs.iter().zip(last_outputs) {
        *y = one::<V>(state, [x, c1, c2, c3, dry, band, low]);
    }
}

#[inline(always)]
pub(super) fn swept<V: Vector>(state: &mut [f32; 2], operands: [&[f32]; 7], output: &mut [f32]) {
    let [x, c1, c2, c3, dry, band, low] = operands.map(|operand| &operand[..output.len()]);
    let mut now = *state;
    for (n, y) in output.iter_mut().enumerate() {
        *y = one::<V>(&mut now, [x[n], c1[n], c2[n], c3[n], dry[n], band[n], low[n]]);
    }
    *state = now;
}

#[inline(always)]
fn one<V: Vector>(state: &mut [f32; 2], operands: [f32; 7]) -> f32 {
    let (next, y) = tick(state.map(V::Scalar::from), operands.map(V::Scalar::from));
    *state = next.map(Into::into);
    y.into()
}
