//! The block kernels that can be written in a few lines of C.

use patchcord_ir::ops::{Rate, Value};
use patchcord_nodes::Recipe;

use super::Category;
use super::maths::{double, single};
use super::signals::TickPrinter;
use crate::text::statement;

impl TickPrinter<'_, '_> {
    /// Changes the rate of a frame's samples, by a factor of two at a time.
    pub(super) fn resample(&mut self, value: Value) {
        let (lowering, program) = (self.printer.lowering, &self.printer.frame.program);
        let Recipe::HalfBands(stages) = lowering.recipe(value) else { unreachable!("it is a resampler") };
        let (input, stem) = (program[value].operands[0], self.printer.stem(value));
        let (mut count, wanted) = (program[input].oversample, program[value].oversample);
        let address =
            |place: &str| place.strip_suffix("[i]").map_or_else(|| format!("&{place}"), str::to_owned);
        let name = self.names.claim(&stem);
        let result = address(&self.declare(value, &name));
        let mut from = self.operand(value, 0, "k").text;
        if program[input].rate == Rate::Audio {
            from = address(&from);
        } else {
            let held = self.names.claim(&format!("{stem}_in"));
            self.emit(value, &format!("float {held}[{count}];"));
            self.emit(value, &format!("for (unsigned i = 0; i < {count}; i++) {held}[i] = {from};"));
            from = held;
        }
        let is_up = count < wanted;
        for turn in 0..stages.len() {
            let stage = if is_up { turn } else { stages.len() - 1 - turn };
            let (taps, next) = (stages[stage].len(), if is_up { count * 2 } else { count / 2 });
            let entries = stages[stage].iter().copied().map(single);
            let table = self.printer.table("float", &format!("half_band_{}_taps", stage + 1), entries);
            let length = if is_up { taps } else { taps + taps / 2 };
            let history = self.memory(value, "float", &format!("history_{next}x"), Some(length));
            let to =
                if next == wanted { result.clone() } else { self.names.claim(&format!("{stem}_{next}x")) };
            if next != wanted {
                self.emit(value, &format!("float {to}[{next}];"));
            }
            let function = if is_up { "upsample_2x" } else { "downsample_2x" };
            self.emit(value, &format!("{function}({table}, {taps}, {history}, {from}, {count}, {to});"));
            (from, count) = (to, next);
        }
    }

    /// The call that gives one sample of any other kernel.
    pub(super) fn kernel(&mut self, value: Value) -> String {
        let (lowering, stem) = (self.printer.lowering, self.printer.stem(value));
        let (x, oversample) = (self.operand(value, 0, "k").text, lowering.frame.program[value].oversample);
        let (delays, gains, longest): (_, Vec<f32>, _) = match lowering.recipe(value) {
            Recipe::Recording(player) => {
                let samples = player.samples.iter().copied().map(single);
                let table = self.printer.table("float", &format!("{stem}_recording"), samples);
                let (head, speed) =
                    (self.memory(value, "double", "head", Some(3)), self.operand(value, 1, "speed").text);
                let (length, looped, waits) =
                    (player.samples.len(), u8::from(player.looped), u8::from(player.waits));
                return format!("play_recording({table}, {length}, {looped}, {waits}, {head}, {x}, {speed})");
            }
            Recipe::Taps(taps) if !taps.is_empty() => {
                let delays = taps.iter().map(|tap| tap.delay.to_string());
                let longest = taps.iter().map(|tap| tap.delay as usize).max().unwrap_or(0);
                let table = self.printer.table("uint32_t", &format!("{stem}_delays"), delays);
                (table, taps.iter().map(|tap| tap.gain).collect(), longest)
            }
            Recipe::Echoes { echoes, round_down } if !echoes.is_empty() => {
                let times = echoes.iter().map(|&(seconds, _)| seconds);
                let table =
                    self.printer.table("double", &format!("{stem}_seconds"), times.clone().map(double));
                let (count, rate) = (echoes.len(), self.printer.rate(oversample));
                let hint = format!("{stem}_delays");
                let delays = self.printer.member(Category::Coefficients, "uint32_t", &hint, Some(count));
                let rounding = if *round_down { "floor" } else { "round" };
                self.printer.bodies.prepare += &statement(&format!(
                    "seconds_to_samples({delays}, {table}, {count}, {rate}, {rounding});"
                ));
                let longest = times.fold(0.0, f64::max) * lowering.highest_rate * f64::from(oversample);
                (delays, echoes.iter().map(|&(_, gain)| gain as f32).collect(), longest as usize + 1)
            }
            Recipe::Taps(_) | Recipe::Echoes { .. } => return format!("gatedf(0, {x})"),
            other => unreachable!("{other:?} has no C"),
        };
        let (count, length) = (gains.len(), (longest + 1).next_power_of_two());
        let gains = self.printer.table("float", &format!("{stem}_gains"), gains.into_iter().map(single));
        let line = self.memory(value, "float", "history", Some(length));
        format!("sparse_fir({line}, {}, {}, {delays}, {gains}, {count}, {x})", length - 1, self.time())
    }
}
