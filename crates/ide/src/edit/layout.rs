//! The `layout` block.

use std::collections::HashMap;

use super::draft::{Draft, Result};
use super::splice::Splice;
use super::write::{Section, Value, identifier};
use crate::arrange::Point;
use crate::outline::read::layout_entries;
use patchcord_graph::Diagnostic;
use patchcord_graph::internal::syntax::Keyword;

fn coordinates(at: Point) -> [Value; 2] {
    [at.x, at.y].map(|coordinate| Value::number(f64::from(coordinate.round())))
}

impl Draft<'_> {
    /// Gives an entry to each of these nodes that has none.
    pub fn pin(&mut self, shown: &[(String, Point)]) -> Result {
        let shown: HashMap<_, _> = shown.iter().map(|(name, at)| (name, *at)).collect();
        let loose = self.outline.nodes.iter().filter(|node| node.position.is_none());
        let moves: Vec<_> =
            loose.filter_map(|node| Some((node.name.clone(), *shown.get(&node.name)?))).collect();
        self.move_nodes(&moves)
    }

    /// Places a new node. Without a place, an entry left over from an earlier node of its name goes.
    pub fn place(&mut self, name: &str, at: Option<Point>) -> Result {
        match at {
            Some(at) if self.outline.find(name).is_some() => self.move_nodes(&[(name.to_owned(), at)]),
            _ => self.splice(self.remove_positions(|entry| entry == name)),
        }
    }

    pub fn entry(&self, name: &str, at: Point) -> String {
        let [x, y] = coordinates(at).map(|coordinate| self.spell(&coordinate));
        format!("{} {x} {y}", identifier(name))
    }

    pub fn move_nodes(&mut self, moves: &[(String, Point)]) -> Result {
        let known: HashMap<_, _> =
            layout_entries(self.body().statements).map(|entry| (&entry.kind.text, entry)).collect();
        let last: HashMap<_, _> = moves.iter().enumerate().map(|(index, (name, _))| (name, index)).collect();
        let (mut splices, mut lines) = (Vec::new(), Vec::new());
        for (_, (name, at)) in moves.iter().enumerate().filter(|(index, (name, _))| last[name] == *index) {
            self.node(name)?;
            if !(at.x.is_finite() && at.y.is_finite()) {
                return Err(Diagnostic::new(format!("`{name}` cannot be moved off the canvas")));
            }
            match known.get(name) {
                Some(entry) if entry.arguments.len() >= 2 => {
                    let pairs = entry.arguments.iter().zip(coordinates(*at));
                    splices.extend(pairs.filter_map(|(old, new)| self.replacement(old, &new)));
                }
                Some(entry) => splices.push(Splice::new(entry.span.clone(), self.entry(name, *at))),
                None => lines.push(self.entry(name, *at)),
            }
        }
        let layout = self.statements(Keyword::Layout).rfind(|statement| statement.block.is_some());
        let (lines, has_block) = (lines.join("\n"), layout.is_some());
        splices.extend((has_block && !lines.is_empty()).then(|| self.append(layout, &lines)));
        self.splice(splices)?;
        if has_block || lines.is_empty() {
            return Ok(());
        }
        self.insert_into(&self.scope.clone(), Section::Layout, &self.block("layout", &lines))
    }

    /// What takes out the entries of these names.
    pub fn remove_positions(&self, is_gone: impl Fn(&str) -> bool) -> Vec<Splice> {
        layout_entries(self.body().statements)
            .filter(|entry| is_gone(&entry.kind.text))
            .map(|entry| self.removal(entry))
            .collect()
    }

    pub fn clear_layout(&mut self) -> Result {
        self.splice(self.remove_positions(|_| true))?;
        let blocks = self.statements(Keyword::Layout);
        let bare = blocks.filter(|block| !self.text()[block.span.start..block.end].contains('/'));
        self.splice(bare.map(|block| self.removal(block)).collect::<Vec<_>>())
    }
}
