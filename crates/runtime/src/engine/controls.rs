//! The values that depend only on params.
//!
//! Setting a knob works out, in double precision, where everything will come to rest. While it glides there, the
//! values that depend on it are computed at audio rate. At rest they cost nothing.

use patchcord_graph::flat::{Knob, Motion, ParamId};
use patchcord_nodes::kernels::cascade::Cascade;
use patchcord_nodes::kernels::filter::Matrices;
use patchcord_nodes::kernels::{Buffers, Span};

use super::{ControlOp, Reading, Schedule};

pub(crate) struct Controls {
    knobs: Vec<Knob>,
    states: Vec<ControlState>,
    matrices: Vec<Matrices>,
    cascades: Vec<Cascade>,
    /// A knob has been set since the last block.
    set: bool,
    /// Some control moves in the current block.
    pub moving: bool,
}

#[derive(Clone, Copy, Default)]
struct ControlState {
    rest: f64,
    changed: bool,
    moving: bool,
    /// For a glide: where it is, and the samples before it sets off and before it then arrives.
    now: f64,
    wait: usize,
    left: usize,
}

impl Controls {
    pub fn new(schedule: &Schedule, buffers: &mut Buffers) -> Self {
        let states = schedule
            .controls
            .iter()
            .map(|control| ControlState { rest: control.start, ..Default::default() });
        let states: Vec<ControlState> = states.collect();
        let matrices =
            schedule.filters.iter().map(|filter| Matrices::new(filter.map(|k| states[k].rest))).collect();
        let cascades = schedule.cascades.iter().map(|filters| cascade(schedule, filters, &states)).collect();
        let mut controls =
            Self { knobs: schedule.knobs.clone(), states, matrices, cascades, set: false, moving: false };
        controls.arrive(schedule, buffers);
        controls
    }

    pub fn set(&mut self, id: ParamId, value: f64) {
        if let Some(knob) =
            self.knobs.get_mut(id.0).filter(|knob| knob.motion != Motion::Rebuild && value.is_finite())
        {
            knob.value = value.max(knob.min).min(knob.max);
            self.set = true;
        }
    }

    /// Where a control is, or is heading.
    #[inline]
    pub fn rest(&self, control: usize) -> f64 {
        self.states[control].rest
    }

    #[inline]
    pub fn is_moving(&self, control: usize) -> bool {
        self.moving && self.states[control].moving
    }

    /// The operand's value, if it has just one throughout this block.
    #[inline]
    pub fn steady(&self, reading: Reading) -> Option<f64> {
        reading.control.filter(|&control| !self.is_moving(control)).map(|control| self.rest(control))
    }

    /// A filter's matrices, unless it is being swept.
    #[inline]
    pub fn matrices(&self, schedule: &Schedule, filter: usize) -> Option<&Matrices> {
        let swept =
            self.moving && schedule.filters[filter].iter().any(|&control| self.states[control].moving);
        (!swept).then(|| &self.matrices[filter])
    }

    /// A cascade's matrices, unless one of its filters is being swept.
    #[inline]
    pub fn cascade(&self, schedule: &Schedule, index: usize) -> Option<&Cascade> {
        let rests = |&filter: &usize| self.matrices(schedule, filter).is_some();
        (!self.moving || schedule.cascades[index].iter().all(rests)).then(|| &self.cascades[index])
    }

    /// Ends every glide at once.
    pub fn arrive(&mut self, schedule: &Schedule, buffers: &mut Buffers) {
        self.aim(schedule);
        for (state, control) in self.states.iter_mut().zip(&schedule.controls) {
            *state = ControlState { rest: state.rest, now: state.rest, ..Default::default() };
            buffers[control.slot.offset as usize..][..control.room].fill(state.rest as f32);
        }
        self.moving = false;
    }

    /// Readies the buffers for a block. Returns whether anything changed.
    #[inline]
    pub fn advance(&mut self, schedule: &Schedule, buffers: &mut Buffers, frames: usize) -> bool {
        let busy = self.set || self.moving;
        if busy {
            self.aim(schedule);
            self.glide(schedule, buffers, frames);
        }
        busy
    }

    /// Works out the new places of rest.
    fn aim(&mut self, schedule: &Schedule) {
        if !std::mem::take(&mut self.set) {
            return;
        }
        for (index, control) in schedule.controls.iter().enumerate() {
            let rest = match control.op {
                ControlOp::Knob(id) => self.knobs[id.0].value,
                ControlOp::Glide { target, .. } => self.rest(target),
                ControlOp::Math { math, operands, .. }
                    if operands.iter().any(|&k| self.states[k].changed) =>
                {
                    math.evaluate(operands.map(|k| self.rest(k)))
                }
                _ => continue,
            };
            let state = &mut self.states[index];
            (state.changed, state.rest) = (rest.to_bits() != state.rest.to_bits(), rest);
            if let (true, &ControlOp::Glide { wait, samples, .. }) = (state.changed, &control.op) {
                (state.wait, state.left) = (wait, samples);
            }
        }
        for (matrices, filter) in self.matrices.iter_mut().zip(&schedule.filters) {
            if filter.iter().any(|&control| self.states[control].changed) {
                *matrices = Matrices::new(filter.map(|control| self.states[control].rest));
            }
        }
        for (matrices, filters) in self.cascades.iter_mut().zip(&schedule.cascades) {
            if filters
                .iter()
                .flat_map(|&filter| schedule.filters[filter])
                .any(|control| self.states[control].changed)
            {
                *matrices = cascade(schedule, filters, &self.states);
            }
        }
    }

    fn glide(&mut self, schedule: &Schedule, buffers: &mut Buffers, frames: usize) {
        self.moving = false;
        for (index, control) in schedule.controls.iter().enumerate() {
            let span = Span { start: 0, len: frames * control.oversample, moving: true };
            let moving = match &control.op {
                ControlOp::Glide { .. } if self.states[index].left > 0 => {
                    self.states[index].ramp(buffers.split(control.slot, span).0);
                    true
                }
                ControlOp::Math { operands, map, .. } if operands.iter().any(|&k| self.states[k].moving) => {
                    map.run(buffers, span);
                    true
                }
                _ => false,
            };
            let state = &mut self.states[index];
            if !moving && (state.moving || state.changed) {
                buffers[control.slot.offset as usize..][..control.room].fill(state.rest as f32);
            }
            (state.moving, state.changed) = (moving, false);
            self.moving |= moving;
        }
    }
}

fn cascade(schedule: &Schedule, filters: &[usize], states: &[ControlState]) -> Cascade {
    Cascade::new(filters.iter().map(|&filter| schedule.filters[filter].map(|control| states[control].rest)))
}

impl ControlState {
    fn ramp(&mut self, output: &mut [f32]) {
        let (waiting, rest) = output.split_at_mut(self.wait.min(output.len()));
        let (gliding, arrived) = rest.split_at_mut(self.left.min(rest.len()));
        let (start, step) = (self.now, (self.rest - self.now) / self.left as f64);
        waiting.fill(start as f32);
        gliding
            .iter_mut()
            .zip(1..)
            .for_each(|(sample, k): (_, i32)| *sample = (start + step * f64::from(k)) as f32);
        arrived.fill(self.rest as f32);
        self.wait -= waiting.len();
        self.left -= gliding.len();
        self.now = if self.left == 0 { self.rest } else { start + step * gliding.len() as f64 };
    }
}
