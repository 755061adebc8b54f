//! The two-state linear filter: sample by sample in a tight loop, four samples a step while it is swept, and eight
//! at rest.
//!
//! All the forms keep their state in the same trapezoidal state-variable coordinates, so they can take turns.

use patchcord_ir::stateful;

use super::lanes::{Lanes, Quad, QuadVector, Vector, WIDTH};

/// [`stateful::filter`] in lanes: the next state and the output, from the state and `[x, c1, c2, c3, dry, band, low]`.
#[inline(always)]
pub fn tick<L: Lanes>(state: [L; 2], operands: [L; 7]) -> ([L; 2], L) {
    // These are its sums, arranged so that few of them wait for the input or for each other.
    let ([band_state, low_state], [x, c1, c2, c3, dry, band, low]) = (state, operands);
    let (drive, two) = (x - low_state, x.splat(2.0));
    let (band_free, low_free) =
        (c1.multiply_add(band_state, band_state), c2.multiply_add(band_state, low_state));
    let free = band.multiply_add(band_free, low * low_free);
    let y = band.multiply_add(c2, low * c3).multiply_add(drive, dry.multiply_add(x, free));
    let [c1, c2, c3] = [c1 * two, c2 * two, c3 * two];
    let (band_change, low_change) =
        (c2.multiply_add(drive, c1 * band_state), c3.multiply_add(drive, c2 * band_state));
    ([band_state + band_change, low_state + low_change], y)
}

/// The steps that are worked on side by side.
const GROUP: usize = 4;
/// The samples in half a vector.
const HALF: usize = WIDTH / 2;

/// A filter's effect over eight samples, in state-space form.
///
/// The two halves of a step are worked out side by side, each from its own four inputs and the state at its start.
/// So a step needs the states half way and at the end, and those four numbers go together in half a vector.
#[derive(Clone, Debug, Default)]
#[repr(C, align(32))]
pub struct Matrices {
    /// The outputs that each input causes in its own half.
    direct: [[f32; WIDTH]; HALF],
    /// What each input adds to the four states.
    input_to_state: [[f32; WIDTH]; HALF],
    /// The outputs that each state causes in the half that it starts.
    state_to_output: [[f32; WIDTH]; 2],
    /// The change in the four states that each state causes.
    state_change: [[f32; HALF]; 2],
    /// For the samples left over.
    coefficients: [f32; 6],
}

impl Matrices {
    /// Works them out in double precision, by running the filter from an impulse and from each state.
    pub fn new(coefficients: [f64; 6]) -> Self {
        let run = |mut state: [f64; 2], first: f64| -> [([f64; 2], f64); WIDTH] {
            std::array::from_fn(|age| {
                let y;
                (state, y) = stateful::filter(state, if age == 0 { first } else { 0.0 }, coefficients);
                (state, y)
            })
        };
        let mut matrices = Self { coefficients: coefficients.map(|c| c as f32), ..Self::default() };
        let impulse = run([0.0; 2], 1.0);
        for k in 0..HALF {
            matrices.direct[k] = std::array::from_fn(|lane| {
                (lane % HALF).checked_sub(k).map_or(0.0, |age| impulse[age].1 as f32)
            });
            let (near, far) = (impulse[HALF - 1 - k].0, impulse[WIDTH - 1 - k].0);
            matrices.input_to_state[k] =
                [near[0], near[1], far[0], far[1], 0.0, 0.0, near[0], near[1]].map(|x| x as f32);
        }
        for (k, start) in [[1.0, 0.0], [0.0, 1.0]].into_iter().enumerate() {
            let free = run(start, 0.0);
            matrices.state_to_output[k] = std::array::from_fn(|lane| free[lane % HALF].1 as f32);
            let change = |lane: usize| free[(lane / 2 + 1) * HALF - 1].0[lane % 2] - start[lane % 2];
            matrices.state_change[k] = std::array::from_fn(|lane| change(lane) as f32);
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
    let ((inputs, odd_inputs), (outputs, odd_outputs)) =
        (inputs.as_chunks::<GROUP>(), outputs.as_chunks_mut());
    let mut now = V::Quad::from_array([0.0, 0.0, state[0], state[1]]);
    for (x, y) in inputs.iter().zip(outputs) {
        now = steps::<V, GROUP>(matrices, now, x, y);
    }
    for (x, y) in odd_inputs.iter().zip(odd_outputs) {
        now = steps::<V, 1>(matrices, now, std::array::from_ref(x), std::array::from_mut(y));
    }
    let [_, _, band, low] = now.to_array();
    *state = [band, low];
    let [c1, c2, c3, dry, band, low] = matrices.coefficients;
    for (&x, y) in last_inputs.iter().zip(last_outputs) {
        *y = scalar_tick::<V>(state, [x, c1, c2, c3, dry, band, low]);
    }
}

/// `N` steps. Only the states wait for each other, so the rest is done for all the steps side by side.
#[inline(always)]
fn steps<V: Vector, const N: usize>(
    matrices: &Matrices,
    mut now: V::Quad,
    inputs: &[[f32; WIDTH]; N],
    outputs: &mut [[f32; WIDTH]; N],
) -> V::Quad {
    // The matrices do not fit in the registers, and the compiler would copy them to the stack for nothing.
    let Matrices { direct, input_to_state, state_to_output, state_change, .. } =
        std::hint::black_box(matrices);
    let (mut sums, mut forced) = ([V::all(0.0); N], [V::all(0.0); N]);
    for k in 0..HALF {
        let (direct, input_to_state) = (V::from_array(direct[k]), V::from_array(input_to_state[k]));
        for n in 0..N {
            let x = V::from_array(inputs[n]).broadcast(k);
            forced[n] = if k == 0 { input_to_state * x } else { input_to_state.multiply_add(x, forced[n]) };
            sums[n] = if k == 0 { direct * x } else { direct.multiply_add(x, sums[n]) };
        }
    }
    let mut starts = sums;
    for n in 0..N {
        let ([first, second], [_, _, band, low]) = (forced[n].halves(), now.to_array());
        let before = V::Quad::from_array([band, low, band, low]);
        now = V::Quad::from_array(state_change[0]).multiply_add(now.splat(band), before)
            + V::Quad::from_array(state_change[1]).multiply_add(now.splat(low), first + second);
        starts[n] = V::join([before, now]);
    }
    for (k, column) in state_to_output.iter().enumerate() {
        for n in 0..N {
            sums[n] = V::from_array(*column).multiply_add(starts[n].broadcast(k), sums[n]);
        }
    }
    for (y, sum) in outputs.iter_mut().zip(sums) {
        *y = sum.to_array();
    }
    now
}

#[inline(always)]
pub(super) fn plain<V: Vector>(
    state: &mut [f32; 2],
    operands: [&[f32]; 7],
    output: &mut [f32],
    start: usize,
) {
    for (n, y) in output.iter_mut().enumerate().skip(start) {
        let [x, c1, c2, c3, dry, band, low] = operands;
        *y = scalar_tick::<V>(state, [x[n], c1[n], c2[n], c3[n], dry[n], band[n], low[n]]);
    }
}

#[inline(always)]
pub(super) fn swept<V: Vector>(state: &mut [f32; 2], operands: [&[f32]; 7], output: &mut [f32]) {
    let outputs = output.as_chunks_mut::<HALF>().0;
    let (count, zero) = (outputs.len(), V::Quad::from_array([0.0; HALF]));
    let (mut vectors, mut now) = ([&[][..]; 7], [zero.splat(state[0]), zero.splat(state[1])]);
    for (vectors, operand) in vectors.iter_mut().zip(operands) {
        *vectors = &operand.as_chunks::<HALF>().0[..count];
    }
    for (n, y) in outputs.iter_mut().enumerate() {
        let mut given = [zero; 7];
        for (given, vectors) in given.iter_mut().zip(vectors) {
            *given = V::Quad::from_array(vectors[n]);
        }
        *y = quad_tick(&mut now, given).to_array();
    }
    *state = [now[0].to_array()[0], now[1].to_array()[0]];
    plain::<V>(state, operands, output, count * HALF);
}

/// Four samples of [`tick`]. Each step is `s += D s + u`, and so is any run of them: the runs up to each lane are
/// found by doubling, and do not wait for the state. Every lane of `state` holds the same.
#[inline(always)]
fn quad_tick<Q: Quad>(state: &mut [Q; 2], [x, c1, c2, c3, dry, band, low]: [Q; 7]) -> Q {
    let (k1, k2, k3, one) = (c1 + c1, c2 + c2, c3 + c3, x.splat(1.0));
    // A row is `D` and then `u`.
    let mut rows = [[k1, k2.negate(), k2 * x], [k2, k3.negate(), k3 * x]];
    for lanes in [1, 2] {
        let [[a, b, _], [c, d, _]] = rows;
        let (a, d) = (a + one, d + one);
        let [band_row, low_row] = &mut rows;
        for (band, low) in band_row.iter_mut().zip(low_row) {
            let earlier = [band.later(lanes), low.later(lanes)];
            *band = a.multiply_add(earlier[0], b.multiply_add(earlier[1], *band));
            *low = d.multiply_add(earlier[1], c.multiply_add(earlier[0], *low));
        }
    }
    let (before, mut means) = (*state, *state);
    for (k, [from_band, from_low, driven]) in rows.into_iter().enumerate() {
        let change = from_band.multiply_add(before[0], from_low.multiply_add(before[1], driven));
        state[k] = (before[k] + change).last();
        // The band-pass and the low-pass lie half way between one state and the next.
        means[k] = (change + change.later(1)).multiply_add(x.splat(0.5), before[k]);
    }
    low.multiply_add(means[1], band.multiply_add(means[0], dry * x))
}

#[inline(always)]
fn scalar_tick<V: Vector>(state: &mut [f32; 2], operands: [f32; 7]) -> f32 {
    let (next, y) = tick(state.map(V::Scalar::from), operands.map(V::Scalar::from));
    *state = next.map(Into::into);
    y.into()
}
