//! The ops of one lowering, aligned, with all that is not heard taken out.

use std::collections::{HashMap, HashSet};

use patchcord_graph::flat::ParamId;
use patchcord_graph::{Diagnostic, Diagnostics, Native};
use patchcord_ir::ops::{Kind, Math, Op, Program, Rate, Value};
use patchcord_ir::passes::elaborate;
use patchcord_nodes::{Recipe, Recipes};

use crate::order::Loops;

pub struct Flow {
    pub program: Program,
    pub recipes: HashMap<Value, Recipe>,
    /// The knob that stands for the sample rate, if that is open.
    pub rate_knob: Option<ParamId>,
    pub latency: usize,
    /// The ops that read each op, once for each operand.
    pub readers: Vec<Vec<Value>>,
    /// The ops that carry what a node gives, and so may have its name.
    pub namesakes: HashSet<Value>,
    /// The ops on the way to a delay's time or an oscillator's frequency.
    pub delicate: HashSet<Value>,
}

impl Flow {
    pub fn new((mut program, recipes): (Program, Recipes)) -> Result<Self, Diagnostics> {
        for (value, _) in std::mem::take(&mut program.probes) {
            program[value].kind = Kind::Late(0);
            program[value].operands.truncate(1);
        }
        let namesakes = namesakes(&program);
        sweep(&mut program);
        refuse_kernels(&program, &recipes)?;
        let (mut program, timing) = elaborate(program)?;
        let namesakes = namesakes.into_iter().filter_map(|value| {
            Some(source(&program, value)).filter(|&source| program[source].origin == program[value].origin)
        });
        let namesakes = namesakes.collect();
        skip_copies(&mut program);
        sweep(&mut program);
        join_sines(&mut program);
        sweep(&mut program);
        let delicate = delicate(&program);
        fuse(&mut program, &delicate);
        sweep(&mut program);
        let Recipes { blocks: recipes, rate_knob, .. } = recipes;
        Ok(Self {
            readers: readers(&program),
            namesakes,
            delicate,
            program,
            recipes,
            rate_knob,
            latency: timing.latency,
        })
    }

    pub fn audio(&self) -> impl Iterator<Item = Value> {
        self.program.values().filter(|&value| self.program[value].rate == Rate::Audio)
    }

    /// The highest sample rate to be served, before oversampling.
    pub fn highest_rate(&self) -> f64 {
        self.rate_knob.map_or(self.program.sample_rate, |knob| self.program.knobs[knob.0].max)
    }

    pub fn is_resampler(&self, value: Value) -> bool {
        matches!(self.recipes.get(&value), Some(Recipe::HalfBands(_)))
    }

    /// Whether an op is read outside its own node.
    pub fn is_result(&self, value: Value) -> bool {
        let is_other = |reader: &Value| self.program[*reader].origin != self.program[value].origin;
        self.program.outputs.contains(&value) || self.readers[value.index()].iter().any(is_other)
    }
}

/// `starts`, and all that they read by way of ops for which `follows` holds.
pub fn behind(
    program: &Program,
    starts: impl IntoIterator<Item = Value>,
    follows: impl Fn(&Kind) -> bool,
) -> HashSet<Value> {
    let (mut found, mut waiting) = (HashSet::new(), Vec::from_iter(starts));
    while let Some(value) = waiting.pop() {
        if found.insert(value) && follows(&program[value].kind) {
            waiting.extend(&program[value].operands);
        }
    }
    found
}

fn readers(program: &Program) -> Vec<Vec<Value>> {
    let mut readers = vec![Vec::new(); program.ops.len()];
    for value in program.values() {
        program[value].operands.iter().for_each(|operand| readers[operand.index()].push(value));
    }
    readers
}

/// Makes a constant of every op that no output needs, which keeps the others at their indices.
fn sweep(program: &mut Program) {
    let heard = behind(program, program.outputs.iter().copied(), |_| true);
    for value in program.values().filter(|value| !heard.contains(value)) {
        let op = &mut program[value];
        (op.kind, op.operands, op.rate) = (Kind::Constant(0.0), Vec::new(), Rate::Constant);
    }
}

fn refuse_kernels(program: &Program, recipes: &Recipes) -> Result<(), Diagnostics> {
    let is_opaque = |value: &Value| {
        matches!(program[*value].kind, Kind::Block(..)) && !recipes.blocks.contains_key(value)
    };
    let mut origins: Vec<usize> =
        program.values().filter(is_opaque).map(|value| program[value].origin).collect();
    origins.dedup();
    let refusal = |origin: usize| {
        let origin = &program.origins[origin];
        let why = if Native::label(origin.kind).is_some() { "is a plug-in" } else { "needs an FFT" };
        let message = format!("`{}` cannot be exported: `{}` {why}", origin.path, origin.kind);
        let help =
            "export a copy of the patch without this node; `patchcord new NAME --from PATCH` makes one";
        Diagnostic { location: origin.location.clone(), ..Diagnostic::new(message).help(help) }
    };
    if origins.is_empty() { Ok(()) } else { Err(Diagnostics(origins.into_iter().map(refusal).collect())) }
}

/// The last op that is heard of each node; but none where a final product has been folded into the next node's.
fn namesakes(program: &Program) -> Vec<Value> {
    let (heard, mut seen) = (behind(program, program.outputs.iter().copied(), |_| true), HashSet::new());
    let values: Vec<Value> = program.values().filter(|&value| program.constant(value).is_none()).collect();
    // A delay has a second run of ops, for what goes into it.
    let runs = values.chunk_by(|&a, &b| program[a].origin == program[b].origin);
    let last = |run: &[Value]| {
        let is_product = matches!(program[*run.last()?].kind, Kind::Math(Math::Multiply));
        // A shaper ends with the area under its curve, which is mostly unused.
        let is_curve = program.origin(run[0]).kind == "shaper";
        let candidates = if is_product && !is_curve { &run[run.len() - 1..] } else { run };
        candidates.iter().copied().rfind(|value| heard.contains(value))
    };
    runs.filter(|run| seen.insert(program[run[0]].origin)).filter_map(last).collect()
}

/// The signal that an op only stands for, or else that op.
fn source(program: &Program, mut value: Value) -> Value {
    while let (Kind::Late(0), &[operand]) = (&program[value].kind, &program[value].operands[..])
        && program[operand].rate == Rate::Audio
    {
        value = operand;
    }
    value
}

fn skip_copies(program: &mut Program) {
    for value in program.values() {
        program[value].operands =
            program[value].operands.iter().map(|&operand| source(program, operand)).collect();
    }
    program.outputs = program.outputs.iter().map(|&output| source(program, output)).collect();
}

/// Makes one op of a steady phasor and its sine, so that the phase is not rounded on the way, as it is not in the
/// engine. That op is a phasor whose second operand is how many turns ahead the sine is.
fn join_sines(program: &mut Program) {
    let readers = readers(program);
    for sine in program.values() {
        let (Kind::Math(Math::SinTurns), &[turns]) = (&program[sine].kind, &program[sine].operands[..])
        else {
            continue;
        };
        let is_steady = |value: Value| program[value].rate < Rate::Audio;
        let (phasor, ahead) = match (&program[turns].kind, &program[turns].operands[..]) {
            (Kind::Math(Math::Add), &[phasor, ahead]) if is_steady(ahead) => (phasor, Some(ahead)),
            _ => (turns, None),
        };
        if let (kind @ Kind::Phasor(_), &[hertz]) = (&program[phasor].kind, &program[phasor].operands[..])
            && is_steady(hertz)
            && [phasor, turns].iter().all(|value| readers[value.index()].len() == 1)
        {
            let kind = kind.clone();
            let ahead = ahead.unwrap_or_else(|| {
                let zero = Op {
                    kind: Kind::Constant(0.0),
                    operands: Vec::new(),
                    rate: Rate::Constant,
                    idle: 0.0,
                    ..program[hertz]
                };
                program.ops.push(zero);
                Value(program.ops.len() as u32 - 1)
            });
            (program[sine].kind, program[sine].operands) = (kind, vec![hertz, ahead]);
        }
    }
}

/// What is on the way to a delay's time or an oscillator's frequency, where the last bit can be heard.
fn delicate(program: &Program) -> HashSet<Value> {
    let timings = program.ops.iter().filter_map(|op| match op.kind {
        Kind::Read { .. } => Some(op.operands[1]),
        Kind::Phasor(_) => Some(op.operands[0]),
        _ => None,
    });
    behind(program, timings, |kind| matches!(kind, Kind::Math(_) | Kind::Previous(_) | Kind::Filter(_)))
}

/// Rounds a delicate sum and its product once, as the engine does. Elsewhere the plain operators read better.
fn fuse(program: &mut Program, delicate: &HashSet<Value>) {
    let (loops, readers) = (Loops::new(program), readers(program));
    for sum in program.values().filter(|value| delicate.contains(value)) {
        if program[sum].exact {
            continue;
        }
        let (&Kind::Math(math @ (Math::Add | Math::Subtract)), &[a, b]) =
            (&program[sum].kind, &program[sum].operands[..])
        else {
            continue;
        };
        let is_product = |&(term, _): &(Value, Value)| {
            let is_own = readers[term.index()].len() == 1 && !program.outputs.contains(&term);
            is_own
                && program[term].rate == Rate::Audio
                && matches!(program[term].kind, Kind::Math(Math::Multiply))
        };
        let products = [(a, b), (b, a)].into_iter().filter(is_product);
        let Some((product, other)) = products.max_by_key(|&(term, _)| loops.together(sum, term)) else {
            continue;
        };
        program[sum].operands = [&program[product].operands[..], &[other]].concat();
        program[sum].kind = Kind::Math(match math {
            Math::Add => Math::MultiplyAdd,
            _ if product == a => Math::MultiplySubtract,
            _ => Math::SubtractProduct,
        });
    }
}
