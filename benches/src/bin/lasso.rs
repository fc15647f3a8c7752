//! The lasso on a dense matrix.

splitgen::problem! {
    /// Sparse linear regression.
    pub Lasso {
        param a: matrix[m, n];
        param b: vector[m];
        param weight: nonneg scalar;
        var x: vector[n];

        minimize 0.5 * sum_squares(a * x - b) + weight * norm1(x);
    }
}

splitgen_benches::estimator!(Lasso: a matrix, b vector, weight scalar => x);
