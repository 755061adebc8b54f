use std::f64::consts::PI;

use patchcord_graph::Signature;

use super::{IN, Lowered, Node, Primitive};

/// First-order allpasses, over both outputs.
const ORDER: usize = 16;
const LOWEST: f64 = 15.0;

pub(super) static HILBERT: Primitive = Primitive {
    signature: Signature {
        kind: "hilbert",
        summary: "Two copies of a signal, 90 degrees apart at every frequency.",
        details: "`imag` lags `real` by a quarter turn from 15 Hz to 20 kHz, or to 0.47 of the sample rate if that is \
                  lower. So real cos(w t) - imag sin(w t) moves every frequency up by w. Both are allpass, and neither \
                  is in phase with the input.",
        example: "hilbert pair in=x",
        ports: &[IN],
        outputs: &["real", "imag"],
    },
    lower,
};

fn lower<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    let warp = |hertz: f64| (PI * (hertz / node.sample_rate()).min(0.47)).tan();
    let poles = poles(warp(LOWEST), warp(20_000.0));
    let chain = |first: usize| {
        (first..ORDER).step_by(4).fold(node.signal("in"), |x, k| {
            let (sum, product) = (poles[k] + poles[k + 2], poles[k] * poles[k + 2]);
            let weights = |middle: f64| [1.0, middle, product].map(|weight| node.constant(weight));
            node.filter(x, 1.0, weights(-sum), weights(sum))
        })
    };
    Ok(vec![chain(1), chain(0)])
}

/// The poles, rising, that give two chains an equal ripple about 90 degrees from `low` to `high` when they are
/// dealt out in turn: low sc((2r + 1) K / 2N), where sc is Jacobi's function of complementary modulus low / high.
fn poles(low: f64, high: f64) -> [f64; ORDER] {
    let (mut arithmetic, mut geometric) = (1.0, low / high);
    let ratios = [(); 12].map(|()| {
        let ratio = (arithmetic - geometric) / (arithmetic + geometric);
        (arithmetic, geometric) = ((arithmetic + geometric) / 2.0, (arithmetic * geometric).sqrt());
        ratio
    });
    std::array::from_fn(|r| {
        let top = f64::from(1 << ratios.len()) * PI / 2.0 * (2 * r + 1) as f64 / (2 * ORDER) as f64;
        low * ratios.iter().rev().fold(top, |angle, ratio| (angle + (ratio * angle.sin()).asin()) / 2.0).tan()
    })
}
