//! The bounds and kinks of the piecewise-linear terms, in natural units.
//!
//! A breakpoint is `e = factor · (z − at) ≤ t` at a cost of `cap · t`, with `t ≥ 0`. A bound has no `t`.
//! With slack `p = t − e` and multiplier `λ`, the central path is `λp = (cap − λ)t = μ`.

use crate::math::vector::{assign, largest, sum, update};
use crate::math::{Real, carve, padded};

/// Quantities whose products are driven to `μ`: first `(p, λ)` of every breakpoint, then `(t, cap − λ)`
/// of every kink.
pub struct Pairs<'a, T> {
    pub primal: &'a mut [T],
    pub dual: &'a mut [T],
    pub primal_step: &'a mut [T],
    pub dual_step: &'a mut [T],
    /// The change wanted in each product, and the one wanted before.
    pub target: &'a mut [T],
    pub former: &'a mut [T],
}

/// Primal and dual step lengths.
#[derive(Clone, Copy)]
pub struct Lengths<T> {
    pub primal: T,
    pub dual: T,
}

impl<T: Real> Lengths<T> {
    pub fn map(self, f: impl Fn(T) -> T) -> Self {
        Self { primal: f(self.primal), dual: f(self.dual) }
    }

    pub fn least(self) -> T {
        self.primal.min(self.dual)
    }
}

impl<T: Real> Pairs<'_, T> {
    pub fn clear(&mut self) {
        let Self { primal, dual, primal_step, dual_step, target, former } = self;
        [primal, dual, primal_step, dual_step, target, former]
            .into_iter()
            .for_each(|vector| vector.fill(T::ZERO));
    }

    /// `μ` after a step.
    pub fn mean(&self, length: Lengths<T>) -> T {
        let inputs = [&*self.primal, self.primal_step, self.dual, self.dual_step];
        let total = sum(inputs, |[p, dp, d, dd]| (p + length.primal * dp) * (d + length.dual * dd));
        total / T::of(self.primal.len().max(1) as f64)
    }

    /// Sets each target from the old one, the pair and its last step.
    pub fn aim(&mut self, target: impl Fn(T, [T; 4]) -> T + Sync) {
        core::mem::swap(&mut self.target, &mut self.former);
        let inputs = [&*self.former, self.primal, self.primal_step, self.dual, self.dual_step];
        assign(self.target, inputs, |[old, p, dp, d, dd]| target(old, [p, dp, d, dd]));
    }

    pub fn advance(&mut self, length: Lengths<T>) {
        update(self.primal, [self.primal_step], |p, [dp]| p + length.primal * dp);
        update(self.dual, [self.dual_step], |d, [dd]| d + length.dual * dd);
    }
}

/// The kinks come first, then the bounds.
pub struct Breakpoints<'a, T> {
    pub kinks: usize,
    /// The place of each in `z`.
    pub places: &'a [u32],
    pub factor: &'a [T],
    pub at: &'a [T],
    pub cap: &'a [T],
    pub pairs: Pairs<'a, T>,
    /// `e + p − t`.
    pub residual: &'a mut [T],
    /// The Newton step is `Δλ = stiffness · (factor · Δz + shift)`.
    pub stiffness: &'a mut [T],
    pub shift: &'a mut [T],
}

/// The numbers that `most` breakpoints need.
pub const fn memory_len(most: usize) -> usize {
    6 * padded(most) + 6 * padded(2 * most)
}

impl<'a, T: Real> Breakpoints<'a, T> {
    /// `list` calls its argument with the place, factor, position and cap of each breakpoint: first for
    /// the kinks, and then for the bounds, whose cap is infinite.
    pub fn new(
        places: &'a mut [u32],
        mut memory: &'a mut [T],
        list: impl FnOnce(&mut dyn FnMut(usize, [T; 3])),
    ) -> Self {
        let [factor, at, cap] = [(); 3].map(|()| carve(&mut memory, places.len()));
        let (mut len, mut kinks) = (0, 0);
        list(&mut |place, breakpoint| {
            (places[len], [factor[len], at[len], cap[len]]) = (place as u32, breakpoint);
            kinks += usize::from(cap[len] < T::INFINITY);
            len += 1;
        });
        let [residual, stiffness, shift] = [(); 3].map(|()| carve(&mut memory, len));
        let [primal, dual, primal_step, dual_step, target, former] =
            [(); 6].map(|()| carve(&mut memory, len + kinks));
        let pairs = Pairs { primal, dual, primal_step, dual_step, target, former };
        let (places, factor, at, cap) = (&places[..len], &factor[..len], &at[..len], &cap[..kinks]);
        Self { kinks, places, factor, at, cap, pairs, residual, stiffness, shift }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Leaves `e` in `residual`.
    pub fn measure(&mut self, z: &[T]) {
        gather(self.places, z, self.residual);
        update(self.residual, [self.factor, self.at], |z, [factor, at]| factor * (z - at));
    }

    /// Makes the pairs those of the point `z` with the multiplier `y`, which is used up.
    pub fn split(&mut self, z: &[T], y: &mut [T], magnitude: T) {
        self.measure(z);
        let (len, Pairs { primal, dual, .. }) = (self.len(), &mut self.pairs);
        for (k, (&place, &e)) in self.places.iter().zip(&*self.residual).enumerate() {
            let (y, unit) = (&mut y[place as usize], magnitude * self.factor[k]);
            (primal[k], dual[k]) = ((-e).at_least(T::ZERO), (*y / unit).at_least(T::ZERO));
            if let Some(&cap) = self.cap.get(k) {
                dual[k] = dual[k].at_most(cap);
                (primal[len + k], dual[len + k]) = (e.at_least(T::ZERO), cap - dual[k]);
            }
            *y -= unit * dual[k];
        }
    }

    /// Raises each product to at least `mu`, through the side that is smaller for this typical `ratio`
    /// of a multiplier to a slack.
    pub fn centre(&mut self, mu: T, ratio: T) {
        let (len, Pairs { primal, dual, .. }) = (self.len(), &mut self.pairs);
        let middle = (mu / ratio).sqrt();
        for (p, d) in primal.iter_mut().zip(&mut **dual) {
            if *d > ratio * *p {
                *d = d.at_least(ratio * middle);
            } else {
                *p = p.at_least(middle);
                *d = d.at_least(mu / *p);
            }
            *p = p.at_least(mu / *d);
        }
        // The two multipliers of a kink add up to its cap.
        for (k, &cap) in self.cap.iter().enumerate() {
            let share = cap / (dual[k] + dual[len + k]);
            for k in [k, len + k] {
                dual[k] *= share;
                primal[k] = primal[k].at_least(mu / dual[k]);
            }
        }
    }

    /// Linearises at `z`, with a proximal term of weight `damping` on the multipliers.
    pub fn linearise(&mut self, z: &[T], damping: T) {
        self.measure(z);
        let (len, Pairs { primal, dual, .. }) = (self.len(), &self.pairs);
        update(self.residual, [primal], |e, [p]| e + p);
        update(&mut self.residual[..self.kinks], [&primal[len..]], |sum, [t]| sum - t);
        assign(self.stiffness, [primal, dual], |[p, lambda]| p / lambda + damping);
        let excess = [&primal[len..], &dual[len..]];
        update(&mut self.stiffness[..self.kinks], excess, |sum, [t, rest]| sum + t / rest);
        update(self.stiffness, [], |compliance, []| compliance.recip());
    }

    /// Folds the pairs' targets into the shifts.
    pub fn aim(&mut self) {
        let (len, Pairs { target, dual, .. }) = (self.len(), &self.pairs);
        assign(self.shift, [self.residual, target, dual], |[r, target, lambda]| {
            r + target / lambda
        });
        let excess = [&target[len..], &dual[len..]];
        update(&mut self.shift[..self.kinks], excess, |shift, [target, rest]| {
            shift - target / rest
        });
    }

    /// Adds `weight · factor · a · b` of each breakpoint to its place.
    pub fn scatter(&self, out: &mut [T], weight: T, a: &[T], b: Option<&[T]>) {
        let breakpoints = self.places.iter().zip(self.factor).zip(a);
        let mut add = |((&place, &factor), &a): ((&u32, &T), &T), b: T| {
            out[place as usize] += weight * factor * a * b;
        };
        match b {
            Some(b) => breakpoints.zip(b).for_each(|(breakpoint, &b)| add(breakpoint, b)),
            None => breakpoints.for_each(|breakpoint| add(breakpoint, T::ONE)),
        }
    }

    /// Completes the Newton step from that of `z`. Returns the lengths at which a pair reaches zero.
    pub fn step(&mut self, change: &[T]) -> Lengths<T> {
        let Pairs { primal, dual, primal_step, dual_step, target, .. } = &mut self.pairs;
        let (multipliers, rests) = dual_step.split_at_mut(self.places.len());
        gather(self.places, change, multipliers);
        let inputs = [&*self.stiffness, self.factor, self.shift];
        update(multipliers, inputs, |dz, [stiffness, factor, shift]| {
            stiffness * (factor * dz + shift)
        });
        assign(rests, [multipliers], |[step]| -step);
        assign(primal_step, [target, primal, dual_step, dual], |[target, p, dd, d]| {
            (target - p * dd) / d
        });
        let longest =
            |value: &[T], step: &[T]| largest([value, step], |[value, step]| -step / value).recip();
        Lengths { primal: longest(primal, primal_step), dual: longest(dual, dual_step) }
    }

    /// Puts each entry before `end` exactly on a breakpoint whose multipliers outweigh their slacks.
    pub fn land(&self, z: &mut [T], end: usize) {
        let tight = |k: usize| self.pairs.primal[k] < self.pairs.dual[k];
        for (k, (&place, &at)) in self.places.iter().zip(self.at).enumerate() {
            if (place as usize) < end && tight(k) && (k >= self.kinks || tight(self.len() + k)) {
                z[place as usize] = at;
            }
        }
    }

    /// After [`Breakpoints::complementarity`]: makes the multipliers of the entries before `end` exact
    /// subgradients, by moving each breakpoint's to the end of its range unless the entry is on it.
    pub fn keep_proximal(&self, y: &mut [T], end: usize, magnitude: T) {
        for (k, (&place, &excess)) in self.places.iter().zip(&*self.residual).enumerate() {
            if (place as usize) < end && excess != T::ZERO {
                let change = if excess < T::ZERO || k >= self.kinks {
                    -self.pairs.dual[k]
                } else {
                    self.pairs.dual[self.len() + k]
                };
                y[place as usize] += magnitude * self.factor[k] * change;
            }
        }
    }

    /// The Fenchel-Young gap at a `z` that is within the bounds.
    pub fn complementarity(&mut self, z: &[T]) -> T {
        self.measure(z);
        let (multipliers, rests) = self.pairs.dual.split_at(self.len());
        sum([self.residual, multipliers], |[e, lambda]| (-e).at_least(T::ZERO) * lambda)
            + sum([rests, self.residual], |[rest, e]| e.at_least(T::ZERO) * rest)
    }
}

fn gather<T: Copy>(places: &[u32], from: &[T], to: &mut [T]) {
    to.iter_mut().zip(places).for_each(|(to, &place)| *to = from[place as usize]);
}
