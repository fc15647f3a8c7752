//! Simulates a model's dynamics: forward substitution in its equalities, stage by stage.

use super::Problem;
use crate::affine::matrices::Stored;
use crate::math::Real;

impl<T: Real> Problem<'_, T> {
    /// Recomputes the states from the other variables. An equality gives a state if that is its only
    /// unknown, and if it is about the first stage or ties this stage to the one before.
    pub(super) fn roll_out(&mut self, x: &mut [T]) {
        // A data matrix has no stages, and asking for its rows would copy it.
        let stored = (!self.matrices.is_in_place()).then(|| self.matrices.stored());
        let Some(Stored::Sparse(matrices)) = stored else { return };
        let (n, matrix) = (x.len(), matrices.rows());
        // Stages count from one, and zero marks an input. Each stage has a list of its rows.
        let [stages, firsts, nexts] = self.work.each_mut().map(|vector| {
            vector.fill(T::ZERO);
            bytemuck::cast_slice_mut::<T, u32>(vector)
        });
        self.model.states(&mut |state| state.number(stages));
        let mut count = 0;
        for place in self.layout.equality_rows().rev() {
            let of_row = || matrix.row(place - n).map(|(j, _)| stages[j]);
            let stage = of_row().max().unwrap_or(0);
            if stage == 1 || (stage > 1 && of_row().any(|other| other + 1 == stage)) {
                nexts[place] = core::mem::replace(&mut firsts[stage as usize - 1], place as u32);
                count = count.max(stage);
            }
        }
        for stage in 1..=count {
            let mut has_advanced = true;
            while core::mem::take(&mut has_advanced) {
                let mut place = firsts[stage as usize - 1] as usize;
                while place > 0 {
                    let (mut rest, mut unknown, mut unknowns) =
                        (self.constants[place], (0, T::ONE), 0);
                    for (j, entry) in matrix.row(place - n) {
                        if stages[j] == stage && entry != T::ZERO {
                            (unknown, unknowns) = ((j, entry), unknowns + 1);
                        } else {
                            rest += entry * x[j];
                        }
                    }
                    if unknowns == 1 {
                        (x[unknown.0], stages[unknown.0]) = (-rest / unknown.1, 0);
                        has_advanced = true;
                    }
                    place = nexts[place] as usize;
                }
            }
        }
    }
}
