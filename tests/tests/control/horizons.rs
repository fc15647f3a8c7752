//! Controllers over horizons of many lengths, against optimality conditions that know no solver.

use splitgen::Status;
use splitgen_tests::{DMatrix, DVector, Program, Random, allocations, assert_close, bytes_kept};

macro_rules! regulator {
    ($name:ident<$real:ident>, $($size:tt)*) => {
        splitgen::problem! {
            $name<$real> {
                $($size)*;
                param a: matrix[3, 3];
                param b: matrix[3, 2];
                param start: vector[3];
                param u_max: nonneg scalar;
                param x_max: scalar;
                var x: matrix[3, N + 1];
                var u: matrix[2, N];

                minimize 0.5 * sum_squares(x) + 0.05 * sum_squares(u);
                subject to {
                    first: x[.., 0] == start;
                    for k in 0..N {
                        plant: x[.., k + 1] == a * x[.., k] + b * u[.., k];
                    }
                    states: -x_max <= x <= x_max;
                    inputs: -u_max <= u <= u_max;
                }
            }
        }

        impl $name {
            /// The variables and the multipliers, in the order of [`Plant::program`].
            fn answer(&self) -> [Vec<$real>; 2] {
                let duals = [self.dual_states(), self.dual_inputs(), self.dual_first(), self.dual_plant()];
                let x = [self.x().as_slice(), self.u().as_slice()].concat();
                [x, duals.map(|view| view.as_slice()).concat()]
            }
        }
    };
}

regulator!(Short<f64>, const N = 8);
regulator!(Medium<f64>, const N = 25);
regulator!(Long<f64>, const N = 40);
regulator!(LongSingle<f32>, const N = 60);
regulator!(Huge<f64>, const N = 3000);
regulator!(Any<f64>, size N);

struct Plant {
    a: DMatrix<f64>,
    b: DMatrix<f64>,
    start: DVector<f64>,
    u_max: f64,
    x_max: f64,
}

/// A builder that has been given a plant.
macro_rules! given {
    ($name:ident, $plant:expr) => {
        given!($name, $plant, f64)
    };
    ($name:ident, $plant:expr, $real:ty) => {{
        let Plant { a, b, start, u_max, x_max } = &$plant;
        let builder = $name::builder().a(a.clone().cast::<$real>()).b(b.clone().cast::<$real>());
        builder.start(start.clone().cast::<$real>()).u_max(*u_max as $real).x_max(*x_max as $real)
    }};
}

impl Plant {
    /// One mode doubles at each step, so simulating it over 60 steps would lose every digit.
    fn unstable() -> Self {
        Self {
            a: DMatrix::from_row_slice(3, 3, &[2.0, 0.3, 0.0, 0.0, 1.1, 0.5, 0.0, 0.0, 0.9]),
            b: DMatrix::from_row_slice(3, 2, &[1.0, 0.0, 0.0, 0.1, 0.2, 0.5]),
            start: DVector::from_column_slice(&[0.4, 1.0, 0.8]),
            u_max: 1.0,
            x_max: 5.0,
        }
    }

    fn program(&self, horizon: usize) -> Program {
        let (states, n) = (3 * horizon + 3, 5 * horizon + 3);
        let mut a = DMatrix::zeros(n + states, n);
        a.view_mut((0, 0), (n, n)).fill_with_identity();
        a.view_mut((n, 0), (states, states)).fill_with_identity();
        for k in 0..horizon {
            a.view_mut((n + 3 * k + 3, 3 * k), (3, 3)).copy_from(&-&self.a);
            a.view_mut((n + 3 * k + 3, states + 2 * k), (3, 2)).copy_from(&-&self.b);
        }
        let side = |sign: f64| {
            DVector::from_fn(n + states, |i, _| match i.checked_sub(n) {
                None => sign * if i < states { self.x_max } else { self.u_max },
                Some(row) => self.start.get(row).copied().unwrap_or(0.0),
            })
        };
        let weights = DVector::from_fn(n, |j, _| if j < states { 1.0 } else { 0.1 });
        let (p, q) = (DMatrix::from_diagonal(&weights), DVector::zeros(n));
        Program { p, q, a, l: side(-1.0), u: side(1.0) }
    }
}

#[test]
fn an_unstable_plant_is_solved_at_every_horizon() {
    let plant = Plant::unstable();
    macro_rules! check {
        ($builder:expr, $horizon:literal, $tolerance:literal) => {
            let mut solver = $builder.build().unwrap();
            let fronts = format!("{} fronts of at most 8 variables", $horizon + 1);
            assert!(solver.explain().to_string().contains(&fronts), "{}", solver.explain());
            assert_eq!(allocations(|| assert!(solver.solve().unwrap().factorisations <= 1)), 0);
            let [x, y] = solver.answer();
            let error = plant.program($horizon).optimality_error(&x, &y);
            assert!(error < $tolerance, "{error:e} at horizon {}", $horizon);
            assert_eq!(solver.u()[0], -1.0);
        };
    }
    check!(given!(Short, plant), 8, 1e-9);
    check!(given!(Medium, plant), 25, 1e-9);
    check!(given!(LongSingle, plant, f32), 60, 1e-3);
    check!(given!(Long, plant), 40, 1e-9);
    check!(given!(Any, plant).N(20), 20, 1e-9);
    check!(given!(Any, plant).N(100), 100, 1e-9);
}

#[test]
fn random_plants_are_solved_or_proved_infeasible_from_any_warm_start() {
    let (mut random, mut plant, mut counts) = (Random::new(4), Plant::unstable(), [0; 2]);
    let mut solver = given!(Short, plant).build().unwrap();
    for round in 0..300 {
        if round % 5 == 0 {
            (plant.a, plant.b) = (0.7 * random.matrix(3, 3), random.sparse(3, 2, 0.7));
            solver.set_a(&plant.a).and(solver.set_b(&plant.b)).unwrap();
        }
        (plant.start, plant.u_max) = (random.vector(3), random.index(0..5) as f64 / 2.0);
        solver.set_start(&plant.start).and(solver.set_u_max(plant.u_max)).unwrap();
        let report = solver.solve().unwrap_or_else(|unsolved| unsolved.report);
        let ([x, y], program) = (solver.answer(), plant.program(8));
        let error = match report.status {
            Status::Solved => program.optimality_error(&x, &y),
            Status::Infeasible => program.certificate_error(&y),
            _ => f64::NAN,
        };
        assert!(error < 1e-5, "{error:e} in round {round}: {report}");
        counts[usize::from(report.status == Status::Solved)] += 1;
    }
    assert!(counts[0] > 20 && counts[1] > 150, "{counts:?}");
}

#[test]
fn a_large_literal_model_fits_a_small_stack() {
    let run = || {
        let plant = Plant::unstable();
        let mut huge = given!(Huge, plant).build().unwrap();
        let objective = huge.solve().unwrap().objective;
        (objective, huge.answer()[0][3 * 3001])
    };
    let thread = std::thread::Builder::new().stack_size(128 << 10);
    let (objective, input) = thread.spawn(run).unwrap().join().unwrap();
    // The state has died away long before the shorter horizon ends.
    let mut long = given!(Any, Plant::unstable()).N(100).build().unwrap();
    assert_close(&[objective, input], &[long.solve().unwrap().objective, -1.0], 1e-5);
}

#[test]
fn memory_grows_in_proportion_to_the_horizon() {
    let bytes = [40, 400, 4000].map(|horizon| {
        let mut solver = None;
        bytes_kept(|| solver = Some(given!(Any, Plant::unstable()).N(horizon).build().unwrap()))
    });
    assert!(bytes[1] <= 11 * bytes[0] && bytes[2] <= 11 * bytes[1], "{bytes:?}");
}

#[test]
fn a_new_plant_takes_one_recursion_and_a_new_state_none() {
    let mut plant = Plant::unstable();
    let mut solver = given!(Any, plant).N(2000).build().unwrap();
    solver.solve().unwrap();
    for step in 0..4 {
        plant.a[(0, 1)] += 0.01;
        let count = allocations(|| {
            solver.set_a(&plant.a).unwrap();
            assert_eq!(solver.solve().unwrap().factorisations, 1);
            solver.set_start([0.3, 0.2 * f64::from(step), 0.8]).unwrap();
            let report = solver.solve().unwrap();
            assert!(report.factorisations == 0 && report.iterations < 20, "{report}");
        });
        assert_eq!(count, 0);
    }
}

#[test]
fn a_shifted_start_saves_iterations() {
    let iterations = [false, true].map(|shift| {
        let mut solver = given!(Any, Plant::unstable()).N(60).build().unwrap();
        solver.solve().unwrap();
        let step = |_| {
            let next = [0, 1, 2].map(|i| solver.x()[(i, 1)]);
            if shift {
                solver.shift();
            }
            solver.set_start(next).unwrap();
            solver.solve().unwrap().iterations
        };
        (0..20).map(step).sum::<usize>()
    });
    assert!(iterations[1] < iterations[0], "{iterations:?}");
}
