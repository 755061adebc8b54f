//! Turns a selection into a sub-patch.

use std::collections::HashSet;

use super::add::{fresh, stem};
use super::draft::{Done, Draft, Site};
use super::formula::Fate;
use super::splice::Splice;
use super::write::{Part, Value};
use crate::arrange::{Class, Point};
use crate::outline::{Node, Outlet, Role, Scope, Takes};
use patchcord_graph::Diagnostic;
use patchcord_graph::internal::name_error;
use patchcord_graph::internal::syntax::Keyword;

/// The wires that cross the edge of a selection, each source once, with its name on the edge.
#[derive(Default)]
struct Border {
    entering: Vec<(Outlet, String, Class)>,
    leaving: Vec<(Outlet, String)>,
}

fn is_inside(site: &Site, members: &[&Node]) -> bool {
    members.iter().any(|node| node.span.contains(&site.node.span.start))
}

impl Draft<'_> {
    pub fn group(&mut self, names: &[String], kind: Option<&str>) -> Done<String> {
        names.iter().try_for_each(|name| self.node(name).map(drop))?;
        self.spell_outputs()?;
        let can_move = |node: &&Node| {
            matches!(node.role, Role::Primitive | Role::Instance | Role::Repetition | Role::Unknown)
        };
        let members = self.outline.nodes.iter().filter(can_move).filter(|node| names.contains(&node.name));
        let members: Vec<_> = members.map(|node| node.name.clone()).collect();
        let Some(last) = members.last() else {
            return Err(Diagnostic::new("there is nothing here to make a sub-patch of")
                .help("inputs, outputs and params stay outside"));
        };
        let kind = self.new_kind(kind)?;
        let instance = self.fresh(&stem(&kind));
        let border = self.border(&members, last)?;
        let before = self.clone();
        self.cross(&border, &members, &instance)?;

        let nodes = members.iter().map(|name| self.node(name)).collect::<Done<Vec<_>>>()?;
        let (lines, mut splices): (Vec<_>, Vec<_>) =
            nodes.iter().map(|node| self.lift(self.statement(node))).unzip();
        let (mut params, mut path, mut inputs, mut knobs) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (outlet, name, class) in &border.entering {
            let (source, feed) =
                (before.node(&outlet.node)?, (name.clone(), Value::Word(outlet.to_string())));
            match (&source.param, class) {
                (Some(_), _) => params.push(before.text()[source.span.clone()].replace("\r\n", "\n")),
                // As a param it may still reach a setting.
                (None, Class::Param) => params.push(format!("{} 1", self.line("param", name, &[]))),
                (None, _) => path.push(self.line("input", name, &[])),
            }
            if *class == Class::Param { knobs.push(feed) } else { inputs.push(feed) }
        }
        if let [(only, _)] = &mut inputs[..] {
            *only = "in".to_owned();
        }
        inputs.append(&mut knobs);
        path.extend(lines);
        path.extend(border.leaving.iter().map(|(outlet, name)| {
            self.line("output", name, &[("in".into(), Value::Word(outlet.to_string()))])
        }));
        let mut paragraphs = vec![params.join("\n"), path.join("\n")];
        paragraphs.retain(|paragraph| !paragraph.is_empty());
        let define = self.block(&self.line("define", &kind, &[]), &paragraphs.join("\n\n"));

        let placed: Vec<_> = nodes.iter().filter_map(|node| node.position).collect();
        let mean = |part: fn(&Point) -> f32| placed.iter().map(part).sum::<f32>() / placed.len() as f32;
        let at = (!placed.is_empty()).then(|| Point::new(mean(|at| at.x), mean(|at| at.y)));
        splices[0] =
            Splice::new(self.surroundings(self.statement(nodes[0])), self.line(&kind, &instance, &inputs));
        splices.extend(self.unplace(|name| members.iter().any(|member| member == name)));
        self.splice(splices)?;
        self.insert_part(&Scope::default(), Part::Define, &define)?;
        self.place(&instance, at)?;
        Ok(instance)
    }

    fn new_kind(&self, wanted: Option<&str>) -> Done<String> {
        let is_taken = |kind: &str| {
            Keyword::parse(kind).is_some() || self.model.declared_kind(kind).is_some() || self.has_kind(kind)
        };
        match wanted.map(str::trim) {
            None => Ok(fresh("group", is_taken)),
            Some(kind) if is_taken(kind) => Err(Diagnostic::new(format!("there is a kind `{kind}` already"))),
            Some(kind) => match name_error(kind, true) {
                Some((message, help)) => Err(Diagnostic::new(message).help(help)),
                None => Ok(kind.to_owned()),
            },
        }
    }

    fn border(&self, members: &[String], last: &str) -> Done<Border> {
        let (mut border, mut taken): (_, HashSet<_>) = (Border::default(), self.taken());
        let mut claim = |stem: String| {
            let name = fresh(&stem, |name| taken.contains(name));
            taken.insert(name.clone());
            name
        };
        let flat = |outlet: &Outlet| outlet.to_string().replace('.', "_");
        let nodes = self.nodes(members)?;
        for site in self.sites(|_| true)? {
            let is_inside = is_inside(&site, &nodes);
            for read in site
                .reads
                .iter()
                .filter(|read| read.is_ours && members.contains(&read.outlet.node) != is_inside)
            {
                let outlet = read.outlet.clone();
                if site.port.takes == Takes::Line {
                    return Err(Diagnostic::new(format!(
                        "`{}` reads the line of `{outlet}`",
                        site.node.name
                    ))
                    .help("select both, or neither"));
                } else if is_inside && border.entering.iter().all(|(known, ..)| *known != outlet) {
                    let is_special = ["in", "preset", "oversample", "bypass"].contains(&outlet.node.as_str());
                    let is_kept =
                        self.node(&outlet.node)?.param.is_some() || outlet.output.is_none() && !is_special;
                    let name = if is_kept {
                        outlet.node.clone()
                    } else if is_special {
                        claim("x".into())
                    } else {
                        claim(flat(&outlet))
                    };
                    border.entering.push((outlet, name, read.class));
                } else if !is_inside && border.leaving.iter().all(|(known, _)| *known != outlet) {
                    border.leaving.push((outlet.clone(), claim(format!("{}_out", flat(&outlet)))));
                }
            }
        }
        if border.leaving.is_empty() {
            border.leaving.push((self.node(last)?.outlet(0), String::new()));
        }
        if let [(_, only)] = &mut border.leaving[..] {
            *only = claim("out".into());
        }
        Ok(border)
    }

    /// Makes each wire that crosses the border read its name on the border.
    fn cross(&mut self, border: &Border, members: &[String], instance: &str) -> Done {
        let mut splices = Vec::new();
        let nodes = self.nodes(members)?;
        for site in self.sites(|_| true)? {
            let is_inside = is_inside(&site, &nodes);
            splices.extend(self.rewrite(&site, &|read| {
                let name = if is_inside {
                    border
                        .entering
                        .iter()
                        .find(|(outlet, name, _)| *outlet == read.outlet && *name != outlet.to_string())?
                        .1
                        .clone()
                } else {
                    let (_, output) = border.leaving.iter().find(|(outlet, _)| *outlet == read.outlet)?;
                    if border.leaving.len() == 1 {
                        instance.to_owned()
                    } else {
                        format!("{instance}.{output}")
                    }
                };
                Some(Fate::Becomes(name))
            }));
        }
        self.splice(splices)
    }
}
