//! The patches in `benches/workloads`, whose params are the knobs of every side.

use std::fs;
use std::path::PathBuf;

use patchcord_graph::{Patch, Source};
use patchcord_runtime::{Backend, Engine, Library, Setup};

use crate::{Outcome, RATE, cache};

pub const NAMES: [&str; 12] = [
    "eq",
    "phaser",
    "flanger",
    "schroeder",
    "drive",
    "compressor",
    "ladder",
    "resonator",
    "wah",
    "network",
    "chorus",
    "rack",
];
/// The plain workloads. The rest were written to be awkward.
pub const SIX: &[&str] = NAMES.split_at(6).0;

/// What becomes of a workload's params. `common.lib` knows these by number.
#[derive(Clone, Copy, PartialEq)]
pub enum Knobs {
    Constant = 0,
    Rest = 1,
    Moving = 2,
}

impl Knobs {
    pub fn title(self) -> &'static str {
        ["constants", "knobs at rest", "knobs moving"][self as usize]
    }
}

pub struct Knob {
    pub name: String,
    pub default: f64,
    pub min: f64,
    pub max: f64,
}

pub struct Workload {
    pub name: &'static str,
    pub knobs: Vec<Knob>,
    pub channels: usize,
    text: String,
}

impl Workload {
    pub fn open(name: &'static str) -> Outcome<Self> {
        let text = fs::read_to_string(folder().join(name).with_extension("kdl"))?;
        let knobs = text.lines().filter_map(knob).collect::<Vec<_>>();
        let patch = load(&text)?;
        if knobs.len() != patch.params().len() {
            return Err(format!("each param of {name} must read `param NAME DEFAULT min=MIN max=MAX`").into());
        }
        Ok(Self { name, knobs, channels: patch.inputs().len(), text })
    }

    pub fn engine(&self, knobs: Knobs, backend: Backend) -> Outcome<Engine> {
        let line = |line: &str| match knob(line) {
            Some(Knob { name, default, .. }) if knobs == Knobs::Constant => {
                format!("math {name} in={default}\n")
            }
            _ => format!("{line}\n"),
        };
        compile(&self.text.lines().map(line).collect::<String>(), self.channels, backend)
    }
}

pub fn folder() -> PathBuf {
    cache::root().join("benches/workloads")
}

pub fn load(text: &str) -> Outcome<Patch> {
    let source = Source { name: "workload".to_owned(), path: None, text: text.to_owned() };
    Ok(Patch::load(source, &Library::default(), &patchcord_nodes::signatures())?)
}

pub fn compile(text: &str, channels: usize, backend: Backend) -> Outcome<Engine> {
    let (patch, setup) = (load(text)?, Setup { rate: RATE, channels, backend });
    Ok(patchcord_runtime::compile(&patch, &patch.defaults(), &setup, &Library::default())?)
}

/// The params of a `define` are indented, so they are passed over.
fn knob(line: &str) -> Option<Knob> {
    let mut words = line.strip_prefix("param ")?.split(' ');
    let name = words.next()?.to_owned();
    let mut number = |key| words.next()?.strip_prefix(key)?.parse().ok();
    Some(Knob { name, default: number("")?, min: number("min=")?, max: number("max=")? })
}
