//! Questions, the file dialog, the audio settings and the list of shortcuts.

use iced::widget::{Column, column, container, row, space};
use iced::{Center, Fill};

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

fn midi_channel(midi: &MidiSettings) -> View<'_> {
    let name = |channel: Option<u8>| channel.map_or("All".to_owned(), |channel| channel.to_string());
    let item = |channel| ListItem(name(channel), Message::Midi(MidiSettings { channel, ..midi.clone() }));
    dropdown([None].into_iter().chain((1..=16).map(Some)).map(item), name(midi.channel), SETTING)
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
        let pick = |words: &str, devices| ListItem(words.to_owned(), Message::Devices(devices));
        let hosts = [None].into_iter().chain(transport.hosts.iter().map(|host| Some(host.name.clone())));
        let hosts = hosts.map(|host| {
            pick(host.as_deref().unwrap_or("Automatic"), Devices { host: host.clone(), ..Devices::default() })
        });

        let name = chosen.host.as_ref().or(transport.route.as_ref().map(|(route, _)| &route.host));
        let host = transport.hosts.iter().find(|host| Some(&host.name) == name);
        let devices = |is_input: bool| {
            let with = |id: Option<String>| match is_input {
                true => Devices { input: id, ..chosen.clone() },
                false => Devices { output: id, ..chosen.clone() },
            };
            let all = host.iter().flat_map(|host| &host.devices);
            let suitable = all.filter(|device| if is_input { device.inputs > 0 } else { device.outputs > 0 });
            let picks = suitable.map(|device| {
                pick(&format!("{} ({})", device.description, device.id), with(Some(device.id.clone())))
            });
            let shown = if is_input { &chosen.input } else { &chosen.output };
            dropdown(
                [pick("Default", with(None))].into_iter().chain(picks),
                shown.as_deref().unwrap_or("Default"),
                SETTING,
            )
        };
        let frames =
            |buffer: Option<u32>| buffer.map_or("Default".to_owned(), |frames| format!("{frames} frames"));
        let buffers = [None].into_iter().chain(BUFFERS.map(Some));
        let buffers = buffers.map(|buffer| pick(&frames(buffer), Devices { buffer, ..chosen.clone() }));
        let state = match transport.route.as_ref().filter(|_| transport.is_playing) {
            None => note("The sound is stopped."),
            _ if transport.is_lost => {
                small("The device has gone. The sound returns when it does.", |c| c.warning)
            }
            Some((_, Some(error))) => {
                small(format!("{}. The null host stands in, and makes no sound.", capitalised(error)), |c| {
                    c.warning
                })
            }
            Some((route, None)) => {
                let device = route.device.as_deref().unwrap_or("the null host");
                note(format!("Playing on {device} at {} Hz, {} frames at a time.", route.rate, route.buffer))
            }
        };
        let content = column![
            setting("Host", dropdown(hosts, chosen.host.as_deref().unwrap_or("Automatic"), SETTING)),
            setting("Output", devices(false)),
            setting("Live input", devices(true)),
            setting("Buffer", dropdown(buffers, frames(chosen.buffer), SETTING)),
            setting("MIDI input", self.midi_input()),
            midi.is_on.then(|| setting("MIDI channel", midi_channel(midi))),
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
        dropdown(choices.map(|midi| ListItem(name(&midi), Message::Midi(midi))), name(chosen), SETTING)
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
