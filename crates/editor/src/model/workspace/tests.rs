//! The pointer and the keys against a workspace, with no window.

use iced::{Point, Vector};
use patchcord_ide::outline::Inlet;

use super::*;
use crate::model::pointer::{Attach, Intent, PointerContext, PointerState};

const CHAIN: &str = "// kept\r\ninput x\r\ngain loud in=x gain=2.0 // twice\r\nlfo sweep freq=1\r\nonepole spare in=0 freq=100\r\n\
    output y in=loud\r\nlayout {\r\n    x 0 23\r\n    loud 200 0\r\n    sweep 0 200\r\n    spare 300 200\r\n    y 700 0\r\n}\r\n";

fn open(text: &str) -> Workspace {
    Workspace::new(Library::default(), Document::new("test", None, text.as_bytes()))
}

impl Workspace {
    fn pointer_context(&self) -> PointerContext<'_> {
        PointerContext { scene: &self.scene, selected: &self.selection.nodes, zoom: 1.0, shift: false }
    }

    /// Presses, moves and releases, does what can be done without asking, and gives the last intent.
    fn drag(&mut self, from: Point, to: Point) -> Option<Intent> {
        let (mut pointer, mut last) = (PointerState::default(), None);
        for step in 0..3 {
            let intent = match step {
                0 => pointer.press(self.pointer_context(), from, 1),
                1 => pointer.motion(self.pointer_context(), to),
                _ => pointer.release(self.pointer_context()),
            };
            match intent.clone() {
                Some(Intent::Select(nodes)) => self.select(nodes),
                Some(Intent::Drag(inlet, value)) => {
                    drop(self.perform(&Gesture::Set(inlet, Some(value.to_string())), Merge::Drag).unwrap())
                }
                Some(Intent::Perform(gestures)) => {
                    gestures.iter().for_each(|gesture| drop(self.perform(gesture, Merge::Drag).unwrap()))
                }
                _ => {}
            }
            last = intent.or(last);
        }
        self.document.history.seal();
        last
    }

    fn title_of(&self, node: &str) -> Point {
        self.scene.card(node).unwrap().bounds.position() + Vector::new(20.0, 8.0)
    }

    fn inlet_of(&self, node: &str, port: &str) -> Point {
        let index = self.scene.node(node).unwrap().ports.iter().position(|own| own.name == port).unwrap();
        self.scene.card(node).unwrap().inlet(index)
    }

    fn outlet_of(&self, node: &str) -> Point {
        self.scene.card(node).unwrap().outlet(0)
    }

    fn value_of(&self, node: &str, port: &str) -> &str {
        self.scene.node(node).unwrap().port(port).unwrap().value.as_deref().unwrap()
    }
}

#[test]
fn moving_a_node_changes_only_its_position() {
    let mut workspace = open(CHAIN);
    let grip = workspace.title_of("sweep");
    workspace.drag(grip, grip + Vector::new(30.0, 50.0));
    assert_eq!(workspace.text(), CHAIN.replace("sweep 0 200", "sweep 30 250"));
}

#[test]
fn a_wire_is_drawn_from_either_end_and_a_number_is_dragged() {
    let (mut forwards, mut backwards) = (open(CHAIN), open(CHAIN));
    let (from, to) = (forwards.outlet_of("sweep"), forwards.inlet_of("y", "in"));
    forwards.drag(from, to);
    backwards.drag(to, from);
    assert_eq!([forwards.value_of("y", "in"), backwards.value_of("y", "in")], ["loud + sweep"; 2]);

    let number = Point::new(forwards.outlet_of("loud").x - 14.0, forwards.inlet_of("loud", "gain").y);
    forwards.drag(number, number - Vector::new(30.0, 0.0));
    assert!(forwards.scene.node("loud").unwrap().port("gain").unwrap().number.unwrap() < 2.0);
}

#[test]
fn a_wire_is_rerouted_by_its_nearer_end_and_removed_in_the_open() {
    let (near_start, near_end) = (Point::new(380.0, 35.0), Point::new(660.0, 35.0));
    let mut workspace = open(CHAIN);
    workspace.drag(near_start, workspace.outlet_of("sweep"));
    assert_eq!(workspace.value_of("y", "in"), "sweep");
    workspace.undo_or_redo(false);
    workspace.drag(near_end, workspace.inlet_of("spare", "in"));
    assert_eq!([workspace.value_of("spare", "in"), workspace.value_of("y", "in")], ["loud", "0"]);
    workspace.undo_or_redo(false);
    workspace.drag(near_end, Point::new(660.0, 400.0));
    assert_eq!(workspace.value_of("y", "in"), "0");
    let (from, at) = (workspace.outlet_of("loud"), Point::new(600.0, 400.0));
    assert_eq!(workspace.drag(from, at), Some(Intent::Add(at, Some(Attach::From("loud".into())))));
}

#[test]
fn a_node_dropped_on_a_wire_goes_into_it_in_one_step() {
    let mut workspace = open(CHAIN);
    let grip = workspace.title_of("spare");
    workspace.drag(grip, grip + Vector::new(150.0, -200.0));
    assert_eq!([workspace.value_of("spare", "in"), workspace.value_of("y", "in")], ["loud", "spare"]);
    workspace.undo_or_redo(false);
    assert_eq!(workspace.text(), CHAIN);
}

#[test]
fn the_selection_follows_between_the_scene_and_the_text() {
    let mut workspace = open(CHAIN);
    workspace.drag(Point::new(-50.0, 150.0), Point::new(320.0, 400.0));
    let selected: Vec<_> = workspace.selected_spans().into_iter().map(|span| CHAIN[span].trim()).collect();
    assert_eq!(selected, ["lfo sweep freq=1", "onepole spare in=0 freq=100"]);
    workspace.place_caret(Caret::at(CHAIN.find("in=loud").unwrap() + 5));
    assert_eq!(workspace.selected_names(), ["y"]);
    assert_eq!(workspace.selection.wire, Some(Link { from: "loud".into(), to: Inlet::new("y", "in") }));
}

#[test]
fn a_broken_text_leaves_the_last_patch_and_undo_spans_both_views() {
    let mut workspace = open(CHAIN);
    workspace.perform(&Gesture::Rename("loud".into(), "louder".into()), Merge::Never).unwrap();
    let good = workspace.text().to_owned();
    workspace.place_caret(Caret::at(good.find("gain louder").unwrap()));
    workspace.apply_key(KeyAction::Insert("\"".into())).unwrap();
    assert!(!workspace.errors.is_empty() && workspace.scene.node("louder").is_some());
    assert_eq!(workspace.last_good.as_ref().unwrap().0.source().text, good);
    assert!(workspace.perform(&Gesture::Delete(vec!["spare".into()]), Merge::Never).is_err());
    workspace.undo_or_redo(false);
    workspace.undo_or_redo(false);
    assert_eq!((workspace.text(), workspace.errors.len()), (CHAIN, 0));
}

#[test]
fn a_sub_patch_is_made_entered_and_left_when_it_is_undone() {
    let mut workspace = open(CHAIN);
    let made =
        workspace.perform(&Gesture::Group { nodes: vec!["loud".into()], kind: None }, Merge::Never).unwrap();
    assert!(workspace.scene.node("loud").is_none() && workspace.enter(&made[0]).unwrap());
    assert!(workspace.scene.node("loud").is_some() && workspace.scene.node("sweep").is_none());
    assert_eq!(workspace.parent().as_str(), made[0]);
    workspace.undo_or_redo(false);
    assert!(workspace.breadcrumbs.is_empty() && workspace.scene.node("sweep").is_some());
}

#[test]
fn leaving_a_sub_patch_while_the_text_is_broken_shows_the_last_patch_and_stays_locked() {
    let text = "define twice { input a; output b in=\"2 * a\"; }\ninput x\ntwice t in=x\noutput y in=t\n";
    for mistake in ["\"", "gain stray in=nowhere"] {
        let mut workspace = open(text);
        assert_eq!(workspace.enter("t"), Ok(true));
        workspace.place_caret(Caret::at(text.len()));
        workspace.apply_key(KeyAction::Insert(mistake.into())).unwrap();
        workspace.leave(0);
        let shown: Vec<_> = workspace.scene.outline.nodes.iter().map(|node| &node.name).collect();
        assert_eq!(shown, ["x", "t", "y"], "{mistake}");
        assert!(workspace.read_only_reason().is_some(), "{mistake}");
    }
}
