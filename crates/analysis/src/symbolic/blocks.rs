//! The gains of the nodes that are more than arithmetic: delays, filters and shapers.
//!
//! Each is solved from its own ops, so a new primitive needs nothing here.

use patchcord_graph::Function;
use patchcord_graph::flat::{Argument, Body, Expr, Node, NodeId};

use super::names::{Meaning, Names, port};
use super::term::{Form, Known, Label, Name};
use super::{Definition, Term};
use crate::linear::{Dependence, Polynomial};
use crate::roots::{Part, polynomial};
use crate::route::End;
use crate::{Model, rounded};

/// The most terms of a block's numerator or denominator to write out.
const MOST_TERMS: usize = 9;

/// The formula that goes into a node, and the gain from there to one of its outputs.
pub(super) fn block(
    names: &mut Names,
    dependence: &Dependence,
    id: NodeId,
    output: usize,
) -> Option<(Expr, Term)> {
    let (circuit, end) = (names.circuit, End::Wire(id, output));
    let node = &circuit.graph.nodes[id.0];
    let owner = if let Some((Argument::Line(line), _)) = port(node, "line") { *line } else { id };
    let input = match (&node.body, port(&circuit.graph.nodes[owner.0], "in")) {
        (Body::Upsample { input, .. } | Body::Downsample { input, .. }, _) => input,
        (_, Some((Argument::Signal(input) | Argument::Delayed(input), _))) => input,
        _ => return None,
    };
    let model =
        Model::between(circuit, dependence, *circuit.trace.entries.get(&owner.0)?, circuit.op(end)).ok()?;
    if model.is_silent() {
        return None;
    }
    let is_delay =
        matches!(node.body, Body::Primitive { signature, .. } if matches!(signature.kind, "delay" | "tap"));
    let gain =
        if is_delay { delay(names, node, model)? } else { filter(names, node, circuit.name(end), model) };
    Some((input.clone(), gain))
}

/// A block's own H(z) with numbers for coefficients, if it is short.
fn ratio(model: &Model, oversample: u32) -> Option<Term> {
    let written = |part: Part, sooner: f64| {
        let Polynomial(terms) =
            polynomial(&model.network, part).filter(|whole| whole.0.len() <= MOST_TERMS)?;
        let delay = |power: usize| {
            Term::from(Form::Delay(Term::number(power as f64 / f64::from(oversample) - sooner)))
        };
        Some(Term::sum(terms.into_iter().map(|(power, coefficient)| delay(power).scaled(coefficient))))
    };
    if model.network.vertices.iter().any(|vertex| vertex.oversample != oversample) {
        return None;
    }
    Some(written(Part::Numerator, model.latency)?.over(&written(Part::Denominator, 0.0)?))
}

fn filter(names: &mut Names, node: &Node, name: String, model: Model) -> Term {
    let (formula, at_rest) = (ratio(&model, node.oversample), model.at(0.0).value.re);
    let (settings, path) = (settings(names, node), Some(node.path.clone()));
    if model.network.degree() == 0 && port(node, "curve").is_some() {
        let name = Name::Letter('k', name);
        let symbol = Term::from(Form::Symbol(name.clone(), at_rest));
        let remark = format!("the slope at the operating point of: {settings}");
        let line = Definition { symbol, formula: None, value: Some(at_rest), remark, node: path };
        return names.symbol(name, at_rest, Meaning::Given(line));
    }
    let remark =
        if formula.is_some() { settings } else { format!("{settings}; of order {}", model.network.degree()) };
    let symbol = Term::from(Form::Block(Label::Filter(Name::Given(name.clone())), Known(model)));
    let line = Definition { symbol: symbol.clone(), formula, value: None, remark, node: path };
    names.meanings.insert(Name::Given(name), Meaning::Given(line));
    symbol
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
    for (port, slot) in signature
        .ports
        .iter()
        .zip(arguments)
        .filter(|(port, slot)| port.name != "in" && slot.location.is_some())
    {
        words.push(match &slot.argument {
            Argument::Signal(formula) => {
                let (term, value) = (names.coefficient(formula), rounded(names.value(formula), 6));
                let shown = term.to_string();
                let is_new = term.constant().is_none() && shown != port.name;
                if is_new {
                    format!("{} = {shown} = {value}", port.name)
                } else {
                    format!("{} = {value}", port.name)
                }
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
            let symbol = Term::from(Form::Symbol(Name::Rate, circuit.rate()));
            let line = Definition {
                symbol,
                formula: None,
                value: Some(circuit.rate()),
                remark: "Hz".into(),
                node: None,
            };
            let rate = names.symbol(Name::Rate, circuit.rate(), Meaning::Given(line));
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
        return Some(Term::product([Form::Delay(Term::number(samples)).into()]));
    }
    let name = length_name(names, node);
    let length = Term::from(Form::Symbol(name.clone(), samples));
    let held = |function: Function| Term::call(function, vec![asked.clone(), Term::number(samples)]);
    let forms = [
        asked.clone(),
        Term::call(Function::Round, vec![asked.clone()]),
        held(Function::Max),
        held(Function::Min),
    ];
    let formula = forms.into_iter().find(|form| (form.evaluate(0.0, 1.0).re - samples).abs() < 1e-6);
    let remark = "samples".into();
    let path = Some(node.path.clone());
    let line =
        Definition { symbol: length.clone(), formula, value: Some(samples), remark, node: path.clone() };
    names.meanings.insert(name, Meaning::Given(line));
    if is_whole {
        return Some(Form::Delay(length).into());
    }
    let formula = ratio(&model, node.oversample);
    let symbol = Term::from(Form::Block(Label::Delay(length.clone()), Known(model)));
    let Some((Argument::Word(interpolation), _)) = port(node, "interp") else { return Some(symbol) };
    let remark = format!("{interpolation} interpolation");
    names.interpolations.insert(
        length.to_string(),
        Definition { symbol: symbol.clone(), formula, value: None, remark, node: path },
    );
    Some(symbol)
}

/// `N`, if the patch has one delay that needs a name and does not use that one itself.
fn length_name(names: &mut Names, node: &Node) -> Name {
    let circuit = names.circuit;
    let is_alone = *names.has_one_length.get_or_insert_with(|| {
        let needs_name = |node: &&Node| {
            let is_number = matches!(port(node, "samples"), Some((Argument::Signal(Expr::Number(n)), true)) if n.fract() == 0.0);
            port(node, "interp").is_some() && !is_number
        };
        let paths = circuit.graph.nodes.iter().map(|node| &node.path);
        let is_taken = paths.chain(circuit.patch.params().iter().map(|param| &param.name)).any(|name| name == "N");
        !is_taken && circuit.graph.nodes.iter().filter(needs_name).count() == 1
    });
    Name::Letter('N', if is_alone { String::new() } else { node.path.clone() })
}
