//! Wraps a wide automatic layout into bands, so that it fits the canvas.

use iced::{Point, Size};
use patchcord_ide::arrange::{self, Block, Class, Edge, Spacing};

use super::viewport::bounding_box;

pub const SPACING: Spacing = Spacing { column: 36.0, row: 13.0, lane: 9.0, wrap: None };
/// The size of the pane that a wrapped layout should fill.
const PAGE: Size = Size::new(800.0, 520.0);
/// Wrapping that sends more wires than this back to the left is harder to read than a small zoom.
const FEW_RETURNS: usize = 2;
/// A layout that would need a zoom below this is wrapped, however many wires return.
const UNREADABLE_ZOOM: f32 = 0.33;

/// Places the boxes in one band, or in several if one would be too long to read.
pub fn wrapped_layout(blocks: &[Block], edges: &[Edge]) -> Vec<arrange::Point> {
    let attempt = |wrap| {
        let positions = arrange::place(blocks, edges, Spacing { wrap, ..SPACING });
        let corners = positions.iter().zip(blocks).flat_map(|(at, block)| {
            [Point::new(at.x, at.y), Point::new(at.x + block.width, at.y + block.height)]
        });
        (bounding_box(corners).size(), positions)
    };
    let zoom = |size: Size| (PAGE.width / size.width).min(PAGE.height / size.height);
    let (size, straight) = attempt(None);
    if zoom(size) > 0.6 || blocks.iter().all(|block| block.pinned.is_some()) {
        return straight;
    }
    let bands = (size.width / size.height * PAGE.height / PAGE.width).sqrt().round().max(2.0);
    let folds = [bands, bands + 1.0].map(|bands| attempt(Some(size.width / bands * 1.12)));
    let is_clear = |positions: &[arrange::Point]| {
        let returns = edges
            .iter()
            .filter(|edge| edge.class != Class::Feedback && positions[edge.to].x < positions[edge.from].x);
        let sources: std::collections::HashSet<_> = returns.map(|edge| edge.from).collect();
        sources.len() <= FEW_RETURNS || zoom(size) < UNREADABLE_ZOOM
    };
    let best = folds
        .into_iter()
        .filter(|(_, positions)| is_clear(positions))
        .max_by(|a, b| zoom(a.0).total_cmp(&zoom(b.0)));
    best.filter(|(folded, _)| zoom(*folded) > 1.25 * zoom(size)).map_or(straight, |(_, positions)| positions)
}
