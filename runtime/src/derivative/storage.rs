//! What a generated solver with `differentiate` keeps, and the steps of its `backward`.

use core::ops::Range;

use super::adjoint::{DerivativeEntry, Pass, Progress, Stage, State};
use super::degeneracy::{Finding, negligible};
use super::memory::{Dimensions, Vectors};
use super::sensitivity::Sensitivity;
use super::system::Jacobians;
use crate::api::Status;
use crate::data::{DataError, SparseValue};
use crate::math::{Buffer, Empty, Memory};
use crate::model::Run;
use crate::solver::{Engine, EngineEntry, Plan};

/// Lets a solver's struct name the type of its derivative.
pub trait Differentiated {
    type Derivative;
}

/// `R` and `I` are the buffers of the [`Dimensions`]. `G` holds the gradients, and `M` marks among
/// them the stored entries of each `sparse` parameter that is kept densely.
#[derive(Clone)]
pub struct Derivative<T: DerivativeEntry, R, I, G, M> {
    state: State<T>,
    reals: R,
    indices: I,
    pub gradients: G,
    marks: M,
}

/// Cuts a buffer into consecutive parts.
#[inline]
pub fn split<T, const N: usize>(mut all: &mut [T], lengths: [usize; N]) -> [&mut [T]; N] {
    lengths.map(|len| all.split_off_mut(..len).unwrap_or_default())
}

/// Where part `k` lies.
#[inline]
pub fn part(lengths: &[usize], k: usize) -> Range<usize> {
    total(&lengths[..k])..total(&lengths[..=k])
}

#[inline]
fn total(lengths: &[usize]) -> usize {
    lengths.iter().fold(0, |sum, &len| sum.saturating_add(len))
}

impl<T, R, I, G, M> Derivative<T, R, I, G, M>
where
    T: DerivativeEntry + EngineEntry,
    R: Buffer<Item = T>,
    I: Buffer<Item = u32>,
    G: Buffer<Item = T>,
    M: Buffer<Item = u8>,
{
    pub const EMPTY: Self = Self {
        state: Empty::EMPTY,
        reals: R::EMPTY,
        indices: I::EMPTY,
        gradients: G::EMPTY,
        marks: M::EMPTY,
    };

    fn lend<'a>(&'a mut self, terms: &'a dyn Jacobians<T>) -> Pass<'a, T> {
        let memory = Memory { reals: self.reals.lend(), indices: self.indices.lend() };
        Pass { state: &mut self.state, memory, terms }
    }

    /// Allocates all that the backward pass needs but the gradients. `is_shared` says whether the
    /// resolvent takes any penalty. Of dimensions on the heap, only the work is read.
    pub fn build<P: Plan<T> + Jacobians<T>>(
        &mut self,
        (engine, model): (&mut Engine<T, P>, &P),
        dimensions: Dimensions,
        is_shared: bool,
    ) -> Result<(), DataError> {
        (self.state.dimensions, self.state.progress) = (dimensions, Progress::Nothing);
        self.state.factor.is_shared = is_shared;
        engine.with(model, |core| T::allocate(self.lend(model), core, dimensions.work))
    }

    /// Makes room for gradients of these lengths.
    pub fn reserve(&mut self, lengths: &[usize]) -> Result<(), DataError> {
        if total(lengths) != self.gradients.len() {
            self.gradients.allocate(total(lengths))?;
        }
        Ok(())
    }

    /// Makes room for their marks.
    pub fn reserve_marks(&mut self, lengths: &[usize]) -> Result<(), DataError> {
        Ok(self.marks.allocate(total(lengths))?)
    }

    /// Hears that a solve has ended. A `foreign` one has solved a larger problem than the model.
    #[inline]
    pub fn forget(&mut self, foreign: bool) {
        self.state.progress = if foreign { Progress::Foreign } else { Progress::Nothing };
    }

    /// Starts a backward pass with a seed of zeros, if there is a solution.
    pub fn begin(&mut self, status: Status) -> Result<(), DataError> {
        let message = match status {
            Status::Solved if self.state.progress == Progress::Foreign => {
                "`backward` needs the answer of `solve`, and the last solve was a distributed one"
            }
            Status::Solved => {
                self.reals[..self.state.dimensions.layout.variables()].fill(T::ZERO);
                return Ok(());
            }
            Status::NotSolved => {
                "`backward` needs a solution: call `solve` first, and again after any setter"
            }
            Status::Infeasible => "`backward` needs a solution, and the problem is infeasible",
            Status::Unbounded => "`backward` needs a solution, and the problem is unbounded",
            _ => "`backward` needs a solution, and the last solve stopped before it was `Solved`",
        };
        Err(DataError::requirement(message))
    }

    /// The part of the seed for one variable.
    #[inline]
    pub fn seed(&mut self, variable: Run) -> &mut [T] {
        &mut self.reals[variable.range()]
    }

    /// Finds the gradients, and returns whether they are degenerate. They have these lengths, of which
    /// the first `LISTED` are the user's.
    pub fn run<P: Plan<T> + Jacobians<T>, const LISTED: usize>(
        &mut self,
        (engine, model): (&mut Engine<T, P>, &mut P),
        declared: &[Run],
        lengths: &[usize],
    ) -> Result<bool, DataError> {
        self.reserve(lengths)?;
        engine.with_prepared(model, |_| ());
        let mut run = |this: &mut Self, model: &P, stage| {
            engine.with(model, |core| T::run(this.lend(model), core, stage))
        };
        if self.state.progress == Progress::Nothing {
            run(self, model, Stage::Examine(declared))?;
        }
        if self.state.progress == Progress::Factored(Finding::Doubtful) {
            let sizes = |this: &mut Self, model: &mut P| -> [T; LISTED] {
                this.pull_back(model);
                core::array::from_fn(|k| T::size(&this.gradients[part(lengths, k)]))
            };
            let along_null = sizes(self, model);
            run(self, model, Stage::Sample)?;
            let is_unseen = |(null, any): (T, T)| null <= negligible::<T>() * any;
            let is_regular = along_null.into_iter().zip(sizes(self, model)).all(is_unseen);
            self.state.progress =
                Progress::Factored(if is_regular { Finding::Regular } else { Finding::Degenerate });
        }
        let is_exact = run(self, model, Stage::Seed)?;
        let has_kink = self.pull_back(model);
        let has_overflowed = T::mend(&mut self.gradients[..total(&lengths[..LISTED])]);
        Ok(self.state.progress != Progress::Factored(Finding::Regular)
            || !is_exact
            || has_kink
            || has_overflowed)
    }

    /// Carries the adjoint to the gradients. Returns whether an expression of parameters has a kink.
    fn pull_back(&mut self, model: &mut impl Jacobians<T>) -> bool {
        let Vectors { z, y, direction, basis, work, .. } =
            self.state.dimensions.carve(&mut self.reals);
        let terms = basis.as_chunks_mut().0;
        let mut adjoint = Sensitivity { z, y, direction, terms, work, is_degenerate: false };
        T::clear_gradients(&mut self.gradients);
        model.pull_back(&mut adjoint, &mut self.gradients);
        adjoint.is_degenerate
    }

    /// Marks the entries of the `sparse` values of one shape, whose gradients lie at `place`.
    pub fn mark(
        &mut self,
        place: Range<usize>,
        (rows, cols): (usize, usize),
        is_symmetric: bool,
        values: &[impl SparseValue<T>],
    ) {
        self.marks[place.clone()].fill(0);
        let each = self.marks[place].chunks_exact_mut((rows * cols).max(1)).zip(values);
        // A value that is refused is reported where it is stored.
        for (marks, value) in each.filter(|(_, value)| value.entries_shape() == (rows, cols)) {
            let _ = value.visit_entries(&mut |i, j, _| {
                marks[i + j * rows] = 1;
                marks[if is_symmetric { j + i * rows } else { i + j * rows }] = 1;
                Ok(())
            });
        }
    }

    /// Moves the gradients of the marked entries at `place` to its front.
    pub fn compact(&mut self, place: Range<usize>) {
        let marked = place.clone().filter(|&at| self.marks[at] != 0);
        place.zip(marked).for_each(|(to, from)| self.gradients[to] = self.gradients[from]);
    }

    /// Where that leaves them.
    pub fn compacted(&self, place: Range<usize>) -> Range<usize> {
        place.start..place.start + self.marks[place].iter().filter(|&&mark| mark != 0).count()
    }
}
