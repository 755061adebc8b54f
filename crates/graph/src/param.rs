//! Params, their values, and the text that people type for them.

use std::path::PathBuf;

use crate::fix::{Help, Remedy};
use crate::flat::ParamId;
use crate::{Code, Diagnostic, syntax, wording};

/// A knob, menu, switch or file of a patch.
#[derive(Clone, Debug, PartialEq)]
pub struct Param {
    /// Its name in formulas.
    pub name: String,
    /// One line on what it does.
    pub doc: Option<String>,
    /// The unit of its number.
    pub unit: Option<String>,
    /// Its value until it is set.
    pub default: Value,
    /// What it can be.
    pub kind: ParamKind,
}

/// What a param can be.
#[derive(Clone, Debug, PartialEq)]
pub enum ParamKind {
    /// A number.
    Number {
        /// The least it can be, or minus infinity.
        min: f64,
        /// The greatest it can be, or infinity.
        max: f64,
        /// Whether its knob has a logarithmic taper.
        log: bool,
        /// Whether it takes whole numbers only.
        whole: bool,
    },
    /// One of these words.
    Choice(Vec<String>),
    /// On or off.
    Switch,
    /// An audio file, or none.
    File,
}

/// The value of a param.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// A number; for a choice the index of its word from 0, and for a switch 0 or 1.
    Number(f64),
    /// A file, or none.
    File(Option<PathBuf>),
}

/// A value for each param of one patch.
#[derive(Clone, Debug, PartialEq)]
pub struct Values(pub(crate) Vec<Value>);

impl Values {
    /// The value of a param. Panics if the patch has no such param.
    pub fn get(&self, param: ParamId) -> &Value {
        &self.0[param.0]
    }

    /// Sets a param, unchecked until the patch is flattened. Panics if the patch has no such param.
    pub fn set(&mut self, param: ParamId, value: Value) {
        self.0[param.0] = value;
    }
}

/// Named values for some of a patch's params.
#[derive(Clone, Debug, PartialEq)]
pub struct Preset {
    /// Its name, which may have spaces.
    pub name: String,
    pub(crate) values: Vec<(ParamId, Value)>,
}

/// The number that `text` spells, unless it is an infinity or a NaN.
pub fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Finds a word by its spelling, or else by its number, so that `4.0` finds `4`.
pub fn find_word(words: &[impl AsRef<str>], word: &str) -> Option<usize> {
    words.iter().position(|known| known.as_ref() == word).or_else(|| {
        let number = finite(word)?;
        words.iter().position(|known| finite(known.as_ref()) == Some(number))
    })
}

impl ParamKind {
    /// The least and the greatest value as a number, and whether only whole ones count.
    pub(crate) fn bounds(&self) -> (f64, f64, bool) {
        match *self {
            Self::Number { min, max, whole, .. } => (min, max, whole),
            Self::Choice(ref words) => (0.0, words.len() as f64 - 1.0, true),
            Self::Switch => (0.0, 1.0, true),
            Self::File => (0.0, 0.0, true),
        }
    }
}

impl Param {
    /// Reads a value as a person types it: a number with or without this param's unit, a word of a choice,
    /// `on` or `off`, or a path, which is taken as it is.
    pub fn parse(&self, text: &str) -> Result<Value, Diagnostic> {
        let (name, typed) = (&self.name, text.trim());
        let bare = typed.trim_matches(['"', '\'', '“', '”', '„', '«', '»', '‘', '’']).trim();
        let plain = syntax::plain_characters(self.without_unit(bare));
        let number = match &self.kind {
            ParamKind::File => return Ok(Value::File((!text.is_empty()).then(|| text.into()))),
            ParamKind::Switch => match bare.trim_start_matches('#').to_lowercase().as_str() {
                "on" | "true" | "1" => 1.0,
                "off" | "false" | "0" => 0.0,
                _ => return Err(self.refusal(typed)),
            },
            ParamKind::Choice(words) => {
                match [typed, bare, &plain].iter().find_map(|word| find_word(words, word)) {
                    Some(index) => index as f64,
                    None => {
                        return Err(Diagnostic::new(format!("`{typed}` is not a choice of `{name}`"))
                            .code(Code::UnknownChoice)
                            .advise(wording::alternatives(
                                bare,
                                words.iter().map(String::as_str),
                                "choices",
                            )));
                    }
                }
            }
            ParamKind::Number { .. } => {
                finite(&plain.replace('_', "")).ok_or_else(|| self.not_a_number(typed, &plain))?
            }
        };
        Some(Value::Number(number)).filter(|value| self.accepts(value)).ok_or_else(|| self.refusal(typed))
    }

    /// A value as [`Param::parse`] reads it: a number with its unit, a word, `on` or `off`, or a path.
    pub fn show(&self, value: &Value) -> String {
        match (value, &self.kind) {
            (Value::File(path), _) => {
                path.as_ref().map(|path| path.display().to_string()).unwrap_or_default()
            }
            (&Value::Number(index), ParamKind::Choice(words)) if self.accepts(value) => {
                words[index as usize].clone()
            }
            (&Value::Number(state), ParamKind::Switch) => if state == 0.0 { "off" } else { "on" }.to_owned(),
            (&Value::Number(number), _) => self.with_unit(wording::number(number)),
        }
    }

    /// Internal. Its words, if it is a choice.
    #[doc(hidden)]
    pub fn choices(&self) -> Option<&[String]> {
        let ParamKind::Choice(words) = &self.kind else { return None };
        Some(words)
    }

    /// Whether this param can have the value.
    pub fn accepts(&self, value: &Value) -> bool {
        let (min, max, whole) = self.kind.bounds();
        match (value, self.kind == ParamKind::File) {
            (Value::Number(number), false) => {
                number.is_finite() && (min..=max).contains(number) && (!whole || number.fract() == 0.0)
            }
            (Value::Number(_), true) => false,
            (Value::File(_), is_file) => is_file,
        }
    }

    /// The error for a value that this param cannot have.
    pub(crate) fn refusal(&self, shown: &str) -> Diagnostic {
        let wanted = match &self.kind {
            &ParamKind::Number { min, max, whole, .. } if min.is_finite() || max.is_finite() => {
                self.with_unit(wording::range(min, max, whole))
            }
            &ParamKind::Number { min, max, whole, .. } => wording::range(min, max, whole),
            ParamKind::Choice(words) => format!("one of {}", wording::list(words.iter().map(String::as_str))),
            ParamKind::Switch => "`on` or `off` (`#true` or `#false` in a patch)".to_owned(),
            ParamKind::File => "a file".to_owned(),
        };
        Diagnostic::new(format!("`{}` must be {wanted}, not `{shown}`", self.name)).code(Code::InvalidValue)
    }

    fn not_a_number(&self, typed: &str, plain: &str) -> Diagnostic {
        let quotient = plain.split_once('/').and_then(|(a, b)| Some(finite(a.trim())? / finite(b.trim())?));
        let digits = plain.trim_end_matches(|c: char| !c.is_ascii_digit());
        let suffix = plain[digits.len()..].trim().to_lowercase();
        let wrong = syntax::Misspelling::of(plain);
        let write = |value: f64| Help::write("", wording::number(value));
        let help = match (
            quotient.filter(|value| value.is_finite()),
            wrong,
            self.unit.as_deref(),
            suffix.as_str(),
        ) {
            (Some(value), ..) => {
                let decimal = wording::number(value);
                Help::new(format!("write it as a decimal: `{decimal}`"), Remedy::Text(decimal))
            }
            (_, Some(wrong), _, "") if plain.contains(',') => {
                let mut help = wrong.advice("");
                help.text = format!("{}: {}", wrong.cause, help.text);
                help
            }
            (_, Some(wrong), _, "k")
            | (_, Some(wrong), Some("ms"), "s" | "sec" | "us" | "µs")
            | (_, Some(wrong), Some("Hz"), "khz")
            | (_, Some(wrong), None, "%") => write(wrong.value),
            (_, Some(wrong), Some("s"), "ms") => write(wrong.value / 1000.0),
            (_, Some(wrong), None, "db") => {
                format!("it has no unit; as a factor, that is `{:.4}`", 10_f64.powf(wrong.value / 20.0))
                    .into()
            }
            (_, _, Some(unit), _) => {
                format!("give it in {unit}, as in `{}`", self.show(&self.default)).into()
            }
            (_, _, None, _) => {
                format!("give a number with no unit, as in `{}`", self.show(&self.default)).into()
            }
        };
        self.refusal(typed).advise(help)
    }

    fn with_unit(&self, number: String) -> String {
        match &self.unit {
            Some(unit) => format!("{number} {unit}"),
            None => number,
        }
    }

    fn without_unit<'a>(&self, text: &'a str) -> &'a str {
        let unit = self.unit.as_deref().unwrap_or_default();
        match text.len().checked_sub(unit.len()).and_then(|end| text.split_at_checked(end)) {
            Some((number, suffix)) if suffix.eq_ignore_ascii_case(unit) => number.trim_end(),
            _ => text,
        }
    }

    /// The value of this param that corresponds to `value` of `old`, if there is one. A choice goes by its word.
    pub(crate) fn translate(&self, old: &Param, value: &Value) -> Option<Value> {
        match (&old.kind, &self.kind) {
            (ParamKind::Choice(_), ParamKind::Choice(words)) => {
                find_word(words, &old.show(value)).map(|index| Value::Number(index as f64))
            }
            (before, now) => (std::mem::discriminant(before) == std::mem::discriminant(now)
                && self.accepts(value))
            .then(|| value.clone()),
        }
    }
}
