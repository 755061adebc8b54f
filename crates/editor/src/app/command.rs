//! The commands, in one table that makes the menus, the keys and the list of shortcuts.

use iced::{Point, Task, clipboard};
use patchcord_ide::edit::Gesture;

use super::{Editor, Message, Popup, Replacement, SideTab, Target};
use crate::model::caret::{KeyAction, Motion};
use crate::model::chooser::Purpose;
use crate::model::preferences::Pane;
use crate::sound::{Instruction, SoundSource};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    New,
    NewRack,
    Open,
    Save,
    SaveAs,
    Render,
    Quit,
    Undo,
    Redo,
    Cut,
    Copy,
    Paste,
    Duplicate,
    Delete,
    SelectAll,
    Add,
    Rename,
    Bypass,
    Group,
    Enter,
    Leave,
    Arrange,
    Play,
    BypassAll,
    Solo,
    Record,
    Devices,
    Mapping,
    /// `Learn` and `Forget` map a MIDI controller to the param of this index. They are in no menu.
    Learn(usize),
    Forget(usize),
    Fit,
    ZoomIn,
    ZoomOut,
    ActualSize,
    Rack,
    Find,
    Toggle(Pane),
    Theme,
    Shortcuts,
}

use Command::*;

/// A command, its label, and its keys, of which the first is shown.
type Item = (Command, &'static str, &'static [&'static str]);

pub const MENUS: [(&str, &[Item]); 5] = [
    (
        "File",
        &[
            (New, "New patch", &["Ctrl+N"]),
            (NewRack, "New rack", &["Ctrl+Shift+N"]),
            (Open, "Open…", &["Ctrl+O"]),
            (Save, "Save", &["Ctrl+S"]),
            (SaveAs, "Save as…", &["Ctrl+Shift+S"]),
            (Render, "Render to a file…", &["Ctrl+E"]),
            (Quit, "Quit", &["Ctrl+Q", "Ctrl+W"]),
        ],
    ),
    (
        "Edit",
        &[
            (Undo, "Undo", &["Ctrl+Z"]),
            (Redo, "Redo", &["Ctrl+Shift+Z", "Ctrl+Y"]),
            (Cut, "Cut", &["Ctrl+X"]),
            (Copy, "Copy", &["Ctrl+C"]),
            (Paste, "Paste", &["Ctrl+V"]),
            (Duplicate, "Duplicate", &["Ctrl+D"]),
            (Delete, "Delete", &["Delete", "Backspace"]),
            (SelectAll, "Select all", &["Ctrl+A"]),
        ],
    ),
    (
        "Patch",
        &[
            (Add, "Add a node…", &["Tab", "A", "Ctrl+1"]),
            (Rename, "Rename", &["F2"]),
            (Bypass, "Bypass node", &["B"]),
            (Group, "Make a sub-patch", &["Ctrl+G"]),
            (Enter, "Look inside", &["Enter"]),
            (Leave, "Go back out", &["Escape"]),
            (Arrange, "Arrange", &["Ctrl+L"]),
        ],
    ),
    (
        "Sound",
        &[
            (Play, "Play or stop", &["Space", "Ctrl+Space"]),
            (BypassAll, "Bypass the patch", &["Ctrl+B"]),
            (Solo, "Solo the wire", &["S"]),
            (Record, "Record…", &["Ctrl+R"]),
            (Mapping, "MIDI learn", &["Ctrl+M"]),
            (Devices, "Audio settings…", &["Ctrl+,"]),
        ],
    ),
    (
        "View",
        &[
            (Fit, "Fit", &["F"]),
            (ZoomIn, "Zoom in", &["Ctrl+=", "Ctrl++", "Ctrl+Shift+="]),
            (ZoomOut, "Zoom out", &["Ctrl+-"]),
            (ActualSize, "Actual size", &["Ctrl+0"]),
            (Rack, "Rack or canvas", &["F5"]),
            (Find, "Find an effect", &["Ctrl+F"]),
            (Toggle(Pane::Side), "Side pane", &["F6"]),
            (Toggle(Pane::Lower), "Knobs and scope", &["F7"]),
            (Toggle(Pane::Text), "Text pane", &["F8", "Ctrl+T"]),
            (Theme, "Dark or light", &["F9"]),
            (Shortcuts, "Shortcuts", &["F1", "Shift+/"]),
        ],
    ),
];

fn items() -> impl Iterator<Item = &'static Item> {
    MENUS.iter().flat_map(|(_, items)| *items)
}

impl Command {
    pub fn of_chord(chord: &str) -> Option<Self> {
        items().find(|(_, _, chords)| chords.contains(&chord)).map(|(command, ..)| *command)
    }

    /// The command's label and its shortcut.
    pub fn wording(self) -> (&'static str, String) {
        let (_, label, chords) =
            items().find(|(command, ..)| *command == self).expect("every command is in a menu");
        (label, chords[0].replace("Ctrl", if cfg!(target_os = "macos") { "Cmd" } else { "Ctrl" }))
    }
}

impl Editor {
    /// Whether a command has anything to work on.
    pub(crate) fn can(&self, command: Command) -> bool {
        let (workspace, history) = (&self.workspace, &self.workspace.document.history);
        let has_nodes = !workspace.selection.nodes.is_empty() && !self.shows_rack;
        match command {
            Undo => history.can_undo(),
            Redo => history.can_redo(),
            Cut | Copy | Delete if self.text_has_focus => !workspace.caret.range().is_empty(),
            Delete => has_nodes || (workspace.selection.wire.is_some() && !self.shows_rack),
            Cut | Copy | Duplicate | Bypass | Group => has_nodes,
            Rename => has_nodes && workspace.selected_node().is_some(),
            Enter => has_nodes && workspace.selected_node().is_some_and(|node| node.contents.is_some()),
            Leave => !workspace.breadcrumbs.is_empty(),
            Solo => self.transport.monitor.tap.is_some(),
            Render => workspace.last_good.is_some() && self.transport.rendering.is_none(),
            _ => true,
        }
    }

    pub(super) fn run(&mut self, command: Command) -> Task<Message> {
        if !self.can(command) {
            return Task::none();
        }
        let (selected, middle) =
            (self.workspace.selected_names(), Point::ORIGIN + iced::Vector::from(self.canvas.size() * 0.5));
        match command {
            New => return self.ask(Replacement::New),
            NewRack => return self.ask(Replacement::NewRack),
            Quit => return self.ask(Replacement::Quit),
            Open => self.choose(Purpose::Open),
            Save => return self.save(None),
            SaveAs => self.choose(Purpose::Save),
            // Live input cannot be rendered, so a file is asked for in its place.
            Render if self.transport.source == SoundSource::Live => self.choose(Purpose::RenderFrom),
            Render => self.choose(Purpose::RenderTo(None)),
            Undo | Redo => self.workspace.undo_or_redo(command == Redo),
            Cut => return self.run(Copy).chain(self.run(Delete)),
            Copy if self.text_has_focus => {
                return clipboard::write(self.workspace.text()[self.workspace.caret.range()].into());
            }
            Copy => match self.workspace.copy() {
                Ok(text) => return clipboard::write(text),
                Err(refusal) => self.show_error(refusal),
            },
            Paste => return clipboard::read().and_then(|text| Task::done(Message::Typed(text))),
            Delete if self.text_has_focus => self.apply_key(KeyAction::Erase(Motion::Right)),
            Delete => {
                let wire = self.workspace.selection.wire.clone().filter(|_| selected.is_empty());
                self.perform(&[wire.map_or(Gesture::Delete(selected), Gesture::Disconnect)]);
            }
            SelectAll if self.text_has_focus => self.apply_key(KeyAction::SelectAll),
            SelectAll => self
                .workspace
                .select(self.workspace.scene.outline.nodes.iter().map(|node| node.name.clone()).collect()),
            Duplicate => self.perform(&[Gesture::Duplicate(selected)]),
            Bypass => self.perform(&[Gesture::ToggleBypass(selected)]),
            Group => self.perform(&[Gesture::Group { nodes: selected, kind: None }]),
            Add => self.open_palette(self.pointer_on_scene(), None),
            Rename => self.rename(&selected[0]),
            Enter => self.open_node(&selected[0]),
            Leave => self.leave(self.workspace.breadcrumbs.len() - 1),
            Arrange => {
                self.perform(&[Gesture::ClearLayout]);
                self.is_fitted = true;
            }
            Play => {
                self.transport.is_playing ^= true;
                self.preferences.playing = self.transport.is_playing;
            }
            BypassAll => self.transport.monitor.bypass ^= true,
            Solo => self.transport.monitor.solo ^= true,
            Record if self.transport.is_recording => self.transport.sound.send(Instruction::Record(None)),
            Record => self.choose(Purpose::Record),
            Devices => {
                self.transport.sound.send(Instruction::ListHosts);
                self.popup = Some(Popup::Devices);
            }
            Mapping => self.toggle_mapping(),
            Learn(index) => self.learn(index),
            Forget(index) => self.forget(index),
            Fit => self.is_fitted = true,
            ZoomIn => self.set_viewport(self.viewport.zoomed(1.25, middle)),
            ZoomOut => self.set_viewport(self.viewport.zoomed(0.8, middle)),
            ActualSize => self.set_viewport(self.viewport.zoomed(1.0 / self.viewport.zoom, middle)),
            Rack => return self.handle(Message::ShowRack(!self.shows_rack)),
            Find => {
                self.show_pane(Pane::Side);
                self.side_tab = SideTab::Effects;
                self.open_field(Target::Search, self.search.clone(), None);
            }
            Toggle(pane) => {
                *self.preferences.panes.get_mut(pane).0 ^= true;
                self.text_has_focus &= self.pane(Pane::Text).is_some();
            }
            Theme => self.preferences.dark ^= true,
            Shortcuts => self.popup = Some(Popup::Shortcuts),
        }
        Task::none()
    }
}
