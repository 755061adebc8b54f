//! The values that depend only on params.
//!
//! Setting a knob works out, in double precision, where everything will come to rest. While it glides there, the
//! values that depend on it are computed at audio rate. At rest they cost nothing.

use patchcord_graph::flat::{Knob, Motion, ParamId};
use patchcord_nodes::kernels::cascade::Cascade;
use patchcord_nodes::kernels::filter::Matrices;
use patchcord_nodes::kernels::{Buffers, Kernels, Rotation, Span};

use crate::schedule::{BoundOperand, Control, ControlOp, Schedule, SineControls};

pub(crate) struct Controls {
    knobs: Vec<Knob>,
    states: Vec<ControlState>,
    matrices: Vec<Matrices>,
    cascades: Vec<Cascade>,
    rotations: Vec<Rotation>,
    /// A knob has been set since the last block.
    set: bool,
    /// Some control moves in the current block.
    pub moving: bool,
    /// Some control is a NaN or an infinity. Those spread without setting the processor's flags.
    pub has_non_finite: bool,
}

#[derive(Clone, Copy, Default)]
struct ControlState {
    target: f64,
    /// The target as a whole number of samples.
    whole: u32,
    changed: bool,
    moving: bool,
    /// It has come to rest in the current block.
    arrived: bool,
    /// For a glide: where it is, and the samples before it sets off and before it then arrives.
    now: f64,
    wait: usize,
    left: usize,
}

impl Controls {
    pub fn new(schedule: &Schedule, buffers: &mut Buffers) -> Self {
        // Every control starts as changed, so that arriving works out the matrices and rotations.
        let state =
            |control: &Control| ControlState { target: control.start, changed: true, ..Default::default() };
        let mut controls = Self {
            knobs: schedule.knobs.clone(),
            states: schedule.controls.iter().map(state).collect(),
            matrices: vec![Matrices::default(); schedule.filters.len()],
            cascades: vec![Cascade::default(); schedule.cascades.len()],
            rotations: vec![Rotation::new(0.0, 0.0); schedule.sines.len()],
            set: false,
            moving: false,
            has_non_finite: false,
        };
        controls.jump_to_targets(schedule, buffers);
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

    /// The value that a control has, or is gliding to.
    #[inline]
    pub fn target(&self, control: usize) -> f64 {
        self.states[control].target
    }

    /// The target of a control that is a delay in whole samples.
    #[inline]
    pub fn samples(&self, control: usize) -> usize {
        self.states[control].whole as usize
    }

    #[inline]
    pub fn is_moving(&self, control: usize) -> bool {
        self.moving && self.states[control].moving
    }

    /// The operand's value, if it has just one throughout this block.
    #[inline]
    pub fn steady(&self, operand: BoundOperand) -> Option<f64> {
        operand.control.filter(|&control| !self.is_moving(control)).map(|control| self.target(control))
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

    /// A sine's rotation, unless its frequency or offset is moving.
    #[inline]
    pub fn rotation(&self, schedule: &Schedule, index: usize) -> Option<&Rotation> {
        let moves =
            self.moving && schedule.sines[index].controls().any(|control| self.states[control].moving);
        (!moves).then(|| &self.rotations[index])
    }

    /// Ends every glide at once.
    pub fn jump_to_targets(&mut self, schedule: &Schedule, buffers: &mut Buffers) {
        self.retarget(schedule);
        for (state, control) in self.states.iter_mut().zip(&schedule.controls) {
            let arrived = state.moving || state.changed;
            *state = ControlState {
                target: state.target,
                whole: state.target as u32,
                now: state.target,
                arrived,
                ..Default::default()
            };
            buffers[control.slot.offset as usize..][..control.room].fill(state.target as f32);
        }
        self.moving = false;
        self.update_resting_forms(schedule);
    }

    /// Readies the buffers for a block. Returns whether anything changed.
    #[inline(always)]
    pub fn advance(&mut self, schedule: &Schedule, buffers: &mut Buffers, frames: usize) -> bool {
        let busy = self.set || self.moving;
        if busy {
            self.retarget(schedule);
            self.glide(schedule, buffers, frames);
        }
        busy
    }

    /// Works out each control's target, after a knob has been set.
    #[inline(never)]
    fn retarget(&mut self, schedule: &Schedule) {
        if !std::mem::take(&mut self.set) {
            return;
        }
        for (index, control) in schedule.controls.iter().enumerate() {
            let target = match control.op {
                ControlOp::Knob(id) => self.knobs[id.0].value,
                ControlOp::Glide { target, .. } => self.target(target),
                ControlOp::Math { math, operands, .. }
                    if operands.iter().any(|&k| self.states[k].changed) =>
                {
                    math.evaluate(operands.map(|k| self.target(k)))
                }
                _ => continue,
            };
            let state = &mut self.states[index];
            (state.changed, state.target) = (target.to_bits() != state.target.to_bits(), target);
            state.whole = target as u32;
            if let (true, &ControlOp::Glide { wait, samples, .. }) = (state.changed, &control.op) {
                (state.wait, state.left) = (wait, samples);
            }
        }
    }

    /// Works out the matrices and rotations whose controls have just come to rest, so never during a sweep.
    fn update_resting_forms(&mut self, schedule: &Schedule) {
        let states = &self.states[..];
        self.has_non_finite = states.iter().any(|state| !(state.target as f32).is_finite());
        let coefficients = |filter: usize| schedule.filters[filter].map(|control| states[control].target);
        for (index, (matrices, filter)) in self.matrices.iter_mut().zip(&schedule.filters).enumerate() {
            if has_settled(states, filter.iter().copied()) {
                *matrices = Matrices::new(coefficients(index));
            }
        }
        for (matrices, filters) in self.cascades.iter_mut().zip(&schedule.cascades) {
            if has_settled(states, filters.iter().flat_map(|&filter| schedule.filters[filter])) {
                *matrices = Cascade::new(filters.iter().copied().map(coefficients));
            }
        }
        for (rotation, sine) in self.rotations.iter_mut().zip(&schedule.sines) {
            if has_settled(states, sine.controls()) {
                let offset = sine.offset.map_or(0.0, |control| states[control].target);
                *rotation = Rotation::new(states[sine.hertz].target / sine.sample_rate, offset);
            }
        }
    }

    #[inline(never)]
    fn glide(&mut self, schedule: &Schedule, buffers: &mut Buffers, frames: usize) {
        self.moving = false;
        let mut arrived = false;
        for (index, control) in schedule.controls.iter().enumerate() {
            let span = Span { start: 0, len: frames * control.oversample, moving: true };
            let moving = match &control.op {
                ControlOp::Glide { .. } if self.states[index].left > 0 => {
                    self.states[index].ramp(schedule.kernels, buffers.split(control.slot, span).0);
                    true
                }
                ControlOp::Math { operands, map, .. } if operands.iter().any(|&k| self.states[k].moving) => {
                    map.run(buffers, span);
                    true
                }
                _ => false,
            };
            let state = &mut self.states[index];
            state.arrived = !moving && (state.moving || state.changed);
            arrived |= state.arrived;
            if state.arrived {
                buffers[control.slot.offset as usize..][..control.room].fill(state.target as f32);
            }
            (state.moving, state.changed) = (moving, false);
            self.moving |= moving;
        }
        if arrived {
            self.update_resting_forms(schedule);
        }
    }
}

fn has_settled(states: &[ControlState], mut controls: impl Iterator<Item = usize> + Clone) -> bool {
    controls.clone().any(|control| states[control].arrived) && !controls.any(|control| states[control].moving)
}

impl SineControls {
    fn controls(&self) -> impl Iterator<Item = usize> + Clone {
        self.offset.into_iter().chain([self.hertz])
    }
}

impl ControlState {
    fn ramp(&mut self, kernels: &Kernels, output: &mut [f32]) {
        let (waiting, rest) = output.split_at_mut(self.wait.min(output.len()));
        let (gliding, arrived) = rest.split_at_mut(self.left.min(rest.len()));
        let (start, step) = (self.now, (self.target - self.now) / self.left as f64);
        waiting.fill(start as f32);
        kernels.ramp(start, step, gliding);
        arrived.fill(self.target as f32);
        self.wait -= waiting.len();
        self.left -= gliding.len();
        self.now = if self.left == 0 { self.target } else { start + step * gliding.len() as f64 };
        // Rounding must not carry the last step past its target, which may be the end of the param's range.
        if let Some(last) = gliding.last_mut() {
            *last = self.now as f32;
        }
    }
}
