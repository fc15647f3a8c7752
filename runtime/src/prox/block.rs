//! Convex functions of a few entries together.

use super::root::multiplier;
use super::slices::{keep_unless_noise, length};
use super::{Needs, Work};
use crate::math::Real;
use crate::prox::conic::{Affine, Conic, Entries};

/// A closed convex function `f` of a slice, whose entries share one step.
///
/// Only [`Block::value`] and [`Block::prox`] are required. The other defaults are always valid:
/// overriding them gains speed, or certificates of infeasibility and unboundedness.
pub trait Block<T: Real> {
    /// Whether `f(cz) = c·f(z)` for `c > 0`, so that the epigraph is a cone.
    fn is_homogeneous(&self) -> bool {
        false
    }

    /// Whether the data leave `f` finite nowhere.
    fn is_empty(&self, _len: usize, _work: &mut Work<'_, T>) -> bool {
        false
    }

    /// A lower bound on `f`, the greatest where that is known.
    fn infimum(&self, _len: usize, _work: &mut Work<'_, T>) -> T {
        -T::INFINITY
    }

    /// The typical size of an entry of a subgradient, or zero for a set.
    #[inline(always)]
    fn weight(&self) -> T {
        T::ONE
    }

    /// Whether `f` is `‖z‖₂`, which has loops of its own across groups.
    fn is_radial(&self) -> bool {
        false
    }

    /// `max yᵀz` over `f(z) <= 1`, if `f` is a norm with a cheap dual.
    fn dual_norm(&self, _y: &[T]) -> Option<T> {
        None
    }

    /// `max yᵀz` over `f(z) <= level`, if that set is a ball of such a norm.
    fn ball_support(&self, y: &[T], level: T) -> Option<T> {
        self.dual_norm(y).map(|norm| level * norm)
    }

    /// `f(z)`: infinite or NaN outside the domain. Sets count as zero everywhere.
    fn value(&self, z: &[T], work: &mut Work<'_, T>) -> T;

    /// `out = argmin f(z) + ‖z − v‖² / (2 step)`. A step of zero projects on the domain.
    fn prox(&self, v: &[T], step: T, out: &mut [T], work: &mut Work<'_, T>);

    /// Writes the derivatives and returns `f(z)`, if `f` is smooth at `z` and its Hessian has that form.
    #[cfg(feature = "std")]
    fn expand(&self, _z: &[T], _out: &mut super::Expansion<'_, T>) -> Option<T> {
        None
    }

    /// Returns the `t` of the point of `{(z, t): f(z) <= t}` nearest to `(v, t)`; `out` is its `z`.
    fn project_epigraph(&self, v: &[T], t: T, out: &mut [T], work: &mut Work<'_, T>) -> T {
        search(self, v, (t, T::ONE), out, work).1
    }

    /// Sets `out` to the point of `{f(z) <= level}` nearest to `v`, and returns its multiplier.
    fn project_sublevel(&self, v: &[T], level: T, out: &mut [T], work: &mut Work<'_, T>) -> T {
        search(self, v, (level, T::ZERO), out, work).0
    }

    /// As [`Term::holds`](super::Term::holds).
    fn holds(&self, _z: &[T], _tolerance: T, _work: &mut Work<'_, T>) -> bool {
        true
    }

    /// As [`Term::support`](super::Term::support).
    fn support(&self, y: &mut [T], _z: &[T], _work: &mut Work<'_, T>) -> T {
        y.fill(T::ZERO);
        T::ZERO
    }

    /// As [`Term::recession`](super::Term::recession).
    fn recession(&self, d: &mut [T], _work: &mut Work<'_, T>) -> T {
        d.fill(T::ZERO);
        T::ZERO
    }

    /// Moves `d` to a nearby direction along which `f` never rises. `spare` is as long as `d`.
    fn descent(&self, d: &mut [T], spare: &mut [T], work: &mut Work<'_, T>) {
        if self.is_homogeneous() {
            self.project_sublevel(d, T::ZERO, spare, work);
            keep_unless_noise(d, spare);
        } else {
            let falls = self.recession(d, work) <= T::ZERO;
            if !falls {
                d.fill(T::ZERO);
            }
        }
    }

    /// As [`Term::multipliers`](super::Term::multipliers).
    fn multipliers(&self, _z: &[T], _y: &mut [T], _work: &mut Work<'_, T>) {}

    /// As [`Term::certificate`](super::Term::certificate).
    fn certificate(&self, z: &[T], y: &mut [T], work: &mut Work<'_, T>) {
        self.multipliers(z, y, work);
    }

    /// The temporary memory that the other methods use: for an atom, at most `7·len` numbers.
    fn needs(&self, _len: usize) -> Needs {
        Needs::default()
    }

    /// States `f(z) <= t` as cones, for Newton steps.
    fn conic_epigraph(&self, _z: Entries, _t: Affine, program: &mut dyn Conic) {
        program.refuse();
    }

    /// Adds `weight · f(z)` to the objective. A set, or a weight of zero, only confines `z`.
    fn conic_cost(&self, z: Entries, weight: f64, program: &mut dyn Conic) {
        self.conic_epigraph(z, program.priced(weight), program);
    }
}

/// Follows the prox until `f(out) <= level + give·λ`. Returns `λ` and the right side.
fn search<T: Real>(
    f: &(impl Block<T> + ?Sized),
    v: &[T],
    (level, give): (T, T),
    out: &mut [T],
    work: &mut Work<'_, T>,
) -> (T, T) {
    multiplier(level, give, |step| {
        f.prox(v, step, out, work);
        f.value(out, work)
    })
}

/// Whether `f(z) <= level`, or would be if `z` or the level moved by the tolerance.
///
/// An excess `e` can be removed within a distance `δ` if the slope is `e/δ` or more, and then the
/// prox with the step `2δ²/e` removes it. Near the least value of `f` no step does.
pub(super) fn is_below<T: Real>(
    f: &dyn Block<T>,
    z: &[T],
    (level, tolerance): (T, T),
    work: &mut Work<'_, T>,
) -> bool {
    let level = level + tolerance * level.abs();
    let excess = f.value(z, work) - level;
    if excess <= T::ZERO || level == T::INFINITY {
        return true;
    }
    let (distance, (lower, mut work)) = (tolerance * length(z), work.lend(z.len()));
    let step = (distance + distance) * (distance / excess);
    // On the edge of the domain, any step leads inside.
    f.prox(z, if excess.is_finite() { step } else { distance * distance }, lower, &mut work);
    f.value(lower, &mut work) <= level
}

impl<T> Work<'_, T> {
    /// `len` numbers, and what is left.
    #[inline]
    pub(super) fn lend(&mut self, len: usize) -> (&mut [T], Work<'_, T>) {
        let (front, reals) = self.reals.split_at_mut(len);
        (front, Work { reals, scratch: self.scratch })
    }
}

impl Needs {
    pub(super) fn and_reals(self, more: usize) -> Self {
        Self { reals: self.reals.saturating_add(more), ..self }
    }
}
