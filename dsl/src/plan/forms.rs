//! The forms in which a problem may be solved. Each is asked once the resolvent is known, since a
//! form with no linear system is of use only where that system is dear.

use super::choices::Resolvent;
use super::offer::{Cost, Offer, Provider, Question};
use super::strategy::{Form, NewtonSteps, Solve, Word, steering};
use crate::diagnostic::Diagnostic;
use crate::lower::canonical::Canonical;

pub const ALL: &[Provider<Form>] = &[dual, saddle_point, primal];

const ASKED: &str = "the `strategy` block asks for it";

/// Whether the smooth part is separable and may be strongly convex, so that its conjugate is smooth.
fn has_smooth_dual(form: &Canonical) -> bool {
    let curved = |variable| {
        let mut squared = form.quadratics.iter().flat_map(|square| square.term.expr.variables());
        squared.any(|other| other == variable)
    };
    form.is_diagonal() && (0..form.model.variables.len()).all(curved)
}

/// Why the primal form is to run from the start, if it is.
fn keeps_primal(Question { form, counts, resolvent, .. }: Question<'_>) -> Option<&'static str> {
    let model = &form.model;
    Some(match resolvent? {
        _ if Form::asked(model) == Some(Form::Primal) => ASKED,
        _ if steering(model).is_some() || Solve::asked(model).is_some() => {
            "the `strategy` block is about its iteration"
        }
        _ if counts.is_some() => "the problem is small, so an exact resolvent is cheap",
        _ if !form.has_constraint_rows() => {
            "every cheap term is on a variable itself, so the other forms would gain nothing"
        }
        Resolvent::ConjugateGradients { .. }
        | Resolvent::SparseLdl
        | Resolvent::DenseCholesky { .. } => return None,
        Resolvent::Cosine if !form.has_quadratic() => return None,
        _ => "its exact resolvent costs little more than a step of the other forms",
    })
}

/// The offer of a form with no linear system.
fn factor_free(question: Question<'_>, form: Form, cost: Cost, why: &str) -> Option<Offer<Form>> {
    match Form::asked(&question.form.model) {
        Some(asked) => (asked == form).then(|| Offer::new(form, cost, ASKED)),
        None => keeps_primal(question).is_none().then(|| {
            let turn = "it runs until it has spent what the primal's resolvent would cost, and not \
                        at all where `build` finds that cheap";
            Offer::new(form, cost, format!("{why}; {turn}"))
        }),
    }
}

fn dual(question: Question<'_>) -> Option<Offer<Form>> {
    let why = "the smooth part is separable and strongly convex, so the dual takes accelerated \
               gradient steps, or coordinate steps if it is sparse and piecewise linear";
    factor_free(question, Form::Dual, Cost::Linear, why).filter(|_| has_smooth_dual(question.form))
}

fn saddle_point(question: Question<'_>) -> Option<Offer<Form>> {
    let why = "a linearised step needs only products, under a diagonal metric with restarts";
    factor_free(question, Form::SaddlePoint, Cost::Transform, why)
}

fn primal(question: Question<'_>) -> Option<Offer<Form>> {
    Some(Offer::new(Form::Primal, Cost::FullFactor, keeps_primal(question).unwrap_or_default()))
}

/// Refuses a `strategy` block whose form does not fit the problem, or the block's other lines.
pub fn judge(form: &Canonical) -> Result<(), Diagnostic> {
    let model = &form.model;
    let (Some(line), Some(asked @ (Form::Dual | Form::SaddlePoint))) =
        (model.choice(Form::KEY), Form::asked(model))
    else {
        return Ok(());
    };
    if asked == Form::Dual && !has_smooth_dual(form) {
        let why = "`form = dual` needs a sum of squares on each variable, and no `quad_form`";
        return Err(
            Diagnostic::new(line.span, why).help("`form = saddle_point` takes any convex problem")
        );
    }
    let newton = model
        .choice(NewtonSteps::KEY)
        .filter(|_| NewtonSteps::asked(model) == Some(NewtonSteps::On));
    let Some(other) = steering(model).or(model.choice(Solve::KEY)).or(newton) else {
        return Ok(());
    };
    let why = format!(
        "`{}` is for the primal form; `form = {}` solves no system, and has its own metric and step",
        other.key.text,
        asked.word()
    );
    Err(Diagnostic::new(other.span, why).help("leave one of the two lines out"))
}
