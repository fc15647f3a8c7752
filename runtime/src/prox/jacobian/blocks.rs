//! The Jacobians of the atoms of a vector. Where `f` is smooth, that is `(I + step·∇²f)⁻¹`.

use super::atom::Jacobian;
use super::scalars::{Curved, one_if};
use crate::math::plain::{assign, sum};
use crate::math::vector::dot;
use crate::math::{Real, Scratch};
use crate::prox::blocks::p_norm::norm;
use crate::prox::slices::{length, map_into, max_of, sum_of, update};
use crate::prox::*;

impl<T: Real, F: Curved<T>> Jacobian<T> for Total<F> {
    fn factors(&self, [v, z]: [&[T]; 2], step: T, [d, _]: [&mut [T]; 2]) {
        for (d, (&v, &z)) in d.iter_mut().zip(v.iter().zip(z)) {
            *d = self.0.jacobian([v, z], step);
        }
    }

    fn gradient(&self, z: &[T], out: &mut [T], _: &mut Work<'_, T>) -> bool {
        let mut is_unique = true;
        for (out, &z) in out.iter_mut().zip(z) {
            let Interval { lower, upper } = self.0.subgradients(z);
            (*out, is_unique) = (T::ZERO.clip(lower, upper), is_unique && lower == upper);
        }
        is_unique
    }

    fn value_by_argument(&self, z: &[T]) -> T {
        sum_of(z, |z| self.0.value_by_argument(z))
    }

    fn prox_by_argument(&self, v: &[T], step: T, cotangent: &[T]) -> T {
        let entry = |(&v, &cotangent): (&T, &T)| {
            let z = self.0.prox(v, step);
            cotangent * self.0.prox_by_arguments(z, step, self.0.jacobian([v, z], step))[0]
        };
        v.iter().zip(cotangent).map(entry).sum()
    }
}

macro_rules! summed {
    ($($atom:ty = $summand:expr),*) => {
        $(impl<T: Real> Jacobian<T> for $atom {
            fn factors(&self, v_z: [&[T]; 2], step: T, d_u: [&mut [T]; 2]) {
                Total($summand).factors(v_z, step, d_u);
            }

            fn gradient(&self, z: &[T], out: &mut [T], work: &mut Work<'_, T>) -> bool {
                Total($summand).gradient(z, out, work)
            }
        })*
    };
}

summed!(Norm1 = Abs, SumSquares = Square);

impl<T: Real> Jacobian<T> for Norm2 {
    fn factors(&self, [v, _]: [&[T]; 2], step: T, [d, u]: [&mut [T]; 2]) {
        let radius = length(v);
        if step == T::ZERO {
            d.fill(T::ONE);
        } else if radius > step {
            d.fill(T::ONE - step / radius);
            let root = (step / radius).sqrt();
            map_into(v, u, |v| v / radius * root);
        }
    }

    fn gradient(&self, z: &[T], out: &mut [T], _: &mut Work<'_, T>) -> bool {
        let radius = length(z);
        map_into(z, out, |z| if radius > T::ZERO { z / radius } else { T::ZERO });
        radius > T::ZERO
    }
}

/// The entries at which `u` is ±1 are tied, and move together by their mean. The others are free.
fn tie<T: Real>([d, u]: [&mut [T]; 2]) {
    map_into(u, d, |sign| one_if(sign == T::ZERO));
    let root = sum_of(u, T::abs).at_least(T::ONE).sqrt();
    update(u, |sign| sign / root);
}

macro_rules! peak {
    ($($atom:ty: height: $height:expr, sign: $sign:expr, floor: $floor:literal;)*) => {
        $(impl<T: Real> Jacobian<T> for $atom {
            fn factors(&self, [v, z]: [&[T]; 2], step: T, [d, u]: [&mut [T]; 2]) {
                if !($floor && step > T::ZERO && length(z) == T::ZERO) {
                    assign(u, [v, z], |[v, z]| if v == z { T::ZERO } else { (v - z).signum() });
                    tie([d, u]);
                }
            }

            fn gradient(&self, z: &[T], out: &mut [T], _: &mut Work<'_, T>) -> bool {
                let top = max_of(z, $height);
                let ties = sum_of(z, |z| one_if($height(z) == top));
                map_into(z, out, |z| if $height(z) == top { $sign(z) / ties } else { T::ZERO });
                ties == T::ONE && !($floor && top == T::ZERO)
            }
        })*
    };
}

peak! {
    Max: height: core::convert::identity, sign: |_| T::ONE, floor: false;
    NegMin: height: T::neg, sign: |_| -T::ONE, floor: false;
    NormInf: height: T::abs, sign: T::signum, floor: true;
}

impl<T: Real> Jacobian<T> for SumLargest<T> {
    fn factors(&self, [v, z]: [&[T]; 2], step: T, [d, u]: [&mut [T]; 2]) {
        assign(u, [v, z], |[v, z]| one_if(z != v && z != v - step));
        tie([d, u]);
    }

    fn gradient(&self, z: &[T], out: &mut [T], _: &mut Work<'_, T>) -> bool {
        let Some(last) = self.last_counted(z, out) else {
            out.fill(T::ONE);
            return true;
        };
        let ties = sum_of(z, |z| one_if(z == last));
        let share = (self.k - sum_of(z, |z| one_if(z > last))) / ties;
        map_into(z, out, |z| if z == last { share } else { one_if(z > last) });
        ties == T::ONE || share == T::ONE
    }
}

fn softmax<T: Real>(z: &[T], out: &mut [T]) {
    let top = max_of(z, |z| z);
    map_into(z, out, |z| (z - top).exp());
    let total = sum_of(out, |share| share);
    update(out, |share| share / total);
}

/// `∇²f = diag p − ppᵀ`, for the softmax `p`.
impl<T: Real> Jacobian<T> for LogSumExp {
    fn factors(&self, [_, z]: [&[T]; 2], step: T, [d, u]: [&mut [T]; 2]) {
        softmax(z, u);
        map_into(u, d, |p| (T::ONE + step * p).recip());
        let root = (step / dot(u, d)).sqrt();
        u.iter_mut().zip(d).for_each(|(p, d)| *p *= *d * root);
    }

    fn gradient(&self, z: &[T], out: &mut [T], _: &mut Work<'_, T>) -> bool {
        softmax(z, out);
        true
    }
}

/// `∇²f = (|p − 1|/N)·(diag |z/N|^(p − 2) − ggᵀ)`, for the norm `N` and its gradient `g`.
fn p_norm_factors<T: Real>(z: &[T], [p, step]: [T; 2], [d, u]: [&mut [T]; 2]) {
    let size = norm(z, p);
    if step == T::ZERO || size == T::ZERO {
        return map_into(z, d, |z| one_if(z > T::ZERO || (p > T::ONE && step == T::ZERO)));
    }
    let stiffness = step * (p - T::ONE).abs() / size;
    map_into(z, d, |z| (T::ONE + stiffness * (z / size).abs().powf(p - T::of(2.0))).recip());
    let root = (stiffness / sum([z, d], |[z, d]| (z / size).abs().powf(p) * d)).sqrt();
    assign(u, [z, d], |[z, d]| {
        if d > T::ZERO { root * d * (z / size).abs().powf(p - T::ONE).copysign(z) } else { T::ZERO }
    });
}

macro_rules! p_norm {
    ($($atom:ty: sign: $sign:literal;)*) => {
        $(impl<T: Real> Jacobian<T> for $atom {
            fn factors(&self, [_, z]: [&[T]; 2], step: T, d_u: [&mut [T]; 2]) {
                p_norm_factors(z, [self.p, step], d_u);
            }

            fn gradient(&self, z: &[T], out: &mut [T], _: &mut Work<'_, T>) -> bool {
                let size = norm(z, self.p);
                map_into(z, out, |z| T::of($sign) * (z / size).abs().powf(self.p - T::ONE).copysign(z));
                size > T::ZERO
            }
        })*
    };
}

p_norm! {
    PNorm<T>: sign: 1.0;
    NegPNorm<T>: sign: -1.0;
}

/// `∇²f = G·(diag(w/z²) − qqᵀ)`, for the mean `G` and `q = w/z`. The weights arrive in `u`.
fn mean_factors<T: Real>(z: &[T], [mean, step]: [T; 2], [d, u]: [&mut [T]; 2]) {
    let root = step.sqrt() * mean.sqrt();
    let is_curved = |z: T, weight: T| root * weight > T::ZERO && z > T::ZERO;
    assign(d, [z, u], |[z, weight]| {
        if is_curved(z, weight) {
            (T::ONE + weight * (root / z).powi(2)).recip()
        } else {
            one_if(z > T::ZERO)
        }
    });
    let total = dot(u, d).at_least(T::min_positive_value()).sqrt();
    for (u, &z) in u.iter_mut().zip(z) {
        *u = if is_curved(z, *u) { *u / (z / root + *u * root / z) / total } else { T::ZERO };
    }
}

/// Turns the weights in `out` into the gradient.
fn mean_gradient<T: Real>(z: &[T], mean: T, out: &mut [T]) -> bool {
    out.iter_mut()
        .zip(z)
        .filter(|(weight, _)| **weight > T::ZERO)
        .for_each(|(weight, &z)| *weight *= -mean / z);
    mean > T::ZERO
}

fn mean_of<T: Real>(atom: &impl Block<T>, z: &[T]) -> T {
    let mut scratch = Scratch::EMPTY;
    -atom.value(z, &mut Work { reals: &mut [], scratch: &mut scratch })
}

impl<T: Real> Jacobian<T> for NegGeoMean {
    fn factors(&self, [_, z]: [&[T]; 2], step: T, [d, u]: [&mut [T]; 2]) {
        u.fill(T::of(z.len() as f64).recip());
        mean_factors(z, [mean_of(self, z), step], [d, u]);
    }

    fn gradient(&self, z: &[T], out: &mut [T], _: &mut Work<'_, T>) -> bool {
        out.fill(T::of(z.len() as f64).recip());
        mean_gradient(z, mean_of(self, z), out)
    }
}

impl<T: Real> Jacobian<T> for NegWeightedGeoMean<'_, T> {
    fn factors(&self, [_, z]: [&[T]; 2], step: T, [d, u]: [&mut [T]; 2]) {
        u.copy_from_slice(self.weights);
        mean_factors(z, [mean_of(self, z), step], [d, u]);
    }

    fn gradient(&self, z: &[T], out: &mut [T], _: &mut Work<'_, T>) -> bool {
        out.copy_from_slice(self.weights);
        mean_gradient(z, mean_of(self, z), out)
    }

    /// The weights add up to one, so only changes that keep their sum count.
    fn by_weights(
        &self,
        [z, moved]: [&[T]; 2],
        by_value: T,
        add: &mut dyn FnMut(usize, T),
        _: &mut Work<'_, T>,
    ) -> bool {
        let (mean, share) =
            (mean_of(self, z), |z: T, moved: T| if z > T::ZERO { moved / z } else { T::ZERO });
        let whole =
            by_value + sum([z, moved, self.weights], |[z, moved, weight]| weight * share(z, moved));
        for (i, (&z, &moved)) in z.iter().zip(moved).enumerate().filter(|(_, (z, _))| **z > T::ZERO)
        {
            add(i, -mean * (whole * z.ln() + share(z, moved)));
        }
        z.iter().all(|&z| z > T::ZERO) || mean == T::ZERO
    }
}

/// It keeps the entries of `z` in order, each with its place. Those that are equal move by their mean.
impl<T: Real> Jacobian<T> for DotSort<'_, T> {
    fn linearise(&self, v: &[T], step: T, z: &mut [T], kept: &mut [T], work: &mut Work<'_, T>) {
        self.prox(v, step, z, work);
        kept.copy_from_slice(self.matched(z, work.lend(3 * z.len()).0).0.as_flattened());
    }

    fn multiply(&self, kept: &[T], direction: &[T], out: &mut [T], _: &mut Work<'_, T>) {
        for pool in pools(kept) {
            let mean = pool.iter().map(|pair| direction[place(pair)]).sum::<T>()
                / T::of(pool.len() as f64);
            pool.iter().for_each(|pair| out[place(pair)] = mean);
        }
    }

    fn diagonal(&self, kept: &[T], out: &mut [T], _: &mut Work<'_, T>) {
        for pool in pools(kept) {
            pool.iter().for_each(|pair| out[place(pair)] = T::of(pool.len() as f64).recip());
        }
    }

    fn gradient(&self, z: &[T], out: &mut [T], work: &mut Work<'_, T>) -> bool {
        let (pairs, weights) = self.matched(z, work.lend(3 * z.len()).0);
        pairs.iter().zip(&*weights).for_each(|(pair, &weight)| out[place(pair)] = weight);
        (1..z.len()).all(|k| pairs[k][0] != pairs[k - 1][0] || weights[k] == weights[k - 1])
    }

    fn by_weights(
        &self,
        [z, moved]: [&[T]; 2],
        by_value: T,
        add: &mut dyn FnMut(usize, T),
        work: &mut Work<'_, T>,
    ) -> bool {
        let (first, second) = work.lend(6 * z.len()).0.split_at_mut(3 * z.len());
        let (entries, padded) = self.matched(z, first);
        padded.fill(T::ZERO);
        padded[..self.weights.len()].copy_from_slice(self.weights);
        let (ranked, _) = self.matched(padded, second);
        let is_given = |k: usize| place(&ranked[k]) < self.weights.len();
        for k in (0..z.len()).filter(|&k| is_given(k)) {
            add(place(&ranked[k]), moved[place(&entries[k])] + by_value * entries[k][0]);
        }
        let is_tie =
            |k: usize| ranked[k][0] == ranked[k - 1][0] && entries[k][0] != entries[k - 1][0];
        !(1..z.len()).any(|k| is_tie(k) && (is_given(k) || is_given(k - 1)))
    }
}

fn pools<T: Real>(kept: &[T]) -> impl Iterator<Item = &[[T; 2]]> {
    kept.as_chunks().0.chunk_by(|a: &[T; 2], b| a[0] == b[0])
}

fn place<T: Real>([_, place]: &[T; 2]) -> usize {
    place.wide() as usize
}

/// For `z = (x, y)` and `step·∇²f = (stiffness/size)·BᵀB`, where `B = [I, −x/y]`.
fn perspective<T: Real>(z: &[T], [size, stiffness]: [T; 2], [d, u]: [&mut [T]; 2]) {
    let Some((&y, x)) = z.split_last() else { return };
    let held = if stiffness == T::ZERO { T::ZERO } else { stiffness / (size + stiffness) };
    let radius = y.hypot(held.sqrt() * length(x));
    d[..x.len()].fill(T::ONE - held);
    if radius > T::ZERO {
        map_into(x, u, |x| held * x / radius);
        u[x.len()] = y / radius;
    }
}

impl<T: Real> Jacobian<T> for QuadOverLin {
    fn factors(&self, [_, z]: [&[T]; 2], step: T, d_u: [&mut [T]; 2]) {
        perspective(z, [z.last().map_or(T::ZERO, |&y| y), step + step], d_u);
    }

    fn gradient(&self, z: &[T], out: &mut [T], _: &mut Work<'_, T>) -> bool {
        let Some((&y, x)) = z.split_last() else { return true };
        map_into(x, out, |x| (x + x) / y);
        out[x.len()] = -(length(x) / y).powi(2);
        y > T::ZERO
    }
}

macro_rules! entropy {
    ($($atom:ty: divergence: $divergence:literal;)*) => {
        $(impl<T: Real> Jacobian<T> for $atom {
            fn factors(&self, [_, z]: [&[T]; 2], step: T, [d, u]: [&mut [T]; 2]) {
                if step == T::ZERO {
                    return map_into(z, d, |z| one_if(z > T::ZERO));
                }
                perspective(z, [z[0], step], [d, u]);
            }

            fn gradient(&self, z: &[T], out: &mut [T], _: &mut Work<'_, T>) -> bool {
                let ratio = z[0] / z[1];
                (out[0], out[1]) = (ratio.ln() + one_if(!$divergence), one_if::<T>($divergence) - ratio);
                ratio > T::ZERO
            }
        })*
    };
}

entropy! {
    RelEntr: divergence: false;
    KlDiv: divergence: true;
}
