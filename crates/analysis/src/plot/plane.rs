//! Poles and zeros in the z-plane, with a close-up where they crowd.

use std::f64::consts::TAU;

use super::{Axis, Content, Data, Panel, Unit, extent};
use crate::{Circuit, Complex64, Model, Unknown, rounded};

/// How far from the origin the plane is shown, at most.
const MAX_REACH: f64 = 3.0;
/// The most poles, and the most zeros, in the close-up.
const CLOSE: usize = 10;
/// Roots this near each other are hard to tell apart on the whole plane.
const CROWDED: f64 = 0.04;

pub(super) fn plot(circuit: &Circuit, model: &Model) -> Result<Content, Unknown> {
    let roots = model.roots();
    let (poles, zeros) =
        (roots.poles.as_ref().map_err(Unknown::clone)?, roots.zeros.as_deref().unwrap_or_default());
    let counted = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let mut notes = vec![match &roots.zeros {
        Ok(_) => format!(
            "{} and {}, not counting any at the origin.",
            counted(poles.len(), "pole"),
            counted(zeros.len(), "zero")
        ),
        Err(why) => format!("{}. The zeros are unknown: {why}.", counted(poles.len(), "pole")),
    }];
    if let (Ok(stability), Ok(radius), false) = (roots.stability(), &roots.radius, poles.is_empty()) {
        let verdict = circuit.verdict(model, stability);
        let decay = roots
            .decay
            .map(|seconds| format!(", and falls by 60 dB in {}\u{a0}ms", rounded(1e3 * seconds, 3)));
        notes.push(format!(
            "{verdict}: the outermost pole has radius {}{}.",
            rounded(*radius, 7),
            decay.unwrap_or_default()
        ));
    }
    let sizes = poles.iter().chain(zeros).map(|root| root.re.abs().max(root.im.abs()));
    let reach = 1.12 * sizes.clone().filter(|&size| size <= MAX_REACH).fold(1.0, f64::max);
    let beyond = sizes.filter(|&size| size > reach).count();
    notes.extend((beyond > 0).then(|| format!("Beyond the edge of the plot: {}.", counted(beyond, "root"))));
    let places = |roots: &[Complex64]| roots.iter().map(|root| (root.re, root.im)).collect();
    let circle = (0..=180).map(|step| (TAU * f64::from(step) / 180.0).sin_cos()).collect();
    let series = vec![
        Data::Guide(circle).named("unit circle"),
        Data::Zeros(places(zeros)).named("zeros"),
        Data::Poles(places(poles)).named("poles"),
    ];
    let [x, y] = ["Real part", "Imaginary part"].map(|label| Axis::new(label, Unit::None, -reach, reach));
    let mut panels = vec![Panel { x, y, series, square: true }];
    if let Some(panel) = close_up(poles, zeros, model.rate) {
        notes.push("On the right, the lowest in frequency are shown close up.".into());
        panels.push(panel);
    }
    Ok(Content { what: "poles and zeros", panels, notes })
}

/// Radius against frequency, for the first few roots of the upper half plane.
fn close_up(poles: &[Complex64], zeros: &[Complex64], rate: f64) -> Option<Panel> {
    let [poles, zeros] = [poles, zeros].map(|roots| {
        let upper = roots.iter().filter(|root| root.im > -1e-12 && root.norm() <= MAX_REACH);
        upper.take(CLOSE + 1).copied().collect::<Vec<_>>()
    });
    let all = || poles.iter().chain(&zeros);
    if !all().any(|a| all().any(|b| (1e-5..CROWDED).contains(&(a - b).norm()))) {
        return None;
    }
    let hz = |root: &Complex64| root.arg().abs() / TAU * rate;
    let limit =
        [&poles, &zeros].iter().filter_map(|roots| roots.get(CLOSE).map(hz)).fold(f64::INFINITY, f64::min);
    let [poles, zeros] = [&poles, &zeros].map(|roots| {
        roots.iter().map(|root| (hz(root), root.norm())).filter(|&(hz, _)| hz <= limit).collect::<Vec<_>>()
    });
    let (_, last) = extent(poles.iter().chain(&zeros).map(|place| place.0));
    let (low, high) = extent(poles.iter().chain(&zeros).map(|place| place.1).chain([1.0]));
    let (x, y) = (
        Axis::around("Frequency", Unit::Hertz, 0.0, last, 1.0),
        Axis::around("Radius", Unit::None, low, high, 1e-5),
    );
    let circle = Data::Guide(vec![(x.min, 1.0), (x.max, 1.0)]);
    Some(Panel::new(x, y, [circle, Data::Zeros(zeros), Data::Poles(poles)].map(|data| data.named("")).into()))
}
