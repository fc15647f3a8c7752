//! The functions of one number, each beside its formula.

use std::vec;

use fastrand::Rng;

use super::harness::*;
use crate::math::Real;
use crate::prox::*;

/// The value at `z` and the two one-sided derivatives. The value is NaN outside the domain.
pub type Calculus = (f64, f64, f64);

const INF: f64 = f64::INFINITY;

fn smooth(value: f64, slope: f64) -> Calculus {
    (value, slope, slope)
}

/// The larger of the lines `slope·z + offset`.
fn lines(z: f64, lines: &[(f64, f64)]) -> Calculus {
    let value = lines.iter().map(|(slope, offset)| slope * z + offset).fold(-INF, f64::max);
    let slopes =
        lines.iter().filter(|(slope, offset)| slope * z + offset == value).map(|line| line.0);
    (value, slopes.clone().fold(INF, f64::min), slopes.fold(-INF, f64::max))
}

fn boxed(z: f64, lower: f64, upper: f64, (value, left, right): Calculus) -> Calculus {
    let value = if (lower..=upper).contains(&z) { value } else { f64::NAN };
    (value, if z == lower { -INF } else { left }, if z == upper { INF } else { right })
}

pub fn abs(z: f64) -> Calculus {
    lines(z, &[(-1.0, 0.0), (1.0, 0.0)])
}

pub fn neg_log(z: f64) -> Calculus {
    smooth(-z.ln(), -1.0 / z)
}

fn logistic(z: f64) -> Calculus {
    smooth(z.max(0.0) + (-z.abs()).exp().ln_1p(), 1.0 / (1.0 + (-z).exp()))
}

/// The sum of a function over `len` entries.
pub fn summed(len: usize, calculus: impl Fn(f64) -> Calculus) -> impl Fn(&mut Rng, f64) -> Known {
    move |rng, size| {
        let mut known = Known { z: vec![], value: 0.0, g: vec![] };
        let mut size = size;
        while known.z.len() < len {
            let z = number(rng, size);
            let (value, left, right) = calculus(z);
            let (left, right) = (left.max(right.min(0.0) - 3.0), right.min(left.max(0.0) + 3.0));
            let g = [left, right, left + rng.f64() * (right - left)][rng.usize(..3)];
            if value.is_finite() && g.is_finite() {
                known.z.push(z);
                known.g.push(g);
                known.value += value;
            } else if known.z.is_empty() && rng.usize(..20) == 0 {
                size = 1.0;
            }
        }
        known
    }
}

/// `slack` is the size of the atom's own constants, whose rounding moves the answer.
fn check<T: Real>(
    name: &str,
    atom: impl Scalar<T> + Sync,
    slack: f64,
    calculus: &dyn Fn(f64) -> Calculus,
) {
    let (formula, term) = (&summed(1, calculus), Separable(|_| atom));
    check_term(name, &term, formula, slack);
    check_epigraph(name, &group!(2, ScalarEpigraph(atom)), formula, slack);
    assert_eq!((Probe(&term).empty_at(1), term.needs(9).reals), (None, 0), "{name}");

    let close =
        |a: T, b: f64| a.wide() == b || (a.wide() - b).abs() <= rounding::<T>() * (1.0 + b.abs());
    let mut offset = None;
    for z in (-20..=20).map(|quarters| f64::from(quarters) / 4.0) {
        let ((value, left, right), at) = (calculus(z), T::of(z));
        assert_eq!(atom.value(at).is_finite(), value.is_finite(), "{name} at {z}");
        if let Some(Pieces { lower, upper, left, right, fall, rise }) = term.pieces(0) {
            assert_eq!(lower <= at && at <= upper, value.is_finite(), "{name} at {z}");
            let shape = fall * (left - at).max(T::ZERO) + rise * (at - right).max(T::ZERO);
            let constant = value - shape.wide();
            assert!(value.is_nan() || constant == *offset.get_or_insert(constant), "{name} at {z}");
        }
        if value.is_finite() {
            let Interval { lower, upper } = atom.subgradients(at);
            assert!(close(lower, left) && close(upper, right), "{name} at {z}: {lower}, {upper}");
            assert!(atom.infimum().wide() <= value, "{name} at {z}");
        }
        // The slope rises over a step by the mean of the second derivative.
        let (further, slope, _) = calculus(z + 0.25);
        if value.is_finite() && further.is_finite() && right.is_finite() && slope.is_finite() {
            let Interval { lower, upper } = atom.curvature(Interval::new(at, T::of(z + 0.25)));
            let (mean, slack) = (4.0 * (slope - right), rounding::<T>() * (1.0 + slope.abs()));
            assert!(lower.wide() - slack <= mean && mean <= upper.wide() + slack, "{name} at {z}");
        }
    }

    let rng = &mut Rng::with_seed(3);
    for (size, step) in SCALES.into_iter().flat_map(|size| SCALES.map(|step| (size, step))) {
        let (v, step) = (T::of(number(rng, size)), T::of(step));
        let z = atom.prox(v, step);
        assert!(atom.value(z).is_finite(), "{name}: {z} from {v} and {step}");
        let Interval { lower, upper } = atom.domain();
        let error = (atom.prox(v, T::ZERO) - v.clip(lower, upper)).abs().wide();
        assert!(error <= rounding::<T>() * (size + slack), "{name}: no step from {v}");
    }
}

fn piecewise_linear<T: Real>() {
    let t = T::of;
    check::<T>("zero", Zero, 0.0, &|_| smooth(0.0, 0.0));
    check::<T>("abs", Abs, 0.0, &abs);
    check::<T>("pos", Pos, 0.0, &|z| lines(z, &[(0.0, 0.0), (1.0, 0.0)]));
    check::<T>("neg", Neg, 0.0, &|z| lines(z, &[(0.0, 0.0), (-1.0, 0.0)]));
    check("deadzone", Deadzone::new(t(1.0)), 0.0, &|z| {
        lines(z, &[(0.0, 0.0), (-1.0, -1.0), (1.0, -1.0)])
    });
    check("lifted", Deadzone::new(t(-1.0)), 0.0, &|z| (z.abs() + 1.0, abs(z).1, abs(z).2));
    check("hinges", Hinges::new(t(1.0), t(2.0)), 1.0, &|z| {
        lines(z, &[(0.0, 0.0), (-1.0, 1.0), (1.0, -2.0)])
    });
    check("crossed hinges", Hinges::new(t(2.0), t(1.0)), 1.0, &|z| {
        lines(z, &[(0.0, 1.0), (-1.0, 2.0), (1.0, -1.0)])
    });
    check("bounds", bounds(t(-1.0), t(INF)), 0.0, &|z| boxed(z, -1.0, INF, smooth(0.0, 0.0)));
    let hinge = Pos.of(t(-2.0), t(2.0)).times(t(3.0)).within(t(-1.0), t(10.0));
    check("hinge", hinge, 1.0, &|z| boxed(z, -1.0, 10.0, lines(z, &[(0.0, 0.0), (-6.0, 6.0)])));
}

fn smooth_everywhere<T: Real>() {
    let entropy = |z: f64| if z == 0.0 { 0.0 } else { z * (z / 2.0).ln() };
    check("rel_entr", RelEntrFrom::new(T::of(2.0)), 2.0, &|z| {
        smooth(entropy(z), (z / 2.0).ln() + 1.0)
    });
    check("kl_div", KlDivFrom::new(T::of(2.0)), 2.0, &|z| {
        smooth(entropy(z) - z + 2.0, (z / 2.0).ln())
    });
    check::<T>("square", Square, 0.0, &|z| smooth(z * z, 2.0 * z));
    check("huber", Huber::new(T::ONE), 0.0, &|z| {
        if z.abs() <= 1.0 {
            smooth(z * z, 2.0 * z)
        } else {
            smooth(2.0 * z.abs() - 1.0, 2.0 * z.signum())
        }
    });
    check::<T>("logistic", Logistic, 0.0, &logistic);
    check::<T>("exp", Exp, 0.0, &|z| smooth(z.exp(), z.exp()));
    check("fourth power", Power::new(T::of(4.0)), 0.0, &|z| smooth(z.powi(4), 4.0 * z.powi(3)));
}

fn on_a_half_line<T: Real>() {
    let power = |z: f64, p: f64, sign: f64| {
        boxed(z, 0.0, INF, smooth(sign * z.abs().powf(p), sign * p * z.abs().powf(p - 1.0)))
    };
    check::<T>("x_exp", XExp, 0.0, &|z| {
        boxed(z, 0.0, INF, smooth(z * z.exp(), (1.0 + z) * z.exp()))
    });
    check::<T>("neg_log", NegLog, 0.0, &neg_log);
    check::<T>("neg_entr", NegEntr, 0.0, &|z| {
        smooth(if z == 0.0 { 0.0 } else { z * z.ln() }, z.ln() + 1.0)
    });
    check::<T>("neg_sqrt", NegSqrt, 0.0, &|z| power(z, 0.5, -1.0));
    check::<T>("inv_pos", InvPos, 0.0, &|z| power(z, -1.0, 1.0));
    for p in [1.015_625, 1.5, 3.0, -0.25, -2.0] {
        check("power", Power::new(T::of(p)), 0.0, &|z| power(z, p, 1.0));
    }
    for p in [0.015_625, 0.25, 0.875] {
        check("neg_power", NegPower::new(T::of(p)), 0.0, &|z| power(z, p, -1.0));
    }
}

fn combined<T: Real>() {
    let t = T::of;
    check("barrier", NegLog.of(t(-3.0), t(3.0)).times(t(0.5)), 1.0, &|z| {
        smooth(-0.5 * (3.0 - 3.0 * z).ln(), 0.5 / (1.0 - z))
    });
    check("boxed loss", Logistic.of(t(-1.0), t(0.0)).within(t(0.0), t(1.0)), 0.0, &|z| {
        boxed(z, 0.0, 1.0, smooth(logistic(-z).0, -logistic(-z).1))
    });
    check("weightless", NegLog.times(t(0.0)), 0.0, &|z| boxed(z, 0.0, INF, smooth(0.0, 0.0)));
    check("weightless exp", Exp.times(t(0.0)), 0.0, &|_| smooth(0.0, 0.0));
}

/// Its steps are fixed in number, so the start must be good everywhere, not only at a few scales.
fn logistic_prox_over_a_fine_grid<T: Real>() {
    for step in (-120..=120).map(|tenths| 10_f64.powf(f64::from(tenths) / 10.0)) {
        let step = T::of(step);
        for z in (-400..=400).map(|tenths| f64::from(tenths) / 10.0) {
            let (descent, share) = (step.wide() * logistic(z).1, logistic(-z).1);
            let error = (Logistic.prox(T::of(z + descent), step).wide() - z).abs();
            let size = z.abs() + (z.abs() + descent) / (1.0 + descent * share);
            assert!(error <= 8.0 * T::EPSILON.wide() * size, "{error:e} at {z} with step {step}");
        }
    }
}

in_both_precisions!(
    piecewise_linear,
    smooth_everywhere,
    on_a_half_line,
    combined,
    logistic_prox_over_a_fine_grid
);
