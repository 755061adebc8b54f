//! The audio-rate ops, as the statements of one frame.

use std::collections::HashMap;

use patchcord_ir::ops::{Kind, Rate, Value};

use super::maths::{Expression, Precision, single};
use super::{Part, Writer, heading};
use crate::order::{Section, Step, TRUNK};
use crate::text::{Names, block, statement};

/// What a filter's operands are, after its input.
const FILTER_WEIGHTS: [&str; 6] = ["c1", "c2", "c3", "dry", "band", "low"];

pub(super) struct Signals<'w, 'a> {
    pub writer: &'w mut Writer<'a>,
    pub names: Names,
    section_of: HashMap<Value, usize>,
    /// The section being written.
    pub section: &'a Section,
    /// Its statements, and the variables that must outlive it.
    pub lines: String,
    ahead: String,
    last_origin: Option<usize>,
    /// How to read each op that has been written.
    pub results: HashMap<Value, Expression>,
    /// The member that holds each cell.
    cells: HashMap<Value, String>,
    /// The member that holds each delay line, and its length less one.
    delay_lines: HashMap<Value, (String, usize)>,
}

pub(super) fn write(writer: &mut Writer) {
    const EMPTY: &Section = &Section { branch: TRUNK, times: 1, steps: Vec::new() };
    let (order, flow) = (writer.order, writer.flow);
    let places = order.sections.iter().enumerate();
    let places =
        places.flat_map(|(place, section)| section.steps.iter().map(move |step| (step.value(), place)));
    let mut signals = Signals {
        writer,
        names: Names::new(),
        section_of: places.collect(),
        section: EMPTY,
        lines: String::new(),
        ahead: String::new(),
        last_origin: None,
        results: HashMap::new(),
        cells: HashMap::new(),
        delay_lines: HashMap::new(),
    };
    let mut tick: String = order.sections.iter().map(|section| signals.section(section)).collect();
    tick += "\n";
    for (channel, &output) in flow.program.outputs.iter().enumerate() {
        let result = signals.read(output, &format!("out_{channel}"));
        tick += &format!("out[{channel}] = {};\n", result.text);
    }
    writer.bodies.tick = tick;
}

impl<'a> Signals<'_, 'a> {
    fn section(&mut self, section: &'a Section) -> String {
        (self.section, self.last_origin) = (section, None);
        for &step in &section.steps {
            match step {
                Step::Compute(value) => self.compute(value),
                Step::Keep(cell) => {
                    let sample = self.operand(cell, 0, "k");
                    self.say(cell, &format!("{} = {};", self.cells[&cell], sample.text));
                }
            }
        }
        let (ahead, mut lines) = (std::mem::take(&mut self.ahead), std::mem::take(&mut self.lines));
        if section.times > 1 {
            lines = block(&format!("for (unsigned i = 0; i < {}; i++)", section.times), &lines);
        }
        if section.branch != TRUNK {
            lines = block(&format!("if ({})", self.flag(section.branch)), &lines);
        }
        if lines.starts_with('\n') && ahead.is_empty() { lines } else { format!("\n{ahead}{lines}") }
    }

    /// The member that says whether a branch runs. Those that it lies in get one too.
    fn flag(&mut self, branch: usize) -> String {
        let (writer, mut outer) = (&mut *self.writer, branch);
        while outer != TRUNK && writer.flags[outer].is_none() {
            let wish = format!("{}_on", writer.stem(writer.order.branches[outer].weights[0]));
            writer.flags[outer] = Some(writer.member(Part::Coefficients, "int", &wish, None));
            outer = writer.order.branches[outer].parent;
        }
        writer.flags[branch].clone().unwrap_or_default()
    }

    /// Adds a statement, under the heading of its node.
    pub fn say(&mut self, value: Value, code: &str) {
        let program = &self.writer.flow.program;
        if self.last_origin.replace(program[value].origin) != Some(program[value].origin) {
            self.lines += &heading(program.origin(value));
        }
        self.lines += &statement(code);
    }

    fn read(&mut self, value: Value, wish: &str) -> Expression {
        let op = &self.writer.flow.program[value];
        match op.kind {
            Kind::Constant(number) => Expression::number(number, Precision::Single),
            _ if op.rate == Rate::Audio => self.results[&value].clone(),
            _ => Expression::whole(self.writer.store(value, None, wish)),
        }
    }

    /// An operand. One below audio rate is named after where it comes from, or else after its `role` here.
    pub fn operand(&mut self, reader: Value, position: usize, role: &str) -> Expression {
        let program = &self.writer.flow.program;
        let value = program[reader].operands[position];
        let is_named = self.writer.flow.namesakes.contains(&value);
        let wish = match role {
            "k" if is_named || matches!(program[value].kind, Kind::Glide { .. }) => self.writer.stem(value),
            _ => format!("{}_{role}", self.writer.stem(reader)),
        };
        self.read(value, &wish)
    }

    /// The count of samples so far, at the rate of the section.
    pub fn time(&self) -> String {
        if self.section.times == 1 { "n".to_owned() } else { format!("{} * n + i", self.section.times) }
    }

    /// Adds a member that holds some of an op's past.
    pub fn memory(&mut self, value: Value, kind: &str, role: &str, length: Option<usize>) -> String {
        let wish = format!("{}_{role}", self.writer.stem(value));
        self.writer.memory(self.section.branch, kind, &wish, length)
    }

    /// A read inside a loop comes before the write, so whichever is first makes the line.
    fn delay_line(&mut self, write: Value) -> (String, usize) {
        if let Some(known) = self.delay_lines.get(&write) {
            return known.clone();
        }
        let flow = self.writer.flow;
        let op = &flow.program[write];
        let Kind::Write { key, initial } = &op.kind else {
            unreachable!("a read's first operand is a write")
        };
        let reach = |&read: &Value| match flow.program[read].kind {
            Kind::Read { further, .. } => {
                flow.program[flow.program[read].operands[1]].range.high as usize + further as usize
            }
            _ => 0,
        };
        // A whole frame may be written before any of it is read. One more is for the rounding of a bound.
        let longest = flow.readers[write.index()].iter().map(reach).max().unwrap_or(0);
        let length = (longest + op.oversample as usize + 1).next_power_of_two();
        let member =
            self.memory(write, "float", if key.role() == "line" { "past" } else { "waiting" }, Some(length));
        if *initial != 0.0 {
            self.writer.clearing[self.section.branch] +=
                &format!("fill({member}, {length}, {});\n", single(*initial as f32));
        }
        self.delay_lines.insert(write, (member.clone(), length - 1));
        (member, length - 1)
    }

    fn compute(&mut self, value: Value) {
        let program = &self.writer.flow.program;
        let (op, time) = (&program[value], self.time());
        let (result, role) = match &op.kind {
            Kind::Math(math) => {
                let operands: Vec<_> =
                    (0..op.operands.len()).map(|position| self.operand(value, position, "k")).collect();
                return self.offer(value, Expression::math(*math, &operands, Precision::Single));
            }
            Kind::Read { further, .. } => {
                let (line, mask) = self.delay_line(op.operands[0]);
                let back = match program.constant(op.operands[1]) {
                    Some(samples) => format!("{}", samples as u32 + further),
                    None if *further == 0 => self.operand(value, 1, "whole").cast("uint32_t"),
                    None => format!("{} - {further}", self.operand(value, 1, "whole").cast("uint32_t")),
                };
                return self.offer(value, Expression::whole(format!("{line}[({time} - {back}) & {mask}]")));
            }
            Kind::Write { .. } => {
                let ((line, mask), sample) = (self.delay_line(value), self.operand(value, 0, "k"));
                let time = if self.section.times == 1 { time } else { format!("({time})") };
                return self.say(value, &format!("{line}[{time} & {mask}] = {};", sample.text));
            }
            Kind::Previous(key) => {
                let cell = self.memory(value, "float", key.role(), None);
                self.cells.insert(value, cell.clone());
                (cell, key.role())
            }
            Kind::Filter(_) => {
                let is_delicate = self.writer.flow.delicate.contains(&value);
                let (function, kind) =
                    if is_delicate { ("fine_two_pole", "double") } else { ("two_pole", "float") };
                let (state, x) = (self.memory(value, kind, "state", Some(2)), self.operand(value, 0, "k"));
                let weights: Vec<_> =
                    (1..).zip(FILTER_WEIGHTS).map(|(at, role)| self.operand(value, at, role).text).collect();
                (format!("{function}({state}, {}, {})", x.text, weights.join(", ")), "filtered")
            }
            Kind::Phasor(_) => {
                let step = match program[op.operands[0]].rate {
                    Rate::Audio => {
                        format!(
                            "phase_step({} / {})",
                            self.operand(value, 0, "k").factor(),
                            self.writer.rate(op.oversample)
                        )
                    }
                    _ => self.writer.store(
                        op.operands[0],
                        Some(op.oversample),
                        &format!("{}_step", self.writer.stem(value)),
                    ),
                };
                let phase = self.memory(value, "uint64_t", "phase", None);
                match op.operands.len() {
                    1 => (format!("phasor(&{phase}, {step})"), "turns"),
                    _ => (
                        format!("sine_wave(&{phase}, {step}, {})", self.operand(value, 1, "ahead").text),
                        "sine",
                    ),
                }
            }
            Kind::Noise(seed) => (format!("white_noise({seed:#010x}u, {time})"), "white"),
            Kind::Input(channel) => (format!("finite_or_zero(in[{channel}])"), "in"),
            Kind::Late(_) => (self.operand(value, 0, "k").text, "copy"),
            Kind::Block(..) if self.writer.flow.is_resampler(value) => return self.resample(value),
            Kind::Block(..) => (self.kernel(value), "sum"),
            Kind::Outlet(_) => unreachable!("every kernel with a recipe has one output"),
            Kind::Constant(_) | Kind::Knob(_) | Kind::Glide { .. } | Kind::Tap { .. } => {
                unreachable!("{:?} is no signal of an elaborated program", op.kind)
            }
        };
        self.define(value, &result, Some(role));
    }

    /// Leaves a short expression for its one reader to take in, if that is the same node.
    fn offer(&mut self, value: Value, result: Expression) {
        let flow = self.writer.flow;
        let is_inner =
            flow.readers[value.index()].len() == 1 && !flow.is_result(value) && !self.leaves(value);
        if is_inner && result.is_short() {
            self.results.insert(value, result);
        } else {
            let is_read = |value: &Value| matches!(flow.program[*value].kind, Kind::Read { .. });
            let role = match is_read(&value) {
                true => Some("read"),
                false => flow.readers[value.index()].iter().any(is_read).then_some("whole"),
            };
            self.define(value, &result.text, role);
        }
    }

    /// Whether an op is read outside its section, or a whole frame at a time.
    fn leaves(&self, value: Value) -> bool {
        let flow = self.writer.flow;
        let is_far = |&reader: &Value| {
            self.section_of[&reader] != self.section_of[&value] || flow.is_resampler(reader)
        };
        flow.readers[value.index()].iter().any(is_far) || flow.program.outputs.contains(&value)
    }

    fn define(&mut self, value: Value, result: &str, role: Option<&str>) {
        let stem = self.writer.stem(value);
        let name = match role {
            _ if self.writer.flow.namesakes.contains(&value) => self.names.claim(&stem),
            Some(role) => self.names.claim(&format!("{stem}_{role}")),
            None => self.names.numbered(&stem),
        };
        if self.leaves(value) && (self.section.branch != TRUNK || self.section.times > 1) {
            let place = self.declare(value, &name);
            self.say(value, &format!("{place} = {result};"));
        } else {
            self.say(value, &format!("const float {name} = {result};"));
            self.results.insert(value, Expression::whole(name));
        }
    }

    /// Declares an op's variable ahead of the section, with room for a frame, and gives the place of one sample.
    pub fn declare(&mut self, value: Value, name: &str) -> String {
        let (declaration, place) = match self.writer.flow.program[value].oversample {
            1 => (format!("float {name} = 0;\n"), name.to_owned()),
            times => (format!("float {name}[{times}] = {{0}};\n"), format!("{name}[i]")),
        };
        self.ahead += &declaration;
        self.results.insert(value, Expression::whole(&place));
        place
    }
}
