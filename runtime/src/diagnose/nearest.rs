//! The solution of the nearest problem that has one.
//!
//! A first solve finds the least sum of the moves, and a second the best objective within that sum.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use super::constraint::{Constraint, Violation};
use super::listing::{Listing, Source};
use super::point::Point;
use super::program::{Parts, Program, Solution};
use super::system::System;
use super::violations::{for_each_broken, violation};
use crate::api::{Status, Unsolved};
use crate::solver::Core;

/// The second solve may exceed the least sum by this many tolerances, which leaves it an interior.
const LEEWAY: f64 = 4.0;
/// A move that is zero may take a share in the second solve, if its price is met to within this.
const TIE: f64 = 1e-3;

/// The solution of a problem whose constraints have moved as little as they could.
///
/// It displays as one line for each move.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Nearest {
    /// The objective there, as the model writes it.
    pub objective: f64,
    /// The constraints that had to move and how far, the farthest first. A matrix inequality moves by a multiple of the identity.
    pub moves: Vec<Violation>,
}

impl fmt::Display for Nearest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "objective {:.6e}", self.objective)?;
        self.moves.iter().try_for_each(|Violation { constraint, amount }| {
            write!(f, "\n{constraint} moves by {amount:.3e}")
        })
    }
}

/// Says which constraints may move.
pub type Filter<'a> = &'a mut dyn FnMut(&Constraint) -> bool;

/// The whole problem, with a slack for each of these members. Given the `most` that they may add up
/// to it has the model's objective, and otherwise their sum.
fn relaxed<'s, T: Parts>(
    system: &'s System<'s, T>,
    members: &[usize],
    most: Option<T>,
) -> Program<'s, T> {
    let (mut program, mut slacks) = (Program::new(system), vec![None; system.pieces.len()]);
    for &member in members {
        let slack = program.slack(if most.is_some() { T::ZERO } else { T::ONE });
        system.members[member]
            .clone()
            .for_each(|k| slacks[k] = Some((slack, system.pieces[k].origin.factor.abs())));
    }
    most.into_iter().for_each(|most| program.limit_slacks(most));
    program.add_pieces(&Vec::from_iter(0..slacks.len()), &|k| slacks[k]);
    if most.is_some() {
        program.add_objective();
    }
    program
}

fn solved<T>(solution: Solution<T>) -> Result<Solution<T>, Unsolved> {
    let report = crate::Report { conflict: None, ..solution.report };
    if report.status == Status::Solved { Ok(solution) } else { Err(Unsolved { report }) }
}

/// Leaves the variables in the engine's answer.
pub fn solve<T: Parts>(
    core: &mut Core<'_, T>,
    listing: &dyn Listing<T>,
    may_move: Option<Filter<'_>>,
) -> Result<Nearest, Unsolved> {
    let (settings, mut may_move) = (core.state.settings.uncapped(), may_move);
    let nearest = core.with_present_matrices(|problem, answer| {
        let (system, tolerance) = (&System::new(listing, problem), problem.tolerance);
        let origin = |member: usize| &system.pieces[system.members[member].start];
        let mut members = Vec::from_iter((0..system.members.len()).filter(|&member| {
            system.source(origin(member)) == Source::Constraint
                && may_move.as_mut().is_none_or(|may| may(&system.constraint(member)))
        }));
        let least = solved(relaxed(system, &members, None).solve(settings))?;
        let total = least.slacks.iter().map(|&[slack, _]| slack).sum::<T>();
        let mut slacks = least.slacks.iter();
        members.retain(|_| {
            total > T::ZERO
                && slacks.next().is_some_and(|&[slack, y]| slack > T::ZERO || y.abs() < T::of(TIE))
        });
        let most = total * (T::ONE + T::of(LEEWAY) * tolerance);
        let best = solved(relaxed(system, &members, Some(most)).solve(settings))?;
        answer.z[..best.x.len()].copy_from_slice(&best.x);

        // A slack may be larger than its constraint needs, so only those that the point breaks count.
        let mut broken = Vec::new();
        for_each_broken(
            listing,
            (&mut Point::new(listing, problem, &best.x), tolerance),
            &mut |record| broken.push(record),
        );
        broken.sort_unstable_by_key(|&[high, low, statement, position]| {
            [statement, position, high, low]
        });
        let moves = members.iter().zip(&best.slacks).filter_map(|(&member, &[slack, _])| {
            let wanted =
                [origin(member).origin.statement as u32, origin(member).origin.position as u32];
            let first = broken.get(broken.partition_point(|record| record[2..] < wanted[..]))?;
            let found = (first[2..] == wanted && slack > tolerance * total)
                .then(|| violation(listing, *first))?;
            Some(Violation { amount: found.amount.min(slack.wide()), ..found })
        });
        let mut moves = Vec::from_iter(moves);
        moves.sort_by(|a, b| b.amount.total_cmp(&a.amount));
        Ok(Nearest { objective: best.report.objective, moves })
    })?;
    core.state.take_variables();
    Ok(nearest)
}
