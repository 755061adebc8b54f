//! What the editor remembers between runs, as `name=value` lines. The source is left out, so that the
//! microphone is never on at the start.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use patchcord_runtime::control::MidiInputs;

use crate::sound::Devices;

#[derive(Clone, Debug, PartialEq)]
pub struct Preferences {
    pub dark: bool,
    pub playing: bool,
    pub devices: Devices,
    /// By [`Pane`].
    pub panes: [Extent; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pane {
    Side,
    Text,
    Lower,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub shown: bool,
    pub size: f32,
}

const PANES: [(&str, f32); 3] = [("side", 220.0), ("text", 380.0), ("lower", 230.0)];

impl Preferences {
    pub fn read(path: &Path) -> Self {
        let text = fs::read_to_string(path).unwrap_or_default();
        let lines: HashMap<_, _> = text.lines().filter_map(|line| line.split_once('=')).collect();
        let word = |name: &str| lines.get(name).filter(|word| !word.is_empty()).map(|&word| word.to_owned());
        let flag = |name: &str| lines.get(name) != Some(&"false");
        let number = |name: &str| lines.get(name)?.parse::<u16>().ok();
        Self {
            dark: flag("dark"),
            playing: flag("playing"),
            devices: Devices {
                host: word("host"),
                output: word("output"),
                input: word("input"),
                buffer: number("buffer").filter(|&frames| frames > 0).map(u32::from),
                midi: flag("midi").then(|| MidiInputs {
                    ports: word("midi-port").into_iter().collect(),
                    channel: number("midi-channel")
                        .filter(|channel| (1..=16).contains(channel))
                        .map(|channel| channel as u8),
                }),
            },
            panes: PANES.map(|(name, size)| Extent {
                shown: flag(name),
                size: number(&format!("{name}-size")).map_or(size, f32::from),
            }),
        }
    }

    pub fn write(&self, path: &Path) -> std::io::Result<()> {
        let Devices { host, output, input, buffer, midi } = self.devices.clone();
        let buffer = buffer.map(|frames| frames.to_string());
        let mut text = format!("dark={}\nplaying={}\nmidi={}\n", self.dark, self.playing, midi.is_some());
        let MidiInputs { mut ports, channel } = midi.unwrap_or_default();
        let midi = [("midi-port", ports.pop()), ("midi-channel", channel.map(|channel| channel.to_string()))];
        for (name, word) in
            [("host", host), ("output", output), ("input", input), ("buffer", buffer)].into_iter().chain(midi)
        {
            text += &format!("{name}={}\n", word.unwrap_or_default());
        }
        for ((name, _), Extent { shown, size }) in PANES.into_iter().zip(self.panes) {
            text += &format!("{name}={shown}\n{name}-size={size:.0}\n");
        }
        path.parent().map(fs::create_dir_all).transpose()?;
        super::disk::replace(path, text.as_bytes())
    }
}
