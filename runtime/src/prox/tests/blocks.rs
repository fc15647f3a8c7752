//! The functions of a vector, each beside its formula.

use std::prelude::rust_2024::*;
use std::vec;

use fastrand::Rng;

use super::harness::*;
use super::scalars::{abs, neg_log, summed};
use crate::math::Real;
use crate::prox::blocks::weighted::Weighted;
use crate::prox::*;

fn scaled(c: f64, v: &[f64]) -> Vec<f64> {
    v.iter().map(|v| c * v).collect()
}

fn norm2(len: usize) -> impl Fn(&mut Rng, f64) -> Known {
    move |rng, size| {
        let z = if rng.usize(..4) == 0 { vec![0.0; len] } else { numbers(rng, len, size) };
        let value = norm(&z);
        let g =
            if value > 0.0 { scaled(1.0 / value, &z) } else { numbers(rng, len, 0.5 / len as f64) };
        Known { z, value, g }
    }
}

/// The sum of the `k` largest entries. A subgradient averages two ways of breaking the ties.
fn largest_of(rng: &mut Rng, z: Vec<f64>, k: f64) -> Known {
    let (mut g, share) = (vec![0.0; z.len()], rng.f64());
    for share in [share, 1.0 - share] {
        let mut order: Vec<usize> = (0..z.len()).collect();
        rng.shuffle(&mut order);
        order.sort_by(|&i, &j| z[j].partial_cmp(&z[i]).unwrap());
        for (rank, i) in order.into_iter().enumerate() {
            g[i] += share * (k - rank as f64).clamp(0.0, 1.0);
        }
    }
    Known { value: dot(&g, &z), z, g }
}

pub fn largest(len: usize, k: f64) -> impl Fn(&mut Rng, f64) -> Known {
    move |rng, size| {
        let z = numbers(rng, len, size);
        largest_of(rng, z, k)
    }
}

pub fn norm_inf(len: usize) -> impl Fn(&mut Rng, f64) -> Known {
    move |rng, size| {
        let size = if rng.usize(..6) == 0 { 0.0 } else { size };
        let z = numbers(rng, len, size);
        let Known { value, g, .. } = largest_of(rng, z.iter().map(|z| z.abs()).collect(), 1.0);
        let depth = if value > 0.0 { 1.0 } else { rng.f64() };
        Known { g: g.iter().zip(&z).map(|(g, &z)| (depth * g).copysign(z)).collect(), z, value }
    }
}

/// Entries that are positive, and now and then of very different sizes.
fn positive(rng: &mut Rng, len: usize, size: f64) -> Vec<f64> {
    let entry = |_| (0.1 + rng.f64()) * if rng.usize(..4) == 0 { scale(rng) } else { size };
    (0..len).map(entry).map(|z| f64::from(z as f32)).collect()
}

/// Now and then moves to the origin, where every subgradient of a homogeneous function is one too,
/// as is anything lower in the entries from `bounded` on.
fn or_origin(rng: &mut Rng, mut known: Known, bounded: usize) -> Known {
    if rng.usize(..5) == 0 {
        known.z.fill(0.0);
        known.value = 0.0;
        known.g[bounded..].iter_mut().for_each(|g| *g -= number(rng, 1.0).abs());
    }
    known
}

fn norms<T: Real>() {
    for len in [1, 2, 3, 19] {
        check_block::<T>("norm2", Norm2, &norm2(len));
        check_block::<T>("norm1", Norm1, &summed(len, abs));
        check_block::<T>("norm_inf", NormInf, &norm_inf(len));
    }
    check_block("weighted norm2", Weighted { inner: &Norm2, weight: T::of(4.0) }, &|rng, size| {
        let Known { z, value, g } = norm2(2)(rng, size);
        Known { z, value: 4.0 * value, g: scaled(4.0, &g) }
    });
    check_block::<T>("sum_squares", SumSquares, &summed(3, |z| (z * z, 2.0 * z, 2.0 * z)));
}

fn maxima<T: Real>() {
    for len in [1, 4, 19] {
        check_block::<T>("max", Max, &largest(len, 1.0));
        check_block::<T>("neg_min", NegMin, &|rng, size| {
            let Known { z, value, g } = largest(len, 1.0)(rng, size);
            Known { z: scaled(-1.0, &z), value, g: scaled(-1.0, &g) }
        });
    }
    for k in [0.0, 0.5, 2.0, 3.25, 6.0, 9.0] {
        check_block("sum_largest", SumLargest::new(T::of(k)), &largest(6, k));
    }
}

fn log_sum_exp<T: Real>() {
    for len in [2, 9] {
        check_block::<T>("log_sum_exp", LogSumExp, &|rng, size| {
            let z = numbers(rng, len, size);
            let top = z.iter().copied().fold(f64::MIN, f64::max);
            let terms: Vec<f64> = z.iter().map(|z| (z - top).exp()).collect();
            let sum: f64 = terms.iter().sum();
            Known { z, value: top + sum.ln(), g: scaled(1.0 / sum, &terms) }
        });
    }
}

fn geo_mean<T: Real>() {
    for len in [1, 2, 5] {
        check_block::<T>("neg_geo_mean", NegGeoMean, &|rng, size| {
            let (z, n) = (positive(rng, len, size), len as f64);
            let value = -z.iter().product::<f64>().powf(1.0 / n);
            or_origin(rng, Known { g: z.iter().map(|z| value / (n * z)).collect(), z, value }, 0)
        });
    }
}

fn weighted_geo_mean<T: Real>() {
    let weights = [0.5, 0.125, 0.0, 0.375];
    check_block::<T>(
        "weighted geo_mean",
        NegWeightedGeoMean::new(&weights.map(T::of)),
        &|rng, size| {
            let z = positive(rng, 4, size);
            let value = -z.iter().zip(weights).map(|(z, w)| z.powf(w)).product::<f64>();
            or_origin(
                rng,
                Known { g: z.iter().zip(weights).map(|(z, w)| w * value / z).collect(), z, value },
                0,
            )
        },
    );
}

fn p_norms<T: Real>() {
    let known = |z: Vec<f64>, p: f64, sign: f64| {
        let norm = z.iter().map(|z| z.abs().powf(p)).sum::<f64>().powf(1.0 / p);
        let g = z.iter().map(|&z| sign * (z.abs() / norm).powf(p - 1.0).copysign(z)).collect();
        Known { z, value: sign * norm, g }
    };
    for (len, p) in [(1, 3.0), (4, 1.5), (5, 7.0)] {
        check_block("p_norm", PNorm::new(T::of(p)), &|rng, size| {
            let z = positive(rng, len, size).into_iter().map(|z| if rng.bool() { z } else { -z });
            let known = known(z.collect(), p, 1.0);
            or_origin(rng, known, len)
        });
    }
    for (len, p) in [(1, 0.5), (4, 0.25), (3, -1.0), (4, -2.5)] {
        check_block("neg_p_norm", NegPNorm::new(T::of(p)), &|rng, size| {
            let known = known(positive(rng, len, size), p, -1.0);
            or_origin(rng, known, 0)
        });
    }
}

/// Weights of 3, 1, 1, 0 and −2 are `2·(largest 1) + (largest 3) + 2·(largest 4) − 2·(largest 5)`.
fn dot_sort<T: Real>() {
    check_block::<T>("dot_sort", DotSort::new(&[1.0, -2.0, 3.0, 1.0].map(T::of)), &|rng, size| {
        let (z, mut g) = (numbers(rng, 5, size), vec![0.0; 5]);
        for (k, factor) in [(1.0, 2.0), (3.0, 1.0), (4.0, 2.0), (5.0, -2.0)] {
            g = along(&g, factor, &largest_of(rng, z.clone(), k).g);
        }
        Known { value: dot(&g, &z), z, g }
    });
}

fn quad_over_lin<T: Real>() {
    check_block::<T>("quad_over_lin", QuadOverLin, &|rng, size| {
        let (x, y) = (numbers(rng, 2, size), positive(rng, 1, size)[0]);
        let value = dot(&x, &x) / y;
        let g = vec![2.0 * x[0] / y, 2.0 * x[1] / y, -value / y];
        or_origin(rng, Known { z: vec![x[0], x[1], y], value, g }, 2)
    });
}

fn entropies<T: Real>() {
    check_block::<T>("rel_entr", RelEntr, &|rng, size| {
        let z = positive(rng, 2, size);
        let ratio = z[0] / z[1];
        or_origin(rng, Known { value: z[0] * ratio.ln(), g: vec![ratio.ln() + 1.0, -ratio], z }, 0)
    });
    check_block::<T>("kl_div", KlDiv, &|rng, size| {
        let z = positive(rng, 2, size);
        let rise = (z[0] - z[1]) / z[1];
        let log = if rise.abs() < 0.5 { rise.ln_1p() } else { (z[0] / z[1]).ln() };
        or_origin(rng, Known { value: z[0] * log - (z[0] - z[1]), g: vec![log, -rise], z }, 0)
    });
}

fn totals<T: Real>() {
    check_block::<T>("total abs", Total(Abs), &summed(4, abs));
    check_block::<T>("total neg_log", Total(NegLog), &summed(3, neg_log));
    check_block::<T>("total exp", Total(Exp), &summed(3, |z| (z.exp(), z.exp(), z.exp())));
}

#[derive(Clone)]
struct ElasticNet;

impl<T: Real> Function<T> for ElasticNet {
    fn value(&self, x: &[T]) -> T {
        x.iter().map(|&x| x.abs() + T::of(0.5) * x * x).sum()
    }

    fn prox(&self, v: &[T], step: T, out: &mut [T]) {
        assert!(step > T::ZERO && step.is_finite() && v.iter().all(|v| v.is_finite()));
        for (out, &v) in out.iter_mut().zip(v) {
            *out = (v - v.clip(-step, step)) / (T::ONE + step);
        }
    }
}

fn a_users_function<T: Real>() {
    let calculus = |z: f64| (z.abs() + 0.5 * z * z, abs(z).1 + z, abs(z).2 + z);
    check_block::<T>("user", User(&ElasticNet), &summed(3, calculus));
}

in_both_precisions!(
    norms,
    maxima,
    log_sum_exp,
    geo_mean,
    weighted_geo_mean,
    p_norms,
    dot_sort,
    quad_over_lin,
    entropies,
    totals,
    a_users_function
);
