//! The `param` and `preset` statements.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::FileChecker;
use crate::flat::ParamId;
use crate::model::{InstancePort, Interface};
use crate::param::finite;
use crate::syntax::{Keyword, Literal, Scalar, Statement, Word};
use crate::{Code, Controller, Param, ParamKind, Preset, Value, limits, wording};

const NUMBER_OPTIONS: [&str; 4] = ["min", "max", "scale", "step"];
const OPTIONS: [&str; 11] =
    ["min", "max", "scale", "step", "unit", "doc", "choices", "type", "structural", "cc", "channel"];

/// Stands in for the kind of a param that does not tell it.
const ANY_NUMBER: ParamKind =
    ParamKind::Number { min: f64::NEG_INFINITY, max: f64::INFINITY, log: false, whole: false };

/// A param and whether it is declared structural; or, after an error, what could be read of it.
type CheckedParam = Result<(Param, bool), Option<Box<Param>>>;

/// The numbers of each choice whose words are all numbers.
pub(super) fn numbered(params: &[Param]) -> HashMap<usize, Arc<[f64]>> {
    let numbers = |param: &Param| param.choices()?.iter().map(|word| finite(word)).collect::<Option<_>>();
    params.iter().enumerate().filter_map(|(index, param)| Some((index, numbers(param)?))).collect()
}

impl FileChecker<'_, '_, '_> {
    /// Checks a `param` statement, and gives its name too.
    pub(super) fn param(&mut self, statement: &Statement) -> (Option<Word>, CheckedParam) {
        let errors = self.checker.errors.count();
        self.no_block(statement);
        self.only(statement, &OPTIONS);
        // A misspelled option may be the one that would have told the kind.
        let is_sure = errors == self.checker.errors.count() && !statement.damaged;
        let [name, default] =
            self.arguments(statement, ["a name", "a default"], "param rate 0.5 min=0 max=5");
        let name = name.and_then(|name| self.name(name, false));
        let [unit, doc] =
            ["unit", "doc"].map(|option| statement.property(option).and_then(|text| self.text(text)));
        let structural = statement.property("structural").is_some_and(|flag| {
            if matches!(flag.value, Scalar::Number(_) | Scalar::Text(_)) {
                let message = "`structural` is on or off";
                self.error(Code::WrongType, &flag.span, message, "write `#true` or `#false`");
            }
            flag.value == Scalar::Bool(true)
        });
        let kind = default.filter(|_| is_sure).and_then(|default| self.param_kind(statement, default));
        let Some(word) = &name else { return (None, Err(None)) };
        let default = default.filter(|_| kind.is_some());
        let (kind, unit) = (kind.unwrap_or(ANY_NUMBER), unit.filter(|unit| !unit.is_empty()));
        let param = Param { name: word.text.clone(), doc, unit, default: Value::Number(0.0), kind };
        match default.and_then(|default| self.value(&param, default)) {
            Some(default) => (name, Ok((Param { default, ..param }, structural))),
            None => (name, Err(Some(Box::new(param)))),
        }
    }

    /// A param's `cc` and `channel`.
    pub(super) fn controller(&mut self, statement: &Statement, param: &Param) -> Option<Controller> {
        let [number, channel] = [("cc", 0, 127), ("channel", 1, 16)].map(|(option, least, most)| {
            let literal = statement.property(option)?;
            let number = self.number(literal)?;
            if number.fract() != 0.0 || !(f64::from(least)..=f64::from(most)).contains(&number) {
                let message = format!("`{option}` must be a whole number from {least} to {most}");
                let help = "an expression pedal on the first channel is `cc=11 channel=1`";
                self.error(Code::InvalidParam, &literal.span, message, help);
            }
            Some(number as u8)
        });
        match (statement.property("cc"), statement.property("channel")) {
            (Some(cc), _) if param.kind == ParamKind::File => {
                let message = "a file cannot follow a MIDI controller";
                self.error(Code::InvalidParam, &cc.span, message, "remove `cc`");
            }
            (None, Some(channel)) => {
                let message = "a MIDI `channel` needs a controller";
                self.error(Code::InvalidParam, &channel.span, message, "add one, such as `cc=11`");
            }
            _ => {}
        }
        Some(Controller { number: number?, channel })
    }

    fn param_kind(&mut self, statement: &Statement, default: &Literal) -> Option<ParamKind> {
        let (kind, noun) = if let Some(kind) = statement.property("type") {
            if self.text(kind)? != "file" {
                let help = "a number needs no type, a choice has `choices=\"a b\"`, and a switch is `#true` or `#false`";
                self.error(Code::InvalidParam, &kind.span, "the only `type` of param is `file`", help);
                return None;
            }
            (ParamKind::File, "file")
        } else if let Some(words) = statement.property("choices") {
            (ParamKind::Choice(self.choices(words)?), "choice")
        } else if let Scalar::Bool(_) = default.value {
            (ParamKind::Switch, "switch")
        } else if let Some(text) = default.text().filter(|text| finite(text).is_none()) {
            let help = crate::syntax::Misspelling::of(text).map_or_else(
                || "a default is a plain number, `#true` or `#false`; a word needs `choices=\"a b\"`, and a path `type=file`".into(),
                |wrong| wrong.advice(""),
            );
            self.error(Code::InvalidParam, &default.span, "this default is not a number", help);
            return None;
        } else {
            return self.number_kind(statement);
        };
        for property in &statement.properties {
            let option = property.name.text.as_str();
            if NUMBER_OPTIONS.contains(&option) || (option == "choices" && kind == ParamKind::File) {
                let message = format!("a {noun} has no `{option}`");
                self.error(Code::InvalidParam, &property.name.span, message, "remove it");
            }
        }
        Some(kind)
    }

    fn number_kind(&mut self, statement: &Statement) -> Option<ParamKind> {
        let [min, max, step] =
            [("min", f64::NEG_INFINITY), ("max", f64::INFINITY), ("step", 1.0)].map(|(option, absent)| {
                statement.property(option).map_or(Some(absent), |number| self.number(number))
            });
        let scale = statement.property("scale").map_or(Some("linear".to_owned()), |scale| self.text(scale));
        let (min, max, step, scale) = (min?, max?, step?, scale?);
        let (log, whole) = (scale == "log", statement.property("step").is_some());
        let (option, message, help) = if min > max {
            ("min", "`min` is above `max`", "swap them".into())
        } else if step != 1.0 {
            let help = "remove it, or count steps and multiply in a formula";
            ("step", "the only `step` is 1, for whole numbers", help.into())
        } else if !log && scale != "linear" {
            let help = wording::alternatives(&scale, ["linear", "log"].into_iter(), "scales");
            ("scale", "there is no such scale", help)
        } else if log && min <= 0.0 {
            ("scale", "a log scale needs a `min` above 0", "raise `min`, or remove the scale".into())
        } else {
            return Some(ParamKind::Number { min, max, log, whole });
        };
        self.error(Code::InvalidParam, &statement.property(option)?.span, message, help);
        None
    }

    fn choices(&mut self, literal: &Literal) -> Option<Vec<String>> {
        let text = self.text(literal)?;
        let words: Vec<_> = text.split_whitespace().map(str::to_owned).collect();
        let mut seen = HashSet::new();
        let (message, help) = if words.is_empty() {
            ("there are no words to choose from".to_owned(), "write `choices=\"one two three\"`".to_owned())
        } else if words.len() > limits::CHOICES {
            ("there are too many choices".to_owned(), format!("the limit is {}", limits::CHOICES))
        } else if text.contains([',', '\'']) {
            let mended = text.replace([',', '\''], " ").split_whitespace().collect::<Vec<_>>().join(" ");
            ("spaces alone separate choices".to_owned(), format!("write `choices=\"{mended}\"`"))
        } else if let Some(word) = words.iter().find(|word| !seen.insert(*word)) {
            (format!("`{word}` is among the choices twice"), "remove one".to_owned())
        } else {
            return Some(words);
        };
        self.error(Code::InvalidParam, &literal.span, message, help);
        None
    }

    /// A value of a param, as a default or in a preset.
    fn value(&mut self, param: &Param, literal: &Literal) -> Option<Value> {
        if param.kind == ParamKind::File {
            let path = self.text(literal)?;
            return Some(Value::File((!path.is_empty()).then(|| self.source.resolve(&path))));
        }
        param.parse(&literal.typed()?).map_err(|error| self.place(&literal.span, error)).ok()
    }

    pub(super) fn presets(&mut self, interface: &mut Interface, statements: &[Statement]) {
        let mut spans = HashMap::new();
        for statement in statements.iter().filter(|statement| statement.is(Keyword::Preset)) {
            if self.checker.errors.is_full() {
                return;
            }
            self.no_block(statement);
            let [name] = self.arguments(statement, ["a name"], "preset \"slow jet\" rate=0.1");
            let mut values = Vec::new();
            for property in self.distinct(statement) {
                let Word { text, span } = &property.name;
                match interface.ports.get(text) {
                    Some(&InstancePort::Param(index)) => {
                        let value = self.value(&interface.params[index], &property.value);
                        values.extend(value.map(|value| (ParamId(index), value)));
                    }
                    Some(InstancePort::Broken) => {}
                    _ => {
                        let params = interface.params.iter().map(|param| param.name.as_str());
                        let help = || wording::alternatives(text, params, "params");
                        self.error_with(
                            Code::UnknownParam,
                            span,
                            format!("there is no param `{text}`"),
                            help,
                        );
                    }
                }
            }
            let Some((span, name)) = name.and_then(|name| Some((&name.span, name.typed()?))) else {
                continue;
            };
            if let Some(first) = spans.insert(name.clone(), span) {
                self.duplicate(span, first, format!("there are two presets called `{name}`"));
            }
            interface.presets.push(Preset { name, values });
        }
    }
}
