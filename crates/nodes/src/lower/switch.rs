//! Changing between signals without a click or a dip: the weights of a crossfade always add up to 1.

use patchcord_ir::ops::{Builder, GLIDE_SECONDS, Rate, Signal};

/// The share of a glide over which a bypassed effect's input fades in, and the share after which its output starts
/// to. Two fades at once would multiply, and dip the level; the gap lets a short filter settle.
const SEND_ENDS: f64 = 0.375;
const RETURN_STARTS: f64 = 0.5;

/// Follows `on`, which is 0 or 1, taking [`GLIDE_SECONDS`] to get from one to the other.
fn ramp<'a>(builder: &'a Builder, on: Signal<'a>) -> Signal<'a> {
    if on.rate() < Rate::Audio {
        return builder.glide(on, 0);
    }
    let step = 1.0 / (GLIDE_SECONDS * builder.fs());
    // The cell holds the deviation from the idle state, so that a render does not begin with a fade.
    let deviation = builder.cell("weight");
    let last = deviation + on.idle();
    let next = on.clamp(last - step, last + step);
    deviation.feed(next - on.idle());
    next
}

/// What goes into an effect that can be bypassed. Fading it keeps a step out of the effect's delay lines.
pub(super) fn send<'a>(builder: &'a Builder, active: Signal<'a>, input: Signal<'a>) -> Signal<'a> {
    (ramp(builder, active) / SEND_ENDS).clamp(0.0, 1.0).gate(input)
}

/// What comes out of an effect that can be bypassed.
pub(super) fn bypass<'a>(
    builder: &'a Builder,
    active: Signal<'a>,
    wet: Signal<'a>,
    dry: Signal<'a>,
) -> Signal<'a> {
    let length = 1.0 - RETURN_STARTS;
    let wet_weight = ((ramp(builder, active) - RETURN_STARTS) / length).clamp(0.0, 1.0);
    let dry_weight = match active.rate() {
        Rate::Audio => 1.0 - wet_weight,
        _ => (ramp(builder, 1.0 - active) / length).clamp(0.0, 1.0),
    };
    blend(&[wet_weight, dry_weight], &[wet, dry])
}

/// Fades to `yes` when `on` is 1 and to `no` when it is 0.
pub(super) fn crossfade<'a>(
    builder: &'a Builder,
    on: Signal<'a>,
    yes: Signal<'a>,
    no: Signal<'a>,
) -> Signal<'a> {
    blend(&[ramp(builder, on), ramp(builder, 1.0 - on)], &[yes, no])
}

/// The branch whose index, from 0, is nearest to `index`. Unless that is audio, a change is crossfaded.
pub(crate) fn choose<'a>(builder: &'a Builder, index: Signal<'a>, branches: &[Signal<'a>]) -> Signal<'a> {
    if index.rate() == Rate::Audio {
        return jump(builder, index, branches);
    }
    if index.rate() <= Rate::Switch && branches.iter().all(|branch| branch.rate() <= Rate::Switch) {
        return builder.glide(jump(builder, index, branches), 0);
    }
    let index = index.round().clamp(0.0, (branches.len() - 1) as f64);
    let mut weights: Vec<_> = (0..branches.len()).map(|k| ramp(builder, index.equals(k as f64))).collect();
    if weights.len() > 2 {
        // When a third branch is chosen during a fade, the first goes on falling at its old pace.
        let total = sum(&weights).max(f64::from(f32::EPSILON));
        weights.iter_mut().for_each(|weight| *weight = *weight / total);
    }
    blend(&weights, branches)
}

/// Like [`choose`], with no crossfade.
pub(super) fn jump<'a>(builder: &'a Builder, index: Signal<'a>, branches: &[Signal<'a>]) -> Signal<'a> {
    let later = branches.iter().enumerate().skip(1);
    later.fold(branches[0], |earlier, (k, &branch)| {
        builder.constant(k as f64 - 0.5).at_most(index).select(branch, earlier)
    })
}

/// The weighted mean of `branches`. The compiler rests a branch whose gate is shut.
fn blend<'a>(weights: &[Signal<'a>], branches: &[Signal<'a>]) -> Signal<'a> {
    let gated: Vec<_> = weights.iter().zip(branches).map(|(weight, &branch)| weight.gate(branch)).collect();
    sum(&gated).as_mean_of(branches.iter().copied())
}

/// A balanced sum of one or more terms, so that its depth is the logarithm of their number.
fn sum<'a>(terms: &[Signal<'a>]) -> Signal<'a> {
    match terms.split_at(terms.len() / 2) {
        ([], _) => terms[0],
        (left, right) => sum(left) + sum(right),
    }
}
