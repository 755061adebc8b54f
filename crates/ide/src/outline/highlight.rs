//! Syntax highlighting, from the tokens of the scanner and of the formula lexer.

use std::ops::Range;

use patchcord_graph::internal::syntax::{Keyword, Lexeme, Scanner, Token, TokenKind, Tree, lex};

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

/// The pieces of any text, as ranges of bytes in order. None crosses a line end, and white space has none.
pub fn highlight(text: &str) -> Vec<(Range<usize>, Style)> {
    highlight_tree(&Tree::parse(crate::context::source(text, None).into()))
}

/// The same, for a text that is parsed already.
pub fn highlight_tree(tree: &Tree) -> Vec<(Range<usize>, Style)> {
    let text = tree.text();
    let tokens: Vec<_> = Scanner::new(text, 0, tree.version).collect();
    let mut commented_out = tree.commented_out.iter().peekable();
    let (mut pieces, mut head) = (Vec::new(), Head::default());
    for (index, Token { kind, span }) in tokens.iter().enumerate() {
        while commented_out.next_if(|comment| comment.end <= span.start).is_some() {}
        let style = match kind {
            _ if commented_out.peek().is_some_and(|comment| comment.start <= span.start) => {
                Some(Style::Comment)
            }
            TokenKind::Comment | TokenKind::SlashDash => Some(Style::Comment),
            TokenKind::Continuation | TokenKind::Equals => Some(Style::Mark),
            TokenKind::Newline | TokenKind::Semicolon | TokenKind::Open | TokenKind::Close => {
                head = Head::default();
                Some(Style::Mark)
            }
            TokenKind::Bare | TokenKind::Quoted | TokenKind::Misquoted | TokenKind::Unclosed => {
                let is_port = tokens.get(index + 1).is_some_and(|next| next.kind == TokenKind::Equals);
                head.style(&text[span.clone()], *kind != TokenKind::Bare, is_port)
            }
        };
        let mut add = |span, style| pieces.extend(lines(text, span).map(|line| (line, style)));
        match style {
            Some(style) => add(span.clone(), style),
            None => lex(&text[span.clone()]).for_each(|(lexeme, part)| {
                add(span.start + part.start..span.start + part.end, formula_style(lexeme))
            }),
        }
    }
    pieces
}

/// What has been seen of a statement. Tokens tell this, and not the tree, which leaves out a half-typed line's ports.
#[derive(Default)]
struct Head<'a> {
    words: usize,
    keyword: Option<Keyword>,
    /// The port whose value comes next.
    port: Option<&'a str>,
}

impl<'a> Head<'a> {
    /// The style of the next word or string, or `None` for a formula.
    fn style(&mut self, word: &'a str, is_string: bool, is_before_equals: bool) -> Option<Style> {
        use Keyword::{About, Param, Preset, Title, Use};
        self.words += 1;
        let port = self.port.take();
        let is_number = matches!(lex(word.trim_start_matches(['-', '+'])).next(), Some((Lexeme::Number, _)));
        let is_prose =
            matches!(self.keyword, Some(Title | About | Use | Param | Preset)) || port == Some("file");
        Some(if port.is_none() && is_before_equals {
            self.port = Some(word);
            Style::Port
        } else if self.words == 1 {
            self.keyword = Keyword::parse(word);
            self.keyword.map_or(Style::Kind, |_| Style::Keyword)
        } else if !is_string && (is_number || word.starts_with('#')) {
            Style::Number
        } else if is_string && is_prose {
            Style::Text
        } else if self.words == 2 {
            Style::Name
        } else if is_string {
            return None;
        } else {
            Style::Reference
        })
    }
}

fn formula_style(lexeme: Lexeme) -> Style {
    match lexeme {
        Lexeme::Number | Lexeme::Bool(_) => Style::Number,
        Lexeme::Name => Style::Reference,
        Lexeme::Function => Style::Function,
        Lexeme::Choice => Style::Text,
        Lexeme::Operator(..) | Lexeme::Punctuation(_) => Style::Mark,
    }
}

/// Each line of a span that is not blank, without its indent and its line end.
fn lines(text: &str, span: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let mut end = span.start;
    text[span].split_inclusive('\n').filter_map(move |line| {
        end += line.len();
        let piece = line.trim_start();
        let start = end - piece.len();
        (!piece.is_empty()).then(|| start..start + piece.trim_end_matches(['\r', '\n']).len())
    })
}
