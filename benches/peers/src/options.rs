//! The command line, which the top of `main.rs` describes.

use std::path::PathBuf;
use std::time::Duration;

use crate::Outcome;
use crate::scale::{SHAPES, Shape};
use crate::side::{PERIOD, Peer};
use crate::workload::{Knobs, NAMES, SIX};

#[derive(Clone, Copy, PartialEq)]
pub enum Table {
    Workloads,
    Silence,
    Spectral,
    Render,
    Memory,
    Scale,
}

const TABLES: [(&str, Table); 6] = [
    ("workloads", Table::Workloads),
    ("silence", Table::Silence),
    ("spectral", Table::Spectral),
    ("render", Table::Render),
    ("memory", Table::Memory),
    ("scale", Table::Scale),
];
const KNOBS: [(&str, Knobs); 3] =
    [("constant", Knobs::Constant), ("rest", Knobs::Rest), ("moving", Knobs::Moving)];
const PEERS: [(&str, Peer); 6] = [
    ("faust", Peer::Faust),
    ("fundsp", Peer::FunDsp),
    ("pd", Peer::PureData),
    ("portable", Peer::Portable),
    ("pedalboard", Peer::Pedalboard),
    ("sox", Peer::Sox),
];

#[derive(Default)]
pub struct Options {
    pub tables: Vec<Table>,
    pub workloads: Vec<&'static str>,
    pub knobs: Vec<Knobs>,
    pub blocks: Vec<usize>,
    pub peers: Vec<Peer>,
    pub shapes: Vec<&'static Shape>,
    pub program: Option<PathBuf>,
    pub runs: Option<usize>,
    pub spin: Option<Duration>,
}

impl Options {
    pub fn parse(mut words: impl Iterator<Item = String>) -> Outcome<Self> {
        let mut options = Self::default();
        let (mut narrowed, mut alone) = (false, false);
        while let Some(word) = words.next() {
            let mut number = || {
                let number = words.next().and_then(|value| value.parse().ok());
                number.filter(|&number: &usize| number > 0).ok_or(format!("{word} needs a whole number"))
            };
            if word == "--runs" {
                options.runs = Some(number()?);
            } else if word == "--loop" {
                options.spin = Some(Duration::from_secs(number()? as u64));
            } else if word == "--program" {
                options.program = Some(words.next().ok_or("--program needs a path")?.into());
            } else if let Some(table) = find(&TABLES, &word) {
                options.tables.push(table);
            } else {
                narrowed = true;
                match word.as_str() {
                    "alone" => alone = true,
                    word => options.narrow(word)?,
                }
            }
        }
        if narrowed {
            let table = if options.shapes.is_empty() { Table::Workloads } else { Table::Scale };
            fill(&mut options.tables, [table]);
        }
        fill(&mut options.tables, TABLES.map(|(_, table)| table));
        fill(&mut options.shapes, &SHAPES);
        fill(&mut options.workloads, NAMES);
        fill(&mut options.knobs, KNOBS.map(|(_, knobs)| knobs));
        fill(&mut options.blocks, [128, 32, 1024]);
        if !alone {
            fill(&mut options.peers, PEERS.map(|(_, peer)| peer));
        }
        Ok(options)
    }

    fn narrow(&mut self, word: &str) -> Outcome {
        if let Some(name) = NAMES.into_iter().find(|&name| name == word) {
            self.workloads.push(name);
        } else if let Some(shape) = SHAPES.iter().find(|shape| shape.name == word) {
            self.shapes.push(shape);
        } else if word == "six" {
            self.workloads.extend(SIX);
        } else if let Some(knobs) = find(&KNOBS, word) {
            self.knobs.push(knobs);
        } else if let Some(peer) = find(&PEERS, word) {
            self.peers.push(peer);
        } else if let Some(block) = word.parse().ok().filter(|&block| PERIOD.is_multiple_of(block)) {
            self.blocks.push(block);
        } else {
            return Err(
                format!("`{word}` is none of the words at the top of benches/peers/src/main.rs").into()
            );
        }
        Ok(())
    }
}

fn find<T: Copy>(choices: &[(&str, T)], word: &str) -> Option<T> {
    choices.iter().find(|(name, _)| *name == word).map(|(_, choice)| *choice)
}

fn fill<T>(chosen: &mut Vec<T>, all: impl IntoIterator<Item = T>) {
    if chosen.is_empty() {
        chosen.extend(all);
    }
}
