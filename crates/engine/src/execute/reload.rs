//! How a new engine takes over from an old one.
//!
//! The new engine starts with a copy of each surviving piece of state, and both run for the length of a fade.
//! Their outputs are crossfaded. So is everything going into a delay line or a block kernel, since a step recorded
//! there would be heard later as a click. Where the two engines agree, a crossfade changes no bit.

use std::collections::HashMap;

use super::Engine;
use super::state::State;
use crate::jit::LANES;
use crate::layout::{Layout, LineLayout, StateInfo};

/// Which side of a reload's crossfade an engine is on.
#[derive(Clone, Copy)]
pub(crate) enum Fade {
    Out,
    In { elapsed: usize, frames: usize },
}

impl Fade {
    /// How much of the old engine is left, `frame` frames into the block.
    #[inline]
    pub fn old_share(self, frame: f32) -> f32 {
        let Self::In { elapsed, frames } = self else { return 0.0 };
        let left = (1.0 - (elapsed as f32 + frame) / frames as f32).max(0.0);
        left * left * (3.0 - 2.0 * left)
    }

    /// Replaces the old engine's `samples` by their blend with `new`, which starts at sample `start` of the block.
    pub fn blend<'a>(
        self,
        samples: impl Iterator<Item = &'a mut f32>,
        new: &[f32],
        start: usize,
        oversample: usize,
    ) {
        for ((sample, &new), index) in samples.zip(new).zip(start..) {
            let share = self.old_share(index as f32 / oversample as f32);
            *sample = if share > 0.0 { new + share * (*sample - new) } else { new };
        }
    }
}

/// For each piece of the new engine's state, its index in the old one.
pub(crate) struct StateTransfer {
    cells: Vec<Option<usize>>,
    phases: Vec<Option<usize>>,
    lines: Vec<Option<usize>>,
    blocks: Vec<Option<usize>>,
}

impl StateTransfer {
    pub fn new(old: &Layout, new: &Layout) -> Self {
        fn pair<T>(old: &[T], new: &[T], info: fn(&T) -> &StateInfo) -> Vec<Option<usize>> {
            let known: HashMap<_, usize> = old.iter().map(|item| &info(item).key).zip(0..).collect();
            new.iter().map(|item| known.get(&info(item).key).copied()).collect()
        }
        Self {
            cells: pair(&old.cells, &new.cells, |info| info),
            phases: pair(&old.phases, &new.phases, |info| info),
            lines: pair(&old.lines, &new.lines, |line| &line.info),
            blocks: pair(&old.blocks, &new.blocks, |block| &block.info),
        }
    }

    /// Copies the surviving state.
    pub fn begin(&self, old: &Engine, new: &mut Engine) {
        let (from, to) = (&old.state, &mut new.state);
        (to.clock, to.age) = (from.clock, usize::MAX);
        matched_pairs(&self.cells).for_each(|(new, old)| to.cells[new] = from.cells[old]);
        matched_pairs(&self.phases).for_each(|(new, old)| to.phases[new] = from.phases[old]);
        matched_pairs(&self.blocks)
            .for_each(|(new, old)| to.blocks[new].kernel.adopt(&*from.blocks[old].kernel));
        let fade_frames = new.schedule.layout.fade_frames;
        for (index, source) in matched_pairs(&self.lines) {
            let (source, line) = (&old.schedule.layout.lines[source], &new.schedule.layout.lines[index]);
            let (oversample, count) = (line.info.oversample, source.len.min(line.len));
            let start = from.clock.wrapping_mul(oversample).wrapping_sub(count);
            copy(source, from, line, to, start, count);
            if line.len > source.len {
                // A longer line will be read back to where the history begins, which must not be abrupt.
                // Its oldest samples are whatever native code wrote past the end of the last block.
                line.ring().samples(&mut to.lines, start, LANES).for_each(|sample| *sample = line.initial);
                let fade = Fade::In { elapsed: 0, frames: fade_frames * oversample };
                for (sample, index) in
                    line.ring().samples(&mut to.lines, start, fade_frames * oversample).zip(0..)
                {
                    *sample += fade.old_share(index as f32) * (line.initial - *sample);
                }
            }
        }
    }

    /// After the old engine has run a block, puts what it recorded where the new one will blend with it.
    /// Whatever is new blends with silence.
    pub fn prepare(&self, old: &Engine, new: &mut Engine, frames: usize) {
        let (from, to) = (&old.state, &mut new.state);
        for (line, source) in new.schedule.layout.lines.iter().zip(&self.lines) {
            let (start, count) = (to.clock.wrapping_mul(line.info.oversample), frames * line.info.oversample);
            match source {
                Some(source) => copy(&old.schedule.layout.lines[*source], from, line, to, start, count),
                None => {
                    line.ring().samples(&mut to.lines, start, count).for_each(|sample| *sample = line.initial)
                }
            }
        }
        for (block, source) in to.blocks.iter_mut().zip(&self.blocks) {
            let source = source.filter(|&source| old.open[old.schedule.layout.blocks[source].info.guard]);
            for (k, input) in block.faded_inputs.iter_mut().enumerate() {
                match source.and_then(|source| from.blocks[source].faded_inputs.get(k)) {
                    Some(old) if old.len() == input.len() => input.copy_from_slice(old),
                    _ => input.fill(0.0),
                }
            }
        }
    }

    /// Clears the state that was copied to steps which the new engine is not running.
    pub fn end(new: &mut Engine) {
        new.state.clear(&new.schedule.layout, |guard| !new.open[guard]);
    }
}

fn matched_pairs(sources: &[Option<usize>]) -> impl Iterator<Item = (usize, usize)> {
    sources.iter().enumerate().filter_map(|(new, old)| Some((new, (*old)?)))
}

fn copy(source: &LineLayout, from: &State, line: &LineLayout, to: &mut State, start: usize, count: usize) {
    let (first, wrapped) = line.ring().slices_mut(&mut to.lines, start, count);
    source.ring().read(&from.lines, start, first);
    source.ring().read(&from.lines, start.wrapping_add(first.len()), wrapped);
}
