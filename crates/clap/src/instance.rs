//! The main thread's half of a plug-in: it answers the host from the model, and passes the model's notices on.

use std::cell::RefCell;
use std::ffi::{CStr, CString};
use std::fmt::{self, Write as _};
use std::io::{self, Read, Write};

use clack_extensions::audio_ports::*;
use clack_extensions::latency::{HostLatency, PluginLatencyImpl};
use clack_extensions::log::{HostLog, LogSeverity};
use clack_extensions::params::*;
use clack_extensions::state::{HostState, PluginStateImpl};
use clack_plugin::prelude::*;
use clack_plugin::stream::{InputStream, OutputStream};
use clack_plugin::utils::Cookie;
use patchcord_graph::Value;

use crate::model::{Model, Notice};
use crate::origin::Origin;

/// More than the texts that the language allows, however they are escaped.
const MAX_STATE_BYTES: u64 = 64 << 20;

pub struct Instance<'a> {
    host: HostMainThreadHandle<'a>,
    model: RefCell<Model>,
}

impl<'a> Instance<'a> {
    pub fn new(host: HostMainThreadHandle<'a>, origin: Origin) -> Self {
        // SAFETY: the one thread that gets this handle is joined when `model` is dropped, and the host outlives that.
        let waker: HostSharedHandle<'static> = unsafe { host.shared().with_arbitrary_lifetime() };
        let model = RefCell::new(Model::new(origin, move || waker.request_callback()));
        let instance = Self { host, model };
        instance.change(|_| {});
        instance
    }

    /// Changes the model, and then sends the host its notices.
    pub fn change<T>(&self, change: impl FnOnce(&mut Model) -> T) -> T {
        let outcome = change(&mut self.model.borrow_mut());
        let notices = self.model.borrow_mut().take_notices();
        notices.into_iter().for_each(|notice| _ = self.notify(notice));
        outcome
    }

    /// None, if the host lacks the extension.
    fn notify(&self, notice: Notice) -> Option<()> {
        let host = &self.host;
        match notice {
            Notice::Restart => host.request_restart(),
            Notice::Rescan(flags) => host.get_extension::<HostParams>()?.rescan(host, flags),
            Notice::ParamRemoved(id) => {
                host.get_extension::<HostParams>()?.clear(host, id, ParamClearFlags::ALL)
            }
            Notice::Latency => host.get_extension::<HostLatency>()?.changed(host),
            Notice::Dirty => host.get_extension::<HostState>()?.mark_dirty(host),
            Notice::Ports => {
                let ports = host.get_extension::<HostAudioPorts>()?;
                let mut flags = [AudioPortRescanFlags::LIST, AudioPortRescanFlags::CHANNEL_COUNT].into_iter();
                ports.rescan(host, flags.find(|&flag| ports.is_rescan_flag_supported(host, flag))?);
            }
            Notice::Error(message) => match (host.get_extension::<HostLog>(), CString::new(message.as_str()))
            {
                (Some(log), Ok(message)) => log.log(host, LogSeverity::Error, &message),
                _ => _ = writeln!(io::stderr(), "{message}"),
            },
        }
        Some(())
    }
}

impl<'a> PluginMainThread<'a, ()> for Instance<'a> {
    fn on_main_thread(&self) {
        self.change(Model::on_main_thread);
    }
}

impl PluginAudioPortsImpl for Instance<'_> {
    fn count(&self, _: bool) -> u32 {
        1
    }

    fn get(&self, index: u32, is_input: bool, writer: &mut AudioPortInfoWriter) {
        let ports = self.model.borrow().current.ports();
        let (name, channels) = if is_input { ("Input", ports.inputs) } else { ("Output", ports.outputs) };
        if index == 0 {
            writer.set(&AudioPortInfo {
                id: ClapId::new(0),
                name: name.as_bytes(),
                channel_count: channels as u32,
                flags: AudioPortFlags::IS_MAIN,
                port_type: AudioPortType::from_channel_count(channels as u32),
                in_place_pair: (ports.inputs == ports.outputs).then(|| ClapId::new(0)),
            });
        }
    }
}

impl PluginLatencyImpl for Instance<'_> {
    fn get(&self) -> u32 {
        self.model.borrow().latency as u32
    }
}

impl PluginStateImpl for Instance<'_> {
    fn save(&self, output: &mut OutputStream) -> Result<(), PluginError> {
        Ok(output.write_all(&self.change(Model::save))?)
    }

    fn load(&self, input: &mut InputStream) -> Result<(), PluginError> {
        let mut bytes = Vec::new();
        input.take(MAX_STATE_BYTES).read_to_end(&mut bytes)?;
        self.change(|model| model.restore(bytes))
            .map_err(|()| PluginError::Message("the state was not loaded"))
    }
}

impl PluginMainThreadParams for Instance<'_> {
    fn count(&self) -> u32 {
        self.model.borrow().current.knobs.all().len() as u32
    }

    fn get_info(&self, index: u32, info: &mut ParamInfoWriter) {
        let loaded = &self.model.borrow().current;
        let Some(knob) = loaded.knobs.all().get(index as usize) else { return };
        let (shape, param) = (knob.shape, loaded.param(knob));
        let Value::Number(default_value) = param.default else { return };
        // Structural params too, since some hosts show no others.
        let mut flags = ParamInfoFlags::IS_AUTOMATABLE;
        flags.set(ParamInfoFlags::IS_STEPPED, shape.stepped);
        flags.set(ParamInfoFlags::IS_ENUM, shape.has_words);
        info.set(&ParamInfo {
            id: shape.id,
            flags,
            cookie: Cookie::empty(),
            name: &param.name.as_bytes()[..param.name.floor_char_boundary(255)],
            module: b"",
            min_value: shape.min,
            max_value: shape.max,
            default_value,
        });
    }

    fn get_value(&self, id: ClapId) -> Option<f64> {
        Some(self.model.borrow().current.knobs.find(id)?.get())
    }

    fn value_to_text(&self, id: ClapId, value: f64, writer: &mut ParamDisplayWriter) -> fmt::Result {
        let loaded = &self.model.borrow().current;
        let knob = loaded.knobs.find(id).ok_or(fmt::Error)?;
        let text = knob.shape.show(loaded.param(knob), value);
        writer.write_str(&text[..text.floor_char_boundary(writer.remaining_len())])
    }

    fn text_to_value(&self, id: ClapId, text: &CStr) -> Option<f64> {
        let loaded = &self.model.borrow().current;
        let knob = loaded.knobs.find(id)?;
        knob.shape.parse(loaded.param(knob), text.to_str().ok()?)
    }

    fn flush(&self, input: &InputEvents, _: &mut OutputEvents) {
        let knobs = &self.model.borrow().current.knobs;
        for (knob, value) in input.iter().filter_map(|event| knobs.moved_by(event)) {
            knob.set(value);
        }
    }
}
