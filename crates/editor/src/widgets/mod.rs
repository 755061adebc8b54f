//! The widgets that draw themselves.
//!
//! The software renderer repaints only what differs from the last frame. It compares quads and text by value
//! and cached geometry by identity, so these widgets use nothing else. Those that animate do so without
//! messages, which would lay the whole window out again.

pub mod canvas;
pub mod controls;
pub mod icon;
pub mod meters;
pub mod paint;
pub mod plot;
pub mod root;
pub mod scope;
pub mod text_pane;

use iced::advanced::widget::{Tree, tree};
use iced::advanced::{Clipboard, Layout, Shell, Widget, layout, renderer};
use iced::keyboard::{self, Key, key::Named};
use iced::mouse::{self, Cursor, Interaction};
use iced::{Element, Event, Length, Point, Rectangle, Renderer, Size, Theme};

use crate::app::Message;
use paint::Painter;

/// A widget with no children.
pub trait LeafWidget {
    type State: Default + 'static;

    fn update(&self, _state: &mut Self::State, _input: WidgetEvent, _shell: &mut Shell<Message>) {}

    fn draw(&self, state: &Self::State, painter: &mut Painter, bounds: Rectangle);

    fn interaction(&self, _state: &Self::State, _over: bool) -> Interaction {
        Interaction::None
    }

    fn sized<'a>(self, width: impl Into<Length>, height: impl Into<Length>) -> Element<'a, Message>
    where
        Self: Sized + 'a,
    {
        Element::new(Leaf { widget: self, size: Size::new(width.into(), height.into()) })
    }
}

/// An event, with the widget's bounds and the cursor.
#[derive(Clone, Copy)]
pub struct WidgetEvent<'a> {
    pub event: &'a Event,
    pub bounds: Rectangle,
    pub cursor: Cursor,
}

impl WidgetEvent<'_> {
    /// Where the left button went down, if it did so on this widget.
    pub fn press(self) -> Option<Point> {
        let pressed = matches!(self.event, Event::Mouse(mouse::Event::ButtonPressed(mouse::Button::Left)));
        self.cursor.position_over(self.bounds).filter(|_| pressed)
    }

    pub fn is_release(self) -> bool {
        matches!(self.event, Event::Mouse(mouse::Event::ButtonReleased(mouse::Button::Left)))
    }

    /// Where the pointer has moved to, in the window.
    pub fn motion(self) -> Option<Point> {
        match self.event {
            Event::Mouse(mouse::Event::CursorMoved { position }) => Some(*position),
            _ => None,
        }
    }

    /// The time, if a frame is about to be drawn.
    pub fn frame(self) -> Option<std::time::Instant> {
        match self.event {
            Event::Window(iced::window::Event::RedrawRequested(now)) => Some(*now),
            _ => None,
        }
    }
}

fn is_escape(event: &Event) -> bool {
    matches!(event, Event::Keyboard(keyboard::Event::KeyPressed { key: Key::Named(Named::Escape), .. }))
}

/// Detects double and triple clicks.
#[derive(Default)]
pub struct Clicks(Option<iced::advanced::mouse::Click>);

impl Clicks {
    pub fn count(&mut self, at: Point) -> u8 {
        use iced::advanced::mouse::{Click, click::Kind};
        match self.0.insert(Click::new(at, mouse::Button::Left, self.0)).kind() {
            Kind::Single => 1,
            Kind::Double => 2,
            Kind::Triple => 3,
        }
    }
}

struct Leaf<S> {
    widget: S,
    size: Size<Length>,
}

impl<S: LeafWidget> Widget<Message, Theme, Renderer> for Leaf<S> {
    fn size(&self) -> Size<Length> {
        self.size
    }

    fn tag(&self) -> tree::Tag {
        tree::Tag::of::<S::State>()
    }

    fn state(&self) -> tree::State {
        tree::State::new(S::State::default())
    }

    fn layout(&mut self, _: &mut Tree, _: &Renderer, limits: &layout::Limits) -> layout::Node {
        layout::atomic(limits, self.size.width, self.size.height)
    }

    fn update(
        &mut self,
        tree: &mut Tree,
        event: &Event,
        layout: Layout<'_>,
        cursor: Cursor,
        _: &Renderer,
        _: &mut dyn Clipboard,
        shell: &mut Shell<'_, Message>,
        _: &Rectangle,
    ) {
        let input = WidgetEvent { event, bounds: layout.bounds(), cursor };
        self.widget.update(tree.state.downcast_mut(), input, shell);
    }

    fn draw(
        &self,
        tree: &Tree,
        renderer: &mut Renderer,
        theme: &Theme,
        _: &renderer::Style,
        layout: Layout<'_>,
        _: Cursor,
        viewport: &Rectangle,
    ) {
        if let Some(visible) = layout.bounds().intersection(viewport) {
            let mut painter = Painter { renderer, colors: crate::theme::colors(theme), visible };
            self.widget.draw(tree.state.downcast_ref(), &mut painter, layout.bounds());
        }
    }

    fn mouse_interaction(
        &self,
        tree: &Tree,
        layout: Layout<'_>,
        cursor: Cursor,
        _: &Rectangle,
        _: &Renderer,
    ) -> Interaction {
        self.widget.interaction(tree.state.downcast_ref(), cursor.is_over(layout.bounds()))
    }
}
