//! Turns a patch's formulas into terms, and says what each name in them stands for.

use std::collections::{HashMap, HashSet, VecDeque};

use patchcord_graph::flat::{Argument, Body, Expr, Node, NodeId, ParamId};
use patchcord_graph::{Function, ParamKind, Role};
use patchcord_ir::ops::Value;

use super::term::{Name, TermKind};
use super::{Definition, Term};
use crate::linear::{Dependence, Influence};
use crate::point::Activity;
use crate::route::Endpoint;
use crate::{Circuit, rounded};

/// The most ports of instances to look through for the name behind them.
const DEEPEST: usize = 16;

/// What a name stands for. A wire is expanded only when it is asked for, so that long chains need no recursion.
pub(super) enum Meaning {
    Param(ParamId),
    Wire(Endpoint),
    /// The fields of its [`Definition`].
    Given {
        formula: Option<Term>,
        remark: String,
        node: Option<String>,
    },
}

pub(super) struct Names<'a> {
    pub circuit: &'a Circuit,
    /// Whether each op can carry the input.
    carrying: Vec<bool>,
    pub dependence: Dependence<'a>,
    pub meanings: HashMap<Name, Meaning>,
    /// What each interpolated delay is, by the text of its length.
    pub interpolations: HashMap<String, Definition>,
    /// Whether a plain `N` will do, once that has been asked.
    pub has_one_length: Option<bool>,
}

/// The argument at a port of a primitive, and whether the patch gives it.
pub(super) fn port<'a>(node: &'a Node, name: &str) -> Option<(&'a Argument, bool)> {
    let Body::Primitive { signature, arguments } = &node.body else { return None };
    let slot = &arguments[signature.ports.iter().position(|port| port.name == name)?];
    Some((&slot.argument, slot.location.is_some()))
}

impl<'a> Names<'a> {
    pub fn new(circuit: &'a Circuit, input: Value) -> Self {
        // A knob at 0 is still a name in the formula.
        let carrying = Influence::new(circuit, false).after(&[input]);
        let (dependence, meanings, interpolations) =
            (Dependence::on(circuit, input), HashMap::new(), HashMap::new());
        Self { circuit, carrying, dependence, meanings, interpolations, has_one_length: None }
    }

    pub fn end(formula: &Expr) -> Option<Endpoint> {
        match *formula {
            Expr::Input(index) => Some(Endpoint::Input(index)),
            Expr::Wire(node, output) => Some(Endpoint::Wire(node, output)),
            _ => None,
        }
    }

    pub fn carries(&self, formula: &Expr) -> bool {
        match formula {
            Expr::Call(_, arguments) => arguments.iter().any(|argument| self.carries(argument)),
            _ => Self::end(formula).is_some_and(|end| self.carrying[self.circuit.op(end).index()]),
        }
    }

    /// A formula's value at the operating point.
    pub fn value(&self, formula: &Expr) -> f64 {
        match formula {
            Expr::Number(number) => *number,
            Expr::Param(id) => self.circuit.graph.knobs[id.0].value,
            Expr::Call(function, arguments) => {
                function.eval(&arguments.iter().map(|argument| self.value(argument)).collect::<Vec<_>>())
            }
            _ => {
                Self::end(formula).map_or(0.0, |end| self.circuit.point.values[self.circuit.op(end).index()])
            }
        }
    }

    /// The branch that an `if` or a `pick` takes.
    pub fn branch<'e>(&self, function: Function, arguments: &'e [Expr]) -> Option<&'e Expr> {
        let places = (1..arguments.len()).map(|place| place as f64);
        matches!(function, Function::If | Function::Pick).then(|| {
            let numbers: Vec<f64> = std::iter::once(self.value(&arguments[0])).chain(places).collect();
            &arguments[function.eval(&numbers) as usize]
        })
    }

    /// What a node that is only arithmetic computes.
    pub fn formula(&self, id: NodeId) -> Option<Expr> {
        let node = &self.circuit.graph.nodes[id.0];
        let signals = |name: &str| match port(node, name)?.0 {
            Argument::Signal(formula) => Some(vec![formula.clone()]),
            Argument::Signals(formulas) => Some(formulas.clone()),
            _ => None,
        };
        let signal = |name: &str| signals(name)?.pop();
        let call = |function: Function, a: Expr, b: Expr| Expr::Call(function, vec![a, b]);
        Some(match &node.body {
            Body::Wire(formula) => formula.clone(),
            Body::Upsample { input, .. } | Body::Downsample { input, .. } => {
                (!self.carries(input)).then(|| input.clone())?
            }
            Body::Send { bypass, input } if self.value(bypass) == 0.0 => input.clone(),
            Body::Send { .. } => Expr::Number(0.0),
            Body::Return { bypass, dry, wet } => if self.value(bypass) == 0.0 { wet } else { dry }.clone(),
            Body::Primitive { signature, .. } => match signature.role {
                Role::Formula | Role::Probe => signal("in")?,
                Role::Gain => {
                    let decibels = Expr::Call(Function::Db, vec![signal("db")?]);
                    let gain = call(Function::Multiply, signal("gain")?, decibels);
                    call(Function::Multiply, gain, signal("in")?)
                }
                Role::Sum => signals("a")?.into_iter().reduce(|a, b| call(Function::Add, a, b))?,
                Role::Selector => {
                    let place = call(Function::Add, signal("by")?, Expr::Number(1.0));
                    self.branch(Function::Pick, &[vec![place], signals("a")?].concat())?.clone()
                }
                _ => return None,
            },
        })
    }

    pub fn symbol(&mut self, name: Name, value: f64, meaning: Meaning) -> Term {
        self.meanings.entry(name.clone()).or_insert(meaning);
        TermKind::Symbol(name, value).into()
    }

    /// A formula as a coefficient: frozen, and at the operating point.
    pub fn coefficient(&mut self, formula: &Expr) -> Term {
        let value = self.value(formula);
        match formula {
            Expr::Number(number) => Term::number(*number),
            Expr::Param(id) => {
                let name = self.circuit.patch.params()[id.0].name.clone();
                self.symbol(Name::Given(name), value, Meaning::Param(*id))
            }
            Expr::Call(function, arguments) => match self.branch(*function, arguments) {
                Some(branch) => self.coefficient(branch),
                None => Term::call(*function, arguments.iter().map(|x| self.coefficient(x)).collect()),
            },
            Expr::Input(_) | Expr::Wire(..) => match self.outermost_name(formula) {
                param @ Expr::Param(_) => self.coefficient(&param),
                wire => Self::end(&wire).map_or(Term::number(value), |end| {
                    self.symbol(Name::Given(self.circuit.name(end)), value, Meaning::Wire(end))
                }),
            },
        }
    }

    /// The outermost name for a port of an instance that is handed a name and nothing more.
    fn outermost_name(&self, wire: &Expr) -> Expr {
        let mut wire = wire.clone();
        for _ in 0..DEEPEST {
            let Expr::Wire(id, _) = wire else { break };
            let is_port = self.circuit.graph.nodes[id.0].body.role() == Role::Wire;
            match self.formula(id).filter(|_| is_port).map(|formula| self.unclamped(formula)) {
                Some(outer @ (Expr::Param(_) | Expr::Wire(..))) => wire = outer,
                _ => break,
            }
        }
        wire
    }

    /// A formula without the limits that an instance puts on its params, if they make no difference.
    fn unclamped(&self, formula: Expr) -> Expr {
        match &formula {
            Expr::Call(Function::Clamp | Function::Min | Function::Max, arguments)
                if self.value(&arguments[0]) == self.value(&formula) =>
            {
                arguments[0].clone()
            }
            _ => formula,
        }
    }

    /// A line for each name in `formulas`, and for each name in those lines.
    pub fn define<'t>(&mut self, formulas: impl Iterator<Item = &'t Term>) -> Vec<Definition> {
        let (mut waiting, mut done, mut lines) =
            (VecDeque::from_iter(formulas.cloned()), HashSet::new(), Vec::new());
        while let Some(formula) = waiting.pop_front() {
            let mut parts = vec![formula];
            while let Some(term) = parts.pop() {
                parts.extend(term.parts().into_iter().rev().cloned());
                let line = match &*term.0 {
                    TermKind::Symbol(name, _) | TermKind::Filter(name, _) if done.insert(name.clone()) => {
                        self.meanings.remove(name).map(|meaning| self.line(&term, meaning))
                    }
                    TermKind::Interpolated(length, _) => self.interpolations.remove(&length.to_string()),
                    _ => None,
                };
                waiting.extend(line.as_ref().and_then(|line| line.formula.clone()));
                lines.extend(line);
            }
        }
        // Plain settings come last, after the formulas that use them.
        lines.sort_by_key(|line| line.formula.is_none() && line.node.is_none());
        lines
    }

    fn line(&mut self, symbol: &Term, meaning: Meaning) -> Definition {
        let circuit = self.circuit;
        let value = if let TermKind::Symbol(_, value) = *symbol.0 { Some(value) } else { None };
        let plain =
            Definition { symbol: symbol.clone(), formula: None, value, remark: String::new(), node: None };
        match meaning {
            Meaning::Given { formula, remark, node } => Definition { formula, remark, node, ..plain },
            Meaning::Param(id) => {
                let param = &circuit.patch.params()[id.0];
                let remark = match param.kind {
                    ParamKind::Number { .. } => param.unit.clone().unwrap_or_default(),
                    _ => format!("set to {}", param.show(circuit.values.get(id))),
                };
                Definition { remark, ..plain }
            }
            Meaning::Wire(end @ Endpoint::Wire(id, _)) => {
                let (node, op) = (&circuit.graph.nodes[id.0], circuit.op(end).index());
                let kind =
                    if let Body::Primitive { signature, .. } = node.body { signature.kind } else { "" };
                let formula = self.formula(id).filter(|_| !self.carrying[op]);
                let formula =
                    formula.map(|formula| if kind.is_empty() { self.unclamped(formula) } else { formula });
                let remark = match circuit.point.activities[op] {
                    _ if formula.is_some() => String::new(),
                    Activity::Varying => format!("{kind}, frozen at {} s", rounded(circuit.time(), 6)),
                    _ if self.carrying[op] => "its value in silence".into(),
                    _ => format!("{kind}, once settled"),
                };
                let formula = formula.map(|formula| self.coefficient(&formula));
                let remark = remark.trim_start_matches(", ").into();
                Definition { formula, remark, node: Some(node.path.clone()), ..plain }
            }
            Meaning::Wire(_) => Definition { remark: "a silent input".into(), ..plain },
        }
    }
}
