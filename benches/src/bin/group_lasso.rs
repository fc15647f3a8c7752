//! The group lasso, with groups of ten columns.

splitgen::problem! {
    pub GroupLasso {
        param a: matrix[m, 10 * groups];
        param b: vector[m];
        param weight: nonneg scalar;
        var x: vector[10 * groups];
        var intercept: scalar;

        minimize 0.5 * sum_squares(a * x + intercept - b)
            + weight * sum(norm2(x[10 * g..10 * g + 10]) for g in 0..groups);
    }
}

splitgen_benches::estimator!(GroupLasso: a matrix, b vector, weight scalar => x, intercept);
