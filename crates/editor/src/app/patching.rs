//! Carries out the canvas's intents.

use iced::{Point, Rectangle, Size, Vector};
use patchcord_ide::arrange::Class;
use patchcord_ide::edit::rack::RackGesture;
use patchcord_ide::edit::{Gesture, Refusal};
use patchcord_ide::history::Merge;
use patchcord_ide::outline::{Inlet, Link};

use super::{Choice, Editor, Message, Popup, SideTab, Target};
use crate::model::caret::Caret;
use crate::model::pointer::{Attach, Intent};
use crate::model::scene::{HEADER, ROW, place};
use crate::model::viewport::Viewport;

/// About the size of a new card, and of a param's.
const CARD: Size = Size::new(110.0, 66.0);
const PILL: Size = Size::new(70.0, HEADER);

impl Editor {
    pub(super) fn set_viewport(&mut self, viewport: Viewport) {
        (self.viewport, self.is_fitted) = (viewport, false);
    }

    pub(crate) fn to_window(&self, point: Point) -> Point {
        self.viewport.to_pane(point) + (self.canvas.position() - Point::ORIGIN)
    }

    /// The pointer in scene coordinates, or free space near the centre if it is outside the canvas.
    pub(super) fn pointer_on_scene(&self) -> Point {
        let on_scene =
            |point: Point| self.viewport.to_canvas(point - (self.canvas.position() - Point::ORIGIN));
        match self.canvas.contains(self.pointer.get()) {
            true => on_scene(self.pointer.get()),
            false => self.workspace.scene.free_space_near(on_scene(self.canvas.center()), CARD),
        }
    }

    pub(super) fn handle_intent(&mut self, intent: Intent) {
        match intent {
            Intent::Select(nodes) => {
                if nodes.len() == 1 {
                    self.side_tab = SideTab::Inspector;
                }
                self.workspace.select(nodes);
            }
            Intent::SelectWire(link) => {
                let scene = &self.workspace.scene;
                let class = scene.find_wire(&link).map(|wire| scene.wires[wire].class);
                self.scope_is_slow = matches!(class, Some(Class::Modulation | Class::Param));
                self.transport.monitor.tap = self.workspace.tap(&link);
                self.show_pane(crate::model::preferences::Pane::Lower);
                self.workspace.select_wire(link);
            }
            Intent::Perform(gestures) => self.perform(&gestures),
            Intent::Drag(inlet, value) => {
                self.is_fitted = false;
                self.try_perform(&Gesture::Set(inlet, Some(value.to_string())), Merge::Drag);
            }
            Intent::EndDrag => self.workspace.document.history.seal(),
            Intent::Open(name) => self.open_node(&name),
            Intent::EditPort(inlet) => self.edit_port(inlet),
            Intent::Add(at, attach) => self.open_palette(at, attach),
            Intent::ChoosePort(dragged, node) => self.port_menu(&dragged, &node),
        }
    }

    /// Does gestures as one step of undo, up to the first that is refused.
    pub(super) fn perform(&mut self, gestures: &[Gesture]) {
        self.workspace.document.history.seal();
        self.is_fitted &= gestures.iter().all(|gesture| matches!(gesture, Gesture::Rack(_)));
        let _ = gestures.iter().try_for_each(|gesture| self.try_perform(gesture, Merge::Drag).map(drop));
        self.workspace.document.history.seal();
    }

    /// Performs a gesture and returns the nodes that it made, or tells the user why it was refused.
    pub(super) fn try_perform(&mut self, gesture: &Gesture, merge: Merge) -> Option<Vec<String>> {
        match self.workspace.perform(gesture, merge) {
            Ok(nodes) => return Some(nodes),
            Err(Refusal::NeedsDelay(link)) => self.offer_delay(gesture, link),
            Err(refusal) => self.show_error(refusal),
        }
        None
    }

    fn offer_delay(&mut self, refused: &Gesture, link: Link) {
        let scene = &self.workspace.scene;
        let ends =
            [&link.from.node, &link.to.node].into_iter().filter_map(|name| Some(scene.card(name)?.bounds));
        let between = ends.reduce(|a, b| a.union(&b)).unwrap_or_default();
        let wanted = Point::new(between.center_x() - CARD.width / 2.0, between.y + between.height + 32.0);
        let body = format!(
            "Feeding {} back into {} closes a loop, and sound cannot go round a loop in no time. \
             A delay of one sample makes it work, and you can lengthen it afterwards.",
            link.from, link.to.node
        );
        let at = place(scene.free_space_near(wanted, CARD));
        let mut gestures = vec![Gesture::ConnectDelayed(link, Some(at))];
        if let Gesture::MoveSource(old, _) | Gesture::MoveTarget(old, _) = refused {
            gestures.push(Gesture::Disconnect(old.clone()));
        }
        let insert = Message::Intent(Intent::Perform(gestures));
        let choices = vec![Choice::new("Cancel", Message::Dismiss), Choice::new("Insert a delay", insert)];
        self.popup = Some(Popup::Question { title: "This loop needs a delay".into(), body, choices });
    }

    /// Adds a node where the palette was opened, and wires it to whatever it was opened from.
    pub(super) fn add_node(&mut self, kind: String) {
        let (point, attach) = match self.popup.take() {
            Some(Popup::Palette(palette)) => (palette.at, palette.attach),
            _ => (self.pointer_on_scene(), None),
        };
        self.field = None;
        if self.shows_rack {
            let end = self.workspace.rack.as_ref().map_or(0, Vec::len);
            return self.perform(&[Gesture::Rack(RackGesture::Add(end, kind))]);
        }
        (self.side_tab, self.text_has_focus) = (SideTab::Inspector, false);
        let first_row = HEADER + 2.0 + ROW / 2.0;
        let at = Some(place(match &attach {
            None => point,
            Some(Attach::From(_)) => point - Vector::new(0.0, first_row),
            Some(Attach::To(_)) => point - Vector::new(CARD.width, first_row),
            Some(Attach::On(link)) => {
                let scene = &self.workspace.scene;
                let level = scene.find_wire(link).and_then(|wire| scene.wires[wire].segment_y_near(point));
                let wanted = Point::new(point.x - CARD.width / 2.0, level.unwrap_or(point.y) - first_row);
                scene.free_space_near(wanted, CARD)
            }
        }));
        if let Some(Attach::On(link)) = attach {
            return self.perform(&[Gesture::AddOnWire { kind, at, link }]);
        }
        self.is_fitted = false;
        self.workspace.document.history.seal();
        let added =
            self.try_perform(&Gesture::Add { kind, at }, Merge::Drag).and_then(|mut nodes| nodes.pop());
        let link = added.and_then(|name| self.workspace.scene.node(&name)).and_then(|node| match attach? {
            Attach::From(from) => {
                let audio = node.ports.iter().position(|port| port.audio);
                let port = audio.or(node.ports.iter().position(|port| port.takes_signal()))?;
                Some(Link { from, to: node.inlet(port) })
            }
            Attach::To(to) => Some(Link { from: node.outlet(0), to }),
            Attach::On(_) => None,
        });
        link.and_then(|link| self.try_perform(&Gesture::Connect(link), Merge::Drag));
        self.workspace.document.history.seal();
    }

    /// The gesture that makes a param of a port, with room for it before the node.
    pub(crate) fn make_param(&self, inlet: Inlet) -> Gesture {
        let scene = &self.workspace.scene;
        let beside = |bounds: Rectangle| Point::new(bounds.x - PILL.width - 40.0, bounds.y + bounds.height);
        let at = scene.card(&inlet.node).map(|card| place(scene.free_space_near(beside(card.bounds), PILL)));
        Gesture::MakeParam(inlet, at)
    }

    fn open_floating_field(&mut self, target: Target, text: String, at: Point) {
        match self.workspace.read_only_reason() {
            Some(why) => self.show_error(why),
            None => self.open_field(target, text, Some(self.to_window(at))),
        }
    }

    pub(super) fn rename(&mut self, name: &str) {
        if let Some(card) = self.workspace.scene.card(name) {
            let at = card.bounds.position() + Vector::new(0.0, HEADER / 2.0);
            self.open_floating_field(Target::Name(name.to_owned()), name.to_owned(), at);
        }
    }

    fn edit_port(&mut self, inlet: Inlet) {
        let scene = &self.workspace.scene;
        let Some((node, card)) = scene.node(&inlet.node).zip(scene.card(&inlet.node)) else { return };
        let Some(index) = node.ports.iter().position(|port| port.name == inlet.port) else { return };
        let (port, at) = (&node.ports[index], card.inlet(index));
        if let patchcord_ide::outline::PortKind::Word(words) = &port.kind {
            let choice = |word: &String| {
                Choice::new(word, Message::Perform(Gesture::Set(inlet.clone(), Some(word.clone()))))
            };
            return self.popup = Some(Popup::Menu(self.pointer.get(), words.iter().map(choice).collect()));
        }
        let text = port.value.clone().or_else(|| port.number.map(|number| number.to_string()));
        self.open_floating_field(Target::Port(inlet), text.unwrap_or_default(), at);
    }

    pub(super) fn open_node(&mut self, name: &str) {
        match self.workspace.enter(name) {
            Ok(true) => (self.is_fitted, self.shows_rack) = (true, false),
            Ok(false) => self.rename(name),
            Err(why) => self.show_error(why),
        }
    }

    pub(super) fn leave(&mut self, depth: usize) {
        self.is_fitted |= depth < self.workspace.breadcrumbs.len();
        self.workspace.leave(depth);
    }

    pub(super) fn click_text(&mut self, caret: Caret) {
        self.text_has_focus = true;
        self.workspace.document.history.seal();
        self.is_fitted |= caret.range().is_empty() && self.workspace.follow(caret.head);
        self.workspace.place_caret(caret);
        let card = self.workspace.selected_node().and_then(|node| self.workspace.scene.card(&node.name));
        let pane = self.canvas.size();
        if let Some(card) =
            card.filter(|card| !self.viewport.area(card.bounds).is_within(&Rectangle::with_size(pane)))
            && !self.is_fitted
        {
            self.set_viewport(self.viewport.centred(card.bounds.center(), pane));
        }
    }
}
