//! The kinds that can be added to a scope.

use super::kinds::{Library, define_names};
use super::read::{Tree, caption};
use super::{Context, Role, Scope};

/// A kind that [`crate::edit::Gesture::Add`] takes.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    /// The word that starts its statement.
    pub kind: String,
    /// What sort of node it makes.
    pub role: Role,
    /// One line on what it does.
    pub summary: String,
    /// Its equation and anything else worth knowing. It may be empty.
    pub details: String,
}

const STATEMENTS: [(&str, Role, &str); 5] = [
    ("input", Role::Input, "An input channel."),
    ("output", Role::Output, "An output channel."),
    ("param", Role::Param, "A knob, which any port can read."),
    ("series", Role::Repetition, "Repeats its body, each copy feeding the next."),
    ("parallel", Role::Repetition, "Repeats its body side by side, and adds up the copies."),
];

pub(super) fn summary(kind: &str) -> &'static str {
    STATEMENTS.iter().find(|(known, ..)| *known == kind).map_or("", |(.., summary)| summary)
}

/// The primitives, the language's own kinds, the text's kinds, the shipped patches, then the plug-ins. It reads
/// all of those, so ask when the palette opens and not on every edit.
pub fn palette(text: &str, scope: &Scope, context: Context) -> Vec<Entry> {
    let entry = |kind: &str, role, summary: &str, details: &str| Entry {
        kind: kind.to_owned(),
        role,
        summary: summary.to_owned(),
        details: details.to_owned(),
    };
    let library = Library::new(context);
    let mut own = Vec::new();
    if let Ok(tree) = Tree::parse(text) {
        for (kind, statement) in define_names(&tree) {
            let about = match statement.kind.text.as_str() {
                "define" => caption(statement.children(), "about"),
                _ => library.used(statement).and_then(|face| face.about.clone()),
            };
            if scope.define.as_ref() != Some(&kind) {
                own.push(entry(&kind, Role::Instance, about.as_deref().unwrap_or("A sub-patch."), ""));
            }
        }
    }
    let mut entries: Vec<_> = (context.catalogue.iter())
        .filter(|signature| own.iter().all(|entry| entry.kind != signature.kind))
        .map(|signature| entry(signature.kind, Role::Primitive, signature.summary, signature.details))
        .collect();
    let allowed = STATEMENTS.iter().filter(|(_, role, _)| *role != Role::Param || scope.bodies.is_empty());
    entries.extend(allowed.map(|(kind, role, summary)| entry(kind, *role, summary, "")));
    entries.append(&mut own);
    let mut shipped = context.loader.shipped_names();
    shipped.sort();
    for name in shipped {
        if entries.iter().all(|entry| entry.kind != name)
            && let Some(face) = library.shipped(&name)
        {
            entries.push(entry(&name, Role::Instance, face.about.as_deref().unwrap_or_default(), ""));
        }
    }
    for patchcord_graph::Native { signature, .. } in context.loader.natives() {
        entries.push(entry(signature.kind, Role::Primitive, signature.summary, signature.details));
    }
    entries
}
