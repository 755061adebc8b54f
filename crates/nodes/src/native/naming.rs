//! Turns what a plug-in says of itself, in free text, into a signature.

use patchcord_graph::{Accepts, Dial, Missing, Native, Port, Role, Signature};

use super::{Description, Socket};

/// The rate for which a knob's range is shown.
const USUAL_RATE: f64 = 48_000.0;
const LONGEST_NAME: usize = 64;
/// The language's own port, and the words that KDL does not take as names.
const TAKEN: [&str; 6] = ["bypass", "true", "false", "null", "inf", "nan"];
const UNITS: [&str; 5] = ["Hz", "dB", "ms", "s", "%"];

/// `Dry/Wet (%)` as `dry_wet`. What stands in brackets is mostly a unit, and is kept only if asked for.
pub(super) fn snake_case(text: &str, with_brackets: bool) -> String {
    let (mut depth, mut plain) = (0usize, String::new());
    for character in text.chars().take(LONGEST_NAME) {
        depth += usize::from("([".contains(character));
        let is_kept = character.is_ascii_alphanumeric() && (with_brackets || depth == 0);
        plain.push(if is_kept { character.to_ascii_lowercase() } else { ' ' });
        depth = depth.saturating_sub(usize::from(")]".contains(character)));
    }
    plain.split_whitespace().collect::<Vec<_>>().join("_")
}

/// An audio port with a default, such as an oscillator's frequency, is a control that may move at audio rate.
pub(super) fn is_audio_signal(socket: &Socket) -> bool {
    let is_input = || snake_case(&socket.name, true).split('_').any(|word| word == "in" || word == "input");
    socket.is_audio && (socket.is_output || socket.hints.start.is_none() || is_input())
}

/// `Input (Left)` as `in_left`, and `Output (Left)` as `left`.
fn channel(socket: &Socket, is_alone: bool) -> String {
    let all = snake_case(&socket.name, true);
    let distinctive = all.split('_').filter(|word| !["in", "input", "out", "output", "audio"].contains(word));
    let (side, rest) =
        (if socket.is_output { "out" } else { "in" }, distinctive.collect::<Vec<_>>().join("_"));
    match rest.chars().next() {
        Some('a'..='z') if socket.is_output && !is_alone => rest,
        Some(_) if !is_alone => format!("{side}_{rest}"),
        _ => side.to_owned(),
    }
}

fn names(sockets: &[&Socket]) -> Vec<&'static str> {
    let audio_ports = sockets.iter().filter(|socket| is_audio_signal(socket)).count();
    let short = |socket: &&Socket| match is_audio_signal(socket) {
        true => channel(socket, audio_ports == 1),
        false => snake_case(&socket.name, false),
    };
    let short: Vec<String> = sockets.iter().map(short).collect();
    let mut names: Vec<&'static str> = Vec::new();
    for (socket, name) in sockets.iter().zip(&short) {
        let is_ambiguous = name.is_empty() || short.iter().filter(|other| *other == name).count() > 1;
        let name = if is_ambiguous && !is_audio_signal(socket) {
            snake_case(&socket.name, true)
        } else {
            name.clone()
        };
        let name = match name.chars().next() {
            None => "control".to_owned(),
            Some('0'..='9') => format!("_{name}"),
            Some(_) => name,
        };
        // Bypass and the editor take a port called `in` for sound.
        let is_taken = |name: &str| TAKEN.contains(&name) || name == "in" && !is_audio_signal(socket);
        let mut candidates =
            std::iter::once(name.clone()).chain((2..).map(|number| format!("{name}_{number}")));
        let free = candidates.find(|name| !is_taken(name) && !names.contains(&name.as_str()));
        names.push(free.unwrap_or_default().leak());
    }
    names
}

fn port(name: &'static str, socket: &Socket) -> Port {
    let Socket { name: title, hints, .. } = socket;
    if is_audio_signal(socket) {
        return Port::required(name, Accepts::Signal, format!("{title}.").leak());
    }
    let start = hints.start(USUAL_RATE);
    let (missing, remark) = if start == hints.start(2.0 * USUAL_RATE) {
        // Printing it in single precision drops the digits that only widening gave it.
        (Missing::Number((start as f32).to_string().parse().unwrap_or(start)), String::new())
    } else {
        (Missing::Optional, format!(" Left out, it is {} sr.", (start / USUAL_RATE) as f32))
    };
    let doc = format!("{title}: {}.{remark}", hints.expected(None)).leak();
    Port::new(name, Accepts::Signal, missing, doc)
}

fn dial(socket: &Socket) -> Dial {
    let (mut dial, hints) = (Dial::default(), socket.hints);
    if !is_audio_signal(socket) {
        // A knob needs two ends, so a missing one is put some way from the default.
        let ((low, high), start) = (hints.bounds(USUAL_RATE), hints.start(USUAL_RATE));
        let reach = 3.0 * start.abs().max(1.0);
        let end = |bound: f64, otherwise: f64| if bound.is_finite() { bound } else { otherwise };
        dial.range =
            Some((end(low, start - reach), end(high, start + reach))).filter(|(low, high)| low < high);
        (dial.log, dial.whole) = (hints.log && low > 0.0, hints.whole);
        dial.unit = UNITS.into_iter().find(|unit| socket.name.contains(&format!("({unit})")));
    }
    dial
}

/// The kind whose ports and outputs are these sockets.
pub(super) fn kind(description: &Description, inputs: &[usize], outputs: &[usize]) -> Native {
    let [inputs, outputs] = [inputs, outputs]
        .map(|indices| indices.iter().map(|&index| &description.ports[index]).collect::<Vec<_>>());
    let ports: Vec<Port> =
        names(&inputs).into_iter().zip(&inputs).map(|(name, socket)| port(name, socket)).collect();
    let kind = format!("{}{}", Native::PREFIX, description.label);
    let is_bare = kind.chars().all(|character| character.is_alphanumeric() || "_-:.+".contains(character));
    let word = if is_bare { kind.clone() } else { format!("{kind:?}") };
    let wired =
        ports.iter().filter(|port| port.missing == Missing::Required).map(|port| format!(" {}=x", port.name));
    let signature = Signature {
        kind: kind.leak(),
        role: Role::Plugin,
        summary: description.name.clone().leak(),
        details: description.details.clone().leak(),
        example: format!("{word} effect{}", wired.collect::<String>()).leak(),
        ports: ports.leak(),
        outputs: if outputs.len() == 1 { &["out"] } else { names(&outputs).leak() },
    };
    let audio_ports = outputs.iter().filter(|socket| socket.is_audio).count();
    Native::new(signature, inputs.iter().map(|socket| dial(socket)).collect(), audio_ports)
}
