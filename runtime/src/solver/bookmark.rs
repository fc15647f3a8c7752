//! Where a solve stood when a limit stopped it. With the same data, the next one goes on from there.

use super::schedule::{Checks, Reviews};
use crate::math::Real;
use crate::problem::{FIRST_BUDGET, Goal};

/// How far a kernel has come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    New,
    /// It has begun, and has yet to set its penalty.
    Starting,
    /// The source of Newton candidates in this place of the list is at work.
    Offering(u8),
    Iterating,
}

/// The numbers that a kernel may keep beside its vectors.
pub const SHELF: usize = 4;

/// The fields are those of [`Iteration`](super::Iteration) and its problem.
#[derive(Clone, Copy)]
pub struct Bookmark<T> {
    pub goal: Goal,
    pub cold: bool,
    pub rescalings: u32,
    /// Whether the sources of candidates that come before any form have had their turn.
    pub has_led: bool,
    /// Whether the forms that need no factor have had their turn.
    pub is_primal: bool,
    pub stage: Stage,
    pub count: usize,
    pub factorisations: usize,
    pub step: T,
    pub checks: Checks<T>,
    pub reviews: Reviews,
    pub shelf: [T; SHELF],
    pub refinement_budget: usize,
    pub owes_search: bool,
}

impl<T: Real> Bookmark<T> {
    /// That of a run of the loop that has not begun.
    pub fn new(goal: Goal, cold: bool, rescalings: u32) -> Self {
        Self {
            goal,
            cold,
            rescalings,
            has_led: goal != Goal::Optimum || rescalings > 0,
            is_primal: false,
            stage: Stage::New,
            count: 0,
            factorisations: 0,
            step: T::ONE,
            checks: Checks::new(),
            reviews: Reviews::NEVER,
            shelf: [T::ZERO; SHELF],
            refinement_budget: FIRST_BUDGET,
            owes_search: false,
        }
    }
}

crate::math::persist!(enum Stage: Self::New, Self::Starting, Self::Iterating, Self::Offering(0), Self::Offering(1), Self::Offering(2), Self::Offering(3));
crate::math::persist!([T: Real] Bookmark<T>: goal, cold, rescalings, has_led, is_primal, stage, count, factorisations, step, checks, reviews, shelf, refinement_budget, owes_search);
