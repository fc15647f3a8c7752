//! What a parameter's declaration demands of its value.

use super::error::{DataError, Fault, Number, Place};
use crate::math::{Real, threads};

/// A bound of this size or more means no bound.
const HUGE: f64 = 1e20;

/// The name of a parameter and the checks on it. By default every entry must be finite.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    name: &'static str,
    derived: bool,
    nonneg: bool,
    bound: bool,
    pub(super) structure: Structure,
    #[cfg_attr(
        not(feature = "alloc"),
        expect(dead_code, reason = "only a sparse matrix reads it")
    )]
    pub(super) keeps_rows: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Structure {
    General,
    Symmetric,
    Psd,
}

impl Rule {
    /// The rule for the parameter `name`.
    #[must_use]
    pub const fn new(name: &'static str) -> Self {
        let structure = Structure::General;
        Self { name, derived: false, nonneg: false, bound: false, structure, keeps_rows: true }
    }

    /// The rule for the expression of parameters that reads `text`.
    #[must_use]
    pub const fn derived(text: &'static str) -> Self {
        Self { derived: true, ..Self::new(text) }
    }

    /// No entry may be negative.
    #[must_use]
    pub const fn nonneg(self) -> Self {
        Self { nonneg: true, ..self }
    }

    /// The matrix must be symmetric, up to rounding. It is stored exactly symmetric.
    #[must_use]
    pub const fn symmetric(self) -> Self {
        match self.structure {
            Structure::Psd => self,
            _ => Self { structure: Structure::Symmetric, ..self },
        }
    }

    /// The matrix must be symmetric and positive semidefinite, up to rounding.
    #[must_use]
    pub const fn psd(self) -> Self {
        Self { structure: Structure::Psd, ..self }
    }

    /// Entries may be infinite, and ±1e20 and beyond are stored as ±∞.
    #[must_use]
    pub const fn bound(self) -> Self {
        Self { bound: true, ..self }
    }

    /// Without its demands on a whole matrix.
    #[cfg(feature = "alloc")]
    pub(super) fn general(self) -> Self {
        Self { structure: Structure::General, ..self }
    }

    /// Whether a sparse matrix is stored by rows too. If not, they must never be read.
    #[must_use]
    pub const fn keeping_rows(self, keeps_rows: bool) -> Self {
        Self { keeps_rows, ..self }
    }

    /// Checks a scalar, and returns it as it should be stored.
    pub fn scalar<T: Real>(self, value: T) -> Result<T, DataError> {
        self.check(value, Place::Whole).map_err(|fault| self.error(fault))?;
        let mut stored = [value];
        self.saturate(&mut stored);
        Ok(stored[0])
    }

    /// Checks computed values.
    pub fn values<T: Real>(self, values: &[T]) -> Result<(), DataError> {
        if self.admits_all(values) {
            return Ok(());
        }
        let place = |i| if values.len() == 1 { Place::Whole } else { Place::Index(i) };
        let mut values = values.iter().enumerate();
        values.try_for_each(|(i, &value)| self.check(value, place(i))).map_err(|f| self.error(f))
    }

    /// The size for which `extent` = `factor`·size + `rest`.
    pub fn size(self, extent: usize, factor: usize, rest: i64) -> Result<usize, DataError> {
        usize::try_from(extent as i128 - i128::from(rest))
            .ok()
            .filter(|multiple| multiple.is_multiple_of(factor))
            .map(|multiple| multiple / factor.max(1))
            .ok_or_else(|| self.error(Fault::Extent { found: extent, factor, rest }))
    }

    #[cold]
    pub(super) fn error(self, fault: Fault) -> DataError {
        let (name, expression) = if self.derived { ("", self.name) } else { (self.name, "") };
        DataError::new(name, expression, fault)
    }

    fn allows_infinity(self) -> bool {
        self.bound && self.structure != Structure::Psd
    }

    /// One pass with no branch, so that it vectorises. NaN fails both comparisons.
    #[inline]
    pub(super) fn admits_all<T: Real>(self, values: &[T]) -> bool {
        let high = if self.allows_infinity() { T::INFINITY } else { T::max_value() };
        let low = if self.nonneg { T::ZERO } else { -high };
        let admits = |values: &[T]| {
            values.iter().fold(true, |all, &value| all & (value >= low) & (value <= high))
        };
        if threads::is_large(values.len()) {
            let verdict = |part| if admits(&values[part]) { T::ONE } else { T::ZERO };
            return threads::fold(values.len(), T::at_most, &verdict) == T::ONE;
        }
        admits(values)
    }

    fn expected(self) -> &'static str {
        match (self.allows_infinity(), self.nonneg) {
            (false, false) => "a finite number",
            (false, true) => "a finite number that is not negative",
            (true, false) => "a number or an infinity",
            (true, true) => "a number that is not negative",
        }
    }

    #[inline]
    pub(super) fn check<T: Real>(self, value: T, place: Place) -> Result<(), Fault> {
        if self.admits_all(&[value]) {
            return Ok(());
        }
        Err(Fault::Value { place, found: Number::of(value), expected: self.expected() })
    }

    /// Checks one of the sparse entries that add up to a value. Only the sum has a sign to keep.
    #[inline]
    pub(super) fn check_term<T: Real>(self, value: T, i: usize, j: usize) -> Result<(), Fault> {
        Self { nonneg: false, ..self }.check(value, Place::Entry(i, j))
    }

    /// Checks the sum of the sparse entries at one place.
    pub(super) fn check_sum<T: Real>(self, sum: T, i: usize, j: usize) -> Result<(), Fault> {
        self.check(sum, Place::Entry(i, j)).map_err(|fault| match fault {
            Fault::Value { found, expected, .. } if !sum.is_finite() => {
                Fault::Sum { at: (i, j), found, expected }
            }
            fault => fault,
        })
    }

    /// Turns huge bounds into infinite ones.
    pub(super) fn saturate<T: Real>(self, values: &mut [T]) {
        if self.allows_infinity() {
            for value in values {
                *value = if value.abs() >= T::of(HUGE) { *value * T::INFINITY } else { *value };
            }
        }
    }
}

/// Checks that each product of sizes fits the 31 bits of an index.
pub fn addressable(products: &[&[usize]]) -> Result<(), DataError> {
    let fits = |factors: &&[usize]| {
        let product = factors.iter().fold(1_usize, |product, &size| product.saturating_mul(size));
        i32::try_from(product).is_ok()
    };
    if products.iter().all(fits) { Ok(()) } else { Err(DataError::too_large()) }
}
