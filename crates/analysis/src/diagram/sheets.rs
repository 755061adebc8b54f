//! Picks the scopes of a patch that get a diagram of their own.

use std::collections::VecDeque;

use patchcord_graph::internal::model::Model;
use patchcord_graph::{Diagnostic, Loader, Patch, Source};
use patchcord_ide::outline::{Category, Contents, Scope};

use super::legend::Legend;
use super::netlist::{Netlist, too_large};
use super::read;
use super::scopes::ScopeGraph;

/// Past this many, sub-patches and repetitions stay closed boxes.
const MAX_SHEETS: usize = 7;

/// One diagram of the figure.
pub(super) struct Sheet {
    pub heading: String,
    pub net: Netlist,
    /// The `where` lines.
    pub remarks: Vec<String>,
}

/// The patch itself, and then the insides of its repetitions and of the sub-patches that it defines.
pub(super) fn read(patch: &Patch, loader: &dyn Loader) -> Result<(Vec<Sheet>, Legend), Diagnostic> {
    let source = patch.source();
    let model = Model::new(Source::clone(source), loader, &patchcord_nodes::signatures());
    let (mut sheets, mut legend, mut seen) = (Vec::new(), Legend::new(&source.text), Vec::new());
    let mut waiting = VecDeque::from([(String::new(), ScopeGraph::new(&model, &Scope::default())?, true)]);
    while let Some((heading, mut graph, has_params)) = waiting.pop_front() {
        let Some((net, lines)) = read::netlist(&graph, &mut legend, sheets.len()) else {
            if sheets.is_empty() { return Err(too_large()) } else { continue }
        };
        legend.params.extend(lines.mentioned.iter().filter(|_| has_params).cloned());
        sheets.push(Sheet { heading, net, remarks: lines.finish() });
        for (at, node) in
            graph.outline.nodes.iter().enumerate().filter(|(_, node)| node.category != Category::StandIn)
        {
            match (&node.contents, graph.bodies.remove(&at)) {
                _ if sheets.len() + waiting.len() >= MAX_SHEETS || !graph.is_signal[at] => {}
                (_, Some(body)) => {
                    waiting.push_back((format!("Each copy in {}", node.name), body, has_params))
                }
                (Some(Contents::Scope(scope)), None) if !seen.contains(scope) => {
                    seen.push(scope.clone());
                    let inside = ScopeGraph::new(&model, scope);
                    waiting.extend(inside.map(|inside| (format!("Inside {}", node.kind), inside, false)));
                }
                _ => {}
            }
        }
    }
    Ok((sheets, legend))
}
