//! ℓ₁ Poisson regression.

splitgen::problem! {
    pub Poisson {
        param a: matrix[m, n];
        param b: vector[m];
        param weight: nonneg scalar;
        var x: vector[n];
        var intercept: scalar;

        let log_rate = a * x + intercept;
        minimize sum(exp(log_rate)) - dot(b, log_rate) + weight * norm1(x);
    }
}

splitgen_benches::estimator!(Poisson: a matrix, b vector, weight scalar => x, intercept);
