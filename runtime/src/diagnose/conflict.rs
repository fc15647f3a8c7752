//! An irreducible infeasible set of constraints.
//!
//! It starts from the constraints that the certificate uses. An interior-point certificate uses all
//! that it can, so its heaviest members are tried first, and then a sparse certificate is sought: a
//! vertex of the alternative system (Gleeson and Ryan). Chinneck's deletion filter does the rest.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use super::constraint::Constraint;
use super::irreducible::is_irreducible;
use super::listing::{Listing, Source};
use super::program::{Parts, Program};
use super::system::{Shape, System};
use crate::api::{Settings, Status};
use crate::math::Real;
use crate::math::random::Signs;
use crate::prox::Interval;
use crate::solver::Core;

/// A set of this size goes straight to the filter.
const SMALL: usize = 12;
/// Each try of the heaviest members takes this many times more than the last.
const GROWTH: usize = 6;
/// A subset that is not proved infeasible within this many iterations counts as feasible.
const MOST_ITERATIONS: usize = 600;
/// Multipliers below each of these shares of the largest are in turn taken for zeros.
const NOISE_LEVELS: [f64; 2] = [1e-4, 1e-8];

/// Constraints that cannot hold together, although they can once any one of them is dropped.
///
/// It displays as one line for each, in the order of the model's text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConflictSet(Vec<Constraint>);

impl ConflictSet {
    /// Its members.
    #[must_use]
    pub fn constraints(&self) -> &[Constraint] {
        &self.0
    }
}

impl fmt::Display for ConflictSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = self.0.iter().enumerate();
        lines.try_for_each(|(k, line)| write!(f, "{}{line}", if k > 0 { "\n" } else { "" }))
    }
}

struct Search<'s, T> {
    system: &'s System<'s, T>,
    settings: Settings,
    /// The members of a set that is known to be infeasible, the heaviest in its certificate first.
    set: Vec<usize>,
}

/// The conflict behind the certificate that the engine holds.
pub fn find<T: Parts>(core: &mut Core<'_, T>, listing: &dyn Listing<T>) -> ConflictSet {
    let settings = core.state.settings.uncapped().max_iterations(MOST_ITERATIONS);
    core.with_present_matrices(|problem, answer| {
        let system = &System::new(listing, problem);
        let weights = system.pieces.iter().map(|piece| match piece.shape {
            // A multiplier that pushes on the other side is another member's.
            Shape::Linear(place, bounds) if side(bounds, answer.y[place]) == Interval::all() => {
                T::ZERO
            }
            shape => shape.places().map(|place| weight(system, place, answer.y[place])).sum(),
        });
        let all = Vec::from_iter(0..system.members.len());
        let certified = Some(heaviest(system, &all, &weights.collect::<Vec<_>>(), T::ZERO))
            .filter(|set| !set.is_empty());
        let mut search =
            Search { system, settings, set: certified.or_else(|| crossed(system)).unwrap_or(all) };
        search.try_heaviest();
        search.sparsify();
        search.filter();
        search.set.sort_unstable();
        ConflictSet(search.set.iter().map(|&member| system.constraint(member)).collect())
    })
}

/// The bound on which a multiplier pushes.
fn side<T: Real>(Interval { lower, upper }: Interval<T>, y: T) -> Interval<T> {
    if y > T::ZERO { Interval::new(-T::INFINITY, upper) } else { Interval::new(lower, T::INFINITY) }
}

/// A multiplier times the length of its row, or by itself if the row is empty.
fn weight<T: Real>(system: &System<'_, T>, place: usize, y: T) -> T {
    let length =
        system.matrix.row(place).iter().fold(T::ZERO, |most, (_, entry)| most.max(entry.abs()));
    y.abs() * if length > T::ZERO { length } else { T::ONE }
}

/// Those of the members whose pieces weigh more than this share of the most, the heaviest first.
fn heaviest<T: Real>(
    system: &System<'_, T>,
    members: &[usize],
    weights: &[T],
    share: T,
) -> Vec<usize> {
    let weigh = |&member: &usize| {
        (weights[system.members[member].clone()].iter().copied().sum::<T>().wide(), member)
    };
    let mut weighed = Vec::from_iter(members.iter().map(weigh));
    weighed.sort_by(|a, b| b.0.total_cmp(&a.0));
    let least = weighed.first().map_or(0.0, |first| share.wide() * first.0);
    weighed.into_iter().filter(|&(weight, _)| weight > least).map(|(_, member)| member).collect()
}

/// The members whose bounds on one entry leave no value between them, if there are any.
fn crossed<T: Real>(system: &System<'_, T>) -> Option<Vec<usize>> {
    let mut tightest = vec![[(-T::INFINITY, 0), (T::INFINITY, 0)]; system.offsets.len()];
    for (member, pieces) in system.members.iter().enumerate() {
        for piece in &system.pieces[pieces.clone()] {
            let Shape::Linear(place, bounds) = piece.shape else { continue };
            if bounds.lower > bounds.upper
                || bounds.lower == T::INFINITY
                || bounds.upper == -T::INFINITY
            {
                return Some(vec![member]);
            }
            let [lower, upper] = &mut tightest[place];
            *lower = if bounds.lower > lower.0 { (bounds.lower, member) } else { *lower };
            *upper = if bounds.upper < upper.0 { (bounds.upper, member) } else { *upper };
            if lower.0 > upper.0 {
                return Some(if lower.1 == upper.1 {
                    vec![member]
                } else {
                    vec![lower.1, upper.1]
                });
            }
        }
    }
    None
}

impl<T: Parts> Search<'_, T> {
    /// The weight of each piece, given the multipliers of the rows that these pieces have.
    fn weigh(&self, pieces: &[usize], rows: &[core::ops::Range<usize>], y: &[T]) -> Vec<T> {
        let mut weights = vec![T::ZERO; self.system.pieces.len()];
        for (&piece, rows) in pieces.iter().zip(rows) {
            // The two sides of a linear piece may have a row each.
            let places = || self.system.pieces[piece].shape.places();
            let places = places().chain(places());
            weights[piece] = y[rows.clone()]
                .iter()
                .zip(places)
                .map(|(&y, place)| weight(self.system, place, y))
                .sum();
        }
        weights
    }

    /// If these members are proved infeasible, makes the set those of them that the proof uses.
    fn try_subset(&mut self, members: &[usize]) -> bool {
        let (mut program, pieces) = (Program::new(self.system), self.system.pieces_of(members));
        let rows = program.add_pieces(&pieces, &|_| None);
        let solution = program.solve(self.settings);
        if solution.report.status != Status::Infeasible {
            return false;
        }
        let used =
            heaviest(self.system, members, &self.weigh(&pieces, &rows, &solution.y), T::ZERO);
        self.set = if used.is_empty() { members.to_vec() } else { used };
        true
    }

    fn try_heaviest(&mut self) {
        let mut len = SMALL;
        while 3 * len < self.set.len() {
            let heaviest = self.set[..len].to_vec();
            if self.try_subset(&heaviest) {
                return;
            }
            len *= GROWTH;
        }
    }

    /// Lets all the linear members give way by one slack, each at a random rate, and finds the least.
    /// Its multipliers are then unique, and so a vertex.
    fn sparsify(&mut self) {
        if self.set.len() <= SMALL || is_irreducible(self.system, &self.set) {
            return;
        }
        let (system, mut rates) = (self.system, vec![T::ZERO; self.system.pieces.len()]);
        Signs::default().fill_uniform(&mut rates);
        let (mut program, pieces) = (Program::new(system), system.pieces_of(&self.set));
        let slack = program.slack(T::ONE);
        let rows = program.add_pieces(&pieces, &|k| match (
            system.pieces[k].shape,
            system.source(&system.pieces[k]),
        ) {
            (Shape::Linear(place, _), Source::Constraint | Source::Implied) => {
                Some((slack, weight(system, place, T::of(2.0) + rates[k])))
            }
            _ => None,
        });
        let solution = program.solve(self.settings.tolerance(T::by_precision(1e-9, 1e-5).wide()));
        if solution.y.is_empty() {
            return;
        }
        let weights = self.weigh(&pieces, &rows, &solution.y);
        for level in NOISE_LEVELS {
            let subset = heaviest(system, &self.set, &weights, T::of(level));
            if subset.len() < self.set.len() && self.try_subset(&subset) {
                return;
            }
        }
    }

    /// Drops the lightest members, more at a time while that succeeds, until each has been found needed.
    fn filter(&mut self) {
        let (mut is_needed, mut len) = (vec![false; self.system.members.len()], 1);
        let mut has_shrunk = true;
        while !(has_shrunk && is_irreducible(self.system, &self.set)) && self.set.len() > 1 {
            let doubtful = self.set.iter().rev().filter(|&&member| !is_needed[member]);
            let mut dropped = Vec::from_iter(doubtful.take(len).copied());
            dropped.sort_unstable();
            let Some(&first) = dropped.first() else { return };
            let rest = Vec::from_iter(
                self.set.iter().copied().filter(|member| dropped.binary_search(member).is_err()),
            );
            has_shrunk = !rest.is_empty() && self.try_subset(&rest);
            is_needed[first] |= !has_shrunk && dropped.len() == 1;
            len = if has_shrunk { 2 * dropped.len() } else { dropped.len().div_ceil(2) };
        }
    }
}
