//! The recursion: each front takes the cost-to-go of the one before, and leaves its own.

use super::pivot::Tableau;
use super::{Factored, Front, Frontal, Hessian};
use crate::affine::System;
use crate::affine::matrices::Stored;
use crate::math::matrix::Matrix;
use crate::math::small::{OVERHANG, small_product};
use crate::math::{Breakdown, Real};

/// The place of a variable that an earlier front has eliminated.
const GONE: u32 = u32::MAX;

/// A direction is flat if its curvature is below this share of the terms that make it up.
fn least_curvature<T: Real>() -> T {
    T::by_precision(1e-12, 1e-6)
}

/// Those terms count as at least this share of the variable's natural curvature, since a cost-to-go
/// may itself be what rounding has left of a zero.
const LEAST_TERMS: f64 = 1e-2;

/// The curvature that a flat direction of the plain Hessian gets, in natural units. The less it is,
/// the further a proximal step goes, and the more digits it loses.
fn proximal_weight<T: Real>() -> T {
    T::by_precision(1e-6, 1e-3)
}

/// A factorisation under way.
struct Recursion<'a, T> {
    system: &'a System<'a, T>,
    stored: Stored<'a, T>,
    found: Factored,
    /// The place of each variable in the present front.
    places: &'a mut [u32],
    vectors: [&'a mut [T]; 2],
    /// Of the present front, by columns.
    hessian: &'a mut [T],
    /// On the last separator.
    cost_to_go: &'a mut [T],
    /// Each row has its coefficients on the last separator, and then its size.
    carried: &'a mut [T],
}

impl<T: Real> Frontal<'_, T> {
    /// Factors the present matrices. `work` is as long as `x`.
    #[inline(never)]
    pub fn factor(
        &mut self,
        system: &System<'_, T>,
        hessian: Hessian,
        work: &mut [T],
    ) -> Result<Factored, Breakdown> {
        self.state.factored = None;
        let (sizes, mut rest) = (self.state.sizes, &mut *self.reals);
        let mut take = |len| rest.split_off_mut(..len).unwrap_or_default();
        let vectors = [take(sizes.vector_len()), take(sizes.vector_len())];
        let [front_hessian, values, cost_to_go, carried] = sizes.workspace().map(take);
        let mut recursion = Recursion {
            system,
            stored: system.matrices.stored(),
            found: Factored { hessian, nullity: 0, flat: 0, dependent: 0 },
            places: bytemuck::cast_slice_mut(work),
            vectors,
            hessian: front_hessian,
            cost_to_go,
            carried,
        };
        let (mut before, mut numbers, mut next_row, mut count) = (0..0, 0, 0, 0);
        for record in &mut *self.fronts {
            let mut front = Front::read(record);
            let (start, height) = (front.variables as usize, count + front.equalities as usize);
            let (summed, separator) = (front.summed as usize, front.separator as usize);
            let (earlier, variables) = self.variables.split_at_mut(start);
            let (last_separator, variables) =
                (&earlier[before], &mut variables[..summed + separator]);
            let (own, squares) = self.elements[front.elements as usize..].split_at(height - count);
            if height > sizes.height || next_row + height > self.rows.len() {
                return Err(Breakdown::DependentEqualities);
            }
            self.rows.copy_within(next_row - count..next_row, next_row);
            let rows = &mut self.rows[next_row..][..height];
            rows[count..].copy_from_slice(own);

            let units = core::mem::take(&mut recursion.vectors[0]);
            let mut tableau = Tableau {
                values,
                variables,
                rows,
                units: &mut units[..summed + separator],
                mixed: false,
                is_explicit: sizes.is_explicit,
            };
            recursion.assemble_rows(&mut tableau, summed, last_separator, count);
            let basic = tableau.reduce(summed);
            count = recursion.carry(&mut tableau, basic, summed, sizes.carried)?;
            let (stride, mixed) = (tableau.stride(), tableau.mixed);
            recursion.vectors[0] = units;
            recursion.assemble_hessian(
                variables,
                summed,
                last_separator,
                &squares[..front.squares as usize],
            );

            (front.basic, front.rows, front.height) =
                (basic as u32, next_row as u32, height as u32);
            (front.numbers, front.mixed) = (numbers as u32, u32::from(mixed));
            front.coupled = u32::from(recursion.is_coupled(basic, summed + separator));
            numbers = front.blocks()[4];
            if numbers + OVERHANG > rest.len() {
                return Err(Breakdown::DependentEqualities);
            }
            *record = front.record();
            recursion.eliminate(
                &front,
                variables,
                Matrix { values, rows: stride, cols: height, stride },
                rest,
            )?;
            (before, next_row) = (start + summed..start + summed + separator, next_row + height);
        }
        let Factored { nullity, .. } = recursion.found;
        let dependent = system.layout.equalities - (system.layout.variables() - nullity);
        Ok(*self.state.factored.insert(Factored { dependent, ..recursion.found }))
    }
}

impl<T: Real> Recursion<'_, T> {
    #[inline(always)]
    fn for_row(stored: &Stored<'_, T>, i: usize, mut visit: impl FnMut(usize, T)) {
        match stored {
            Stored::Sparse(matrices) => matrices.rows().row(i).for_each(|(j, k)| visit(j, k)),
            Stored::Dense(matrices) => {
                let rows = matrices.rows(i + 1);
                (0..rows.cols).for_each(|j| visit(j, rows.column(j)[i]));
            }
            _ => {}
        }
    }

    #[inline(always)]
    fn for_hessian(stored: &Stored<'_, T>, j: usize, mut visit: impl FnMut(usize, T)) {
        match stored {
            Stored::Sparse(matrices) => matrices.hessian().row(j).for_each(|(i, p)| visit(i, p)),
            Stored::Dense(matrices) => match matrices.diagonal() {
                Some(diagonal) => visit(j, diagonal[j]),
                None => {
                    matrices.square().column(j).iter().enumerate().for_each(|(i, &p)| visit(i, p))
                }
            },
            _ => {}
        }
    }

    fn locate(&mut self, variables: &[u32]) {
        (0..).zip(variables).for_each(|(place, &j)| self.places[j as usize] = place);
    }

    /// Fills the tableau with the `count` carried rows, and then the front's own.
    fn assemble_rows(
        &mut self,
        tableau: &mut Tableau<'_, T>,
        summed: usize,
        last_separator: &[u32],
        count: usize,
    ) {
        // The pivots must not depend on those of an earlier factorisation.
        for k in 1..summed {
            let out_of_order = tableau.variables[..k]
                .iter()
                .rev()
                .take_while(|&&j| j > tableau.variables[k])
                .count();
            (k - out_of_order..k).rev().for_each(|at| tableau.variables.swap(at, at + 1));
        }
        self.locate(tableau.variables);
        for (unit, &j) in tableau.units.iter_mut().zip(&*tableau.variables) {
            *unit = self.system.scale[j as usize].recip();
        }
        let (stride, order) = (tableau.stride(), tableau.variables.len());
        let values = &mut tableau.values[..stride * tableau.rows.len()];
        values.fill(T::ZERO);
        for (i, (row, &source)) in values.chunks_exact_mut(stride).zip(&*tableau.rows).enumerate() {
            let mut size = T::ZERO;
            if i < count {
                let given = &self.carried[i * (last_separator.len() + 1)..];
                last_separator
                    .iter()
                    .zip(given)
                    .for_each(|(&j, &k)| row[self.places[j as usize] as usize] = k);
                size = given[last_separator.len()];
            } else {
                Self::for_row(&self.stored, source as usize, |j, k| {
                    let place = self.places[j] as usize;
                    (row[place], size) = (k, size.at_least(k.abs() * tableau.units[place]));
                });
            }
            (row[order + i], row[stride - 1]) = (T::ONE, size);
        }
    }

    /// Keeps the rows without a pivot of which something remains, puts them last, and counts them.
    fn carry(
        &mut self,
        tableau: &mut Tableau<'_, T>,
        basic: usize,
        summed: usize,
        most: usize,
    ) -> Result<usize, Breakdown> {
        let (height, order) = (tableau.rows.len(), tableau.variables.len());
        let first = tableau.sort_out(basic);
        if height - first > most {
            return Err(Breakdown::DependentEqualities);
        }
        for (i, out) in (first..height).zip(self.carried.chunks_exact_mut(order - summed + 1)) {
            let row = tableau.row(i);
            out[..order - summed].copy_from_slice(&row[summed..order]);
            out[order - summed] = row[row.len() - 1];
        }
        Ok(height - first)
    }

    fn assemble_hessian(
        &mut self,
        variables: &[u32],
        summed: usize,
        last_separator: &[u32],
        squares: &[u32],
    ) {
        let (System { layout, penalty, .. }, order) = (*self.system, variables.len());
        let penalised = self.found.hessian == Hessian::Penalised;
        self.locate(variables);
        let (h, places) = (&mut self.hessian[..order * order], &mut *self.places);
        h.fill(T::ZERO);
        for (&j, column) in
            last_separator.iter().zip(self.cost_to_go.chunks(last_separator.len().max(1)))
        {
            let out = &mut h[places[j as usize] as usize * order..][..order];
            last_separator
                .iter()
                .zip(column)
                .for_each(|(&i, &p)| out[places[i as usize] as usize] = p);
        }
        for (k, &j) in variables[..summed].iter().enumerate() {
            Self::for_hessian(&self.stored, j as usize, |i, p| {
                let place = places[i] as usize;
                if places[i] != GONE {
                    h[k * order + place] += p;
                    if place >= summed {
                        h[place * order + k] += p;
                    }
                }
            });
            if penalised {
                h[k * order + k] += penalty[j as usize];
            }
        }
        for &i in squares.iter().filter(|&&i| penalised || i as usize >= layout.constraints()) {
            let (row, weight) =
                (&mut self.vectors[0][..order], penalty[layout.variables() + i as usize]);
            row.fill(T::ZERO);
            Self::for_row(&self.stored, i as usize, |j, k| row[places[j] as usize] = k);
            for (column, &k) in h.chunks_exact_mut(order).zip(&*row).filter(|(_, k)| **k != T::ZERO)
            {
                add_multiple(column, weight * k, row);
            }
        }
        variables[..summed].iter().for_each(|&j| places[j as usize] = GONE);
    }

    fn is_coupled(&self, basic: usize, order: usize) -> bool {
        (0..basic).any(|j| self.hessian[j * order..][basic..order].iter().any(|&h| h != T::ZERO))
    }

    /// Substitutes for the basic variables, minimises over the free ones, and writes the blocks.
    /// The columns of `tableau` are its rows.
    fn eliminate(
        &mut self,
        front: &Front,
        variables: &[u32],
        tableau: Matrix<'_, T>,
        out: &mut [T],
    ) -> Result<(), Breakdown> {
        let [gradient, closed_loop, curvature, combination, end] = front.blocks();
        let (basic, order, height) = (front.basic as usize, variables.len(), tableau.cols);
        let summed = front.summed as usize;
        let (nonbasic, free) = (order - basic, summed - basic);
        let reach = if front.coupled == 0 { basic } else { order };
        for i in 0..basic {
            out[curvature + i * reach..][..reach]
                .copy_from_slice(&self.hessian[i * order..][..reach]);
            for (j, &entry) in tableau.column(i)[basic..order].iter().enumerate() {
                out[closed_loop + j * summed + i] = -entry;
            }
        }
        for i in 0..height {
            let (row, out) =
                (&tableau.column(i)[order..order + height], &mut out[combination..end]);
            if front.mixed == 0 {
                out[i] = row[i]
            } else {
                out[i * height..][..height].copy_from_slice(row)
            }
        }

        // H ← YᵀHY on the nonbasic variables, for Y = (Z, I).
        let transposed = tableau.block(basic..order, 0..basic);
        let (left, right) = self.hessian.split_at_mut(basic * order);
        let [terms, product] = &mut self.vectors;
        for j in 0..nonbasic {
            let (z, column) =
                (&out[closed_loop + j * summed..][..basic], &mut right[j * order..][..order]);
            let own = (0..basic).map(|i| left[i * order + i] * z[i] * z[i]);
            terms[j] = if j < free { own.fold(column[basic + j], T::add) } else { T::ZERO };
            let columns =
                Matrix { values: &out[curvature..], rows: reach, cols: basic, stride: reach };
            small_product(product, columns, z);
            add_multiple(&mut column[..reach], T::ONE, product);
            small_product(product, transposed, &column[..basic]);
            add_multiple(&mut column[basic..], -T::ONE, product);
        }
        self.sweep(&variables[basic..][..free], basic, order)?;

        // The swept columns are now −R⁻¹ on the free variables, and −Kᵀ on the separator.
        let swept = Matrix::new(&*self.hessian, order, order).block(basic..order, basic..order);
        for i in 0..basic {
            let (row, product) = (transposed.column(i), &mut *self.vectors[1]);
            small_product(product, swept, &row[..free]);
            add_multiple(&mut product[free..nonbasic], -T::ONE, &row[free..]);
            out[gradient + i * nonbasic..][..nonbasic].copy_from_slice(&product[..nonbasic]);
        }
        let separator = nonbasic - free;
        let (gradient, closed_loop) = out[gradient..curvature].split_at_mut(closed_loop - gradient);
        for j in 0..free {
            let column = &mut gradient[(basic + j) * nonbasic..][..nonbasic];
            column.iter_mut().zip(swept.column(j)).for_each(|(out, &h)| *out = -h);
            closed_loop[j * summed..][basic..summed].fill(T::ZERO);
            closed_loop[j * summed + basic + j] = T::ONE;
        }
        for (j, column) in closed_loop.chunks_exact_mut(summed.max(1)).enumerate().skip(free) {
            column
                .iter_mut()
                .zip(gradient[j..].iter().step_by(nonbasic))
                .for_each(|(out, &gain)| *out = gain);
        }
        // Rounding must leave the cost-to-go symmetric, or an unstable plant would amplify the rest.
        let schur = swept.block(free..nonbasic, free..nonbasic);
        for (j, column) in
            self.cost_to_go.chunks_exact_mut(separator.max(1)).take(separator).enumerate()
        {
            for (i, (out, &h)) in column.iter_mut().zip(schur.column(j)).enumerate() {
                *out = T::of(0.5) * (h + schur.values[i * order + j]);
            }
        }
        self.found.nullity += free;
        Ok(())
    }

    /// Goodnight's sweep operator on each free variable, within the block from `first` on. The first
    /// vector holds the terms of each pivot.
    fn sweep(&mut self, free: &[u32], first: usize, order: usize) -> Result<(), Breakdown> {
        let System { scale, magnitude, shift, .. } = *self.system;
        let [terms, column] = &mut self.vectors;
        let column = &mut column[..order - first];
        for (k, &j) in free.iter().enumerate() {
            let block = &mut self.hessian[first * order..order * order];
            column.copy_from_slice(&block[k * order..][first..order]);
            let unit = magnitude * scale[j as usize] * scale[j as usize];
            let noise = least_curvature::<T>() * (terms[k] + T::of(LEAST_TERMS) * unit);
            let mut pivot = column[k] + shift * unit;
            if !(pivot.is_finite() && noise.is_finite()) {
                return Err(Breakdown::NotFinite);
            }
            if self.found.hessian == Hessian::Penalised {
                pivot = pivot.at_least(T::EPSILON * terms[k]);
            } else if pivot <= noise {
                (pivot, self.found.flat) =
                    (noise + proximal_weight::<T>() * unit, self.found.flat + 1);
            }
            if !(pivot.is_normal() && pivot > T::ZERO) {
                return Err(Breakdown::at(pivot));
            }
            let inverse = pivot.recip();
            for (i, out) in block.chunks_exact_mut(order).enumerate() {
                let (out, share) = (&mut out[first..], column[i] * inverse);
                if i == k {
                    out.iter_mut().for_each(|entry| *entry *= inverse);
                    out[k] = -inverse;
                } else if share != T::ZERO {
                    add_multiple(out, -share, column);
                    out[k] = share;
                }
            }
        }
        Ok(())
    }
}

/// `out += factor · x`.
#[cfg_attr(not(target_os = "none"), inline(always))]
#[cfg_attr(target_os = "none", inline(never))]
fn add_multiple<T: Real>(out: &mut [T], factor: T, x: &[T]) {
    if cfg!(target_os = "none") || out.len() > 16 {
        return crate::math::vector::update(out, [x], |out, [x]| out + factor * x);
    }
    out.iter_mut().zip(x).for_each(|(out, &x)| *out += factor * x);
}
