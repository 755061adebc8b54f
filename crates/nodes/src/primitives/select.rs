use patchcord_graph::{Accepts, Port, Role, Signature};

use super::{KEEPS_WHOLE, OUT, Primitive, Properties};
use crate::lower::choose;

pub(super) static SELECT: Primitive = Primitive {
    signature: Signature {
        kind: "select",
        role: Role::Selector,
        summary: "Passes one of several signals.",
        details: "`by` = 0 passes `a`, 1 passes `b`, and so on. When `by` is a choice param, the ports are its words: \
                  select source by=mode lfo=sweep pedal=pedal.\n\
                  When `by` comes from params, a change is crossfaded, and whatever feeds only a branch that is off is \
                  not run and forgets its state. When it is audio, the switch is instant.",
        example: "select louder by=\"x < 0\" a=x b=\"-x\"",
        ports: &[
            Port::required("by", Accepts::Signal, "Which branch, counting from 0."),
            Port::required("a", Accepts::Branches, "The branches."),
        ],
        outputs: OUT,
    },
    lower: |node| Ok(vec![choose(node.builder, node.signal("by"), &node.signals("a"))]),
    properties: Properties { stepped_ports: |_| &["by"], ..KEEPS_WHOLE },
};
