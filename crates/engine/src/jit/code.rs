//! Calls generated code, after checking that its memory is what it was compiled for.

use std::mem::MaybeUninit;

use cranelift_jit::JITModule;
use patchcord_nodes::kernels::Span;

use super::{LANES, MAX_STREAMS};
use crate::layout::Ring;

/// Takes the buffers, the cells and the lines; in bytes, the span's start and end and the clock; a mask that is all
/// ones while a knob moves; and for a vector loop, the address of each stream in a line that starts where the lines do.
pub(super) type Function =
    unsafe extern "C" fn(*mut f32, *mut f32, *mut f32, usize, usize, usize, usize, *const *mut f32);

/// One compiled loop of a [`Code`].
#[derive(Clone, Copy)]
pub(crate) struct Routine(pub(super) usize);

/// Sequential access to delay lines of one length, at a delay that is constant over the block.
#[derive(Clone, Copy)]
pub(crate) struct Stream {
    /// The length less 1.
    pub mask: usize,
    pub delay: usize,
    /// Added to the delay.
    pub control: Option<usize>,
}

/// The least lengths of the memory that a routine is given.
pub(super) struct Requirements {
    pub buffers: usize,
    pub cells: usize,
    pub lines: usize,
    /// The end of the longest span that its buffers hold.
    pub samples: usize,
    /// Only a vector loop has these.
    pub streams: Option<Vec<Stream>>,
    /// The lines that must be followed by a copy of their first sample.
    pub mirrored: Vec<Ring>,
}

/// What a routine works on.
pub(crate) struct Memory<'a> {
    pub buffers: &'a mut [f32],
    pub cells: &'a mut [f32],
    pub lines: &'a mut [f32],
    /// The time at the start of the block, in the routine's own samples.
    pub clock: usize,
}

/// Executable memory, freed when dropped.
pub(super) struct Pages(pub Option<JITModule>);

impl Drop for Pages {
    fn drop(&mut self) {
        if let Some(module) = self.0.take() {
            // SAFETY: the only pointers into it are in the `Code` that owns this, and go with it.
            unsafe { module.free_memory() };
        }
    }
}

/// The compiled loops of one schedule.
pub(crate) struct Code {
    pub(super) routines: Vec<(Function, Requirements)>,
    pub(super) _pages: Pages,
}

impl Code {
    /// Runs a tight loop.
    #[inline]
    pub fn run(&self, routine: Routine, mut memory: Memory, span: Span) {
        let (function, requirements) = &self.routines[routine.0];
        assert!(requirements.streams.is_none() && requirements.fits(&memory, span));
        // SAFETY: the code reaches buffers and cells only at fixed offsets within the lengths just checked, and it
        // masks every index into a line by that line's length.
        unsafe { call(*function, &mut memory, std::ptr::null(), span) }
    }

    /// Runs a vector loop. `samples` gives the value of a stream's control.
    #[inline(always)]
    pub fn run_vector_loop(
        &self,
        routine: Routine,
        mut memory: Memory,
        samples: impl Fn(usize) -> usize,
        mut span: Span,
    ) {
        let (function, requirements) = &self.routines[routine.0];
        let streams = requirements.streams.as_ref().expect("the routine is a vector loop");
        assert!(streams.len() <= MAX_STREAMS && requirements.fits(&memory, span));
        let (end, mut addresses) = (span.start + span.len, [MaybeUninit::uninit(); MAX_STREAMS]);
        // Each call stops where the first of the streams wraps.
        while span.len > 0 {
            let now = memory.clock.wrapping_add(span.start);
            for ring in &requirements.mirrored {
                memory.lines[ring.offset + ring.len] = memory.lines[ring.offset];
                // The first sample may be about to change.
                if now & (ring.len - 1) == 0 {
                    span.len = span.len.min(LANES);
                }
            }
            let origin = memory.lines.as_mut_ptr().wrapping_sub(span.start);
            for (address, stream) in addresses.iter_mut().zip(streams) {
                let position =
                    now.wrapping_sub(stream.delay + stream.control.map_or(0, &samples)) & stream.mask;
                if position + span.len > stream.mask {
                    std::hint::cold_path();
                    span.len = span.len.min(stream.mask + 1 - position);
                }
                address.write(origin.wrapping_add(position));
            }
            // SAFETY: as in `run`. Each stream has its address, and none passes the end of a ring by more than the
            // rest of a vector. That, and the sample after one that is gathered, falls in the gap that the layout
            // leaves after each line.
            unsafe { call(*function, &mut memory, addresses.as_ptr().cast(), span) };
            span = Span { start: span.start + span.len, len: end - span.start - span.len, ..span };
        }
    }
}

impl Requirements {
    #[inline]
    fn fits(&self, memory: &Memory, span: Span) -> bool {
        memory.buffers.len() >= self.buffers
            && memory.cells.len() >= self.cells
            && memory.lines.len() >= self.lines
            && span.len > 0
            && span.start + span.len <= self.samples
    }
}

/// # Safety
/// The memory must be what the function was compiled for, and the span must fit it.
#[inline]
unsafe fn call(function: Function, memory: &mut Memory, streams: *const *mut f32, span: Span) {
    let bytes = |samples: usize| samples.wrapping_mul(size_of::<f32>());
    let (start, end, moving) =
        (bytes(span.start), bytes(span.start + span.len), if span.moving { !0 } else { 0 });
    let [buffers, cells, lines] =
        [memory.buffers.as_mut_ptr(), memory.cells.as_mut_ptr(), memory.lines.as_mut_ptr()];
    // SAFETY: the caller's promise.
    unsafe { function(buffers, cells, lines, start, end, bytes(memory.clock), moving, streams) }
}
