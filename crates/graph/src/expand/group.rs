//! Expands instances and repetitions, with their bypass and oversampling.

use std::collections::HashMap;

use super::environment::{Env, GroupSite, ItemValue, Parent};
use super::settings::{Setting, Static};
use super::{BROKEN, Expander, Mode, wire};
use crate::flat::{Body, Expr, NodeId};
use crate::model::{Arrangement, Binding, Group, Item, ItemKind, Located, Term};
use crate::path::Mark;
use crate::{Code, Diagnostic, Function, Param, Value, limits, wording};

fn clamp(expr: Expr, min: f64, max: f64) -> Expr {
    match (min.is_finite(), max.is_finite()) {
        (true, true) => Expr::Call(Function::Clamp, vec![expr, Expr::Number(min), Expr::Number(max)]),
        (true, false) => Expr::Call(Function::Max, vec![expr, Expr::Number(min)]),
        (false, true) => Expr::Call(Function::Min, vec![expr, Expr::Number(max)]),
        (false, false) => expr,
    }
}

impl Expander {
    /// `first` is the first of the ids that were reserved for the group's outputs.
    pub(super) fn group(&mut self, env: &Env, item: &Item, group: &Group, first: NodeId) {
        let (interface, location) = (&group.definition.interface, &item.location);
        let factor = group.oversample.as_ref().and_then(|factor| self.factor(env, item, factor)).unwrap_or(1);
        let outside = env.parent.child(&item.name);
        let inside = Parent { oversample: outside.oversample * factor, ..outside.clone() };
        let site = GroupSite {
            env,
            item,
            definition: &group.definition,
            inside,
            factor,
            imports: Default::default(),
        };
        let bypass = group.bypass.as_ref().map(|bypass| self.term(env, bypass));

        let (mut dry, mut inputs) = (Vec::new(), Vec::new());
        for (index, name) in interface.inputs.iter().enumerate() {
            let mut input = self.term(env, group.inputs.get(&index).unwrap_or(&group.other_inputs));
            if let Some(bypass) = &bypass {
                dry.push(self.clone_counted(&input));
                let body = Body::Send { bypass: self.clone_counted(bypass), input };
                input = wire(self.add(&outside, &Mark::Send.on(name), location, body));
            }
            if factor > 1 {
                let body = Body::Upsample { input, factor };
                input = wire(self.add(&site.inside, &Mark::Up.on(name), location, body));
            }
            inputs.push(input);
        }

        let outputs = match &group.arrangement {
            Arrangement::Instance { preset, params } => self.instance(&site, &inputs, *preset, params),
            Arrangement::Repetition { series, count } => self.repetition(&site, inputs, *series, count),
        };

        for (index, (name, mut output)) in interface.outputs.iter().zip(outputs).enumerate() {
            if factor > 1 {
                let body = Body::Downsample { input: output, factor };
                output = wire(self.add(&outside, &Mark::Down.on(name), location, body));
            }
            if let Some(bypass) = &bypass {
                let dry = self.dry(&dry, index, interface.outputs.len());
                let body = Body::Return { bypass: self.clone_counted(bypass), dry, wet: output };
                output = wire(self.add(&outside, &Mark::Return.on(name), location, body));
            }
            if let Expr::Wire(id, _) = output {
                self.reserved[first.0 + index].alias = Some(id);
            }
        }
    }

    fn factor(&mut self, env: &Env, item: &Item, given: &Located<Term>) -> Option<u32> {
        let expr = self.term(env, &given.value);
        let setting = env.setting(item, "oversample", &given.location);
        let value = self.setting_value(&expr, setting)?;
        let (outer, most) = (env.parent.oversample, limits::OVERSAMPLE);
        let (message, help) = match [1, 2, 4, 8, 16].into_iter().find(|&factor| f64::from(factor) == value) {
            Some(factor) if outer * factor <= most => return Some(factor),
            Some(factor) => (
                format!("{setting} makes {} times the sample rate in all", outer * factor),
                format!("it is inside {outer} times oversampling already, and the limit is {most}"),
            ),
            None => (
                format!("{setting} must be 1, 2, 4, 8 or 16, not {}", wording::number(value)),
                "a param for it is declared with `choices=\"1 2 4 8 16\"`".to_owned(),
            ),
        };
        self.value_error(Diagnostic::at(&given.location, message).code(Code::InvalidValue).help(help));
        None
    }

    /// What an output carries while it is bypassed.
    pub(super) fn dry(&mut self, inputs: &[Expr], output: usize, outputs: usize) -> Expr {
        if self.terms > limits::TERMS {
            BROKEN
        } else {
            self.clone_counted(&Expr::bypassed(inputs, output, outputs))
        }
    }

    fn instance(
        &mut self,
        site: &GroupSite,
        inputs: &[Expr],
        preset: Option<usize>,
        given: &HashMap<usize, Located<Binding>>,
    ) -> Vec<Expr> {
        let interface = &site.definition.interface;
        let values = interface.values(preset);
        let mut params = Vec::with_capacity(values.0.len());
        for declaration in &site.definition.items {
            let ItemKind::Param { index, structural } = declaration.kind else { continue };
            let (param, given) = (&interface.params[index], given.get(&index));
            let location = given.map_or(&site.item.location, |given| &given.location);
            let setting = site.env.setting(site.item, &param.name, location);
            let mut expr = match (&values.0[index], given) {
                (Value::File(path), _) => {
                    let default = Binding::File(path.clone());
                    let path = self.file(site.env, given.map_or(&default, |given| &given.value));
                    params.push(path.map_or(ItemValue::Broken, ItemValue::File));
                    continue;
                }
                (Value::Number(value), None) => Expr::Number(*value),
                (Value::Number(_), Some(given)) => self.binding(site, param, &given.value, setting),
            };
            if structural {
                self.setting_value(&expr, setting);
            }
            if site.factor > 1 {
                let is_audio = matches!(self.evaluate(&expr), Static::Audio(_));
                let upsampled = self.upsample(site, &Mark::Up.on(&param.name), location, expr);
                // The interpolation filter overshoots.
                let (min, max, _) = param.kind.bounds();
                expr = if is_audio { clamp(upsampled, min, max) } else { upsampled };
            }
            let formula = self.clone_counted(&expr);
            let id = self.add(&site.inside, &param.name, &declaration.location, Body::Wire(expr));
            self.reserved[id.0].formula = Some(formula);
            self.reserved[id.0].binding = Some(location.clone());
            params.push(ItemValue::Signal(wire(id)));
        }
        self.expand(site.definition, site.inside.clone(), inputs, &params, None)
    }

    /// What an instance's param is given, held within its range.
    fn binding(&mut self, site: &GroupSite, param: &Param, given: &Binding, setting: Setting) -> Expr {
        let (Binding::Formula(term) | Binding::Whole(term) | Binding::Word(term)) = given else {
            return BROKEN;
        };
        let expr = self.term(site.env, term);
        let bounds @ (min, max, whole) = param.kind.bounds();
        match (self.evaluate(&expr), given) {
            (Static::Constant(value), _) => self.fit(value, setting, bounds).map_or(BROKEN, Expr::Number),
            (_, Binding::Word(_)) => expr,
            (_, Binding::Formula(_)) if whole && param.kind != crate::ParamKind::Switch => {
                clamp(Expr::Call(Function::Round, vec![expr]), min.ceil(), max.floor())
            }
            _ => clamp(expr, min, max),
        }
    }

    fn repetition(
        &mut self,
        site: &GroupSite,
        mut signals: Vec<Expr>,
        series: bool,
        count: &Located<Term>,
    ) -> Vec<Expr> {
        let GroupSite { env, item, definition, inside, .. } = site;
        let expr = self.term(env, &count.value);
        let setting = env.setting(item, "count", &count.location);
        let copies = self.bounded_setting(&expr, setting, (0.0, limits::NODES as f64, true));
        let copy = |expander: &mut Self, number: usize, index: f64, signals: &[Expr]| {
            let parent = Parent { path: env.parent.path().join_copy(&item.name, number), ..*inside };
            expander.expand(definition, parent, signals, &[], Some((site, index)))
        };

        if copies.is_none() || (copies == Some(0.0) && self.mode != Mode::Build) {
            // A body with no copies may still have errors, which one hypothetical copy finds.
            let mode = std::mem::replace(&mut self.mode, Mode::Hypothetical);
            let outputs = copy(self, 1, f64::NAN, &signals);
            self.mode = mode;
            if copies.is_none() {
                signals = outputs;
            }
        }
        let mut columns = vec![Vec::new(); definition.results.len()];
        for number in 1..=copies.unwrap_or(0.0) as usize {
            let outputs = copy(self, number, number as f64, &signals);
            if !self.has_room(&count.location) {
                break;
            }
            if series {
                signals = outputs;
            } else {
                columns.iter_mut().zip(outputs).for_each(|(column, output)| column.push(output));
            }
        }
        let totals = if series { signals } else { columns.into_iter().map(Expr::sum).collect() };
        let named = definition.interface.outputs.iter().zip(totals);
        named.map(|(name, total)| wire(self.add(inside, name, &item.location, Body::Wire(total)))).collect()
    }
}
