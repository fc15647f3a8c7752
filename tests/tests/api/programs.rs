//! Random quadratic programs whose status is known by construction.
//!
//! All entries are multiples of 1/16, so the constructions are exact in `f32` too.

use splitgen_tests::{DMatrix, DVector, Program, Random};

const INF: f64 = f64::INFINITY;

/// The nearest multiple of 1/16.
pub fn dyadic(value: f64) -> f64 {
    (16.0 * value).round() / 16.0
}

/// Variables, rows, and the rank of `P`.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    pub n: usize,
    pub m: usize,
    pub rank: usize,
}

impl Size {
    pub fn random(random: &mut Random, linear: bool) -> Self {
        let n = random.index(2..25);
        Self { n, m: random.index(2..2 * n), rank: if linear { 0 } else { random.index(1..n + 3) } }
    }

    /// A factor of `P`, and `A`.
    fn matrices(self, random: &mut Random) -> [DMatrix<f64>; 2] {
        [self.rank, self.m].map(|rows| random.sparse(rows, self.n, 0.5).map(dyadic))
    }
}

/// A program and its optimal value, from a point and multipliers that meet the KKT conditions.
pub fn solvable(random: &mut Random, size: Size) -> (Program, f64) {
    let [factor, a] = size.matrices(random);
    let (p, x) = (factor.tr_mul(&factor), random.vector(size.n).map(dyadic));
    let (mut l, mut u, mut y) = (&a * &x, &a * &x, DVector::zeros(size.m));
    for i in 0..size.m {
        let mut room = || if random.chance(0.3) { INF } else { dyadic(random.uniform(0.1, 2.0)) };
        let (below, above, price) = (room(), room(), dyadic(random.uniform(0.0, 2.0)));
        match random.index(0..5) {
            0 => y[i] = price - 1.0,
            1 => (l[i], y[i]) = (l[i] - below, price),
            2 => (u[i], y[i]) = (u[i] + above, -price),
            _ => (l[i], u[i]) = (l[i] - below, u[i] + above),
        }
    }
    let program = Program { q: -(&p * &x + a.tr_mul(&y)), p, a, l, u };
    let optimum = program.objective(x.as_slice());
    (program, optimum)
}

/// The last row asks more of a sum of other rows than their upper bounds allow.
pub fn infeasible(random: &mut Random, size: Size) -> Program {
    let (mut program, last) = (solvable(random, size).0, size.m - 1);
    let mut weights = DVector::zeros(size.m);
    program.l[last] = 1.0;
    program.u[last] = INF;
    for i in 0..last.min(4) {
        weights[i] = random.index(1..3) as f64;
        program.u[i] = program.u[i].min(program.l[i].max(0.0) + 8.0);
        program.l[last] += weights[i] * program.u[i];
    }
    let sum = weights.tr_mul(&program.a);
    program.a.set_row(last, &sum);
    program
}

/// A feasible program with a direction `d` that has `Pd = 0` and `qᵀd = −1`, and meets no bound.
pub fn unbounded(random: &mut Random, size: Size) -> Program {
    let ([mut factor, mut a], last) = (size.matrices(random), size.n - 1);
    let mut d = random.vector(size.n).map(f64::round);
    d[last] = 1.0;
    for mut row in factor.row_iter_mut().chain(a.row_iter_mut().step_by(3)) {
        row[last] -= row.tr_dot(&d);
    }
    let mut q = random.vector(size.n).map(dyadic);
    q[last] -= q.dot(&d) + 1.0;
    let (rows, motion) = (&a * random.vector(size.n).map(dyadic), &a * &d);
    let l = rows.zip_map(&motion, |row, motion| if motion < 0.0 { -INF } else { row });
    let u = rows.zip_map(&motion, |row, motion| if motion > 0.0 { INF } else { row });
    Program { p: factor.tr_mul(&factor), q, a, l, u }
}
