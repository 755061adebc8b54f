//! A transfer function and its derivation by Mason's rule, as lines that can be picked.

use patchcord_analysis::{Loop, Notation, Stage, Transfer};
use patchcord_graph::internal::NodePath;

use super::Subgraph;

/// A term longer than this is only named.
const LONGEST: usize = 300;
/// More `where` lines than this go after the derivation, which they would push out of sight.
const FEW_DEFINITIONS: usize = 6;
const MAX_DEFINITIONS: usize = 40;
const MAX_LINES: usize = 240;

#[derive(Clone, Debug, PartialEq)]
pub enum Line {
    Heading(String),
    Equation {
        /// The word in the margin, if the equation is indented.
        margin: Option<&'static str>,
        text: String,
        /// A description, or the nodes that the path runs through.
        remark: String,
        subgraph: Option<Subgraph>,
    },
}

fn equation(text: String, paths: Vec<Vec<String>>) -> Line {
    let subgraph = (!paths.is_empty()).then_some(Subgraph::Paths(paths));
    Line::Equation { margin: None, text, remark: String::new(), subgraph }
}

fn path_line(text: String, nodes: Vec<String>) -> Line {
    let mut names: Vec<&str> = nodes.iter().map(String::as_str).collect();
    if names.len() > 6 {
        names.iter_mut().for_each(|name| *name = NodePath::new(name).outermost().as_str());
        names.dedup();
    }
    if names.len() > 10 {
        names.splice(5..names.len() - 4, ["…"]);
    }
    let remark = names.join(" › ");
    Line::Equation { margin: None, text, remark, subgraph: Some(Subgraph::Paths(vec![nodes])) }
}

fn closed_path(one: &Loop) -> Vec<String> {
    one.nodes.iter().chain(one.nodes.first()).cloned().collect()
}

fn paths_and_loops(stage: &Stage) -> Vec<Vec<String>> {
    stage.paths.iter().map(|path| path.nodes.clone()).chain(stage.loops.iter().map(closed_path)).collect()
}

pub fn lines(transfer: &Transfer) -> Vec<Line> {
    let stages = &transfer.stages[..];
    let whole = transfer.summary(Notation::Text);
    let mut lines =
        vec![equation(format!("H(z) = {whole}"), stages.iter().flat_map(paths_and_loops).collect())];
    let mut definitions = definitions(transfer);
    if definitions.len() <= FEW_DEFINITIONS {
        lines.append(&mut definitions);
    }
    lines.push(Line::Heading(
        "Mason's rule: H = (P1 Delta1 + P2 Delta2 + …) / Delta. Pick a line to light it.".into(),
    ));
    for (stage, number) in stages.iter().zip(1..) {
        if stages.len() > 1 {
            lines.push(Line::Heading(format!("From {} to {}", stage.from, stage.to)));
            let text = format!("H{number}(z) = {}", stage.summary(Notation::Text));
            lines.push(equation(text, paths_and_loops(stage)));
        }
        lines.extend(steps(stage));
    }
    if lines.len() > MAX_LINES {
        let left = lines.drain(MAX_LINES..).count();
        lines.push(more(left));
    }
    lines.extend((!definitions.is_empty()).then(|| Line::Heading("What the names stand for".into())));
    lines.append(&mut definitions);
    lines
}

fn more(count: usize) -> Line {
    Line::Heading(format!("And {count} more, which `patchcord inspect --json` gives"))
}

fn definitions(transfer: &Transfer) -> Vec<Line> {
    let lines = transfer.definitions.iter().take(MAX_DEFINITIONS).enumerate().map(|(index, definition)| {
        let written = definition.write(Notation::Text);
        let (text, remark) = match written.strip_suffix(&format!("   ({})", definition.remark)) {
            Some(text) => (text.to_owned(), definition.remark.clone()),
            None => (written, String::new()),
        };
        let subgraph = definition.node.clone().map(|node| Subgraph::Paths(vec![vec![node]]));
        Line::Equation { margin: Some(if index == 0 { "where" } else { "" }), text, remark, subgraph }
    });
    let left = transfer.definitions.len().saturating_sub(MAX_DEFINITIONS);
    lines.chain((left > 0).then(|| more(left))).collect()
}

fn steps(stage: &Stage) -> Vec<Line> {
    let paths = || stage.paths.iter().zip(1..);
    let loops = stage.loops.iter().zip(1..);
    let mut lines: Vec<_> =
        paths().map(|(path, k)| path_line(format!("P{k} = {}", path.gain), path.nodes.clone())).collect();
    lines.extend(loops.map(|(one, k)| path_line(format!("L{k} = {}", one.gain), closed_path(one))));
    if stage.loops.is_empty() {
        return lines;
    }
    let all_loops = stage.loops.iter().map(closed_path).collect();
    lines.push(equation(format!("Delta = {}", stage.determinant), all_loops));
    for set in stage.loop_sets.iter().filter(|set| set.loops.len() > 1) {
        let names: Vec<_> = set.loops.iter().map(|index| format!("L{}", index + 1)).collect();
        let paths = set.loops.iter().map(|&index| closed_path(&stage.loops[index])).collect();
        lines.push(equation(format!("  {}   (loops that do not touch)", names.join(" ")), paths));
    }
    for (path, k) in paths() {
        let apart = stage.loops.iter().filter(|one| !one.nodes.iter().any(|node| path.nodes.contains(node)));
        lines.push(equation(format!("Delta{k} = {}", path.cofactor), apart.map(closed_path).collect()));
    }
    lines.push(Line::Heading("The terms, which add up to the whole".into()));
    for (path, k) in paths() {
        let left =
            stage.loops.iter().filter(|one| one.nodes.iter().all(|node| path.term_nodes.contains(node)));
        let term = path.term.to_string();
        let value = if term.len() <= LONGEST { format!(" = {term}") } else { String::new() };
        let paths = [path.nodes.clone()].into_iter().chain(left.map(closed_path)).collect();
        lines.push(equation(format!("P{k} Delta{k} / Delta{value}"), paths));
    }
    lines
}
