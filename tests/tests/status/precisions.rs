//! The models of `disguises`, and those tests, once for each precision.

/// A model over a polyhedron, with further parameters, costs and constraints.
macro_rules! over_a_polyhedron {
    ($name:ident<$float:ident>, [$($params:tt)*], [$($costs:tt)*], [$($constraints:tt)*]) => {
        splitgen::problem! {
            pub $name<$float> {
                param c: vector[n];
                param a: matrix[m, n];
                param low: vector[m];
                param high: vector[m];
                param e: matrix[p, n];
                param d: vector[p];
                param lower: vector[n];
                param upper: vector[n];
                $($params)*
                var x: vector[n];

                minimize dot(c, x) $($costs)*;
                subject to {
                    low <= a * x <= high;
                    e * x + d == 0;
                    lower <= x <= upper;
                    $($constraints)*
                }
            }
        }
    };
}

macro_rules! models {
    ($float:ident) => {
        pub type T = $float;

        over_a_polyhedron!(
            Polyhedral<$float>,
            [param f: matrix[r, n]; param g: vector[r]; param weight: nonneg scalar;],
            [+ 0.5 * weight * sum_squares(f * x + g)],
            []
        );
        over_a_polyhedron!(
            Conic<$float>,
            [param f: matrix[3, n]; param g: vector[3];],
            [],
            [norm2(f[1.., ..] * x + g[1..]) <= sum(f[0..1, ..] * x) + g[0];]
        );
        over_a_polyhedron!(
            Smooth<$float>,
            [
                param f: matrix[r, n]; param g: vector[r]; param h: matrix[s, n]; param k: vector[s];
                param weight: nonneg scalar;
            ],
            [+ weight * sum(exp(f * x + g)) - weight * sum(log(h * x + k))],
            []
        );
        splitgen::problem! {
            pub Qp<$float> {
                param p: psd sparse[n, n];
                param q: vector[n];
                param r: scalar;
                param a: sparse[m, n];
                param l: vector[m];
                param u: vector[m];
                var x: vector[n];

                minimize 0.5 * quad_form(x, p) + dot(q, x) + r;
                subject to { l <= a * x <= u; }
            }
        }
    };
}

#[path = "."]
pub mod double {
    models!(f64);
    pub mod disguises;
}

#[path = "."]
#[expect(clippy::duplicate_mod, reason = "the same tests run in each precision")]
pub mod single {
    models!(f32);
    pub mod disguises;
}
