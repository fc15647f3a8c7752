//! How the engine's one buffer is divided.

use crate::math::{Real, carve, padded};
use crate::method::{Footprint, Point, acceleration};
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
    /// The scale that an iterate has given.
    pub rescaled: &'a mut [T],
    /// As long as `x`: the centre with its gradient. While the objective is switched off, the first
    /// holds the ray that waits for a feasible point.
    pub centre: [&'a mut [T]; 2],
}

impl<'a, T> Full<'a, T> {
    const VECTORS: usize = 15;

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
            rescaled: next(),
            centre: [carve(memory, layout.variables()), carve(memory, layout.variables())],
        }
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
const fn lengths(footprint: Footprint, layout: Layout, len: usize) -> [usize; 8] {
    let (Footprint { copies, metric, step, tries, depth }, proximal) =
        (footprint, padded(layout.owned + layout.cheap));
    let point = Point::<f32>::memory_len(len, copies);
    [
        point,
        point,
        if tries { point } else { 0 },
        padded(len),
        padded(len * copies),
        metric * proximal,
        step * proximal,
        acceleration::memory_len(depth, len * copies),
    ]
}

impl<'a, T: Real> Loop<'a, T> {
    pub fn carve(
        memory: &mut &'a mut [T],
        footprint: Footprint,
        layout: Layout,
        len: usize,
    ) -> Self {
        let [mut current, mut next, mut trial, steps, weights, metric, step, acceleration] =
            lengths(footprint, layout, len).map(|len| carve(memory, len));
        let copies = footprint.copies;
        Self {
            current: Point::carve(&mut current, len, copies),
            next: Point::carve(&mut next, len, copies),
            trial: Point::carve(&mut trial, if footprint.tries { len } else { 0 }, copies),
            steps: &mut steps[..len],
            weights: &mut weights[..len * copies],
            metric,
            step,
            acceleration,
        }
    }
}

/// The part of [`engine_capacity`] for the derived units of `z` and `y`, which follow the loop's
/// vectors. Matrices that derive none go without it.
pub const fn units_capacity(layout: Layout) -> usize {
    2 * padded(layout.total())
}

/// The length of the engine's buffer, for a split of `len` entries and terms that need `work` numbers.
pub const fn engine_capacity(
    footprint: Footprint,
    layout: Layout,
    len: usize,
    work: usize,
) -> usize {
    let lengths = lengths(footprint, layout, len);
    let mut total =
        Full::<f32>::VECTORS * padded(layout.total()) + 2 * padded(layout.variables()) + work;
    total += units_capacity(layout);
    let mut part = 0;
    while part < lengths.len() {
        total += lengths[part];
        part += 1;
    }
    total
}
