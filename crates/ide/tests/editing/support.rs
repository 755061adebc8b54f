//! The shipped patches, and gestures as functions from text to text.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use patchcord_graph::internal::model::Model;
use patchcord_graph::{Diagnostics, Loader, Patch, Signature, Source};
use patchcord_ide::edit::{self, Gesture, Refusal};
use patchcord_ide::outline::{Context, Inlet, Link, Outline, Scope};
use patchcord_nodes::{Clip, Clips};

pub static SHIPPED: LazyLock<BTreeMap<String, String>> = LazyLock::new(|| {
    let families = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../patches")).unwrap();
    let files = families.flat_map(|family| fs::read_dir(family.unwrap().path())).flatten();
    let paths = files
        .map(|file| file.unwrap().path())
        .filter(|path| path.extension().is_some_and(|end| end == "kdl"));
    paths
        .map(|path| {
            (path.file_stem().unwrap().to_str().unwrap().to_owned(), fs::read_to_string(path).unwrap())
        })
        .collect()
});

/// Small patches that count as shipped, so that exact texts do not depend on the real ones.
const EXTRA: [(&str, &str); 3] = [
    (
        "trim",
        "about \"Turns it down.\"\nparam level 0 min=-24 max=24 unit=dB\ninput x\noutput y in=\"x * db(level)\"\npreset low level=-12",
    ),
    ("swap", "input left; input right; output l in=right; output r in=left"),
    ("widen", "input x; output l in=x; output r in=\"-x\""),
];

static CATALOGUE: LazyLock<Vec<&Signature>> = LazyLock::new(patchcord_nodes::signatures);

struct Files;

impl Loader for Files {
    fn shipped(&self, name: &str) -> Option<Source> {
        let extra = EXTRA.iter().find(|(known, _)| *known == name).map(|(_, text)| (*text).to_owned());
        Some(Source { name: name.into(), path: None, text: extra.or_else(|| SHIPPED.get(name).cloned())? })
    }

    fn shipped_names(&self) -> Vec<String> {
        SHIPPED.keys().cloned().collect()
    }

    fn read(&self, _: &Path) -> std::io::Result<Vec<u8>> {
        Err(std::io::ErrorKind::NotFound.into())
    }
}

impl Clips for Files {
    fn load(&self, _: &Path, _: f64) -> Result<Clip, String> {
        Err("there is no such file".into())
    }
}

pub fn context() -> Context<'static> {
    Context { loader: &Files, catalogue: &CATALOGUE, path: None }
}

pub fn model(text: &str) -> Model {
    Model::new(Source { name: "test".into(), path: None, text: text.into() }, &Files, &CATALOGUE)
}

pub fn load(text: &str) -> Result<Patch, Diagnostics> {
    Patch::load(Source { name: "test".into(), path: None, text: text.into() }, &Files, &CATALOGUE)
}

pub fn compile(text: &str) -> Result<(), Diagnostics> {
    let patch = load(text)?;
    let graph = patch.flatten(&patch.defaults(), 48_000.0)?;
    patchcord_nodes::lower(&graph, 48_000.0, graph.inputs.len().max(1), &Files).map(drop)
}

pub fn outline(text: &str) -> Outline {
    Outline::read(text, &Scope::default(), context()).unwrap()
}

pub fn define(name: &str) -> Scope {
    Scope { define: Some(name.into()), bodies: Vec::new() }
}

pub fn attempt(text: &str, scope: &Scope, gesture: &Gesture) -> Result<String, Refusal> {
    edit::perform(text, scope, context(), gesture, &[]).map(|edit| edit::apply(text, &edit.splices))
}

#[track_caller]
pub fn after_in(text: &str, scope: &Scope, gesture: Gesture) -> String {
    attempt(text, scope, &gesture).unwrap_or_else(|refusal| panic!("{refusal}"))
}

#[track_caller]
pub fn after(text: &str, gesture: Gesture) -> String {
    after_in(text, &Scope::default(), gesture)
}

#[track_caller]
pub fn refuses(text: &str, gesture: Gesture, phrase: &str) {
    let said = attempt(text, &Scope::default(), &gesture).unwrap_err().to_string();
    assert!(said.contains(phrase), "no {phrase:?} in {said:?}");
}

pub fn link(from: &str, node: &str, port: &str) -> Link {
    Link { from: from.into(), to: Inlet::new(node, port) }
}

pub fn names(names: &str) -> Vec<String> {
    names.split(' ').map(str::to_owned).collect()
}

pub fn add(kind: &str) -> Gesture {
    Gesture::Add { kind: kind.into(), at: None }
}

pub fn set(node: &str, port: &str, value: &str) -> Gesture {
    Gesture::Set(Inlet::new(node, port), (!value.is_empty()).then(|| value.into()))
}

pub const THROUGH: &str = "input x\noutput y in=x\n";

pub const ECHO: &str = r#"param amount 0.5 min=0 max=0.9

input x
mix sum a=x b="amount * line" // the junction
// The loop's only delay.
delay line in=sum time=200
output y in="x + line"

preset long amount=0.8
"#;
