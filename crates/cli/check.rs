//! `patchcord check`.

use std::path::{Path, PathBuf};

use patchcord_analysis::Circuit;
use patchcord_graph::{Diagnostic, Diagnostics, Location, Patch, Values};
use patchcord_runtime::audio::DEFAULT_RATE;
use patchcord_runtime::{Backend, Library, Setup, compile};

use crate::messages::{Failure, counted, say};

/// Presets that may fail before the rest are left untried. Each refusal of a huge patch takes a while.
const MOST_FAILURES: usize = 8;
const MOST_WARNINGS: usize = 50;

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
    for preset in patch.presets() {
        let found = compile(&patch, &patch.preset(&preset.name)?, &setup, library).err().unwrap_or_default();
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
    let warnings = warn_of_ranges(&patch, &patch.defaults()) + warn_of_unstable_loops(library, &patch)?;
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
    if warnings > 0 {
        summary += &format!(", {}", counted(warnings as u64, "warning"));
    }
    Ok(summary)
}

fn place(location: &Location) -> String {
    let (line, column) = location.line_and_column();
    format!("\n --> {}:{line}:{column}", location.source.name)
}

/// Warns of the first numbers that are out of their ports' ranges, and returns how many there are.
pub fn warn_of_ranges(patch: &Patch, values: &Values) -> usize {
    let Ok(graph) = patch.flatten(values, DEFAULT_RATE.into()) else { return 0 };
    let found = patchcord_nodes::out_of_range(&graph);
    for Diagnostic { message, location, .. } in found.iter().take(MOST_WARNINGS) {
        say(format_args!("warning: {message}{}", location.as_ref().map(place).unwrap_or_default()));
    }
    found.len()
}

/// Warns once of each loop that grows, at the defaults or at a preset, and returns how many do.
fn warn_of_unstable_loops(library: &Library, patch: &Patch) -> Result<usize, Diagnostics> {
    let mut seen = Vec::new();
    for preset in std::iter::once(None).chain(patch.presets().iter().map(|preset| Some(&preset.name))) {
        let values = preset.map_or_else(|| Ok(patch.defaults()), |name| patch.preset(name))?;
        let Ok(circuit) = Circuit::new(patch, &values, DEFAULT_RATE, library) else { continue };
        for found in circuit.unstable_loops() {
            if seen.contains(&found.nodes) {
                continue;
            }
            let place = found.location.as_ref().map(place);
            let preset = preset.map(|name| format!("with preset `{name}`: "));
            say(format_args!("warning: {}{found}{}", preset.unwrap_or_default(), place.unwrap_or_default()));
            seen.push(found.nodes);
        }
    }
    Ok(seen.len())
}
