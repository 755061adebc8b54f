//! The messages, and their dispatch.

use std::path::PathBuf;

use iced::{Point, Rectangle, Size, Task, Vector, keyboard};
use patchcord_graph::{Value, Values};
use patchcord_ide::edit::Gesture;
use patchcord_ide::history::Merge;

use super::{Command, Editor, LowerTab, Popup, Replacement, SideTab, Target};
use crate::analyser::{Subgraph, ViewKind};
use crate::model::caret::Caret;
use crate::model::chooser::Purpose;
use crate::model::document::Side;
use crate::model::pointer::Intent;
use crate::model::preferences::{MidiSettings, Pane};
use crate::model::scene::Hit;
use crate::sound::{Devices, SoundEvent, SoundSource};

/// Something for [`Editor::update`] to act on.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "other crates only pass messages on")]
pub enum Message {
    Command(Command),
    Key(keyboard::Event),
    /// Text from an input method or the clipboard.
    Typed(String),
    Resized(Size),
    ResizePane(Pane, f32),
    SideTab(SideTab),
    LowerTab(LowerTab),
    ShowRack(bool),

    CanvasPressed,
    CanvasMoved(Rectangle),
    Pan(Vector),
    Zoom(f32, Point),
    Hover(Option<Hit>),
    Intent(Intent),
    ContextMenu(Option<Hit>),
    Perform(Gesture),
    /// One gesture of a drag, which [`Intent::EndDrag`] ends.
    Drag(Gesture),
    /// Go out until this many sub-patches are open.
    Leave(usize),
    /// Add a node of this kind, as the palette would.
    AddNode(String),

    TextClicked(Caret),
    TextDragged(Caret),
    /// Open a field with this text in it.
    OpenField(Target, String),
    FieldEdited(String),
    Submit,

    /// Drop down one of the menu bar's menus.
    Menu(usize),
    /// Close the popup, and handle the message of its chosen item.
    Chosen(Box<Message>),
    SelectInPalette(usize),
    Dismiss,

    Choose(Purpose),
    ChooserItem(String),
    /// Leave this document, after asking about its changes.
    Ask(Replacement),
    SaveThen(Replacement),
    Proceed(Replacement),
    Dropped(PathBuf),
    FileChanged,
    Resolve(Side),
    /// Whether to keep the recovered work.
    Recovered(bool),

    Knob(usize, Value),
    Knobs(Values),
    Source(SoundSource),
    Devices(Devices),
    Midi(MidiSettings),
    WatchOutput,
    SlowScope(bool),
    Sound(SoundEvent),
    Analyse(ViewKind),
    Highlight(Subgraph),
    /// The analyser has a new result.
    Analysed,
    CancelRender,
    Rendered(Result<String, String>),
}

impl Message {
    /// Whether the message is a deliberate action, which clears the notice and commits the open field.
    pub(super) fn is_user_action(&self) -> bool {
        use Message::*;
        !matches!(
            self,
            Key(_)
                | Typed(_)
                | Resized(_)
                | CanvasMoved(_)
                | Hover(_)
                | FieldEdited(_)
                | Submit
                | SelectInPalette(_)
                | Intent(_)
                | FileChanged
                | Sound(_)
                | Analysed
                | Rendered(_)
        )
    }
}

impl Editor {
    pub(super) fn handle(&mut self, message: Message) -> Task<Message> {
        match message {
            Message::Command(command) => return self.run(command),
            Message::Key(event) => return self.key(event),
            Message::Typed(text) => self.insert_text(text),
            Message::Resized(size) => self.window = size,
            Message::ResizePane(pane, size) => *self.preferences.panes.get_mut(pane).1 = size as u16,
            Message::SideTab(tab) => self.side_tab = tab,
            Message::LowerTab(tab) => self.open_lower_tab(tab),
            Message::ShowRack(shown) => {
                if shown {
                    self.leave(0);
                }
                (self.shows_rack, self.text_has_focus, self.hover) = (shown, false, None);
            }

            Message::CanvasPressed => self.text_has_focus = false,
            Message::CanvasMoved(bounds) => self.canvas = bounds,
            Message::Pan(by) => self.set_viewport(self.viewport.panned(by)),
            Message::Zoom(factor, pivot) => self.set_viewport(self.viewport.zoomed(factor, pivot)),
            Message::Hover(hit) => self.hover = hit.filter(|&hit| self.workspace.scene.has(hit)),
            Message::Intent(intent) => self.handle_intent(intent),
            Message::ContextMenu(hit) => self.context_menu(hit),
            Message::Perform(gesture) => self.perform(&[gesture]),
            Message::Drag(gesture) => drop(self.try_perform(&gesture, Merge::Drag)),
            Message::Leave(depth) => self.leave(depth),
            Message::AddNode(kind) => self.add_node(kind),

            Message::TextClicked(caret) => self.click_text(caret),
            Message::TextDragged(caret) => self.workspace.place_caret(caret),
            Message::OpenField(target, text) => self.open_field(target, text, None),
            Message::FieldEdited(text) => self.edit_field(text),
            Message::Submit => return self.submit(),

            Message::Menu(index) => self.open_menu(index),
            Message::Chosen(message) => {
                self.popup = None;
                return self.handle(*message);
            }
            Message::SelectInPalette(index) => {
                if let Some(Popup::Palette(palette)) = &mut self.popup {
                    palette.index = index;
                }
            }
            Message::Dismiss => self.dismiss(),

            Message::Choose(purpose) => self.choose(purpose),
            Message::ChooserItem(name) => return self.click_item(name),
            Message::Ask(next) => return self.ask(next),
            Message::SaveThen(next) => return self.save(Some(next)),
            Message::Proceed(next) => return self.proceed(next),
            Message::Dropped(path) if path.extension().is_some_and(|extension| extension == "kdl") => {
                return self.ask(Replacement::File(path));
            }
            Message::Dropped(path) => self.set_source(SoundSource::File(path)),
            Message::FileChanged => self.look_outside(),
            Message::Resolve(winner) => self.resolve(winner),
            Message::Recovered(keep) => self.resolve_recovery(keep),

            Message::Knob(index, value) => self.set_param(index, value),
            Message::Knobs(wanted) => {
                self.workspace.last_good.iter_mut().for_each(|(_, values)| *values = wanted.clone())
            }
            Message::Source(source) => self.set_source(source),
            Message::Devices(devices) => self.preferences.devices = devices,
            Message::Midi(midi) => self.preferences.midi = midi,
            Message::WatchOutput => (self.transport.monitor.tap, self.scope_is_slow) = (None, false),
            Message::SlowScope(is_slow) => self.scope_is_slow = is_slow,
            Message::Sound(report) => self.handle_sound_event(report),
            Message::Analyse(view) => self.analysis.view = view,
            Message::Highlight(subgraph) => self.toggle_highlight(subgraph),
            Message::Analysed => {}
            Message::CancelRender => self.transport.cancel_render(),
            Message::Rendered(outcome) => {
                self.transport.rendering = None;
                self.show_outcome(outcome);
            }
        }
        Task::none()
    }

    pub(super) fn show_outcome(&mut self, outcome: Result<String, String>) {
        match outcome {
            Ok(news) => self.show_notice(news),
            Err(error) => self.show_error(error),
        }
    }
}
