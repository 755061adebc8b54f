//! The root of the widget tree. It hands keys to the open text field, or else to the editor.
//!
//! iced sends a whole batch of events to one view before it handles any of their messages, so keys that follow the
//! one that opens a field would miss that field. Here keys wait in a queue, with any mouse events behind them. The
//! queue is played before each frame, and stops for a new view after each event that may have changed the focus.

use std::collections::VecDeque;

use iced::advanced::graphics::text::Paragraph;
use iced::advanced::widget::{Id, Operation, Tree, tree};
use iced::advanced::{Clipboard, Layout, Shell, Widget, input_method, layout, overlay, renderer};
use iced::keyboard::Event::{KeyPressed, KeyReleased, ModifiersChanged};
use iced::mouse::Event::{ButtonPressed, ButtonReleased};
use iced::mouse::{Cursor, Interaction};
use iced::{Element, Event, Length, Rectangle, Renderer, Size, Theme, Vector, window};

use super::is_escape;
use crate::app::Message;

type InputState = iced::widget::text_input::State<Paragraph>;

pub struct Root<'a> {
    pub content: Element<'a, Message>,
    /// The size that the editor last heard of, so that a change can be reported.
    pub window: Size,
    /// The id of the open field, whose text input is the only one in the tree.
    pub field: Option<&'a Id>,
}

#[derive(Default)]
struct State {
    queue: VecDeque<(Event, Cursor)>,
    /// The last field whose text was selected on opening.
    selected: Option<Id>,
}

impl Root<'_> {
    fn text_input<'t>(&self, tree: &'t mut Tree) -> Option<&'t mut InputState> {
        self.field?;
        match tree.tag == tree::Tag::of::<InputState>() {
            true => Some(tree.state.downcast_mut()),
            false => tree.children.iter_mut().find_map(|child| self.text_input(child)),
        }
    }

    /// Sends an event to the content, and a key that no widget takes to the editor. Returns whether the view may
    /// be out of date for the next key.
    fn deliver(
        &mut self,
        tree: &mut Tree,
        mut event: Event,
        shell: &mut Shell<Message>,
        mut update: impl FnMut(&mut Element<Message>, &mut Tree, &Event, &mut Shell<Message>),
    ) -> bool {
        let mut messages = Vec::new();
        let mut inner = Shell::new(&mut messages);
        if let Event::Keyboard(KeyPressed { modifiers, text, .. }) = &mut event {
            // A shortcut such as Ctrl+0 types nothing, but some keyboards make characters with Ctrl and Alt.
            text.take_if(|_| modifiers.command() && !modifiers.alt());
            // A new text input has not seen the modifiers that were held before it opened.
            update(&mut self.content, tree, &Event::Keyboard(ModifiersChanged(*modifiers)), &mut inner);
        }
        // A click beside a text input takes its focus and selection away, but a dialog's field must keep them.
        let is_press = matches!(event, Event::Mouse(ButtonPressed(_)));
        let before = is_press.then(|| self.text_input(tree).cloned()).flatten();
        update(&mut self.content, tree, &event, &mut inner);
        if let Some(before) = before
            && let Some(input) = self.text_input(tree).filter(|input| !input.is_focused())
        {
            *input = before;
        }
        let is_for_editor = !inner.is_event_captured() || (is_escape(&event) && self.field.is_some());
        let is_outdated = match event {
            Event::Keyboard(KeyPressed { repeat, .. }) => is_for_editor && !repeat,
            Event::Mouse(ButtonPressed(_) | ButtonReleased(_)) => !inner.is_empty(),
            _ => false,
        };
        match event {
            Event::Keyboard(KeyReleased { .. }) => {}
            Event::Keyboard(key) if is_for_editor => inner.publish(Message::Key(key)),
            Event::InputMethod(input_method::Event::Commit(text)) if is_for_editor => {
                inner.publish(Message::Typed(text));
            }
            _ => {}
        }
        shell.merge(inner, |message| message);
        is_outdated
    }
}

impl Widget<Message, Theme, Renderer> for Root<'_> {
    fn update(
        &mut self,
        tree: &mut Tree,
        event: &Event,
        layout: Layout<'_>,
        cursor: Cursor,
        renderer: &Renderer,
        clipboard: &mut dyn Clipboard,
        shell: &mut Shell<'_, Message>,
        viewport: &Rectangle,
    ) {
        let (state, tree) = (tree.state.downcast_mut::<State>(), &mut tree.children[0]);
        if let Some(input) = self.text_input(tree) {
            if state.selected.as_ref() != self.field {
                state.selected = self.field.cloned();
                input.focus();
                input.select_all();
            } else if !input.is_focused() {
                input.focus();
            }
        }
        let is_frame = matches!(event, Event::Window(window::Event::RedrawRequested(_)));
        if is_frame && layout.bounds().size() != self.window {
            shell.publish(Message::Resized(layout.bounds().size()));
        }
        let mut deliver = |event, cursor| {
            self.deliver(tree, event, shell, |content, tree, event, shell| {
                content
                    .as_widget_mut()
                    .update(tree, event, layout, cursor, renderer, clipboard, shell, viewport);
            })
        };
        while is_frame && let Some((event, cursor)) = state.queue.pop_front() {
            if deliver(event, cursor) {
                break;
            }
        }
        match event {
            Event::Keyboard(_) | Event::InputMethod(_) => state.queue.push_back((event.clone(), cursor)),
            Event::Mouse(_) if !state.queue.is_empty() => state.queue.push_back((event.clone(), cursor)),
            _ => _ = deliver(event.clone(), cursor),
        }
        if !state.queue.is_empty() {
            shell.request_redraw();
        }
    }

    fn tag(&self) -> tree::Tag {
        tree::Tag::of::<State>()
    }

    fn state(&self) -> tree::State {
        tree::State::new(State::default())
    }

    fn children(&self) -> Vec<Tree> {
        vec![Tree::new(&self.content)]
    }

    fn diff(&self, tree: &mut Tree) {
        tree.children[0].diff(&self.content);
    }

    fn size(&self) -> Size<Length> {
        self.content.as_widget().size()
    }

    fn layout(&mut self, tree: &mut Tree, renderer: &Renderer, limits: &layout::Limits) -> layout::Node {
        self.content.as_widget_mut().layout(&mut tree.children[0], renderer, limits)
    }

    fn operate(
        &mut self,
        tree: &mut Tree,
        layout: Layout<'_>,
        renderer: &Renderer,
        task: &mut dyn Operation,
    ) {
        self.content.as_widget_mut().operate(&mut tree.children[0], layout, renderer, task);
    }

    fn draw(
        &self,
        tree: &Tree,
        renderer: &mut Renderer,
        theme: &Theme,
        style: &renderer::Style,
        layout: Layout<'_>,
        cursor: Cursor,
        viewport: &Rectangle,
    ) {
        self.content.as_widget().draw(&tree.children[0], renderer, theme, style, layout, cursor, viewport);
    }

    fn mouse_interaction(
        &self,
        tree: &Tree,
        layout: Layout<'_>,
        cursor: Cursor,
        viewport: &Rectangle,
        renderer: &Renderer,
    ) -> Interaction {
        self.content.as_widget().mouse_interaction(&tree.children[0], layout, cursor, viewport, renderer)
    }

    fn overlay<'b>(
        &'b mut self,
        tree: &'b mut Tree,
        layout: Layout<'b>,
        renderer: &Renderer,
        viewport: &Rectangle,
        translation: Vector,
    ) -> Option<overlay::Element<'b, Message, Theme, Renderer>> {
        self.content.as_widget_mut().overlay(&mut tree.children[0], layout, renderer, viewport, translation)
    }
}
