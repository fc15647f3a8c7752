//! Preconditioned conjugate gradients on `N = P + diag ρₓ + KᵀρK`, from products alone.
//!
//! Solve `k` of the loop starts from the last image and cuts the residual by a factor `ηₖ`. The
//! factors are summable, as inexact Douglas-Rachford splitting needs.

use core::fmt;

use super::diagonal::eliminate_rows;
use super::{Cost, Guess, Resolvent, System};
use crate::affine::Matrices;
use crate::api::Deadline;
use crate::data::DataError;
use crate::math::vector::{assign, clear, dot, update, weighted_square};
use crate::math::{Breakdown, Buffer, Empty, Heap, Memory, OutOfMemory, Real, carve, padded};
use crate::model::{Layout, Stale};

/// `ηₖ = FIRST_CUT / (1 + k / PATIENCE)²`.
const FIRST_CUT: f64 = 0.1;
const PATIENCE: f64 = 100.0;
/// The steps of a typical solve, for its cost, and the most that one may take.
const TYPICAL_STEPS: f64 = 8.0;
const MOST_STEPS: usize = 1000;

/// Improves on the diagonal of `N` for some of the variables. Its `Display` names the whole.
pub trait Preconditioner<T: Real>: Clone + Send + fmt::Display {
    const EMPTY: Self;

    fn analyse(&mut self, _: Layout, _: &dyn Matrices<T>) -> Result<(), OutOfMemory> {
        Ok(())
    }

    /// `normal(x, out)` writes `Nx`. The spare vectors are as long as `x`.
    fn factor(
        &mut self,
        _system: &System<'_, T>,
        _normal: impl FnMut(&[T], &mut [T]),
        _spare: [&mut [T]; 3],
    ) {
    }

    /// Overwrites its own entries of `out`.
    fn apply(&mut self, _residual: &[T], _out: &mut [T]) {}

    /// See [`Resolvent::tie`].
    fn tie(&self, _penalty: &mut [T]) {}
}

/// The diagonal alone.
#[derive(Clone)]
pub struct Jacobi;

impl<T: Real> Preconditioner<T> for Jacobi {
    const EMPTY: Self = Self;
}

impl fmt::Display for Jacobi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the diagonal")
    }
}

#[derive(Clone)]
pub struct ConjugateGradients<T: Real, G = Jacobi> {
    layout: Layout,
    preconditioner: G,
    memory: Heap<T>,
    cost: Cost,
    deadline: Deadline,
    /// What the next solve is for, if it has a starting point.
    guess: Option<Guess>,
    /// The steps of the loop so far, and the squared residual that the last one aimed for.
    steps: usize,
    /// The products with the system that the last solve took.
    products: u32,
    target: T,
}

struct Parts<'a, T> {
    x: &'a mut [T],
    inverse_diagonal: &'a mut [T],
    direction: &'a mut [T],
    /// The preconditioned residual, and then `N` times the direction.
    image: &'a mut [T],
    rows: &'a mut [T],
}

fn parts<T>(mut memory: &mut [T], layout: Layout) -> Parts<'_, T> {
    let [x, inverse_diagonal, direction, image] =
        [(); 4].map(|()| carve(&mut memory, layout.variables()));
    Parts { x, inverse_diagonal, direction, image, rows: carve(&mut memory, layout.rows()) }
}

/// `out = Nx`.
fn normal<T: Real>(system: &System<'_, T>, x: &[T], out: &mut [T], rows: &mut [T]) {
    clear(rows);
    system.matrices.add_rows(x, rows);
    update(rows, [&system.penalty[x.len()..]], |row, [penalty]| penalty * row);
    assign(out, [system.penalty, x], |[penalty, x]| penalty * x);
    system.matrices.add_hessian(x, out);
    system.matrices.add_adjoint(rows, out);
}

impl<T: Real, G: Preconditioner<T>> ConjugateGradients<T, G> {
    /// Replaces `b` by `N⁻¹b`. Meanwhile it holds the residual.
    fn iterate(&mut self, system: &System<'_, T>, b: &mut [T]) {
        let Parts { x, inverse_diagonal, direction, image, rows } =
            parts(&mut self.memory, self.layout);
        let (guess, whole) = (self.guess.take(), weighted_square(inverse_diagonal, b));
        if guess.is_some() {
            normal(system, x, image, rows);
            update(b, [image], |b, [image]| b - image);
        } else {
            x.fill(T::ZERO);
        }
        let residual = b;
        let mut error = weighted_square(inverse_diagonal, residual);
        let target = match guess {
            None => whole * T::EPSILON * T::EPSILON.sqrt(),
            Some(Guess::Candidate) => self.target,
            Some(Guess::Step) => {
                let age = 1.0 + self.steps as f64 / PATIENCE;
                let cut = FIRST_CUT / (age * age);
                (self.steps, self.target) = (self.steps + 1, error * T::of(cut * cut));
                self.target
            }
        };
        let target = target.at_least(whole * T::EPSILON * T::EPSILON);

        let mut last = T::INFINITY;
        direction.fill(T::ZERO);
        self.products = 1;
        for _ in 0..MOST_STEPS {
            if error <= target || !error.is_finite() || self.deadline.passed() {
                break;
            }
            assign(image, [inverse_diagonal, residual], |[inverse, r]| inverse * r);
            self.preconditioner.apply(residual, image);
            let gain = dot(residual, image);
            let keep = gain / core::mem::replace(&mut last, gain);
            update(direction, [image], |direction, [z]| z + keep * direction);
            normal(system, direction, image, rows);
            self.products += 1;
            let curvature = dot(direction, image);
            if curvature <= T::ZERO || gain <= T::ZERO {
                break;
            }
            let length = gain / curvature;
            update(x, [direction], |x, [direction]| x + length * direction);
            update(residual, [image], |r, [image]| r - length * image);
            error = weighted_square(inverse_diagonal, residual);
        }
        if error.is_finite() { residual.copy_from_slice(x) } else { residual.fill(T::nan()) }
    }
}

impl<T: Real, G: Preconditioner<T>> Empty for ConjugateGradients<T, G> {
    const EMPTY: Self = Self {
        layout: Layout::EMPTY,
        preconditioner: G::EMPTY,
        memory: Heap::EMPTY,
        cost: Cost::FREE,
        deadline: Deadline::NONE,
        guess: None,
        steps: 0,
        products: TYPICAL_STEPS as u32,
        target: T::ZERO,
    };
}

impl<T: Real, G: Preconditioner<T>> Resolvent<T> for ConjugateGradients<T, G> {
    fn analyse(
        &mut self,
        _: &mut Memory<'_, T>,
        layout: Layout,
        matrices: &dyn Matrices<T>,
    ) -> Result<(), DataError> {
        self.layout = layout;
        self.cost.solve = TYPICAL_STEPS * (matrices.product_cost() + 3.0 * layout.total() as f64);
        self.memory.allocate(4 * padded(layout.variables()) + padded(layout.rows()))?;
        Ok(self.preconditioner.analyse(layout, matrices)?)
    }

    fn factor(
        &mut self,
        _: &mut Memory<'_, T>,
        system: &System<'_, T>,
        _: Stale,
    ) -> Result<(), Breakdown> {
        let Parts { x, inverse_diagonal, direction, image, rows } =
            parts(&mut self.memory, self.layout);
        system.matrices.curvature(&system.penalty[x.len()..], inverse_diagonal);
        update(inverse_diagonal, [system.penalty], |curvature, [own]| (curvature + own).recip());
        let product = |x: &[T], out: &mut [T]| normal(system, x, out, rows);
        self.preconditioner.factor(system, product, [x, direction, image]);
        Ok(())
    }

    fn solve(&mut self, _: &mut Memory<'_, T>, system: &System<'_, T>, rhs: &mut [T]) {
        let (x, rows) = rhs.split_at_mut(self.layout.variables());
        eliminate_rows(system, x, rows, |x| self.iterate(system, x));
    }

    fn cost(&self) -> Cost {
        self.cost
    }

    fn last_solve_work(&self) -> u64 {
        u64::from(self.products) * (self.cost.solve / TYPICAL_STEPS) as u64
    }

    fn tie(&self, _: Layout, penalty: &mut [T]) {
        self.preconditioner.tie(penalty);
    }

    fn is_iterative(&self) -> bool {
        true
    }

    fn begin(&mut self, deadline: Deadline) {
        (self.deadline, self.guess, self.steps, self.target) = (deadline, None, 0, T::ZERO);
    }

    fn guess(&mut self, image: &[T], purpose: Guess) {
        let x = parts(&mut self.memory, self.layout).x;
        x.copy_from_slice(&image[..x.len()]);
        self.guess = Some(purpose);
    }
}

impl<T: Real, G: Preconditioner<T>> fmt::Display for ConjugateGradients<T, G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (order, preconditioner) = (self.layout.variables(), &self.preconditioner);
        write!(f, "conjugate gradients of order {order}, preconditioned by {preconditioner}")
    }
}
