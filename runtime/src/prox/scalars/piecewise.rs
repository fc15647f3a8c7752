//! The piecewise-linear atoms. Each is its [`Pieces`] and its value.

use crate::math::Real;
use crate::prox::{Interval, Pieces, Scalar};

/// `0`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Zero;

impl<T: Real> Scalar<T> for Zero {
    const VECTORISES: bool = true;

    #[inline(always)]
    fn slopes(&self) -> Interval<T> {
        Interval::point(T::ZERO)
    }

    #[inline(always)]
    fn infimum(&self) -> T {
        T::ZERO
    }

    #[inline(always)]
    fn weight(&self) -> T {
        T::ZERO
    }

    #[inline(always)]
    fn pieces(&self) -> Option<Pieces<T>> {
        Some(Pieces::centred(T::ZERO, T::ZERO, T::ZERO))
    }

    #[inline(always)]
    fn value(&self, _: T) -> T {
        T::ZERO
    }

    #[inline(always)]
    fn subgradients(&self, _: T) -> Interval<T> {
        Interval::point(T::ZERO)
    }

    #[inline(always)]
    fn prox(&self, v: T, _: T) -> T {
        v
    }
}

macro_rules! kinked {
    ($atom:ty, |$this:ident, $z:ident| $value:expr, $pieces:expr) => {
        impl<T: Real> Scalar<T> for $atom {
            const VECTORISES: bool = true;

            #[inline(always)]
            fn slopes(&$this) -> Interval<T> {
                let Pieces { fall, rise, .. } = $pieces;
                Interval::new(-fall, rise)
            }

            #[inline(always)]
            fn infimum(&$this) -> T {
                $this.value($pieces.left)
            }

            #[inline(always)]
            fn pieces(&$this) -> Option<Pieces<T>> {
                Some($pieces)
            }

            #[inline(always)]
            fn value(&$this, $z: T) -> T {
                $value
            }

            #[inline(always)]
            fn subgradients(&$this, z: T) -> Interval<T> {
                $pieces.subdifferential(z)
            }

            #[inline(always)]
            fn prox(&$this, v: T, step: T) -> T {
                $pieces.nearest(v, step)
            }
        }
    };
}

/// `|z|`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Abs;

kinked!(Abs, |self, z| z.abs(), Pieces::centred(T::ZERO, T::ONE, T::ONE));

/// `max(z, 0)`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pos;

kinked!(Pos, |self, z| z.at_least(T::ZERO), Pieces::centred(T::ZERO, T::ZERO, T::ONE));

/// `max(−z, 0)`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Neg;

kinked!(Neg, |self, z| (T::ZERO - z).at_least(T::ZERO), Pieces::centred(T::ZERO, T::ONE, T::ZERO));

/// `max(lower − z, 0) + max(z − upper, 0)`. The two may cross.
#[derive(Clone, Copy, Debug)]
pub struct Hinges<T> {
    pub(in crate::prox) lower: T,
    upper: T,
}

impl<T> Hinges<T> {
    #[inline(always)]
    pub fn new(lower: T, upper: T) -> Self {
        Self { lower, upper }
    }
}

kinked!(
    Hinges<T>,
    |self, z| (self.lower - z).at_least(T::ZERO) + (z - self.upper).at_least(T::ZERO),
    Pieces {
        left: self.lower.at_most(self.upper),
        right: self.upper.at_least(self.lower),
        ..Pieces::centred(T::ZERO, T::ONE, T::ONE)
    }
);

/// `max(|z| − c, 0)`, for `c` of either sign.
#[derive(Clone, Copy, Debug)]
pub struct Deadzone<T> {
    c: T,
}

impl<T> Deadzone<T> {
    #[inline(always)]
    pub fn new(c: T) -> Self {
        Self { c }
    }
}

kinked!(
    Deadzone<T>,
    |self, z| (z.abs() - self.c).at_least(T::ZERO),
    Pieces::centred(self.c.clip(T::ZERO, T::max_value()), T::ONE, T::ONE)
);
