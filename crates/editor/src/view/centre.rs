//! The middle of the window: the canvas or the rack, with its tools, banners and notices.

use iced::widget::{column, container, row, space, stack};
use iced::{Center, Fill};

use super::components::*;
use crate::app::{Command, Editor, Message, Replacement};
use crate::model::document::Side;
use crate::theme::{self, ColorFn, Look, SMALL};
use crate::widgets::LeafWidget;
use crate::widgets::canvas::Canvas;
use crate::widgets::icon::Icon;

impl Editor {
    pub(super) fn centre_pane(&self) -> View<'_> {
        let content = if self.shows_rack { self.rack() } else { self.canvas() };
        let notice = self.notice.as_ref().map(|notice| {
            let words = small(&notice.text, if notice.is_error { |c| c.danger } else { |c| c.text });
            container(words).padding([6, 12]).max_width(620).style(theme::card)
        });
        // Banners lie over the canvas, which would otherwise shift under the pointer when one appears.
        let over = column![
            self.banner(),
            self.loop_warnings(),
            space::vertical(),
            container(notice).center_x(Fill).padding(12)
        ];
        let tools = panel(self.centre_toolbar());
        column![tools, rule(), stack![content, over].width(Fill).height(Fill)].width(Fill).into()
    }

    fn canvas(&self) -> View<'_> {
        let workspace = &self.workspace;
        let spans =
            self.errors().iter().filter(|_| !workspace.is_stale).filter_map(|error| workspace.span_of(error));
        let canvas = Canvas {
            scene: &workspace.scene,
            selection: &workspace.selection,
            highlight: &self.highlight,
            faulty: spans.filter_map(|span| workspace.scene.outline.node_at(span.start)).collect(),
            viewport: self.viewport,
            modifiers: self.modifiers,
            bounds: self.canvas,
            pointer: &self.pointer,
        };
        canvas.sized(Fill, Fill)
    }

    fn centre_toolbar(&self) -> View<'_> {
        let workspace = &self.workspace;
        let title = workspace.last_good.as_ref().and_then(|(patch, _)| patch.title());
        let title = title.unwrap_or(&workspace.document.name);
        let mark = if workspace.document.has_changes() { " •" } else { "" };
        let is_roomy = self.canvas.width > 560.0;
        let place: View<'_> = match workspace.breadcrumbs.len() {
            depth if depth == 0 || self.shows_rack => elided(format!("{title}{mark}"), |c| c.text),
            depth => {
                let names =
                    [title].into_iter().chain(workspace.breadcrumbs.iter().map(|crumb| crumb.node.as_str()));
                let crumbs = names.enumerate().skip(depth.saturating_sub(if is_roomy { 2 } else { 1 }));
                let crumbs = crumbs.flat_map(|(level, name)| match level == depth {
                    true => vec![elided(name, |c| c.text)],
                    false => {
                        let crumb = button(small(format!("{name:.16}"), |c| c.accent), Look::Flat).padding(4);
                        vec![crumb.on_press(Message::Leave(level)).into(), Icon::Right.view(|c| c.faint)]
                    }
                });
                row(crumbs).spacing(2).align_y(Center).width(Fill).into()
            }
        };
        let add = row![Icon::Plus.view(|c| c.accent), label("Add").size(SMALL)].spacing(3).align_y(Center);
        let can_add = !self.shows_rack || workspace.rack.is_ok();
        let add = button(add, Look::ACCENT).on_press_maybe(can_add.then_some(Message::Command(Command::Add)));
        let is_canvas = !self.shows_rack;
        header(row![
            tab("Canvas", is_canvas, Message::ShowRack(false)),
            tab("Rack", self.shows_rack, Message::ShowRack(true)),
            container(vertical_rule()).height(16).padding([0, 4]),
            place,
            (is_canvas && is_roomy)
                .then(|| small(format!("{:.0}%", 100.0 * self.viewport.zoom), |c| c.faint)),
            is_canvas.then(|| self.command_button("Fit", Look::Flat, Command::Fit)),
            (is_canvas && is_roomy).then(|| self.command_button("Arrange", Look::Flat, Command::Arrange)),
            add,
        ])
    }

    fn banner(&self) -> Option<View<'_>> {
        let workspace = &self.workspace;
        let (words, color, choices): (String, ColorFn, Vec<_>) = if workspace.document.is_in_conflict() {
            let words = "Another program changed this file while you were editing it. \
                         The version that you do not choose is kept in a file beside it.";
            let choices = [("Keep mine", Side::Mine), ("Take theirs", Side::Theirs)];
            (words.into(), |c| c.warning, choices.map(|(name, side)| (name, Message::Resolve(side))).into())
        } else if self.is_recovered {
            let words = "This is unsaved work from an editor that did not close properly.";
            let choices = vec![("Keep", Message::Recovered(true)), ("Discard", Message::Recovered(false))];
            (words.into(), |c| c.accent, choices)
        } else if let Some(error) = self.errors().first() {
            let words = match workspace.is_stale && workspace.last_good.is_some() {
                true => format!("You see and hear the last patch that worked, because {}.", error.message),
                false => format!("This patch cannot play yet: {}.", error.message),
            };
            let undo = self.can(Command::Undo).then_some(("Undo", Message::Command(Command::Undo)));
            (words, |c| c.danger, undo.into_iter().collect())
        } else {
            let source = workspace.external().filter(|_| !self.shows_rack)?;
            let open = match &source.path {
                Some(path) => ("Open its file", Message::Ask(Replacement::File(path.clone()))),
                None => ("Edit a copy", Message::Ask(Replacement::Named(source.name.clone()))),
            };
            let name = &source.name;
            let words =
                format!("You are looking inside {name}. Its wires can be watched, but not changed here.");
            (words, |c| c.group, vec![open])
        };
        let buttons =
            choices.into_iter().map(|(name, message)| text_button(name, Look::Raised, message).into());
        let content = row![small(words, |c| c.text).width(Fill), row(buttons).spacing(6)];
        let banner = container(content.spacing(10).align_y(Center)).padding([6, 10]).width(Fill);
        Some(iced::widget::opaque(banner.style(theme::tinted(color))))
    }
}
