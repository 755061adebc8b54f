//! The kinds that can be added to a scope.

use patchcord_graph::internal::model::Model;
use patchcord_graph::internal::syntax::{Keyword, Statement, Tree};
use patchcord_graph::{Native, Signature};

use super::{Category, Context, Scope};

/// A kind that [`crate::edit::Gesture::Add`] takes.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    /// The word that starts its statement.
    pub kind: String,
    /// What sort of node it makes.
    pub category: Category,
    /// One line on what it does.
    pub summary: String,
    /// Its equation and anything else worth knowing. It may be empty.
    pub details: String,
}

const STATEMENTS: [(&str, Category, &str); 5] = [
    ("input", Category::Input, "An input channel."),
    ("output", Category::Output, "An output channel."),
    ("param", Category::Param, "A knob, which any port can read."),
    ("series", Category::Repetition, "Repeats its body, each copy feeding the next."),
    ("parallel", Category::Repetition, "Repeats its body side by side, and adds up the copies."),
];

/// The role and the summary of one of the language's own kinds.
pub(super) fn describe(kind: &str) -> Option<(Category, &'static str)> {
    STATEMENTS.iter().find(|(known, ..)| *known == kind).map(|&(_, category, summary)| (category, summary))
}

/// The primitives, the language's own kinds, the text's kinds, the shipped patches, then the plug-ins. It reads
/// all of those, so ask when the palette opens and not on every edit.
pub fn palette(text: &str, scope: &Scope, context: Context) -> Vec<Entry> {
    let entry = |kind: &str, category, summary: &str, details: &str| Entry {
        kind: kind.to_owned(),
        category,
        summary: summary.to_owned(),
        details: details.to_owned(),
    };
    let primitive = |signature: &Signature| {
        entry(signature.kind, Category::Primitive, signature.summary, signature.details)
    };
    let model = Model::new(crate::context::source(text, context.path), context.loader, context.catalogue);
    let own = model.declared_kinds.iter().filter(|kind| scope.define.as_ref() != Some(&kind.name.text));
    let visible =
        context.catalogue.iter().filter(|signature| own.clone().all(|kind| kind.name.text != signature.kind));
    let mut entries: Vec<_> = visible.copied().map(primitive).collect();
    let allowed =
        STATEMENTS.iter().filter(|(_, category, _)| *category != Category::Param || scope.bodies.is_empty());
    entries.extend(allowed.map(|(kind, category, summary)| entry(kind, *category, summary, "")));
    for kind in own {
        let about = kind.definition.as_ref().and_then(|definition| definition.interface.about.as_deref());
        entries.push(entry(&kind.name.text, Category::Instance, about.unwrap_or("A sub-patch."), ""));
    }
    let mut shipped = context.loader.shipped_names();
    shipped.sort();
    for name in shipped {
        if entries.iter().all(|entry| entry.kind != name)
            && let Some(tree) = context.loader.shipped(&name).map(|source| Tree::parse(source.into()))
            && tree.errors.is_empty()
        {
            // Parsing is enough for one line, and far quicker than checking every patch.
            let about = tree.statements.iter().find(|statement| statement.is(Keyword::About));
            entries.push(entry(
                &name,
                Category::Instance,
                about.and_then(Statement::name).unwrap_or_default(),
                "",
            ));
        }
    }
    entries.extend(context.loader.natives().into_iter().map(|Native { signature, .. }| primitive(signature)));
    entries
}
