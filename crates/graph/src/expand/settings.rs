//! Works out the values that are fixed when a patch is built, and notes which params they depend on.

use super::Expander;
use crate::flat::{Expr, Motion, NodeId};
use crate::path::NodePath;
use crate::{Code, Diagnostic, Location, wording};

/// An expression's value when the patch is built.
#[derive(Clone, Copy)]
pub(super) enum Static {
    Constant(f64),
    /// Its present value, which depends on a param.
    Parametric(f64),
    /// It depends on audio. If that comes in through a param of an instance, this is its node.
    Audio(Option<NodeId>),
    Broken,
}

/// A setting, for messages: its port, the path of its node, and where it is given.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub port: &'a str,
    pub parent: NodePath<'a>,
    pub node: &'a str,
    pub location: &'a Location,
}

impl std::fmt::Display for Setting<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "`{}` of `{}`", self.port, self.parent.join(self.node))
    }
}

/// The least and the greatest value, and whether it must be whole.
pub(super) type Bounds = (f64, f64, bool);

impl Expander {
    pub(super) fn evaluate(&mut self, expr: &Expr) -> Static {
        // A post-order walk with a stack of its own, since a chain of `math` nodes can be very long.
        let mut pending = Vec::new();
        expr.visit_sources(&mut |id| pending.push((id, false)));
        while let Some((id, is_ready)) = pending.pop() {
            let entry = &self.reserved[id.0];
            let known = match &entry.formula {
                Some(formula) if is_ready => match self.combine(formula) {
                    Static::Audio(None) if entry.binding.is_some() => Static::Audio(Some(id)),
                    known => known,
                },
                _ if entry.known.is_some() => continue,
                None => Static::Audio(None),
                Some(formula) => {
                    pending.push((id, true));
                    formula.visit_sources(&mut |id| pending.push((id, false)));
                    // Only a loop can read this before it is replaced, and a loop has an error of its own.
                    Static::Broken
                }
            };
            self.reserved[id.0].known = Some(known);
        }
        self.combine(expr)
    }

    /// The value of an expression whose wires are known.
    fn combine(&self, expr: &Expr) -> Static {
        match expr {
            Expr::Number(value) if value.is_nan() => Static::Broken,
            Expr::Number(value) => Static::Constant(*value),
            Expr::Param(param) => Static::Parametric(self.knobs[param.0].value),
            Expr::Input(_) => Static::Audio(None),
            Expr::Wire(id, _) => self.reserved[id.0].known.unwrap_or(Static::Broken),
            Expr::Call(function, arguments) => {
                let (mut values, mut moves) = (Vec::with_capacity(arguments.len()), false);
                for argument in arguments {
                    let known = self.combine(argument);
                    let (Static::Constant(value) | Static::Parametric(value)) = known else { return known };
                    moves |= matches!(known, Static::Parametric(_));
                    values.push(value);
                }
                let value = function.eval(&values);
                if moves { Static::Parametric(value) } else { Static::Constant(value) }
            }
        }
    }

    /// Makes every param that an expression depends on structural.
    fn mark_structural(&mut self, expr: &Expr) {
        let mut pending = Vec::new();
        expr.visit_leaves(&mut |leaf| pending.push(leaf.clone()));
        while let Some(leaf) = pending.pop() {
            match leaf {
                Expr::Param(param) => self.knobs[param.0].motion = Motion::Rebuild,
                Expr::Wire(id, _) => {
                    let entry = &mut self.reserved[id.0];
                    if !std::mem::replace(&mut entry.structural, true)
                        && let Some(formula) = &entry.formula
                    {
                        formula.visit_leaves(&mut |leaf| pending.push(leaf.clone()));
                    }
                }
                _ => {}
            }
        }
    }

    /// The value of a setting, or nothing after an error.
    pub(super) fn setting_value(&mut self, expr: &Expr, setting: Setting) -> Option<f64> {
        match self.evaluate(expr) {
            Static::Constant(value) => return Some(value),
            Static::Parametric(value) => {
                self.mark_structural(expr);
                return Some(value);
            }
            Static::Audio(through) => {
                let binding = through.and_then(|id| self.reserved[id.0].binding.as_ref());
                let message = match binding {
                    Some(_) => format!("this depends on audio, but it reaches {setting}, which is a setting"),
                    None => format!("{setting} is a setting, so it cannot depend on audio"),
                };
                let help = "a setting is fixed when the patch is built: use numbers, params, indices, `sr`, and `math` nodes of those";
                let error = Diagnostic::at(binding.unwrap_or(setting.location), message);
                self.error(error.code(Code::AudioInSetting).help(help));
            }
            Static::Broken => {}
        }
        None
    }

    /// The value of a setting that has limits, and may have to be whole.
    pub(super) fn bounded_setting(&mut self, expr: &Expr, setting: Setting, bounds: Bounds) -> Option<f64> {
        let value = self.setting_value(expr, setting)?;
        self.fit(value, setting, bounds)
    }

    /// Holds a value to its bounds, or reports it. It forgives rounding, as in `0.1 * 3` against a limit of 0.3.
    pub(super) fn fit(&mut self, value: f64, setting: Setting, (min, max, whole): Bounds) -> Option<f64> {
        let nearest = if whole { value.max(min).min(max).round() } else { value.max(min).min(max) };
        let is_close = (nearest - value).abs() <= 1e-12 * value.abs().max(1.0);
        if value.is_finite() && is_close && (min..=max).contains(&nearest) {
            return Some(nearest);
        }
        let message =
            format!("{setting} must be {}, not {}", wording::range(min, max, whole), wording::number(value));
        let help = match value {
            _ if !value.is_finite() => "look for a division by zero",
            _ if (min..=max).contains(&value) => "a formula can be rounded with `round(...)`",
            _ => "change it, or the range of the param that it comes from",
        };
        self.value_error(Diagnostic::at(setting.location, message).code(Code::InvalidValue).help(help));
        None
    }
}
