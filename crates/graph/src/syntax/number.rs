//! Reads numbers as KDL spells them, and respells what people type in their place.

use crate::fix::{Help, Remedy};
use crate::wording;

/// The value of a KDL number, which is infinite if it is too large.
pub(super) fn read(text: &str) -> Option<f64> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_digits = |part: &str, radix| {
        part.starts_with(|c: char| c.is_digit(radix)) && part.chars().all(|c| c.is_digit(radix) || c == '_')
    };
    for (prefix, radix) in [("0x", 16), ("0o", 8), ("0b", 2)] {
        if let Some(digits) = unsigned.strip_prefix(prefix).filter(|digits| is_digits(digits, radix)) {
            let size =
                u128::from_str_radix(&digits.replace('_', ""), radix).map_or(f64::INFINITY, |n| n as f64);
            return Some(if text.starts_with('-') { 0.0 - size } else { size });
        }
    }
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let exponent = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    let is_decimal = mantissa.splitn(2, '.').chain([exponent]).all(|part| is_digits(part, 10));
    is_decimal.then(|| text.replace('_', "").parse().ok())?
}

/// Text with the minus signs of word processors, and the wide characters of East Asian keyboards, made plain.
pub fn plain_characters(text: &str) -> String {
    let plain = |character| match character {
        '−' | '–' | '—' => '-',
        '！'..='～' => char::from_u32(u32::from(character) - 0xfee0).unwrap_or(character),
        _ => character,
    };
    text.chars().map(plain).collect()
}

/// What a number in this unit is multiplied by to be in a patch's own units.
fn unit_scale(unit: &str) -> Option<f64> {
    match unit.to_lowercase().as_str() {
        "ms" | "hz" | "db" | "deg" | "°" | "st" | "samples" | "bpm" => Some(1.0),
        "s" | "sec" | "k" | "khz" => Some(1000.0),
        "us" | "µs" => Some(0.001),
        "%" => Some(0.01),
        _ => None,
    }
}

pub fn is_unit(word: &str) -> bool {
    unit_scale(word).is_some()
}

/// Text that is meant as a number, but is not one.
pub struct Misspelling {
    pub cause: &'static str,
    /// What it most likely means.
    pub value: f64,
    /// What else it may mean, and when.
    other: Option<(f64, String)>,
    is_level: bool,
}

impl Misspelling {
    pub fn of(text: &str) -> Option<Self> {
        let plain = plain_characters(text);
        let digits = plain.trim_end_matches(|c: char| c.is_alphabetic() || "%°".contains(c));
        let (digits, unit) = (digits.trim_end(), &plain[digits.len()..]);
        let value: f64 = digits.replacen(',', ".", 1).parse().ok()?;
        let (cause, scale) = if !unit.is_empty() {
            ("it takes no unit, as times are in ms, frequencies in Hz and levels in dB", unit_scale(unit)?)
        } else if digits.contains(',') {
            ("the decimal mark is a point", 1.0)
        } else if text.starts_with(['−', '–', '—']) {
            ("its minus sign is a typographic one", 1.0)
        } else if plain != text {
            ("its characters are wide ones", 1.0)
        } else {
            ("a point needs a digit on each side", 1.0)
        };
        let other = match digits.split_once(',') {
            Some((_, group)) if group.len() == 3 && (1.0..1000.0).contains(&value.abs()) => {
                Some((1000.0 * value * scale, "if the comma marks thousands".to_owned()))
            }
            _ if scale != 1.0 && unit != "k" => Some((value, format!("for a param whose unit is {unit}"))),
            _ => None,
        };
        Some(Self { cause, value: value * scale, other, is_level: unit.eq_ignore_ascii_case("db") })
    }

    /// The right spelling. `lead` is the `name=` before it, if any.
    pub fn advice(&self, lead: &str) -> Help {
        let spelled = |value| format!("`{lead}{}`", wording::number(value));
        let aside = match &self.other {
            Some((value, when)) => format!(", or {} {when}", spelled(*value)),
            None if self.is_level && lead != "db=" => {
                "; for a factor, use the function `db`, as in `\"db(-6)\"`".to_owned()
            }
            None => String::new(),
        };
        let remedy = |value| Remedy::Text(wording::number(value));
        let other = self.other.iter().map(|(value, _)| remedy(*value));
        Help::new(format!("write {}{aside}", spelled(self.value)), remedy(self.value)).or(other)
    }
}
