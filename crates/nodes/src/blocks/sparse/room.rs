//! The echoes of a box-shaped room, by mirroring the source in its walls.

use std::collections::BinaryHeap;

use super::Tap;

/// In metres a second.
const SPEED_OF_SOUND: f64 = 343.0;
/// In metres.
const BETWEEN_EARS: f64 = 0.12;
/// Nearer than this, in metres, a source gets no louder.
const NEAREST: f64 = 0.1;

/// Where on the listener's head the sound is picked up. The ears lie along the room's width.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ear {
    /// Towards the wall at 0.
    Left,
    /// Midway between the ears.
    Centre,
    /// Away from the wall at 0.
    Right,
}

/// A room with a source and a listener. Places are in metres from a corner, and are moved inside if need be.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    /// Width, length and height, all positive.
    pub size: [f64; 3],
    /// The share of the energy that a wall takes, from 0 to 1.
    pub absorption: f64,
    /// Where the sound is made.
    pub source: [f64; 3],
    /// The middle of the head.
    pub listener: [f64; 3],
}

/// A mirror image of the room, counted along each axis from the room itself.
type Cell = [i32; 3];

impl Room {
    /// The taps of the `count` strongest paths, with the straight one unless `direct` is off.
    ///
    /// Every ear hears the same paths: those that are strongest at the middle of the head.
    pub fn taps(&self, ear: Ear, count: usize, direct: bool, rate: f64) -> Vec<Tap> {
        let echoes = self.echoes(ear, count, direct).into_iter();
        echoes.map(|(seconds, gain)| Tap::at(seconds, gain, rate)).collect()
    }

    /// The time in seconds and the gain of each of those paths.
    pub(crate) fn echoes(&self, ear: Ear, count: usize, direct: bool) -> Vec<(f64, f64)> {
        let (head, ear) = (self.place(Ear::Centre), self.place(ear));
        let tap = |cell: Cell| {
            let (distance, gain) = self.path(cell, ear);
            (distance / SPEED_OF_SOUND, gain)
        };
        self.strongest(head).skip(usize::from(!direct)).take(count).map(tap).collect()
    }

    fn place(&self, ear: Ear) -> [f64; 3] {
        let reach = BETWEEN_EARS.min(self.size[0]) / 2.0;
        let across = self.listener[0].clamp(reach, self.size[0] - reach);
        let across = match ear {
            Ear::Left => across - reach,
            Ear::Centre => across,
            Ear::Right => across + reach,
        };
        [across, self.listener[1].clamp(0.0, self.size[1]), self.listener[2].clamp(0.0, self.size[2])]
    }

    /// The length and gain of the path from the source's image in `cell`.
    fn path(&self, cell: Cell, to: [f64; 3]) -> (f64, f64) {
        let squared = |axis: usize| {
            let (size, source) = (self.size[axis], self.source[axis].clamp(0.0, self.size[axis]));
            let within = if cell[axis] % 2 == 0 { source } else { size - source };
            (f64::from(cell[axis]) * size + within - to[axis]).powi(2)
        };
        let distance = (0..3).map(squared).sum::<f64>().sqrt();
        let reflections = cell.iter().map(|index| index.abs()).sum();
        (distance, (-(1.0 - self.absorption).sqrt()).powi(reflections) / distance.max(NEAREST))
    }

    /// Every cell, from the strongest down.
    ///
    /// A step outwards never makes a path stronger, so the next strongest always borders one already given.
    fn strongest(&self, to: [f64; 3]) -> impl Iterator<Item = Cell> {
        // Positive floats are in the same order as their bits.
        let ranked = move |cell: Cell| (self.path(cell, to).1.abs().to_bits(), cell);
        let mut border = BinaryHeap::from([ranked([0; 3])]);
        std::iter::from_fn(move || {
            let (_, cell) = border.pop()?;
            // Walking the axes in a fixed order reaches each cell by one route only.
            let last_moved = cell.iter().rposition(|&index| index != 0).unwrap_or(0);
            for axis in last_moved..3 {
                for step in [-1, 1].into_iter().filter(|step| step * cell[axis] >= 0) {
                    let mut next = cell;
                    next[axis] += step;
                    border.push(ranked(next));
                }
            }
            Some(cell)
        })
    }
}
