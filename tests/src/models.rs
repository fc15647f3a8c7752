//! The models of several tests.

/// Declares this module's models in the given precision.
#[macro_export]
macro_rules! shared_models {
    ($real:ident) => {
        splitgen::problem! {
            /// Sparse linear regression.
            pub Lasso<$real> {
                param a: matrix[m, n];
                param b: vector[m];
                param weight: nonneg scalar;
                var x: vector[n];

                minimize 0.5 * sum_squares(a * x - b) + weight * norm1(x);
            }

            /// A sparse quadratic program.
            pub Qp<$real> {
                param p: psd sparse[n, n];
                param q: vector[n];
                param a: sparse[m, n];
                param l: vector[m];
                param u: vector[m];
                var x: vector[n];

                minimize 0.5 * quad_form(x, p) + dot(q, x);
                subject to {
                    limits: l <= a * x <= u;
                }
            }
        }
    };
}

shared_models!(f64);
