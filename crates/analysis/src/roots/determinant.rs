//! Multiplies out the numerator or the denominator of a network's response, without ever dividing.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use crate::linear::{Network, Polynomial};

/// The most multiplications of coefficients to spend.
const WORK: usize = 20_000_000;
/// The most rows that may be left for expansion by minors.
const CORE: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RatioPart {
    Numerator,
    Denominator,
}

/// With A the gains, the denominator is det(I - A). Bordering that matrix with the source and the target gives
/// the numerator. It is `None` if it takes too long.
pub(crate) fn polynomial(network: &Network, part: RatioPart) -> Option<Polynomial> {
    let count = network.vertices.len();
    let mut matrix = Matrix {
        rows: vec![BTreeMap::new(); count + 1],
        columns: vec![BTreeSet::new(); count + 1],
        factor: Polynomial::one(),
        work: WORK,
    };
    (0..count).for_each(|vertex| matrix.add(vertex, vertex, 1.0, &Polynomial::one()));
    network.edges.iter().for_each(|edge| matrix.add(edge.to, edge.from, -1.0, &edge.gain.polynomial()));
    match (part, network.ends) {
        (RatioPart::Denominator, _) => matrix.add(count, count, 1.0, &Polynomial::one()),
        (RatioPart::Numerator, None) => return Some(Polynomial::default()),
        (RatioPart::Numerator, Some((source, target))) => {
            matrix.add(source, count, -1.0, &Polynomial::one());
            matrix.add(count, target, 1.0, &Polynomial::one());
        }
    }
    let mut core = matrix.reduce(count)?;
    core.push(count);
    matrix.expand(&core)
}

struct Matrix {
    rows: Vec<BTreeMap<usize, Polynomial>>,
    columns: Vec<BTreeSet<usize>>,
    /// What has been taken out of the determinant so far.
    factor: Polynomial,
    work: usize,
}

impl Matrix {
    fn add(&mut self, row: usize, column: usize, scale: f64, term: &Polynomial) {
        let entry = self.rows[row].entry(column).or_default();
        *entry = entry.plus(scale, term);
        self.columns[column].insert(row);
    }

    fn times(&mut self, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
        self.work = self.work.checked_sub(a.0.len() * b.0.len() + 10)?;
        Some(a.times(b))
    }

    /// How many entries eliminating a vertex would change, if it can be done without dividing.
    fn cost(&self, vertex: usize) -> Option<usize> {
        let (across, down) = (self.rows[vertex].len() - 1, self.columns[vertex].len() - 1);
        (across <= 1 || down <= 1 || self.rows[vertex][&vertex].is_one()).then_some(across * down)
    }

    /// Eliminates all the vertices that it can, and returns the rest.
    fn reduce(&mut self, count: usize) -> Option<Vec<usize>> {
        let offer = |this: &Self, vertex: usize| Some(Reverse((this.cost(vertex)?, vertex)));
        let mut queue: BinaryHeap<_> = (0..count).filter_map(|vertex| offer(self, vertex)).collect();
        let mut left: BTreeSet<usize> = (0..count).collect();
        while let Some(Reverse((cost, vertex))) = queue.pop() {
            if left.contains(&vertex) && self.cost(vertex) == Some(cost) {
                left.remove(&vertex);
                let neighbours = self.eliminate(vertex)?.into_iter().filter(|&neighbour| neighbour < count);
                queue.extend(neighbours.filter_map(|neighbour| offer(self, neighbour)));
            }
        }
        (left.len() <= CORE).then(|| left.into_iter().collect())
    }

    fn eliminate(&mut self, vertex: usize) -> Option<Vec<usize>> {
        let (mut row, mut column) =
            (std::mem::take(&mut self.rows[vertex]), std::mem::take(&mut self.columns[vertex]));
        let pivot = row.remove(&vertex).unwrap_or_default();
        column.remove(&vertex);
        for &other in row.keys() {
            self.columns[other].remove(&vertex);
        }
        let take = |other: usize| (other, self.rows[other].remove(&vertex).unwrap_or_default());
        let column: Vec<(usize, Polynomial)> = column.into_iter().map(take).collect();
        // The determinant is the pivot times that of what is left, and one row or column can take the pivot in.
        let scaled: Vec<(usize, usize)> = match (&column[..], row.keys().next()) {
            _ if pivot.is_one() => Vec::new(),
            ([], _) | (_, None) => {
                self.factor = self.times(&self.factor.clone(), &pivot)?;
                Vec::new()
            }
            (&[(only, _)], _) => self.rows[only].keys().map(|&other| (only, other)).collect(),
            (_, Some(&only)) => self.columns[only].iter().map(|&other| (other, only)).collect(),
        };
        for (down, across) in scaled {
            let entry = self.rows[down].remove(&across).unwrap_or_default();
            let entry = self.times(&entry, &pivot)?;
            self.rows[down].insert(across, entry);
        }
        for (down, onward) in &column {
            for (&across, inward) in &row {
                let through = self.times(onward, inward)?;
                self.add(*down, across, -1.0, &through);
            }
        }
        Some(row.into_keys().chain(column.into_iter().map(|(other, _)| other)).collect())
    }

    /// Expands by minors row after row, keeping one sum for each set of columns used.
    fn expand(&mut self, core: &[usize]) -> Option<Polynomial> {
        let mut minors = BTreeMap::from([(0u32, std::mem::take(&mut self.factor))]);
        for &vertex in core {
            let row = std::mem::take(&mut self.rows[vertex]);
            let mut next: BTreeMap<u32, Polynomial> = BTreeMap::new();
            for (used, minor) in minors {
                for (place, column) in core.iter().enumerate().filter(|(place, _)| used >> place & 1 == 0) {
                    let Some(entry) = row.get(column) else { continue };
                    let sign = if (used >> place).count_ones() % 2 == 0 { 1.0 } else { -1.0 };
                    let sum = next.entry(used | 1 << place).or_default();
                    *sum = sum.plus(sign, &self.times(&minor, entry)?);
                }
            }
            minors = next;
        }
        Some(minors.into_values().next().unwrap_or_default())
    }
}
