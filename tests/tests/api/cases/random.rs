//! Seeded problems against conditions that know no solver, with ceilings on the iterations.

use splitgen_tests::worst;

use super::*;

const SEEDS: u64 = 40;

/// Solves a problem for each seed, and bounds the mean and the largest count of iterations.
#[track_caller]
fn bound_iterations(mean: usize, most: usize, solve: impl Fn(&mut Random) -> Report) {
    let run = |seed| {
        println!("seed {seed}");
        solve(&mut Random::new(seed)).iterations
    };
    let counts: Vec<_> = (0..SEEDS).map(run).collect();
    let within = counts.iter().all(|&count| count <= most);
    assert!(within && counts.iter().sum::<usize>() <= mean * counts.len(), "{counts:?}");
}

/// How far `−slope` is from the subdifferential of `weight·‖x‖₁`, relative to `1 + sizes`. A zero
/// that is not exact fails this.
fn l1_error(x: &DVector<f64>, weight: f64, slope: &DVector<f64>, sizes: &DVector<f64>) -> f64 {
    let error = |j: usize| match x[j] {
        0.0 => slope[j].abs() - weight,
        x => (slope[j] + weight * x.signum()).abs(),
    };
    worst((0..x.len()).map(|j| error(j) / (1.0 + weight + sizes[j])))
}

#[test]
fn lassos() {
    bound_iterations(40, 200, |random| {
        let (m, n) = (random.index(1..50), random.index(1..50));
        let (a, b) = lasso_data(random, m, n);
        let weight = dyadic(a.tr_mul(&b).amax() * 10_f64.powf(random.uniform(-2.0, 0.1)));
        let builder = Lasso::builder().a(narrow(&a)).b(narrow(&b)).weight(weight as T);
        let mut lasso = builder.build().unwrap();
        let report = lasso.solve().unwrap();
        let x = vector(lasso.x().as_slice());
        let residual = &a * &x - b;
        let objective = 0.5 * residual.norm_squared() + weight * x.abs().sum();
        let (slope, sizes) = (a.tr_mul(&residual), a.abs().tr_mul(&residual.abs()));
        let error = l1_error(&x, weight, &slope, &sizes);
        assert!(error <= RESIDUAL, "{error:e}");
        assert_close(&[report.objective], &[objective], TOLERANCE);
        report
    });
}

fn solvable(random: &mut Random, linear: bool) -> Report {
    let size = Size::random(random, linear);
    let (program, optimum) = programs::solvable(random, size);
    let report = assert_solves(&mut qp(&program), &program);
    assert_close(&[report.objective], &[optimum], DISTANCE);
    report
}

#[test]
fn quadratic_programs() {
    bound_iterations(40, 200, |random| solvable(random, false));
}

#[test]
fn linear_programs() {
    bound_iterations(40, 200, |random| solvable(random, true));
}

/// The constraints are `[A B]·(x, z) = c`, and the first `n` columns are `A`.
fn coupled(f: &DMatrix<f64>, g: &DVector<f64>, link: &DMatrix<f64>, c: &DVector<f64>) -> Coupled {
    let (link, n) = (narrow(link), f.ncols());
    let builder = Coupled::builder().f(narrow(f)).g(narrow(g)).c(narrow(c));
    builder.a(link.columns_range(..n)).b(link.columns_range(n..)).build().unwrap()
}

/// `F`, `g`, `[A B]` and a `c` that it reaches. There may be more equalities than unknowns.
fn coupled_data(random: &mut Random) -> (DMatrix<f64>, DVector<f64>, DMatrix<f64>, DVector<f64>) {
    let [k, n, m, p] = [1..20, 1..15, 1..15, 2..15].map(|range| random.index(range));
    let ((f, g), link) = (lasso_data(random, k, n), random.matrix(p, n + m).map(dyadic));
    let c = &link * random.vector(n + m).map(dyadic);
    (f, g, link, c)
}

#[test]
fn coupled_problems() {
    bound_iterations(40, 200, |random| {
        let (f, g, link, c) = coupled_data(random);
        let mut solver = coupled(&f, &g, &link, &c);
        let report = solver.solve().unwrap();
        let [x, z, y] = [solver.x(), solver.z(), solver.dual_link()].map(|v| vector(v.as_slice()));
        let both = vector(&[x.as_slice(), z.as_slice()].concat());
        let row_sizes = (link.abs() * both.abs() + c.abs()).add_scalar(1.0);
        let primal = (&link * &both - c).component_div(&row_sizes).amax();

        let (pull, sizes, n) = (link.tr_mul(&y), link.abs().tr_mul(&y.abs()), x.len());
        let residual = &f * &x - g;
        let slope = f.tr_mul(&residual) + pull.rows_range(..n);
        let slope_sizes = f.abs().tr_mul(&residual.abs()) + sizes.rows_range(..n);
        let smooth = slope.component_div(&slope_sizes.add_scalar(1.0)).amax();
        let [pull, sizes] = [pull, sizes].map(|all| all.rows_range(n..).into_owned());
        let sparse = l1_error(&z, 1.0, &pull, &sizes);
        assert!(worst([primal, smooth, sparse]) <= RESIDUAL, "{primal:e} {smooth:e} {sparse:e}");
        report
    });
}

#[test]
fn inconsistent_coupled_problems() {
    bound_iterations(80, 400, |random| {
        let (f, g, mut link, mut c) = coupled_data(random);
        let sum = link.rows_range(1..).row_sum();
        link.set_row(0, &sum);
        c[0] = c.rows_range(1..).sum() + 1.0;
        let mut solver = coupled(&f, &g, &link, &c);
        let report = ending(solver.solve());
        assert_eq!(report.status, Status::Infeasible);
        let (p, q) = (DMatrix::zeros(0, 0), DVector::zeros(0));
        let rows = Program { p, q, a: link, l: c.clone(), u: c };
        let error = rows.certificate_error(solver.dual_link().as_slice());
        assert!(error <= 100.0 * TOLERANCE, "{error:e}");
        report
    });
}
