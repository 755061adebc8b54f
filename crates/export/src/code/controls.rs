//! The values below audio rate. They are worked out in double precision, and kept in the state for signals to read.

use std::collections::{BTreeMap, HashMap};

use patchcord_ir::ops::{Kind, Op, Rate, Value};

use super::maths::{Expression, Precision};
use super::{Category, Printer, heading};
use crate::text::{Names, block, repeated, statement};

/// A value, and a function that prints the statement which uses it.
type Use<'a> = (Value, Box<dyn Fn(&Expression) -> String + 'a>);

/// The member that holds each glide.
type Glides = BTreeMap<Value, String>;

impl Printer<'_> {
    /// The member in which signals find a value. With `step`, the value is a frequency, and the member holds the
    /// increment of a phase that runs at this multiple of the sample rate.
    pub(super) fn store(&mut self, value: Value, step: Option<u32>, hint: &str) -> String {
        if !self.stores.contains_key(&(value, step)) {
            let (op, kind) = (&self.frame.program[value], step.map_or("float", |_| "uint64_t"));
            let length = (op.rate > Rate::Constant && op.oversample > 1).then_some(op.oversample as usize);
            let member = self.member(Category::Coefficients, kind, hint, length);
            self.stores.insert((value, step), member + length.map_or("", |_| "[i]"));
        }
        self.stores[&(value, step)].clone()
    }

    /// Writes `prepare`, `set_targets` and `update_controls`.
    pub(super) fn controls(&mut self) {
        let (program, stores) = (&self.frame.program, std::mem::take(&mut self.stores));
        let read = program.upstream(stores.keys().map(|key| key.0), |_, op| matches!(op.kind, Kind::Math(_)));
        let glides = program
            .values()
            .filter(|&value| read[value.index()] && matches!(program[value].kind, Kind::Glide { .. }));
        let kind = format!("{}_glide", self.interface.name);
        let member = |value| {
            (value, self.member(Category::Glides, &kind, &format!("{}_glide", self.stem(value)), None))
        };
        let glides: Glides = glides.map(member).collect();

        let targets = glides.iter().map(|(&value, member)| -> Use {
            let op = &program[value];
            let (wait, rate) =
                (if let Kind::Glide { wait } = op.kind { wait } else { 0 }, self.rate(op.oversample));
            let start = move |target: &Expression| {
                format!("glide_to(&{member}, {}, {wait}, seconds * {rate});", target.text)
            };
            (op.operands[0], Box::new(start))
        });
        let set_targets = self.evaluate(targets.collect(), None, &mut Names::new());

        // The values that only the sample rate decides have the key 0.
        let mut by_oversample: BTreeMap<u32, Vec<Use>> = BTreeMap::new();
        for ((value, step), place) in &stores {
            let rate = step.map(|oversample| self.rate(oversample));
            let keep = move |result: &Expression| match &rate {
                Some(rate) => format!("{place} = phase_step({} / {rate});", result.factor()),
                None => format!("{place} = {};", result.cast("float")),
            };
            let oversample =
                if program[*value].rate == Rate::Constant { 0 } else { program[*value].oversample };
            by_oversample.entry(oversample).or_default().push((*value, Box::new(keep)));
        }
        let (mut update_controls, mut names) = (self.guard_flags(&glides), Names::new());
        for (oversample, uses) in by_oversample {
            let lines = self.evaluate(uses, Some(&glides), &mut names);
            match oversample {
                0 => self.bodies.prepare += &lines,
                1 => update_controls += &lines,
                _ => update_controls += &format!("\n{}", repeated(oversample, &lines)),
            }
        }
        (self.bodies.set_targets, self.bodies.update_controls) = (set_targets, update_controls);
    }

    /// Sets the flag of each guard, and clears the state under those that have just shut.
    fn guard_flags(&self, glides: &Glides) -> String {
        let mut lines = String::new();
        for (index, flag) in self.flags.iter().enumerate() {
            let Some(flag) = flag else { continue };
            let guard = &self.frame.guards.tree[index];
            let tests: Vec<String> =
                guard.weights.iter().map(|weight| format!("gate_is_open(&{})", glides[weight])).collect();
            let test = match (&self.flags[guard.parent], tests.join(" || ")) {
                (Some(parent), any) if tests.len() > 1 => format!("{parent} && ({any})"),
                (Some(parent), any) => format!("{parent} && {any}"),
                (None, any) => any,
            };
            if !self.clearing[index].is_empty() {
                lines += &block(&format!("if ({flag} && !({test}))"), &self.clearing[index]);
            }
            lines += &statement(&format!("{flag} = {test};"));
        }
        let remark = "/* A branch that is switched off does not run, and its state is cleared. */";
        if lines.is_empty() { lines } else { format!("{remark}\n{lines}") }
    }

    /// The statements that compute the values of `uses`, and the uses themselves. With `glides`, each glide advances
    /// by a sample; without, it stands for its target.
    fn evaluate(&self, uses: Vec<Use>, glides: Option<&Glides>, names: &mut Names) -> String {
        let program = &self.frame.program;
        let follows = |op: &Op| glides.is_none() || matches!(op.kind, Kind::Math(_));
        let is_needed = program.upstream(uses.iter().map(|(value, _)| *value), |_, op| follows(op));
        let is_read_by = |reader: &&Value| is_needed[reader.index()] && follows(&program[**reader]);
        let mut uses_of = HashMap::<Value, Vec<_>>::new();
        uses.into_iter().for_each(|(value, write)| uses_of.entry(value).or_default().push(write));

        let (mut lines, mut results, mut last_origin) =
            (String::new(), HashMap::<Value, Expression>::new(), None);
        for value in program.values().filter(|value| is_needed[value.index()]) {
            let op = &program[value];
            let (mut result, is_plain) = match (&op.kind, glides) {
                (Kind::Math(math), _) => {
                    let operands: Vec<_> =
                        op.operands.iter().map(|operand| results[operand].clone()).collect();
                    (Expression::math(*math, &operands, Precision::Double), false)
                }
                (Kind::Glide { .. }, Some(glides)) => {
                    (Expression::primary(format!("glide_next(&{})", glides[&value])), false)
                }
                (Kind::Glide { .. }, None) => {
                    (results[&op.operands[0]].clone(), matches!(program[op.operands[0]].kind, Kind::Knob(_)))
                }
                (Kind::Knob(id), _) => {
                    match self.interface.params.get(id.0).and_then(|param| param.constant.as_ref()) {
                        Some(constant) => (Expression::primary(format!("s->params[{constant}]")), true),
                        None => (Expression::primary("s->rate"), true),
                    }
                }
                _ => (Expression::number(op.idle, Precision::Double), true),
            };
            let (mut own, uses) = (String::new(), uses_of.remove(&value).unwrap_or_default());
            let use_count = uses.len() + self.frame.readers.of(value).iter().filter(is_read_by).count();
            // A glide must advance even where a conditional expression would skip it.
            let is_step = glides.is_some() && matches!(op.kind, Kind::Glide { .. });
            if !is_plain && (use_count > 1 || uses.is_empty() && (is_step || !result.is_short())) {
                let stem = self.stem(value);
                let is_named = is_step || self.lowering.wires.contains(&value);
                let name = if is_named { names.claim(&stem) } else { names.numbered(&stem) };
                own += &statement(&format!("const double {name} = {};", result.text));
                result = Expression::primary(name);
            }
            uses.iter().for_each(|write| own += &statement(&write(&result)));
            if !own.is_empty() && !is_plain && last_origin.replace(op.origin) != Some(op.origin) {
                lines += &heading(program.origin(value));
            }
            lines += &own;
            results.insert(value, result);
        }
        lines
    }
}
