//! Sparse `LDLᵀ`, or conjugate gradients where the factor would fill in.

use core::fmt;

use super::fill::{fills_in, widest_front};
use super::normal::NormalEquations;
use super::{ConjugateGradients, Cost, Guess, Resolvent, SparseLdl, System};
use crate::affine::Matrices;
use crate::affine::matrices::design::Design;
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
/// Ordering this many entries takes a fraction of a millisecond.
const QUICKLY_ORDERED: usize = 4000;

#[derive(Clone)]
pub struct SparseChoice<T: Real> {
    direct: SparseLdl<T>,
    /// It stands in for `direct` where that would be nearly dense.
    normal: Option<NormalEquations<T>>,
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
    const EMPTY: Self = Self {
        direct: Empty::EMPTY,
        normal: None,
        iterative: Empty::EMPTY,
        worth: None,
        reason: None,
    };
}

impl<T: Real> SparseChoice<T> {
    fn chosen(&mut self) -> &mut dyn Resolvent<T> {
        match (&self.reason, &mut self.normal) {
            (Some(_), _) => &mut self.iterative,
            (None, Some(normal)) => normal,
            (None, None) => &mut self.direct,
        }
    }

    /// The order of the dense block that this many products pay for.
    fn affordable(products: f64, matrices: &dyn Matrices<T>) -> usize {
        (3.0 * TRIFLE.max(products * matrices.product_cost()) / Cost::BLOCKED).cbrt() as usize
    }

    /// A design has a working set, which seldom leaves anything to do. So it is ordered only if that
    /// takes no time, or its factor may stay sparse. Otherwise this is the order of its dense block.
    fn dense_block(design: Design<'_, T>, matrices: &dyn Matrices<T>) -> Option<usize> {
        let most =
            Self::affordable(PRODUCTS, matrices).min(design.features().min(design.samples) / 4);
        (design.entries() > QUICKLY_ORDERED && fills_in(design, most)).then_some(most)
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
            Some(products) => Self::affordable(products, matrices),
            None => WIDEST,
        };
        self.normal = None;
        if let Some(design) = matrices.design()
            && let Some(block) = Self::dense_block(design, matrices)
        {
            let fits = design.features() <= affordable.min(Self::affordable(PRODUCTS, matrices));
            self.normal = fits.then(|| NormalEquations::new(design).ok()).flatten();
            self.reason = self.normal.is_none().then_some(NoFactor::FillIn(block));
            (self.direct, self.iterative) = (Empty::EMPTY, Empty::EMPTY);
            return self.chosen().analyse(memory, layout, matrices);
        }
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
        match (&self.reason, &self.normal) {
            (Some(_), _) => self.iterative.cost(),
            (None, Some(normal)) => normal.cost(),
            (None, None) => self.direct.cost(),
        }
    }

    fn last_solve_work(&self) -> u64 {
        match self.reason {
            None => self.cost().solve as u64,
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
            None if let Some(normal) = &self.normal => normal.fmt(f),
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

crate::math::persist!([T: Real] SparseChoice<T>: direct; normal, iterative, worth, reason);
