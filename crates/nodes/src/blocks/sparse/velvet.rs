//! Velvet noise: the fewest impulses that still make a smooth reverb tail.

use super::Tap;

/// One impulse of random sign, at a random place, in each of a row of equal cells. Times are in seconds.
#[derive(Clone, Copy, Debug)]
pub struct Velvet {
    /// Impulses a second.
    pub density: f64,
    /// Where the first cell begins.
    pub start: f64,
    /// How long the row is.
    pub length: f64,
    /// An impulse at time t has the size 10^(-3 t / decay). Infinity keeps them all at 1.
    pub decay: f64,
    /// Picks the places and signs.
    pub seed: u64,
}

impl Velvet {
    /// The impulses, which are the same at every rate but for rounding.
    pub fn taps(&self, rate: f64) -> Vec<Tap> {
        // Rounding down keeps the last impulse inside the row, so that rows laid end to end do not overlap.
        let tap = |(time, gain): (f64, f64)| Tap { delay: (time * rate) as u32, gain: gain as f32 };
        self.echoes().into_iter().map(tap).collect()
    }

    /// The time and the gain of each impulse.
    pub(crate) fn echoes(&self) -> Vec<(f64, f64)> {
        let mut random = fastrand::Rng::with_seed(self.seed);
        let count = (self.density * self.length).round().max(1.0);
        let tap = |cell: usize| {
            let time = self.start + (cell as f64 + random.f64()) * self.length / count;
            let sign = if random.bool() { 1.0 } else { -1.0 };
            (time, sign * 10f64.powf(-3.0 * time / self.decay))
        };
        (0..count as usize).map(tap).collect()
    }
}
