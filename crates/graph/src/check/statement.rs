//! Checks on the form of a statement, whatever its kind.

use std::collections::HashSet;

use super::FileChecker;
use crate::fix::Help;
use crate::syntax::{self, Literal, Property, Scalar, Statement, Word};
use crate::{Code, Diagnostic, limits, wording};

/// Why text cannot be a name, if it cannot. Kinds may have `-` as well.
pub fn name_error(name: &str, is_kind: bool) -> Option<Diagnostic> {
    let allowed = |character| syntax::continues_name(character) || (is_kind && character == '-');
    let starts_well = name.starts_with(|c: char| syntax::starts_name(c) || (is_kind && c.is_ascii_digit()));
    let (message, help) = if name.chars().count() > limits::NAME_LENGTH {
        ("this name is too long".into(), format!("the limit is {} characters", limits::NAME_LENGTH))
    } else if let Some(bad) = name.chars().find(|&character| !allowed(character)) {
        let why = if bad == '-' { ", which means minus in a formula" } else { "" };
        let mended = name.replace(|character| !allowed(character), "_");
        (format!("a name cannot hold `{bad}`{why}"), format!("write `{mended}`"))
    } else {
        (!starts_well)
            .then(|| ("a name starts with a letter or `_`".into(), format!("write `_{name}`, for one")))?
    };
    Some(Diagnostic::new(message).code(Code::InvalidName).help(help))
}

impl FileChecker<'_, '_, '_> {
    /// The first `N` values. A statement with more or fewer has an error, which shows `example`.
    pub(super) fn arguments<'t, const N: usize>(
        &mut self,
        statement: &'t Statement,
        roles: [&str; N],
        example: &str,
    ) -> [Option<&'t Literal>; N] {
        let given = &statement.arguments;
        if statement.damaged {
            // The error that damaged it may explain any surplus or lack.
        } else if let Some(role) = roles.get(given.len()) {
            let message = format!("this `{}` needs {role}", statement.kind.text);
            let help = format!("write it like `{example}`");
            self.error(Code::InvalidStatement, &statement.span, message, help);
        } else if let Some(extra) = given.get(N) {
            let after_port =
                statement.properties.first().is_some_and(|port| port.name.span.start < extra.span.start);
            let spelling = &self.source.text[extra.span.clone()];
            let message = format!("`{spelling}` is one value too many");
            let help = if syntax::is_unit(spelling) {
                "numbers take no unit: times are in ms, frequencies in Hz and levels in dB".to_owned()
            } else if after_port {
                "a port is written `name=value`, and a value with spaces goes in quotes".to_owned()
            } else {
                format!("write it like `{example}`; text with spaces goes in quotes")
            };
            self.error(Code::InvalidStatement, &extra.span, message, help);
        }
        std::array::from_fn(|index| given.get(index).filter(|literal| literal.value != Scalar::Broken))
    }

    pub(super) fn text(&mut self, literal: &Literal) -> Option<String> {
        if matches!(literal.value, Scalar::Number(_) | Scalar::Bool(_)) {
            let help = Help::write("", format!("\"{}\"", &self.source.text[literal.span.clone()]));
            self.error(Code::WrongType, &literal.span, "expected text here", help);
        }
        literal.text().map(str::to_owned)
    }

    pub(super) fn number(&mut self, literal: &Literal) -> Option<f64> {
        if matches!(literal.value, Scalar::Text(_) | Scalar::Bool(_)) {
            let help = "write digits, with no quotes or formula";
            self.error(Code::WrongType, &literal.span, "expected a number here", help);
        }
        literal.number()
    }

    /// A name that is misspelled is reported but returned, so that its uses raise no more errors.
    pub(super) fn name(&mut self, literal: &Literal, is_kind: bool) -> Option<Word> {
        let Some(text) = literal.text() else {
            if literal.value != Scalar::Broken {
                let help = "a name has letters, digits and `_`; a value goes after `port=`";
                self.error(Code::WrongType, &literal.span, "expected a name here", help);
            }
            return None;
        };
        if let Some(error) = name_error(text, is_kind) {
            self.place(&literal.span, error);
        }
        Some(Word { span: literal.span.clone(), text: text.to_owned() })
    }

    pub(super) fn no_block(&mut self, statement: &Statement) {
        if let Some(block) = &statement.block {
            let message = format!("`{}` takes no block", statement.kind.text);
            let help = "only `define`, `series`, `parallel` and `layout` have one";
            self.error(Code::InvalidStatement, &block.span, message, help);
        }
    }

    /// A statement's properties, without those that repeat a name.
    pub(super) fn distinct<'t>(&mut self, statement: &'t Statement) -> Vec<&'t Property> {
        let mut seen = HashSet::new();
        let (first, repeats): (Vec<_>, Vec<_>) =
            statement.properties.iter().partition(|property| seen.insert(property.name.text.as_str()));
        for Property { name, .. } in repeats {
            let help = "remove one; to add two signals, write a formula such as `\"a + b\"`";
            self.error(Code::Duplicate, &name.span, format!("`{}` is given twice", name.text), help);
        }
        first
    }

    /// Reports a port that does not exist, and returns the one that was probably meant.
    pub(super) fn unknown_port<'n>(
        &mut self,
        statement: &Statement,
        port: &Word,
        ports: impl Iterator<Item = &'n str> + Clone,
    ) -> Option<&'n str> {
        let message = format!("`{}` has no port `{}`", statement.kind.text, port.text);
        let mut meant = None;
        self.error_with(Code::UnknownPort, &port.span, message, || {
            let is_in = |name: &&str| *name == "in" && port.text.eq_ignore_ascii_case("input");
            meant = ports.clone().find(is_in).or_else(|| wording::suggest(&port.text, ports.clone()));
            meant.map_or_else(
                || wording::alternatives(&port.text, ports, "ports"),
                |meant| wording::did_you_mean(&port.text, meant),
            )
        });
        meant
    }

    /// Refuses every property but these.
    pub(super) fn only(&mut self, statement: &Statement, allowed: &[&str]) {
        for property in self.distinct(statement) {
            if !allowed.contains(&property.name.text.as_str()) {
                self.unknown_port(statement, &property.name, allowed.iter().copied());
            }
        }
    }
}
