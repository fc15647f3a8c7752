//! A user's operators, against the same models with matrices.

use std::time::Duration;

use splitgen::{Boundary, Convolution, Operator, Settings, Status, problem};
use splitgen_tests::{DMatrix, DVector, Random, allocations, assert_close};

/// A matrix behind the trait, with the faults that a user's operator may have.
#[derive(Clone)]
struct Map {
    forward: DMatrix<f64>,
    backward: DMatrix<f64>,
    shift: f64,
    /// The products after which the output is NaN.
    sound: usize,
    pause: Duration,
}

impl Map {
    fn of(matrix: &DMatrix<f64>) -> Self {
        let (forward, backward) = (matrix.clone(), matrix.transpose());
        Self { forward, backward, shift: 0.0, sound: usize::MAX, pause: Duration::ZERO }
    }

    fn run(&mut self, adjoint: bool, input: &[f64], out: &mut [f64]) {
        std::thread::sleep(self.pause);
        let matrix = if adjoint { &self.backward } else { &self.forward };
        for (column, x) in matrix.as_slice().chunks(out.len().max(1)).zip(input) {
            out.iter_mut().zip(column).for_each(|(out, entry)| *out += entry * x);
        }
        self.sound = self.sound.saturating_sub(1);
        out[0] += if self.sound == 0 { f64::NAN } else { self.shift };
    }
}

impl Operator<f64> for Map {
    fn rows(&self) -> usize {
        self.forward.nrows()
    }

    fn columns(&self) -> usize {
        self.forward.ncols()
    }

    fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        self.run(false, x, out);
    }

    fn adjoint(&mut self, y: &[f64], out: &mut [f64]) {
        self.run(true, y, out);
    }
}

problem! {
    Lasso {
        param a: operator[m, n] = Map;
        param b: vector[m];
        var x: vector[n];
        minimize 0.5 * sum_squares(a * x - b) + norm1(x);
    }
}

problem! {
    Program {
        param a: operator[m, n] = Map;
        param b: vector[m];
        param c: vector[n];
        var x: nonneg vector[n];
        minimize dot(c, x);
        subject to { rows: a * x == b; }
    }
}

/// Declares one model twice: with operators, and with matrices.
macro_rules! both {
    ($($body:tt)*) => {
        problem! { Free { param a: operator[m, n] = Map; param d: operator[n, n] = Map; $($body)* } }
        problem! { Stored { param a: matrix[m, n]; param d: matrix[n, n]; $($body)* } }
    };
}

both! {
    param b: vector[m];
    param c: vector[n];
    var x: vector[n];
    var v: matrix[n, 2];
    minimize sum_squares(a * d * (x - c) - b) + dot(b, a * x) + norm1(transpose(d) * x + v[.., 0])
        + sum(sum(huber(2 * a * v[.., k] + b)) for k in 0..2) + sum_squares(v)
        + 0.1 * dot(transpose(a) * b, x) + norm2((a * x)[1..]);
    subject to { cap: a * (x + v[.., 1]) <= 0.5; }
}

problem! {
    Deblur {
        param blurred: matrix[h, w];
        param blur: operator[h * w, h * w] = Convolution;
        var image: matrix[h, w];
        minimize sum_squares(reshape(blur * reshape(image, h * w), h, w) - blurred) + 0.02 * tv(image);
    }
}

problem! {
    StoredDeblur {
        param blurred: matrix[h, w];
        param blur: matrix[h * w, h * w];
        var image: matrix[h, w];
        minimize sum_squares(reshape(blur * reshape(image, h * w), h, w) - blurred) + 0.02 * tv(image + 1);
    }
}

fn assert_lasso_optimal(a: &DMatrix<f64>, b: &DVector<f64>, x: &[f64]) {
    let slope = a.tr_mul(&(b - a * DVector::from_column_slice(x)));
    for (&x, &slope) in x.iter().zip(&slope) {
        let miss = if x == 0.0 { slope.abs() - 1.0 } else { (slope - x.signum()).abs() };
        assert!(miss < 1e-3, "{x} has slope {slope}");
    }
}

#[test]
fn a_lasso_is_solved_without_allocating_and_follows_its_setter() {
    let mut random = Random::new(1);
    let (a, b) = (random.matrix(15, 30), 3.0 * random.vector(15));
    let mut solver = Lasso::builder().a(Map::of(&a)).b(&b).build().unwrap();
    assert_eq!(allocations(|| assert!(solver.solve().unwrap().iterations < 400)), 0);
    assert_lasso_optimal(&a, &b, solver.x().as_slice());

    let (other, mut copy) = (4.0 * random.matrix(15, 30), solver.clone());
    copy.set_a(Map::of(&other)).unwrap();
    copy.solve().unwrap();
    assert_lasso_optimal(&other, &b, copy.x().as_slice());
}

#[test]
fn operators_stand_wherever_matrices_do() {
    let mut random = Random::new(2);
    let (b, c, d) = (random.vector(7), random.vector(5), random.matrix(5, 5));
    let first = Map::of(&random.matrix(7, 5));
    let mut free = Free::builder().a(first).d(Map::of(&d)).b(&b).c(&c).build().unwrap();
    for _ in 0..3 {
        let a = random.matrix(7, 5);
        free.set_a(Map::of(&a)).unwrap();
        let mut stored = Stored::builder().a(&a).d(&d).b(&b).c(&c).build().unwrap();
        assert_close(
            &[free.solve().unwrap().objective],
            &[stored.solve().unwrap().objective],
            1e-5,
        );
        assert_close(free.x().as_slice(), stored.x().as_slice(), 1e-3);
        assert_close(free.dual_cap().as_slice(), stored.dual_cap().as_slice(), 1e-3);
    }
}

#[test]
fn a_linear_program_gets_each_status() {
    let mut random = Random::new(3);
    let a = random.matrix(4, 9).abs();
    // Complementary `x` and slack make a known optimum.
    let x = DVector::from_fn(9, |j, _| f64::from(j < 4));
    let (b, c) = (&a * &x, a.tr_mul(&random.vector(4)) - x.add_scalar(-1.0));
    let mut solver = Program::builder().a(Map::of(&a)).b(&b).c(&c).build().unwrap();
    assert_close(&[solver.solve().unwrap().objective], &[c.dot(&x)], 1e-4);

    solver.set_b(-&b).unwrap();
    assert_eq!(solver.solve().unwrap_err().report.status, Status::Infeasible);

    let mut open = a.clone();
    open.set_column(8, &-a.column(7));
    solver.set_a(Map::of(&open)).unwrap();
    solver.set_b(&b).unwrap();
    solver.set_c(DVector::repeat(9, -1.0)).unwrap();
    assert_eq!(solver.solve().unwrap_err().report.status, Status::Unbounded);

    // Two opposite rows in conflict: the multipliers have one sign, and cancel in every column.
    open.set_row(3, &-open.row(2));
    solver.set_a(Map::of(&open)).unwrap();
    solver.set_c(DVector::repeat(9, 1.0)).unwrap();
    assert_eq!(solver.solve().unwrap_err().report.status, Status::Infeasible);
}

#[test]
fn a_faulty_operator_is_refused_by_name_and_changes_nothing() {
    let mut random = Random::new(4);
    let (a, b) = (random.matrix(6, 8), 3.0 * random.vector(6));
    let (good, mut almost) = (Map::of(&a), a.transpose());
    almost[(2, 3)] += 1e-5;
    let mut solver = Lasso::builder().a(good.clone()).b(&b).build().unwrap();
    for (map, words) in [
        (Map { backward: almost, ..good.clone() }, "not the adjoint"),
        (Map { backward: DMatrix::zeros(8, 6), ..good.clone() }, "not the adjoint"),
        (Map { shift: 1.0, ..good.clone() }, "not linear"),
        (Map { sound: 0, ..good.clone() }, "not finite"),
        (Map::of(&random.matrix(5, 8)), "is 5×8, expected 6×8"),
    ] {
        let built = Lasso::builder().a(map.clone()).b(&b).build().unwrap_err();
        for error in [built, solver.set_a(map).unwrap_err()] {
            assert!(error.name() == "a" && error.to_string().contains(words), "{error}");
        }
    }
    solver.solve().unwrap();
    assert_lasso_optimal(&a, &b, solver.x().as_slice());
}

#[test]
fn an_operator_that_fails_later_is_a_numerical_error() {
    let mut random = Random::new(5);
    let (a, b) = (random.matrix(6, 8), 3.0 * random.vector(6));
    for sound in 10..200 {
        let mut solver = Lasso::builder().a(Map { sound, ..Map::of(&a) }).b(&b).build().unwrap();
        assert_eq!(solver.solve().unwrap_err().report.status, Status::NumericalError);
        solver.set_a(Map::of(&a)).unwrap();
        assert!(sound % 50 != 0 || solver.solve().is_ok());
    }
}

#[test]
fn a_time_limit_ends_an_inner_solve() {
    let mut random = Random::new(6);
    let (a, b) = (random.matrix(40, 60), random.vector(40));
    // Scaling takes about 50 products, the first inner solve would take over 100, and the verdict 4.
    let slow = Map { pause: Duration::from_millis(1), sound: 100, ..Map::of(&a) };
    let settings = Settings::default().time_limit(Duration::from_millis(5));
    let mut solver = Lasso::builder().a(slow).b(&b).settings(settings).build().unwrap();
    assert_eq!(solver.solve().unwrap_err().report.status, Status::TimeLimit);
}

/// The matrix of a convolution, from its definition.
fn matrix_of(h: usize, w: usize, kernel: &DMatrix<f64>, boundary: Boundary) -> DMatrix<f64> {
    let source = |mut at: isize, len: usize| {
        let len = len as isize;
        while !(0..len).contains(&at) {
            at = match boundary {
                Boundary::Wrap => at - at.signum() * len,
                Boundary::Reflect if at < 0 => -1 - at,
                Boundary::Reflect => 2 * len - 1 - at,
                _ => return None,
            };
        }
        Some(at as usize)
    };
    let (mut matrix, (rows, cols)) = (DMatrix::zeros(h * w, h * w), kernel.shape());
    for (pixel, tap) in (0..h * w).flat_map(|p| (0..rows * cols).map(move |t| (p, t))) {
        let i = source((pixel % h + rows / 2) as isize - (tap % rows) as isize, h);
        let j = source((pixel / h + cols / 2) as isize - (tap / rows) as isize, w);
        if let (Some(i), Some(j)) = (i, j) {
            matrix[(pixel, i + j * h)] += kernel[tap];
        }
    }
    matrix
}

#[test]
fn convolution_follows_its_definition() {
    let mut random = Random::new(7);
    for case in 0..300 {
        let [h, w, rows, cols] = [(); 4].map(|()| random.index(1..8));
        let rank = if case % 2 == 0 { 1 } else { 3 };
        let kernel = random.matrix(rows, rank) * random.matrix(rank, cols);
        let boundary = [Boundary::Zero, Boundary::Reflect, Boundary::Wrap][case % 3];
        let mut blur = Convolution::image(h, w, &kernel, boundary).unwrap();
        let (matrix, x) = (matrix_of(h, w, &kernel, boundary), random.vector(h * w));
        let mut out = vec![0.0; h * w];
        blur.apply(x.as_slice(), &mut out);
        assert_close(&out, (&matrix * &x).as_slice(), 1e-12);
        blur.adjoint(x.as_slice(), &mut out);
        assert_close(&out, matrix.tr_mul(&x).as_slice(), 1e-12);
    }
    assert!(Convolution::signal(4, [1.0, f64::NAN], Boundary::Zero).is_err());
    assert!(Convolution::signal(4, Vec::<f64>::new(), Boundary::Zero).is_err());
    assert!(Convolution::image(usize::MAX, 2, [[1.0]], Boundary::Zero).is_err());
}

#[test]
fn deblurring_agrees_with_a_factorisation() {
    let mut random = Random::new(8);
    let blurred = DMatrix::from_fn(9, 7, |i, j| f64::from(i > j) + 0.1 * random.normal());
    let even = DMatrix::repeat(3, 3, 1.0 / 9.0);
    let skewed = random.matrix(2, 3).abs() / 5.0;
    for (kernel, boundary) in
        [(&even, Boundary::Reflect), (&even, Boundary::Zero), (&skewed, Boundary::Wrap)]
    {
        let blur = Convolution::image(9, 7, kernel, boundary).unwrap();
        let mut free = Deblur::builder().blurred(&blurred).blur(blur).build().unwrap();
        assert_eq!(allocations(|| assert!(free.solve().is_ok())), 0);
        let matrix = matrix_of(9, 7, kernel, boundary);
        let mut stored = StoredDeblur::builder().blurred(&blurred).blur(&matrix).build().unwrap();
        assert_close(&[free.report().objective], &[stored.solve().unwrap().objective], 1e-5);
    }
}
