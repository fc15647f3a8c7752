//! The backward pass as far as the coefficients of the canonical form.

use core::mem::take;

use super::degeneracy::{Finding, size};
use super::factor::Factor;
#[cfg(feature = "alloc")]
use super::factor::without_memory;
use super::memory::{Dimensions, Vectors};
use super::system::{Jacobians, Linearisation, each_term};
#[cfg(feature = "alloc")]
use crate::affine::Resolvent;
use crate::data::DataError;
use crate::math::plain::{assign, largest, update};
use crate::math::vector::{clear, sum};
use crate::math::{Empty, Memory, Real, entry_points};
use crate::model::Run;
use crate::prox::Work;
use crate::prox::jacobian::Slot;
use crate::solver::Core;

/// The most steps of GMRES for the seed.
const SEED_STEPS: usize = 2000;
/// The numbers in the basis of GMRES on the heap, within these depths.
const BASIS: usize = 1 << 23;
const DEPTHS: [usize; 2] = [20, 200];
/// The most variables in a reduced factor.
const MOST_REDUCED: usize = 2048;

type Checked = Result<(), DataError>;

entry_points! {
    /// The backward pass, compiled in this crate.
    DerivativeEntry {
        fn allocate(pass: Pass<'_, Self>, core: &mut Core<'_, Self>, work: usize) -> Checked = Pass::allocate;
        fn run(pass: Pass<'_, Self>, core: &mut Core<'_, Self>, stage: Stage<'_>) -> Result<bool, DataError> = Pass::run;
        fn clear_gradients(gradients: &mut [Self]) = clear;
        fn size(gradients: &[Self]) -> Self = size;
        fn mend(gradients: &mut [Self]) -> bool = mend;
    }
}

/// Puts zero for each gradient that has overflowed, and returns whether any has.
fn mend<T: Real>(gradients: &mut [T]) -> bool {
    let has_overflowed = sum([gradients], |[entry]| entry * T::ZERO).is_nan();
    if has_overflowed {
        update(gradients, [], |entry, []| if entry.is_finite() { entry } else { T::ZERO });
    }
    has_overflowed
}

/// The parts of a backward pass.
#[derive(Clone, Copy)]
pub enum Stage<'a> {
    /// Factors, and probes with the user's variables at these places. If the finding is doubtful, the
    /// adjoint is a null vector.
    Examine(&'a [Run]),
    /// The adjoint is a random vector.
    Sample,
    /// The adjoint is that of the seed.
    Seed,
}

/// What is known of the last answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    Nothing,
    Factored(Finding),
    /// It is the answer of a larger problem, of which this solver has one part.
    Foreign,
}

/// What a derivative keeps beside its buffers.
#[derive(Clone)]
pub struct State<T: Real> {
    pub dimensions: Dimensions,
    pub progress: Progress,
    pub factor: Factor<T>,
}

impl<T: Real> Empty for State<T> {
    const EMPTY: Self =
        Self { dimensions: Dimensions::EMPTY, progress: Progress::Nothing, factor: Empty::EMPTY };
}

/// A derivative, lent for some work.
pub struct Pass<'a, T: Real> {
    pub state: &'a mut State<T>,
    pub memory: Memory<'a, T>,
    pub terms: &'a dyn Jacobians<T>,
}

impl<T: Real> Pass<'_, T> {
    /// Counts the dimensions, unless they are those of inline buffers. The terms get at least `work` numbers.
    fn allocate(mut self, core: &mut Core<'_, T>, mut work: usize) -> Checked {
        let State { dimensions, factor, .. } = self.state;
        if !self.memory.reals.is_inline() {
            let (layout, mut kept) = (core.model.layout(), 0_usize);
            self.terms.jacobians(&mut |_, place, term| {
                let [own, most] = term.memory(place.len());
                (kept, work) = (kept.saturating_add(own), work.max(most));
            });
            let len = layout.residual_rows().start;
            let depth = (BASIS / (2 * len + 1)).clamp(DEPTHS[0], DEPTHS[1]).min(len);
            *dimensions = Dimensions {
                layout,
                kept,
                work,
                depth,
                order: layout.variables().min(MOST_REDUCED),
            };
            #[cfg(feature = "alloc")]
            if !factor.is_shared {
                core.matrices.with(core.model, |matrices| {
                    without_memory(|memory| factor.fallback.analyse(memory, layout, matrices))
                })?;
            }
        }
        let _ = factor;
        self.memory.reals.allocate(dimensions.reals())?;
        Ok(self.memory.indices.allocate(dimensions.indices())?)
    }

    /// Leaves what a [`Sensitivity`](super::Sensitivity) reads. Returns whether that is exact.
    fn run(mut self, core: &mut Core<'_, T>, stage: Stage<'_>) -> Result<bool, DataError> {
        let State { dimensions, progress, factor } = self.state;
        core.with_answer(|problem, answer| {
            let len = problem.layout.residual_rows().start;
            let [rhs, kinks, s, residual] =
                problem.spare.each_mut().map(|spare| &mut take(spare)[..len]);
            let (mut at, indices) =
                (dimensions.carve(&mut self.memory.reals), &mut *self.memory.indices);
            let null = &mut take(&mut at.null)[..len];
            let mut system = Linearisation {
                problem,
                terms: self.terms,
                dimensions: *dimensions,
                at,
                indices,
                factor,
            };
            let mut is_exact = true;
            match stage {
                Stage::Examine(declared) => {
                    let broken = |_| {
                        DataError::requirement("the system of the derivative cannot be factored")
                    };
                    system.settle(answer, [rhs, kinks, s, residual]).map_err(broken)?;
                    *progress = Progress::Factored(
                        system
                            .examine(declared, kinks, [rhs, s, residual, null])
                            .map_err(broken)?,
                    );
                    if *progress != Progress::Factored(Finding::Doubtful) {
                        return Ok(true);
                    }
                    s.copy_from_slice(null);
                }
                Stage::Sample => system.sample([rhs, s]),
                Stage::Seed => is_exact = system.solve_for_seed([rhs, s, residual]),
            }
            system.pull_back(s);
            Ok(is_exact)
        })
    }
}

impl<T: Real> Linearisation<'_, '_, T> {
    /// Returns whether `s` solves the system. If nothing does, it answers the part of the seed that is in range.
    fn solve_for_seed(&mut self, [rhs, s, residual]: [&mut [T]; 3]) -> bool {
        let (n, Vectors { seed, root, .. }) = (self.at.seed.len(), &self.at);
        let unit = |size: T| if size.is_normal() { size } else { T::ONE };
        let first = unit(largest([seed], |[seed]| seed.abs()));
        assign(&mut rhs[..n], [seed, root], |[seed, root]| seed / first / root);
        rhs[n..].fill(T::ZERO);
        let second = unit(largest([rhs], |[entry]| entry.abs()));
        update(rhs, [], |entry, []| entry / second);

        let (aim, enough) = (T::by_precision(1e-9, 1e-6), T::by_precision(1e-6, 2e-3));
        let outcome = self.solve(rhs, [s, residual], aim, SEED_STEPS);
        if outcome.error > enough && outcome.is_singular {
            update(rhs, [residual], |rhs, [missing]| rhs - missing);
            self.solve(rhs, [s, residual], enough, SEED_STEPS);
        }
        let restore = move |entry: T, []: [T; 0]| entry * second * first;
        update(rhs, [], restore);
        update(s, [], restore);
        self.complete(rhs, s);
        outcome.error <= enough
    }

    /// Writes the gradients in the coefficients of the terms, and in the weights of the residual rows.
    fn pull_back(&mut self, s: &mut [T]) {
        let (len, Vectors { root, step, v, z, kept, work, basis, .. }) = (s.len(), &mut self.at);
        let gradients = &mut basis.as_chunks_mut().0[..z.len()];
        gradients[self.problem.layout.free..].fill([T::ZERO; 8]);
        update(s, [root], |s, [root]| s * root);
        let work = Work { reals: work, scratch: self.problem.prox_work.scratch };
        each_term(self.terms, work, &mut |term, place, own, work| {
            let inputs = [&v[place.clone()], &step[place.clone()], &kept[own]];
            term.pull_back(inputs, &s[place.clone()], &mut gradients[place], work);
        });
        for i in len..z.len() {
            gradients[i][Slot::Weight as usize] = -self.problem.work[1][i] * z[i];
        }
    }
}
