//! The cheap terms, taken together.

use core::mem;
use core::ops::Range;

use super::{Answer, Goal, Problem};
use crate::api::Conflict;
use crate::math::Real;
use crate::math::vector::{assign, clear, copy, sum};
use crate::model::Model;
use crate::prox::{Limit, Needs, Pieces};

/// The temporary memory that serves every term.
pub fn needs<T: Real>(model: &dyn Model<T>) -> Needs {
    let mut most = Needs::default();
    model.terms(&mut |_, place, term| {
        let needs = term.needs(place.len());
        most.reals = most.reals.max(needs.reals);
        most.scratch_bytes = most.scratch_bytes.max(needs.scratch_bytes);
    });
    most
}

/// Whether every term is separable and piecewise linear.
pub fn is_piecewise_linear<T: Real>(model: &dyn Model<T>) -> bool {
    let mut all = true;
    model.terms(&mut |_, place, term| {
        all &= place.is_empty() || term.pieces(0).is_some();
    });
    all
}

/// Visits each entry of `z` that is under a piecewise-linear term.
pub fn for_each_piece<T: Real>(model: &dyn Model<T>, visit: &mut dyn FnMut(usize, Pieces<T>)) {
    model.terms(&mut |_, place, term| {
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

impl<T: Real> Problem<'_, T> {
    /// The first row whose own data make it infeasible.
    pub fn conflict(&mut self) -> Option<Conflict> {
        let mut found = None;
        self.model.terms(&mut |name, place, term| {
            let mut here = || {
                term.empty_at(place.len(), &mut self.prox_work)
                    .map(|row| locate(name, row, place.len()))
            };
            found = found.or_else(&mut here);
        });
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

    /// The prox on a `part` of vectors over all of `z`, which is its variables or its rows. Here an
    /// equality is a cheap term too, and so is a residual row.
    pub fn prox_within(&mut self, part: Range<usize>, v: &[T], step: &[T], z: &mut [T]) {
        let (layout, zeros) = (self.layout, &mut *self.spare[0]);
        if part.start < layout.variables() {
            copy(&mut z[..layout.free], &v[..layout.free]);
        } else {
            let end = layout.residual_rows().start;
            clear(&mut z[layout.equality_rows()]);
            let inputs = [v, step, self.penalty].map(|vector| &vector[end..]);
            assign(&mut z[end..], inputs, |[v, step, weight]| v / (T::ONE + step * weight));
        }
        let step = if self.goal == Goal::Optimum {
            step
        } else {
            clear(zeros);
            zeros
        };
        self.model.terms(&mut |_, place, term| {
            if part.contains(&place.start) {
                term.prox(
                    &v[place.clone()],
                    &step[place.clone()],
                    &mut z[place],
                    &mut self.prox_work,
                );
            }
        });
    }

    /// The prox of the cheap terms alone, on vectors that start at the entry `first` of `z`.
    pub(super) fn prox_terms(&mut self, first: usize, v: &[T], step: &[T], z: &mut [T]) {
        self.model.terms(&mut |_, place, term| {
            let place = place.start - first..place.end - first;
            term.prox(&v[place.clone()], &step[place.clone()], &mut z[place], &mut self.prox_work);
        });
    }

    /// Moves the cheap rows of an answer with `y ∈ ∂g(z)` to `Kx + c`, as far as their domains allow.
    /// Returns the Fenchel-Young gap that this opens. `before` gets the old `z`.
    pub fn settle_rows(&mut self, answer: &mut Answer<'_, T>, before: &mut [T]) -> T {
        let rows = self.layout.variables()..self.layout.proximal().end;
        let (exact, zeros) = (mem::take(&mut self.work[0]), mem::take(&mut self.work[1]));
        copy(before, answer.z);
        copy(exact, answer.z);
        self.complete(exact);
        clear(zeros);
        let mut gap = T::ZERO;
        self.model.terms(&mut |_, place, term| {
            if rows.contains(&place.start) {
                let (z, work) = (&mut answer.z[place.clone()], &mut self.prox_work);
                let [exact, zeros, y, old] =
                    [&*exact, zeros, answer.y, before].map(|v| &v[place.clone()]);
                term.prox(exact, zeros, z, work);
                let rise = term.value(z, work) - term.value(old, work);
                gap += (rise - sum([y, z, old], |[y, z, old]| y * (z - old))).abs();
            }
        });
        (self.work[0], self.work[1]) = (exact, zeros);
        gap
    }

    /// Whether every set holds at `z`, by its own function.
    pub(super) fn terms_hold(&mut self, z: &[T]) -> bool {
        let mut all = true;
        self.model.terms(&mut |_, place, term| {
            all &= term.holds(&z[place], self.tolerance, &mut self.prox_work)
        });
        all
    }

    pub(super) fn terms_extents(&self, z: &[T], out: &mut [T]) {
        self.model.terms(&mut |_, place, term| {
            term.extents(&z[place.clone()], &mut out[place]);
        });
    }

    pub(super) fn terms_slopes(&self, out: &mut [T]) {
        self.model.terms(&mut |_, place, term| term.slopes(&mut out[place]));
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
        self.model.terms(&mut |_, place, term| {
            if part.contains(&place.start) {
                let (u, z) = (&mut u[place.clone()], &z[place]);
                let Limit { value, size } = if ray {
                    term.recession(u, &mut self.prox_work)
                } else {
                    term.support(u, z, &mut self.prox_work)
                };
                total = Limit { value: total.value + value, size: total.size + size };
            }
        });
        total
    }

    /// `Σ gᵢ(z)`.
    pub fn terms_value(&mut self, z: &[T]) -> T {
        let mut sum = T::ZERO;
        self.model.terms(&mut |_, place, term| sum += term.value(&z[place], &mut self.prox_work));
        sum
    }

    /// Gives one weight to the entries that the terms or the resolvent cannot tell apart.
    pub fn tie(&self, weights: &mut [T]) {
        self.tie_terms(weights);
        self.resolvent.tie(self.layout, weights);
    }

    pub fn tie_terms(&self, weights: &mut [T]) {
        self.model.terms(&mut |_, place, term| {
            term.tie(&mut weights[place]);
        });
    }

    /// Leaves in `work[0]` the multipliers of the constraints that the terms stand for.
    pub fn multipliers(&mut self, answer: &Answer<'_, T>, infeasible: bool) {
        self.work[0].copy_from_slice(answer.y);
        self.model.terms(&mut |_, place, term| {
            let (z, y) = (&answer.z[place.clone()], &mut self.work[0][place]);
            if infeasible {
                term.certificate(z, y, &mut self.prox_work)
            } else {
                term.multipliers(z, y, &mut self.prox_work)
            }
        });
    }
}
