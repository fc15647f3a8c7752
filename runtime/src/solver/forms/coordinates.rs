//! The dual's kernel for piecewise-linear terms on sparse rows: coordinate ascent on a working set.
//!
//! The dual is then least squares under separable terms, with a row of `K` for each coordinate, and a
//! step costs that row's entries. Most multipliers end at a slope of their term, so most passes visit
//! only the rows that moved in the last full one. Hsieh, Chang, Lin, Keerthi and Sundararajan, "A dual
//! coordinate descent method for large-scale linear SVM".

use super::linearised::Linearised;
use crate::affine::matrices::Stored;
use crate::api::Status;
use crate::math::Real;
use crate::math::random::Signs;
use crate::math::vector::{assign, copy, update, weighted_square};
use crate::problem::{Goal, Problem, for_each_piece, is_piecewise_linear};
use crate::prox::Pieces;
use crate::solver::iteration::Iteration;
use crate::solver::run::{Flow, Kernel};

/// The numbers of a [`Row`].
pub const PER_ROW: usize = 9;

/// The pieces of a row's term, its constant, its penalty and its multiplier, side by side in memory.
type Row<T> = [T; PER_ROW];

/// Successive over-relaxation. Anything below two converges.
const RELAXATION: f64 = 1.3;
/// A full pass comes when the working set's squared residual has fallen to this share of the last one's,
/// or when the set has had this many times the work of one.
const PROGRESS: f64 = 0.1;
const MOST_WORK: usize = 2;

/// Rows are visited in runs of this many, which keeps memory in order. The runs come in a new order at
/// each pass, so that sorted data do not slow the method.
const RUN: usize = 32;
/// Each is prime and above any count of runs, so its multiples reach them all.
const STRIDES: [u64; 4] = [2_654_435_761, 2_246_822_519, 3_266_489_917, 668_265_263];

fn pieces<T: Copy>(&[lower, upper, left, right, fall, rise, ..]: &Row<T>) -> Pieces<T> {
    Pieces { lower, upper, left, right, fall, rise }
}

pub struct Coordinates<'m, T> {
    /// Its point holds `x`, its steps `1/P`, and its anchor the multipliers at the last search.
    vectors: Linearised<'m, T>,
    rows: &'m mut [Row<T>],
    /// It has room for all the rows. The first `members` are the working set.
    order: &'m mut [u32],
    members: usize,
    random: Signs,
    /// The rows visited since the last full pass.
    visits: usize,
    /// The squared residual of the last full pass, and of the last pass.
    norm: T,
    partial: T,
}

impl<'m, T: Real> Coordinates<'m, T> {
    pub fn fits(problem: &Problem<'_, T>) -> bool {
        problem.goal == Goal::Optimum
            && problem.layout.owned + problem.layout.residuals == 0
            && matches!(problem.matrices.stored(), Stored::Sparse(_))
            && is_piecewise_linear(problem.model)
    }

    /// `vectors.ahead` holds the diagonal of `P`.
    pub fn new(vectors: Linearised<'m, T>, reals: &'m mut [T], order: &'m mut [u32]) -> Self {
        let (rows, random) = (&mut reals.as_chunks_mut().0[..order.len()], Signs::default());
        Self {
            vectors,
            rows,
            order,
            members: 0,
            random,
            visits: 0,
            norm: T::ZERO,
            partial: T::ZERO,
        }
    }

    /// Makes `x = −P⁻¹(q + Kᵀy)` anew, free of the rounding errors of its updates.
    fn recover(&mut self, problem: &Problem<'_, T>) {
        let (x, y) = self.vectors.point.split_at_mut(problem.layout.variables());
        y.iter_mut().zip(&*self.rows).for_each(|(y, row)| *y = row[PER_ROW - 1]);
        copy(x, &problem.constants[..x.len()]);
        problem.matrices.add_adjoint(y, x);
        update(x, [self.vectors.steps], |gradient, [step]| -step * gradient);
    }

    /// Visits the working set, or all the rows if the pass is `FULL`. Those that then move are the set.
    fn pass<const FULL: bool>(&mut self, problem: &Problem<'_, T>) -> T {
        let (matrix, x, steps) =
            (problem.matrices.sparse().rows(), &mut *self.vectors.point, &*self.vectors.steps);
        let count = if FULL { self.rows.len() } else { self.members };
        let (runs, bits) = (count.div_ceil(RUN) as u64, self.random.bits());
        let (stride, mut norm, mut moved) = (STRIDES[bits as usize % STRIDES.len()], T::ZERO, 0);
        for turn in 0..runs {
            let first = RUN * (((bits >> 32) + turn * stride) % runs) as usize;
            for k in first..count.min(first + RUN) {
                let i = if FULL { k } else { self.order[k] as usize };
                let (term, [.., constant, penalty, y]) = (pieces(&self.rows[i]), &mut self.rows[i]);
                let value = matrix.row(i).fold(*constant, |sum, (j, entry)| sum + entry * x[j]);
                let next = term.ascend(*y, value, *penalty);
                let change = next - core::mem::replace(y, next);
                if change != T::ZERO {
                    matrix.row(i).for_each(|(j, entry)| x[j] -= change * entry * steps[j]);
                    norm += change * change / *penalty;
                    if FULL {
                        self.order[moved] = i as u32;
                        moved += 1;
                    }
                }
            }
        }
        self.members = if FULL { moved } else { self.members };
        norm
    }

    fn full_pass(&mut self, problem: &Problem<'_, T>) {
        self.norm = self.pass::<true>(problem);
        (self.partial, self.visits) = (self.norm, 0);
    }
}

impl<T: Real> Kernel<T> for Coordinates<'_, T> {
    fn start(&mut self, on: &mut Iteration<'_, '_, T>, _: bool) -> Flow<T> {
        let (problem, n) = (&on.problem, on.problem.layout.variables());
        let (matrix, steps) = (problem.matrices.sparse().rows(), &mut self.vectors.steps[..n]);
        assign(steps, [self.vectors.ahead], |[curvature]| curvature.recip());
        for (i, row) in self.rows.iter_mut().enumerate() {
            let bend: T = matrix.row(i).map(|(j, entry)| entry * entry * steps[j]).sum();
            let penalty =
                if bend > T::ZERO { T::of(RELAXATION) / bend } else { problem.unit(n + i) };
            *row = [T::ZERO; PER_ROW];
            row[6..].copy_from_slice(&[problem.constants[n + i], penalty, on.answer.y[n + i]]);
        }
        for_each_piece(problem.model, &mut |at, term| {
            let Pieces { lower, upper, left, right, fall, rise } = term;
            let row = &mut self.rows[at - n];
            row[..6].copy_from_slice(&[lower, upper, left, right, fall, rise]);
            row[PER_ROW - 1] = term.nearest_slope(row[PER_ROW - 1]);
        });
        self.recover(problem);
        copy(self.vectors.anchor, self.vectors.point);
        self.full_pass(problem);
        on.checks.restart(
            weighted_square(self.vectors.ahead, &self.vectors.point[..n]),
            problem.tolerance,
        );
        Ok(())
    }

    fn norm(&self, _: &Iteration<'_, '_, T>) -> T {
        self.norm
    }

    fn test_is_due(&self, _: &Iteration<'_, '_, T>, scheduled: bool) -> bool {
        scheduled && self.visits == 0
    }

    /// Each row takes the nearest value at which its multiplier is a slope.
    fn write_answer(&mut self, on: &mut Iteration<'_, '_, T>) {
        self.recover(&on.problem);
        let n = on.problem.layout.variables();
        copy(&mut on.answer.z[..n], &self.vectors.point[..n]);
        on.problem.complete(on.answer.z);
        on.answer.y[..n].fill(T::ZERO);
        for ((z, y), row) in on.answer.z[n..].iter_mut().zip(&mut on.answer.y[n..]).zip(&*self.rows)
        {
            *y = row[PER_ROW - 1];
            let places = pieces(row).with_slope(*y);
            *z = z.clip(places.lower, places.upper);
        }
    }

    fn closes_gap_first(&self) -> bool {
        true
    }

    fn write_change(&mut self, on: &mut Iteration<'_, '_, T>) {
        assign(on.change, [self.vectors.point, self.vectors.anchor], |[now, then]| now - then);
        copy(self.vectors.anchor, self.vectors.point);
    }

    fn step(&mut self, on: &mut Iteration<'_, '_, T>) -> Result<(), Status> {
        on.monitor.advance()?;
        on.count += 1;
        let done = self.partial <= T::of(PROGRESS) * self.norm
            || self.visits >= MOST_WORK * self.order.len();
        if done || 2 * self.members >= self.order.len() {
            self.full_pass(&on.problem);
        } else {
            self.partial = self.pass::<false>(&on.problem);
            self.visits += self.members;
        }
        on.observe_answer(self)
    }
}
