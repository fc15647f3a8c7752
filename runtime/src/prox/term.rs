//! What the loop asks of a cheap term.

use super::Interval;
use super::conic::{Conic, Entries};
use crate::math::{Real, Scratch};

/// A closed convex function `g` of a run of the split vector. All slices have that run's length.
pub trait Term<T: Real> {
    /// `z = argmin g(z) + Σ (zᵢ − vᵢ)² / (2 stepᵢ)`, for steps that [`Term::tie`] leaves unchanged.
    fn prox(&self, v: &[T], step: &[T], z: &mut [T], work: &mut Work<'_, T>);

    /// [`Term::prox`] of the entries from `first` on, at one step. For a term that
    /// [is paired](Term::is_paired), of the pairs from `first` on, laid out as the whole is.
    fn prox_part(&self, _first: usize, _v: &[T], _step: T, _z: &mut [T]) {
        unreachable!("the planner sweeps only separable and paired terms")
    }

    /// Whether it is a sum of lengths of pairs, with one entry from each half of the run.
    fn is_paired(&self) -> bool {
        false
    }

    /// `g(z)` at a proximal point. Sets count as zero.
    fn value(&self, z: &[T], work: &mut Work<'_, T>) -> T;

    /// Moves `y` to a nearby direction in which the domain is bounded, and returns an upper bound
    /// on `yᵀz` over the domain. `z` is a point of the domain. This certifies infeasibility.
    fn support(&self, y: &mut [T], z: &[T], work: &mut Work<'_, T>) -> Limit<T>;

    /// Moves `d` to a nearby direction along which `g` grows at most linearly, and returns an upper
    /// bound on that slope. This certifies unboundedness.
    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> Limit<T>;

    /// Whether the sets that it stands for hold at `z` to the tolerance, by their own functions.
    fn holds(&self, _z: &[T], _tolerance: T, _work: &mut Work<'_, T>) -> bool {
        true
    }

    /// Writes the length that the term itself gives each entry: its least bound or kink that is not
    /// zero. A norm or a cone has none, and any other term gives the size of `z`.
    fn extents(&self, z: &[T], out: &mut [T]);

    /// Gives the entries that must share one step the geometric mean of their positive weights.
    fn tie(&self, weights: &mut [T]);

    /// Writes the typical size of a subgradient at each entry: the term's weight, or zero for a set.
    fn slopes(&self, out: &mut [T]);

    /// The function of entry `i`, if the term is separable and piecewise linear.
    fn pieces(&self, i: usize) -> Option<Pieces<T>>;

    /// [`Term::pieces`], also for a term that adds only that its matrix is symmetric.
    #[cfg(feature = "std")]
    fn symmetric_pieces(&self, i: usize) -> Option<Pieces<T>> {
        self.pieces(i)
    }

    /// The term group by group, for a method that moves a few entries at a time.
    #[cfg(feature = "std")]
    fn summands(&self) -> Option<&dyn super::Summands<T>> {
        None
    }

    /// Bounds on the second derivative in entry `i`, as [`Scalar::curvature`](super::Scalar::curvature).
    fn curvature(&self, _i: usize) -> Interval<T> {
        Interval::nonnegative()
    }

    /// The first entry at which the data alone make the domain empty, as crossed bounds do.
    fn empty_at(&self, len: usize, work: &mut Work<'_, T>) -> Option<usize>;

    /// Turns `y ∈ ∂g(z)` into the multipliers of the constraints that the term stands for.
    fn multipliers(&self, z: &[T], y: &mut [T], work: &mut Work<'_, T>);

    /// As [`Term::multipliers`], for a certificate of infeasibility, to which no cost contributes.
    fn certificate(&self, z: &[T], y: &mut [T], work: &mut Work<'_, T>) {
        self.multipliers(z, y, work);
    }

    /// The temporary memory that the other methods use.
    fn needs(&self, len: usize) -> Needs;

    /// States `g(z)` as cones, for Newton steps. Its costs are multiplied by `weight`.
    fn conic(&self, z: Entries, weight: f64, program: &mut dyn Conic);
}

/// `fall · (left − z)₊ + rise · (z − right)₊` on `lower <= z <= upper`, up to a constant.
///
/// `left <= right` are finite, and the two slopes are finite and not negative.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pieces<T> {
    pub lower: T,
    pub upper: T,
    pub left: T,
    pub right: T,
    pub fall: T,
    pub rise: T,
}

/// A support or a slope, with the sum of the magnitudes of its parts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limit<T> {
    pub value: T,
    pub size: T,
}

impl<T: Real> Limit<T> {
    pub(super) fn plus(self, part: T) -> Self {
        Self { value: self.value + part, size: self.size + part.abs() }
    }
}

/// Temporary memory. Nothing in it survives a call.
pub struct Work<'a, T> {
    pub reals: &'a mut [T],
    pub scratch: &'a mut Scratch,
}

/// How much [`Work`] must hold.
#[derive(Clone, Copy, Debug, Default)]
pub struct Needs {
    pub reals: usize,
    pub scratch_bytes: usize,
}

crate::math::persist!([T: Real] Pieces<T>: lower, upper, left, right, fall, rise);
