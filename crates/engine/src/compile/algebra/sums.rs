//! The ops of a loop as weighted sums of each other, where they are that.

use std::cell::OnceCell;
use std::rc::Rc;

use patchcord_ir::ops::{Builder, Kind, Math, Program, Signal, Value};

/// A loop as equations, one for each op, in the order in which one sample is computed. A *node* indexes them.
pub(super) struct LoopBody {
    pub values: Vec<Value>,
    pub equations: Vec<Equation>,
}

#[derive(Clone)]
pub(super) enum Equation {
    /// What this node was a sample ago.
    Cell(usize),
    Sum(Sum),
    /// Any other function of these nodes, with the cycles that it takes.
    Other(Vec<usize>, u32),
}

#[derive(Clone, Default)]
pub(super) struct Sum {
    pub terms: Vec<Term>,
    pub offset: Option<Weight>,
}

#[derive(Clone)]
pub(super) struct Term {
    pub node: usize,
    pub weight: Weight,
}

/// A loop-invariant value. It becomes ops only if it is used in the end.
#[derive(Clone)]
pub(super) struct Weight {
    pub negative: bool,
    /// None stands for 1.
    size: Option<Rc<Size>>,
}

enum Size {
    Given(Value),
    Made(Math, [Weight; 2], OnceCell<Value>),
}

impl Weight {
    fn new(negative: bool, size: Option<Size>) -> Self {
        Self { negative, size: size.map(Rc::new) }
    }

    /// Whether it is 1 or -1.
    pub fn is_unit(&self) -> bool {
        self.size.is_none()
    }

    pub fn is_one(&self) -> bool {
        self.is_unit() && !self.negative
    }

    fn signed(&self, negative: bool) -> Self {
        Self { negative, size: self.size.clone() }
    }

    fn made(negative: bool, math: Math, a: &Self, b: &Self) -> Self {
        Self::new(negative, Some(Size::Made(math, [a.signed(false), b.signed(false)], OnceCell::new())))
    }

    fn times(&self, other: &Self) -> Self {
        let negative = self.negative != other.negative;
        match (&self.size, &other.size) {
            (None, _) => other.signed(negative),
            (_, None) => self.signed(negative),
            _ => Self::made(negative, Math::Multiply, self, other),
        }
    }

    fn plus(&self, other: &Self) -> Self {
        let math = if self.negative == other.negative { Math::Add } else { Math::Subtract };
        Self::made(self.negative, math, self, other)
    }

    /// Its value without its sign.
    pub fn size<'a>(&self, builder: &'a Builder) -> Signal<'a> {
        match self.size.as_deref() {
            None => builder.constant(1.0),
            Some(&Size::Given(value)) => builder.signal(value),
            Some(Size::Made(math, [a, b], known)) => builder.signal(
                *known.get_or_init(|| builder.math(*math, &[a.size(builder), b.size(builder)]).value),
            ),
        }
    }

    pub fn signal<'a>(&self, builder: &'a Builder) -> Signal<'a> {
        if self.negative { -self.size(builder) } else { self.size(builder) }
    }
}

impl Sum {
    /// A weight of exactly 1 stays a term of its own: added to a small one, it would round that away.
    fn add(&mut self, new: Term) {
        let alike = |old: &&mut Term| old.node == new.node && old.weight.is_unit() == new.weight.is_unit();
        match self.terms.iter_mut().find(alike) {
            Some(old) if !new.weight.is_unit() => old.weight = old.weight.plus(&new.weight),
            Some(_) => {
                let weight = Weight::made(new.weight.negative, Math::Multiply, &new.weight, &new.weight);
                self.add(Term { weight, ..new });
            }
            None => self.terms.push(new),
        }
    }

    fn shift(&mut self, by: Weight) {
        self.offset = Some(self.offset.take().map_or(by.clone(), |offset| offset.plus(&by)));
    }

    /// Substitutes the sum `inner` for the term at `index`, which is its node.
    pub fn expand(&mut self, index: usize, inner: &Self) {
        let weight = self.terms.remove(index).weight;
        inner.terms.iter().for_each(|term| self.add(Term { weight: term.weight.times(&weight), ..*term }));
        inner.offset.iter().for_each(|offset| self.shift(offset.times(&weight)));
    }
}

impl LoopBody {
    pub fn new(program: &Program, members: &[Value]) -> Self {
        let node = |value: &Value| members.iter().position(|member| member == value);
        let equation = |&member: &Value| {
            let op = &program[member];
            let inside: Vec<usize> = op.operands.iter().filter_map(node).collect();
            match op.kind {
                Kind::Previous(_) => Equation::Cell(inside[0]),
                Kind::Math(math) if op.exact => Equation::Other(inside, cycles(math)),
                Kind::Math(math) => {
                    sum(math, &op.operands, node).map_or(Equation::Other(inside, cycles(math)), Equation::Sum)
                }
                _ => Equation::Other(inside, 10),
            }
        };
        Self { values: members.to_vec(), equations: members.iter().map(equation).collect() }
    }

    /// If the loop is linear and has one cell, that and the node that feeds it.
    pub fn only_cell(&self) -> Option<(usize, usize)> {
        let mut others =
            self.equations.iter().enumerate().filter(|(_, equation)| !matches!(equation, Equation::Sum(_)));
        match (others.next(), others.next()) {
            (Some((cell, &Equation::Cell(next))), None) => Some((cell, next)),
            _ => None,
        }
    }

    /// Substitutes every sum that a node reads.
    pub fn flatten(&mut self, node: usize) {
        let (earlier, [Equation::Sum(sum), ..]) = self.equations.split_at_mut(node) else { return };
        let inner = |(index, term): (usize, &Term)| match &earlier[term.node] {
            Equation::Sum(inner) => Some((index, inner)),
            _ => None,
        };
        while let Some((index, inner)) = sum.terms.iter().enumerate().find_map(inner) {
            sum.expand(index, inner);
        }
    }
}

/// An op as a sum, unless it is not linear in the loop's nodes.
fn sum(math: Math, operands: &[Value], node: impl Fn(&Value) -> Option<usize>) -> Option<Sum> {
    let products: &[(bool, &[usize])] = match math {
        Math::Negate => &[(true, &[0])],
        Math::Add => &[(false, &[0]), (false, &[1])],
        Math::Subtract => &[(false, &[0]), (true, &[1])],
        Math::Multiply => &[(false, &[0, 1])],
        Math::MultiplyAdd => &[(false, &[0, 1]), (false, &[2])],
        Math::MultiplySubtract => &[(false, &[0, 1]), (true, &[2])],
        Math::SubtractProduct => &[(true, &[0, 1]), (false, &[2])],
        _ => return None,
    };
    let mut sum = Sum::default();
    for &(negative, factors) in products {
        let (mut weight, mut inside) = (Weight::new(negative, None), None);
        for factor in factors.iter().map(|&position| operands[position]) {
            match (node(&factor), inside) {
                (None, _) => weight = weight.times(&Weight::new(false, Some(Size::Given(factor)))),
                (node, None) => inside = node,
                _ => return None,
            }
        }
        match inside {
            Some(node) => sum.add(Term { node, weight }),
            None => sum.shift(weight),
        }
    }
    Some(sum)
}

/// Roughly how long a function takes from operand to result.
fn cycles(math: Math) -> u32 {
    match math {
        Math::Power => 90,
        Math::Divide | Math::Sqrt => 12,
        Math::Multiply | Math::MultiplyAdd | Math::MultiplySubtract | Math::SubtractProduct | Math::Floor => {
            4
        }
        _ if math.is_cheap() => 2,
        _ => 36,
    }
}
