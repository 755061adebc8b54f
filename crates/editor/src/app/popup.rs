//! Whatever floats above the window: menus, the palette, questions and dialogs.

use iced::widget::operation;
use iced::{Point, Task};
use patchcord_ide::outline::{self, Category};

use super::{Command, Editor, MENUS, Message, Target};
use crate::model::chooser::Chooser;
use crate::model::pointer::{Attach, DraggedWire, Intent};
use crate::model::scene::{Hit, accepts_wire};

/// The width of each title in the menu bar.
pub const MENU_WIDTH: f32 = 52.0;
/// The id of the palette's list, for scrolling it.
pub const PALETTE_LIST: &str = "palette";

pub enum Popup {
    Menu(Point, Vec<Choice>),
    /// A question, whose last choice is the one that Enter takes.
    Question {
        title: String,
        body: String,
        choices: Vec<Choice>,
    },
    Palette(Palette),
    Chooser(Chooser),
    Devices,
    Shortcuts,
}

pub struct Choice {
    pub label: String,
    pub note: String,
    /// With no message, the choice is greyed out.
    pub message: Option<Message>,
}

impl Choice {
    pub fn new(label: impl Into<String>, message: Message) -> Self {
        Self { label: label.into(), note: String::new(), message: Some(message) }
    }
}

pub struct Palette {
    entries: Vec<outline::Entry>,
    /// The indices of the entries that match, best first.
    found: Vec<usize>,
    /// The selected entry, as an index into `found`.
    pub index: usize,
    /// Where the node goes, in scene coordinates.
    pub at: Point,
    pub attach: Option<Attach>,
}

impl Palette {
    pub fn found(&self) -> impl Iterator<Item = &outline::Entry> {
        self.found.iter().map(|&index| &self.entries[index])
    }

    pub fn selected(&self) -> Option<&outline::Entry> {
        self.found().nth(self.index)
    }

    pub fn search(&mut self, query: &str) {
        let query = query.trim().to_lowercase();
        let rank = |index: usize| {
            let entry = &self.entries[index];
            let [kind, summary, details] =
                [&entry.kind, &entry.summary, &entry.details].map(|text| text.to_lowercase());
            let has_all =
                |text: &str| query.split_whitespace().all(|word| kind.contains(word) || text.contains(word));
            let tests =
                [kind == query, kind.starts_with(&query), has_all(""), has_all(&summary), has_all(&details)];
            Some((tests.iter().position(|passes| *passes)?, index))
        };
        let mut ranked: Vec<_> = (0..self.entries.len()).filter_map(rank).collect();
        ranked.sort_unstable();
        (self.found, self.index) = (ranked.into_iter().map(|(_, index)| index).collect(), 0);
    }
}

impl Editor {
    pub(super) fn dismiss(&mut self) {
        (self.popup, self.field, self.after_save) = (None, None, None);
    }

    pub(super) fn open_palette(&mut self, at: Point, attach: Option<Attach>) {
        if self.shows_rack {
            self.leave(0);
        }
        if let Some(why) = self.workspace.read_only_reason() {
            return self.show_error(why);
        }
        let mut entries = self.workspace.palette();
        let is_part =
            |kind: &str| self.workspace.library.shipped_patch(kind).is_some_and(|patch| patch.is_part());
        entries.retain(|entry| match (&attach, entry.category) {
            _ if self.shows_rack => entry.category == Category::Instance && !is_part(&entry.kind),
            (Some(Attach::From(_) | Attach::On(_)), Category::Input | Category::Param) => false,
            (Some(Attach::To(_) | Attach::On(_)), Category::Output) => false,
            _ => true,
        });
        let mut palette = Palette { entries, found: Vec::new(), index: 0, at, attach };
        palette.search("");
        self.popup = Some(Popup::Palette(palette));
        self.open_field(Target::Popup, String::new(), None);
    }

    /// Moves down the palette's list.
    pub(super) fn move_palette_selection(&mut self, rows: isize) -> Task<Message> {
        let Some(Popup::Palette(palette)) = &mut self.popup else { return Task::none() };
        let last = palette.found.len().saturating_sub(1);
        palette.index = palette.index.saturating_add_signed(rows).min(last);
        let y = palette.index as f32 / last.max(1) as f32;
        operation::snap_to(PALETTE_LIST, operation::RelativeOffset { x: 0.0, y })
    }

    /// A command as a menu offers it, with its shortcut as the note.
    pub(crate) fn choice(&self, command: Command) -> Choice {
        let (label, note) = command.wording();
        Choice { label: label.into(), note, message: self.can(command).then_some(Message::Command(command)) }
    }

    pub(super) fn open_menu(&mut self, index: usize) {
        let choices = MENUS[index].1.iter().map(|(command, ..)| self.choice(*command)).collect();
        self.popup = Some(Popup::Menu(Point::new(8.0 + MENU_WIDTH * index as f32, 38.0), choices));
    }

    pub(super) fn context_menu(&mut self, hit: Option<Hit>) {
        use Command::*;
        self.text_has_focus = false;
        let (scene, at) = (&self.workspace.scene, self.pointer_on_scene());
        let mut choices = Vec::new();
        let commands: &[Command] = match hit.filter(|&hit| scene.has(hit)) {
            Some(Hit::Wire(wire)) => {
                let link = scene.link(wire);
                let insert = Intent::Add(at, Some(Attach::On(link.clone())));
                choices.push(Choice::new("Insert a node…", Message::Intent(insert)));
                self.handle_intent(Intent::SelectWire(link));
                &[Solo, Delete]
            }
            Some(hit) if let Some(node) = hit.node() => {
                let node = &scene.outline.nodes[node];
                if let Some((_, index)) = hit.port() {
                    let (inlet, name) = (node.inlet(index), &node.ports[index].name);
                    let edit = Message::Intent(Intent::EditPort(inlet.clone()));
                    choices.push(Choice::new(format!("Type a value for {name}"), edit));
                    let make =
                        Choice::new(format!("Make {name} a param"), Message::Perform(self.make_param(inlet)));
                    choices.extend(node.ports[index].number.map(|_| make));
                }
                if !self.workspace.selection.nodes.contains(&node.name) {
                    self.handle_intent(Intent::Select([node.name.clone()].into()));
                }
                &[Enter, Rename, Bypass, Group, Cut, Copy, Duplicate, Delete]
            }
            _ => &[Add, Paste, SelectAll, Arrange, Fit, Leave],
        };
        let enabled = commands.iter().filter(|&&command| self.can(command));
        choices.extend(enabled.map(|&command| self.choice(command)));
        self.popup = Some(Popup::Menu(self.pointer.get(), choices));
    }

    pub(super) fn port_menu(&mut self, dragged: &DraggedWire, name: &str) {
        let Some(node) = self.workspace.scene.node(name) else { return };
        let (DraggedWire::New(from) | DraggedWire::Moved(outline::Link { from, .. })) = dragged;
        let is_param = self.workspace.scene.node(&from.node).is_some_and(|source| source.param.is_some());
        let ports = node.ports.iter().enumerate().filter(|(_, port)| match is_param {
            true => accepts_wire(port),
            false => port.takes_signal() || port.kind == outline::PortKind::Line,
        });
        let choices = ports.map(|(index, port)| {
            let connect = Message::Perform(dragged.connect_to(node.inlet(index)));
            Choice { note: port.unit.clone().unwrap_or_default(), ..Choice::new(&port.name, connect) }
        });
        self.popup = Some(Popup::Menu(self.pointer.get(), choices.collect()));
    }
}
