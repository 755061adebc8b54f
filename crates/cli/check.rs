//! `patchcord check`.

use std::path::{Path, PathBuf};

use patchcord_analysis::Circuit;
use patchcord_graph::{Diagnostic, Diagnostics, Patch, Values};
use patchcord_runtime::audio::DEFAULT_RATE;
use patchcord_runtime::{Backend, Engine, Library, Setup, compile};

use crate::messages::{Failure, counted, say};
use crate::warnings::Warnings;

/// Presets that may fail before the rest are left untried. Each refusal of a huge patch takes a while.
const MOST_FAILURES: usize = 8;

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
    let (mut warnings, mut loops) = (Warnings::default(), Vec::new());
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

/// A warning for each loop that grows, unless its nodes are among those `seen`.
fn loop_warnings(
    library: &Library,
    patch: &Patch,
    values: &Values,
    seen: &mut Vec<Vec<String>>,
) -> Vec<Diagnostic> {
    let Ok(circuit) = Circuit::new(patch, values, DEFAULT_RATE, library) else { return Vec::new() };
    let mut warnings = Vec::new();
    for found in circuit.unstable_loops() {
        if !seen.contains(&found.nodes) {
            warnings.push(Diagnostic { message: found.to_string(), location: found.location, help: None });
            seen.push(found.nodes);
        }
    }
    warnings
}
