//! Reads the part of a statement before its block: the kind, the arguments and the properties.

use super::Parser;
use crate::fix::Help;
use crate::syntax::{
    Block, Keyword, Literal, Property, Scalar, Statement, SyntaxError, Token, TokenKind, Version, Word,
    literal, number,
};

impl Parser<'_> {
    fn word(&mut self, token: &Token) -> Option<Word> {
        match literal::read(self.text, token, self.version, "") {
            Ok(Scalar::Text(text)) => return Some(Word { span: token.span.clone(), text }),
            Ok(_) => {
                let text = self.spelling(token);
                let help = format!("if it is meant as one, put it in quotes: `\"{text}\"`");
                self.error(token.span.clone(), format!("`{text}` is a value, not a name"), help);
            }
            Err(error) => self.report(error),
        }
        None
    }

    fn literal(&mut self, token: &Token, lead: &str) -> Literal {
        let mut value = literal::read(self.text, token, self.version, lead).unwrap_or_else(|error| {
            self.report(error);
            Scalar::Broken
        });
        if self.version == Version::One && token.kind == TokenKind::Bare && matches!(value, Scalar::Text(_)) {
            self.error(token.span.clone(), "KDL 1 has no bare words", "put it in quotes");
            value = Scalar::Broken;
        }
        Literal { span: token.span.clone(), value }
    }

    pub(super) fn head(&mut self, tokens: &[Token], block: Option<Block>) -> Option<Statement> {
        let (first, mut rest) = tokens.split_first()?;
        let span = first.span.start..tokens.last()?.span.end;
        let error = tokens
            .iter()
            .find_map(|token| literal::annotation(self.text, token))
            .or_else(|| self.quoting_error(tokens));
        let damaged = error.is_some();
        if let Some(error) = error {
            self.report(error);
            // Where each value ends is unknown. The kind and the name are all that is sure.
            let is_word =
                |token: &&Token| token.kind == TokenKind::Bare && !self.spelling(token).starts_with('(');
            let sure = tokens.iter().take(2).take_while(is_word).count();
            rest = tokens.get(1..sure)?;
        } else if self.starts_property(tokens) {
            let help = "to continue the statement above, end its line with `\\`";
            self.error(span, "this line starts with a port, not a kind", help);
            return None;
        }
        let kind = self.word(first)?;
        let mut statement = Statement {
            end: span.end,
            span,
            keyword: Keyword::parse(&kind.text),
            kind,
            arguments: Vec::new(),
            properties: Vec::new(),
            block,
            damaged,
        };
        while let Some(token) = rest.first().filter(|_| !self.has_given_up()) {
            let used = if token.kind == TokenKind::SlashDash {
                let mut used = rest.len().min(if self.starts_property(&rest[1..]) { 4 } else { 2 });
                // A `(type)` that stands apart from its value takes that with it.
                let last = self.spelling(&rest[used - 1]);
                let is_type = last.starts_with('(') && last.ends_with(')');
                used += usize::from(is_type && used < rest.len() && !self.starts_property(&rest[used..]));
                self.commented_out.push(token.span.start..rest[used - 1].span.end);
                used
            } else if self.starts_property(rest) {
                self.property(rest, &mut statement)
            } else {
                let argument = self.literal(token, "");
                statement.damaged |= argument.value == Scalar::Broken;
                statement.arguments.push(argument);
                1
            };
            rest = rest.get(used..).unwrap_or_default();
        }
        Some(statement)
    }

    fn quoting_error(&self, tokens: &[Token]) -> Option<SyntaxError> {
        let is_value =
            |token: &Token| matches!(token.kind, TokenKind::Bare | TokenKind::Quoted | TokenKind::Unclosed);
        let touching = tokens.windows(2).find(|pair| {
            pair[0].span.end == pair[1].span.start
                && pair.iter().all(is_value)
                && pair.iter().any(|token| token.kind != TokenKind::Bare)
        });
        if let Some(unclosed) = tokens.iter().find(|token| token.kind == TokenKind::Unclosed) {
            let span = touching.map_or(unclosed, |pair| &pair[0]).span.clone();
            let help = "text starts and ends with a straight `\"`, on one line";
            return Some(SyntaxError::new(span, "a quote is missing here", help));
        }
        let help = "put a space between them, or write `\\\"` for a quote inside text";
        touching.map(|pair| {
            SyntaxError::new(pair[0].span.start..pair[1].span.end, "two values run together here", help)
        })
    }

    /// Tells `name=` from the `==` and `>=` of a formula that lacks its quotes.
    fn starts_property(&self, tokens: &[Token]) -> bool {
        matches!(tokens, [name, equals, rest @ ..]
            if name.kind != TokenKind::Equals
                && !self.spelling(name).ends_with(['<', '>', '!'])
                && equals.kind == TokenKind::Equals
                && rest.first().is_none_or(|next| next.kind != TokenKind::Equals))
    }

    /// Reads `name=value`, and returns how many tokens it took.
    fn property(&mut self, tokens: &[Token], statement: &mut Statement) -> usize {
        let lead = format!("{}=", self.spelling(&tokens[0]));
        let ends =
            |&end: &usize| tokens[end].kind == TokenKind::SlashDash || self.starts_property(&tokens[end..]);
        let run = &tokens[2..(2..tokens.len()).find(ends).unwrap_or(tokens.len())];
        let (value, used) = match run {
            [] => {
                let span = tokens[0].span.start..tokens[1].span.end;
                self.error(span.clone(), format!("`{lead}` has no value"), "give it one, or remove it");
                (Literal { span, value: Scalar::Broken }, 0)
            }
            [first, .., last] if run.windows(2).any(|pair| self.joined(&pair[0], &pair[1])) => {
                let span = first.span.start..last.span.end;
                let help = Help::write(&lead, format!("\"{}\"", self.text[span.clone()].replace('"', "")));
                self.error(span.clone(), "a value with spaces or operators needs quotes", help);
                (Literal { span, value: Scalar::Broken }, run.len())
            }
            [first, ..] => (self.literal(first, &lead), 1),
        };
        match self.word(&tokens[0]) {
            Some(name) => statement.properties.push(Property { name, value }),
            None => statement.damaged = true,
        }
        2 + used
    }

    /// Whether an operator stands between two tokens.
    fn joined(&self, left: &Token, right: &Token) -> bool {
        let is_operator = |character| "+-*/^<>=!&|,(\\".contains(character);
        let (left, right) = (self.spelling(left), self.spelling(right));
        let is_number = || number::read(right).is_some() || right.parse::<f64>().is_ok();
        left.ends_with(is_operator) || (right.starts_with(is_operator) && !is_number())
    }
}
