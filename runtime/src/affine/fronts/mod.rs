//! The equalities, eliminated stage by stage: Riccati's recursion, for any pattern.
//!
//! ```text
//! [ H  Eᵀ ] [ x ]   [ g ]
//! [ E  0  ] [ ν ] = [ b ]
//! ```
//!
//! The stages are the *fronts* of a frontal factorisation. A front holds some rows, the variables
//! that no later front touches, and the *separator*: those that one does. Its equalities define some
//! of its own variables, the *basic* ones, as dynamics define the next state. The cost is minimised
//! over the others, the *free* ones, which leaves a cost-to-go on the separator. A row that finds no
//! pivot, such as a terminal constraint, is carried to the next front.
//!
//! Every product is with a feedback law, so an unstable plant loses no accuracy. A problem with no
//! stages is one front.

mod factor;
mod order;
mod pivot;
mod sizes;
mod solve;

use core::fmt;

use self::order::Levels;
pub use self::sizes::{Shape, Sizes};
use super::Matrices;
use super::matrices::Stored;
use crate::math::{Memory, OutOfMemory, Real};
use crate::model::Model;

/// Which of the terms are part of `H`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hessian {
    /// `P`, and the residual rows under their weights.
    Plain,
    /// Those, and the penalty on the variables and the cheap rows.
    Penalised,
}

/// What is known of the fronts. Their numbers and indices follow those of the part that owns them.
#[derive(Clone, Copy)]
pub struct Fronts {
    /// What there is room for.
    sizes: Sizes,
    /// The numbers and indices that belong to the owner.
    reserved: [usize; 2],
    factored: Option<Factored>,
}

/// What a factorisation has found.
#[derive(Clone, Copy)]
pub struct Factored {
    pub hessian: Hessian,
    /// The free variables.
    pub nullity: usize,
    /// Those of them along which `H` is flat. The factor gives each a small curvature.
    pub flat: usize,
    /// The equalities that follow from the others or contradict them. They are left out.
    pub dependent: usize,
}

/// Where a front's parts lie, and how its rows and variables divide.
#[derive(Clone, Copy)]
struct Front {
    /// Its variables are the basic ones, the free ones and the separator.
    variables: u32,
    basic: u32,
    summed: u32,
    separator: u32,
    /// Its own rows of `K`: the equalities, and then those whose squares are in `H`.
    elements: u32,
    equalities: u32,
    squares: u32,
    /// Its equalities with those that it was handed: the pivot rows, and then the rest.
    rows: u32,
    height: u32,
    /// Where its numbers start.
    numbers: u32,
    /// Whether the rows had to be combined, and whether `H` joins a basic variable to another kind.
    mixed: u32,
    coupled: u32,
}

impl Front {
    #[inline(always)]
    fn list<'a>(&self, variables: &'a [u32]) -> &'a [u32] {
        &variables[self.variables as usize..][..self.summed as usize + self.separator as usize]
    }

    /// Where each of its blocks starts, and where the last ends.
    ///
    /// | Block | Takes | To |
    /// |---|---|---|
    /// | gradient | `g` on the summed variables | the free ones at a zero separator, and `g` on that |
    /// | closed loop | the free variables at a zero separator, and the separator | the summed variables |
    /// | curvature | the basic variables | `H` times them, on themselves and, if coupled, on the others |
    /// | combination | the rows' right-hand sides | those of the reduced rows; a diagonal unless mixed |
    #[inline(always)]
    fn blocks(&self) -> [usize; 5] {
        let [basic, summed, separator, height] =
            [self.basic, self.summed, self.separator, self.height].map(|len| len as usize);
        let (gradient, nonbasic) = (self.numbers as usize, summed + separator - basic);
        let closed_loop = gradient + nonbasic * summed;
        let curvature = closed_loop + summed * nonbasic;
        let combination = curvature + basic * (basic + self.coupled as usize * nonbasic);
        let end = combination + height * if self.mixed == 0 { 1 } else { height };
        [gradient, closed_loop, curvature, combination, end]
    }
}

/// A [`Front`] as it is stored.
type Record = [u32; FRONT_INDICES];

const FRONT_INDICES: usize = 12;

macro_rules! record {
    ($($field:ident),*) => {
        impl Front {
            #[inline(always)]
            fn read(&[$($field),*]: &Record) -> Self {
                Self { $($field),* }
            }

            fn record(self) -> Record {
                [$(self.$field),*]
            }
        }
    };
}

record!(
    variables, basic, summed, separator, elements, equalities, squares, rows, height, numbers,
    mixed, coupled
);

/// Changes a stored front.
fn edit(record: &mut Record, change: impl FnOnce(&mut Front)) {
    let mut front = Front::read(record);
    change(&mut front);
    *record = front.record();
}

/// [`Fronts`] with their memory.
pub struct Frontal<'a, T> {
    state: &'a mut Fronts,
    fronts: &'a mut [Record],
    variables: &'a mut [u32],
    /// The fronts' own rows.
    elements: &'a mut [u32],
    rows: &'a mut [u32],
    /// Two short vectors, the workspace of a factorisation and the factor.
    reals: &'a mut [T],
}

impl Fronts {
    pub const EMPTY: Self = Self { sizes: Sizes::EMPTY, reserved: [0; 2], factored: None };

    /// Finds the fronts for the widest `hessian` that will be factored. `reserve` sees their sizes,
    /// and gives the numbers and indices that the owner wants, or nothing if it will do without them.
    /// Returns whether there are fronts.
    pub fn analyse<T: Real>(
        &mut self,
        memory: &mut Memory<'_, T>,
        (model, matrices): (&dyn Model<T>, &dyn Matrices<T>),
        hessian: Hessian,
        reserve: &mut dyn FnMut(&Sizes) -> Option<[usize; 2]>,
    ) -> Result<bool, OutOfMemory> {
        *self = Self::EMPTY;
        let is_dense = matches!(matrices.stored(), Stored::Dense(_));
        let mut levels =
            Levels::find(&mut memory.reals, &mut memory.indices, model, hessian, is_dense)?;
        let ([tight, roomy], whole) = (levels.sizes(), Sizes::whole(model.layout(), hessian));
        let mut fitting = |sizes: Sizes, judged: &Sizes| {
            let reserved = reserve(judged)?;
            let [reals, indices] = sizes.capacity(reserved);
            (levels.can_hold(reals) && memory.indices.can_hold(indices))
                .then_some((sizes, reserved))
        };
        // An inline solver has room for any pivots, or for one front if the compiler could not know
        // the pattern, or else for the fronts that it has found to be explicit.
        let may_merge = hessian == Hessian::Plain && memory.indices.is_inline();
        let found = fitting(roomy, &tight)
            .or_else(|| may_merge.then(|| fitting(whole, &whole)).flatten())
            .or_else(|| fitting(tight, &tight));
        let Some((sizes, reserved)) = found else {
            memory.indices.allocate(0)?;
            return memory.reals.allocate(0).map(|()| false);
        };
        if sizes.fronts < tight.fronts {
            levels.merge()?;
        }
        let [reals, indices] = sizes.capacity(reserved);
        i32::try_from(reals.max(indices)).map_err(|_| OutOfMemory)?;
        memory.indices.allocate(indices)?;
        let (fronts, [variables, elements, _]) = sizes.divide(&mut memory.indices[reserved[1]..]);
        levels.write(fronts, variables, elements);
        memory.reals.allocate(reals)?;
        (self.sizes, self.reserved) = (sizes, reserved);
        Ok(true)
    }

    pub fn sizes(&self) -> &Sizes {
        &self.sizes
    }

    pub fn invalidate(&mut self) {
        self.factored = None;
    }

    /// The fronts with their memory, and what is the owner's.
    #[inline]
    pub fn open<'a, T>(
        &'a mut self,
        reals: &'a mut [T],
        indices: &'a mut [u32],
    ) -> (Frontal<'a, T>, &'a mut [T], &'a mut [u32]) {
        let (own_reals, reals) = reals.split_at_mut(self.reserved[0]);
        let (own_indices, indices) = indices.split_at_mut(self.reserved[1]);
        let (fronts, [variables, elements, rows]) = self.sizes.divide(indices);
        (Frontal { state: self, fronts, variables, elements, rows, reals }, own_reals, own_indices)
    }
}

impl<T> Frontal<'_, T> {
    /// Of the present matrices.
    pub fn factored(&self) -> Option<Factored> {
        self.state.factored
    }
}

impl fmt::Display for Sizes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.fronts {
            1 => write!(f, "one front of {} variables", self.order),
            fronts => write!(f, "{fronts} fronts of at most {} variables", self.order),
        }
    }
}

crate::math::persist!([] Fronts: factored; sizes, reserved);
crate::math::persist!([] Factored: hessian, nullity, flat, dependent);
crate::math::persist!(enum Hessian: Self::Plain, Self::Penalised);
