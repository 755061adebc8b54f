use patchcord_nodes::*;

use super::traits::*;

fn released() {
    function! { blocks::convolve::kernel::from_clip, (&blocks::Clip, usize, f64) -> Vec<f32> }
    function! { blocks::convolve::kernel::from_clip_normalised, (&blocks::Clip, usize, f64) -> Vec<f32> }
    implements! { blocks::convolve::kernel::Tail, Copy + Debug + Send + Sync }
    field! { blocks::convolve::kernel::Tail, length: f64 }
    field! { blocks::convolve::kernel::Tail, decay: f64 }
    field! { blocks::convolve::kernel::Tail, damping: Option<f64> }
    field! { blocks::convolve::kernel::Tail, seed: u64 }
    function! { blocks::convolve::kernel::Tail::kernel, (&blocks::convolve::kernel::Tail, f64) -> Vec<f32> }
    implements! { blocks::convolve::kernel::Curve, Debug + Send + Sync }
    function! { blocks::convolve::kernel::Curve::new, (Vec<(f64, f64)>) -> blocks::convolve::kernel::Curve }
    function! { blocks::convolve::kernel::Curve::linear_phase, (&blocks::convolve::kernel::Curve, usize, f64) -> Vec<f32> }
    function! { blocks::convolve::kernel::Curve::minimum_phase, (&blocks::convolve::kernel::Curve, usize, f64) -> Vec<f32> }
    implements! { blocks::convolve::Convolver, Clone + Debug + Send + Sync }
    function! { blocks::convolve::Convolver::new, (&[f32], usize) -> blocks::convolve::Convolver }
    implements! { blocks::player::Player, Clone + Debug + Send + Sync }
    field! { blocks::player::Player, samples: std::sync::Arc<[f32]> }
    field! { blocks::player::Player, looped: bool }
    field! { blocks::player::Player, waits: bool }
    implements! { blocks::resample::Up, Debug + Send + Sync }
    function! { blocks::resample::Up::new, (u32) -> blocks::resample::Up }
    implements! { blocks::resample::Down, Debug + Send + Sync }
    function! { blocks::resample::Down::new, (u32) -> blocks::resample::Down }
    implements! { blocks::sparse::Ear, Copy + Debug + PartialEq + Send + Sync }
    variant! { blocks::sparse::Ear::Left, {} }
    variant! { blocks::sparse::Ear::Centre, {} }
    variant! { blocks::sparse::Ear::Right, {} }
    implements! { blocks::sparse::Room, Copy + Debug + Send + Sync }
    field! { blocks::sparse::Room, size: [f64; 3] }
    field! { blocks::sparse::Room, absorption: f64 }
    field! { blocks::sparse::Room, source: [f64; 3] }
    field! { blocks::sparse::Room, listener: [f64; 3] }
    function! { blocks::sparse::Room::taps, (&blocks::sparse::Room, blocks::sparse::Ear, usize, bool, f64) -> Vec<blocks::sparse::Tap> }
    implements! { blocks::sparse::Velvet, Copy + Debug + Send + Sync }
    field! { blocks::sparse::Velvet, density: f64 }
    field! { blocks::sparse::Velvet, start: f64 }
    field! { blocks::sparse::Velvet, length: f64 }
    field! { blocks::sparse::Velvet, decay: f64 }
    field! { blocks::sparse::Velvet, seed: u64 }
    function! { blocks::sparse::Velvet::taps, (&blocks::sparse::Velvet, f64) -> Vec<blocks::sparse::Tap> }
    implements! { blocks::sparse::Tap, Copy + Debug + PartialEq + Send + Sync }
    field! { blocks::sparse::Tap, delay: u32 }
    field! { blocks::sparse::Tap, gain: f32 }
    function! { blocks::sparse::Tap::at, (f64, f64, f64) -> blocks::sparse::Tap }
    function! { blocks::sparse::energy, (&[blocks::sparse::Tap]) -> f64 }
    implements! { blocks::sparse::Sparse, Debug + Send + Sync }
    function! { blocks::sparse::Sparse::new, (Vec<blocks::sparse::Tap>) -> blocks::sparse::Sparse }
    implements! { blocks::vocoder::Vocoder, Copy + Debug + PartialEq + Send + Sync }
    function! { blocks::vocoder::Vocoder::new, (usize, usize, f64) -> blocks::vocoder::Vocoder }
    function! { blocks::vocoder::Vocoder::default_size, (f64) -> usize }
    constant! { blocks::MAX_BLOCK, usize }
    exists! { patchcord_nodes::blocks::Design }
    function! { blocks::Design::build, (&dyn blocks::Design) -> Box<dyn blocks::Block> }
    function! { blocks::Design::latency, (&dyn blocks::Design) -> usize }
    function! { blocks::Design::memory, (&dyn blocks::Design) -> usize }
    function! { blocks::Design::nature, (&dyn blocks::Design) -> blocks::Nature }
    implements! { blocks::Nature, Copy + Debug + Eq + Send + Sync }
    variant! { blocks::Nature::Filter, {} }
    variant! { blocks::Nature::Shifter, {} }
    variant! { blocks::Nature::Source, {} }
    exists! { patchcord_nodes::blocks::Block }
    function! { blocks::Block::process, (&mut dyn blocks::Block, &[f32], &[f32], &mut [f32]) -> () }
    function! { blocks::Block::reset, (&mut dyn blocks::Block) -> () }
    function! { blocks::Block::adopt, (&mut dyn blocks::Block, &dyn blocks::Block) -> () }
    implements! { blocks::Clip, Debug + Send + Sync }
    field! { blocks::Clip, channels: Vec<Vec<f32>> }
    field! { blocks::Clip, original_rate: f64 }
    constant! { kernels::cascade::SECTIONS, usize }
    implements! { kernels::cascade::Cascade, Clone + Debug + Default + Send + Sync }
    implements! { kernels::filter::Matrices, Clone + Debug + Default + Send + Sync }
    function! { kernels::filter::Matrices::new, ([f64; 6]) -> kernels::filter::Matrices }
    constant! { kernels::WHOLE_BITS, f32 }
    implements! { kernels::Buffers, Send + Sync }
    function! { kernels::Buffers::room, (usize) -> usize }
    function! { kernels::Buffers::new, (usize) -> kernels::Buffers }
    function! { kernels::Buffers::get, (&kernels::Buffers, kernels::Slot, kernels::Span) -> &[f32] }
    function! { kernels::Buffers::split, (&mut kernels::Buffers, kernels::Slot, kernels::Span) -> (&mut [f32], kernels::Sources) }
    implements! { kernels::Slot, Copy + Debug + Eq + Send + Sync }
    field! { kernels::Slot, offset: u32 }
    field! { kernels::Slot, steady: bool }
    implements! { kernels::Sources, Send + Sync }
    function! { kernels::Sources::get, (&kernels::Sources, kernels::Slot) -> &[f32] }
    function! { kernels::Sources::within, (&kernels::Sources, kernels::Slot, kernels::Span) -> &[f32] }
    implements! { kernels::Span, Copy + Debug + Send + Sync }
    field! { kernels::Span, start: usize }
    field! { kernels::Span, len: usize }
    field! { kernels::Span, moving: bool }
    exists! { patchcord_nodes::kernels::Lanes }
    exists! { patchcord_nodes::kernels::Quad }
    constant! { kernels::WIDTH, usize }
    implements! { kernels::Map, Clone + Debug + Send + Sync }
    function! { kernels::Map::new, (&kernels::Kernels, ops::Math, &[kernels::Slot], kernels::Slot) -> kernels::Map }
    function! { kernels::Map::run, (&kernels::Map, &mut [f32], kernels::Span) -> () }
    exists! { patchcord_nodes::kernels::Scan }
    implements! { kernels::Rotation, Clone + Debug + Send + Sync }
    function! { kernels::Rotation::new, (f64, f64) -> kernels::Rotation }
    function! { kernels::phase_step, (f64) -> u64 }
    implements! { kernels::Kernels, Send + Sync }
    field! { kernels::Kernels, name: &str }
    field! { kernels::Kernels, fused: bool }
    function! { kernels::Kernels::portable, () -> &kernels::Kernels }
    function! { kernels::Kernels::best, () -> &kernels::Kernels }
    function! { kernels::Kernels::gather, (&kernels::Kernels, &[f32], usize, &[f32], &mut [f32]) -> () }
    function! { kernels::Kernels::resting_filter, (&kernels::Kernels, &kernels::filter::Matrices, &mut [f32; 2], &[f32], &mut [f32]) -> () }
    function! { kernels::Kernels::plain_filter, (&kernels::Kernels, &mut [f32; 2], [&[f32]; 7], &mut [f32]) -> () }
    function! { kernels::Kernels::swept_filter, (&kernels::Kernels, &mut [f32; 2], [&[f32]; 7], &mut [f32]) -> () }
    function! { kernels::Kernels::cascade, (&kernels::Kernels, &kernels::cascade::Cascade, &mut [f32; 8], &[f32], &mut [f32]) -> () }
    function! { kernels::Kernels::is_finite, (&kernels::Kernels, &[f32]) -> bool }
    function! { kernels::Kernels::is_below, (&kernels::Kernels, &[f32], f32) -> bool }
    function! { kernels::Kernels::copy_below, (&kernels::Kernels, &[f32], f32, &mut [f32]) -> bool }
    function! { kernels::Kernels::ramp, (&kernels::Kernels, f64, f64, &mut [f32]) -> () }
    function! { kernels::Kernels::deinterleave, (&kernels::Kernels, &[f32], usize, &mut [f32]) -> () }
    function! { kernels::Kernels::interleave, (&kernels::Kernels, [&[f32]; 2], &mut [f32]) -> () }
    function! { kernels::Kernels::scan, (&kernels::Kernels, &mut f32, &[f32], &[f32], &mut [f32]) -> () }
    function! { kernels::Kernels::follower, (&kernels::Kernels, &mut f32, [f32; 2], &[f32], &mut [f32]) -> () }
    function! { kernels::Kernels::swept_follower, (&kernels::Kernels, &mut f32, [&[f32]; 2], &[f32], &mut [f32]) -> () }
    function! { kernels::Kernels::least, (&kernels::Kernels, &[f32]) -> f32 }
    function! { kernels::Kernels::phasor, (&kernels::Kernels, &mut u64, u64, &mut [f32]) -> () }
    function! { kernels::Kernels::sine, (&kernels::Kernels, &kernels::Rotation, &mut u64, usize, &mut [f32]) -> () }
    function! { kernels::Kernels::swept_phasor, (&kernels::Kernels, &mut u64, &[f32], f64, &mut [f32]) -> () }
    function! { kernels::Kernels::noise, (&kernels::Kernels, u32, u32, &mut [f32]) -> () }
    implements! { native::Hints, Copy + Debug + Send + Sync }
    field! { native::Hints, low: f64 }
    field! { native::Hints, high: f64 }
    field! { native::Hints, of_rate: bool }
    field! { native::Hints, log: bool }
    field! { native::Hints, whole: bool }
    field! { native::Hints, start: Option<native::Start> }
    implements! { native::Start, Copy + Debug + Send + Sync }
    variant! { native::Start::At, { 0: f64 } }
    variant! { native::Start::Along, { 0: f64 } }
    implements! { native::Description, Clone + Debug + Send + Sync }
    field! { native::Description, label: String }
    field! { native::Description, name: String }
    field! { native::Description, details: String }
    field! { native::Description, ports: Vec<native::Socket> }
    implements! { native::Socket, Clone + Debug + Send + Sync }
    field! { native::Socket, name: String }
    field! { native::Socket, is_output: bool }
    field! { native::Socket, is_audio: bool }
    field! { native::Socket, hints: native::Hints }
    exists! { patchcord_nodes::native::Plugin }
    function! { native::Plugin::instantiate, (&dyn native::Plugin, u32) -> Option<Box<dyn native::Instance>> }
    exists! { patchcord_nodes::native::Instance }
    function! { native::Instance::port, (&mut dyn native::Instance, usize) -> &mut [f32] }
    function! { native::Instance::run, (&mut dyn native::Instance, usize) -> () }
    function! { native::Instance::reset, (&mut dyn native::Instance) -> () }
    constant! { native::MOST_FRAMES, usize }
    function! { native::register, (native::Description, Box<dyn native::Plugin>) -> Result<&patchcord_graph::Native, String> }
    implements! { ops::Builder, Send }
    function! { ops::Builder::new, (ops::Program) -> ops::Builder }
    function! { ops::Builder::finish, (ops::Builder) -> ops::Program }
    function! { ops::Builder::program, (&ops::Builder) -> std::cell::Ref<ops::Program> }
    function! { ops::Builder::beside, (&ops::Builder, ops::Value) -> ops::Signal }
    function! { ops::Builder::signal, (&ops::Builder, ops::Value) -> ops::Signal }
    function! { ops::Builder::sample_rate, (&ops::Builder) -> f64 }
    function! { ops::Builder::edit, (&ops::Builder, ops::Value, fn(&mut ops::Op)) -> () }
    function! { ops::Builder::constant, (&ops::Builder, f64) -> ops::Signal }
    function! { ops::Builder::glide, (&ops::Builder, ops::Signal, usize) -> ops::Signal }
    function! { ops::Builder::math, (&ops::Builder, ops::Math, &[ops::Signal]) -> ops::Signal }
    function! { ops::Builder::cell, (&ops::Builder, &str) -> ops::Signal }
    function! { ops::Builder::line, (&ops::Builder, &str, f64) -> ops::Signal }
    function! { ops::Builder::tap, (&ops::Builder, ops::Signal, ops::Signal, ops::Interpolation, f64) -> ops::Signal }
    function! { ops::Builder::read, (&ops::Builder, ops::Signal, ops::Signal, u32) -> ops::Signal }
    implements! { ops::Math, Copy + Debug + Eq + Hash + Send + Sync }
    variant! { ops::Math::Negate, {} }
    variant! { ops::Math::Abs, {} }
    variant! { ops::Math::Sqrt, {} }
    variant! { ops::Math::Floor, {} }
    variant! { ops::Math::SinTurns, {} }
    variant! { ops::Math::TanHalfTurns, {} }
    variant! { ops::Math::Tanh, {} }
    variant! { ops::Math::Exp2, {} }
    variant! { ops::Math::Log2, {} }
    variant! { ops::Math::Add, {} }
    variant! { ops::Math::Subtract, {} }
    variant! { ops::Math::Multiply, {} }
    variant! { ops::Math::Divide, {} }
    variant! { ops::Math::Min, {} }
    variant! { ops::Math::Max, {} }
    variant! { ops::Math::Power, {} }
    variant! { ops::Math::Less, {} }
    variant! { ops::Math::LessOrEqual, {} }
    variant! { ops::Math::Equal, {} }
    variant! { ops::Math::Gate, {} }
    variant! { ops::Math::MultiplyAdd, {} }
    variant! { ops::Math::MultiplySubtract, {} }
    variant! { ops::Math::SubtractProduct, {} }
    variant! { ops::Math::Select, {} }
    variant! { ops::Math::Clamp, {} }
    constant! { ops::Math::ALL, [ops::Math; 25] }
    function! { ops::Math::is_cheap, (ops::Math) -> bool }
    function! { ops::Math::evaluate, (ops::Math, [f64; 3]) -> f64 }
    implements! { ops::Range, Copy + Debug + PartialEq + Send + Sync }
    field! { ops::Range, low: f64 }
    field! { ops::Range, high: f64 }
    constant! { ops::Range::ANY, ops::Range }
    function! { ops::Range::new, (f64, f64) -> ops::Range }
    function! { ops::Range::with, (ops::Range, f64) -> ops::Range }
    function! { ops::Range::contains, (ops::Range, f64) -> bool }
    exists! { patchcord_nodes::ops::Operand }
    implements! { ops::Signal, Copy }
    field! { ops::Signal, value: ops::Value }
    function! { ops::Signal::abs, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::sqrt, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::floor, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::sin_turns, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::tan_half_turns, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::tanh, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::exp2, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::log2, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::min, (ops::Signal, f64) -> ops::Signal }
    function! { ops::Signal::max, (ops::Signal, f64) -> ops::Signal }
    function! { ops::Signal::pow, (ops::Signal, f64) -> ops::Signal }
    function! { ops::Signal::less, (ops::Signal, f64) -> ops::Signal }
    function! { ops::Signal::at_most, (ops::Signal, f64) -> ops::Signal }
    function! { ops::Signal::equals, (ops::Signal, f64) -> ops::Signal }
    function! { ops::Signal::gate, (ops::Signal, f64) -> ops::Signal }
    function! { ops::Signal::constant, (ops::Signal) -> Option<f64> }
    function! { ops::Signal::rate, (ops::Signal) -> ops::Rate }
    function! { ops::Signal::range, (ops::Signal) -> ops::Range }
    function! { ops::Signal::idle, (ops::Signal) -> f64 }
    function! { ops::Signal::within, (ops::Signal, ops::Range) -> ops::Signal }
    function! { ops::Signal::feed, (ops::Signal, ops::Signal) -> ops::Signal }
    function! { ops::Signal::previous, (ops::Signal, &str) -> ops::Signal }
    function! { ops::Signal::select, (ops::Signal, f64, f64) -> ops::Signal }
    function! { ops::Signal::clamp, (ops::Signal, f64, f64) -> ops::Signal }
    function! { ops::Signal::sign, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::round, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::fraction, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::sin, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::cos, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::tan, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::exp, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::ln, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::gain, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::samples, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::prewarp, (ops::Signal) -> ops::Signal }
    function! { ops::Signal::smoothing, (ops::Signal) -> ops::Signal }
    constant! { ops::GLIDE_SECONDS, f64 }
    implements! { ops::Program, Clone + Debug + Default + Send + Sync }
    field! { ops::Program, ops: Vec<ops::Op> }
    field! { ops::Program, origins: Vec<ops::Origin> }
    field! { ops::Program, sample_rate: f64 }
    field! { ops::Program, inputs: usize }
    field! { ops::Program, outputs: Vec<ops::Value> }
    field! { ops::Program, knobs: Vec<patchcord_graph::flat::Knob> }
    field! { ops::Program, probes: Vec<(ops::Value, Probe)> }
    function! { ops::Program::values, (&ops::Program) -> _ }
    function! { ops::Program::roots, (&ops::Program) -> _ }
    function! { ops::Program::origin, (&ops::Program, ops::Value) -> &ops::Origin }
    function! { ops::Program::constant, (&ops::Program, ops::Value) -> Option<f64> }
    implements! { ops::Value, Copy + Debug + Hash + Ord + Send + Sync }
    field! { ops::Value, 0: u32 }
    function! { ops::Value::index, (ops::Value) -> usize }
    implements! { ops::Op, Clone + Debug + Send + Sync }
    field! { ops::Op, kind: ops::Kind }
    field! { ops::Op, operands: Vec<ops::Value> }
    field! { ops::Op, rate: ops::Rate }
    field! { ops::Op, oversample: u32 }
    field! { ops::Op, range: ops::Range }
    field! { ops::Op, idle: f64 }
    field! { ops::Op, origin: usize }
    implements! { ops::Rate, Copy + Debug + Ord + Send + Sync }
    variant! { ops::Rate::Constant, {} }
    variant! { ops::Rate::Switch, {} }
    variant! { ops::Rate::Control, {} }
    variant! { ops::Rate::Audio, {} }
    implements! { ops::Kind, Clone + Debug + Send + Sync }
    variant! { ops::Kind::Constant, { 0: f64 } }
    variant! { ops::Kind::Knob, { 0: patchcord_graph::flat::ParamId } }
    variant! { ops::Kind::Glide, { wait: usize } }
    variant! { ops::Kind::Input, { 0: usize } }
    variant! { ops::Kind::Math, { 0: ops::Math } }
    variant! { ops::Kind::Previous, { 0: ops::StateKey } }
    variant! { ops::Kind::Write, { key: ops::StateKey, initial: f64 } }
    variant! { ops::Kind::Tap, { interpolation: ops::Interpolation, longest: f64 } }
    variant! { ops::Kind::Read, { further: u32, instant: bool } }
    variant! { ops::Kind::Filter, { 0: ops::StateKey } }
    variant! { ops::Kind::Phasor, { 0: ops::StateKey } }
    variant! { ops::Kind::Noise, { 0: u32 } }
    variant! { ops::Kind::Block, { 0: ops::StateKey, 1: std::sync::Arc<dyn blocks::Design> } }
    variant! { ops::Kind::Late, { 0: usize } }
    implements! { ops::Interpolation, Copy + Debug + Eq + Send + Sync }
    variant! { ops::Interpolation::None, {} }
    variant! { ops::Interpolation::Linear, {} }
    variant! { ops::Interpolation::Quadratic, {} }
    variant! { ops::Interpolation::Cubic, {} }
    variant! { ops::Interpolation::Allpass, {} }
    implements! { ops::StateKey, Clone + Debug + Eq + Hash + Send + Sync }
    function! { ops::StateKey::role, (&ops::StateKey) -> &str }
    implements! { ops::Origin, Clone + Debug + Send + Sync }
    field! { ops::Origin, path: String }
    field! { ops::Origin, kind: &str }
    field! { ops::Origin, channel: usize }
    field! { ops::Origin, location: Option<patchcord_graph::Location> }
    implements! { Clip, Debug + Send + Sync }
    field! { Clip, channels: Vec<Vec<f32>> }
    field! { Clip, original_rate: f64 }
    exists! { patchcord_nodes::Clips }
    function! { Clips::load, (&dyn Clips, &std::path::Path, f64) -> Result<blocks::Clip, String> }
    implements! { Recipe, Debug + Send + Sync }
    variant! { Recipe::HalfBands, { 0: &[Vec<f32>] } }
    variant! { Recipe::Taps, { 0: Vec<blocks::sparse::Tap> } }
    variant! { Recipe::Echoes, { echoes: Vec<(f64, f64)>, round_down: bool } }
    variant! { Recipe::Recording, { 0: blocks::player::Player } }
    implements! { Recipes, Debug + Default + Send + Sync }
    field! { Recipes, blocks: std::collections::HashMap<ops::Value, Recipe> }
    field! { Recipes, rate_knob: Option<patchcord_graph::flat::ParamId> }
    implements! { Trace, Debug + Default + Send + Sync }
    field! { Trace, inputs: Vec<ops::Value> }
    field! { Trace, outputs: Vec<Vec<ops::Value>> }
    field! { Trace, entries: std::collections::HashMap<usize, ops::Value> }
    function! { lower, (&patchcord_graph::flat::Graph, f64, usize, &dyn Clips) -> Result<ops::Program, patchcord_graph::Diagnostics> }
    function! { lower_traced, (&patchcord_graph::flat::Graph, f64, &dyn Clips) -> Result<(ops::Program, Trace), patchcord_graph::Diagnostics> }
    function! { lower_with_recipes, (&patchcord_graph::flat::Graph, f64, Option<patchcord_graph::flat::ParamId>, &dyn Clips) -> Result<(ops::Program, Recipes), patchcord_graph::Diagnostics> }
    function! { out_of_range, (&patchcord_graph::flat::Graph) -> Vec<patchcord_graph::Diagnostic> }
    function! { signatures, () -> Vec<&patchcord_graph::Signature> }
    implements! { Level, Copy + Debug + Default + PartialEq + Send + Sync }
    field! { Level, peak: f32 }
    field! { Level, rms: f32 }
    implements! { Probe, Clone + Debug + Send + Sync }
    function! { Probe::path, (&Probe) -> &str }
    function! { Probe::channel, (&Probe) -> usize }
    function! { Probe::kind, (&Probe) -> ProbeKind }
    function! { Probe::sample_rate, (&Probe) -> f64 }
    function! { Probe::level, (&Probe) -> Level }
    function! { Probe::recent_level, (&Probe) -> Level }
    function! { Probe::samples, (&Probe) -> Vec<f32> }
    function! { Probe::spectrum, (&Probe) -> Vec<f32> }
    implements! { ProbeKind, Copy + Debug + Eq + Send + Sync }
    variant! { ProbeKind::Scope, {} }
    variant! { ProbeKind::Spectrum, {} }
    variant! { ProbeKind::Meter, {} }
    exists! { patchcord_nodes::kernels::apply }
    exists! { patchcord_nodes::kernels::filter::tick }
}
