//! The audio-rate ops, as the statements of one frame.

use std::collections::HashMap;

use patchcord_ir::Frame;
use patchcord_ir::ops::{Kind, Rate, Value};
use patchcord_ir::passes::guards::ALWAYS;
use patchcord_ir::passes::order::{Instruction, Section, Timebase};

use super::maths::{Expression, Precision, single};
use super::{Category, Printer, heading};
use crate::text::{Names, block, repeated, statement};

/// What a filter's operands are, after its input.
const FILTER_WEIGHTS: [&str; 6] = ["c1", "c2", "c3", "dry", "band", "low"];

pub(super) struct TickPrinter<'w, 'a> {
    pub printer: &'w mut Printer<'a>,
    pub names: Names,
    section_of: HashMap<Value, usize>,
    /// When the section being printed runs.
    timebase: Timebase,
    /// Its statements, and the variables that must outlive it.
    lines: String,
    declarations: String,
    last_origin: Option<usize>,
    /// The expression for each op that has been printed.
    results: HashMap<Value, Expression>,
    /// The member that holds each cell.
    cells: HashMap<Value, String>,
    /// The member that holds each delay line, and its length less one.
    delay_lines: HashMap<Value, (String, usize)>,
}

pub(super) fn print(printer: &mut Printer) {
    let (frame, mut section_of) = (printer.frame, HashMap::new());
    let sections = frame.sections();
    for (index, section) in sections.iter().enumerate() {
        for &(Instruction::Compute(op) | Instruction::Store(op)) in &section.instructions {
            section_of.insert(op, index);
        }
    }
    let mut signals = TickPrinter {
        printer,
        names: Names::new(),
        section_of,
        timebase: Timebase { guard: ALWAYS, repeats: 1 },
        lines: String::new(),
        declarations: String::new(),
        last_origin: None,
        results: HashMap::new(),
        cells: HashMap::new(),
        delay_lines: HashMap::new(),
    };
    let mut tick: String = sections.iter().map(|section| signals.section(section)).collect();
    tick += "\n";
    for (channel, &output) in frame.program.outputs.iter().enumerate() {
        let result = signals.read(output, &format!("out_{channel}"));
        tick += &format!("out[{channel}] = {};\n", result.text);
    }
    printer.bodies.tick = tick;
}

impl TickPrinter<'_, '_> {
    fn section(&mut self, section: &Section) -> String {
        let timebase @ Timebase { guard, repeats } = section.timebase;
        (self.timebase, self.last_origin) = (timebase, None);
        for &instruction in &section.instructions {
            match instruction {
                Instruction::Compute(value) => self.compute(value),
                Instruction::Store(cell) => {
                    let sample = self.operand(cell, 0, "k");
                    self.emit(cell, &format!("{} = {};", self.cells[&cell], sample.text));
                }
            }
        }
        let (declarations, mut lines) =
            (std::mem::take(&mut self.declarations), std::mem::take(&mut self.lines));
        if repeats > 1 {
            lines = repeated(repeats, &lines);
        }
        if guard != ALWAYS {
            lines = block(&format!("if ({})", self.flag(guard)), &lines);
        }
        let has_gap = lines.starts_with('\n') && declarations.is_empty();
        if has_gap { lines } else { format!("\n{declarations}{lines}") }
    }

    /// The member that says whether a guard is open. The guards round it get one too.
    fn flag(&mut self, guard: usize) -> String {
        let (printer, mut outer) = (&mut *self.printer, guard);
        while outer != ALWAYS && printer.flags[outer].is_none() {
            let hint = format!("{}_on", printer.stem(printer.frame.guards.tree[outer].weights[0]));
            printer.flags[outer] = Some(printer.member(Category::Coefficients, "int", &hint, None));
            outer = printer.frame.guards.tree[outer].parent;
        }
        printer.flags[guard].clone().unwrap_or_default()
    }

    /// Adds a statement, under the heading of its node.
    pub fn emit(&mut self, value: Value, code: &str) {
        let program = &self.printer.frame.program;
        if self.last_origin.replace(program[value].origin) != Some(program[value].origin) {
            self.lines += &heading(program.origin(value));
        }
        self.lines += &statement(code);
    }

    fn read(&mut self, value: Value, hint: &str) -> Expression {
        let op = &self.printer.frame.program[value];
        match op.kind {
            Kind::Constant(number) => Expression::number(number, Precision::Single),
            _ if op.rate == Rate::Audio => self.results[&value].clone(),
            _ => Expression::primary(self.printer.store(value, None, hint)),
        }
    }

    /// An operand. One below audio rate is named after where it comes from, or else after its `role` here.
    pub fn operand(&mut self, reader: Value, position: usize, role: &str) -> Expression {
        let program = &self.printer.frame.program;
        let value = program[reader].operands[position];
        let is_named = self.printer.lowering.wires.contains(&value);
        let hint = match role {
            "k" if is_named || matches!(program[value].kind, Kind::Glide { .. }) => self.printer.stem(value),
            _ => format!("{}_{role}", self.printer.stem(reader)),
        };
        self.read(value, &hint)
    }

    /// The count of samples so far, at the rate of the section.
    pub fn time(&self) -> String {
        if self.timebase.repeats == 1 { "n".to_owned() } else { format!("{} * n + i", self.timebase.repeats) }
    }

    /// Adds a member that holds an op's state.
    pub fn memory(&mut self, value: Value, kind: &str, role: &str, length: Option<usize>) -> String {
        let hint = format!("{}_{role}", self.printer.stem(value));
        self.printer.memory(self.timebase.guard, kind, &hint, length)
    }

    /// A read inside a loop comes before the write, so whichever is first makes the line.
    fn delay_line(&mut self, write: Value) -> (String, usize) {
        if let Some(known) = self.delay_lines.get(&write) {
            return known.clone();
        }
        let frame = self.printer.frame;
        let op = &frame.program[write];
        let Kind::Write { initial, .. } = &op.kind else { unreachable!("a read's first operand is a write") };
        // A whole frame may be written before any of it is read. One more is for the rounding of a bound.
        let length = (frame.longest_delay(write) + op.oversample as usize + 1).next_power_of_two();
        let member = self.memory(write, "float", "ring", Some(length));
        if *initial != 0.0 {
            self.printer.clearing[self.timebase.guard] +=
                &format!("fill({member}, {length}, {});\n", single(*initial as f32));
        }
        self.delay_lines.insert(write, (member.clone(), length - 1));
        (member, length - 1)
    }

    fn compute(&mut self, value: Value) {
        let program = &self.printer.frame.program;
        let (op, time) = (&program[value], self.time());
        let (result, role) = match &op.kind {
            _ if let Some(sine) = self.printer.frame.sines.get(value) => {
                let phasor = self.phasor(sine[0]);
                let offset =
                    if sine.len() == 3 { self.operand(sine[1], 1, "offset").text } else { single(0.0) };
                (format!("sine_wave({phasor}, {offset})"), "sine")
            }
            Kind::Math(math) => {
                let operands: Vec<_> =
                    (0..op.operands.len()).map(|position| self.operand(value, position, "k")).collect();
                return self.inline_or_define(value, Expression::math(*math, &operands, Precision::Single));
            }
            Kind::Read { further, .. } => {
                let (line, mask) = self.delay_line(op.operands[0]);
                let back = match program.constant(op.operands[1]) {
                    Some(samples) => format!("{}", samples as u32 + further),
                    None if *further == 0 => self.operand(value, 1, "whole").cast("uint32_t"),
                    None => format!("{} - {further}", self.operand(value, 1, "whole").cast("uint32_t")),
                };
                let sample = Expression::primary(format!("{line}[({time} - {back}) & {mask}]"));
                return self.inline_or_define(value, sample);
            }
            Kind::Write { .. } => {
                let ((line, mask), sample) = (self.delay_line(value), self.operand(value, 0, "k"));
                let time = if self.timebase.repeats == 1 { time } else { format!("({time})") };
                return self.emit(value, &format!("{line}[{time} & {mask}] = {};", sample.text));
            }
            Kind::Previous(key) => {
                let cell = self.memory(value, "float", key.role(), None);
                self.cells.insert(value, cell.clone());
                (cell, key.role())
            }
            Kind::Filter(_) => {
                let is_sensitive = self.printer.lowering.precision_sensitive[value.index()];
                let (function, kind) = if is_sensitive { ("svf_double", "double") } else { ("svf", "float") };
                let (state, x) = (self.memory(value, kind, "state", Some(2)), self.operand(value, 0, "k"));
                let weights: Vec<_> =
                    (1..).zip(FILTER_WEIGHTS).map(|(at, role)| self.operand(value, at, role).text).collect();
                (format!("{function}({state}, {}, {})", x.text, weights.join(", ")), "filtered")
            }
            Kind::Phasor(_) => (format!("phasor({})", self.phasor(value)), "turns"),
            Kind::Noise(seed) => (format!("white_noise({seed:#010x}u, {time})"), "white"),
            Kind::Input(channel) => (format!("finite_or_zero(in[{channel}])"), "in"),
            Kind::Block(..) if program.is_resampler(value) => return self.resample(value),
            Kind::Block(..) => (self.kernel(value), "sum"),
            Kind::Outlet(_) => unreachable!("every kernel with a recipe has one output"),
            other => unreachable!("{other:?} is no signal of an exported frame"),
        };
        self.define(value, &result, Some(role));
    }

    /// The arguments that give a phasor its phase and its step.
    fn phasor(&mut self, value: Value) -> String {
        let program = &self.printer.frame.program;
        let (hertz, oversample) = (program[value].operands[0], program[value].oversample);
        let step = if program[hertz].rate == Rate::Audio {
            let frequency = self.operand(value, 0, "k").factor();
            format!("phase_step({frequency} / {})", self.printer.rate(oversample))
        } else {
            self.printer.store(hertz, Some(oversample), &format!("{}_step", self.printer.stem(value)))
        };
        format!("&{}, {step}", self.memory(value, "uint64_t", "phase", None))
    }

    /// Inlines a short expression into its one reader, if that is of the same node, and else gives it a variable.
    fn inline_or_define(&mut self, value: Value, result: Expression) {
        let Frame { program, readers, .. } = self.printer.frame;
        let is_local = !readers.escapes(value, |reader| program[reader].origin == program[value].origin);
        if readers.is_used_once(value) && is_local && !self.outlives_section(value) && result.is_short() {
            self.results.insert(value, result);
        } else {
            let is_read = |value: &Value| matches!(program[*value].kind, Kind::Read { .. });
            let role = match is_read(&value) {
                true => Some("read"),
                false => readers.of(value).iter().any(is_read).then_some("whole"),
            };
            self.define(value, &result.text, role);
        }
    }

    /// Whether an op is read outside its section, or a whole frame at a time.
    fn outlives_section(&self, value: Value) -> bool {
        let Frame { program, readers, .. } = self.printer.frame;
        readers.escapes(value, |reader| {
            self.section_of[&reader] == self.section_of[&value] && !program.is_resampler(reader)
        })
    }

    fn define(&mut self, value: Value, result: &str, role: Option<&str>) {
        let stem = self.printer.stem(value);
        let name = match role {
            _ if self.printer.lowering.wires.contains(&value) => self.names.claim(&stem),
            Some(role) => self.names.claim(&format!("{stem}_{role}")),
            None => self.names.numbered(&stem),
        };
        if self.outlives_section(value) && (self.timebase.guard != ALWAYS || self.timebase.repeats > 1) {
            let place = self.declare(value, &name);
            self.emit(value, &format!("{place} = {result};"));
        } else {
            self.emit(value, &format!("const float {name} = {result};"));
            self.results.insert(value, Expression::primary(name));
        }
    }

    /// Declares an op's variable before the section, with room for a frame, and gives the place of one sample.
    pub fn declare(&mut self, value: Value, name: &str) -> String {
        let (declaration, place) = match self.printer.frame.program[value].oversample {
            1 => (format!("float {name} = 0;\n"), name.to_owned()),
            times => (format!("float {name}[{times}] = {{0}};\n"), format!("{name}[i]")),
        };
        self.declarations += &declaration;
        self.results.insert(value, Expression::primary(&place));
        place
    }
}
