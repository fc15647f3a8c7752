//! Large matrix variables under few constraints. The data are made from the optimality conditions.

use splitgen::Settings;
use splitgen_tests::{DMatrix, DVector, Random, allocations, bytes_kept};

splitgen::problem! {
    /// The relaxation of a quadratic over `{0, 1}ⁿ`. The corner of its matrix is no variable.
    Shor {
        param q: matrix[n, n];
        param c: vector[n];
        var lifted: symmetric matrix[n, n];
        var x: vector[n];

        minimize sum(multiply(q, lifted)) + dot(c, x);
        subject to {
            diag(lifted) == x;
            vstack(hstack(lifted, x), hstack(transpose(x), 1)) >> 0;
        }
    }

    /// `t` is in every diagonal row of the cone.
    Margin {
        param cost: matrix[n, n];
        param identity: matrix[n, n];
        var x: symmetric matrix[n, n];
        var t: scalar;

        minimize sum(multiply(cost, x)) - t;
        subject to {
            x >> t * identity;
            diag(x) == 1;
            t >= 0;
        }
    }
}

/// A semidefinite matrix with these null vectors, whose other eigenvalues span four decades.
fn multiplier(null: &DMatrix<f64>, random: &mut Random) -> DMatrix<f64> {
    let (n, rank) = null.shape();
    let mut columns = random.matrix(n, n);
    columns.columns_mut(0, rank).copy_from(null);
    let basis = columns.qr().q();
    let value = |i: usize, _| if i < rank { 0.0 } else { 10_f64.powf(random.uniform(-4.0, 0.0)) };
    &basis * DMatrix::from_diagonal(&DVector::from_fn(n, value)) * basis.transpose()
}

fn few() -> Settings {
    Settings::default().max_iterations(80)
}

/// By its variables, the Schur complement would take 200 MB.
#[test]
fn a_lifted_matrix_of_order_100_takes_newton_steps_without_allocating() {
    let (n, random) = (100, &mut Random::new(1));
    let point = DMatrix::from_fn(n + 1, 1, |i, _| f64::from(u8::from(i == n || i % 3 == 0)));
    let (z, y) = (multiplier(&point, random), random.vector(n));
    let q = z.view((0, 0), (n, n)) + DMatrix::from_diagonal(&y);
    let c = DVector::from_fn(n, |i, _| 2.0 * z[(i, n)] - y[i]);
    let mut shor = None;
    let bytes = bytes_kept(|| shor = Shor::builder().q(&q).c(&c).settings(few()).build().ok());
    assert!(bytes < 64 << 20, "{bytes} bytes");
    let mut shor = shor.unwrap();
    let made = allocations(|| {
        let report = shor.solve().unwrap();
        assert!((report.objective + z[(n, n)]).abs() < 1e-5, "{report}");
    });
    assert_eq!(made, 0);
}

/// With `tr Z > 1` no margin pays, and the least cost is the sum of the diagonal's multipliers.
#[test]
fn a_cone_may_hold_a_variable_that_is_not_its_own() {
    for n in [4, 30] {
        let random = &mut Random::new(2);
        let mut vectors = random.matrix(n, 2);
        vectors.row_iter_mut().for_each(|mut row| row /= row.norm());
        let (z, y) = (multiplier(&vectors, random), random.vector(n));
        let cost = 2.0 / z.trace() * z + DMatrix::from_diagonal(&y);
        let builder = Margin::builder().cost(&cost).identity(DMatrix::<f64>::identity(n, n));
        let report = builder.settings(few()).build().unwrap().solve().unwrap();
        assert!((report.objective - y.sum()).abs() < 1e-4, "{report}");
    }
}
