//! `quad_form`, and proofs that a matrix of parameters is semidefinite.

use super::checker::Checker;
use crate::atoms::{Atom, table};
use crate::diagnostic::Span;
use crate::model::{Adjective, Axis, Expr, Kind, Model, Shape, Sign, same};

impl Checker<'_> {
    pub(super) fn quad_form(
        &mut self,
        atom: &'static Atom,
        x: Expr,
        matrix: Expr,
        span: Span,
    ) -> Option<Expr> {
        if x.shape.entries().is(1) && matrix.shape.entries().is(1) {
            let (x, matrix) = (self.squeezed(x)?, self.squeezed(matrix)?);
            let square = self.atom(&table::SQUARE, vec![x], span)?;
            return self.multiply(matrix, square, span);
        }
        let x = self.line_as_vector(x)?;
        if !matches!(&x.shape, Shape::Vector(n) if matrix.shape == Shape::Matrix(n.clone(), n.clone()))
        {
            let (x, matrix) = (self.describe(&x), self.describe(&matrix));
            let need = "`quad_form` needs a `vector[n]` and a `matrix[n, n]`";
            return self.fail(span, format!("{need}, but {x} and {matrix}"));
        }
        let sign =
            if matrix.is_constant() { definiteness(&matrix, &self.model) } else { Sign::Unknown };
        match sign {
            Sign::Nonneg | Sign::Zero => {
                self.node(Kind::Atom(atom, vec![x, matrix]), Shape::Scalar, span)
            }
            Sign::Nonpos => {
                let negated = match &matrix.kind {
                    Kind::Neg(inner) => inner.clone(),
                    _ => self.negate(matrix.clone(), matrix.span)?,
                };
                let form = self.node(Kind::Atom(atom, vec![x, negated]), Shape::Scalar, span)?;
                self.negate(form, span)
            }
            Sign::Unknown if x.is_constant() => {
                let image = self.product(matrix, x.clone(), span)?;
                let terms = self.multiply(x, image, span)?;
                self.sum_entries(terms, span)
            }
            Sign::Unknown if matrix.is_constant() => self.indefinite("quad_form", &matrix),
            Sign::Unknown => self.advise(
                span,
                "both arguments of `quad_form` depend on variables, which is not convex",
                "one of them must be made of parameters",
            ),
        }
    }

    pub(super) fn matrix_frac(&mut self, x: &Expr, matrix: &Expr, span: Span) -> Option<Expr> {
        let matrix = self.square_matrix(matrix.clone(), "matrix_frac")?;
        if x.shape.rows() != matrix.shape.rows() {
            let (x, matrix) = (self.describe(x), self.describe(&matrix));
            return self.fail(
                span,
                format!("`matrix_frac` needs equal numbers of rows, but {x} and {matrix}"),
            );
        }
        self.require(matrix.shape.rows() - 1, span, |checker| {
            format!("the argument of {} has no entries", checker.quote(span))
        })?;
        if matrix.is_constant()
            && !x.is_constant()
            && !definiteness(&matrix, &self.model).is_nonneg()
        {
            return self.indefinite("matrix_frac", &matrix);
        }
        let x = self.reshaped(x.clone(), Shape::Matrix(x.shape.rows(), x.shape.cols()))?;
        self.node(Kind::Atom(&table::MATRIX_FRAC, vec![x, matrix]), Shape::Scalar, span)
    }

    fn indefinite<T>(&mut self, user: &str, matrix: &Expr) -> Option<T> {
        let whole = if let Kind::Index(whole, ..) = &matrix.kind { whole } else { matrix };
        let help = match whole.kind {
            Kind::Param(place) => {
                format!("declare `{}` as `psd`", self.model.params[place].name.text)
            }
            _ => "build it from `psd` parameters, `transpose(A) * A` and `diag` of a `nonneg` \
                  vector, with sums and `nonneg` multiples"
                .into(),
        };
        let written = self.quote(matrix.span);
        let message =
            format!("`{user}` is convex only if {written} is known to be positive semidefinite");
        self.advise(matrix.span, message, help)
    }
}

/// The sign of the eigenvalues of a matrix that is provably symmetric. A scalar broadcasts to a
/// multiple of the matrix of ones, which is semidefinite.
fn definiteness(matrix: &Expr, model: &Model) -> Sign {
    let of = |part: &Expr| definiteness(part, model);
    match &matrix.kind {
        _ if matrix.shape.entries().is(1) => matrix.sign,
        Kind::Param(place) => {
            Sign::within(model.params[*place].adjective == Some(Adjective::Psd), false)
        }
        Kind::Add(parts) => parts.iter().fold(Sign::Zero, |sum, part| sum + of(part)),
        Kind::Neg(a) => -of(a),
        // Schur's product theorem.
        Kind::Multiply(a, b) => of(a) * of(b),
        Kind::Transpose(a) | Kind::SumOver(_, a) => of(a),
        Kind::Index(a, ..) if array_adjective(a, model).is_some() => {
            Sign::within(array_adjective(a, model) == Some(Adjective::Psd), false)
        }
        Kind::Index(a, rows, cols) if rows == cols => of(a),
        Kind::Diag(entries) => match &entries.kind {
            Kind::Diag(inner) if entries.sign == Sign::Unknown => of(inner),
            _ => entries.sign,
        },
        Kind::MatMul(..) => congruence(matrix, model),
        Kind::Stack(..) if let Some(entries) = literal_entries(matrix) => {
            literal_definiteness(entries)
        }
        _ => Sign::Unknown,
    }
}

/// The entries of a matrix that is written out in numbers, row by row.
fn literal_entries(matrix: &Expr) -> Option<Vec<Vec<f64>>> {
    let row = |row: &Expr| match &row.kind {
        Kind::Stack(Axis::Cols, entries) => entries.iter().map(Expr::literal).collect(),
        _ => None,
    };
    let Kind::Stack(Axis::Rows, rows) = &matrix.kind else { return None };
    rows.iter().map(row).collect()
}

/// Nonnegative if the matrix is symmetric, and elimination meets no pivot below zero.
fn literal_definiteness(mut rows: Vec<Vec<f64>>) -> Sign {
    let n = rows.len();
    let is_symmetric = rows.iter().all(|row| row.len() == n)
        && (0..n).all(|i| (0..i).all(|j| rows[i][j] == rows[j][i]));
    if !is_symmetric {
        return Sign::Unknown;
    }
    // The diagonal is raised by what rounding can take from it.
    (0..n).for_each(|k| rows[k][k] = rows[k][k] * (1.0 + 1e-12) + f64::MIN_POSITIVE);
    while let Some(last) = rows.pop() {
        let pivot = last[rows.len()];
        if pivot <= 0.0 || pivot.is_nan() {
            return Sign::Unknown;
        }
        for (row, factor) in rows.iter_mut().zip(&last) {
            row.iter_mut().zip(&last).for_each(|(entry, other)| *entry -= factor / pivot * other);
        }
    }
    Sign::Nonneg
}

/// What is declared of each element, if this is an array of parameters.
fn array_adjective(whole: &Expr, model: &Model) -> Option<Adjective> {
    let Kind::Param(place) = whole.kind else { return None };
    model.params[place].array.as_ref().and(model.params[place].adjective)
}

/// A product that reads `AᵀBᵀ .. M .. BA` has the sign of `M`, or is nonnegative without one.
fn congruence(product: &Expr, model: &Model) -> Sign {
    let mut factors = Vec::new();
    let scale = factorise(product, false, &mut factors);
    let is_symmetric = |factor: &Expr| match factor.kind {
        Kind::Param(place) => {
            matches!(model.params[place].adjective, Some(Adjective::Symmetric | Adjective::Psd))
        }
        Kind::Index(ref a, ..) => {
            array_adjective(a, model).is_some_and(|word| word != Adjective::Nonneg)
        }
        Kind::Diag(_) => matches!(factor.shape, Shape::Matrix(..)),
        _ => false,
    };
    let mirrors = |((a, a_flipped), (b, b_flipped)): (&(Expr, bool), &(Expr, bool))| {
        (a_flipped != b_flipped || is_symmetric(a))
            && a.shape == b.shape
            && (same(a, b)
                || a.polys().all(|poly| !poly.has_index()) && model.show(a) == model.show(b))
    };
    let half = factors.len() / 2;
    if !factors.iter().zip(factors.iter().rev()).take(half).all(mirrors) {
        return Sign::Unknown;
    }
    if factors.len() % 2 == 0 { scale } else { scale * definiteness(&factors[half].0, model) }
}

/// Lists the matrix factors, each with whether it is transposed. Returns the sign of the scalars.
fn factorise(expr: &Expr, flipped: bool, factors: &mut Vec<(Expr, bool)>) -> Sign {
    match &expr.kind {
        Kind::MatMul(a, b) => {
            let (first, second) = if flipped { (b, a) } else { (a, b) };
            factorise(first, flipped, factors) * factorise(second, flipped, factors)
        }
        Kind::Multiply(scale, a) | Kind::Multiply(a, scale) if scale.shape.is_scalar() => {
            scale.sign * factorise(a, flipped, factors)
        }
        Kind::Neg(a) => -factorise(a, flipped, factors),
        Kind::Transpose(a) => factorise(a, !flipped, factors),
        Kind::Reshape(a) if a.shape.rows() == expr.shape.rows() => factorise(a, flipped, factors),
        _ => {
            factors.push((expr.clone(), flipped));
            Sign::Nonneg
        }
    }
}
