//! Formulas in z, which can be printed and evaluated.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;
use patchcord_graph::Function;

use crate::Model;

/// A formula in z and in the names of a patch. It displays as text.
#[derive(Clone, Debug, PartialEq)]
pub struct Term(pub(super) Arc<TermKind>);

#[derive(Debug, PartialEq)]
pub(super) enum TermKind {
    Number(f64),
    /// A name that stands for a number.
    Symbol(Name, f64),
    /// z to the minus this.
    Delay(Term),
    /// `name(z)`, and its response.
    Filter(Name, BlockModel),
    /// An interpolated delay of this length, and its response.
    Interpolated(Term, BlockModel),
    /// A name that stands for a formula, such as that of a loop.
    Alias(Name, Term),
    Sum(Vec<Term>),
    /// A number and two lists of factors, above and below the line.
    Product(f64, Vec<Term>, Vec<Term>),
    Call(Function, Vec<Term>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Name {
    /// From the patch.
    Given(String),
    /// A letter of ours, with an index from the patch or a number, or none.
    Letter(char, String),
    Rate,
}

#[derive(Debug)]
pub(super) struct BlockModel(pub Model);

impl PartialEq for BlockModel {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl From<TermKind> for Term {
    fn from(kind: TermKind) -> Self {
        Self(Arc::new(kind))
    }
}

impl Term {
    /// Its value at a frequency, for the sample rate that it was made for. Both are in Hz.
    pub fn evaluate(&self, hz: f64, rate: f64) -> Complex64 {
        let value = |term: &Self| term.evaluate(hz, rate);
        match &*self.0 {
            TermKind::Number(number) | TermKind::Symbol(_, number) => number.into(),
            TermKind::Delay(samples) => Complex64::cis(-TAU * hz / rate * value(samples).re),
            TermKind::Filter(_, model) | TermKind::Interpolated(_, model) => model.0.at(hz).value,
            TermKind::Alias(_, term) => value(term),
            TermKind::Sum(terms) => terms.iter().map(value).sum(),
            TermKind::Product(scale, above, below) => {
                above.iter().map(value).product::<Complex64>() * scale
                    / below.iter().map(value).product::<Complex64>()
            }
            TermKind::Call(function, terms) => {
                function.eval(&terms.iter().map(|term| value(term).re).collect::<Vec<_>>()).into()
            }
        }
    }

    pub(super) fn number(number: f64) -> Self {
        TermKind::Number(number).into()
    }

    pub(super) fn constant(&self) -> Option<f64> {
        if let TermKind::Number(number) = *self.0 { Some(number) } else { None }
    }

    /// The terms that it is made of, as it is printed.
    pub(super) fn parts(&self) -> Vec<&Self> {
        match &*self.0 {
            TermKind::Delay(term) | TermKind::Interpolated(term, _) => vec![term],
            TermKind::Sum(terms) | TermKind::Call(_, terms) => terms.iter().collect(),
            TermKind::Product(_, above, below) => above.iter().chain(below).collect(),
            _ => Vec::new(),
        }
    }

    /// 0 for a coefficient, 1 for a block or a power of z, and 2 for a sum with those in it.
    fn rank(&self) -> u8 {
        match &*self.0 {
            TermKind::Delay(_) | TermKind::Filter(..) | TermKind::Interpolated(..) | TermKind::Alias(..) => 1,
            _ => 2 * u8::from(self.parts().iter().any(|part| part.rank() > 0)),
        }
    }

    pub(super) fn factors(&self) -> (f64, &[Self], &[Self]) {
        match &*self.0 {
            TermKind::Number(number) => (*number, &[], &[]),
            TermKind::Product(scale, above, below) => (*scale, above, below),
            _ => (1.0, std::slice::from_ref(self), &[]),
        }
    }

    pub(super) fn fraction(scale: f64, mut above: Vec<Self>, mut below: Vec<Self>) -> Self {
        below.retain(|factor| {
            above.iter().position(|other| other == factor).map(|k| above.remove(k)).is_none()
        });
        above.sort_by_key(Self::rank);
        match (&above[..], &below[..]) {
            _ if scale == 0.0 => Self::number(0.0),
            ([], []) => Self::number(scale),
            ([only], []) if scale == 1.0 => only.clone(),
            _ => TermKind::Product(scale, above, below).into(),
        }
    }

    pub(super) fn product(terms: impl IntoIterator<Item = Self>) -> Self {
        let (mut scale, mut above, mut below, mut samples) = (1.0, Vec::new(), Vec::new(), 0.0);
        for term in terms {
            let (number, over, under) = term.factors();
            scale *= number;
            below.extend_from_slice(under);
            for factor in over {
                match &*factor.0 {
                    TermKind::Delay(length) if let Some(length) = length.constant() => samples += length,
                    _ => above.push(factor.clone()),
                }
            }
        }
        above.extend((samples != 0.0).then(|| TermKind::Delay(Self::number(samples)).into()));
        Self::fraction(scale, above, below)
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        Self::product([self.clone(), other.clone()])
    }

    pub(super) fn scaled(&self, scale: f64) -> Self {
        self.times(&Self::number(scale))
    }

    pub(super) fn over(&self, other: &Self) -> Self {
        let (scale, above, below) = other.factors();
        self.times(&Self::fraction(1.0 / scale, below.to_vec(), above.to_vec()))
    }

    pub(super) fn sum(terms: impl IntoIterator<Item = Self>) -> Self {
        let mut kept: Vec<Self> = Vec::new();
        for term in terms {
            for part in if let TermKind::Sum(parts) = &*term.0 { parts } else { std::slice::from_ref(&term) }
            {
                let (scale, above, below) = part.factors();
                let like =
                    kept.iter_mut().find(|other| (other.factors().1, other.factors().2) == (above, below));
                match like {
                    Some(like) => {
                        *like = Self::fraction(like.factors().0 + scale, above.to_vec(), below.to_vec())
                    }
                    None => kept.push(part.clone()),
                }
            }
        }
        kept.retain(|term| term.constant() != Some(0.0));
        match kept.len() {
            0 | 1 => kept.pop().unwrap_or_else(|| Self::number(0.0)),
            _ => TermKind::Sum(kept).into(),
        }
    }

    /// A sum, with the factors that all its terms share taken out in front.
    pub(super) fn factored_sum(terms: &[Self]) -> Self {
        let [first, _, ..] = terms else { return Self::sum(terms.iter().cloned()) };
        let (mut rests, mut common) = (terms.to_vec(), Vec::new());
        let (scale, above, below) = first.factors();
        if terms.iter().all(|term| term.factors().0.abs() == scale.abs()) && scale != 0.0 {
            common.push(Self::number(scale.abs()));
            rests.iter_mut().for_each(|rest| *rest = rest.over(&common[0]));
        }
        let below = below.iter().map(|factor| (factor, true));
        for (factor, under) in above.iter().map(|factor| (factor, false)).chain(below) {
            let has = |rest: &Self| if under { rest.factors().2 } else { rest.factors().1 }.contains(factor);
            if rests.iter().all(has) {
                let factor = if under { Self::number(1.0).over(factor) } else { factor.clone() };
                rests.iter_mut().for_each(|rest| *rest = rest.over(&factor));
                common.push(factor);
            }
        }
        Self::product(common.into_iter().chain([Self::sum(rests)]))
    }

    pub(super) fn call(function: Function, arguments: Vec<Self>) -> Self {
        if let Some(numbers) = arguments.iter().map(Self::constant).collect::<Option<Vec<f64>>>() {
            return Self::number(function.eval(&numbers));
        }
        match (function, &arguments[..]) {
            (Function::Add, _) => Self::sum(arguments),
            (Function::Subtract, [a, b]) => Self::sum([a.clone(), b.scaled(-1.0)]),
            (Function::Negate, [a]) => a.scaled(-1.0),
            (Function::Multiply, _) => Self::product(arguments),
            (Function::Divide, [a, b]) => a.over(b),
            (Function::Power, [a, b]) if b.constant() == Some(1.0) => a.clone(),
            (Function::Power, [_, b]) if b.constant() == Some(0.0) => Self::number(1.0),
            _ => TermKind::Call(function, arguments).into(),
        }
    }
}
