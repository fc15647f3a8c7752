//! The cones, and the linearisation of the central path in each.
//!
//! With slack `s` and multiplier `λ`, a step satisfies `Δs + WΔλ = −d`, where `Wλ = s`. A
//! semidefinite cone that is taken by variables has only `H = W⁻¹` at hand, and there it is
//! `Δλ + HΔs = −d`.

pub mod hypograph;
pub mod second_order;
pub mod semidefinite;

use core::f64::consts::FRAC_1_SQRT_2;
use core::ops::Range;

use self::hypograph::Hypograph;
use self::second_order::SecondOrder;
use self::semidefinite::Semidefinite;
use super::program::Program;
use crate::math::{Arena, OutOfMemory, Real};
use crate::prox::conic::Cone;

/// A cone and its first row, as plain numbers.
pub type Block = [u32; 4];

pub fn pack(cone: Cone, first: usize) -> Block {
    let (kind, argument) = match cone {
        Cone::SecondOrder(len) => (0, len as u64),
        Cone::Rotated(len) => (1, len as u64),
        Cone::Exponential => (2, 0),
        Cone::Power(alpha) => (3, alpha.to_bits()),
        Cone::Semidefinite(order) => (4, order as u64),
        Cone::Zero | Cone::Nonnegative => unreachable!("a single row needs no block"),
    };
    [kind, first as u32, argument as u32, (argument >> 32) as u32]
}

/// The cone and its rows.
#[inline(always)]
pub fn unpack(&[kind, first, low, high]: &Block) -> (Cone, Range<usize>) {
    let size = low as usize;
    let (cone, len) = match kind {
        0 => (Cone::SecondOrder(size), size),
        1 => (Cone::Rotated(size), size),
        2 => (Cone::Exponential, 3),
        3 => (Cone::Power(f64::from_bits(u64::from(high) << 32 | u64::from(low))), 3),
        _ => (Cone::Semidefinite(size), size * (size + 1) / 2),
    };
    (cone, first as usize..first as usize + len)
}

/// The reflection that takes the rotated cone to the second-order one, and back.
pub fn rotate(v: &mut [f64], a: usize, b: usize) {
    (v[a], v[b]) = (FRAC_1_SQRT_2 * (v[a] + v[b]), FRAC_1_SQRT_2 * (v[a] - v[b]));
}

/// A slack and its multiplier, or a step in both.
#[derive(Clone, Copy)]
pub struct Pair<'a> {
    pub s: &'a [f64],
    pub dual: &'a [f64],
}

impl<'a> Pair<'a> {
    #[inline(always)]
    fn part(self, rows: &Range<usize>) -> Self {
        Self { s: &self.s[rows.clone()], dual: &self.dual[rows.clone()] }
    }
}

/// The numbers that a vector cone keeps for each of its rows.
const STATE: usize = 7;

/// A step that leaves a cone is shortened by this factor, until it is shorter than the other.
const BACKTRACK: f64 = 0.85;
const SHORTEST: f64 = 1e-7;

/// All the cones of a program, with their scalings at one point.
pub struct Cones<'a> {
    program: &'a Program<'a>,
    /// `W` of each inequality.
    ratios: &'a mut [f64],
    states: &'a mut [f64],
    pub matrices: Semidefinite<'a>,
    /// The barrier's parameter.
    pub degree: f64,
}

/// Where the state of a vector cone lies.
#[inline(always)]
fn state(program: &Program<'_>, rows: &Range<usize>) -> Range<usize> {
    STATE * (rows.start - program.linear)..STATE * (rows.end - program.linear)
}

impl<'a> Cones<'a> {
    pub fn new(program: &'a Program<'a>, arena: &mut Arena<'a>) -> Result<Self, OutOfMemory> {
        let degrees = program.vector_cones.iter().chain(program.matrix_cones).map(|block| {
            match unpack(block).0 {
                Cone::Semidefinite(order) => order,
                Cone::Exponential | Cone::Power(_) => 3,
                _ => 1,
            }
        });
        Ok(Self {
            program,
            ratios: arena.take(program.linear - program.zero)?,
            states: arena.take(STATE * (program.vector - program.linear))?,
            matrices: Semidefinite::new(program, Self::extra_nodes(program).end, arena)?,
            degree: (degrees.sum::<usize>() + program.linear - program.zero) as f64,
        })
    }

    /// Writes a point that is central with itself as its multiplier, at `μ = 1`.
    pub fn centre(&self, s: &mut [f64]) {
        let program = self.program;
        s.fill(0.0);
        s[program.zero..program.linear].fill(1.0);
        for (cone, rows) in program.vector_cones.iter().map(unpack) {
            match Hypograph::of(cone) {
                Some(cone) => s[rows].copy_from_slice(&cone.centre()),
                None => s[rows.start] = 1.0,
            }
        }
        self.matrices.centre(s);
    }

    /// Finds `W`. Returns false if rounding has put the point on the boundary.
    pub fn scale(&mut self, at: Pair<'_>) -> bool {
        let program = self.program;
        let linear = at.part(&(program.zero..program.linear));
        for ((ratio, s), dual) in self.ratios.iter_mut().zip(linear.s).zip(linear.dual) {
            *ratio = s / dual;
        }
        program.vector_cones.iter().map(unpack).all(|(cone, rows)| {
            let (at, state) = (at.part(&rows), &mut self.states[state(program, &rows)]);
            match Hypograph::of(cone) {
                Some(cone) => cone.scale(at, state),
                None => second_order::scale(at, state),
            }
        }) && self.matrices.scale(at)
    }

    /// Lists one triangle of `−W` without the Schur complements, for rows that are numbered from
    /// `first`. Large cones add nodes after those, in pairs of which the second has a positive pivot.
    #[inline(always)]
    pub fn list(&self, first: usize, add: &mut impl FnMut(usize, usize, f64)) {
        let (program, mut extra) = (self.program, first + self.program.vector);
        (first + program.zero..).zip(&*self.ratios).for_each(|(i, ratio)| add(i, i, -ratio));
        for (cone, rows) in program.vector_cones.iter().map(unpack) {
            let (first, state) = (first + rows.start, &self.states[state(program, &rows)]);
            match Hypograph::of(cone) {
                Some(_) => hypograph::list(state, first, add),
                None => SecondOrder::new(state, rows.len()).list(first, &mut extra, add),
            }
        }
        self.matrices.list_couplings(add);
    }

    /// The nodes that the large second-order cones add.
    pub fn extra_nodes(program: &Program<'_>) -> Range<usize> {
        let sizes = program.vector_cones.iter().map(|block| unpack(block).1.len());
        let first = program.q.len() + program.vector;
        first..first + 2 * sizes.filter(|&len| len > second_order::MOST_DENSE).count()
    }

    /// Visits runs of rows, each with the side that is the predictor's `d` there, and then the other side.
    #[inline(always)]
    pub fn sides(&self, at: Pair<'_>, mut visit: impl FnMut(Range<usize>, [&[f64]; 2])) {
        let matrices = self.matrices.columns.cones().map(|cone| (cone.rows, cone.by_constraints));
        for (rows, is_slack) in core::iter::once((0..self.program.vector, true)).chain(matrices) {
            let Pair { s, dual } = at.part(&rows);
            visit(rows, if is_slack { [s, dual] } else { [dual, s] });
        }
    }

    /// `out = Wv`, without the semidefinite cones.
    pub fn multiply(&self, v: &[f64], out: &mut [f64]) {
        let (program, zero) = (self.program, self.program.zero);
        out[..zero].fill(0.0);
        for ((out, v), ratio) in out[zero..].iter_mut().zip(&v[zero..]).zip(&*self.ratios) {
            *out = ratio * v;
        }
        for (cone, rows) in program.vector_cones.iter().map(unpack) {
            let (state, v) = (&self.states[state(program, &rows)], &v[rows.clone()]);
            match Hypograph::of(cone) {
                Some(_) => hypograph::multiply(state, v, &mut out[rows]),
                None => SecondOrder::new(state, v.len()).multiply(v, &mut out[rows]),
            }
        }
    }

    /// Writes the `d` that aims at the central point of `target`, with `trust` times the
    /// second-order term of the step that was `predicted`.
    pub fn aim(
        &mut self,
        at: Pair<'_>,
        predicted: Pair<'_>,
        [target, trust]: [f64; 2],
        d: &mut [f64],
    ) {
        let program = self.program;
        d[..program.zero].fill(0.0);
        for (i, d) in d.iter_mut().enumerate().take(program.linear).skip(program.zero) {
            *d = at.s[i] + (trust * predicted.s[i] * predicted.dual[i] - target) / at.dual[i];
        }
        for (cone, rows) in program.vector_cones.iter().map(unpack) {
            let (at, predicted) = (at.part(&rows), predicted.part(&rows));
            let (state, d) = (&mut self.states[state(program, &rows)], &mut d[rows]);
            match Hypograph::of(cone) {
                Some(cone) => cone.aim(state, at, predicted, [target, trust], d),
                None => second_order::aim(state, at, predicted, [target, trust], d),
            }
        }
        self.matrices.aim(at, predicted, [target, trust], d);
    }

    /// A length up to `most` that stays within the cones, and is not far from the longest such.
    pub fn longest(&mut self, at: Pair<'_>, step: Pair<'_>, most: f64) -> f64 {
        let (program, mut steepest) = (self.program, most.recip());
        for i in program.zero..program.linear {
            steepest = steepest.at_least(-step.s[i] / at.s[i]).at_least(-step.dual[i] / at.dual[i]);
        }
        for (cone, rows) in program.vector_cones.iter().map(unpack) {
            if Hypograph::of(cone).is_none() {
                let (at, step) = (at.part(&rows), step.part(&rows));
                steepest = steepest
                    .at_least(second_order::steepness(at.s, step.s))
                    .at_least(second_order::steepness(at.dual, step.dual));
            }
        }
        let mut length = steepest.recip();
        for (cone, rows) in program.vector_cones.iter().map(unpack) {
            if let Some(cone) = Hypograph::of(cone) {
                let (at, step) = (at.part(&rows), step.part(&rows));
                length = backtrack(length, |length| cone.contains(at, step, length));
            }
        }
        self.matrices.longest(at, step, length)
    }

    /// Whether no exponential or power cone is far from the central point of `mu`.
    pub fn is_central(&self, at: Pair<'_>, mu: f64) -> bool {
        self.program.vector_cones.iter().map(unpack).all(|(cone, rows)| {
            let at = at.part(&rows);
            Hypograph::of(cone).is_none_or(|cone| cone.is_central(at, at, 0.0, mu))
        })
    }

    /// Shortens a step until no exponential or power cone ends far from the central point of `mu`.
    pub fn keep_central(
        &self,
        at: Pair<'_>,
        step: Pair<'_>,
        mut length: f64,
        mu: impl Fn(f64) -> f64,
    ) -> f64 {
        for (cone, rows) in self.program.vector_cones.iter().map(unpack) {
            if let Some(cone) = Hypograph::of(cone) {
                let (at, step) = (at.part(&rows), step.part(&rows));
                length = backtrack(length, |length| cone.is_central(at, step, length, mu(length)));
            }
        }
        length
    }
}

/// The first of ever shorter lengths that is `allowed`, or zero. The first cuts are the finest, as
/// a step near the end of the path is nearly whole.
#[inline(always)]
fn backtrack(mut length: f64, mut allowed: impl FnMut(f64) -> bool) -> f64 {
    let mut cut = 0.02;
    while length > SHORTEST {
        if allowed(length) {
            return length;
        }
        length *= 1.0 - cut;
        cut = (2.0 * cut).at_most(if length > 0.1 { 1.0 - BACKTRACK } else { 0.5 });
    }
    0.0
}
