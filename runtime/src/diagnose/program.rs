//! A problem made of some of a model's constraints, which may give way, solved by the usual engine.
//!
//! Its variables are the columns that it uses, and then the *slacks*, which are not negative.

use alloc::vec;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Range;

use super::listing::Role;
use super::system::{Matrix, Shape, System};
use crate::affine::matrices::{CompiledFormat, SparseFormat};
use crate::affine::resolvent::CompiledResolvent;
use crate::api::{Report, Settings, Status};
use crate::math::{Heap, Owned, Owner, Real};
use crate::method::acceleration::Anderson;
use crate::method::metric::Active;
use crate::method::splitting::{DouglasRachford, Kind};
use crate::method::step::Displacement;
use crate::method::{Footprint, Strategy};
use crate::model::{Entry, Layout, Model, Products, Rows, Run, TermVisitor};
use crate::newton::{Barrier, ConicPath};
use crate::problem::is_piecewise_linear;
use crate::prox::{
    Atom, Coefficients, Costs, Each, Epigraphs, Groups, Interval, Levels, Members, Separable,
    Uniform, Zero,
};
use crate::solver::{CompiledForm, Engine, EngineEntry, Plan, Primal, Sources};

/// Marks a column that is not used.
const UNUSED: usize = usize::MAX;

/// A slack with its factor.
pub(super) type Slack<T> = Option<(usize, T)>;

pub(super) struct Program<'s, T> {
    system: &'s System<'s, T>,
    /// The variable for each column of the system.
    variables: Vec<usize>,
    free: usize,
    /// The cost of each slack.
    pub prices: Vec<T>,
    /// Slack `k` is the column `UNUSED − 1 − k`, until the variables are counted.
    matrix: Matrix<T>,
    offsets: Vec<T>,
    /// The bounds of the linear rows, which come first.
    lower: Vec<T>,
    upper: Vec<T>,
    /// The rows and the role of each group, by its place in the listing.
    groups: Vec<Option<(Range<usize>, Role<T>)>>,
    /// If it has the model's objective: the first row of its separable terms, and the weights of its residual rows.
    objective: Option<(usize, Vec<T>)>,
}

/// How a program's solve ended.
pub(super) struct Solution<T> {
    pub report: Report,
    /// Over the columns of the system.
    pub x: Vec<T>,
    /// The slacks, and the multipliers of their bounds.
    pub slacks: Vec<[T; 2]>,
    /// The multipliers of the rows, or a certificate.
    pub y: Vec<T>,
}

impl<'s, T: Real> Program<'s, T> {
    pub fn new(system: &'s System<'s, T>) -> Self {
        Self {
            system,
            variables: vec![UNUSED; system.twins.len()],
            free: 0,
            prices: Vec::new(),
            matrix: Matrix::new(),
            offsets: Vec::new(),
            lower: Vec::new(),
            upper: Vec::new(),
            groups: Vec::new(),
            objective: None,
        }
    }

    pub fn len(&self) -> usize {
        self.matrix.rows()
    }

    /// A new slack.
    pub fn slack(&mut self, price: T) -> usize {
        self.prices.push(price);
        self.prices.len() - 1
    }

    fn variable(&mut self, column: usize) -> usize {
        if self.variables[column] == UNUSED {
            (self.variables[column], self.free) = (self.free, self.free + 1);
        }
        self.variables[column]
    }

    /// Adds the row of an entry of the model's `z`, or else a constant one.
    fn row(&mut self, place: Result<usize, T>, slack: Slack<T>) {
        let system = self.system;
        for &(column, value) in place.map_or(&[][..], |place| system.matrix.row(place)) {
            let variable = self.variable(column);
            self.matrix.add(variable, value);
        }
        slack.into_iter().for_each(|(slack, factor)| self.matrix.add(UNUSED - 1 - slack, factor));
        self.matrix.next_row();
        self.offsets.push(place.map_or_else(|constant| constant, |place| system.offsets[place]));
    }

    fn bound(&mut self, bounds: Interval<T>) {
        self.lower.push(bounds.lower);
        self.upper.push(bounds.upper);
    }

    /// Adds a linear piece, whose bounds may each move out by the slack.
    pub fn add_linear(&mut self, place: usize, bounds: Interval<T>, slack: Slack<T>) {
        let Some((slack, factor)) = slack else {
            self.row(Ok(place), None);
            return self.bound(bounds);
        };
        let sides = [
            (Interval::new(bounds.lower, T::INFINITY), factor),
            (Interval::new(-T::INFINITY, bounds.upper), -factor),
        ];
        for (side, factor) in sides.into_iter().filter(|(side, _)| *side != Interval::all()) {
            self.row(Ok(place), Some((slack, factor)));
            self.bound(side);
        }
    }

    /// Keeps the sum of the slacks below this. It is a linear row.
    pub fn limit_slacks(&mut self, most: T) {
        (0..self.prices.len()).for_each(|slack| self.matrix.add(UNUSED - 1 - slack, T::ONE));
        self.row(Err(T::ZERO), None);
        self.bound(Interval::new(-T::INFINITY, most));
    }

    /// Adds these pieces, after any linear ones of the caller's. Returns the rows of each.
    pub fn add_pieces(
        &mut self,
        pieces: &[usize],
        slack: &dyn Fn(usize) -> Slack<T>,
    ) -> Vec<Range<usize>> {
        let (system, mut rows, mut groups) = (self.system, vec![0..0; pieces.len()], Vec::new());
        for (k, &piece) in pieces.iter().enumerate() {
            match system.pieces[piece].shape {
                Shape::Linear(place, bounds) => {
                    let first = self.len();
                    self.add_linear(place, bounds, slack(piece));
                    rows[k] = first..self.len();
                }
                Shape::Group(ordinal, group) => groups.push((ordinal, k, group)),
            }
        }
        groups.sort_unstable_by_key(|&(ordinal, ..)| ordinal);
        for (ordinal, k, group) in groups {
            let (first, slack, order) = (self.len(), slack(pieces[k]), group.len.isqrt());
            for (entry, place) in group.places().enumerate() {
                // A matrix moves by a multiple of the identity.
                let moves = match group.role {
                    Role::Epigraph => entry + 1 == group.len,
                    Role::Member => entry % (order + 1) == 0,
                    Role::Cost(_) | Role::Sublevel(_) => false,
                };
                self.row(Ok(place), slack.filter(|_| moves));
            }
            let role = match group.role {
                Role::Sublevel(level) if slack.is_some() && level.is_finite() => {
                    self.row(Err(level), slack);
                    Role::Epigraph
                }
                role => role,
            };
            rows[k] = first..self.len();
            self.groups.resize(ordinal + 1, None);
            self.groups[ordinal] = Some((rows[k].clone(), role));
        }
        rows
    }

    /// Gives it the model's objective. That comes last, and needs every piece.
    pub fn add_objective(&mut self) {
        let (system, first) = (self.system, self.len());
        let layout = system.listing.layout();
        system.twins.iter().for_each(|&column| _ = self.variable(column));
        system.listing.separable_costs(&mut |_, places, _| {
            places.for_each(|place| self.row(Ok(place), None))
        });
        layout.residual_rows().for_each(|place| self.row(Ok(place), None));
        let mut weights = vec![T::ZERO; layout.total()];
        system.listing.weights(&mut weights);
        self.objective = Some((first, weights.split_off(layout.residual_rows().start)));
    }
}

impl<T: Parts> Program<'_, T> {
    pub fn solve(&self, settings: Settings) -> Solution<T> {
        match is_piecewise_linear(&Planned::<T, ()>(self, PhantomData)) {
            true => self.solve_with::<T::Linear>(settings),
            false => self.solve_with::<T::Conic>(settings),
        }
    }

    fn solve_with<N: Sources<T>>(&self, settings: Settings) -> Solution<T> {
        let (mut engine, model) = (Engine::EMPTY, &mut Planned::<T, N>(self, PhantomData));
        if engine.build(model, settings).is_err() {
            return Solution {
                report: Report::new(Status::NumericalError),
                x: Vec::new(),
                slacks: Vec::new(),
                y: Vec::new(),
            };
        }
        let report = engine.solve(model, None).unwrap_or_else(|unsolved| unsolved.report);
        let (n, y) = (self.free + self.prices.len(), engine.duals());
        let z = engine.primal(Run { start: 0, len: n });
        let x = self
            .system
            .twins
            .iter()
            .map(|&twin| z.get(self.variables[twin]).copied().unwrap_or(T::ZERO));
        Solution {
            report,
            x: x.collect(),
            slacks: (self.free..n).map(|j| [z[j], y[j]]).collect(),
            y: y[n..].to_vec(),
        }
    }
}

type OnHeap<P, T> = Owned<P, Heap<T>, Heap<u32>>;

/// The parts that solve a program, which are compiled for each float.
pub trait Parts: EngineEntry {
    type Form: Owner<Self, Part: CompiledForm<Self>>;
    type Matrices: Owner<Self, Part: CompiledFormat<Self>>;
    type Resolvent: Owner<Self, Part: CompiledResolvent<Self>>;
    type Linear: Sources<Self>;
    type Conic: Sources<Self>;
}

macro_rules! parts {
    ($($float:ty),*) => {$(
        impl Parts for $float {
            type Form = OnHeap<Primal, Self>;
            type Matrices = OnHeap<SparseFormat, Self>;
            #[cfg(feature = "std")]
            type Resolvent = OnHeap<crate::affine::resolvent::SparseChoice<Self>, Self>;
            #[cfg(not(feature = "std"))]
            type Resolvent = OnHeap<crate::affine::resolvent::Banded, Self>;
            type Linear = (OnHeap<Barrier<4>, Self>, ());
            type Conic = (OnHeap<ConicPath, Self>, ());
        }
    )*};
}

parts!(f32, f64);

/// A program with its source of Newton candidates.
struct Planned<'p, T, N>(&'p Program<'p, T>, PhantomData<N>);

impl<T: Parts, N: Sources<T>> Plan<T> for Planned<'_, T, N> {
    type Form = T::Form;
    type Matrices = T::Matrices;
    type Resolvent = T::Resolvent;
    type Newton = N;
    type Memory = Heap<T>;

    const FOOTPRINT: Footprint = Footprint {
        copies: 1,
        metric: Active::VECTORS,
        step: Displacement::<T>::VECTORS,
        tries: true,
        depth: 10,
    };

    fn with_strategy<R>(&self, body: impl FnOnce(Strategy<'_, T>) -> R) -> R {
        body(Strategy {
            splitting: &DouglasRachford { kind: Kind::DouglasRachford, relaxation: T::of(0.8) },
            metric: &mut Active::default(),
            step: &mut Displacement::default(),
            acceleration: &mut Anderson::<T, 10>::new(10),
        })
    }
}

impl<T: Real, N> Planned<'_, T, N> {
    /// The model, if the objective is its own.
    fn priced(&self) -> Option<&dyn Model<T>> {
        self.0.objective.as_ref().map(|_| self.0.system.listing as &dyn Model<T>)
    }

    fn variable(&self, column: usize) -> usize {
        self.0.variables[self.0.system.twins[column]]
    }
}

impl<T: Real, N> Model<T> for Planned<'_, T, N> {
    fn layout(&self) -> Layout {
        let residuals = self.0.objective.as_ref().map_or(0, |(_, weights)| weights.len());
        Layout {
            free: self.0.free,
            owned: self.0.prices.len(),
            cheap: self.0.len() - residuals,
            equalities: 0,
            residuals,
        }
    }

    fn maximizes(&self) -> bool {
        self.priced().is_some_and(Model::maximizes)
    }

    fn is_centred(&self) -> bool {
        self.priced().is_some_and(Model::is_centred)
    }

    fn is_diagonal(&self) -> bool {
        self.priced().is_none_or(Model::is_diagonal)
    }

    fn quadratic(&self, add: Products<'_, T>) {
        let own = |entry: Entry<T>| Entry { column: self.variable(entry.column), ..entry };
        if let Some(model) = self.priced() {
            model.quadratic(&mut |weight, a, b| add(weight, own(a), own(b)));
        }
    }

    fn linear(&self, add: &mut dyn FnMut(usize, T)) {
        self.0
            .prices
            .iter()
            .enumerate()
            .for_each(|(slack, &price)| add(self.0.free + slack, price));
        if let Some(model) = self.priced() {
            model.linear(&mut |column, cost| add(self.variable(column), cost));
        }
    }

    fn constant(&self) -> T {
        self.priced().map_or(T::ZERO, Model::constant)
    }

    fn rows(&self, rows: &mut dyn Rows<T>) {
        let Program { matrix, free, .. } = self.0;
        for i in 0..matrix.rows() {
            for &(column, value) in matrix.row(i) {
                rows.add(if column < *free { column } else { free + (UNUSED - 1 - column) }, value);
            }
            rows.next_row();
        }
    }

    fn offsets(&self, offsets: &mut [T]) {
        offsets[self.layout().variables()..].copy_from_slice(&self.0.offsets);
    }

    fn weights(&self, weights: &mut [T]) {
        if let Some((_, own)) = &self.0.objective {
            weights[self.layout().residual_rows()].copy_from_slice(own);
        }
    }

    fn terms(&self, visit: TermVisitor<'_, T>) {
        let (Program { system, free, lower, upper, groups, objective, .. }, n) =
            (self.0, self.layout().variables());
        let between = |lower, upper| {
            Separable(Coefficients::<T, Zero, false> { lower, upper, ..Coefficients::PLAIN })
        };
        visit("the moves", *free..n, &between(Uniform(T::ZERO), Uniform(T::INFINITY)));
        visit("the constraints", n..n + lower.len(), &between(Each(lower), Each(upper)));
        let mut places = groups.iter();
        if !groups.is_empty() {
            system.listing.groups(&mut |_, _, atom| {
                let Some(Some((rows, role))) = places.next() else { return };
                let role: &dyn crate::prox::Role<T> = match *role {
                    Role::Cost(weight) => {
                        &Costs(Uniform(if objective.is_some() { weight } else { T::ZERO }))
                    }
                    Role::Sublevel(level) => &Levels(Uniform(level)),
                    Role::Epigraph => &Epigraphs,
                    Role::Member => &Members,
                };
                let term = Groups {
                    len: rows.len(),
                    count: 1,
                    interleaved: false,
                    role,
                    atom: Atom::User(atom),
                };
                visit("the constraints", n + rows.start..n + rows.end, &term);
            });
        }
        if let Some((first, _)) = objective {
            let mut next = n + first;
            system.listing.separable_costs(&mut |name, places, term| {
                visit(name, next..next + places.len(), term);
                next += places.len();
            });
        }
    }
}
