use patchcord_graph::{Accepts, Code, Diagnostic, Port, Role, Signature};

use super::player::{CHANNEL, channel};
use super::{IN, INEXACT, Lowered, Node, OUT, Primitive, Properties};
use crate::Purpose;
use crate::blocks::Clip;
use crate::blocks::convolve::Convolver;
use crate::blocks::convolve::kernel::{self, Curve, REFERENCE_RATE, Tail};
use crate::lower::Recording;

pub(super) static CONVOLVE: Primitive = Primitive {
    signature: Signature {
        kind: "convolve",
        role: Role::Processor,
        summary: "A long FIR filter: a recorded response, a drawn curve or a generated reverb.",
        details: "y[n] = the sum over k of h[k] x[n-k], by partitioned FFTs that add no latency. The kernel h, of up \
                  to 30 s, comes from one of three places.\n\
                  `file` is an impulse response, which keeps its gain at any sample rate, and gains no latency.\n\
                  `freqs` and `db` draw a magnitude curve. It goes smoothly through the points without overshooting \
                  them, and is level beyond the ends. The kernel is Hann-windowed, and shows detail down to about \
                  2000 / `length` Hz. With `phase=linear` it has a latency of half its length.\n\
                  `decay` makes noise that dies away, at the level that keeps the power of white noise. Beside a \
                  `file`, it stands in while the file's name is empty.",
        example: "convolve tone in=x freqs=\"100, 1000, 8000\" db=\"6, -3, 2\" length=50",
        ports: &[
            IN,
            Port::optional("file", Accepts::File, "An impulse response.").alternative(None),
            CHANNEL,
            Port::optional("normalise", Accepts::Flag, "Scales a file so that white noise keeps its power."),
            Port::optional("freqs", Accepts::Numbers, "The curve's frequencies in Hz, rising.")
                .alternative(None),
            Port::optional("db", Accepts::Numbers, "The curve's gain at each of them, in dB."),
            Port::word("phase", &["minimum", "linear"], "The curve's phase."),
            Port::optional("decay", DURATION, "The ms that generated noise takes to fall by 60 dB.")
                .alternative(Some(800.0)),
            Port::optional(
                "damping",
                Accepts::Number { min: 20.0, max: 100_000.0 },
                "The frequency, in Hz, at which that noise starts out dying twice as fast.",
            ),
            Port::whole("seed", 0, 0, u32::MAX as i64, "Picks other noise."),
            Port::optional(
                "length",
                DURATION,
                "The kernel's length in ms. Left out, it is the whole file, `decay`, or 330.67 for a curve.",
            ),
        ],
        outputs: OUT,
    },
    lower,
    properties: Properties { footprint, ..INEXACT },
};

/// The longest response, in ms.
pub(super) const LONGEST: f64 = 30_000.0;
pub(super) const DURATION: Accepts = Accepts::Number { min: 1.0, max: LONGEST };
/// The most samples in a response, which only very high rates reach before [`LONGEST`].
const MAX_SAMPLES: f64 = 6e6;
/// 15,873 taps at 48 kHz, which tell the lowest third-octave bands apart.
const CURVE_LENGTH: f64 = 15_872.0 / 48.0;
/// A file that is cut short fades out over this share of what is left.
const FADE: f32 = 0.1;

/// A file's taps are claimed once it has been read.
fn footprint(node: &Node) -> usize {
    let given = ["length", "decay"].into_iter().find(|port| node.has(port));
    let ms = if node.has("file") { 0.0 } else { given.map_or(CURVE_LENGTH, |port| node.number(port)) };
    Convolver::BASE_BYTES
        + Convolver::TAP_BYTES * (ms.min(longest(node)) * node.sample_rate() / 1000.0) as usize
}

/// The longest response at this node's sample rate, in ms.
pub(super) fn longest(node: &Node<'_, '_>) -> f64 {
    LONGEST.min((1000.0 * MAX_SAMPLES / node.sample_rate()).floor())
}

/// Fails at `port` if a response of `ms` is too long.
pub(super) fn check_length(node: &Node<'_, '_>, port: &str, ms: f64) -> Result<(), Diagnostic> {
    let (most, rate) = (longest(node), node.sample_rate());
    if ms > most {
        let message =
            format!("the response is {} ms long, and the most at {rate} Hz is {most} ms", ms.ceil());
        return Err(node.error(port, message).code(Code::LimitExceeded));
    }
    Ok(())
}

/// The list at `port`, which must have a number for each of the `count` in `other`.
pub(super) fn matching_list<'b>(
    node: &Node<'_, 'b>,
    port: &str,
    other: &str,
    count: usize,
) -> Result<&'b [f64], Diagnostic> {
    let numbers = if node.has(port) { node.numbers(port) } else { &[] };
    if numbers.len() != count {
        let message = format!("`{port}` needs as many numbers as `{other}`: {count}, not {}", numbers.len());
        return Err(node.error(port, message));
    }
    Ok(numbers)
}

fn lower<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    node.exclusive(&["freqs", "db", "phase"], &["file", "channel", "normalise", "decay", "damping", "seed"])?;
    let length = node.has("length").then(|| node.number("length"));
    check_length(node, "length", length.unwrap_or(0.0))?;
    let design = if node.has("file") {
        recorded(node, length)?
    } else if node.has("freqs") {
        drawn(node, length.unwrap_or(CURVE_LENGTH))?
    } else if node.has("decay") {
        generated(node, length.unwrap_or(node.number("decay").min(longest(node))))
    } else {
        let help = "give it a `file`, a curve as `freqs` and `db`, or a `decay`";
        return Err(node.error("file", "`convolve` has no kernel").code(Code::MissingPort).help(help));
    };
    Ok(vec![node.call(design, node.signal("in"), node.constant(0.0))])
}

fn recorded(node: &Node<'_, '_>, length: Option<f64>) -> Result<Convolver, Diagnostic> {
    let rate = node.sample_rate();
    let file = node.asset::<Recording>("file", (rate, Purpose::Response))?;
    let channel = channel(node, &file)?;
    if length.is_none() {
        check_length(node, "file", 1000.0 * file.frames as f64 / rate)
            .map_err(|error| error.help("use `length` to take only its start"))?;
    }
    node.claim(Convolver::TAP_BYTES * kept_taps(&file, length, rate))?;
    // The energy within half the rate differs from rate to rate, so it is always measured at the same one.
    let reference =
        node.flag("normalise").then(|| node.asset::<Recording>("file", (REFERENCE_RATE, Purpose::Response)));
    let reference = reference.transpose()?;
    Ok(node.shared(channel, || {
        let mut taps = kernel::from_clip(&truncated(&file, length, rate), channel, rate);
        if let Some(reference) = reference {
            let gain =
                kernel::normalising_gain(&truncated(&reference, length, REFERENCE_RATE), REFERENCE_RATE);
            taps.iter_mut().for_each(|tap| *tap = (f64::from(*tap) * gain) as f32);
        }
        Convolver::new(&taps, 0)
    }))
}

/// How many taps of a file are within `length` ms. If the whole file is, so is the ringing after it.
fn kept_taps(file: &Recording, length: Option<f64>, rate: f64) -> usize {
    let wanted = length.map(|ms| (ms * rate / 1000.0).ceil() as usize);
    wanted.filter(|&wanted| wanted < file.frames).unwrap_or(file.channels[0].len())
}

/// The taps that [`kept_taps`] counts, faded out if they end early.
fn truncated(file: &Recording, length: Option<f64>, rate: f64) -> Clip {
    let channels = file.channels.iter().map(|taps| cut(taps, kept_taps(file, length, rate))).collect();
    Clip { channels, original_rate: file.original_rate }
}

fn cut(whole: &[f32], length: usize) -> Vec<f32> {
    let mut taps = whole[..length.min(whole.len())].to_vec();
    if whole.len() > length {
        for (left, tap) in (1..).zip(taps.iter_mut().rev()) {
            *tap *= (left as f32 / (FADE * length as f32)).min(1.0);
        }
    }
    taps
}

fn drawn(node: &Node<'_, '_>, length: f64) -> Result<Convolver, Diagnostic> {
    let freqs = node.numbers("freqs");
    let gains = matching_list(node, "db", "freqs", freqs.len())?;
    if !freqs.first().is_some_and(|&first| first > 0.0) {
        return Err(node.error("freqs", "`freqs` must start above 0 Hz"));
    }
    if let Some([before, after]) =
        freqs.array_windows().find(|[before, after]| after.ln() <= before.ln() || *after <= 0.0)
    {
        return Err(node.error("freqs", format!("`freqs` must rise, but {after} follows {before}")));
    }
    if let Some(gain) = gains.iter().find(|gain| !(-200.0..=100.0).contains(*gain)) {
        return Err(node.error("db", format!("`db` must be from -200 to 100, not {gain}")));
    }
    let (curve, rate) = (Curve::new(freqs.iter().copied().zip(gains.iter().copied())), node.sample_rate());
    let half = (length * rate / 2000.0).round() as usize;
    Ok(node.shared(0, || match node.word("phase") {
        "linear" => Convolver::new(&curve.linear_phase(half, rate), half),
        _ => Convolver::new(&curve.minimum_phase(2 * half + 1, rate), 0),
    }))
}

fn generated(node: &Node<'_, '_>, length: f64) -> Convolver {
    let tail = Tail {
        length: length / 1000.0,
        decay: node.number("decay") / 1000.0,
        damping: node.has("damping").then(|| node.number("damping")),
        seed: node.seed(node.number("seed") as u32).into(),
    };
    node.shared(0, || Convolver::new(&tail.kernel(node.sample_rate()), 0))
}
