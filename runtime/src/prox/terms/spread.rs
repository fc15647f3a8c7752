//! Whether threads may share a term. That goes by type, since a user's function need not be `Sync`.

use crate::math::threads;

pub trait Spread<F>: Copy + Sync {
    /// Runs `job` once for each item.
    fn each<I>(self, atom: F, items: I, job: impl Fn(F, I::Item) + Sync)
    where
        I: ExactSizeIterator + Send;
}

#[derive(Clone, Copy)]
pub struct Alone;

impl<F: Copy> Spread<F> for Alone {
    #[inline]
    fn each<I: Iterator>(self, atom: F, items: I, job: impl Fn(F, I::Item)) {
        items.for_each(|item| job(atom, item));
    }
}

#[derive(Clone, Copy)]
pub struct Shared;

impl<F: Copy + Sync> Spread<F> for Shared {
    #[inline]
    fn each<I>(self, atom: F, items: I, job: impl Fn(F, I::Item) + Sync)
    where
        I: ExactSizeIterator + Send,
    {
        if items.len() == 1 {
            return Alone.each(atom, items, job);
        }
        threads::share(items, |item| job(atom, item));
    }
}
