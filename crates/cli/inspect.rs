//! `patchcord inspect`.

mod json;
mod text;
mod working;

use clap::Args;
use patchcord_analysis::{
    Bench, Curve, Evidence, ImpreciseLoop, Model, NoteKind, Roots, Route, Stability, Tone, Transfer, Unknown,
    UnstableLoop, rounded,
};
use patchcord_engine::{Backend, Description, Setup, describe};
use patchcord_graph::{Diagnostic, Patch};
use patchcord_runtime::Library;

use crate::messages::{Failure, print};
use crate::subject::Subject;

const FREQUENCIES: [f64; 10] = [20.0, 50.0, 100.0, 200.0, 500.0, 1e3, 2e3, 5e3, 1e4, 2e4];
/// The sines that a patch that is not linear is measured with, as Hz and dB. The last shows aliasing.
const TONES: [(f64, f64); 6] =
    [(1e3, -60.0), (1e3, -40.0), (1e3, -20.0), (1e3, -10.0), (1e3, 0.0), (5e3, 0.0)];
/// How much of the impulse response is searched for its strongest samples.
const IMPULSE_SECONDS: f64 = 2.0;

#[derive(Args)]
pub struct Inspect {
    #[command(flatten)]
    subject: Subject,
    /// The frequencies at which to give the response
    #[arg(long, value_name = "HZ,HZ,...", value_delimiter = ',', value_parser = hertz, allow_hyphen_values = true)]
    at: Vec<f64>,
    /// Write JSON, with every pole, zero and step
    #[arg(long)]
    json: bool,
    /// Write only the transfer function and its working, as LaTeX
    #[arg(long, conflicts_with = "json")]
    latex: bool,
}

/// The results of the analysis, which `text` and `json` write out.
struct Findings {
    name: String,
    patch: Patch,
    rate: f64,
    frequencies: Vec<f64>,
    schedule: Description,
    unstable: Vec<UnstableLoop>,
    imprecise: Vec<ImpreciseLoop>,
    route: Option<Route>,
    linear: Result<(Roots, Model), Unknown>,
    transfer: Result<Transfer, Unknown>,
    measured: Option<Measured>,
    /// The strongest samples of the measured impulse response, in order, each with its time in samples.
    impulse: Option<Vec<(i64, f32)>>,
}

impl Findings {
    /// The stability of the sound, which is unknown if only its model grows.
    fn stability(&self) -> Result<Stability, Unknown> {
        let (roots, model) = self.linear.as_ref().map_err(Unknown::clone)?;
        let stability = roots.stability()?;
        let has_unstable_loop = || self.unstable.iter().any(|found| found.evidence != Evidence::ModelOnly);
        if model.only_model_grows(stability, has_unstable_loop) {
            let reason =
                "this model has a pole outside the unit circle, but no loop was found to grow when played";
            return Err(Unknown { reason: reason.into(), nodes: Vec::new() });
        }
        Ok(stability)
    }
}

#[derive(serde::Serialize)]
struct Measured {
    tones: Vec<Tone>,
    curve: Curve,
}

pub fn run(library: &Library, arguments: &Inspect) -> Result<(), Failure> {
    let subject = &arguments.subject;
    let half = f64::from(subject.rate) / 2.0;
    if let Some(&hz) = arguments.at.iter().find(|&&hz| hz > half) {
        let error = Diagnostic::new(format!("{} Hz is above half the sample rate", rounded(hz, 9)));
        return Err(Failure::usage(error.help(format!("stay within {half} Hz, or raise `--rate`"))));
    }
    let (patch, values) = subject.patch.open(library)?;
    let setup = Setup { rate: subject.rate, channels: patch.inputs().len().max(1), backend: Backend::Tuned };
    let schedule = describe(&patch.flatten(&values, subject.rate.into())?, &setup, library)?;
    let circuit = subject.circuit(&patch, &values, library)?;
    let route =
        subject.route(&circuit)?.map_err(|error| Unknown { reason: error.message, nodes: Vec::new() });
    let transfer = route.clone().and_then(|route| circuit.transfer(&route));
    let model = route.clone().and_then(|route| circuit.model(&route));
    if arguments.latex {
        return print(&working::latex(&transfer, model.as_ref().map_or(&[], Model::notes)));
    }
    let is_linear =
        model.as_ref().is_ok_and(|model| model.notes().iter().all(|note| note.kind != NoteKind::Linearised));
    let (route, rate) = (route.ok(), circuit.rate());
    let bench = || route.as_ref().map(|route| circuit.bench(route, library)).transpose();
    let measured = if is_linear { None } else { bench()?.map(|bench| measure(bench, rate)) };
    let impulse = bench()?.map(|bench| strongest_samples(bench, rate, is_linear));
    let findings = Findings {
        name: patch.title().map_or_else(|| subject.patch.name.display().to_string(), str::to_owned),
        patch,
        rate,
        frequencies: match &arguments.at[..] {
            [] => FREQUENCIES.into_iter().filter(|&hz| hz < half).collect(),
            given => given.to_vec(),
        },
        schedule,
        unstable: circuit.unstable_loops(),
        imprecise: circuit.imprecise_loops(ImpreciseLoop::AUDIBLE),
        route,
        linear: model.map(|model| (model.roots(), model)),
        transfer,
        measured,
        impulse,
    };
    print(&if arguments.json { json::write(&findings) } else { text::write(&findings) })
}

fn measure(mut bench: Bench, rate: f64) -> Measured {
    let tones = TONES.map(|(hz, db)| bench.tone(hz.min(hz * rate / 16_000.0), db));
    Measured { tones: tones.into(), curve: bench.curve(1.0) }
}

fn strongest_samples(mut bench: Bench, rate: f64, is_linear: bool) -> Vec<(i64, f32)> {
    let impulse = bench.impulse((IMPULSE_SECONDS * rate) as usize, if is_linear { 1.0 } else { 0.01 });
    let mut samples: Vec<(i64, f32)> = (-(impulse.origin as i64)..).zip(impulse.samples).collect();
    samples.retain(|(_, sample)| sample.abs() > 1e-6);
    samples.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    samples.truncate(6);
    samples.sort_by_key(|&(time, _)| time);
    samples
}

fn hertz(text: &str) -> Result<f64, String> {
    let hz = text.trim().parse().ok().filter(|hz: &f64| hz.is_finite() && *hz >= 0.0);
    hz.ok_or_else(|| "give frequencies in Hz from 0 up, as in 100,440.5,1000".into())
}
