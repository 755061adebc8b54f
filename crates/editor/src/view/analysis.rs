//! The Analysis tab, and the warnings about loops.

use iced::widget::{column, container, opaque, row};
use iced::{Center, Fill};
use patchcord_analysis::{Evidence, ImpreciseLoop};

use super::components::*;
use crate::analyser::{Content, Line, Results, Subgraph, ViewKind};
use crate::app::{Editor, Message};
use crate::capitalised;
use crate::model::preferences::Pane;
use crate::theme::{self, ColorFn, Look, MONO, SMALL};
use crate::widgets::LeafWidget;
use crate::widgets::icon::Icon;
use crate::widgets::plot::Plot;

const VIEWS: [(&str, ViewKind); 9] = [
    ("Magnitude", ViewKind::Magnitude),
    ("Phase", ViewKind::Phase),
    ("Group delay", ViewKind::GroupDelay),
    ("Transfer H(z)", ViewKind::Transfer),
    ("Poles, zeros", ViewKind::Poles),
    ("Impulse", ViewKind::Impulse),
    ("Curve", ViewKind::Curve),
    ("Harmonics", ViewKind::Harmonics),
    ("Spectrogram", ViewKind::Spectrogram),
];
const MAX_WARNINGS: usize = 3;

impl Editor {
    /// The tab's toolbar and its content.
    pub(super) fn analysis(&self) -> (View<'_>, View<'_>) {
        let analysis = &self.analysis;
        let answer = analysis.results.answer.as_deref();
        let is_tapped = self.transport.monitor.tap.is_some();
        let route = answer.and_then(|answer| answer.route.as_ref()).map(|[from, to]| {
            format!("From {from} to {to}.{}", if is_tapped { "" } else { " Click any wire to end there." })
        });
        let is_behind = answer.is_some_and(|answer| !analysis.analyser.is_current(answer));
        let tools = row![
            elided(route.unwrap_or_default(), if is_tapped { |c| c.text } else { |c| c.faint }),
            is_behind.then(|| small("Working…", |c| c.faint)),
            is_tapped.then(|| icon_button(Icon::Close, "Back to the output", Some(Message::WatchOutput))),
        ];
        let views = VIEWS.map(|(name, view)| {
            let button =
                text_button(name, Look::Flat.active_if(view == analysis.view), Message::Analyse(view));
            button.width(Fill).into()
        });
        let views = container(scroll(column(views).spacing(1).padding(iced::padding::right(8)))).width(100);
        (
            tools.spacing(6).align_y(Center).into(),
            row![views, self.analysis_content()].spacing(2).height(Fill).into(),
        )
    }

    fn analysis_content(&self) -> View<'_> {
        let middle = |words| container(note(words).center()).padding(16).center(Fill).into();
        let Some(answer) = &self.analysis.results.answer else {
            let has_patch = self.workspace.last_good.is_some();
            return middle(if has_patch { "Working…" } else { "There is no patch to analyse yet." });
        };
        let body: View<'_> = match &answer.content {
            Content::Unknown(why) => middle(why),
            Content::Panels(_) => Plot { analyser: &self.analysis.analyser }.sized(Fill, Fill),
            Content::Derivation(lines) => {
                let lines = column(lines.iter().map(|line| self.derivation_line(line)));
                scroll(lines.padding(iced::padding::right(10))).height(Fill).into()
            }
        };
        let is_square =
            matches!(self.analysis.view, ViewKind::Poles | ViewKind::Curve) && !answer.notes.is_empty();
        let width = self.analysis_width();
        if is_square && width > 480.0 {
            let notes =
                column(answer.notes.iter().map(|words| note(words).into())).spacing(5).padding([2, 8]);
            return row![body, container(scroll(notes)).width((0.27 * width).round())].into();
        }
        let is_low = self.pane(Pane::Lower).is_some_and(|height| height < 220.0);
        let notes =
            (!answer.notes.is_empty()).then(|| container(note(answer.notes.join(" "))).padding([0, 8]));
        let notes = notes.map(|notes| container(scroll(notes)).max_height(if is_low { 16 } else { 48 }));
        let edge = (notes.is_some() && matches!(answer.content, Content::Derivation(_))).then(rule);
        column![body, edge, notes].spacing(3).padding(iced::padding::bottom(3)).into()
    }

    fn derivation_line<'a>(&'a self, line: &'a Line) -> View<'a> {
        match line {
            Line::Heading(words) => container(note(words)).padding(iced::padding::all(8).bottom(2)).into(),
            Line::Equation { margin, text, remark, subgraph } => {
                let is_picked = subgraph.is_some() && *subgraph == self.analysis.picked;
                let content = row![
                    margin.map(|word| note(word).width(36)),
                    small(text, |c| c.text).font(MONO).width(iced::FillPortion(3)),
                    (!remark.is_empty()).then(|| note(remark).width(iced::FillPortion(2))),
                ];
                let look = if is_picked { Look::Active(|c| c.highlight) } else { Look::Flat };
                let button = button(content.spacing(10), look).padding([2, 8]).width(Fill);
                button.on_press_maybe(subgraph.clone().map(Message::Highlight)).into()
            }
        }
    }

    /// Warnings of unstable and imprecise loops. They lie over the canvas, whichever tab is showing.
    pub(super) fn loop_warnings(&self) -> View<'_> {
        let Results { unstable, imprecise, .. } = &self.analysis.results;
        let count = unstable.len() + imprecise.len();
        let unstable = unstable.iter().map(|one| {
            (&one.nodes, format!("{one}."), one.limiters.is_empty() && one.evidence != Evidence::ModelOnly)
        });
        let help = capitalised(ImpreciseLoop::HELP);
        let imprecise = imprecise.iter().map(|one| (&one.nodes, format!("{one}. {help}."), false));
        let warnings = unstable.chain(imprecise).take(MAX_WARNINGS).enumerate();
        let warnings = warnings.map(|(index, (nodes, words, blows_up))| {
            let subgraph = Subgraph::Component(nodes.clone());
            let is_picked = self.analysis.picked.as_ref() == Some(&subgraph);
            let hint = if is_picked { "Put out the light" } else { "Light the loop" };
            let color: ColorFn = if blows_up { |c| c.danger } else { |c| c.warning };
            let mut words = capitalised(&words);
            if index + 1 == MAX_WARNINGS && count > MAX_WARNINGS {
                words += &format!(" There are {count} such loops in all.");
            }
            let content = row![small(words, |c| c.text).width(Fill), colored(hint, color).size(SMALL)];
            let button = button(content.spacing(10).align_y(Center), Look::Active(color)).padding([6, 10]);
            let button = button.width(Fill).on_press(Message::Highlight(subgraph));
            opaque(container(button).style(theme::tinted(color)))
        });
        column(warnings).into()
    }
}
