//! What takes a turn in the comparison of workloads.

use crate::Outcome;
use crate::side::{Performance, Side};

/// Two seconds, which is a whole sweep.
pub const STRETCHES: usize = 12;

/// Each method plays [`STRETCHES`] stretches from a reset.
pub trait Contender {
    /// The output, frame after frame.
    fn record(&mut self, performance: &mut Performance) -> Outcome<Vec<f32>>;
    fn time(&mut self, performance: &mut Performance) -> Outcome;
    /// For each frame, from the least times so far.
    fn nanoseconds(&self) -> f64;
}

/// The least time of each part of a run. One least time for all parts would be that of the cheapest, such as where a
/// swept delay is longest.
#[derive(Default)]
pub struct Least(Vec<f64>);

impl Least {
    pub fn take(&mut self, times: Vec<f64>) {
        self.0.resize(times.len(), f64::MAX);
        self.0.iter_mut().zip(times).for_each(|(least, time)| *least = least.min(time));
    }

    pub fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.0.len() as f64
    }

    pub fn worst(&self) -> f64 {
        self.0.iter().copied().fold(0.0, f64::max)
    }
}

/// A side that runs in this process.
pub struct Loaded(Box<dyn Side>, Least);

impl Loaded {
    pub fn boxed(side: Box<dyn Side>) -> Box<dyn Contender> {
        Box::new(Self(side, Least::default()))
    }
}

impl Contender for Loaded {
    fn record(&mut self, performance: &mut Performance) -> Outcome<Vec<f32>> {
        self.0.reset();
        let stretch = |_| {
            performance.play(&mut *self.0);
            performance.output(&*self.0)
        };
        Ok((0..STRETCHES).flat_map(stretch).collect())
    }

    fn time(&mut self, performance: &mut Performance) -> Outcome {
        self.0.reset();
        self.1.take((0..STRETCHES).map(|_| performance.play(&mut *self.0)).collect());
        Ok(())
    }

    fn nanoseconds(&self) -> f64 {
        self.1.mean()
    }
}
