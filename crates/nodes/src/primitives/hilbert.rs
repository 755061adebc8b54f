use patchcord_graph::{Role, Signature};
use patchcord_ir::ops::Signal;

use super::{IN, INEXACT, Lowered, Node, Primitive};

/// First-order allpasses, over both outputs.
const ORDER: usize = 16;
const LOWEST: f64 = 15.0;

pub(super) static HILBERT: Primitive = Primitive {
    signature: Signature {
        kind: "hilbert",
        role: Role::Processor,
        summary: "Two copies of a signal, 90 degrees apart at every frequency.",
        details: "`imag` lags `real` by a quarter turn from 15 Hz to 20 kHz, or to 0.47 of the sample rate if that is \
                  lower. So real cos(w t) - imag sin(w t) moves every frequency up by w. Both are allpass, and neither \
                  is in phase with the input.",
        example: "hilbert pair in=x",
        ports: &[IN],
        outputs: &["real", "imag"],
    },
    lower,
    properties: INEXACT,
};

fn lower<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    let warp = |hertz: f64| (hertz / node.fs()).min(0.47).tan_half_turns();
    let (poles, one) = (poles(warp(LOWEST), warp(20_000.0)), node.constant(1.0));
    let chain = |first: usize| {
        (first..ORDER).step_by(4).fold(node.signal("in"), |x, k| {
            let (sum, product) = (poles[k] + poles[k + 2], poles[k] * poles[k + 2]);
            node.filter(x, 1.0, [one, -sum, product], [one, sum, product])
        })
    };
    Ok(vec![chain(1), chain(0)])
}

/// The poles, rising, that give two chains an equal ripple about 90 degrees from `low` to `high` when they are
/// dealt out in turn: low sc((2r + 1) K / 2N), where sc is Jacobi's function of complementary modulus low / high.
///
/// That modulus has a nome q of about 10^-6 at most, so a few factors of the theta functions' products give sc.
fn poles<'a>(low: Signal<'a>, high: Signal<'a>) -> [Signal<'a>; ORDER] {
    let m = (low / high).pow(2.0) / 16.0;
    let q = m * (1.0 + m * (8.0 + 84.0 * m));
    let scale = (low * high * q.sqrt()).sqrt();
    std::array::from_fn(|r| {
        let w = (q.log2() * ((2 * r + 1) as f64 / (2 * ORDER) as f64)).exp2();
        let factor = |power: Signal<'a>| (1.0 - power * w) * (1.0 - power / w);
        scale * (1.0 - w) / w.sqrt() * factor(q * q) / factor(q)
    })
}
