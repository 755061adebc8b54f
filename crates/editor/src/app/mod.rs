//! The editor's state, and what each message does to it.

mod analysis;
mod command;
mod control;
mod field;
mod files;
mod keys;
mod message;
mod patching;
mod playing;
mod popup;
#[cfg(test)]
pub(crate) mod tests;

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use iced::futures::Stream;
use iced::futures::channel::mpsc::{self, UnboundedSender};
use iced::{Point, Rectangle, Size, Subscription, Task, Theme, keyboard, window};
use patchcord_graph::Diagnostics;
use patchcord_runtime::Library;

pub use command::{Command, MENUS};
pub use field::{OpenField, Target};
pub use files::Replacement;
pub use message::Message;
pub use playing::Transport;
pub use popup::{Choice, MENU_WIDTH, PALETTE_LIST, Palette, Popup};

use crate::analyser::Highlight;
use crate::model::preferences::{Pane, Preferences};
use crate::model::recovery::Recovery;
use crate::model::scene::Hit;
use crate::model::viewport::Viewport;
use crate::model::workspace::Workspace;
use crate::{Folders, capitalised, theme};

/// The whole application.
pub struct Editor {
    pub(crate) workspace: Workspace,
    /// Grows with each document that is opened.
    pub(crate) document_id: u64,
    recovery: Recovery,
    /// The document id, the revision and the modified flag that the recovery record reflects.
    kept: Option<(u64, u64, bool)>,
    pub(crate) is_recovered: bool,
    /// The file that is being watched. Its thread runs for as long as this lives.
    watch: Option<Arc<PathBuf>>,
    /// What to do once the file dialog has saved.
    after_save: Option<Replacement>,
    /// The folder that the file dialog showed last.
    folder: PathBuf,
    /// Brings messages from other threads.
    events: UnboundedSender<Message>,

    pub(crate) transport: Transport,
    pub(crate) control: control::Control,
    pub(crate) analysis: analysis::Analysis,
    pub(crate) preferences: Preferences,
    preferences_path: PathBuf,

    pub(crate) window: Size,
    pub(crate) canvas: Rectangle,
    pub(crate) viewport: Viewport,
    /// Whether the whole patch is kept in view, as it is until the user pans, zooms or edits.
    is_fitted: bool,
    /// The nodes and wires that have been picked in the analysis.
    pub(crate) highlight: Highlight,
    pub(crate) hover: Option<Hit>,
    pub(crate) pointer: Cell<Point>,
    pub(crate) page: Cell<(usize, usize)>,
    pub(crate) modifiers: keyboard::Modifiers,

    pub(crate) text_has_focus: bool,
    pub(crate) field: Option<OpenField>,
    pub(crate) popup: Option<Popup>,
    pub(crate) notice: Option<Notice>,
    pub(crate) shows_rack: bool,
    pub(crate) side_tab: SideTab,
    pub(crate) lower_tab: LowerTab,
    /// Whether the scope shows the last seconds, as suits a slow signal.
    pub(crate) scope_is_slow: bool,
    pub(crate) search: String,
}

pub struct Notice {
    pub text: String,
    pub is_error: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SideTab {
    Effects,
    Inspector,
}

/// The views that stand beside the knobs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LowerTab {
    Scope,
    Analysis,
}

impl Editor {
    /// Opens a file, a shipped patch or the demo. The stream's messages are for [`Editor::update`].
    pub fn new(
        library: Library,
        patch: Option<&Path>,
        folders: &Folders,
    ) -> Result<(Self, impl Stream<Item = Message> + use<>), Diagnostics> {
        let (events, inbox) = mpsc::unbounded();
        let preferences_path = folders.config.join("editor");
        let preferences = Preferences::read(&preferences_path);
        let mut recovery = Recovery::new(folders.state.join("unsaved"));
        let document = files::find(&library, patch)?;
        let recovered = files::recover(&mut recovery, patch.map(|_| &document));
        let transport = Transport::new(library.clone(), events.clone(), preferences.playing);
        let mut editor = Self {
            is_recovered: recovered.is_some(),
            workspace: Workspace::new(library.clone(), recovered.unwrap_or(document)),
            document_id: 0,
            recovery,
            kept: None,
            watch: None,
            after_save: None,
            folder: std::env::current_dir().unwrap_or_default(),
            analysis: analysis::Analysis::new(library, &transport.sound, events.clone()),
            transport,
            control: control::Control::default(),
            events,
            preferences,
            preferences_path,
            window: crate::WINDOW,
            canvas: Rectangle::with_size(crate::WINDOW),
            viewport: Viewport::default(),
            is_fitted: true,
            highlight: Highlight::default(),
            hover: None,
            pointer: Cell::new(Point::new(-1.0, -1.0)),
            page: Cell::new((80, 40)),
            modifiers: keyboard::Modifiers::empty(),
            text_has_focus: false,
            field: None,
            popup: None,
            notice: None,
            shows_rack: false,
            side_tab: SideTab::Effects,
            lower_tab: LowerTab::Scope,
            scope_is_slow: false,
            search: String::new(),
        };
        editor.sync();
        Ok((editor, inbox))
    }

    /// Acts on a message.
    pub fn update(&mut self, message: Message) -> Task<Message> {
        let (scene, preferences) = (self.workspace.scene.id, self.preferences.clone());
        if message.is_user_action() {
            self.notice = None;
            self.leave_field();
        }
        let task = self.handle(message);
        if self.workspace.scene.id != scene {
            self.hover = None;
        }
        // Pane sizes change all through a drag, so they are saved with the next other change, or on quitting.
        if (Preferences { panes: self.preferences.panes, ..preferences }) != self.preferences {
            self.save_preferences();
        }
        self.sync();
        task
    }

    /// Updates all that depends on the document: viewport, recovery record, file watch, sound, MIDI and analysis.
    fn sync(&mut self) {
        if self.is_fitted {
            self.viewport = Viewport::fitting(self.workspace.scene.extent(), self.canvas.size());
        }
        self.write_recovery();
        self.follow_file();
        self.transport.sync(&self.workspace, &self.preferences.devices);
        self.sync_midi();
        self.sync_analysis();
    }

    fn save_preferences(&self) {
        // Failing to save preferences is not worth an error.
        let _ = self.preferences.write(&self.preferences_path);
    }

    fn show_notice(&mut self, text: impl Into<String>) {
        self.notice = Some(Notice { text: text.into(), is_error: false });
    }

    fn show_error(&mut self, error: impl ToString) {
        self.notice = Some(Notice { text: capitalised(&error.to_string()), is_error: true });
    }

    fn show_pane(&mut self, pane: Pane) {
        *self.preferences.panes.get_mut(pane).0 = true;
    }

    /// The size of a pane, if it is shown. In a small window it gives way to the canvas.
    pub(crate) fn pane(&self, pane: Pane) -> Option<f32> {
        let mut panes = self.preferences.panes;
        let (least, most) = match pane {
            Pane::Side => (200.0, 0.23 * self.window.width),
            Pane::Text => (220.0, self.window.width - if panes.side { 640.0 } else { 420.0 }),
            Pane::Lower => (140.0, self.window.height - 390.0),
        };
        let (&mut is_shown, &mut size) = panes.get_mut(pane);
        is_shown.then(|| f32::from(size).min(most).max(least).round())
    }

    /// The window's title.
    pub fn title(&self) -> String {
        let document = &self.workspace.document;
        let file = document.path.as_deref().and_then(Path::file_name).map(|name| name.to_string_lossy());
        let mark = if document.has_changes() { "*" } else { "" };
        format!("{}{mark} - Patchcord", file.as_deref().unwrap_or(&document.name))
    }

    /// A point of the window by which a node can be dragged.
    pub fn locate(&self, node: &str) -> Option<Point> {
        let bounds = self.workspace.scene.card(node)?.bounds;
        Some(self.to_window(Point::new(bounds.center_x(), bounds.y + crate::model::scene::HEADER / 2.0)))
    }

    /// The theme, dark or light.
    pub fn theme(&self) -> Theme {
        theme::theme(self.preferences.dark)
    }

    pub(crate) fn subscription(&self) -> Subscription<Message> {
        iced::event::listen_with(|event, _, _| match event {
            iced::Event::Window(window::Event::CloseRequested) => Some(Message::Command(Command::Quit)),
            iced::Event::Window(window::Event::FileDropped(path)) => Some(Message::Dropped(path)),
            // Not every file system reports saves.
            iced::Event::Window(window::Event::Focused) => Some(Message::FileChanged),
            _ => None,
        })
    }
}
