use patchcord_graph::{Accepts, Code, Diagnostic, Port, Role, Signature};
use patchcord_ir::ops::{Interpolation, Rate, Signal};

use super::{KEEPS_WHOLE, Lowered, Node, OUT, Primitive, Properties};

/// The longest delay in samples: about 170 s at 48 kHz. Below 2^23, single precision counts whole samples.
const LONGEST: f64 = 8_000_000.0;

/// The share by which two ways of working out one delay may differ.
const ROUNDING: f64 = 1e-6;

const TIME: Port = Port::optional("time", Accepts::Signal, "The delay in ms.");
const SAMPLES: Port =
    Port::optional("samples", Accepts::Signal, "The delay in samples, in place of `time`.").alternative(None);
const MAX: Port = Port::optional(
    "max",
    Accepts::Number { min: 0.0, max: LONGEST },
    "The longest delay, in the same unit. Needed only when it cannot be worked out from params and sources.",
);
const INTERP: Port = Port::word(
    "interp",
    &["linear", "none", "quadratic", "cubic", "allpass"],
    "How to read between samples.",
);

const PROPERTIES: Properties = Properties {
    stepped_ports: |node| if node.word("interp") == "none" { &["time", "samples"] } else { &[] },
    ..KEEPS_WHOLE
};

pub(super) static DELAY: Primitive = Primitive {
    signature: Signature {
        kind: "delay",
        role: Role::Delay,
        summary: "Gives its input back later, by any fraction of a sample.",
        details: "y[n] = x[n - d]. Every loop must pass through a delay. Outside a loop d may be 0; inside, it stops \
                  at the least that is causal: 1 sample, 1.5 with `allpass` and 2 with `cubic`.\n\
                  `linear`, `quadratic` and `cubic` are Lagrange interpolation through 2, 3 and 4 samples; fewer \
                  lose more treble. `allpass` loses none, but rings when d moves fast. `none` takes the nearest \
                  sample, and slides to the next one when a knob moves it.",
        example: "delay line in=x time=12.5",
        ports: &[
            Port::required("in", Accepts::Delayed, "The signal."),
            TIME.alternative(Some(100.0)),
            SAMPLES,
            MAX,
            INTERP,
        ],
        outputs: OUT,
    },
    lower: |node| read(node, node.line("in")),
    properties: PROPERTIES,
};

pub(super) static TAP: Primitive = Primitive {
    signature: Signature {
        kind: "tap",
        role: Role::Tap,
        summary: "Reads the line of a delay again, at another time.",
        details: "It works as `delay` does, and shares that node's memory.",
        example: "delay line in=x time=10\ntap early line=line time=4",
        ports: &[
            Port::required("line", Accepts::Line, "The name of a delay."),
            TIME.alternative(Some(50.0)),
            SAMPLES,
            MAX,
            INTERP,
        ],
        outputs: OUT,
    },
    lower: |node| read(node, node.line("line")),
    properties: PROPERTIES,
};

fn read<'a>(node: &Node<'a, '_>, line: Signal<'a>) -> Lowered<'a> {
    node.exclusive(&["time"], &["samples"])?;
    let (port, unit) =
        if node.has("samples") { ("samples", node.constant(1.0)) } else { ("time", node.fs() / 1000.0) };
    if !node.has(port) {
        return Err(node
            .error(port, "this needs to know how long to delay")
            .code(Code::MissingPort)
            .help("add `time=` in ms, or `samples=`"));
    }
    let asked = node.signal(port);
    let mut samples = if port == "time" { asked.samples() } else { asked };
    if let Some(fixed) = asked.constant().filter(|fixed| fixed.is_nan() || *fixed < 0.0) {
        return Err(node.error(port, format!("a delay cannot be {fixed}")).help("give it 0 or more"));
    }
    let mut limit = f64::INFINITY;
    if node.has("max") {
        check_max(node, port, asked)?;
        limit = node.number("max") * unit.range().high;
        if unit.constant().is_none() {
            // The line is made for the highest of the rates that are left open, so its length is no limit at the others.
            samples = samples.min(unit * node.number("max"));
        }
    }
    let reach = node.program()[samples.value].extent().high;
    // Room for an overshoot is no reason to refuse a delay.
    let longest = if reach > LONGEST { samples.nominal().high } else { reach }.min(limit).max(0.0);
    if longest.is_infinite() {
        let help = format!(
            "add `max=`, in the unit of `{port}`; or give the params that it uses a `min` and a `max`"
        );
        return Err(node
            .error(port, "cannot work out how long this delay gets")
            .code(Code::UnboundedDelay)
            .help(help));
    }
    if longest > LONGEST {
        let seconds = |samples: f64| samples / node.sample_rate();
        let message = format!(
            "this delay can reach {:.0} s, and the limit is {:.0} s",
            seconds(longest),
            seconds(LONGEST)
        );
        return Err(node
            .error(port, message)
            .code(Code::LimitExceeded)
            .help("shorten it, or hold it back with `max=`"));
    }
    if node.word("interp") == "none" && samples.rate() == Rate::Control {
        // Stepping from sample to sample would crackle, so a knob slides from one whole delay to the next.
        let whole = node.glide(samples.round(), 0);
        return Ok(vec![node.tap(line, whole, Interpolation::Linear, longest.round())]);
    }
    let interpolation = match node.word("interp") {
        "none" => Interpolation::None,
        "quadratic" => Interpolation::Quadratic,
        "cubic" => Interpolation::Cubic,
        "allpass" => Interpolation::Allpass,
        _ => Interpolation::Linear,
    };
    Ok(vec![node.tap(line, samples, interpolation, longest)])
}

/// Refuses a fixed delay that is past its `max`, and warns of one that can get there and be held.
fn check_max<'a>(node: &Node<'a, '_>, port: &str, asked: Signal<'a>) -> Result<(), Diagnostic> {
    let (max, high) = (node.number("max"), asked.nominal().high);
    // Audio that has no bound is what `max` is for, unless even silence takes the delay past it.
    let reach = if high.is_infinite() && asked.rate() == Rate::Audio { asked.idle() } else { high };
    if reach <= max * (1.0 + ROUNDING) || reach.is_nan() {
        return Ok(());
    }
    if asked.constant().is_some() {
        return Err(node
            .error(port, "this delay is longer than its `max`")
            .help("raise `max`, or remove it"));
    }
    let unit = if port == "time" { "ms" } else { "samples" };
    let how_far = match high.is_finite() {
        true => format!("can reach {} {unit}", (high * 1e3).round() / 1e3),
        false => "has no upper bound".to_owned(),
    };
    let message = format!("`{port}` {how_far}, but this delay is held at its `max` of {max} {unit}");
    let help = format!("raise `max`; or if that is meant, write `min(..., {max})`");
    node.warn(node.error(port, message).code(Code::ClampedValue).help(help));
    Ok(())
}
