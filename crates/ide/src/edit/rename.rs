//! Renames a node in all that refers to it.

use std::collections::HashMap;

use super::draft::{Done, Draft};
use super::splice::Splice;
use super::write::{Value, identifier};
use crate::outline::read::layout_entries;
use crate::outline::{Role, Scope};
use patchcord_graph::Diagnostic;
use patchcord_graph::internal::name_error;
use patchcord_graph::internal::syntax::{Keyword, Span, Statement};

impl Draft<'_> {
    pub fn rename(&mut self, old: &str, new: &str) -> Done {
        let node = self.own_node(old)?.clone();
        if old == new {
            return Ok(());
        }
        if let Some((message, help)) = name_error(new, false) {
            return Err(Diagnostic::new(message).help(help));
        }
        if self.outline.find(new).is_some() {
            return Err(Diagnostic::new(format!("something is called `{new}` already")));
        }
        let wiring = self.wiring()?;
        self.splice(self.unplace(|name| name == new))?;
        for (scope, name) in self.instances()? {
            self.within(&scope, |draft| draft.rename_socket(&name, node.role, old, new))?;
        }
        self.splice(self.renaming(&HashMap::from([(old, new.to_owned())]))?)?;
        if self.wiring()? != wiring {
            return Err(Diagnostic::new(format!("`{new}` means something else in a formula here"))
                .help("choose another name"));
        }
        Ok(())
    }

    /// What gives nodes of this scope new names here and in the bodies inside, with no check.
    pub fn renaming(&self, names: &HashMap<&str, String>) -> Done<Vec<Splice>> {
        let (mut splices, mut declared) = (Vec::new(), HashMap::new());
        for node in &self.outline.nodes {
            if let Some(new) = names.get(node.name.as_str()) {
                splices.push(self.respelling(&node.name_span, new));
                declared.insert(node.name_span.start, new);
            }
        }
        for site in self.sites(|outlet| names.contains_key(outlet.node.as_str()))? {
            for read in site.reads.iter().filter(|read| read.is_ours) {
                let Some(new) = names.get(read.outlet.node.as_str()) else { continue };
                let name = read.span.start..read.span.start + read.outlet.node.len();
                let is_bare = site.port.span == Some(name.clone());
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
        for preset in self.body().statements.iter().filter(|statement| statement.is(Keyword::Preset)) {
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
    fn wiring(&self) -> Done<Vec<(usize, usize)>> {
        let scopes: Vec<(Scope, _)> = self.descend(&self.scope)?;
        Ok(scopes
            .iter()
            .flat_map(|(_, outline)| outline.wires.iter().map(|wire| (wire.from, wire.to)))
            .collect())
    }

    /// Renames a port or an output of one instance.
    fn rename_socket(&mut self, instance: &str, role: Role, old: &str, new: &str) -> Done {
        let mut splices = Vec::new();
        let statement = self.statement(self.node(instance)?);
        if matches!(role, Role::Input | Role::Param) {
            if statement.property(new).is_some() && (role == Role::Param || statement.property(old).is_some())
            {
                return Err(Diagnostic::new(format!("`{instance}` has a port `{new}` already")));
            }
            splices.extend(renamed_port(statement, old, new));
        } else if role == Role::Output {
            let spelling = format!("{instance}.{old}");
            for site in self.sites(|outlet| outlet.node == instance)? {
                let reads = site
                    .reads
                    .iter()
                    .filter(|read| read.is_ours && self.text()[read.span.clone()] == spelling);
                splices.extend(reads.map(|read| Splice::new(read.span.end - old.len()..read.span.end, new)));
            }
        }
        self.splice(splices)
    }
}

fn renamed_port(statement: &Statement, old: &str, new: &str) -> Option<Splice> {
    let property = statement.properties.iter().find(|property| property.name.text == old)?;
    Some(Splice::new(property.name.span.clone(), identifier(new)))
}
