//! Where each piece of a patch's state is kept, and the name by which a reload finds it.

mod ring;

use std::sync::Arc;

use patchcord_ir::Frame;
use patchcord_ir::block::{Design, MAX_BLOCK};
use patchcord_ir::ops::{GLIDE_SECONDS, Kind, StateKey, Value};
use patchcord_ir::passes::limits::{LINE_PADDING, line_length};
use patchcord_nodes::kernels::Buffers;

pub(crate) use self::ring::Ring;

#[derive(Default)]
pub(crate) struct Layout {
    /// A filter has two in a row, under one key.
    pub cells: Vec<StateInfo>,
    pub phases: Vec<StateInfo>,
    pub lines: Vec<LineLayout>,
    pub blocks: Vec<KernelLayout>,
    pub line_samples: usize,
    /// The length of a reload's crossfade.
    pub fade_frames: usize,
    /// See [`Self::index`].
    indices: Vec<usize>,
}

/// What every piece of state has.
#[derive(Clone)]
pub(crate) struct StateInfo {
    /// The number tells a filter's two cells apart.
    pub key: (StateKey, u8),
    pub origin: usize,
    pub guard: usize,
    pub oversample: usize,
}

pub(crate) struct LineLayout {
    pub info: StateInfo,
    pub offset: usize,
    pub len: usize,
    /// The furthest back that it can be read.
    pub longest: usize,
    pub initial: f32,
}

pub(crate) struct KernelLayout {
    pub info: StateInfo,
    pub design: Arc<dyn Design>,
    pub input_oversample: usize,
    /// How many samples lie between the buffers of its first output and its last.
    pub last_output: usize,
}

/// The samples in the buffer of a value that runs at this multiple of the sample rate.
pub(crate) fn buffer_room(oversample: usize) -> usize {
    Buffers::room(MAX_BLOCK * oversample)
}

impl LineLayout {
    pub fn ring(&self) -> Ring {
        Ring { offset: self.offset, len: self.len }
    }
}

impl Layout {
    pub fn of(frame @ Frame { program, guards, .. }: &Frame) -> Self {
        let mut layout =
            Self { fade_frames: (GLIDE_SECONDS * program.sample_rate).ceil() as usize, ..Self::default() };
        for value in program.values() {
            let op = &program[value];
            let info = |key: &StateKey, part| StateInfo {
                key: (key.clone(), part),
                origin: op.origin,
                guard: guards.of(value),
                oversample: op.oversample as usize,
            };
            let index = match &op.kind {
                Kind::Previous(key) => push(&mut layout.cells, info(key, 0)),
                Kind::Filter(key) => {
                    layout.cells.push(info(key, 0));
                    push(&mut layout.cells, info(key, 1)) - 1
                }
                Kind::Phasor(key) => push(&mut layout.phases, info(key, 0)),
                Kind::Write { key, initial } => {
                    let (info, initial) = (info(key, 0), *initial as f32);
                    let (offset, len, longest) =
                        (layout.line_samples, line_length(frame, value), frame.longest_delay(value));
                    layout.line_samples += len + LINE_PADDING;
                    push(&mut layout.lines, LineLayout { info, offset, len, longest, initial })
                }
                Kind::Block(key, design) => {
                    let (info, design) = (info(key, 0), design.clone());
                    let input_oversample =
                        op.operands.first().map_or(op, |&input| &program[input]).oversample as usize;
                    let last_output = (design.outputs() - 1) * buffer_room(info.oversample);
                    push(&mut layout.blocks, KernelLayout { info, design, input_oversample, last_output })
                }
                _ => 0,
            };
            layout.indices.push(index);
        }
        for read in program.values().filter(|&value| matches!(program[value].kind, Kind::Read { .. })) {
            layout.indices[read.index()] = layout.index(program[read].operands[0]);
        }
        layout
    }

    /// An op's index among the cells, phases, lines or blocks. A read has that of its line.
    pub fn index(&self, value: Value) -> usize {
        self.indices[value.index()]
    }

    /// The line that an op reads or writes.
    pub fn line(&self, value: Value) -> &LineLayout {
        &self.lines[self.index(value)]
    }
}

fn push<T>(list: &mut Vec<T>, item: T) -> usize {
    list.push(item);
    list.len() - 1
}
