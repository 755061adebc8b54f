//! Any text as a signal, a setting and a list, raw or with escapes; and as what is typed into each kind of knob.
#![no_main]

use std::sync::LazyLock;

use patchcord_fuzz::{check_errors, load};
use patchcord_graph::{Patch, Source};

const NAMES: &str = "param k 1 min=0 max=9 unit=ms; param m a choices=\"a 2\"; param s #true; input x\n";

static KNOBS: LazyLock<Patch> = LazyLock::new(|| with("output y in=x").unwrap());

fn with(statements: &str) -> Option<Patch> {
    load(Source { name: "fuzz.kdl".into(), path: None, text: format!("{NAMES}{statements}") })
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let node = ["math n in", "delay n in=x time", "lookahead n in=x time", "shaper n in=x harmonics"]
        [text.len() % 4];
    let value = if text.len() % 3 == 0 { format!("\"{text}\"") } else { format!("##\"{text}\"##") };
    with(&format!("output y in=n; {node}={value}"));
    for param in KNOBS.params() {
        match param.parse(text) {
            Ok(value) => assert!(param.accepts(&value)),
            Err(error) => check_errors(&error.into()),
        }
    }
});
