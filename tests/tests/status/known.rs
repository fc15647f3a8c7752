//! Problems whose answer is known by construction, and changes that disguise them.
//!
//! Every number is a small multiple of a power of two, and so is every change of units. So the
//! construction is exact, in `f32` too.

use splitgen::Status;
use splitgen::nalgebra::{DMatrix, DVector, RowDVector};

const INF: f64 = f64::INFINITY;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Linear,
    Quadratic,
    Conic,
    Smooth,
}

/// `matrix * x + offset`.
#[derive(Clone, Debug)]
pub struct Affine {
    pub matrix: DMatrix<f64>,
    pub offset: DVector<f64>,
}

/// ```text
/// minimize    cᵀx + weight · (½‖squares‖² + Σ exp(exps) − Σ log(logs))
/// subject to  low <= rows · x <= high,   equalities = 0,   lower <= x <= upper,
///             ‖cone[1..]‖ <= cone[0]
/// ```
#[derive(Clone, Debug)]
pub struct Known {
    pub c: DVector<f64>,
    pub weight: f64,
    pub squares: Affine,
    pub exps: Affine,
    pub logs: Affine,
    pub cone: Affine,
    pub equalities: Affine,
    pub rows: DMatrix<f64>,
    pub low: DVector<f64>,
    pub high: DVector<f64>,
    pub lower: DVector<f64>,
    pub upper: DVector<f64>,
    pub status: Status,
    pub optimum: f64,
    /// What one has become in the objective.
    pub unit: f64,
}

struct Dice(fastrand::Rng);

impl Dice {
    fn number(&mut self) -> f64 {
        f64::from(self.0.i32(-12..=12)) / 4.0
    }

    fn positive(&mut self) -> f64 {
        f64::from(self.0.i32(1..=12)) / 4.0
    }

    fn chance(&mut self, share: f64) -> bool {
        self.0.f64() < share
    }

    /// A power of two within `2^±most`.
    fn unit(&mut self, most: i32) -> f64 {
        2.0_f64.powi(self.0.i32(-most..=most))
    }

    /// Rows whose product with `ray`, if there is one, is zero or else has this `sign`.
    fn rows(
        &mut self,
        count: usize,
        (n, density): (usize, f64),
        ray: &Ray,
        sign: f64,
    ) -> DMatrix<f64> {
        let mut rows =
            DMatrix::from_fn(
                count,
                n,
                |_, _| if self.chance(density) { self.number() } else { 0.0 },
            );
        for mut row in rows.row_iter_mut() {
            let along = ray.as_ref().map_or(0.0, |ray| (&row * ray)[0]);
            if along * sign <= 0.0 {
                row[0] -= along;
            }
        }
        rows
    }
}

/// A direction whose first entry is one.
type Ray = Option<DVector<f64>>;

fn through(matrix: DMatrix<f64>, x: &DVector<f64>, values: DVector<f64>) -> Affine {
    Affine { offset: values - &matrix * x, matrix }
}

impl Known {
    /// A problem of numbers near one, with this status.
    pub fn new(seed: u64, kind: Kind, status: Status) -> Self {
        let dice = &mut Dice(fastrand::Rng::with_seed(seed));
        let n = dice.0.usize(1..=8);
        let shape = (n, [0.3, 0.6, 1.0][dice.0.usize(..3)]);
        let x = DVector::from_fn(n, |_, _| if dice.chance(0.25) { 0.0 } else { dice.number() });
        let ray = (status == Status::Unbounded).then(|| {
            DVector::from_fn(n, |j, _| if j == 0 { 1.0 } else { dice.0.i32(-1..=1).into() })
        });
        let mut count =
            |present: bool, most: usize| if present { dice.0.usize(1..=most) } else { 0 };
        let [squares, exps, logs, m] = [
            count(kind == Kind::Quadratic, n + 2),
            count(kind == Kind::Smooth, n + 2),
            count(kind == Kind::Smooth, 3),
            count(true, 2 * n + 1),
        ];
        let equalities = dice.0.usize(..=n / 3);

        // Each part is built around `x`, and takes its share of the gradient out of `c`.
        let residual = DVector::from_fn(squares, |_, _| dice.number());
        let residual = if dice.chance(0.2) { 0.0 * residual } else { residual };
        let squares = through(dice.rows(squares, shape, &ray, 0.0), &x, residual.clone());
        let exps = through(dice.rows(exps, shape, &ray, -1.0), &x, DVector::zeros(exps));
        let logs = through(dice.rows(logs, shape, &ray, 0.0), &x, DVector::repeat(logs, 1.0));
        let matrix = dice.rows(equalities, shape, &ray, 0.0);
        let mut c = matrix.tr_mul(&DVector::from_fn(equalities, |_, _| dice.number()))
            + logs.matrix.row_sum_tr()
            - exps.matrix.row_sum_tr()
            - squares.matrix.tr_mul(&residual);
        let equalities = through(matrix, &x, DVector::zeros(equalities));
        let mut cone = through(DMatrix::zeros(3, n), &x, DVector::from_vec(vec![1.25, 0.75, 1.0]));
        if kind == Kind::Conic {
            cone = through(dice.rows(3, shape, &ray, 0.0), &x, cone.offset);
            c += cone.matrix.tr_mul(&DVector::from_vec(vec![1.25, -0.75, -1.0])) * dice.positive();
        }

        let rows = dice.rows(m, shape, &ray, -1.0);
        let mut side = |value: f64, open: bool| match dice.0.usize(..5) {
            _ if open => (INF, 0.0),
            0 | 1 => (value, dice.positive()),
            2 => (value, 0.0),
            _ => (value + dice.positive(), 0.0),
        };
        let (high, y): (Vec<_>, Vec<_>) = (&rows * &x).iter().map(|&at| side(at, false)).unzip();
        c -= rows.tr_mul(&DVector::from_vec(y));
        let [mut lower, mut upper] = [-INF, INF].map(|bound| DVector::repeat(n, bound));
        for j in (0..n).filter(|j| (seed >> j) & 1 == 1) {
            let along = ray.as_ref().map_or(0.0, |ray| ray[j]);
            let [(below, push), (above, pull)] =
                [side(-x[j], along < 0.0), side(x[j], along > 0.0)];
            (lower[j], upper[j]) = (-below, above);
            c[j] += push - pull;
        }
        if let Some(ray) = &ray {
            c[0] -= c.dot(ray) + dice.positive();
        }
        let optimum = c.dot(&x) + 0.5 * residual.norm_squared() + exps.offset.len() as f64;
        let (low, high) = (DVector::repeat(m, -INF), DVector::from_vec(high));
        #[rustfmt::skip]
        let mut known = Self {
            c, weight: 1.0, squares, exps, logs, cone, equalities, rows, low, high, lower, upper,
            status, optimum, unit: 1.0,
        };
        if status == Status::Infeasible {
            known.contradict(dice, kind);
        }
        known
    }

    /// Adds a row that a sum of the others, and of a tangent to the cone, rules out.
    fn contradict(&mut self, dice: &mut Dice, kind: Kind) {
        let y = self.high.map(|_| if dice.chance(0.5) { dice.positive() } else { 0.0 });
        let tangent = DVector::from_vec(vec![-1.25, 1.0, 0.75]) * f64::from(kind == Kind::Conic);
        let row = self.rows.tr_mul(&y) + self.cone.matrix.tr_mul(&tangent);
        let most = y.dot(&self.high) - tangent.dot(&self.cone.offset);
        self.add_row(&row.transpose(), [most + dice.positive(), INF]);
    }

    fn add_row(&mut self, row: &RowDVector<f64>, [low, high]: [f64; 2]) {
        let m = self.rows.nrows();
        self.rows.resize_vertically_mut(m + 1, 0.0);
        self.rows.set_row(m, row);
        (self.low, self.high) = (self.low.push(low), self.high.push(high));
    }

    fn matrices(&mut self) -> [&mut DMatrix<f64>; 6] {
        let Self { squares, exps, logs, cone, equalities, rows, .. } = self;
        let [a, b, c, d, e] = [squares, exps, logs, cone, equalities].map(|part| &mut part.matrix);
        [a, b, c, d, e, rows]
    }

    /// Adds variables that each grow from the last, with a price on the end of the chain.
    fn add_chain(&mut self, dice: &mut Dice, most: i32) {
        let (n, power) = (self.c.len(), dice.0.i32(1..=3));
        let (len, growth) = (dice.0.i32(2..=most / power), 2.0_f64.powi(power));
        let (total, sign) = (n + len as usize + 1, if dice.chance(0.5) { 1.0 } else { -1.0 });
        self.matrices().into_iter().for_each(|matrix| matrix.resize_horizontally_mut(total, 0.0));
        for (vector, fill) in [(&mut self.c, 0.0), (&mut self.lower, -INF), (&mut self.upper, INF)]
        {
            vector.resize_vertically_mut(total, fill);
        }
        for j in n..total {
            let mut row = RowDVector::zeros(total);
            row[j - 1] = if j > n { -sign * growth } else { 0.0 };
            row[j] = sign;
            self.add_row(&row, [if j > n { 0.0 } else { sign }, INF]);
        }
        self.c[total - 1] = if dice.chance(0.5) { sign } else { sign / growth.powi(len) };
        self.optimum += self.c[total - 1] * growth.powi(len);
    }

    /// Adds a large multiple of a free variable's column to another's.
    fn align_columns(&mut self, dice: &mut Dice, most: i32) {
        let [j, k] = [(); 2].map(|()| dice.0.usize(..self.c.len()));
        if j != k && self.lower[j] == -INF && self.upper[j] == INF {
            let times = 2.0_f64.powi(dice.0.i32(most / 3..=most));
            for matrix in self.matrices() {
                matrix.set_column(k, &(matrix.column(k) + times * matrix.column(j)));
            }
            self.c[k] += times * self.c[j];
        }
    }

    fn scale_variable(&mut self, j: usize, unit: f64) {
        self.matrices().into_iter().for_each(|matrix| matrix.column_mut(j).scale_mut(unit));
        self.c[j] *= unit;
        (self.lower[j], self.upper[j]) = (self.lower[j] / unit, self.upper[j] / unit);
    }

    fn scale_rows(&mut self, mut unit: impl FnMut() -> f64) {
        for i in 0..self.rows.nrows() {
            let unit = unit();
            self.rows.row_mut(i).scale_mut(unit);
            (self.low[i], self.high[i]) = (self.low[i] * unit, self.high[i] * unit);
        }
        for i in 0..self.equalities.offset.len() {
            let unit = unit();
            self.equalities.matrix.row_mut(i).scale_mut(unit);
            self.equalities.offset[i] *= unit;
        }
        let unit = unit();
        self.cone.matrix *= unit;
        self.cone.offset *= unit;
    }

    fn scale_objective(&mut self, unit: f64) {
        self.c *= unit;
        [&mut self.weight, &mut self.optimum, &mut self.unit].into_iter().for_each(|x| *x *= unit);
    }

    /// The same problem, or one with the same status, that is harder to recognise. Units change by
    /// up to 2^±30, which is about 1e±9. In `single` precision only one kind of unit does, so that
    /// squares stay in range, and columns and chains take fewer digits.
    pub fn disguised(mut self, seed: u64, single: bool) -> Self {
        let dice = &mut Dice(fastrand::Rng::with_seed(!seed));
        if dice.chance(0.25) {
            self.align_columns(dice, if single { 6 } else { 18 });
        }
        if dice.chance(0.25) {
            self.add_chain(dice, if single { 12 } else { 36 });
        }
        let kinds = if single { 1 << dice.0.usize(..5) } else { dice.0.usize(..16) };
        let [variables, rows, objective, constants] =
            [1, 2, 4, 8].map(|kind| if kinds & kind == 0 { 0 } else { 30 });
        // A bound of 1e20 would be infinite.
        let all = dice.unit(constants.min(55 - variables.max(rows)));
        (0..self.c.len()).for_each(|j| self.scale_variable(j, dice.unit(variables) / all));
        self.scale_rows(|| dice.unit(rows) * all);
        self.squares.matrix *= all;
        self.squares.offset *= all;
        self.scale_objective(dice.unit(objective) * all);
        if !self.squares.offset.is_empty() {
            self.scale_objective(all);
            self.weight /= all * all;
        }
        // With no constant at all the data have no length, and one is as good as any.
        let constants = [&self.low, &self.high, &self.lower, &self.upper, &self.equalities.offset];
        if self.optimum == 0.0 && !constants.into_iter().flatten().any(|b| b.is_normal()) {
            self.unit = self.unit.max(self.c.amax());
        }
        self
    }

    /// The worst error of `x` in a constraint, over the size of its terms and of its units.
    pub fn violation(&self, x: &DVector<f64>, plain: &Self) -> f64 {
        let (values, sizes) = (&self.rows * x, self.rows.abs() * x.abs());
        let rows = (0..plain.low.len()).filter_map(|i| {
            let bound = [self.low[i], self.high[i]].into_iter().find(|b| b.is_normal())?;
            Some((self.low[i] - values[i]).max(values[i] - self.high[i]) / (sizes[i] + bound.abs()))
        });
        let cone = &self.cone.matrix * x + &self.cone.offset;
        let size = (self.cone.matrix.abs() * x.abs() + self.cone.offset.abs()).norm();
        rows.fold((cone.rows(1, 2).norm() - cone[0]) / size, f64::max)
    }
}
