//! Changing between signals without a click.

use crate::ops::{Builder, GLIDE_SECONDS, Range, Rate, Signal};

/// Follows `on`, which is 0 or 1, taking [`GLIDE_SECONDS`] to get from one to the other.
pub(super) fn weight<'a>(builder: &'a Builder, on: Signal<'a>) -> Signal<'a> {
    if on.rate() < Rate::Audio {
        return builder.glide(on, 0);
    }
    let step = 1.0 / (GLIDE_SECONDS * builder.fs());
    // The cell holds the departure from the idle state, so that a render does not begin with a fade.
    let departure = builder.cell("weight");
    let last = departure + on.idle();
    let next = on.clamp(last - step, last + step);
    departure.feed(next - on.idle());
    next.within(Range::new(0.0, 1.0))
}

/// Fades to `yes` when `on` is 1 and to `no` when it is 0.
pub(super) fn crossfade<'a>(
    builder: &'a Builder,
    on: Signal<'a>,
    yes: Signal<'a>,
    no: Signal<'a>,
) -> Signal<'a> {
    blend(builder, &[(on, yes), (1.0 - on, no)])
}

/// The branch whose index, from 0, is nearest to `index`. Unless that is audio, a change is crossfaded.
pub(crate) fn choose<'a>(builder: &'a Builder, index: Signal<'a>, branches: &[Signal<'a>]) -> Signal<'a> {
    if index.rate() == Rate::Audio {
        return jump(index, branches);
    }
    let index = index.round().clamp(0.0, (branches.len() - 1) as f64);
    let branches: Vec<_> =
        branches.iter().enumerate().map(|(k, &branch)| (index.equals(k as f64), branch)).collect();
    blend(builder, &branches)
}

/// Like [`choose`], with no crossfade.
pub(super) fn jump<'a>(index: Signal<'a>, branches: &[Signal<'a>]) -> Signal<'a> {
    let later = branches.iter().enumerate().skip(1);
    later.fold(branches[0], |earlier, (k, &branch)| index.less(k as f64 - 0.5).select(earlier, branch))
}

/// Sums `(on, signal)` pairs of which exactly one is on. The compiler rests a signal whose gate is shut.
fn blend<'a>(builder: &'a Builder, branches: &[(Signal<'a>, Signal<'a>)]) -> Signal<'a> {
    let mut sum = builder.constant(0.0);
    let mut range = branches[0].1.range();
    for &(on, signal) in branches {
        sum = sum + weight(builder, on).gate(signal);
        range = range.with(signal.range().low).with(signal.range().high);
    }
    sum.within(range)
}
