//! Clamps each delay to what is causal, and expands its interpolation into whole-sample reads and arithmetic.

use crate::ops::{Builder, Interpolation, Kind, Program, Signal, Value};

use super::loops::Components;

struct Tap {
    value: Value,
    line: Value,
    samples: Value,
    interpolation: Interpolation,
    shortest: f64,
    longest: f64,
}

impl Tap {
    fn at(program: &Program, value: Value) -> Option<Self> {
        let Kind::Tap { mut interpolation, mut longest } = program[value].kind else { return None };
        let (line, samples) = (program[value].operands[0], program[value].operands[1]);
        let mut shortest = program[samples].extent().low.clamp(0.0, longest);
        // Milliseconds that come to a whole number of samples rarely do so exactly.
        if longest - shortest < 1e-6 && (longest - longest.round()).abs() < 1e-6 {
            (interpolation, shortest, longest) = (Interpolation::None, longest.round(), longest.round());
        }
        Some(Self { value, line, samples, interpolation, shortest, longest })
    }

    /// The least delay that does not read the sample being written.
    fn causal(&self) -> f64 {
        match self.interpolation {
            Interpolation::None | Interpolation::Linear | Interpolation::Quadratic => 1.0,
            Interpolation::Allpass => 1.5,
            Interpolation::Cubic => 2.0,
        }
    }
}

pub(crate) fn interpolate(program: Program) -> Program {
    // A loop that remains once the surely causal delays are cut has only delays that could be zero. Those are clamped.
    let instant =
        Components::new(&program, &program.audio(), |value, position| match Tap::at(&program, value) {
            Some(tap) => position == 1 || tap.shortest < tap.causal(),
            None => !matches!(program[value].kind, Kind::Previous(_)),
        });
    let taps: Vec<Tap> = program.values().filter_map(|value| Tap::at(&program, value)).collect();
    let builder = Builder::new(program);
    for mut tap in taps {
        if instant.together(tap.value, tap.line) {
            tap.shortest = tap.shortest.max(tap.causal());
            tap.longest = tap.longest.max(tap.causal());
        }
        builder.beside(tap.value);
        let result = expand(&builder, &tap).value;
        builder.edit(tap.value, |op| (op.kind, op.operands) = (Kind::Late(0), vec![result]));
    }
    builder.finish()
}

fn expand<'a>(builder: &'a Builder, tap: &Tap) -> Signal<'a> {
    let samples = if tap.shortest == tap.longest {
        builder.constant(tap.longest)
    } else {
        builder.signal(tap.samples).clamp(tap.shortest, tap.longest)
    };
    let read = |whole: Signal<'a>, further: u32| {
        let input = builder.signal(builder.program()[tap.line].operands[0]);
        match whole.constant().map(|whole| whole + f64::from(further)) {
            Some(0.0) => input,
            Some(1.0) => input.previous("unit"),
            _ => builder.read(builder.signal(tap.line), whole, further),
        }
    };
    let lagrange = |first: Signal<'a>, points: u32| {
        newton((0..points).map(|k| read(first, k)).collect(), samples - first)
    };
    match tap.interpolation {
        Interpolation::None => read(samples.round(), 0),
        Interpolation::Linear => lagrange(samples.floor(), 2),
        Interpolation::Quadratic => lagrange(samples.floor(), 3),
        Interpolation::Cubic => lagrange((samples.floor() - 1.0).max(0.0), 4),
        Interpolation::Allpass => {
            // A fraction near 1 keeps the pole near the origin; at 0 it would be on the unit circle.
            let whole = (samples - 0.5).floor().max(0.0);
            let fraction = (samples - whole).max(0.01);
            let last = builder.cell("allpass");
            last.feed(read(whole, 1) + (read(whole, 0) - last) * ((1.0 - fraction) / (1.0 + fraction)))
        }
    }
}

/// The polynomial through `points` at 0, 1, 2 ..., evaluated at `t` by Newton's forward differences.
fn newton<'a>(mut points: Vec<Signal<'a>>, t: Signal<'a>) -> Signal<'a> {
    for order in 1..points.len() {
        for k in (order..points.len()).rev() {
            points[k] = points[k] - points[k - 1];
        }
    }
    let lower = points.iter().enumerate().rev().skip(1);
    lower.fold(points[points.len() - 1], |sum, (k, &difference)| {
        difference + sum * ((t - k as f64) / (k + 1) as f64)
    })
}
