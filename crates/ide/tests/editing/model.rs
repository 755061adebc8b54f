//! Every text has a model, and damage to one line leaves the other statements in it.

use std::ops::Range;

use fastrand::Rng;

use patchcord_graph::internal::model::{Definition, Item, ItemKind, Model, Reference, Target};
use patchcord_ide::outline::{Category, Contents, Outline, Scope};

use crate::support::*;

/// The items of all scopes of a model's own text.
fn items(model: &Model) -> Vec<&Item> {
    fn nested(definition: &Definition) -> Vec<&Item> {
        definition
            .items
            .iter()
            .chain(definition.items.iter().filter_map(Item::body).flat_map(nested))
            .collect()
    }
    let defines = model.declared_kinds.iter().filter(|kind| kind.import.is_none());
    defines.filter_map(|kind| kind.definition.as_deref()).chain([&*model.top]).flat_map(nested).collect()
}

/// The spans of the model, of its diagnostics and of the outline of each scope.
fn spans(model: &Model) -> Vec<Range<usize>> {
    let mut spans = Vec::new();
    for item in items(model) {
        spans.extend([item.location.span.clone(), item.name_span.clone()]);
        spans.extend(item.names.iter().map(|name| name.word.span.clone()));
    }
    let locations = model.diagnostics().0.into_iter().filter_map(|diagnostic| diagnostic.location);
    spans.extend(locations.filter(|at| at.source == model.tree.source).map(|at| at.span));
    let mut scopes = vec![Scope::default()];
    while let Some(scope) = scopes.pop() {
        for node in Outline::of(model, &scope).unwrap().nodes {
            spans.extend(node.ports.into_iter().filter_map(|port| port.span).chain([node.span]));
            if let Some(Contents::Scope(inner)) = node.contents.filter(|_| node.category != Category::StandIn)
            {
                scopes.push(inner);
            }
        }
    }
    spans
}

/// What damage elsewhere cannot change about an item: its name, its primitive and the names that it reads.
fn summary(item: &Item) -> (&str, Option<&str>, Vec<&str>) {
    let ItemKind::Primitive(node) = &item.kind else { return (&item.name, None, Vec::new()) };
    (&item.name, Some(node.signature.kind), item.names.iter().map(|name| name.word.text.as_str()).collect())
}

/// The whole lines that a span touches.
fn lines(text: &str, span: Range<usize>) -> Range<usize> {
    text[..span.start].rfind('\n').map_or(0, |at| at + 1)
        ..text[span.end..].find('\n').map_or(text.len(), |at| span.end + at)
}

const STRAYS: [&str; 16] =
    ["", "{", "}", "{", "}", "\"", "=", "(", "'", "é", "1 ", ";", "\\", "/-", "/*", "\"\"\""];

#[test]
fn a_damaged_or_truncated_patch_keeps_its_intact_statements() {
    let (mut rng, mut kept, mut refused) = (Rng::with_seed(1), 0, 0);
    for text in SHIPPED.values() {
        let whole = model(text);
        let places: Vec<_> = text.char_indices().map(|(at, _)| at).collect();
        let braces: Vec<_> = text.match_indices(['{', '}']).map(|(at, _)| at).collect();
        let code = whole.tree.statements[0].span.start;
        for round in 0..20 {
            let anywhere = *rng.choice(&places[places.partition_point(|&at| at < code)..]).unwrap();
            let at = rng.choice(&braces).copied().filter(|_| round % 5 == 1).unwrap_or(anywhere);
            let end = if round % 5 == 0 { text.len() } else { text.ceil_char_boundary(at + rng.usize(..3)) };
            let stray = *rng.choice(&STRAYS).unwrap();
            let damaged = format!("{}{stray}{}", &text[..at], &text[end..]);
            let broken = model(&damaged);
            assert!(spans(&broken).into_iter().all(|span| damaged.get(span).is_some()), "{damaged}");
            refused += usize::from(broken.patch().is_err());

            let line = &damaged[lines(&damaged, at..at + stray.len())];
            let hides_the_rest = ["/*", "\"\"\"", "/-", "\\"].iter().any(|mark| line.contains(mark));
            let harmed = lines(text, at..if hides_the_rest { text.len() } else { end });
            let found = items(&broken);
            for item in items(&whole).into_iter().filter(|item| !item.is_implied) {
                let mut owners = whole.tree.statements_at(item.name_span.start);
                if owners.all(|owner| owner.span.end < harmed.start || harmed.end < owner.span.start) {
                    let start = item.name_span.start;
                    let start = if start < at { start } else { start + damaged.len() - text.len() };
                    let same = found.iter().find(|other| other.name_span.start == start);
                    assert_eq!(same.map(|same| summary(same)), Some(summary(item)), "{damaged}");
                    kept += 1;
                }
            }
        }
    }
    assert!(
        kept > 5000 && refused > 10 * SHIPPED.len(),
        "{kept} items were kept, and {refused} patches refused"
    );
}

#[test]
fn each_name_has_its_target_even_in_a_broken_formula() {
    let text =
        "input x\nhilbert h in=x\nseries s count=2 in=x {\n  wobble w in=\"in * h.imag + sin(pi * lost\"\n";
    let model = model(text);
    let names = &model.top.items[2].body().unwrap().items[2].names;
    let item = |up, item, output| Target::Item(Reference { up, item, output });
    assert_eq!(
        names.iter().map(|name| (&text[name.word.span.clone()], name.target)).collect::<Vec<_>>(),
        [
            ("in", item(0, 1, 0)),
            ("h.imag", item(1, 1, 1)),
            ("pi", Target::BuiltIn),
            ("lost", Target::Unknown)
        ]
    );
    let messages: Vec<_> = model.diagnostics().0.into_iter().map(|error| error.message).collect();
    assert_eq!(messages, ["this `{` is never closed"]);
}

#[test]
fn an_unclosed_block_ends_with_its_indentation() {
    let model = model("define d {\n  input x\n  output y in=x\ninput a\nd n in=a\noutput b in=n\n");
    let nodes = |scope| Outline::of(&model, &scope).unwrap().nodes.into_iter().map(|node| node.name);
    assert_eq!(nodes(define("d")).collect::<Vec<_>>(), names("x y"));
    assert_eq!(nodes(Scope::default()).collect::<Vec<_>>(), names("a n b"));
    assert_eq!(Outline::of(&model, &Scope::default()).unwrap().wires.len(), 2);
}

#[test]
fn a_param_with_an_error_can_be_mended() {
    let text = "param p 5 min=0 max=1\noutput y in=p\n";
    let mended = after(text, patchcord_ide::edit::Gesture::SetDefault("p".into(), "0.5".into()));
    assert_eq!(mended, text.replace('5', "0.5"));
}
