//! The analysis, which threads of its own keep in step with the patch. One watches for unstable and imprecise
//! loops. Each view has another, so that a slow view holds up no other; only the one that is showing works.

mod lane;
mod light;
mod phases;
mod study;
#[cfg(test)]
mod tests;
mod working;

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use patchcord_analysis::{Circuit, ImpreciseLoop, UnstableLoop, rounded};
use patchcord_graph::{Patch, Values};
use patchcord_runtime::Library;

pub use light::{Lit, Part};
pub use study::Body;
pub use working::Line;

use crate::sound::{Moment, Tap, summary};
use lane::Lane;
use phases::Phases;
use study::Study;

/// The least time from one picture of a moving view to the next.
const FRAME: Duration = Duration::from_millis(40);
/// The same for its words, which lay the window out again and have to be read.
const WORDS: Duration = Duration::from_millis(400);

/// What a view is of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Topic {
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

impl Topic {
    /// The others are measured, with modulation running.
    fn is_of_a_moment(self) -> bool {
        matches!(self, Self::Magnitude | Self::Phase | Self::GroupDelay | Self::Transfer | Self::Poles)
    }
}

/// What is analysed.
#[derive(Clone)]
pub struct Subject {
    /// Which document it comes from.
    pub opening: u64,
    pub patch: Patch,
    pub values: Values,
    pub rate: u32,
}

impl PartialEq for Subject {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(self.patch.source(), other.patch.source())
            && (self.opening, self.rate, &self.values) == (other.opening, other.rate, &other.values)
    }
}

/// What the view that is showing wants to know.
#[derive(Clone, Debug, PartialEq)]
pub struct Question {
    pub topic: Topic,
    /// Where the route ends, if not at the first output.
    pub tap: Option<Tap>,
    pub columns: usize,
    pub is_playing: bool,
}

#[derive(Debug)]
pub struct Answer {
    /// The number of the request.
    ticket: u64,
    /// Differs from one answer to the next.
    pub edition: u64,
    /// The names of the route's ends.
    pub route: Option<[String; 2]>,
    /// The engine's time, if the view is following it.
    pub seconds: Option<f64>,
    pub body: Body,
    pub notes: Vec<String>,
}

#[derive(Default)]
struct Findings {
    answer: Option<Arc<Answer>>,
    editions: u64,
    /// Requests before this one were about something else.
    first_ticket: u64,
    opening: Option<u64>,
    unstable: Arc<[UnstableLoop]>,
    imprecise: Arc<[ImpreciseLoop]>,
    phases: Phases,
}

struct Shared {
    library: Library,
    clock: Box<dyn Fn() -> Moment + Send + Sync>,
    wake: Box<dyn Fn() + Send + Sync>,
    findings: Mutex<Findings>,
}

pub struct Analyst {
    shared: Arc<Shared>,
    watch: Lane,
    views: HashMap<Topic, Lane>,
    subject: Option<Subject>,
    question: Option<Question>,
    ticket: u64,
}

impl Analyst {
    /// `wake` is called when there are new words to show. A plot that only moves is fetched frame by frame.
    pub fn new(
        library: Library,
        clock: impl Fn() -> Moment + Send + Sync + 'static,
        wake: impl Fn() + Send + Sync + 'static,
    ) -> Self {
        let shared =
            Shared { library, clock: Box::new(clock), wake: Box::new(wake), findings: Mutex::default() };
        Self {
            shared: Arc::new(shared),
            watch: Lane::default(),
            views: HashMap::new(),
            subject: None,
            question: None,
            ticket: 0,
        }
    }

    /// Starts on whatever has changed, and never waits.
    pub fn ask(&mut self, subject: Option<Subject>, question: Option<Question>) {
        let is_new_subject = subject != self.subject;
        if !is_new_subject && question == self.question {
            return;
        }
        self.ticket += 1;
        let opening = subject.as_ref().map(|subject| subject.opening);
        let matter = |question: &Option<Question>| question.clone().map(|asked| (asked.topic, asked.tap));
        let mut findings = self.shared.findings();
        // Through the turn of a knob the last answer stays up, as a blank would flicker.
        if opening != findings.opening || matter(&question) != matter(&self.question) {
            (findings.answer, findings.first_ticket) = (None, self.ticket);
        }
        if opening != findings.opening {
            (findings.opening, findings.unstable, findings.imprecise) =
                (opening, Arc::default(), Arc::default());
        }
        drop(findings);

        if let Some(subject) = subject.clone().filter(|_| is_new_subject) {
            let (shared, at) = (self.shared.clone(), (self.shared.clock)());
            self.watch.run(move || {
                guarded(|| shared.watch(&subject, at));
                None
            });
        }
        self.question.iter().filter_map(|last| self.views.get(&last.topic)).for_each(Lane::rest);
        if let (Some(subject), Some(question)) = (subject.clone(), question.clone()) {
            let lane = self.views.entry(question.topic).or_default();
            let (shared, ticket) = (self.shared.clone(), self.ticket);
            let mut request = Request { shared, ticket, subject, question, study: None, told: None };
            lane.run(move || request.serve());
        }
        (self.subject, self.question) = (subject, question);
    }

    pub fn answer(&self) -> Option<Arc<Answer>> {
        self.shared.findings().answer.clone()
    }

    /// Whether an answer is to the latest request.
    pub fn is_current(&self, answer: &Answer) -> bool {
        answer.ticket == self.ticket
    }

    pub fn unstable_loops(&self) -> Arc<[UnstableLoop]> {
        self.shared.findings().unstable.clone()
    }

    pub fn imprecise_loops(&self) -> Arc<[ImpreciseLoop]> {
        self.shared.findings().imprecise.clone()
    }
}

/// A fault in the analysis of one patch should not end the analysis of the next.
fn guarded<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

impl Shared {
    fn findings(&self) -> MutexGuard<'_, Findings> {
        self.findings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn circuit(&self, subject: &Subject) -> Result<Circuit, String> {
        Circuit::new(&subject.patch, &subject.values, subject.rate, &self.library).map_err(summary)
    }

    fn watch(&self, subject: &Subject, at: Moment) {
        let (unstable, imprecise) = self.circuit(subject).map_or(Default::default(), |circuit| {
            let oscillators = circuit.oscillators();
            self.findings().phases.retune(oscillators, at);
            (circuit.unstable_loops(), circuit.imprecise_loops(ImpreciseLoop::AUDIBLE))
        });
        let mut findings = self.findings();
        let count = unstable.len() + imprecise.len() + findings.unstable.len() + findings.imprecise.len();
        if findings.opening == Some(subject.opening) && count > 0 {
            (findings.unstable, findings.imprecise) = (unstable.into(), imprecise.into());
            drop(findings);
            (self.wake)();
        }
    }
}

/// One question about one subject, which is answered again and again while its view moves.
struct Request {
    shared: Arc<Shared>,
    ticket: u64,
    subject: Subject,
    question: Question,
    study: Option<Result<Study, String>>,
    /// The answer that the window was last woken for, and when.
    told: Option<(Arc<Answer>, Instant)>,
}

impl Request {
    fn serve(&mut self) -> Option<Duration> {
        let start = Instant::now();
        let mut answer = guarded(|| self.work()).unwrap_or_else(|| self.unknown("the analysis failed"));
        let mut findings = self.shared.findings();
        if self.ticket < findings.first_ticket {
            return None;
        }
        if let Some(last) = findings.answer.as_ref().filter(|last| last.ticket == self.ticket) {
            steady(&mut answer.body, &last.body);
        }
        findings.editions += 1;
        let answer = Arc::new(Answer { edition: findings.editions, ..answer });
        findings.answer = Some(answer.clone());
        drop(findings);
        let is_news = |(told, when): &(Arc<Answer>, Instant)| {
            let is_plot = matches!((&told.body, &answer.body), (Body::Panels(_), Body::Panels(_)));
            when.elapsed() >= WORDS && (told.notes != answer.notes || !(is_plot || told.body == answer.body))
        };
        if self.told.as_ref().is_none_or(is_news) {
            self.told = Some((answer.clone(), Instant::now()));
            (self.shared.wake)();
        }
        // A moving view takes no more than half of a core.
        let (spent, period) =
            (start.elapsed(), if self.question.topic == Topic::Transfer { WORDS } else { FRAME });
        answer.seconds.map(|_| period.saturating_sub(spent).max(spent))
    }

    fn work(&mut self) -> Answer {
        let (shared, question) = (&self.shared, &self.question);
        let study =
            match self.study.get_or_insert_with(|| Study::new(shared.circuit(&self.subject)?, question)) {
                Ok(study) => study,
                Err(why) => {
                    let why = why.clone();
                    return self.unknown(&why);
                }
            };
        let moment = (study.moves && question.is_playing).then(|| (shared.clock)());
        if let Some(at) = moment {
            let phases = shared.findings().phases.clone();
            study.circuit.lead(|node, hz| phases.lead(node, hz, at));
            study.circuit.freeze_quickly(at.seconds);
        }
        let (body, mut notes) = study.look(question, &shared.library);
        if moment.is_some() {
            let time = format!(" {} s", rounded(study.circuit.time(), 6));
            notes.iter_mut().for_each(|note| *note = note.replace(&time, " this instant of the sound"));
        }
        let route = Some([study.route.from(), study.route.to()].map(str::to_owned));
        Answer { ticket: self.ticket, edition: 0, route, seconds: moment.map(|at| at.seconds), body, notes }
    }

    fn unknown(&self, why: &str) -> Answer {
        let body = Body::unknown(why);
        Answer { ticket: self.ticket, edition: 0, route: None, seconds: None, body, notes: Vec::new() }
    }
}

/// The axes of a moving plot only grow, so that it is the curve that is seen to move.
fn steady(body: &mut Body, last: &Body) {
    let (Body::Panels(panels), Body::Panels(last)) = (body, last) else { return };
    for (panel, last) in panels.iter_mut().zip(last) {
        for (axis, last) in [(&mut panel.x, &last.x), (&mut panel.y, &last.y)] {
            (axis.min, axis.max) = (axis.min.min(last.min), axis.max.max(last.max));
        }
    }
}
