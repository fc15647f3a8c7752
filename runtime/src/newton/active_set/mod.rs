//! A dual active-set method, for small problems with piecewise-linear terms and a Hessian that is
//! definite once the equalities are condensed away.
//!
//! It starts from the last multipliers, and keeps its factor from solve to solve. So when the data
//! change a little, as they do for a controller, one step often gives the exact solution.

mod dual;
mod factor;
mod lift;

use core::fmt;

use self::dual::{Dual, Step};
use self::factor::{Factor, triangle};
use self::lift::Lift;
use super::{Newton, Structure};
use crate::affine::condensation::{Condensation, Condenser};
use crate::affine::{Resolvent, System};
use crate::api::{Status, newton_iterate};
use crate::math::matrix::{add_adjoint, add_product};
use crate::math::vector::update;
use crate::math::{Empty, Lent, Memory, OutOfMemory, Real, carve, padded};
use crate::model::{Layout, Model, Stale};
use crate::problem::{Answer, Claim, Goal, Monitor, Problem, Verdict};
use crate::prox::Pieces;

/// Beyond these, condensing costs more than the sparse or blocked factorisations that it saves.
/// The compiler has the same limits.
const MOST_VARIABLES: usize = 160;
const MOST_ROWS: usize = 640;

/// Rounds of iterative refinement, with the first solve.
const ROUNDS: usize = 3;

/// Its numbers start with a condensation, unless the resolvent has one. Its indices are the members.
#[derive(Clone)]
pub struct ActiveSet {
    condensation: Condensation,
    count: usize,
    /// Whether the problem is small enough, and whether its present matrices are suitable.
    small: bool,
    suitable: bool,
    /// Whether it is small, and has the rows or the Hessian that any definite problem needs.
    eligible: bool,
    tried: bool,
    /// Whether the working set is that of the multipliers that it has kept.
    current: bool,
    /// What has changed since the last attempt.
    stale: Stale,
}

const fn smaller(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}

/// Of the pieces, nine vectors over the entries, the members' data, the factor and three like `u`.
const fn lengths(layout: Layout, nullity: usize) -> [usize; 5] {
    let entries = layout.owned + layout.cheap;
    let most = smaller(entries, nullity);
    [6 * entries, 9 * padded(entries), 4 * most, triangle(most), 3 * padded(nullity)]
}

/// The resolvent's condensation, or else `own`, whose memory is taken off the front of `rest`.
#[inline]
fn condenser<'a, T: Real>(
    resolvent: &'a mut Lent<'_, T, dyn Resolvent<T> + '_>,
    own: &'a mut Condensation,
    layout: Layout,
    rest: &mut &'a mut [T],
) -> Condenser<'a, T> {
    resolvent.part.condenser(&mut resolvent.memory).unwrap_or_else(|| own.condenser(layout, rest))
}

impl ActiveSet {
    /// The numbers and indices that it keeps, given whether the resolvent condenses.
    pub const fn capacity(layout: Layout, condensed: bool) -> [usize; 2] {
        let n = layout.variables();
        let nullity = if condensed { n.saturating_sub(layout.equalities) } else { n };
        let [a, b, c, d, e] = lengths(layout, nullity);
        let own = if condensed { 0 } else { Condensation::new(n).memory_len(layout) };
        [
            own + padded(a) + b + padded(c) + padded(d) + e,
            smaller(layout.owned + layout.cheap, nullity),
        ]
    }

    /// Condenses the problem if its matrices have changed. Returns whether the method applies.
    fn condense<T: Real>(
        &mut self,
        memory: &mut Memory<'_, T>,
        problem: &mut Problem<'_, T>,
    ) -> bool {
        let Problem { layout, matrices, scale, magnitude, .. } = *problem;
        let (own, mut rest) = (&mut self.condensation, &mut *memory.reals);
        let mut condenser = condenser(&mut problem.resolvent, own, layout, &mut rest);
        if !condenser.is_fresh() {
            let ([a, b, _], penalty) = (&mut problem.work, &*problem.penalty);
            let system = System { layout, matrices, penalty, scale, magnitude, shift: T::ZERO };
            condenser.refresh(&system, [a, b]);
            problem.factorisations += 1;
        }
        self.suitable = condenser.basis(layout).is_some_and(|basis| basis.definite);
        self.suitable
    }

    /// One round, from the multipliers of the answer. If it finds no end to the dual, it returns
    /// false and leaves the answer alone.
    fn round<T: Real>(
        &mut self,
        memory: &mut Memory<'_, T>,
        problem: &mut Problem<'_, T>,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
        refining: bool,
    ) -> Result<bool, Status> {
        let Problem { layout, matrices, model, scale, tolerance, .. } = *problem;
        let mut rest = &mut *memory.reals;
        let condenser =
            condenser(&mut problem.resolvent, &mut self.condensation, layout, &mut rest);
        let Some(basis) = condenser.basis(layout) else { return Ok(false) };
        let (image, entries) = (basis.image, layout.proximal());
        let [pieces, mut long, held, factor, mut short] =
            lengths(layout, image.cols).map(|len| carve(&mut rest, len));
        let [inverse_length, slack, y, lower, upper, base, v, moved, column] =
            [(); 9].map(|()| carve(&mut long, image.rows));
        let [u, direction, spare] = [(); 3].map(|()| carve(&mut short, image.cols));
        let (pieces, stale) =
            (pieces.as_chunks_mut().0, core::mem::replace(&mut self.stale, Stale::NOTHING));
        if stale.touches(Stale::MATRICES) {
            self.count = 0;
            inverse_length.fill(T::min_positive_value());
            (0..image.cols)
                .for_each(|k| update(inverse_length, [image.column(k)], |sum, [g]| sum + g * g));
            update(inverse_length, [], |square, []| square.sqrt().recip());
        }
        if stale.touches(Stale::TERMS) {
            read_pieces(model, entries.start, pieces, answer.y);
        }
        let allowed = T::by_precision(1e-3, 1e-2) * tolerance;
        update(slack, [&scale[entries.clone()]], |_, [scale]| allowed / scale.at_least(T::ONE));

        let mut dual = Dual {
            image,
            pieces,
            inverse_length,
            slack,
            y,
            lower,
            upper,
            base,
            v,
            moved,
            column,
            u,
            members: &mut memory.indices,
            held: held.as_chunks_mut().0,
            count: &mut self.count,
            factor: Factor(factor),
            work: [direction, spare],
            entering: None,
        };
        let ([origin, work, _], weights) =
            (&mut problem.work, &problem.penalty[layout.residual_rows()]);
        let mut lift =
            Lift { layout, matrices, basis, constants: problem.constants, weights, origin, work };
        let changed = stale.touches(Stale::MATRICES | Stale::TERMS);
        if !core::mem::take(&mut self.current) || changed || answer.y[entries.clone()] != *dual.y {
            dual.start(&answer.y[entries]);
        }
        lift.condense(refining.then_some(answer), &mut dual);
        // Each step raises the dual objective, so only rounding could make the steps go on.
        for _ in 0..20 + 4 * (image.rows + image.cols) {
            monitor.advance().inspect_err(|_| expand_midway(&mut lift, &mut dual, answer))?;
            let step = dual.step();
            if monitor.observed() {
                expand_midway(&mut lift, &mut dual, answer);
                observe(&mut lift, problem.split.clone(), answer, monitor)?;
            }
            match step {
                Step::Moved => {}
                Step::Optimal => break,
                Step::Endless => return Ok(false),
            }
        }
        lift.expand(&dual, true, answer);
        Ok(true)
    }
}

/// A multiplier that was the slope beside a kink becomes the new slope there. Otherwise a larger
/// weight would put every entry back on its kink, and lose the warm start.
fn read_pieces<T: Real>(model: &dyn Model<T>, first: usize, out: &mut [[T; 6]], y: &mut [T]) {
    model.terms(&mut |_, place, term| {
        for (i, out) in out[place.start - first..place.end - first].iter_mut().enumerate() {
            if let Some(Pieces { lower, upper, left, right, fall, rise }) = term.pieces(i) {
                let (y, [.., old_fall, old_rise]) = (&mut y[place.start + i], *out);
                if *y != T::ZERO && *y == old_rise {
                    *y = rise;
                } else if *y != T::ZERO && *y == -old_fall {
                    *y = -fall;
                }
                *out = [lower, upper, left, right, fall, rise];
            }
        }
    });
}

/// Writes the point of an unfinished solve.
#[cold]
fn expand_midway<T: Real>(
    lift: &mut Lift<'_, T>,
    dual: &mut Dual<'_, T>,
    answer: &mut Answer<'_, T>,
) {
    // The steps to come must not notice, so `u` and `v` are put back.
    let (u, spare) = (&mut *dual.u, &mut *dual.work[1]);
    spare.copy_from_slice(u);
    dual.column.copy_from_slice(dual.v);
    add_adjoint(u, T::ONE, dual.image, dual.moved);
    dual.v.copy_from_slice(dual.base);
    add_product(dual.v, -T::ONE, dual.image, u);
    lift.expand(dual, false, answer);
    dual.u.copy_from_slice(dual.work[1]);
    dual.v.copy_from_slice(dual.column);
}

#[cold]
fn observe<T: Real>(
    lift: &mut Lift<'_, T>,
    split: core::ops::Range<usize>,
    answer: &Answer<'_, T>,
    monitor: &mut Monitor<'_, T>,
) -> Result<(), Status> {
    let (x, rows) = lift.work.split_at_mut(lift.layout.variables());
    x.copy_from_slice(&answer.z[..x.len()]);
    rows.copy_from_slice(&lift.constants[x.len()..]);
    lift.matrices.add_rows(x, rows);
    let vectors = [&*lift.work, answer.z, answer.y].map(|vector| &vector[split.clone()]);
    monitor.observe(&newton_iterate(monitor.iterations, vectors, T::ZERO))
}

impl Empty for ActiveSet {
    const EMPTY: Self = Self {
        condensation: Condensation::new(0),
        count: 0,
        small: false,
        suitable: false,
        eligible: false,
        tried: false,
        current: false,
        stale: Stale::NOTHING,
    };
}

impl<T: Real> Newton<T> for ActiveSet {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        structure: Structure<'_, T>,
    ) -> Result<(), OutOfMemory> {
        let Structure { model, resolvent, .. } = structure;
        let layout = model.layout();
        let n = layout.variables();
        self.small = (1..=MOST_VARIABLES).contains(&n) && layout.rows() <= MOST_ROWS;
        self.eligible = self.small && layout.equalities + layout.residuals >= n;
        if self.small {
            model.quadratic(&mut |_, _, _| self.eligible = true);
        }
        (self.suitable, self.stale) = (self.eligible, Stale::EVERYTHING);
        if self.small {
            let [reals, members] = Self::capacity(layout, resolvent.condenses());
            self.condensation = Condensation::new(n);
            memory.reals.allocate(reals)?;
            memory.indices.allocate(members)?;
        }
        Ok(())
    }

    fn invalidate(&mut self, stale: Stale) {
        self.stale = self.stale | stale;
        if stale.touches(Stale::MATRICES) {
            self.condensation.invalidate();
            self.suitable = self.eligible;
        }
    }

    fn prepare(&mut self, memory: &mut Memory<'_, T>, problem: &mut Problem<'_, T>) {
        if self.small {
            self.condense(memory, problem);
        }
    }

    fn begin(&mut self) {
        self.tried = false;
    }

    fn due(&self, problem: &Problem<'_, T>, _: f64) -> bool {
        self.suitable && !self.tried && problem.goal == Goal::Optimum
    }

    fn attempt(
        &mut self,
        memory: &mut Memory<'_, T>,
        problem: &mut Problem<'_, T>,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
        _: f64,
    ) -> Result<Option<Verdict<T>>, Status> {
        self.tried = true;
        if self.stale.touches(Stale::MATRICES) && !self.condense(memory, problem) {
            return Ok(None);
        }
        let mut close = true;
        for round in 0..ROUNDS {
            if !self.round(memory, problem, answer, monitor, round > 0)? {
                break;
            }
            let verdict = problem.judge(answer, Claim::PLAIN);
            let members = self.count;
            monitor.log(&verdict, problem.factorisations, format_args!("{members} active"));
            if verdict.passes(problem.tolerance) {
                self.current = true;
                return Ok(Some(verdict));
            }
            // Many updates may have worn the factor, so the next round starts a new one.
            (self.count, close) = (0, verdict.worst() < T::of(1e-2));
            if !verdict.primal.is_finite() {
                break;
            }
        }
        if !close {
            answer.z.fill(T::ZERO);
            answer.y.fill(T::ZERO);
        }
        Ok(None)
    }
}

impl fmt::Display for ActiveSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match (self.small, self.suitable) {
            (false, _) => "no active-set method, as the problem is too large to condense",
            (true, false) => "no active-set method, as the condensed Hessian is singular",
            (true, true) => "a dual active-set method, before any splitting",
        })
    }
}
