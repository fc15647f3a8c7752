//! Cyclic Jacobi methods, for tiny matrices and where there is no faer. Entries are at most one.

use crate::math::Real;

/// Convergence is quadratic, and takes fewer than ten sweeps in practice.
const MAX_SWEEPS: usize = 60;

/// Makes the symmetric `a` diagonal. `vectors` becomes its eigenvectors.
pub(super) fn eigen<T: Real>(a: &mut [T], values: &mut [T], vectors: &mut [T]) {
    let n = values.len();
    sweep(n, vectors, |p, q| {
        let (pp, qq, pq) = (a[p + p * n], a[q + q * n], a[p + q * n]);
        let (cos, sin) = rotation(pp, qq, pq, T::of(0.125) * T::EPSILON)?;
        rotate(a, n, (p, q), (cos, sin));
        let shift = sin / cos * pq;
        (a[p + p * n], a[q + q * n]) = (pp - shift, qq + shift);
        (a[p + q * n], a[q + p * n]) = (T::ZERO, T::ZERO);
        for k in 0..n {
            (a[p + k * n], a[q + k * n]) = (a[k + p * n], a[k + q * n]);
        }
        Some((cos, sin))
    });
    for (i, value) in values.iter_mut().enumerate() {
        *value = a[i + i * n];
    }
}

/// Hestenes' method: rotates the columns of the tall `a` until they are orthogonal, and leaves the
/// left singular vectors there. Those of a zero singular value are zero.
pub(super) fn svd<T: Real>(a: &mut [T], rows: usize, values: &mut [T], right: &mut [T]) {
    let dot = |a: &[T], p: usize, q: usize| -> T {
        a[p * rows..][..rows].iter().zip(&a[q * rows..]).map(|(&x, &y)| x * y).sum()
    };
    // A product of two columns is not known better than this.
    let rounding = T::EPSILON * T::of(rows as f64).sqrt();
    sweep(values.len(), right, |p, q| {
        let (pp, qq) = (dot(a, p, p), dot(a, q, q));
        let negligible = rounding * (pp.sqrt() * qq.sqrt()).at_least(T::EPSILON * T::EPSILON);
        let turn = rotation(pp, qq, dot(a, p, q), negligible)?;
        rotate(a, rows, (p, q), turn);
        Some(turn)
    });
    for (j, value) in values.iter_mut().enumerate() {
        *value = dot(a, j, j).sqrt();
        for entry in &mut a[j * rows..][..rows] {
            *entry = if *value > T::ZERO { *entry / *value } else { T::ZERO };
        }
    }
}

/// Visits every pair of columns until `turn` rotates none, and gathers the rotations in `product`.
fn sweep<T: Real>(
    n: usize,
    product: &mut [T],
    mut turn: impl FnMut(usize, usize) -> Option<(T, T)>,
) {
    product.fill(T::ZERO);
    product.iter_mut().step_by(n + 1).for_each(|diagonal| *diagonal = T::ONE);
    for _ in 0..MAX_SWEEPS {
        let mut converged = true;
        for q in 1..n {
            for p in 0..q {
                if let Some(turn) = turn(p, q) {
                    rotate(product, n, (p, q), turn);
                    converged = false;
                }
            }
        }
        if converged {
            break;
        }
    }
}

/// The cosine and sine of the smaller angle that makes `[pp pq; pq qq]` diagonal.
fn rotation<T: Real>(pp: T, qq: T, pq: T, negligible: T) -> Option<(T, T)> {
    (pq.abs() > negligible).then(|| {
        let cot = (qq - pp) / (pq + pq);
        let tan = (cot.abs() + cot.hypot(T::ONE)).recip().copysign(cot);
        let cos = (T::ONE + tan * tan).sqrt().recip();
        (cos, tan * cos)
    })
}

fn rotate<T: Real>(a: &mut [T], rows: usize, (p, q): (usize, usize), (cos, sin): (T, T)) {
    let (front, back) = a.split_at_mut(q * rows);
    for (x, y) in front[p * rows..][..rows].iter_mut().zip(back) {
        (*x, *y) = (cos * *x - sin * *y, sin * *x + cos * *y);
    }
}
