//! The spectral atoms: a vector formula on the diagonal, turned by random reflections.

use std::prelude::rust_2024::*;
use std::vec;

use fastrand::Rng;

use super::blocks::{largest, norm_inf};
use super::harness::*;
use super::scalars::{abs, neg_log, summed};
use crate::math::Real;
use crate::prox::*;

/// Sizes on both sides of the switch from Jacobi's method to faer.
const ORDERS: [usize; 3] = [1, 3, 6];

fn transposed(matrix: &[f64], rows: usize) -> Vec<f64> {
    let cols = matrix.len() / rows;
    (0..matrix.len()).map(|k| matrix[k / cols + k % cols * rows]).collect()
}

/// `(H·matrix)ᵀ`, where `H` reflects along `u`.
fn reflected(matrix: &[f64], u: &[f64]) -> Vec<f64> {
    let columns = matrix.chunks(u.len()).flat_map(|c| along(c, -2.0 * dot(c, u) / dot(u, u), u));
    transposed(&columns.collect::<Vec<_>>(), u.len())
}

fn skew(rng: &mut Rng, order: usize) -> Vec<f64> {
    let matrix = numbers(rng, order * order, 1.0);
    along(&matrix, -1.0, &transposed(&matrix, order))
}

fn turned(rng: &mut Rng, known: &Known, rows: usize, cols: usize, symmetric: bool) -> Known {
    let mut axis = |len| (0..len).map(|_| rng.f64() - 0.4).collect::<Vec<_>>();
    let left = axis(rows);
    let right = if symmetric { left.clone() } else { axis(cols) };
    let [z, g] = [&known.z, &known.g].map(|diagonal| {
        let mut matrix = vec![0.0; rows * cols];
        diagonal.iter().enumerate().for_each(|(i, &entry)| matrix[i + i * rows] = entry);
        reflected(&reflected(&matrix, &left), &right)
    });
    Known { z, value: known.value, g }
}

/// Every skew matrix is normal to the symmetric ones.
fn symmetric(
    order: usize,
    of_values: impl Fn(&mut Rng, f64) -> Known,
) -> impl Fn(&mut Rng, f64) -> Known {
    move |rng, size| {
        let known = of_values(rng, size);
        let known = turned(rng, &known, order, order, true);
        Known { g: along(&known.g, 0.1 * norm(&known.g), &skew(rng, order)), ..known }
    }
}

fn singular_values<T: Real>() {
    for (rows, cols) in [(1, 1), (3, 2), (2, 5), (7, 5), (5, 6)] {
        let general = |rng: &mut Rng, size, formula: Formula<'_>| {
            let known = formula(rng, size);
            turned(rng, &known, rows, cols, false)
        };
        let (sum, most) = (summed(rows.min(cols), abs), norm_inf(rows.min(cols)));
        check_block::<T>("norm_nuc", NormNuc::new(rows, cols), &|rng, size| {
            general(rng, size, &sum)
        });
        check_block::<T>("sigma_max", SigmaMax::new(rows, cols), &|rng, size| {
            general(rng, size, &most)
        });
    }
}

fn eigenvalues<T: Real>() {
    for n in ORDERS {
        check_block::<T>("lambda_max", LambdaMax::new(n, n), &symmetric(n, largest(n, 1.0)));
        check_block::<T>("neg_log_det", NegLogDet::new(n, n), &symmetric(n, summed(n, neg_log)));
        let (atom, known) = (LambdaSumLargest::<T>::new(n, n, 2), largest(n, 2.0));
        check_block::<T>("lambda_sum_largest", atom, &symmetric(n, known));
    }
}

fn semidefinite_cones<T: Real>() {
    let orthant =
        |z: f64| (if z < 0.0 { f64::NAN } else { 0.0 }, if z == 0.0 { -1.0 } else { 0.0 }, 0.0);
    for n in ORDERS {
        let cone = group!(n * n, PsdCone::new(n));
        check_term::<T>("psd cone", &cone, &symmetric(n, summed(n, orthant)), 0.0);
        let part = |rng: &mut Rng, size| {
            let known = summed(n, orthant)(rng, size);
            let known = turned(rng, &known, n, n, true);
            Known { z: along(&known.z, size, &skew(rng, n)), ..known }
        };
        check_term::<T>("psd part", &group!(n * n, PsdPart::new(n)), &part, 0.0);
    }
}

fn symmetric_domains_are_met_exactly<T: Real>() {
    for n in [3, 6] {
        let v = numbers(&mut Rng::with_seed(4), n * n, 1.0);
        let terms: [&dyn Term<T>; 3] = [
            &group!(n * n, PsdCone::new(n)),
            &group!(n * n, LambdaMax::new(n, n)),
            &group!(n * n, NegLogDet::new(n, n)),
        ];
        for term in terms {
            let z = Probe(term).prox(&v, &vec![1.0; n * n]);
            assert_eq!(z, transposed(&z, n));
        }
        assert_eq!(Probe(terms[1]).value(&v), f64::INFINITY);
    }
}

/// At this size faer divides and conquers, and repeated values are its hard case.
fn large_matrices<T: Real>() {
    let (n, rng) = (140, &mut Rng::with_seed(8));
    let Known { z, g, .. } = symmetric(n, largest(n, 1.0))(rng, 1.0);
    let term = group!(n * n, LambdaMax::new(n, n));
    check_prox::<T>("lambda_max", &term, &[Case { z, g, step: 9.0, slack: 0.0 }]);
    let known = summed(n, abs)(rng, 1.0);
    let Known { z, g, .. } = turned(rng, &known, n, n + 9, false);
    let term = group!(z.len(), NormNuc::new(n, n + 9));
    check_prox::<T>("norm_nuc", &term, &[Case { z, g, step: 0.5, slack: 0.0 }]);
}

in_both_precisions!(
    large_matrices,
    singular_values,
    eigenvalues,
    semidefinite_cones,
    symmetric_domains_are_met_exactly
);
