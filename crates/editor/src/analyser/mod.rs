//! Runs the analysis on worker threads. One checks for unstable and imprecise loops. Each view has a worker of
//! its own, so that a slow view holds up no other, and only that of the visible view runs.

mod compute;
mod derivation;
mod highlight;
mod phases;
#[cfg(test)]
mod tests;
mod worker;

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use patchcord_analysis::{Circuit, ImpreciseLoop, UnstableLoop};
use patchcord_graph::{Patch, Values};
use patchcord_runtime::Library;

pub use compute::Content;
pub use derivation::Line;
pub use highlight::{Highlight, Subgraph};

use crate::sound::{PlayTime, Tap};
use crate::summary;
use compute::RouteAnalysis;
use phases::Phases;
use worker::Worker;

/// The least time from one picture of a moving view to the next.
const FRAME_INTERVAL: Duration = Duration::from_millis(40);
/// The least time between changes of a view's text, which costs a new layout and has to stay readable.
const TEXT_INTERVAL: Duration = Duration::from_millis(400);

/// The views of the Analysis tab.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ViewKind {
    Magnitude,
    Phase,
    GroupDelay,
    Transfer,
    Poles,
    Impulse,
    Curve,
    Harmonics,
    Spectrogram,
}

impl ViewKind {
    /// Whether the view is of a linear model at one instant. The others are measured, with modulation running.
    fn is_instantaneous(self) -> bool {
        matches!(self, Self::Magnitude | Self::Phase | Self::GroupDelay | Self::Transfer | Self::Poles)
    }
}

/// The patch that is analysed, with its knobs as they stand.
#[derive(Clone)]
pub struct Snapshot {
    /// The document that the patch comes from.
    pub document_id: u64,
    pub patch: Patch,
    pub values: Values,
    pub rate: u32,
}

impl PartialEq for Snapshot {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(self.patch.source(), other.patch.source())
            && (self.document_id, self.rate, &self.values) == (other.document_id, other.rate, &other.values)
    }
}

/// What the view that is showing wants to know.
#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    pub view: ViewKind,
    /// Where the route ends, if not at the first output.
    pub tap: Option<Tap>,
    pub columns: usize,
    pub is_playing: bool,
}

#[derive(Debug)]
pub struct Answer {
    /// The request that this answers.
    request_id: u64,
    /// Differs from one answer to the next.
    pub revision: u64,
    /// The names of the route's ends.
    pub route: Option<[String; 2]>,
    /// The engine's time, if the view is following it.
    pub seconds: Option<f64>,
    pub content: Content,
    pub notes: Vec<String>,
}

impl Answer {
    fn new(content: Content) -> Self {
        Self { request_id: 0, revision: 0, route: None, seconds: None, content, notes: Vec::new() }
    }
}

/// What the workers have found so far.
#[derive(Clone, Default)]
pub struct Results {
    pub answer: Option<Arc<Answer>>,
    pub unstable: Arc<[UnstableLoop]>,
    pub imprecise: Arc<[ImpreciseLoop]>,
    revisions: u64,
    /// Answers to earlier requests are dropped, as they are for another document, view or wire.
    first_request_id: u64,
    document_id: Option<u64>,
    phases: Arc<Phases>,
}

struct Shared {
    library: Library,
    clock: Box<dyn Fn() -> PlayTime + Send + Sync>,
    wake: Box<dyn Fn() + Send + Sync>,
    results: Mutex<Results>,
}

pub struct Analyser {
    shared: Arc<Shared>,
    loop_checker: Worker,
    views: HashMap<ViewKind, Worker>,
    snapshot: Option<Snapshot>,
    query: Option<Query>,
    request_id: u64,
}

impl Analyser {
    /// `wake` is called when there is new text to show. A plot that only moves is fetched frame by frame.
    pub fn new(
        library: Library,
        clock: impl Fn() -> PlayTime + Send + Sync + 'static,
        wake: impl Fn() + Send + Sync + 'static,
    ) -> Self {
        let shared =
            Shared { library, clock: Box::new(clock), wake: Box::new(wake), results: Mutex::default() };
        Self {
            shared: Arc::new(shared),
            loop_checker: Worker::default(),
            views: HashMap::new(),
            snapshot: None,
            query: None,
            request_id: 0,
        }
    }

    /// Starts the analysis of whatever has changed, without blocking.
    pub fn request(&mut self, snapshot: Option<Snapshot>, query: Option<Query>) {
        let is_new_snapshot = snapshot != self.snapshot;
        if !is_new_snapshot && query == self.query {
            return;
        }
        self.request_id += 1;
        let document_id = snapshot.as_ref().map(|snapshot| snapshot.document_id);
        let subject = |query: &Option<Query>| query.clone().map(|asked| (asked.view, asked.tap));
        let mut results = self.shared.results();
        // While a knob turns, the last answer stays up, as clearing it would flicker.
        if document_id != results.document_id || subject(&query) != subject(&self.query) {
            (results.answer, results.first_request_id) = (None, self.request_id);
        }
        if document_id != results.document_id {
            (results.document_id, results.unstable, results.imprecise) =
                (document_id, Arc::default(), Arc::default());
        }
        drop(results);

        if let Some(snapshot) = snapshot.clone().filter(|_| is_new_snapshot) {
            let (shared, at) = (self.shared.clone(), (self.shared.clock)());
            self.loop_checker.run(move || {
                catch_panic(|| shared.check_loops(&snapshot, at));
                None
            });
        }
        self.query.iter().filter_map(|last| self.views.get(&last.view)).for_each(Worker::cancel);
        if let (Some(snapshot), Some(query)) = (snapshot.clone(), query.clone()) {
            let worker = self.views.entry(query.view).or_default();
            let (shared, request_id) = (self.shared.clone(), self.request_id);
            let mut request = Request { shared, request_id, snapshot, query, analysis: None, notified: None };
            worker.run(move || request.run());
        }
        (self.snapshot, self.query) = (snapshot, query);
    }

    pub fn results(&self) -> Results {
        self.shared.results().clone()
    }

    /// Whether an answer is to the latest request.
    pub fn is_current(&self, answer: &Answer) -> bool {
        answer.request_id == self.request_id
    }
}

/// A fault in the analysis of one patch should not end the analysis of the next.
fn catch_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

impl Shared {
    fn results(&self) -> MutexGuard<'_, Results> {
        self.results.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn circuit(&self, snapshot: &Snapshot) -> Result<Circuit, String> {
        Circuit::new(&snapshot.patch, &snapshot.values, snapshot.rate, &self.library).map_err(summary)
    }

    fn check_loops(&self, snapshot: &Snapshot, at: PlayTime) {
        let (unstable, imprecise) = self.circuit(snapshot).map_or(Default::default(), |circuit| {
            let oscillators = circuit.oscillators();
            Arc::make_mut(&mut self.results().phases).set_oscillators(oscillators, at);
            (circuit.unstable_loops(), circuit.imprecise_loops(ImpreciseLoop::AUDIBLE))
        });
        let mut results = self.results();
        let count = unstable.len() + imprecise.len() + results.unstable.len() + results.imprecise.len();
        if results.document_id == Some(snapshot.document_id) && count > 0 {
            (results.unstable, results.imprecise) = (unstable.into(), imprecise.into());
            drop(results);
            (self.wake)();
        }
    }
}

/// One query on one snapshot. It is answered repeatedly while its view varies with time.
struct Request {
    shared: Arc<Shared>,
    request_id: u64,
    snapshot: Snapshot,
    query: Query,
    analysis: Option<RouteAnalysis>,
    /// The answer that the window was last woken for, and when.
    notified: Option<(Arc<Answer>, Instant)>,
}

impl Request {
    fn run(&mut self) -> Option<Duration> {
        let start = Instant::now();
        let outcome = catch_panic(|| self.compute()).unwrap_or(Err("the analysis failed".into()));
        let mut answer = outcome.unwrap_or_else(|why| Answer::new(Content::unknown(why)));
        let mut results = self.shared.results();
        if self.request_id < results.first_request_id {
            return None;
        }
        if let Some(last) = results.answer.as_ref().filter(|last| last.request_id == self.request_id) {
            widen_axes(&mut answer.content, &last.content);
        }
        results.revisions += 1;
        let answer = Arc::new(Answer { request_id: self.request_id, revision: results.revisions, ..answer });
        results.answer = Some(answer.clone());
        drop(results);
        let is_news = |(last, when): &(Arc<Answer>, Instant)| {
            let is_plot =
                matches!((&last.content, &answer.content), (Content::Panels(_), Content::Panels(_)));
            let has_new_text = last.notes != answer.notes || !(is_plot || last.content == answer.content);
            when.elapsed() >= TEXT_INTERVAL && has_new_text
        };
        if self.notified.as_ref().is_none_or(is_news) {
            self.notified = Some((answer.clone(), Instant::now()));
            (self.shared.wake)();
        }
        let period = if self.query.view == ViewKind::Transfer { TEXT_INTERVAL } else { FRAME_INTERVAL };
        // A moving view takes no more than half of a core.
        let spent = start.elapsed();
        answer.seconds.map(|_| period.saturating_sub(spent).max(spent))
    }

    fn compute(&mut self) -> Result<Answer, String> {
        let (shared, query) = (&self.shared, &self.query);
        let analysis = match &mut self.analysis {
            Some(analysis) => analysis,
            none => none.insert(RouteAnalysis::new(shared.circuit(&self.snapshot)?, query)?),
        };
        let moment = (analysis.is_time_varying && query.is_playing).then(|| (shared.clock)());
        if let Some(at) = moment {
            let phases = shared.results().phases.clone();
            analysis.circuit.lead(|node, hz| phases.lead(node, hz, at));
            analysis.circuit.freeze_quickly(at.seconds);
        }
        analysis.circuit.moment_name = moment.map(|_| "this instant of the sound");
        let (content, notes) = analysis.compute(query, &shared.library);
        let route = Some([analysis.route.from(), analysis.route.to()].map(str::to_owned));
        Ok(Answer { route, seconds: moment.map(|at| at.seconds), notes, ..Answer::new(content) })
    }
}

/// The axes of a moving plot only grow, so that it is the curve that is seen to move.
fn widen_axes(content: &mut Content, last: &Content) {
    let (Content::Panels(panels), Content::Panels(last)) = (content, last) else { return };
    for (panel, last) in panels.iter_mut().zip(last) {
        for (axis, last) in [(&mut panel.x, &last.x), (&mut panel.y, &last.y)] {
            (axis.min, axis.max) = (axis.min.min(last.min), axis.max.max(last.max));
        }
    }
}
