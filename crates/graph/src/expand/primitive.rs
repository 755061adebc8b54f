//! Expands a primitive.

use std::path::PathBuf;

use super::environment::{Env, ItemValue, Parent};
use super::settings::Bounds;
use super::{BROKEN, Expander, Mode, wire};
use crate::flat::{Argument, Body, Expr, NodeId, Slot};
use crate::model::{Binding, Item, Located, Primitive};
use crate::path::Mark;
use crate::{Accepts, Code, Diagnostic, Missing, Port};

const ANY: Bounds = (f64::MIN, f64::MAX, false);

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

impl Expander {
    pub(super) fn primitive(
        &mut self,
        env: &Env,
        item: &Item,
        node: &Primitive,
        id: NodeId,
        returns: Option<NodeId>,
    ) {
        let signature = node.signature;
        let mut arguments = Vec::with_capacity(signature.ports.len());
        for (port, given) in signature.ports.iter().zip(&node.ports) {
            self.terms += size_of::<Slot>() / size_of::<Expr>();
            let argument = given.as_ref().and_then(|given| self.argument(env, item, port, given));
            let location = given.as_ref().filter(|_| argument.is_some()).map(|given| given.location.clone());
            arguments.push(Slot { argument: argument.unwrap_or_else(|| default(port)), location });
        }
        if let (Some(bypass), Some(returns)) = (&node.bypass, returns) {
            let bypass = self.term(env, bypass);
            let inside = env.parent.child(&item.name);
            let dry = self.sends(&inside, item, node, &bypass, &mut arguments);
            // A plug-in's readings, which follow its audio outputs, are 0 during a bypass.
            let audible = node.native.map_or(signature.outputs.len(), |native| native.sounding);
            for (output, name) in signature.outputs.iter().enumerate() {
                let dry = self.dry(if output < audible { &dry } else { &[] }, output, audible);
                let body =
                    Body::Return { bypass: self.clone_counted(&bypass), dry, wet: Expr::Wire(id, output) };
                let exit = NodeId(returns.0 + output);
                self.define(exit, &inside, &Mark::Return.on(name), &item.location, body);
            }
        }
        self.define(id, &env.parent, &item.name, &item.location, Body::Primitive { signature, arguments });
    }

    /// Routes a primitive's inputs through [`Body::Send`], and returns those that a bypass passes on.
    fn sends(
        &mut self,
        inside: &Parent,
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
                (Argument::Signals(exprs), Some(Located { value: Binding::Spread(branches, _), .. })) => {
                    let named = |(position, expr)| {
                        Some((branches.iter().find(|branch| branch.0 == position)?.1.as_str(), expr))
                    };
                    inputs.extend(exprs.iter_mut().enumerate().filter_map(named));
                }
                _ => {}
            }
        }
        let passing = if node.native.is_some() { inputs.len() } else { 1 };
        let dry = inputs.iter().take(passing).map(|(_, expr)| self.clone_counted(expr)).collect();
        for (name, expr) in inputs {
            let body =
                Body::Send { bypass: self.clone_counted(bypass), input: std::mem::replace(expr, BROKEN) };
            *expr = wire(self.add(inside, &Mark::Send.on(name), &item.location, body));
        }
        dry
    }

    /// The file that a port or a param is given, which may be none. The outer `None` follows an error.
    pub(super) fn file(&mut self, env: &Env, given: &Binding) -> Option<Option<PathBuf>> {
        let param = if let Binding::FileParam(param) = given { Some(env.lookup(*param).0) } else { None };
        let ((Binding::File(path), _) | (_, Some(ItemValue::File(path)))) = (given, param) else {
            return None;
        };
        self.terms += path.as_ref().map_or(0, |path| path.as_os_str().len() / size_of::<Expr>());
        Some(path.clone())
    }

    /// The value of a port. It is `None` for an empty file name, and after an error.
    fn argument(
        &mut self,
        env: &Env,
        item: &Item,
        port: &Port,
        given: &Located<Binding>,
    ) -> Option<Argument> {
        let setting = env.setting(item, port.name, &given.location);
        Some(match (&given.value, port.accepts) {
            (Binding::Formula(term) | Binding::Whole(term) | Binding::Word(term), accepts) => {
                let expr = self.term(env, term);
                let mut number = |bounds| self.bounded_setting(&expr, setting, bounds);
                match accepts {
                    Accepts::Delayed => Argument::Delayed(expr),
                    Accepts::Number { min, max } => Argument::Number(number((min, max, false))?),
                    Accepts::Whole { min, max } => Argument::Number(number((min as f64, max as f64, true))?),
                    Accepts::Flag => Argument::Flag(number(ANY)? != 0.0),
                    Accepts::Word(words) => {
                        Argument::Word(words.get(self.setting_value(&expr, setting)? as usize)?)
                    }
                    _ => Argument::Signal(expr),
                }
            }
            (Binding::List(terms), accepts) => {
                let exprs: Vec<_> = terms.iter().map(|term| self.term(env, term)).collect();
                let numbers = exprs.iter().map(|expr| self.bounded_setting(expr, setting, ANY));
                match accepts {
                    Accepts::Numbers => Argument::Numbers(numbers.collect::<Option<_>>()?),
                    _ => Argument::Signals(exprs),
                }
            }
            (Binding::Spread(branches, count), _) => {
                self.terms += count;
                let mut exprs = vec![Expr::Number(0.0); *count];
                for (position, _, term) in branches {
                    exprs[*position] = self.term(env, term);
                }
                Argument::Signals(exprs)
            }
            (Binding::Line(line), _) => {
                let (&ItemValue::Primitive(id, _), oversample) = env.lookup(*line) else { return None };
                if oversample != env.parent.oversample {
                    let message =
                        "this delay is outside the oversampled repetition, and runs at another rate";
                    let error = Diagnostic::at(&given.location, message).code(Code::RateMismatch);
                    self.value_error(error.help("move the delay in, or the tap out"));
                }
                Argument::Line(id)
            }
            (Binding::File(_) | Binding::FileParam(_), _) => {
                let path = self.file(env, &given.value)?;
                let may_come = self.mode != Mode::Build && matches!(given.value, Binding::FileParam(_));
                if path.is_none() && port.missing == Missing::Required && !may_come {
                    let error = Diagnostic::at(&given.location, format!("{setting} needs a file"));
                    let help = "give it a path, or set the param that it comes from";
                    self.error(error.code(Code::MissingPort).help(help));
                }
                Argument::File(path?)
            }
            (Binding::Broken, _) => return None,
        })
    }
}
