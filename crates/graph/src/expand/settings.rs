//! Works out the values that are fixed when a patch is built, and notes which params they depend on.

use super::Expander;
use crate::flat::{Expr, NodeId};
use crate::{Diagnostic, Location, wording};

/// What can be told of an expression before any audio runs.
#[derive(Clone, Copy)]
pub(super) enum Known {
    Constant(f64),
    /// Its value now, which changes with a param.
    Moving(f64),
    /// It depends on audio, by way of this param of an instance if of any.
    Audio(Option<NodeId>),
    Broken,
}

/// A setting, for messages: its port, the path of its node, and where it is given.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub port: &'a str,
    pub prefix: &'a str,
    pub node: &'a str,
    pub location: &'a Location,
}

impl std::fmt::Display for Setting<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "`{}` of `{}{}`", self.port, self.prefix, self.node)
    }
}

/// Calls `visit` on every number, param, input and wire.
pub(super) fn leaves(expr: &Expr, visit: &mut impl FnMut(&Expr)) {
    match expr {
        Expr::Call(_, arguments) => arguments.iter().for_each(|argument| leaves(argument, visit)),
        leaf => visit(leaf),
    }
}

/// A value within limits, forgiving the rounding of binary arithmetic, as in `0.1 * 3` against 0.3.
pub(super) fn fit(value: f64, (min, max, whole): (f64, f64, bool)) -> Option<f64> {
    let nearest = if whole { value.max(min).min(max).round() } else { value.max(min).min(max) };
    let is_close = (nearest - value).abs() <= 1e-12 * value.abs().max(1.0);
    (value.is_finite() && is_close && (min..=max).contains(&nearest)).then_some(nearest)
}

impl Expander {
    pub(super) fn evaluate(&mut self, expr: &Expr) -> Known {
        let wires = |expr: &Expr, pending: &mut Vec<(NodeId, bool)>| {
            leaves(expr, &mut |leaf| {
                pending.extend(if let Expr::Wire(id, _) = leaf { Some((*id, false)) } else { None })
            });
        };
        let mut pending = Vec::new();
        wires(expr, &mut pending);
        while let Some((id, is_ready)) = pending.pop() {
            let draft = &self.drafts[id.0];
            let known = match &draft.formula {
                Some(formula) if is_ready => match self.combine(formula) {
                    Known::Audio(None) if draft.binding.is_some() => Known::Audio(Some(id)),
                    known => known,
                },
                _ if draft.known.is_some() => continue,
                None => Known::Audio(None),
                Some(formula) => {
                    pending.push((id, true));
                    wires(formula, &mut pending);
                    // Only a loop can read this before it is replaced, and a loop has an error of its own.
                    Known::Broken
                }
            };
            self.drafts[id.0].known = Some(known);
        }
        self.combine(expr)
    }

    /// The value of an expression whose wires are known.
    fn combine(&self, expr: &Expr) -> Known {
        match expr {
            Expr::Number(value) if value.is_nan() => Known::Broken,
            Expr::Number(value) => Known::Constant(*value),
            Expr::Param(param) => Known::Moving(self.knobs[param.0].value),
            Expr::Input(_) => Known::Audio(None),
            Expr::Wire(id, _) => self.drafts[id.0].known.unwrap_or(Known::Broken),
            Expr::Call(function, arguments) => {
                let (mut values, mut moves) = (Vec::with_capacity(arguments.len()), false);
                for argument in arguments {
                    let known = self.combine(argument);
                    let (Known::Constant(value) | Known::Moving(value)) = known else { return known };
                    moves |= matches!(known, Known::Moving(_));
                    values.push(value);
                }
                if moves {
                    Known::Moving(function.eval(&values))
                } else {
                    Known::Constant(function.eval(&values))
                }
            }
        }
    }

    /// Makes every param that an expression depends on structural.
    fn pin(&mut self, expr: &Expr) {
        let mut pending = Vec::new();
        leaves(expr, &mut |leaf| pending.push(leaf.clone()));
        while let Some(leaf) = pending.pop() {
            match leaf {
                Expr::Param(param) => self.knobs[param.0].structural = true,
                Expr::Wire(id, _) => {
                    let draft = &mut self.drafts[id.0];
                    if let (false, Some(formula)) =
                        (std::mem::replace(&mut draft.structural, true), &draft.formula)
                    {
                        leaves(formula, &mut |leaf| pending.push(leaf.clone()));
                    }
                }
                _ => {}
            }
        }
    }

    /// The value of a setting, or nothing after an error.
    pub(super) fn fixed(&mut self, expr: &Expr, setting: Setting) -> Option<f64> {
        match self.evaluate(expr) {
            Known::Constant(value) => return Some(value),
            Known::Moving(value) => {
                self.pin(expr);
                return Some(value);
            }
            Known::Audio(through) => {
                let binding = through.and_then(|id| self.drafts[id.0].binding.as_ref());
                let message = match binding {
                    Some(_) => format!("this depends on audio, but it reaches {setting}, which is a setting"),
                    None => format!("{setting} is a setting, so it cannot depend on audio"),
                };
                let help = "a setting is fixed when the patch is built: use numbers, params, indices, `sr`, and `math` nodes of those";
                self.error(Diagnostic::at(binding.unwrap_or(setting.location), message).help(help));
            }
            Known::Broken => {}
        }
        None
    }

    /// The value of a setting that has limits, and may have to be whole.
    pub(super) fn bounded(&mut self, expr: &Expr, setting: Setting, bounds: (f64, f64, bool)) -> Option<f64> {
        let value = self.fixed(expr, setting)?;
        let fitted = fit(value, bounds);
        if fitted.is_none() {
            self.out_of_range(setting, value, bounds);
        }
        fitted
    }

    pub(super) fn out_of_range(&mut self, setting: Setting, value: f64, (min, max, whole): (f64, f64, bool)) {
        let message =
            format!("{setting} must be {}, not {}", wording::range(min, max, whole), wording::number(value));
        let help = match value {
            _ if !value.is_finite() => "look for a division by zero",
            _ if (min..=max).contains(&value) => "a formula can be rounded with `round(...)`",
            _ => "change it, or the range of the param that it comes from",
        };
        self.value_error(Diagnostic::at(setting.location, message).help(help));
    }
}
