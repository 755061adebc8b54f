//! Opening, saving, following the file, and not losing work.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use iced::Task;
use patchcord_graph::{Diagnostic, Diagnostics, Lookup, Value};
use patchcord_ide::edit::{Gesture, rack};
use patchcord_ide::history::Merge;
use patchcord_ide::outline::Inlet;
use patchcord_runtime::internal::Found;
use patchcord_runtime::{Library, Watcher};

use super::{Choice, Editor, Message, Popup, Target};
use crate::model::chooser::{Chooser, Purpose, typeable};
use crate::model::disk;
use crate::model::document::{Document, Outside, Side};
use crate::model::recovery::Recovery;
use crate::model::workspace::Workspace;
use crate::sound::SoundSource;

const DEMO: &str = "flanger";
const EMPTY: &str = "input x\noutput y in=x\n\nlayout {\n    x 0 23\n    y 600 0\n}\n";
/// How soon a watching thread notices that it is no longer wanted.
const WATCH_INTERVAL: Duration = Duration::from_secs(2);

/// What is to replace the open document.
#[derive(Clone, Debug)]
pub enum Replacement {
    New,
    NewRack,
    File(PathBuf),
    Named(String),
    Quit,
}

/// A file, a name in the library, or a `.kdl` file that is yet to be made.
pub fn find(library: &Library, patch: Option<&Path>) -> Result<Document, Diagnostics> {
    let Some(path) = patch else {
        return library.find(DEMO, Lookup::UserFirst).map_or_else(|| Ok(untitled(EMPTY)), open);
    };
    library.locate(path).map_or_else(|missing| new_file(path).ok_or_else(|| missing.into()), open)
}

fn new_file(path: &Path) -> Option<Document> {
    let (stem, path) = (path.file_stem()?, std::path::absolute(path).ok()?);
    let can_be = path.extension()? == "kdl" && path.parent()?.is_dir() && !path.is_dir();
    can_be.then(|| Document::new(&stem.to_string_lossy(), Some(path), EMPTY.as_bytes()))
}

fn open(found: Found) -> Result<Document, Diagnostics> {
    match found {
        Found::File(path) => Document::open(&path)
            .map_err(|error| Diagnostic::new(format!("cannot read {}: {error}", path.display())).into()),
        Found::Shipped(shipped) => Ok(Document::new(shipped.name, None, shipped.text.as_bytes())),
    }
}

fn untitled(text: &str) -> Document {
    Document::new("untitled", None, text.as_bytes())
}

/// The unsaved work that a crash left behind: on this document, or with `None` on any.
pub fn recover(recovery: &mut Recovery, of: Option<&Document>) -> Option<Document> {
    let real = |path: &Option<PathBuf>| path.as_ref().map(|path| path.canonicalize().unwrap_or(path.clone()));
    let work = recovery.adopt(|work| {
        of.is_none_or(|of| real(&work.path) == real(&of.path) && (of.path.is_some() || work.name == of.name))
    });
    work.map(Document::recover)
}

impl Editor {
    pub(super) fn ask(&mut self, next: Replacement) -> Task<Message> {
        let document = &self.workspace.document;
        if !document.has_changes() {
            return self.proceed(next);
        }
        let choices = vec![
            Choice::new("Don't save", Message::Proceed(next.clone())),
            Choice::new("Cancel", Message::Dismiss),
            Choice::new("Save", Message::SaveThen(next)),
        ];
        let title = format!("Save the changes to {}?", document.name);
        self.field = None;
        self.popup = Some(Popup::Question { title, body: "If you don't, they are lost.".into(), choices });
        Task::none()
    }

    pub(super) fn proceed(&mut self, next: Replacement) -> Task<Message> {
        let library = self.workspace.library.clone();
        let found = match &next {
            Replacement::New => Ok(untitled(EMPTY)),
            Replacement::NewRack => Ok(Document::new("rack", None, rack::EMPTY.as_bytes())),
            Replacement::File(path) => open(Found::File(path.clone())),
            Replacement::Named(name) => match library.shipped_patch(name) {
                Some(shipped) => open(Found::Shipped(shipped)),
                None => find(&library, Some(Path::new(name))),
            },
            Replacement::Quit => {
                self.workspace = Workspace::new(library, untitled(""));
                self.transport.cancel_render();
                self.save_preferences();
                return iced::exit();
            }
        };
        match found {
            Err(errors) => self.show_error(crate::summary(errors)),
            Ok(document) => {
                self.recovery.forget();
                let recovered = recover(&mut self.recovery, Some(&document));
                self.is_recovered = recovered.is_some();
                self.workspace = Workspace::new(library, recovered.unwrap_or(document));
                self.document_id += 1;
                self.control.learner = None;
                let is_rack = self.workspace.rack.as_ref().is_ok_and(|slots| slots.len() > 1);
                self.shows_rack = matches!(next, Replacement::NewRack) || (self.shows_rack && is_rack);
                (self.is_fitted, self.text_has_focus, self.transport.monitor.tap) = (true, false, None);
                (self.side_tab, self.scope_is_slow) = (super::SideTab::Effects, false);
                self.transport.sound.clear_clips();
            }
        }
        Task::none()
    }

    /// A patch with no file of its own, such as a shipped one, is saved as a copy.
    pub(super) fn save(&mut self, next: Option<Replacement>) -> Task<Message> {
        match self.workspace.document.path.clone() {
            Some(path) => return self.save_to(&path, next),
            None => self.choose(Purpose::Save),
        }
        self.after_save = next;
        Task::none()
    }

    fn save_to(&mut self, path: &Path, next: Option<Replacement>) -> Task<Message> {
        let before = self.workspace.document.source();
        let outcome = self.workspace.document.save(path);
        if self.workspace.document.source() != before {
            self.workspace.refresh();
        }
        let path = path.display();
        if let Err(error) = outcome {
            self.show_error(format!("cannot save {path}: {error}"));
            return Task::none();
        }
        match self.workspace.library.shadowing_warning(&before) {
            Some(warning) => self.show_error(format!("saved {path}, but {warning}")),
            None => self.show_notice(format!("Saved {path}")),
        }
        next.map_or(Task::none(), |next| self.proceed(next))
    }

    pub(super) fn choose(&mut self, purpose: Purpose) {
        let document = &self.workspace.document;
        let own = document.path.as_deref().and_then(Path::parent).filter(|_| purpose == Purpose::Save);
        let folder = own.unwrap_or(&self.folder);
        let suggested = match (&purpose, &document.path) {
            (Purpose::Save, Some(path)) => path.clone(),
            (Purpose::Save, None) => disk::unused(folder, &document.name, "kdl"),
            _ if purpose.writes() => disk::unused(folder, &document.name, "wav"),
            _ => PathBuf::new(),
        };
        self.popup = Some(Popup::Chooser(Chooser::new(purpose, folder)));
        let name = typeable(suggested.file_name().unwrap_or_default());
        self.open_field(Target::Popup, name, None);
    }

    /// A first click on a file takes its name, and a second takes the file.
    pub(super) fn click_item(&mut self, name: String) -> Task<Message> {
        let Some(Popup::Chooser(chooser)) = &mut self.popup else { return Task::none() };
        if chooser.path_of(&name).is_dir() {
            chooser.choose(&name);
        } else if self.field_text() == name {
            return self.submit_file(name);
        } else {
            self.open_field(Target::Popup, name, None);
        }
        Task::none()
    }

    pub(super) fn submit_file(&mut self, typed: String) -> Task<Message> {
        let Some(Popup::Chooser(chooser)) = &mut self.popup else { return Task::none() };
        let Some(path) = chooser.choose(&typed) else {
            if chooser.error.is_none() {
                self.open_field(Target::Popup, String::new(), None);
            }
            return Task::none();
        };
        let (purpose, next) = (chooser.purpose.clone(), self.after_save.take());
        self.folder = path.parent().unwrap_or(&chooser.folder).to_owned();
        self.dismiss();
        match purpose {
            Purpose::Open => return self.ask(Replacement::File(path)),
            Purpose::Save => return self.save_to(&path, next),
            Purpose::Loop => self.set_source(SoundSource::File(path)),
            Purpose::Record => self.record(path),
            Purpose::RenderFrom => self.choose(Purpose::RenderTo(Some(path))),
            Purpose::RenderTo(input) => self.render(input, path),
            Purpose::Param(name) => {
                if let Some(Ok(id)) = self.workspace.last_good.as_ref().map(|(patch, _)| patch.param(&name)) {
                    self.set_param(id.0, Value::File(Some(path)));
                }
            }
            Purpose::Port(node, port) => {
                let home = self.workspace.document.path.as_deref().and_then(Path::parent);
                let path = home.and_then(|home| path.strip_prefix(home).ok()).unwrap_or(&path);
                match path.to_str() {
                    Some(path) => self.perform(&[Gesture::Set(Inlet { node, port }, Some(path.into()))]),
                    None => self.show_error("a patch's text cannot hold a name that is not UTF-8; rename the file, or use a param"),
                }
            }
        }
        Task::none()
    }

    pub(super) fn look_outside(&mut self) {
        if self.workspace.document.look_outside() == Outside::Reloaded {
            self.workspace.refresh();
            self.show_notice("Reloaded, as another program saved the file");
        }
    }

    pub(super) fn resolve(&mut self, winner: Side) {
        match self.workspace.document.resolve(winner) {
            Ok(Some(copy)) => self.show_notice(format!("The other version is in {}", copy.display())),
            Ok(None) => {}
            Err(error) => self.show_error(format!("cannot keep both versions: {error}")),
        }
        self.workspace.refresh();
    }

    pub(super) fn resolve_recovery(&mut self, keep: bool) {
        self.is_recovered = false;
        if !keep {
            let history = &mut self.workspace.document.history;
            let saved = history.saved().to_owned();
            history.replace(&saved, Merge::Never);
            self.workspace.refresh();
        }
    }

    pub(super) fn write_recovery(&mut self) {
        let document = &self.workspace.document;
        let state = (self.document_id, self.workspace.revision, document.has_changes());
        if self.kept.replace(state) == Some(state) {
            return;
        }
        if !document.has_changes() {
            self.is_recovered = false;
            self.recovery.forget();
        } else if let Err(error) = self.recovery.keep(&document.unsaved()) {
            self.show_error(format!("unsaved work would not survive a crash: {error}"));
        }
    }

    pub(super) fn follow_file(&mut self) {
        let path = &self.workspace.document.path;
        if path.as_ref() == self.watch.as_deref() {
            return;
        }
        self.watch = path.clone().map(Arc::new);
        let Some(path) = &self.watch else { return };
        let mut watcher = match Watcher::new().and_then(|mut watcher| watcher.add(path).map(|()| watcher)) {
            Ok(watcher) => watcher,
            Err(error) => {
                return self.show_error(format!("saves by other programs will not be noticed: {error}"));
            }
        };
        let (events, wanted) = (self.events.clone(), Arc::downgrade(path));
        std::thread::spawn(move || {
            // The first check catches a save that fell between reading the file and watching it.
            let mut is_saved = true;
            while wanted.strong_count() > 0 {
                if is_saved {
                    let _ = events.unbounded_send(Message::FileChanged);
                }
                is_saved = watcher.saved(WATCH_INTERVAL);
            }
        });
    }
}
