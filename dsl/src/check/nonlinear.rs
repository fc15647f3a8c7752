//! Calls of the atoms in the table.

use super::checker::Checker;
use crate::atoms::{self, ArgumentRole, Atom, ShapeRule, table};
use crate::diagnostic::Span;
use crate::model::{Expr, Kind, Poly, Shape};

impl Checker<'_> {
    pub(super) fn atom(
        &mut self,
        atom: &'static Atom,
        mut arguments: Vec<Expr>,
        span: Span,
    ) -> Option<Expr> {
        let defaults =
            atom.arguments.iter().skip(arguments.len()).filter_map(|formal| formal.default);
        arguments.extend(defaults.map(|default| Expr::number(default, span)));
        if let (Some(fold), [only]) = (atom.fold, arguments.as_slice())
            && let Some(value) = only.literal()
        {
            return self.number(fold(value), span);
        }
        if let Some(rewritten) = self.composition(atom, &arguments, span) {
            return Some(rewritten);
        }
        if atom.shape == ShapeRule::Fitted {
            return self.fitted(atom, &arguments[0], &arguments[1], span);
        }
        let (arguments, shape) = self.fit(atom, arguments, span)?;
        let first = arguments.first()?;
        for (place, argument) in arguments.iter().enumerate() {
            match atom.formal(place).role {
                ArgumentRole::Exponent if *atom == table::P_NORM => {
                    return self.p_norm(first.clone(), argument, span);
                }
                ArgumentRole::Exponent => return self.power(first.clone(), argument, span),
                ArgumentRole::Psd => {
                    return self.quad_form(atom, first.clone(), argument.clone(), span);
                }
                ArgumentRole::Width => self.width(atom, place, argument)?,
                ArgumentRole::Count => self.count(first.shape.entries(), argument, span)?,
                ArgumentRole::Rank => {
                    self.as_whole(argument, argument.span, "a count")?;
                    self.count(first.shape.rows(), argument, span)?;
                }
                _ => {}
            }
        }
        self.node(Kind::Atom(atom, arguments), shape, span)
    }

    /// The arguments in the shapes that the atom takes, and the shape of its value.
    fn fit(
        &mut self,
        atom: &Atom,
        mut arguments: Vec<Expr>,
        span: Span,
    ) -> Option<(Vec<Expr>, Shape)> {
        let (name, first) = (atom.name, arguments.first()?.clone());
        let (rows, cols) = (first.shape.rows(), first.shape.cols());
        arguments[0] = match atom.shape {
            ShapeRule::Entrywise | ShapeRule::Variadic => {
                let (mut arguments, shape) =
                    self.broadcast(arguments, span, &format!("take `{name}` of"))?;
                if matches!(atom.kind, atoms::AtomKind::Entrywise(_)) && arguments[0].shape != shape
                {
                    arguments[0] = self.fill_shape(&arguments[0], arguments.last()?, span)?;
                }
                return Some((arguments, shape));
            }
            ShapeRule::Quadratic | ShapeRule::Fitted => return Some((arguments, Shape::Scalar)),
            ShapeRule::Running => {
                self.require(rows - 1, span, |checker| {
                    format!("the argument of {} has no entries", checker.quote(span))
                })?;
                return Some((arguments, first.shape.clone()));
            }
            ShapeRule::Entries | ShapeRule::Nonempty => first.clone(),
            ShapeRule::Vector(help) => {
                let vector = self.line_as_vector(first.clone())?;
                if matches!(vector.shape, Shape::Matrix(..)) {
                    let message =
                        format!("`{name}` of a matrix is ambiguous, and {}", self.describe(&first));
                    return self.advise(span, message, help);
                }
                vector
            }
            ShapeRule::Matrix => {
                self.reshaped(first.clone(), Shape::Matrix(rows.clone(), cols.clone()))?
            }
            ShapeRule::SquareMatrix => self.square_matrix(first.clone(), name)?,
            ShapeRule::Grid if first.shape.is_scalar() => {
                let message =
                    format!("`{name}` needs a vector or a matrix, but {}", self.describe(&first));
                return self.fail(span, message);
            }
            ShapeRule::Grid => self.line_as_vector(first.clone())?,
        };
        if !matches!(atom.shape, ShapeRule::Entries | ShapeRule::Vector(_)) {
            for extent in [rows, cols] {
                self.require(extent - 1, span, |checker| {
                    format!("the argument of {} has no entries", checker.quote(span))
                })?;
            }
        }
        for (place, argument) in arguments.iter_mut().enumerate().skip(1) {
            *argument = self.squeezed(argument.clone())?;
            if !argument.shape.is_scalar() {
                let (formal, found) = (atom.formal(place).name, self.describe(argument));
                let message =
                    format!("`{formal}` in `{}` is a scalar, but {found}", atom.signature());
                return self.fail(argument.span, message);
            }
        }
        Some((arguments, Shape::Scalar))
    }

    /// The scalar in each entry of the shape of `like`, which is affine.
    fn fill_shape(&mut self, scalar: &Expr, like: &Expr, span: Span) -> Option<Expr> {
        let zeros = self.multiply(Expr::number(0.0, span), like.clone(), span)?;
        self.add(vec![scalar.clone(), zeros], scalar.span)
    }

    fn width(&mut self, atom: &Atom, place: usize, width: &Expr) -> Option<()> {
        let subject = format!("`{}` in `{}`", atom.formal(place).name, atom.signature());
        if !width.is_constant() {
            return self.fail(width.span, format!("{subject} cannot depend on a variable"));
        }
        if !width.sign.is_nonneg() {
            let message = format!("{subject} must be known to be nonnegative");
            return self.report(width.span, message, self.sign_advice(width));
        }
        Some(())
    }

    fn count(&mut self, most: Poly, count: &Expr, span: Span) -> Option<()> {
        let value = match count.literal() {
            Some(share) if share > 0.0 => (share.ceil().min(1e18) as i64).into(),
            _ => self.as_whole(count, count.span, "a count")?,
        };
        let subject = |checker: &Self| format!("the count in {}", checker.quote(span));
        self.require(value.clone() - 1, count.span, |checker| {
            subject(checker) + " is less than 1"
        })?;
        self.require(most - value, count.span, |checker| {
            subject(checker) + " is more than the number of entries"
        })
    }

    /// Over all entries.
    fn p_norm(&mut self, x: Expr, order: &Expr, span: Span) -> Option<Expr> {
        let atom = match self.norm_order(Some(order))? {
            1.0 => return self.named("norm1", vec![x], span),
            2.0 => return self.named("norm_fro", vec![x], span),
            f64::INFINITY => return self.named("norm_inf", vec![x], span),
            0.0 => {
                return self.advise(
                    order.span,
                    "a count of nonzeros is not convex",
                    "`norm1(x)` is its usual stand-in",
                );
            }
            1.0.. => &table::P_NORM,
            _ => &table::CONCAVE_P_NORM,
        };
        self.require(x.shape.entries() - i64::from(atom.is_concave()), span, |checker| {
            format!("the argument of {} has no entries", checker.quote(span))
        })?;
        self.node(Kind::Atom(atom, vec![x, order.clone()]), Shape::Scalar, span)
    }

    /// The `p` of a norm, which is two if it is left out.
    pub(super) fn norm_order(&mut self, p: Option<&Expr>) -> Option<f64> {
        let Some(p) = p else { return Some(2.0) };
        p.literal().or_else(|| {
            let message = "the `p` of a norm must be a number or a `const`";
            self.advise(p.span, message, "it decides whether the norm is convex")
        })
    }

    /// An atom whose second argument is a vector or a matrix.
    fn fitted(&mut self, atom: &'static Atom, x: &Expr, other: &Expr, span: Span) -> Option<Expr> {
        if *atom == table::MATRIX_FRAC {
            return self.matrix_frac(x, other, span);
        }
        let (x, weights) = (self.flattened(x.clone())?, self.flattened(other.clone())?);
        let subject = format!("`{}` in `{}`", atom.formal(1).name, atom.signature());
        if !weights.is_constant() {
            return self.fail(other.span, format!("{subject} cannot depend on a variable"));
        }
        let (atom, arguments) = if *atom == table::DOTSORT {
            self.require(x.shape.rows() - weights.shape.rows(), other.span, |_| {
                format!("{subject} is longer than `x`")
            })?;
            (if weights.sign.is_nonneg() { &table::RISING_DOTSORT } else { atom }, vec![x, weights])
        } else {
            self.width(atom, 1, &weights)?;
            let (mut arguments, _) =
                self.match_shapes(vec![x, weights], span, "take `geo_mean` of")?;
            if arguments[0].shape != arguments[1].shape {
                return self.fail(other.span, format!("{subject} needs one entry for each of `x`"));
            }
            let total = self.sum_entries(arguments[1].clone(), other.span)?;
            arguments[1] = self.divide(arguments[1].clone(), total, other.span)?;
            (atom, arguments)
        };
        self.node(Kind::Atom(atom, arguments), Shape::Scalar, span)
    }

    fn power(&mut self, x: Expr, exponent: &Expr, span: Span) -> Option<Expr> {
        let Some(p) = exponent.literal() else { return self.constant_power(x, exponent, span) };
        if p == 0.5
            && let Some(norm) = self.composition(&table::SQRT, std::slice::from_ref(&x), span)
        {
            return Some(norm);
        }
        if let Some(base) = x.literal() {
            return self.number(base.powf(p), span);
        }
        match p {
            0.0 if x.shape.is_scalar() => self.number(1.0, span),
            0.0 => self.fill_shape(&Expr::number(1.0, span), &x, span),
            1.0 => Some(x),
            2.0 => self.atom(&table::SQUARE, vec![x], span),
            // The atom is infinite below zero, where an odd power of data has its usual value.
            _ if p % 2.0 == 1.0 && x.is_constant() && !x.sign.is_nonneg() => {
                let even = self.power(x.clone(), &Expr::number(p - 1.0, span), span)?;
                self.multiply(x, even, span)
            }
            _ => {
                let shape = x.shape.clone();
                self.node(Kind::Atom(atoms::power(p), vec![x, exponent.clone()]), shape, span)
            }
        }
    }

    /// xᵖ = exp(p log x) for a constant x, as in the discount `power(gamma, k)`.
    fn constant_power(&mut self, x: Expr, exponent: &Expr, span: Span) -> Option<Expr> {
        if !x.is_constant() {
            let message = "the exponent of a variable must be a number or a `const`";
            return self.advise(exponent.span, message, "it decides whether the power is convex");
        }
        let logarithm = self.atom(&table::LOG, vec![x], span)?;
        let product = self.multiply(logarithm, exponent.clone(), span)?;
        self.atom(&table::EXP, vec![product], span)
    }
}
