//! Sends each key that no widget has taken to the open field, the popup, the text pane or the canvas.

use iced::keyboard::key::Named;
use iced::keyboard::{Event, Key, Modifiers};
use iced::{Task, Vector};
use patchcord_ide::edit::Gesture;

use super::{Command, Editor, Message, Popup};
use crate::model::caret::{Caret, KeyAction, Motion};
use crate::model::grid::Grid;
use crate::model::pointer::Intent;
use crate::model::scene::{Hit, place};

struct Press {
    named: Option<Named>,
    modifiers: Modifiers,
    /// The key with its modifiers, spelled as in the menus: `Ctrl+Shift+S`.
    chord: String,
    text: Option<String>,
}

impl Press {
    /// What the key does in the text pane.
    fn action(&self) -> Option<KeyAction> {
        let either = |plain, jump| if self.modifiers.jump() { jump } else { plain };
        let (left, right) =
            (either(Motion::Left, Motion::WordLeft), either(Motion::Right, Motion::WordRight));
        let motion = match self.named {
            Some(Named::Backspace) => return Some(KeyAction::Erase(left)),
            Some(Named::Delete) => return Some(KeyAction::Erase(right)),
            Some(Named::ArrowLeft) => left,
            Some(Named::ArrowRight) => right,
            Some(Named::Home) => either(Motion::LineStart, Motion::Start),
            Some(Named::End) => either(Motion::LineEnd, Motion::End),
            _ if self.chord == "Ctrl+A" => return Some(KeyAction::SelectAll),
            _ => return self.text.clone().map(KeyAction::Insert),
        };
        Some(if self.modifiers.shift() { KeyAction::Select(motion) } else { KeyAction::Move(motion) })
    }

    fn rows(&self, page: usize) -> Option<isize> {
        match self.named? {
            Named::ArrowUp => Some(-1),
            Named::ArrowDown => Some(1),
            Named::PageUp => Some(-(page as isize)),
            Named::PageDown => Some(page as isize),
            _ => None,
        }
    }
}

impl Editor {
    pub(super) fn key(&mut self, event: Event) -> Task<Message> {
        let Event::KeyPressed { key, physical_key, modifiers, text, .. } = event else {
            if let Event::ModifiersChanged(modifiers) = event {
                self.modifiers = modifiers;
            }
            return Task::none();
        };
        let (named, name) = match &key {
            Key::Named(Named::Shift | Named::Control | Named::Alt | Named::Super) | Key::Unidentified => {
                return Task::none();
            }
            Key::Named(named) => (Some(*named), format!("{named:?}")),
            Key::Character(typed) => {
                (None, key.to_latin(physical_key).map_or(typed.to_string(), String::from).to_uppercase())
            }
        };
        let prefix = |is_held, word| if is_held { word } else { "" };
        let (ctrl, alt) = (prefix(modifiers.command(), "Ctrl+"), prefix(modifiers.alt(), "Alt+"));
        let chord = [ctrl, alt, prefix(modifiers.shift(), "Shift+"), &name].concat();
        let text = text.filter(|text| !text.contains(char::is_control)).map(String::from);
        let press = Press { named, modifiers, chord, text };
        self.notice = None;

        if self.field.is_some() {
            return self.key_in_field(&press);
        }
        match (&self.popup, named) {
            (Some(_), Some(Named::Escape)) | (Some(Popup::Shortcuts), _) => self.dismiss(),
            (Some(Popup::Question { choices, .. }), Some(Named::Enter)) => {
                let message = choices.last().and_then(|choice| choice.message.clone());
                return self.handle(Message::Chosen(Box::new(message.unwrap_or(Message::Dismiss))));
            }
            (Some(_), _) => {}
            (None, _) if self.text_has_focus => return self.key_in_text(&press),
            (None, _) => return self.key_on_canvas(&press),
        }
        Task::none()
    }

    fn shortcut(&mut self, press: &Press) -> Task<Message> {
        Command::of_chord(&press.chord).map_or(Task::none(), |command| self.run(command))
    }

    /// Handles the keys that the field's text input leaves alone.
    fn key_in_field(&mut self, press: &Press) -> Task<Message> {
        match (press.action(), press.rows(8), press.chord.as_str()) {
            // The field is not in view, and what is typed for it must not act as a shortcut.
            (Some(_), ..) => {}
            (_, Some(rows), _) => return self.move_palette_selection(rows),
            (.., "Enter" | "Tab") => return self.submit(),
            (.., "Escape") => self.cancel_field(),
            _ if self.popup.is_none() && Command::of_chord(&press.chord).is_some() => {
                self.leave_field();
                return self.shortcut(press);
            }
            _ => {}
        }
        Task::none()
    }

    fn key_in_text(&mut self, press: &Press) -> Task<Message> {
        let (columns, page) = self.page.get();
        match (press.action(), press.rows(page), press.named) {
            (Some(action), ..) => self.apply_key(action),
            (_, Some(rows), _) => {
                let (text, caret) = (self.workspace.text(), self.workspace.caret);
                let head = Grid::new(text, columns).below(text, caret.head, rows);
                let anchor = if press.modifiers.shift() { caret.anchor } else { head };
                self.workspace.place_caret(Caret { anchor, head });
            }
            (.., Some(Named::Enter)) => self.apply_key(KeyAction::NewLine),
            (.., Some(Named::Tab)) => self.apply_key(KeyAction::Insert("    ".into())),
            (.., Some(Named::Escape)) => self.text_has_focus = false,
            _ => return self.shortcut(press),
        }
        Task::none()
    }

    fn key_on_canvas(&mut self, press: &Press) -> Task<Message> {
        let (workspace, length) = (&self.workspace, if press.modifiers.shift() { 1.0 } else { 8.0 });
        let step = match press.named {
            Some(Named::ArrowLeft) => Vector::new(-length, 0.0),
            Some(Named::ArrowRight) => Vector::new(length, 0.0),
            Some(Named::ArrowUp) => Vector::new(0.0, -length),
            Some(Named::ArrowDown) => Vector::new(0.0, length),
            Some(Named::Enter) if let Some(Hit::Row(node, port) | Hit::Value(node, port)) = self.hover => {
                self.handle_intent(Intent::EditPort(workspace.scene.outline.nodes[node].inlet(port)));
                return Task::none();
            }
            Some(Named::Escape) if self.control.is_mapping => return self.run(Command::Mapping),
            Some(Named::Escape) if workspace.breadcrumbs.is_empty() => {
                self.workspace.select(Default::default());
                return Task::none();
            }
            _ => return self.shortcut(press),
        };
        let moved =
            |name: &String| Some((name.clone(), place(workspace.scene.card(name)?.bounds.position() + step)));
        let moves: Vec<_> = workspace.selection.nodes.iter().filter_map(moved).collect();
        match moves.is_empty() {
            _ if self.shows_rack => {}
            true => self.set_viewport(self.viewport.panned(step * -8.0)),
            false => self.perform(&[Gesture::Move(moves)]),
        }
        Task::none()
    }

    pub(super) fn apply_key(&mut self, action: KeyAction) {
        if let Err(why) = self.workspace.apply_key(action) {
            self.show_error(why);
        }
    }

    pub(super) fn insert_text(&mut self, text: String) {
        if self.text_has_focus {
            self.apply_key(KeyAction::Insert(text));
        } else if self.popup.is_none() {
            let at = self.canvas.contains(self.pointer.get()).then(|| place(self.pointer_on_scene()));
            self.perform(&[Gesture::Paste { text, at }]);
        }
    }
}
