//! How an atom states itself to the interior-point method: as cones over its entries and over
//! variables of its own.

use core::ops::{Add, Mul, Neg};

use super::Pieces;
use crate::math::Real;

/// `factor · v + offset`, where `v` is an entry of `z` or an auxiliary variable after those.
#[derive(Clone, Copy, Debug)]
pub struct Affine {
    pub place: Option<usize>,
    pub factor: f64,
    pub offset: f64,
}

impl Affine {
    pub const ONE: Self = Self::constant(1.0);

    pub const fn constant(offset: f64) -> Self {
        Self { place: None, factor: 0.0, offset }
    }

    pub const fn entry(place: usize) -> Self {
        Self { place: Some(place), factor: 1.0, offset: 0.0 }
    }
}

impl Add<f64> for Affine {
    type Output = Self;

    fn add(self, shift: f64) -> Self {
        Self { offset: self.offset + shift, ..self }
    }
}

impl Mul<f64> for Affine {
    type Output = Self;

    fn mul(self, by: f64) -> Self {
        Self { factor: by * self.factor, offset: by * self.offset, ..self }
    }
}

impl Neg for Affine {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

/// Evenly spaced entries or auxiliary variables.
#[derive(Clone, Copy, Debug)]
pub struct Entries {
    pub first: usize,
    pub stride: usize,
    pub len: usize,
}

impl Entries {
    pub fn run(first: usize, len: usize) -> Self {
        Self { first, stride: 1, len }
    }

    pub fn at(self, i: usize) -> Affine {
        Affine::entry(self.first + i * self.stride)
    }

    pub fn iter(self) -> impl Iterator<Item = Affine> {
        (0..self.len).map(move |i| self.at(i))
    }

    /// The last one, and those before it. There must be one.
    pub fn split_last(self) -> (Affine, Self) {
        (self.at(self.len - 1), Self { len: self.len - 1, ..self })
    }
}

/// A set in which consecutive rows must lie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cone {
    /// One row, which is zero.
    Zero,
    /// One row, which is not negative.
    Nonnegative,
    /// `(t, x)` with `‖x‖ <= t`, in this many rows.
    SecondOrder(usize),
    /// `(a, b, x)` with `‖x‖² <= 2ab` and `a, b >= 0`, in this many rows.
    Rotated(usize),
    /// `(a, b, c)` with `c <= a ln(b/a)` and `a, b >= 0`.
    Exponential,
    /// `(a, b, c)` with `c <= a^α b^(1 − α)` and `a, b >= 0`.
    Power(f64),
    /// The lower triangle, by columns, of a positive semidefinite matrix of this order.
    Semidefinite(usize),
}

/// Receives a conic program.
pub trait Conic {
    /// New auxiliary variables.
    fn variables(&mut self, len: usize) -> Entries;

    /// Adds `linear · v + quadratic · v²` of an auxiliary variable to the objective.
    fn cost(&mut self, variable: Affine, linear: f64, quadratic: f64);

    /// Begins a cone, whose rows follow.
    fn cone(&mut self, cone: Cone);

    /// Adds to the open row.
    fn add(&mut self, part: Affine);

    /// Adds to the open row, and closes it.
    fn row(&mut self, parts: &[Affine]);

    /// Makes two entries equal.
    fn identify(&mut self, a: Affine, b: Affine);

    /// Hears of a function that has no conic form.
    fn refuse(&mut self);
}

impl dyn Conic + '_ {
    pub fn variable(&mut self) -> Affine {
        self.variables(1).at(0)
    }

    /// A new variable with this price.
    pub fn priced(&mut self, weight: f64) -> Affine {
        let variable = self.variable();
        self.cost(variable, weight, 0.0);
        variable
    }

    pub fn zero(&mut self, parts: &[Affine]) {
        self.cone(Cone::Zero);
        self.row(parts);
    }

    pub fn nonnegative(&mut self, parts: &[Affine]) {
        self.cone(Cone::Nonnegative);
        self.row(parts);
    }

    /// `lower <= z <= upper`, where either may be infinite.
    pub fn between(&mut self, lower: f64, z: Affine, upper: f64) {
        if lower == upper {
            return self.zero(&[z + -lower]);
        }
        if lower.is_finite() {
            self.nonnegative(&[z + -lower]);
        }
        if upper.is_finite() {
            self.nonnegative(&[-z + upper]);
        }
    }

    /// A new variable that is at least `|Σ parts|`.
    pub fn magnitude(&mut self, parts: &[Affine]) -> Affine {
        let bound = self.variable();
        for sign in [1.0, -1.0] {
            self.cone(Cone::Nonnegative);
            parts.iter().for_each(|&part| self.add(part * sign));
            self.row(&[bound]);
        }
        bound
    }

    /// `Σ terms <= Σ bound`.
    pub fn sum_at_most(&mut self, terms: Entries, bound: &[Affine]) {
        self.cone(Cone::Nonnegative);
        terms.iter().for_each(|term| self.add(-term));
        self.row(bound);
    }

    /// Adds `weight · z²` to the objective.
    pub fn square_cost(&mut self, z: Affine, weight: f64) {
        let copy = self.variable();
        self.cost(copy, 0.0, weight);
        self.zero(&[z, -copy]);
    }

    /// Begins `‖x‖² <= (Σ a) · b`. The `len` rows of `x` follow.
    pub fn product_at_least(&mut self, a: &[Affine], b: Affine, len: usize) {
        // The method mixes these two rows, so each lists the other's entries too.
        self.cone(Cone::Rotated(len + 2));
        for (of_a, of_b) in [(1.0, 0.0), (0.0, 0.5)] {
            a.iter().for_each(|&part| self.add(part * of_a));
            self.row(&[b * of_b]);
        }
    }

    /// `x² <= (Σ a) · b`.
    pub fn square_at_most(&mut self, x: Affine, a: &[Affine], b: Affine) {
        self.product_at_least(a, b, 1);
        self.row(&[x]);
    }

    /// `c <= a ln(b/a)`.
    pub fn exponential(&mut self, a: Affine, b: Affine, c: &[Affine]) {
        self.cone(Cone::Exponential);
        [&[a], &[b], c].into_iter().for_each(|parts| self.row(parts));
    }

    /// `c <= a^α b^(1 − α)`, for `0 < α < 1`.
    pub fn power(&mut self, alpha: f64, a: Affine, b: Affine, c: Affine) {
        self.cone(Cone::Power(alpha));
        [a, b, c].into_iter().for_each(|part| self.row(&[part]));
    }

    /// The matrix is positive semidefinite, to whose open row `entry(i, j)` adds, for `i >= j`.
    pub fn semidefinite(&mut self, order: usize, entry: &dyn Fn(&mut dyn Conic, usize, usize)) {
        if order > 0 {
            self.cone(if order == 1 { Cone::Nonnegative } else { Cone::Semidefinite(order) });
        }
        for (i, j) in (0..order).flat_map(|j| (j..order).map(move |i| (i, j))) {
            entry(self, i, j);
            self.row(&[]);
        }
    }

    /// The square matrix `z` is symmetric.
    pub fn symmetric(&mut self, z: Entries, order: usize) {
        for (i, j) in (0..order).flat_map(|j| (j + 1..order).map(move |i| (i, j))) {
            self.identify(z.at(i + j * order), z.at(j + i * order));
        }
    }

    /// `floor + pieces(z) <= t`, without the bounds.
    pub(super) fn above_pieces<T: Real>(
        &mut self,
        pieces: Pieces<T>,
        floor: T,
        z: Affine,
        t: Affine,
    ) {
        let [left, right, fall, rise] =
            [pieces.left, pieces.right, pieces.fall, pieces.rise].map(T::wide);
        let t = t + -floor.wide();
        if fall > 0.0 {
            self.nonnegative(&[t, (z + -left) * fall]);
        }
        if rise > 0.0 {
            self.nonnegative(&[t, (z + -right) * -rise]);
        }
        if left < right || fall == 0.0 || rise == 0.0 {
            self.nonnegative(&[t]);
        }
    }
}
