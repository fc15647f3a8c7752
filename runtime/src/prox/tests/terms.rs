//! What the adapters add: layouts, ties, multipliers, emptiness, and certificates that are tight.

use std::prelude::rust_2024::*;
use std::vec;

use fastrand::Rng;

use super::harness::*;
use crate::math::Real;
use crate::prox::terms::roles::Role;
use crate::prox::*;

const INF: f64 = f64::INFINITY;

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert!(
        distance(found, expected) <= tolerance * (1.0 + norm(expected)),
        "{found:?} is not {expected:?}"
    );
}

fn kinks_and_bounds_are_exact<T: Real>() {
    let (t, probe) = (T::of, |term: &dyn Term<T>, v: &[f64]| Probe(term).prox(v, &[0.7; 3]));
    let lasso = Separable(|_| Abs.times(t(0.3)).within(t(-0.1), t(0.9)));
    assert_eq!(probe(&lasso, &[0.2, -5.0, 5.0]), [0.0, t(-0.1).wide(), t(0.9).wide()]);
    let soft = Separable(|_| Deadzone::new(t(0.1)).of(t(1.0), t(0.0)).times(t(1e6)));
    assert_eq!(probe(&soft, &[0.0625, 17.3, -17.3]), [0.0625, t(0.1).wide(), t(-0.1).wide()]);
}

/// Interleaved groups must act as consecutive ones do on the transpose.
fn same_on_the_transpose<T: Real>(len: usize, role: &dyn Role<T>, atom: Atom<'_, T>) {
    let rng = &mut Rng::with_seed(5);
    for count in [1, 2, 37] {
        let spread =
            |v: &[f64]| (0..v.len()).map(|i| v[i % count * len + i / count]).collect::<Vec<_>>();
        let (runs, rows) =
            [false, true].map(|interleaved| Groups { len, count, interleaved, role, atom }).into();
        let (runs, rows, slack) = (Probe(&runs), Probe(&rows), rounding::<T>());
        let weights: Vec<f64> = (0..len * count).map(|_| 0.1 + rng.f64()).collect();
        let (v, steps) = (numbers(rng, len * count, 1.0), runs.tie(&weights));
        let (z, v_rows) = (runs.prox(&v, &steps), spread(&v));
        let y = along(&v, -1.0, &z);
        assert_eq!(rows.tie(&spread(&weights)), spread(&steps));
        assert_near(&rows.prox(&v_rows, &spread(&steps)), &spread(&z), slack);
        assert_eq!(rows.value(&spread(&z)), runs.value(&z));
        assert_eq!(rows.support(&v_rows, &spread(&z)).0, spread(&runs.support(&v, &z).0));
        assert_eq!(rows.recession(&v_rows).0, spread(&runs.recession(&v).0));
        assert_eq!(rows.multipliers(&spread(&z), &spread(&y)), spread(&runs.multipliers(&z, &y)));
    }
}

fn interleaved_groups<T: Real>() {
    let numbers = Vec::from_iter((0..37).map(|k| T::of(f64::from(k) / 8.0)));
    for len in 1..=5 {
        same_on_the_transpose(len, &Costs(Each(&numbers)), Atom::Same(&|show| show(&Norm2)));
        let largest = Atom::Each(&|k, show| show(&SumLargest::new(T::of(1.0 + (k % 2) as f64))));
        same_on_the_transpose(len, &Levels(Each(&numbers)), largest);
    }
}

/// Whole runs of entries go through vector instructions, and the rest one by one.
fn coefficients_give_each_entry_its_own_atom<T: Real>() {
    let (rng, len) = (&mut Rng::with_seed(8), 53);
    let [v, steps, widths, shifts, weights, upper] =
        [(); 6].map(|()| Vec::from_iter((0..len).map(|_| 0.1 + 2.0 * rng.f64())));
    let [widths, shifts, weights, upper] =
        [widths, shifts, weights, upper].map(|v| narrow::<T>(&v));
    let (scale, lower) = (T::of(-2.0), T::of(0.2));
    let data = Separable(Coefficients::<T, Huber<T>, true> {
        arguments: [Each(&widths); 2],
        scale: Uniform(scale),
        shift: Each(&shifts),
        weight: Each(&weights),
        lower: Uniform(lower),
        upper: Each(&upper),
        ..Coefficients::PLAIN
    });
    let written = Separable(|i: usize| {
        Huber::new(widths[i]).of(scale, shifts[i]).times(weights[i]).within(lower, upper[i])
    });
    let expected = Probe(&written).prox(&v, &steps);
    assert_eq!(Probe(&data).prox(&v, &steps), expected);
    assert_eq!(Probe(&data).value(&expected), Probe(&written).value(&expected));
    let mut part = [T::ZERO; 40];
    data.prox_part(7, &narrow(&v[7..47]), T::ONE, &mut part);
    assert_eq!(part.map(T::wide), Probe(&written).prox(&v, &[1.0; 53])[7..47]);
}

fn empty_groups<T: Real>() {
    let term = group!(0, Norm2);
    let probe = Probe::<T>(&term);
    assert_eq!((probe.prox(&[], &[]), probe.value(&[]), probe.tie(&[])), (vec![], 0.0, vec![]));
    assert_eq!(
        Probe::<T>(&Groups { count: 2, ..group!(1, Epigraph(&Norm1)) })
            .prox(&[-2.0, 3.0], &[1.0; 2]),
        [0.0, 3.0]
    );
}

fn ties_are_geometric_means<T: Real>() {
    let groups = Groups { count: 2, ..group!(3, Norm2) };
    let tied = Probe::<T>(&groups).tie(&[1.0, 0.0, 9.0, 0.0, 0.0, 0.0]);
    assert_near(&tied, &[3.0, 3.0, 3.0, 0.0, 0.0, 0.0], rounding::<T>());
    assert_eq!(Probe::<T>(&groups).tie(&tied), tied);
}

fn symmetric_matrices<T: Real>() {
    let term = Symmetric { order: 2, inner: &Separable(|_| Abs.within(T::of(-1.0), T::of(INF))) };
    let probe = Probe(&term);
    assert_near(&probe.tie(&[5.0, 1.0, 4.0, 7.0]), &[5.0, 2.0, 2.0, 7.0], rounding::<T>());
    assert_eq!(probe.prox(&[-9.0, 1.0, 7.0, 0.5], &[1.0, 2.0, 2.0, 1.0]), [-1.0, 2.0, 2.0, 0.0]);
    assert_eq!(
        probe.support(&[-1.0, 3.0, -1.0, 2.0], &[0.0; 4]),
        (vec![-1.0, 2.0, -2.0, 0.0], 1.0)
    );
    check_certificates("symmetric", &term, 4, &mut Rng::with_seed(6));
    check_bad_input(&term, 4, &mut Rng::with_seed(6));
}

fn multipliers<T: Real>() {
    let (t, slack) = (T::of, rounding::<T>());
    let of = |term: &dyn Term<T>, z: &[f64], y: &[f64]| Probe(term).multipliers(z, y);
    let boxed = Separable(|_| Abs.times(t(2.0)).within(t(0.0), t(1.0)));
    assert_eq!(of(&boxed, &[1.0, 0.5, 0.0, 0.0], &[5.0, 2.0, -1.0, -6.0]), [3.0, 0.0, 0.0, -4.0]);
    // Each y is seven times the gradient.
    assert_eq!(of(&group!(2, ScalarEpigraph(Square)), &[1.0, 1.0], &[14.0, -7.0])[1], 7.0);
    let last =
        |term: &dyn Term<T>, y: &[f64]| assert_near(&of(term, &[3.0, 4.0], y)[1..], &[7.0], slack);
    last(&group!(2, Sublevel { inner: &Norm2, level: t(5.0) }), &[4.2, 5.6]);
    last(&group!(2, Sublevel { inner: &Norm1, level: t(7.0) }), &[7.0, 7.0]);
    last(&group!(2, Sublevel { inner: &NormInf, level: t(4.0) }), &[0.0, 7.0]);
    last(&group!(2, Sublevel { inner: &SumSquares, level: t(25.0) }), &[42.0, 56.0]);
    last(&group!(2, Sublevel { inner: &Total(Square), level: t(25.0) }), &[42.0, 56.0]);
    last(&group!(2, Sublevel { inner: &QuadOverLin, level: t(2.25) }), &[10.5, -3.9375]);
    let mean = 12_f64.sqrt();
    last(
        &group!(2, Sublevel { inner: &NegGeoMean, level: t(-mean) }),
        &[-3.5 * mean / 3.0, -3.5 * mean / 4.0],
    );
}

fn emptiness<T: Real>() {
    let t = T::of;
    let limits = [(0.0, 0.0), (-INF, INF), (1.0, 0.5), (INF, INF), (-INF, -INF)];
    let empty = limits.map(|(lower, upper)| bounds(t(lower), t(upper)).is_empty());
    assert_eq!(empty, [false, false, true, true, true]);
    assert!(
        NegLog.within(t(-1.0), t(0.0)).is_empty() && NegSqrt.within(t(-2.0), t(-1.0)).is_empty()
    );
    assert!(!NegSqrt.within(t(-1.0), t(0.0)).is_empty());
    assert!(!NegSqrt.of(t(3.0), t(-0.9)).within(t(0.0), t(0.3)).is_empty());
    assert_eq!(
        Probe(&Groups {
            count: 3,
            role: &Levels(Each(&[1.0, 0.0, -1.0].map(t))),
            ..group!(3, Norm2)
        })
        .empty_at(9),
        Some(6)
    );
}

/// At its lowest level a set has no interior, and a projection on it has no finite multiplier.
fn sublevels_at_the_infimum<T: Real>() {
    let projects = |term: &dyn Term<T>, v: [f64; 2], expected: [f64; 2]| {
        assert_near(&Probe(term).prox(&v, &[1.0; 2]), &expected, rounding::<T>());
        check_certificates("lowest level", term, 2, &mut Rng::with_seed(7));
    };
    projects(&group!(2, Sublevel { inner: &SumSquares, level: T::ZERO }), [3.0, 1.0], [0.0; 2]);
    projects(&group!(2, Sublevel { inner: &Total(Square), level: T::ZERO }), [3.0, 1.0], [0.0; 2]);
    projects(&group!(2, Sublevel { inner: &QuadOverLin, level: T::ZERO }), [3.0, 1.0], [0.0, 1.0]);
    projects(&group!(2, Sublevel { inner: &KlDiv, level: T::ZERO }), [3.0, 1.0], [2.0, 2.0]);
}

/// A bound that is always zero would be true, but would certify nothing.
fn certificates_are_tight<T: Real>() {
    let (t, slack) = (T::of, 100.0 * T::EPSILON.wide().sqrt());
    let support = |term: &dyn Term<T>, y: &[f64], z: &[f64], expected: f64| {
        let (moved, bound) = Probe(term).support(y, z);
        assert_near(&moved, y, slack);
        assert_near(&[bound], &[expected], slack * norm(y));
    };
    let recession = |term: &dyn Term<T>, d: &[f64], expected: f64| {
        let (moved, slope) = Probe(term).recession(d);
        assert_near(&moved, d, rounding::<T>());
        assert_near(&[slope], &[expected], rounding::<T>());
    };
    let cone = group!(3, Epigraph(&Norm2));
    let exp = group!(2, ScalarEpigraph(Exp));
    let psd = group!(4, PsdCone::new(2));
    let entropy = group!(3, Epigraph(&RelEntr));
    support(&Separable(|_| bounds(t(-1.0), t(2.0))), &[3.0, -4.0], &[0.0; 2], 10.0);
    support(&group!(2, Sublevel { inner: &Norm2, level: t(2.0) }), &[3.0, 4.0], &[0.0; 2], 10.0);
    support(
        &group!(2, Sublevel { inner: &SumSquares, level: t(4.0) }),
        &[3.0, 4.0],
        &[0.0; 2],
        10.0,
    );
    support(
        &group!(2, Sublevel { inner: &LogSumExp, level: t(0.0) }),
        &[1.0; 2],
        &[-1.0; 2],
        -4_f64.ln(),
    );
    support(&cone, &[3.0, 4.0, -5.0], &[0.0; 3], 0.0);
    support(&exp, &[1.0, -1.0], &[0.0, 2.0], -1.0);
    support(&exp, &[0.0, -1.0], &[0.0, 2.0], 0.0);
    support(&entropy, &[1.0, -1.0, -1.0], &[0.0; 3], 0.0);
    support(&psd, &[-1.0, 2.0, 0.0, -1.0], &[0.0; 4], 0.0);
    recession(&Separable(|_| Logistic.times(t(2.0))), &[3.0, -4.0], 6.0);
    recession(&group!(2, Norm2), &[3.0, 4.0], 5.0);
    recession(&group!(2, Sublevel { inner: &LogSumExp, level: t(0.0) }), &[0.0, -1.0], 0.0);
    recession(&group!(2, Sublevel { inner: &Max, level: t(1.0) }), &[0.0, -1.0], 0.0);
    recession(&cone, &[3.0, 4.0, 5.0], 0.0);
    recession(&exp, &[-1.0, 0.0], 0.0);
    recession(&entropy, &[1.0, 1.0, 0.0], 0.0);
    recession(&psd, &[1.0; 4], 0.0);
}

in_both_precisions!(
    kinks_and_bounds_are_exact,
    interleaved_groups,
    empty_groups,
    ties_are_geometric_means,
    symmetric_matrices,
    multipliers,
    emptiness,
    sublevels_at_the_infimum,
    coefficients_give_each_entry_its_own_atom,
    certificates_are_tight
);
