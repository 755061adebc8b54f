//! The values below audio rate. They are worked out in double precision, and kept in the state for signals to read.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use patchcord_ir::ops::{Kind, Rate, Value};

use super::maths::{Expression, Precision};
use super::{Part, Writer, heading};
use crate::flow::behind;
use crate::text::{Names, block, statement};

/// A member that holds a value for the signals.
pub struct Store {
    value: Value,
    /// With an index, if it changes within a frame.
    place: String,
    /// If it is a frequency, kept as the step of a phase: the multiple of the rate at which that runs.
    step: Option<u32>,
}

/// Writes the statement that makes use of a value.
type Use<'a> = (Value, Box<dyn Fn(&Expression) -> String + 'a>);

impl Writer<'_> {
    /// Where signals find a value, or with `step` the step of a phase at that frequency.
    pub(super) fn store(&mut self, value: Value, step: Option<u32>, wish: &str) -> String {
        if !self.stored.contains_key(&(value, step)) {
            let op = &self.flow.program[value];
            let length = (op.rate > Rate::Constant && op.oversample > 1).then_some(op.oversample as usize);
            let member = self.member(Part::Coefficients, step.map_or("float", |_| "uint64_t"), wish, length);
            self.stored.insert((value, step), self.stores.len());
            self.stores.push(Store { value, place: member + length.map_or("", |_| "[i]"), step });
        }
        self.stores[self.stored[&(value, step)]].place.clone()
    }

    /// Writes `prepare`, `aim` and `follow`.
    pub(super) fn controls(&mut self) {
        let (program, stores) = (&self.flow.program, std::mem::take(&mut self.stores));
        let read =
            behind(program, stores.iter().map(|store| store.value), |kind| matches!(kind, Kind::Math(_)));
        let glides: BTreeSet<Value> =
            read.into_iter().filter(|&value| matches!(program[value].kind, Kind::Glide { .. })).collect();
        let kind = format!("{}_glide", self.interface.name);
        let member =
            |value| (value, self.member(Part::Glides, &kind, &format!("{}_glide", self.stem(value)), None));
        let glides: BTreeMap<Value, String> = glides.into_iter().map(member).collect();

        let aims = glides.iter().map(|(&value, member)| -> Use {
            let op = &program[value];
            let (wait, rate) =
                (if let Kind::Glide { wait } = op.kind { wait } else { 0 }, self.rate(op.oversample));
            let head = move |target: &Expression| {
                format!("head_for(&{member}, {}, {wait}, seconds * {rate});", target.text)
            };
            (op.operands[0], Box::new(head))
        });
        let aim = self.work_out(aims.collect(), None, &mut Names::new());

        // Those that the rate alone decides come under 0.
        let mut by_pace: BTreeMap<u32, Vec<Use>> = BTreeMap::new();
        for Store { value, place, step } in &stores {
            let rate = step.map(|oversample| self.rate(oversample));
            let keep = move |result: &Expression| match &rate {
                Some(rate) => format!("{place} = phase_step({} / {rate});", result.factor()),
                None => format!("{place} = {};", result.cast("float")),
            };
            let pace = if program[*value].rate == Rate::Constant { 0 } else { program[*value].oversample };
            by_pace.entry(pace).or_default().push((*value, Box::new(keep)));
        }
        let (mut follow, mut names) = (self.switches(&glides), Names::new());
        for (pace, uses) in by_pace {
            let lines = self.work_out(uses, Some(&glides), &mut names);
            match pace {
                0 => self.bodies.prepare += &lines,
                1 => follow += &lines,
                _ => {
                    follow +=
                        &format!("\n{}", block(&format!("for (unsigned i = 0; i < {pace}; i++)"), &lines))
                }
            }
        }
        (self.bodies.aim, self.bodies.follow) = (aim, follow);
    }

    /// Sets the flag of each branch, and empties those that have just been switched off.
    fn switches(&self, glides: &BTreeMap<Value, String>) -> String {
        let mut lines = String::new();
        for (index, flag) in
            self.flags.iter().enumerate().filter_map(|(index, flag)| Some((index, flag.as_ref()?)))
        {
            let branch = &self.order.branches[index];
            let tests: Vec<String> =
                branch.weights.iter().map(|weight| format!("is_heard(&{})", glides[weight])).collect();
            let test = match (&self.flags[branch.parent], tests.join(" || ")) {
                (Some(parent), any) if tests.len() > 1 => format!("{parent} && ({any})"),
                (Some(parent), any) => format!("{parent} && {any}"),
                (None, any) => any,
            };
            if !self.clearing[index].is_empty() {
                lines += &block(&format!("if ({flag} && !({test}))"), &self.clearing[index]);
            }
            lines += &statement(&format!("{flag} = {test};"));
        }
        if lines.is_empty() {
            lines
        } else {
            format!("/* A branch that is switched off rests, and forgets. */\n{lines}")
        }
    }

    /// The statements that lead up to `uses`, and those. With `glides`, each of them takes a step; without, each
    /// stands for where it is going.
    fn work_out(
        &self,
        uses: Vec<Use>,
        glides: Option<&BTreeMap<Value, String>>,
        names: &mut Names,
    ) -> String {
        let program = &self.flow.program;
        let follows = |kind: &Kind| glides.is_none() || matches!(kind, Kind::Math(_));
        let needed = BTreeSet::from_iter(behind(program, uses.iter().map(|(value, _)| *value), follows));
        let (mut readings, mut uses_of) = (HashMap::<Value, usize>::new(), HashMap::<Value, Vec<_>>::new());
        let operands = needed
            .iter()
            .map(|&value| &program[value])
            .filter(|op| follows(&op.kind))
            .flat_map(|op| &op.operands);
        operands
            .chain(uses.iter().map(|(value, _)| value))
            .for_each(|&value| *readings.entry(value).or_default() += 1);
        uses.into_iter().for_each(|(value, write)| uses_of.entry(value).or_default().push(write));

        let (mut lines, mut results, mut last_origin) =
            (String::new(), HashMap::<Value, Expression>::new(), None);
        for &value in &needed {
            let op = &program[value];
            let (mut result, is_plain) = match (&op.kind, glides) {
                (Kind::Math(math), _) => {
                    let operands: Vec<_> =
                        op.operands.iter().map(|operand| results[operand].clone()).collect();
                    (Expression::math(*math, &operands, Precision::Double), false)
                }
                (Kind::Glide { .. }, Some(glides)) => {
                    (Expression::whole(format!("step_on(&{})", glides[&value])), false)
                }
                (Kind::Glide { .. }, None) => {
                    (results[&op.operands[0]].clone(), matches!(program[op.operands[0]].kind, Kind::Knob(_)))
                }
                (Kind::Knob(id), _) => {
                    match self.interface.params.get(id.0).and_then(|param| param.constant.as_ref()) {
                        Some(constant) => (Expression::whole(format!("s->params[{constant}]")), true),
                        None => (Expression::whole("s->rate"), true),
                    }
                }
                _ => (Expression::number(op.idle, Precision::Double), true),
            };
            let (mut own, is_used) = (String::new(), uses_of.contains_key(&value));
            // A glide must take its step even where a choice would pass over it.
            let is_step = glides.is_some() && matches!(op.kind, Kind::Glide { .. });
            if !is_plain && (readings[&value] > 1 || !is_used && (is_step || !result.is_short())) {
                let stem = self.stem(value);
                let name = if is_step || self.flow.namesakes.contains(&value) {
                    names.claim(&stem)
                } else {
                    names.numbered(&stem)
                };
                own += &statement(&format!("const double {name} = {};", result.text));
                result = Expression::whole(name);
            }
            uses_of.get(&value).into_iter().flatten().for_each(|write| own += &statement(&write(&result)));
            if !own.is_empty() && !is_plain && last_origin.replace(op.origin) != Some(op.origin) {
                lines += &heading(program.origin(value));
            }
            lines += &own;
            results.insert(value, result);
        }
        lines
    }
}
