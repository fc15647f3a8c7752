//! What a term makes of the atom of each group: a cost, a constraint or a set as it is.

use core::ops::Range;

use super::coefficients::Coefficient;
use crate::math::{Real, compiled_parts};
use crate::prox::Block;
use crate::prox::blocks::weighted::Weighted;
use crate::prox::sets::epigraph::Epigraph;
use crate::prox::sets::sublevel::Sublevel;

/// Receives the number of a group and its function.
pub type Visit<'a, T> = &'a mut dyn FnMut(usize, &dyn Block<T>);

pub trait Role<T>: Sync {
    /// Visits these groups, which all have this atom.
    fn each(&self, groups: Range<usize>, atom: &dyn Block<T>, visit: Visit<'_, T>);

    /// The weight of each group, if it is a cost.
    fn weights(&self) -> Option<Coefficient<'_, T>> {
        None
    }
}

/// The atom times a weight.
pub struct Costs<'a, T>(pub Coefficient<'a, T>);

/// The atom is at most a level.
pub struct Levels<'a, T>(pub Coefficient<'a, T>);

/// The atom is at most the last entry of the group.
pub struct Epigraphs;

/// The atom is a set.
pub struct Members;

compiled_parts!(CompiledRole for Role: Costs<'_, T>, Levels<'_, T>, Epigraphs, Members);

impl<T: Real> Role<T> for Costs<'_, T> {
    fn each(&self, groups: Range<usize>, inner: &dyn Block<T>, visit: Visit<'_, T>) {
        groups.for_each(|k| visit(k, &Weighted { inner, weight: self.0.at(k) }));
    }

    fn weights(&self) -> Option<Coefficient<'_, T>> {
        Some(self.0)
    }
}

impl<T: Real> Role<T> for Levels<'_, T> {
    fn each(&self, groups: Range<usize>, inner: &dyn Block<T>, visit: Visit<'_, T>) {
        groups.for_each(|k| visit(k, &Sublevel { inner, level: self.0.at(k) }));
    }
}

impl<T: Real> Role<T> for Epigraphs {
    fn each(&self, groups: Range<usize>, atom: &dyn Block<T>, visit: Visit<'_, T>) {
        groups.for_each(|k| visit(k, &Epigraph(atom)));
    }
}

impl<T: Real> Role<T> for Members {
    fn each(&self, groups: Range<usize>, atom: &dyn Block<T>, visit: Visit<'_, T>) {
        groups.for_each(|k| visit(k, atom));
    }
}
