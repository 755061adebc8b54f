//! Turns a selection into a sub-patch.

use super::add::{fresh, stem};
use super::draft::{Draft, NameRead, ReadingPort, Result};
use super::formula::Substitution;
use super::splice::Splice;
use super::write::{Section, Value};
use crate::arrange::{Class, Point};
use crate::outline::{Category, Node, Outlet, PortKind, Scope};
use patchcord_graph::Diagnostic;
use patchcord_graph::internal::name_error;
use patchcord_graph::internal::syntax::Keyword;

/// The wires that cross the edge of a selection, each source once, with its name on the edge.
#[derive(Default)]
struct Boundary {
    entering: Vec<(Outlet, String, Class)>,
    leaving: Vec<(Outlet, String)>,
}

fn is_inside(reader: &ReadingPort, members: &[&Node]) -> bool {
    members.iter().any(|node| node.span.contains(&reader.node.span.start))
}

impl Draft<'_> {
    pub fn group(&mut self, names: &[String], kind: Option<&str>) -> Result<String> {
        use Category::{Instance, Primitive, Repetition, Unknown};
        let can_move = |node: &&Node| matches!(node.category, Primitive | Instance | Repetition | Unknown);
        let members: Vec<_> =
            self.nodes(names)?.into_iter().filter(can_move).map(|node| node.name.clone()).collect();
        self.declare_outputs()?;
        let Some(last) = members.last() else {
            return Err(Diagnostic::new("there is nothing here to make a sub-patch of")
                .help("inputs, outputs and params stay outside"));
        };
        let kind = self.new_kind(kind)?;
        let instance = self.fresh(&stem(&kind));
        let boundary = self.boundary(&members, last)?;
        let before = self.clone();
        self.rewire_boundary(&boundary, &members, &instance)?;

        let nodes = members.iter().map(|name| self.node(name)).collect::<Result<Vec<_>>>()?;
        let (lines, mut splices): (Vec<_>, Vec<_>) =
            nodes.iter().map(|node| self.extract(self.statement(node))).unzip();
        let (mut params, mut path, mut inputs, mut knobs) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (outlet, name, class) in &boundary.entering {
            let (source, feed) =
                (before.node(&outlet.node)?, (name.as_str(), Value::Word(outlet.to_string())));
            match (&source.param, class) {
                (Some(_), _) => params.push(before.text()[source.span.clone()].replace("\r\n", "\n")),
                // As a param it may still reach a setting.
                (None, Class::Param) => params.push(format!("{} 1", self.line("param", name, &[]))),
                (None, _) => path.push(self.line("input", name, &[])),
            }
            if *class == Class::Param { knobs.push(feed) } else { inputs.push(feed) }
        }
        if let [(only, _)] = &mut inputs[..] {
            *only = "in";
        }
        inputs.append(&mut knobs);
        path.extend(lines);
        path.extend(boundary.leaving.iter().map(|(outlet, name)| self.output_line(name, outlet)));
        let mut paragraphs = vec![params.join("\n"), path.join("\n")];
        paragraphs.retain(|paragraph| !paragraph.is_empty());
        let define = self.block(&self.line("define", &kind, &[]), &paragraphs.join("\n\n"));

        let placed: Vec<_> = nodes.iter().filter_map(|node| node.position).collect();
        let mean = |part: fn(&Point) -> f32| placed.iter().map(part).sum::<f32>() / placed.len() as f32;
        let at = (!placed.is_empty()).then(|| Point::new(mean(|at| at.x), mean(|at| at.y)));
        splices[0] =
            Splice::new(self.surroundings(self.statement(nodes[0])), self.line(&kind, &instance, &inputs));
        splices.extend(self.remove_positions(|name| members.iter().any(|member| member == name)));
        self.splice(splices)?;
        self.insert_into(&Scope::default(), Section::Define, &define)?;
        self.place(&instance, at)?;
        Ok(instance)
    }

    fn new_kind(&self, wanted: Option<&str>) -> Result<String> {
        let is_taken = |kind: &str| {
            Keyword::parse(kind).is_some() || self.model.declared_kind(kind).is_some() || self.has_kind(kind)
        };
        match wanted.map(str::trim) {
            None => Ok(fresh("group", is_taken)),
            Some(kind) if is_taken(kind) => Err(Diagnostic::new(format!("there is a kind `{kind}` already"))),
            Some(kind) => name_error(kind, true).map_or(Ok(kind.to_owned()), Err),
        }
    }

    fn boundary(&self, members: &[String], last: &str) -> Result<Boundary> {
        let (mut boundary, mut taken) = (Boundary::default(), self.taken());
        let mut claim = |stem: String| {
            let name = fresh(&stem, |name| taken.contains(name));
            taken.insert(name.clone());
            name
        };
        let flat = |outlet: &Outlet| outlet.to_string().replace('.', "_");
        let nodes = self.nodes(members)?;
        for reader in self.readers(|_| true)? {
            let is_inside = is_inside(&reader, &nodes);
            let crosses =
                |read: &&NameRead| read.is_visible && members.contains(&read.outlet.node) != is_inside;
            for read in reader.reads.iter().filter(crosses) {
                let outlet = read.outlet.clone();
                if reader.port.kind == PortKind::Line {
                    let message = format!("`{}` reads the line of `{outlet}`", reader.node.name);
                    return Err(Diagnostic::new(message).help("select both, or neither"));
                } else if is_inside && boundary.entering.iter().all(|(known, ..)| *known != outlet) {
                    let is_special = ["in", "preset", "oversample", "bypass"].contains(&outlet.node.as_str());
                    let name = match (&self.node(&outlet.node)?.param, is_special, &outlet.output) {
                        (Some(_), ..) | (_, false, None) => outlet.node.clone(),
                        (_, true, _) => claim("x".into()),
                        _ => claim(flat(&outlet)),
                    };
                    boundary.entering.push((outlet, name, read.class));
                } else if !is_inside && boundary.leaving.iter().all(|(known, _)| *known != outlet) {
                    boundary.leaving.push((outlet.clone(), claim(format!("{}_out", flat(&outlet)))));
                }
            }
        }
        if boundary.leaving.is_empty() {
            boundary.leaving.push((self.node(last)?.outlet(0), String::new()));
        }
        if let [(_, only)] = &mut boundary.leaving[..] {
            *only = claim("out".into());
        }
        Ok(boundary)
    }

    /// Makes each wire that crosses the border read its name on the border.
    fn rewire_boundary(&mut self, boundary: &Boundary, members: &[String], instance: &str) -> Result {
        let mut splices = Vec::new();
        let nodes = self.nodes(members)?;
        for reader in self.readers(|_| true)? {
            let is_inside = is_inside(&reader, &nodes);
            splices.extend(self.rewrite(&reader, &|read| {
                let name = if is_inside {
                    let (outlet, name, _) =
                        boundary.entering.iter().find(|(outlet, ..)| *outlet == read.outlet)?;
                    (*name != outlet.to_string()).then(|| name.clone())?
                } else {
                    let (_, output) = boundary.leaving.iter().find(|(outlet, _)| *outlet == read.outlet)?;
                    let output = (boundary.leaving.len() > 1).then(|| output.clone());
                    Outlet { node: instance.to_owned(), output }.to_string()
                };
                Some(Substitution::Text(name))
            }));
        }
        self.splice(splices)
    }
}
