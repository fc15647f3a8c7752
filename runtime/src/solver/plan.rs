//! The planner's choices for a model, as generated code states them.

use core::fmt::Display;

use super::forms::CompiledForm;
use crate::affine::matrices::CompiledFormat;
use crate::affine::resolvent::CompiledResolvent;
use crate::math::{Buffer, Empty, Lent, Owner, Real};
use crate::method::{Footprint, Strategy};
use crate::model::Model;
use crate::newton::{CompiledNewton, Newton};

/// The most sources of Newton candidates that a plan has.
pub const MOST_SOURCES: usize = 3;

/// A source of candidates, if there is one in this place of the list.
pub type Source<'a, T> = Option<Lent<'a, T, dyn Newton<T> + 'a>>;

pub trait Plan<T: Real>: Model<T> + Sized {
    type Form: Owner<T, Part: CompiledForm<T>>;
    type Matrices: Owner<T, Part: CompiledFormat<T>>;
    type Resolvent: Owner<T, Part: CompiledResolvent<T>>;
    type Newton: Sources<T>;
    /// Holds [`engine_capacity`](super::engine_capacity) numbers.
    type Memory: Buffer<Item = T>;

    const FOOTPRINT: Footprint;
    /// Whether the model is one grid, which the loop can sweep.
    const SWEPT: bool = false;

    /// Makes the parts of the loop from the present parameters.
    fn with_strategy<R>(&self, body: impl FnOnce(Strategy<'_, T>) -> R) -> R;
}

/// `()`, or a source of Newton candidates followed by those that are tried after it.
pub trait Sources<T>: Empty + Clone + Send {
    /// With `inline_only`, the list ends before a source that would need the heap.
    fn lend<'a>(&'a mut self, _out: &mut [Source<'a, T>], _inline_only: bool) {}

    fn describe<'a>(&'a self, _out: &mut [Option<&'a dyn Display>]) {}
}

impl<T> Sources<T> for () {}

impl<T: Real, A: Owner<T, Part: CompiledNewton<T>>, Rest: Sources<T>> Sources<T> for (A, Rest) {
    #[inline(always)]
    fn lend<'a>(&'a mut self, out: &mut [Source<'a, T>], inline_only: bool) {
        let ([first, rest @ ..], true) = (out, A::INLINE || !inline_only) else { return };
        let (part, memory) = self.0.lend();
        *first = Some(Lent { part: part.erased_mut(), memory });
        self.1.lend(rest, inline_only);
    }

    fn describe<'a>(&'a self, out: &mut [Option<&'a dyn Display>]) {
        out[0] = self.0.part().map(|part| part.erased() as &dyn Display);
        self.1.describe(&mut out[1..]);
    }
}
