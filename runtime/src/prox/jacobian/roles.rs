//! The Jacobian of a cost, of a sublevel set or of an epigraph, from that of its atom.
//!
//! Each is the atom's prox at some step `λ`, with `g = (v − z)/λ` and `∂z/∂λ = −Jg`. A constraint
//! that is active sets `λ` by `f(z) = level + give·λ`, where `give` is one for an epigraph and zero
//! for a sublevel set. That takes `hhᵀ` off the Jacobian, for `h = (Jg, −1) / √(give + gᵀJg)`.

use super::atom::Jacobian;
use super::scalars::one_if;
use super::term::{Gradients, Slot};
use crate::math::Real;
use crate::math::plain::{assign, update};
use crate::math::vector::dot;
use crate::prox::Work;
use crate::prox::terms::coefficients::Coefficient;

/// What a term makes of the atom of each group.
#[derive(Clone, Copy)]
pub enum Role<'a, T> {
    Costs(Coefficient<'a, T>),
    Levels(Coefficient<'a, T>),
    Epigraphs,
    /// The atom is a set, or else it stands for its own epigraph.
    Members,
}

impl<T: Copy> Role<'_, T> {
    /// Generated code names a role in this way.
    #[inline]
    pub fn erased(&self) -> Self {
        *self
    }
}

/// One group of `len` entries. It keeps `λ`, the norm of `h`, `g`, `h` and the atom's own numbers.
pub(super) struct Group<'a, T> {
    role: Role<'a, T>,
    atom: &'a dyn Jacobian<T>,
    number: usize,
    len: usize,
    /// The entries that the atom takes.
    inner: usize,
}

impl<'a, T: Real> Group<'a, T> {
    pub fn new(role: Role<'a, T>, atom: &'a dyn Jacobian<T>, number: usize, len: usize) -> Self {
        let is_epigraph = matches!(role, Role::Members) && atom.weight() > T::ZERO;
        let role = if is_epigraph { Role::Epigraphs } else { role };
        let inner = len.saturating_sub(usize::from(matches!(role, Role::Epigraphs)));
        Self { role, atom, number, len, inner }
    }

    /// The numbers that it keeps, and those that it works in.
    pub fn memory(&self) -> [usize; 2] {
        let kept = 2 + self.inner + self.len + self.atom.memory(self.inner);
        [kept, 4 * self.len + self.atom.needs(self.inner).reals]
    }

    fn parts<'k>(&self, kept: &'k [T]) -> ([T; 2], [&'k [T]; 3]) {
        let (g, rest) = kept[2..].split_at(self.inner);
        let (h, own) = rest.split_at(self.len);
        ([kept[0], kept[1]], [g, h, own])
    }

    pub fn linearise(
        &self,
        v: &[T],
        step: T,
        [kept, diagonal]: [&mut [T]; 2],
        work: &mut Work<'_, T>,
    ) {
        let (&Self { atom, inner, .. }, (head, rest)) = (self, kept.split_at_mut(2));
        let (g, rest) = rest.split_at_mut(inner);
        let ((h, own), (v, last), (z, mut work)) =
            (rest.split_at_mut(self.len), v.split_at(inner), work.lend(inner));
        let lambda = match self.role {
            Role::Costs(weights) => weights.at(self.number) * step,
            Role::Levels(levels) => atom.project_sublevel(v, levels.at(self.number), z, &mut work),
            Role::Epigraphs => atom.project_epigraph(v, last[0], z, &mut work) - last[0],
            Role::Members => step,
        };
        let lambda = lambda.clip(T::ZERO, T::max_value().sqrt());
        atom.linearise(v, lambda, z, own, &mut work);
        diagonal.fill(T::ONE);
        atom.diagonal(own, &mut diagonal[..inner], &mut work);
        if lambda > T::ZERO {
            assign(g, [v, z], |[v, z]| (v - z) / lambda);
        } else if let Role::Costs(_) = self.role {
            atom.gradient(z, g, &mut work);
            update(g, [], |g, []| if g.is_finite() { g } else { T::ZERO });
        }
        h.fill(T::ZERO);
        head.copy_from_slice(&[lambda, T::ZERO]);
        if lambda > T::ZERO && matches!(self.role, Role::Levels(_) | Role::Epigraphs) {
            h.fill(-T::ONE);
            atom.multiply(own, g, &mut h[..inner], &mut work);
            let norm = (T::of(last.len() as f64) + dot(g, &h[..inner])).at_least(T::ZERO).sqrt();
            update(h, [], |h, []| if norm > T::ZERO { h / norm } else { T::ZERO });
            update(diagonal, [h], |whole, [h]| (whole - h * h).at_least(T::of(1e-4) * whole));
            head[1] = norm;
        }
    }

    pub fn multiply(&self, kept: &[T], direction: &[T], out: &mut [T], work: &mut Work<'_, T>) {
        let (([_, norm], [_, h, own]), inner) = (self.parts(kept), self.inner);
        self.atom.multiply(own, &direction[..inner], &mut out[..inner], work);
        out[inner..].copy_from_slice(&direction[inner..]);
        if norm > T::ZERO {
            let along = dot(h, direction);
            update(out, [h], |out, [h]| out - along * h);
        }
    }

    /// Writes the gradients of the group to the first of `out`, and those of any vector of weights from
    /// there on.
    pub fn pull_back(
        &self,
        [v, kept, cotangent]: [&[T]; 3],
        step: T,
        out: &mut [Gradients<T>],
        work: &mut Work<'_, T>,
    ) {
        let (([lambda, norm], [g, h, own]), inner) = (self.parts(kept), self.inner);
        let (vectors, mut work) = work.lend(3 * inner);
        let (pushed, vectors) = vectors.split_at_mut(inner);
        let ((moved, z), v) = (vectors.split_at_mut(inner), &v[..inner]);
        let is_cost = matches!(self.role, Role::Costs(_));
        if !is_cost && norm == T::ZERO {
            // An active level with no normal has shrunk its set to where the atom is least.
            out[0][Slot::Mark as usize] =
                one_if(matches!(self.role, Role::Levels(_)) && lambda > T::ZERO);
            return;
        }
        let by_level = if is_cost { T::ZERO } else { dot(h, cotangent) / norm };
        assign(pushed, [cotangent, g], |[cotangent, g]| cotangent - by_level * g);
        self.atom.multiply(own, pushed, moved, &mut work);
        self.atom.prox(v, lambda, z, &mut work);
        out[0][Slot::Weight as usize] = if is_cost { -step * dot(g, moved) } else { by_level };
        out[0][Slot::FirstArgument as usize] = self.atom.prox_by_argument(v, lambda, pushed)
            - by_level * self.atom.value_by_argument(z);
        update(moved, [], |moved, []| -lambda * moved);
        let add = &mut |i: usize, by: T| out[i][Slot::FirstArgument as usize] += by;
        if !self.atom.by_weights([z, moved], -by_level, add, &mut work) {
            out[0][Slot::Mark as usize] = -T::ONE;
        }
    }
}
