//! The Analysis tab, and the warnings about loops.

use iced::widget::{column, container, opaque, row};
use iced::{Center, Fill};
use patchcord_analysis::{Evidence, ImpreciseLoop};

use super::parts::*;
use crate::analyst::{Body, Line, Part, Topic};
use crate::app::{Editor, Message, sentence};
use crate::model::preferences::Pane;
use crate::theme::{self, Ink, Look, MONO, SMALL};
use crate::widgets::Surface;
use crate::widgets::icon::Icon;
use crate::widgets::plot::Plot;

const TOPICS: [(&str, Topic); 9] = [
    ("Magnitude", Topic::Magnitude),
    ("Phase", Topic::Phase),
    ("Group delay", Topic::GroupDelay),
    ("Transfer H(z)", Topic::Transfer),
    ("Poles, zeros", Topic::Poles),
    ("Impulse", Topic::Impulse),
    ("Curve", Topic::Curve),
    ("Harmonics", Topic::Harmonics),
    ("Spectrogram", Topic::Spectrogram),
];
const MOST_WARNINGS: usize = 3;

impl Editor {
    /// What stands beside the tabs, and what stands under them.
    pub(super) fn analysis(&self) -> (View<'_>, View<'_>) {
        let analysis = &self.analysis;
        let answer = analysis.answer.as_deref();
        let is_tapped = self.transport.listen.tap.is_some();
        let route = answer.and_then(|answer| answer.route.as_ref()).map(|[from, to]| {
            format!("From {from} to {to}.{}", if is_tapped { "" } else { " Click any wire to end there." })
        });
        let is_behind = answer.is_some_and(|answer| !analysis.analyst.is_current(answer));
        let tools = row![
            line(route.unwrap_or_default(), if is_tapped { |c| c.text } else { |c| c.faint }),
            is_behind.then(|| small("Working…", |c| c.faint)),
            is_tapped.then(|| tool(Icon::Close, "Back to the output", Some(Message::WatchOutput))),
        ];
        let topics = TOPICS.map(|(name, topic)| {
            let button = action(name, Look::Flat.lit_if(topic == analysis.topic), Message::Analyse(topic));
            button.width(Fill).into()
        });
        let topics = container(scroll(column(topics).spacing(1).padding(iced::padding::right(8)))).width(100);
        (
            tools.spacing(6).align_y(Center).into(),
            row![topics, self.findings()].spacing(2).height(Fill).into(),
        )
    }

    fn findings(&self) -> View<'_> {
        let middle = |words| container(note(words).center()).padding(16).center(Fill).into();
        let Some(answer) = &self.analysis.answer else {
            return middle(if self.workspace.good.is_some() {
                "Working…"
            } else {
                "There is no patch to analyse yet."
            });
        };
        let body: View<'_> = match &answer.body {
            Body::Unknown(why) => middle(why),
            Body::Panels(_) => Plot { analyst: &self.analysis.analyst }.sized(Fill, Fill),
            Body::Working(lines) => {
                let lines = column(lines.iter().map(|line| self.working(line)));
                scroll(lines.padding(iced::padding::right(10))).height(Fill).into()
            }
        };
        let is_square =
            matches!(self.analysis.topic, Topic::Poles | Topic::Curve) && !answer.notes.is_empty();
        let width = self.analysis_width();
        if is_square && width > 480.0 {
            let notes =
                column(answer.notes.iter().map(|words| note(words).into())).spacing(5).padding([2, 8]);
            return row![body, container(scroll(notes)).width((0.27 * width).round())].into();
        }
        let is_low = self.pane(Pane::Lower).is_some_and(|height| height < 220.0);
        let notes =
            (!answer.notes.is_empty()).then(|| {
                container(scroll(container(note(answer.notes.join(" "))).padding([0, 8])))
                    .max_height(if is_low { 16 } else { 48 })
            });
        let edge = (notes.is_some() && matches!(answer.body, Body::Working(_))).then(rule);
        column![body, edge, notes].spacing(3).padding(iced::padding::bottom(3)).into()
    }

    fn working<'a>(&'a self, line: &'a Line) -> View<'a> {
        match line {
            Line::Heading(words) => container(note(words)).padding(iced::padding::all(8).bottom(2)).into(),
            Line::Equation { margin, text, remark, part } => {
                let is_picked = part.is_some() && *part == self.analysis.picked;
                let content = row![
                    margin.map(|word| note(word).width(36)),
                    small(text, |c| c.text).font(MONO).width(iced::FillPortion(3)),
                    (!remark.is_empty()).then(|| note(remark).width(iced::FillPortion(2))),
                ];
                let look = if is_picked { Look::Lit(|c| c.lit) } else { Look::Flat };
                let button = press(content.spacing(10), look).padding([2, 8]).width(Fill);
                button.on_press_maybe(part.clone().map(Message::Light)).into()
            }
        }
    }

    /// They lie over the canvas, whichever tab is showing.
    pub(super) fn loop_warnings(&self) -> View<'_> {
        let count = self.analysis.unstable.len() + self.analysis.imprecise.len();
        let unstable = self.analysis.unstable.iter().map(|one| {
            (&one.nodes, format!("{one}."), one.limiters.is_empty() && one.evidence != Evidence::ModelOnly)
        });
        let imprecise = (self.analysis.imprecise.iter())
            .map(|one| (&one.nodes, format!("{one}. {}.", sentence(ImpreciseLoop::HELP)), false));
        let warnings = unstable.chain(imprecise).take(MOST_WARNINGS).enumerate();
        let warnings = warnings.map(|(index, (nodes, words, blows_up))| {
            let part = Part::Tangle(nodes.clone());
            let hint = if self.analysis.picked.as_ref() == Some(&part) {
                "Put out the light"
            } else {
                "Light the loop"
            };
            let ink: Ink = if blows_up { |c| c.danger } else { |c| c.warning };
            let mut words = sentence(&words);
            if index + 1 == MOST_WARNINGS && count > MOST_WARNINGS {
                words += &format!(" There are {count} such loops in all.");
            }
            let content = row![small(words, |c| c.text).width(Fill), inked(hint, ink).size(SMALL)];
            let button = press(content.spacing(10).align_y(Center), Look::Lit(ink)).padding([6, 10]);
            opaque(container(button.width(Fill).on_press(Message::Light(part))).style(theme::tinted(ink)))
        });
        column(warnings).into()
    }
}
