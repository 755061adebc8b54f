//! What must hold for any text: it becomes ops, or short errors that point into it.

use std::io;
use std::path::Path;
use std::sync::LazyLock;

use patchcord_graph::{Diagnostics, Loader, Patch, Signature, Source};
use patchcord_ide::outline::{Context, Outline, Scope, highlight};
use patchcord_nodes::{Clip, Clips, lower};

/// Low, so that kernels are short.
const RATE: f64 = 100.0;

static CATALOGUE: LazyLock<Vec<&Signature>> = LazyLock::new(patchcord_nodes::signatures);

/// Every shipped name is a gain, and every audio file three samples.
struct Files;

impl Loader for Files {
    fn shipped(&self, name: &str) -> Option<Source> {
        let text = "param g 1 min=0 max=2; input x; output y in=\"g * x\"".into();
        Some(Source { name: name.into(), path: None, text })
    }

    fn shipped_names(&self) -> Vec<String> {
        Vec::new()
    }

    fn read(&self, _: &Path) -> io::Result<Vec<u8>> {
        Err(io::ErrorKind::NotFound.into())
    }
}

impl Clips for Files {
    fn load(&self, _: &Path, rate: f64) -> Result<Clip, String> {
        Ok(Clip { channels: vec![vec![1.0, 0.5, 0.25]], original_rate: rate })
    }
}

pub fn load(source: Source) -> Option<Patch> {
    let build = || {
        let patch = Patch::load(source, &Files, &CATALOGUE)?;
        lower(&patch.flatten(&patch.defaults(), RATE)?, RATE, 1, &Files).map(|_| patch)
    };
    build().map_err(|errors| check_errors(&errors)).ok()
}

pub fn check_errors(errors: &Diagnostics) {
    assert!(!errors.0.is_empty());
    for location in errors.0.iter().filter_map(|error| error.location.as_ref()) {
        assert!(location.source.text.get(location.span.clone()).is_some(), "{errors}");
    }
    // Printing is slow, and the fuzzer moves each error to the front in time.
    assert!(errors.0[0].to_string().len() < 20_000);
}

/// Reads the text as the editor does.
pub fn outline(text: &str) {
    assert!(highlight(text).into_iter().all(|(range, _)| text.get(range).is_some()));
    let _ =
        Outline::read(text, &Scope::default(), Context { loader: &Files, catalogue: &CATALOGUE, path: None });
}
