//! Between the multipliers of the entries and the whole problem, by the fronts.
//!
//! It works on a correction to a known point, so a second round refines the first.

use crate::affine::Matrices;
use crate::affine::fronts::Frontal;
use crate::math::Real;
use crate::math::vector::update;
use crate::model::Layout;
use crate::problem::Answer;

/// Vectors are as long as `z`, unless they run over the entries.
pub struct Lift<'a, T> {
    pub layout: Layout,
    pub matrices: &'a dyn Matrices<T>,
    pub fronts: Frontal<'a, T>,
    /// The place of each entry in `z`.
    pub places: &'a [u32],
    /// `q`, then `c`.
    pub constants: &'a [T],
    /// Of the residual rows.
    pub weights: &'a [T],
    /// The known `x`, and then the multipliers of the equalities. It is empty if they are zero.
    pub origin: &'a mut [T],
    /// What the backward pass has made of the right-hand side, for the multipliers at the start.
    pub rhs: &'a mut [T],
    pub change: &'a mut [T],
    /// `x` less the origin, and then its rows.
    pub point: &'a mut [T],
}

impl<T: Real> Lift<'_, T> {
    /// Takes the point and the equalities' multipliers of an answer as the origin, or else zero.
    pub fn set_origin(&mut self, answer: Option<&Answer<'_, T>>) {
        let Some(Answer { z, y }) = answer else { return self.origin = &mut [] };
        let (n, equalities) = (self.layout.variables(), self.layout.equality_rows());
        self.origin[..n].copy_from_slice(&z[..n]);
        self.origin[equalities.clone()].copy_from_slice(&y[equalities]);
    }

    /// Subtracts `Cᵀy` from the variables' part of `out`, and the adjoint of what its rows hold.
    #[inline]
    fn pull(
        matrices: &dyn Matrices<T>,
        places: &[u32],
        y: impl Iterator<Item = T>,
        out: &mut [T],
        n: usize,
    ) {
        places.iter().zip(y).for_each(|(&place, y)| out[place as usize] -= y);
        let (slope, rows) = out.split_at_mut(n);
        matrices.add_adjoint(rows, slope);
    }

    /// Minimises the Lagrangian for the multipliers `y`, and writes the entries there.
    pub fn start(&mut self, y: &[T], v: &mut [T]) {
        let Self { layout, matrices, constants, .. } = *self;
        let (n, equalities, end) =
            (layout.variables(), layout.equality_rows(), layout.residual_rows().start);
        let (residuals, rhs) = (&mut *self.change, &mut *self.rhs);
        residuals.copy_from_slice(constants);
        rhs[n..].fill(T::ZERO);
        if !self.origin.is_empty() {
            let (x, (slope, rows)) = (&self.origin[..n], residuals.split_at_mut(n));
            matrices.add_hessian(x, slope);
            matrices.add_rows(x, rows);
            update(&mut rhs[equalities.clone()], [&self.origin[equalities.clone()]], |_, [nu]| -nu);
        }
        update(&mut rhs[..n], [residuals], |_, [slope]| -slope);
        update(&mut rhs[end..], [&residuals[end..], self.weights], |_, [row, weight]| {
            -weight * row
        });
        let is_plain = self.origin.is_empty() && layout.residuals == 0;
        let rows = if is_plain { equalities.start } else { rhs.len() };
        Self::pull(matrices, self.places, y.iter().copied(), &mut rhs[..rows], n);
        update(&mut rhs[equalities.clone()], [&residuals[equalities.clone()]], |_, [row]| -row);

        let (g, b) = rhs.split_at_mut(n);
        self.fronts.backward(g, b);
        self.fronts.forward(g, b, &mut self.point[..n]);
        self.point[n..equalities.start].copy_from_slice(&self.change[n..equalities.start]);
        self.read(v);
        if !self.origin.is_empty() {
            for (v, &place) in
                v.iter_mut().zip(self.places).filter(|(_, place)| (**place as usize) < n)
            {
                *v += self.origin[place as usize];
            }
        }
    }

    /// Adds the cheap rows of the point to it, and writes its entries.
    #[inline]
    fn read(&mut self, v: &mut [T]) {
        let (x, rows) = self.point.split_at_mut(self.layout.variables());
        if self.layout.cheap > 0 {
            self.matrices.add_rows(x, &mut rows[..self.layout.cheap]);
        }
        v.iter_mut().zip(self.places).for_each(|(v, &place)| *v = self.point[place as usize]);
    }

    /// Leaves in `change` the backward pass for a change of the multipliers at these places.
    #[inline]
    fn push(&mut self, places: &[u32], dy: impl Iterator<Item = T>) {
        let (n, change) = (self.layout.variables(), &mut self.change[..self.layout.proximal().end]);
        change.fill(T::ZERO);
        Self::pull(self.matrices, places, dy, change, n);
        self.fronts.backward(&mut change[..n], &mut []);
    }

    /// Writes how the entries move when the multipliers at these places change by `dy`.
    pub fn respond(&mut self, places: &[u32], dy: &[T], dv: &mut [T]) {
        let n = self.layout.variables();
        self.push(places, dy.iter().copied());
        self.fronts.forward(&self.change[..n], &[], &mut self.point[..n]);
        self.point[n..self.layout.proximal().end].fill(T::ZERO);
        self.read(dv);
    }

    /// After [`Lift::respond`] to all the entries, writes how the multipliers of the rows change.
    pub fn write_change(&mut self, dy: &[T], out: &mut [T]) {
        let n = self.layout.variables();
        out.fill(T::ZERO);
        self.places.iter().zip(dy).for_each(|(&place, &dy)| out[place as usize] = dy);
        out[..n].fill(T::ZERO);
        self.fronts.multipliers(&self.change[..n], &self.point[..n], &mut out[n..]);
    }

    /// Writes the minimiser for the multipliers `y`. Without those of the `start`, it is still the
    /// point that [`Lift::start`] has left.
    pub fn expand(&mut self, y: &[T], start: Option<&[T]>, answer: &mut Answer<'_, T>) {
        let (layout, n) = (self.layout, self.layout.variables());
        let g = if let Some(start) = start {
            self.push(self.places, y.iter().zip(start).map(|(&y, &start)| y - start));
            update(&mut self.change[..n], [self.rhs], |change, [g]| g + change);
            self.fronts.forward(&self.change[..n], &self.rhs[n..], &mut self.point[..n]);
            &self.change[..n]
        } else {
            &self.rhs[..n]
        };
        answer.y.fill(T::ZERO);
        self.places.iter().zip(y).for_each(|(&place, &y)| answer.y[place as usize] = y);
        self.fronts.multipliers(g, &self.point[..n], &mut answer.y[n..]);
        let ((x, rows), equalities) = (answer.z.split_at_mut(n), layout.equality_rows());
        x.copy_from_slice(&self.point[..n]);
        if !self.origin.is_empty() {
            update(x, [self.origin], |x, [origin]| origin + x);
            update(
                &mut answer.y[equalities.clone()],
                [&self.origin[equalities]],
                |nu, [origin]| origin + nu,
            );
        }
        rows[layout.cheap..layout.constraints()].fill(T::ZERO);
        if layout.cheap > 0 {
            rows[..layout.cheap].copy_from_slice(&self.constants[n..][..layout.cheap]);
            self.matrices.add_rows(x, &mut rows[..layout.cheap]);
        }
    }
}
