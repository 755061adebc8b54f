//! The text pane's caret, and what keys do to it. Typing yields splices, like every other gesture.

use std::ops::Range;

use patchcord_ide::edit::Splice;
use unicode_segmentation::UnicodeSegmentation;

/// Two byte offsets, between which the text is selected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Caret {
    pub anchor: usize,
    pub head: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Left,
    Right,
    WordLeft,
    WordRight,
    LineStart,
    LineEnd,
    Start,
    End,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum KeyAction {
    Move(Motion),
    Select(Motion),
    SelectAll,
    Insert(String),
    /// A line end of the text's own kind, and the line's indent.
    NewLine,
    /// Removes the selection, or else as far as this motion goes.
    Erase(Motion),
}

impl Caret {
    pub fn at(offset: usize) -> Self {
        Self { anchor: offset, head: offset }
    }

    pub fn over(range: Range<usize>) -> Self {
        Self { anchor: range.start, head: range.end }
    }

    pub fn range(self) -> Range<usize> {
        self.anchor.min(self.head)..self.anchor.max(self.head)
    }

    /// Clamps the caret to character boundaries of `text`.
    pub fn within(self, text: &str) -> Self {
        Self { anchor: text.floor_char_boundary(self.anchor), head: text.floor_char_boundary(self.head) }
    }

    /// Where the caret is after these splices of the text.
    pub fn following(self, splices: &[Splice]) -> Self {
        let follow = |offset: usize| {
            let before = splices.iter().filter(|splice| splice.range.start < offset);
            before.fold(offset, |moved, Splice { range, text }| {
                moved + text.len() - (range.end.min(offset) - range.start)
            })
        };
        Self { anchor: follow(self.anchor), head: follow(self.head) }
    }

    pub fn word(text: &str, offset: usize) -> Self {
        let start = text[..offset].trim_end_matches(is_word).len();
        Self::over(start..text.len() - text[offset..].trim_start_matches(is_word).len())
    }

    pub fn line(text: &str, offset: usize) -> Self {
        Self::over(Motion::LineStart.from(text, offset)..Motion::LineEnd.from(text, offset))
    }

    /// Moves the caret as the action says, and returns the splice to make, if any.
    pub fn apply_key(&mut self, text: &str, action: KeyAction) -> Option<Splice> {
        let selected = self.range();
        let (range, inserted) = match action {
            KeyAction::Insert(inserted) => (selected, inserted),
            KeyAction::NewLine => {
                let line = &text[Motion::LineStart.from(text, selected.start)..selected.start];
                let indent = &line[..line.len() - line.trim_start().len()];
                (selected, format!("{}{indent}", if text.contains("\r\n") { "\r\n" } else { "\n" }))
            }
            KeyAction::Erase(motion) if selected.is_empty() => {
                (Self { anchor: self.head, head: motion.from(text, self.head) }.range(), String::new())
            }
            KeyAction::Erase(_) => (selected, String::new()),
            KeyAction::Move(motion) => {
                *self = Self::at(match motion {
                    Motion::Left if !selected.is_empty() => selected.start,
                    Motion::Right if !selected.is_empty() => selected.end,
                    _ => motion.from(text, self.head),
                });
                return None;
            }
            KeyAction::Select(motion) => {
                self.head = motion.from(text, self.head);
                return None;
            }
            KeyAction::SelectAll => {
                *self = Self::over(0..text.len());
                return None;
            }
        };
        *self = Self::at(range.start + inserted.len());
        (!range.is_empty() || !inserted.is_empty()).then(|| Splice::new(range, inserted))
    }
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

impl Motion {
    fn from(self, text: &str, offset: usize) -> usize {
        let (before, after) = text.split_at(offset);
        let is_gap = |character| !is_word(character);
        match self {
            Self::Left => offset - before.graphemes(true).next_back().map_or(0, str::len),
            Self::Right => offset + after.graphemes(true).next().map_or(0, str::len),
            Self::WordLeft => before.trim_end_matches(is_gap).trim_end_matches(is_word).len(),
            Self::WordRight => {
                text.len() - after.trim_start_matches(is_gap).trim_start_matches(is_word).len()
            }
            Self::LineStart => before.rfind(['\n', '\r']).map_or(0, |end| end + 1),
            Self::LineEnd => offset + after.find(['\n', '\r']).unwrap_or(after.len()),
            Self::Start => 0,
            Self::End => text.len(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(text: &str, offset: usize, actions: impl IntoIterator<Item = KeyAction>) -> String {
        let (mut text, mut caret) = (text.to_owned(), Caret::at(offset));
        for action in actions {
            if let Some(splice) = caret.apply_key(&text, action) {
                text.replace_range(splice.range, &splice.text);
            }
        }
        text
    }

    #[test]
    fn a_new_line_keeps_the_kind_of_line_end_and_the_indent() {
        assert_eq!(after("a {\r\n\tb\r\n}", 7, [KeyAction::NewLine]), "a {\r\n\tb\r\n\t\r\n}");
    }

    #[test]
    fn erasing_takes_whole_characters_and_whole_line_ends() {
        let back = KeyAction::Erase(Motion::Left);
        assert_eq!(after("ae\u{301}\r\nb", 6, [back.clone(), back]), "ab");
        assert_eq!(after("time=größe", 12, [KeyAction::Erase(Motion::WordLeft)]), "time=");
    }

    #[test]
    fn typing_replaces_the_selection() {
        let actions = [KeyAction::Select(Motion::LineEnd), KeyAction::Insert("x".into())];
        assert_eq!(after("one two\nthree", 4, actions), "one x\nthree");
    }
}
