//! Sparse polynomials in z^-1.

/// A sum this small relative to its terms is taken to have cancelled.
const CANCELLED: f64 = 1e-14;

/// `(power, coefficient)`, with the powers rising and no coefficient zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Polynomial(pub Vec<(usize, f64)>);

impl Polynomial {
    pub fn term(power: usize, coefficient: f64) -> Self {
        Self(if coefficient == 0.0 { Vec::new() } else { vec![(power, coefficient)] })
    }

    pub fn one() -> Self {
        Self::term(0, 1.0)
    }

    /// Adds up terms that come in any order.
    pub fn sum(terms: impl IntoIterator<Item = (usize, f64)>) -> Self {
        let mut terms = Vec::from_iter(terms);
        terms.sort_by_key(|&(power, _)| power);
        let total = |same: &[(usize, f64)]| {
            let (sum, size) = same.iter().fold((0.0, 0.0), |(sum, size), (_, c)| (sum + c, size + c.abs()));
            (sum.abs() > CANCELLED * size).then_some((same[0].0, sum))
        };
        Self(terms.chunk_by(|a, b| a.0 == b.0).filter_map(total).collect())
    }

    pub fn is_one(&self) -> bool {
        self.0 == [(0, 1.0)]
    }

    pub fn degree(&self) -> usize {
        self.0.last().map_or(0, |&(power, _)| power)
    }

    /// `self + scale other`
    pub fn plus(&self, scale: f64, other: &Self) -> Self {
        Self::sum(self.0.iter().copied().chain(other.0.iter().map(|&(power, c)| (power, scale * c))))
    }

    pub fn times(&self, other: &Self) -> Self {
        let (short, long) = if self.0.len() < other.0.len() { (self, other) } else { (other, self) };
        let products = short.0.iter().flat_map(|&(m, a)| long.0.iter().map(move |&(n, b)| (m + n, a * b)));
        let span = self.degree() + other.degree() + 1;
        if span > short.0.len() * long.0.len() {
            return Self::sum(products);
        }
        let mut sums = vec![(0.0, 0.0); span];
        for (power, product) in products {
            sums[power] = (sums[power].0 + product, sums[power].1 + product.abs());
        }
        let kept = sums.into_iter().enumerate().filter(|(_, (sum, size))| sum.abs() > CANCELLED * size);
        Self(kept.map(|(power, (sum, _))| (power, sum)).collect())
    }
}
