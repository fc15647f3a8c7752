//! The numbers of a term, as data. So its loops are compiled here, and not for each model.

use core::marker::PhantomData;

use super::separable::Atoms;
use crate::math::Real;
use crate::math::vector::vectorised;
use crate::prox::Scalar;
use crate::prox::combinators::{Of, Times, Within};

/// The entries of one pass of a vectorised loop. Its branches on the coefficients are paid once for them.
const LANES: usize = 16;

/// A number for each entry or group.
#[derive(Clone, Copy)]
pub enum Coefficient<'a, T> {
    Uniform(T),
    Each(&'a [T]),
}

impl<T: Copy> Coefficient<'_, T> {
    #[inline(always)]
    pub(in crate::prox) fn at(self, i: usize) -> T {
        match self {
            Self::Uniform(value) => value,
            Self::Each(values) => values[i],
        }
    }

    /// Those from `first` on.
    pub(super) fn skip(self, first: usize) -> Self {
        if let Self::Each(values) = self { Self::Each(&values[first..]) } else { self }
    }

    #[inline(always)]
    fn lanes(self, first: usize) -> [T; LANES] {
        match self {
            Self::Uniform(value) => [value; LANES],
            Self::Each(values) => values[first..first + LANES].as_chunks().0[0],
        }
    }
}

/// The functions of one number that differ only in their arguments, such as the width of `huber`.
pub trait Family<T: Real>: Scalar<T> {
    fn with(arguments: [T; 2]) -> Self;
}

/// `weight · f(scale·z + shift)` on `lower <= z <= upper`, for `f` of the family `F`. Unless it is
/// `MAPPED`, the scale is one and the shift is zero.
#[derive(Clone, Copy)]
pub struct Coefficients<'a, T, F, const MAPPED: bool> {
    pub family: PhantomData<fn() -> F>,
    pub arguments: [Coefficient<'a, T>; 2],
    pub scale: Coefficient<'a, T>,
    pub shift: Coefficient<'a, T>,
    pub weight: Coefficient<'a, T>,
    pub lower: Coefficient<'a, T>,
    pub upper: Coefficient<'a, T>,
}

impl<T: Real, F, const MAPPED: bool> Coefficients<'_, T, F, MAPPED> {
    /// The function alone.
    pub const PLAIN: Self = Self {
        family: PhantomData,
        arguments: [Coefficient::Uniform(T::ZERO); 2],
        scale: Coefficient::Uniform(T::ONE),
        shift: Coefficient::Uniform(T::ZERO),
        weight: Coefficient::Uniform(T::ONE),
        lower: Coefficient::Uniform(T::NEG_INFINITY),
        upper: Coefficient::Uniform(T::INFINITY),
    };
}

macro_rules! atoms {
    ($mapped:literal, $inner:ty, |$f:ident, $scale:pat_param, $shift:pat_param| $map:expr) => {
        impl<T: Real, F: Family<T>> Coefficients<'_, T, F, $mapped> {
            #[inline(always)]
            fn atom(
                arguments: [T; 2],
                [$scale, $shift, weight, lower, upper]: [T; 5],
            ) -> Within<Times<$inner, T>, T> {
                let $f = F::with(arguments);
                $map.times(weight).within(lower, upper)
            }
        }

        impl<T: Real, F: Family<T>> Atoms<T> for Coefficients<'_, T, F, $mapped> {
            type Atom = Within<Times<$inner, T>, T>;

            // Inlined, it has each loop copied for every mix of numbers and slices. That is too much
            // for a microcontroller's flash.
            #[cfg_attr(target_os = "none", inline(never))]
            #[cfg_attr(not(target_os = "none"), inline(always))]
            fn at(&self, i: usize) -> Self::Atom {
                let Self { arguments: [a, b], scale, shift, weight, lower, upper, .. } = *self;
                Self::atom(
                    [a.at(i), b.at(i)],
                    [scale.at(i), shift.at(i), weight.at(i), lower.at(i), upper.at(i)],
                )
            }

            fn prox_in_lanes(
                &self,
                first: usize,
                v: &[T],
                step: Coefficient<'_, T>,
                z: &mut [T],
            ) -> usize {
                if cfg!(not(target_os = "none")) && F::VECTORISES && z.len() >= LANES {
                    self.lanes(
                        Self::atom,
                        first,
                        v,
                        step,
                        z,
                        #[inline(always)]
                        |atom, v, step| atom.prox(v, step),
                    )
                } else {
                    0
                }
            }

            fn map_in_lanes(
                &self,
                first: usize,
                z: &[T],
                out: &mut [T],
                f: impl Fn(Self::Atom, T) -> T,
            ) -> usize {
                if cfg!(not(target_os = "none")) && F::VECTORISES && z.len() >= LANES {
                    self.lanes(
                        Self::atom,
                        first,
                        z,
                        Coefficient::Uniform(T::ZERO),
                        out,
                        #[inline(always)]
                        move |atom, z, _| f(atom, z),
                    )
                } else {
                    0
                }
            }

            #[cfg(feature = "std")]
            fn expand_in_lanes(&self, z: &[T], damping: T, out: [&mut [T]; 2]) -> (usize, f64) {
                if F::DERIVATIVES_VECTORISE {
                    self.expand_lanes(Self::atom, z, damping, out)
                } else {
                    (0, 0.0)
                }
            }
        }
    };
}

atoms!(false, F, |f, _, _| f);
atoms!(true, Of<F, T>, |f, scale, shift| f.of(scale, shift));

impl<T: Real, F: Family<T>, const MAPPED: bool> Coefficients<'_, T, F, MAPPED> {
    /// `z = f(atom, v, step)` in whole lanes, given how the coefficients make an atom.
    #[inline(always)]
    fn lanes<S: Scalar<T>>(
        self,
        atom: impl Fn([T; 2], [T; 5]) -> S,
        first: usize,
        v: &[T],
        step: Coefficient<'_, T>,
        z: &mut [T],
        f: impl Fn(S, T, T) -> T,
    ) -> usize {
        let (v, z) = (v.as_chunks::<LANES>().0, z.as_chunks_mut::<LANES>().0);
        let done = LANES * z.len();
        vectorised(
            #[inline(always)]
            move || {
                // A copy cannot alias `z`, so the coefficients stay in registers.
                let Self { arguments: [a, b], scale, shift, weight, lower, upper, .. } = self;
                for (k, (z, &v)) in z.iter_mut().zip(v).enumerate() {
                    let (at, step) = (first + k * LANES, step.lanes(k * LANES));
                    let (a, b, scale, shift) =
                        (a.lanes(at), b.lanes(at), scale.lanes(at), shift.lanes(at));
                    let (weight, lower, upper) =
                        (weight.lanes(at), lower.lanes(at), upper.lanes(at));
                    for i in 0..LANES {
                        let atom =
                            atom([a[i], b[i]], [scale[i], shift[i], weight[i], lower[i], upper[i]]);
                        z[i] = f(atom, v[i], step[i]);
                    }
                }
            },
        );
        done
    }

    /// [`Atoms::expand_in_lanes`], given how the coefficients make an atom.
    #[cfg(feature = "std")]
    #[inline(always)]
    fn expand_lanes<S: Scalar<T>>(
        self,
        atom: impl Fn([T; 2], [T; 5]) -> S,
        z: &[T],
        damping: T,
        out: [&mut [T]; 2],
    ) -> (usize, f64) {
        let (z, [slopes, curvatures]) =
            (z.as_chunks::<LANES>().0, out.map(|out| out.as_chunks_mut::<LANES>().0));
        let total = vectorised(
            #[inline(always)]
            move || {
                let Self { arguments: [a, b], scale, shift, weight, lower, upper, .. } = self;
                let mut totals = [0.0; LANES];
                for (k, ((&z, slope), curvature)) in
                    z.iter().zip(slopes).zip(curvatures).enumerate()
                {
                    let at = k * LANES;
                    let (a, b, scale) = (a.lanes(at), b.lanes(at), scale.lanes(at));
                    let (shift, weight) = (shift.lanes(at), weight.lanes(at));
                    let (lower, upper) = (lower.lanes(at), upper.lanes(at));
                    for i in 0..LANES {
                        let atom =
                            atom([a[i], b[i]], [scale[i], shift[i], weight[i], lower[i], upper[i]]);
                        let value;
                        [value, slope[i], curvature[i]] =
                            super::summands::damped(atom, z[i], damping);
                        totals[i] += value.wide();
                    }
                }
                totals.iter().sum()
            },
        );
        (LANES * z.len(), total)
    }
}
