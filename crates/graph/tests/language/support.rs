//! A catalogue, a loader, and a plain interpreter that checks the flat graph's promises as it goes.

use std::collections::HashSet;
use std::path::Path;

use patchcord_graph::flat::{Argument, Body, Expr, Graph, Node};
use patchcord_graph::{
    Accepts, Code, Diagnostic, Diagnostics, Loader, Patch, Port, Role, Severity, Signature, Source,
};

const fn kind(kind: &'static str, ports: &'static [Port], outputs: &'static [&'static str]) -> Signature {
    Signature { kind, role: Role::Processor, summary: "", details: "", example: "", ports, outputs }
}

const IN: Port = Port::required("in", Accepts::Signal, "The signal.");

static CATALOGUE: [Signature; 10] = [
    Signature { role: Role::Formula, ..kind("math", &[IN], &["out"]) },
    kind("gain", &[IN, Port::signal("by", 1.0, "")], &["out"]),
    kind("mix", &[Port::required("a", Accepts::Letters, "")], &["out"]),
    kind(
        "select",
        &[Port::required("by", Accepts::Signal, ""), Port::required("a", Accepts::Branches, "")],
        &["out"],
    ),
    kind("delay", &[Port::required("in", Accepts::Delayed, ""), Port::signal("samples", 1.0, "")], &["out"]),
    kind("tap", &[Port::required("line", Accepts::Line, ""), Port::signal("samples", 1.0, "")], &["out"]),
    kind("split", &[IN], &["plus", "minus"]),
    kind("one", &[], &["out"]),
    kind("sample", &[Port::required("file", Accepts::File, "")], &["out"]),
    kind(
        "filter",
        &[
            IN,
            Port::word("type", &["low", "high", "band"], ""),
            Port::whole("size", 8, 1, 1024, ""),
            Port::number("width", 1.0, 0.0, 1e6, ""),
            Port::optional("points", Accepts::Numbers, ""),
            Port::optional("harmonics", Accepts::Signals, ""),
            Port::optional("smooth", Accepts::Flag, ""),
            Port::optional("file", Accepts::File, ""),
        ],
        &["out"],
    ),
];

pub const HALF: &str = "input x\noutput y in=\"x / 2\"";

/// Files by path. One patch, `half`, is shipped.
pub struct Files<'a>(pub &'a [(&'a str, &'a str)]);

impl Loader for Files<'_> {
    fn shipped(&self, name: &str) -> Option<Source> {
        (name == "half").then(|| Source { name: name.into(), path: None, text: HALF.into() })
    }

    fn shipped_names(&self) -> Vec<String> {
        vec!["half".into()]
    }

    fn read(&self, path: &Path) -> std::io::Result<Vec<u8>> {
        let file = self.0.iter().find(|(name, _)| Path::new(name) == path);
        file.map(|(_, text)| text.as_bytes().to_vec()).ok_or(std::io::ErrorKind::NotFound.into())
    }
}

pub fn load_with(text: &str, files: &[(&str, &str)]) -> Result<Patch, Diagnostics> {
    let source = Source { name: "test.kdl".into(), path: Some("songs/test.kdl".into()), text: text.into() };
    Patch::load(source, &Files(files), &CATALOGUE.iter().collect::<Vec<_>>())
}

#[track_caller]
pub fn load(text: &str) -> Patch {
    load_with(text, &[]).unwrap_or_else(|errors| panic!("{errors}"))
}

#[track_caller]
pub fn build(patch: &Patch, assignments: &[&str]) -> Graph {
    let mut values = patch.defaults();
    for assignment in assignments {
        patch.assign(&mut values, assignment).unwrap();
    }
    let graph = patch.flatten(&values, 48_000.0).unwrap_or_else(|errors| panic!("{errors}"));
    verify(&graph);
    graph
}

#[track_caller]
pub fn graph(text: &str, assignments: &[&str]) -> Graph {
    build(&load(text), assignments)
}

pub fn marked(error: &Diagnostic) -> &str {
    let location = error.location.as_ref().unwrap_or_else(|| panic!("no place: {error}"));
    &location.source.text[location.span.clone()]
}

/// Requires exactly one error, which marks `place` and whose message or help holds `phrase`.
#[track_caller]
pub fn refuses(text: &str, place: &str, phrase: &str) {
    let Err(errors) = load_with(text, &[]) else { panic!("loaded: {text}") };
    let [error] = &errors.0[..] else { panic!("not one error:\n{errors}") };
    assert_eq!(marked(error), place, "{errors}");
    assert!(error.code != Code::Other && error.severity() == Severity::Error, "{:?}: {errors}", error.code);
    let said = format!("{}\n{}", error.message, error.help.as_deref().unwrap_or_default());
    assert!(said.contains(phrase), "no {phrase:?} in:\n{errors}");
}

/// The same, for statements added to a patch that passes `x` to `y`.
#[track_caller]
pub fn refuses_line(line: &str, place: &str, phrase: &str) {
    refuses(&format!("input x\n{line}\noutput y in=x"), place, phrase);
}

pub fn node<'a>(graph: &'a Graph, path: &str) -> &'a Node {
    graph
        .nodes
        .iter()
        .find(|node| node.path == path)
        .unwrap_or_else(|| panic!("no {path} in {:?}", paths(graph)))
}

pub fn paths(graph: &Graph) -> Vec<&str> {
    graph.nodes.iter().map(|node| node.path.as_str()).collect()
}

pub fn argument<'a>(graph: &'a Graph, path: &str, port: &str) -> &'a Argument {
    let Body::Primitive { signature, arguments } = &node(graph, path).body else {
        panic!("{path} is no primitive")
    };
    &arguments[signature.ports.iter().position(|known| known.name == port).unwrap()].argument
}

#[track_caller]
pub fn setting(graph: &Graph, path: &str, port: &str) -> f64 {
    let Argument::Number(value) = argument(graph, path, port) else { panic!("{port} is no number") };
    *value
}

/// Paths are unique, nodes follow what they read, and no wire crosses between rates.
pub fn verify(graph: &Graph) {
    fn check(graph: &Graph, expr: &Expr, before: usize, rate: u32) {
        match expr {
            Expr::Number(value) => assert!(value.is_finite()),
            Expr::Param(_) | Expr::Input(_) => assert_eq!(rate, 1),
            Expr::Wire(id, _) => assert!(id.0 < before && graph.nodes[id.0].oversample == rate),
            Expr::Call(_, parts) => parts.iter().for_each(|part| check(graph, part, before, rate)),
        }
    }
    let all = graph.nodes.len();
    assert_eq!(paths(graph).into_iter().collect::<HashSet<_>>().len(), all);
    graph.outputs.iter().for_each(|output| check(graph, &output.signal, all, 1));
    for (index, Node { body, oversample, .. }) in graph.nodes.iter().enumerate() {
        let here = |expr| check(graph, expr, index, *oversample);
        match body {
            Body::Wire(input) => here(input),
            Body::Upsample { input, factor } => check(graph, input, index, oversample / factor),
            Body::Downsample { input, factor } => check(graph, input, index, oversample * factor),
            Body::Send { bypass, input } => [bypass, input].into_iter().for_each(here),
            Body::Return { bypass, dry, wet } => [bypass, dry, wet].into_iter().for_each(here),
            Body::Primitive { arguments, .. } => arguments.iter().for_each(|slot| match &slot.argument {
                Argument::Signal(expr) => here(expr),
                Argument::Signals(exprs) => exprs.iter().for_each(here),
                Argument::Delayed(expr) => check(graph, expr, all, *oversample),
                Argument::Line(id) => check(graph, &Expr::Wire(*id, 0), index, *oversample),
                _ => {}
            }),
        }
    }
}

fn value(expr: &Expr, graph: &Graph, inputs: &[f64], wires: &[[f64; 2]]) -> f64 {
    match expr {
        Expr::Number(value) => *value,
        Expr::Param(id) => graph.knobs[id.0].value,
        Expr::Input(index) => inputs[*index],
        Expr::Wire(id, output) => wires[id.0][*output],
        Expr::Call(function, parts) => {
            function.eval(&parts.iter().map(|part| value(part, graph, inputs, wires)).collect::<Vec<_>>())
        }
    }
}

/// The outputs for each frame of inputs. Resampling passes values through.
pub fn run(graph: &Graph, frames: &[&[f64]]) -> Vec<Vec<f64>> {
    let mut lines = vec![Vec::new(); graph.nodes.len()];
    let mut outputs = Vec::new();
    for inputs in frames {
        let mut wires = Vec::new();
        for (index, node) in graph.nodes.iter().enumerate() {
            let of = |expr| value(expr, graph, inputs, &wires);
            let result = match &node.body {
                Body::Wire(input) | Body::Upsample { input, .. } | Body::Downsample { input, .. } => {
                    of(input)
                }
                Body::Send { bypass, input } => {
                    if of(bypass) != 0.0 {
                        0.0
                    } else {
                        of(input)
                    }
                }
                Body::Return { bypass, dry, wet } => of(if of(bypass) != 0.0 { dry } else { wet }),
                Body::Primitive { signature, arguments } => {
                    let past = |line: &Vec<f64>, samples| {
                        line.iter().rev().nth(of(samples) as usize - 1).map_or(0.0, |value| *value)
                    };
                    match (
                        signature.kind,
                        &arguments.iter().map(|slot| &slot.argument).collect::<Vec<_>>()[..],
                    ) {
                        ("gain", [Argument::Signal(input), Argument::Signal(by)]) => of(input) * of(by),
                        ("select", [Argument::Signal(by), Argument::Signals(all)]) => {
                            of(&all[of(by) as usize])
                        }
                        (_, [Argument::Signals(all)]) => all.iter().map(of).sum(),
                        (_, [Argument::Delayed(_), Argument::Signal(samples)]) => {
                            past(&lines[index], samples)
                        }
                        (_, [Argument::Line(id), Argument::Signal(samples)]) => past(&lines[id.0], samples),
                        (_, [Argument::Signal(input), ..]) => of(input),
                        _ => 1.0,
                    }
                }
            };
            wires.push([result, -result]);
        }
        for (node, line) in graph.nodes.iter().zip(&mut lines) {
            if let Body::Primitive { arguments, .. } = &node.body
                && let Some(Argument::Delayed(input)) = arguments.first().map(|slot| &slot.argument)
            {
                line.push(value(input, graph, inputs, &wires));
            }
        }
        outputs
            .push(graph.outputs.iter().map(|output| value(&output.signal, graph, inputs, &wires)).collect());
    }
    outputs
}

/// The outputs of a patch for one frame.
#[track_caller]
pub fn once(text: &str, assignments: &[&str], inputs: &[f64]) -> Vec<f64> {
    run(&graph(text, assignments), &[inputs]).remove(0)
}

/// The first output's response to an impulse at the only input.
pub fn impulse(graph: &Graph, length: usize) -> Vec<f64> {
    let frames: Vec<&[f64]> = (0..length).map(|n| if n == 0 { &[1.0][..] } else { &[0.0] }).collect();
    run(graph, &frames).into_iter().map(|frame| frame[0]).collect()
}
