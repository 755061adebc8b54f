//! The window: bars above and below, the canvas between the side pane and the text, and the knobs under them.

mod analysis;
mod bars;
mod browser;
mod centre;
mod components;
mod dialogs;
mod inspector;
mod knobs;
mod popups;
mod rack;

use iced::widget::{column, container, row, stack};
use iced::{Element, Fill};

use crate::app::{Command, Editor, LowerTab, Message, SideTab};
use crate::model::caret::Caret;
use crate::model::preferences::Pane;
use crate::theme::{self, Look};
use crate::widgets::LeafWidget;
use crate::widgets::controls::Divider;
use crate::widgets::icon::Icon;
use crate::widgets::root::Root;
use crate::widgets::scope::Scope;
use crate::widgets::text_pane::TextPane;
use components::*;

const DIVIDER: f32 = 5.0;

impl Editor {
    /// The whole window.
    pub fn view(&self) -> Element<'_, Message> {
        // A hidden pane leaves a blank in its place, so that its neighbours keep their state.
        let pane = |pane: Pane, content: fn(&Self) -> View<'_>| -> [View<'_>; 2] {
            let Some(size) = self.pane(pane) else { return [blank(), blank()] };
            let divider = Divider { pane, size };
            match pane {
                Pane::Lower => [divider.sized(Fill, DIVIDER), container(content(self)).height(size).into()],
                _ => [divider.sized(DIVIDER, Fill), panel(content(self)).width(size).height(Fill).into()],
            }
        };
        let [side_edge, side] = pane(Pane::Side, Self::side_pane);
        let [text_edge, text] = pane(Pane::Text, Self::text_pane);
        let [lower_edge, lower] = pane(Pane::Lower, Self::lower_pane);
        let work = column![row![self.centre_pane(), text_edge, text].height(Fill), lower_edge, lower];
        let window = column![
            self.top_bar(),
            rule(),
            row![side, side_edge, work].height(Fill),
            rule(),
            self.status_bar()
        ];
        let content = stack![window, self.floating()].width(Fill).height(Fill).into();
        Element::new(Root { content, window: self.window, field: self.field.as_ref().map(|field| &field.id) })
    }

    fn side_pane(&self) -> View<'_> {
        let tabs = [("Effects", SideTab::Effects), ("Inspector", SideTab::Inspector)];
        let tabs = tabs.map(|(name, own)| tab(name, self.side_tab == own, Message::SideTab(own)));
        let content = match self.side_tab {
            SideTab::Effects => self.browser(),
            SideTab::Inspector => self.inspector(),
        };
        column![header(row(tabs)), content].into()
    }

    fn text_pane(&self) -> View<'_> {
        let workspace = &self.workspace;
        let name = match (workspace.external(), &workspace.document.path) {
            (Some(source), _) => format!("{}, read only", source.name),
            (None, Some(path)) => path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            (None, None) => "not saved to a file".to_owned(),
        };
        let code = TextPane {
            workspace,
            errors: self.errors().iter().filter_map(|error| workspace.span_of(error)).collect(),
            is_focused: self.text_has_focus && self.field.is_none() && self.popup.is_none(),
            shift: self.modifiers.shift(),
            page: &self.page,
            document_id: self.document_id,
        };
        let errors = self.errors().iter().map(|error| {
            let span = workspace.span_of(error);
            let place = match (&span, &error.location) {
                (Some(span), _) => {
                    format!("Line {}: ", 1 + workspace.text()[..span.start].matches('\n').count())
                }
                (None, Some(location)) => format!("In {}: ", location.source.name),
                (None, None) => String::new(),
            };
            let lines = column![small(place + &error.message, |c| c.danger), error.help.as_ref().map(note)];
            let jump = span.map(|span| Message::TextClicked(Caret::over(span)));
            button(lines.spacing(2), Look::Flat).width(Fill).on_press_maybe(jump).into()
        });
        let errors = (!self.errors().is_empty()).then(|| {
            container(scroll(column(errors).padding(4))).max_height(130).style(theme::tinted(|c| c.danger))
        });
        column![header(row![label("Text"), elided(name, |c| c.faint)]), code.sized(Fill, Fill), errors].into()
    }

    fn lower_pane(&self) -> View<'_> {
        let tabs = [("Scope", LowerTab::Scope), ("Analysis", LowerTab::Analysis)];
        let tabs =
            row(tabs.map(|(name, own)| tab(name, self.lower_tab == own, Message::LowerTab(own)))).spacing(4);
        let share = if self.lower_tab == LowerTab::Analysis { self.analysis_width().into() } else { Fill };
        let (tools, content) = match self.lower_tab {
            LowerTab::Scope => self.scope(),
            LowerTab::Analysis => self.analysis(),
        };
        // Plots stand on the window's own background, which costs nothing to draw again.
        let views = column![panel(header(row![tabs, tools])), container(content).padding(6)];
        row![panel(self.knobs()).width(Fill).height(Fill), vertical_rule(), views.width(share)].into()
    }

    /// The Scope tab's toolbar and its content.
    fn scope(&self) -> (View<'_>, View<'_>) {
        let transport = &self.transport;
        let tools = match &transport.monitor.tap {
            None => row![elided("The output. Click any wire to see it here.", |c| c.faint)],
            Some(tap) => {
                let look = if transport.monitor.solo { Look::Active(|c| c.warning) } else { Look::Raised };
                row![
                    elided(tap.name(), |c| c.text),
                    icon_button(Icon::Close, "Back to the output", Some(Message::WatchOutput)),
                    self.command_button("Solo", look, Command::Solo),
                ]
            }
        };
        let is_slow = self.scope_is_slow;
        let slow = text_button("Slow", Look::Raised.active_if(is_slow), Message::SlowScope(!is_slow));
        let tools = tools.push(tooltip(slow, "Show the last seconds, rather than milliseconds"));
        (tools.spacing(6).align_y(iced::Center).into(), Scope { transport, is_slow }.sized(Fill, Fill))
    }
}
