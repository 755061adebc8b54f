use patchcord_graph::{Role, Signature};

use super::{IN, KEEPS_WHOLE, Lowered, Node, OUT, Primitive, Properties};
use crate::{Probe, ProbeKind};

const PROPERTIES: Properties = Properties { footprint: |_| patchcord_ir::probe::BYTES, ..KEEPS_WHOLE };

const fn signature(kind: &'static str, summary: &'static str, example: &'static str) -> Signature {
    let details = "It passes its input on unchanged, and need not be wired to anything further.";
    Signature { kind, role: Role::Probe, summary, details, example, ports: &[IN], outputs: OUT }
}

pub(super) static SCOPE: Primitive = Primitive {
    signature: signature("scope", "Watches the waveform of a signal.", "scope view in=x"),
    lower: |node| watch(node, ProbeKind::Scope),
    properties: PROPERTIES,
};

pub(super) static SPECTRUM: Primitive = Primitive {
    signature: signature("spectrum", "Watches the spectrum of a signal.", "spectrum view in=x"),
    lower: |node| watch(node, ProbeKind::Spectrum),
    properties: PROPERTIES,
};

pub(super) static METER: Primitive = Primitive {
    signature: signature("meter", "Watches the peak and RMS level of a signal.", "meter level in=x"),
    lower: |node| watch(node, ProbeKind::Meter),
    properties: PROPERTIES,
};

fn watch<'a>(node: &Node<'a, '_>, kind: ProbeKind) -> Lowered<'a> {
    let (x, probe) = (node.signal("in"), Probe::new(node.path(), node.channel(), kind, node.sample_rate()));
    let y = node.call(probe.clone(), x, node.constant(0.0)).standing_for(x);
    let idle = x.idle();
    node.edit(y.value, |op| op.idle = idle);
    node.watch(y, probe);
    Ok(vec![y])
}
