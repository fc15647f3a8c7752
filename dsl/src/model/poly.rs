//! Integer polynomials in sizes, loop indices and the entries of lists: every extent and index is one.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SizeId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IndexId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ListId(pub usize);

/// A whole number that is never negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    Index(IndexId),
    Size(SizeId),
}

/// One factor of a term. It is never negative.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operand {
    Symbol(Symbol),
    /// One entry of a list.
    Listed(ListId, Rc<Poly>),
    Binary(Operator, Rc<[Poly; 2]>),
}

/// A comparison gives one where it holds, and otherwise zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operator {
    /// From zero to one less than the divisor, which is positive.
    Remainder,
    Less,
    Equal,
    Unequal,
}

/// Sorted products of operands, with their nonzero coefficients. Arithmetic saturates.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Poly(BTreeMap<Vec<Operand>, i64>);

impl Operator {
    fn apply(self, a: i64, b: i64) -> i64 {
        match self {
            Self::Remainder => a.rem_euclid(b.max(1)),
            Self::Less => (a < b).into(),
            Self::Equal => (a == b).into(),
            Self::Unequal => (a != b).into(),
        }
    }
}

impl Operand {
    /// The polynomials that it is computed from.
    pub fn arguments(&self) -> &[Poly] {
        match self {
            Self::Symbol(_) => &[],
            Self::Listed(_, at) => std::slice::from_ref(at),
            Self::Binary(_, pair) => pair.as_slice(),
        }
    }

    fn substitute(&self, value: &impl Fn(Symbol) -> Option<Poly>) -> Poly {
        match self {
            &Self::Symbol(symbol) => value(symbol).unwrap_or_else(|| symbol.into()),
            Self::Listed(list, at) => list.at(at.substitute(value)),
            Self::Binary(operator, pair) => {
                pair[0].substitute(value).binary(*operator, pair[1].substitute(value))
            }
        }
    }
}

impl ListId {
    /// One of its entries.
    pub fn at(self, place: impl Into<Poly>) -> Poly {
        Operand::Listed(self, Rc::new(place.into())).into()
    }
}

impl Poly {
    pub fn terms(&self) -> impl Iterator<Item = (&[Operand], i64)> {
        self.0.iter().map(|(product, &factor)| (product.as_slice(), factor))
    }

    /// Its operands, and then those inside them.
    pub fn operands(&self) -> impl Iterator<Item = &Operand> {
        let mut found: Vec<_> = self.0.keys().flatten().collect();
        let mut done = 0;
        while let Some(&operand) = found.get(done) {
            found.extend(operand.arguments().iter().flat_map(|inner| inner.0.keys().flatten()));
            done += 1;
        }
        found.into_iter()
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.operands().filter_map(|operand| match operand {
            Operand::Symbol(symbol) => Some(*symbol),
            _ => None,
        })
    }

    /// The entries of lists that it reads.
    pub fn listed(&self) -> impl Iterator<Item = (ListId, &Self)> {
        self.operands().filter_map(|operand| match operand {
            Operand::Listed(list, at) => Some((*list, &**at)),
            _ => None,
        })
    }

    pub fn literal(&self) -> Option<i64> {
        self.0.keys().all(Vec::is_empty).then(|| self.constant())
    }

    /// The term with no operand.
    pub fn constant(&self) -> i64 {
        self.0.get(&[][..]).copied().unwrap_or(0)
    }

    pub fn is(&self, value: i64) -> bool {
        self.literal() == Some(value)
    }

    pub fn has_index(&self) -> bool {
        self.symbols().any(|symbol| matches!(symbol, Symbol::Index(_)))
    }

    pub fn has_list(&self) -> bool {
        self.listed().next().is_some()
    }

    /// Whether every operand is a size or an index.
    pub fn is_plain(&self) -> bool {
        self.0.keys().flatten().all(|operand| matches!(operand, Operand::Symbol(_)))
    }

    /// `self operator other`.
    pub fn binary(self, operator: Operator, other: Self) -> Self {
        let known = match operator {
            Operator::Remainder => self.literal().zip(other.literal()),
            _ => (self.clone() - &other).literal().zip(Some(0)),
        };
        match known {
            Some((a, b)) => operator.apply(a, b).into(),
            None => Operand::Binary(operator, Rc::new([self, other])).into(),
        }
    }

    /// The quotient by a polynomial of one term, if there is no remainder.
    pub fn divided(&self, by: &Self) -> Option<Self> {
        let (divisor, scale) = by.terms().next().filter(|_| by.0.len() == 1)?;
        self.terms().try_fold(Self::default(), |mut quotient, (product, factor)| {
            let mut product = product.to_vec();
            for operand in divisor {
                product.remove(product.iter().position(|other| other == operand)?);
            }
            quotient.accumulate(product, factor.checked_div(scale)?);
            (factor % scale == 0).then_some(quotient)
        })
    }

    /// The larger of this and zero.
    pub fn positive_part(self) -> Self {
        Self::from(0).binary(Operator::Less, self.clone()) * self
    }

    /// Replaces each symbol for which `value` has an answer.
    pub fn substitute(&self, value: &impl Fn(Symbol) -> Option<Self>) -> Self {
        self.terms().fold(Self::default(), |sum, (product, factor)| {
            let factors = product.iter().map(|operand| operand.substitute(value));
            sum + factors.fold(Self::from(factor), Mul::mul)
        })
    }

    /// The polynomial's value, given that of each symbol. An entry of a list counts as zero.
    pub fn evaluate(&self, value: &impl Fn(Symbol) -> i64) -> i64 {
        let of = |operand: &Operand| match operand {
            Operand::Symbol(symbol) => value(*symbol),
            Operand::Listed(..) => 0,
            Operand::Binary(operator, pair) => {
                operator.apply(pair[0].evaluate(value), pair[1].evaluate(value))
            }
        };
        self.terms().fold(0, |sum, (product, factor)| {
            sum.saturating_add(product.iter().map(of).fold(factor, i64::saturating_mul))
        })
    }

    /// `(a, b)` such that this is `a * symbol + b`, if the symbol appears in no other way.
    pub fn linear_in(&self, symbol: Symbol) -> Option<(Self, Self)> {
        let (mut slope, mut rest) = (Self::default(), Self::default());
        let mut inner = self.0.keys().flatten().flat_map(Operand::arguments);
        if inner.any(|poly| poly.symbols().any(|other| other == symbol)) {
            return None;
        }
        for (product, factor) in self.terms() {
            let others = product.iter().filter(|&other| *other != Operand::Symbol(symbol));
            let others: Vec<_> = others.cloned().collect();
            match product.len() - others.len() {
                0 => rest.accumulate(others, factor),
                1 => slope.accumulate(others, factor),
                _ => return None,
            }
        }
        Some((slope, rest))
    }

    fn accumulate(&mut self, product: Vec<Operand>, factor: i64) {
        let sum = self.0.remove(&product).unwrap_or(0).saturating_add(factor);
        if sum != 0 {
            self.0.insert(product, sum);
        }
    }
}

impl From<i64> for Poly {
    fn from(value: i64) -> Self {
        let mut poly = Self::default();
        poly.accumulate(Vec::new(), value);
        poly
    }
}

impl From<Operand> for Poly {
    fn from(operand: Operand) -> Self {
        Self(BTreeMap::from([(vec![operand], 1)]))
    }
}

impl From<Symbol> for Poly {
    fn from(symbol: Symbol) -> Self {
        Operand::Symbol(symbol).into()
    }
}

impl From<IndexId> for Poly {
    fn from(index: IndexId) -> Self {
        Symbol::Index(index).into()
    }
}

impl From<&Poly> for Poly {
    fn from(poly: &Poly) -> Self {
        poly.clone()
    }
}

impl<R: Into<Poly>> Add<R> for Poly {
    type Output = Self;
    fn add(mut self, other: R) -> Self {
        for (product, factor) in other.into().0 {
            self.accumulate(product, factor);
        }
        self
    }
}

impl Neg for Poly {
    type Output = Self;
    fn neg(self) -> Self {
        self * -1
    }
}

impl<R: Into<Poly>> Sub<R> for Poly {
    type Output = Self;
    fn sub(self, other: R) -> Self {
        self + -other.into()
    }
}

impl<R: Into<Poly>> Mul<R> for Poly {
    type Output = Self;
    fn mul(self, other: R) -> Self {
        let (other, mut result) = (other.into(), Self::default());
        for (left, a) in self.terms() {
            for (right, b) in other.terms() {
                let mut product = [left, right].concat();
                product.sort();
                result.accumulate(product, a.saturating_mul(b));
            }
        }
        result
    }
}
