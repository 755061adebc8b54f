//! Renames a node in all that refers to it.

use std::collections::HashMap;

use super::draft::{Draft, Result};
use super::splice::Splice;
use super::write::{Value, identifier, renamed_port};
use crate::outline::Category;
use crate::outline::read::layout_entries;
use patchcord_graph::Diagnostic;
use patchcord_graph::internal::name_error;
use patchcord_graph::internal::syntax::{Keyword, Span};

impl Draft<'_> {
    pub fn rename(&mut self, old: &str, new: &str) -> Result {
        let node = self.own_node(old)?.clone();
        if old == new {
            return Ok(());
        }
        name_error(new, false).map_or(Ok(()), Err)?;
        if self.outline.find(new).is_some() {
            return Err(Diagnostic::new(format!("something is called `{new}` already")));
        }
        let wiring = self.wiring()?;
        self.splice(self.remove_positions(|name| name == new))?;
        self.for_each_instance(|draft, name| draft.rename_in_instance(name, node.category, old, new))?;
        self.splice(self.renaming(&HashMap::from([(old, new.to_owned())]))?)?;
        if self.wiring()? != wiring {
            return Err(Diagnostic::new(format!("`{new}` means something else in a formula here"))
                .help("choose another name"));
        }
        Ok(())
    }

    /// What gives nodes of this scope new names here and in the bodies inside, with no check.
    pub fn renaming(&self, names: &HashMap<&str, String>) -> Result<Vec<Splice>> {
        let (mut splices, mut declared) = (Vec::new(), HashMap::new());
        for node in &self.outline.nodes {
            if let Some(new) = names.get(node.name.as_str()) {
                splices.push(self.respelling(&node.name_span, new));
                declared.insert(node.name_span.start, new);
            }
        }
        for reader in self.readers(|outlet| names.contains_key(outlet.node.as_str()))? {
            for read in reader.reads.iter().filter(|read| read.is_visible) {
                let Some(new) = names.get(read.outlet.node.as_str()) else { continue };
                let name = read.span.start..read.span.start + read.outlet.node.len();
                let is_bare = reader.port.span == Some(name.clone());
                splices.push(if is_bare { self.respelling(&name, new) } else { Splice::new(name, new) });
            }
        }
        for (scope, outline) in self.descend(&self.scope)? {
            for entry in layout_entries(scope.resolve(&self.model)?.statements) {
                let node = outline.find(&entry.kind.text).map(|index| &outline.nodes[index]);
                let new = node.and_then(|node| declared.get(&node.name_span.start));
                splices.extend(new.map(|new| Splice::new(entry.kind.span.clone(), identifier(new))));
            }
        }
        for preset in self.statements(Keyword::Preset) {
            splices.extend(names.iter().filter_map(|(old, new)| renamed_port(preset, old, new)));
        }
        Ok(splices)
    }

    /// A name in place of another, in quotes if that was.
    fn respelling(&self, span: &Span, name: &str) -> Splice {
        let value = if self.text()[span.clone()].ends_with('"') { Value::Text } else { Value::Word };
        Splice::new(span.clone(), self.spell(&value(name.to_owned())))
    }

    /// Which node each wire joins to which, here and in the bodies inside. A name that is captured changes this.
    fn wiring(&self) -> Result<Vec<(usize, usize)>> {
        let scopes = self.descend(&self.scope)?;
        let wires = scopes.iter().flat_map(|(_, outline)| &outline.wires);
        Ok(wires.map(|wire| (wire.from, wire.to)).collect())
    }

    /// Renames a port or an output of one instance.
    fn rename_in_instance(&mut self, instance: &str, category: Category, old: &str, new: &str) -> Result {
        let mut splices = Vec::new();
        let statement = self.statement(self.node(instance)?);
        if matches!(category, Category::Input | Category::Param) {
            if statement.property(new).is_some()
                && (category == Category::Param || statement.property(old).is_some())
            {
                return Err(Diagnostic::new(format!("`{instance}` has a port `{new}` already")));
            }
            splices.extend(renamed_port(statement, old, new));
        } else if category == Category::Output {
            let spelling = format!("{instance}.{old}");
            for reader in self.readers(|outlet| outlet.node == instance)? {
                let reads = reader
                    .reads
                    .iter()
                    .filter(|read| read.is_visible && self.text()[read.span.clone()] == spelling);
                splices.extend(reads.map(|read| Splice::new(read.span.end - old.len()..read.span.end, new)));
            }
        }
        self.splice(splices)
    }
}
