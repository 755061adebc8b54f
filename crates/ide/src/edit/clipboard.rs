//! Copy and paste, as KDL text.

use std::collections::{HashMap, HashSet};

use super::add::fresh;
use super::delete::Reconnect;
use super::draft::{Draft, Result, descendants, is_loop, nested_items};
use super::splice::{self, Splice};
use super::write::{Section, Value, identifier};
use crate::arrange::Point;
use crate::outline::{Category, Node, Outlet, Outline, Scope};
use patchcord_graph::Diagnostic;
use patchcord_graph::internal::model::Target;
use patchcord_graph::internal::syntax::Keyword;
use patchcord_graph::internal::syntax::{Scalar, Statement, Version};

/// How far a copy lands from its original.
const OFFSET: f32 = 30.0;

/// A text in this version of KDL.
fn translate(text: &str, version: Version) -> Result<String> {
    let tree = crate::context::parse(text, None)
        .map_err(|error| Diagnostic::new("this is not the text of a patch").help(error.message))?;
    let statements = descendants(&tree.statements).into_iter().filter(|_| tree.version != version);
    let literals = statements.flat_map(|statement| {
        statement.arguments.iter().chain(statement.properties.iter().map(|property| &property.value))
    });
    let splices = literals.filter_map(|literal| {
        let value = match &literal.value {
            Scalar::Text(text) if !text.contains('-') => Value::Word(text.clone()),
            Scalar::Text(text) => Value::Text(text.clone()),
            Scalar::Bool(truth) => Value::Flag(*truth),
            _ => return None,
        };
        Some(Splice::new(literal.span.clone(), value.spell(version)))
    });
    Ok(splice::apply(text, &splice::normalise(splices.collect())))
}

/// What a statement says, whatever its spelling, its comments and its layout.
fn canonical(statement: &Statement) -> String {
    let arguments: Vec<_> = statement.arguments.iter().map(|argument| &argument.value).collect();
    let properties: Vec<_> =
        statement.properties.iter().map(|property| (&property.name.text, &property.value.value)).collect();
    let children: Vec<_> =
        statement.children().iter().filter(|child| !child.is(Keyword::Layout)).map(canonical).collect();
    format!("{} {arguments:?} {properties:?} {{{}}}", statement.kind.text, children.join(";"))
}

impl Draft<'_> {
    pub fn copy(&self, names: &[String]) -> Result<String> {
        let mut chosen = self.nodes(names)?;
        chosen.retain(|node| node.category != Category::StandIn);
        let nodes = &self.outline.nodes;
        let is_chosen = |node: &Node| node.category != Category::StandIn && names.contains(&node.name);
        let is_needed = |index: usize| {
            nodes[index].param.is_some()
                && self.outline.wires.iter().any(|wire| wire.from == index && is_chosen(&nodes[wire.to]))
        };
        let copied = nodes.iter().enumerate().filter(|(index, node)| is_chosen(node) || is_needed(*index));
        let mut statements: Vec<_> = copied.map(|(_, node)| self.statement(node)).collect();
        if statements.is_empty() {
            return Err(Diagnostic::new("there is nothing here to copy"));
        }
        let mut next = 0;
        while let Some(statement) = statements.get(next).copied() {
            for user in descendants(std::slice::from_ref(statement)) {
                let kind = self.model.declared_kind(&user.kind.text).map(|kind| self.model.declaration(kind));
                statements.extend(kind.filter(|kind| statements.iter().all(|known| known.span != kind.span)));
            }
            next += 1;
        }
        statements
            .sort_by_key(|statement| (Section::of(statement).min(Section::Input), statement.span.start));
        let mut lines: Vec<_> = statements.iter().map(|statement| self.extract(statement).0).collect();
        let entries: Vec<_> =
            chosen.iter().filter_map(|node| Some(self.entry(&node.name, node.position?))).collect();
        lines.extend((!entries.is_empty()).then(|| self.block("layout", &entries.join("\n"))));
        translate(&(lines.join("\n") + "\n"), Version::Two)
    }

    pub fn paste(&mut self, text: &str, at: Option<Point>) -> Result<Vec<String>> {
        let text = translate(text, Version::Two)?;
        let mut attempt = self.clone();
        let names = attempt.paste_clip(&text, at, true)?;
        // A name of this patch that the pasted nodes read may be another thing than the one that they were copied with.
        if attempt.new_error().is_some_and(|error| !attempt.may_be_unfinished || is_loop(&error)) {
            return self.paste_clip(&text, at, false);
        }
        *self = attempt;
        Ok(names)
    }

    fn paste_clip(&mut self, text: &str, at: Option<Point>, shares: bool) -> Result<Vec<String>> {
        let mut clip = Draft::new(text, &Scope::default(), self.context)?;
        let is_kind = |node: &Node| {
            node.category != Category::Unknown
                || self.has_kind(&node.kind)
                || clip.model.declared_kind(&node.kind).is_some()
        };
        if clip.outline.nodes.is_empty() || !clip.outline.nodes.iter().all(is_kind) {
            return Err(Diagnostic::new("this text holds no nodes that can be pasted"));
        }
        self.declare_outputs()?;
        let scopes = std::iter::successors(shares.then(|| self.scope.clone()), Scope::enclosing);
        let outlines = scopes.flat_map(|scope| Outline::of(&self.model, &scope));
        let visible: Vec<_> = outlines.flat_map(|outline| outline.nodes).collect();
        let find = |name: &str| visible.iter().find(|node| node.name == name);
        // Names that are not here are declared and then deleted, which takes them out of the formulas.
        let names = nested_items(&clip.model.top).into_iter().flat_map(|item| &item.names);
        let loose = names
            .filter(|name| name.target == Target::Unknown)
            .map(|name| Outlet::from(name.word.text.as_str()).node);
        let lost: HashSet<_> = loose.filter(|name| find(name).is_none()).collect();
        if !lost.is_empty() {
            let lines: Vec<_> = lost.iter().map(|name| clip.line("_lost", name, &[])).collect();
            clip.splice([clip.append(None, &lines.join("\n"))])?;
            clip.remove(&lost, Reconnect::None)?;
        }
        let is_read = |index| clip.outline.wires.iter().any(|wire| wire.from == index);
        let shared = clip.outline.nodes.iter().enumerate().filter(|(index, node)| {
            node.param.is_some()
                && is_read(*index)
                && find(&node.name).is_some_and(|here| here.param.is_some())
        });
        let shared: HashSet<_> = shared.map(|(_, node)| node.name.clone()).collect();
        let (mut taken, here) = (clip.taken(), self.taken());
        taken.extend(here.iter().cloned());
        let mut renames = HashMap::new();
        for node in
            clip.outline.nodes.iter().filter(|node| here.contains(&node.name) && !shared.contains(&node.name))
        {
            let name = fresh(&node.name, |name| taken.contains(name));
            taken.insert(name.clone());
            renames.insert(node.name.as_str(), name);
        }
        clip.splice(clip.renaming(&renames)?)?;
        self.adopt_kinds(&mut clip)?;
        let mut new: Vec<_> = clip.outline.nodes.iter().filter(|node| !shared.contains(&node.name)).collect();
        for section in [Section::Param, Section::Input, Section::Node, Section::Output] {
            let statements = new.iter().map(|node| clip.statement(node));
            let alike = statements.filter(|statement| Section::of(statement) == section);
            let lines: Vec<_> = alike.map(|statement| clip.extract(statement).0).collect();
            let lines = translate(&lines.join("\n"), self.model.tree.version)?;
            match section {
                _ if lines.is_empty() => {}
                Section::Param => self.insert_into(&self.root(), section, &lines)?,
                Section::Node => self.insert_nodes(&lines, None)?,
                _ => self.insert_channels(section, &lines)?,
            }
        }
        new.retain(|node| self.outline.find(&node.name).is_some());
        self.place_pasted(&new, at)?;
        Ok(new.iter().map(|node| node.name.clone()).collect())
    }

    fn place_pasted(&mut self, nodes: &[&Node], at: Option<Point>) -> Result {
        self.splice(self.remove_positions(|name| nodes.iter().any(|node| node.name == name)))?;
        let mut placed: Vec<_> =
            nodes.iter().filter_map(|node| Some((node.name.clone(), node.position?))).collect();
        if placed.is_empty() {
            let first = nodes.iter().min_by_key(|node| node.category == Category::Param);
            return first.map_or(Ok(()), |first| self.place(&first.name, at));
        }
        let least = |part: fn(&Point) -> f32| placed.iter().map(|(_, at)| part(at)).fold(f32::MAX, f32::min);
        let corner = Point::new(least(|at| at.x), least(|at| at.y));
        let is_covered = |step: f32| {
            let first = Point::new(placed[0].1.x + step, placed[0].1.y + step);
            self.outline.nodes.iter().any(|node| node.position == Some(first))
        };
        let step = (1..).map(|count| count as f32 * OFFSET).find(|&step| !is_covered(step)).unwrap_or(OFFSET);
        let shift = at.map_or(Point::new(step, step), |at| Point::new(at.x - corner.x, at.y - corner.y));
        placed.iter_mut().for_each(|(_, at)| *at = Point::new(at.x + shift.x, at.y + shift.y));
        self.move_nodes(&placed)
    }

    /// Adds the kinds of a clip that this text lacks. One whose name means something else here is renamed.
    fn adopt_kinds(&mut self, clip: &mut Draft) -> Result {
        let here = |draft: &Self, kind: &str| {
            draft.declared_kinds().find(|(name, _)| *name == kind).map(|(_, statement)| canonical(statement))
        };
        let nodes = descendants(&self.model.tree.statements).into_iter().filter(|it| it.is_node());
        let in_use: HashSet<_> = nodes.map(|node| node.kind.text.clone()).collect();
        loop {
            let clashes = |&(kind, statement): &(&str, &Statement)| {
                here(self, kind)
                    .map_or(in_use.contains(kind) && self.has_kind(kind), |own| own != canonical(statement))
            };
            let Some((kind, statement)) = clip.declared_kinds().find(clashes) else { break };
            let new = fresh(kind, |name| {
                here(self, name).is_some()
                    || in_use.contains(name)
                    || clip.model.declared_kind(name).is_some()
            });
            let inside = statement.span.start..statement.end;
            let statements = descendants(&clip.model.tree.statements).into_iter();
            let users =
                statements.filter(|user| user.kind.text == kind && !inside.contains(&user.span.start));
            let mut splices: Vec<_> =
                users.map(|user| Splice::new(user.kind.span.clone(), identifier(&new))).collect();
            splices.extend(match statement.keyword {
                Some(Keyword::Define) => clip.replacement(&statement.arguments[0], &Value::Word(new)),
                _ => clip.assignment(statement, "as", Some(&Value::Word(new))),
            });
            clip.splice(splices)?;
        }
        for (kind, statement) in clip.declared_kinds() {
            if here(self, kind).is_none() {
                let lines = translate(&clip.extract(statement).0, self.model.tree.version)?;
                self.insert_into(&Scope::default(), Section::of(statement), &lines)?;
            }
        }
        Ok(())
    }
}
