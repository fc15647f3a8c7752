//! Sparse `LDLᵀ`, or conjugate gradients where the factor would fill in.

use core::fmt;

use super::fill::widest_front;
use super::{ConjugateGradients, Cost, Guess, Resolvent, SparseLdl, System};
use crate::affine::Matrices;
use crate::affine::matrices::SparseMatrices;
use crate::api::Deadline;
use crate::data::DataError;
use crate::math::{Breakdown, Buffer, Real};
use crate::model::{Layout, Stale};

/// A factorisation is worth this many products with the matrices, and is always worth this work.
const PRODUCTS: f64 = 200.0;
const TRIFLE: f64 = 2e7;
/// Rows under constraints or cheap terms can make conjugate gradients very slow, and a factor also
/// serves Newton steps. So with those it is kept while its dense block takes about a gigabyte.
const WIDEST: usize = 12_000;

#[derive(Clone)]
pub struct SparseChoice<T: Real> {
    direct: SparseLdl<T>,
    iterative: ConjugateGradients<T>,
    /// Why conjugate gradients were chosen, if they were.
    reason: Option<NoFactor>,
}

#[derive(Clone)]
enum NoFactor {
    /// The order of the dense block that was foreseen.
    FillIn(usize),
    Refused(DataError),
}

/// Calls a method of the chosen resolvent.
macro_rules! chosen {
    ($self:ident, [$($borrow:tt)*] $method:ident($($argument:expr),*)) => {
        match $self.reason {
            None => Resolvent::<T, SparseMatrices<R, I>>::$method($($borrow)* $self.direct, $($argument),*),
            Some(_) => Resolvent::<T, SparseMatrices<R, I>>::$method($($borrow)* $self.iterative, $($argument),*),
        }
    };
}

impl<T, R, I> Resolvent<T, SparseMatrices<R, I>> for SparseChoice<T>
where
    T: Real,
    R: Buffer<Item = T>,
    I: Buffer<Item = u32>,
{
    const EMPTY: Self = Self {
        direct: Resolvent::<T, SparseMatrices<R, I>>::EMPTY,
        iterative: Resolvent::<T, SparseMatrices<R, I>>::EMPTY,
        reason: None,
    };

    fn analyse(
        &mut self,
        layout: Layout,
        matrices: &SparseMatrices<R, I>,
    ) -> Result<(), DataError> {
        let budget = TRIFLE.max(PRODUCTS * matrices.product_cost());
        let affordable = match layout.constraints() {
            0 => (3.0 * budget / Cost::BLOCKED).cbrt() as usize,
            _ => WIDEST,
        };
        let front = match layout.total() {
            order if order <= affordable => order,
            _ => widest_front(matrices.hessian(), matrices.rows(), affordable)?,
        };
        self.reason = if front <= affordable {
            self.direct.analyse(layout, matrices).err().map(NoFactor::Refused)
        } else {
            Some(NoFactor::FillIn(front))
        };
        if self.reason.is_none() {
            self.iterative = Resolvent::<T, SparseMatrices<R, I>>::EMPTY;
            return Ok(());
        }
        self.direct = Resolvent::<T, SparseMatrices<R, I>>::EMPTY;
        self.iterative.analyse(layout, matrices)
    }

    fn factor(
        &mut self,
        system: &System<'_, T, SparseMatrices<R, I>>,
        stale: Stale,
    ) -> Result<(), Breakdown> {
        chosen!(self, [&mut] factor(system, stale))
    }

    fn solve(&mut self, system: &System<'_, T, SparseMatrices<R, I>>, rhs: &mut [T]) {
        chosen!(self, [&mut] solve(system, rhs));
    }

    fn cost(&self) -> Cost {
        chosen!(self, [&] cost())
    }

    fn is_iterative(&self) -> bool {
        self.reason.is_some()
    }

    fn begin(&mut self, deadline: Deadline) {
        chosen!(self, [&mut] begin(deadline));
    }

    fn guess(&mut self, image: &[T], purpose: Guess) {
        chosen!(self, [&mut] guess(image, purpose));
    }
}

impl<T: Real> fmt::Display for SparseChoice<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.reason {
            None => self.direct.fmt(f),
            Some(NoFactor::Refused(error)) => {
                write!(f, "{}; with a factor, {error}", self.iterative)
            }
            Some(NoFactor::FillIn(front)) => write!(
                f,
                "{}; a factor would hold a dense block of order {front} or more",
                self.iterative
            ),
        }
    }
}
