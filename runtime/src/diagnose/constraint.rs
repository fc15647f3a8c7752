//! How a diagnosis names a constraint.

use core::fmt;

use super::listing::{Listing, Statement};
use crate::math::Real;

/// The indices of loops that lie deeper are not shown.
const MOST_LOOPS: usize = 8;

/// One entry of a constraint, at one pass of its loops.
///
/// It displays as one line: the label, the text as written, and in brackets the indices and the entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Constraint {
    label: Option<&'static str>,
    text: &'static str,
    names: &'static [&'static str],
    indices: [usize; MOST_LOOPS],
    entry: (usize, usize),
    shape: [usize; 2],
}

impl Constraint {
    /// The member of a statement at this position.
    pub(super) fn new<T: Real>(
        listing: &dyn Listing<T>,
        statement: usize,
        position: usize,
    ) -> Self {
        let Statement(label, text, names, _) = listing.statements()[statement];
        let label = Some(label).filter(|label| !label.is_empty());
        let mut found =
            Self { label, text, names, indices: [0; MOST_LOOPS], entry: (0, 0), shape: [1; 2] };
        let mut left = Some(position);
        listing.passes(statement, &mut |outer, passes, [rows, cols]| {
            let Some(position) = left else { return };
            left = position.checked_sub(passes.len() * rows * cols);
            if left.is_none() {
                let (pass, entry) = (position / (rows * cols), position % (rows * cols));
                let indices = outer.iter().copied().chain([passes.start + pass]);
                found.indices.iter_mut().zip(indices).for_each(|(out, index)| *out = index);
                (found.entry, found.shape) = ((entry % rows, entry / rows), [rows, cols]);
            }
        });
        found
    }

    /// Its label, if it has one.
    #[must_use]
    pub fn label(&self) -> Option<&'static str> {
        self.label
    }

    /// Its text as written, such as `u[k] <= 1`, `x: nonneg` or `the domain of log(x)`.
    #[must_use]
    pub fn text(&self) -> &'static str {
        self.text
    }

    /// The name and the value of the index of each loop around it, outermost first.
    pub fn indices(&self) -> impl Iterator<Item = (&'static str, usize)> + use<> {
        self.names.iter().copied().zip(self.indices).filter(|(name, _)| !name.is_empty())
    }

    /// The row and the column of the entry. A vector has one column.
    #[must_use]
    pub fn entry(&self) -> (usize, usize) {
        self.entry
    }
}

impl fmt::Display for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.label.map_or(Ok(()), |label| write!(f, "{label}: "))?;
        f.write_str(self.text)?;
        let mut opened = false;
        let mut separator = || if core::mem::replace(&mut opened, true) { ", " } else { " [" };
        for (name, index) in self.indices() {
            write!(f, "{}{name} = {index}", separator())?;
        }
        match (self.shape, self.entry) {
            ([1, 1], _) => {}
            ([_, 1], (row, _)) => write!(f, "{}entry {row}", separator())?,
            (_, (row, col)) => write!(f, "{}entry ({row}, {col})", separator())?,
        }
        f.write_str(if opened { "]" } else { "" })
    }
}

/// A constraint, and how far a point is from meeting it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// Which one.
    pub constraint: Constraint,
    /// The positive difference of its two sides. For a matrix inequality or a domain, the distance
    /// to the nearest matrix or argument that is allowed.
    pub amount: f64,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} is off by {:.3e}", self.constraint, self.amount)
    }
}
