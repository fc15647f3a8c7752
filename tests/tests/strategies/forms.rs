//! The dual and the saddle point, asked for and chosen, and the resolvents that can be asked for.

use std::ops::ControlFlow;

use nalgebra_sparse::{CooMatrix, CscMatrix};
use splitgen::{Settings, Status};
use splitgen_tests::{DMatrix, DVector, Program, Random, allocations, assert_close, worst};

/// A strictly convex program whose rows are bounds, equalities and one-sided, in turn.
fn program(seed: u64, n: usize) -> Program {
    let mut random = Random::new(seed);
    let (a, inside) = (random.sparse(n / 2, n, 0.5), random.vector(n));
    let at = &a * inside;
    let l = DVector::from_fn(n / 2, |i, _| at[i] - [0.5, 0.0, f64::INFINITY][i % 3]);
    let u = DVector::from_fn(n / 2, |i, _| at[i] + [0.5, 0.0, 0.1][i % 3]);
    let p = DMatrix::from_diagonal(&DVector::from_fn(n, |_, _| random.uniform(0.5, 2.0)));
    Program { p, q: 3.0 * random.vector(n), a, l, u }
}

macro_rules! separable {
    ($name:ident, [$($sizes:tt)*], $rows:ident, $($choices:tt)*) => {
        splitgen::problem! {
            $name {
                $($sizes)*
                param p: nonneg vector[n];
                param q: vector[n];
                param a: $rows[m, n];
                param l: vector[m];
                param u: vector[m];
                var x: vector[n];

                minimize 0.5 * dot(p, square(x)) + dot(q, x);
                subject to { rows: l <= a * x <= u; }
                strategy { $($choices)* }
            }
        }
    };
}

/// Checks the optimality conditions, a warm start and a certificate. Gives the first report.
macro_rules! check {
    ($sizes:tt, $rows:ident, $convert:expr, $($choices:tt)*) => {{
        separable!(Model, $sizes, $rows, $($choices)*);
        let (mut data, label) = (program(1, 12), stringify!($rows $($choices)*));
        let builder = Model::builder().p(data.p.diagonal()).q(&data.q).l(&data.l).u(&data.u);
        let mut solver = builder.a($convert(&data.a)).build().unwrap();
        let mut report = None;
        assert_eq!(allocations(|| report = solver.solve().ok()), 0, "{label}");
        let (report, y) = (report.expect(label), solver.dual_rows().as_slice().to_vec());
        assert!(data.optimality_error(solver.x().as_slice(), &y) < 1e-4, "{label}");
        assert!(2 * solver.solve().unwrap().iterations <= report.iterations + 2, "{label}");

        let opposite = -data.a.row(0);
        data.a.set_row(3, &opposite);
        (data.l[3], data.u[3]) = (1.0 - data.l[0], 2.0 - data.l[0]);
        solver.set_a($convert(&data.a)).unwrap();
        solver.set_l(&data.l).unwrap();
        solver.set_u(&data.u).unwrap();
        assert_eq!(solver.solve().unwrap_err().report.status, Status::Infeasible, "{label}");
        assert!(data.certificate_error(solver.dual_rows().as_slice()) < 1e-6, "{label}");
        (report, solver.explain().to_string())
    }};
}

#[test]
fn each_form_gives_multipliers_and_certificates_with_no_factor() {
    for (report, text) in [
        check!([], sparse, CscMatrix::from, form = dual;),
        check!([], matrix, DMatrix::clone, form = dual;),
        check!([], sparse, CscMatrix::from, form = saddle_point;),
        check!([const n = 12; const m = 6;], matrix, DMatrix::clone, form = saddle_point;),
    ] {
        assert_eq!(report.factorisations, 0, "{text}");
    }
}

#[test]
fn a_resolvent_and_newton_steps_can_be_asked_for() {
    for ((_, text), expected) in [
        (check!([], sparse, CscMatrix::from, resolvent = dense;), "Cholesky"),
        (check!([], matrix, DMatrix::clone, resolvent = sparse;), "LDL"),
        (check!([], sparse, CscMatrix::from, resolvent = banded;), "band"),
        (check!([], matrix, DMatrix::clone, resolvent = conjugate_gradients;), "conjugate"),
        (check!([], matrix, DMatrix::clone, metric = ruiz; newton = on;), "central path"),
    ] {
        assert!(text.contains(expected), "{expected}: {text}");
    }
}

#[test]
fn the_dual_goes_on_without_curvature_and_finds_a_ray() {
    separable!(Model, [], sparse, form = dual;);
    let mut data = program(2, 12);
    data.p.fill(0.0);
    let builder = Model::builder().p(data.p.diagonal()).q(&data.q).l(&data.l).u(&data.u);
    let mut solver = builder.a(CscMatrix::from(&data.a)).build().unwrap();
    assert_eq!(solver.solve().unwrap_err().report.status, Status::Unbounded);
    assert!(data.ray_error(solver.x().as_slice()) < 1e-6);
}

#[test]
fn the_forms_take_any_atom_and_any_units() {
    macro_rules! ball {
        ($form:ident) => {{
            splitgen::problem! {
                Ball {
                    param turn: matrix[n, n];
                    param target: vector[n];
                    param radius: nonneg scalar;
                    var x: vector[n];

                    minimize sum_squares(x - target);
                    subject to { norm2(turn * x) <= radius; }
                    strategy { form = $form; }
                }
            }
            let mut random = Random::new(4);
            let (turn, target) = (random.matrix(6, 6).qr().q(), random.vector(6));
            for (length, row) in [(1.0, 1.0), (1e6, 1e-4), (1e-5, 1e5)] {
                let builder = Ball::builder().turn(&turn * row).target(&target * length);
                let mut solver = builder.radius(0.5 * length * row).build().unwrap();
                let mut seen = 0;
                let report = solver.solve_with(|_| {
                    seen += 1;
                    ControlFlow::Continue(())
                });
                assert_eq!(report.unwrap().iterations, seen);
                let x: Vec<_> = solver.x().iter().map(|x| x / length).collect();
                assert_close(&x, (0.5 * target.normalize()).as_slice(), 1e-4);
            }
        }};
    }
    ball!(dual);
    ball!(saddle_point);
}

splitgen::problem! {
    Graph {
        param edges: sparse[m, n];
        param noisy: vector[n];
        var x: vector[n];

        minimize 0.5 * sum_squares(x - noisy);
        subject to { steps: -0.3 <= edges * x <= 0.3; }
    }
}

#[test]
fn a_graph_that_would_fill_in_is_solved_in_the_dual_and_a_path_is_factored() {
    let (mut random, n) = (Random::new(5), 6000);
    let noisy = random.vector(n);
    for scattered in [true, false] {
        let mut edges = CooMatrix::new(3 * n, n);
        for edge in 0..3 * n {
            let step = if scattered { random.index(1..n) } else { 1 + edge % 3 };
            edges.push(edge, edge / 3, 1.0);
            edges.push(edge, (edge / 3 + step) % n, -1.0);
        }
        let (edges, settings) = (CscMatrix::from(&edges), Settings::default().tolerance(1e-5));
        let builder = Graph::builder().edges(&edges).noisy(&noisy).settings(settings);
        let mut solver = builder.build().unwrap();
        let report = solver.solve().unwrap();
        assert_eq!(report.factorisations == 0, scattered, "{}", solver.explain());
        let x = DVector::from_column_slice(solver.x().as_slice());
        let y = DVector::from_column_slice(solver.dual_steps().as_slice());
        let steps = &edges * &x;
        assert!((&x - &noisy + edges.transpose() * &y).amax() < 1e-3);
        assert!(steps.amax() < 0.3 + 1e-3);
        assert!(worst(y.iter().zip(&steps).map(|(y, step)| 0.3 * y.abs() - y * step)) < 1e-2);
    }
}

#[test]
fn a_grid_without_curvature_takes_the_saddle_point_only_at_a_loose_tolerance() {
    splitgen::problem! {
        Specks {
            param noisy: matrix[h, w];
            var x: matrix[h, w];

            minimize norm1(x - noisy) + 0.7 * tv(x);
        }
    }
    // A lone speck adds 0.7·(2 + √2) to the variation, which is more than its removal costs.
    let noisy = DMatrix::from_fn(24, 20, |i, j| 1.0 + f64::from(i % 6 == 2 && j % 5 == 2));
    for (tolerance, form) in [(1e-4, "form: the saddle point"), (1e-6, "form: the primal")] {
        let settings = Settings::default().tolerance(tolerance);
        let mut solver = Specks::builder().noisy(&noisy).settings(settings).build().unwrap();
        assert!(solver.explain().to_string().contains(form));
        assert_close(&[solver.solve().unwrap().objective], &[16.0], 1e-3);
        assert_close(solver.x().as_slice(), &[1.0; 480], 1e-2);

        // A tolerance that it cannot reach in its turn is left to the sweeps.
        solver.set_settings(Settings::default().tolerance(1e-8));
        solver.set_noisy(&(&noisy + Random::new(6).matrix(24, 20))).unwrap();
        solver.solve().unwrap();
    }
}
