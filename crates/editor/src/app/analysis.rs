//! Which view of the analysis is showing, and what has been picked in it.

use iced::futures::channel::mpsc::UnboundedSender;
use patchcord_runtime::Library;

use super::{Editor, LowerTab, Message};
use crate::analyser::{Analyser, Content, Line, Query, Results, Snapshot, Subgraph, ViewKind};
use crate::model::preferences::Pane;
use crate::sound::Sound;

/// The sample rate until the sound has started.
const RATE: u32 = 48_000;
/// The height that the lower pane grows to when the analysis is opened.
const MIN_HEIGHT: u16 = 290;
/// The least width for the knobs and their presets.
const KNOBS: f32 = 335.0;

pub struct Analysis {
    pub analyser: Analyser,
    pub view: ViewKind,
    pub results: Results,
    pub picked: Option<Subgraph>,
    /// The pick, the document id and the revision that the highlight was computed for.
    highlight_key: Option<(Subgraph, u64, u64)>,
}

impl Analysis {
    pub(super) fn new(library: Library, sound: &Sound, events: UnboundedSender<Message>) -> Self {
        let wake = move || drop(events.unbounded_send(Message::Analysed));
        let analyser = Analyser::new(library, sound.clock(), wake);
        Self {
            analyser,
            view: ViewKind::Magnitude,
            results: Results::default(),
            picked: None,
            highlight_key: None,
        }
    }

    /// Whether a line of the derivation or a warning still stands for this subgraph.
    fn offers(&self, wanted: &Subgraph) -> bool {
        let Results { answer, unstable, imprecise, .. } = &self.results;
        match (wanted, answer.as_ref().map(|answer| &answer.content)) {
            (Subgraph::Component(nodes), _) => {
                unstable.iter().any(|one| one.nodes == *nodes)
                    || imprecise.iter().any(|one| one.nodes == *nodes)
            }
            (_, Some(Content::Derivation(lines))) => lines
                .iter()
                .any(|line| matches!(line, Line::Equation { subgraph: Some(own), .. } if own == wanted)),
            _ => false,
        }
    }
}

impl Editor {
    pub(super) fn sync_analysis(&mut self) {
        let rate = self.transport.route.as_ref().map_or(RATE, |(route, _)| route.rate);
        let snapshot = self.workspace.last_good.clone();
        let snapshot =
            snapshot.map(|(patch, values)| Snapshot { document_id: self.document_id, patch, values, rate });
        let is_showing = self.lower_tab == LowerTab::Analysis && self.pane(Pane::Lower).is_some();
        let query = is_showing.then(|| Query {
            view: self.analysis.view,
            tap: self.transport.monitor.tap.clone(),
            // Rounded up, so that resizing the window does not start a query at every pixel.
            columns: (self.analysis_width() as usize).saturating_sub(150).max(64).next_multiple_of(64),
            is_playing: self.transport.is_playing,
        });
        let analysis = &mut self.analysis;
        analysis.analyser.request(snapshot, query);
        analysis.results = analysis.analyser.results();
        analysis.picked = analysis.picked.take().filter(|subgraph| analysis.offers(subgraph));
        let (workspace, picked) = (&self.workspace, analysis.picked.as_ref());
        let key = picked.map(|subgraph| (subgraph.clone(), self.document_id, workspace.revision));
        if key != analysis.highlight_key {
            let highlight = picked.map(|subgraph| subgraph.highlight(&workspace.scene, workspace.parent()));
            (self.highlight, analysis.highlight_key) = (highlight.unwrap_or_default(), key);
        }
    }

    /// The analysis has two thirds of the lower pane, if that leaves room for the knobs.
    pub(crate) fn analysis_width(&self) -> f32 {
        let whole = self.window.width - self.pane(Pane::Side).unwrap_or(0.0);
        (whole * 2.0 / 3.0).min(whole - KNOBS).round()
    }

    pub(super) fn open_lower_tab(&mut self, tab: LowerTab) {
        if tab == LowerTab::Analysis && self.lower_tab != tab {
            self.preferences.panes.lower_size = self.preferences.panes.lower_size.max(MIN_HEIGHT);
        }
        self.lower_tab = tab;
    }

    /// Highlights a subgraph on the canvas, or clears the highlight if it is that one already.
    pub(super) fn toggle_highlight(&mut self, subgraph: Subgraph) {
        self.analysis.picked = Some(subgraph).filter(|new| self.analysis.picked.as_ref() != Some(new));
        self.shows_rack &= self.analysis.picked.is_none();
    }
}
