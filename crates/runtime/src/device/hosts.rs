//! Finds hosts and devices by name, and lists them.

use cpal::traits::{DeviceTrait, HostTrait};
use patchcord_graph::Diagnostic;

use super::backend::{DEVICES_HELP, Device, Requirements};
use super::matching::{self, ListedDevice};
use super::{Direction, JACK, JACK_DEVICE, silence_alsa};

const NULL: &str = "null";

/// An audio system and what it offers now.
#[derive(Clone, Debug)]
pub struct HostInfo {
    /// What [`Request::host`](super::Request::host) calls it.
    pub name: String,
    /// The host's devices that can be opened.
    pub devices: Vec<DeviceInfo>,
    /// A note on the host, such as why it has no devices.
    pub note: Option<String>,
}

/// A device that can be opened.
#[derive(Clone, Debug)]
pub struct DeviceInfo {
    /// What [`Request::device`](super::Request::device) calls it.
    pub id: String,
    /// The human-readable name.
    pub description: String,
    /// The input channels. A device that takes any number, as a sound server does, has 2.
    pub inputs: usize,
    /// The output channels, likewise.
    pub outputs: usize,
    /// The default sample rate in Hz.
    pub rate: u32,
}

pub(super) enum Host {
    Null,
    /// The server is the only device.
    #[cfg(target_os = "linux")]
    Jack(super::jack::Server),
    /// cpal names the system's devices, also where it does not run them.
    System(cpal::Host),
}

fn name_of(host: cpal::HostId) -> String {
    host.name().to_lowercase()
}

/// The hosts that this build can use, whether or not they are running.
pub fn host_names() -> Vec<String> {
    let mut names: Vec<String> = cpal::available_hosts().into_iter().map(name_of).collect();
    names.extend(cfg!(target_os = "linux").then(|| JACK.to_owned()));
    names.sort();
    names.dedup();
    names.push(NULL.to_owned());
    names
}

/// Every host, with the devices that can be opened now.
pub fn hosts() -> Vec<HostInfo> {
    // One of ALSA's devices may be JACK, whose library prints its errors until we have first used it.
    Host::jack();
    let describe = |name: String| {
        let (devices, note) = match Host::find(Some(&name), false) {
            Ok(Host::Null) => (Vec::new(), Some("runs from the clock, with no sound card".to_owned())),
            Ok(host) => {
                let devices = host.list();
                let note = devices.is_empty().then(|| "no sound card was found".to_owned());
                (devices, note)
            }
            Err(error) => (Vec::new(), Some(error.message)),
        };
        HostInfo { name, devices, note }
    };
    host_names().into_iter().map(describe).collect()
}

impl Host {
    /// With no name, a running JACK server is preferred, since it holds the sound card; but not if the user
    /// named one of the system's devices.
    pub fn find(name: Option<&str>, named_device: bool) -> Result<Self, Diagnostic> {
        silence_alsa();
        let name = name.map(str::to_lowercase);
        let jack = match name.as_deref() {
            Some(NULL) => return Ok(Self::Null),
            Some(JACK) => {
                return Self::jack()
                    .ok_or_else(|| Diagnostic::new("no JACK server is running").help(DEVICES_HELP));
            }
            None if !named_device => Self::jack(),
            _ => None,
        };
        if let Some(jack) = jack {
            return Ok(jack);
        }
        let mut hosts = cpal::available_hosts().into_iter().filter(|&host| name_of(host) != JACK);
        let host = hosts.find(|&host| name.as_ref().is_none_or(|name| name_of(host) == *name));
        let host = host.ok_or_else(|| {
            Diagnostic::new(format!("there is no host `{}`", name.unwrap_or_default()))
                .help(format!("the hosts are {}", host_names().join(", ")))
        })?;
        cpal::host_from_id(host).map(Self::System).map_err(|error| {
            Diagnostic::new(format!("cannot start {}: {error}", name_of(host))).help(DEVICES_HELP)
        })
    }

    fn jack() -> Option<Self> {
        cfg_select! {
            target_os = "linux" => super::jack::Server::find().map(Self::Jack),
            _ => None,
        }
    }

    pub fn name(&self) -> String {
        match self {
            Self::Null => NULL.to_owned(),
            #[cfg(target_os = "linux")]
            Self::Jack(_) => JACK.to_owned(),
            Self::System(host) => name_of(host.id()),
        }
    }

    /// The devices that open, in one direction or both.
    fn list(&self) -> Vec<DeviceInfo> {
        match self {
            Self::Null => Vec::new(),
            #[cfg(target_os = "linux")]
            Self::Jack(server) => {
                let ([inputs, outputs], rate) = (server.hardware.each_ref().map(Vec::len), server.rate);
                vec![DeviceInfo {
                    id: JACK_DEVICE.into(),
                    description: "The JACK server".into(),
                    inputs,
                    outputs,
                    rate,
                }]
            }
            Self::System(host) => entries(host).filter_map(|entry| describe(host, entry)).collect(),
        }
    }

    /// The device of this name, or the default one. The null host gives `None`.
    pub fn device(
        &self,
        name: Option<&str>,
        direction: Direction,
    ) -> Result<Option<Box<dyn Device>>, Diagnostic> {
        let name = name.filter(|&name| name != "default");
        let found = match (self, name) {
            (Self::Null, None) => return Ok(None),
            #[cfg(target_os = "linux")]
            (Self::Jack(server), None | Some(JACK_DEVICE)) => Some(server.device(direction)),
            (Self::System(host), None) => by_id(host, None, direction),
            (Self::System(host), Some(name)) => by_name(host, name, direction)?,
            _ => None,
        };
        found.map(Some).ok_or_else(|| {
            let name = name.unwrap_or("default");
            Diagnostic::new(format!("{} has no {direction} device `{name}`", self.name())).help(DEVICES_HELP)
        })
    }
}

fn entries(host: &cpal::Host) -> impl Iterator<Item = ListedDevice> {
    host.devices().into_iter().flatten().filter_map(|device| {
        let description = device.description().map(|description| description.name().to_owned());
        let id = device.id().ok()?.id().to_owned();
        Some(ListedDevice { id, description: description.unwrap_or_default() })
    })
}

/// The device with this id, or the default one.
fn by_id(host: &cpal::Host, id: Option<&str>, direction: Direction) -> Option<Box<dyn Device>> {
    let system = host.id().name();
    let name =
        id.map_or_else(|| format!("the default {system} device"), |id| format!("{system} device `{id}`"));
    #[cfg(target_os = "linux")]
    if host.id() == cpal::HostId::Alsa {
        return super::alsa::device(id.unwrap_or("default"), name, direction);
    }
    super::cpal::device(host, id, name, direction)
}

/// Finds a device by its id, or by a part of its description.
fn by_name(
    host: &cpal::Host,
    name: &str,
    direction: Direction,
) -> Result<Option<Box<dyn Device>>, Diagnostic> {
    let entries: Vec<ListedDevice> = entries(host).collect();
    let named = by_id(host, Some(name), direction);
    // ALSA also takes names that it does not list, such as `hw:1` and those of a user's own configuration.
    if entries.iter().any(|entry| entry.id == name)
        || named.as_ref().is_some_and(|named| named.native_config().is_ok())
    {
        return Ok(named);
    }
    let mut first_error = None;
    let mut usable = matching::matches(&entries, name);
    usable.retain(|entry| {
        let opened = by_id(host, Some(&entry.id), direction).map(|device| test_open(&*device));
        opened.is_some_and(|opened| opened.map_err(|error| _ = first_error.get_or_insert(error)).is_ok())
    });
    match (usable.first(), first_error) {
        (Some(best), _) if matching::is_one_card(&usable) => Ok(by_id(host, Some(&best.id), direction)),
        (Some(_), _) => {
            let ids: Vec<&str> = usable.iter().map(|entry| entry.id.as_str()).collect();
            Err(Diagnostic::new(format!("several devices match `{name}`"))
                .help(format!("name one of {}", ids.join(", "))))
        }
        (None, Some(first_error)) => Err(first_error),
        // A name that looks like an id is returned anyway, so that opening it reports why it fails.
        (None, None) => Ok(named.filter(|_| name.contains(':'))),
    }
}

/// Opens a device as `play` would with no options, and closes it.
fn test_open(device: &dyn Device) -> Result<super::backend::NativeConfig, Diagnostic> {
    let config = device.native_config()?;
    device.open(&Requirements::minimal(config.rate)).map(|_| config)
}

fn describe(host: &cpal::Host, ListedDevice { id, description }: ListedDevice) -> Option<DeviceInfo> {
    let [input, output] = [Direction::Input, Direction::Output]
        .map(|direction| test_open(&*by_id(host, Some(&id), direction)?).ok());
    let rate = output.or(input)?.rate;
    let [inputs, outputs] = [input, output].map(|config| config.map_or(0, |config| config.channels));
    Some(DeviceInfo { id, description, inputs, outputs, rate })
}
