//! Our reading of KDL, against that of the `kdl` crate.

use fastrand::Rng;
use kdl::{KdlDocument, KdlNode, KdlValue};
use patchcord_graph::Source;
use patchcord_graph::internal::syntax::{Literal, Scalar, Scanner, Statement, TokenKind, Tree, Version};

#[derive(Debug, PartialEq)]
struct Node {
    name: String,
    arguments: Vec<Scalar>,
    properties: Vec<(String, Scalar)>,
    children: Option<Vec<Node>>,
}

fn ours(statements: &[Statement]) -> Vec<Node> {
    let value = |literal: &Literal| literal.value.clone();
    let node = |statement: &Statement| Node {
        name: statement.kind.text.clone(),
        arguments: statement.arguments.iter().map(value).collect(),
        properties: statement.properties.iter().map(|it| (it.name.text.clone(), value(&it.value))).collect(),
        children: statement.block.as_ref().map(|block| ours(&block.statements)),
    };
    statements.iter().map(node).collect()
}

/// `None` for a document with a value that a patch cannot hold: null, or one that is not finite or has a type.
fn theirs(document: &KdlDocument) -> Option<Vec<Node>> {
    let node = |node: &KdlNode| {
        let (mut arguments, mut properties) = (Vec::new(), Vec::new());
        for entry in node.entries() {
            let value = match entry.value() {
                _ if entry.ty().is_some() => return None,
                KdlValue::String(text) => Scalar::Text(text.clone()),
                KdlValue::Integer(number) => Scalar::Number(*number as f64),
                KdlValue::Float(number) if number.is_finite() => Scalar::Number(*number),
                KdlValue::Bool(truth) => Scalar::Bool(*truth),
                KdlValue::Float(_) | KdlValue::Null => return None,
            };
            match entry.name() {
                Some(name) => properties.push((name.value().to_owned(), value)),
                None => arguments.push(value),
            }
        }
        let children = match node.children() {
            Some(children) => Some(theirs(children)?),
            None => None,
        };
        node.ty().is_none().then(|| Node {
            name: node.name().value().to_owned(),
            arguments,
            properties,
            children,
        })
    };
    document.nodes().iter().map(node).collect()
}

const ROUNDS: usize = 2000;
const NAMES: [&str; 6] = ["a", "gain", "é.b", "x-1", "\"a b\"", "\"\""];
const VALUES: [&str; 12] = [
    "1",
    "-0.5",
    "+1_000",
    "1e-3",
    "2.5E+2",
    "0xff",
    "-0o17",
    "0b1_0",
    "\"a = {b}\"",
    "\"\\t\\\"\\\\\"",
    "\"\\u{e9}\"",
    "\"//\"",
];
const VALUES_1: [&str; 6] = ["true", "false", "r\"a\\\"", "r#\"a\"b\"#", "\"a\nb\"", "\"\\/\""];
const VALUES_2: [&str; 9] = [
    "#true",
    "#false",
    "word",
    "_a.b",
    "#\"a\\\"#",
    "##\"a\"#b\"##",
    "\"a\\s\\\n  b\"",
    "\"\"\"\n  a\n   b\\n\n  \"\"\"",
    "#\"\"\"\r\n a\\\r\n \"\"\"#",
];
const SPACES: [&str; 8] = [" ", " ", " ", "\t", "\u{a0}", " /* a /* b */ */ ", " \\\n ", " \\ // a\n"];
const ENDS: [&str; 8] = ["\n", "\n", "\r\n", "\r", "\u{2028}", "; ", " // a\n", "\n\n/* a */\n"];
/// `/-` comes with a space before it: without one, the crate ends the node there and comments out a whole new one.
const STRAYS: [&str; 24] = [
    " ", "\n", ";", "=", "{", "}", "\"", "#", "\\", "/", " /-", "/*", "*/", "//", "-", ".", "_", "0", "e",
    "r", "(a)", "#null", "\u{feff}", "\u{1}",
];

/// A valid document. The `kdl` crate takes time exponential in the depth, so that stays small.
fn document(rng: &mut Rng, version: Version, depth: usize) -> String {
    let values = [&VALUES[..], if version == Version::One { &VALUES_1 } else { &VALUES_2 }].concat();
    let pick = |rng: &mut Rng, pieces: &[&'static str]| *rng.choice(pieces).unwrap();
    let slashdash = |rng: &mut Rng| pick(rng, &["", "", "", "", "", "", "/-", "/- "]);
    let mut text = String::new();
    for _ in 0..rng.usize(..3) + usize::from(depth == 0) {
        let lead = slashdash(rng);
        text.extend([lead, pick(rng, &NAMES)]);
        for _ in 0..rng.usize(..3) {
            text.extend([pick(rng, &SPACES), slashdash(rng)]);
            if rng.bool() {
                text.extend([pick(rng, &NAMES), "="]);
            }
            text += pick(rng, &values);
        }
        if depth < 2 && rng.u8(..4) == 0 {
            text += &format!(" {}{{ {}}}", slashdash(rng), document(rng, version, depth + 1));
        }
        // The crate refuses a `;` after a node that is commented out, which KDL allows.
        text += if lead.is_empty() { pick(rng, &ENDS) } else { "\n" };
    }
    text
}

/// Inserts, replaces or deletes at one place. What `/-` comments out is left alone, since we do not check it.
fn mutate(rng: &mut Rng, text: &str) -> String {
    let at = text.floor_char_boundary(rng.usize(..text.len()));
    let comments = parse(text).commented_out;
    let at = if comments.iter().any(|span| (span.start..=span.end).contains(&at)) { text.len() } else { at };
    let end = if rng.bool() { text.ceil_char_boundary(at + 1) } else { at };
    let stray = if end == at || rng.bool() { *rng.choice(&STRAYS).unwrap() } else { "" };
    format!("{}{stray}{}", &text[..at], &text[end..])
}

fn parse(text: &str) -> Tree {
    Tree::parse(Source { name: "test".into(), path: None, text: text.into() }.into())
}

fn reference(text: &str, version: Version) -> Option<Vec<Node>> {
    let parse = if version == Version::One { KdlDocument::parse_v1 } else { KdlDocument::parse_v2 };
    theirs(&parse(text).ok()?)
}

#[test]
fn valid_documents_are_read_as_the_kdl_crate_reads_them() {
    let mut rng = Rng::with_seed(1);
    for version in [Version::One, Version::Two].repeat(ROUNDS / 4) {
        let text = document(&mut rng, version, 0);
        let tree = parse(&text);
        assert!(tree.errors.is_empty(), "{text:?}: {}", tree.errors[0]);
        assert_eq!(Some(ours(&tree.statements)), reference(&text, version), "{text:?}");
    }
}

/// We allow a `;` that ends no statement, and do not check what `/-` comments out.
fn is_leniency(tree: &Tree) -> bool {
    use TokenKind::{Newline, Open, Semicolon};
    let mut scanner = Scanner::new(tree.text(), 0, tree.version);
    let kinds: Vec<_> = [Newline].into_iter().chain(scanner.significant().map(|token| token.kind)).collect();
    !tree.commented_out.is_empty()
        || kinds.windows(2).any(|pair| matches!(pair, [Newline | Open | Semicolon, Semicolon]))
}

/// We take `a=- 1` for a formula without its quotes, and refuse a type annotation even after `/-`. The crate lets a
/// node follow a block on its line, which KDL forbids.
fn is_strictness(tree: &Tree) -> bool {
    let known = ["operators needs quotes", "type annotation", "ends with its block"];
    known.iter().any(|phrase| tree.errors[0].message.contains(phrase))
}

#[test]
fn mutated_documents_are_accepted_and_refused_as_the_kdl_crate_does() {
    let (mut rng, mut accepted, mut refused) = (Rng::with_seed(1), 0, 0);
    for _ in 0..ROUNDS {
        let valid = document(&mut rng, Version::Two, 0);
        let text = mutate(&mut rng, &valid);
        let tree = parse(&text);
        let nodes = tree.errors.is_empty().then(|| ours(&tree.statements));
        match (nodes, reference(&text, tree.version)) {
            (None, None) => refused += 1,
            (Some(ours), Some(theirs)) => {
                assert_eq!(ours, theirs, "{text:?}");
                accepted += 1;
            }
            (Some(_), None) => assert!(is_leniency(&tree), "{text:?} was accepted"),
            (None, Some(_)) => assert!(is_strictness(&tree), "{text:?}: {}", tree.errors[0]),
        }
    }
    assert!(accepted > ROUNDS / 5 && refused > ROUNDS / 5, "{accepted} were accepted, and {refused} refused");
}

#[test]
fn a_value_is_commented_out_with_its_type() {
    let text = "a /-(b) 1 2 /-c=(d) 3 e=4";
    assert_eq!(Some(ours(&parse(text).statements)), reference(text, Version::Two));
}
