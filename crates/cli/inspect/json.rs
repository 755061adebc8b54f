//! The findings as JSON. What is unknown is null, with the reason under `unknown`.

use std::collections::BTreeMap;

use patchcord_analysis::{
    Complex64, ImpreciseLoop, Model, Response, Stability, Transfer, Unknown, UnstableLoop,
};
use patchcord_engine::{Pace, StepDescription};
use serde::Serialize;

use super::{Findings, Measured};

#[derive(Serialize)]
struct Document<'a> {
    rate: u32,
    from: Option<&'a str>,
    to: Option<&'a str>,
    latency: usize,
    exact: bool,
    notes: Vec<String>,
    response: Vec<ResponseEntry>,
    peak: Option<ResponseEntry>,
    poles: Option<Vec<[f64; 2]>>,
    zeros: Option<Vec<[f64; 2]>>,
    stable: Option<bool>,
    pole_radius: Option<f64>,
    decay_seconds: Option<f64>,
    unstable_loops: &'a [UnstableLoop],
    imprecise_loops: Vec<ImpreciseEntry<'a>>,
    transfer: Option<&'a Transfer>,
    impulse: Option<&'a [(i64, f32)]>,
    measured: Option<&'a Measured>,
    memory: MemoryEntry,
    schedule: Vec<StepEntry<'a>>,
    unknown: Reasons,
}

#[derive(Default, Serialize)]
struct ResponseEntry {
    hz: f64,
    db: Option<f64>,
    degrees: Option<f64>,
    group_delay: Option<f64>,
}

#[derive(Serialize)]
struct ImpreciseEntry<'a> {
    nodes: &'a [String],
    error: f64,
    warning: String,
}

#[derive(Serialize)]
struct MemoryEntry {
    state_bytes: usize,
    buffer_bytes: usize,
}

#[derive(Serialize)]
struct StepEntry<'a> {
    ops: &'a [String],
    nodes: &'a [String],
    pace: &'static str,
    piece: Option<usize>,
    oversample: u32,
    joined: bool,
    resting: bool,
}

/// Why each unknown field is null.
#[derive(Default, Serialize)]
struct Reasons(BTreeMap<&'static str, String>);

impl Reasons {
    fn known<T>(&mut self, field: &'static str, result: Result<T, &Unknown>) -> Option<T> {
        result.inspect_err(|why| _ = self.0.insert(field, why.reason.clone())).ok()
    }
}

pub fn write(findings: &Findings) -> String {
    let Findings { schedule, route, frequencies, linear, .. } = findings;
    let (roots, model) = (linear.as_ref().map(|(roots, _)| roots), linear.as_ref().map(|(_, model)| model));
    let mut unknown = Reasons::default();
    let document = Document {
        rate: findings.rate as u32,
        from: route.as_ref().map(|route| route.from()),
        to: route.as_ref().map(|route| route.to()),
        latency: schedule.latency,
        exact: model.is_ok_and(Model::is_exact),
        notes: model.map_or(&[][..], Model::notes).iter().map(ToString::to_string).collect(),
        response: match unknown.known("response", model) {
            Some(model) => model.response(frequencies.iter().copied()).into_iter().map(response).collect(),
            None => frequencies.iter().map(|&hz| ResponseEntry { hz, ..Default::default() }).collect(),
        },
        peak: model.ok().map(|model| response(model.peak())),
        poles: unknown.known("poles", roots.and_then(|roots| roots.poles.as_deref())).map(pairs),
        zeros: unknown.known("zeros", roots.and_then(|roots| roots.zeros.as_deref())).map(pairs),
        stable: unknown.known("stable", findings.stability().as_ref()).map(|&it| it == Stability::Stable),
        pole_radius: roots.ok().and_then(|roots| roots.radius.clone().ok()),
        decay_seconds: roots.ok().and_then(|roots| roots.decay),
        unstable_loops: &findings.unstable,
        imprecise_loops: findings.imprecise.iter().map(imprecise).collect(),
        transfer: unknown.known("transfer", findings.transfer.as_ref()),
        impulse: findings.impulse.as_deref(),
        measured: findings.measured.as_ref(),
        memory: MemoryEntry { state_bytes: schedule.state_bytes, buffer_bytes: schedule.buffer_bytes },
        schedule: schedule.steps.iter().map(step).collect(),
        unknown,
    };
    // A `Value` sorts the keys of each object, and widens samples to 64 bits.
    format!("{}\n", serde_json::to_value(document).expect("every key is a string"))
}

fn pairs(roots: &[Complex64]) -> Vec<[f64; 2]> {
    roots.iter().map(|root| [root.re, root.im]).collect()
}

fn response(at: Response) -> ResponseEntry {
    let [db, degrees, group_delay] = [at.db(), at.degrees(), at.group_delay].map(Some);
    ResponseEntry { hz: at.hz, db, degrees, group_delay }
}

fn imprecise(found: &ImpreciseLoop) -> ImpreciseEntry<'_> {
    ImpreciseEntry { nodes: &found.nodes, error: found.error, warning: found.to_string() }
}

fn step(step: &StepDescription) -> StepEntry<'_> {
    let &StepDescription { ref ops, ref nodes, oversample, joined, resting, .. } = step;
    let (pace, piece) = match step.pace {
        Pace::Block => ("block", None),
        Pace::Pieces { samples, .. } => ("pieces", Some(samples)),
        Pace::Samples { .. } => ("sample", None),
    };
    StepEntry { ops, nodes, pace, piece, oversample, joined, resting }
}
