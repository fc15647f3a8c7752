//! The constraints as the user wrote them, and where each lies in the split vector.
//!
//! Generated code implements this apart from [`Model`], so only a program that asks links any of it.

use core::ops::Range;

pub use self::Source::{Constraint, Definition, Implied};
use crate::math::Real;
use crate::model::{Model, Run, TermVisitor};
use crate::prox::{Block, Interval, Scalar};

/// A line of the model, or something that a line implies. It has one *member* for each entry at
/// each pass of its loops.
///
/// It holds the label, the text, and the index of each loop around it, outermost first. A missing
/// label is empty, and so is the index of a condition.
pub struct Statement(pub &'static str, pub &'static str, pub &'static [&'static str], pub Source);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Constraint,
    /// A variable's `nonneg` or `psd`, or the domain of an atom in the objective.
    Implied,
    /// It ties an auxiliary variable to the expression that it stands for. Where several scalars
    /// share one variable, `entry` says which this is.
    Definition {
        variable: usize,
        entry: Option<usize>,
        tie: Tie,
    },
}

/// How an auxiliary variable relates to its expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tie {
    Above,
    Below,
    Equal,
    /// Each entry is the one before it, plus an entry of the expression.
    Cumulative,
    /// Only a solve could find it, so it keeps its value.
    Implicit,
}

/// The member that some entries of `z` stand for. Several *pieces* may stand for one.
#[derive(Clone, Copy)]
pub struct Origin<T> {
    pub statement: usize,
    /// Its place among the statement's members.
    pub position: usize,
    /// The entry of `z` over the user's expression, up to sign.
    pub factor: T,
}

/// Evenly spaced entries of `z` under one atom.
#[derive(Clone, Copy)]
pub struct Group<T> {
    pub first: usize,
    pub stride: usize,
    pub len: usize,
    pub role: Role<T>,
}

#[derive(Clone, Copy)]
pub enum Role<T> {
    /// The atom is in the objective with this weight, and only its domain constrains.
    Cost(T),
    Sublevel(T),
    /// The atom is at most the last entry.
    Epigraph,
    /// The atom is the set of semidefinite matrices.
    Member,
}

/// Receives an entry of `z` with its lower and upper bound.
pub type BoundVisitor<'a, T> = &'a mut dyn FnMut(Origin<T>, usize, Interval<T>);

pub type GroupVisitor<'a, T> = &'a mut dyn FnMut(Origin<T>, Group<T>, &dyn Block<T>);

/// Receives the outer indices, some passes of the innermost loop, and the rows and columns at each.
pub type PassVisitor<'a> = &'a mut dyn FnMut(&[usize], Range<usize>, [usize; 2]);

pub trait Listing<T: Real>: Model<T> {
    fn statements(&self) -> &'static [Statement];

    /// Visits the passes of a statement in order.
    fn passes(&self, statement: usize, visit: PassVisitor<'_>);

    /// Visits the pieces that are linear, equalities included.
    fn bounds(&self, _visit: BoundVisitor<'_, T>) {}

    /// Visits the others, always in the same order.
    fn groups(&self, _visit: GroupVisitor<'_, T>) {}

    /// Visits the separable terms of the objective, without the bounds that have merged with them.
    fn separable_costs(&self, _visit: TermVisitor<'_, T>) {}

    /// The place of an auxiliary variable.
    fn auxiliary(&self, _variable: usize) -> Run {
        Run::EMPTY
    }

    /// Visits each variable whose matrices are symmetric, with their order.
    fn symmetric(&self, _visit: &mut dyn FnMut(Run, usize)) {}
}

impl<T> Origin<T> {
    #[inline]
    pub fn new(statement: usize, position: usize, factor: T) -> Self {
        Self { statement, position, factor }
    }
}

impl Statement {
    pub(super) fn source(&self) -> Source {
        self.3
    }
}

impl<T> Group<T> {
    pub(super) fn places(&self) -> impl Iterator<Item = usize> + use<T> {
        let Self { first, stride, len, .. } = *self;
        (0..len).map(move |k| first + k * stride)
    }
}

/// Where `atom(scale · z + shift)` is defined.
#[inline]
pub fn domain<T: Real>(atom: impl Scalar<T>, scale: T, shift: T) -> Interval<T> {
    atom.of(scale, shift).domain()
}
