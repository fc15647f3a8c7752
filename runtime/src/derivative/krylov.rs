//! Saad's flexible GMRES, with restarts, for systems that may be singular.

use crate::math::plain::{assign, update};
use crate::math::vector::dot;
use crate::math::{Real, carve, padded};

/// A square matrix `A` with an approximate inverse.
pub trait Preconditioned<T> {
    fn multiply(&mut self, x: &[T], out: &mut [T]);

    fn precondition(&mut self, residual: &[T], out: &mut [T]);

    /// Writes `rhs` without the equations that are left out.
    fn restrict(&self, rhs: &[T], out: &mut [T]);
}

#[derive(Clone, Copy)]
pub struct Limits<T> {
    /// Relative to the right-hand side.
    pub tolerance: T,
    pub depth: usize,
    pub steps: usize,
}

#[derive(Clone, Copy)]
pub struct Outcome<T> {
    /// The relative residual, or the rounding that a solution of its size implies if that is more.
    pub error: T,
    /// Whether a step was refused because `A` is singular along it.
    pub is_singular: bool,
}

pub const fn memory_len(len: usize, depth: usize) -> usize {
    padded(len).saturating_mul(2 * depth + 1) + padded(depth * (depth + 1)) + 4 * padded(depth + 1)
}

fn norm<T: Real>(x: &[T]) -> T {
    dot(x, x).sqrt()
}

/// Solves `Ax = rhs`. Unless that succeeds, `residual` is left with what is missing.
pub fn solve<T: Real>(
    system: &mut impl Preconditioned<T>,
    rhs: &[T],
    [x, residual, memory]: [&mut [T]; 3],
    Limits { tolerance, depth, mut steps }: Limits<T>,
) -> Outcome<T> {
    x.fill(T::ZERO);
    system.restrict(rhs, residual);
    let whole = norm(residual);
    let (mut left, mut is_singular) = (whole, false);
    while left > tolerance * whole && steps > 0 {
        let cycle = cycle(system, residual, [x, memory], tolerance * whole, depth.min(steps));
        (steps, is_singular) = (steps - cycle.steps, cycle.is_singular);
        if cycle.left <= tolerance * whole {
            left = cycle.left;
            break;
        }
        let image = &mut memory[..x.len()];
        system.multiply(x, image);
        system.restrict(rhs, residual);
        update(residual, [image], |rhs, [image]| rhs - image);
        let before = core::mem::replace(&mut left, norm(residual));
        let has_fallen = left < T::of(if is_singular { 0.5 } else { 0.97 }) * before;
        if !has_fallen {
            break;
        }
    }
    let error = if whole == T::ZERO { whole } else { left.at_least(T::EPSILON * norm(x)) / whole };
    Outcome { error: if error.is_nan() { T::INFINITY } else { error }, is_singular }
}

struct Cycle<T> {
    steps: usize,
    /// The length of the new residual, by the recurrence.
    left: T,
    is_singular: bool,
}

/// Adds to `x` the best combination of up to `depth` preconditioned directions.
fn cycle<T: Real>(
    system: &mut impl Preconditioned<T>,
    residual: &[T],
    [x, mut memory]: [&mut [T]; 2],
    target: T,
    depth: usize,
) -> Cycle<T> {
    let (len, stride, start) = (x.len(), padded(x.len()), norm(residual));
    let [basis, directions, triangle] = [(depth + 1) * stride, depth * stride, depth * (depth + 1)]
        .map(|len| carve(&mut memory, len));
    let [cosines, sines, projected, weights] = [(); 4].map(|()| carve(&mut memory, depth + 1));
    // The preconditioned matrix is near the identity, so a larger weight chases a null vector.
    let heaviest = T::by_precision(1e5, 1e3) * start;
    assign(&mut basis[..len], [residual], |[r]| r / start);
    projected[0] = start;
    let mut done = Cycle { steps: 0, left: start, is_singular: false };
    let mut used = 0;
    while used < depth && done.left > target {
        let (j, (earlier, next)) = (used, basis.split_at_mut((used + 1) * stride));
        let (next, direction) = (&mut next[..len], &mut directions[j * stride..][..len]);
        system.precondition(&earlier[j * stride..][..len], direction);
        system.multiply(direction, next);
        done.steps += 1;

        let column = &mut triangle[j * (depth + 1)..][..=j];
        for (entry, earlier) in column.iter_mut().zip(earlier.chunks_exact(stride)) {
            let overlap = dot(next, &earlier[..len]);
            update(next, [earlier], |next, [earlier]| next - overlap * earlier);
            *entry = overlap;
        }
        let below = norm(next);
        update(next, [], |next, []| next / below);
        for (i, (&cos, &sin)) in cosines.iter().zip(&*sines).enumerate().take(j) {
            (column[i], column[i + 1]) =
                (cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]);
        }
        let pivot = column[j].hypot(below);
        (cosines[j], sines[j], column[j]) = (column[j] / pivot, below / pivot, pivot);
        (projected[j], projected[j + 1]) = (cosines[j] * projected[j], -sines[j] * projected[j]);

        substitute(triangle, depth + 1, &projected[..=j], weights);
        done.is_singular = !weights[..=j].iter().all(|weight| weight.abs() <= heaviest);
        if done.is_singular {
            break;
        }
        (used, done.left) = (j + 1, projected[j + 1].abs());
    }
    substitute(triangle, depth + 1, &projected[..used], weights);
    for (&weight, direction) in weights[..used].iter().zip(directions.chunks_exact(stride)) {
        update(x, [direction], |x, [direction]| x + weight * direction);
    }
    done
}

/// Back substitution in an upper triangle whose columns lie `stride` apart.
fn substitute<T: Real>(triangle: &[T], stride: usize, rhs: &[T], out: &mut [T]) {
    out[..rhs.len()].copy_from_slice(rhs);
    for j in (0..rhs.len()).rev() {
        let (column, (above, own)) = (&triangle[j * stride..], out.split_at_mut(j));
        own[0] /= column[j];
        above.iter_mut().zip(column).for_each(|(above, &entry)| *above -= entry * own[0]);
    }
}
