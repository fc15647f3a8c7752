//! Each affine atom, applied to variables that equalities pin to data.

use splitgen::problem;
use splitgen_tests::{DMatrix, Random, assert_close};

use crate::{CLOSE, tight};

problem! {
    Affine {
        param x0: vector[n];
        param M0: matrix[n, n];
        param a: matrix[n, n];
        param c: vector[n];
        var x: vector[n];
        var M: matrix[n, n];
        var scalars: vector[4];
        var vectors: matrix[n, 6];
        var joined: vector[3 * n - 2];
        var rows: matrix[n + 1, n];
        var product: matrix[n, n];
        var flat: vector[n * n];

        subject to {
            x == x0;
            M == M0;
            scalars == hstack(sum(M), dot(c, x), trace(a * M), sum(sum(M[i, j] for j in 0..i) for i in 0..n));
            vectors[.., 0] == multiply(c, x) / 2;
            vectors[.., 1] == diag(M);
            vectors[.., 2] == cumsum(x);
            vectors[.., 3] == M[1, ..] - x[0];
            vectors[.., 4] == a * (a * x);
            vectors[.., 5] == M * c;
            joined == hstack(diff(x), diff(x, 2), 7, x);
            rows == vstack(transpose(M), x);
            product == a * M * a + diag(x);
            flat == reshape(M, n * n);
        }
    }
}

#[test]
fn each_affine_atom_has_its_value() {
    let mut random = Random::new(1);
    let (x, c) = (random.vector(3), random.vector(3));
    let (m, a) = (random.matrix(3, 3), random.matrix(3, 3));
    let mut solver = Affine::builder().x0(&x).M0(&m).a(&a).c(&c).settings(tight()).build().unwrap();
    solver.solve().unwrap();

    let below = m[(1, 0)] + m[(2, 0)] + m[(2, 1)];
    assert_close(
        solver.scalars().as_slice(),
        &[m.sum(), c.dot(&x), (&a * &m).trace(), below],
        CLOSE,
    );
    let vectors = DMatrix::from_columns(&[
        c.component_mul(&x) / 2.0,
        m.diagonal(),
        vec![x[0], x[0] + x[1], x.sum()].into(),
        m.row(1).transpose().add_scalar(-x[0]),
        &a * &a * &x,
        &m * &c,
    ]);
    assert_close(solver.vectors().as_slice(), vectors.as_slice(), CLOSE);
    let joined = [x[1] - x[0], x[2] - x[1], x[2] - 2.0 * x[1] + x[0], 7.0, x[0], x[1], x[2]];
    assert_close(solver.joined().as_slice(), &joined, CLOSE);
    let rows = DMatrix::from_fn(4, 3, |i, j| if i < 3 { m[(j, i)] } else { x[j] });
    assert_close(solver.rows().as_slice(), rows.as_slice(), CLOSE);
    let product = &a * &m * &a + DMatrix::from_diagonal(&x);
    assert_close(solver.product().as_slice(), product.as_slice(), CLOSE);
    assert_close(solver.flat().as_slice(), m.as_slice(), CLOSE);
}

problem! {
    Chain {
        param a: matrix[8, 8];
        param b: vector[8];
        var x: vector[8];
        let y = a * (a * (a * (a * (a * (a * x)))));
        subject to { a * (a * (a * (a * (a * (a * y))))) == b; }
    }
}

/// Multiplied out, each row would list 8¹² products.
#[test]
fn a_chain_of_short_products_is_not_multiplied_out() {
    let mut random = Random::new(2);
    let (a, b) = (random.matrix(8, 8).qr().q(), random.vector(8));
    let mut solver = Chain::builder().a(&a).b(&b).settings(tight()).build().unwrap();
    solver.solve().unwrap();
    assert_close(solver.x().as_slice(), (a.transpose().pow(12) * b).as_slice(), CLOSE);
}
