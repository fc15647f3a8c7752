//! One round of the method: from the answer's multipliers to an optimal working set.

use core::ops::Range;

use super::dual::{Dual, Step};
use crate::api::{Status, newton_iterate};
use crate::math::Real;
use crate::problem::{Answer, Monitor};

/// How a round ended.
pub enum Round {
    /// The answer is optimal, up to the rounding of this round.
    Solved,
    /// The store holds a candidate certificate.
    Endless,
    /// The answer is as it was, or else the last iterate.
    GivenUp,
}

impl<T: Real> Dual<'_, T> {
    /// If `refining`, it corrects the answer's point. It takes what it spends from the `allowance`.
    pub fn round(
        &mut self,
        answer: &mut Answer<'_, T>,
        (monitor, split): (&mut Monitor<'_, T>, Range<usize>),
        refining: bool,
        allowance: &mut usize,
    ) -> Result<Round, Status> {
        self.lift.set_origin(refining.then_some(answer));
        let is_current = core::mem::take(self.is_current)
            && self
                .lift
                .places
                .iter()
                .zip(&*self.y)
                .all(|(&place, &y)| answer.y[place as usize] == y);
        let has_started = (is_current || self.adopt(answer, *allowance)) && self.start(*allowance);
        // The steps count their own work, to which the first solve is added.
        monitor.price = 0;
        monitor.meter.spend((self.spent + self.solve_work) as u64);
        if !has_started {
            return Ok(Round::GivenUp);
        }
        // Each step raises the dual objective, so only rounding could make the steps go on.
        for _ in 0..20 + 4 * (self.y.len() + self.nullity) {
            let (before, allowed) = (self.spent, monitor.advance());
            let step = match allowed {
                Ok(()) => self.step(),
                // The entry that was to join still does, and gets a multiplier that outlasts a `shift`.
                // Otherwise the next solve would only find it again.
                Err(_)
                    if self.entering.is_some()
                        && let end @ (Step::Endless | Step::Full) = self.step() =>
                {
                    end
                }
                Err(limit) => {
                    monitor.meter.spend((self.spent - before) as u64);
                    *self.is_current = true;
                    self.expand(false, answer);
                    self.take_from(allowance, 0);
                    return Err(limit);
                }
            };
            monitor.meter.spend((self.spent - before + self.y.len()) as u64);
            if allowed.is_ok() && monitor.observed() {
                self.observe(split.clone(), answer, monitor)?;
            }
            match step {
                Step::Moved if self.spent <= *allowance => {}
                Step::Optimal => break,
                Step::Moved | Step::Full => return Ok(Round::GivenUp),
                Step::Endless => {
                    self.expand(false, answer);
                    self.lift.respond(self.lift.places, self.moved, self.column);
                    self.lift.write_change(self.moved, &mut self.store.values[..answer.z.len()]);
                    self.store.clear();
                    return Ok(Round::Endless);
                }
            }
        }
        self.expand(true, answer);
        monitor.meter.spend(self.solve_work as u64);
        self.take_from(allowance, 4 * self.solve_work);
        Ok(Round::Solved)
    }

    fn take_from(&self, allowance: &mut usize, more: usize) {
        if *allowance != usize::MAX {
            *allowance = allowance.saturating_sub(self.spent + more);
        }
    }

    #[cold]
    fn observe(
        &mut self,
        split: Range<usize>,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
    ) -> Result<(), Status> {
        self.expand(false, answer);
        let lift = &mut self.lift;
        let (x, rows) = lift.change.split_at_mut(lift.layout.variables());
        x.copy_from_slice(&answer.z[..x.len()]);
        rows.copy_from_slice(&lift.constants[x.len()..]);
        lift.matrices.add_rows(x, rows);
        let vectors = [&*lift.change, answer.z, answer.y].map(|vector| &vector[split.clone()]);
        monitor.observe(&newton_iterate(monitor.iterations, vectors, T::ZERO))
    }
}
