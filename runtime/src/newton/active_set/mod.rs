//! A dual active-set method, for piecewise-linear terms under a quadratic cost.
//!
//! It starts from the last multipliers, and keeps its factors from solve to solve. So when the data
//! change a little, as they do for a controller, one step often gives the exact solution. The
//! equalities are eliminated by the [fronts](crate::affine::fronts), so a step's work is linear in the
//! horizon, and otherwise follows the working set.

mod dual;
mod entries;
mod factor;
mod lift;
mod room;
mod round;
mod store;

use core::fmt;

use self::dual::Dual;
use self::entries::Entries;
use self::factor::Factor;
use self::lift::Lift;
use self::room::Room;
use self::round::Round;
use self::store::Store;
use super::{Newton, Structure};
use crate::affine::Resolvent;
use crate::affine::System;
use crate::affine::fronts::{Factored, Frontal, Fronts, Hessian, Sizes};
use crate::api::Status;
use crate::math::{Empty, Lent, Memory, OutOfMemory, Real, carve};
use crate::model::{Layout, Stale};
use crate::problem::{Answer, Claim, Goal, Monitor, Problem, Verdict};

/// Rounds of iterative refinement, with the first solve.
const ROUNDS: usize = 3;
/// Where the Hessian is flat, each round is also a proximal step, and more may be needed.
const PROXIMAL_ROUNDS: usize = 8;

/// With fronts of its own, it is used only if factoring them costs no more than one step along the
/// central path, and it gives way once it has spent this many.
const ALLOWED_STEPS: f64 = 8.0;
/// Work that it may spend in any case. A path takes about as much on a problem of a hundred variables.
const FREE_WORK: usize = 500_000;

/// With `SHARED`, it uses the resolvent's fronts.
#[derive(Clone)]
pub struct ActiveSet<const SHARED: bool> {
    fronts: Fronts,
    /// Nothing, if the method does not pay.
    room: Option<Room>,
    /// The work that one solve may spend here.
    allowance: usize,
    entries: usize,
    members: usize,
    hand: usize,
    /// Whether the present matrices have failed to factor.
    unsuitable: bool,
    tried: bool,
    /// The round of this run and what is left of its allowance, from which it goes on after a limit.
    round: usize,
    left: usize,
    /// Whether the working set is that of the multipliers that it has kept.
    current: bool,
    /// What has changed since the last attempt.
    stale: Stale,
}

/// The fronts, and the method's own numbers and indices.
#[inline]
fn open<'a, T: Real, const SHARED: bool>(
    own: &'a mut Fronts,
    memory: &'a mut Memory<'_, T>,
    resolvent: &'a mut Lent<'_, T, dyn Resolvent<T> + '_>,
) -> Option<(Frontal<'a, T>, &'a mut [T], &'a mut [u32])> {
    match SHARED {
        true => Some((
            resolvent.part.lend_fronts(&mut resolvent.memory)?,
            &mut memory.reals,
            &mut memory.indices,
        )),
        false => Some(own.open(&mut memory.reals, &mut memory.indices)),
    }
}

impl<const SHARED: bool> ActiveSet<SHARED> {
    /// The numbers and indices that it keeps.
    pub const fn capacity(layout: Layout, fronts: Sizes) -> [usize; 2] {
        let own = Room::new(layout, &fronts, SHARED).capacity();
        if SHARED { own } else { fronts.capacity(own) }
    }

    /// Runs the recursion, unless the fronts hold it still.
    fn factor<T: Real>(
        &mut self,
        memory: &mut Memory<'_, T>,
        problem: &mut Problem<'_, T>,
    ) -> Option<Factored> {
        let Problem { layout, matrices, scale, magnitude, .. } = *problem;
        let (mut fronts, ..) = open::<T, SHARED>(&mut self.fronts, memory, &mut problem.resolvent)?;
        if let Some(factored) = fronts.factored().filter(|it| it.hessian == Hessian::Plain) {
            return Some(factored);
        }
        let system =
            System { layout, matrices, penalty: problem.penalty, scale, magnitude, shift: T::ZERO };
        let factored = fronts.factor(&system, Hessian::Plain, problem.work[0]).ok();
        problem.factorisations += 1;
        problem.meter.set_up(self.room.map_or(0, |room| room.factor_work as u64));
        problem.factored.current &= !SHARED;
        (self.unsuitable, self.stale) = (factored.is_none(), self.stale | Stale::MATRICES);
        factored
    }

    /// The method's state, brought up to date with the terms and the fronts. `y` is any multipliers
    /// that are to follow the terms.
    #[inline(never)]
    fn lend<'a, T: Real>(
        &'a mut self,
        memory: &'a mut Memory<'_, T>,
        problem: &'a mut Problem<'_, T>,
        y: &mut [T],
    ) -> Option<Dual<'a, T>> {
        let Problem { layout, matrices, model, magnitude, tolerance, .. } = *problem;
        let room = self.room?;
        let (fronts, mut reals, indices) =
            open::<T, SHARED>(&mut self.fronts, memory, &mut problem.resolvent)?;
        let [values, pieces, mut long, held, factor, mut short] =
            room.reals().map(|len| carve(&mut reals, len));
        let (places, rest) = indices.split_at_mut(room.entries);
        let (slots, rest) = rest.split_at_mut(room.entries);
        let (owners, members) = rest.split_at_mut(room.entries);
        let (pieces, stale) =
            (pieces.as_chunks_mut().0, core::mem::replace(&mut self.stale, Stale::NOTHING));
        let are_new = stale.touches(Stale::TERMS)
            && !Entries { places, pieces, count: &mut self.entries }.read(model, y);
        self.current &= !stale.touches(Stale::MATRICES | Stale::TERMS);

        let (len, places) = (self.entries, &places[..self.entries]);
        let [scale, priority, y, lower, upper] =
            [(); 5].map(|()| &mut carve(&mut long, room.entries)[..len]);
        let mut store = Store { values, slots: &mut slots[..len], owners, hand: &mut self.hand };
        if are_new || stale.touches(Stale::MATRICES) {
            self.members = 0;
            store.clear();
            scale
                .iter_mut()
                .zip(places)
                .for_each(|(out, &place)| *out = problem.scale[place as usize]);
        }
        let ([rhs, change, point], [origin, v, moved, first]) =
            (&mut problem.work, &mut problem.spare);
        let (constants, weights) = (&*problem.constants, &problem.penalty[layout.residual_rows()]);
        let mut dual = Dual {
            nullity: fronts.factored()?.nullity,
            lift: Lift {
                layout,
                matrices,
                fronts,
                places,
                constants,
                weights,
                origin,
                rhs,
                change,
                point,
            },
            store,
            pieces,
            scale,
            magnitude,
            priority,
            slack: T::by_precision(1e-3, 1e-2) * tolerance,
            y,
            first: &mut first[..len],
            lower,
            upper,
            v: &mut v[..len],
            moved: &mut moved[..len],
            column: long,
            members: &mut members[..room.members],
            held: held.as_chunks_mut().0,
            count: &mut self.members,
            is_current: &mut self.current,
            factor: Factor(factor),
            work: [(); 2].map(|()| carve(&mut short, room.members)),
            entering: None,
            has_moved: false,
            has_left: false,
            spent: 0,
            solve_work: room.solve_work,
        };
        if are_new {
            dual.rank_entries(len.saturating_mul(room.solve_work) <= FREE_WORK);
        }
        Some(dual)
    }
}

impl<const SHARED: bool> Empty for ActiveSet<SHARED> {
    const EMPTY: Self = Self {
        fronts: Fronts::EMPTY,
        room: None,
        allowance: 0,
        entries: 0,
        members: 0,
        hand: 0,
        unsuitable: false,
        tried: false,
        round: 0,
        left: 0,
        current: false,
        stale: Stale::NOTHING,
    };
}

impl<T: Real, const SHARED: bool> Newton<T> for ActiveSet<SHARED> {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        structure: Structure<'_, T>,
    ) -> Result<(), OutOfMemory> {
        let Structure { model, matrices, resolvent } = structure;
        let layout = model.layout();
        *self = Self { allowance: usize::MAX, stale: Stale::EVERYTHING, ..Self::EMPTY };
        if SHARED {
            self.room = resolvent.fronts().map(|fronts| Room::new(layout, fronts.sizes(), true));
            let [reals, indices] = self.room.map_or([0; 2], Room::capacity);
            memory.indices.allocate(indices)?;
            return memory.reals.allocate(reals);
        }
        // With no curvature in most directions, the central path is the better method.
        let mut is_curved = layout.equalities + layout.residuals >= layout.variables();
        let step = super::barrier::step_work(layout, matrices, resolvent.cost());
        let most = (step as usize).saturating_add(FREE_WORK);
        let is_one_front = layout.equalities == 0;
        if layout.variables() == 0
            || resolvent.is_iterative()
            // Its fronts would copy data that the working set reads in place.
            || (matrices.is_in_place() && super::merits_working_set(layout))
            || (is_one_front && Sizes::whole(layout, Hessian::Plain).factor_work > most)
        {
            return memory.indices.allocate(0).and(memory.reals.allocate(0));
        }
        model.quadratic(&mut |_, _, _| is_curved = true);
        self.allowance = ((ALLOWED_STEPS * step) as usize).saturating_add(FREE_WORK);
        if is_curved {
            let has_fronts =
                self.fronts.analyse(memory, (model, matrices), Hessian::Plain, &mut |sizes| {
                    self.room =
                        (sizes.factor_work <= most).then(|| Room::new(layout, sizes, false));
                    self.room.map(Room::capacity)
                })?;
            self.room = self.room.filter(|_| has_fronts);
        }
        Ok(())
    }

    fn invalidate(&mut self, stale: Stale) {
        self.stale = self.stale | stale;
        if stale.touches(Stale::MATRICES) {
            self.fronts.invalidate();
            self.unsuitable = false;
        }
    }

    fn prepare(&mut self, memory: &mut Memory<'_, T>, problem: &mut Problem<'_, T>) {
        if self.room.is_some() && self.factor(memory, problem).is_some() {
            self.lend(memory, problem, &mut []);
        }
    }

    fn begin(&mut self) {
        (self.tried, self.round, self.left) = (false, 0, self.allowance);
    }

    fn due(&self, problem: &Problem<'_, T>, _: f64) -> bool {
        self.room.is_some() && !(self.unsuitable || self.tried) && problem.goal == Goal::Optimum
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
        let Some(Factored { flat, .. }) = self.factor(memory, problem) else { return Ok(None) };
        let (mut close, mut allowance) = (true, self.left);
        for round in self.round..if flat > 0 { PROXIMAL_ROUNDS } else { ROUNDS } {
            self.round = round;
            monitor.meter.afford(0)?;
            let split = problem.split.clone();
            let Some(mut dual) = self.lend(memory, problem, answer.y) else { break };
            let outcome =
                dual.round(answer, (monitor, split), round > 0 || flat > 0, &mut allowance);
            self.left = allowance;
            match outcome? {
                Round::Solved => {}
                Round::GivenUp => break,
                Round::Endless => {
                    if let Some(status) = problem.certify(answer, &memory.reals[..answer.z.len()]) {
                        return Err(status);
                    }
                    close = false;
                    break;
                }
            }
            let verdict = problem
                .judge(answer, Claim { is_exact: true, is_proximal: flat > 0, ..Claim::PLAIN });
            let members = self.members;
            monitor.log(&verdict, problem.factorisations, format_args!("{members} active"));
            if verdict.passes(problem.tolerance) {
                self.current = true;
                return Ok(Some(verdict));
            }
            close = verdict.worst() < T::of(1e-2);
            if !verdict.primal.is_finite() {
                break;
            }
            // Many updates may have worn the factor, so a round that only refines starts a new one.
            if flat == 0 || round % ROUNDS == ROUNDS - 1 {
                self.members = 0;
            }
        }
        if !close {
            answer.z.fill(T::ZERO);
            answer.y.fill(T::ZERO);
        }
        Ok(None)
    }
}

impl<const SHARED: bool> fmt::Display for ActiveSet<SHARED> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.room, self.unsuitable) {
            (None, _) => {
                f.write_str("no active-set method, as it would cost more than the central path")
            }
            (_, true) => {
                f.write_str("no active-set method, as the equalities could not be eliminated")
            }
            _ if SHARED => f.write_str("a dual active-set method, before any splitting"),
            _ => write!(
                f,
                "a dual active-set method on {}, before any splitting",
                self.fronts.sizes()
            ),
        }
    }
}

crate::math::persist!([const SHARED: bool] ActiveSet<SHARED>:
    fronts, entries, members, hand, unsuitable, tried, round, left, current, stale; room, allowance);
