//! A patch made ready for analysis.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use patchcord_graph::flat::Graph;
use patchcord_graph::{Diagnostics, Patch, Values};
use patchcord_ir::ops::{Kind, Value};
use patchcord_ir::{Frame, elaborate};
use patchcord_nodes::{Clips, Trace, lower_traced};

use crate::linear::Fir;
use crate::point::OperatingPoint;

/// The most ops to simulate on the way to a moment.
const THOROUGH: u64 = 30_000_000;
const QUICK: u64 = 300_000;

/// A patch at one sample rate, one setting of its params and one moment.
pub struct Circuit {
    pub(crate) patch: Patch,
    pub(crate) values: Values,
    pub(crate) graph: Graph,
    pub(crate) trace: Trace,
    pub(crate) ops: Ops,
    pub(crate) point: OperatingPoint,
    /// Whether it was last frozen for a live view, which has no time to simulate a loop.
    pub(crate) is_live: bool,
    /// Internal. What notes call the moment at which it is frozen, in place of its time.
    #[doc(hidden)]
    pub moment_name: Option<&'static str>,
    /// The latency of each op that lowering made, in its own samples.
    latencies: Vec<usize>,
}

/// The frame, with no op pruned so that every wire can be analysed, and what analysis keeps for each op.
pub(crate) struct Ops {
    frame: Frame,
    /// Whether each op is a read that only makes up for latency.
    pub is_alignment: Vec<bool>,
    /// The phase of each phasor at time 0, where 2^64 is a turn.
    pub phases: Vec<u64>,
    kernels: Vec<OnceLock<Arc<Fir>>>,
}

impl Deref for Ops {
    type Target = Frame;

    fn deref(&self) -> &Frame {
        &self.frame
    }
}

impl Ops {
    fn new(frame: Frame, alignment: &[Value]) -> Self {
        let count = frame.program.ops.len();
        let mut is_alignment = vec![false; count];
        alignment.iter().for_each(|read| is_alignment[read.index()] = true);
        Self { frame, is_alignment, phases: vec![0; count], kernels: vec![OnceLock::new(); count] }
    }

    /// The impulse response of a block kernel that is a filter.
    pub fn kernel(&self, value: Value) -> &Arc<Fir> {
        self.kernels[value.index()].get_or_init(|| {
            let op = &self.program[value];
            let Kind::Block(_, design) = &op.kind else { unreachable!("only a block has a kernel") };
            Arc::new(Fir::measure(&**design, self.program[op.operands[0]].oversample, op.oversample))
        })
    }

    /// The paths of the nodes that these ops came from, each once, in the order of the graph.
    pub fn nodes(&self, values: impl IntoIterator<Item = Value>) -> Vec<String> {
        let mut origins: Vec<usize> = values.into_iter().map(|value| self.program[value].origin).collect();
        origins.sort_unstable();
        origins.dedup();
        let paths = origins.into_iter().map(|origin| self.program.origins[origin].path.clone());
        paths.filter(|path| !path.is_empty()).collect()
    }
}

impl Circuit {
    /// Prepares `patch` at these values and a sample rate in Hz, frozen at time 0.
    pub fn new(patch: &Patch, values: &Values, rate: u32, clips: &dyn Clips) -> Result<Self, Diagnostics> {
        let graph = patch.flatten(values, rate.into())?;
        let (program, trace) = lower_traced(&graph, rate.into(), clips)?;
        let (program, timing) = elaborate(program)?;
        let ops = Ops::new(Frame::new(program, timing.latency), &timing.waits);
        let (point, latencies) = (OperatingPoint::new(&ops), timing.latencies);
        let (patch, values) = (patch.clone(), values.clone());
        Ok(Self { patch, values, graph, trace, ops, point, is_live: false, moment_name: None, latencies })
    }

    /// Freezes modulation as it is this long into a render of silence. Going forward carries on from the last
    /// moment, so it costs no more than the time between them.
    pub fn freeze(&mut self, seconds: f64) {
        self.seek(seconds, THOROUGH);
    }

    /// Like [`Self::freeze`], but in a few milliseconds at most, for live views. LFOs are exact. Stateful modulation,
    /// such as stepped noise, is simulated over a far shorter stretch, and a note says if that fell short.
    pub fn freeze_quickly(&mut self, seconds: f64) {
        self.seek(seconds, QUICK);
    }

    fn seek(&mut self, seconds: f64, work: u64) {
        self.is_live = work == QUICK;
        self.point.seek(&self.ops, (seconds * self.rate()).round().min(1e15) as u64, work);
    }

    /// The moment at which it is frozen, in seconds.
    pub fn time(&self) -> f64 {
        self.point.frame as f64 / self.rate()
    }

    /// The sample rate in Hz.
    pub fn rate(&self) -> f64 {
        self.ops.program.sample_rate
    }

    /// The latency of the outputs, in samples.
    pub fn latency(&self) -> usize {
        self.ops.latency
    }

    /// The flat graph, whose node paths are those that results name.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The latency of an op, in samples at the patch's rate. An op that alignment added has that of the outputs.
    pub(crate) fn latency_of(&self, value: Value) -> f64 {
        let own = self.latencies.get(value.index()).copied().unwrap_or(self.ops.latency);
        own as f64 / f64::from(self.ops.program[value].oversample)
    }
}
