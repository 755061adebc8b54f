//! Finds hosts and devices by name, and lists them.

use std::fmt;

use cpal::SupportedStreamConfigRange;
use cpal::traits::{DeviceTrait, HostTrait};
use patchcord_graph::Diagnostic;

pub(super) const JACK: &str = "jack";
const NULL: &str = "null";

pub(super) const ELSEWHERE: &str =
    "`patchcord devices` lists what there is, and `--host null` plays with no sound card";

/// An audio system and what it offers now.
#[derive(Clone, Debug)]
pub struct HostInfo {
    /// What [`Request::host`](super::Request::host) calls it.
    pub name: String,
    /// Its devices that can be opened.
    pub devices: Vec<DeviceInfo>,
    /// A word on the host, such as why it has no devices.
    pub note: Option<String>,
}

/// A device that can be opened.
#[derive(Clone, Debug)]
pub struct DeviceInfo {
    /// What [`Request::device`](super::Request::device) calls it.
    pub id: String,
    /// Its name for people.
    pub description: String,
    /// The channels of its default input, or 0 if it has none.
    pub inputs: usize,
    /// The channels of its default output, or 0 if it has none.
    pub outputs: usize,
    /// Its default sample rate in Hz.
    pub rate: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Input,
    Output,
}

impl fmt::Display for Direction {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(if *self == Self::Input { "input" } else { "output" })
    }
}

impl Direction {
    pub fn configs(self, device: &cpal::Device) -> Result<Vec<SupportedStreamConfigRange>, cpal::Error> {
        Ok(match self {
            Self::Input => device.supported_input_configs()?.collect(),
            Self::Output => device.supported_output_configs()?.collect(),
        })
    }
}

pub(super) enum Host {
    Null,
    /// The server is the only device. Its two clients are made here, to give them our name.
    Jack {
        input: cpal::Device,
        output: cpal::Device,
    },
    System(cpal::Host),
}

/// ALSA prints a screenful for each device that it fails to open. This diverts it, for this thread.
pub(crate) fn silence_alsa() {
    #[cfg(target_os = "linux")]
    let _ = alsa::Output::local_error_handler();
}

fn name_of(host: cpal::HostId) -> String {
    host.name().to_lowercase()
}

/// The hosts that this build can use, whether or not they are running.
pub fn host_names() -> Vec<String> {
    let mut names: Vec<String> = cpal::available_hosts().into_iter().map(name_of).collect();
    names.sort();
    names.push(NULL.to_owned());
    names
}

fn id_of(device: &cpal::Device) -> String {
    device.id().map(|id| id.id().to_owned()).unwrap_or_default()
}

fn description_of(device: &cpal::Device) -> String {
    device.description().map(|description| description.name().to_owned()).unwrap_or_default()
}

/// Every host, with the devices that can be opened now.
pub fn hosts() -> Vec<HostInfo> {
    // One of ALSA's devices may be JACK, whose library prints its errors until we have first used it.
    Host::jack();
    let describe = |name: String| {
        let (devices, note) = match Host::find(Some(&name), false) {
            Ok(Host::Null) => (Vec::new(), Some("runs from the clock, with no sound card".to_owned())),
            Ok(Host::Jack { input, output }) => (
                describe("server".into(), "The JACK server".into(), &input, &output).into_iter().collect(),
                None,
            ),
            Ok(Host::System(host)) => {
                let devices = host.devices().into_iter().flatten();
                let describe = |device| describe(id_of(&device), description_of(&device), &device, &device);
                let devices: Vec<_> = devices.filter_map(describe).collect();
                let note = devices.is_empty().then(|| "no sound card was found".to_owned());
                (devices, note)
            }
            Err(error) => (Vec::new(), Some(error.message)),
        };
        HostInfo { name, devices, note }
    };
    host_names().into_iter().map(describe).collect()
}

fn describe(
    id: String,
    description: String,
    input: &cpal::Device,
    output: &cpal::Device,
) -> Option<DeviceInfo> {
    let (input, output) = (input.default_input_config().ok(), output.default_output_config().ok());
    let rate = output.as_ref().or(input.as_ref())?.sample_rate();
    let [inputs, outputs] = [input, output].map(|config| config.map_or(0, |config| config.channels().into()));
    Some(DeviceInfo { id, description, inputs, outputs, rate })
}

impl Host {
    /// With no name, a running JACK server is preferred, since it holds the sound card; but not if the user
    /// named a device, which can only be the system's.
    pub fn find(name: Option<&str>, named_device: bool) -> Result<Self, Diagnostic> {
        silence_alsa();
        let Some(name) = name.map(str::to_lowercase) else {
            let jack = if named_device { None } else { Self::jack() };
            return Ok(jack.unwrap_or_else(|| Self::System(cpal::default_host())));
        };
        match cpal::available_hosts().into_iter().find(|&host| name_of(host) == name) {
            _ if name == NULL => Ok(Self::Null),
            Some(_) if name == JACK => {
                Self::jack().ok_or_else(|| Diagnostic::new("no JACK server is running").help(ELSEWHERE))
            }
            Some(host) => cpal::host_from_id(host)
                .map(Self::System)
                .map_err(|error| Diagnostic::new(format!("cannot start {name}: {error}")).help(ELSEWHERE)),
            None => Err(Diagnostic::new(format!("there is no host `{name}`"))
                .help(format!("the hosts are {}", host_names().join(", ")))),
        }
    }

    #[cfg(target_os = "linux")]
    fn jack() -> Option<Self> {
        type Client = <cpal::platform::JackHost as HostTrait>::Device;
        let _lease = super::Lease::take()?;
        let (connect, start_server) = (true, false);
        Some(Self::Jack {
            output: Client::default_output_device("patchcord", connect, start_server).ok()?.into(),
            input: Client::default_input_device("patchcord", connect, start_server).ok()?.into(),
        })
    }

    #[cfg(not(target_os = "linux"))]
    fn jack() -> Option<Self> {
        None
    }

    pub fn name(&self) -> String {
        match self {
            Self::Null => NULL.to_owned(),
            Self::Jack { .. } => JACK.to_owned(),
            Self::System(host) => name_of(host.id()),
        }
    }

    /// The device and what messages call it. The null host has none.
    pub fn device(
        &self,
        name: Option<&str>,
        direction: Direction,
    ) -> Result<Option<(cpal::Device, String)>, Diagnostic> {
        let missing = |name: &str| {
            Diagnostic::new(format!("{} has no {direction} device `{name}`", self.name())).help(ELSEWHERE)
        };
        let name = name.filter(|&name| name != "default");
        let host = match (self, name) {
            (Self::Null, None) => return Ok(None),
            (Self::Jack { input, output }, None | Some("server")) => {
                let client = if direction == Direction::Input { input } else { output };
                return Ok(Some((client.clone(), "the JACK server".to_owned())));
            }
            (Self::Null | Self::Jack { .. }, Some(name)) => return Err(missing(name)),
            (Self::System(host), _) => host,
        };
        let Some(name) = name else {
            let device = match direction {
                Direction::Input => host.default_input_device(),
                Direction::Output => host.default_output_device(),
            };
            return Ok(Some((
                device.ok_or_else(|| missing("default"))?,
                format!("the default {} device", host.id().name()),
            )));
        };
        let labelled = |device| {
            let label = format!("{} device `{}`", host.id().name(), id_of(&device));
            Ok(Some((device, label)))
        };
        if let Some(device) = host.device_by_id(&cpal::DeviceId::new(host.id(), name)) {
            return labelled(device);
        }
        let mut matches: Vec<cpal::Device> = (host.devices().into_iter().flatten())
            .filter(|device| description_of(device).to_lowercase().contains(&name.to_lowercase()))
            .filter(|device| direction.configs(device).is_ok_and(|configs| !configs.is_empty()))
            .collect();
        if matches.len() > 1 {
            let ids: Vec<String> = matches.iter().map(id_of).collect();
            return Err(Diagnostic::new(format!("several devices match `{name}`"))
                .help(format!("name one of {}", ids.join(", "))));
        }
        labelled(matches.pop().ok_or_else(|| missing(name))?)
    }
}
