//! The tempo of a MIDI clock.
//!
//! Ticks arrive with jitter, and every change of tempo bends the pitch of what is in a delay line. So a straight
//! line is fitted through the last ticks, and the tempo moves only when the jitter cannot explain the difference.

use std::collections::VecDeque;

const TICKS_A_BEAT: usize = 24;
/// Four beats.
const WINDOW: usize = 4 * TICKS_A_BEAT + 1;
/// A longer pause between ticks, in seconds, is a clock that has stopped. It would be 10 bpm.
const PAUSE: f64 = 0.25;
/// In bpm. The tempo is given in tenths, so this is a little over what rounding leaves.
const DEAD_BAND: f64 = 0.06;
/// How many standard errors a difference must be, to be believed.
const SIGNIFICANCE: f64 = 4.0;

#[derive(Default)]
pub(super) struct TempoTracker {
    times: VecDeque<f64>,
    /// The ticks since the last beat.
    ticks: usize,
    pub tempo: Option<f64>,
}

impl TempoTracker {
    /// Forgets the ticks so far, as the next need not be in step with them.
    pub fn restart(&mut self) {
        self.times.clear();
        self.ticks = 0;
    }

    /// Takes a tick at this time in seconds. Returns the tempo once a beat.
    pub fn tick(&mut self, time: f64) -> Option<f64> {
        if self.times.back().is_some_and(|last| !(0.0..PAUSE).contains(&(time - last))) {
            self.restart();
        }
        self.times.drain(..self.times.len().saturating_sub(WINDOW - 1));
        self.times.push_back(time);
        self.ticks += usize::from(self.times.len() > 1);
        if self.ticks < TICKS_A_BEAT {
            return None;
        }
        self.ticks = 0;
        let times = self.times.make_contiguous();
        let beat_start = times.len() - TICKS_A_BEAT - 1;
        let (all, beat) = (TempoFit::of(times)?, TempoFit::of(&times[beat_start..])?);
        let has_changed = beat.differs_from(all.tempo);
        if has_changed {
            self.times.drain(..beat_start);
        }
        let fit = if has_changed { beat } else { all };
        if self.tempo.is_none_or(|tempo| fit.differs_from(tempo)) {
            self.tempo = Some(fit.roundest());
        }
        self.tempo
    }
}

/// A tempo and its standard error, in bpm.
struct TempoFit {
    tempo: f64,
    error: f64,
}

impl TempoFit {
    /// Fits time against the tick's number, by least squares.
    fn of(times: &[f64]) -> Option<Self> {
        let count = times.len() as f64;
        let mean = times.iter().sum::<f64>() / count;
        let points = || (0..).zip(times).map(|(n, time)| (f64::from(n) - (count - 1.0) / 2.0, time - mean));
        let spread = count * (count * count - 1.0) / 12.0;
        let period = points().map(|(n, time)| n * time).sum::<f64>() / spread;
        let variance = points().map(|(n, time)| (time - period * n).powi(2)).sum::<f64>() / (count - 2.0);
        let tempo = 60.0 / (period * TICKS_A_BEAT as f64);
        (period > 0.0).then(|| Self { tempo, error: tempo * (variance / spread).sqrt() / period })
    }

    fn differs_from(&self, tempo: f64) -> bool {
        (self.tempo - tempo).abs() > DEAD_BAND.max(SIGNIFICANCE * self.error)
    }

    /// Most tempos are whole numbers, so one is taken if it fits.
    fn roundest(&self) -> f64 {
        let whole = self.tempo.round();
        if self.differs_from(whole) { (self.tempo * 10.0).round() / 10.0 } else { whole }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tempo after each beat of a clock that plays these, with ticks up to `jitter` seconds late.
    fn follow(beats: impl IntoIterator<Item = f64>, jitter: f64) -> Vec<f64> {
        let (mut clock, mut random, mut time) = (TempoTracker::default(), fastrand::Rng::with_seed(3), 1e4);
        clock.tick(time);
        let ticks = beats.into_iter().flat_map(|tempo| [2.5 / tempo; TICKS_A_BEAT]);
        let tick = |period| {
            time += period;
            clock.tick(time + jitter * random.f64())
        };
        ticks.filter_map(tick).collect()
    }

    #[test]
    fn a_clean_clock_is_followed_within_a_beat() {
        let beats = [120.0, 120.0, 120.0, 93.7, 93.7, 300.0, 30.0, 30.0];
        assert_eq!(follow(beats, 0.0), beats);
    }

    #[test]
    fn jitter_does_not_move_the_tempo() {
        for (tempo, jitter) in [(120.0, 0.001), (133.3, 0.001), (87.0, 0.005), (174.0, 0.005)] {
            let heard = follow([tempo; 500], jitter);
            assert!(heard[4..].iter().all(|heard| (heard - tempo).abs() < 0.11), "{tempo}: {heard:?}");
            assert!(heard[4..].windows(2).filter(|pair| pair[0] != pair[1]).count() <= 1, "{heard:?}");
        }
    }

    #[test]
    fn a_pause_is_not_a_slow_beat_and_a_burst_is_no_tempo() {
        let mut clock = TempoTracker::default();
        let times = (0..200).map(|n| f64::from(n) * 0.025 + if n > 60 { 3.0 } else { 0.0 });
        assert_eq!(times.filter_map(|time| clock.tick(time)).collect::<Vec<_>>(), [100.0; 7]);
        assert!((0..100).all(|_| clock.tick(0.0).is_none()));
    }
}
