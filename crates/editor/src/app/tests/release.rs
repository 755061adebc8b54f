//! What version 0.1.0 of the editor saved must open whole. That program wrote the files in `tests/version-1`, so
//! they are never to be edited or written again.

use std::fs;
use std::path::{Path, PathBuf};

use iced::Point;
use patchcord_ide::edit::rack::Sides;
use patchcord_runtime::Library;

use crate::model::document::Document;
use crate::model::preferences::{Panes, Preferences};
use crate::model::workspace::Workspace;
use crate::{Editor, Folders};

fn saved(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/version-1").join(name)
}

fn open(name: &str) -> Workspace {
    let families = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../patches")).unwrap();
    let library = Library::new(Vec::new(), families.map(|family| family.unwrap().path()).collect());
    let workspace = Workspace::new(library, Document::open(&saved(name)).unwrap());
    assert!(workspace.errors.is_empty(), "{:?}", workspace.errors);
    workspace
}

#[test]
fn its_preferences_are_read_and_survive_being_written() {
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("editor");
    Preferences::read(&saved("editor")).write(&copy).unwrap();
    for path in [saved("editor"), copy] {
        let preferences = Preferences::read(&path);
        assert!(!preferences.dark && !preferences.playing);
        let devices = &preferences.devices;
        assert_eq!(
            [&devices.host, &devices.output, &devices.input].map(Option::as_deref),
            ["alsa", "hw:CARD=USB,DEV=0", "plughw:CARD=Mic,DEV=1"].map(Some)
        );
        assert_eq!(devices.buffer, Some(128));
        let midi = preferences.midi.inputs().unwrap();
        assert_eq!((midi.ports, midi.channel), (vec!["Pédale MIDI 1".to_owned()], Some(3)));
        let Panes { side, side_size, text, text_size, lower, lower_size } = preferences.panes;
        let panes = [(side, side_size), (text, text_size), (lower, lower_size)];
        assert_eq!(panes, [(true, 260), (false, 420), (true, 280)]);
    }
}

#[test]
fn its_unsaved_work_is_recovered_and_survives_another_crash() {
    let folder = tempfile::tempdir().unwrap();
    let (record, copy) = (saved("unsaved/unsaved-fg4a2c"), folder.path().join("unsaved/unsaved-fg4a2c"));
    fs::create_dir_all(&copy).unwrap();
    for file in fs::read_dir(&record).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), copy.join(file.file_name())).unwrap();
    }
    fs::write(folder.path().join("editor"), "playing=false\nmidi=false").unwrap();
    let folders = Folders { config: folder.path().into(), state: folder.path().into() };
    let text = |name| fs::read_to_string(record.join(name)).unwrap();
    for _ in 0..2 {
        let (editor, _) = Editor::new(Library::default(), None, &folders).unwrap();
        let document = &editor.workspace.document;
        assert!(editor.is_recovered && document.has_changes());
        assert_eq!((&*document.name, &document.path), ("layout", &Some(text("path").into())));
        assert_eq!([document.text(), document.history.saved()], [text("draft.kdl"), text("base.kdl")]);
    }
}

#[test]
fn its_rack_opens_with_its_pedals() {
    let slots = open("rack.kdl").rack.unwrap();
    let pedals = slots.iter().map(|slot| {
        let settings = slot.params.iter().filter_map(|port| Some((&*port.name, port.value.as_deref()?)));
        (&*slot.kind, slot.sides, settings.collect())
    });
    let wanted = [
        ("overdrive", Sides::Both, vec![("drive", "12")]),
        ("chorus", Sides::Left, vec![]),
        ("echo", Sides::Neither, vec![("time", "375")]),
    ];
    assert_eq!(pedals.collect::<Vec<(_, _, Vec<_>)>>(), wanted);
}

#[test]
fn its_layout_opens_with_its_positions() {
    let check = |workspace: &Workspace, positions: &[(&str, i16, i16)]| {
        for &(node, x, y) in positions {
            let position = workspace.scene.card(node).unwrap().bounds.position();
            assert_eq!(position, Point::new(x.into(), y.into()), "{node}");
        }
    };
    let mut workspace = open("layout.kdl");
    check(
        &workspace,
        &[("level", 222, 92), ("x", 0, 37), ("line", 91, -127), ("dull", 222, 14), ("y", 358, 14)],
    );
    assert_eq!(workspace.enter("dull"), Ok(true));
    check(&workspace, &[("stage", 92, 108), ("i", 0, 57), ("in", 0, 26)]);
}
