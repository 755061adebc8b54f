//! Up to four filters in series, at rest, as one state-space system whose eight states fill a vector.
//!
//! The eight inputs of a step are then weighed once for the whole cascade, not once for each filter.

use patchcord_ir::stateful;

use super::lanes::{Vector, WIDTH};

/// The most filters in a cascade.
pub const SECTIONS: usize = WIDTH / 2;

type Matrix = [[f32; WIDTH]; WIDTH];

/// A cascade's effect over eight samples.
#[derive(Clone, Debug, Default)]
#[repr(C, align(32))]
pub struct Cascade {
    /// The outputs, and the change of state, that each input causes.
    from_inputs: [Matrix; 2],
    /// The same for each state.
    from_states: [Matrix; 2],
    sections: usize,
}

impl Cascade {
    /// Works it out in double precision, from the coefficients of each filter as [`super::filter::Matrices`] takes them.
    pub fn new(filters: impl Iterator<Item = [f64; 6]> + Clone) -> Self {
        let step = |states: &mut [f64; WIDTH], input: f64| {
            filters.clone().zip(states.as_chunks_mut().0).fold(input, |x, (coefficients, state)| {
                let y;
                (*state, y) = stateful::filter(*state, x, coefficients);
                y
            }) as f32
        };
        let mut cascade = Self { sections: filters.clone().count(), ..Self::default() };
        let mut states = [0.0; WIDTH];
        for age in 0..WIDTH {
            let y = step(&mut states, if age == 0 { 1.0 } else { 0.0 });
            (0..WIDTH - age).for_each(|input| cascade.from_inputs[0][input][input + age] = y);
            cascade.from_inputs[1][WIDTH - 1 - age] = states.map(|state| state as f32);
        }
        for k in 0..2 * cascade.sections {
            let mut states = [0.0; WIDTH];
            states[k] = 1.0;
            cascade.from_states[0][k] = [(); WIDTH].map(|()| step(&mut states, 0.0));
            states[k] -= 1.0;
            cascade.from_states[1][k] = states.map(|change| change as f32);
        }
        cascade
    }
}

/// Runs the whole vectors of `input`.
#[inline(always)]
pub(super) fn run<V: Vector>(cascade: &Cascade, state: &mut [f32; WIDTH], input: &[f32], output: &mut [f32]) {
    match cascade.sections {
        ..=2 => run_with::<V, 4>(cascade, state, input, output),
        3 => run_with::<V, 6>(cascade, state, input, output),
        _ => run_with::<V, 8>(cascade, state, input, output),
    }
}

#[inline(always)]
fn run_with<V: Vector, const STATES: usize>(
    cascade: &Cascade,
    state: &mut [f32; WIDTH],
    input: &[f32],
    output: &mut [f32],
) {
    let mut now = V::from_array(*state);
    for (x, y) in input.as_chunks().0.iter().zip(output.as_chunks_mut().0) {
        // Broadcasting a state over the lanes is cheaper from memory than by shuffling.
        let (forced, free) = (
            multiply::<V, WIDTH>(&cascade.from_inputs, x),
            multiply::<V, STATES>(&cascade.from_states, std::hint::black_box(state)),
        );
        *y = (forced[0] + free[0]).to_array();
        now = (now + forced[1]) + free[1];
        *state = now.to_array();
    }
}

/// Both matrices times the first `COUNT` weights. Two running sums each keep the chain of dependence short.
#[inline(always)]
fn multiply<V: Vector, const COUNT: usize>(matrices: &[Matrix; 2], weights: &[f32; WIDTH]) -> [V; 2] {
    let mut sums = [[V::all(0.0); 2]; 2];
    for k in 0..COUNT {
        for side in 0..2 {
            let (column, weight) = (V::from_array(matrices[side][k]), V::all(weights[k]));
            sums[side][k % 2] =
                if k < 2 { column * weight } else { column.multiply_add(weight, sums[side][k % 2]) };
        }
    }
    [sums[0][0] + sums[0][1], sums[1][0] + sums[1][1]]
}
