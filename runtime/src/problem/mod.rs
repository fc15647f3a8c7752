//! A model with its matrices, ready to be worked on: the operations that every method shares.

mod centre;
mod certificate;
mod descent;
mod linear;
mod meter;
mod monitor;
mod peers;
mod rescale;
mod roll_out;
pub mod scaling;
mod start;
mod stopping;
mod terms;
mod units;
mod usable;

use core::ops::Range;

pub use centre::Centre;
pub use certificate::FIRST_BUDGET;
pub use meter::Meter;
pub use monitor::{Monitor, Observer};
pub use peers::Peers;
#[cfg(feature = "std")]
pub use peers::{Group, Reduction};
pub use stopping::{Claim, Goal, Verdict};
pub use terms::{for_each_piece, is_piecewise_linear, needs};
pub use units::{Derivation, Units, derives_units};

use self::scaling::Costs;
use crate::affine::{Matrices, Resolvent};
use crate::math::{Breakdown, Lent, Real};
use crate::model::{Layout, Model, Stale};
use crate::prox::Work;

/// The weight of a residual row is divided by, so zero becomes this, which is too small to matter.
pub fn least_weight<T: Real>() -> T {
    T::by_precision(1e-200, 1e-25)
}

/// Everything that one solve borrows. Vectors are as long as `z` unless they say otherwise.
pub struct Problem<'a, T: Real> {
    pub model: &'a dyn Model<T>,
    pub matrices: &'a dyn Matrices<T>,
    pub resolvent: Lent<'a, T, dyn Resolvent<T> + 'a>,
    pub layout: Layout,
    /// The entries of `z` that the iteration carries.
    pub split: Range<usize>,
    /// `q`, then `c`.
    pub constants: &'a mut [T],
    pub centre: Centre<'a, T>,
    /// `ρ`. On a residual row it is the row's weight.
    pub penalty: &'a mut [T],
    /// `scale · z` has entries of like size.
    pub scale: &'a [T],
    /// The size of the objective when `scale · z` is near one.
    pub magnitude: T,
    /// The scale that the matrices alone give. It is `scale`, unless an iterate has replaced that.
    pub equilibrated: &'a [T],
    pub costs: Costs<T>,
    pub units: Units<'a, T>,
    pub peers: Peers<'a>,
    pub meter: &'a Meter,
    /// The steps that are left for refining certificates.
    pub refinement_budget: usize,
    pub factored: &'a mut Factored<T>,
    pub factorisations: usize,
    pub goal: Goal,
    pub tolerance: T,
    /// Nothing in these survives a call of one of the methods.
    pub work: [&'a mut [T]; 3],
    /// More of the same, for the stopping test, the certificates and the active set.
    pub spare: [&'a mut [T]; 4],
    pub prox_work: Work<'a, T>,
}

/// How far the resolvent is behind the data.
#[derive(Clone, Copy)]
pub struct Factored<T> {
    /// What has changed in the model since the last factorisation.
    pub stale: Stale,
    /// Whether the penalty is still the one that was factored.
    pub current: bool,
    /// What was added to its diagonal.
    pub shift: T,
    /// Why the last factorisation of this solve failed, if it did.
    pub breakdown: Option<Breakdown>,
}

impl<T> Factored<T> {
    /// Whether the factor is that of the present system.
    #[inline]
    pub fn holds(&self) -> bool {
        self.current && !self.stale.touches(Stale::MATRICES)
    }
}

/// A primal point `z = (x, Kx + c)` and its multiplier `y ∈ ∂g(z)`.
pub struct Answer<'a, T> {
    pub z: &'a mut [T],
    pub y: &'a mut [T],
}

impl<T: Real> Problem<'_, T> {
    /// The penalty that equilibrates entry `i`.
    #[inline]
    pub fn unit(&self, i: usize) -> T {
        self.magnitude * self.scale[i] * self.scale[i]
    }

    /// The work of so many products with the matrices and passes over `z`.
    #[inline(never)]
    pub fn price(&self, products: u64, passes: u64) -> u64 {
        products * self.matrices.product_cost() as u64 + passes * self.layout.total() as u64
    }

    /// Counts that work.
    #[inline(never)]
    pub fn spend(&self, products: u64, passes: u64) {
        self.meter.spend(self.price(products, passes));
    }

    /// The entries under a cheap term, as places in a vector over the split.
    pub fn proximal(&self) -> Range<usize> {
        let Range { start, end } = self.layout.proximal();
        start - self.split.start..end - self.split.start
    }

    /// Whether the resolvent keeps the free variables and equalities out of the iteration.
    pub fn eliminates(&self) -> bool {
        self.split.len() < self.layout.residual_rows().start
    }
}

crate::math::persist!([T: Real] Factored<T>: stale, current, shift, breakdown);
