//! Notices a NaN, an infinity or a runaway loop, and names the node that it came from.
//!
//! Searching the state after every block would cost as much as a cheap effect. But the processor sets a flag
//! whenever it makes such a number, so the search is needed only after a block that has set one.

use std::fmt;
use std::sync::Arc;

use patchcord_ir::ops::Origin;
use patchcord_nodes::kernels::Span;

use super::Engine;
use super::realtime::Status;
use crate::layout::LineLayout;
use crate::schedule::{HUGE, Suspect};

/// A loop has run away once both it and the output are past this, which is 120 dB over full scale.
pub(super) const RUNAWAY: f32 = 1e6;

/// Numbers that went wrong while a patch played. It prints as a sentence that names the node.
#[derive(Clone, Debug)]
pub struct Fault {
    cause: Cause,
    origin: usize,
    nodes: Arc<[Origin]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cause {
    /// On this channel.
    Input(usize),
    Number,
    Runaway,
}

impl Fault {
    /// The path of the node that it started in. Bad input has none, and only those samples are silenced for it.
    pub fn node(&self) -> Option<&str> {
        (!matches!(self.cause, Cause::Input(_))).then(|| self.nodes[self.origin].path.as_str())
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let node = || {
            let Origin { path, location, .. } = &self.nodes[self.origin];
            let place =
                location.as_ref().map(|at| format!(" ({}:{})", at.source.name, at.line_and_column().0));
            format!("`{path}`{}", place.unwrap_or_default())
        };
        match self.cause {
            Cause::Input(channel) => {
                write!(
                    f,
                    "input channel {} had a NaN or an infinity, which was taken as silence",
                    channel + 1
                )
            }
            Cause::Number => write!(f, "{} made a NaN or an infinity; look for a division by zero", node()),
            Cause::Runaway => {
                write!(
                    f,
                    "the loop through {} ran away towards a NaN or an infinity; lower its feedback",
                    node()
                )
            }
        }
    }
}

impl Engine {
    /// The first fault since this was last asked.
    pub fn take_fault(&mut self) -> Option<Fault> {
        let (cause, origin) = self.fault.take()?;
        Some(Fault { cause, origin, nodes: self.schedule.suspects.nodes.clone() })
    }

    pub(super) fn record_fault(&mut self, cause: Cause, origin: usize) {
        if matches!(self.fault, None | Some((Cause::Input(_), _))) {
            self.fault = Some((cause, origin));
        }
    }

    /// Whether the block that has just run must be silenced. If so, the fault is noted.
    #[cold]
    pub(super) fn search(&mut self, frames: usize, is_loud: bool) -> bool {
        let search = FaultSearch { engine: self, frames };
        let runaway =
            || search.loop_with(|x| x.is_finite() && x.abs() > RUNAWAY).map(|node| (Cause::Runaway, node));
        let found = match search.non_finite() {
            None => runaway().filter(|_| is_loud),
            // An op that can start a fault is blamed before one that only holds the result.
            Some(holder) => {
                let (suspects, number) = (&self.schedule.suspects, |node| (Cause::Number, node));
                let plain = suspects.ops.iter().filter(|op| !op.keeps_state);
                (search.first(suspects.controls.iter(), |x| !x.is_finite()).map(number))
                    .or_else(runaway)
                    .or_else(|| search.first(plain, |x| x.is_nan() || x.abs() > HUGE).map(number))
                    .or_else(|| search.loop_with(|x| !x.is_finite()).map(|node| (Cause::Runaway, node)))
                    .or_else(|| search.first(suspects.ops.iter(), |x| !x.is_finite()).map(number))
                    .or(Some(number(holder)))
            }
        };
        // Comparing a NaN sets the flag again.
        Status::take();
        found.map(|(cause, origin)| self.record_fault(cause, origin)).is_some()
    }
}

/// Searches an engine's state and buffers after a block. Each method gives a node's index.
struct FaultSearch<'a> {
    engine: &'a Engine,
    frames: usize,
}

impl FaultSearch<'_> {
    fn samples(&self, suspect: &Suspect) -> &[f32] {
        let len = if self.engine.open[suspect.guard] { self.frames * suspect.oversample } else { 0 };
        self.engine.buffers.get(suspect.slot, Span { start: 0, len, moving: false })
    }

    /// What the block has written to a line.
    fn written(&self, line: &LineLayout) -> [&[f32]; 2] {
        let (state, count) = (&self.engine.state, self.frames * line.info.oversample);
        line.ring().slices(
            &state.lines,
            state.clock.wrapping_mul(line.info.oversample).wrapping_sub(count),
            count,
        )
    }

    /// A node whose state or output is not finite.
    fn non_finite(&self) -> Option<usize> {
        let Engine { schedule, state, .. } = self.engine;
        let (layout, is_non_finite) =
            (&schedule.layout, |samples: &[f32]| !schedule.kernels.is_finite(samples));
        let cell = state.cells.iter().position(|x| !x.is_finite()).map(|cell| layout.cells[cell].origin);
        let line = || layout.lines.iter().find(|line| self.written(line).into_iter().any(is_non_finite));
        let mut buffers =
            schedule.suspects.ops.iter().filter(|op| op.keeps_state).chain(&schedule.suspects.outputs);
        cell.or_else(|| line().map(|line| line.info.origin)).or_else(|| {
            buffers.find(|suspect| is_non_finite(self.samples(suspect))).map(|suspect| suspect.origin)
        })
    }

    /// The suspect that was the first to hold a bad sample.
    fn first<'a>(
        &self,
        suspects: impl Iterator<Item = &'a Suspect>,
        is_bad: fn(f32) -> bool,
    ) -> Option<usize> {
        let frame = |suspect: &Suspect| {
            Some(self.samples(suspect).iter().position(|&x| is_bad(x))? / suspect.oversample)
        };
        let non_finite = suspects.filter_map(|suspect| Some((frame(suspect)?, suspect.origin)));
        non_finite.min_by_key(|&(frame, _)| frame).map(|(_, origin)| origin)
    }

    fn loop_with(&self, is_bad: fn(f32) -> bool) -> Option<usize> {
        let Engine { schedule, state, .. } = self.engine;
        let (layout, suspects) = (&schedule.layout, &schedule.suspects);
        let cells = suspects.loop_cells.iter().filter(|&&cell| is_bad(state.cells[cell]));
        let lines = suspects.loop_lines.iter().map(|&line| &layout.lines[line]);
        let lines = lines.filter(|line| self.written(line).into_iter().flatten().any(|&x| is_bad(x)));
        cells
            .map(|&cell| &layout.cells[cell])
            .chain(lines.map(|line| &line.info))
            .next()
            .map(|info| info.origin)
    }
}
