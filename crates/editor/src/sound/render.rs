//! Rendering to a file, with the knobs where they stand.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use patchcord_engine::{Backend, Setup, compile};
use patchcord_graph::{Patch, Values};
use patchcord_runtime::Library;
use patchcord_runtime::audio::{Spec, Writer};
use patchcord_runtime::render::{self, Options, TAIL_CAP};

use super::SoundSource;
use crate::summary;

/// Returns the message to show, on success as on failure.
pub fn render(
    library: &Library,
    (patch, values): (&Patch, &Values),
    source: &SoundSource,
    path: &Path,
    cancelled: &AtomicBool,
) -> Result<String, String> {
    let input = source.open().map_err(summary)?.ok_or("live input can be recorded, but not rendered")?;
    let rate = input.rate();
    let mut reader = input.at(rate).map_err(summary)?;
    let Spec { channels, depth, .. } = reader.spec();
    let setup = Setup { rate, channels, backend: Backend::default() };
    let mut engine = compile(patch, values, &setup, library).map_err(summary)?;
    let spec = Spec { rate, channels: engine.outputs(), depth: Writer::nearest_depth(path, depth) };
    let mut writer = Writer::with_metadata_of(path, spec, &reader).map_err(summary)?;
    let progress = |_| match cancelled.load(Ordering::Relaxed) {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let report = render::render(&mut engine, &mut reader, &mut writer, Options::default(), progress)
        .map_err(|stopped| format!("the render did not finish: {stopped}"))?;
    let seconds = writer.frames() as f64 / f64::from(rate);
    let mut outcome = format!("Rendered {seconds:.1} s to {}", path.display());
    let notes = writer.notes();
    if let Some(clipping) = writer.finish().map_err(summary)? {
        outcome += &format!("; it clipped, with a peak of {:+.1} dBFS", 20.0 * clipping.peak.log10());
    }
    if report.tail_was_cut {
        outcome += &format!("; its tail was cut after {TAIL_CAP} s");
    }
    if let Some(warning) = engine.warnings().first() {
        outcome += &format!("; {}", warning.one_line());
    }
    Ok(reader.warning().into_iter().chain(notes).fold(outcome, |outcome, note| format!("{outcome}; {note}")))
}
