//! Writes out instances and repetitions, with their bypass and oversampling.

use std::collections::HashMap;

use super::frame::{Entrance, Frame, Gate, Held, Place};
use super::settings::{Known, Setting, fit};
use super::{BROKEN, Expander, Purpose, primitive, wire};
use crate::flat::{Body, Expr, NodeId};
use crate::model::{Arrangement, Definition, Given, Group, Item, Placed, Role, Term};
use crate::{Diagnostic, Function, Location, Param, Value, limits, wording};

/// One instance or repetition, while it is written out.
struct Site<'a> {
    frame: &'a Frame<'a>,
    item: &'a Item,
    definition: &'a Definition,
    /// Its own path, at its own rate.
    inside: Place,
    factor: u32,
}

fn setting<'a>(frame: &'a Frame, item: &'a Item, port: &'a str, location: &'a Location) -> Setting<'a> {
    Setting { port, prefix: &frame.place.prefix, node: &item.name, location }
}

/// A balanced sum, so that its depth is the logarithm of its length.
fn sum(mut parts: Vec<Expr>) -> Expr {
    if parts.len() < 2 {
        return parts.pop().unwrap_or(Expr::Number(0.0));
    }
    let right = parts.split_off(parts.len().div_ceil(2));
    Expr::Call(Function::Add, vec![sum(parts), sum(right)])
}

fn clamp(expr: Expr, min: f64, max: f64) -> Expr {
    match (min.is_finite(), max.is_finite()) {
        (true, true) => Expr::Call(Function::Clamp, vec![expr, Expr::Number(min), Expr::Number(max)]),
        (true, false) => Expr::Call(Function::Max, vec![expr, Expr::Number(min)]),
        (false, true) => Expr::Call(Function::Min, vec![expr, Expr::Number(max)]),
        (false, false) => expr,
    }
}

impl Expander {
    /// `first` is the first of the places at which the group's outputs are expected.
    pub(super) fn group(&mut self, frame: &Frame, item: &Item, group: &Group, first: NodeId) {
        let (interface, location) = (&group.definition.interface, &item.location);
        let factor =
            group.oversample.as_ref().and_then(|factor| self.factor(frame, item, factor)).unwrap_or(1);
        let outside = Place { prefix: format!("{}{}/", frame.place.prefix, item.name), ..frame.place };
        let inside = Place { oversample: outside.oversample * factor, ..outside.clone() };
        let site = Site { frame, item, definition: &group.definition, inside, factor };
        let bypass = group.bypass.as_ref().map(|bypass| self.term(frame, bypass));

        let (mut dry, mut inputs) = (Vec::new(), Vec::new());
        for (index, name) in interface.inputs.iter().enumerate() {
            let mut input = self.term(frame, group.inputs.get(&index).unwrap_or(&group.other_inputs));
            if let Some(bypass) = &bypass {
                dry.push(self.copy(&input));
                let body = Body::Send { bypass: self.copy(bypass), input };
                input = wire(self.add(&outside, &format!("{name}:send"), location, body));
            }
            if factor > 1 {
                input = wire(self.add(
                    &site.inside,
                    &format!("{name}:up"),
                    location,
                    Body::Upsample { input, factor },
                ));
            }
            inputs.push(input);
        }

        let outputs = match &group.arrangement {
            Arrangement::Instance { preset, params } => self.instance(&site, inputs, *preset, params),
            Arrangement::Repetition { series, count } => self.repetition(&site, inputs, *series, count),
        };

        for (index, (name, mut output)) in interface.outputs.iter().zip(outputs).enumerate() {
            if factor > 1 {
                let body = Body::Downsample { input: output, factor };
                output = wire(self.add(&outside, &format!("{name}:down"), location, body));
            }
            if let Some(bypass) = &bypass {
                let dry = self.dry(&dry, index, interface.outputs.len());
                let body = Body::Return { bypass: self.copy(bypass), dry, wet: output };
                output = wire(self.add(&outside, &format!("{name}:return"), location, body));
            }
            if let Expr::Wire(id, _) = output {
                self.drafts[first.0 + index].alias = Some(id);
            }
        }
    }

    fn factor(&mut self, frame: &Frame, item: &Item, given: &Placed<Term>) -> Option<u32> {
        let expr = self.term(frame, &given.value);
        let setting = setting(frame, item, "oversample", &given.location);
        let value = self.fixed(&expr, setting)?;
        let (outer, most) = (frame.place.oversample, limits::OVERSAMPLE);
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
        self.value_error(Diagnostic::at(&given.location, message).help(help));
        None
    }

    /// What an output carries while it is bypassed.
    fn dry(&mut self, inputs: &[Expr], output: usize, outputs: usize) -> Expr {
        match inputs {
            [] => Expr::Number(0.0),
            [only] => self.copy(only),
            _ if inputs.len() == outputs => self.copy(&inputs[output]),
            _ if self.terms > limits::TERMS => BROKEN,
            _ => {
                let total = sum(inputs.iter().map(|input| self.copy(input)).collect());
                Expr::Call(Function::Divide, vec![total, Expr::Number(inputs.len() as f64)])
            }
        }
    }

    /// A node for each input of one copy.
    fn inputs(&mut self, definition: &Definition, place: &Place, signals: &[Expr]) -> Vec<Expr> {
        let mut wires = Vec::with_capacity(signals.len());
        for item in &definition.items {
            if let Role::Input(index) = item.role {
                let body = Body::Wire(self.copy(&signals[index]));
                wires.push(wire(self.add(place, &item.name, &item.location, body)));
            }
        }
        wires
    }

    fn instance(
        &mut self,
        site: &Site,
        inputs: Vec<Expr>,
        preset: Option<usize>,
        given: &HashMap<usize, Placed<Given>>,
    ) -> Vec<Expr> {
        let interface = &site.definition.interface;
        let values = interface.values(preset);
        let mut params = Vec::with_capacity(values.0.len());
        for declaration in &site.definition.items {
            let Role::Param { index, structural } = declaration.role else { continue };
            let (param, given) = (&interface.params[index], given.get(&index));
            let location = given.map_or(&site.item.location, |given| &given.location);
            let setting = setting(site.frame, site.item, &param.name, location);
            let expr = match (&values.0[index], given) {
                (Value::File(path), _) => {
                    let path = given.map_or_else(
                        || Some(path.clone()),
                        |given| primitive::file(site.frame, &given.value),
                    );
                    self.terms += path
                        .iter()
                        .flatten()
                        .map(|path| path.as_os_str().len() / size_of::<Expr>())
                        .sum::<usize>();
                    params.push(path.map_or(Held::Broken, Held::File));
                    continue;
                }
                (Value::Number(value), None) => Expr::Number(*value),
                (Value::Number(_), Some(given)) => self.binding(site, param, &given.value, setting),
            };
            if structural {
                self.fixed(&expr, setting);
            }
            let expr = match site.factor {
                1 => expr,
                factor => {
                    let is_audio = matches!(self.evaluate(&expr), Known::Audio(_));
                    let raised =
                        self.raise(&site.inside, &format!("{}:up", param.name), location, expr, factor);
                    // The interpolation filter overshoots.
                    let (min, max, _) = param.kind.bounds();
                    if is_audio { clamp(raised, min, max) } else { raised }
                }
            };
            let formula = self.copy(&expr);
            let id = self.add(&site.inside, &param.name, &declaration.location, Body::Wire(expr));
            self.drafts[id.0].formula = Some(formula);
            self.drafts[id.0].binding = Some(location.clone());
            params.push(Held::Signal(wire(id)));
        }
        let inputs = self.inputs(site.definition, &site.inside, &inputs);
        self.frame(
            site.definition,
            site.inside.clone(),
            Entrance { inputs, params, index: 0.0, outer: None, gate: None },
        )
    }

    /// What an instance's param is given, held within its range.
    fn binding(&mut self, site: &Site, param: &Param, given: &Given, setting: Setting) -> Expr {
        let (Given::Formula(term) | Given::Whole(term) | Given::Word(term)) = given else { return BROKEN };
        let expr = self.term(site.frame, term);
        let bounds @ (min, max, whole) = param.kind.bounds();
        match (self.evaluate(&expr), given) {
            (Known::Constant(value), _) => fit(value, bounds).map(Expr::Number).unwrap_or_else(|| {
                self.out_of_range(setting, value, bounds);
                BROKEN
            }),
            (_, Given::Word(_)) => expr,
            (_, Given::Formula(_)) if whole && param.kind != crate::ParamKind::Switch => {
                clamp(Expr::Call(Function::Round, vec![expr]), min.ceil(), max.floor())
            }
            _ => clamp(expr, min, max),
        }
    }

    fn repetition(
        &mut self,
        site: &Site,
        inputs: Vec<Expr>,
        series: bool,
        count: &Placed<Term>,
    ) -> Vec<Expr> {
        let Site { frame, item, definition, inside, factor } = site;
        let expr = self.term(frame, &count.value);
        let copies = self.bounded(
            &expr,
            setting(frame, item, "count", &count.location),
            (0.0, limits::NODES as f64, true),
        );
        let gate = (*factor > 1).then(|| {
            self.imports.push(HashMap::new());
            Gate { place: inside, location: &item.location, factor: *factor, index: self.imports.len() - 1 }
        });
        let copy = |expander: &mut Self, number: usize, index: f64, signals: &[Expr]| {
            let place =
                Place { prefix: format!("{}{}[{number}]/", frame.place.prefix, item.name), ..*inside };
            let inputs = expander.inputs(definition, &place, signals);
            expander.frame(
                definition,
                place,
                Entrance { inputs, params: Vec::new(), index, outer: Some(frame), gate: gate.as_ref() },
            )
        };

        let mut signals = inputs;
        if copies.is_none() || (copies == Some(0.0) && self.purpose != Purpose::Build) {
            // A body with no copies may still have errors, which one imaginary copy brings out.
            let purpose = std::mem::replace(&mut self.purpose, Purpose::Imagine);
            let outputs = copy(self, 1, f64::NAN, &signals);
            self.purpose = purpose;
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
        let totals = if series { signals } else { columns.into_iter().map(sum).collect() };
        let named = definition.interface.outputs.iter().zip(totals);
        named.map(|(name, total)| wire(self.add(inside, name, &item.location, Body::Wire(total)))).collect()
    }
}
