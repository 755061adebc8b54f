//! Colours for a text pane. Unlike the parser it takes a line at a time, and no text is wrong.

use std::ops::Range;

use patchcord_graph::internal::syntax::{continues_name, starts_name};

/// What a piece of text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Style {
    /// A comment, or what `/-` comments out.
    Comment,
    /// One of the language's own kinds, such as `param`.
    Keyword,
    /// Any other first word of a statement.
    Kind,
    /// The name that a statement declares.
    Name,
    /// A name left of `=`.
    Port,
    /// A number, `#true` or `#false`.
    Number,
    /// A name or a word that a port is given, alone or in a formula.
    Reference,
    /// A function in a formula.
    Function,
    /// Prose or a path.
    Text,
    /// Operators, quotes around a formula, braces and the like.
    Mark,
}

/// What one line leaves open for the next. Keep a copy for each line to restart from there.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Highlighter {
    comments: usize,
    /// The end of the string that is open.
    closing: Option<String>,
    /// Words seen in this statement.
    words: usize,
    continued: bool,
    /// The statement's strings are not formulas.
    prose: bool,
    /// The next value is not a formula.
    prose_value: bool,
    after_equals: bool,
    dropped: Option<Dropped>,
}

/// What a `/-` is commenting out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Dropped {
    statement: bool,
    depth: usize,
}

/// The pieces of a whole text, as ranges of bytes in order. White space has none.
pub fn highlight(text: &str) -> Vec<(Range<usize>, Style)> {
    let (mut highlighter, mut start, mut pieces) = (Highlighter::default(), 0, Vec::new());
    for line in text.split_inclusive('\n') {
        let found = highlighter.line(line.trim_end_matches(['\r', '\n']));
        pieces.extend(found.into_iter().map(|(span, style)| (start + span.start..start + span.end, style)));
        start += line.len();
    }
    pieces
}

impl Highlighter {
    /// The pieces of the next line, which is given without its end, as ranges of its bytes in order.
    pub fn line(&mut self, line: &str) -> Vec<(Range<usize>, Style)> {
        let (mut pieces, mut start) = (Vec::new(), 0);
        loop {
            start = line.len() - line[start..].trim_start().len();
            if start == line.len() {
                break;
            }
            let was_dropped = self.dropped.is_some();
            let (length, style) = self.piece(&line[start..]);
            let span = start..start + length;
            start = span.end;
            match style {
                _ if was_dropped => pieces.push((span, Style::Comment)),
                Some(style) => pieces.push((span, style)),
                None => formula(line, span, &mut pieces),
            }
        }
        if !std::mem::take(&mut self.continued) && self.comments == 0 && self.closing.is_none() {
            self.end_statement();
        }
        pieces
    }

    fn end_statement(&mut self) {
        if self.words > 0 {
            self.dropped = self.dropped.filter(|dropped| dropped.depth > 0);
        }
        (self.words, self.after_equals, self.prose_value) = (0, false, false);
    }

    /// The length of the piece that starts here, and its style unless it is a formula.
    fn piece(&mut self, rest: &str) -> (usize, Option<Style>) {
        if let Some(closing) = self.closing.take() {
            return (self.string(rest, 0, closing), Some(Style::Text));
        }
        if self.comments > 0 || rest.starts_with("/*") {
            return (self.comment(rest), Some(Style::Comment));
        }
        if rest.starts_with("//") {
            return (rest.len(), Some(Style::Comment));
        }
        if rest.starts_with("/-") {
            self.dropped.get_or_insert(Dropped { statement: self.words == 0, depth: 0 });
            return (2, Some(Style::Comment));
        }
        match rest.as_bytes()[0] {
            b'\\' => self.continued = true,
            b'=' => self.after_equals = true,
            b';' => self.end_statement(),
            b'{' => {
                self.dropped.iter_mut().for_each(|dropped| dropped.depth += 1);
                self.end_statement();
            }
            b'}' => {
                self.end_statement();
                self.dropped.iter_mut().for_each(|dropped| dropped.depth = dropped.depth.saturating_sub(1));
                self.dropped = self.dropped.filter(|dropped| dropped.depth > 0);
            }
            _ => return self.value(rest),
        }
        (1, Some(Style::Mark))
    }

    fn value(&mut self, rest: &str) -> (usize, Option<Style>) {
        let marked = rest.strip_prefix('r').unwrap_or(rest);
        let quoted = marked.trim_start_matches('#');
        let is_string = quoted.starts_with('"');
        let length = if is_string {
            let quotes = if quoted.starts_with("\"\"\"") { "\"\"\"" } else { "\"" };
            let closing = format!("{quotes}{}", &marked[..marked.len() - quoted.len()]);
            self.string(rest, rest.len() - quoted.len() + quotes.len(), closing)
        } else {
            let ends = |&(at, c): &(usize, char)| {
                let opens_comment = ["//", "/*", "/-"].iter().any(|mark| rest[at..].starts_with(mark));
                c.is_whitespace() || "={};\"\\".contains(c) || opens_comment
            };
            rest.char_indices().skip(1).find(ends).map_or(rest.len(), |(at, _)| at)
        };
        let (word, is_value) = (&rest[..length], std::mem::take(&mut self.after_equals));
        let is_port = !is_value && rest[length..].trim_start().starts_with('=');
        let is_number = word.trim_start_matches(['-', '+']).starts_with(|c: char| c.is_ascii_digit());
        self.words += 1;
        let style = if is_port {
            self.prose_value = word == "file";
            Some(Style::Port)
        } else if self.words == 1 {
            self.prose = ["title", "about", "use", "param", "preset"].contains(&word);
            Some(if patchcord_graph::internal::KEYWORDS.contains(&word) {
                Style::Keyword
            } else {
                Style::Kind
            })
        } else if !is_string && (is_number || word.starts_with('#')) {
            Some(Style::Number)
        } else if is_string && (self.prose || self.prose_value || self.closing.is_some()) {
            Some(Style::Text)
        } else if self.words == 2 {
            Some(Style::Name)
        } else {
            (!is_string).then_some(Style::Reference)
        };
        self.dropped = self.dropped.filter(|dropped| dropped.statement || dropped.depth > 0 || is_port);
        (length, style)
    }

    /// Where a string ends, or else the line. Only one in triple quotes goes on to the next line.
    fn string(&mut self, rest: &str, from: usize, closing: String) -> usize {
        let mut characters = rest[from..].char_indices();
        while let Some((at, character)) = characters.next() {
            if rest[from + at..].starts_with(&closing) {
                return from + at + closing.len();
            }
            if character == '\\' && !closing.ends_with('#') {
                characters.next();
            }
        }
        self.closing = closing.starts_with("\"\"\"").then_some(closing);
        rest.len()
    }

    fn comment(&mut self, rest: &str) -> usize {
        let mut at = 0;
        while at < rest.len() {
            match &rest.as_bytes()[at..] {
                [b'/', b'*', ..] => (self.comments, at) = (self.comments + 1, at + 2),
                [b'*', b'/', ..] if self.comments == 1 => {
                    self.comments = 0;
                    return at + 2;
                }
                [b'*', b'/', ..] => (self.comments, at) = (self.comments - 1, at + 2),
                _ => at += 1,
            }
        }
        rest.len()
    }
}

fn formula(line: &str, span: Range<usize>, pieces: &mut Vec<(Range<usize>, Style)>) {
    let mut rest = &line[span.clone()];
    while let Some(first) = rest.chars().next() {
        let (after, style) = if first.is_ascii_digit() || first == '#' {
            (rest[1..].trim_start_matches(|c| continues_name(c) || c == '.'), Style::Number)
        } else if starts_name(first) {
            let after = rest[first.len_utf8()..].trim_start_matches(|c| continues_name(c) || c == '.');
            (after, if after.starts_with('(') { Style::Function } else { Style::Reference })
        } else if first == '\'' {
            (rest[1..].split_once('\'').map_or("", |(_, after)| after), Style::Text)
        } else {
            (&rest[first.len_utf8()..], Style::Mark)
        };
        pieces.push((span.end - rest.len()..span.end - after.len(), style));
        rest = after.trim_start();
    }
}
