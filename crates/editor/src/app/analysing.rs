//! Which view of the analysis is showing, and what has been picked in it.

use std::sync::Arc;

use iced::futures::channel::mpsc::UnboundedSender;
use patchcord_analysis::{ImpreciseLoop, UnstableLoop};
use patchcord_runtime::Library;

use super::{Editor, LowerTab, Message};
use crate::analyst::{Analyst, Answer, Body, Line, Part, Question, Subject, Topic};
use crate::model::preferences::Pane;
use crate::sound::Sound;

/// The sample rate until the sound has started.
const RATE: u32 = 48_000;
/// The height that the lower pane grows to when the analysis is opened.
const ROOM: f32 = 290.0;
/// The least width for the knobs and their presets.
const KNOBS: f32 = 335.0;

pub struct Analysis {
    pub analyst: Analyst,
    pub topic: Topic,
    pub answer: Option<Arc<Answer>>,
    pub unstable: Arc<[UnstableLoop]>,
    pub imprecise: Arc<[ImpreciseLoop]>,
    pub picked: Option<Part>,
    /// The pick and the board that the lights were worked out for.
    lighting: Option<(Part, u64, u64)>,
}

impl Analysis {
    pub(super) fn new(library: Library, sound: &Sound, events: UnboundedSender<Message>) -> Self {
        let wake = move || drop(events.unbounded_send(Message::Analysed));
        Self {
            analyst: Analyst::new(library, sound.clock(), wake),
            topic: Topic::Magnitude,
            answer: None,
            unstable: Arc::default(),
            imprecise: Arc::default(),
            picked: None,
            lighting: None,
        }
    }

    fn offers(&self, wanted: &Part) -> bool {
        let lines = match self.answer.as_ref().map(|answer| &answer.body) {
            Some(Body::Working(lines)) => &lines[..],
            _ => &[],
        };
        let mut loops =
            self.unstable.iter().map(|one| &one.nodes).chain(self.imprecise.iter().map(|one| &one.nodes));
        lines.iter().any(|line| matches!(line, Line::Equation { part: Some(part), .. } if part == wanted))
            || loops.any(|nodes| matches!(wanted, Part::Tangle(picked) if picked == nodes))
    }
}

impl Editor {
    pub(super) fn follow_analysis(&mut self) {
        let rate = self.transport.route.as_ref().map_or(RATE, |(route, _)| route.rate);
        let subject = self.workspace.good.clone();
        let subject = subject.map(|(patch, values)| Subject { opening: self.opening, patch, values, rate });
        let is_showing = self.lower_tab == LowerTab::Analysis && self.pane(Pane::Lower).is_some();
        let question = is_showing.then(|| Question {
            topic: self.analysis.topic,
            tap: self.transport.listen.tap.clone(),
            // In steps, so that resizing the window does not ask again at every pixel.
            columns: (self.analysis_width() as usize).saturating_sub(150).max(64).next_multiple_of(64),
            is_playing: self.transport.is_playing,
        });
        let analysis = &mut self.analysis;
        analysis.analyst.ask(subject, question);
        (analysis.answer, analysis.unstable) = (analysis.analyst.answer(), analysis.analyst.unstable_loops());
        analysis.imprecise = analysis.analyst.imprecise_loops();
        analysis.picked = analysis.picked.take().filter(|part| analysis.offers(part));
        let lighting = analysis.picked.clone().map(|part| (part, self.opening, self.workspace.edition));
        if lighting != analysis.lighting {
            let lit =
                analysis.picked.as_ref().map(|part| part.on(&self.workspace.board, self.workspace.prefix()));
            (self.lit, analysis.lighting) = (lit.unwrap_or_default(), lighting);
        }
    }

    /// The analysis has two thirds of the lower pane, if that leaves room for the knobs.
    pub(crate) fn analysis_width(&self) -> f32 {
        let whole = self.window.width - self.pane(Pane::Side).unwrap_or(0.0);
        (whole * 2.0 / 3.0).min(whole - KNOBS).round()
    }

    pub(super) fn open_lower_tab(&mut self, tab: LowerTab) {
        if tab == LowerTab::Analysis && self.lower_tab != tab {
            let size = &mut self.preferences.panes[Pane::Lower as usize].size;
            *size = size.max(ROOM);
        }
        self.lower_tab = tab;
    }

    /// Picking it again puts it out.
    pub(super) fn light(&mut self, part: Part) {
        self.analysis.picked = Some(part).filter(|part| self.analysis.picked.as_ref() != Some(part));
        self.shows_rack &= self.analysis.picked.is_none();
    }
}
