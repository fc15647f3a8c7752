//! ℓ₁ regression under Huber's loss.

splitgen::problem! {
    pub Robust {
        param a: matrix[m, n];
        param b: vector[m];
        param weight: nonneg scalar;
        var x: vector[n];
        var intercept: scalar;

        minimize 0.5 * sum(huber(a * x + intercept - b, 1)) + weight * norm1(x);
    }
}

splitgen_benches::estimator!(Robust: a matrix, b vector, weight scalar => x, intercept);
