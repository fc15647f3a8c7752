//! Sizes that fill a factor in, and sizes that cannot be had.

use splitgen::{Csc, problem};
use splitgen_tests::{Random, allocations, bytes_kept};

problem! {
    /// The strategy keeps the working set out.
    Lasso {
        param a: sparse[m, n];
        var x: vector[n];
        minimize 0.5 * sum_squares(a * x - 1) + 3 * norm1(x);
        strategy { method = douglas_rachford; }
    }
}

problem! {
    Steps {
        param noisy: vector[n];
        var x: vector[n];
        minimize 0.5 * sum_squares(x - noisy) + tv(x);
    }
}

problem! {
    Flat {
        size h;
        size w;
        var image: matrix[h, w];
        minimize sum_squares(image - 1) + tv(image);
    }
}

problem! {
    Corner {
        size n;
        param q: psd matrix[2, 2];
        var x: vector[n];
        minimize quad_form(x[..2], q) + sum_squares(x - 1);
    }
}

#[test]
fn a_lasso_that_would_fill_in_takes_conjugate_gradients() {
    let (n, each, mut random) = (4000, 8, Random::new(1));
    let starts: Vec<_> = (0..=n).map(|j| each * j).collect();
    let values: Vec<_> = (0..each * n).map(|_| random.normal()).collect();
    let banded: Vec<_> = (0..each * n).map(|k| (k / each + k % each) % n).collect();
    let solver = Lasso::builder().a(Csc::new(n, n, &starts, &banded, &values)).build().unwrap();
    assert!(solver.explain().to_string().contains("LDL"));

    let (rows, mut solver): (Vec<_>, _) =
        ((0..each * n).map(|_| random.index(0..n)).collect(), solver);
    solver.set_a(Csc::new(n, n, &starts, &rows, &values)).unwrap();
    assert!(solver.explain().to_string().contains("conjugate gradients"));
    assert_eq!(allocations(|| assert!(solver.solve().unwrap().iterations < 200)), 0);

    let (x, mut residual) = (solver.x(), vec![1.0; n]);
    (0..each * n).for_each(|k| residual[rows[k]] -= values[k] * x[k / each]);
    for j in 0..n {
        let slope: f64 = (each * j..each * (j + 1)).map(|k| values[k] * residual[rows[k]]).sum();
        let miss =
            if x[j] == 0.0 { slope.abs() - 3.0 } else { (slope - 3.0 * x[j].signum()).abs() };
        assert!(miss < 1e-4, "{miss}");
    }
}

#[test]
fn variation_along_a_line_takes_linear_memory() {
    let bytes = [1000, 8000].map(|n| {
        let (noisy, mut solver) = (Random::new(2).vector(n), None);
        let bytes = bytes_kept(|| solver = Steps::builder().noisy(&noisy).build().ok());
        assert!(solver.unwrap().solve().unwrap().iterations < 100);
        bytes
    });
    assert!(bytes[1] < 9 * bytes[0], "{bytes:?}");
}

/// Each needs more than a terabyte, or overflows.
#[test]
fn a_size_that_cannot_be_had_is_an_error() {
    let grids = [(usize::MAX, 2), (usize::MAX, usize::MAX), (1 << 32, 1 << 32), (46_000, 46_000)];
    let mut errors: Vec<_> =
        grids.map(|(h, w)| Flat::builder().h(h).w(w).build().unwrap_err()).into();
    for n in [1_000_000, 2_000_000_000, usize::MAX] {
        errors.push(Corner::builder().n(n).q([[1.0, 0.0], [0.0, 1.0]]).build().unwrap_err());
    }
    for rows in [2_000_000_000, 1 << 40, usize::MAX] {
        errors.push(
            Lasso::builder().a(Csc::new(rows, 1, &[0_usize, 0], &[], &[])).build().unwrap_err(),
        );
    }
    for error in errors {
        assert!(error.to_string().contains("too large"), "{error}");
    }
}
