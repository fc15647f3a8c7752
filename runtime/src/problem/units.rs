//! The units in which the stopping test takes its floors. They come from the data alone.
//!
//! There are two opinions, and the stricter counts. The *coarse* units are those of Ruiz's
//! equilibration, times one length and one slope. They are cheap, and a bound of 1e19 does not upset
//! them, but in a sparse problem they keep much of the user's own units. The *derived* units spread
//! from the constants and the costs along the entries of `K`, by geometric means, as in Curtis and
//! Reid's scaling. They follow any change of units exactly.

use core::mem;
use core::ops::Range;

use super::stopping::Residuals;
use super::{Answer, Problem};
use crate::affine::Matrices;
use crate::affine::matrices::Stored;
use crate::math::Real;
use crate::math::vector::{assign, clear, dot, largest, sum, update};

/// An entry that lies further than this many passes from every constant keeps its coarse unit.
const MOST_PASSES: usize = 64;
/// The passes that go on averaging once no further entry is reached.
const SMOOTHING_PASSES: usize = 2;
/// A constant below this share of what its neighbours imply gives no unit. Often it is what rounding
/// has left of a zero. Each spread without such constants may show up more of them.
const FAINT: f64 = 1e-5;
const MOST_SPREADS: usize = 4;
/// Such remains may lie side by side, so those below this many `ε` of the coarse unit start aside.
const RESIDUE: f64 = 1e4;
/// Units are derived again when the data have changed by more than this many powers of two.
const MOST_DRIFT: f64 = 3.0;

/// Whether units can be spread along the entries of these matrices.
pub fn derives_units<T: Real>(matrices: &dyn Matrices<T>) -> bool {
    matrices.is_in_place() || !matches!(matrices.stored(), Stored::Implicit)
}

/// An entry of `z` has the unit `length / scale`, and its multiplier `slope · scale`.
#[derive(Clone, Copy)]
pub struct Coarse<T> {
    pub length: T,
    pub slope: T,
    /// The number of entries. [`Problem::residuals`] adds those of the other ranks.
    pub count: T,
}

/// What is kept of the derived units from solve to solve, beside their two vectors.
#[derive(Clone, Copy)]
pub struct Derivation<T> {
    /// The exponents of the length, the slope and the typical constant that they were derived for.
    data: [T; 3],
    /// As [`Units::objective`].
    objective: [T; 2],
}

/// The derived units of each entry of `z` and of its multiplier, or zero where there is none.
pub struct Units<'a, T> {
    pub primal: &'a mut [T],
    pub dual: &'a mut [T],
    pub derivation: &'a mut Option<Derivation<T>>,
    /// Whether this solve has brought them up to date, or found that they cannot be had.
    pub checked: bool,
}

impl<T: Real> Units<'_, T> {
    pub fn are_unchecked(&self) -> bool {
        !self.checked
    }

    pub fn are_derived(&self) -> bool {
        self.checked && self.derivation.is_some()
    }

    /// The typical product of an entry's unit and its multiplier's, and the sum of them all.
    pub fn objective(&self, coarse: Coarse<T>) -> [T; 2] {
        let derived = self.derivation.filter(|_| self.checked);
        let [typical, total] = derived.map_or([T::INFINITY; 2], |known| known.objective);
        let unit = coarse.length * coarse.slope;
        [unit.at_most(typical), (unit * coarse.count).at_most(total)]
    }

    /// Writes the best known unit of these entries, and of their multipliers.
    pub fn write(&self, coarse: Coarse<T>, scale: &[T], part: Range<usize>, out: [&mut [T]; 2]) {
        let ([primal, dual], scale) = (out.map(|out| &mut out[part.clone()]), &scale[part.clone()]);
        assign(primal, [scale], |[scale]| coarse.length / scale);
        assign(dual, [scale], |[scale]| coarse.slope * scale);
        if self.are_derived() {
            for (out, derived) in [(primal, &self.primal), (dual, &self.dual)] {
                let best = |coarse, [unit]: [T; 1]| if unit > T::ZERO { unit } else { coarse };
                update(out, [&derived[part.clone()]], best);
            }
        }
    }
}

impl<T: Real> Problem<'_, T> {
    /// Writes the magnitude of each entry's own constants, and returns the coarse units.
    ///
    /// The length is that of `x`, kept within the range of the constants: so it neither follows a
    /// point that runs away nor vanishes with one that tends to zero.
    pub(super) fn coarse_units(&mut self, answer: &Answer<'_, T>, constant: &mut [T]) -> Coarse<T> {
        let (n, end) = (self.layout.variables(), self.layout.residual_rows().start);
        constant[..self.layout.free].fill(T::ZERO);
        constant[self.layout.proximal().end..].fill(T::ZERO);
        self.terms_extents(answer.z, constant);
        let ((q, c), scale) = (self.constants.split_at(n), self.equilibrated);
        update(&mut constant[n..], [c], |extent, [c]| extent + c.abs());

        // The length of the minimiser of the quadratic part of the objective alone.
        let mut minimiser = T::ZERO;
        if self.costs.curvature > T::ZERO {
            let targets = [&constant[end..], &self.penalty[end..]];
            minimiser =
                (largest(targets, |[c, weight]| weight * c * c) / self.costs.curvature).sqrt();
            minimiser = minimiser
                .at_least(largest([q, scale], |[q, s]| q.abs() / s) / self.costs.curvature);
        }
        let inverse = |length: T| if length > T::ZERO { length.recip() } else { T::ZERO };
        let (constants, natural) = ([&constant[..end], scale], |[z, s]: [T; 2]| z.abs() * s);
        let [point, most, inverse_least] = self.peers.max([
            largest([&answer.z[..n], scale], natural)
                .at_least(largest([&c[..end - n], &scale[n..]], natural)),
            largest(constants, natural).at_least(minimiser),
            largest(constants, |entry| inverse(natural(entry))).at_least(inverse(minimiser)),
        ]);
        // A problem with no constant at all is the same at every length.
        let length = if most > T::ZERO { point.clip(inverse_least.recip(), most) } else { T::ONE };
        let count = T::from(constant.len()).unwrap_or(T::ONE);
        Coarse { length, slope: self.costs.slope(length), count }
    }

    /// [`Problem::derive_units`] for a point that is not being judged.
    pub(super) fn derive_units_at(&mut self, answer: &mut Answer<'_, T>) -> Coarse<T> {
        let residuals = self.residuals(answer);
        if self.units.are_unchecked() {
            self.derive_units(&residuals, false);
        }
        let coarse = residuals.coarse;
        self.release(residuals);
        coarse
    }

    /// Brings the derived units up to date. Those of an earlier solve serve while its data were
    /// alike, unless they are wanted `afresh`.
    #[cold]
    pub(super) fn derive_units(&mut self, at: &Residuals<'_, T>, afresh: bool) {
        self.units.checked = true;
        if !derives_units(self.matrices) {
            return;
        }
        let typical = self.mean_exponent([at.constant, at.constant], T::of(0.5));
        let data = [at.coarse.length.exponent(), at.coarse.slope.exponent(), typical];
        let alike = |known: &Derivation<T>| {
            known.data.iter().zip(data).all(|(&old, new)| (new - old).abs() <= T::of(MOST_DRIFT))
        };
        if !self.peers.any(afresh || !self.units.derivation.as_ref().is_some_and(alike)) {
            return;
        }
        let (n, end) = (self.layout.variables(), self.layout.residual_rows().start);
        self.spend(20, 60);
        let [source, curvature, sums, counts] = mem::take(&mut self.spare);
        let (primal, dual) = (mem::take(&mut self.units.primal), mem::take(&mut self.units.dual));

        self.matrices.curvature(&[], &mut curvature[..n]);
        source.copy_from_slice(at.constant);
        update(&mut source[..n], [self.constants, curvature], |extent, [q, curvature]| {
            let minimiser = if curvature > T::ZERO { q.abs() / curvature } else { T::ZERO };
            if minimiser > T::ZERO && !(T::ZERO < extent && extent < minimiser) {
                minimiser
            } else {
                extent
            }
        });
        // A source that is set aside is negative. Each is then judged by the unit that it has got.
        let residue = T::of(RESIDUE) * T::EPSILON * at.coarse.length;
        update(
            source,
            [self.equilibrated],
            |source, [s]| if source * s < residue { -source } else { source },
        );
        // Nothing can speak for a row without entries, so there such remains are dropped.
        clear(counts);
        self.matrices.add_rows_sized(&self.equilibrated[..n], &mut sums[n..], &mut counts[n..]);
        update(&mut source[n..], [&counts[n..]], |source, [entries]| {
            if entries == T::ZERO { source.at_least(T::ZERO) } else { source }
        });
        let judged = |[source, unit]: [T; 2]| source.copysign(source.abs() - T::of(FAINT) * unit);
        for _ in 0..MOST_SPREADS {
            self.spread(source, T::ONE, primal, [sums, counts]);
            // An error is a sum, so its unit is that of all its terms together.
            let (columns, rows) = primal.split_at_mut(n);
            self.matrices.add_rows_sized(columns, &mut sums[n..], rows);
            let change = largest([source, primal], |entry| (judged(entry) - entry[0]).abs());
            if !self.peers.any(change > T::ZERO) {
                break;
            }
            update(source, [primal], |source, [unit]| judged([source, unit]));
        }

        clear(source);
        self.terms_slopes(source);
        update(&mut source[..n], [self.constants], |slope, [q]| slope + q.abs());
        self.matrices.add_hessian_sized(&primal[..n], &mut sums[..n], &mut source[..n]);
        assign(&mut source[end..], [&self.penalty[end..], &primal[end..]], |[weight, row]| {
            if weight > super::least_weight() { weight * row } else { T::ZERO }
        });
        self.spread(source, -T::ONE, dual, [sums, counts]);

        let (columns, rows) = dual.split_at_mut(n);
        self.matrices.add_adjoint_sized(rows, rows, &mut sums[..n], columns);
        self.peers.sum_columns(columns);
        let typical = self.mean_exponent([&primal[..n], dual], T::ONE).exp2();
        let [total] = self.peers.sum([dot(primal, dual)]);
        let objective = [typical, if total > T::ZERO { total } else { T::INFINITY }];
        *self.units.derivation = Some(Derivation { data, objective });
        (self.units.primal, self.units.dual) = (primal, dual);
        self.spare = [source, curvature, sums, counts];
    }

    /// `power` times the mean exponent of the products that are not zero. Without any it is huge.
    fn mean_exponent(&mut self, factors: [&[T]; 2], power: T) -> T {
        let known = |[a, b]: [T; 2]| (a > T::ZERO) & (b > T::ZERO);
        let [total, count] = self.peers.sum([
            sum(factors, |f| if known(f) { f[0].exponent() + f[1].exponent() } else { T::ZERO }),
            sum(factors, |f| if known(f) { T::ONE } else { T::ZERO }),
        ]);
        if count > T::ZERO { power * total / count } else { T::max_value() }
    }

    /// Gives each entry the geometric mean of its `source`, unless that is zero, and of what its
    /// neighbours imply: a row's unit is a column's times `|Kᵢⱼ|` to this `power`.
    fn spread(&mut self, source: &[T], power: T, units: &mut [T], [sums, counts]: [&mut [T]; 2]) {
        let (mut reached, mut idle) = (T::ZERO, 0);
        // Until the end, `units` holds exponents, and NaN where none is known yet.
        units.fill(T::nan());
        for pass in 0..MOST_PASSES {
            let when = |known: bool, value: T| if known { value } else { T::ZERO };
            assign(sums, [source, units], |[source, old]| {
                when(source > T::ZERO, source.exponent()) + when(!old.is_nan(), old)
            });
            assign(counts, [source, units], |[source, old]| {
                when(source > T::ZERO, T::ONE) + when(!old.is_nan(), T::ONE)
            });
            if pass > 0 {
                self.add_implied(power, units, [sums, counts]);
            }
            let known = sum([counts], |[count]| count.at_most(T::ONE));
            let [now] = self.peers.sum_with_columns([sums, counts], [known]);
            assign(units, [sums, counts], |[sum, count]| sum / count);
            idle += usize::from(now == mem::replace(&mut reached, now));
            if idle == SMOOTHING_PASSES {
                break;
            }
        }
        update(units, [], |unit, []| if unit.is_nan() { T::ZERO } else { unit.exp2() });
    }

    /// Adds to each entry the exponents that its known neighbours imply, and their count.
    fn add_implied(&self, power: T, units: &[T], [sums, counts]: [&mut [T]; 2]) {
        let n = self.layout.variables();
        let ((columns, rows), (sums, row_sums)) = (units.split_at(n), sums.split_at_mut(n));
        let (counts, row_counts) = counts.split_at_mut(n);
        let mut add = |row: T, [sum, count]: [&mut T; 2], j: usize, value: T| {
            let ratio = power * value.abs().exponent();
            if value != T::ZERO && !columns[j].is_nan() {
                (*sum, *count) = (*sum + (columns[j] + ratio), *count + T::ONE);
            }
            if value != T::ZERO && !row.is_nan() {
                (sums[j], counts[j]) = (sums[j] + (row - ratio), counts[j] + T::ONE);
            }
        };
        let stored = (!self.matrices.is_in_place()).then(|| self.matrices.stored());
        let Some(Stored::Sparse(matrices)) = stored else {
            return self.matrices.for_each_entry(&mut |i, j, value| {
                add(rows[i], [&mut row_sums[i], &mut row_counts[i]], j, value);
            });
        };
        let matrix = matrices.rows();
        for (i, (&row, totals)) in rows.iter().zip(row_sums.iter_mut().zip(row_counts)).enumerate()
        {
            let (mut sum, mut count) = (*totals.0, *totals.1);
            matrix.row(i).for_each(|(j, value)| add(row, [&mut sum, &mut count], j, value));
            (*totals.0, *totals.1) = (sum, count);
        }
    }
}

crate::math::persist!([T: Real] Derivation<T>: data, objective);
