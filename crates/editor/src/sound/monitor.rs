//! Watching, soloing and bypassing, as changes to the flat graph. The text knows nothing of them.

use patchcord_graph::flat::{Argument, Body, Expr, Graph, Node, NodeId, Slot};
use patchcord_graph::internal::{Mark, NodePath};
use patchcord_graph::{Missing, Patch};

/// The path of the scope that is added.
pub fn probe_path() -> String {
    Mark::Probe.on("")
}

/// The start of a wire.
#[derive(Clone, Debug, PartialEq)]
pub struct Tap {
    /// The path of the instance or the copy that it lies in, such as `rack/chain[1]`.
    pub parent: String,
    pub node: String,
    /// The output's name, even if it is the node's only one.
    pub output: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Monitor {
    /// What the scope shows, if not the first output.
    pub tap: Option<Tap>,
    pub solo: bool,
    pub bypass: bool,
}

impl Monitor {
    pub fn rewire(&self, patch: &Patch, graph: &mut Graph) {
        let tapped = self.tap.as_ref().map(|tap| tap.find(patch, graph));
        if self.bypass {
            let (inputs, outputs) =
                (Vec::from_iter((0..graph.inputs.len()).map(Expr::Input)), graph.outputs.len());
            for (index, output) in graph.outputs.iter_mut().enumerate() {
                output.signal = Expr::bypassed(&inputs, index, outputs);
            }
        }
        let Some(signal) = tapped.unwrap_or_else(|| Some(graph.outputs[0].signal.clone())) else { return };
        let factor = if let Expr::Wire(node, _) = signal { graph.nodes[node.0].oversample } else { 1 };
        let mut probed = append(graph, probe_path(), factor, primitive("scope", signal));
        if self.solo && self.tap.is_some() {
            if factor > 1 {
                probed = append(graph, Mark::Down.on(""), 1, Body::Downsample { input: probed, factor });
            }
            // A control signal can sit far from zero, which no loudspeaker should be given.
            probed = append(graph, Mark::Return.on(""), 1, primitive("dcblock", probed));
            graph.outputs.iter_mut().for_each(|output| output.signal = probed.clone());
        }
    }
}

impl Tap {
    /// The path of its node, with the output unless that is the only one.
    pub fn name(&self) -> String {
        let node = NodePath::new(&self.parent).join(&self.node);
        if self.output == "out" { node } else { NodePath::new(&node).with_output(&self.output) }
    }

    fn find(&self, patch: &Patch, graph: &Graph) -> Option<Expr> {
        let at = |path: &str| graph.nodes.iter().position(|node| node.path == path);
        for scope in NodePath::new(&self.parent).visible_scopes() {
            let path = scope.join(&self.node);
            let exit = NodePath::new(&path).join(&self.output);
            if let Some(node) =
                at(&Mark::Return.on(&exit)).or_else(|| at(&Mark::Down.on(&exit))).or_else(|| at(&exit))
            {
                return Some(Expr::Wire(NodeId(node), 0));
            }
            if let Some(node) = at(&path) {
                let index = match &graph.nodes[node].body {
                    Body::Primitive { signature, .. } => {
                        signature.outputs.iter().position(|name| *name == self.output)
                    }
                    _ => None,
                };
                return Some(Expr::Wire(NodeId(node), index.unwrap_or(0)));
            }
        }
        let sees_top = NodePath::new(&self.parent).visible_scopes().any(|scope| scope == NodePath::ROOT);
        let name = sees_top.then_some(&self.node)?;
        let input = graph.inputs.iter().position(|input| input == name).map(Expr::Input);
        let output =
            || graph.outputs.iter().find(|output| output.name == *name).map(|output| output.signal.clone());
        input.or_else(output).or_else(|| patch.param(name).ok().map(Expr::Param))
    }
}

/// A primitive whose ports, other than `in`, are signals with defaults.
fn primitive(kind: &str, input: Expr) -> Body {
    let signature = patchcord_nodes::signatures().into_iter().find(|signature| signature.kind == kind);
    let signature = signature.expect("the catalogue has this kind");
    let arguments = signature.ports.iter().map(|port| {
        let signal =
            if let Missing::Number(default) = port.missing { Expr::Number(default) } else { input.clone() };
        Slot { argument: Argument::Signal(signal), location: None }
    });
    Body::Primitive { signature, arguments: arguments.collect() }
}

fn append(graph: &mut Graph, path: String, oversample: u32, body: Body) -> Expr {
    let location = graph.outputs[0].location.clone();
    graph.nodes.push(Node { path, location, oversample, body });
    Expr::Wire(NodeId(graph.nodes.len() - 1), 0)
}

#[cfg(test)]
mod tests {
    use patchcord_engine::{Backend, Setup, compile_graph};
    use patchcord_graph::Source;
    use patchcord_runtime::Library;

    use super::*;

    const TEXT: &str = r#"
        define double { input a; gain twice in=a gain=2; output b in=twice; }
        param level 0.25
        input x
        double d in=x
        double fast in=x oversample=4
        double off in=x bypass=#true
        series chain count=3 in=x { gain stage in=in gain=3; }
        output y in="d + fast + off + chain + level""#;

    /// The settled sample at the probe and at the output, for an input of 1.
    fn hear(monitor: &Monitor) -> (f32, f32) {
        let (library, source) =
            (Library::default(), Source { name: "a".into(), path: None, text: TEXT.into() });
        let patch = Patch::load(source, &library, &patchcord_nodes::signatures()).unwrap();
        let mut graph = patch.flatten(&patch.defaults(), 48_000.0).unwrap();
        monitor.rewire(&patch, &mut graph);
        let setup = Setup { rate: 48_000, channels: 1, backend: Backend::Portable };
        let (mut engine, mut output) = (compile_graph(&graph, &setup, &library).unwrap(), [0.0; 480]);
        engine.process(&[1.0; 480], &mut output);
        (engine.probes()[0].samples()[4095], output[479])
    }

    fn tap(parent: &str, node: &str, output: &str) -> Option<Tap> {
        Some(Tap { parent: parent.into(), node: node.into(), output: output.into() })
    }

    #[test]
    fn any_wire_can_be_watched_without_changing_the_sound() {
        for (tap, wanted) in [
            (None, 32.25),
            (tap("", "x", "out"), 1.0),
            (tap("", "level", "out"), 0.25),
            (tap("", "d", "b"), 2.0),
            (tap("", "fast", "b"), 2.0),
            (tap("", "off", "b"), 1.0),
            (tap("", "chain", "out"), 27.0),
            (tap("fast", "twice", "out"), 2.0),
            (tap("chain[1]", "stage", "out"), 3.0),
            (tap("chain[1]", "level", "out"), 0.25),
        ] {
            let (seen, heard) = hear(&Monitor { tap: tap.clone(), ..Monitor::default() });
            assert!((seen - wanted).abs() < 0.01 && (heard - 32.25).abs() < 0.01, "{tap:?}: {seen}, {heard}");
        }
    }

    #[test]
    fn a_solo_is_heard_without_its_offset_and_a_bypass_is_the_input() {
        let (_, heard) = hear(&Monitor { tap: tap("", "d", "b"), solo: true, bypass: false });
        // A step of 2 through a 10 Hz high-pass, after 10 ms.
        assert!((heard - 2.0 * (-std::f32::consts::TAU * 0.1).exp()).abs() < 0.01, "{heard}");
        assert_eq!(hear(&Monitor { bypass: true, ..Monitor::default() }), (1.0, 1.0));
    }
}
