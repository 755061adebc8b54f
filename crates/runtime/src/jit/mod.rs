//! Native code from Cranelift: for tight loops, a sample at a time; and for runs of small ops, a vector at a time.

mod emit;
mod register;

use std::sync::OnceLock;

use cranelift_codegen::Context;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module};
use patchcord_nodes::blocks::MAX_BLOCK;
use patchcord_nodes::kernels::{Slot, Span, WHOLE_BITS, WIDTH};
use patchcord_nodes::ops::{Kind, Program, Value};

use crate::engine::{Layout, Place, Ring};

/// Generated code takes a delay from the bits of a float, which holds no more than this.
pub(crate) const LONGEST_LINE: usize = WHOLE_BITS as usize;

/// The samples in one of Cranelift's vectors.
pub(crate) const LANES: usize = 4;

/// The most streams in a run.
pub(crate) const MOST_STREAMS: usize = 24;

/// Takes the buffers, the cells (for a run, the address of each stream) and the lines; then, in bytes, the span's start and end and the clock; then a mask that is
/// all ones while a knob moves.
type Function = unsafe extern "C" fn(*mut f32, *mut f32, *mut f32, usize, usize, usize, usize);

/// Whether an op can be part of a native loop.
pub(crate) fn handles(kind: &Kind) -> bool {
    matches!(
        kind,
        Kind::Math(_) | Kind::Previous(_) | Kind::Write { .. } | Kind::Read { .. } | Kind::Filter(_)
    )
}

/// A loop to compile.
pub(crate) struct Source<'a> {
    pub program: &'a Program,
    /// In the order in which one sample is computed.
    pub members: &'a [Value],
    /// For a run, the members that walk along a line at a steady distance. A tight loop has no such list.
    pub streams: Option<&'a [Value]>,
    pub layout: &'a Layout,
    pub places: &'a [Place],
    pub slot: &'a dyn Fn(Value) -> Slot,
    /// Whether a value is read outside the loop.
    pub escapes: &'a dyn Fn(Value) -> bool,
}

/// One compiled loop of a [`Code`].
#[derive(Clone, Copy)]
pub(crate) struct Routine(usize);

/// The least lengths of the memory that a routine is given.
struct Needs {
    buffers: usize,
    cells: usize,
    lines: usize,
    /// The end of the longest span that its buffers hold.
    samples: usize,
    /// For a run, the line of each stream.
    rings: Option<Vec<Ring>>,
}

/// Executable memory, freed when dropped.
struct Memory(Option<JITModule>);

impl Drop for Memory {
    fn drop(&mut self) {
        if let Some(module) = self.0.take() {
            // SAFETY: the only pointers into it are in the `Code` that owns this, and go with it.
            unsafe { module.free_memory() };
        }
    }
}

pub(crate) struct Compiler {
    memory: Memory,
    context: Context,
    scratch: FunctionBuilderContext,
    routines: Vec<(FuncId, Needs)>,
}

fn processor() -> Option<OwnedTargetIsa> {
    let mut flags = settings::builder();
    // The optimiser hoists constants out of the loop, where they crowd out the state and make it slower.
    flags.set("opt_level", "none").ok()?;
    flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }).ok()?;
    flags.set("unwind_info", "false").ok()?;
    cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
}

impl Compiler {
    pub fn new() -> Option<Self> {
        static PROCESSOR: OnceLock<Option<OwnedTargetIsa>> = OnceLock::new();
        let processor = PROCESSOR.get_or_init(processor).clone()?;
        let module =
            JITModule::new(JITBuilder::with_isa(processor, cranelift_module::default_libcall_names()));
        let (context, scratch) = (module.make_context(), FunctionBuilderContext::new());
        Some(Self { memory: Memory(Some(module)), context, scratch, routines: Vec::new() })
    }

    pub fn add(&mut self, source: &Source) -> Option<Routine> {
        let module = self.memory.0.as_mut()?;
        module.clear_context(&mut self.context);
        emit::function(source, &mut self.context.func, &mut self.scratch, module.target_config());
        let id = module.declare_anonymous_function(&self.context.func.signature).ok()?;
        let defined = module.define_function(id, &mut self.context);
        debug_assert!(!matches!(defined, Err(cranelift_module::ModuleError::Compilation(_))), "{defined:?}");
        defined.ok()?;

        let program = source.program;
        let touched =
            source.members.iter().flat_map(|member| program[*member].operands.iter().chain([member]));
        let furthest = touched.map(|&value| (source.slot)(value).offset as usize).max()?;
        let samples = MAX_BLOCK * program[source.members[0]].oversample as usize;
        let (cells, lines) = (source.layout.cells.len(), source.layout.line_samples);
        let ring = |stream: &Value| source.layout.lines[source.places[stream.index()].index].ring();
        let rings = source.streams.map(|streams| streams.iter().map(ring).collect());
        self.routines.push((id, Needs { buffers: furthest + samples + WIDTH, cells, lines, samples, rings }));
        Some(Routine(self.routines.len() - 1))
    }

    pub fn finish(mut self) -> Option<Code> {
        let module = self.memory.0.as_mut()?;
        module.finalize_definitions().ok()?;
        let routines = self.routines.into_iter().map(|(id, needs)| {
            // SAFETY: `emit::function` gives every function this signature, in the platform's C convention.
            (unsafe { std::mem::transmute::<*const u8, Function>(module.get_finalized_function(id)) }, needs)
        });
        Some(Code { routines: routines.collect(), _memory: self.memory })
    }
}

/// The compiled loops of one schedule.
pub(crate) struct Code {
    routines: Vec<(Function, Needs)>,
    _memory: Memory,
}

impl Code {
    /// Runs a tight loop.
    #[inline]
    pub fn run(
        &self,
        routine: Routine,
        buffers: &mut [f32],
        cells: &mut [f32],
        lines: &mut [f32],
        clock: usize,
        span: Span,
    ) {
        let (function, needs) = &self.routines[routine.0];
        assert!(needs.rings.is_none() && cells.len() >= needs.cells && needs.fits(buffers, lines, span));
        // SAFETY: the code reaches buffers and cells only at fixed offsets within the lengths just checked, and it
        // masks every index into a line by that line's length.
        unsafe { call(*function, buffers, cells.as_mut_ptr(), lines.as_mut_ptr(), clock, span) }
    }

    /// Runs a run, whose streams are at these times at the start of the block.
    #[inline]
    pub fn run_wide(
        &self,
        routine: Routine,
        buffers: &mut [f32],
        lines: &mut [f32],
        times: &[usize; MOST_STREAMS],
        clock: usize,
        mut span: Span,
    ) {
        let (function, needs) = &self.routines[routine.0];
        let rings = needs.rings.as_ref().expect("the routine is a run");
        assert!(rings.len() <= MOST_STREAMS && needs.fits(buffers, lines, span));
        let (lines, end) = (lines.as_mut_ptr(), span.start + span.len);
        let mut addresses = [lines; MOST_STREAMS];
        // Each call stops where the first of the streams wraps.
        while span.len > 0 {
            for ((address, ring), time) in addresses.iter_mut().zip(rings).zip(times) {
                let position = time.wrapping_add(span.start) & (ring.len - 1);
                span.len = span.len.min(ring.len - position);
                *address = lines.wrapping_add(ring.offset + position).wrapping_sub(span.start);
            }
            // SAFETY: as in `run`; and no stream passes the end of its ring by more than the rest of a vector, which
            // falls in the gap that the layout leaves after each line.
            unsafe { call(*function, buffers, addresses.as_mut_ptr().cast(), lines, clock, span) };
            span = Span { start: span.start + span.len, len: end - span.start - span.len, ..span };
        }
    }
}

impl Needs {
    #[inline]
    fn fits(&self, buffers: &[f32], lines: &[f32], span: Span) -> bool {
        buffers.len() >= self.buffers
            && lines.len() >= self.lines
            && span.len > 0
            && span.start + span.len <= self.samples
    }
}

/// # Safety
/// The memory must be what the function was compiled for, and the span must fit it.
#[inline]
unsafe fn call(
    function: Function,
    buffers: &mut [f32],
    state: *mut f32,
    lines: *mut f32,
    clock: usize,
    span: Span,
) {
    let bytes = |samples: usize| samples.wrapping_mul(size_of::<f32>());
    let moving = if span.moving { !0 } else { 0 };
    // SAFETY: the caller's promise.
    unsafe {
        function(
            buffers.as_mut_ptr(),
            state,
            lines,
            bytes(span.start),
            bytes(span.start + span.len),
            bytes(clock),
            moving,
        )
    }
}
