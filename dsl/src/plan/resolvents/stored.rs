//! The resolvents that store `P` and `K` whole. None of them can take an operator.

use crate::features::Features;
use crate::lower::algebra::split;
use crate::lower::canonical::{Canonical, Derived, Rows};
use crate::lower::structure::{is_single, is_sparse};
use crate::model::{Expr, Format, Kind, Model, Shape};
use crate::plan::choices::Resolvent;
use crate::plan::newton::{admit, breakpoints, has_cheap_fronts};
use crate::plan::offer::{Cost, Offer, Question};
use crate::plan::strategy::{Solve, steering};

/// Up to this many variables, and as many entries under a cheap term, dense products beat a band.
const MOST_CONDENSED: usize = 160;

/// The active-set method has room for every working set whose square is within this multiple of the
/// length of `z`. A larger problem keeps the central path behind it.
const WORKING_SET_SHARE: usize = 36;

fn all_rows(form: &Canonical, test: impl Fn(&Expr) -> bool) -> bool {
    form.products.is_empty() && form.row_blocks().iter().flat_map(|rows| &rows.parts).all(test)
}

pub fn diagonal(Question { form, .. }: Question<'_>) -> Option<Offer<Resolvent>> {
    let reason = "the Hessian is diagonal and no row joins two variables";
    (form.is_diagonal() && all_rows(form, is_single))
        .then(|| Offer::new(Resolvent::Diagonal, Cost::Linear, reason))
}

pub fn dense(Question { form, asked, .. }: Question<'_>) -> Option<Offer<Resolvent>> {
    let dense_hessian = form.quadratics.iter().all(|quadratic| {
        let matrix = quadratic.matrix.as_ref();
        matrix.is_none_or(|matrix| {
            quadratic.term.domain.loops.is_empty() && !is_sparse(&form.model, matrix)
        })
    });
    let reason = if form.is_diagonal() {
        "the rows are dense; `build` factors the primal or the dual system, whichever costs less"
    } else {
        "the Hessian and the rows are dense"
    };
    (dense_hessian && all_rows(form, |part| asked.is_some() || is_dense(&form.model, part))).then(
        || {
            let given = given(form, &form.row_blocks());
            Offer::new(Resolvent::DenseCholesky { given }, Cost::DenseFactor, reason)
        },
    )
}

/// Eliminates the equalities. Where the active-set method comes first, it shares that factor.
pub fn condensed(Question { form, counts, asked, .. }: Question<'_>) -> Option<Offer<Resolvent>> {
    let (capacity, staged) = (&counts?.capacity, Resolvent::Condensed { dense: false });
    let (variables, equalities, order) =
        (capacity.variables(), capacity.layout[3], capacity.proximal());
    if steering(&form.model).is_some() || equalities == 0 || !form.model.lists.is_empty() {
        return None;
    }
    // A linear program is better served by the central path, which needs the whole system.
    let dense = !(form.has_quadratic() && matches!(admit(form, staged), Ok(Some(_))));
    let pays = match dense {
        true => {
            (asked.is_some() || form.has_quadratic() || breakpoints(form).is_none())
                && variables.max(order) <= MOST_CONDENSED
                && capacity.rows() <= 4 * MOST_CONDENSED
        }
        false => {
            order.min(variables.saturating_sub(equalities)).pow(2)
                <= WORKING_SET_SHARE * (variables + capacity.rows())
                && has_cheap_fronts(counts?, staged)
        }
    };
    (pays && counts?.has_independent_equalities()).then(|| {
        let work = match dense {
            true => format!("an iteration is one product with a matrix of order {order}"),
            false => "Riccati's recursion eliminates them stage by stage".into(),
        };
        let reason = format!(
            "the {equalities} equalities are independent whatever the data, and leave {} unknowns; {work}",
            variables - equalities,
        );
        Offer::new(Resolvent::Condensed { dense }, Cost::Condensed, reason)
    })
}

/// The general sparse factorisation needs `std`.
pub fn sparse(Question { form, features, asked, .. }: Question<'_>) -> Option<Offer<Resolvent>> {
    let (resolvent, reason) = match features {
        _ if !form.products.is_empty() => return None,
        Features::Std if asked != Some(Solve::Banded) => (
            Resolvent::SparseLdl,
            "the system is sparse; `build` orders it once, and each factorisation reuses the order; \
             if the factor would fill in, it takes conjugate gradients",
        ),
        _ => (
            Resolvent::Banded,
            "the system is sparse; `build` orders it into a band, which along a horizon has a fixed \
             width",
        ),
    };
    Some(Offer::new(resolvent, Cost::FullFactor, reason))
}

/// Whether each row touches every entry of the variables that it touches at all.
fn is_dense(model: &Model, expr: &Expr) -> bool {
    let whole = |a: &Expr| {
        let on = split(a).on.clone();
        let on = if let Kind::Multiply(_, x) = &on.kind { x } else { &on };
        matches!(on.kind, Kind::Variable(_))
    };
    match &expr.kind {
        _ if expr.is_constant() => true,
        Kind::Variable(_) => expr.shape.is_scalar(),
        Kind::MatMul(a, x) => {
            a.is_constant()
                && !is_sparse(model, a)
                && matches!(x.shape, Shape::Vector(_))
                && whole(x)
        }
        Kind::Sum(a) => whole(a) || is_dense(model, a),
        kind => kind.children().into_iter().all(|child| is_dense(model, child)),
    }
}

/// The parameter `a` if the only rows are `a * x` plus constants, and nothing else uses `a`.
fn given(form: &Canonical, blocks: &[Rows]) -> Option<usize> {
    let ([rows], [_]) = (blocks, form.model.variables.as_slice()) else { return None };
    let ([part], []) = (rows.parts.as_slice(), rows.domain.loops.as_slice()) else { return None };
    let parts = split(part);
    let Kind::MatMul(a, x) = &parts.on.kind else { return None };
    let (Kind::Param(param), Kind::Variable(_), Shape::Vector(_)) = (&a.kind, &x.kind, &x.shape)
    else {
        return None;
    };
    let model = &form.model;
    let derived = form.derived.iter().map(Derived::expr);
    let uses =
        model.expressions().chain(derived).chain(model.strategy_constants()).flat_map(Expr::params);
    let alone = uses.filter(|used| used == param).count() == 1;
    let plain = *param < form.declared_params && model.params[*param].format == Format::Dense;
    (alone && plain && parts.scale == 1.0).then_some(*param)
}
