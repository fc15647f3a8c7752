//! The atoms that have no prox, as least values over auxiliary variables: their graph implementations.

use super::algebra::{self, atom, node, product, some_rows, subtract, transpose};
use super::canonical::Tie;
use super::state::{Lowering, definition};
use crate::atoms::table::{CUMMAX, GRAM_FACTOR, SUM_SQUARES};
use crate::atoms::{Atom, prox};
use crate::model::{Axis, Expr, Kind, Shape};

impl Lowering {
    /// A convex expression of new variables, whose least value is that of the atom.
    pub(super) fn graph(&mut self, entry: &'static Atom, arguments: &[Expr]) -> Expr {
        let x = &arguments[0];
        let unknown = |shape: Shape| node(Kind::Atom(entry, arguments.to_vec()), shape);
        if *entry == CUMMAX {
            return self.auxiliary(&unknown(x.shape.clone()), |this, t, variable| {
                let origin =
                    this.statement(String::new(), &x.shape, definition(variable, Tie::Above));
                this.at_most(x, t, &x.shape, origin);
                if !x.shape.is_scalar() {
                    let [before, after] =
                        [0, 1].map(|start| some_rows(t, start, x.shape.rows() - 1));
                    this.at_most(&before, &after, &after.shape, origin);
                }
            });
        }
        let matrix = &arguments[1];
        if matrix.is_constant() {
            // With `RᵀR = P`, it is the least `‖Y‖²` with `RᵀY = X`.
            let root = transpose(&atom(&GRAM_FACTOR, matrix, &matrix.shape));
            let y = self.auxiliary(&unknown(x.shape.clone()), |this, y, variable| {
                let gap = this.affine(&subtract(&product(&root, y), x));
                let origin =
                    this.statement(String::new(), &x.shape, definition(variable, Tie::Implicit));
                this.equality(gap, &x.shape, origin);
            });
            return atom(&SUM_SQUARES, &y, &Shape::Scalar);
        }
        // By Schur's complement, `T ⪰ XᵀP⁻¹X` if `[P X; Xᵀ T] ⪰ 0`.
        let (n, m) = (x.shape.rows(), x.shape.cols());
        let t =
            self.auxiliary(&unknown(Shape::Matrix(m.clone(), m.clone())), |this, t, variable| {
                let order = n.clone() + &m;
                let row = |parts: [Expr; 2]| {
                    let shape = Shape::Matrix(parts[0].shape.rows(), order.clone());
                    node(Kind::Stack(Axis::Cols, parts.into()), shape)
                };
                let rows = vec![row([matrix.clone(), x.clone()]), row([transpose(x), t.clone()])];
                let whole = this.affine(&node(
                    Kind::Stack(Axis::Rows, rows),
                    Shape::Matrix(order.clone(), order.clone()),
                ));
                let origin = this.domain_of(
                    &unknown(Shape::Scalar),
                    &Shape::Scalar,
                    definition(variable, Tie::Implicit),
                );
                this.semidefinite(prox::PSD_PART, whole, origin);
            });
        algebra::sum(&node(Kind::Diag(t), Shape::Vector(m)))
    }
}
