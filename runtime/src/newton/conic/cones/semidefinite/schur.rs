//! The entries of the Schur complements: `AᵀHA` on variables, and `−GᵀWG` on constraints.
//!
//! Fujisawa, Kojima and Nakata, "Exploiting sparsity in primal-dual interior-point methods for
//! semidefinite programming".

use super::Semidefinite;
use super::columns::Columns;
use super::packed::{place, product};
use crate::math::vector::{dot, vectorised};

const UNSEEN: u32 = u32::MAX;

impl Columns<'_> {
    /// The entries that [`Semidefinite::list`] lists.
    pub fn pairs(&self) -> f64 {
        let counts = self.cones().map(|cone| cone.list.len() as f64);
        counts.map(|count| 0.5 * count * (count + 1.0)).sum()
    }

    /// Lists the pattern of one triangle.
    pub fn pattern(&self, add: &mut impl FnMut(usize, usize)) {
        for cone in self.cones() {
            let nodes = &self.nodes[cone.list];
            for (b, &j) in nodes.iter().enumerate() {
                nodes[b..].iter().for_each(|&i| add(i as usize, j as usize));
            }
        }
    }
}

impl Semidefinite<'_> {
    /// Lists `GᵀA`: what the constraints' nodes get from the cone's variables that are no pivots.
    pub fn list_couplings(&self, add: &mut impl FnMut(usize, usize, f64)) {
        let columns = &self.columns;
        for cone in columns.cones().filter(|cone| cone.by_constraints) {
            for a in cone.list {
                for (i, j, value) in columns.column(a) {
                    let row = self.program.row(cone.rows.start + place(cone.order, i, j));
                    for (variable, entry) in row.filter(|&(it, _)| !columns.is_pivot(it)) {
                        add(columns.nodes[a] as usize, variable, 2.0 * value * entry);
                    }
                }
            }
        }
    }

    /// Lists the values of [`Columns::pattern`], in the same order.
    pub fn list(&mut self, add: &mut impl FnMut(f64)) {
        let (columns, [left, right, whole]) = (self.columns, &mut self.work);
        for cone in columns.cones() {
            let (order, end) = (cone.order, cone.list.end);
            let (inverse, other) = self.states[cone.state].split_at(order * order);
            let (places, sign) =
                (&mut self.places[..order], if cone.by_constraints { -1.0 } else { 1.0 });
            for b in cone.list {
                let later = (columns.starts[end] - columns.starts[b]) as usize;
                let own = (columns.starts[b + 1] - columns.starts[b]) as usize;
                // With few entries in this column, each pair of entries is taken on its own.
                if own <= 2 && own * later <= order * order {
                    let entry = |matrix: &[f64], i: usize, j: usize| matrix[i + j * order];
                    for a in b..end {
                        let mut sum = 0.0;
                        for (k, l, weight) in columns.column(b) {
                            for (i, j, value) in columns.column(a) {
                                let term = |i, j, k, l| entry(inverse, i, k) * entry(other, j, l);
                                let terms = (term(i, j, k, l) + term(j, i, k, l))
                                    + (term(i, j, l, k) + term(j, i, l, k));
                                sum += weight * value * terms;
                            }
                        }
                        add(sign * sum);
                    }
                    continue;
                }
                // `inverse · F · other = left · right`, over the rows in which this column has entries.
                places.fill(UNSEEN);
                let mut rank = 0;
                for i in columns.column(b).flat_map(|(i, j, _)| [i, j]) {
                    if places[i] == UNSEEN {
                        (places[i], rank) = (rank as u32, rank + 1);
                    }
                }
                let (left, right) = (&mut left[..rank * order], &mut right[..rank * order]);
                whole[..rank * order].fill(0.0);
                vectorised(
                    #[inline(always)]
                    || {
                        for (i, j, value) in columns.column(b) {
                            for (i, j) in [(i, j), (j, i)] {
                                let row = &mut whole[places[i] as usize * order..][..order];
                                let terms = row.iter_mut().zip(&other[j * order..]);
                                terms.for_each(|(sum, entry)| *sum += sign * value * entry);
                            }
                        }
                    },
                );
                for (r, row) in whole[..rank * order].chunks_exact(order).enumerate() {
                    row.iter().enumerate().for_each(|(j, &value)| right[r + j * rank] = value);
                }
                // A tiled product does about sixteen multiplications in the time of a scattered one.
                let in_full = 32 * later > order * order;
                let (apart, stride) = if in_full { (order, 1) } else { (1, rank) };
                for (i, &r) in places.iter().enumerate().filter(|(_, r)| **r != UNSEEN) {
                    for (k, &value) in inverse[i * order..][..order].iter().enumerate() {
                        left[r as usize * apart + k * stride] = value;
                    }
                }
                if in_full {
                    product(order, left, right, whole);
                    let entry = |i: usize, j: usize| whole[i + j * order];
                    (b..end).for_each(|a| add(inner_product(&columns, a, entry)));
                } else {
                    let entry = |i: usize, j: usize| {
                        let (left, right) = (&left[i * rank..][..rank], &right[j * rank..][..rank]);
                        if rank < 16 {
                            left.iter().zip(right).map(|(a, b)| a * b).sum()
                        } else {
                            dot(left, right)
                        }
                    };
                    (b..end).for_each(|a| add(inner_product(&columns, a, entry)));
                }
            }
        }
    }
}

/// That of column `a` and the matrix with these entries.
#[inline(always)]
fn inner_product(columns: &Columns<'_>, a: usize, entry: impl Fn(usize, usize) -> f64) -> f64 {
    columns.column(a).map(|(i, j, value)| value * (entry(i, j) + entry(j, i))).sum()
}
