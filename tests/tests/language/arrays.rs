//! Arrays of matrices, data given as rows, and outputs.

use splitgen::problem;
use splitgen_tests::{DMatrix, DVector, Random, assert_close};

use crate::{CLOSE, tight};

problem! {
    Rollout {
        param A: [matrix[n, n]; N];
        param B: [sparse[n, m]; N];
        param u: [vector[m]; N];
        param Q: [psd matrix[n, n]; N];
        param start: vector[n];
        var x: [vector[n]; N + 1];
        var P: [psd matrix[n, n]; N];

        minimize sum(quad_form(x[k + 1], Q[k]) + sum_squares(P[k] - A[k]) for k in 0..N);
        subject to {
            x[0] == start;
            for k in 0..N { x[k + 1] == A[k] * x[k] + B[k] * u[k]; }
        }
        output last = x[N];
        output growth = norm2(last) / norm2(x[0]);
    }
}

#[test]
fn each_stage_has_its_own_matrices() {
    let mut random = Random::new(4);
    let a: Vec<_> = (0..3).map(|_| random.matrix(2, 2)).collect();
    let b: Vec<_> = (0..3).map(|_| random.matrix(2, 3)).collect();
    let u: Vec<_> = (0..3).map(|_| random.vector(3)).collect();
    let q = [[[2.0, 1.0], [1.0, 2.0]]; 3];
    let builder = Rollout::builder().A(&a).B(&b[..]).u(&u).Q(q).start([3.0, 4.0]);
    let mut solver = builder.settings(tight()).build().unwrap();
    let last = |a: &[DMatrix<f64>]| {
        (0..3).fold(DVector::from(vec![3.0, 4.0]), |x, k| &a[k] * x + &b[k] * &u[k])
    };
    solver.solve().unwrap();
    assert_close(solver.last().as_slice(), last(&a).as_slice(), CLOSE);
    assert_close(&[solver.growth()], &[last(&a).norm() / 5.0], CLOSE);
    assert_eq!(solver.x().column(3), solver.last());
    assert_eq!(solver.x().row(1).nth(3), solver.last().to_vec().last());
    for (k, a) in a.iter().enumerate() {
        let mut eigen = ((a + a.transpose()) / 2.0).symmetric_eigen();
        eigen.eigenvalues.apply(|value| *value = value.max(0.0));
        assert_close(&solver.P().as_slice()[4 * k..][..4], eigen.recompose().as_slice(), CLOSE);
    }

    let reversed: Vec<_> = a.iter().rev().cloned().collect();
    let rows = |a: &DMatrix<f64>| vec![vec![a[(0, 0)], a[(0, 1)]], vec![a[(1, 0)], a[(1, 1)]]];
    solver.set_A(Vec::from_iter(reversed.iter().map(rows))).unwrap();
    solver.start_x([[0.0, 1.0]; 4]).unwrap();
    let errors = [
        solver.set_A(&a[..2]),
        solver.set_A([&a[0], &a[1], &b[0]]),
        solver.set_A([rows(&a[0]), vec![vec![1.0, 2.0], vec![3.0]], rows(&a[0])]),
        solver.set_Q([q[0], [[1.0, 2.0], [2.0, 1.0]], q[0]]),
    ];
    assert_eq!(
        errors.map(|error| error.unwrap_err().to_string()),
        [
            "`A` has length 2, expected 3",
            "element 2 of `A` is 2×3, expected 2×2",
            "element 1 of `A` has 1 entries in row 1, but 2 in row 0",
            "element 1 of `Q` is not positive semidefinite: it has a negative eigenvalue that rounding cannot explain",
        ]
    );
    solver.solve().unwrap();
    assert_close(solver.last().as_slice(), last(&reversed).as_slice(), CLOSE);
}
