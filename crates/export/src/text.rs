//! Makes any text safe as a C identifier or inside a comment, and lays out lines.

use std::collections::{HashMap, HashSet};

const WIDTH: usize = 110;
/// With a suffix, a name stays within the 63 characters that C99 tells apart.
const LONGEST: usize = 40;

/// The keywords of C and of C++, which may include the header; the lower-case macros of the C library and of
/// compilers; and the names that generated code uses, apart from its helpers.
const RESERVED: &str = "auto break case char const continue default do double else enum extern float for goto if inline \
    int long register restrict return short signed sizeof static struct switch typedef union unsigned void volatile \
    while asm typeof typeof_unqual alignas alignof and and_eq bitand bitor bool catch char8_t char16_t char32_t class \
    co_await co_return co_yield compl concept const_cast consteval constexpr constinit decltype delete dynamic_cast \
    explicit export false friend mutable namespace new noexcept not not_eq nullptr operator or or_eq private protected \
    public reinterpret_cast requires static_assert static_cast template this thread_local throw true try typeid typename \
    using virtual wchar_t xor xor_eq complex imaginary noreturn errno math_errhandling stdin stdout stderr linux unix \
    i386 sun mips sparc vector pixel near far main size_t uint32_t uint64_t memset ceil floor floorf round fabs fabsf \
    fmin fmax fmaf sqrt sin tan tanh tanhf exp2 log2 s n i in out seconds rate params latency clock changed gliding muted";

/// Lower-case ASCII words joined by `_`, starting with a letter. Text that has none gives `otherwise`.
pub fn identifier(text: &str, otherwise: &str) -> String {
    let words =
        text.split(|character: char| !character.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let name = words.collect::<Vec<_>>().join("_").to_ascii_lowercase();
    // The end of a path is the node's own name.
    let name = name[name.len().saturating_sub(LONGEST)..].trim_start_matches('_');
    match name.chars().next() {
        None => otherwise.to_owned(),
        Some('0'..='9') => format!("{otherwise}_{name}"),
        Some(_) => name.to_owned(),
    }
}

/// The name and the text of each C helper function. One uses only those before it.
pub fn helpers() -> impl DoubleEndedIterator<Item = (&'static str, &'static str)> {
    let texts: Vec<&str> = include_str!("c/helpers.c").split("\n\n").collect();
    texts.into_iter().filter_map(|text| {
        let head = text.lines().find(|line| line.starts_with("static "))?.split('(').next()?;
        Some((head.rsplit(' ').next()?, text.trim_end()))
    })
}

/// Hands out identifiers that differ from each other and from all that C or the generated code has a use for.
#[derive(Clone, Debug, PartialEq)]
pub struct Names {
    taken: HashSet<String>,
    counts: HashMap<String, usize>,
}

impl Names {
    pub fn new() -> Self {
        let helpers = helpers().map(|(name, _)| name);
        let taken = RESERVED.split_whitespace().chain(helpers).map(str::to_owned).collect();
        Self { taken, counts: HashMap::new() }
    }

    /// `hint` if it is free, and otherwise that with a number.
    pub fn claim(&mut self, hint: &str) -> String {
        if self.taken.insert(hint.to_owned()) { hint.to_owned() } else { self.numbered(hint) }
    }

    pub fn numbered(&mut self, stem: &str) -> String {
        let count = self.counts.entry(stem.to_owned()).or_default();
        loop {
            *count += 1;
            let name = format!("{stem}_{count}");
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}

/// One line that can neither end a comment, open one, join the next line nor change how the file is shown.
pub fn comment_safe(text: &str) -> String {
    let mut line = String::new();
    for character in text.chars() {
        let is_plain = character.is_ascii_graphic() && character != '\\' || character.is_alphanumeric();
        let character =
            if is_plain || "°±×÷·−–—’".contains(character) { character } else { ' ' };
        if matches!((line.chars().last(), character), (Some('*'), '/') | (Some('/'), '*') | (Some('?'), '?'))
        {
            line.push(' ');
        }
        line.push(character);
    }
    line.trim_end().to_owned()
}

/// `text` as a comment of as many lines as it needs.
pub fn comment(text: &str) -> String {
    let words = comment_safe(text).split_whitespace().collect::<Vec<_>>().join(" ");
    format!("/* {} */", wrap(&words, WIDTH - 16).join("\n * "))
}

/// Breaks a line at its spaces.
pub fn wrap(line: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in line.split(' ') {
        match lines.last_mut() {
            Some(last) if last.len() + word.len() < width => *last += &format!(" {word}"),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

/// A statement, on several lines if it is long.
pub fn statement(code: &str) -> String {
    wrap(code, WIDTH - 12).join("\n    ") + "\n"
}

pub fn indent(lines: &str) -> String {
    let indented = |line: &str| if line.is_empty() { "\n".to_owned() } else { format!("    {line}\n") };
    lines.lines().map(indented).collect()
}

/// The lines between the braces of an array or an enum.
pub fn initialiser(entries: &[String]) -> String {
    indent(&wrap(&entries.join(", "), 104).join("\n"))
}

pub fn block(head: &str, lines: &str) -> String {
    format!("{head} {{\n{}}}\n", indent(lines.trim_start_matches('\n')))
}

/// A loop over the samples of an oversampled frame, whose index is `i`.
pub fn repeated(count: u32, lines: &str) -> String {
    block(&format!("for (unsigned i = 0; i < {count}; i++)"), lines)
}

/// The identifiers in some code, outside its comments.
pub fn identifiers(code: &str) -> HashSet<&str> {
    let outside = code.split("/*").enumerate().map(|(index, part)| match part.split_once("*/") {
        Some((_, after)) if index > 0 => after,
        _ => part,
    });
    outside.flat_map(|part| part.split(|c: char| !c.is_ascii_alphanumeric() && c != '_')).collect()
}

/// Replaces each `$key$` of a template. What goes in is not searched again.
pub fn fill(template: &str, values: &[(&str, &str)]) -> String {
    let value =
        |key: &str| values.iter().find(|(known, _)| *known == key).expect("the template's keys are known").1;
    let parts = template.split('$').enumerate();
    parts.map(|(index, part)| if index % 2 == 0 { part } else { value(part) }).collect()
}
