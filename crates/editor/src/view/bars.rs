//! The bar of menus, transport and meters, and the status bar.

use iced::widget::{row, space};
use iced::{Center, Fill};
use patchcord_ide::outline::{Inlet, Link};
use patchcord_runtime::audio::Builtin;

use super::components::*;
use crate::app::{Command, Editor, MENU_WIDTH, MENUS, Message};
use crate::model::chooser::Purpose;
use crate::model::preferences::Pane;
use crate::model::scene::Hit;
use crate::sound::SoundSource;
use crate::theme::{ColorFn, Look, SMALL};
use crate::widgets::LeafWidget;
use crate::widgets::icon::Icon;
use crate::widgets::meters::{self, Meters};

fn source_name(source: &SoundSource) -> String {
    match source {
        SoundSource::Builtin(Builtin::Pluck) => "Plucked string".into(),
        SoundSource::Builtin(other) => crate::capitalised(other.name()),
        SoundSource::File(path) => path.file_name().unwrap_or_default().to_string_lossy().into(),
        SoundSource::Live => "Live input".into(),
    }
}

impl Editor {
    pub(super) fn top_bar(&self) -> View<'_> {
        let transport = &self.transport;
        let menus = MENUS.iter().enumerate().map(|(index, (name, _))| {
            let name = label(*name).width(Fill).center();
            button(name, Look::Flat).padding([5, 0]).width(MENU_WIDTH).on_press(Message::Menu(index)).into()
        });
        let (icon, word, look, color): (_, _, _, ColorFn) = match transport.is_playing {
            true => (Icon::Stop, "Stop", Look::Active(|c| c.success), |c| c.success),
            false => (Icon::Play, "Play", Look::Raised, |c| c.text),
        };
        let play = row![icon.view(color), label(word).size(SMALL)].spacing(4).align_y(Center);
        let play = button(play, look).width(64).on_press(Message::Command(Command::Play));
        let sources = Builtin::ALL.map(SoundSource::Builtin).into_iter().chain([SoundSource::Live]);
        let sources = sources.map(|source| (source_name(&source), Message::Source(source)));
        let sources = sources.chain([("Loop a file…".into(), Message::Choose(Purpose::Loop))]);
        let bypass = if transport.monitor.bypass { Look::Active(|c| c.warning) } else { Look::Raised };
        let (look, color, words): (_, ColorFn, _) = match transport.is_recording {
            true => (Look::Active(|c| c.danger), |c| c.danger, "Stop recording"),
            false => (Look::Raised, |c| c.dim, "Record to a file"),
        };
        let record = button(Icon::Record.view(color), look)
            .padding([4, 6])
            .on_press(Message::Command(Command::Record));
        let history = [(Icon::Undo, Command::Undo), (Icon::Redo, Command::Redo)];
        let history = history.into_iter().filter(|_| self.window.width >= 940.0);
        let bar = row![
            row(menus),
            row(history.map(|(icon, command)| self.command_icon(icon, command))),
            space::horizontal(),
            play,
            dropdown(sources, &source_name(&transport.source), 122.0),
            self.command_button("Bypass", bypass, Command::BypassAll),
            tooltip(record, words),
            space::horizontal(),
        ];
        // The meters have a small background of their own, as it is filled again whenever they move.
        let meters = panel(Meters { transport }.sized(meters::WIDTH, Fill)).padding([0, 8]);
        let bar = panel(bar.spacing(6).align_y(Center)).center_y(Fill).padding([0, 8]);
        row![bar, meters].height(42).into()
    }

    pub(super) fn status_bar(&self) -> View<'_> {
        let (route, color): (_, ColorFn) = match &self.transport.route {
            _ if self.transport.is_lost => ("Waiting for the audio device".to_owned(), |c| c.warning),
            None => ("Audio settings".to_owned(), |c| c.dim),
            Some((route, error)) => {
                let figures = format!("{} kHz, {} frames", f64::from(route.rate) / 1000.0, route.buffer);
                match (&route.device, error) {
                    (Some(device), _) => (format!("{}: {device:.32}, {figures}", route.host), |c| c.dim),
                    (None, Some(_)) => {
                        ("No sound card: running silently on the null host".to_owned(), |c| c.warning)
                    }
                    (None, None) => (format!("Null host, silent, {figures}"), |c| c.warning),
                }
            }
        };
        let rendering = self.transport.rendering.is_some();
        let bar = row![
            elided(self.hint(), |c| c.dim),
            rendering.then(|| text_button("Rendering… Cancel", Look::ACCENT, Message::CancelRender)),
            button(small(route, color), Look::Flat).on_press(Message::Command(Command::Devices)),
            self.command_icon(Icon::SidePane, Command::Toggle(Pane::Side)),
            self.command_icon(Icon::LowerPane, Command::Toggle(Pane::Lower)),
            self.command_icon(Icon::TextPane, Command::Toggle(Pane::Text)),
            self.command_icon(Icon::Theme, Command::Theme),
        ];
        panel(bar.spacing(2).align_y(Center)).center_y(28).padding([0, 10]).into()
    }

    /// A line of help on whatever the pointer is over.
    fn hint(&self) -> String {
        let (scene, nodes) = (&self.workspace.scene, &self.workspace.scene.outline.nodes);
        match self.hover.filter(|_| !self.shows_rack) {
            None if self.shows_rack => "The sound runs from top to bottom. A rack is an ordinary patch.".into(),
            None => "Double-click to add a node, drag from a dot to wire it, scroll to zoom. F1 lists the shortcuts.".into(),
            Some(Hit::Node(node)) => format!("{} {}: {}", nodes[node].kind, nodes[node].name, nodes[node].doc),
            Some(Hit::Outlet(node, output)) => format!("Drag a wire from {}.", nodes[node].outlet(output)),
            Some(Hit::Inlet(node, port) | Hit::Row(node, port) | Hit::Value(node, port)) => {
                let port = &nodes[node].ports[port];
                let how = if port.number.is_some() { "Drag the number, or double-click" } else { "Double-click" };
                format!("{}: {} {how} to type.", port.name, port.doc)
            }
            Some(Hit::Wire(wire)) => {
                let (Link { from, to: Inlet { node, port } }, class) = (scene.link(wire), scene.wires[wire].class);
                format!("{class:?} from {from} to {port} of {node}. Click to see it, drag to re-route it, double-click to insert a node.")
            }
        }
    }
}
