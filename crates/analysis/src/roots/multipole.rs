//! The sum of 1 / (z - p) over many points p, with each distant group of them taken as one multipole expansion.

use std::ops::Range;

use num_complex::Complex64;

/// Terms of the series for a group.
const TERMS: usize = 6;
const LEAF: usize = 12;
/// A group is distant from beyond this many of its radii.
const DISTANT: f64 = 2.5;

pub(super) struct Multipole {
    /// Sorted by angle, since roots crowd round a circle.
    points: Vec<Complex64>,
    /// A tree, each group before its two halves.
    groups: Vec<Group>,
}

struct Group {
    members: Range<usize>,
    centre: Complex64,
    /// The square of the distance beyond which the series holds.
    reach: f64,
    /// The sums of (p - centre)^k.
    moments: [Complex64; TERMS],
    /// The index of the first group that is not a part of this one.
    next: usize,
}

impl Multipole {
    /// With few `queries`, building the tree would cost more than it saves.
    pub fn new(points: &[Complex64], queries: usize) -> Self {
        if queries < 200 {
            return Self { points: points.to_vec(), groups: Vec::new() };
        }
        let mut turned: Vec<(f64, Complex64)> = points.iter().map(|&point| (point.arg(), point)).collect();
        turned.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut multipole =
            Self { points: turned.into_iter().map(|(_, point)| point).collect(), groups: Vec::new() };
        multipole.build(0..points.len());
        multipole
    }

    fn build(&mut self, members: Range<usize>) {
        let points = &self.points[members.clone()];
        let centre = points[points.len() / 2];
        let (mut moments, mut furthest) = ([Complex64::ZERO; TERMS], 0.0_f64);
        for &point in points {
            let (offset, mut power) = (point - centre, Complex64::ONE);
            furthest = furthest.max(offset.norm_sqr());
            for moment in &mut moments {
                *moment += power;
                power *= offset;
            }
        }
        let index = self.groups.len();
        let reach = DISTANT * DISTANT * furthest;
        self.groups.push(Group { members: members.clone(), centre, reach, moments, next: 0 });
        if members.len() > LEAF {
            let middle = members.start + members.len() / 2;
            self.build(members.start..middle);
            self.build(middle..members.end);
        }
        self.groups[index].next = self.groups.len();
    }

    /// The sum over all the points but `z` itself.
    pub fn at(&self, z: Complex64) -> Complex64 {
        if self.groups.is_empty() {
            return direct(z, &self.points);
        }
        let (mut sum, mut index) = (Complex64::ZERO, 0);
        while let Some(group) = self.groups.get(index) {
            let away = z - group.centre;
            if away.norm_sqr() > group.reach {
                let inverse = away.inv();
                let series = group.moments.iter().rfold(Complex64::ZERO, |series, m| (series + m) * inverse);
                (sum, index) = (sum + series, group.next);
                continue;
            }
            index += 1;
            if group.next == index {
                sum += direct(z, &self.points[group.members.clone()]);
            }
        }
        sum
    }
}

fn direct(z: Complex64, points: &[Complex64]) -> Complex64 {
    points.iter().filter(|&&point| point != z).map(|&point| (z - point).inv()).sum()
}
