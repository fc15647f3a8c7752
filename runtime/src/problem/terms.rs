//! The cheap terms, taken together.

use super::{Answer, Problem};
use crate::affine::AffineBlock;
use crate::api::Conflict;
use crate::math::Real;
use crate::model::{Model, for_each_term};
use crate::prox::{Needs, Work};

/// The temporary memory that serves every term.
pub fn needs<T: Real>(model: &impl Model<T>) -> Needs {
    let mut most = Needs::default();
    for_each_term!(model, [most: &'a mut Needs = &mut most], |_, place, term| {
        let needs = term.needs(place.len());
        most.reals = most.reals.max(needs.reals);
        most.scratch_bytes = most.scratch_bytes.max(needs.scratch_bytes);
    });
    most
}

/// Whether every term is separable and piecewise linear.
pub fn is_piecewise_linear<T: Real>(model: &impl Model<T>) -> bool {
    let mut all = true;
    for_each_term!(model, [all: &'a mut bool = &mut all], |_, place, term| {
        **all &= place.is_empty() || term.pieces(0).is_some();
    });
    all
}

/// The first row whose own data make it infeasible.
pub fn conflict<T: Real>(model: &impl Model<T>) -> Option<Conflict> {
    let mut found = None;
    for_each_term!(model, [found: &'a mut Option<Conflict> = &mut found], |name, place, term| {
        **found = found.or_else(|| Some(locate(name, term.empty_at(place.len())?, place.len())));
    });
    found
}

/// A term of `len` rows may stand for several of equal length, and then has a line of `names` for each.
fn locate(names: &'static str, row: usize, len: usize) -> Conflict {
    let each = (len / names.split('\n').count()).max(1);
    Conflict { name: names.split('\n').nth(row / each).unwrap_or(names), row: row % each }
}

impl<'p, T: Real, M: AffineBlock<T>> Problem<'p, T, M> {
    /// `z = prox(v)` with one step for each entry, on vectors over the split.
    #[inline]
    pub fn prox(&mut self, v: &[T], step: &[T], z: &mut [T]) {
        let proximal = self.proximal();
        if proximal.len() < z.len() {
            z[..proximal.start].copy_from_slice(&v[..proximal.start]);
            z[proximal.end..].fill(T::ZERO);
        }
        for_each_term!(
            self.model,
            [
                first: usize = self.split.start,
                v: &'a [T] = v,
                step: &'a [T] = step,
                z: &'a mut [T] = z,
                work: &'a mut Work<'w, T> = &mut self.prox_work,
            ],
            |_, place, term| {
                let place = place.start - *first..place.end - *first;
                term.prox(&v[place.clone()], &step[place.clone()], &mut z[place], work);
            }
        );
    }

    /// `Σ gᵢ(z)`.
    pub fn terms_value(&mut self, z: &[T]) -> T {
        let mut sum = T::ZERO;
        for_each_term!(
            self.model,
            [sum: &'a mut T = &mut sum, z: &'a [T] = z, work: &'a mut Work<'w, T> = &mut self.prox_work],
            |_, place, term| { **sum += term.value(&z[place], work) }
        );
        sum
    }

    /// Gives one weight to the entries that the terms or the resolvent cannot tell apart.
    pub fn tie(&self, weights: &mut [T]) {
        for_each_term!(self.model, [weights: &'a mut [T] = weights], |_, place, term| {
            term.tie(&mut weights[place]);
        });
        crate::affine::Resolvent::tie(&*self.resolvent, self.layout, weights);
    }

    /// Leaves in `work[0]` the multipliers of the constraints that the terms stand for.
    pub fn multipliers(&mut self, answer: &Answer<'_, T>, infeasible: bool) {
        self.work[0].copy_from_slice(answer.y);
        for_each_term!(
            self.model,
            [
                infeasible: bool = infeasible,
                z: &'a [T] = answer.z,
                y: &'a mut [T] = self.work[0],
                work: &'a mut Work<'w, T> = &mut self.prox_work,
            ],
            |_, place, term| {
                let (z, y) = (&z[place.clone()], &mut y[place]);
                if *infeasible { term.certificate(z, y, work) } else { term.multipliers(z, y, work) }
            }
        );
    }
}
