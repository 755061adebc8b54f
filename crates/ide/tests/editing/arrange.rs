//! Layouts are tidy, by measures that do not depend on how they are found.

use fastrand::Rng;
use patchcord_ide::arrange::{Block, Class, Edge, Point, Spacing, place, route};
use patchcord_ide::outline::Outline;

use crate::support::*;

/// Boxes as a canvas might size them: a title, and a line for each port that is given.
pub fn figure(outline: &Outline) -> (Vec<Block>, Vec<Edge>) {
    let rows = |node: usize, ports: usize| {
        outline.nodes[node].ports[..ports].iter().filter(|port| port.value.is_some()).count()
    };
    let offset = |row: usize| 32.0 + 18.0 * row as f32;
    let blocks = outline.nodes.iter().enumerate().map(|(index, node)| Block {
        width: if node.ports.is_empty() { 90.0 } else { 130.0 },
        height: offset(rows(index, node.ports.len()).max(node.outputs.len())) - 6.0,
        pinned: None,
    });
    let edges = outline.wires.iter().map(|wire| Edge {
        from: wire.from,
        from_offset: offset(wire.output),
        to: wire.to,
        to_offset: offset(rows(wire.to, wire.port)),
        class: wire.class,
    });
    (blocks.collect(), edges.collect())
}

#[derive(Debug, PartialEq)]
struct Arrangement {
    positions: Vec<Point>,
    routes: Vec<Vec<Point>>,
}

fn arrange(blocks: &[Block], edges: &[Edge], spacing: Spacing) -> Arrangement {
    let positions = place(blocks, edges, spacing);
    Arrangement { routes: route(blocks, &positions, edges, spacing), positions }
}

#[track_caller]
fn check(name: &str, blocks: &[Block], edges: &[Edge], spacing: Spacing) -> Arrangement {
    let arrangement = arrange(blocks, edges, spacing);
    assert_eq!(arrangement, arrange(blocks, edges, spacing), "{name} is not repeatable");
    let Arrangement { positions, routes } = &arrangement;
    let far = |index: usize| {
        Point::new(positions[index].x + blocks[index].width, positions[index].y + blocks[index].height)
    };
    let hits = |index: usize, a: Point, b: Point| {
        let (near, far) = (positions[index], far(index));
        a.x.min(b.x) < far.x && a.x.max(b.x) > near.x && a.y.min(b.y) < far.y && a.y.max(b.y) > near.y
    };
    for (index, block) in blocks.iter().enumerate() {
        assert!(
            (0..index).all(|other| !hits(other, positions[index], far(index))),
            "{name}: {index} overlaps"
        );
        assert!(block.pinned.is_none_or(|pinned| pinned == positions[index]));
    }
    for (edge, route) in edges.iter().zip(routes) {
        assert_eq!(route[0], Point::new(far(edge.from).x, positions[edge.from].y + edge.from_offset));
        assert_eq!(
            route[route.len() - 1],
            Point::new(positions[edge.to].x, positions[edge.to].y + edge.to_offset)
        );
        for pair in route.windows(2) {
            assert!(pair[0].x == pair[1].x || pair[0].y == pair[1].y);
            assert!(
                (0..blocks.len()).all(|index| !hits(index, pair[0], pair[1])),
                "{name}: {edge:?} hits a box"
            );
        }
    }
    arrangement
}

#[test]
fn every_shipped_patch_runs_left_to_right_with_nothing_in_the_way() {
    for (name, text) in SHIPPED.iter() {
        let (mut blocks, edges) = figure(&outline(text));
        let Arrangement { positions, .. } = check(name, &blocks, &edges, Spacing::default());
        let mut forward = edges.iter().filter(|edge| edge.class != Class::Feedback);
        assert!(forward.all(|edge| positions[edge.from].x < positions[edge.to].x), "{name}");
        let wrapped = check(name, &blocks, &edges, Spacing { wrap: Some(700.0), ..Spacing::default() });
        assert!(
            wrapped.positions.iter().zip(&blocks).all(|(at, block)| at.x + block.width <= 700.0),
            "{name}"
        );
        blocks.iter_mut().zip(positions).skip(1).step_by(2).for_each(|(block, at)| block.pinned = Some(at));
        check(name, &blocks, &edges, Spacing::default());
    }
}

#[test]
fn the_main_path_is_level_and_a_modulator_sits_by_what_it_moves() {
    let text = "param rate 1\nlfo l freq=rate\ninput x\ngain a in=x\ngain b in=a\ngain c in=b\ngain d in=c db=l\noutput y in=\"d + x\"";
    let (blocks, edges) = figure(&outline(text));
    let Arrangement { positions, routes } = check("chain", &blocks, &edges, Spacing::default());
    assert!(positions[2..].iter().all(|at| at.y == positions[2].y));
    assert_eq!((positions[0].x, positions[1].x), (positions[4].x, positions[5].x));
    assert_eq!(routes.iter().filter(|route| route.len() == 2).count(), 6);
}

#[test]
fn a_tree_has_no_crossings_however_it_is_written() {
    let mut rng = Rng::with_seed(5);
    let mut lines: Vec<_> =
        (1..32)
            .map(|n| {
                if n < 16 { format!("mix n{n} a=n{} b=n{}", 2 * n, 2 * n + 1) } else { format!("input n{n}") }
            })
            .collect();
    rng.shuffle(&mut lines);
    let (blocks, edges) = figure(&outline(&lines.join("\n")));
    let routes = check("tree", &blocks, &edges, Spacing::default()).routes;
    let pieces: Vec<_> = routes.iter().flat_map(|route| route.windows(2)).collect();
    let within = |value: f32, a: f32, b: f32| a.min(b) < value && value < a.max(b);
    for (a, b) in pieces.iter().flat_map(|a| pieces.iter().map(move |b| (a, b))) {
        assert!(!(within(a[0].x, b[0].x, b[1].x) && within(b[0].y, a[0].y, a[1].y)), "{a:?} crosses {b:?}");
    }
}

#[test]
fn any_tangle_is_laid_out_clear() {
    let mut rng = Rng::with_seed(6);
    for count in 0..40 {
        let block = |_| Block { width: rng.u8(20..200).into(), height: rng.u8(40..150).into(), pinned: None };
        let blocks: Vec<_> = (0..count).map(block).collect();
        let edge = |_| Edge {
            from: rng.usize(..count),
            from_offset: 20.0,
            to: rng.usize(..count),
            to_offset: f32::from(rng.u8(1..4)) * 10.0,
            class: rng.choice([Class::Signal, Class::Feedback, Class::Modulation, Class::Param]).unwrap(),
        };
        let edges: Vec<_> = (0..count * 3 / 2).map(edge).collect();
        check(
            "tangle",
            &blocks,
            &edges,
            Spacing { wrap: (count % 2 == 0).then_some(900.0), ..Spacing::default() },
        );
    }
}
