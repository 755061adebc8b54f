//! Statements to nodes and wires.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::flow::{self, Carries};
use super::kinds::{self, Kind, Kinds, Library, is_node};
use super::{Node, Opens, Outlet, Outline, Port, Role, Scope, Takes, Wire, palette, ports};
use crate::arrange::{Class, Point};
use patchcord_graph::internal::find_word;
use patchcord_graph::internal::syntax::formula::{self, Form, Formula};
use patchcord_graph::internal::syntax::{self, Literal, Scalar, Span, Statement, Version};
use patchcord_graph::internal::{decode, limits};
use patchcord_graph::{Diagnostic, Location, Source};

/// A text that parses.
pub(crate) struct Tree {
    pub text: String,
    pub statements: Vec<Statement>,
    pub version: Version,
}

/// A name in a port.
pub(crate) struct Mention {
    pub outlet: Outlet,
    pub span: Span,
    /// Whether that port is on the audio path.
    audio: bool,
}

/// An outline, with what the bodies inside it need to know.
struct Level {
    outline: Outline,
    names: HashMap<String, usize>,
    carries: Vec<Carries>,
}

pub(crate) fn name_of(statement: &Statement) -> Option<&str> {
    statement.arguments.first()?.text()
}

/// Whether a statement declares a name that formulas can read.
pub(crate) fn declares(statement: &Statement) -> bool {
    let is_socket = ["input", "output", "param"].contains(&statement.kind.text.as_str());
    (is_socket || is_node(statement)) && name_of(statement).is_some()
}

pub(crate) fn is_repetition(statement: &Statement) -> bool {
    matches!(statement.kind.text.as_str(), "series" | "parallel")
}

pub(crate) fn caption(statements: &[Statement], kind: &str) -> Option<String> {
    statements.iter().find(|statement| statement.kind.text == kind).and_then(name_of).map(str::to_owned)
}

/// Every statement of a body and of the blocks inside it, but for the entries of a `layout`.
pub(crate) fn all(body: &[Statement]) -> Vec<&Statement> {
    let inner = body
        .iter()
        .filter(|statement| statement.kind.text != "layout")
        .flat_map(|statement| all(statement.children()));
    body.iter().chain(inner).collect()
}

/// The entries of a body's `layout`. Of two for one name, the later counts.
pub(crate) fn entries(body: &[Statement]) -> impl DoubleEndedIterator<Item = &Statement> {
    body.iter().filter(|statement| statement.kind.text == "layout").flat_map(Statement::children)
}

impl Tree {
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        if text.len() > limits::TEXT_BYTES {
            return Err(decode::too_large("this text"));
        }
        match syntax::parse_whole(text) {
            Ok((statements, version)) => Ok(Self { text: text.to_owned(), statements, version }),
            Err(fault) => {
                let source = Arc::new(Source { name: "patch".into(), path: None, text: text.to_owned() });
                Err(Diagnostic::at(&Location { source, span: fault.span }, fault.message)
                    .code(fault.code)
                    .advise(fault.help))
            }
        }
    }

    /// The statement whose block a scope is, or none for the top level.
    pub fn owner(&self, scope: &Scope) -> Result<Option<&Statement>, Diagnostic> {
        let steps = scope.define.iter().map(|name| (name, true));
        let mut owner: Option<&Statement> = None;
        for (name, is_define) in steps.chain(scope.bodies.iter().map(|name| (name, false))) {
            let found = owner.map_or(&self.statements[..], Statement::children).iter().find(|statement| {
                let fits = if is_define { statement.kind.text == "define" } else { is_repetition(statement) };
                fits && name_of(statement) == Some(name) && statement.block.is_some()
            });
            owner = Some(found.ok_or_else(|| Diagnostic::new(format!("there is no sub-patch `{name}`")))?);
        }
        Ok(owner)
    }

    pub fn body(&self, scope: &Scope) -> Result<&[Statement], Diagnostic> {
        Ok(self.owner(scope)?.map_or(&self.statements, Statement::children))
    }

    pub fn scope_at(&self, offset: usize) -> Scope {
        let (mut scope, mut body) = (Scope::default(), &self.statements[..]);
        let holds = |statement: &&Statement| {
            statement.block.as_ref().is_some_and(|block| block.span.start < offset && offset < block.span.end)
        };
        while let Some(statement) = body.iter().find(holds)
            && let Some(name) = name_of(statement)
        {
            match statement.kind.text.as_str() {
                "define" if scope == Scope::default() => scope.define = Some(name.to_owned()),
                "series" | "parallel" => scope.bodies.push(name.to_owned()),
                _ => break,
            }
            body = statement.children();
        }
        scope
    }

    /// The innermost statement that holds an offset.
    pub fn statement_at(&self, offset: usize) -> Option<&Statement> {
        let (mut found, mut body) = (None, &self.statements[..]);
        while let Some(statement) = body.get(body.partition_point(|statement| statement.end <= offset))
            && statement.span.start <= offset
        {
            (found, body) = (Some(statement), statement.children());
        }
        found
    }
}

pub(crate) fn outline(tree: &Tree, scope: &Scope, library: &Library) -> Result<Outline, Diagnostic> {
    let reader = Reader { tree, kinds: library.kinds(tree, scope.define.as_deref()) };
    let mut current = Scope { define: scope.define.clone(), bodies: Vec::new() };
    let (mut outer, mut level) = (Vec::new(), reader.level(&current, &[])?);
    for name in &scope.bodies {
        current.bodies.push(name.clone());
        outer.push(level);
        level = reader.level(&current, &outer)?;
    }
    Ok(level.outline)
}

/// The names that the top level reads and does not declare.
pub(crate) fn loose_names(tree: &Tree, library: &Library) -> Vec<Mention> {
    let mut loose = Reader { tree, kinds: library.kinds(tree, None) }.undeclared(&tree.statements, &[]);
    loose.retain(|mention| !["pi", "sr"].contains(&mention.outlet.node.as_str()));
    loose
}

/// Calls `visit` on a formula and all its parts.
pub(crate) fn walk<'f>(formula: &'f Formula, visit: &mut impl FnMut(&'f Formula)) {
    visit(formula);
    if let Form::Operator(_, parts) | Form::Call(_, parts) = &formula.form {
        parts.iter().for_each(|part| walk(part, visit));
    }
}

/// The index of a repetition and its undeclared input, each with its kind and where it comes from.
pub(crate) fn implied(owner: &Statement) -> Vec<(&str, &'static str, Span)> {
    let index = owner.property("index").and_then(|index| Some((index.text()?, "index", index.span.clone())));
    let mut implied = vec![index.unwrap_or(("i", "index", owner.kind.span.clone()))];
    let has_inputs = owner.children().iter().any(|statement| statement.kind.text == "input");
    if !has_inputs && (owner.property("in").is_some() || owner.kind.text == "series") {
        implied.push(("in", "input", owner.kind.span.clone()));
    }
    implied
}

struct Reader<'a> {
    tree: &'a Tree,
    kinds: Kinds<'a>,
}

impl Reader<'_> {
    fn level(&self, scope: &Scope, outer: &[Level]) -> Result<Level, Diagnostic> {
        let body = self.tree.body(scope)?;
        let statements: Vec<_> = body.iter().filter(|statement| declares(statement)).collect();
        let mut nodes: Vec<_> = statements.iter().map(|statement| self.node(statement, scope)).collect();
        for (name, kind, span) in
            self.tree.owner(scope)?.filter(|owner| is_repetition(owner)).map_or(Vec::new(), implied)
        {
            let doc = if kind == "index" { "Which copy this is, from 1." } else { "What this copy is fed." };
            nodes.push(Node { doc: doc.to_owned(), ..plain(name, kind, Role::StandIn, span.clone(), span) });
        }
        let mut names: HashMap<_, _> =
            nodes.iter().enumerate().rev().map(|(at, node)| (node.name.clone(), at)).collect();
        let mut known = vec![None; nodes.len()];
        let mut find = |name: &str, nodes: &mut Vec<Node>| {
            if !names.contains_key(name) {
                let (level, at) =
                    outer.iter().rev().find_map(|level| Some((level, *level.names.get(name)?)))?;
                let node = level.outline.nodes[at].clone();
                names.insert(name.to_owned(), nodes.len());
                known.push(Some(level.carries[at]));
                nodes.push(Node {
                    role: Role::StandIn,
                    ports: Vec::new(),
                    bypass: None,
                    oversample: None,
                    ..node
                });
            }
            names.get(name).copied()
        };
        let mut wires = Vec::new();
        for (to, statement) in statements.iter().enumerate() {
            let by = statement.property("by").and_then(|by| find(by.text()?.trim(), &mut nodes));
            let words = by.and_then(|by| ports::choices(nodes[by].param.as_ref()?));
            let mut ports = ports::ports(statement, &self.kinds.find(&statement.kind.text), words);
            let mut captured = self.captured(statement);
            captured.retain(|mention| find(&mention.outlet.node, &mut nodes).is_some());
            let first = ports.iter().position(|port| port.common).unwrap_or(ports.len());
            ports.splice(first..first, captured.iter().map(captured_port));
            let mut captured = captured.into_iter();
            for (index, port) in ports.iter().enumerate() {
                let mentions = match port.takes {
                    Takes::Captured => Vec::from_iter(captured.next()),
                    _ => self.mentions(statement, port),
                };
                for Mention { outlet, span, .. } in mentions {
                    let Some(from) = find(&outlet.node, &mut nodes) else { continue };
                    if let Some(output) = output(&mut nodes[from], &outlet, port) {
                        wires.push(Wire { from, output, to, port: index, span, class: Class::Signal });
                    }
                }
            }
            let common = |name| ports.iter().find(|port| port.common && port.name == name)?.value.clone();
            (nodes[to].bypass, nodes[to].oversample) = (common("bypass"), common("oversample"));
            nodes[to].ports = ports;
        }
        nodes.iter_mut().for_each(|node| node.position = None);
        for entry in entries(body) {
            if let (Some(&at), Some(position)) = (names.get(&entry.kind.text), position(entry)) {
                nodes[at].position = Some(position);
            }
        }
        let carries = flow::classify(&nodes, &mut wires, &known);
        let [title, about] = ["title", "about"].map(|kind| caption(body, kind));
        let outline = Outline { title, about, nodes, wires, presets: kinds::names(body, "preset") };
        Ok(Level { outline, names, carries })
    }

    /// A node without its ports.
    fn node(&self, statement: &Statement, scope: &Scope) -> Node {
        let (name, kind) = (name_of(statement).unwrap_or_default(), statement.kind.text.as_str());
        let span = statement.span.start..statement.end;
        let mut node = plain(name, kind, Role::Unknown, span, statement.arguments[0].span.clone());
        node.doc = palette::summary(kind).to_owned();
        if is_node(statement) {
            node.outputs = self.kinds.outputs(statement);
        }
        match (kind, self.kinds.find(kind)) {
            ("input", _) => node.role = Role::Input,
            ("output", _) => (node.role, node.outputs) = (Role::Output, Vec::new()),
            ("param", _) => {
                (node.role, node.param) = (Role::Param, kinds::param(statement));
                node.doc = node.param.as_ref().and_then(|param| param.doc.clone()).unwrap_or(node.doc);
            }
            (_, Kind::Primitive(signature) | Kind::Native(patchcord_graph::Native { signature, .. })) => {
                (node.role, node.doc) = (Role::Primitive, signature.summary.into());
                node.primitive = Some(signature.role);
            }
            (_, Kind::Patch(face, opens)) => {
                (node.role, node.opens) = (Role::Instance, Some(opens));
                node.doc = face.about.clone().unwrap_or_default();
            }
            (_, Kind::Repetition) => {
                node.role = Role::Repetition;
                node.opens = statement.block.as_ref().map(|_| Opens::Scope(scope.body(name)));
            }
            (_, Kind::Unknown) => {}
        }
        node
    }

    fn mentions(&self, statement: &Statement, port: &Port) -> Vec<Mention> {
        let Some(literal) = statement.property(&port.name) else { return Vec::new() };
        let Some(text) = literal.text() else { return Vec::new() };
        let is_plain = match &port.takes {
            Takes::Word(words) => port.name == "preset" && port.common || find_word(words, text).is_some(),
            Takes::File => !text.chars().all(syntax::continues_name),
            _ => false,
        };
        let mut mentions = Vec::new();
        for formula in formula::parse(&self.tree.text, literal).iter().flatten().filter(|_| !is_plain) {
            walk(formula, &mut |part| {
                if let Form::Name(name, output) = &part.form {
                    let output = output.as_ref().map(|output| output.text.clone());
                    let outlet = Outlet { node: name.text.clone(), output };
                    mentions.push(Mention { outlet, span: part.span.clone(), audio: port.audio });
                }
            });
        }
        mentions
    }

    /// The outer names that a repetition's body reads.
    fn captured(&self, statement: &Statement) -> Vec<Mention> {
        if !is_repetition(statement) {
            return Vec::new();
        }
        let implied: Vec<_> = implied(statement).into_iter().map(|(name, ..)| name).collect();
        self.undeclared(statement.children(), &implied)
    }

    /// The first mention of each thing that a body does not declare.
    fn undeclared(&self, body: &[Statement], implied: &[&str]) -> Vec<Mention> {
        let statements = body.iter().filter(|statement| declares(statement));
        let own: HashSet<_> = statements.clone().filter_map(name_of).chain(implied.iter().copied()).collect();
        let mut found: Vec<Mention> = Vec::new();
        for statement in statements {
            let ports = ports::ports(statement, &self.kinds.find(&statement.kind.text), None);
            let mentions = ports.iter().flat_map(|port| self.mentions(statement, port));
            for mention in mentions.chain(self.captured(statement)) {
                match found.iter_mut().find(|known| known.outlet == mention.outlet) {
                    Some(known) => known.audio |= mention.audio,
                    None if own.contains(mention.outlet.node.as_str()) => {}
                    None => found.push(mention),
                }
            }
        }
        found
    }
}

fn plain(name: &str, kind: &str, role: Role, span: Span, name_span: Span) -> Node {
    Node {
        name: name.to_owned(),
        kind: kind.to_owned(),
        primitive: None,
        role,
        span,
        name_span,
        doc: String::new(),
        bypass: None,
        oversample: None,
        position: None,
        ports: Vec::new(),
        outputs: vec!["out".to_owned()],
        opens: None,
        param: None,
    }
}

fn captured_port(mention: &Mention) -> Port {
    let port = Port::new(&format!("({})", mention.outlet), Takes::Captured, "The body reads this.");
    Port { audio: mention.audio, value: Some(mention.outlet.to_string()), ..port }
}

/// Which output a name reads. A node that declares none, or is of an unknown kind, gains it.
fn output(source: &mut Node, outlet: &Outlet, port: &Port) -> Option<usize> {
    if port.takes == Takes::File && source.param.as_ref()?.kind != patchcord_graph::ParamKind::File {
        return None;
    }
    let wanted = outlet.output.as_deref();
    let found = source.outputs.iter().position(|output| wanted.is_none_or(|wanted| wanted == output));
    if found.is_none() && (source.outputs.is_empty() || source.role == Role::Unknown) {
        source.outputs.push(wanted.unwrap_or("out").to_owned());
        return Some(source.outputs.len() - 1);
    }
    found
}

fn position(entry: &Statement) -> Option<Point> {
    // Further out, an `f32` could not tell one place from the next.
    let coordinate = |literal: &Literal| match literal.value {
        Scalar::Number(number) => Some(number.clamp(-1e6, 1e6) as f32),
        _ => None,
    };
    Some(Point::new(coordinate(entry.arguments.first()?)?, coordinate(entry.arguments.get(1)?)?))
}
