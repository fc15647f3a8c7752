//! Integer polynomials in sizes and loop indices: every extent and index is one.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SizeId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IndexId(pub usize);

/// A whole number that is never negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    Index(IndexId),
    Size(SizeId),
}

/// Sorted products of symbols, with their nonzero coefficients. Arithmetic saturates.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Poly(BTreeMap<Vec<Symbol>, i64>);

impl Poly {
    pub fn terms(&self) -> impl Iterator<Item = (&[Symbol], i64)> {
        self.0.iter().map(|(product, &factor)| (product.as_slice(), factor))
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.0.keys().flatten().copied()
    }

    pub fn literal(&self) -> Option<i64> {
        self.symbols().next().is_none().then(|| self.0.values().sum())
    }

    pub fn is(&self, value: i64) -> bool {
        self.literal() == Some(value)
    }

    pub fn has_index(&self) -> bool {
        self.symbols().any(|symbol| matches!(symbol, Symbol::Index(_)))
    }

    /// Replaces each symbol for which `value` has an answer.
    pub fn substitute(&self, value: &impl Fn(Symbol) -> Option<Self>) -> Self {
        self.terms().fold(Self::default(), |sum, (product, factor)| {
            let factors = product.iter().map(|&s| value(s).unwrap_or_else(|| s.into()));
            sum + factors.fold(Self::from(factor), Mul::mul)
        })
    }

    /// The polynomial's value, given that of each symbol.
    pub fn evaluate(&self, value: &impl Fn(Symbol) -> i64) -> i64 {
        self.terms().fold(0, |sum, (product, factor)| {
            sum.saturating_add(product.iter().fold(factor, |p, &s| p.saturating_mul(value(s))))
        })
    }

    /// `(a, b)` such that this is `a * symbol + b`, unless the symbol has a higher power.
    pub fn linear_in(&self, symbol: Symbol) -> Option<(Self, Self)> {
        let (mut slope, mut rest) = (Self::default(), Self::default());
        for (product, factor) in self.terms() {
            let others: Vec<_> = product.iter().copied().filter(|&s| s != symbol).collect();
            match product.len() - others.len() {
                0 => rest.accumulate(others, factor),
                1 => slope.accumulate(others, factor),
                _ => return None,
            }
        }
        Some((slope, rest))
    }

    fn accumulate(&mut self, product: Vec<Symbol>, factor: i64) {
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

impl From<Symbol> for Poly {
    fn from(symbol: Symbol) -> Self {
        Self(BTreeMap::from([(vec![symbol], 1)]))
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
