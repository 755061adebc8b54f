//! Solves a network once, by Gaussian elimination of its vertices, and records the arithmetic to replay at any z.
//!
//! A signal at F times the sample rate has F images of each frequency, at (omega + 2 pi k) / F. Each image is a
//! vertex of its own and resamplers join them, so that what folds back on the way down is counted too.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap};
use std::f64::consts::TAU;
use std::ops::Mul;
use std::sync::Arc;

use num_complex::Complex64;

use super::{Fir, Gain, Network};
use crate::Unknown;

/// The most arithmetic to record.
const MOST_STEPS: usize = 2_000_000;

/// A dual number: a function of s = ln z, with its derivative.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Dual {
    pub value: Complex64,
    pub slope: Complex64,
}

impl Dual {
    /// `z^-samples`
    pub fn delay(s: Complex64, samples: f64) -> Self {
        let value = (-s * samples).exp();
        Self { value, slope: -value * samples }
    }
}

impl Mul for Dual {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self { value: self.value * other.value, slope: self.value * other.slope + self.slope * other.value }
    }
}

/// A number times the result of a step. Step 0 gives 1, so constants cost nothing.
#[derive(Clone, Copy, Debug)]
struct Scaled(f64, usize);

const ONE: Scaled = Scaled(1.0, 0);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Image {
    index: u32,
    of: u32,
}

impl Image {
    /// The image's own s, which changes `1 / of` as fast as that of the patch's rate.
    fn s(self, s: Complex64) -> Complex64 {
        Complex64::new(s.re, s.im + TAU * f64::from(self.index)) / f64::from(self.of)
    }

    fn plain(self, dual: Dual) -> Dual {
        Dual { slope: dual.slope / f64::from(self.of), ..dual }
    }
}

#[derive(Debug)]
enum TapeOp {
    One,
    Delay(usize, Image),
    Fir(Arc<Fir>, Image),
    Sum(Scaled, Scaled),
    Product(usize, usize),
    Reciprocal(usize),
}

#[derive(Debug)]
pub(crate) struct Tape {
    steps: Vec<TapeOp>,
    response: Scaled,
    /// The steps whose product is the determinant.
    pivots: Vec<usize>,
}

/// The results of a tape's steps at one z.
pub(crate) struct Replay<'a> {
    tape: &'a Tape,
    results: Vec<Dual>,
}

impl Tape {
    pub fn new(network: &Network) -> Result<Self, Unknown> {
        let (mut firsts, mut count) = (Vec::new(), 0);
        for vertex in &network.vertices {
            firsts.push(count);
            count += vertex.oversample as usize;
        }
        let mut solver = Solver {
            tape: Self { steps: vec![TapeOp::One], response: Scaled(0.0, 0), pivots: Vec::new() },
            delays: HashMap::new(),
            into: vec![BTreeMap::new(); count + 2],
            out_of: vec![BTreeSet::new(); count + 2],
        };
        for edge in &network.edges {
            let [from, to] = [edge.from, edge.to].map(|vertex| network.vertices[vertex].oversample);
            for index in 0..from.max(to) {
                let gain = solver.gain(&edge.gain, Image { index, of: from.max(to) });
                let image_of = |vertex: usize, images: u32| firsts[vertex] + (index % images) as usize;
                solver.join(image_of(edge.from, from), image_of(edge.to, to), gain);
            }
        }
        if let Some((source, target)) = network.ends {
            solver.join(count, firsts[source], ONE);
            solver.join(firsts[target], count + 1, ONE);
        }
        solver.eliminate_all(count)?;
        let response = solver.into[count + 1].get(&count).copied().unwrap_or(Scaled(0.0, 0));
        Ok(Self { response, ..solver.tape })
    }

    /// About how many multiplications a replay takes, on the unit circle or anywhere.
    pub fn cost(&self, on_circle: bool) -> usize {
        let cost = |step: &TapeOp| match step {
            TapeOp::Fir(fir, _) if on_circle => fir.len().min(100),
            TapeOp::Fir(fir, _) => fir.len(),
            TapeOp::Delay(..) => 5,
            _ => 1,
        };
        self.steps.iter().map(cost).sum()
    }

    pub fn replay(&self) -> Replay<'_> {
        Replay { tape: self, results: vec![Dual::default(); self.steps.len()] }
    }
}

impl Replay<'_> {
    /// Evaluates the tape at z = e^s.
    pub fn at(&mut self, s: Complex64) -> &Self {
        let results = &mut self.results[..];
        for (index, step) in self.tape.steps.iter().enumerate() {
            results[index] = match *step {
                TapeOp::One => Dual { value: Complex64::ONE, slope: Complex64::ZERO },
                TapeOp::Delay(samples, image) => image.plain(Dual::delay(image.s(s), samples as f64)),
                TapeOp::Fir(ref fir, image) => image.plain(fir.at(image.s(s))),
                TapeOp::Sum(Scaled(p, a), Scaled(q, b)) => {
                    let (a, b) = (results[a], results[b]);
                    Dual { value: a.value * p + b.value * q, slope: a.slope * p + b.slope * q }
                }
                TapeOp::Product(a, b) => results[a] * results[b],
                TapeOp::Reciprocal(a) => {
                    let value = results[a].value.inv();
                    Dual { value, slope: -results[a].slope * value * value }
                }
            };
        }
        self
    }

    pub fn response(&self) -> Dual {
        let Scaled(scale, step) = self.tape.response;
        Dual { value: self.results[step].value * scale, slope: self.results[step].slope * scale }
    }

    /// The factors of the determinant.
    pub fn pivots(&self) -> impl Iterator<Item = Dual> {
        self.tape.pivots.iter().map(|&step| self.results[step])
    }

    /// Whether some loop has a pole at this z, to within rounding.
    pub fn is_on_pole(&self) -> bool {
        self.pivots().any(|pivot| pivot.value.norm_sqr() <= 1e-26 * pivot.slope.norm_sqr())
    }

    /// The derivative of the determinant's logarithm.
    pub fn log_slope(&self) -> Complex64 {
        self.pivots().map(|pivot| pivot.slope / pivot.value).sum()
    }
}

struct Solver {
    tape: Tape,
    delays: HashMap<(usize, Image), usize>,
    into: Vec<BTreeMap<usize, Scaled>>,
    out_of: Vec<BTreeSet<usize>>,
}

impl Solver {
    fn push(&mut self, step: TapeOp) -> usize {
        self.tape.steps.push(step);
        self.tape.steps.len() - 1
    }

    fn sum(&mut self, a: Scaled, b: Scaled) -> Scaled {
        if a.1 == b.1 { Scaled(a.0 + b.0, a.1) } else { Scaled(1.0, self.push(TapeOp::Sum(a, b))) }
    }

    fn product(&mut self, a: Scaled, b: Scaled) -> Scaled {
        Scaled(a.0 * b.0, if a.1 == 0 || b.1 == 0 { a.1 + b.1 } else { self.push(TapeOp::Product(a.1, b.1)) })
    }

    fn gain(&mut self, gain: &Gain, image: Image) -> Scaled {
        let terms = match gain {
            Gain::Fir(fir) => return Scaled(1.0, self.push(TapeOp::Fir(fir.clone(), image))),
            Gain::Polynomial(polynomial) => &polynomial.0,
        };
        let mut total = None;
        for &(power, coefficient) in terms {
            let step = match self.delays.get(&(power, image)) {
                _ if power == 0 => 0,
                Some(&step) => step,
                None => self.push(TapeOp::Delay(power, image)),
            };
            self.delays.insert((power, image), step);
            let term = Scaled(coefficient, step);
            total = Some(total.map_or(term, |total| self.sum(total, term)));
        }
        total.unwrap_or(Scaled(0.0, 0))
    }

    fn join(&mut self, from: usize, to: usize, gain: Scaled) {
        let gain = self.into[to].get(&from).copied().map_or(gain, |there| self.sum(there, gain));
        self.into[to].insert(from, gain);
        self.out_of[from].insert(to);
    }

    /// Eliminates the vertices in Markowitz's order: next is the one that leaves the fewest new edges.
    fn eliminate_all(&mut self, count: usize) -> Result<(), Unknown> {
        let cost = |this: &Self, vertex: usize| this.into[vertex].len() * this.out_of[vertex].len();
        let mut queue: BinaryHeap<_> =
            (0..count).map(|vertex| Reverse((cost(self, vertex), vertex))).collect();
        let (mut gone, mut work) = (vec![false; count], 0);
        while let Some(Reverse((known, vertex))) = queue.pop() {
            if gone[vertex] || known != cost(self, vertex) {
                continue;
            }
            (gone[vertex], work) = (true, work + known);
            if work.max(self.tape.steps.len()) > MOST_STEPS {
                return Err(Unknown::because("the patch is too large and too tangled to solve"));
            }
            for neighbour in self.eliminate(vertex).into_iter().filter(|&neighbour| neighbour < count) {
                queue.push(Reverse((cost(self, neighbour), neighbour)));
            }
        }
        Ok(())
    }

    /// Replaces every path through a vertex by an edge, and returns the neighbours.
    fn eliminate(&mut self, vertex: usize) -> Vec<usize> {
        let (mut sources, mut readers) =
            (std::mem::take(&mut self.into[vertex]), std::mem::take(&mut self.out_of[vertex]));
        readers.remove(&vertex);
        let around = sources.remove(&vertex).map_or(ONE, |Scaled(scale, step)| {
            let pivot = self.push(TapeOp::Sum(ONE, Scaled(-scale, step)));
            self.tape.pivots.push(pivot);
            Scaled(1.0, self.push(TapeOp::Reciprocal(pivot)))
        });
        for &source in sources.keys() {
            self.out_of[source].remove(&vertex);
        }
        for &reader in &readers {
            let onward = self.into[reader].remove(&vertex).expect("both lists hold every edge");
            let onward = self.product(around, onward);
            for (&source, &gain) in &sources {
                let through = self.product(gain, onward);
                self.join(source, reader, through);
            }
        }
        sources.into_keys().chain(readers).collect()
    }
}
