//! Pieces that messages are made of.

use crate::fix::{Help, Remedy};
use crate::limits;

/// Keeps the errors of a huge patch quick.
const MOST_CANDIDATES: usize = 2000;
/// The most words that a message lists.
pub(crate) const MOST_LISTED: usize = 24;

/// The candidate that `word` is most likely a misspelling of, if any is close.
///
/// ```
/// assert_eq!(patchcord_graph::suggest("feedbak", ["rate", "feedback"]), Some("feedback"));
/// assert_eq!(patchcord_graph::suggest("depth", ["rate", "feedback"]), None);
/// ```
pub fn suggest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = word.chars().count();
    if length == 0 || length > limits::NAME_LENGTH {
        return None;
    }
    let word = word.to_lowercase();
    let allowed = (length / 3).max(1).min(length - 1);
    let distance = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let other = candidate.chars().count();
        let edits = (length.abs_diff(other) <= allowed).then(|| strsim::osa_distance(&word, &candidate));
        let abbreviates =
            length.min(other) >= 3 && (word.starts_with(&candidate) || candidate.starts_with(&word));
        edits.filter(|&edits| edits <= allowed).or(abbreviates.then_some(allowed + 1))
    };
    let candidates = candidates.into_iter().take(MOST_CANDIDATES);
    let close = candidates.filter_map(|candidate| Some((distance(candidate)?, candidate)));
    close.min().map(|(_, candidate)| candidate)
}

/// Help that offers `meant` in place of `word`.
pub fn did_you_mean(word: &str, meant: &str) -> Help {
    let case = if word.to_lowercase() == meant.to_lowercase() { "letter case matters: " } else { "" };
    Help::new(format!("{case}did you mean `{meant}`?"), Remedy::Word(meant.to_owned()))
}

/// Help for a word that is none of the candidates: the closest, or else all of them.
pub fn alternatives<'a>(word: &str, candidates: impl Iterator<Item = &'a str> + Clone, plural: &str) -> Help {
    match suggest(word, candidates.clone()) {
        Some(meant) => did_you_mean(word, meant),
        None if candidates.clone().next().is_none() => format!("there are no {plural}").into(),
        None => format!("the {plural} are {}", list(candidates)).into(),
    }
}

/// Words in backquotes, as many as a line can take.
pub fn list<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    let mut words = words.into_iter();
    let shown: Vec<_> = words.by_ref().take(MOST_LISTED).map(|word| format!("`{word}`")).collect();
    shown.join(", ") + if words.next().is_some() { " and more" } else { "" }
}

/// A count with its noun.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A number to twelve digits, which hides the rounding of binary arithmetic.
pub fn number(value: f64) -> String {
    let rounded = format!("{value:.11e}").parse().unwrap_or(value) + 0.0;
    match value.abs() {
        size if size != 0.0 && !(1e-9..1e16).contains(&size) => format!("{rounded:e}"),
        _ if value.fract() == 0.0 => format!("{}", value + 0.0),
        _ => format!("{rounded}"),
    }
}

/// What a number must be, to follow "must be".
pub fn range(min: f64, max: f64, whole: bool) -> String {
    let noun = if whole { "a whole number" } else { "a number" };
    match (min > f64::MIN, max < f64::MAX) {
        (true, true) => format!("{noun} from {} to {}", number(min), number(max)),
        (true, false) => format!("{noun} of at least {}", number(min)),
        (false, true) => format!("{noun} of at most {}", number(max)),
        (false, false) => noun.to_owned(),
    }
}
