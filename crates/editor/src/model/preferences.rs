//! What the editor remembers between runs. The source is left out, so that the microphone is never on at the start.
//!
//! The file has a `name=value` line for each field that serde finds, so damage to a line costs only that setting.
//! A string stands bare, `None` is empty, and any other value is JSON.

use std::fs;
use std::path::Path;

use patchcord_runtime::control::MidiInputs;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::sound::Devices;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Preferences {
    pub dark: bool,
    pub playing: bool,
    #[serde(flatten)]
    pub devices: Devices,
    #[serde(flatten)]
    pub midi: MidiSettings,
    #[serde(flatten)]
    pub panes: Panes,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MidiSettings {
    #[serde(rename = "midi")]
    pub is_on: bool,
    /// With none, all hardware is heard.
    #[serde(rename = "midi-port")]
    pub port: Option<String>,
    #[serde(rename = "midi-channel")]
    pub channel: Option<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pane {
    Side,
    Text,
    Lower,
}

/// Whether each pane is shown, and its size in pixels.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Panes {
    pub side: bool,
    pub side_size: u16,
    pub text: bool,
    pub text_size: u16,
    pub lower: bool,
    pub lower_size: u16,
}

impl Panes {
    /// A pane's visibility and its size.
    pub fn get_mut(&mut self, pane: Pane) -> (&mut bool, &mut u16) {
        match pane {
            Pane::Side => (&mut self.side, &mut self.side_size),
            Pane::Text => (&mut self.text, &mut self.text_size),
            Pane::Lower => (&mut self.lower, &mut self.lower_size),
        }
    }
}

impl MidiSettings {
    /// What to listen to, unless MIDI is off.
    pub fn inputs(&self) -> Option<MidiInputs> {
        self.is_on.then(|| MidiInputs { ports: self.port.iter().cloned().collect(), channel: self.channel })
    }
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            dark: true,
            playing: true,
            devices: Devices::default(),
            midi: MidiSettings { is_on: true, port: None, channel: None },
            panes: Panes {
                side: true,
                side_size: 220,
                text: true,
                text_size: 380,
                lower: true,
                lower_size: 230,
            },
        }
    }
}

impl Preferences {
    pub fn read(path: &Path) -> Self {
        let bytes = fs::read(path).unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes);
        let lines =
            text.lines().filter_map(|line| line.split_once('=')).filter(|(_, value)| !value.is_empty());
        lines.fold(Self::default(), |so_far, (name, value)| so_far.with(name, value).unwrap_or(so_far))
    }

    /// These preferences with one field set, if it can have that value.
    fn with(&self, name: &str, value: &str) -> Option<Self> {
        let mut fields = json!(self);
        // The string comes first, since a host can be called `null`.
        [json!(value)].into_iter().chain(value.parse().ok()).find_map(|value| {
            fields[name] = value;
            Self::deserialize(&fields).ok().filter(Self::is_valid)
        })
    }

    fn is_valid(&self) -> bool {
        self.devices.buffer.is_none_or(|frames| (1..=65_535).contains(&frames))
            && self.midi.channel.is_none_or(|channel| (1..=16).contains(&channel))
    }

    pub fn write(&self, path: &Path) -> std::io::Result<()> {
        let line = |(name, value): (&String, &Value)| match value {
            Value::Null => format!("{name}=\n"),
            Value::String(text) => format!("{name}={text}\n"),
            _ => format!("{name}={value}\n"),
        };
        let text: String = json!(self).as_object().into_iter().flatten().map(line).collect();
        path.parent().map(fs::create_dir_all).transpose()?;
        super::disk::replace(path, text.as_bytes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_line_costs_only_its_own_setting() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let damage = b"buffer=0\nmidi-channel=17\nside-size=-4\nplaying=maybe\n\xff\0\nunknown=1\ninput=\n";
        fs::write(
            &file,
            [b"host=null\r\noutput=2\n", &damage[..], b"dark=false\ntext-size=300\nlower=fa"].concat(),
        )
        .unwrap();
        let mut wanted = Preferences { dark: false, ..Preferences::default() };
        (wanted.devices.host, wanted.devices.output) = (Some("null".into()), Some("2".into()));
        wanted.panes.text_size = 300;
        assert_eq!(Preferences::read(file.path()), wanted);
        wanted.write(file.path()).unwrap();
        assert_eq!(Preferences::read(file.path()), wanted);
    }
}
