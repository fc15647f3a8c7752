//! The elastic net with an intercept.

splitgen::problem! {
    pub ElasticNet {
        param a: matrix[m, n];
        param b: vector[m];
        param weight: nonneg scalar;
        param ridge: nonneg scalar;
        var x: vector[n];
        var intercept: scalar;

        minimize 0.5 * sum_squares(a * x + intercept - b) + weight * norm1(x)
            + 0.5 * ridge * sum_squares(x);
    }
}

splitgen_benches::estimator!(ElasticNet: a matrix, b vector, weight scalar, ridge scalar => x, intercept);
