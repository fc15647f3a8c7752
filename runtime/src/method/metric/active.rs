//! The active metric: heavy where the prox is flat, light where it is the identity.
//!
//! An entry at a bound or a kink behaves as an equality, and one that is clear of them as if it
//! were not there. For a smooth term the rule moves the weight towards the term's curvature.

use super::Metric;
use crate::math::vector::update;
use crate::math::{Real, Shelf, carve};
use crate::method::Progress;
use crate::problem::{Problem, is_piecewise_linear};

/// The factor by which one review may change a weight.
const GROWTH: f64 = 10.0;

/// Ruiz's weights, each times a boost that follows the entry's behaviour.
#[derive(Default)]
pub struct Active {
    watching: bool,
}

/// The furthest that a boost goes from one.
fn spread<T: Real>() -> T {
    T::by_precision(1e3, 1e2)
}

/// The boosts, and since the last review the distances that `z` and `v − z` have travelled.
fn parts<T>(mut memory: &mut [T], len: usize) -> [&mut [T]; 3] {
    [(); 3].map(|()| carve(&mut memory, len))
}

impl Active {
    pub const VECTORS: usize = 3;
}

impl<T: Real> Metric<T> for Active {
    fn extremes(&self) -> (T, T) {
        (spread(), T::by_precision(1e-5, 1e-3))
    }

    fn start(
        &mut self,
        problem: &mut Problem<'_, T>,
        metric: &mut [T],
        memory: &mut [T],
        cold: bool,
    ) {
        let entries = problem.layout.proximal();
        let [boost, ..] = parts(memory, entries.len());
        self.watching = false;
        if cold {
            problem.model.terms(&mut |_, place, term| {
                for (i, at) in place.enumerate() {
                    let pinned = term.pieces(i).is_some_and(|p| p.lower == p.upper);
                    boost[at - entries.start] = if pinned { spread() } else { T::ONE };
                }
            });
        }
        for (i, &boost) in entries.zip(&*boost) {
            metric[i] = boost * problem.unit(i);
        }
    }

    fn shelve(&mut self, shelf: &mut Shelf<'_, '_, T>) {
        shelf.flag(&mut self.watching);
    }

    fn metric_scale(&self, _: &Problem<'_, T>, _: &[T]) -> T {
        T::ONE
    }

    fn update(
        &mut self,
        problem: &Problem<'_, T>,
        progress: &Progress<'_, '_, T>,
        metric: &mut [T],
        memory: &mut [T],
    ) -> bool {
        let Progress { before, after, proximal, .. } = progress;
        let [boost, moved, pushed] = parts(memory, proximal.len());
        if !core::mem::replace(&mut self.watching, !progress.review) {
            moved.fill(T::ZERO);
            pushed.fill(T::ZERO);
        }
        let [v, z, v0, z0] = [&after.reflection, &after.prox, &before.reflection, &before.prox]
            .map(|vector| &vector[proximal.clone()]);
        update(moved, [z, z0], |sum, [z, z0]| sum + (z - z0).abs());
        update(pushed, [v, z, v0, z0], |sum, [v, z, v0, z0]| sum + ((v - z) - (v0 - z0)).abs());
        if !progress.review {
            return false;
        }

        // `pushed` becomes the factor for each entry, and then the block's mean of those.
        // On a curve an entry is never quite flat or free, so less evidence has to do.
        let clear = T::of(if is_piecewise_linear(problem.model) { 0.02 } else { 0.1 });
        let growth = T::of(GROWTH);
        update(pushed, [moved], |pushed, [moved]| {
            let up = if moved < clear * pushed { growth } else { T::ONE };
            if pushed < clear * moved { growth.recip() } else { up }
        });
        let first = problem.layout.free;
        problem.model.terms(&mut |_, place, term| {
            term.tie(&mut pushed[place.start - first..place.end - first])
        });
        let mut changed = false;
        let weights = &mut metric[problem.layout.proximal()];
        for ((boost, weight), &factor) in boost.iter_mut().zip(weights).zip(&*pushed) {
            let next = (*boost * factor).clip(spread::<T>().recip(), spread());
            if !(T::of(0.5)..=T::of(2.0)).contains(&(next / *boost)) {
                (*weight, *boost, changed) = (*weight * next / *boost, next, true);
            }
        }
        changed
    }
}
