//! What the labels of a diagram stand for.

use std::collections::{BTreeMap, BTreeSet};

use patchcord_graph::flat::ParamId;
use patchcord_graph::{Patch, Values};

use super::formula::{names, typeset};
use crate::listed;

/// A formula longer than this gets a letter.
const LONGEST_LABEL: usize = 24;
const MAX_LINES: usize = 16;
const MAX_VALUES: usize = 24;

pub(super) struct Legend {
    /// The words of the patch, which no made-up letter may equal.
    taken: BTreeSet<String>,
    /// The letters that were made up, by scope and formula.
    letters: BTreeMap<(usize, String), String>,
    /// The top-level params that are named.
    pub params: BTreeSet<String>,
}

/// The `where` lines of one scope.
#[derive(Default)]
pub(super) struct WhereLines {
    pub scope: usize,
    lines: Vec<String>,
    /// The names in the labels and the lines so far.
    pub mentioned: Vec<String>,
}

impl Legend {
    pub fn new(text: &str) -> Self {
        let code = text.lines().map(|line| line.split("//").next().unwrap_or_default());
        let words = code.flat_map(|line| line.split(|character: char| !character.is_alphanumeric()));
        Self { taken: words.map(str::to_owned).collect(), letters: BTreeMap::new(), params: BTreeSet::new() }
    }

    /// A formula as a label: itself if it is short, and otherwise a letter.
    pub fn label(&mut self, lines: &mut WhereLines, formula: &str, letter: char) -> String {
        let label = lines.show(formula);
        if label.chars().count() <= LONGEST_LABEL { label } else { self.letter(lines, formula, letter) }
    }

    /// A letter for a formula, with a number under it if that letter is in use.
    pub fn letter(&mut self, lines: &mut WhereLines, formula: &str, letter: char) -> String {
        let meaning = lines.show(formula);
        let taken = &mut self.taken;
        let made = self.letters.entry((lines.scope, meaning.clone())).or_insert_with(|| {
            let lowered = |digit: char| char::from_u32(0x2080 + digit.to_digit(10)?);
            let numbered = (2..).map(|number: u32| number.to_string().chars().filter_map(lowered).collect());
            let mut candidates =
                [String::new()].into_iter().chain(numbered).map(|number| format!("{letter}{number}"));
            let made = candidates.find(|made| taken.insert(made.clone())).unwrap_or_default();
            lines.lines.push(format!("{made} = {meaning}"));
            made
        });
        made.clone()
    }

    /// Where the params that were named stand.
    pub fn values(&self, patch: &Patch, values: &Values) -> Option<String> {
        let params = patch.params().iter().enumerate().filter(|(_, param)| self.params.contains(&param.name));
        let mut shown = Vec::new();
        for (index, param) in params {
            let text = format!("{} = {}", param.name, param.show(values.get(ParamId(index))));
            // A line may break between two params, but not within one.
            shown.extend((!text.ends_with("= ")).then(|| text.replace(" -", " −").replace(' ', "\u{a0}")));
        }
        (!shown.is_empty()).then(|| listed(&shown, MAX_VALUES))
    }
}

impl WhereLines {
    pub fn new(scope: usize) -> Self {
        Self { scope, ..Self::default() }
    }

    /// Typesets a formula, and notes the names in it.
    pub fn show(&mut self, formula: &str) -> String {
        for name in names(formula) {
            if self.mentioned.iter().all(|known| known != name) {
                self.mentioned.push(name.to_owned());
            }
        }
        typeset(formula)
    }

    pub fn add(&mut self, line: String) {
        if !self.lines.contains(&line) {
            self.lines.push(line);
        }
    }

    pub fn finish(mut self) -> Vec<String> {
        if self.lines.len() > MAX_LINES {
            let more = self.lines.split_off(MAX_LINES - 1).len();
            self.lines.push(format!("and {more} more"));
        }
        self.lines
    }
}
