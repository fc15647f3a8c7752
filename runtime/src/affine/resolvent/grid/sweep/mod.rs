//! One iteration of Douglas-Rachford splitting on a grid, in one pass over memory.
//!
//! Between iterations there are only the state `s` and the columns' spectra of its image `x`. For
//! each column in turn, while it is in the cache:
//!
//! ```text
//! x = C⁻¹x̂;   a = Kx;   z = prox(2a − s);   s ← s + 2α(z − a);   x̂ ← C(ρKᵀs − q)
//! ```
//!
//! where `C` is the cosine transform. The tridiagonal systems then turn `x̂` into the next image.

mod column;
mod lane;
mod strips;

use alloc::vec::Vec;
use core::ops::Range;

use self::lane::Lane;
use self::strips::{Cut, Kind, Strip, front};
use super::Tridiagonals;
use crate::affine::Matrices;
use crate::math::threads::{self, ENTRIES};
use crate::math::vector::update;
use crate::math::{OutOfMemory, Real};
use crate::model::{Grid, Layout, Model};

/// A thread takes at least this many columns, as each piece costs two more transforms.
const LEAST_COLUMNS: usize = 8;

/// A number for the variable itself, and one for its differences.
#[derive(Clone, Copy, Default)]
pub struct ByKind<T> {
    pub cells: T,
    pub differences: T,
}

impl<T> ByKind<T> {
    fn of(&mut self, kind: Kind) -> &mut T {
        if kind == Kind::Cells { &mut self.cells } else { &mut self.differences }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Action<T> {
    /// Makes `s = z − y/ρ` from the record that is given, and finds its image.
    Load,
    /// Evaluates the point, moves `s` by this multiple of the residual, and finds its image.
    Step(T),
    /// Only evaluates the point. Nothing but a `Load` may follow.
    Halt,
}

/// Where a pass writes the point that it evaluates, each as an iterate and its multiplier.
#[derive(Clone, Copy, Default)]
pub struct Records<V> {
    /// The proximal point. The free variables are written with this and with the next.
    pub answer: V,
    /// The same, kept from one review to the next.
    pub review: V,
    pub affine: V,
}

impl<V> Records<V> {
    fn map<'a, W>(&'a mut self, mut f: impl FnMut(&'a mut V) -> W) -> Records<W> {
        let Self { answer, review, affine } = self;
        Records { answer: f(answer), review: f(review), affine: f(affine) }
    }
}

/// What a pass reads and writes. `V` is a vector over the split.
pub struct Vectors<'a, T, V = &'a mut [T]> {
    pub state: V,
    pub records: Records<Option<[V; 2]>>,
    pub q: &'a [T],
    /// The variable of the answer, if it has no cheap term.
    pub free: &'a mut [T],
}

/// Some columns of the vectors.
type Columns<'a, T> = Vectors<'a, T, Cut<'a, T>>;

impl<'a, T> Columns<'a, T> {
    /// Takes off the first columns that are left.
    fn take(&mut self, strips: &[Strip], height: usize, columns: &Range<usize>) -> Self {
        let cells = height * columns.len();
        let take = |cut: &mut Cut<'a, T>| cut.take(strips, columns);
        Self {
            state: take(&mut self.state),
            records: self.records.map(|pair| pair.as_mut().map(|pair| pair.each_mut().map(take))),
            q: self.q.split_off(..cells).unwrap_or_default(),
            free: front(&mut self.free, cells),
        }
    }
}

/// What a pass measures.
#[derive(Clone, Copy, Default)]
pub struct Sums<T> {
    /// `‖z − a‖²`.
    pub residual: ByKind<T>,
    /// How far the review's record has moved, in a pass that halts: `‖Δz‖²` under the penalty, and
    /// `‖Δy‖²` under its inverse.
    pub review: [T; 2],
    /// The same for the affine record, in any pass.
    pub affine: [T; 2],
}

impl<T: Real> Sums<T> {
    fn plus(self, other: Self) -> Self {
        let (a, b) = (self.residual, other.residual);
        let add = |a: [T; 2], b: [T; 2]| [a[0] + b[0], a[1] + b[1]];
        Self {
            residual: ByKind {
                cells: a.cells + b.cells,
                differences: a.differences + b.differences,
            },
            review: add(self.review, other.review),
            affine: add(self.affine, other.affine),
        }
    }
}

/// What all the columns of a pass share.
struct Pass<'a, T> {
    model: &'a (dyn Model<T> + Sync),
    grid: Grid,
    strips: &'a [Strip],
    penalty: ByKind<T>,
    action: Action<T>,
    /// With the pivots, if one lane has all the columns and so can eliminate as it goes.
    tridiagonals: Option<(&'a Tridiagonals<T>, &'a [T])>,
}

/// For a model whose only variable is a grid, and whose rows are all its differences.
#[derive(Clone)]
pub struct Sweeper<T: Real> {
    grid: Grid,
    strips: Vec<Strip>,
    tridiagonals: Tridiagonals<T>,
    /// One for each piece of the grid that a thread takes.
    lanes: Vec<Lane<T>>,
    penalty: ByKind<T>,
}

impl<T: Real> Sweeper<T> {
    pub fn new(
        grid: Grid,
        layout: Layout,
        matrices: &dyn Matrices<T>,
    ) -> Result<Self, OutOfMemory> {
        let mut strips = Vec::from_iter((layout.owned > 0).then(|| Strip::cells(grid)));
        matrices.for_each_difference(&mut |rows, differences| {
            strips.push(Strip::differences(layout.variables() + rows.start, differences));
        });
        let lanes = alloc::vec![Lane::new(grid.height, &strips)?];
        let tridiagonals = Tridiagonals::new(grid);
        Ok(Self { grid, strips, tridiagonals, lanes, penalty: ByKind::default() })
    }

    /// `P` is `curvature` times the identity. The resolvent must be factored anew before any other use.
    pub fn factor(&mut self, curvature: T, penalty: ByKind<T>, pivots: &mut [T]) {
        let Grid { height, width, .. } = self.grid;
        let axes = [(Kind::Down, (height - 1) * width), (Kind::Across, height * (width - 1))];
        let weights = axes.map(|(kind, whole)| {
            let strips = self.strips.iter().filter(|strip| strip.kind == kind);
            let listed: usize = strips.map(|strip| strip.entries(0..width).len()).sum();
            penalty.differences * T::of((listed / whole.max(1)) as f64)
        });
        self.tridiagonals.factor(curvature + penalty.cells, weights, pivots);
        self.penalty = penalty;
    }

    /// The columns of each piece. There are fewer pieces if their lanes cannot be had.
    fn columns_each(&mut self) -> usize {
        let Grid { width, .. } = self.grid;
        let wanted = threads::tasks(self.grid.range().len(), ENTRIES).min(width / LEAST_COLUMNS);
        while self.lanes.len() < wanted
            && let Ok(lane) = self.lanes[0].another()
        {
            self.lanes.push(lane);
        }
        width.div_ceil(wanted.clamp(1, self.lanes.len())).next_multiple_of(2)
    }

    pub fn pass(
        &mut self,
        model: &(dyn Model<T> + Sync),
        action: Action<T>,
        pivots: &[T],
        spectrum: &mut [T],
        vectors: Vectors<'_, T>,
    ) -> Sums<T> {
        let each = self.columns_each();
        let Self { grid, ref strips, penalty, .. } = *self;
        let tridiagonals = (each >= grid.width).then_some((&self.tridiagonals, pivots));
        let (height, pass) =
            (grid.height, Pass { model, grid, strips, penalty, action, tridiagonals });
        let lanes = &mut self.lanes[..grid.width.div_ceil(each)];
        let Vectors { state, mut records, q, free } = vectors;
        for (lane, next) in lanes.iter_mut().zip(spectrum.chunks(each * height).skip(1)) {
            lane.edge().copy_from_slice(&next[..height]);
        }

        let records = records.map(|pair| pair.take().map(|pair| pair.map(|v| Cut::new(strips, v))));
        let mut rest = Vectors { state: Cut::new(strips, state), records, q, free };
        let pieces =
            lanes.iter_mut().zip(spectrum.chunks_mut(each * height)).enumerate().map(|(k, own)| {
                let columns = k * each..grid.width.min((k + 1) * each);
                (own, rest.take(strips, height, &columns), columns)
            });
        threads::share(pieces, |((lane, spectrum), vectors, columns)| {
            lane.run(&pass, columns, spectrum, vectors)
        });

        if action != Action::Halt && tridiagonals.is_some() {
            self.tridiagonals.substitute(pivots, spectrum.chunks_exact_mut(height));
        } else if action != Action::Halt {
            for (lane, next) in lanes.iter_mut().zip(spectrum.chunks_mut(each * height).skip(1)) {
                update(&mut next[..height], [lane.edge()], |own, [spilt]| own + spilt);
            }
            self.tridiagonals.solve(pivots, spectrum);
        }
        lanes.iter().map(|lane| lane.sums).fold(Sums::default(), Sums::plus)
    }
}
