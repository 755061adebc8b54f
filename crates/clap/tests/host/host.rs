//! A host that notes what a plug-in tells it, and when CLAP forbids that.

use std::cell::{Cell, RefCell};
use std::ffi::CString;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use clack_extensions::audio_ports::*;
use clack_extensions::latency::*;
use clack_extensions::log::*;
use clack_extensions::params::*;
use clack_extensions::state::*;
use clack_extensions::tail::*;
use clack_host::events::event_types::ParamValueEvent;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;

use crate::support::{RATE, entry};

pub struct Host;

#[derive(Default)]
pub struct Requests {
    callback: AtomicBool,
    restart: AtomicBool,
    log: Mutex<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Told {
    Rescan(ParamRescanFlags),
    Clear(ClapId),
    Ports,
    Latency,
    Dirty,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Phase {
    #[default]
    Inactive,
    Activating,
    Active,
}

#[derive(Default)]
pub struct Desk {
    phase: Cell<Phase>,
    told: RefCell<Vec<(Told, Phase)>>,
}

pub struct TailChanges(usize);

impl Desk {
    fn note(&self, told: Told) {
        self.told.borrow_mut().push((told, self.phase.get()));
    }
}

impl HostHandlers for Host {
    type Shared<'a> = Requests;
    type MainThread<'a> = Desk;
    type AudioProcessor<'a> = TailChanges;

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Requests) {
        builder.register::<HostParams>().register::<HostLatency>().register::<HostState>();
        builder.register::<HostLog>().register::<HostTail>().register::<HostAudioPorts>();
    }
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {
        self.restart.store(true, SeqCst);
    }

    fn request_process(&self) {}

    fn request_callback(&self) {
        self.callback.store(true, SeqCst);
    }
}

impl HostLogImpl for Requests {
    fn log(&self, _: LogSeverity, message: &str) {
        self.log.lock().unwrap().push_str(message);
    }
}

impl HostParamsImplShared for Requests {
    fn request_flush(&self) {}
}

impl MainThreadHandler<'_> for Desk {}

impl HostParamsImplMainThread for Desk {
    fn rescan(&self, flags: ParamRescanFlags) {
        self.note(Told::Rescan(flags));
    }

    fn clear(&self, id: ClapId, _: ParamClearFlags) {
        self.note(Told::Clear(id));
    }
}

impl HostAudioPortsImpl for Desk {
    fn is_rescan_flag_supported(&self, _: AudioPortRescanFlags) -> bool {
        true
    }

    fn rescan(&self, _: AudioPortRescanFlags) {
        self.note(Told::Ports);
    }
}

impl HostLatencyImpl for Desk {
    fn changed(&self) {
        self.note(Told::Latency);
    }
}

impl HostStateImpl for Desk {
    fn mark_dirty(&self) {
        self.note(Told::Dirty);
    }
}

impl AudioProcessorHandler<'_> for TailChanges {}

impl HostTailImpl for TailChanges {
    fn changed(&mut self) {
        self.0 += 1;
    }
}

#[derive(Debug)]
pub struct Info {
    pub name: String,
    pub id: ClapId,
    pub flags: ParamInfoFlags,
    /// The least, the default and the greatest.
    pub range: [f64; 3],
}

/// A plug-in on a track.
pub struct Track {
    pub processor: Option<StartedPluginAudioProcessor<Host>>,
    instance: PluginInstance<Host>,
}

impl Track {
    /// `id` is without its leading `patchcord.`.
    pub fn new(id: &str) -> Self {
        let (entry, id) = (entry(), CString::new(format!("patchcord.{id}")).unwrap());
        let host = HostInfo::new("Test host", "Patchcord", "", "1").unwrap();
        let instance = PluginInstance::new(|_| Requests::default(), |_| Desk::default(), entry, &id, &host);
        Self { processor: None, instance: instance.unwrap() }
    }

    pub fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&self) -> E {
        self.instance.plugin_shared_handle().get_extension().unwrap()
    }

    fn enter(&self, phase: Phase) {
        self.instance.access_handler(|desk| desk.phase.set(phase));
    }

    /// Activates it, after deactivating it if need be.
    pub fn start(mut self) -> Self {
        self.enter(Phase::Inactive);
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
        self.enter(Phase::Activating);
        let configuration = PluginAudioConfiguration {
            sample_rate: RATE.into(),
            min_frames_count: 1,
            max_frames_count: 2048,
        };
        let processor = self.instance.activate(|_, _| TailChanges(0), configuration).unwrap();
        self.processor = Some(processor.start_processing().unwrap());
        self.enter(Phase::Active);
        self
    }

    /// Calls the plug-in back if it has asked.
    pub fn idle(&mut self) {
        if self.instance.access_shared_handler(|requests| requests.callback.swap(false, SeqCst)) {
            self.instance.call_on_main_thread_callback();
        }
    }

    #[track_caller]
    pub fn until(&mut self, mut happened: impl FnMut(&mut Self) -> bool) {
        let deadline = Instant::now() + Duration::from_secs(60);
        while !happened(self) {
            assert!(Instant::now() < deadline, "it never happened; the log has: {}", self.log());
            std::thread::sleep(Duration::from_millis(2));
            self.idle();
        }
    }

    pub fn wants_restart(&mut self) -> bool {
        self.instance.access_shared_handler(|requests| requests.restart.swap(false, SeqCst))
    }

    pub fn log(&self) -> String {
        self.instance.access_shared_handler(|requests| std::mem::take(&mut *requests.log.lock().unwrap()))
    }

    /// What it has said since this was last asked, all of which must have been allowed at the time.
    #[track_caller]
    pub fn told(&mut self) -> Vec<Told> {
        let told = self.instance.access_handler(|desk| desk.told.take());
        for &(told, phase) in &told {
            match told {
                Told::Latency => assert_eq!(phase, Phase::Activating),
                Told::Ports | Told::Clear(_) => assert_eq!(phase, Phase::Inactive),
                Told::Rescan(flags) if flags.requires_restart() => assert_eq!(phase, Phase::Inactive),
                _ => {}
            }
        }
        told.into_iter().map(|(told, _)| told).collect()
    }

    pub fn params(&mut self) -> Vec<Info> {
        let (params, plugin) = (self.extension::<PluginParams>(), self.instance.plugin_handle());
        let info = |index| {
            let mut buffer = ParamInfoBuffer::new();
            let info = params.get_info(&plugin, index, &mut buffer).unwrap();
            let range = [info.min_value, info.default_value, info.max_value];
            Info {
                name: String::from_utf8(info.name.to_vec()).unwrap(),
                id: info.id,
                flags: info.flags,
                range,
            }
        };
        (0..params.count(&plugin)).map(info).collect()
    }

    pub fn id(&mut self, name: &str) -> ClapId {
        self.params().into_iter().find(|info| info.name == name).unwrap().id
    }

    pub fn value(&mut self, name: &str) -> f64 {
        let id = self.id(name);
        self.extension::<PluginParams>().get_value(&self.instance.plugin_handle(), id).unwrap()
    }

    pub fn show(&mut self, name: &str, value: f64) -> String {
        let (id, params, mut buffer) = (self.id(name), self.extension::<PluginParams>(), [0; 64]);
        let text = params.value_to_text(&self.instance.plugin_handle(), id, value, &mut buffer);
        String::from_utf8(text.unwrap().to_vec()).unwrap()
    }

    pub fn parse(&mut self, name: &str, text: &str) -> Option<f64> {
        let (id, text) = (self.id(name), CString::new(text).unwrap());
        self.extension::<PluginParams>().text_to_value(&self.instance.plugin_handle(), id, &text)
    }

    pub fn event(&mut self, frame: usize, name: &str, value: f64) -> ParamValueEvent {
        ParamValueEvent::new(frame as u32, self.id(name), Pckn::match_all(), value)
    }

    /// Moves a param between blocks.
    pub fn set(&mut self, name: &str, value: f64) {
        let (params, events) = (self.extension::<PluginParams>(), [self.event(0, name, value)]);
        let (input, output) = (&InputEvents::from_buffer(&events), &mut OutputEvents::void());
        match &mut self.processor {
            Some(processor) => params.flush_active(&mut processor.plugin_handle(), input, output),
            None => params.flush(&mut self.instance.inactive_plugin_handle().unwrap(), input, output),
        }
        self.idle();
    }

    pub fn latency(&mut self) -> usize {
        self.extension::<PluginLatency>().get(&self.instance.plugin_handle()) as usize
    }

    pub fn tail(&mut self) -> TailLength {
        self.extension::<PluginTail>().get(&self.processor.as_mut().unwrap().plugin_handle())
    }

    pub fn tail_changes(&self) -> usize {
        self.processor.as_ref().unwrap().access_handler(|changes| changes.0)
    }

    /// Of the input and of the output.
    pub fn channels(&mut self) -> [usize; 2] {
        let (ports, plugin) = (self.extension::<PluginAudioPorts>(), self.instance.plugin_handle());
        let mut buffer = AudioPortInfoBuffer::new();
        [true, false]
            .map(|is_input| ports.get(&plugin, 0, is_input, &mut buffer).unwrap().channel_count as usize)
    }

    pub fn save(&mut self) -> Vec<u8> {
        let mut state = Vec::new();
        self.extension::<PluginState>().save(&self.instance.plugin_handle(), &mut state).unwrap();
        state
    }

    pub fn load(&mut self, mut state: &[u8]) -> bool {
        self.extension::<PluginState>().load(&self.instance.plugin_handle(), &mut state).is_ok()
    }

    /// Plays interleaved samples in irregular blocks. The events' times count from the first frame.
    pub fn play(&mut self, input: &[f32], events: &[ParamValueEvent]) -> Vec<f32> {
        let [inputs, outputs] = self.channels();
        let (mut heard, mut sizes) = (Vec::new(), [1, 700, 7, 128, 2048, 129, 3, 64].into_iter().cycle());
        let (mut start, total) = (0, input.len() / inputs);
        while start < total {
            let frames = sizes.next().unwrap().min(total - start);
            let due =
                events.iter().filter(|event| (start..start + frames).contains(&(event.time() as usize)));
            let due: Vec<_> = due.map(|event| event.with_time(event.time() - start as u32)).collect();
            let channel =
                |index| (start..start + frames).map(|frame| input[frame * inputs + index]).collect();
            let mut block = Block::new((0..inputs).map(channel).collect(), outputs);
            block.process(self.processor.as_mut().unwrap(), &due);
            heard.extend((0..frames * outputs).map(|index| block.output[index % outputs][index / outputs]));
            start += frames;
            self.idle();
        }
        heard
    }

    /// What a steady 1 comes out as, once glides and fades are over.
    pub fn gain(&mut self) -> f32 {
        let ones = vec![1.0; 4000 * self.channels()[0]];
        *self.play(&ones, &[]).last().unwrap()
    }
}

/// The buffers of one call, so that the call itself need not allocate.
pub struct Block {
    input: Vec<Vec<f32>>,
    pub output: Vec<Vec<f32>>,
    ports: [AudioPorts; 2],
}

impl Block {
    pub fn new(input: Vec<Vec<f32>>, outputs: usize) -> Self {
        let ports = [input.len(), outputs].map(|channels| AudioPorts::with_capacity(channels, 1));
        Self { output: vec![vec![f32::NAN; input[0].len()]; outputs], input, ports }
    }

    pub fn process(&mut self, processor: &mut StartedPluginAudioProcessor<Host>, events: &[ParamValueEvent]) {
        let [input_ports, output_ports] = &mut self.ports;
        let channels = AudioPortBufferType::f32_input_only(self.input.iter_mut().map(InputChannel::variable));
        let input = input_ports.with_input_buffers([AudioPortBuffer { latency: 0, channels }]);
        let channels = AudioPortBufferType::f32_output_only(self.output.iter_mut().map(Vec::as_mut_slice));
        let mut output = output_ports.with_output_buffers([AudioPortBuffer { latency: 0, channels }]);
        let events = InputEvents::from_buffer(&events);
        processor.process(&input, &mut output, &events, &mut OutputEvents::void(), None, None).unwrap();
    }
}

impl Drop for Track {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.told();
        }
    }
}
