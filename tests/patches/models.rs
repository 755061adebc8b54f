//! Filters, delays and followers in double precision, to write the equations with.

use crate::support::{Effect, gain};

/// `signal` at `n - delay`, by Lagrange interpolation through `points` samples from the nearer one back.
pub fn back(signal: &[f64], n: usize, delay: f64, points: usize) -> f64 {
    let places = || delay as usize..delay as usize + points;
    let weight = |k: usize| {
        places().filter(|&j| j != k).map(|j| (delay - j as f64) / (k as f64 - j as f64)).product::<f64>()
    };
    places().filter_map(|k| Some(weight(k) * signal.get(n.checked_sub(k)?)?)).sum()
}

/// A second-order analog filter, integrated by the trapezoidal rule. That is the bilinear transform, and it also says
/// what the filter does while it is swept.
#[derive(Clone, Copy, Default)]
pub struct Analog([f64; 2]);

impl Analog {
    /// The next output of (n2 s^2 + n1 s + n0) / (s^2 + k s + 1), where `g` is the warp of the frequency.
    pub fn next(&mut self, x: f64, g: f64, [n2, n1, n0]: [f64; 3], k: f64) -> f64 {
        let [first, second] = self.0;
        let high = (x - (k + g) * first - second) / (1.0 + g * (k + g));
        let band = g * high + first;
        let low = g * band + second;
        self.0 = [band + g * high, low + g * band];
        n2 * high + n1 * band + n0 * low
    }

    /// The next output of the second-order allpass, from the warps of its frequency and its bandwidth.
    pub fn allpass(&mut self, x: f64, g: f64, width: f64) -> f64 {
        let k = width * (g + 1.0 / g);
        self.next(x, g, [1.0, -k, 1.0], k)
    }
}

/// An envelope follower with time constants in samples.
pub fn follower(attack: f64, release: f64) -> impl FnMut(f64) -> f64 {
    let mut level = 0.0;
    move |size| {
        level = size + (-1.0 / if size > level { attack } else { release }).exp() * (level - size);
        level
    }
}

/// A first-order high-pass, as `dcblock` is.
pub fn dc_blocker(effect: &Effect, hertz: f64) -> impl FnMut(f64) -> f64 + use<> {
    let (t, mut x1, mut y1) = (effect.warp(hertz), 0.0, 0.0);
    move |x| {
        y1 = (x - std::mem::replace(&mut x1, x) + (1.0 - t) * y1) / (1.0 + t);
        y1
    }
}

/// A Cookbook biquad at rest, from its analog prototype.
pub fn biquad(effect: &Effect, kind: &str, hertz: f64, q: f64, db: f64) -> impl FnMut(f64) -> f64 + use<> {
    let ([n2, n1, n0], [d2, d1, d0]) = prototype(kind, q, db);
    let (natural, mut filter) = ((d0 / d2).sqrt(), Analog::default());
    let g = natural * effect.warp(hertz);
    move |x| filter.next(x, g, [n2 / d2, n1 / (d2 * natural), n0 / d0], d1 / (d2 * natural))
}

/// The weights of s^2, s and 1, above and below the line.
pub fn prototype(kind: &str, q: f64, db: f64) -> ([f64; 3], [f64; 3]) {
    let (a, plain) = (gain(db / 2.0), [1.0, 1.0 / q, 1.0]);
    match kind {
        "lowpass" => ([0.0, 0.0, 1.0], plain),
        "highpass" => ([1.0, 0.0, 0.0], plain),
        "bandpass" => ([0.0, 1.0 / q, 0.0], plain),
        "notch" => ([1.0, 0.0, 1.0], plain),
        "allpass" => ([1.0, -1.0 / q, 1.0], plain),
        "peak" => ([1.0, a / q, 1.0], [1.0, 1.0 / (a * q), 1.0]),
        "lowshelf" => ([a, a * a.sqrt() / q, a * a], [a, a.sqrt() / q, 1.0]),
        "highshelf" => ([a * a, a * a.sqrt() / q, a], [1.0, a.sqrt() / q, a]),
        _ => panic!("no biquad is a {kind}"),
    }
}

/// A fourth-order Butterworth filter.
pub fn butterworth(effect: &Effect, kind: &str, hertz: f64) -> impl FnMut(f64) -> f64 + use<> {
    let [mut first, mut second] = [0.541_196_1, 1.306_563].map(|q| biquad(effect, kind, hertz, q, 0.0));
    move |x| second(first(x))
}
