//! The problem as its terms state it: rows over `z` and auxiliary variables, each in a cone.

use super::cones::Block;
use crate::math::{Arena, OutOfMemory, Real};
use crate::model::Model;
use crate::prox::conic::{Affine, Cone, Conic, Entries};

/// The kinds of rows, in the order in which they are stored.
const ZERO: usize = 0;
const NONNEGATIVE: usize = 1;
const VECTOR: usize = 2;
const MATRIX: usize = 3;

/// The most variables in a thin row, where each of two triangles counts.
const THIN: usize = 4;

/// How much a statement holds.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub auxiliaries: usize,
    /// Equalities, inequalities, rows of the vector cones, and rows of the semidefinite ones.
    pub rows: [usize; 4],
    /// Vector cones, and semidefinite ones.
    pub blocks: [usize; 2],
    pub parts: usize,
    /// The exponential and power cones.
    pub curved: usize,
    /// Those of them that are in constraints, whose projection is a search over proximal maps.
    pub nested: usize,
    costs: usize,
    /// `Σ order³` of the semidefinite cones.
    pub cubes: f64,
    /// `Σ rows²` of the same.
    pub pairs: f64,
    /// The variables that mirror another.
    pub twins: usize,
    /// The semidefinite rows that are known to hold only a few variables.
    pub thin_rows: usize,
    /// Whether some row of `K` is under a constraint.
    pub constrains_rows: bool,
    pub refused: bool,
}

/// Row `i` is `constants[i] + Σ factors[k] · (z, auxiliaries)[places[k]]` over `k` in `spans[i]`.
#[derive(Default)]
pub struct Statement<'a> {
    pub counts: Counts,
    pub spans: &'a mut [[u32; 2]],
    pub places: &'a mut [u32],
    pub factors: &'a mut [f64],
    pub constants: &'a mut [f64],
    pub blocks: &'a mut [Block],
    /// The linear and the quadratic cost of each auxiliary variable.
    pub costs: &'a mut [[f64; 2]],
    /// The variable that stands for each: itself, unless it mirrors another in a symmetric matrix.
    pub twins: &'a mut [u32],
}

/// Writes to a statement, or only counts if that is empty.
struct Recorder<'s, 'a> {
    out: &'s mut Statement<'a>,
    /// The next place of each kind.
    next: Counts,
    variables: usize,
    entries: usize,
    kind: usize,
    start: usize,
    constant: f64,
    /// Where each row of `K` starts, if that is known, and how many variables the open row holds.
    starts: &'s [u32],
    held: usize,
}

/// Lists the terms, the equalities and the residual rows, whose weights are those of `weights`.
fn record<T: Real>(
    model: &dyn Model<T>,
    (weights, starts): (&[T], &[u32]),
    priced: f64,
    out: &mut Statement<'_>,
) -> Counts {
    let (layout, Counts { rows: [a, b, c, _], blocks: [vectors, _], .. }) =
        (model.layout(), out.counts);
    let next = Counts { rows: [0, a, a + b, a + b + c], blocks: [0, vectors], ..Counts::default() };
    let (variables, entries) = (layout.variables(), layout.total());
    let mut recorder = Recorder {
        out,
        next,
        variables,
        entries,
        kind: ZERO,
        start: 0,
        constant: 0.0,
        starts,
        held: 0,
    };
    model.terms(&mut |_, place, term| {
        let before = recorder.next;
        term.conic(Entries::run(place.start, place.len()), priced, &mut recorder);
        if recorder.next.costs == before.costs {
            recorder.next.nested += recorder.next.curved - before.curved;
            recorder.next.constrains_rows |=
                place.end > variables && recorder.next.rows != before.rows;
        }
    });
    recorder.next.constrains_rows |= layout.equalities > 0;
    let program: &mut dyn Conic = &mut recorder;
    layout.equality_rows().for_each(|place| program.zero(&[Affine::entry(place)]));
    for place in layout.residual_rows() {
        let weight = weights.get(place).map_or(0.0, |weight| weight.wide());
        program.square_cost(Affine::entry(place), 0.5 * weight);
    }
    recorder.next
}

impl Counts {
    /// `priced` is one, or zero to switch the terms' costs off. `starts` are those of the rows of `K`,
    /// or empty.
    pub fn new<T: Real>(model: &dyn Model<T>, starts: &[u32], priced: f64) -> Self {
        record(model, (&[], starts), priced, &mut Statement::default())
    }

    pub fn all_rows(&self) -> usize {
        self.rows.iter().sum()
    }
}

impl<'a> Statement<'a> {
    pub fn new<T: Real>(
        model: &dyn Model<T>,
        weights: &[T],
        priced: f64,
        arena: &mut Arena<'a>,
    ) -> Result<Self, OutOfMemory> {
        let counts = Counts::new(model, &[], priced);
        let mut statement = Self {
            counts,
            spans: arena.take(counts.all_rows())?,
            places: arena.take(counts.parts)?,
            factors: arena.take(counts.parts)?,
            constants: arena.take(counts.all_rows())?,
            blocks: arena.take(counts.blocks[0] + counts.blocks[1])?,
            costs: arena.take(counts.auxiliaries)?,
            twins: arena.take(model.layout().variables())?,
        };
        statement.costs.fill([0.0; 2]);
        statement.twins.iter_mut().zip(0..).for_each(|(twin, j)| *twin = j);
        record(model, (weights, &[]), priced, &mut statement);
        Ok(statement)
    }

    /// The place and the factor of each part of a row.
    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let [start, end] = self.spans[i].map(|end| end as usize);
        let parts = self.places[start..end].iter().zip(&self.factors[start..end]);
        parts.map(|(&place, &factor)| (place as usize, factor))
    }
}

impl Conic for Recorder<'_, '_> {
    fn variables(&mut self, len: usize) -> Entries {
        self.next.auxiliaries += len;
        Entries::run(self.entries + self.next.auxiliaries - len, len)
    }

    fn cost(&mut self, variable: Affine, linear: f64, quadratic: f64) {
        self.next.costs += 1;
        let index = variable.place.map_or(usize::MAX, |place| place - self.entries);
        if let Some(cost) = self.out.costs.get_mut(index) {
            *cost = [cost[0] + linear, cost[1] + quadratic];
        }
    }

    fn cone(&mut self, cone: Cone) {
        self.kind = match cone {
            Cone::Zero => ZERO,
            Cone::Nonnegative => NONNEGATIVE,
            Cone::Semidefinite(order) => {
                let order = order as f64;
                self.next.cubes += order * order * order;
                self.next.pairs += 0.25 * (order * (order + 1.0)) * (order * (order + 1.0));
                MATRIX
            }
            _ => VECTOR,
        };
        self.next.curved += usize::from(matches!(cone, Cone::Exponential | Cone::Power(_)));
        if let Some(class) = self.kind.checked_sub(VECTOR) {
            if let Some(block) = self.out.blocks.get_mut(self.next.blocks[class]) {
                *block = super::cones::pack(cone, self.next.rows[self.kind]);
            }
            self.next.blocks[class] += 1;
        }
    }

    fn add(&mut self, part: Affine) {
        self.constant += part.offset;
        let Some(place) = part.place else { return };
        if let Some(slot) = self.out.places.get_mut(self.next.parts) {
            (*slot, self.out.factors[self.next.parts]) = (place as u32, part.factor);
        }
        self.next.parts += 1;
        self.held += match place.checked_sub(self.variables).filter(|_| place < self.entries) {
            Some(i) => self.starts.get(i..i + 2).map_or(THIN + 1, |at| (at[1] - at[0]) as usize),
            None => 1,
        };
    }

    fn row(&mut self, parts: &[Affine]) {
        parts.iter().for_each(|&part| self.add(part));
        let row = self.next.rows[self.kind];
        if let Some(span) = self.out.spans.get_mut(row) {
            *span = [self.start as u32, self.next.parts as u32];
            self.out.constants[row] = self.constant;
        }
        self.next.rows[self.kind] += 1;
        self.next.thin_rows += usize::from(self.kind == MATRIX && self.held <= THIN);
        (self.start, self.constant, self.held) = (self.next.parts, 0.0, 0);
    }

    fn identify(&mut self, a: Affine, b: Affine) {
        match a.place.zip(b.place).filter(|&(a, b)| a.max(b) < self.variables) {
            Some((a, b)) => {
                self.out.twins.get_mut(b).into_iter().for_each(|twin| *twin = a as u32);
                self.next.twins += 1;
            }
            None => <dyn Conic>::zero(self, &[a, -b]),
        }
    }

    fn refuse(&mut self) {
        self.next.refused = true;
    }
}
