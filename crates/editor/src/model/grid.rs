//! A text laid out in monospaced cells, with long lines wrapped.

use std::ops::Range;

use unicode_width::UnicodeWidthChar;

/// The indent, in cells, of a wrapped line's later rows.
const HANGING_INDENT: usize = 2;

pub struct TextRow {
    /// The row's bytes, without the line end.
    pub span: Range<usize>,
    /// The line's number, on its first row.
    pub line: Option<usize>,
}

impl TextRow {
    /// The cell in which the character at `offset` starts.
    pub fn column(&self, text: &str, offset: usize) -> usize {
        let before = &text[self.span.start..offset.clamp(self.span.start, self.span.end)];
        before.chars().map(cells).sum::<usize>() + if self.line.is_some() { 0 } else { HANGING_INDENT }
    }
}

/// The rows of a text, of which there is at least one.
#[derive(Default)]
pub struct Grid {
    pub rows: Vec<TextRow>,
}

pub fn cells(character: char) -> usize {
    if character == '\t' { 4 } else { character.width().unwrap_or(1) }
}

impl Grid {
    pub fn new(text: &str, columns: usize) -> Self {
        let columns = columns.max(4 * HANGING_INDENT);
        let (mut rows, mut offset) = (Vec::new(), 0);
        for (index, whole) in text.split('\n').enumerate() {
            let content = whole.trim_end_matches('\r');
            let (mut start, mut gap, mut used, mut line) = (0, 0, 0, Some(index + 1));
            for (at, character) in content.char_indices() {
                if used + cells(character) > columns && character != ' ' {
                    let end = if gap > start { gap } else { at };
                    rows.push(TextRow { span: offset + start..offset + end, line: line.take() });
                    (start, used) =
                        (end, HANGING_INDENT + content[end..at].chars().map(cells).sum::<usize>());
                }
                used += cells(character);
                if character == ' ' {
                    gap = at + 1;
                }
            }
            rows.push(TextRow { span: offset + start..offset + content.len(), line });
            offset += whole.len() + 1;
        }
        Self { rows }
    }

    pub fn row_of(&self, offset: usize) -> usize {
        self.rows.partition_point(|row| row.span.start <= offset).saturating_sub(1)
    }

    /// The offset nearest to a row and a column, which may lie outside the text.
    pub fn offset(&self, text: &str, row: isize, column: f32) -> usize {
        let Ok(index) = usize::try_from(row) else { return 0 };
        let Some(row) = self.rows.get(index) else { return text.len() };
        let (mut left, mut last) = (row.column(text, 0) as f32, row.span.start);
        for (at, character) in text[row.span.clone()].char_indices() {
            let width = cells(character) as f32;
            last = row.span.start + at;
            if width > 0.0 && column < left + width / 2.0 {
                return last;
            }
            left += width;
        }
        // The end of a wrapped row is the start of the next.
        if self.rows.get(index + 1).is_some_and(|next| next.line.is_none()) { last } else { row.span.end }
    }

    /// The offset that is `rows` below this one.
    pub fn below(&self, text: &str, offset: usize, rows: isize) -> usize {
        let row = self.row_of(offset);
        self.offset(text, row as isize + rows, self.rows[row].column(text, offset) as f32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_wrap_at_spaces_and_inside_long_words() {
        let text = "one two three\r\nabcdefghijkl\n";
        let rows: Vec<_> =
            Grid::new(text, 9).rows.into_iter().map(|row| (&text[row.span], row.line)).collect();
        let wanted =
            [("one two ", Some(1)), ("three", None), ("abcdefghi", Some(2)), ("jkl", None), ("", Some(3))];
        assert_eq!(rows, wanted);
    }

    #[test]
    fn wide_characters_take_two_cells() {
        let text = "遅延 x\nabcdef";
        let grid = Grid::new(text, 80);
        assert_eq!(&text[grid.below(text, text.find('x').unwrap(), 1)..], "f");
        assert_eq!(grid.offset(text, 0, 2.2), "遅".len());
    }
}
