//! The cheap terms, taken together.

use core::ops::Range;

use super::{Answer, Goal, Problem};
use crate::affine::AffineBlock;
use crate::api::Conflict;
use crate::math::Real;
use crate::model::{Model, for_each_term};
use crate::prox::{Limit, Needs, Pieces, Work};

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

/// Visits each entry of `z` that is under a piecewise-linear term.
pub fn for_each_piece<T: Real>(model: &impl Model<T>, visit: &mut dyn FnMut(usize, Pieces<T>)) {
    for_each_term!(model, [visit: &'a mut dyn FnMut(usize, Pieces<T>) = visit], |_, place, term| {
        for (i, place) in place.enumerate() {
            let Some(pieces) = term.pieces(i) else { break };
            visit(place, pieces);
        }
    });
}

/// A term of `len` rows may stand for several of equal length, and then has a line of `names` for each.
fn locate(names: &'static str, row: usize, len: usize) -> Conflict {
    let each = (len / names.split('\n').count()).max(1);
    Conflict { name: names.split('\n').nth(row / each).unwrap_or(names), row: row % each }
}

impl<'p, T: Real, M: AffineBlock<T>> Problem<'p, T, M> {
    /// The first row whose own data make it infeasible.
    pub fn conflict(&mut self) -> Option<Conflict> {
        let mut found = None;
        for_each_term!(
            self.model,
            [found: &'a mut Option<Conflict> = &mut found, work: &'a mut Work<'w, T> = &mut self.prox_work],
            |name, place, term| {
                let mut here = || term.empty_at(place.len(), work).map(|row| locate(name, row, place.len()));
                **found = found.or_else(&mut here);
            }
        );
        found
    }

    /// `z = prox(v)` with one step for each entry, on vectors over the split.
    #[inline]
    pub fn prox(&mut self, v: &[T], step: &[T], z: &mut [T]) {
        let proximal = self.proximal();
        if proximal.len() < z.len() {
            z[..proximal.start].copy_from_slice(&v[..proximal.start]);
            z[proximal.end..].fill(T::ZERO);
        }
        if self.goal == Goal::Optimum {
            return self.prox_terms(self.split.start, v, step, z);
        }
        // A step of zero projects on a term's domain, and so switches its cost off.
        let zeros = core::mem::take(&mut self.spare[0]);
        zeros.fill(T::ZERO);
        self.prox_terms(self.split.start, v, zeros, z);
        self.spare[0] = zeros;
    }

    /// The prox of the cheap terms alone, on vectors that start at the entry `first` of `z`.
    pub(super) fn prox_terms(&mut self, first: usize, v: &[T], step: &[T], z: &mut [T]) {
        for_each_term!(
            self.model,
            [
                first: usize = first,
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

    /// Whether every set holds at `z`, by its own function.
    pub(super) fn terms_hold(&mut self, z: &[T]) -> bool {
        let mut all = true;
        for_each_term!(
            self.model,
            [
                all: &'a mut bool = &mut all,
                z: &'a [T] = z,
                tolerance: T = self.tolerance,
                work: &'a mut Work<'w, T> = &mut self.prox_work,
            ],
            |_, place, term| { **all &= term.holds(&z[place], *tolerance, work) }
        );
        all
    }

    pub(super) fn terms_extents(&self, z: &[T], out: &mut [T]) {
        for_each_term!(self.model, [z: &'a [T] = z, out: &'a mut [T] = out], |_, place, term| {
            term.extents(&z[place.clone()], &mut out[place]);
        });
    }

    pub(super) fn terms_slopes(&self, out: &mut [T]) {
        for_each_term!(self.model, [out: &'a mut [T] = out], |_, place, term| {
            out[place].iter_mut().enumerate().for_each(|(i, out)| *out = term.slope(i));
        });
    }

    /// For the terms within `part`: their slope far along `u` if it is a `ray`, and otherwise their
    /// support there. Either way `u` first moves to where that is finite.
    pub(super) fn terms_limit(
        &mut self,
        ray: bool,
        part: Range<usize>,
        u: &mut [T],
        z: &[T],
    ) -> Limit<T> {
        let mut total = Limit::default();
        for_each_term!(
            self.model,
            [
                total: &'a mut Limit<T> = &mut total,
                wanted: (bool, Range<usize>) = (ray, part),
                u: &'a mut [T] = u,
                z: &'a [T] = z,
                work: &'a mut Work<'w, T> = &mut self.prox_work,
            ],
            |_, place, term| {
                if wanted.1.contains(&place.start) {
                    let (u, z) = (&mut u[place.clone()], &z[place]);
                    let Limit { value, size } =
                        if wanted.0 { term.recession(u, work) } else { term.support(u, z, work) };
                    **total = Limit { value: total.value + value, size: total.size + size };
                }
            }
        );
        total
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
        self.tie_terms(weights);
        crate::affine::Resolvent::tie(&*self.resolvent, self.layout, weights);
    }

    pub(super) fn tie_terms(&self, weights: &mut [T]) {
        for_each_term!(self.model, [weights: &'a mut [T] = weights], |_, place, term| {
            term.tie(&mut weights[place]);
        });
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
