//! One factor for all the columns of matrix variables.

use splitgen::problem;
use splitgen_tests::{DMatrix, Random, allocations, assert_close};

use crate::{CLOSE, tight};

problem! {
    Tasks {
        param a: matrix[m, n];
        param c: matrix[m, p];
        param e: matrix[1, n];
        param b: matrix[m, k];
        var w: matrix[n, k];
        var v: matrix[p, k];
        minimize 0.5 * sum_squares(a * w + c * v - b) + 0.5 * sum_squares(v)
            + sum(norm2(w[j, ..]) for j in 0..n);
        subject to { total: e * w == 1; }
    }
}

#[test]
fn a_shared_factor_reaches_the_optimality_conditions() {
    let mut random = Random::new(3);
    for (m, n, k) in [(30, 6, 4), (5, 40, 3), (4, 3, 1)] {
        let (c, e, b) = (random.matrix(m, 2), random.matrix(1, n), random.matrix(m, k));
        let first = random.matrix(m, n);
        let builder = Tasks::builder().a(&first).c(&c).e(&e).b(&b);
        let mut solver = builder.settings(tight()).build().unwrap();
        solver.solve().unwrap();
        let a = random.matrix(m, n);
        solver.set_a(&a).unwrap();
        assert_eq!(allocations(|| assert!(solver.solve().is_ok())), 0);
        assert!(solver.explain().to_string().contains(&format!("one factor for all {k} columns")));

        let w = DMatrix::from_column_slice(n, k, solver.w().as_slice());
        let v = DMatrix::from_column_slice(2, k, solver.v().as_slice());
        let total = DMatrix::from_column_slice(1, k, solver.dual_total().as_slice());
        let residual = &a * &w + &c * &v - b;
        assert_close((&e * &w).as_slice(), &vec![1.0; k], CLOSE);
        assert_close((-c.transpose() * &residual).as_slice(), v.as_slice(), CLOSE);
        let pull = -a.transpose() * residual - e.transpose() * total;
        for (pull, row) in pull.row_iter().zip(w.row_iter()) {
            let subgradient = row.try_normalize(0.0).unwrap_or(pull / pull.norm().max(1.0));
            assert!((pull - subgradient).norm() < CLOSE, "{pull} at {row}");
        }
    }
}
