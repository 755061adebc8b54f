//! Text fields, with no window. Many events come in one batch, as they do when the editor is busy.

use std::time::Instant;

use iced::keyboard::key::{Named, NativeCode, Physical};
use iced::keyboard::{self, Key, Location, Modifiers};
use iced::{Event, Point, Renderer, mouse, window};
use iced_runtime::core::clipboard;
use iced_runtime::user_interface::{Cache, State, UserInterface};
use patchcord_editor::{Editor, Folders, WINDOW};

const PATCH: &str = "input x\ngain loud in=x gain=2\noutput y in=loud\n";

struct Session {
    editor: Editor,
    renderer: Renderer,
    cache: Cache,
    cursor: mouse::Cursor,
    folder: tempfile::TempDir,
}

fn press(key: Key, modifiers: Modifiers) -> Event {
    let text = if let Key::Character(text) = &key { Some(text.clone()) } else { None };
    Event::Keyboard(keyboard::Event::KeyPressed {
        modified_key: key.clone(),
        key,
        physical_key: Physical::Unidentified(NativeCode::Unidentified),
        location: Location::Standard,
        modifiers,
        text,
        repeat: false,
    })
}

/// The events for words between spaces: a key's name, `^` and a key with Ctrl, `click`, or else text to type.
fn events(words: &str) -> Vec<Event> {
    use Named::*;
    let character = |character: char| Key::Character(character.to_string().into());
    let word = |word: &str| {
        let named = [Tab, Enter, Escape, F2, Home, ArrowDown, ArrowUp, Backspace];
        if let Some(named) = named.into_iter().find(|named| format!("{named:?}") == word) {
            vec![press(Key::Named(named), Modifiers::empty())]
        } else if word == "click" {
            let events = [mouse::Event::ButtonPressed, mouse::Event::ButtonReleased];
            events.map(|event| Event::Mouse(event(mouse::Button::Left))).into()
        } else if let Some(key) = word.strip_prefix('^') {
            key.chars().map(|key| press(character(key), Modifiers::COMMAND)).collect()
        } else {
            word.chars().map(|key| press(character(key), Modifiers::empty())).collect()
        }
    };
    words.split(' ').flat_map(word).collect()
}

impl Session {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let (root, path) = (folder.path().to_owned(), folder.path().join("patch.kdl"));
        std::fs::write(root.join("editor"), "playing=false\nmidi=false").unwrap();
        std::fs::write(&path, PATCH).unwrap();
        let folders = Folders { config: root.clone(), state: root };
        let (editor, _) = Editor::new(patchcord::library(), Some(&path), &folders).unwrap();
        let renderer = Renderer::Secondary(iced_tiny_skia::Renderer::new(Default::default(), 13.into()));
        let cursor = mouse::Cursor::Unavailable;
        let mut session = Self { editor, renderer, cache: Cache::new(), cursor, folder };
        session.send(Vec::new());
        session
    }

    /// Sends one batch to one view, as iced does, and then frames for as long as they are asked for.
    fn send(&mut self, mut batch: Vec<Event>) {
        for round in 0..100 {
            let (cache, mut messages) = (std::mem::take(&mut self.cache), Vec::new());
            let mut interface = UserInterface::build(self.editor.view(), WINDOW, cache, &mut self.renderer);
            let (state, _) = interface.update(
                &batch,
                self.cursor,
                &mut self.renderer,
                &mut clipboard::Null,
                &mut messages,
            );
            self.cache = interface.into_cache();
            let wants_frame =
                matches!(state, State::Updated { redraw_request: window::RedrawRequest::NextFrame, .. });
            if round > 0 && messages.is_empty() && !wants_frame {
                return;
            }
            messages.into_iter().for_each(|message| drop(self.editor.update(message)));
            batch = vec![Event::Window(window::Event::RedrawRequested(Instant::now()))];
        }
        panic!("the editor never comes to rest");
    }

    fn point(&mut self, position: Point) {
        self.cursor = mouse::Cursor::Available(position);
        self.send(vec![Event::Mouse(mouse::Event::CursorMoved { position })]);
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.folder.path().join(name)).unwrap()
    }
}

#[test]
fn keys_right_behind_the_one_that_opens_a_field_land_in_it() {
    let mut session = Session::new();
    // `a`, `b`, `f` and `s` are shortcuts on the canvas.
    session.send(events("Tab lfo Enter F2 fabs Tab Tab noise Escape ^s"));
    let text = session.read("patch.kdl");
    assert!(text.contains("\nlfo fabs\n") && !text.contains("noise") && !text.contains("bypass"), "{text}");
}

#[test]
fn a_field_opens_with_its_text_selected_and_edits_as_any_other() {
    for (keys, name) in [
        ("soft Enter", "soft"),
        ("Home very_ Enter", "very_loud"),
        ("one ^a twoo Backspace Enter", "two"),
        ("soft Escape", "loud"),
        // A shortcut takes what was typed, and is not typed itself.
        ("soft ^0", "soft"),
        // A name that is refused stays in the field.
        ("x Enter 2 Enter", "x2"),
    ] {
        let mut session = Session::new();
        session.point(session.editor.locate("loud").unwrap());
        session.send(events(&format!("click F2 {keys} ^s")));
        assert_eq!(session.read("patch.kdl"), PATCH.replace("loud", name), "{keys}");
    }
}

#[test]
fn the_arrows_move_through_the_palette() {
    let added = |keys: &str| {
        let mut session = Session::new();
        session.send(events(&format!("Tab delay {keys} ^s")));
        session.read("patch.kdl")
    };
    assert!(added("ArrowDown ArrowUp Enter").contains("\ndelay delay"));
    let second = added("ArrowDown Enter");
    assert!(second != PATCH && !second.contains("\ndelay delay"), "{second}");
}

#[test]
fn a_dialog_keeps_its_field_and_the_caret_through_a_click_beside_it() {
    let mut session = Session::new();
    session.point(Point::new(20.0, 400.0));
    let save_as = press(Key::Character("s".into()), Modifiers::COMMAND | Modifiers::SHIFT);
    session.send([vec![save_as], events("click copy Home click my- Enter")].concat());
    assert_eq!(session.read("my-copy.kdl"), PATCH);
}
