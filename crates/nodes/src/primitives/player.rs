use patchcord_graph::{Accepts, Diagnostic, Port, Role, Signature};
use patchcord_ir::ops::Range;

use super::{INEXACT, Lowered, Node, OUT, Primitive, Properties};
use crate::blocks::player::{MAX_SPEED, Player};
use crate::lower::Recording;
use crate::{Purpose, Recipe};

pub(super) static PLAYER: Primitive = Primitive {
    signature: Signature {
        kind: "player",
        role: Role::Processor,
        summary: "Plays an audio file.",
        details: "It starts by itself, unless `trigger` is given. At speed 1 the file has its own pitch at any sample \
                  rate. Other speeds are read by cubic interpolation, so a bright file may alias above 1. Started at a \
                  negative speed, it plays from the end.",
        example: "player drums file=\"drums.wav\" loop=#true",
        ports: &[
            Port::optional("file", Accepts::File, "The recording. With none, the player is silent."),
            CHANNEL,
            Port::optional("trigger", Accepts::Signal, "Starts the file again each time it rises above 0."),
            Port::signal("speed", 1.0, "2 is an octave up, and -1 is backwards. Held within -64 to 64."),
            Port::optional("loop", Accepts::Flag, "Goes round instead of stopping at the end."),
        ],
        outputs: OUT,
    },
    lower,
    properties: Properties {
        stepped_ports: |_| &["trigger"],
        limits: &[("speed", Range::new(-MAX_SPEED as f64, MAX_SPEED as f64))],
        ..INEXACT
    },
};

pub(super) const CHANNEL: Port = Port::optional(
    "channel",
    Accepts::Whole { min: 1, max: 64 },
    "The file's channel: 1 is left and 2 right, and a mono file serves both. Left out, it follows the channel \
     that the patch is running on. Channels that no node takes get a warning.",
);

/// The index in `clip` that the [`CHANNEL`] port picks.
pub(super) fn channel(node: &Node<'_, '_>, clip: &Recording) -> Result<usize, Diagnostic> {
    let count = clip.channels.len();
    let index = if count == 1 || !node.has("channel") {
        node.channel() % count
    } else {
        node.number("channel") as usize - 1
    };
    if index >= count {
        let message = format!("the file has {count} channels, so there is no channel {}", index + 1);
        return Err(node.error("channel", message));
    }
    node.use_channel("file", index);
    Ok(index)
}

fn lower<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    if !node.has("file") {
        return Ok(vec![node.constant(0.0)]);
    }
    let clip = node.asset::<Recording>("file", (node.sample_rate(), Purpose::Sound))?;
    let samples = clip.channels[channel(node, &clip)?].clone();
    let waits = node.has("trigger");
    let trigger = if waits { node.signal("trigger") } else { node.constant(0.0) };
    let player = Player { samples, looped: node.flag("loop"), waits };
    let y = node.call(player.clone(), trigger, node.signal("speed"));
    node.set_recipe(y, || Recipe::Recording(player));
    Ok(vec![y])
}
