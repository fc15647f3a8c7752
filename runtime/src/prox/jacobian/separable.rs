//! The Jacobians of sums of functions of single entries, which are diagonal.

use super::scalars::Curved;
use super::term::{Gradients, JUMP, Linearised, Side, Slot};
use crate::math::Real;
use crate::math::plain::assign;
use crate::prox::slices::{mirror, on_symmetric_part, symmetrise};
use crate::prox::terms::coefficients::Family;
use crate::prox::{Coefficients, Separable, Work};

/// The prox of one entry, with its derivatives.
struct Proximal<T, F> {
    atom: F,
    /// The atom's own proximal point, and the step that it was taken at.
    inner: T,
    inner_step: T,
    jacobian: T,
    /// The bound that holds the entry, if one does.
    bound: Option<(Slot, T)>,
}

impl<T: Real, F: Family<T> + Curved<T>, const MAPPED: bool> Coefficients<'_, T, F, MAPPED> {
    #[inline(always)]
    fn proximal(&self, i: usize, v: T, step: T) -> Proximal<T, F> {
        let (atom, scale) = (F::with(self.arguments.map(|each| each.at(i))), self.scale.at(i));
        let (argument, inner_step) =
            (scale * v + self.shift.at(i), scale * scale * self.weight.at(i) * step);
        let inner = atom.prox(argument, inner_step);
        let z = if MAPPED { (inner - self.shift.at(i)) / scale } else { inner };
        let bound = match (self.lower.at(i), self.upper.at(i)) {
            (lower, _) if z < lower => Some((Slot::Lower, lower)),
            (lower, upper) if z > upper || lower == upper => Some((Slot::Upper, upper)),
            _ => None,
        };
        let jacobian =
            if bound.is_some() { T::ZERO } else { atom.jacobian([argument, inner], inner_step) };
        Proximal { atom, inner, inner_step, jacobian, bound }
    }
}

impl<T: Real, F: Family<T> + Curved<T>, const MAPPED: bool> Linearised<T>
    for Separable<Coefficients<'_, T, F, MAPPED>>
{
    fn linearise(&self, side: Side<'_, T>, _: &mut [T], diagonal: &mut [T], _: &mut Work<'_, T>) {
        let Side { v, step, window } = side;
        for (i, diagonal) in diagonal.iter_mut().enumerate() {
            let at = |v: T| (self.0.proximal(i, v, step[i]).jacobian, v);
            let (mut least, mut most) = (at(v[i]), (T::ZERO, v[i]));
            for side in [least, at(v[i] - window[i]), at(v[i] + window[i])] {
                if side.0 < least.0 - T::of(JUMP) {
                    least = side;
                }
                if side.0 >= most.0 {
                    most = side;
                }
            }
            (*diagonal, v[i]) = least;
            window[i] = if most.0 - least.0 > T::of(JUMP) { most.1 - least.1 } else { T::ZERO };
        }
    }

    fn multiply(&self, [_, diagonal]: [&[T]; 2], d: &[T], out: &mut [T], _: &mut Work<'_, T>) {
        assign(out, [diagonal, d], |[diagonal, d]| diagonal * d);
    }

    fn pull_back(
        &self,
        [v, step, _]: [&[T]; 3],
        cotangent: &[T],
        out: &mut [Gradients<T>],
        _: &mut Work<'_, T>,
    ) {
        for (i, (out, &cotangent)) in out.iter_mut().zip(cotangent).enumerate() {
            let Proximal { atom, inner, inner_step, jacobian, bound } =
                self.0.proximal(i, v[i], step[i]);
            if let Some((side, value)) = bound {
                (out[side as usize], out[Slot::Bound as usize]) = (cotangent, value);
                continue;
            }
            let scale = self.0.scale.at(i);
            let by_arguments = atom.prox_by_arguments(inner, inner_step, jacobian);
            out[..2].copy_from_slice(&by_arguments.map(|by| by * cotangent / scale));
            out[Slot::Shift as usize] = (jacobian - T::ONE) * cotangent / scale;
            if jacobian > T::ZERO {
                let slopes = atom.subgradients(inner);
                let slope = T::ZERO.clip(slopes.lower, slopes.upper);
                out[Slot::Weight as usize] = -jacobian * slope * scale * step[i] * cotangent;
            }
        }
    }
}

/// Keeps the symmetric part of each of some matrices that lie side by side.
pub fn symmetrise_each<T: Real>(matrices: &mut [T], order: usize) {
    matrices.chunks_exact_mut((order * order).max(1)).for_each(|matrix| symmetrise(matrix, order));
}

/// A separable term on the symmetric matrices. It keeps the diagonal of the inner term.
pub struct Symmetric<'a, T> {
    pub order: usize,
    pub inner: &'a dyn Linearised<T>,
}

impl<T: Real> Linearised<T> for Symmetric<'_, T> {
    fn memory(&self, len: usize) -> [usize; 2] {
        [2 * len, len]
    }

    fn linearise(
        &self,
        side: Side<'_, T>,
        kept: &mut [T],
        diagonal: &mut [T],
        work: &mut Work<'_, T>,
    ) {
        let (Side { v, step, window }, (inner, part)) = (side, kept.split_at_mut(diagonal.len()));
        let (skew, mut work) = work.lend(v.len());
        mirror(window, self.order, |a, b| a.abs().max(b.abs()));
        on_symmetric_part(v, self.order, skew, |v| {
            self.inner.linearise(Side { v, step, window }, &mut [], inner, &mut work);
            part.copy_from_slice(v);
        });
        diagonal.copy_from_slice(inner);
        mirror(diagonal, self.order, |a, _| T::of(0.5) * a);
    }

    fn multiply(&self, [kept, _]: [&[T]; 2], d: &[T], out: &mut [T], _: &mut Work<'_, T>) {
        assign(out, [kept, d], |[inner, d]| inner * d);
        symmetrise(out, self.order);
    }

    fn pull_back(
        &self,
        [_, step, kept]: [&[T]; 3],
        cotangent: &[T],
        out: &mut [Gradients<T>],
        work: &mut Work<'_, T>,
    ) {
        let (part, mut work) = work.lend(cotangent.len());
        part.copy_from_slice(cotangent);
        symmetrise(part, self.order);
        self.inner.pull_back([&kept[step.len()..], step, &[]], part, out, &mut work);
    }
}
