//! The multi-task lasso.

splitgen::problem! {
    pub Multitask {
        param a: matrix[m, n];
        param b: matrix[m, k];
        param weight: nonneg scalar;
        var x: matrix[n, k];

        minimize 0.5 * sum_squares(a * x - b) + weight * sum(norm2(x[j, ..]) for j in 0..n);
    }
}

splitgen_benches::estimator!(Multitask: a matrix, b matrix, weight scalar => x);
