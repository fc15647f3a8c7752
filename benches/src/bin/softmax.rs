//! ℓ₁ softmax regression. Each row of `b` marks its class with a one.

splitgen::problem! {
    pub Softmax {
        param a: matrix[m, n];
        param b: matrix[m, k];
        param weight: nonneg scalar;
        var x: matrix[n, k];
        var intercept: vector[k];

        let scores = a * x;
        minimize sum(log_sum_exp(scores[i, ..] + intercept) for i in 0..m)
            - sum(multiply(b, scores)) - sum(b * intercept) + weight * sum(abs(x));
    }
}

splitgen_benches::estimator!(Softmax: a matrix, b matrix, weight scalar => x, intercept);
