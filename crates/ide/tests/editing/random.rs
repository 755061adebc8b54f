//! Seeded runs of gestures over every shipped patch.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::mem::discriminant;

use fastrand::Rng;
use patchcord_graph::flat::{Argument, Body, Expr, Graph};
use patchcord_ide::arrange::Point;
use patchcord_ide::edit::{self, Gesture, Refusal};
use patchcord_ide::history::{History, Merge};
use patchcord_ide::outline::{Category, Contents, Link, Node, Outline, Scope, Style, highlight, palette};

use crate::support::*;

const STEPS: usize = 24;

/// The same patch as another hand might have typed it.
fn respell(text: &str, manner: usize) -> String {
    let is_node = |line: &str| line.contains(" in=") && !line.contains(['/', '{', '\\']);
    let each = |change: &dyn Fn(usize, &str) -> String| {
        let lines = text.lines().enumerate();
        lines
            .map(|(at, line)| if is_node(line) { change(at, line) } else { line.into() } + "\n")
            .collect::<String>()
    };
    match manner % 4 {
        0 => text.to_owned(),
        1 => each(&|at, line| format!("{line} // note {at}")).replace('\n', "\r\n"),
        2 => each(&|at, line| format!("/* lead {at} */ {line}; /-gain old{at} in=x")).replace("    ", "\t"),
        _ => each(&|at, line| line.replacen(" in=", &format!(" /-db=1 \\ // turn {at}\n  in="), 1))
            .trim_end()
            .into(),
    }
}

fn gesture(rng: &mut Rng, text: &str, scope: &Scope, outline: &Outline, kinds: &[String]) -> Option<Gesture> {
    let at = rng.bool().then(|| Point::new(rng.i16(..) as f32, rng.i16(..) as f32));
    let (node, source) = (rng.choice(&outline.nodes)?, rng.choice(&outline.nodes)?);
    let from = source.outlet(rng.usize(..source.outputs.len().max(1)));
    let port = rng.choice(0..node.ports.len());
    let wire = rng.choice(&outline.wires).map(|wire| outline.link(wire));
    let own: Vec<_> = outline.nodes.iter().filter(|node| node.category != Category::StandIn).collect();
    let some: Vec<_> = (0..rng.usize(1..4)).filter_map(|_| Some(rng.choice(&own)?.name.clone())).collect();
    let params: Vec<_> = outline.nodes.iter().filter_map(|node| node.param.as_ref()).collect();
    let kind = rng.choice(kinds)?.clone();
    Some(match rng.usize(..20) {
        0 | 1 => Gesture::Add { kind, at },
        2 => Gesture::AddOnWire { kind, at, link: wire? },
        3 => Gesture::Set(node.inlet(port?), node.ports[port?].default.clone().filter(|_| rng.bool())),
        4 | 5 => {
            Gesture::Connect(Link { from, to: node.inlet(port.filter(|&at| node.ports[at].takes_signal())?) })
        }
        6 => Gesture::Disconnect(wire?),
        7 => Gesture::MoveSource(wire?, from),
        8 => Gesture::MoveTarget(wire?, node.inlet(port?)),
        9 => Gesture::Insert(
            wire?,
            own.iter().rfind(|node| node.category == Category::Primitive)?.name.clone(),
        ),
        10 => Gesture::Delete(some),
        11 => Gesture::Move(vec![(node.name.clone(), at?)]),
        12 => Gesture::Rename(some.first()?.clone(), format!("名{}", rng.u32(..))),
        13 => Gesture::Duplicate(some),
        14 => Gesture::Paste { text: edit::copy(text, scope, context(), &some).ok()?, at },
        15 => Gesture::ToggleBypass(some),
        16 => Gesture::Group { nodes: some, kind: None },
        17 => Gesture::MakeParam(node.inlet(port?), at),
        18 => Gesture::DeletePreset(rng.choice(&outline.presets)?.clone()),
        _ => {
            let values = params.iter().map(|param| (param.name.clone(), param.show(&param.default)));
            Gesture::SavePreset(
                rng.choice(&outline.presets).cloned().unwrap_or("my own".into()),
                values.collect(),
            )
        }
    })
}

/// Whether a gesture has no excuse to be refused.
fn must_work(gesture: &Gesture, outline: &Outline, scope: &Scope) -> bool {
    let node = |name: &str| -> &Node { &outline.nodes[outline.find(name).unwrap()] };
    match gesture {
        Gesture::Add { kind, .. } => scope.define.as_ref() != Some(kind),
        // Elsewhere, what is left of a formula may put a setting out of its range.
        Gesture::Disconnect(link) => {
            node(&link.to.node).category == Category::Output && *scope == Scope::default()
        }
        Gesture::Duplicate(_) | Gesture::Paste { .. } => *scope == Scope::default(),
        Gesture::Move(_) | Gesture::Rename(..) | Gesture::SavePreset(..) | Gesture::DeletePreset(_) => true,
        _ => false,
    }
}

/// Each comment with its offset. Those that follow `/-` count, word by word.
fn comments(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let pieces = highlight(text).into_iter().filter(|(_, style)| *style == Style::Comment);
    pieces.map(|(span, _)| (span.start, &text[span]))
}

fn check_comments(before: &str, after: &str, gesture: &Gesture, outline: &Outline) {
    let is_deleted = |at: usize| match gesture {
        Gesture::Delete(names) => {
            outline.nodes.iter().any(|node| names.contains(&node.name) && node.span.contains(&at))
        }
        _ => false,
    };
    let mut left: HashMap<_, usize> = HashMap::new();
    comments(after).for_each(|(_, comment)| *left.entry(comment).or_default() += 1);
    for (_, comment) in comments(before).filter(|(at, _)| !is_deleted(*at)) {
        let count = left.entry(comment).or_default();
        assert!(*count > 0, "{gesture:?} lost {comment:?}:\n{before}\n{after}");
        *count -= 1;
    }
}

/// What the outputs come to over a few samples if each primitive is a mere hash of its kind and its ports. Names
/// and nesting have no say in it, but any change of wiring or of a value has.
fn fingerprint(text: &str) -> Vec<f64> {
    fn value(expr: &Expr, graph: &Graph, nodes: &[[f64; 2]]) -> f64 {
        match expr {
            Expr::Number(number) => *number,
            Expr::Param(param) => graph.knobs[param.0].value,
            Expr::Input(channel) => 0.3 + *channel as f64,
            Expr::Wire(node, output) => nodes[node.0][*output],
            Expr::Call(function, parts) => {
                function.eval(&parts.iter().map(|part| value(part, graph, nodes)).collect::<Vec<_>>())
            }
        }
    }
    let patch = load(text).unwrap();
    let graph = patch.flatten(&patch.defaults(), 48_000.0).unwrap();
    let mut nodes = vec![[0.0; 2]; graph.nodes.len()];
    let (mut outputs, mut lines) = (Vec::new(), vec![0.0; nodes.len()]);
    for _ in 0..4 {
        for (index, node) in graph.nodes.iter().enumerate() {
            let now = |expr| value(expr, &graph, &nodes);
            let ports: Vec<_> = match &node.body {
                Body::Wire(input) => {
                    nodes[index][0] = now(input);
                    continue;
                }
                // The flattener may work out a constant `math` node itself.
                Body::Primitive { signature, arguments } if signature.kind == "math" => {
                    let Argument::Signal(input) = &arguments[0].argument else { unreachable!() };
                    nodes[index][0] = now(input);
                    continue;
                }
                Body::Upsample { input, factor } | Body::Downsample { input, factor } => {
                    vec![format!("{} {factor}", now(input))]
                }
                Body::Send { bypass, input } => [bypass, input].map(|expr| now(expr).to_string()).into(),
                Body::Return { bypass, dry, wet } => {
                    [bypass, dry, wet].map(|expr| now(expr).to_string()).into()
                }
                Body::Primitive { signature, arguments } => {
                    let ports = arguments.iter().map(|slot| match &slot.argument {
                        Argument::Signal(expr) => now(expr).to_string(),
                        Argument::Signals(exprs) => {
                            format!("{:?}", exprs.iter().map(now).collect::<Vec<_>>())
                        }
                        Argument::Delayed(_) => lines[index].to_string(),
                        Argument::Line(delay) => nodes[delay.0][0].to_string(),
                        setting => format!("{setting:?}"),
                    });
                    ports.chain([signature.kind.to_owned()]).collect()
                }
            };
            let mut rng = Rng::with_seed(BuildHasherDefault::<DefaultHasher>::new().hash_one(ports));
            nodes[index] = [rng.f64(), rng.f64()];
        }
        for (line, node) in lines.iter_mut().zip(&graph.nodes) {
            if let Body::Primitive { arguments, .. } = &node.body
                && let Argument::Delayed(input) = &arguments[0].argument
            {
                *line = value(input, &graph, &nodes);
            }
        }
        outputs.extend(graph.outputs.iter().map(|output| value(&output.signal, &graph, &nodes)));
    }
    outputs.into_iter().map(|output| if output.is_nan() { f64::MIN } else { output }).collect()
}

#[test]
fn a_fingerprint_tells_patches_apart() {
    assert_ne!(
        fingerprint(ECHO),
        fingerprint(
            &ECHO.replace("amount * line", "amount * sum_of").replace("input x", "input x\nlfo sum_of")
        )
    );
    assert_ne!(fingerprint(ECHO), fingerprint(&ECHO.replace("0.5", "0.6")));
}

#[test]
fn any_run_of_gestures_keeps_the_patch_and_its_comments_and_can_be_undone() {
    let kinds: Vec<_> =
        palette("", &Scope::default(), context()).into_iter().map(|entry| entry.kind).take(32).collect();
    let mut tally = HashMap::new();
    // Another seed gives other runs, for a longer search by hand.
    let base: u64 = std::env::var("PATCHCORD_SEED").map_or(0, |seed| seed.parse().unwrap());
    for (index, (name, shipped)) in SHIPPED.iter().enumerate() {
        let mut rng = Rng::with_seed(
            name.bytes().fold(base, |seed, byte| seed.wrapping_mul(31).wrapping_add(byte.into())),
        );
        let original = respell(shipped, index + base as usize);
        load(&original).unwrap_or_else(|errors| panic!("{name}: {errors}"));
        let (mut history, mut scope) = (History::new(original.clone()), Scope::default());
        for _ in 0..STEPS {
            let text = history.text().to_owned();
            let outline = Outline::read(&text, &scope, context()).unwrap();
            if let Some(mut gesture) = gesture(&mut rng, &text, &scope, &outline, &kinds) {
                let shown = outline
                    .nodes
                    .iter()
                    .filter(|_| index % 3 == 0)
                    .map(|node| (node.name.clone(), Point::new(1.0, 2.0)));
                let shown: Vec<_> = shown.collect();
                let mut result = edit::perform(&text, &scope, context(), &gesture, &shown);
                if let Err(Refusal::NeedsDelay(link)) = result {
                    gesture = Gesture::ConnectDelayed(link, None);
                    result = edit::perform(&text, &scope, context(), &gesture, &shown);
                }
                let counts: &mut (usize, usize, Gesture) =
                    tally.entry(discriminant(&gesture)).or_insert((0, 0, gesture.clone()));
                counts.1 += 1;
                match result {
                    Ok(edit) => {
                        counts.0 += 1;
                        history.apply(&edit.splices, Merge::Never);
                        let now = history.text();
                        kdl::KdlDocument::parse_v2(now)
                            .unwrap_or_else(|_| panic!("{gesture:?} on\n{text}\ngave\n{now}"));
                        check_comments(&text, now, &gesture, &outline);
                        assert_eq!(load(now).is_err(), edit.unfinished.is_some(), "{gesture:?} on\n{text}");
                        if matches!(gesture, Gesture::Group { .. } | Gesture::Rename(..) | Gesture::Move(_)) {
                            assert_eq!(
                                fingerprint(now),
                                fingerprint(&text),
                                "{gesture:?} on\n{text}\ngave\n{now}"
                            );
                        }
                        if text.contains('\r') {
                            assert_eq!(now.matches('\n').count(), now.matches("\r\n").count(), "{gesture:?}");
                        }
                        if edit.unfinished.is_some() {
                            history.undo();
                        }
                    }
                    Err(refusal) => {
                        assert!(
                            !must_work(&gesture, &outline, &scope),
                            "{refusal}: {gesture:?} in {scope:?} of\n{text}"
                        );
                    }
                }
            }
            if rng.usize(..5) == 0 {
                let outline = Outline::read(history.text(), &scope, context()).unwrap();
                let inner = outline.nodes.into_iter().filter(|node| node.category != Category::StandIn);
                let inner = inner.filter_map(|node| {
                    if let Some(Contents::Scope(scope)) = node.contents { Some(scope) } else { None }
                });
                scope = rng.choice(inner.collect::<Vec<_>>()).unwrap_or_default();
            }
        }
        let last = history.text().to_owned();
        let steps = std::iter::from_fn(|| history.undo()).count();
        assert_eq!(history.text(), original);
        (0..steps).for_each(|_| _ = history.redo());
        assert_eq!(history.text(), last);
    }
    // A model that refused everything would pass all of the above.
    for (done, tried, example) in tally.values() {
        assert!(4 * done >= *tried, "only {done} of {tried} like {example:?} were done");
    }
}
