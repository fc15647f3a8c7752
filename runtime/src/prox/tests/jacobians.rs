//! Checks each Jacobian, and the gradient in each coefficient, against central differences of the prox.

use std::prelude::rust_2024::*;
use std::{format, vec};

use fastrand::Rng;

use super::harness::{along, distance, dot, narrow};
use crate::math::{Real, Scratch};
use crate::prox::jacobian::{Differentiable, Linearised, Side, Slot, names};
use crate::prox::{self, Function, Term, Work};

const TRIALS: usize = 60;
const DIFFERENCE: f64 = 1e-5;

/// The numbers of a term, in the order of their [`Slot`]s.
type Numbers<T> = [T; 6];
const SLOTS: [Slot; 6] = [
    Slot::FirstArgument,
    Slot::SecondArgument,
    Slot::Shift,
    Slot::Weight,
    Slot::Lower,
    Slot::Upper,
];

type Forward<'a> = &'a dyn Fn(Numbers<f64>, &mut dyn FnMut(&dyn Term<f64>));
type Backward<'a, T> = &'a dyn Fn(Numbers<T>, &mut dyn FnMut(&dyn Linearised<T>));

/// Checks a term that is written once, in the words of generated code. It has these numbers, and
/// the gradients in those at the `slots` are checked too.
macro_rules! check {
    ($len:expr, $numbers:expr, $slots:expr, |$n:pat_param| $term:expr) => {
        check::<T>(
            (stringify!($term), $len, $numbers, &$slots),
            &|$n, visit| visit(&$term),
            &|$n, visit| {
                use names as prox;
                visit(&$term)
            },
        )
    };
}

fn prox_of(forward: Forward<'_>, numbers: Numbers<f64>, v: &[f64], step: f64) -> Vec<f64> {
    let mut z = vec![0.0; v.len()];
    forward(numbers, &mut |term| {
        let work = &mut Work {
            reals: &mut vec![0.0; term.needs(v.len()).reals],
            scratch: &mut Scratch::EMPTY.clone(),
        };
        term.prox(v, &vec![step; v.len()], &mut z, work);
    });
    z
}

/// `J·direction`, the gradient of `directionᵀ prox` in each number, and the diagonal. Nothing at a kink.
fn linearised<T: Real>(
    term: &dyn Linearised<T>,
    [v, direction, window]: [&[f64]; 3],
    step: f64,
) -> Option<[Vec<f64>; 3]> {
    let (len, [kept, work]) = (v.len(), term.memory(v.len()));
    assert!(kept <= 10 * len && work <= 20 * len + 64, "a solver with no heap has no more room");
    let [mut kept, mut reals, mut diagonal, mut image] =
        [kept, work, len, len].map(|len| vec![T::nan(); len]);
    let [mut v, direction, mut window, step] =
        [v, direction, window, &vec![step; len]].map(narrow::<T>);
    let (mut scratch, mut gradients) = (Scratch::EMPTY, vec![[T::ZERO; 8]; len]);
    let work = &mut Work { reals: &mut reals, scratch: &mut scratch };
    term.linearise(
        Side { v: &mut v, step: &step, window: &mut window },
        &mut kept,
        &mut diagonal,
        work,
    );
    term.multiply([&kept, &diagonal], &direction, &mut image, work);
    term.pull_back([&v, &step, &kept], &direction, &mut gradients, work);
    let totals = SLOTS.map(|slot| gradients.iter().map(|each| each[slot as usize]).sum::<T>());
    let widen = |values: &[T]| values.iter().map(|value| value.wide()).collect();
    window
        .iter()
        .all(|&across| across == T::ZERO)
        .then(|| [widen(&image), widen(&totals), widen(&diagonal)])
}

fn check<T: Real>(
    (name, len, numbers, slots): (&str, usize, Numbers<f64>, &[Slot]),
    forward: Forward<'_>,
    backward: Backward<'_, T>,
) {
    let (mut rng, mut checked, tolerance) =
        (Rng::with_seed(7), 0, T::by_precision(1e-6, 2e-3).wide());
    for _ in 0..TRIALS {
        let mut draw = |size: f64| Vec::from_iter((0..len).map(|_| size * (2.0 * rng.f64() - 0.8)));
        let (v, direction, window) = (draw(2.0), draw(1.0), draw(3e-4));
        let (step, mut found) = ([0.05, 0.4, 3.0][rng.usize(..3)], None);
        backward(numbers.map(T::of), &mut |term| {
            found = linearised(term, [&v, &direction, &window], step)
        });
        let Some([image, gradients, diagonal]) = found else { continue };
        let context = format!("{name} at {v:?} with the step {step}");
        let slope = |moved: &dyn Fn(f64) -> Vec<f64>| {
            let change = along(&moved(DIFFERENCE), -1.0, &moved(-DIFFERENCE));
            Vec::from_iter(change.iter().map(|change| change / (2.0 * DIFFERENCE)))
        };
        let expected = slope(&|by| prox_of(forward, numbers, &along(&v, by, &direction), step));
        assert!(distance(&image, &expected) <= tolerance, "{context}: {image:?}, not {expected:?}");
        for (&diagonal, &moves) in diagonal.iter().zip(&expected) {
            assert!(
                (0.0..=1.0 + tolerance).contains(&diagonal),
                "{context}: a diagonal of {diagonal}"
            );
            assert!(diagonal > 0.0 || moves.abs() <= tolerance, "{context}: a pinned entry moves");
        }
        for slot in slots.iter().map(|&slot| slot as usize) {
            let moved =
                |by: f64| core::array::from_fn(|k| numbers[k] + if k == slot { by } else { 0.0 });
            let expected = dot(&direction, &slope(&|by| prox_of(forward, moved(by), &v, step)));
            let (found, size) = (gradients[slot], 1.0 + expected.abs());
            assert!(
                (found - expected).abs() <= 10.0 * tolerance * size,
                "{context}: {found} in slot {slot}, not {expected}"
            );
        }
        checked += 1;
    }
    assert!(10 * checked >= 8 * TRIALS, "{name} has a kink at most points");
}

fn entry_by_entry<T: Real>() {
    use Slot::*;
    macro_rules! separable {
        ($($family:ident $(<$float:tt>)?: $arguments:expr, [$($slot:ident),*];)*) => {$(
            let ([first, second], slots) = ($arguments, [$($slot,)* Shift, Weight, Lower, Upper]);
            check!(4, [first, second, 0.3, 0.7, -1.5, 1.2], slots, |n| {
                let [first, second, shift, weight, lower, upper] = n.map(prox::Uniform);
                let scale = prox::Uniform(Real::of(-0.8));
                prox::Separable(prox::Coefficients::<_, prox::$family $(<$float>)?, true> {
                    arguments: [first, second], scale, shift, weight, lower, upper, ..prox::Coefficients::PLAIN
                })
            });
        )*};
    }
    let none = [0.0; 2];
    separable! {
        Zero: none, []; Abs: none, []; Pos: none, []; Neg: none, []; Square: none, []; NegSqrt: none, [];
        InvPos: none, []; Exp: none, []; XExp: none, []; Logistic: none, []; NegLog: none, []; NegEntr: none, [];
        Deadzone<_>: [0.4, 0.0], [FirstArgument];
        Hinges<_>: [-0.2, 0.5], [FirstArgument, SecondArgument];
        Hinges<_>: [0.5, -0.2], [FirstArgument, SecondArgument];
        Huber<_>: [0.4, 0.0], [FirstArgument];
        Power<_>: [4.0, 0.0], []; Power<_>: [1.5, 0.0], []; Power<_>: [-2.0, 0.0], [];
        NegPower<_>: [0.3, 0.0], [];
        RelEntrFrom<_>: [0.6, 0.0], [FirstArgument];
        KlDivFrom<_>: [0.6, 0.0], [FirstArgument];
    }
    check!(9, [0.0, 0.0, 0.0, 0.7, -0.5, 1.2], [Weight, Lower, Upper], |n| prox::Symmetric {
        order: 3,
        inner: &prox::Separable(prox::Coefficients::<_, prox::Abs, false> {
            weight: prox::Uniform(n[3]),
            lower: prox::Uniform(n[4]),
            upper: prox::Uniform(n[5]),
            ..prox::Coefficients::PLAIN
        })
    });
}

/// `Σ |xᵢ| + ½xᵢ²`.
#[derive(Clone)]
struct Net;

impl<T: Real> Function<T> for Net {
    fn value(&self, x: &[T]) -> T {
        x.iter().map(|&x| x.abs() + T::of(0.5) * x * x).sum()
    }

    fn prox(&self, v: &[T], step: T, out: &mut [T]) {
        out.iter_mut()
            .zip(v)
            .for_each(|(out, &v)| *out = (v - v.clip(-step, step)) / (T::ONE + step));
    }
}

impl<T: Real> Differentiable<T> for Net {
    fn prox_jacobian(&self, v: &[T], step: T, direction: &[T], out: &mut [T]) {
        for ((out, v), &direction) in out.iter_mut().zip(v).zip(direction) {
            *out = if v.abs() > step { direction / (T::ONE + step) } else { T::ZERO };
        }
    }
}

/// Two groups of `len` entries in this role.
macro_rules! groups {
    ($len:expr, $interleaved:expr, $role:expr, $atom:expr) => {
        prox::Groups {
            len: $len,
            count: 2,
            interleaved: $interleaved,
            role: Borrowed::role(&$role),
            atom: prox::Atom::User(&$atom),
        }
    };
}

/// A role as each kind of `Groups` takes it.
trait Borrowed<'a, R> {
    fn role(&'a self) -> R;
}

impl<'a, R: prox::terms::roles::Role<f64>> Borrowed<'a, &'a dyn prox::terms::roles::Role<f64>>
    for R
{
    fn role(&'a self) -> &'a dyn prox::terms::roles::Role<f64> {
        self
    }
}

impl<'a, T: Copy> Borrowed<'a, Self> for names::CompiledRole<'a, T> {
    fn role(&'a self) -> Self {
        *self
    }
}

fn in_groups<T: Real>() {
    macro_rules! in_every_role {
        ($($len:literal, level $level:literal: |$n:pat_param| $atom:expr;)*) => {$(
            let (slots, numbers) = ([Slot::FirstArgument, Slot::Weight], |weight| [0.6, 0.0, 0.0, weight, 0.0, 0.0]);
            check!(2 * $len, numbers(0.7), slots, |[$n, _, _, weight, ..]| groups!($len, true, prox::Costs(prox::Uniform(weight)), $atom));
            check!(2 * $len, numbers($level), slots, |[$n, _, _, level, ..]| groups!($len, false, prox::Levels(prox::Uniform(level)), $atom));
            check!(2 * $len + 2, numbers(0.0), slots[..1], |[$n, ..]| groups!($len + 1, false, prox::Epigraphs, $atom));
        )*};
    }
    in_every_role! {
        3, level 1.5: |_| prox::Norm1;
        3, level 1.5: |_| prox::Norm2;
        3, level 1.0: |_| prox::NormInf;
        3, level 0.5: |_| prox::Max;
        3, level 0.2: |_| prox::NegMin;
        3, level 1.5: |_| prox::SumSquares;
        5, level 1.0: |_| prox::SumLargest::new(Real::of(2.0));
        3, level 1.5: |_| prox::LogSumExp;
        3, level -0.8: |_| prox::NegGeoMean;
        3, level 1.5: |_| prox::PNorm::new(Real::of(1.5));
        3, level 1.5: |_| prox::PNorm::new(Real::of(3.0));
        3, level -2.0: |_| prox::NegPNorm::new(Real::of(0.5));
        3, level -0.3: |_| prox::NegPNorm::new(Real::of(-1.0));
        9, level 2.0: |_| prox::TrInv::new(3, 3);
        9, level 0.1: |_| prox::NegVonNeumannEntr::new(3, 3);
        9, level 1.0: |_| prox::LambdaSumLargest::new(3, 3, 2);
        3, level 1.0: |_| prox::QuadOverLin;
        2, level 0.2: |_| prox::RelEntr;
        2, level 0.2: |_| prox::KlDiv;
        3, level 0.8: |width| prox::Total(prox::Huber::new(width));
        3, level 0.3: |from| prox::Total(prox::KlDivFrom::new(from));
        3, level 0.3: |from| prox::Total(prox::RelEntrFrom::new(from));
        3, level 3.0: |_| prox::Total(prox::Exp);
        3, level 0.5: |_| prox::Total(prox::Pos);
        3, level -2.0: |_| prox::Total(prox::NegSqrt);
        3, level 1.5: |_| prox::User(&Net);
        9, level 1.0: |_| prox::LambdaMax::new(3, 3);
        9, level 0.5: |_| prox::NegLogDet::new(3, 3);
        6, level 2.0: |_| prox::NormNuc::new(3, 2);
        8, level 2.0: |_| prox::NormNuc::new(2, 4);
        6, level 1.5: |_| prox::SigmaMax::new(2, 3);
        9, level 1.5: |_| prox::SigmaMax::new(3, 3);
        1, level 0.5: |_| prox::SigmaMax::new(1, 1);
    }
    let none = [0.0; 6];
    check!(18, none, [], |_| groups!(9, false, prox::Members, prox::PsdCone::new(3)));
    check!(18, none, [], |_| groups!(9, false, prox::Members, prox::PsdPart::new(3)));
    check!(4, none, [], |_| groups!(2, false, prox::Members, prox::ScalarEpigraph(prox::Logistic)));
    check!(4, none, [], |_| groups!(2, true, prox::Members, prox::ScalarEpigraph(prox::Square)));
}

in_both_precisions!(entry_by_entry, in_groups);
