//! Messages against a whole editor, with no window and no sound.

mod release;

use super::*;
use crate::model::caret::Caret;

const CHAIN: &str = "input x\ngain loud in=x gain=2\noutput y in=loud\n";

pub struct Opened(pub Editor, tempfile::TempDir);

impl Opened {
    pub fn new(text: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let (root, path) = (folder.path().to_owned(), folder.path().join("test.kdl"));
        std::fs::write(root.join("editor"), "playing=false").unwrap();
        std::fs::write(&path, text).unwrap();
        let folders = crate::Folders { config: root.clone(), state: root };
        Self(Editor::new(Library::default(), Some(&path), &folders).unwrap().0, folder)
    }

    pub fn send(&mut self, message: Message) {
        drop(self.0.update(message));
    }
}

#[test]
fn a_node_that_was_selected_by_a_name_in_its_formula_is_cut_and_deleted_whole() {
    for command in [Command::Cut, Command::Delete] {
        let mut opened = Opened::new(CHAIN);
        opened.send(Message::TextClicked(Caret::at(CHAIN.find("in=x").unwrap() + 3)));
        opened.send(Message::CanvasPressed);
        assert!(opened.0.workspace.selection.wire.is_some());
        opened.send(Message::Command(command));
        assert!(opened.0.workspace.text().starts_with("input x\noutput y in=x\n"), "{command:?}");
    }
}

#[test]
fn pointing_at_what_an_edit_has_just_removed_is_pointing_at_nothing() {
    let mut opened = Opened::new(CHAIN);
    opened.0.workspace.select(["loud".to_owned()].into());
    opened.send(Message::Command(Command::Delete));
    // The last node, the second wire, and the `gain` port of what was the middle node.
    for hit in [Hit::Node(2), Hit::Wire(1), Hit::Value(1, 1)] {
        opened.send(Message::Hover(Some(hit)));
        assert_eq!(opened.0.hover, None);
        opened.send(Message::ContextMenu(Some(hit)));
        let Some(Popup::Menu(_, choices)) = &opened.0.popup else { panic!("no menu") };
        assert_eq!(choices[0].label, Command::Add.wording().0);
    }
    opened.send(Message::Hover(Some(Hit::Node(1))));
    assert_eq!(opened.0.hover, Some(Hit::Node(1)));
}

#[test]
fn a_shipped_patch_has_the_shipped_parts_until_it_is_saved_as_the_users() {
    let shipped = |name, text| patchcord_runtime::Shipped { name, family: "parts", text };
    let patches = vec![
        shipped("part", "param size 1\ninput x\noutput y in=x"),
        shipped("whole", "use part\ninput x\npart p in=x size=2\noutput y in=p"),
    ];
    let mut opened = Opened::new(CHAIN);
    let folder = opened.1.path().to_owned();
    std::fs::write(folder.join("part.kdl"), CHAIN).unwrap();
    opened.0.workspace.library = Library::new(patches, vec![folder.clone()]);
    opened.send(Message::Proceed(files::Replacement::Named("whole".into())));
    assert!(opened.0.workspace.errors.is_empty());
    assert_eq!(opened.0.workspace.enter("p"), Ok(true));
    assert!(opened.0.workspace.text().starts_with("param size"));

    drop(opened.0.save(None));
    drop(opened.0.submit_file(folder.join("copy.kdl").display().to_string()));
    let notice = &opened.0.notice.as_ref().unwrap().text;
    assert!(notice.contains("the copy uses your") && notice.contains("part.kdl"), "{notice}");
    assert!(opened.0.workspace.errors[0].message.contains("size"));
}
