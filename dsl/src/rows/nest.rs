//! Loops and conditions around some leaves.

use crate::model::{Axis, IndexId, Loop, Poly};

/// Steps that run one after another.
pub struct Nest<L>(pub Vec<NestItem<L>>);

pub enum NestItem<L> {
    Leaf(L),
    Scope(Scope, Nest<L>),
    /// The first arm whose polynomial is negative, or else the last nest.
    Branch(Vec<(Poly, Nest<L>)>, Nest<L>),
}

/// When a nest runs, and which indices it may use.
pub enum Scope {
    Loop(Loop),
    /// At each stored entry of one column (`Axis::Rows`) or row of a sparse parameter.
    Stored {
        param: usize,
        axis: Axis,
        line: Poly,
        index: IndexId,
    },
    /// At each record in one row of one of the model's tables.
    Records(usize, Poly),
    /// If the two are equal.
    Equal(Poly, Poly),
    /// If `start <= at < end`.
    Within {
        at: Poly,
        start: Poly,
        end: Poly,
    },
    /// Once, with the row and column of an entry in column-major order.
    Unflatten {
        flat: Poly,
        rows: Poly,
        indices: [IndexId; 2],
    },
}

impl Nest<()> {
    /// One leaf at each pass.
    pub fn loops(loops: &[Loop]) -> Self {
        loops.iter().rfold(Self::leaf(()), |body, over| body.under(Scope::Loop(over.clone())))
    }
}

impl<L> Nest<L> {
    pub fn leaf(leaf: L) -> Self {
        Self(vec![NestItem::Leaf(leaf)])
    }

    pub fn under(self, scope: Scope) -> Self {
        Self(vec![NestItem::Scope(scope, self)])
    }

    pub fn map<M>(self, mut change: impl FnMut(L) -> M) -> Nest<M> {
        self.flat_map(|leaf| Nest::leaf(change(leaf)))
    }

    /// Puts a nest in the place of each leaf.
    pub fn flat_map<M>(self, mut nest: impl FnMut(L) -> Nest<M>) -> Nest<M> {
        self.replace(&mut nest)
    }

    fn replace<M>(self, nest: &mut dyn FnMut(L) -> Nest<M>) -> Nest<M> {
        let replace = |step| match step {
            NestItem::Leaf(leaf) => nest(leaf),
            NestItem::Scope(scope, body) => body.replace(nest).under(scope),
            NestItem::Branch(arms, last) => {
                let arms = arms.into_iter().map(|(test, arm)| (test, arm.replace(nest))).collect();
                Nest(vec![NestItem::Branch(arms, last.replace(nest))])
            }
        };
        self.0.into_iter().map(replace).collect()
    }
}

impl<L> FromIterator<Self> for Nest<L> {
    fn from_iter<I: IntoIterator<Item = Self>>(nests: I) -> Self {
        Self(nests.into_iter().flat_map(|nest| nest.0).collect())
    }
}
