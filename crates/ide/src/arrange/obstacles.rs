//! The boxes and the wires so far, in strips from left to right, and what it costs to cross them.

use std::ops::RangeInclusive;

use super::{Block, Class, Point};

/// In lanes: what a crossing costs, and running along a wire that is another's.
const CROSSING: f32 = 9.0;
pub(super) const OVERLAP: f32 = 1000.0;
/// The share of its length that a wire pays where it runs with another from the same output.
const SHARED: f32 = 0.2;

#[derive(Clone, Copy)]
pub(super) struct Rectangle {
    pub left: f32,
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
}

/// The output and the port that a wire joins, each as a box and an offset.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Owner {
    pub source: (usize, f32),
    pub target: (usize, f32),
    pub class: Class,
}

/// A horizontal or a vertical piece of wire.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    /// Its height if it is horizontal, and otherwise its distance from the left.
    pub at: f32,
    from: f32,
    to: f32,
    pub owner: Owner,
}

#[derive(Clone, Default)]
struct Strip {
    boxes: Vec<Rectangle>,
    horizontal: Vec<Segment>,
    vertical: Vec<Segment>,
}

pub(super) struct Obstacles {
    pub lane: f32,
    pub boxes: Vec<Rectangle>,
    left: f32,
    strip_width: f32,
    strips: Vec<Strip>,
}

impl Segment {
    fn new(a: Point, b: Point, owner: Owner) -> Self {
        let (at, start, end) = if a.y == b.y { (a.y, a.x, b.x) } else { (a.x, a.y, b.y) };
        Self { at, from: start.min(end), to: start.max(end), owner }
    }
}

impl Rectangle {
    pub fn is_hit(&self, a: Point, b: Point) -> bool {
        a.x.min(b.x) < self.right
            && a.x.max(b.x) > self.left
            && a.y.min(b.y) < self.bottom
            && a.y.max(b.y) > self.top
    }
}

impl Obstacles {
    pub fn new(blocks: &[Block], positions: &[Point], lane: f32) -> Self {
        // A wire may start on a side, but must not graze a top or a bottom.
        let rectangle = |(block, at): (&Block, &Point)| Rectangle {
            left: at.x,
            top: at.y - lane / 2.0,
            right: at.x + block.width,
            bottom: at.y + block.height + lane / 2.0,
        };
        let boxes: Vec<_> = blocks.iter().zip(positions).map(rectangle).collect();
        let left = boxes.iter().map(|other| other.left).fold(f32::MAX, f32::min);
        let right = boxes.iter().map(|other| other.right).fold(left, f32::max);
        let strip_width = (16.0 * lane).max((right - left) / 1024.0);
        let strips = vec![Strip::default(); ((right - left) / strip_width).min(1024.0) as usize + 1];
        let mut obstacles = Self { lane, boxes, left, strip_width, strips };
        for rectangle in obstacles.boxes.clone() {
            let strips = obstacles.strips(rectangle.left - lane, rectangle.right + lane);
            obstacles.strips[strips].iter_mut().for_each(|strip| strip.boxes.push(rectangle));
        }
        obstacles
    }

    fn strip(&self, x: f32) -> usize {
        (((x - self.left) / self.strip_width) as usize).min(self.strips.len() - 1)
    }

    fn strips(&self, from: f32, to: f32) -> RangeInclusive<usize> {
        self.strip(from)..=self.strip(to)
    }

    pub fn add(&mut self, a: Point, b: Point, owner: Owner) {
        let is_horizontal = a.y == b.y;
        let Segment { at, from, to, .. } = Segment::new(a, b, owner);
        let strips =
            if is_horizontal { self.strips(from, to) } else { self.strips(at - self.lane, at + self.lane) };
        for strip in &mut self.strips[strips] {
            let segments = if is_horizontal { &mut strip.horizontal } else { &mut strip.vertical };
            let joins = |other: &&mut Segment| {
                other.at == at && other.owner.source == owner.source && other.from <= to && from <= other.to
            };
            match segments.iter_mut().find(joins) {
                Some(old) => *old = Segment { at, from: old.from.min(from), to: old.to.max(to), owner },
                None => segments.push(Segment { at, from, to, owner }),
            }
        }
    }

    /// The boxes and the horizontal wires between two distances from the left. Some come more than once.
    pub fn between(
        &self,
        from: f32,
        to: f32,
    ) -> (impl Iterator<Item = &Rectangle>, impl Iterator<Item = &Segment>) {
        let strips = self.strips[self.strips(from, to)].iter();
        let boxes = strips.clone().flat_map(|strip| &strip.boxes);
        let wires = strips.flat_map(|strip| &strip.horizontal);
        (
            boxes.filter(move |other| other.left < to && other.right > from),
            wires.filter(move |other| other.from < to && other.to > from),
        )
    }

    /// What a straight piece of wire costs, which is infinite through a box.
    pub fn cost(&self, a: Point, b: Point, owner: Owner) -> f32 {
        if a == b {
            return 0.0;
        }
        let is_horizontal = a.y == b.y;
        let Segment { at, from, to, .. } = Segment::new(a, b, owner);
        let margin = if is_horizontal { 0.0 } else { self.lane / 2.0 };
        let corners = (Point::new(a.x.min(b.x) - margin, a.y), Point::new(a.x.max(b.x) + margin, b.y));
        let (mut penalty, mut shared, mut reached) = (0.0, 0.0, from);
        for index in self.strips(a.x.min(b.x), a.x.max(b.x)) {
            let strip = &self.strips[index];
            if strip.boxes.iter().any(|other| other.is_hit(corners.0, corners.1)) {
                return f32::INFINITY;
            }
            let (along, across) = if is_horizontal {
                (&strip.horizontal, &strip.vertical)
            } else {
                (&strip.vertical, &strip.horizontal)
            };
            let near = 0.6 * self.lane;
            let is_near = |other: &&Segment| {
                (other.at - at).abs() < near && other.from < to + near && other.to > from - near
            };
            for other in along.iter().filter(is_near) {
                if other.owner.source == owner.source && other.at == at {
                    shared += (other.to.min(to) - other.from.max(reached)).max(0.0);
                    reached = reached.max(other.to);
                } else if !(other.owner.target == owner.target && other.at == at && is_horizontal) {
                    penalty += if (other.at - at).abs() < near / 2.0 { OVERLAP } else { 2.0 * CROSSING };
                }
            }
            let crosses = |other: &&Segment| {
                (from < other.at && other.at < to && other.from < at && at < other.to)
                    && other.owner.source != owner.source
                    && (!is_horizontal || self.strip(other.at) == index)
            };
            // A param's wire is drawn faintly, so the sound need not go far to avoid one.
            let weight = |other: &Segment| {
                if other.owner.class == Class::Param && owner.class != Class::Param { 0.3 } else { 1.0 }
            };
            penalty += CROSSING * across.iter().filter(crosses).map(weight).sum::<f32>();
        }
        to - from - shared * (1.0 - SHARED) + penalty * self.lane
    }
}
