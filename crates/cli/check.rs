//! `patchcord check`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use patchcord_analysis::{Circuit, ImpreciseLoop};
use patchcord_graph::{Diagnostic, Diagnostics, Patch, Values};
use patchcord_runtime::audio::DEFAULT_RATE;
use patchcord_runtime::{Backend, Engine, Library, Setup, compile};

use crate::messages::{Failure, counted, say};
use crate::warnings::Warnings;

/// Presets that may fail before the rest are left untried. Each refusal of a huge patch takes a while.
const MOST_FAILURES: usize = 8;
/// Poles crowd as the rate rises, so a loop with this much rounding error at 48 kHz is also tried at these rates.
const SUSPECT_ERROR: f64 = 1e-4;
const HIGHER_RATES: [u32; 2] = [96_000, 192_000];

pub fn run(library: &Library, patches: &[PathBuf]) -> Result<(), Failure> {
    let mut failed = 0;
    for path in patches {
        match check(library, path) {
            Ok(summary) => say(format_args!("{}: ok, {summary}", path.display())),
            Err(errors) => {
                say(format_args!("{errors}\n"));
                failed += 1;
            }
        }
    }
    if failed > 0 && patches.len() > 1 {
        say(format_args!("errors in {failed} of {} patches", patches.len()));
    }
    if failed == 0 { Ok(()) } else { Err(Failure::Shown) }
}

fn check(library: &Library, path: &Path) -> Result<String, Diagnostics> {
    let patch = library.open(path)?;
    let setup = Setup { rate: DEFAULT_RATE, channels: patch.inputs().len().max(1), backend: Backend::Tuned };
    let engine = compile(&patch, &patch.defaults(), &setup, library);
    let mut errors = engine.as_ref().err().cloned().unwrap_or_default().0;
    let at_defaults: Vec<String> = errors.iter().map(Diagnostic::to_string).collect();
    let mut failures = 0;
    let mut compiled = vec![(None, engine.iter().flat_map(Engine::warnings).cloned().collect())];
    for preset in patch.presets() {
        let built = compile(&patch, &patch.preset(&preset.name)?, &setup, library);
        compiled.push((Some(&preset.name), built.iter().flat_map(Engine::warnings).cloned().collect()));
        let found = built.err().unwrap_or_default();
        failures += usize::from(!found.0.is_empty());
        if failures > MOST_FAILURES {
            break;
        }
        errors.extend(found.0.into_iter().filter(|error| !at_defaults.contains(&error.to_string())).map(
            |error| Diagnostic {
                message: format!("with preset `{}`: {}", preset.name, error.message),
                ..error
            },
        ));
    }
    let engine = engine.ok().filter(|_| errors.is_empty()).ok_or(Diagnostics(errors))?;
    let (mut warnings, mut loops) = (Warnings::default(), Loops::default());
    for (preset, found) in compiled {
        let values = preset.map_or_else(|| Ok(patch.defaults()), |name| patch.preset(name))?;
        let mut found = in_stereo(library, &patch, &values, found);
        found.extend(loop_warnings(library, &patch, &values, &mut loops));
        let context = preset.map(|name| format!("with preset `{name}`: ")).unwrap_or_default();
        found.iter().filter_map(|warning| warnings.note(&context, warning)).for_each(say);
    }
    let mut summary = format!(
        "{} in, {} out, {}, {}",
        patch.inputs().len(),
        patch.outputs().len(),
        counted(patch.params().len() as u64, "param"),
        counted(patch.presets().len() as u64, "preset"),
    );
    if engine.latency() > 0 {
        summary += &format!(", {} of latency at 48 kHz", counted(engine.latency() as u64, "sample"));
    }
    if warnings.count() > 0 {
        summary += &format!(", {}", counted(warnings.count() as u64, "warning"));
    }
    Ok(summary)
}

/// The warnings of a mono patch when it runs on two channels, where it uses both sides of a stereo file.
fn in_stereo(library: &Library, patch: &Patch, values: &Values, mono: Vec<Diagnostic>) -> Vec<Diagnostic> {
    if mono.is_empty() || (patch.inputs().len(), patch.outputs().len()) != (1, 1) {
        return mono;
    }
    let setup = Setup { rate: DEFAULT_RATE, channels: 2, backend: Backend::Portable };
    compile(patch, values, &setup, library).map_or(mono, |engine| engine.warnings().to_vec())
}

/// A warning for each loop that grows or needs more than 32 bits, unless it is among those `seen`.
fn loop_warnings(library: &Library, patch: &Patch, values: &Values, seen: &mut Loops) -> Vec<Diagnostic> {
    let circuit_at = |rate| Circuit::new(patch, values, rate, library).ok();
    let Some(circuit) = circuit_at(DEFAULT_RATE) else { return Vec::new() };
    let mut warnings = Vec::new();
    for found in
        circuit.unstable_loops().into_iter().filter(|found| seen.unstable.insert(found.nodes.clone()))
    {
        warnings.push(Diagnostic { message: found.to_string(), location: found.location, help: None });
    }
    let mut imprecise = circuit.imprecise_loops(SUSPECT_ERROR);
    if imprecise.iter().any(|found| found.error < ImpreciseLoop::AUDIBLE) {
        let higher = HIGHER_RATES.into_iter().filter_map(circuit_at);
        imprecise.extend(higher.flat_map(|circuit| circuit.imprecise_loops(ImpreciseLoop::AUDIBLE)));
    }
    imprecise
        .retain(|found| found.error >= ImpreciseLoop::AUDIBLE && seen.imprecise.insert(found.nodes.clone()));
    for found in imprecise {
        let help = Some(ImpreciseLoop::HELP.to_owned());
        warnings.push(Diagnostic { message: found.to_string(), location: found.location, help });
    }
    warnings
}

/// The loops that have had each warning, by the paths of their nodes.
#[derive(Default)]
struct Loops {
    unstable: HashSet<Vec<String>>,
    imprecise: HashSet<Vec<String>>,
}
