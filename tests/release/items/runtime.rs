use patchcord_runtime::*;

use super::traits::*;

fn released() {
    implements! { audio::Clipping, Copy + Debug + Default + PartialEq + Send + Sync }
    field! { audio::Clipping, samples: u64 }
    field! { audio::Clipping, peak: f32 }
    implements! { audio::Input, Send }
    variant! { audio::Input::Builtin, { 0: audio::Builtin } }
    variant! { audio::Input::File, { 0: audio::Reader } }
    function! { audio::Input::rate, (&audio::Input) -> u32 }
    function! { audio::Input::at, (audio::Input, u32) -> Result<audio::Reader, audio::Error> }
    implements! { audio::Reader, Send }
    function! { audio::Reader::open, (&std::path::Path) -> Result<audio::Reader, audio::Error> }
    function! { audio::Reader::raw, (&std::path::Path, u32, usize) -> Result<audio::Reader, audio::Error> }
    function! { audio::Reader::builtin, (audio::Builtin, u32) -> audio::Reader }
    function! { audio::Reader::resampled, (audio::Reader, u32) -> Result<audio::Reader, audio::Error> }
    function! { audio::Reader::name, (&audio::Reader) -> &str }
    function! { audio::Reader::spec, (&audio::Reader) -> audio::Spec }
    function! { audio::Reader::frames, (&audio::Reader) -> Option<u64> }
    function! { audio::Reader::read, (&mut audio::Reader) -> Result<&[f32], audio::Error> }
    function! { audio::Reader::read_up_to, (&mut audio::Reader, usize) -> Result<Vec<f32>, audio::Error> }
    function! { audio::Reader::warning, (&audio::Reader) -> Option<String> }
    implements! { audio::Builtin, Copy + Debug + Eq + Send + Sync }
    variant! { audio::Builtin::Pluck, {} }
    variant! { audio::Builtin::Noise, {} }
    variant! { audio::Builtin::Sweep, {} }
    variant! { audio::Builtin::Clicks, {} }
    constant! { audio::Builtin::ALL, [audio::Builtin; 4] }
    function! { audio::Builtin::name, (audio::Builtin) -> &str }
    function! { audio::Builtin::named, (&str) -> Option<audio::Builtin> }
    implements! { audio::Writer, Send + Sync }
    function! { audio::Writer::create, (&std::path::Path, audio::Spec) -> Result<audio::Writer, audio::Error> }
    function! { audio::Writer::record, (&std::path::Path, audio::Spec) -> Result<audio::Writer, audio::Error> }
    function! { audio::Writer::nearest_depth, (&std::path::Path, audio::Depth) -> audio::Depth }
    function! { audio::Writer::write, (&mut audio::Writer, &[f32]) -> Result<(), audio::Error> }
    function! { audio::Writer::spec, (&audio::Writer) -> audio::Spec }
    function! { audio::Writer::frames, (&audio::Writer) -> u64 }
    function! { audio::Writer::checkpoint, (&mut audio::Writer) -> Result<(), audio::Error> }
    function! { audio::Writer::finish, (audio::Writer) -> Result<Option<audio::Clipping>, audio::Error> }
    constant! { audio::RATES, std::ops::RangeInclusive<u32> }
    constant! { audio::DEFAULT_RATE, u32 }
    constant! { audio::MAX_CHANNELS, usize }
    implements! { audio::Depth, Copy + Debug + Eq + Send + Sync }
    variant! { audio::Depth::Int8, {} }
    variant! { audio::Depth::Int16, {} }
    variant! { audio::Depth::Int24, {} }
    variant! { audio::Depth::Int32, {} }
    variant! { audio::Depth::Float32, {} }
    variant! { audio::Depth::Float64, {} }
    implements! { audio::Spec, Copy + Debug + Eq + Send + Sync }
    field! { audio::Spec, rate: u32 }
    field! { audio::Spec, channels: usize }
    field! { audio::Spec, depth: audio::Depth }
    implements! { audio::Error, Error + Send + Sync }
    implements! { control::MidiInputs, Clone + Debug + Default + PartialEq + Send + Sync }
    field! { control::MidiInputs, ports: Vec<String> }
    field! { control::MidiInputs, channel: Option<u8> }
    implements! { control::MidiListener, Send }
    function! { control::MidiListener::start, (control::MidiInputs, fn(Vec<control::Midi>)) -> control::MidiListener }
    implements! { control::MidiPort, Clone + Debug + PartialEq + Send + Sync }
    field! { control::MidiPort, name: String }
    field! { control::MidiPort, description: String }
    field! { control::MidiPort, system: &str }
    field! { control::MidiPort, is_hardware: bool }
    function! { control::midi_ports, () -> Vec<control::MidiPort> }
    implements! { control::Midi, Clone + Debug + PartialEq + Send + Sync }
    variant! { control::Midi::Control, { channel: u8, number: u8, value: u8 } }
    variant! { control::Midi::Program, { 0: u8 } }
    variant! { control::Midi::Tempo, { 0: f64 } }
    variant! { control::Midi::Notice, { 0: String } }
    function! { control::Midi::apply, (&control::Midi, &patchcord_graph::Patch, &mut patchcord_graph::Values) -> Result<Option<&str>, patchcord_graph::Diagnostic> }
    implements! { control::Osc, Debug + Send + Sync }
    function! { control::Osc::bind, (std::net::SocketAddr, Option<u16>) -> Result<control::Osc, patchcord_graph::Diagnostic> }
    function! { control::Osc::address, (&control::Osc) -> std::net::SocketAddr }
    function! { control::Osc::serve, (control::Osc, fn(control::OscRequest) -> bool) -> () }
    implements! { control::OscRequest, Clone + Debug + Send + Sync }
    function! { control::OscRequest::apply, (&control::OscRequest, &patchcord_graph::Patch, &mut patchcord_graph::Values) -> Vec<String> }
    implements! { device::DeviceInfo, Clone + Debug + Send + Sync }
    field! { device::DeviceInfo, id: String }
    field! { device::DeviceInfo, description: String }
    field! { device::DeviceInfo, inputs: usize }
    field! { device::DeviceInfo, outputs: usize }
    field! { device::DeviceInfo, rate: u32 }
    implements! { device::HostInfo, Clone + Debug + Send + Sync }
    field! { device::HostInfo, name: String }
    field! { device::HostInfo, devices: Vec<device::DeviceInfo> }
    field! { device::HostInfo, note: Option<String> }
    function! { device::host_names, () -> Vec<String> }
    function! { device::hosts, () -> Vec<device::HostInfo> }
    implements! { device::Request, Clone + Debug + Default + Send + Sync }
    field! { device::Request, host: Option<String> }
    field! { device::Request, device: Option<String> }
    field! { device::Request, input_device: Option<String> }
    field! { device::Request, input_channels: Vec<usize> }
    field! { device::Request, channels: Option<usize> }
    field! { device::Request, rate: Option<u32> }
    field! { device::Request, buffer: Option<u32> }
    constant! { render::TAIL_CAP, u32 }
    implements! { render::Tail, Copy + Debug + Default + PartialEq + Send + Sync }
    variant! { render::Tail::Auto, {} }
    variant! { render::Tail::Seconds, { 0: f64 } }
    function! { render::Tail::frames, (render::Tail, u32) -> u64 }
    implements! { render::Options, Copy + Debug + Default + Send + Sync }
    field! { render::Options, tail: render::Tail }
    field! { render::Options, block: usize }
    implements! { render::Report, Clone + Debug + Send + Sync }
    field! { render::Report, tail_was_cut: bool }
    field! { render::Report, bad_samples: u64 }
    field! { render::Report, meters: Vec<(patchcord_nodes::Probe, patchcord_nodes::Level)> }
    implements! { render::Stopped, Error + Send + Sync }
    variant! { render::Stopped::Failed, { 0: audio::Error } }
    variant! { render::Stopped::Interrupted, {} }
    function! { render::render, (&mut Engine, &mut audio::Reader, &mut audio::Writer, render::Options, fn(u64) -> std::ops::ControlFlow<()>) -> Result<render::Report, render::Stopped> }
    exists! { patchcord_runtime::session::Rewire }
    implements! { session::Recorded, Copy + Debug + Send + Sync }
    field! { session::Recorded, frames: u64 }
    field! { session::Recorded, lost_frames: u64 }
    implements! { session::Options, Default + Send }
    field! { session::Options, device: device::Request }
    field! { session::Options, input: Option<audio::Input> }
    field! { session::Options, backend: Backend }
    field! { session::Options, record: Option<(std::path::PathBuf, audio::Depth)> }
    field! { session::Options, duration: Option<std::time::Duration> }
    implements! { session::Route, Clone + Debug + Send + Sync }
    field! { session::Route, host: String }
    field! { session::Route, device: Option<String> }
    field! { session::Route, input: String }
    field! { session::Route, input_channels: Vec<usize> }
    field! { session::Route, channels: usize }
    field! { session::Route, rate: u32 }
    field! { session::Route, buffer: u32 }
    implements! { session::Event, Debug + Send + Sync }
    variant! { session::Event::Reloaded, { 0: std::time::Duration } }
    variant! { session::Event::Rejected, { 0: patchcord_graph::Diagnostics } }
    variant! { session::Event::Warning, { 0: String } }
    variant! { session::Event::RecordingFailed, { 0: audio::Error } }
    variant! { session::Event::Lost, { 0: patchcord_graph::Diagnostic } }
    variant! { session::Event::Finished, {} }
    implements! { session::Status, Copy + Debug + Default + Send + Sync }
    field! { session::Status, played: std::time::Duration }
    field! { session::Status, busy: std::time::Duration }
    field! { session::Status, peak: f32 }
    field! { session::Status, levels: [[f32; 2]; 2] }
    field! { session::Status, dropouts: u64 }
    field! { session::Status, latency: std::time::Duration }
    function! { session::Status::load_since, (&session::Status, &session::Status) -> f64 }
    implements! { session::Session, Send }
    function! { session::Session::start_edited, (Library, &patchcord_graph::Patch, &patchcord_graph::Values, session::Options, session::Rewire) -> Result<session::Session, patchcord_graph::Diagnostics> }
    function! { session::Session::edit, (&mut session::Session, &patchcord_graph::Patch, &patchcord_graph::Values, session::Rewire) -> Result<(), patchcord_graph::Diagnostics> }
    function! { session::Session::record, (&mut session::Session, &std::path::Path, audio::Depth) -> Result<(), patchcord_graph::Diagnostics> }
    function! { session::Session::stop_recording, (&mut session::Session) -> Result<Option<session::Recorded>, audio::Error> }
    function! { session::Session::is_lost, (&session::Session) -> bool }
    function! { session::Session::start, (Library, &patchcord_graph::Patch, &patchcord_graph::Values, session::Options) -> Result<session::Session, patchcord_graph::Diagnostics> }
    function! { session::Session::poll, (&mut session::Session, std::time::Duration) -> Vec<session::Event> }
    function! { session::Session::load, (&mut session::Session, patchcord_graph::Source) -> Result<(), patchcord_graph::Diagnostics> }
    function! { session::Session::set, (&mut session::Session, patchcord_graph::Values) -> Result<(), patchcord_graph::Diagnostics> }
    function! { session::Session::patch, (&session::Session) -> &patchcord_graph::Patch }
    function! { session::Session::values, (&session::Session) -> &patchcord_graph::Values }
    function! { session::Session::probes, (&session::Session) -> &[patchcord_nodes::Probe] }
    function! { session::Session::route, (&session::Session) -> &session::Route }
    function! { session::Session::status, (&mut session::Session) -> session::Status }
    function! { session::Session::stop, (session::Session) -> Result<Option<session::Recorded>, audio::Error> }
    implements! { Backend, Copy + Debug + Default + Eq + Send + Sync }
    variant! { Backend::Tuned, {} }
    variant! { Backend::Portable, {} }
    implements! { Description, Clone + Debug + Send + Sync }
    field! { Description, latency: usize }
    field! { Description, state_bytes: usize }
    field! { Description, buffer_bytes: usize }
    field! { Description, steps: Vec<StepDescription> }
    implements! { Pace, Copy + Debug + Eq + Send + Sync }
    variant! { Pace::Block, {} }
    variant! { Pace::Pieces, { samples: usize, shrinks: bool } }
    variant! { Pace::Samples, { native: bool } }
    implements! { Setup, Copy + Debug + Eq + Send + Sync }
    field! { Setup, rate: u32 }
    field! { Setup, channels: usize }
    field! { Setup, backend: Backend }
    implements! { StepDescription, Clone + Debug + Send + Sync }
    field! { StepDescription, ops: Vec<String> }
    field! { StepDescription, nodes: Vec<String> }
    field! { StepDescription, oversample: u32 }
    field! { StepDescription, pace: Pace }
    field! { StepDescription, joined: bool }
    field! { StepDescription, resting: bool }
    implements! { Timing, Debug + Send + Sync }
    field! { Timing, latency: usize }
    field! { Timing, latencies: Vec<usize> }
    field! { Timing, waits: Vec<patchcord_nodes::ops::Value> }
    function! { compile, (&patchcord_graph::Patch, &patchcord_graph::Values, &Setup, &dyn patchcord_nodes::Clips) -> Result<Engine, patchcord_graph::Diagnostics> }
    function! { compile_graph, (&patchcord_graph::flat::Graph, &Setup, &dyn patchcord_nodes::Clips) -> Result<Engine, patchcord_graph::Diagnostics> }
    function! { describe, (&patchcord_graph::flat::Graph, &Setup, &dyn patchcord_nodes::Clips) -> Result<Description, patchcord_graph::Diagnostics> }
    function! { elaborate, (patchcord_nodes::ops::Program) -> Result<(patchcord_nodes::ops::Program, Timing), patchcord_graph::Diagnostics> }
    implements! { Engine, Send }
    function! { Engine::process, (&mut Engine, &[f32], &mut [f32]) -> () }
    function! { Engine::take_fault, (&mut Engine) -> Option<Fault> }
    function! { Engine::inputs, (&Engine) -> usize }
    function! { Engine::outputs, (&Engine) -> usize }
    function! { Engine::latency, (&Engine) -> usize }
    function! { Engine::memory, (&Engine) -> usize }
    function! { Engine::is_structural, (&Engine, patchcord_graph::flat::ParamId) -> bool }
    function! { Engine::probes, (&Engine) -> &[patchcord_nodes::Probe] }
    function! { Engine::faults, (&Engine) -> u64 }
    function! { Engine::running_ops, (&Engine) -> usize }
    function! { Engine::set, (&mut Engine, patchcord_graph::flat::ParamId, f64) -> () }
    function! { Engine::reset, (&mut Engine) -> () }
    implements! { Fault, Clone + Debug + Display + Send + Sync }
    function! { Fault::node, (&Fault) -> Option<&str> }
    function! { unloadable_plugins, () -> Vec<String> }
    implements! { Library, Clone + Debug + Default + Send + Sync }
    function! { Library::new, (Vec<Shipped>, Vec<std::path::PathBuf>) -> Library }
    function! { Library::patches, (&Library) -> &[Shipped] }
    function! { Library::open, (&Library, &std::path::Path) -> Result<patchcord_graph::Patch, patchcord_graph::Diagnostics> }
    implements! { Shipped, Copy + Debug + Send + Sync }
    field! { Shipped, name: &str }
    field! { Shipped, family: &str }
    field! { Shipped, text: &str }
    function! { Shipped::is_part, (&Shipped) -> bool }
    function! { Shipped::source, (&Shipped) -> patchcord_graph::Source }
    implements! { Player, Send }
    function! { Player::set, (&mut Player, patchcord_graph::flat::ParamId, f64) -> () }
    function! { Player::swaps, (&Player) -> u64 }
    function! { Player::is_fading, (&Player) -> bool }
    function! { Player::has_fault, (&Player) -> bool }
    function! { Player::process, (&mut Player, &[f32], &mut [f32]) -> () }
    implements! { Remote, Send }
    function! { Remote::set, (&mut Remote, patchcord_graph::flat::ParamId, f64) -> () }
    function! { Remote::swap, (&mut Remote, Engine) -> () }
    function! { Remote::poll, (&mut Remote) -> () }
    function! { Remote::take_fault, (&mut Remote) -> bool }
    function! { Remote::next_fault, (&mut Remote) -> Option<Fault> }
    function! { Remote::latency, (&Remote) -> usize }
    function! { Remote::probes, (&Remote) -> &[patchcord_nodes::Probe] }
    function! { live, (Engine, usize) -> (Remote, Player) }
    implements! { Watcher, Send }
    function! { Watcher::new, () -> _ }
    function! { Watcher::add, (&mut Watcher, &std::path::Path) -> _ }
    function! { Watcher::keep_only, (&mut Watcher, &[std::path::PathBuf]) -> () }
    function! { Watcher::saved, (&mut Watcher, std::time::Duration) -> bool }
    function! { Watcher::is_changing, (&mut Watcher) -> bool }
    let _: i32 = realtime(|| 0);
}
