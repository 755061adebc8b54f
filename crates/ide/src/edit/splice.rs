//! Changes to a text, and several rounds of them as one.

use std::ops::Range;

pub use patchcord_graph::Splice;

/// A text after splices that are in order and apart. Panics if they are not, or were made for another text.
pub fn apply(text: &str, splices: &[Splice]) -> String {
    let (mut result, mut kept) = (String::with_capacity(text.len()), 0);
    for splice in splices {
        result += &text[kept..splice.range.start];
        result += &splice.text;
        kept = splice.range.end;
    }
    result + &text[kept..]
}

/// The shortest single splice that turns one text into another, unless they are the same.
pub fn difference(old: &str, new: &str) -> Option<Splice> {
    let start = old.floor_char_boundary(old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count());
    let shared = old[start..].bytes().rev().zip(new[start..].bytes().rev()).take_while(|(a, b)| a == b);
    let end = old.ceil_char_boundary(old.len() - shared.count());
    (old != new).then(|| Splice::new(start..end, &new[start..new.len() - (old.len() - end)]))
}

/// Puts splices in order. One that overlaps an earlier one loses the bytes that they share.
pub(super) fn normalise(mut splices: Vec<Splice>) -> Vec<Splice> {
    splices.sort_by_key(|splice| (splice.range.start, splice.range.end));
    let mut reached = 0;
    for Splice { range, .. } in &mut splices {
        *range = range.start.max(reached)..range.end.max(reached);
        reached = range.end;
    }
    splices
}

/// Which bytes of a changing text are still the original's.
#[derive(Clone)]
pub(super) struct OffsetMap(Vec<KeptRange>);

#[derive(Clone)]
struct KeptRange {
    original: usize,
    now: Range<usize>,
}

impl OffsetMap {
    pub fn new(length: usize) -> Self {
        Self(vec![KeptRange { original: 0, now: 0..length }])
    }

    pub fn follow(&mut self, splices: &[Splice]) {
        let (mut kept, mut first, mut start, mut target) = (Vec::new(), 0, 0, 0);
        let end = Splice::insert(usize::MAX / 2, "");
        for splice in splices.iter().chain([&end]) {
            let gap = start..splice.range.start;
            first += self.0[first..].iter().take_while(|piece| piece.now.end <= gap.start).count();
            for piece in self.0[first..].iter().take_while(|piece| piece.now.start < gap.end) {
                let (from, to) = (piece.now.start.max(gap.start), piece.now.end.min(gap.end));
                let now = target + from - start..target + to - start;
                kept.extend(
                    (from < to).then(|| KeptRange { original: piece.original + from - piece.now.start, now }),
                );
            }
            (start, target) = (splice.range.end, target + gap.len() + splice.text.len());
        }
        self.0 = kept;
    }

    /// The least that turns the original into the text as it is now.
    pub fn splices(&self, original: &str, now: &str) -> Vec<Splice> {
        let end = KeptRange { original: original.len(), now: now.len()..now.len() };
        let (mut splices, mut old, mut new) = (Vec::new(), 0, 0);
        for piece in self.0.iter().chain([&end]) {
            if let Some(Splice { range, text }) =
                difference(&original[old..piece.original], &now[new..piece.now.start])
            {
                splices.push(Splice::new(old + range.start..old + range.end, text));
            }
            (old, new) = (piece.original + piece.now.len(), piece.now.end);
        }
        splices
    }
}
