//! Questions, the file dialog, the audio settings and the list of shortcuts.

use iced::widget::{Column, column, container, row, space};
use iced::{Center, Fill};
use patchcord_runtime::device::DeviceInfo;

use super::components::*;
use crate::app::{Choice, Editor, MENUS, Message, Target};
use crate::capitalised;
use crate::model::chooser::Chooser;
use crate::model::preferences::MidiSettings;
use crate::sound::Devices;
use crate::theme::{self, Look};
use crate::widgets::icon::Icon;

const BUFFERS: [u32; 7] = [32, 64, 128, 256, 512, 1024, 2048];
const SETTING: f32 = 320.0;

const MOUSE: [(&str, &str); 13] = [
    ("Add a node", "Double-click"),
    ("Wire", "Drag from a dot"),
    ("Re-route a wire", "Drag it"),
    ("Remove a wire", "Drag it off"),
    ("Insert a node", "Drop it on a wire"),
    ("See a wire", "Click it"),
    ("Change a number", "Drag it sideways"),
    ("Type a value", "Double-click it"),
    ("Fine drag, select more", "Shift"),
    ("Reset a knob", "Double-click"),
    ("Pan", "Right or middle drag"),
    ("Zoom", "Wheel"),
    ("Nudge", "Arrow keys"),
];

fn dialog<'a>(
    title: &'a str,
    width: f32,
    content: Column<'a, Message>,
    buttons: Vec<(&'a str, Message)>,
) -> View<'a> {
    let last = buttons.len() - 1;
    let buttons = buttons.into_iter().enumerate().map(|(index, (name, message))| {
        text_button(name, Look::Raised.active_if(index == last), message).padding([6, 14]).into()
    });
    let content = column![heading(title), content, row![space::horizontal()].extend(buttons).spacing(8)];
    container(content.spacing(14)).padding(18).width(width).style(theme::dialog).into()
}

/// A drop-down list for a setting that can be left unset. `options` are its values, each with its label.
fn optional<'a, T>(
    unset: &str,
    options: impl IntoIterator<Item = (String, T)>,
    shown: Option<String>,
    set: impl Fn(Option<T>) -> Message,
) -> View<'a> {
    let items = options.into_iter().map(|(label, value)| (label, set(Some(value))));
    let items = [(unset.to_owned(), set(None))].into_iter().chain(items);
    dropdown(items, shown.as_deref().unwrap_or(unset), SETTING)
}

impl Editor {
    pub(super) fn question<'a>(&self, title: &'a str, body: &'a str, choices: &'a [Choice]) -> View<'a> {
        let button = |choice: &'a Choice| {
            Some((choice.label.as_str(), Message::Chosen(Box::new(choice.message.clone()?))))
        };
        dialog(title, 400.0, column![colored(body, |c| c.dim)], choices.iter().filter_map(button).collect())
    }

    pub(super) fn chooser<'a>(&'a self, chooser: &'a Chooser) -> View<'a> {
        let items = chooser.items.iter().map(|item| {
            let icon = if item.is_file { space().width(16).into() } else { Icon::Folder.view(|c| c.faint) };
            let look = Look::Flat.active_if(self.field_text() == item.name);
            let content = row![icon, elided(&item.name, |c| c.text)].spacing(8);
            button(content, look).on_press(Message::ChooserItem(item.name.clone())).into()
        });
        let up = chooser.folder.parent().map(|_| Message::ChooserItem("..".into()));
        let home = std::env::home_dir().map(|home| Message::ChooserItem(home.to_string_lossy().into()));
        let place = row![
            icon_button(Icon::Up, "The folder above", up),
            note(chooser.folder.to_string_lossy()).width(Fill),
            home.map(|home| text_button("Home", Look::Flat, home)),
        ];
        let list = scroll(column(items).padding([4, 8])).height((self.window.height - 300.0).min(280.0));
        let content = column![
            place.spacing(6).align_y(Center),
            container(list).style(theme::fill(|c| c.canvas)),
            self.text_field(&Target::Popup, "A name or a path"),
            elided(chooser.error.clone().unwrap_or_default(), |c| c.warning),
        ];
        let (title, verb) = chooser.purpose.wording();
        let verb = if chooser.replacing.is_some() { "Replace" } else { verb };
        dialog(title, 540.0, content.spacing(8), vec![("Cancel", Message::Dismiss), (verb, Message::Submit)])
    }

    pub(super) fn devices(&self) -> View<'_> {
        let (transport, chosen, midi) = (&self.transport, &self.preferences.devices, &self.preferences.midi);
        let setting = |name, list| row![note(name).width(Fill), list].align_y(Center);
        let hosts = transport.hosts.iter().map(|host| (host.name.clone(), host.name.clone()));
        let set_host = |host| Message::Devices(Devices { host, ..Devices::default() });
        let name = chosen.host.as_ref().or(transport.route.as_ref().map(|(route, _)| &route.host));
        let host = transport.hosts.iter().find(|host| Some(&host.name) == name);
        let devices = |channels: fn(&DeviceInfo) -> usize| {
            let suitable =
                host.iter().flat_map(|host| &host.devices).filter(move |device| channels(device) > 0);
            suitable.map(|device| (format!("{} ({})", device.description, device.id), device.id.clone()))
        };
        let set_output = |output| Message::Devices(Devices { output, ..chosen.clone() });
        let set_input = |input| Message::Devices(Devices { input, ..chosen.clone() });
        let output = optional("Default", devices(|it| it.outputs), chosen.output.clone(), set_output);
        let input = optional("Default", devices(|it| it.inputs), chosen.input.clone(), set_input);
        let frames = |count: u32| format!("{count} frames");
        let buffers = BUFFERS.map(|count| (frames(count), count));
        let set_buffer = |buffer| Message::Devices(Devices { buffer, ..chosen.clone() });
        let channels = (1..=16).map(|channel: u8| (channel.to_string(), channel));
        let set_channel = |channel| Message::Midi(MidiSettings { channel, ..midi.clone() });
        let channel = optional("All", channels, midi.channel.map(|channel| channel.to_string()), set_channel);
        let state = match transport.route.as_ref().filter(|_| transport.is_playing) {
            None => note("The sound is stopped."),
            _ if transport.is_lost => {
                small("The device has gone. The sound returns when it does.", |c| c.warning)
            }
            Some((_, Some(error))) => {
                let words = format!("{}. The null host stands in, and makes no sound.", capitalised(error));
                small(words, |c| c.warning)
            }
            Some((route, None)) => {
                let device = route.device.as_deref().unwrap_or("the null host");
                note(format!("Playing on {device} at {} Hz, {} frames at a time.", route.rate, route.buffer))
            }
        };
        let content = column![
            setting("Host", optional("Automatic", hosts, chosen.host.clone(), set_host)),
            setting("Output", output),
            setting("Live input", input),
            setting("Buffer", optional("Default", buffers, chosen.buffer.map(frames), set_buffer)),
            setting("MIDI input", self.midi_input()),
            midi.is_on.then(|| setting("MIDI channel", channel)),
            state,
        ];
        dialog("Audio settings", 450.0, content.spacing(10), vec![("Done", Message::Dismiss)])
    }

    fn midi_input(&self) -> View<'_> {
        let chosen = &self.preferences.midi;
        let name = |midi: &MidiSettings| match midi.is_on {
            true => midi.port.clone().unwrap_or("All hardware".into()),
            false => "Off".into(),
        };
        let ports =
            [None].into_iter().chain(self.transport.midi_ports.iter().map(|port| Some(port.name.clone())));
        let choices = ports.map(|port| MidiSettings { is_on: true, port, channel: chosen.channel });
        let choices = choices.chain([MidiSettings { is_on: false, port: None, channel: None }]);
        dropdown(choices.map(|midi| (name(&midi), Message::Midi(midi))), &name(chosen), SETTING)
    }

    pub(super) fn shortcuts(&self) -> View<'_> {
        let group = |name, rows: Vec<(&'static str, String)>| {
            let rows = rows
                .into_iter()
                .map(|(what, how)| row![elided(what.trim_end_matches('…'), |c| c.text), note(how)].into());
            column![small(name, |c| c.accent)].extend(rows).spacing(3).into()
        };
        let [file, edit, patch, sound, view]: [View<'_>; 5] = MENUS
            .map(|(name, items)| group(name, items.iter().map(|(command, ..)| command.wording()).collect()));
        let mouse = group("Mouse", MOUSE.map(|(what, how)| (what, how.to_owned())).into());
        let columns = [column![file, edit], column![patch, view], column![mouse, sound]];
        let columns = row(columns.map(|groups| groups.spacing(14).width(Fill).into())).spacing(32);
        dialog("Shortcuts", 800.0, column![columns], vec![("Close", Message::Dismiss)])
    }
}
