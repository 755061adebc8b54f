//! Writes out a primitive.

use std::path::PathBuf;

use super::frame::{Frame, Held};
use super::settings::Setting;
use super::{BROKEN, Expander, Purpose, wire};
use crate::flat::{Argument, Body, Expr, NodeId, Slot};
use crate::model::{Given, Item, Placed, Primitive};
use crate::{Accepts, Diagnostic, Function, Missing, Port};

const ANY: (f64, f64, bool) = (f64::MIN, f64::MAX, false);

/// What a port is when it is left out.
fn default(port: &Port) -> Argument {
    match (port.missing, port.accepts) {
        (Missing::Word(word), _) => Argument::Word(word),
        (Missing::Number(value), Accepts::Signal) => Argument::Signal(Expr::Number(value)),
        (Missing::Number(value), Accepts::Delayed) => Argument::Delayed(Expr::Number(value)),
        (Missing::Number(value), Accepts::Signals | Accepts::Letters | Accepts::Branches) => {
            Argument::Signals(vec![Expr::Number(value)])
        }
        (Missing::Number(value), Accepts::Numbers) => Argument::Numbers(vec![value]),
        (Missing::Number(value), Accepts::Flag) => Argument::Flag(value != 0.0),
        (Missing::Number(value), _) => Argument::Number(value),
        (_, Accepts::Flag) => Argument::Flag(false),
        _ => Argument::Absent,
    }
}

/// The file that a port or a param is given, which may be none; or nothing after an error.
pub(super) fn file(frame: &Frame, given: &Given) -> Option<Option<PathBuf>> {
    match given {
        Given::File(path) => Some(path.clone()),
        Given::FileParam(param) => match frame.held(*param).0 {
            Held::File(path) => Some(path.clone()),
            _ => None,
        },
        _ => None,
    }
}

/// What a bypass puts at an output. A plug-in's inputs are passed on as an instance's are, and its readings are 0.
fn passed(node: &Primitive, dry: &[Expr], output: usize) -> Expr {
    match (node.native, dry) {
        (_, []) => Expr::Number(0.0),
        (None, [first, ..]) => first.clone(),
        (Some(native), _) if output >= native.sounding => Expr::Number(0.0),
        (Some(native), _) if dry.len() == native.sounding => dry[output].clone(),
        (Some(_), [first, rest @ ..]) => {
            let sum = rest
                .iter()
                .fold(first.clone(), |sum, next| Expr::Call(Function::Add, vec![sum, next.clone()]));
            Expr::Call(Function::Divide, vec![sum, Expr::Number(dry.len() as f64)])
        }
    }
}

impl Expander {
    pub(super) fn primitive(
        &mut self,
        frame: &Frame,
        item: &Item,
        node: &Primitive,
        id: NodeId,
        returns: Option<NodeId>,
    ) {
        let signature = node.signature;
        let mut arguments = Vec::with_capacity(signature.ports.len());
        for (port, given) in signature.ports.iter().zip(&node.ports) {
            self.terms += size_of::<Slot>() / size_of::<Expr>();
            let argument = given.as_ref().and_then(|given| self.argument(frame, item, port, given));
            let location = given.as_ref().filter(|_| argument.is_some()).map(|given| given.location.clone());
            arguments.push(Slot { argument: argument.unwrap_or_else(|| default(port)), location });
        }
        if let (Some(bypass), Some(returns)) = (&node.bypass, returns) {
            let bypass = self.term(frame, bypass);
            let dry = self.sends(frame, item, node, &bypass, &mut arguments);
            for (output, name) in signature.outputs.iter().enumerate() {
                let body = Body::Return {
                    bypass: self.copy(&bypass),
                    dry: self.copy(&passed(node, &dry, output)),
                    wet: Expr::Wire(id, output),
                };
                let name = format!("{}/{name}:return", item.name);
                self.fill(NodeId(returns.0 + output), &frame.place, &name, &item.location, body);
            }
        }
        self.fill(id, &frame.place, &item.name, &item.location, Body::Primitive { signature, arguments });
    }

    /// Routes a primitive's inputs through [`Body::Send`], and returns those that a bypass passes on.
    fn sends(
        &mut self,
        frame: &Frame,
        item: &Item,
        node: &Primitive,
        bypass: &Expr,
        slots: &mut [Slot],
    ) -> Vec<Expr> {
        let mut inputs: Vec<(&str, &mut Expr)> = Vec::new();
        for ((port, given), slot) in node.signature.ports.iter().zip(&node.ports).zip(slots) {
            let is_input = port.name == "in" || node.native.is_some() && port.missing == Missing::Required;
            match (&mut slot.argument, given) {
                (Argument::Signal(expr) | Argument::Delayed(expr), _) if is_input => {
                    inputs.insert(if node.native.is_some() { inputs.len() } else { 0 }, (port.name, expr))
                }
                (Argument::Signals(exprs), Some(Placed { value: Given::Spread(branches, _), .. })) => {
                    let named = |(place, expr)| {
                        Some((branches.iter().find(|branch| branch.0 == place)?.1.as_str(), expr))
                    };
                    inputs.extend(exprs.iter_mut().enumerate().filter_map(named));
                }
                _ => {}
            }
        }
        let passing = if node.native.is_some() { inputs.len() } else { 1 };
        let dry = inputs.iter().take(passing).map(|(_, expr)| self.copy(expr)).collect();
        for (name, expr) in inputs {
            let body = Body::Send { bypass: self.copy(bypass), input: std::mem::replace(expr, BROKEN) };
            *expr = wire(self.add(&frame.place, &format!("{}/{name}:send", item.name), &item.location, body));
        }
        dry
    }

    /// Nothing stands for an empty file name, or an error.
    fn argument(
        &mut self,
        frame: &Frame,
        item: &Item,
        port: &Port,
        given: &Placed<Given>,
    ) -> Option<Argument> {
        let setting = Setting {
            port: port.name,
            prefix: &frame.place.prefix,
            node: &item.name,
            location: &given.location,
        };
        Some(match (&given.value, port.accepts) {
            (Given::Formula(term) | Given::Whole(term) | Given::Word(term), accepts) => {
                let expr = self.term(frame, term);
                match accepts {
                    Accepts::Delayed => Argument::Delayed(expr),
                    Accepts::Number { min, max } => {
                        Argument::Number(self.bounded(&expr, setting, (min, max, false))?)
                    }
                    Accepts::Whole { min, max } => {
                        Argument::Number(self.bounded(&expr, setting, (min as f64, max as f64, true))?)
                    }
                    Accepts::Flag => Argument::Flag(self.bounded(&expr, setting, ANY)? != 0.0),
                    Accepts::Word(words) => Argument::Word(words.get(self.fixed(&expr, setting)? as usize)?),
                    _ => Argument::Signal(expr),
                }
            }
            (Given::List(terms), accepts) => {
                let exprs: Vec<_> = terms.iter().map(|term| self.term(frame, term)).collect();
                match accepts {
                    Accepts::Numbers => Argument::Numbers(
                        exprs.iter().map(|expr| self.bounded(expr, setting, ANY)).collect::<Option<_>>()?,
                    ),
                    _ => Argument::Signals(exprs),
                }
            }
            (Given::Spread(branches, count), _) => {
                self.terms += count;
                let mut exprs = vec![Expr::Number(0.0); *count];
                for (place, _, term) in branches {
                    exprs[*place] = self.term(frame, term);
                }
                Argument::Signals(exprs)
            }
            (Given::Line(line), _) => {
                let (&Held::Primitive(id, _), oversample) = frame.held(*line) else { return None };
                if oversample != frame.place.oversample {
                    let message =
                        "this delay is outside the oversampled repetition, and runs at another rate";
                    self.value_error(
                        Diagnostic::at(&given.location, message).help("move the delay in, or the tap out"),
                    );
                }
                Argument::Line(id)
            }
            (Given::File(_) | Given::FileParam(_), _) => {
                let path = file(frame, &given.value)?;
                let may_come = self.purpose != Purpose::Build && matches!(given.value, Given::FileParam(_));
                if path.is_none() && port.missing == Missing::Required && !may_come {
                    let help = "give it a path, or set the param that it comes from";
                    self.error(Diagnostic::at(&given.location, format!("{setting} needs a file")).help(help));
                }
                self.terms += path.as_ref()?.as_os_str().len() / size_of::<Expr>();
                Argument::File(path?)
            }
            (Given::Broken, _) => return None,
        })
    }
}
