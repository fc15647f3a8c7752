//! A working set, for a smooth loss of `Kx + c` under separable or group penalties on the variables.
//!
//! Most variables of such a problem end at a kink or a bound. The active metric would give them an
//! ever larger penalty; here they leave the problem. Each round finds the violators of optimality in
//! one pass over the data, and then takes proximal Newton steps on them and the free variables alone
//! (Lee, Sun and Saunders, 2014).

mod entry;
mod gram;
mod hessian;
mod loss;
mod penalty;
mod rounds;
mod set;
mod source;
mod step;
mod subproblem;

use core::fmt;

use self::rounds::Search;
use self::source::Source;
use super::{Newton, Structure};
use crate::api::Status;
use crate::math::vector::{clear, sum};
use crate::math::{Empty, Memory, OutOfMemory, Persist, Real, Sink};
use crate::model::Stale;
use crate::problem::{Answer, Monitor, Problem, Verdict};

const LONGEST_REST: usize = 16;

#[derive(Clone)]
pub struct WorkingSet<T: Real> {
    /// Or why there is none.
    search: Result<(Source<T>, Search<T>), &'static str>,
    /// The warm solves still to sit out after a failure, and how many the next failure will cost.
    rest: usize,
    next_rest: usize,
}

impl<T: Real> Empty for WorkingSet<T> {
    const EMPTY: Self = Self { search: Err("the whole system is small"), rest: 0, next_rest: 1 };
}

impl<T: Real> Newton<T> for WorkingSet<T> {
    fn analyse(
        &mut self,
        _: &mut Memory<'_, T>,
        Structure { model, matrices, .. }: Structure<'_, T>,
    ) -> Result<(), OutOfMemory> {
        let layout = model.layout();
        *self = Self::EMPTY;
        if (layout.cheap > 0 && layout.variables() > 0) || super::merits_working_set(layout) {
            let source = Source::new(layout, matrices)?;
            let search = Search::new(model, source.design(layout, matrices))?;
            self.search = search.map(|search| (source, search));
        }
        Ok(())
    }

    fn invalidate(&mut self, stale: Stale) {
        let Ok((source, search)) = &mut self.search else { return };
        search.unfinished = None;
        if stale.touches(Stale::MATRICES) {
            source.invalidate();
            search.forget_products();
        }
    }

    fn lead(
        &mut self,
        _: &mut Memory<'_, T>,
        problem: &mut Problem<'_, T>,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
    ) -> Result<Option<Verdict<T>>, Status> {
        let Ok((source, search)) = &mut self.search else { return Ok(None) };
        let (layout, matrices) = (problem.layout, problem.matrices);
        let cold = answer.z[..layout.variables()].iter().all(|&x| x == T::ZERO);
        if cold {
            (self.rest, self.next_rest) = (0, 1);
        } else if self.rest > 0 {
            self.rest -= 1;
            return Ok(None);
        }
        source.update(matrices);
        let outcome = search.run(source.design(layout, matrices), problem, answer, monitor, cold);
        match outcome {
            Ok(None) => {
                (self.rest, self.next_rest) = (self.next_rest, LONGEST_REST.min(2 * self.next_rest))
            }
            _ => self.next_rest = 1,
        }
        // A cost that falls along a column of zeros sends its variable out of range.
        if !sum([answer.z, answer.y], |[z, y]| z * z + y).is_finite() {
            [&mut answer.z, &mut answer.y].into_iter().for_each(|vector| clear(vector));
        }
        outcome
    }
}

impl<T: Real> fmt::Display for WorkingSet<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.search {
            Err(reason) => write!(f, "no working set, as {reason}"),
            Ok((_, search)) => write!(f, "first, {search}"),
        }
    }
}

/// The source is computed again from the matrices.
impl<T: Real> Persist for WorkingSet<T> {
    fn save(&self, out: Sink<'_>) {
        self.rest.save(out);
        self.next_rest.save(out);
        self.search.iter().for_each(|(_, search)| search.save(out));
    }

    fn load(&mut self, input: &mut &[u8]) -> Option<()> {
        self.rest.load(input)?;
        self.next_rest.load(input)?;
        self.search.iter_mut().try_for_each(|(_, search)| search.load(input))
    }
}
