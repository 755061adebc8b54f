//! Each curve beside its antiderivative. The compiler drops whichever is not used.

use patchcord_graph::{Code, Diagnostic};
use patchcord_ir::ops::{Range, Signal};

use super::{Node, harmonics};

/// The curve at a point, and the area under it up to there.
pub(super) type Sample<'a> = (Signal<'a>, Signal<'a>);

pub(super) type Curve<'a> = Box<dyn Fn(Signal<'a>) -> Sample<'a> + 'a>;

/// The ports that belong to some curves only.
const OWNED: [(&str, &str); 9] = [
    ("low", "hard"),
    ("high", "hard"),
    ("threshold", "half"),
    ("step", "stepped"),
    ("a", "exponential"),
    ("b", "exponential"),
    ("coefficients", "polynomial"),
    ("harmonics", "harmonics"),
    ("points", "points"),
];

pub(super) fn of<'a>(node: &Node<'a, '_>) -> Result<Curve<'a>, Diagnostic> {
    if let Some((port, curve)) = OWNED.iter().find(|(port, _)| node.has(port) && !node.has("curve")) {
        return Err(node
            .error(port, format!("the default curve has no `{port}`"))
            .code(Code::ConflictingPorts)
            .help(format!("add `curve={curve}`")));
    }
    let [low, high, threshold, step, a, b] =
        ["low", "high", "threshold", "step", "a", "b"].map(|port| node.signal(port));
    let list = |port, most: usize| match node.signals(port) {
        list if (1..=most).contains(&list.len()) => Ok(list),
        _ => Err(node.error(port, format!("this curve needs `{port}`, a list of 1 to {most} values"))),
    };
    let over = move |x: Signal<'a>| (x - threshold).max(0.0);
    Ok(match node.word("curve") {
        "hard" => Box::new(move |x| hard_clip(x, low, high)),
        "cubic" => clamped(Range::new(-2.0 / 3.0, 2.0 / 3.0), |x| {
            (x - x.pow(3.0) / 3.0, x * x / 2.0 - x.pow(4.0) / 12.0)
        }),
        "tube" => clamped(Range::new(-1.0, 1.0), |x| (x * (2.0 - x.abs()), x * x * (1.0 - x.abs() / 3.0))),
        "sinh" => Box::new(|x| ((x.exp() - (-x).exp()) / 2.0, (x.exp() + (-x).exp()) / 2.0)),
        "exponential" => Box::new(move |x| exponential(x, a, b)),
        "half" => Box::new(move |x| (over(x), over(x).pow(2.0) / 2.0)),
        "stepped" => {
            Box::new(move |x| (over(x) + step * threshold.less(x), over(x) * (over(x) / 2.0 + step)))
        }
        "full" => Box::new(move |x| (over(x.abs()), x.sign() * over(x.abs()).pow(2.0) / 2.0)),
        "soft-threshold" => Box::new(move |x| (x.sign() * over(x.abs()), over(x.abs()).pow(2.0) / 2.0)),
        "hard-threshold" => Box::new(move |x| {
            let passes = threshold.less(x.abs());
            (passes * x, passes * (x * x - threshold * threshold) / 2.0)
        }),
        "polynomial" => polynomial(list("coefficients", 64)?),
        "harmonics" => harmonics::chebyshev(node.builder, list("harmonics", 64)?),
        "exponentials" => harmonics::exponentials(node.builder, &list("harmonics", 9)?),
        "points" => points(node, list("points", 512)?)?,
        _ => Box::new(|x| (x.tanh(), x.abs() + (1.0 + (x.abs() * -2.0).exp()).ln())),
    })
}

/// A curve that is `inside` from -1 to 1, where it stays within `range`, and level beyond.
pub(super) fn clamped<'a>(range: Range, inside: impl Fn(Signal<'a>) -> Sample<'a> + 'a) -> Curve<'a> {
    Box::new(move |x| {
        let within = x.clamp(-1.0, 1.0);
        let (y, area) = inside(within);
        (y.within(range), area + y * (x - within))
    })
}

/// `x` held between two limits.
fn hard_clip<'a>(x: Signal<'a>, low: Signal<'a>, high: Signal<'a>) -> Sample<'a> {
    let y = x.clamp(low, high);
    (y, y * (x - y / 2.0))
}

pub(super) fn exponential<'a>(x: Signal<'a>, a: Signal<'a>, b: Signal<'a>) -> Sample<'a> {
    let (u, grown) = (b * x, (b * x).exp() - 1.0);
    // The closed form of the area divides by b, so a series stands in for a small one.
    let small = b.abs().less(0.05);
    let series = x * u * (0.5 + u * (1.0 / 6.0 + u / 24.0));
    (a * grown, a * small.select(series, grown / small.select(1.0, b) - x))
}

fn polynomial<'a>(coefficients: Vec<Signal<'a>>) -> Curve<'a> {
    let integrated: Vec<_> = coefficients.iter().zip(1..).map(|(&c, power)| c / f64::from(power)).collect();
    let horner =
        |x: Signal<'a>, terms: &[Signal<'a>]| terms.iter().rev().fold(x * 0.0, |sum, &c| sum * x + c);
    Box::new(move |x| (horner(x, &coefficients), x * horner(x, &integrated)))
}

/// Each segment adds its slope times the input held between its ends.
fn points<'a>(node: &Node<'a, '_>, list: Vec<Signal<'a>>) -> Result<Curve<'a>, Diagnostic> {
    let (points, left_over) = list.as_chunks::<2>();
    if points.len() < 2 || !left_over.is_empty() {
        let help = "give x and y in turn, as in points=\"-1, -0.5, 0, 0, 1, 0.8\"";
        return Err(node.error("points", "`points` needs two or more pairs").help(help));
    }
    if points.windows(2).any(|pair| pair[1][0].nominal().high <= pair[0][0].nominal().low) {
        return Err(node.error("points", "each x must be greater than the one before"));
    }
    let points = points.to_vec();
    let stay_in_order = points.windows(2).all(|pair| pair[0][0].range().high < pair[1][0].range().low);
    let nominal = points.iter().fold(points[0][1].nominal(), |range, [_, y]| range.hull(y.nominal()));
    Ok(Box::new(move |x| {
        let (y, area) = points.windows(2).fold((points[0][1], points[0][1] * x), |(y, area), pair| {
            let ([x0, y0], [x1, y1]) = (pair[0], pair[1]);
            let width = (x1 - x0).max(1e-6);
            let (slope, part) = ((y1 - y0) / width, hard_clip(x - x0, x * 0.0, width));
            (y + slope * part.0, area + slope * part.1)
        });
        // Segments that overlap add their slopes, and can pass every point.
        (
            if stay_in_order {
                y.as_mean_of(points.iter().map(|&[_, y]| y))
            } else {
                y.with_nominal(nominal)
            },
            area,
        )
    }))
}
