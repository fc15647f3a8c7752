//! Sparse `LDLᵀ`, or conjugate gradients where the factor would fill in.

use core::fmt;

use super::fill::widest_front;
use super::{ConjugateGradients, Cost, Guess, Resolvent, SparseLdl, System};
use crate::affine::Matrices;
use crate::api::Deadline;
use crate::data::DataError;
use crate::math::{Breakdown, Empty, Memory, Real};
use crate::model::{Layout, Stale};

/// Beside conjugate gradients on least squares, a factorisation is worth this many products with the
/// matrices. It is always worth this work.
const PRODUCTS: f64 = 200.0;
const TRIFLE: f64 = 2e7;
/// Rows under constraints or cheap terms can make conjugate gradients very slow. Where a `strategy`
/// leaves no other form for them, a factor is kept while its dense block takes about a gigabyte.
const WIDEST: usize = 12_000;

#[derive(Clone)]
pub struct SparseChoice<T: Real> {
    direct: SparseLdl<T>,
    iterative: ConjugateGradients<T>,
    /// What a factor is worth beside a form that needs none, in products.
    worth: Option<f64>,
    /// Why conjugate gradients were chosen, if they were.
    reason: Option<NoFactor>,
}

#[derive(Clone)]
enum NoFactor {
    /// The order of the dense block that was foreseen.
    FillIn(usize),
    Refused(DataError),
}

impl<T: Real> Empty for SparseChoice<T> {
    const EMPTY: Self =
        Self { direct: Empty::EMPTY, iterative: Empty::EMPTY, worth: None, reason: None };
}

impl<T: Real> SparseChoice<T> {
    fn chosen(&mut self) -> &mut dyn Resolvent<T> {
        if self.reason.is_none() { &mut self.direct } else { &mut self.iterative }
    }
}

impl<T: Real> Resolvent<T> for SparseChoice<T> {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        layout: Layout,
        matrices: &dyn Matrices<T>,
    ) -> Result<(), DataError> {
        let affordable = match self.worth.or((layout.constraints() == 0).then_some(PRODUCTS)) {
            Some(products) => {
                let budget = TRIFLE.max(products * matrices.product_cost());
                (3.0 * budget / Cost::BLOCKED).cbrt() as usize
            }
            None => WIDEST,
        };
        let front = match layout.total() {
            order if order <= affordable => order,
            _ => widest_front(matrices.sparse().hessian(), matrices.sparse().rows(), affordable)?,
        };
        self.reason = if front <= affordable {
            self.direct.analyse(memory, layout, matrices).err().map(NoFactor::Refused)
        } else {
            Some(NoFactor::FillIn(front))
        };
        if self.reason.is_none() {
            self.iterative = Empty::EMPTY;
            return Ok(());
        }
        self.direct = Empty::EMPTY;
        self.iterative.analyse(memory, layout, matrices)
    }

    fn limit_factor(&mut self, products: Option<f64>) {
        self.worth = products;
    }

    fn factor(
        &mut self,
        memory: &mut Memory<'_, T>,
        system: &System<'_, T>,
        stale: Stale,
    ) -> Result<(), Breakdown> {
        self.chosen().factor(memory, system, stale)
    }

    fn solve(&mut self, memory: &mut Memory<'_, T>, system: &System<'_, T>, rhs: &mut [T]) {
        self.chosen().solve(memory, system, rhs);
    }

    fn cost(&self) -> Cost {
        if self.reason.is_none() { self.direct.cost() } else { self.iterative.cost() }
    }

    fn last_solve_work(&self) -> u64 {
        match self.reason {
            None => self.direct.last_solve_work(),
            Some(_) => self.iterative.last_solve_work(),
        }
    }

    fn is_iterative(&self) -> bool {
        self.reason.is_some()
    }

    fn begin(&mut self, deadline: Deadline) {
        self.chosen().begin(deadline);
    }

    fn guess(&mut self, image: &[T], purpose: Guess) {
        self.chosen().guess(image, purpose);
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
