//! Whether the solution has a derivative, judged by random probes.
//!
//! Not every kink or null vector counts. An auxiliary variable under a slack constraint is not unique,
//! and nor are the multipliers of the two halves of a symmetric matrix, yet the user sees neither.

use core::mem::take;

use super::krylov::Preconditioned;
use super::memory::Vectors;
use super::point::noise;
use super::system::Linearisation;
use crate::math::plain::{assign, largest, update};
use crate::math::random::Signs;
use crate::math::{Breakdown, Real};
use crate::model::Run;

const ROUNDS: usize = 3;
const KRYLOV_STEPS: usize = 400;
/// How far multipliers move from the edge of their range, in widths of the kink.
const STRIDE: f64 = 20.0;

/// What counts as zero in the answer to a probe, whose entries are near one.
pub fn negligible<T: Real>() -> T {
    T::by_precision(1e-4, 5e-3)
}

pub fn size<T: Real>(vector: &[T]) -> T {
    let is_finite = vector.iter().all(|entry| entry.is_finite());
    if is_finite { largest([vector], |[entry]| entry.abs()) } else { T::INFINITY }
}

fn size_within<T: Real>(places: &[Run], vector: &[T]) -> T {
    places.iter().map(|place| size(&vector[place.range()])).fold(T::ZERO, T::max)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Finding {
    Regular,
    Degenerate,
    /// Some multipliers are not unique. That matters if it changes a listed parameter's gradient.
    Doubtful,
}

impl<T: Real> Linearisation<'_, '_, T> {
    /// A random `s` and a random direction, whose gradients show how large those of a null vector could be.
    pub fn sample(&mut self, [rhs, s]: [&mut [T]; 2]) {
        let mut random = Signs::default();
        s.fill_with(|| noise(&mut random));
        rhs.fill(T::ZERO);
        self.complete(rhs, s);
        let (n, Vectors { direction, root, .. }) = (self.at.seed.len(), &mut self.at);
        for (i, (direction, &root)) in direction.iter_mut().zip(&root[..s.len()]).enumerate() {
            *direction = noise::<T>(&mut random) * if i < n { root.recip() } else { root };
        }
    }

    /// After [`Finding::Doubtful`], `null` is a null vector that has been followed.
    pub fn examine(
        &mut self,
        declared: &[Run],
        kinks: &mut [T],
        [rhs, s, residual, null]: [&mut [T]; 4],
    ) -> Result<Finding, Breakdown> {
        if self.sides_differ(declared, kinks, [rhs, s, residual, null])?
            && (!self.leave_kinks(kinks, [rhs, s, residual, null])?
                || self.sides_differ(declared, kinks, [rhs, s, residual, null])?)
        {
            return Ok(Finding::Degenerate);
        }
        let mut random = Signs::default();
        s.fill_with(|| noise(&mut random));
        if !self.project_on_null_space([rhs, s, residual, null]) {
            return Ok(Finding::Regular);
        }
        rhs.fill(T::ZERO);
        self.complete(rhs, null);
        let (moves, equalities) = (&*self.problem.work[0], self.problem.layout.equality_rows());
        let seen = size_within(declared, moves).max(size(&null[equalities]));
        Ok(if seen > negligible() || !size(null).is_finite() {
            Finding::Degenerate
        } else if largest([null, moves], |[s, t]| (s - t).abs()) > negligible() {
            Finding::Doubtful
        } else {
            Finding::Regular
        })
    }

    /// Whether random costs move the user's variables differently on the two sides of the kinks.
    fn sides_differ(
        &mut self,
        declared: &[Run],
        kinks: &mut [T],
        [rhs, s, residual, moves]: [&mut [T]; 4],
    ) -> Result<bool, Breakdown> {
        if size(kinks) == T::ZERO {
            return Ok(false);
        }
        let (len, mut random) = (rhs.len(), Signs::default());
        rhs.fill(T::ZERO);
        declared.iter().for_each(|variable| rhs[variable.range()].fill_with(|| noise(&mut random)));
        let mut probe = |this: &mut Self| {
            let error =
                this.solve(rhs, [s, residual], T::by_precision(1e-8, 1e-5), KRYLOV_STEPS).error;
            this.complete(rhs, s);
            [error, size(s)]
        };
        let [first, push] = probe(self);
        moves.copy_from_slice(&self.problem.work[0][..len]);
        let unit = size_within(declared, moves).at_least(T::ONE);

        update(kinks, [self.at.v], |across, [v]| v + across);
        let second = self.cross(kinks).map(|()| probe(self));
        update(moves, [self.problem.work[0]], |first, [second]| first - second);
        self.cross(kinks)?;
        update(kinks, [self.at.v], |other, [v]| other - v);
        let error = second.map_or(T::INFINITY, |[second, _]| first.max(second));
        // A kink that holds little but takes a large multiplier is nearly redundant, which counts too.
        let difference = size_within(declared, moves) / unit * (push / unit).at_least(T::ONE);
        Ok(error.max(difference) > negligible())
    }

    /// Multipliers that are not unique may rest at the edge of their range, which looks like a kink.
    /// This moves them inwards along the null space, and returns whether there is such a move.
    fn leave_kinks(
        &mut self,
        kinks: &mut [T],
        [rhs, s, residual, null]: [&mut [T]; 4],
    ) -> Result<bool, Breakdown> {
        assign(s, [kinks, self.at.root], |[across, root]| -across * root);
        let width = size(s);
        update(s, [], |inwards, []| inwards / width);
        if !self.project_on_null_space([rhs, s, residual, null]) || !size(null).is_finite() {
            return Ok(false);
        }
        rhs.fill(T::ZERO);
        self.complete(rhs, null);
        let stride = T::of(STRIDE) * width / size(null);
        update(&mut self.at.v[..null.len()], [null, self.at.root], |v, [null, root]| {
            v + stride * null / root
        });
        self.linearise(kinks);
        self.refresh_factor().map(|()| true)
    }

    /// Swaps `v` with another point, and linearises and factors there.
    fn cross(&mut self, other: &mut [T]) -> Result<(), Breakdown> {
        self.at.v[..other.len()].swap_with_slice(other);
        let window = take(&mut self.problem.work[2]);
        window.fill(T::ZERO);
        self.linearise(window);
        self.problem.work[2] = window;
        self.refresh_factor()
    }

    /// Takes from `s` all that the system sees of it, into `null`. Returns whether anything is left.
    fn project_on_null_space(&mut self, [rhs, s, residual, null]: [&mut [T]; 4]) -> bool {
        self.restrict(s, null);
        for _ in 0..ROUNDS {
            self.multiply(null, rhs);
            if size(rhs) <= T::by_precision(1e-12, 1e-6) * size(null) {
                break;
            }
            let error =
                self.solve(rhs, [s, residual], T::by_precision(1e-5, 1e-4), KRYLOV_STEPS).error;
            update(null, [s], |null, [seen]| null - seen);
            if size(null) <= negligible() || error > T::of(0.1) {
                break;
            }
        }
        size(null) > negligible()
    }
}
