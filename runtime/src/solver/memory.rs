//! How the engine's one buffer is divided.

use super::Plan;
use crate::math::{Real, carve, padded};
use crate::method::{Acceleration, Metric, Point, Splitting, StepRule, acceleration};
use crate::model::Layout;

/// The vectors as long as `z`. They come first, so that they can be read between solves.
pub struct Full<'a, T> {
    pub z: &'a mut [T],
    pub y: &'a mut [T],
    pub work: [&'a mut [T]; 3],
    pub constants: &'a mut [T],
    pub penalty: &'a mut [T],
    pub scale: &'a mut [T],
    pub metric: &'a mut [T],
    pub change: &'a mut [T],
    pub spare: [&'a mut [T]; 4],
    /// The derived units of `z` and of `y`.
    pub units: [&'a mut [T]; 2],
    /// The scale that an iterate has given.
    pub rescaled: &'a mut [T],
}

impl<'a, T> Full<'a, T> {
    const VECTORS: usize = 17;

    pub fn carve(memory: &mut &'a mut [T], layout: Layout) -> Self {
        let mut next = || carve(memory, layout.total());
        Self {
            z: next(),
            y: next(),
            work: [next(), next(), next()],
            constants: next(),
            penalty: next(),
            scale: next(),
            metric: next(),
            change: next(),
            spare: [next(), next(), next(), next()],
            units: [next(), next()],
            rescaled: next(),
        }
    }

    /// `z`, `y` or the first work vector, by that order.
    pub fn read(memory: &[T], layout: Layout, position: usize) -> &[T] {
        &memory[position * padded(layout.total())..][..layout.total()]
    }
}

/// The vectors of the loop.
pub struct Loop<'a, T> {
    pub current: Point<'a, T>,
    pub next: Point<'a, T>,
    pub trial: Point<'a, T>,
    /// `1/ρ` over the split.
    pub steps: &'a mut [T],
    /// `ρ` for each entry of a state.
    pub weights: &'a mut [T],
    pub metric: &'a mut [T],
    pub step: &'a mut [T],
    pub acceleration: &'a mut [T],
}

/// The lengths of the parts of [`Loop`], for a split of `len` entries.
const fn lengths<T: Real, P: Plan<T>>(layout: Layout, len: usize) -> [usize; 8] {
    let (copies, proximal) = (P::Splitting::COPIES, padded(layout.owned + layout.cheap));
    let point = Point::<T>::room(len, copies);
    [
        point,
        point,
        if P::Acceleration::TRIES { point } else { 0 },
        padded(len),
        padded(len * copies),
        <P::Metric<'_>>::VECTORS * proximal,
        P::Step::VECTORS * proximal,
        acceleration::room(P::Acceleration::DEPTH, len * copies),
    ]
}

impl<'a, T: Real> Loop<'a, T> {
    pub fn carve<P: Plan<T>>(memory: &mut &'a mut [T], layout: Layout, len: usize) -> Self {
        let [mut current, mut next, mut trial, steps, weights, metric, step, acceleration] =
            lengths::<T, P>(layout, len).map(|len| carve(memory, len));
        let copies = P::Splitting::COPIES;
        Self {
            current: Point::carve(&mut current, len, copies),
            next: Point::carve(&mut next, len, copies),
            trial: Point::carve(&mut trial, if P::Acceleration::TRIES { len } else { 0 }, copies),
            steps: &mut steps[..len],
            weights: &mut weights[..len * copies],
            metric,
            step,
            acceleration,
        }
    }
}

/// The length of [`Plan::Memory`], for a split of `len` entries and terms that need `work` numbers.
pub const fn engine_room<T: Real, P: Plan<T>>(layout: Layout, len: usize, work: usize) -> usize {
    let lengths = lengths::<T, P>(layout, len);
    let mut room = Full::<T>::VECTORS * padded(layout.total()) + padded(layout.variables()) + work;
    let mut part = 0;
    while part < lengths.len() {
        room += lengths[part];
        part += 1;
    }
    room
}
