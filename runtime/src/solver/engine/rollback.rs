//! The steps of a setter that work on the engine and may still refuse the value.
//!
//! A refusal must cost the next solve no factorisation and change none of its bits, so these steps
//! set the factor aside and do not compute it again.

use core::mem;

use super::{Blame, Engine};
use crate::DataError;
use crate::affine::{Matrices, Resolvent};
use crate::math::Real;
use crate::model::Stale;
use crate::newton::Newton;
use crate::solver::Plan;

impl<T: Real, P: Plan<T>> Engine<T, P> {
    /// Follows a new pattern of a sparse matrix. If memory is short it keeps the old factor, and
    /// [`Engine::restore_pattern`] must follow.
    pub fn change_pattern(&mut self, model: &P) -> Result<(), DataError> {
        let resolvent = mem::replace(&mut self.resolvent, Resolvent::EMPTY);
        let newton = mem::replace(&mut self.newton, Newton::EMPTY);
        if let Err(error) = self.analyse(model) {
            (self.resolvent, self.newton) = (resolvent, newton);
            return Err(error);
        }
        self.factored.stale = Stale::EVERYTHING;
        self.newton.invalidate(Stale::EVERYTHING);
        Ok(())
    }

    /// Lists the matrices again, once the model has its old value back.
    pub fn restore_pattern(&mut self, model: &P) -> Result<(), DataError> {
        self.matrices.analyse(model)?;
        self.matrices.assemble(model, Stale::MATRICES);
        Ok(())
    }

    /// [`Engine::check_spectrum`] for a setter, after [`Engine::change_pattern`] if `reshaped`.
    pub fn recheck_spectrum(
        &mut self,
        model: &mut P,
        reshaped: bool,
        stale: Stale,
        blame: Blame,
    ) -> Result<(), DataError> {
        let mut check = |engine: &mut Self, model: &mut P| {
            if reshaped {
                engine.change_pattern(model)?;
            }
            engine.check_spectrum(model, stale, blame)
        };
        let is_known = self.tuning.spectrum.is_some()
            && self.tuning.gauge.is_some()
            && !(self.stale | stale).touches(Stale::MATRICES | Stale::STRATEGY);
        // Measuring σ and β overwrites the factor. It allocates, and so may the copy.
        if cfg!(feature = "std") && Self::needs_spectrum(model) && !is_known {
            return self.on_copy(model, &mut check);
        }
        // Otherwise only the vectors can have been filled from a refused value.
        check(self, model)
            .inspect_err(|_| self.stale = self.stale | Stale::COST | Stale::OFFSETS | Stale::TERMS)
    }

    /// Not inlined, so that only a solver that comes here has the copy on its stack.
    #[inline(never)]
    fn on_copy(
        &mut self,
        model: &mut P,
        change: &mut dyn FnMut(&mut Self, &mut P) -> Result<(), DataError>,
    ) -> Result<(), DataError> {
        let before = self.clone();
        change(self, model).inspect_err(|_| {
            *self = before;
            // The model's own buffers were filled from the refused value.
            self.stale = self.stale | Stale::TERMS;
        })
    }
}
