//! The entries of `z` that can join the working set: those with a finite bound or a kink.

use crate::math::Real;
use crate::model::Model;
use crate::prox::Pieces;

pub struct Entries<'a, T> {
    pub places: &'a mut [u32],
    /// Those of [`Pieces`], in their order.
    pub pieces: &'a mut [[T; 6]],
    pub count: &'a mut usize,
}

impl<T: Real> Entries<'_, T> {
    /// Reads the terms, and returns whether the entries are the same ones as before.
    ///
    /// A multiplier in `y` that was the slope beside a kink becomes the new slope there. Otherwise a
    /// larger weight would put every entry back on its kink, and lose the warm start.
    pub fn read(&mut self, model: &dyn Model<T>, y: &mut [T]) -> bool {
        let (before, mut count, mut same) = (*self.count, 0, true);
        model.terms(&mut |_, place, term| {
            for (i, place) in place.enumerate() {
                let Some(Pieces { lower, upper, left, right, fall, rise }) = term.pieces(i) else {
                    break;
                };
                if !(lower.is_finite() || upper.is_finite() || fall + rise > T::ZERO) {
                    continue;
                }
                same &= count < before && self.places[count] == place as u32;
                let [.., old_fall, old_rise] = self.pieces[count];
                match y.get_mut(place).filter(|y| same && **y != T::ZERO) {
                    Some(y) if *y == old_rise => *y = rise,
                    Some(y) if *y == -old_fall => *y = -fall,
                    _ => {}
                }
                (self.places[count], self.pieces[count]) =
                    (place as u32, [lower, upper, left, right, fall, rise]);
                count += 1;
            }
        });
        *self.count = count;
        same && count == before
    }
}
