//! ℓ₁ logistic regression with an intercept.

splitgen::problem! {
    pub SparseLogistic {
        param samples: sparse[m, n];
        param labels: vector[m];
        param weight: nonneg scalar;
        var w: vector[n];
        var bias: scalar;

        let margin = multiply(labels, samples * w + bias);
        minimize sum(logistic(-margin)) + weight * norm1(w);
    }
}

splitgen_benches::estimator!(SparseLogistic: samples sparse, labels vector, weight scalar => w, bias);
