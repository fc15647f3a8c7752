//! The Hessian of the loss on the set, applied through the data's columns or through their Gram matrix.

use super::gram::Gram;
use super::loss::Loss;
use super::set::Member;
use crate::affine::Cost;
use crate::affine::matrices::design::Design;
use crate::math::vector::{clear, update};
use crate::math::{Heap, OutOfMemory, Real};

pub struct Hessian<'a, T: Real> {
    pub design: Design<'a, T>,
    pub loss: &'a Loss<T>,
    pub gram: &'a mut Gram<T>,
    /// Whether the Gram matrix is used.
    pub is_explicit: bool,
}

/// A gradient on the set, in the form that the Hessian adds to.
#[derive(Clone)]
pub struct Image<T: Real> {
    /// Over the slots of the Gram matrix, or else the loss's slope by response.
    pub values: Heap<T>,
    /// For each sample of a coupled loss, the product of its step with its term of rank one.
    across: Heap<T>,
}

impl<T: Real> Image<T> {
    pub fn new(design: Design<'_, T>, loss: &Loss<T>, gram: &Gram<T>) -> Result<Self, OutOfMemory> {
        let values = Heap::zeros(design.responses * design.samples.max(gram.capacity()))?;
        Ok(Self { values, across: Heap::zeros(if loss.is_coupled { design.samples } else { 0 })? })
    }

    /// Another of the same size.
    pub fn try_clone(&self) -> Result<Self, OutOfMemory> {
        Ok(Self {
            values: Heap::zeros(self.values.len())?,
            across: Heap::zeros(self.across.len())?,
        })
    }
}

impl<T: Real> Hessian<'_, T> {
    /// Where the entries of a member's response start in an explicit image.
    #[inline(always)]
    fn layer(&self, member: &Member<T>) -> usize {
        if self.gram.is_shared { member.response as usize * self.gram.width() } else { 0 }
    }

    /// The work of [`Hessian::read`] and of [`Hessian::add`].
    #[inline(always)]
    pub fn costs(&self, member: &Member<T>) -> [f64; 2] {
        if self.is_explicit {
            return [4.0, Cost::STREAMED * self.gram.width() as f64 + 10.0];
        }
        let products = if self.loss.is_coupled { 2.0 } else { 1.0 };
        [products * self.design.column(member.feature as usize).cost(); 2]
    }

    pub fn clear(&self, image: &mut Image<T>) {
        let each = if self.is_explicit { self.gram.width() } else { self.design.samples };
        clear(&mut image.values[..each * self.design.responses]);
        clear(&mut image.across);
    }

    /// Makes it the gradient of the loss where that is expanded, if it is not explicit.
    pub fn start(&self, image: &mut Image<T>) {
        image.values[..self.loss.slope.len()].copy_from_slice(&self.loss.slope);
        clear(&mut image.across);
    }

    /// Sets an entry of an explicit image.
    pub fn write(&self, image: &mut Image<T>, member: &Member<T>, value: T) {
        image.values[self.layer(member) + member.slot as usize] = value;
    }

    #[inline(always)]
    pub fn read(&self, image: &Image<T>, member: &Member<T>) -> T {
        if self.is_explicit {
            return image.values[self.layer(member) + member.slot as usize];
        }
        let (column, response) =
            (self.design.column(member.feature as usize), member.response as usize);
        let own = self.design.of_response(&image.values, response);
        if !self.loss.is_coupled {
            return column.dot(own);
        }
        let rank_one = self.design.of_response(&self.loss.rank_one, response);
        column.sums([own, rank_one, &image.across], |a, [own, u, across]| [a * (own - u * across)])
            [0]
    }

    /// Adds a multiple of the member's column of the Hessian.
    #[inline(always)]
    pub fn add(&self, image: &mut Image<T>, member: &Member<T>, factor: T) {
        if self.is_explicit {
            let column = self.gram.column(member.slot);
            let layer = &mut image.values[self.layer(member)..][..column.len()];
            return update(layer, [column], move |gradient, [h]| gradient + factor * h);
        }
        let (design, response) = (self.design, member.response as usize);
        let (column, add) = (design.column(member.feature as usize), move |sum, [a, d]: [T; 2]| {
            sum + factor * a * d
        });
        let diagonal = design.of_response(&self.loss.diagonal, response);
        column.update(design.of_response_mut(&mut image.values, response), diagonal, add);
        if self.loss.is_coupled {
            column.update(
                &mut image.across,
                design.of_response(&self.loss.rank_one, response),
                add,
            );
        }
    }
}

crate::math::persist!([T: Real] Image<T>: values, across;);
