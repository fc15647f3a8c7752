//! The models that only these tests use.

macro_rules! declare {
    ($real:ident) => {
        splitgen::problem! {
            Coupled<$real> {
                param f: matrix[k, n];
                param g: vector[k];
                param a: matrix[p, n];
                param b: matrix[p, m];
                param c: vector[p];
                var x: vector[n];
                var z: vector[m];

                minimize 0.5 * sum_squares(f * x - g) + norm1(z);
                subject to {
                    link: a * x + b * z == c;
                }
            }

            Portfolio<$real> {
                param gain: vector[n];
                param covariance: psd matrix[n, n];
                param appetite: nonneg scalar;
                param cap: scalar;
                var w: nonneg vector[n];

                maximize dot(gain, w) - quad_form(w, covariance) / appetite;
                subject to {
                    budget: sum(w) == 1;
                    limit: w <= cap;
                }
            }

            // Its linear system is diagonal.
            Clip<$real> {
                param target: matrix[m, n];
                param low: scalar;
                param high: scalar;
                var x: matrix[m, n];
                var t: scalar;

                minimize 0.5 * sum_squares(x - target) + square(t - 2);
                subject to {
                    range: low <= x <= high;
                }
            }

            Signs<$real> {
                param p: vector[5];
                var x: vector[5];

                minimize 0.5 * sum_squares(x - p);
                subject to {
                    equal: x[0] == 1;
                    flipped: 2 == 2 * x[1];
                    below: x[2] <= 1;
                    above: x[3] >= 1;
                    between: -2 <= 2 * x[4] <= 2;
                }
            }
        }
    };
}

pub(crate) use declare;
