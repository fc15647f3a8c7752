//! How the affine block is stored and its system solved.

use super::Chosen;
use crate::Features;
use crate::lower::algebra::split;
use crate::lower::canonical::{Canonical, Derived, Rows};
use crate::lower::structure::{is_single, is_sparse};
use crate::model::{Expr, Kind, Model, Shape};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Resolvent {
    Diagonal,
    /// `given` is the parameter that is all of `K`, and is stored nowhere else.
    DenseCholesky {
        given: Option<usize>,
    },
    /// For this many variables and blocks of rows together.
    SharedCholesky {
        runs: usize,
    },
    SparseLdl,
    Cosine,
    ConjugateGradients {
        on_grid: bool,
    },
    Banded,
    Condensed,
}

pub(super) fn choose(form: &Canonical, diagonal: bool, features: Features) -> Chosen<Resolvent> {
    let (model, blocks) = (&form.model, form.row_blocks());
    let parts = || blocks.iter().flat_map(|rows| &rows.parts);
    if let Some(chosen) = super::large::resolvent(form, features) {
        return chosen;
    }
    if diagonal && parts().all(is_single) {
        let reason = "the Hessian is diagonal and no row joins two variables";
        return Chosen::new(Resolvent::Diagonal, reason);
    }
    if let Some(chosen) = super::columns::resolvent(form) {
        return chosen;
    }
    let dense_hessian = form.quadratics.iter().all(|quadratic| {
        let matrix = quadratic.matrix.as_ref();
        matrix.is_none_or(|matrix| {
            quadratic.term.domain.loops.is_empty() && !is_sparse(model, matrix)
        })
    });
    if dense_hessian && parts().all(|part| is_dense(model, part)) {
        let reason = if diagonal {
            "the rows are dense; `build` factors the primal or the dual system, whichever costs less"
        } else {
            "the Hessian and the rows are dense"
        };
        return Chosen::new(Resolvent::DenseCholesky { given: given(form, &blocks) }, reason);
    }
    if features != Features::Std {
        let reason = "the system is sparse; `build` orders it into a band, which along a horizon \
                      has a fixed width";
        return Chosen::new(Resolvent::Banded, reason);
    }
    let reason = "the system is sparse; `build` orders it once, and each factorisation reuses the order; \
         if the factor would fill in, it takes conjugate gradients";
    Chosen::new(Resolvent::SparseLdl, reason)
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
    let plain =
        *param < form.declared_params && model.params[*param].form == crate::model::Form::Dense;
    (alone && plain && parts.scale == 1.0).then_some(*param)
}
