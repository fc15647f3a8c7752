//! A term as a sum over groups of entries, each with its own prox and derivatives.

use super::Work;
use super::conic::Entries;

/// A gradient, and the Hessian `diag(diagonal) − rank_one · rank_oneᵀ` of each group.
pub struct Expansion<'a, T> {
    pub slope: &'a mut [T],
    pub diagonal: &'a mut [T],
    /// A separable term leaves it alone.
    pub rank_one: &'a mut [T],
}

/// The groups of a [`Term`](super::Term). Those of a separable one are its entries.
pub trait Summands<T> {
    /// Whether each group is one entry.
    fn is_separable(&self) -> bool;

    /// Visits the groups in order, for a term of `len` entries.
    fn for_each_group(&self, len: usize, visit: &mut dyn FnMut(Entries));

    /// The prox of group `k`, whose entries are given side by side, as in the next two.
    fn prox_group(&self, k: usize, v: &[T], step: T, out: &mut [T], work: &mut Work<'_, T>);

    /// The weight of group `k`, if it is that times its Euclidean norm.
    fn radial_weight(&self, _k: usize) -> Option<T> {
        None
    }

    fn group_value(&self, k: usize, z: &[T], work: &mut Work<'_, T>) -> T;

    /// Writes the derivatives of group `k`, and returns whether it has them at `z`.
    fn expand_group(&self, k: usize, z: &[T], out: Expansion<'_, T>) -> bool;

    /// Writes the derivatives of all groups, which must be consecutive, and returns the value. That is
    /// not finite where there are none.
    ///
    /// A loss such as Huber's has no curvature far out. So each entry gets at least `damping` times that
    /// of the parabola that has its slope and falls to its infimum.
    fn expand(&self, z: &[T], damping: T, out: Expansion<'_, T>, work: &mut Work<'_, T>) -> f64;
}
