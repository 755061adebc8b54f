//! The findings as JSON. What is unknown is null, with the reason under `unknown`.

use patchcord_analysis::{
    Complex64, Evidence, Model, Notation, Response, Stability, Stage, Term, Transfer, Unknown,
};
use patchcord_engine::{Pace, StepDescription};
use serde_json::{Map, Value, json};

use super::{Findings, Measured};

pub fn write(findings: &Findings) -> String {
    let mut unknown = Map::new();
    let mut known = |key: &str, result: Result<Value, Unknown>| {
        result.unwrap_or_else(|why| {
            unknown.insert(key.into(), why.reason.into());
            Value::Null
        })
    };
    let linear = findings.linear.as_ref().map_err(Unknown::clone);
    let (model, roots) = (linear.clone().map(|(_, model)| model), linear.map(|(roots, _)| roots));
    let stability = findings.stability();
    let pairs = |roots: Vec<Complex64>| roots.iter().map(|root| json!([root.re, root.im])).collect();
    let point = |at: Response| json!({ "hz": at.hz, "db": at.db(), "degrees": at.degrees(), "group_delay": at.group_delay });
    let blank = |hz: &f64| json!({ "hz": hz, "db": null, "degrees": null, "group_delay": null });
    let response = model.clone().map(|model| model.response(findings.frequencies.iter().copied()));
    let response = known("response", response.map(|all| all.into_iter().map(point).collect()));
    let (schedule, route) = (&findings.schedule, findings.route.as_ref());
    let mut whole = json!({
        "rate": findings.rate as u32,
        "from": route.map(|route| route.from()),
        "to": route.map(|route| route.to()),
        "latency": schedule.latency,
        "exact": model.clone().is_ok_and(Model::is_exact),
        "notes": model.clone().map_or(&[][..], Model::notes).iter().map(ToString::to_string).collect::<Vec<_>>(),
        "response": if response.is_null() { findings.frequencies.iter().map(blank).collect() } else { response },
        "peak": model.ok().map(|model| point(model.peak())),
        "poles": known("poles", roots.clone().and_then(|roots| roots.poles.clone()).map(pairs)),
        "zeros": known("zeros", roots.clone().and_then(|roots| roots.zeros.clone()).map(pairs)),
        "stable": known("stable", stability.map(|stability| (stability == Stability::Stable).into())),
        "pole_radius": roots.clone().and_then(|roots| roots.radius.clone()).ok(),
        "decay_seconds": roots.ok().and_then(|roots| roots.decay),
        "unstable_loops": findings.unstable.iter().map(|found| {
            json!({
                "nodes": found.nodes,
                "radius": found.radius,
                "gain": found.gain,
                "limiters": found.limiters,
                "evidence": match found.evidence {
                    Evidence::Poles => "poles",
                    Evidence::Played => "played",
                    Evidence::ModelOnly => "model",
                },
            })
        }).collect::<Value>(),
        "imprecise_loops": findings.imprecise.iter().map(|found| {
            json!({ "nodes": found.nodes, "error": found.error, "warning": found.to_string() })
        }).collect::<Value>(),
        "transfer": known("transfer", findings.transfer.as_ref().map(transfer).map_err(Unknown::clone)),
        "impulse": findings.impulse,
        "measured": findings.measured.as_ref().map(measured),
        "memory": { "state_bytes": schedule.state_bytes, "buffer_bytes": schedule.buffer_bytes },
        "schedule": schedule.steps.iter().map(step).collect::<Value>(),
    });
    whole["unknown"] = unknown.into();
    format!("{whole}\n")
}

fn written(write: impl Fn(Notation) -> String) -> Value {
    json!({ "text": write(Notation::Text), "latex": write(Notation::Latex) })
}

fn term(term: &Term) -> Value {
    written(|notation| term.write(notation))
}

fn transfer(transfer: &Transfer) -> Value {
    let stage = |stage: &Stage| {
        let paths = stage.paths.iter();
        json!({
            "inner": stage.inner,
            "from": stage.from,
            "to": stage.to,
            "formula": term(&stage.formula),
            "paths": paths.map(|path| {
                json!({ "nodes": path.nodes, "gain": term(&path.gain), "cofactor": term(&path.cofactor) })
            }).collect::<Value>(),
            "loops": stage.loops.iter().map(|one| json!({ "nodes": one.nodes, "gain": term(&one.gain) })).collect::<Value>(),
            "determinant": term(&stage.determinant),
        })
    };
    json!({
        "formula": term(&transfer.formula),
        "where": transfer.definitions.iter().map(|line| written(|notation| line.write(notation))).collect::<Value>(),
        "stages": transfer.stages.iter().map(stage).collect::<Value>(),
    })
}

fn measured(measured: &Measured) -> Value {
    let tones = measured.tones.iter().map(|tone| {
        json!({
            "hz": tone.hz,
            "input_db": tone.input_db,
            "output_db": tone.output_db,
            "harmonics_db": tone.harmonics_db,
            "thd": tone.thd,
            "aliasing_db": tone.aliasing_db,
            "rest_db": tone.rest_db,
        })
    });
    json!({ "tones": tones.collect::<Value>(), "curve": measured.curve.points })
}

fn step(step: &StepDescription) -> Value {
    let (pace, piece) = match step.pace {
        Pace::Block => ("block", None),
        Pace::Pieces { samples, .. } => ("pieces", Some(samples)),
        Pace::Samples { .. } => ("sample", None),
    };
    json!({
        "ops": step.ops,
        "nodes": step.nodes,
        "pace": pace,
        "piece": piece,
        "oversample": step.oversample,
        "joined": step.joined,
        "resting": step.resting,
    })
}
