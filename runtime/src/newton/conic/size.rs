//! How large the conic program and its Newton system are, as far as `build` can tell without stating it.

use super::statement::Counts;
use crate::affine::matrices::Stored;
use crate::affine::{Cost, Matrices};
use crate::math::Real;
use crate::model::Model;

/// The most entries of the Schur complements of semidefinite cones.
const MOST_SCHUR: f64 = 1e7;
pub const NO_ROOM: &str = "the Newton system would not fit";

pub struct Size {
    pub counts: Counts,
    /// The entries of `z`, and those of the matrices.
    pub total: f64,
    pub entries: f64,
    /// The variables of the program, and the nodes of its system.
    pub width: f64,
    pub nodes: f64,
    /// The likely entries of the Schur complements, and the most for which there is to be room.
    pub schur: f64,
    most_schur: f64,
}

impl Size {
    /// Fails with the reason why there can be no Newton steps.
    pub fn new<T: Real>(
        model: &dyn Model<T>,
        matrices: &dyn Matrices<T>,
    ) -> Result<Self, &'static str> {
        let entries = matrices.entries().ok_or("Newton steps need the entries of the rows")? as f64;
        // Data that are read in place are not copied for this.
        let starts = match (!matrices.is_in_place()).then(|| matrices.stored()) {
            Some(Stored::Sparse(matrices)) => matrices.rows().starts,
            _ => &[][..],
        };
        let (layout, counts) = (model.layout(), Counts::new(model, starts, 1.0));
        if counts.refused {
            return Err("a term has no conic form");
        }
        let (total, width) =
            (layout.total() as f64, (layout.variables() + counts.auxiliaries) as f64);
        let [rows, matrix_rows, cones] =
            [counts.all_rows(), counts.rows[3], counts.blocks[1]].map(|count| count as f64);
        // A semidefinite cone joins its variables, which are seldom more than its rows. If they are its
        // own, it may join the other rows in their place.
        let mut curved = 0.0;
        if cones > 0.0 {
            model.quadratic(&mut |_, a, b| curved += f64::from(u8::from(a.column == b.column)));
        }
        let distinct = (width - counts.twins as f64).max(0.0);
        let others = rows - (distinct - curved).clamp(0.0, counts.thin_rows as f64);
        let schur = counts.pairs.min(cones * distinct.min(others) * distinct.min(others));
        if schur > MOST_SCHUR {
            return Err(NO_ROOM);
        }
        let by_variables = distinct * (cones * distinct).min(entries + counts.parts as f64);
        let most_schur = by_variables.min(4.0 * cones * others * others + 1e5).min(MOST_SCHUR);
        let nodes = width + rows - matrix_rows;
        Ok(Self { counts, total, entries, width, nodes, schur, most_schur })
    }

    /// The words of eight bytes to reserve, beside a resolvent of this `cost`. Bounds and weights that
    /// are set later may add rows, and the cones add to the fill.
    #[cfg_attr(not(feature = "alloc"), expect(dead_code))]
    pub fn words(&self, cost: Cost) -> f64 {
        let vectors = 110.0 * self.nodes + 10.0 * self.total + 45.0 * self.counts.rows[3] as f64;
        vectors + 16.0 * self.entries + 8.0 * cost.solve + 4.0 * self.most_schur + 2e3
    }
}
