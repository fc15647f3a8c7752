//! The preconditioner: the solver's own system, under the penalty that the Jacobian's diagonal implies.
//!
//! An entry with the Jacobian `d` has the curvature `ρ(1 − d)/d`. With that as its penalty, kept
//! within a range that can be factored, the system is nearly `F′` wherever the terms are separable.

use super::memory::Vectors;
use super::reduced::Reduced;
#[cfg(feature = "alloc")]
use crate::affine::resolvent::ConjugateGradients;
use crate::affine::{Resolvent, System};
use crate::api::Deadline;
#[cfg(feature = "alloc")]
use crate::math::Borrowed;
use crate::math::plain::assign;
use crate::math::{Breakdown, Empty, Memory, Real};
use crate::model::Stale;
use crate::problem::Problem;

/// The solves of a typical backward pass.
const SOLVES: f64 = 5.0;
/// What an iterative resolvent spends on an exact solve, in its typical inexact ones.
const EXACT_SOLVE: f64 = 20.0;

#[derive(Clone)]
pub struct Factor<T: Real> {
    /// The variables that are not pinned.
    pub unpinned: usize,
    /// Whether the solver's resolvent takes any penalty. The one that a strategy puts in its place may not.
    pub is_shared: bool,
    /// What serves if it does not, and the reduced factor has no room.
    #[cfg(feature = "alloc")]
    pub fallback: ConjugateGradients<T>,
    pub is_reduced: bool,
    shift: T,
}

impl<T: Real> Empty for Factor<T> {
    const EMPTY: Self = Self {
        unpinned: 0,
        is_shared: false,
        #[cfg(feature = "alloc")]
        fallback: Empty::EMPTY,
        is_reduced: false,
        shift: T::ZERO,
    };
}

/// What `work` makes of buffers that hold nothing.
#[cfg(feature = "alloc")]
pub fn without_memory<T, R>(work: impl FnOnce(&mut Memory<'_, T>) -> R) -> R {
    work(&mut Memory {
        reals: Borrowed::Inline { values: &mut [], len: &mut 0 },
        indices: Borrowed::Inline { values: &mut [], len: &mut 0 },
    })
}

impl<T: Real> Factor<T> {
    fn with_resolvent<R>(
        &mut self,
        problem: &mut Problem<'_, T>,
        penalty: &[T],
        work: impl FnOnce(&mut dyn Resolvent<T>, &mut Memory<'_, T>, &System<'_, T>) -> R,
    ) -> R {
        let Problem { layout, matrices, scale, magnitude, .. } = *problem;
        let system = &System { layout, matrices, penalty, scale, magnitude, shift: self.shift };
        #[cfg(feature = "alloc")]
        if !self.is_shared {
            return without_memory(|memory| work(&mut self.fallback, memory, system));
        }
        work(problem.resolvent.part, &mut problem.resolvent.memory, system)
    }

    fn reduced<'a>(&self, problem: &'a Problem<'_, T>, indices: &'a [u32]) -> Reduced<'a, T> {
        Reduced {
            layout: problem.layout,
            matrices: problem.matrices,
            columns: &indices[..self.unpinned],
        }
    }

    /// Factors for the present diagonal, with a narrower range of penalties after each breakdown.
    /// The reduced factor is taken if it has room for `order` variables and costs less.
    pub fn refresh(
        &mut self,
        problem: &mut Problem<'_, T>,
        at: &mut Vectors<'_, T>,
        (indices, order): (&mut [u32], usize),
    ) -> Result<(), Breakdown> {
        let (cost, is_iterative) = self.with_resolvent(problem, &[], |resolvent, _, _| {
            resolvent.begin(Deadline::NONE);
            (resolvent.cost(), resolvent.is_iterative())
        });
        let whole =
            cost.factor + SOLVES * cost.solve * if is_iterative { EXACT_SOLVE } else { 1.0 };
        let reduced =
            self.reduced(problem, indices).cost().filter(|_| order > 0 && self.unpinned <= order);
        self.is_reduced = reduced.is_some_and(|reduced| reduced < whole || !self.is_shared);
        let mut attempt = |least: T, shift: T| {
            self.shift = shift;
            let least_row =
                if is_iterative && !self.is_reduced { least.at_least(T::of(1e-2)) } else { least };
            write_penalty(problem, at, [least, least_row]);
            if self.is_reduced {
                let (columns, places) = indices.split_at_mut(problem.layout.variables());
                let reduced = Reduced {
                    layout: problem.layout,
                    matrices: problem.matrices,
                    columns: &columns[..self.unpinned],
                };
                return reduced.factor(at.penalty, [at.reduced, problem.work[0]], places);
            }
            let mut stale = Stale::EVERYTHING;
            if self.is_shared {
                tie(problem, at, least);
                stale = core::mem::replace(&mut problem.factored.stale, Stale::NOTHING);
                problem.factored.current = false;
            }
            self.with_resolvent(problem, at.penalty, |resolvent, memory, system| {
                resolvent.factor(memory, system, stale)
            })
        };
        attempt(T::by_precision(1e-6, 3e-3), T::ZERO)
            .or_else(|_| attempt(T::by_precision(1e-3, 3e-2), T::by_precision(1e-10, 1e-5)))
            .or_else(|_| attempt(T::of(0.25), T::by_precision(1e-4, 1e-2)))
    }

    /// As [`Resolvent::solve`].
    pub fn solve(
        &mut self,
        problem: &mut Problem<'_, T>,
        penalty: &[T],
        (indices, reduced): (&[u32], &mut [T]),
        rhs: &mut [T],
    ) {
        if self.is_reduced {
            return self.reduced(problem, indices).solve(penalty, reduced, rhs);
        }
        self.with_resolvent(problem, penalty, |resolvent, memory, system| {
            resolvent.solve(memory, system, rhs)
        });
    }
}

/// The Jacobian is kept `least` from zero and from one: the first for variables, the second for rows.
fn write_penalty<T: Real>(
    problem: &Problem<'_, T>,
    at: &mut Vectors<'_, T>,
    [least, least_row]: [T; 2],
) {
    let (n, len) = (problem.layout.variables(), problem.layout.residual_rows().start);
    let curvature =
        move |d: T, lowest: T, least: T| (T::ONE - d).at_least(least) / d.at_least(lowest);
    assign(&mut at.penalty[..n], [at.diagonal, at.step], |[d, step]| {
        curvature(d, least * least, least) / step
    });
    assign(&mut at.penalty[n..len], [&at.diagonal[n..], &at.step[n..]], |[d, step]| {
        curvature(d, least_row, least_row) / step
    });
    at.penalty[len..].copy_from_slice(&problem.penalty[len..]);
}

/// A resolvent that needs one penalty for many entries gets the loop's kind: `ρ` under every term.
fn tie<T: Real>(problem: &mut Problem<'_, T>, at: &mut Vectors<'_, T>, least: T) {
    let (layout, len) = (problem.layout, problem.layout.residual_rows().start);
    let (before, proximal) = (&mut *problem.work[0], layout.proximal());
    before.copy_from_slice(at.penalty);
    problem.resolvent.tie(layout, &mut at.penalty[..len]);
    let is_near = |(&tied, &wanted): (&T, &T)| (tied - wanted).abs() <= least * wanted;
    if !at.penalty[proximal.clone()].iter().zip(&before[proximal.clone()]).all(is_near) {
        assign(&mut at.penalty[proximal.clone()], [&at.step[proximal]], |[step]| step.recip());
        problem.resolvent.tie(layout, &mut at.penalty[..len]);
    }
}
