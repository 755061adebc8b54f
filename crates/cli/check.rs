//! `patchcord check`.

mod json;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use patchcord_analysis::{Circuit, ImpreciseLoop};
use patchcord_engine::{Backend, Setup, compile};
use patchcord_graph::{Code, Diagnostic, Diagnostics, Patch, Values};
use patchcord_runtime::Library;
use patchcord_runtime::audio::DEFAULT_RATE;

use crate::messages::{Failure, counted, print, say};
use crate::warnings::Warnings;

/// Presets that may fail before the rest are left untried. Each refusal of a huge patch takes a while.
const MOST_FAILURES: usize = 8;
/// Poles crowd as the rate rises, so a loop with this much rounding error at 48 kHz is also tried at these rates.
const SUSPECT_ERROR: f64 = 1e-4;
const HIGHER_RATES: [u32; 2] = [96_000, 192_000];

/// What there is to say of a patch that has no errors.
struct Passed {
    summary: String,
    warnings: Vec<Diagnostic>,
}

pub fn run(library: &Library, patches: &[PathBuf], json: bool) -> Result<(), Failure> {
    let (mut failed, mut reports) = (0, Vec::new());
    for path in patches {
        let outcome = check(library, path);
        failed += usize::from(outcome.is_err());
        match outcome {
            Ok(passed) if json => reports.push(json::Report::new(path, true, &passed.warnings)),
            Err(errors) if json => reports.push(json::Report::new(path, false, errors.in_order())),
            Ok(Passed { summary, warnings }) => {
                Warnings::default().texts(&warnings).iter().for_each(say);
                say(format_args!("{}: ok, {summary}", path.display()));
            }
            Err(errors) => say(format_args!("{errors}\n")),
        }
    }
    if json {
        print(&(serde_json::to_string_pretty(&reports).expect("every key is a string") + "\n"))?;
    } else if failed > 0 && patches.len() > 1 {
        say(format_args!("errors in {failed} of {} patches", patches.len()));
    }
    if failed == 0 { Ok(()) } else { Err(Failure::Shown) }
}

fn with_preset(preset: Option<&String>, diagnostic: Diagnostic) -> Diagnostic {
    let Some(name) = preset else { return diagnostic };
    Diagnostic { message: format!("with preset `{name}`: {}", diagnostic.message), ..diagnostic }
}

fn check(library: &Library, path: &Path) -> Result<Passed, Diagnostics> {
    let patch = library.open(path)?;
    let setup = Setup { rate: DEFAULT_RATE, channels: patch.inputs().len().max(1), backend: Backend::Tuned };
    let (mut errors, mut at_defaults, mut failures) = (Vec::new(), HashSet::new(), 0);
    let (mut compiled, mut latency) = (Vec::new(), 0);
    for preset in [None].into_iter().chain(patch.presets().iter().map(|preset| Some(&preset.name))) {
        let values = preset.map_or_else(|| Ok(patch.defaults()), |name| patch.preset(name))?;
        match compile(&patch, &values, &setup, library) {
            Ok(engine) => {
                latency = if preset.is_none() { engine.latency() } else { latency };
                compiled.push((preset, values, engine.warnings().to_vec()));
            }
            Err(Diagnostics(found)) if preset.is_none() => {
                at_defaults.extend(found.iter().map(Diagnostic::key));
                errors = found;
            }
            Err(_) if failures == MOST_FAILURES => break,
            Err(Diagnostics(found)) => {
                failures += 1;
                let new = found.into_iter().filter(|error| !at_defaults.contains(&error.key()));
                errors.extend(new.map(|error| with_preset(preset, error)));
            }
        }
    }
    if !errors.is_empty() {
        return Err(Diagnostics(errors));
    }
    let (mut warnings, mut seen, mut loops) = (Vec::new(), HashSet::new(), HashSet::new());
    for (preset, values, found) in compiled {
        let mut found = in_stereo(library, &patch, &values, found);
        found.extend(loop_warnings(library, &patch, &values, &mut loops));
        found.retain(|warning| seen.insert(warning.key()));
        warnings.extend(found.into_iter().map(|warning| with_preset(preset, warning)));
    }
    let (params, presets) =
        (counted(patch.params().len(), "param"), counted(patch.presets().len(), "preset"));
    let mut summary =
        format!("{} in, {} out, {params}, {presets}", patch.inputs().len(), patch.outputs().len());
    if latency > 0 {
        summary += &format!(", {} of latency at 48 kHz", counted(latency, "sample"));
    }
    if !warnings.is_empty() {
        summary += &format!(", {}", counted(warnings.len(), "warning"));
    }
    Ok(Passed { summary, warnings })
}

/// The warnings of a mono patch when it runs on two channels, where it uses both sides of a stereo file.
fn in_stereo(library: &Library, patch: &Patch, values: &Values, mono: Vec<Diagnostic>) -> Vec<Diagnostic> {
    if mono.is_empty() || (patch.inputs().len(), patch.outputs().len()) != (1, 1) {
        return mono;
    }
    let setup = Setup { rate: DEFAULT_RATE, channels: 2, backend: Backend::Portable };
    compile(patch, values, &setup, library).map_or(mono, |engine| engine.warnings().to_vec())
}

/// The loops that have had a warning: its code, and the paths of their nodes.
type SeenLoops = HashSet<(Code, Vec<String>)>;

/// A warning for each loop that grows or needs more than 32 bits, unless it is among those `seen`.
fn loop_warnings(library: &Library, patch: &Patch, values: &Values, seen: &mut SeenLoops) -> Vec<Diagnostic> {
    let circuit_at = |rate| Circuit::new(patch, values, rate, library).ok();
    let Some(circuit) = circuit_at(DEFAULT_RATE) else { return Vec::new() };
    let mut imprecise = circuit.imprecise_loops(SUSPECT_ERROR);
    if imprecise.iter().any(|found| found.error < ImpreciseLoop::AUDIBLE) {
        let higher = HIGHER_RATES.into_iter().filter_map(circuit_at);
        imprecise.extend(higher.flat_map(|circuit| circuit.imprecise_loops(ImpreciseLoop::AUDIBLE)));
    }
    let mut warnings = Vec::new();
    let mut warn = |warning: Diagnostic, nodes, location| {
        if seen.insert((warning.code, nodes)) {
            warnings.push(Diagnostic { location, ..warning });
        }
    };
    for found in circuit.unstable_loops() {
        warn(Diagnostic::new(found.to_string()).code(Code::UnstableLoop), found.nodes, found.location);
    }
    for found in imprecise.into_iter().filter(|found| found.error >= ImpreciseLoop::AUDIBLE) {
        let warning = Diagnostic::new(found.to_string()).code(Code::ImpreciseLoop).help(ImpreciseLoop::HELP);
        warn(warning, found.nodes, found.location);
    }
    warnings
}
