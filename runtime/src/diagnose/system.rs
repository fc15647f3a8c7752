//! A copy of a model's constraints from which any can be picked: its rows, and its pieces by member.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::constraint::Constraint;
use super::listing::{Group, Listing, Origin, Source};
use super::point::find_defined;
use crate::math::Real;
use crate::model::Rows;
use crate::problem::Problem;
use crate::prox::Interval;

#[derive(Clone, Copy)]
pub(super) enum Shape<T> {
    Linear(usize, Interval<T>),
    /// With its place in the order of [`Listing::groups`].
    Group(usize, Group<T>),
}

#[derive(Clone, Copy)]
pub(super) struct Piece<T> {
    pub origin: Origin<T>,
    pub shape: Shape<T>,
}

/// A matrix by rows.
pub(super) struct Matrix<T> {
    starts: Vec<usize>,
    entries: Vec<(usize, T)>,
}

pub(super) struct System<'a, T> {
    pub listing: &'a dyn Listing<T>,
    /// `z = Mx + offsets`. Of the twins in a symmetric variable, `M` uses one.
    pub matrix: Matrix<T>,
    pub offsets: Vec<T>,
    pub twins: Vec<usize>,
    /// In the order of the text.
    pub pieces: Vec<Piece<T>>,
    /// The pieces of each member. A linear definition is no member.
    pub members: Vec<Range<usize>>,
    /// Each auxiliary column with a piece that defines it, in order.
    definitions: Vec<(usize, usize)>,
}

impl<T: Real> Matrix<T> {
    pub fn new() -> Self {
        Self { starts: vec![0], entries: Vec::new() }
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn row(&self, i: usize) -> &[(usize, T)] {
        &self.entries[self.starts[i]..self.starts[i + 1]]
    }
}

impl<T: Real> Rows<T> for Matrix<T> {
    fn add(&mut self, column: usize, value: T) {
        if value != T::ZERO {
            self.entries.push((column, value));
        }
    }

    fn next_row(&mut self) {
        self.starts.push(self.entries.len());
    }
}

/// The identity above `K`.
fn list_matrix<T: Real>(problem: &mut Problem<'_, T>) -> Matrix<T> {
    let (n, m, mut matrix) = (problem.layout.variables(), problem.layout.rows(), Matrix::new());
    for j in 0..n {
        matrix.add(j, T::ONE);
        matrix.next_row();
    }
    let given = problem.model.given_rows();
    let is_listed = given.is_none() && problem.model.operators().count() == 0;
    #[cfg(feature = "std")]
    let is_listed = is_listed && problem.model.predictor().is_none();
    if is_listed {
        problem.model.rows(&mut matrix);
        return matrix;
    }
    let [unit, row, _] = &mut problem.work;
    unit.fill(T::ZERO);
    for i in 0..m {
        match given {
            Some(given) => (0..n).for_each(|j| row[j] = given[i + j * m]),
            // An operator or a predictor shows its entries only in products.
            None => {
                row.fill(T::ZERO);
                unit[i] = T::ONE;
                problem.matrices.add_adjoint(&unit[..m], &mut row[..n]);
                unit[i] = T::ZERO;
            }
        }
        row[..n].iter().enumerate().for_each(|(j, &value)| matrix.add(j, value));
        matrix.next_row();
    }
    matrix
}

impl<T: Real> Shape<T> {
    pub fn places(&self) -> impl Iterator<Item = usize> + use<T> {
        let (first, stride, len) = match *self {
            Self::Linear(place, _) => (place, 1, 1),
            Self::Group(_, Group { first, stride, len, .. }) => (first, stride, len),
        };
        (0..len).map(move |k| first + k * stride)
    }
}

impl<'a, T: Real> System<'a, T> {
    pub fn new(listing: &'a dyn Listing<T>, problem: &mut Problem<'_, T>) -> Self {
        let (layout, mut matrix, mut pieces) = (problem.layout, list_matrix(problem), Vec::new());
        let (mut offsets, mut twins) =
            (vec![T::ZERO; layout.total()], Vec::from_iter(0..layout.variables()));
        listing.offsets(&mut offsets);
        listing.symmetric(&mut |run, order| {
            for (k, twin) in twins[run.range()].iter_mut().enumerate() {
                let (i, j) = (k % order, k / order % order);
                *twin = *twin - (i + j * order) + (i.max(j) + i.min(j) * order);
            }
        });
        matrix.entries.iter_mut().for_each(|(column, _)| *column = twins[*column]);

        listing.groups(&mut |origin, group, _| {
            pieces.push(Piece { origin, shape: Shape::Group(pieces.len(), group) })
        });
        listing.bounds(&mut |origin, place, bounds| {
            if bounds != Interval::all() {
                pieces.push(Piece { origin, shape: Shape::Linear(place, bounds) });
            }
        });
        let member = |piece: &Piece<T>| (piece.origin.statement, piece.origin.position);
        pieces.sort_by_key(member);

        let [mut defined, mut ends] = [(); 2].map(|()| vec![0; layout.total()]);
        find_defined(listing, &mut defined, &mut ends);
        let mut system = Self {
            listing,
            matrix,
            offsets,
            twins,
            pieces,
            members: Vec::new(),
            definitions: Vec::new(),
        };
        for (k, piece) in system.pieces.iter().enumerate() {
            if let Source::Definition { .. } = system.source(piece) {
                system
                    .definitions
                    .extend(piece.shape.places().last().map(|last| (defined[last] as usize, k)));
                // An atom that is defined only on a domain can be at fault by itself.
                system.members.extend(matches!(piece.shape, Shape::Group(..)).then_some(k..k + 1));
            } else if let Some(last) = system
                .members
                .last_mut()
                .filter(|last| member(&system.pieces[last.start]) == member(piece))
            {
                last.end = k + 1;
            } else {
                system.members.push(k..k + 1);
            }
        }
        system.definitions.sort_unstable();
        system
    }

    pub fn source(&self, piece: &Piece<T>) -> Source {
        self.listing.statements()[piece.origin.statement].source()
    }

    pub fn constraint(&self, member: usize) -> Constraint {
        let Origin { statement, position, .. } = self.pieces[self.members[member].start].origin;
        Constraint::new(self.listing, statement, position)
    }

    /// The pieces of these members, and those that define the auxiliary variables in them, in order.
    pub fn pieces_of(&self, members: &[usize]) -> Vec<usize> {
        let mut pieces =
            Vec::from_iter(members.iter().flat_map(|&member| self.members[member].clone()));
        if !self.definitions.is_empty() {
            let (mut is_seen, mut next) = (vec![false; self.twins.len()], 0);
            while let Some(&piece) = pieces.get(next) {
                for &(column, _) in
                    self.pieces[piece].shape.places().flat_map(|place| self.matrix.row(place))
                {
                    if !core::mem::replace(&mut is_seen[column], true) {
                        let from = &self.definitions
                            [self.definitions.partition_point(|it| it.0 < column)..];
                        pieces.extend(from.iter().take_while(|it| it.0 == column).map(|it| it.1));
                    }
                }
                next += 1;
            }
        }
        pieces.sort_unstable();
        pieces.dedup();
        pieces
    }
}
