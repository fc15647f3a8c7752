//! Natural units for the entries of `z` and for the objective.
//!
//! The data are never rescaled. A scale `s` on an entry is the same as a penalty `s²` on it, so the
//! units enter through the metric.

use super::is_piecewise_linear;
use crate::affine::Matrices;
use crate::math::Real;
use crate::math::vector::{assign, clear, largest, sum, update};
use crate::model::{Differences, Model, Rows};

const PASSES: usize = 6;

fn inverse<T: Real>(most: T) -> T {
    if most > T::min_positive_value() { most.recip() } else { T::ONE }
}

/// Ruiz equilibration of `[H Kᵀ; K 0]`, where `H` is the Hessian with the residual rows folded in.
///
/// A scaled PSD matrix has its largest entry on the diagonal, so `diag H` is all that is needed.
/// Rows and `H` are normalised first: then multiplying a row, or the objective, changes nothing
/// else. Returns the mean curvature in the new units.
///
/// A row such as `x[i]` or `x[i + 1] - x[i]` reads the same in any unit of `x`, yet it would hold
/// its columns at the user's unit. So where a cone or a smooth atom has such rows, the others go
/// first. A model that is piecewise linear has Newton steps, which care little for units.
pub fn equilibrate<T: Real>(
    model: &dyn Model<T>,
    matrices: &dyn Matrices<T>,
    weights: &[T],
    scale: &mut [T],
    [curvature, maxima, spare]: [&mut [T]; 3],
) -> T {
    let layout = model.layout();
    let (n, len) = (layout.variables(), layout.residual_rows().start);
    let (curvature, factors) = (&mut curvature[..n], &mut scale[..len]);
    matrices.curvature(weights, curvature);
    let curved = sum([curvature], |[h]| if h > T::ZERO { T::ONE } else { T::ZERO });
    let typical = sum([curvature], |[h]| h) / curved.at_least(T::ONE);
    let normaliser = if typical > T::ZERO { typical.recip() } else { T::ZERO };

    let mut ruiz = Ruiz { matrices, curvature, normaliser, maxima: &mut maxima[..len] };
    assign(factors, [], |[]| T::ONE);
    if matrices.is_in_place() && layout.residuals == 0 {
        ruiz.columns_then_rows(factors);
    } else {
        if !is_piecewise_linear(model) && mute_even_rows(model, &mut factors[n..n + layout.cheap]) {
            ruiz.balance(factors);
            ruiz.inherit(model, factors, &mut spare[..len]);
            factors[n..].fill(T::ONE);
        }
        ruiz.balance(factors);
    }
    let mean = sum([curvature, factors], |[h, d]| h * d * d) / T::of(n.max(1) as f64);
    update(&mut factors[..n], [], |d, []| d.recip());
    scale[len..].fill(T::ONE);
    mean
}

/// Zeroes the factor of each cheap row whose entries have one magnitude. Returns whether any has.
fn mute_even_rows<T: Real>(model: &dyn Model<T>, factors: &mut [T]) -> bool {
    struct Listener<'a, T> {
        factors: &'a mut [T],
        row: usize,
        least: T,
        most: T,
    }

    impl<T: Real> Rows<T> for Listener<'_, T> {
        #[inline]
        fn add(&mut self, _: usize, value: T) {
            self.least =
                self.least.at_most(if value == T::ZERO { T::INFINITY } else { value.abs() });
            self.most = self.most.at_least(value.abs());
        }

        fn next_row(&mut self) {
            if let Some(factor) = self.factors.get_mut(self.row).filter(|_| self.least == self.most)
            {
                *factor = T::ZERO;
            }
            (self.row, self.least, self.most) = (self.row + 1, T::INFINITY, T::ZERO);
        }

        /// A grid has one unit, whatever that is.
        fn differences(&mut self, differences: Differences) {
            self.row += differences.rows();
        }
    }

    if !factors.is_empty() {
        model.rows(&mut Listener { factors, row: 0, least: T::INFINITY, most: T::ZERO });
    }
    factors.contains(&T::ZERO)
}

/// Its methods take the factors of the columns, followed by those of the rows.
struct Ruiz<'a, T> {
    matrices: &'a dyn Matrices<T>,
    curvature: &'a [T],
    normaliser: T,
    /// The largest entry of each scaled column, and then of each row.
    maxima: &'a mut [T],
}

impl<T: Real> Ruiz<'_, T> {
    fn measure(&mut self, factors: &[T]) {
        let (n, normaliser) = (self.curvature.len(), self.normaliser);
        let ((columns, rows), (column_maxima, row_maxima)) =
            (factors.split_at(n), self.maxima.split_at_mut(n));
        assign(column_maxima, [self.curvature, columns], |[h, d]| h * normaliser * d * d);
        clear(row_maxima);
        if !rows.is_empty() {
            self.matrices.maxima(rows, columns, row_maxima, column_maxima);
        }
    }

    /// Brings every maximum near one. A row whose factor is zero takes no part.
    fn balance(&mut self, factors: &mut [T]) {
        let n = self.curvature.len();
        self.measure(factors);
        update(&mut factors[n..], [&self.maxima[n..]], |e, [most]| e * inverse(most));
        for _ in 0..PASSES {
            self.measure(factors);
            let off = |[most]: [T; 1]| if most > T::ZERO { (most - T::ONE).abs() } else { T::ZERO };
            if largest([self.maxima], off) < T::of(0.1) {
                break;
            }
            update(factors, [self.maxima], |factor, [most]| factor * inverse(most).sqrt());
        }
    }

    /// Brings every maximum to one in two passes. That suits samples under one loss, whose rows have one
    /// unit and whose columns each have their own.
    fn columns_then_rows(&mut self, factors: &mut [T]) {
        let n = self.curvature.len();
        for part in [0..n, n..factors.len()] {
            self.measure(factors);
            assign(&mut factors[part.clone()], [&self.maxima[part]], |[most]| inverse(most));
        }
    }

    /// Gives a column that has taken no part, such as the bound of a cone, the unit of the entries
    /// that share a prox with it. Uses up the factors of the rows.
    #[cold]
    fn inherit(&mut self, model: &dyn Model<T>, factors: &mut [T], units: &mut [T]) {
        let n = self.curvature.len();
        let known = |unit: T, otherwise: T| if unit > T::ZERO { unit } else { otherwise };
        self.measure(factors);
        for (d, &most) in factors[..n].iter_mut().zip(&*self.maxima) {
            *d = if most > T::ZERO { *d } else { T::ZERO };
        }
        if !factors[..n].contains(&T::ZERO) {
            return;
        }
        factors[n..].fill(T::ONE);
        self.measure(factors);
        units[..n].copy_from_slice(&factors[..n]);
        units[n..].copy_from_slice(&self.maxima[n..]);
        model.terms(&mut |_, place, term| term.tie(&mut units[place]));
        for (d, unit) in factors[..n].iter_mut().zip(&mut *units) {
            *d = known(*d, core::mem::replace(unit, T::ONE));
        }
        for unit in &mut units[n..] {
            *unit = known(*unit, T::INFINITY).recip();
        }
        self.measure(units);
        for (d, &most) in factors[..n].iter_mut().zip(&*self.maxima) {
            *d = known(*d, inverse(most));
        }
    }
}

/// The parts of the objective, each as its steepest slope where `scale · z` is near one.
#[derive(Clone, Copy)]
pub struct Costs<T> {
    pub curvature: T,
    linear: T,
    kinked: T,
    /// Of the terms that are flat over an interval.
    walled: T,
}

impl<T: Real> Costs<T> {
    pub const NONE: Self =
        Self { curvature: T::ZERO, linear: T::ZERO, kinked: T::ZERO, walled: T::ZERO };

    /// Whether there is an objective at all.
    pub fn exist(&self) -> bool {
        self.curvature + self.linear + self.kinked + self.walled > T::ZERO
    }

    /// The same on all ranks.
    #[cfg(feature = "std")]
    pub fn joined(self, peers: &mut super::Peers<'_>) -> Self {
        let [curvature, linear, kinked, walled] =
            peers.max([self.curvature, self.linear, self.kinked, self.walled]);
        Self { curvature, linear, kinked, walled }
    }

    /// The typical slope of the objective where `scale · z` is near `length`, or one if it has none.
    pub fn slope(&self, length: T) -> T {
        let (smooth, negligible) =
            (self.linear.at_least(self.curvature * length), T::min_positive_value().sqrt());
        if smooth > negligible {
            return smooth.at_least(smooth.sqrt() * self.kinked.sqrt());
        }
        let slopes = [self.kinked, self.walled, smooth];
        let normal = slopes.into_iter().find(|slope| slope.is_normal());
        slopes.into_iter().find(|&slope| slope > negligible).or(normal).unwrap_or(T::ONE)
    }

    /// The size of the objective where `scale · z` is near one, within a range that is safe to square.
    pub fn magnitude(&self) -> T {
        Some(self.slope(T::ONE))
            .filter(|&slope| slope * slope > T::min_positive_value())
            .unwrap_or(T::ONE)
    }
}

pub fn costs<T: Real>(
    model: &dyn Model<T>,
    [q, scale]: [&[T]; 2],
    curvature: T,
    work: &mut [T],
) -> Costs<T> {
    let linear = largest([q, scale], |[q, scale]| q.abs() / scale);
    // A term that is flat over an interval acts as a constraint, however steep it is outside.
    let (mut kinked, mut walled) = (T::ZERO, T::ZERO);
    model.terms(&mut |_, place, term| {
        term.slopes(&mut work[place.clone()]);
        for (i, (&scale, &slope)) in scale[place.clone()].iter().zip(&work[place]).enumerate() {
            if slope > T::ZERO {
                let flat = term.pieces(i).is_some_and(|pieces| pieces.left < pieces.right);
                let most = if flat { &mut walled } else { &mut kinked };
                *most = most.at_least(slope / scale);
            }
        }
    });
    Costs { curvature, linear, kinked, walled }
}

crate::math::persist!([T: Real] Costs<T>: curvature, linear, kinked, walled);
