//! Moves a patch's params from outside, by MIDI and OSC. What arrives is applied to a patch's
//! [`Values`](patchcord_graph::Values), so it reaches the sound as a knob's move does.

mod backend;
mod clock;
#[cfg(target_os = "linux")]
mod jack;
mod listener;
mod midi;
mod midir;
mod osc;
#[cfg(target_os = "linux")]
mod port_exits;

pub use backend::MidiPort;
pub use listener::{MidiInputs, MidiListener, midi_ports};
pub use midi::Midi;
pub use osc::{Osc, OscRequest};

use patchcord_graph::{Param, Value};

/// The value at a place from 0 to 1 of a param's travel, with only the decimals that tell it from one
/// `resolution` further on, since it is shown under a knob and written into presets.
fn value_at(param: &Param, place: f64, resolution: f64) -> Option<Value> {
    let exact = param.at(place)?;
    let rounded = match (&exact, param.at(place + resolution)?) {
        (&Value::Number(number), Value::Number(next)) if place > 0.0 && next > number => {
            let decimals = (-(next - number).log10()).ceil().max(0.0) as usize;
            // Adding zero turns -0 into 0.
            format!("{number:.decimals$}").parse().ok().map(|short: f64| Value::Number(short + 0.0))
        }
        _ => None,
    };
    rounded.filter(|value| param.accepts(value)).or(Some(exact))
}

#[cfg(test)]
mod tests {
    use patchcord_graph::ParamKind;

    use super::*;

    #[test]
    fn a_controller_gives_short_numbers_and_reaches_both_ends() {
        for (min, max, log, expected) in
            [(0.0, 1.0, false, 0.866), (20.0, 2000.0, true, 1080.0), (1000.0, 1000.127, false, 1000.11)]
        {
            let kind = ParamKind::Number { min, max, log, whole: false };
            let param = Param { name: "a".into(), doc: None, unit: None, default: Value::Number(min), kind };
            let values = [0.0, 110.0, 127.0].map(|value| value_at(&param, value / 127.0, 0.002).unwrap());
            assert_eq!(values, [min, expected, max].map(Value::Number));
        }
    }
}
