//! Checks a term against its optimality condition, with no reference to how its prox works.
//!
//! `z = prox(v)` exactly when `(v − z) / step ∈ ∂f(z)`. So each atom supplies points `z` with a
//! subgradient `g` from its formula, kinks included, and the prox of `z + step·g` must be `z`. A
//! prox does not magnify errors, so this holds to rounding. Normals of the epigraph and of the
//! sublevel sets come from the same `g`.

use std::boxed::Box;
use std::prelude::rust_2024::*;
use std::{format, vec};

use fastrand::Rng;

use crate::math::{Real, Scratch};
use crate::prox::combinators::Within;
pub use crate::prox::sets::epigraph::Epigraph;
pub use crate::prox::sets::sublevel::Sublevel;
use crate::prox::terms::separable::Atoms;
use crate::prox::{Block, Groups, Scalar, Separable, Term, Work, Zero};

/// One group of `len` entries under a block.
macro_rules! group {
    ($len:expr, $block:expr) => {
        $crate::prox::Groups {
            len: $len,
            count: 1,
            interleaved: false,
            role: &$crate::prox::Members,
            atom: $crate::prox::Atom::User(&$block),
        }
    };
}

pub(super) use group;

/// A test may write any function of one number as a closure.
impl<T: Real, S: Scalar<T>, F: Fn(usize) -> S + Sync> Atoms<T> for F {
    type Atom = S;

    fn at(&self, i: usize) -> S {
        self(i)
    }
}

/// A term that can be written several times over, for as many groups.
pub trait Repeat<T: Real>: Term<T> {
    fn repeated(&self, count: usize) -> Box<dyn Term<T> + '_>;
}

impl<T: Real> Repeat<T> for Groups<'_, T> {
    fn repeated(&self, count: usize) -> Box<dyn Term<T> + '_> {
        Box::new(Groups { count, ..*self })
    }
}

impl<T: Real, A: Atoms<T> + Copy> Repeat<T> for Separable<A> {
    fn repeated(&self, _: usize) -> Box<dyn Term<T> + '_> {
        Box::new(Separable(self.0))
    }
}

pub fn bounds<T: Real>(lower: T, upper: T) -> Within<Zero, T> {
    Zero.within(lower, upper)
}

pub const SCALES: [f64; 7] = [1e-12, 1e-5, 0.1, 1.0, 10.0, 1e5, 1e12];
const TRIALS: usize = 400;

/// A point, the function's value there and a subgradient.
#[derive(Clone, Debug)]
pub struct Known {
    pub z: Vec<f64>,
    pub value: f64,
    pub g: Vec<f64>,
}

/// Draws a [`Known`] whose entries have about the given size.
pub type Formula<'a> = &'a dyn Fn(&mut Rng, f64) -> Known;

pub fn scale(rng: &mut Rng) -> f64 {
    SCALES[rng.usize(..SCALES.len())]
}

/// Often zero or `±size`, so that kinks and ties are common.
pub fn number(rng: &mut Rng, size: f64) -> f64 {
    let magnitude = [0.0, 1.0, 2.0 * rng.f64(), 2.0 * rng.f64()][rng.usize(..4)];
    f64::from((magnitude * if rng.bool() { size } else { -size }) as f32)
}

pub fn numbers(rng: &mut Rng, len: usize, size: f64) -> Vec<f64> {
    (0..len).map(|_| number(rng, size)).collect()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// `a + c·b`.
pub fn along(a: &[f64], c: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + c * b).collect()
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    norm(&along(a, -1.0, b))
}

/// What counts as rounding, relative to the size of the data.
pub fn rounding<T: Real>() -> f64 {
    100.0 * T::EPSILON.wide()
}

pub fn narrow<T: Real>(v: &[f64]) -> Vec<T> {
    v.iter().map(|&v| T::of(v)).collect()
}

fn widen<T: Real>(v: &[T]) -> Vec<f64> {
    v.iter().map(|v| v.wide()).collect()
}

/// A term seen in `f64`. Each call gets exactly the memory that the term asks for, full of NaN.
pub struct Probe<'a, T>(pub &'a dyn Term<T>);

impl<T: Real> Probe<'_, T> {
    fn call<R>(
        &self,
        v: &[f64],
        act: impl FnOnce(&mut [T], &mut Work<'_, T>) -> R,
    ) -> (Vec<f64>, R) {
        let (needs, mut scratch, mut v) = (self.0.needs(v.len()), Scratch::EMPTY, narrow(v));
        assert!(needs.reals <= 8 * v.len() + 16 && scratch.reserve(needs.scratch_bytes));
        let result = act(
            &mut v,
            &mut Work { reals: &mut vec![T::nan(); needs.reals], scratch: &mut scratch },
        );
        (widen(&v), result)
    }

    pub fn prox(&self, v: &[f64], steps: &[f64]) -> Vec<f64> {
        let unset = vec![f64::NAN; v.len()];
        self.call(&unset, |z, work| self.0.prox(&narrow(v), &narrow(steps), z, work)).0
    }

    pub fn value(&self, z: &[f64]) -> f64 {
        self.call(z, |z, work| self.0.value(z, work).wide()).1
    }

    pub fn support(&self, y: &[f64], z: &[f64]) -> (Vec<f64>, f64) {
        self.call(y, |y, work| self.0.support(y, &narrow(z), work).value.wide())
    }

    pub fn recession(&self, d: &[f64]) -> (Vec<f64>, f64) {
        self.call(d, |d, work| self.0.recession(d, work).value.wide())
    }

    pub fn empty_at(&self, len: usize) -> Option<usize> {
        self.call(&vec![0.0; len], |_, work| self.0.empty_at(len, work)).1
    }

    pub fn multipliers(&self, z: &[f64], y: &[f64]) -> Vec<f64> {
        self.call(y, |y, work| self.0.multipliers(&narrow(z), y, work)).0
    }

    pub fn tie(&self, weights: &[f64]) -> Vec<f64> {
        self.call(weights, |weights, _| self.0.tie(weights)).0
    }
}

/// One group's question and answer. `slack` is how far rounding in the function's own data may
/// move the answer, in units of [`rounding`].
#[derive(Debug)]
pub struct Case {
    pub z: Vec<f64>,
    pub g: Vec<f64>,
    pub step: f64,
    pub slack: f64,
}

/// A [`Known`] and a step that keep every number within about `1e±13`.
pub fn draw(rng: &mut Rng, formula: Formula<'_>) -> (Known, f64) {
    loop {
        let (size, step) = (scale(rng), f64::from(scale(rng) as f32));
        let known = formula(rng, size);
        if known.value.abs() < 1e13 && norm(&known.g) < 1e13 && step * norm(&known.g) < 1e13 {
            return (known, step);
        }
    }
}

/// Runs the cases as the consecutive groups of one call, each with its own step: a metric.
pub fn check_prox<T: Real>(name: &str, term: &dyn Term<T>, cases: &[Case]) {
    let v: Vec<f64> = cases.iter().flat_map(|case| along(&case.z, case.step, &case.g)).collect();
    let steps: Vec<f64> = cases.iter().flat_map(|case| vec![case.step; case.z.len()]).collect();
    let found = Probe(term).prox(&v, &steps);
    for (case, found) in cases.iter().zip(found.chunks(cases[0].z.len())) {
        let size = norm(&case.z) + case.step * norm(&case.g) + case.slack + 1e-24;
        let error = distance(found, &case.z) / size;
        assert!(error <= rounding::<T>(), "{name}: error {error:e}, {found:?} for {case:?}");
    }
}

/// `support` must bound `yᵀz` at every point of the domain, and `recession` must bound `gᵀd` for
/// every subgradient. The prox, checked apart, supplies both from points of every size.
pub fn check_certificates<T: Real>(name: &str, term: &dyn Term<T>, len: usize, rng: &mut Rng) {
    let (probe, slack) = (Probe(term), rounding::<T>());
    let graph: Vec<_> = (0..40)
        .map(|_| {
            let size = scale(rng);
            let v = numbers(rng, len, size);
            let z = probe.prox(&v, &vec![1.0; len]);
            assert!(z.iter().all(|z| z.is_finite()), "{name}: {z:?} from {v:?}");
            (along(&v, -1.0, &z), norm(&v) + norm(&z), z)
        })
        .collect();
    for (normal, _, at) in &graph {
        let size = scale(rng);
        for direction in [&numbers(rng, len, size), normal, at] {
            let ((y, bound), (d, slope)) =
                (probe.support(direction, at), probe.recession(direction));
            for (g, size, z) in &graph {
                let allowed = bound + slack * (norm(&y) * size + bound.abs());
                assert!(dot(&y, z) <= allowed, "{name}: support {bound} of {y:?} at {z:?}");
                let allowed = slope + slack * (norm(&d) * (size + 1.0) + slope.abs());
                assert!(dot(&d, g) <= allowed, "{name}: slope {slope} of {d:?} against {g:?}");
            }
        }
    }
}

/// Nothing may panic or hang, whatever it returns.
pub fn check_bad_input<T: Real>(term: &dyn Term<T>, len: usize, rng: &mut Rng) {
    let (probe, huge) = (Probe(term), T::max_value().wide());
    for bad in
        [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, huge, -huge, T::min_positive_value().wide()]
    {
        let mut v = numbers(rng, len, 1.0);
        probe.prox(&v, &vec![bad.abs(); len]);
        v[rng.usize(..len)] = bad;
        for v in [v, vec![bad; len]] {
            let z = probe.prox(&v, &vec![1.0; len]);
            probe.value(&v);
            probe.support(&v, &z);
            probe.recession(&v);
            probe.multipliers(&z, &v);
        }
    }
}

/// The value must match the formula, up to what rounding `z` can do.
pub fn check_value<T: Real>(name: &str, term: &dyn Term<T>, known: &Known, slack: f64) {
    let (found, size) = (Probe(term).value(&known.z), norm(&known.z) * norm(&known.g) + slack);
    let allowed = rounding::<T>() * (known.value.abs() + size) + T::min_positive_value().wide();
    assert!((found - known.value).abs() <= allowed, "{name}: value {found} for {known:?}");
}

/// Everything about a term whose groups all follow `formula`.
pub fn check_term<T: Real>(name: &str, term: &dyn Repeat<T>, formula: Formula<'_>, slack: f64) {
    let rng = &mut Rng::with_seed(1);
    let len = formula(rng, 1.0).z.len();
    for _ in 0..TRIALS {
        let cases = [(); 3].map(|()| {
            let (known, step) = draw(rng, formula);
            check_value(name, term, &known, slack);
            Case { z: known.z, g: known.g, step, slack }
        });
        check_prox(name, &*term.repeated(cases.len()), &cases);
    }
    check_certificates(name, term, len, rng);
    check_bad_input(term, len, rng);
}

/// `λ·(g, −1)` is normal to the epigraph at `(z, f(z))`, and points above it stay.
pub fn check_epigraph<T: Real>(name: &str, term: &dyn Repeat<T>, formula: Formula<'_>, slack: f64) {
    let lifted = |rng: &mut Rng, size: f64| {
        let Known { mut z, value, mut g } = formula(rng, size);
        let inside = rng.usize(..8) == 0;
        z.push(if inside { value + value.abs() + size } else { value });
        g.push(-1.0);
        // A value out of range makes `draw` try again.
        let value = if value.abs() < 1e13 { 0.0 } else { f64::INFINITY };
        Known { g: if inside { vec![0.0; z.len()] } else { g }, z, value }
    };
    check_term(&format!("epigraph of {name}"), term, &lifted, slack);
}

/// Lends the sublevel set at a level to a closure.
type Levels<'a, T> = &'a dyn Fn(f64, &mut dyn FnMut(&dyn Term<T>));

/// `λ·g` is normal to `{f <= f(z)}` at `z`.
fn check_sublevel<T: Real>(name: &str, with: Levels<'_, T>, formula: Formula<'_>) {
    let (name, rng) = (&format!("sublevel of {name}"), &mut Rng::with_seed(2));
    for trial in 0..TRIALS {
        let (Known { z, value, g }, step) = draw(rng, formula);
        // Rounding the level moves the boundary by that much over the slope.
        let (len, slack) = (z.len(), value.abs() / norm(&g));
        if !slack.is_finite() || (value != 0.0 && value.abs() < 1e-30) {
            continue;
        }
        let (ordinary, case) = ((0.01..100.0).contains(&value.abs()), [Case { z, g, step, slack }]);
        with(value, &mut |set| {
            assert_eq!(Probe(set).empty_at(len), None, "{name} at {value}");
            check_prox(name, set, &case);
            if ordinary && trial % 40 == 0 {
                check_certificates(name, set, len, rng);
                check_bad_input(set, len, rng);
            }
        });
    }
    let len = formula(rng, 1.0).z.len();
    with(f64::INFINITY, &mut |set| check_certificates(name, set, len, rng));
}

/// A block atom, its epigraph and its sublevel sets.
pub fn check_block<T: Real>(name: &str, atom: impl Block<T>, formula: Formula<'_>) {
    let len = formula(&mut Rng::with_seed(0), 1.0).z.len();
    check_term(name, &group!(len, atom), formula, 0.0);
    check_epigraph(name, &group!(len + 1, Epigraph(&atom)), formula, 0.0);
    check_sublevel(
        name,
        &|level, check| check(&group!(len, Sublevel { inner: &atom, level: T::of(level) })),
        formula,
    );
}
