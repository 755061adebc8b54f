//! Plays recorded samples.

#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

use super::{Block, Design, Nature, downcast};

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
    fn playhead(&self, position: f64) -> Playhead {
        let length = self.samples.len() as f64;
        if (0.0..length).contains(&position) {
            Playhead::At(position)
        } else if self.looped {
            Playhead::At(position.rem_euclid(length))
        } else {
            Playhead::Finished
        }
    }

    fn first_playhead(&self) -> Playhead {
        if self.waits { Playhead::Waiting } else { Playhead::Starting }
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
        Box::new(Playback { design: self.clone(), playhead: self.first_playhead(), high: false })
    }

    /// One pass at normal speed.
    fn memory(&self) -> usize {
        self.samples.len()
    }
}

#[derive(Clone, Copy)]
enum Playhead {
    Waiting,
    Starting,
    At(f64),
    Finished,
}

struct Playback {
    design: Player,
    playhead: Playhead,
    /// Whether the trigger was last above 0.
    high: bool,
}

impl Block for Playback {
    fn process(&mut self, input: &[f32], control: &[f32], output: &mut [f32]) {
        let (player, mut playhead) = (&self.design, self.playhead);
        for ((&trigger, &speed), output) in input.iter().zip(control).zip(output) {
            let speed = if speed.is_nan() { 0.0 } else { speed.clamp(-MAX_SPEED, MAX_SPEED) };
            if !std::mem::replace(&mut self.high, trigger > 0.0) && self.high {
                playhead = Playhead::Starting;
            }
            if let Playhead::Starting = playhead {
                playhead = Playhead::At(if speed < 0.0 { (player.samples.len() - 1) as f64 } else { 0.0 });
            }
            *output = 0.0;
            if let Playhead::At(position) = playhead {
                *output = player.at(position);
                playhead = player.playhead(position + f64::from(speed));
            }
        }
        self.playhead = playhead;
    }

    fn reset(&mut self) {
        (self.playhead, self.high) = (self.design.first_playhead(), false);
    }

    fn adopt(&mut self, old: &dyn Block) {
        let Some(old) = downcast::<Self>(old) else { return };
        self.high = old.high;
        let same_length = self.design.samples.len() == old.design.samples.len();
        self.playhead = match old.playhead {
            Playhead::At(position) => self.design.playhead(position),
            // A reload does not replay what has ended, unless it is now a loop or another recording.
            Playhead::Finished if same_length && !self.design.looped => Playhead::Finished,
            _ => self.design.first_playhead(),
        };
    }
}
