//! Native code from Cranelift: tight loops, a sample at a time; and vector loops of small ops, four samples at a time.

mod body;
mod code;
mod emit;
mod lines;
mod register;

use std::collections::BTreeSet;
use std::sync::OnceLock;

use cranelift_codegen::Context;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module};
use patchcord_ir::block::MAX_BLOCK;
use patchcord_ir::ops::{Kind, Program, Value};
use patchcord_nodes::kernels::{Slot, WIDTH};
use rustc_hash::FxHashMap;

pub(crate) use self::code::{Code, Memory, Routine, Stream};
use self::code::{Function, Pages, Requirements};
use crate::layout::Layout;

/// The samples in one of Cranelift's vectors.
pub(crate) const LANES: usize = 4;

/// The most streams in a vector loop.
pub(crate) const MAX_STREAMS: usize = 64;

/// Whether an op can be part of a native loop.
pub(crate) fn handles(kind: &Kind) -> bool {
    matches!(
        kind,
        Kind::Math(_) | Kind::Previous(_) | Kind::Write { .. } | Kind::Read { .. } | Kind::Filter(_)
    )
}

/// A loop to compile.
pub(crate) struct LoopSource<'a> {
    pub program: &'a Program,
    /// In the order in which one sample is computed.
    pub members: &'a [Value],
    /// What a vector loop has and a tight loop does not.
    pub vector: Option<VectorInfo<'a>>,
    pub layout: &'a Layout,
    pub slot: &'a dyn Fn(Value) -> Slot,
    /// Whether a value is read outside the loop.
    pub escapes: &'a dyn Fn(Value) -> bool,
}

#[derive(Clone, Copy)]
pub(crate) struct VectorInfo<'a> {
    pub streams: &'a [Stream],
    /// The stream of each member that walks along a line at a steady distance.
    pub stream_of: &'a FxHashMap<Value, usize>,
    pub scans: &'a [ScanOps<'a>],
}

/// The recursion `s += rate s + drive`.
pub(crate) struct ScanOps<'a> {
    /// The change, the next state and the cell.
    pub members: &'a [Value],
    pub rate: Value,
    pub drive: Value,
}

pub(crate) struct Compiler {
    memory: Pages,
    context: Context,
    scratch: FunctionBuilderContext,
    routines: Vec<(FuncId, Requirements)>,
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
        Some(Self { memory: Pages(Some(module)), context, scratch, routines: Vec::new() })
    }

    pub fn add(&mut self, source: &LoopSource) -> Option<Routine> {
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
        let paired = source.members.iter().filter(|&&member| lines::is_paired(source, member));
        let paired: BTreeSet<usize> = paired.map(|read| source.layout.index(*read)).collect();
        let mirrored = paired.into_iter().map(|line| source.layout.lines[line].ring()).collect();
        let streams = source.vector.map(|vector| vector.streams.to_vec());
        self.routines.push((
            id,
            Requirements { buffers: furthest + samples + WIDTH, cells, lines, samples, streams, mirrored },
        ));
        Some(Routine(self.routines.len() - 1))
    }

    pub fn finish(mut self) -> Option<Code> {
        let module = self.memory.0.as_mut()?;
        module.finalize_definitions().ok()?;
        let routines = self.routines.into_iter().map(|(id, requirements)| {
            // SAFETY: `emit::function` gives every function this signature, in the platform's C convention.
            (
                unsafe { std::mem::transmute::<*const u8, Function>(module.get_finalized_function(id)) },
                requirements,
            )
        });
        Some(Code { routines: routines.collect(), _pages: self.memory })
    }
}
