//! A text with unlimited undo, shared by gestures and typing, and the encoding that it is saved in.

use std::ops::Range;

use crate::edit::{self, Splice};
pub use patchcord_graph::internal::Encoding;

/// Whether a change joins the one before it in one step of undo.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Merge {
    /// The change is a step of its own.
    Never,
    /// It joins typing that it touches. Each line is a step.
    Typing,
    /// It joins the rest of a drag, until [`History::seal`].
    Drag,
}

/// A text and all that it has been.
#[derive(Clone, Debug)]
pub struct History {
    text: String,
    undo: Vec<UndoStep>,
    redo: Vec<UndoStep>,
    /// The kind of change that may join the last step.
    merging: Merge,
    saved: String,
}

/// Rounds of splices, which are applied from the last to the first.
type UndoStep = Vec<Vec<Splice>>;

impl History {
    /// Starts from a text that counts as saved.
    pub fn new(text: String) -> Self {
        Self { saved: text.clone(), text, undo: Vec::new(), redo: Vec::new(), merging: Merge::Never }
    }

    /// The text as it is now.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Changes the text. Panics as [`edit::apply`] does.
    pub fn apply(&mut self, splices: &[Splice], merge: Merge) {
        let Some(first) = splices.first() else { return };
        let inverse = self.change(splices);
        self.redo.clear();
        let last = self.undo.last().and_then(|step| step.last()?.first()).map(|last| &last.range);
        let touches = last.is_some_and(|last| first.range.start <= last.end && last.start <= first.range.end);
        let joins = merge == self.merging && (merge == Merge::Drag || (merge == Merge::Typing && touches));
        match self.undo.last_mut() {
            Some(step) if joins => step.push(inverse),
            _ => self.undo.push(vec![inverse]),
        }
        self.merging = if merge == Merge::Typing && first.text.contains('\n') { Merge::Never } else { merge };
    }

    /// Changes the text to another, and keeps only the difference.
    pub fn replace(&mut self, text: &str, merge: Merge) {
        self.apply(edit::difference(&self.text, text).as_slice(), merge);
    }

    /// Ends a drag or a run of typing.
    pub fn seal(&mut self) {
        self.merging = Merge::Never;
    }

    /// Whether there is a step to undo.
    pub fn can_undo(&self) -> bool {
        !self.undo.is_empty()
    }

    /// Whether there is a step to redo.
    pub fn can_redo(&self) -> bool {
        !self.redo.is_empty()
    }

    /// Undoes a step, and returns a place that it changed, for the cursor.
    pub fn undo(&mut self) -> Option<Range<usize>> {
        let step = self.undo.pop()?;
        let (inverse, place) = self.replay(&step);
        self.redo.push(inverse);
        place
    }

    /// Redoes a step, and returns a place that it changed.
    pub fn redo(&mut self) -> Option<Range<usize>> {
        let step = self.redo.pop()?;
        let (inverse, place) = self.replay(&step);
        self.undo.push(inverse);
        place
    }

    /// Notes that the file now holds this text.
    pub fn mark_saved(&mut self) {
        self.saved.clone_from(&self.text);
        self.seal();
    }

    /// The text as it was last saved.
    pub fn saved(&self) -> &str {
        &self.saved
    }

    /// Whether the text is as it was last saved, however it got there.
    pub fn is_saved(&self) -> bool {
        self.text == self.saved
    }

    fn replay(&mut self, step: &UndoStep) -> (UndoStep, Option<Range<usize>>) {
        self.seal();
        let inverse: UndoStep = step.iter().rev().map(|round| self.change(round)).collect();
        let place = inverse.last().and_then(|round| round.first()).map(|splice| splice.range.clone());
        (inverse, place)
    }

    /// Applies splices, and returns those that take them back.
    fn change(&mut self, splices: &[Splice]) -> Vec<Splice> {
        let changed = edit::apply(&self.text, splices);
        let old = std::mem::replace(&mut self.text, changed);

        let (mut added, mut removed) = (0, 0);
        let invert = |Splice { range, text }: &Splice| {
            let start = range.start + added - removed;
            (added, removed) = (added + text.len(), removed + range.len());
            Splice::new(start..start + text.len(), &old[range.clone()])
        };
        splices.iter().map(invert).collect()
    }
}
