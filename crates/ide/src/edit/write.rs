//! Writes values, ports and statements in the manner of the text around them.

use super::draft::{Draft, Result};
use super::splice::Splice;
use crate::outline::Scope;
use crate::outline::scope::ScopeBody;
use patchcord_graph::internal::finite;
pub(super) use patchcord_graph::internal::syntax::identifier;
use patchcord_graph::internal::syntax::{
    Keyword, Literal, Scalar, Scanner, Span, Statement, TokenKind, Version, is_newline, quoted,
};
use patchcord_graph::internal::wording;

/// A value to write.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    /// As it is spelled.
    Number(String),
    Flag(bool),
    /// Text that goes without quotes if it can.
    Word(String),
    Text(String),
}

impl Value {
    pub fn number(number: f64) -> Self {
        Self::Number(wording::number(number))
    }

    /// A number, a switch, a name or a formula.
    pub fn formula(text: &str) -> Self {
        let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        let is_plain = text.strip_prefix('-').unwrap_or(text).splitn(2, '.').all(is_digits);
        match (text, finite(text)) {
            ("#true" | "#false", _) => Self::Flag(text == "#true"),
            (_, Some(_)) if is_plain => Self::Number(text.to_owned()),
            (_, Some(number)) => Self::number(number),
            _ if text.contains('-') => Self::Text(text.to_owned()),
            _ => Self::Word(text.to_owned()),
        }
    }

    pub fn spell(&self, version: Version) -> String {
        match (self, version) {
            (Self::Number(digits), _) => digits.clone(),
            (Self::Flag(truth), Version::One) => truth.to_string(),
            (Self::Flag(truth), Version::Two) => format!("#{truth}"),
            (Self::Word(word), Version::Two) => identifier(word),
            (Self::Word(text) | Self::Text(text), _) => quoted(text),
        }
    }

    fn is(&self, literal: &Literal) -> bool {
        match (self, &literal.value) {
            (Self::Number(digits), Scalar::Number(number)) => finite(digits) == Some(*number),
            (Self::Flag(new), Scalar::Bool(old)) => new == old,
            (Self::Word(new) | Self::Text(new), Scalar::Text(old)) => new == old,
            _ => false,
        }
    }
}

pub(super) fn renamed_port(statement: &Statement, old: &str, new: &str) -> Option<Splice> {
    Some(Splice::new(statement.find_property(old)?.name.span.clone(), identifier(new)))
}

/// The sections of a patch, in their usual order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Section {
    Caption,
    Use,
    Param,
    Define,
    Input,
    Node,
    Output,
    Preset,
    Layout,
}

impl Section {
    pub fn of(statement: &Statement) -> Self {
        match statement.keyword {
            None | Some(Keyword::Series | Keyword::Parallel) => Self::Node,
            Some(Keyword::Title | Keyword::About) => Self::Caption,
            Some(Keyword::Use) => Self::Use,
            Some(Keyword::Param) => Self::Param,
            Some(Keyword::Define) => Self::Define,
            Some(Keyword::Input) => Self::Input,
            Some(Keyword::Output) => Self::Output,
            Some(Keyword::Preset) => Self::Preset,
            Some(Keyword::Layout) => Self::Layout,
        }
    }

    /// Whether a blank line goes between two statements.
    fn is_apart_from(self, other: Self) -> bool {
        let is_path = |section| matches!(section, Self::Input | Self::Node | Self::Output);
        self == Self::Define || (self != other && !(is_path(self) && is_path(other)))
    }
}

fn is_blank(character: char) -> bool {
    character == ' ' || character == '\t'
}

impl Draft<'_> {
    pub fn spell(&self, value: &Value) -> String {
        value.spell(self.model.tree.version)
    }

    pub fn line(&self, kind: &str, name: &str, ports: &[(&str, Value)]) -> String {
        format!("{} {}{}", identifier(kind), self.spell(&Value::Word(name.into())), self.properties(ports))
    }

    /// The `output` statement that passes a signal on.
    pub fn output_line(&self, name: &str, source: impl ToString) -> String {
        self.line("output", name, &[("in", Value::Word(source.to_string()))])
    }

    pub fn properties(&self, ports: &[(&str, Value)]) -> String {
        ports.iter().map(|(port, value)| format!(" {}={}", identifier(port), self.spell(value))).collect()
    }

    /// A statement with a block.
    pub fn block(&self, head: &str, lines: &str) -> String {
        let unit = self.indent_unit();
        let indented =
            lines.lines().map(|line| if line.is_empty() { "\n".into() } else { format!("{unit}{line}\n") });
        format!("{head} {{\n{}}}", indented.collect::<String>())
    }

    fn indent_unit(&self) -> &str {
        let children = self.model.tree.statements.iter().filter_map(|statement| statement.children().first());
        let mut indents = children.filter_map(|child| self.indent(child.span.start));
        indents.find(|indent| !indent.is_empty()).unwrap_or("    ")
    }

    fn line_start(&self, offset: usize) -> usize {
        let before = self.text()[..offset].trim_end_matches(|c| !is_newline(c));
        if before.is_empty() && self.text().starts_with('\u{feff}') { offset.min(3) } else { before.len() }
    }

    /// The blanks before an offset, if nothing else stands before it on its line.
    fn indent(&self, offset: usize) -> Option<&str> {
        Some(&self.text()[self.line_start(offset)..offset]).filter(|before| before.chars().all(is_blank))
    }

    /// The blanks that start an offset's line.
    fn margin(&self, offset: usize) -> &str {
        let line = &self.text()[self.line_start(offset)..offset];
        &line[..line.len() - line.trim_start_matches(is_blank).len()]
    }

    /// The line end in use around an offset.
    fn newline(&self, offset: usize) -> &'static str {
        let text = self.text();
        let near =
            text[offset..].find(['\r', '\n']).map(|at| offset + at).or_else(|| text.rfind(['\r', '\n']));
        let (before, after) = near.map_or(("", "\n"), |at| text.split_at(at));
        if after.starts_with("\r\n") || before.ends_with('\r') && after.starts_with('\n') {
            return "\r\n";
        }
        if after.starts_with('\r') { "\r" } else { "\n" }
    }

    /// Inserts text, with the file's line ends and a margin on each line that it starts.
    fn insertion(&self, at: usize, text: &str, margin: &str) -> Splice {
        let (mut written, newline) = (String::new(), self.newline(at));
        let mut lines = text.split('\n').enumerate().peekable();
        while let Some((index, line)) = lines.next() {
            if index > 0 {
                written += newline;
                written += if line.is_empty() && lines.peek().is_some() { "" } else { margin };
            }
            written += line;
        }
        Splice::insert(at, written)
    }

    /// Where a statement starts, with the `//` lines right above it.
    fn heading(&self, statement: &Statement) -> usize {
        let mut start = statement.span.start;
        while self.indent(start).is_some() {
            let above = &self.text()[..self.line_start(start)];
            let Some(above) = above.strip_suffix("\r\n").or_else(|| above.strip_suffix(is_newline)) else {
                break;
            };
            let line = above[self.line_start(above.len())..].trim_start_matches(is_blank);
            if !line.starts_with("//") || line.contains("*/") {
                break;
            }
            start = above.len() - line.len();
        }
        start
    }

    fn scan_from(&self, offset: usize) -> Scanner<'_> {
        Scanner::new(self.text(), offset, self.model.tree.version)
    }

    /// The line end after a statement, unless another statement or a `}` comes first. At the end of the text it is empty.
    fn line_end(&self, statement: &Statement) -> Option<Span> {
        match self.scan_from(statement.end).significant().find(|token| token.kind != TokenKind::Semicolon) {
            Some(token) => (token.kind == TokenKind::Newline).then_some(token.span),
            None => Some(self.text().len()..self.text().len()),
        }
    }

    /// Where the `;` stands that ends a statement at this offset, if it has one.
    fn semicolon(&self, end: usize) -> Option<usize> {
        let token = self.scan_from(end).significant().next()?;
        (token.kind == TokenKind::Semicolon).then_some(token.span.start)
    }

    pub fn before(&self, statement: &Statement, lines: &str, is_apart: bool) -> Splice {
        let start = self.heading(statement);
        let is_inline = self.indent(start).is_none() && !lines.contains(['\n', '/']);
        let gap = if is_apart { "\n\n" } else { "\n" };
        let gap = if is_inline { "; " } else { gap };
        self.insertion(start, &format!("{lines}{gap}"), self.margin(start))
    }

    pub fn after(&self, statement: &Statement, lines: &str, is_apart: bool) -> Splice {
        let margin = self.margin(statement.span.start);
        // After a `\` at the very end, one line end would only continue the statement.
        let dangles = |end: &Span| end.is_empty() && self.text()[statement.end..].contains('\\');
        match self.line_end(statement) {
            Some(end) if end.is_empty() && self.text().ends_with(is_newline) => {
                self.insertion(end.start, &format!("\n{lines}\n"), "")
            }
            Some(end) if is_apart || dangles(&end) => {
                self.insertion(end.start, &format!("\n\n{lines}"), margin)
            }
            Some(end) => self.insertion(end.start, &format!("\n{lines}"), margin),
            None if lines.contains("//") => {
                let semicolon = self.semicolon(statement.end);
                self.insertion(semicolon.map_or(statement.end, |at| at + 1), &format!("\n{lines}\n"), margin)
            }
            None if lines.contains(['{', '\\', '"']) => {
                self.insertion(statement.end, &format!("; {lines}"), margin)
            }
            None => Splice::insert(statement.end, format!("; {}", lines.replace('\n', "; "))),
        }
    }

    /// Adds statements at the end of a block, or of the text.
    pub fn append(&self, owner: Option<&Statement>, lines: &str) -> Splice {
        let text = self.text();
        match (owner.map_or(&self.model.tree.statements[..], Statement::children).last(), owner) {
            (Some(last), _) => self.after(last, lines, false),
            (None, Some(Statement { span, block: Some(block), .. })) => {
                let (close, outer) = (block.span.end - 1, self.margin(span.start));
                let end = text[..close].trim_end_matches(is_blank).len();
                let lead = if self.indent(close).is_some() { "" } else { "\n" };
                let inner = lines.lines().map(|line| format!("{outer}{}{line}\n", self.indent_unit()));
                let whole = format!("{lead}{}{outer}", inner.collect::<String>());
                Splice { range: end..close, ..self.insertion(close, &whole, "") }
            }
            (None, _) => {
                let lead = if self.line_start(text.len()) == text.len() { "" } else { "\n" };
                self.insertion(text.len(), &format!("{lead}{lines}\n"), "")
            }
        }
    }

    /// Adds statements to a scope, where their like stand or would stand.
    pub fn insert_into(&mut self, scope: &Scope, section: Section, lines: &str) -> Result {
        let ScopeBody { owner, statements: body, .. } = scope.resolve(&self.model)?;
        let alike = body.iter().rfind(|statement| Section::of(statement) == section);
        let later = body.iter().find(|statement| Section::of(statement) > section);
        let is_apart = |other: &Statement| section.is_apart_from(Section::of(other));
        let splice = match (alike, later, body.last()) {
            (None, Some(next), _) => self.before(next, lines, is_apart(next)),
            (Some(last), ..) | (.., Some(last)) => self.after(last, lines, is_apart(last)),
            _ => self.append(owner, lines),
        };
        self.splice([splice])
    }

    /// Adds nodes before the one of this name, or else after the last.
    pub fn insert_nodes(&mut self, lines: &str, before: Option<&str>) -> Result {
        match before {
            Some(name) => self.splice([self.before(self.statement(self.own_node(name)?), lines, false)]),
            None => self.insert_into(&self.scope.clone(), Section::Node, lines),
        }
    }

    /// Takes a statement out, and its line too if nothing else is on it.
    pub fn removal(&self, statement: &Statement) -> Splice {
        self.cut(statement.span.start..statement.end)
    }

    fn cut(&self, span: Span) -> Splice {
        let text = self.text();
        let rest = text[span.end..].trim_start_matches(is_blank);
        // KDL has no empty statement, so a `;` goes too, also from behind a comment.
        if let Some(at) = self.semicolon(span.end).filter(|_| !rest.starts_with(';')) {
            return Splice::new(span.start..at + 1, &text[text.len() - rest.len()..at]);
        }
        let rest = rest.strip_prefix(';').unwrap_or(rest).trim_start_matches(is_blank);
        let next_line =
            |rest: &str| rest.strip_prefix("\r\n").or(rest.strip_prefix(is_newline)).map(str::len);
        let range = match (next_line(rest).or(rest.is_empty().then_some(0)), self.indent(span.start)) {
            (Some(left), Some(indent)) => {
                let (start, end) = (span.start - indent.len(), text.len() - left);
                let follows_gap =
                    start == 0 || ["\n\n", "\n\r\n"].iter().any(|gap| text[..start].ends_with(gap));
                match next_line(&text[end..]) {
                    Some(left) if follows_gap => start..text.len() - left,
                    None if follows_gap && left == 0 && start > 0 => {
                        start - self.newline(start - 1).len()..end
                    }
                    _ => start..end,
                }
            }
            (Some(_), None) => text[..span.start].trim_end_matches(is_blank).len()..text.len() - rest.len(),
            (None, _) => span.start..text.len() - rest.len(),
        };
        Splice::new(range, "")
    }

    /// A statement with the comments above it and beside it.
    pub fn surroundings(&self, statement: &Statement) -> Span {
        let beside =
            self.line_end(statement).filter(|end| self.text()[statement.end..end.start].contains('/'));
        self.heading(statement)..beside.map_or(statement.end, |end| end.start)
    }

    /// The text of a statement and its comments, with no margin, and what takes all that out.
    pub fn extract(&self, statement: &Statement) -> (String, Splice) {
        let span = self.surroundings(statement);
        let margin = self.margin(span.start);
        let text = self.text()[span.clone()].replace("\r\n", "\n").replace('\r', "\n");
        let lines: Vec<_> = text.split('\n').map(|line| line.strip_prefix(margin).unwrap_or(line)).collect();
        (lines.join("\n"), self.cut(span))
    }

    /// Moves nodes, with their comments, to before another.
    pub fn relocate(&mut self, names: &[String], before: &str) -> Result {
        let nodes = names.iter().map(|name| Ok(self.extract(self.statement(self.own_node(name)?))));
        let (lines, cuts): (Vec<_>, Vec<_>) = nodes.collect::<Result<_>>()?;
        self.splice(cuts)?;
        self.insert_nodes(&lines.join("\n"), Some(before))
    }

    /// Replaces a value, unless it is that already.
    pub fn replacement(&self, literal: &Literal, value: &Value) -> Option<Splice> {
        (!value.is(literal)).then(|| Splice::new(literal.span.clone(), self.spell(value)))
    }

    /// Gives a statement a property, or takes one out.
    pub fn assignment(&self, statement: &Statement, name: &str, value: Option<&Value>) -> Option<Splice> {
        let property = statement.find_property(name);
        let span = match (property, value) {
            (Some(property), Some(value)) => return self.replacement(&property.value, value),
            (None, Some(value)) => {
                let written = self.properties(&[(name, value.clone())]);
                return Some(Splice::insert(statement.span.end, written));
            }
            (property, None) => property?.name.span.start..property?.value.span.end,
        };
        let text = self.text();
        let mut scanner = self.scan_from(statement.span.start);
        let previous =
            scanner.significant().take_while(|token| token.span.end <= span.start).last()?.span.end;
        let rest = text[span.end..].trim_start_matches(is_blank);
        let is_last_on_line = span.end == statement.span.end || rest.starts_with('\\');
        let range = match self.indent(span.start) {
            Some(_) if is_last_on_line && !text[previous..span.start].contains('/') => previous..span.end,
            Some(_) => span.start..text.len() - rest.len(),
            None => text[..span.start].trim_end_matches(is_blank).len()..span.end,
        };
        Some(Splice::new(range, ""))
    }
}
