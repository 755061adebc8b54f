//! The values that depend only on params.
//!
//! Setting a knob works out, in double precision, where everything will come to rest. While it glides there, the
//! values that depend on it are computed at audio rate. At rest they cost nothing.

use patchcord_graph::flat::{Knob, Motion, ParamId};
use patchcord_nodes::kernels::cascade::Cascade;
use patchcord_nodes::kernels::filter::Matrices;
use patchcord_nodes::kernels::{Buffers, Kernels, Rotation, Span};

use crate::schedule::{ControlOp, Reading, Schedule, Tone};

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
    pub wild: bool,
}

#[derive(Clone, Copy, Default)]
struct ControlState {
    rest: f64,
    /// The same as a number of samples.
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
        let states = schedule
            .controls
            .iter()
            .map(|control| ControlState { rest: control.start, ..Default::default() });
        let states: Vec<ControlState> = states.collect();
        let matrices =
            schedule.filters.iter().map(|filter| Matrices::new(filter.map(|k| states[k].rest))).collect();
        let cascades = schedule.cascades.iter().map(|filters| cascade(schedule, filters, &states)).collect();
        let rotations = schedule.tones.iter().map(|tone| tone.rotation(&states)).collect();
        let mut controls = Self {
            knobs: schedule.knobs.clone(),
            states,
            matrices,
            cascades,
            rotations,
            set: false,
            moving: false,
            wild: false,
        };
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

    /// The same, for a control that is a whole delay.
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

    /// A sine's rotation, unless its frequency or offset is moving.
    #[inline]
    pub fn rotation(&self, schedule: &Schedule, tone: usize) -> Option<&Rotation> {
        let moves = self.moving && schedule.tones[tone].controls().any(|control| self.states[control].moving);
        (!moves).then(|| &self.rotations[tone])
    }

    /// Ends every glide at once.
    pub fn arrive(&mut self, schedule: &Schedule, buffers: &mut Buffers) {
        self.aim(schedule);
        for (state, control) in self.states.iter_mut().zip(&schedule.controls) {
            let arrived = state.moving || state.changed;
            *state = ControlState {
                rest: state.rest,
                whole: state.rest as u32,
                now: state.rest,
                arrived,
                ..Default::default()
            };
            buffers[control.slot.offset as usize..][..control.room].fill(state.rest as f32);
        }
        self.moving = false;
        self.settle(schedule);
    }

    /// Readies the buffers for a block. Returns whether anything changed.
    #[inline(always)]
    pub fn advance(&mut self, schedule: &Schedule, buffers: &mut Buffers, frames: usize) -> bool {
        let busy = self.set || self.moving;
        if busy {
            self.aim(schedule);
            self.glide(schedule, buffers, frames);
        }
        busy
    }

    /// Works out the new places of rest.
    #[inline(never)]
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
            state.whole = rest as u32;
            if let (true, &ControlOp::Glide { wait, samples, .. }) = (state.changed, &control.op) {
                (state.wait, state.left) = (wait, samples);
            }
        }
    }

    /// Works out the forms at rest that have just become usable. A knob that never stops pays for none.
    fn settle(&mut self, schedule: &Schedule) {
        let states = &self.states[..];
        self.wild = is_wild(states);
        for (matrices, filter) in self.matrices.iter_mut().zip(&schedule.filters) {
            if has_settled(states, filter.iter().copied()) {
                *matrices = Matrices::new(filter.map(|control| states[control].rest));
            }
        }
        for (matrices, filters) in self.cascades.iter_mut().zip(&schedule.cascades) {
            if has_settled(states, filters.iter().flat_map(|&filter| schedule.filters[filter])) {
                *matrices = cascade(schedule, filters, states);
            }
        }
        for (rotation, tone) in self.rotations.iter_mut().zip(&schedule.tones) {
            if has_settled(states, tone.controls()) {
                *rotation = tone.rotation(states);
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
                buffers[control.slot.offset as usize..][..control.room].fill(state.rest as f32);
            }
            (state.moving, state.changed) = (moving, false);
            self.moving |= moving;
        }
        if arrived {
            self.settle(schedule);
        }
    }
}

fn is_wild(states: &[ControlState]) -> bool {
    states.iter().any(|state| !(state.rest as f32).is_finite())
}

fn has_settled(states: &[ControlState], mut controls: impl Iterator<Item = usize> + Clone) -> bool {
    controls.clone().any(|control| states[control].arrived) && !controls.any(|control| states[control].moving)
}

fn cascade(schedule: &Schedule, filters: &[usize], states: &[ControlState]) -> Cascade {
    Cascade::new(filters.iter().map(|&filter| schedule.filters[filter].map(|control| states[control].rest)))
}

impl Tone {
    fn controls(&self) -> impl Iterator<Item = usize> + Clone {
        self.ahead.into_iter().chain([self.hertz])
    }

    fn rotation(&self, states: &[ControlState]) -> Rotation {
        Rotation::new(states[self.hertz].rest / self.sample_rate, self.ahead.map_or(0.0, |k| states[k].rest))
    }
}

impl ControlState {
    fn ramp(&mut self, kernels: &Kernels, output: &mut [f32]) {
        let (waiting, rest) = output.split_at_mut(self.wait.min(output.len()));
        let (gliding, arrived) = rest.split_at_mut(self.left.min(rest.len()));
        let (start, step) = (self.now, (self.rest - self.now) / self.left as f64);
        waiting.fill(start as f32);
        kernels.ramp(start, step, gliding);
        arrived.fill(self.rest as f32);
        self.wait -= waiting.len();
        self.left -= gliding.len();
        self.now = if self.left == 0 { self.rest } else { start + step * gliding.len() as f64 };
        // Rounding must not carry the last step past its target, which may be the end of the param's range.
        if let Some(last) = gliding.last_mut() {
            *last = self.now as f32;
        }
    }
}
