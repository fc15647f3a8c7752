//! Finds the rows that are differences of neighbours in a matrix variable.

use super::algebra::{index, range, split, subtract, summands};
use super::canonical::{
    Block, Canonical, Domain, Function, Groups, Role, Rows, Separable, Site, Term,
};
use crate::atoms::prox;
use crate::model::{Expr, Kind, Pick, Poly, Shape};

/// A variable seen as a matrix.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Grid {
    pub variable: usize,
    pub size: [Poly; 2],
}

/// A rectangle of a grid. Its origin and size are along the grid's axes.
#[derive(Clone)]
pub struct Window {
    pub grid: Grid,
    /// The whole grid.
    matrix: Expr,
    pub origin: [Poly; 2],
    pub size: [Poly; 2],
    pub transposed: bool,
}

/// At each cell of a window, the next cell along an axis less the cell itself.
pub struct Differences {
    pub cells: Window,
    pub axis: usize,
    pub negated: bool,
}

/// The variable of which the expression is every entry, in order.
pub fn whole_variable(expr: &Expr) -> Option<usize> {
    match &expr.kind {
        Kind::Variable(variable) => Some(*variable),
        Kind::Reshape(a) => whole_variable(a),
        _ => None,
    }
}

impl Window {
    fn of(expr: &Expr) -> Option<Self> {
        let Shape::Matrix(rows, cols) = &expr.shape else { return None };
        let size = [rows.clone(), cols.clone()];
        match &expr.kind {
            Kind::Transpose(a) => Self::of(a).map(|a| Self { transposed: !a.transposed, ..a }),
            Kind::Index(a, Pick::Range { start: top, .. }, Pick::Range { start: left, .. }) => {
                let mut window = Self::of(a)?;
                for (k, (start, len)) in [top, left].into_iter().zip(size).enumerate() {
                    let axis = k ^ usize::from(window.transposed);
                    (window.origin[axis], window.size[axis]) =
                        (start.clone() + &window.origin[axis], len);
                }
                Some(window)
            }
            _ => {
                let grid = Grid { variable: whole_variable(expr)?, size: size.clone() };
                let origin = [0.into(), 0.into()];
                Some(Self { grid, matrix: expr.clone(), origin, size, transposed: false })
            }
        }
    }
}

impl Differences {
    /// Of an affine expression, whatever its constant part.
    fn of(expr: &Expr) -> Option<Self> {
        let mut varying = summands(expr);
        varying.retain(|(_, part)| !part.is_constant());
        match varying.as_slice() {
            [(sign, only)] if sign.abs() == 1.0 && only.shape == expr.shape => {
                let Kind::Diff(a) = &only.kind else { return None };
                let mut cells = Window::of(a)?;
                let axis = usize::from(cells.transposed);
                cells.size[axis] = cells.size[axis].clone() - 1;
                Some(Self { cells, axis, negated: *sign < 0.0 })
            }
            [(sign, a), (other, b)] if sign.abs() == 1.0 && *other == -sign => {
                let (a, b) = (Window::of(a)?, Window::of(b)?);
                let between = |next: &Window, cells: &Window, sign: f64| {
                    let apart = |k: usize| next.origin[k].clone() - &cells.origin[k];
                    let axis = (0..2).find(|&k| apart(k).is(1) && apart(1 - k).is(0))?;
                    Some(Self { cells: cells.clone(), axis, negated: sign < 0.0 })
                };
                let alike = a.grid == b.grid && a.transposed == b.transposed;
                between(&a, &b, *sign).or_else(|| between(&b, &a, *other)).filter(|_| alike)
            }
            _ => None,
        }
    }

    /// Of each part of a block of rows, if they are all differences on one grid, one after another.
    pub fn of_block(rows: &Rows) -> Option<Vec<Self>> {
        let once = match rows.parts.as_slice() {
            [only] if rows.zipped => only.shape == rows.domain.shape,
            _ => !rows.zipped && rows.domain.shape.is_scalar(),
        };
        let parts: Vec<_> = rows.parts.iter().map(Self::of).collect::<Option<_>>()?;
        let alike = parts.iter().all(|part| part.cells.grid == parts[0].cells.grid);
        (once && alike && rows.domain.loops.is_empty()).then_some(parts)
    }

    /// Whether it is every difference along its axis.
    pub fn is_complete(&self) -> bool {
        let Window { grid, size, .. } = &self.cells;
        (0..2).all(|k| size[k] == grid.size[k].clone() - i64::from(k == self.axis))
    }
}

/// The window of an isotropic `tv` of a whole grid.
pub fn isotropic(term: &Term) -> Option<Window> {
    let (Site::Rows(rows), Function::Groups(Groups { block, role, domain, .. })) =
        (&term.site, &term.function)
    else {
        return None;
    };
    let ([a, b], Block::Atom(atom), Role::Cost(_)) = (rows.parts.as_slice(), block, role) else {
        return None;
    };
    let inner = |part: &Expr, axis: usize| {
        let Differences { cells, axis: along, .. } = Differences::of(part)?;
        let inner = (0..2)
            .all(|k| cells.origin[k].is(0) && cells.size[k] == cells.grid.size[k].clone() - 1);
        (inner && along == axis ^ usize::from(cells.transposed)).then_some(cells)
    };
    let (first, second) = (inner(a, 0)?, inner(b, 1)?);
    let plain = atom.prox == prox::NORM2 && domain.loops.is_empty() && domain.shape == a.shape;
    let bare = [a, b].iter().all(|part| split(part).shift.literal() == Some(0.0));
    (plain && bare && first.grid == second.grid).then_some(first)
}

/// Lists each isotropic `tv` one axis after the other, and adds the differences that it leaves out,
/// in the last column and row, at no cost. The cosine transform diagonalises only the whole.
pub fn complete(out: &mut Canonical) {
    let once = Domain { loops: Vec::new(), shape: Shape::Scalar };
    for term in 0..out.terms.len() {
        let Some(Window { matrix, size: [rows, cols], .. }) = isotropic(&out.terms[term]) else {
            continue;
        };
        if let Term { site: Site::Rows(site), function: Function::Groups(groups), .. } =
            &mut out.terms[term]
        {
            (site.domain, site.zipped, groups.interleaved) = (once.clone(), false, true);
        }
        let column = |top: i64| index(&matrix, range(top, &rows), range(&cols, 1));
        let row = |left: i64| index(&matrix, range(&rows, 1), range(left, &cols));
        let parts = vec![subtract(&column(1), &column(0)), subtract(&row(1), &row(0))];
        let name = format!("the rim of {}", out.model.show(&matrix));
        out.terms.push(Term {
            site: Site::Rows(Rows { domain: once.clone(), parts, zipped: false }),
            function: Function::Separable(Separable::default()),
            sources: vec![format!("{name}, at no cost, to complete its grid")],
            name,
        });
    }
}

/// Whether the expression is a whole variable times one number, plus a constant.
pub fn is_uniform(expr: &Expr) -> bool {
    match &split(expr).on.kind {
        Kind::Multiply(factor, a) => factor.shape.is_scalar() && is_uniform(a),
        _ => whole_variable(&split(expr).on).is_some(),
    }
}
