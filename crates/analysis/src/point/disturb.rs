//! Simulates a loop with its modulation running, to see whether a small disturbance in it grows.
//!
//! The poles of a frozen model do not tell that. The loop is run twice, with and without a burst of noise, and
//! the difference is followed, as for a Lyapunov exponent.

use patchcord_ir::ops::{Kind, Op, Value};

use super::simulation::Simulation;
use super::{Activity, OperatingPoint};
use crate::circuit::Ops;

/// The most ops to simulate, and the most seconds.
const WORK: usize = 30_000_000;
const LONGEST: f64 = 30.0;
/// The most ops to spend on reaching the moment at which the circuit is frozen.
const APPROACH: u64 = 1_000_000;
/// Small enough to keep a shaper linear, and far above the rounding of an operating point near 1.
const DISTURBANCE: f64 = 1e-7;
/// The level in dB below which a difference is rounding, or nothing.
const FLOOR_DB: f64 = -300.0;
/// A disturbance that rises by this many dB has grown, whatever it does later.
const RISE_DB: f64 = 40.0;
/// The least ticks over which a level is taken, and the least such windows that show a trend.
const SHORTEST_WINDOW: usize = 64;
const FEWEST_WINDOWS: usize = 8;

/// What became of a disturbance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trend {
    /// How much its level changed.
    pub db: f64,
    /// Over how long.
    pub seconds: f64,
}

/// One simulation of the loop.
struct Trial {
    simulation: Simulation,
    values: Vec<f64>,
}

/// Disturbs the loops among `members`, from the moment of `point` on. It is `None` if they are too long to simulate.
pub(crate) fn disturb(ops: &Ops, point: &OperatingPoint, members: &[Value]) -> Option<Trend> {
    let program = &ops.program;
    let activities = activities(ops, point, members);
    let start = || {
        let mut values = point.values.clone();
        let mut simulation = Simulation::new(ops, &activities, &values);
        simulation.run_to(ops, &mut values, point.frame, APPROACH);
        Trial { simulation, values }
    };
    let states: Vec<Value> = members.iter().copied().filter(|&op| program[op].reads_past()).collect();
    let is_silent = |&op: &Value| point.is_silent(op);
    // A loop that is silent until it is disturbed need not be run for comparison.
    let (mut disturbed, mut undisturbed) = (start(), (!states.iter().all(is_silent)).then(start));

    let ticks = disturbed.simulation.interpreter.ticks_per_frame as usize;
    let ticks_per_second = program.sample_rate * ticks as f64;
    let reach = |&op: &Value| match &program[op] {
        Op { kind: Kind::Read { .. }, operands, oversample, .. } => {
            point.values[operands[1].index()] as usize * ticks / *oversample as usize
        }
        _ => 0,
    };
    // Within the longest delay, all that the loop holds comes past one of its reads.
    let window = states.iter().map(reach).fold(SHORTEST_WINDOW, usize::max);
    let cost =
        (disturbed.simulation.cost() + states.len()).max(1) * if undisturbed.is_some() { 2 } else { 1 };
    let windows =
        (WORK / cost / window).min(FEWEST_WINDOWS.max((LONGEST * ticks_per_second) as usize / window));
    if windows < FEWEST_WINDOWS {
        return None;
    }

    let mut random = fastrand::Rng::with_seed(1);
    let mut level = |size: f64| {
        let mut energy = 0.0;
        for _ in 0..window {
            for state in &states {
                disturbed.simulation.interpreter.offsets[state.index()] = size * (2.0 * random.f64() - 1.0);
            }
            for trial in std::iter::once(&mut disturbed).chain(&mut undisturbed) {
                trial.simulation.advance(ops, &mut trial.values);
            }
            for index in states.iter().map(|state| state.index()) {
                let rest = undisturbed.as_ref().map_or(0.0, |trial| trial.values[index]);
                energy += (disturbed.values[index] - rest).powi(2);
            }
        }
        if energy.is_finite() { (10.0 * (energy / window as f64).log10()).max(FLOOR_DB) } else { -FLOOR_DB }
    };
    let seconds = |windows: usize| (windows * window) as f64 / ticks_per_second;
    let (mut levels, mut lowest) = (vec![level(DISTURBANCE)], 0);
    for now in 1..windows {
        levels.push(level(0.0));
        let rise = levels[now] - levels[lowest];
        if rise >= RISE_DB {
            return Some(Trend { db: rise, seconds: seconds(now - lowest) });
        } else if levels[now] == FLOOR_DB {
            return Some(Trend { db: FLOOR_DB - levels[0], seconds: seconds(now) });
        } else if rise < 0.0 {
            lowest = now;
        }
    }
    // By the second quarter, what dies quickly is out of the way.
    let quarter = windows / 4;
    let peak = |first: usize| levels[first..][..quarter].iter().copied().fold(FLOOR_DB, f64::max);
    Some(Trend { db: peak(windows - quarter) - peak(quarter), seconds: seconds(windows - 2 * quarter) })
}

/// The members vary, and of the other ops that do, only those that they depend on.
fn activities(ops: &Ops, point: &OperatingPoint, members: &[Value]) -> Vec<Activity> {
    let before = ops.program.upstream(members.iter().copied(), |_, _| true);
    let kept = |(&activity, is_before)| if is_before { activity } else { Activity::Constant };
    let mut activities: Vec<Activity> = point.activities.iter().zip(before).map(kept).collect();
    members.iter().for_each(|member| activities[member.index()] = Activity::Varying);
    activities
}
