//! Sparse inverse covariance.

splitgen::problem! {
    pub InverseCovariance {
        param covariance: psd matrix[n, n];
        param weight: nonneg scalar;
        var x: symmetric matrix[n, n];

        minimize trace(covariance * x) - log_det(x) + weight * sum(abs(x));
    }
}

splitgen_benches::estimator!(InverseCovariance: covariance matrix, weight scalar => x);
