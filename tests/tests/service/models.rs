//! The models, and an instance of each.

use splitgen_tests::models::{Lasso, Qp};
use splitgen_tests::{DMatrix, DVector, Random};

splitgen::problem! {
    /// A double integrator with no heap.
    pub Cart<f32> {
        const N = 12;
        param start: vector[2];
        param top_speed: scalar;
        var x: matrix[2, N + 1];
        var u: vector[N];

        minimize sum_squares(x) + 0.1 * sum_squares(u);
        subject to {
            x[.., 0] == start;
            for k in 0..N {
                x[0, k + 1] == x[0, k] + 0.5 * x[1, k];
                x[1, k + 1] == x[1, k] + 0.5 * u[k];
                speed: abs(x[1, k + 1]) <= top_speed;
            }
            -1 <= u <= 1;
        }
    }

    /// A generator and a battery.
    pub Dispatch {
        param demand: vector[hours];
        param price: vector[hours];
        var made: nonneg vector[hours];
        var drawn: vector[hours];
        var level: nonneg vector[hours + 1];

        minimize dot(price, made);
        subject to {
            level[0] == 0;
            for h in 0..hours {
                balance: made[h] + drawn[h] == demand[h];
                level[h + 1] == level[h] - drawn[h];
            }
            capacity: made <= 10;
            abs(drawn) <= 2;
            level <= 6;
        }
    }

    /// Atoms within atoms, a domain and a matrix inequality.
    pub Nested {
        param floor: vector[n];
        param room: scalar;
        var x: vector[n];
        var w: scalar;
        var s: symmetric matrix[2, 2];

        minimize sum(x) - log(w) + trace(s);
        subject to {
            size: 2 * norm2(x) + pos(norm1(x) - 1) <= room;
            x >= floor;
            w + x[0] <= 3;
            max(cumsum(x)) <= 100;
            s >> 0;
            s[0, 1] == 1;
        }
    }
}

pub fn cart(start: [f32; 2]) -> Cart {
    Cart::builder().start(start).top_speed(1.5).build().unwrap()
}

pub fn dispatch(demand: &[f64]) -> Dispatch {
    let price = Vec::from_iter((0..demand.len()).map(|h| 2.0 + (h as f64).sin()));
    Dispatch::builder().demand(demand).price(price).build().unwrap()
}

/// A demand that the generator can meet by itself.
pub fn demand(hours: usize) -> Vec<f64> {
    (0..hours).map(|h| 6.0 + 3.0 * (0.26 * h as f64).sin()).collect()
}

pub fn nested(floor: [f64; 3], room: f64) -> Nested {
    Nested::builder().floor(floor).room(room).build().unwrap()
}

pub fn lasso(rows: usize, cols: usize) -> Lasso {
    let random = &mut Random::new(1);
    Lasso::builder()
        .a(random.matrix(rows, cols))
        .b(random.vector(rows))
        .weight(2.0)
        .build()
        .unwrap()
}

/// The costs of [`program`].
pub fn costs(n: usize) -> DVector<f64> {
    Random::new(3).vector(n)
}

/// `minimize ½ curvature ‖x‖² + qᵀx` within a box and as many random slabs.
pub fn program(n: usize, curvature: f64) -> Qp {
    let (mut a, bound) = (DMatrix::identity(2 * n, n), DVector::repeat(2 * n, 1.0));
    a.rows_mut(n, n).copy_from(&Random::new(2).sparse(n, n, 0.2));
    let builder = Qp::builder().p(curvature * DMatrix::identity(n, n)).q(costs(n));
    builder.a(a).l(-&bound).u(bound).build().unwrap()
}
