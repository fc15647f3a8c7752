//! Proofs that a problem is infeasible or has a ray of descent.
//!
//! Both are a vector `u` whose image under `S = [P Kᵀ; K 0]` the cheap terms can absorb:
//!
//! ```text
//! infeasible:  u = (0, y),   yₓ + Kᵀy = 0,   yᵀc > max { (yₓ, y)ᵀz : z in the domain }
//! a ray:       u = (d, 0),   Pd = 0,         qᵀd + (the slope of g far along (d, Kd)) < 0
//! ```
//!
//! What they cannot absorb is the defect. By Oettli and Prager's theorem, a defect below `ε|S||u|`
//! in every entry makes the proof exact for data that differ by `ε` of each entry. That holds in any
//! units, and leaves zeros as they are.

mod refine;

use core::mem;
use core::ops::Range;

use super::units::Coarse;
use super::{Answer, Goal, Problem};
use crate::api::Status;
use crate::math::Real;
use crate::math::vector::{assign, clear, copy, dot, largest, sum, update};

pub use refine::FIRST_BUDGET;

/// The share of each entry of the data by which a certificate may be off, and which its
/// contradiction or descent must survive.
fn perturbation<T: Real>() -> T {
    T::by_precision(1e-8, 1e-5)
}

/// A contradiction must be this many times what the defect could make up at a point of the size of
/// the iterate and of the data. Otherwise a set with no interior would do, as the least change of the
/// data empties it. Likewise for a ray.
fn safety<T: Real>() -> T {
    T::by_precision(1e3, 1e1)
}

/// Entries below each of these shares of the largest, in natural units, are in turn taken for noise.
const NOISE_LEVELS: [f64; 3] = [0.0, 1e-7, 1e-3];
/// A candidate whose defect is a larger share of its length is not worth refining.
const PROMISING_DEFECT: f64 = 0.03;
/// Rounds of refinement, between which the cheap terms take the candidate back to their cones.
const ROUNDS: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Proof {
    Infeasible,
    Ray,
}

/// How near a candidate is to a proof.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    /// It shows no contradiction, or no descent.
    Hopeless,
    /// Its defect could account for all that it shows.
    Doubtful,
    Promising,
    Exact,
}

/// A candidate and what follows from it. Vectors run over `z`.
struct Candidate<'a, T> {
    proof: Proof,
    /// The entries of `z` that `u` has. Ranks add their own terms' multipliers of shared variables.
    part: Range<usize>,
    u: &'a mut [T],
    /// What the cheap terms absorb of `Su`.
    absorbed: &'a mut [T],
    /// `Su`, less that.
    defect: &'a mut [T],
    /// `|S||u|`.
    size: &'a mut [T],
    /// The coarse units, once the derived ones are up to date too.
    coarse: Option<Coarse<T>>,
}

impl<T: Real> Problem<'_, T> {
    /// Tries a change of `x`, followed by a change of `y` on the rows, as either proof. Ranks give
    /// the change of `y` throughout. A certificate of infeasibility goes to `answer.y`, and a ray to
    /// `answer.z`. The status may also be a limit that has cut the search short.
    #[cold]
    pub fn certify(&mut self, answer: &mut Answer<'_, T>, change: &[T]) -> Option<Status> {
        let proved = self.search(answer, change);
        let limit = self.search_limit().filter(|_| proved.is_none());
        self.meter.progress(0);
        self.meter.owes_search.set(limit.is_some());
        proved.or(limit)
    }

    /// The limit that is to stop a search. Ranks must keep in step, so they have none.
    fn search_limit(&self) -> Option<Status> {
        let is_exempt = self.meter.owes_search.get() || self.peers.group.is_some();
        self.meter.afford(0).err().filter(|_| !is_exempt)
    }

    fn search(&mut self, answer: &mut Answer<'_, T>, change: &[T]) -> Option<Status> {
        self.refinement_budget += refine::ALLOWANCE;
        let rays = self.goal == Goal::Optimum && self.peers.group.is_none();
        let tries = [(Proof::Infeasible, false), (Proof::Infeasible, true), (Proof::Ray, false)];
        tries[..2 + usize::from(rays)].iter().find_map(|&(proof, diverging)| {
            // Units are costly, so only a candidate that passes without them is tried with them.
            let guess = (!diverging).then_some(change);
            self.try_proof(proof, guess, None, answer)?;
            let coarse = self.derive_units_at(answer);
            self.try_proof(proof, guess, Some(coarse), answer)
        })
    }

    /// Tries `guess`, or else the multipliers themselves. With the units, a proof goes to the answer.
    fn try_proof(
        &mut self,
        proof: Proof,
        guess: Option<&[T]>,
        coarse: Option<Coarse<T>>,
        answer: &mut Answer<'_, T>,
    ) -> Option<Status> {
        let (n, end) = (self.layout.variables(), self.layout.residual_rows().start);
        let (part, status) = if proof == Proof::Ray {
            (0..n, Status::Unbounded)
        } else {
            (n..end, Status::Infeasible)
        };
        let [u, absorbed, defect, size] = mem::take(&mut self.spare);
        let mut candidate = Candidate { proof, part, u, absorbed, defect, size, coarse };
        let proved = self.proves(&mut candidate, guess.unwrap_or(answer.y), answer);
        match proof {
            _ if !proved || coarse.is_none() => {}
            Proof::Ray => copy(&mut answer.z[..n], &candidate.u[..n]),
            Proof::Infeasible => {
                assign(&mut answer.y[..n], [candidate.absorbed], |[absorbed]| T::ZERO - absorbed);
                copy(&mut answer.y[n..], &candidate.u[n..]);
            }
        }
        self.spare = [candidate.u, candidate.absorbed, candidate.defect, candidate.size];
        proved.then_some(status)
    }

    /// Whether `guess` becomes a proof, once its noise is set to zero and the rest is refined.
    fn proves(
        &mut self,
        candidate: &mut Candidate<'_, T>,
        guess: &[T],
        at: &Answer<'_, T>,
    ) -> bool {
        let (part, ray) = (candidate.part.clone(), candidate.proof == Proof::Ray);
        let inputs = [&guess[part.clone()], &self.scale[part.clone()]];
        let natural = move |[u, scale]: [T; 2]| if ray { u.abs() * scale } else { u.abs() / scale };
        let shared = self.peers.shared.iter().fold(T::ZERO, |most, &j| most.max(guess[j].abs()));
        let most = largest(inputs, |[u, _]| u.abs()).at_least(shared);
        let [length, most] = self.peers.max([largest(inputs, natural), most]);
        if !(most.is_normal() && length.is_finite()) {
            return false;
        }
        for level in NOISE_LEVELS {
            if self.search_limit().is_some() {
                break;
            }
            let noise = T::of(level) * length;
            let kept =
                |entry: [T; 2]| if natural(entry) < noise { T::ZERO } else { entry[0] / most };
            clear(candidate.u);
            assign(&mut candidate.u[part.clone()], inputs, kept);
            self.peers.shared.iter().for_each(|&j| candidate.u[j] = guess[j] / most);
            let mut standing = self.examine(candidate, at);
            if standing == Standing::Hopeless {
                return false;
            }
            for _ in 0..ROUNDS {
                if standing != Standing::Promising || !self.refine(candidate) {
                    break;
                }
                standing = self.examine(candidate, at);
            }
            if standing == Standing::Exact {
                return true;
            }
        }
        false
    }

    /// Moves `u` to where the cheap terms allow it, and measures it.
    fn examine(&mut self, candidate: &mut Candidate<'_, T>, at: &Answer<'_, T>) -> Standing {
        let (n, ray) = (self.layout.variables(), candidate.proof == Proof::Ray);
        let Candidate { part, u, absorbed, defect, size, .. } = candidate;
        self.spend(1, 15);
        let own = self.terms_limit(ray, part.clone(), u, at.z);
        self.image(candidate.proof, u, defect, size);

        // The variables' terms must give `−Kᵀy`, and the rows' terms must allow `Kd`.
        let (other, sign) = if ray {
            (n..self.layout.proximal().end, T::ONE)
        } else {
            (self.layout.free..n, -T::ONE)
        };
        clear(absorbed);
        let inputs = [&defect[other.clone()], &size[other.clone()]];
        assign(&mut absorbed[other.clone()], inputs, |[image, size]| {
            if image.abs() <= T::of(0.5) * perturbation::<T>() * size {
                T::ZERO
            } else {
                sign * image
            }
        });
        let [signed, total, _] = &mut self.work;
        self.peers.apportion(absorbed, u, size, [signed, total]);
        let others = self.terms_limit(ray, other, absorbed, at.z);
        update(absorbed, [], |absorbed, []| sign * absorbed);
        let total = &mut *self.work[0];
        copy(total, absorbed);
        self.peers.sum_columns(total);
        update(defect, [total], |image, [absorbed]| image - absorbed);

        // The contradiction, or the descent, and how much of it the defect could make up near `at`.
        let doubt = |[defect, size, point]: [T; 3]| {
            (defect.abs() - T::of(4.0) * T::EPSILON * size).at_least(T::ZERO) * point.abs()
        };
        let linear = [&u[part.clone()], &self.constants[part.clone()]];
        let [gain, terms, doubt, bend, bend_terms] = self.peers.sum([
            -sign * dot(linear[0], linear[1]) - own.value - others.value,
            sum(linear, |[u, constant]| (u * constant).abs()) + own.size + others.size,
            match ray {
                true => sum([&defect[n..], &size[n..], &at.y[n..]], doubt),
                false => sum([&defect[..n], size, at.z], doubt),
            },
            dot(&u[..n], defect),
            sum([&u[..n], size], |[d, size]| d.abs() * size),
        ]);
        if !(gain > T::of(2.0) * perturbation::<T>() * terms && gain.is_finite()) {
            return Standing::Hopeless;
        }
        let relative = largest([defect, size], |[defect, size]| defect.abs() / size);
        let ([relative], natural) = (self.peers.max([relative]), self.natural_defect(candidate));
        // A curvature that rounding cannot explain ends a ray, however slight it is.
        let flat = !ray || bend <= T::of(4.0) * T::EPSILON * bend_terms;
        match gain > doubt + doubt {
            true if relative <= perturbation() && flat && self.is_safe(candidate, gain, at) => {
                Standing::Exact
            }
            true if natural <= T::of(PROMISING_DEFECT) => Standing::Promising,
            _ => Standing::Doubtful,
        }
    }

    /// Whether the defect, and its rounding error, could not make up the `gain` at any likely point.
    fn is_safe(&mut self, candidate: &Candidate<'_, T>, gain: T, at: &Answer<'_, T>) -> bool {
        let Some(coarse) = candidate.coarse else { return true };
        let (n, [primal, dual, _]) = (self.layout.variables(), &mut self.work);
        self.units.write(coarse, self.equilibrated, 0..primal.len(), [primal, dual]);
        // A row without entries may have a constant that is what rounding left of a zero.
        let residue =
            T::EPSILON * sum([&candidate.u[n..], &primal[n..]], |[y, unit]| y.abs() * unit);
        // The iterate follows a ray, so only the data's size counts against its curvature.
        let moves = if candidate.proof == Proof::Ray { T::ZERO } else { T::ONE };
        update(&mut primal[..n], [at.z], |unit, [x]| unit + moves * x.abs());
        assign(&mut primal[n..], [&dual[n..], &at.y[n..]], |[unit, y]| unit + y.abs());
        let doubt = sum([candidate.defect, candidate.size, primal], |[defect, size, point]| {
            (defect.abs() + T::EPSILON * size) * point
        });
        gain > safety::<T>() * self.peers.sum([doubt + residue])[0]
    }

    /// Writes `Su` and `|S||u|`. Residual rows without a weight are not there.
    fn image(&mut self, proof: Proof, u: &[T], image: &mut [T], size: &mut [T]) {
        let (n, end) = (self.layout.variables(), self.layout.residual_rows().start);
        clear(image);
        clear(size);
        let ((columns, rows), (column_size, row_size)) =
            (image.split_at_mut(n), size.split_at_mut(n));
        if proof == Proof::Ray {
            self.matrices.add_hessian_sized(&u[..n], columns, column_size);
            self.matrices.add_rows_sized(&u[..n], rows, row_size);
            self.uncover_terms(proof, &u[..n], row_size);
            for rows in [rows, row_size] {
                update(&mut rows[end - n..], [&self.penalty[end..]], |row, [weight]| {
                    if weight > super::least_weight() { row } else { T::ZERO }
                });
            }
        } else {
            let y_size = &mut self.work[0][n..end];
            assign(y_size, [&u[n..]], |[y]| y.abs());
            self.matrices.add_adjoint_sized(&u[n..end], y_size, columns, column_size);
            self.uncover_terms(proof, &u[n..end], column_size);
        }
        self.peers.sum_with_columns([columns, column_size], []);
    }

    /// Raises the `size` of the terms of `Ku`, or of `Kᵀu`, where an operator hides them.
    ///
    /// An operator's entries are unknown, so its sizes come from the products with `u` and `|u|`. For
    /// a certificate of one sign both cancel. But `|K||u| ≥ |K(w∘u)|` for any weights in `[−1, 1]`,
    /// and uneven ones spoil the cancellation.
    fn uncover_terms(&mut self, proof: Proof, u: &[T], size: &mut [T]) {
        if !self.has_operators() {
            return;
        }
        let [uneven, product, _] = &mut self.work;
        let (uneven, product) = (&mut uneven[..u.len()], &mut product[..size.len()]);
        // Multiples of the golden ratio, modulo one, keep neighbours far apart.
        let mut phase = 0_u32;
        for (uneven, &u) in uneven.iter_mut().zip(u) {
            phase = phase.wrapping_add(0x9E37_79B9);
            *uneven = u * T::of(f64::from(phase.cast_signed()) / f64::from(i32::MIN));
        }
        clear(product);
        match proof {
            Proof::Ray => self.matrices.add_rows(uneven, product),
            Proof::Infeasible => self.matrices.add_adjoint(uneven, product),
        }
        update(size, [product], |size, [product]| size.at_least(product.abs()));
    }

    fn has_operators(&self) -> bool {
        #[cfg(feature = "alloc")]
        return self.model.operators().count() > 0;
        #[cfg(not(feature = "alloc"))]
        false
    }

    /// The largest defect over the largest entry of the candidate, in natural units.
    fn natural_defect(&mut self, candidate: &Candidate<'_, T>) -> T {
        let (n, end) = (self.layout.variables(), self.layout.residual_rows().start);
        let (Candidate { u, defect, .. }, scale, magnitude) =
            (candidate, self.scale, self.magnitude);
        let (primal, dual) = (|[z, s]: [T; 2]| z.abs() * s, |[y, s]: [T; 2]| y.abs() / s);
        let columns = largest([&defect[..n], scale], dual);
        let [defect, length] = self.peers.max(match candidate.proof {
            Proof::Infeasible => [columns, largest([u, scale], dual)],
            Proof::Ray => {
                let rows = largest([&defect[n..end], &scale[n..]], primal);
                let residuals = [&defect[end..], &self.penalty[end..]];
                let fit = largest(residuals, |[row, w]| row.abs() * (w / magnitude).sqrt());
                [(columns / magnitude).at_least(rows).at_least(fit), largest([u, scale], primal)]
            }
        });
        defect / length
    }
}
