//! Automatic layout, as plain geometry. Boxes go left to right in layers, by Sugiyama's method, with the main signal
//! path on one straight line and whatever modulates a box next to it. Wires are routed at right angles around them.

mod columns;
mod heights;
mod obstacles;
mod order;
mod pinned;
mod route;
mod search;

pub use route::route;

/// A place. `y` grows downwards.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    /// From the left.
    pub x: f32,
    /// From the top.
    pub y: f32,
}

/// A box to place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Block {
    /// Its width.
    pub width: f32,
    /// Its height.
    pub height: f32,
    /// Its top left corner, if it must not move.
    pub pinned: Option<Point>,
}

/// A wire from the right side of one box to the left side of another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edge {
    /// The index of the box that it leaves.
    pub from: usize,
    /// How far below that box's top.
    pub from_offset: f32,
    /// The index of the box that it enters.
    pub to: usize,
    /// How far below that box's top.
    pub to_offset: f32,
    /// What it carries.
    pub class: Class,
}

/// What a wire carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Class {
    /// The sound.
    Signal,
    /// Something that goes backwards, and so closes a loop.
    Feedback,
    /// Something that moves a port.
    Modulation,
    /// A param, or a value worked out from params alone.
    Param,
}

/// The room to leave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spacing {
    /// The least gap between columns. It widens where many wires turn.
    pub column: f32,
    /// Between boxes in a column.
    pub row: f32,
    /// Between wires, and between a wire and a box that it passes.
    pub lane: f32,
    /// The width past which the columns go on in a new band below.
    pub wrap: Option<f32>,
}

impl Default for Spacing {
    fn default() -> Self {
        Self { column: 48.0, row: 20.0, lane: 10.0, wrap: None }
    }
}

impl Point {
    /// A place.
    pub const fn new(x: f32, y: f32) -> Self {
        Self { x, y }
    }
}

/// The top left corner of each box. One that is not pinned overlaps no other. Panics if an edge names no box.
pub fn place(blocks: &[Block], edges: &[Edge], spacing: Spacing) -> Vec<Point> {
    if let Some(positions) = blocks.iter().map(|block| block.pinned).collect() {
        return positions;
    }
    let mut columns = columns::Columns::new(blocks, edges);
    order::reduce_crossings(&mut columns);
    let free = columns.positions(&heights::assign(&columns, spacing), spacing);
    if blocks.iter().any(|block| block.pinned.is_some()) {
        pinned::fit(blocks, edges, &free, spacing)
    } else {
        free
    }
}
