//! Fits the channels of the input to the inputs of a patch.

use patchcord_graph::flat::Graph;
use patchcord_graph::{Code, Diagnostic, Role};
use patchcord_ir::ops::{Builder, Origin, Signal};

/// The inputs of each copy of the patch.
pub(super) fn route<'a>(
    builder: &'a Builder,
    graph: &Graph,
    channels: usize,
) -> Result<Vec<Vec<Signal<'a>>>, Diagnostic> {
    let given: Vec<_> = (0..channels)
        .map(|channel| {
            builder.enter(
                Origin { path: String::new(), kind: "input", role: Role::Wire, channel, location: None },
                1,
            );
            builder.input(channel)
        })
        .collect();
    Ok(match (graph.inputs.len(), graph.outputs.len(), channels) {
        (0, ..) => vec![Vec::new()],
        (1, 1, 1..) => given.into_iter().map(|channel| vec![channel]).collect(),
        (inputs, _, 1) => vec![vec![given[0]; inputs]],
        (inputs, ..) if inputs == channels => vec![given],
        (1, 2, 1..) => {
            vec![vec![given[1..].iter().fold(given[0], |sum, &next| sum + next) / channels as f64]]
        }
        (inputs, ..) => {
            let plural = if inputs == 1 { "" } else { "s" };
            let message =
                format!("the patch has {inputs} input{plural}, but the audio has {channels} channels");
            let fitting =
                if inputs == 1 { String::new() } else { format!(", or audio with {inputs} channels") };
            return Err(Diagnostic::new(message)
                .code(Code::ChannelMismatch)
                .help(format!("give it mono audio{fitting}")));
        }
    })
}
