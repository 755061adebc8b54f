//! The gains of the nodes that are more than arithmetic: delays, filters and shapers.
//!
//! Each is solved from its own ops, so a new primitive needs nothing here.

use patchcord_graph::flat::{Argument, Body, Expr, Node, NodeId};
use patchcord_graph::{Function, Role};

use super::names::{Meaning, Names, port};
use super::term::{BlockModel, Name, TermKind};
use super::{Definition, Term};
use crate::linear::Polynomial;
use crate::roots::{RatioPart, polynomial};
use crate::route::Endpoint;
use crate::{Model, rounded};

/// The most terms of a block's numerator or denominator to write out.
const MOST_TERMS: usize = 9;

/// The formula that goes into a node, and the gain from there to one of its outputs.
pub(super) fn block(names: &mut Names, id: NodeId, output: usize) -> Option<(Expr, Term)> {
    let (circuit, end) = (names.circuit, Endpoint::Wire(id, output));
    let node = &circuit.graph.nodes[id.0];
    let owner = if let Some((Argument::Line(line), _)) = port(node, "line") { *line } else { id };
    let input = match (&node.body, port(&circuit.graph.nodes[owner.0], "in")) {
        (Body::Upsample { input, .. } | Body::Downsample { input, .. }, _) => input,
        (_, Some((Argument::Signal(input) | Argument::Delayed(input), _))) => input,
        _ => return None,
    };
    let model =
        Model::between(&names.dependence, *circuit.trace.entries.get(&owner.0)?, circuit.op(end)).ok()?;
    if model.is_silent() {
        return None;
    }
    let gain = if node.body.role().is_delay() {
        delay(names, node, model)?
    } else {
        filter(names, node, circuit.name(end), model)
    };
    Some((input.clone(), gain))
}

/// A block's own H(z) with numbers for coefficients, if it is short.
fn ratio(model: &Model, oversample: u32) -> Option<Term> {
    let written = |part: RatioPart, sooner: f64| {
        let Polynomial(terms) =
            polynomial(&model.network, part).filter(|whole| whole.0.len() <= MOST_TERMS)?;
        let delay = |power: usize| {
            Term::from(TermKind::Delay(Term::number(power as f64 / f64::from(oversample) - sooner)))
        };
        Some(Term::sum(terms.into_iter().map(|(power, coefficient)| delay(power).scaled(coefficient))))
    };
    if model.network.vertices.iter().any(|vertex| vertex.oversample != oversample) {
        return None;
    }
    Some(written(RatioPart::Numerator, model.latency)?.over(&written(RatioPart::Denominator, 0.0)?))
}

fn filter(names: &mut Names, node: &Node, name: String, model: Model) -> Term {
    let (formula, at_rest) = (ratio(&model, node.oversample), model.at(0.0).value.re);
    let (settings, path) = (settings(names, node), Some(node.path.clone()));
    if model.network.degree() == 0 && node.body.role() == Role::Shaper {
        let remark = format!("the slope at the operating point of: {settings}");
        let meaning = Meaning::Given { formula: None, remark, node: path };
        return names.symbol(Name::Letter('k', name), at_rest, meaning);
    }
    let remark =
        if formula.is_some() { settings } else { format!("{settings}; of order {}", model.network.degree()) };
    names.meanings.insert(Name::Given(name.clone()), Meaning::Given { formula, remark, node: path });
    TermKind::Filter(Name::Given(name), BlockModel(model)).into()
}

/// A node's kind, and what the patch gives its ports.
fn settings(names: &mut Names, node: &Node) -> String {
    let (signature, arguments) = match &node.body {
        Body::Primitive { signature, arguments } => (signature, arguments),
        Body::Upsample { factor, .. } => {
            return format!("the low-pass on the way up to {factor} times the rate");
        }
        _ => return "the low-pass on the way back down".into(),
    };
    let mut words = vec![signature.kind.to_owned()];
    let given = signature.ports.iter().zip(arguments).filter(|(_, slot)| slot.location.is_some());
    for (port, slot) in given.filter(|(port, _)| port.name != "in") {
        words.push(match &slot.argument {
            Argument::Signal(formula) => {
                let (term, value) = (names.coefficient(formula), rounded(names.value(formula), 6));
                let is_new = term.constant().is_none() && term.to_string() != port.name;
                let formula = if is_new { format!("{term} = ") } else { String::new() };
                format!("{} = {formula}{value}", port.name)
            }
            Argument::Number(number) => format!("{} = {}", port.name, rounded(*number, 6)),
            Argument::Word(word) => (*word).into(),
            Argument::Flag(true) => port.name.into(),
            _ => continue,
        });
    }
    words.join(", ")
}

fn delay(names: &mut Names, node: &Node, model: Model) -> Option<Term> {
    let circuit = names.circuit;
    let asked = match (port(node, "samples")?, port(node, "time")?) {
        ((Argument::Signal(samples), true), _) => {
            names.coefficient(samples).scaled(1.0 / f64::from(node.oversample))
        }
        (_, (Argument::Signal(time), _)) => {
            let hertz = Meaning::Given { formula: None, remark: "Hz".into(), node: None };
            let rate = names.symbol(Name::Rate, circuit.rate(), hertz);
            names.coefficient(time).times(&rate).scaled(0.001)
        }
        _ => return None,
    };
    // Every kind of interpolation is true at 0 Hz, so this is the delay after any rounding and any limit.
    let samples = model.at(0.0).group_delay;
    let own = samples * f64::from(node.oversample);
    let is_whole = (own - own.round()).abs() < 1e-6;
    let samples = if is_whole { own.round() / f64::from(node.oversample) } else { samples };
    if is_whole && asked.constant().is_some() {
        return Some(Term::product([TermKind::Delay(Term::number(samples)).into()]));
    }
    let held = |function: Function| Term::call(function, vec![asked.clone(), Term::number(samples)]);
    let round = Term::call(Function::Round, vec![asked.clone()]);
    let forms = [asked.clone(), round, held(Function::Max), held(Function::Min)];
    let formula = forms.into_iter().find(|form| (form.evaluate(0.0, 1.0).re - samples).abs() < 1e-6);
    let (name, path) = (length_name(names, node), Some(node.path.clone()));
    let length =
        names.symbol(name, samples, Meaning::Given { formula, remark: "samples".into(), node: path.clone() });
    if is_whole {
        return Some(TermKind::Delay(length).into());
    }
    let formula = ratio(&model, node.oversample);
    let symbol = Term::from(TermKind::Interpolated(length.clone(), BlockModel(model)));
    let Some((Argument::Word(interpolation), _)) = port(node, "interp") else { return Some(symbol) };
    let remark = format!("{interpolation} interpolation");
    let line = Definition { symbol: symbol.clone(), formula, value: None, remark, node: path };
    names.interpolations.insert(length.to_string(), line);
    Some(symbol)
}

/// `N`, if the patch has one delay that needs a name and does not use that one itself.
fn length_name(names: &mut Names, node: &Node) -> Name {
    let circuit = names.circuit;
    let is_alone = *names.has_one_length.get_or_insert_with(|| {
        let needs_name = |node: &&Node| {
            let is_number = matches!(port(node, "samples"), Some((Argument::Signal(Expr::Number(n)), true)) if n.fract() == 0.0);
            node.body.role().is_delay() && !is_number
        };
        let paths = circuit.graph.nodes.iter().map(|node| &node.path);
        let is_taken = paths.chain(circuit.patch.params().iter().map(|param| &param.name)).any(|name| name == "N");
        !is_taken && circuit.graph.nodes.iter().filter(needs_name).count() == 1
    });
    Name::Letter('N', if is_alone { String::new() } else { node.path.clone() })
}
