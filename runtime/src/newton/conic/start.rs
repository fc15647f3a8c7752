//! A warm start of the path: the last solution, moved some way towards the centre of the cones.
//!
//! Skajaa, Andersen and Ye, "Warmstarting the homogeneous and self-dual interior point method for
//! linear and conic quadratic problems". How far it moves follows how badly it fits the new data.

use super::cones::{rotate, unpack};
use super::equilibration::Scaling;
use super::path::Path;
use super::program::Program;
use crate::math::vector::{assign, largest, update};
use crate::math::{Arena, OutOfMemory, Real};
use crate::prox::conic::Cone;

/// The share of the centre is this multiple of the relative residual, and within these bounds.
const CAUTION: f64 = 2.0;
const LEAST_SHARE: f64 = 1e-4;
const MOST_SHARE: f64 = 0.5;

/// `(x, λ)` and `s` in the units of the program as it is stated, which outlast a scaling.
pub struct Solution<'a> {
    point: &'a mut [f64],
    s: &'a mut [f64],
}

/// Turns the rotated cones to second-order ones, or back.
pub fn rotate_all(program: &Program<'_>, rows: &mut [f64]) {
    for (cone, span) in program.vector_cones.iter().map(unpack) {
        if let Cone::Rotated(_) = cone {
            rotate(rows, span.start, span.start + 1);
        }
    }
}

impl<'a> Solution<'a> {
    /// The one that was last kept in this place of the arena, if any.
    pub fn new(program: &Program<'_>, arena: &mut Arena<'a>) -> Result<Self, OutOfMemory> {
        let (n, m) = (program.q.len(), program.b.len());
        Ok(Self { point: arena.take(n + m)?, s: arena.take(m)? })
    }

    pub fn keep(&mut self, path: &Path<'_>, scaling: &Scaling<'_>) {
        let (n, tau, price) = (path.program.q.len(), path.tau, path.tau * scaling.objective);
        self.point.copy_from_slice(path.point);
        self.s.copy_from_slice(path.s);
        let (x, dual) = self.point.split_at_mut(n);
        [&mut *dual, self.s].into_iter().for_each(|rows| rotate_all(path.program, rows));
        update(x, [scaling.columns], |x, [column]| x * column / tau);
        update(dual, [scaling.rows], |dual, [row]| dual * row / price);
        update(self.s, [scaling.rows], |s, [row]| s / (row * tau));
    }

    /// Puts the path near this solution. Returns false, and leaves it at its centre, if that is of no use.
    pub fn start(&self, path: &mut Path<'_>, scaling: &Scaling<'_>) -> bool {
        let (n, objective) = (path.program.q.len(), scaling.objective);
        let (x, dual) = path.point.split_at_mut(n);
        assign(x, [self.point, scaling.columns], |[x, column]| x / column);
        assign(dual, [&self.point[n..], scaling.rows], |[dual, row]| dual * objective / row);
        assign(path.s, [self.s, scaling.rows], |[s, row]| s * row);
        [dual, path.s].into_iter().for_each(|rows| rotate_all(path.program, rows));
        path.measure();
        let sizes = [&path.point[n..], path.s].map(|v| 1.0 + largest([v], |[entry]| entry.abs()));
        let [slope, rows] = path.infeasibilities();
        let mut share =
            (CAUTION * (slope / sizes[0]).at_least(rows / sizes[1])).at_least(LEAST_SHARE);
        let mut moved = 0.0;
        while share <= MOST_SHARE {
            if path.approach_centre((share - moved) / (1.0 - moved)) {
                return true;
            }
            (moved, share) = (share, 4.0 * share);
        }
        path.restart();
        false
    }
}
