//! The analyser against formulas, and the editor's use of it, with no window and no sound.

use std::f64::consts::{PI, TAU};
use std::sync::mpsc;

use patchcord_analysis::plot::Data;

use super::*;
use crate::app::tests::Opened;
use crate::app::{Editor, LowerTab, Message};
use crate::model::document::Document;
use crate::model::workspace::Workspace;

const ECHO: &str = include_str!("../../../../patches/delay/echo.kdl");
const PHASER: &str = include_str!("../../../../patches/filter/phaser.kdl");
const NESTED: &str = r#"
    define comb {
        input a
        mix sum a=a b=repeats
        delay line in=sum samples=10
        gain repeats in=line gain=0.5
        output b in=sum
    }
    input x
    comb first in=x
    gain half in=first gain=0.5
    output y in=half"#;
const LOOP: &str = "param back 0.5 min=0 max=2\ninput x\nmix sum a=x b=\"back * line\"\n\
    delay line in=sum samples=100\noutput y in=line";

/// The deadline only keeps a failure from hanging.
fn eventually<T>(mut found: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = found() {
            return found;
        }
        assert!(start.elapsed() < Duration::from_secs(60), "it never happened");
        std::thread::sleep(Duration::from_millis(2));
    }
}

fn snapshot(text: &str, settings: &[&str]) -> Snapshot {
    let workspace = Workspace::new(Library::default(), Document::new("test", None, text.as_bytes()));
    let (patch, mut values) = workspace.last_good.unwrap();
    for setting in settings {
        patch.assign(&mut values, setting).unwrap();
    }
    Snapshot { document_id: 0, patch, values, rate: 48_000 }
}

fn query(view: ViewKind) -> Option<Query> {
    Some(Query { view, tap: None, columns: 256, is_playing: true })
}

fn current(analyser: &Analyser) -> Arc<Answer> {
    eventually(|| analyser.results().answer.filter(|answer| analyser.is_current(answer)))
}

fn curve(answer: &Answer) -> &[(f64, f64)] {
    let Content::Panels(panels) = &answer.content else { panic!("{answer:?}") };
    let Data::Line(points) = &panels[0].series[0].data else { panic!("{answer:?}") };
    points
}

impl Opened {
    fn until<T>(&mut self, found: impl Fn(&Editor) -> Option<T>) -> T {
        eventually(|| {
            self.send(Message::Analysed);
            found(&self.0)
        })
    }

    fn turn(&mut self, setting: &str) {
        let (patch, mut values) = self.0.workspace.last_good.clone().unwrap();
        patch.assign(&mut values, setting).unwrap();
        self.send(Message::Knobs(values));
    }

    /// Picks the line of the derivation that starts with these words.
    fn pick(&mut self, start: &str) {
        self.send(Message::LowerTab(LowerTab::Analysis));
        self.send(Message::Analyse(ViewKind::Transfer));
        let answer = self.until(|editor| editor.analysis.results.answer.clone());
        let Content::Derivation(lines) = &answer.content else { panic!("{answer:?}") };
        let subgraph = lines.iter().find_map(|line| match line {
            Line::Equation { text, subgraph, .. } if text.starts_with(start) => subgraph.clone(),
            _ => None,
        });
        self.send(Message::Highlight(subgraph.unwrap()));
    }

    fn highlight(&self) -> [String; 2] {
        let Highlight { nodes, wires } = &self.0.highlight;
        [Vec::from_iter(nodes.clone()), wires.iter().map(|ends| ends.join(">")).collect()]
            .map(|all| all.join(" "))
    }
}

#[test]
fn of_the_jobs_that_wait_only_the_latest_runs() {
    let (worker, (release, held), (done, log)) = (Worker::default(), mpsc::channel::<()>(), mpsc::channel());
    let first = done.clone();
    worker.run(move || {
        first.send(0).unwrap();
        held.recv().unwrap();
        Some(Duration::ZERO)
    });
    assert_eq!(log.recv(), Ok(0));
    for number in 1..=50 {
        let done = done.clone();
        worker.run(move || done.send(number).ok().and(None));
    }
    release.send(()).unwrap();
    drop(done);
    assert_eq!(log.iter().collect::<Vec<_>>(), [50]);
}

#[test]
fn the_answer_is_to_the_last_of_many_requests() {
    let mut analyser = Analyser::new(Library::default(), PlayTime::default, || ());
    for gain in 1..=10 {
        let patch = snapshot(&format!("input x\noutput y in=\"{gain} * x\""), &[]);
        analyser
            .request(Some(patch), query(if gain % 3 == 0 { ViewKind::Poles } else { ViewKind::Magnitude }));
    }
    let answer = current(&analyser);
    assert!(curve(&answer).iter().all(|(_, db)| (db - 20.0).abs() < 1e-4));
    assert_eq!(answer.seconds, None, "with no modulation there is nothing to follow");
}

#[test]
fn only_the_view_that_shows_is_asked_for_and_it_ends_at_the_clicked_wire() {
    let mut opened = Opened::new(NESTED);
    assert!(opened.0.analysis.analyser.views.is_empty());
    opened.send(Message::LowerTab(LowerTab::Analysis));
    let route = |editor: &Editor| editor.analysis.results.answer.as_ref()?.route.clone();
    assert_eq!(opened.until(route), ["x", "y"]);
    let request_id = opened.0.analysis.analyser.request_id;
    opened.send(Message::Hover(None));
    assert_eq!(opened.0.analysis.analyser.request_id, request_id);
    assert_eq!(Vec::from_iter(opened.0.analysis.analyser.views.keys()), [&ViewKind::Magnitude]);

    opened.0.transport.monitor.tap =
        Some(Tap { parent: "first".into(), node: "line".into(), output: "out".into() });
    assert_eq!(opened.until(route), ["x", "first/line"]);
    opened.send(Message::LowerTab(LowerTab::Scope));
    assert_eq!(opened.0.analysis.analyser.query, None);
}

#[test]
fn what_does_not_apply_is_unknown_with_the_reason() {
    let mut analyser = Analyser::new(Library::default(), PlayTime::default, || ());
    for view in [ViewKind::Phase, ViewKind::Transfer, ViewKind::Poles] {
        analyser.request(Some(snapshot("input x\nenvelope level in=x\noutput y in=level", &[])), query(view));
        let answer = current(&analyser);
        assert!(
            matches!(&answer.content, Content::Unknown(why) if why.contains("unknown") && why.contains("level"))
        );
    }
}

#[test]
fn a_pick_highlights_its_own_nodes_and_wires() {
    let mut opened = Opened::new(ECHO);
    opened.pick("P2 =");
    assert_eq!(opened.highlight(), ["line repeats sum x y", "line>repeats repeats>y sum>line x>sum"]);
    opened.pick("L1 =");
    assert_eq!(opened.highlight(), ["line repeats sum", "line>repeats repeats>sum sum>line"]);
    opened.pick("P2 Delta2 / Delta");
    assert_eq!(opened.highlight()[1], "line>repeats repeats>sum repeats>y sum>line x>sum");
    opened.pick("P1 Delta1 / Delta");
    assert_eq!(opened.highlight(), ["x y", "x>y"]);
    opened.pick("P1 Delta1 / Delta");
    assert_eq!(opened.highlight(), ["", ""]);
}

#[test]
fn a_loop_in_an_instance_highlights_the_instance_or_its_inside() {
    let mut opened = Opened::new(NESTED);
    opened.pick("L1 =");
    assert_eq!(opened.highlight(), ["first", ""]);
    assert_eq!(opened.0.workspace.enter("first"), Ok(true));
    opened.send(Message::Analysed);
    assert_eq!(opened.highlight(), ["line repeats sum", "line>repeats repeats>sum sum>line"]);
    opened.pick("P1 =");
    assert_eq!(opened.highlight(), ["a b sum", "a>sum sum>b"]);
    opened.send(Message::Leave(0));
    assert_eq!(opened.highlight(), ["first half x y", "first>half half>y x>first"]);
}

#[test]
fn a_path_through_a_repetition_highlights_its_body() {
    let mut opened = Opened::new(PHASER);
    opened.pick("L1 =");
    assert_eq!(opened.highlight(), ["last sum wet", "last>sum sum>wet wet>last"]);
    assert_eq!(opened.0.workspace.enter("wet"), Ok(true));
    opened.send(Message::Analysed);
    assert_eq!(opened.highlight(), ["in out stage", "in>stage stage>out"]);
}

#[test]
fn a_knob_that_makes_a_loop_unstable_brings_a_warning_on_any_tab() {
    let mut opened = Opened::new(LOOP);
    opened.turn("back=1.25");
    let found = opened.until(|editor| editor.analysis.results.unstable.first().cloned());
    assert!((found.radius - 1.25f64.powf(0.01)).abs() < 1e-6, "{found}");
    assert!(found.to_string().contains("line, sum is unstable (gain 1.25,"), "{found}");
    opened.send(Message::Highlight(Subgraph::Component(found.nodes)));
    assert_eq!(opened.highlight(), ["line sum", "line>sum sum>line"]);
    opened.send(Message::LowerTab(LowerTab::Analysis));
    opened.send(Message::Analyse(ViewKind::Harmonics));
    let answer = opened.until(|editor| editor.analysis.results.answer.clone());
    assert!(matches!(&answer.content, Content::Unknown(why) if why.contains("line, sum is unstable")));
    opened.turn("back=0.9");
    opened.until(|editor| editor.analysis.results.unstable.is_empty().then_some(()));
    assert_eq!(opened.highlight(), ["", ""]);
}

#[test]
fn a_loop_that_needs_more_than_32_bits_brings_a_warning() {
    let mut opened = Opened::new(&LOOP.replace("samples=100", "samples=1"));
    opened.turn("back=0.9999999");
    let found = opened.until(|editor| editor.analysis.results.imprecise.first().cloned());
    opened.send(Message::Highlight(Subgraph::Component(found.nodes)));
    assert_eq!(opened.highlight(), ["line sum", "line>sum sum>line"]);
    opened.turn("back=0.9");
    opened.until(|editor| editor.analysis.results.imprecise.is_empty().then_some(()));
}

/// Where the four stages of `phaser` first lag by half a turn, with its LFO this many turns on.
fn lowest_notch(turns: f64) -> f64 {
    let lowest = 1000.0 * 10f64.powf(0.2 * (1.0 + (TAU * turns).sin()));
    let lag = |hz: f64, stage: u8| {
        let (centre, omega) = (lowest * 10f64.powf(0.15 * f64::from(stage)) / 48e3, TAU * hz / 48e3);
        2.0 * ((PI * 0.7 * centre).tan() * omega.sin()).atan2(omega.cos() - (TAU * centre).cos())
    };
    let mut frequencies = (0..40_000).map(|step| 0.1 * f64::from(step));
    frequencies.find(|&hz| (0..4).map(|stage| lag(hz, stage)).sum::<f64>() >= PI).unwrap()
}

#[test]
fn a_phasers_notch_follows_its_lfo_even_after_a_change_of_rate() {
    let now = Arc::new(Mutex::new(0.0));
    let theirs = now.clone();
    let clock = move || PlayTime { epoch: 1, seconds: *theirs.lock().unwrap() };
    let mut analyser = Analyser::new(Library::default(), clock, || ());
    let check = |analyser: &Analyser, seconds: f64, turns: f64| {
        *now.lock().unwrap() = seconds;
        let answer = eventually(|| Some(current(analyser)).filter(|answer| answer.seconds == Some(seconds)));
        let (hz, _) = *curve(&answer).iter().find(|(_, db)| *db < -35.0).unwrap();
        assert!((hz / lowest_notch(turns) - 1.0).abs() < 0.01, "{hz} Hz at {seconds} s");
        assert_eq!(answer.notes, ["Modulation is frozen at this instant of the sound: sweep."]);
    };
    let tune = |analyser: &mut Analyser, hz: f64| {
        let phaser = snapshot(PHASER, &["feedback=0", &format!("rate={hz}")]);
        analyser.request(Some(phaser), query(ViewKind::Magnitude));
        let lead =
            |seconds| analyser.shared.results().phases.lead("sweep", 0.0, PlayTime { epoch: 1, seconds });
        eventually(|| ((lead(1.0) - lead(0.0) - hz).abs() < 1e-6).then_some(()));
    };
    tune(&mut analyser, 0.5);
    check(&analyser, 0.5, 0.25);
    check(&analyser, 1.5, 0.75);
    tune(&mut analyser, 2.0);
    check(&analyser, 1.6, 0.75 + 2.0 * 0.1);
}
