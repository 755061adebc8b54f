//! Turns the items of a model into nodes, and the names that they read into wires.

use std::collections::HashMap;

use patchcord_graph::internal::model::{
    Definition, Import, Item, ItemKind, Model, Primitive, Reference, Target,
};
use patchcord_graph::internal::syntax::{Keyword, Span, Statement};
use patchcord_graph::{Diagnostic, Param, ParamKind, Value};

use super::flow::{self, SignalKind};
use super::{Category, Contents, Node, Outlet, Outline, Port, PortKind, Scope, Wire, palette, ports};
use crate::arrange::{Class, Point};

/// An outline, with what the bodies inside it need to know.
pub(super) struct ScopeOutline {
    pub outline: Outline,
    /// The node of each item, by the `up` and the `item` of a [`Reference`].
    indices: HashMap<(usize, usize), usize>,
    carries: Vec<SignalKind>,
}

/// A name that one of an item's ports reads.
struct PortRead {
    port: usize,
    outlet: Outlet,
    span: Span,
    target: Reference,
}

/// Reads the scopes around a scope, outermost first, and then the scope itself.
pub(super) fn scopes(model: &Model, scope: &Scope) -> Result<Vec<ScopeOutline>, Diagnostic> {
    let mut outer = scope.enclosing().map_or(Ok(Vec::new()), |scope| scopes(model, &scope))?;
    let body = scope.resolve(model)?;
    let mut items: Vec<_> = body.definition.items.iter().enumerate().collect();
    items.retain(|(_, item)| !item.name.is_empty());
    items.sort_by_key(|(_, item)| item.is_implied);
    let mut nodes: Vec<_> = items.iter().map(|(_, item)| node(model, scope, body.definition, item)).collect();
    let mut indices: HashMap<_, _> =
        items.iter().enumerate().map(|(at, (item, _))| ((0, *item), at)).collect();
    let (mut known, mut wires) = (vec![None; nodes.len()], Vec::new());
    for (to, (_, item)) in items.iter().enumerate() {
        let (ports, reads) = ports_and_reads(model, item);
        for PortRead { port, outlet, span, target } in reads {
            let from = *indices.entry((target.up, target.item)).or_insert_with(|| {
                let home = &outer[outer.len() - target.up];
                let at = home.indices[&(0, target.item)];
                known.push(Some(home.carries[at]));
                nodes.push(stand_in(&home.outline.nodes[at]));
                nodes.len() - 1
            });
            let output = output(&mut nodes[from], &outlet, &ports[port]);
            wires.extend(output.map(|output| Wire { from, output, to, port, span, class: Class::Signal }));
        }
        let common = |name| ports.iter().find(|port| port.common && port.name == name)?.value.clone();
        (nodes[to].bypass, nodes[to].oversample) = (common("bypass"), common("oversample"));
        nodes[to].ports = ports;
    }
    let mut positions: HashMap<_, _> = layout_entries(body.statements)
        .filter_map(|entry| Some((&entry.kind.text, position(entry)?)))
        .collect();
    nodes.iter_mut().for_each(|node| node.position = positions.remove(&node.name));
    let carries = flow::classify(&nodes, &mut wires, &known);
    let interface = &body.definition.interface;
    let presets = interface.presets.iter().map(|preset| preset.name.clone()).collect();
    let outline =
        Outline { title: interface.title.clone(), about: interface.about.clone(), nodes, wires, presets };
    outer.push(ScopeOutline { outline, indices, carries });
    Ok(outer)
}

/// The entries of a body's `layout`. Of two for one name, the later counts.
pub(crate) fn layout_entries(body: &[Statement]) -> impl Iterator<Item = &Statement> {
    body.iter().filter(|statement| statement.is(Keyword::Layout)).flat_map(Statement::children)
}

/// A node without its ports.
fn node(model: &Model, scope: &Scope, definition: &Definition, item: &Item) -> Node {
    let statement = model.statement(item);
    let (category, doc) = palette::describe(&statement.kind.text).unwrap_or((Category::Unknown, ""));
    let mut node = Node {
        name: item.name.clone(),
        kind: statement.kind.text.clone(),
        category,

        span: statement.span.start..statement.end,
        name_span: item.name_span.clone(),
        doc: doc.to_owned(),
        outputs: if statement.is(Keyword::Output) { Vec::new() } else { vec!["out".to_owned()] },
        ..Node::default()
    };
    match &item.kind {
        _ if item.is_implied => {
            let (kind, doc) = match item.kind {
                ItemKind::Index => (Node::INDEX, "Which copy this is, from 1."),
                _ => ("input", "What this copy is fed."),
            };
            (node.category, node.span) = (Category::StandIn, item.name_span.clone());
            (node.kind, node.doc) = (kind.to_owned(), doc.to_owned());
        }
        ItemKind::Param { index, .. } => node.set_param(&definition.interface.params[*index], statement),
        ItemKind::BrokenParam(param) => node.set_param(param, statement),
        ItemKind::Primitive(Primitive { signature, .. }) => {
            (node.category, node.primitive) = (Category::Primitive, Some(signature.role));
            node.doc = signature.summary.to_owned();
            node.outputs = signature.outputs.iter().map(|&output| output.to_owned()).collect();
        }
        ItemKind::Group(group) | ItemKind::BrokenGroup(group) => {
            let interface = &group.definition.interface;
            node.outputs = interface.outputs.clone();
            node.contents = Some(match model.declared_kind(&node.kind).map(|kind| &kind.import) {
                None => Contents::Scope(scope.body(&item.name)),
                Some(None) => Contents::Scope(Scope::of_define(&node.kind)),
                Some(Some(Import::Named(name, _))) => Contents::Shipped(name.clone()),
                Some(Some(Import::File(path))) => Contents::File(path.clone()),
            });
            if !statement.is_repetition() {
                (node.category, node.doc) = (Category::Instance, interface.about.clone().unwrap_or_default());
            }
        }
        _ => {}
    }
    node
}

impl Node {
    fn set_param(&mut self, param: &Param, statement: &Statement) {
        let mut param = param.clone();
        // The checker joins a path to the patch's folder, but edits must write it as the text has it.
        if let Value::File(Some(path)) = &mut param.default {
            *path = statement.arguments[1].text().unwrap_or_default().into();
        }
        self.doc = param.doc.clone().filter(|doc| !doc.is_empty()).unwrap_or(self.doc.clone());
        self.param = Some(param);
    }
}

fn stand_in(outer: &Node) -> Node {
    Node { category: Category::StandIn, ports: Vec::new(), bypass: None, oversample: None, ..outer.clone() }
}

/// An item's ports, and the names that they read in the same order.
fn ports_and_reads(model: &Model, item: &Item) -> (Vec<Port>, Vec<PortRead>) {
    let (mut ports, mut reads) = (ports::ports(model, item), Vec::new());
    // A repetition gets a port for each outer name that its body reads.
    let first = ports.iter().position(|port| port.common).unwrap_or(ports.len());
    for inner in item.body().iter().flat_map(|body| &body.items) {
        let (inner_ports, inner_reads) = ports_and_reads(model, inner);
        for read in inner_reads.into_iter().filter(|read| read.target.up > 0) {
            let audio = inner_ports[read.port].audio;
            let port = reads.iter().position(|known: &PortRead| known.outlet == read.outlet);
            let port = first + port.unwrap_or(reads.len());
            if port == first + reads.len() {
                ports.insert(port, Port::captured(&read.outlet));
                let target = Reference { up: read.target.up - 1, ..read.target };
                reads.push(PortRead { port, target, ..read });
            }
            ports[port].audio |= audio;
        }
    }
    for name in &item.names {
        let holds = |port: &Port| port.span.as_ref().is_some_and(|span| span.contains(&name.word.span.start));
        if let (Target::Item(target), Some(port)) = (name.target, ports.iter().position(holds)) {
            reads.push(PortRead {
                port,
                outlet: name.word.text.as_str().into(),
                span: name.word.span.clone(),
                target,
            });
        }
    }
    reads.sort_by_key(|read| read.port);
    (ports, reads)
}

/// Which output a name reads. A node that declares none, or is of an unknown kind, gains it.
fn output(source: &mut Node, outlet: &Outlet, port: &Port) -> Option<usize> {
    if port.kind == PortKind::File && source.param.as_ref()?.kind != ParamKind::File {
        return None;
    }
    let wanted = outlet.output.as_deref();
    let found = source.outputs.iter().position(|output| wanted.is_none_or(|wanted| wanted == output));
    if found.is_none() && (source.outputs.is_empty() || source.category == Category::Unknown) {
        source.outputs.push(wanted.unwrap_or("out").to_owned());
        return Some(source.outputs.len() - 1);
    }
    found
}

fn position(entry: &Statement) -> Option<Point> {
    // Further out, an `f32` could not tell one place from the next.
    let coordinate = |index: usize| Some(entry.arguments.get(index)?.number()?.clamp(-1e6, 1e6) as f32);
    Some(Point::new(coordinate(0)?, coordinate(1)?))
}
