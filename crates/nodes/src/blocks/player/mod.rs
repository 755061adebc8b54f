//! Plays recorded samples.

#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

use super::{Block, Design, Nature, same_kind};

/// The greatest speed, forwards or backwards.
pub(crate) const MAX_SPEED: f32 = 64.0;

/// Plays a recording at the speed `control`, and starts it again whenever `input` rises above 0.
#[derive(Clone)]
pub struct Player {
    /// One channel of the recording. It is not empty.
    pub samples: Arc<[f32]>,
    /// Whether the end runs into the start.
    pub looped: bool,
    /// Whether it is silent until the first trigger.
    pub waits: bool,
}

impl Player {
    /// Catmull-Rom interpolation, which passes through the samples.
    #[inline]
    fn at(&self, position: f64) -> f32 {
        let (index, length) = (position as i64, self.samples.len() as i64);
        let t = (position - index as f64) as f32;
        let inside = self.samples.get((index - 1) as usize..).and_then(<[f32]>::first_chunk).copied();
        let [a, b, c, d] = inside.unwrap_or_else(|| {
            [index - 1, index, index + 1, index + 2].map(|index| {
                let index = if self.looped { index.rem_euclid(length) } else { index };
                self.samples.get(index as usize).copied().unwrap_or(0.0)
            })
        });
        b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
    }

    /// Where playing goes on from `position`, which may be outside the recording.
    #[inline]
    fn head(&self, position: f64) -> Head {
        let length = self.samples.len() as f64;
        if (0.0..length).contains(&position) {
            Head::At(position)
        } else if self.looped {
            Head::At(position.rem_euclid(length))
        } else {
            Head::Finished
        }
    }

    fn first_head(&self) -> Head {
        if self.waits { Head::Waiting } else { Head::Starting }
    }
}

impl fmt::Debug for Player {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "Player({} samples, looped: {}, waits: {})",
            self.samples.len(),
            self.looped,
            self.waits
        )
    }
}

impl Design for Player {
    fn nature(&self) -> Nature {
        Nature::Source
    }

    fn build(&self) -> Box<dyn Block> {
        Box::new(Playback { design: self.clone(), head: self.first_head(), high: false })
    }

    /// One pass at normal speed.
    fn memory(&self) -> usize {
        self.samples.len()
    }
}

#[derive(Clone, Copy)]
enum Head {
    Waiting,
    Starting,
    At(f64),
    Finished,
}

struct Playback {
    design: Player,
    head: Head,
    /// Whether the trigger was last above 0.
    high: bool,
}

impl Block for Playback {
    fn process(&mut self, input: &[f32], control: &[f32], output: &mut [f32]) {
        let (player, mut head) = (&self.design, self.head);
        for ((&trigger, &speed), output) in input.iter().zip(control).zip(output) {
            let speed = if speed.is_nan() { 0.0 } else { speed.clamp(-MAX_SPEED, MAX_SPEED) };
            if !std::mem::replace(&mut self.high, trigger > 0.0) && self.high {
                head = Head::Starting;
            }
            if let Head::Starting = head {
                head = Head::At(if speed < 0.0 { (player.samples.len() - 1) as f64 } else { 0.0 });
            }
            *output = 0.0;
            if let Head::At(position) = head {
                *output = player.at(position);
                head = player.head(position + f64::from(speed));
            }
        }
        self.head = head;
    }

    fn reset(&mut self) {
        (self.head, self.high) = (self.design.first_head(), false);
    }

    fn adopt(&mut self, old: &dyn Block) {
        let Some(old) = same_kind::<Self>(old) else { return };
        self.high = old.high;
        let same_length = self.design.samples.len() == old.design.samples.len();
        self.head = match old.head {
            Head::At(position) => self.design.head(position),
            // A reload does not replay what has ended, unless it is now a loop or another recording.
            Head::Finished if same_length && !self.design.looped => Head::Finished,
            _ => self.design.first_head(),
        };
    }
}
