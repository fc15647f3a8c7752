//! The σ or β that the affine block lacks, taken from the cheap terms.
//!
//! By Giselsson and Boyd's Proposition 5, a function whose second derivative lies between `m` and
//! `L` has a dual whose curvature in the metric `K` lies between `K/L` and `K/m`.

use super::{Bounds, Spectrum};
use crate::math::Real;
use crate::model::Model;

impl Spectrum {
    /// Takes σ from atoms that are all smooth, if the affine block is only strongly convex, and β from
    /// atoms that are all strongly convex, if it is only smooth.
    ///
    /// The result is not kept, as a setter may change an atom's weight or bounds and nothing else.
    pub fn with_atoms<T: Real>(self, model: &dyn Model<T>, metric: &[T]) -> Self {
        if self.beta == 0.0 || self.singular == self.flat {
            return self;
        }
        let (mut least, mut greatest) = (f64::INFINITY, 0.0_f64);
        model.terms(&mut |_, place, term| {
            for (i, weight) in metric[place].iter().enumerate() {
                let curvature = term.curvature(i).map(true, |bound| bound / *weight);
                least = least.min(curvature.lower.wide());
                greatest = greatest.max(curvature.upper.wide());
            }
        });
        let usable = |bound: f64| bound > 0.0 && T::of(bound).is_normal();
        if self.singular && usable(greatest) {
            Self { sigma: greatest.recip(), bounds: Bounds::SmoothAtoms, ..self }
        } else if self.flat && usable(least) {
            Self { beta: least.recip(), bounds: Bounds::StronglyConvexAtoms, ..self }
        } else {
            self
        }
    }
}
