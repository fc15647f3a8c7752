//! Lists the plans that fit a model, one for each storage that can hold it.

use super::choices::{Chosen, Newton, Resolvent};
use super::fixed::{Capacity, Counts, Storage, conic};
use super::offer::{Cost, Question, pick};
use super::strategy::{Form, Solve, Word, listed};
use super::{forms, newton, resolvents};
use crate::diagnostic::Diagnostic;
use crate::features::Features;
use crate::lower::canonical::Canonical;
use crate::lower::grid;
use crate::model::Format;

/// A larger solver goes on the heap, if there is one, so that it cannot overflow a stack.
const MOST_INLINE_BYTES: usize = 256 << 10;
const TOO_LARGE: &str = "it would be too large for a stack";

/// A form with the parts that would solve it.
pub struct Candidate {
    pub form: Canonical,
    pub storage: Chosen<Storage>,
    pub components: Components,
}

pub struct Components {
    /// Whether the sizes are too large to count or unknown, and then the work of an iteration. A
    /// plan for counted sizes is the cheaper, since it is offered only if they are small.
    pub cost: (bool, Cost),
    /// What they may use.
    pub features: Features,
    pub duality: Chosen<Form>,
    pub resolvent: Chosen<Resolvent>,
    pub newton: Vec<Chosen<Newton>>,
}

/// There is none only if there is no heap, or the `asked` resolvent does not fit. `bytes` is the size
/// of a number.
pub fn list(
    form: &Canonical,
    features: Features,
    bytes: usize,
    asked: Option<Solve>,
) -> Vec<Candidate> {
    let question = Question { form, features, counts: None, asked, resolvent: None };
    [counted(question, bytes), on_heap(question)].into_iter().flatten().collect()
}

/// What a `strategy` block calls a resolvent.
fn word(resolvent: Resolvent) -> Solve {
    match resolvent {
        Resolvent::Diagonal => Solve::Diagonal,
        Resolvent::DenseCholesky { .. } => Solve::Dense,
        Resolvent::SharedCholesky { .. } => Solve::Shared,
        Resolvent::SparseLdl => Solve::Sparse,
        Resolvent::Cosine => Solve::Cosine,
        Resolvent::ConjugateGradients { .. } => Solve::ConjugateGradients,
        Resolvent::Banded => Solve::Banded,
        Resolvent::Condensed { .. } => Solve::Condensed,
    }
}

/// The cheapest resolvent, and the form and the Newton candidates that go with it.
fn components(question: Question<'_>) -> Option<Components> {
    let wanted = |resolvent: Resolvent| question.asked.is_none_or(|asked| asked == word(resolvent));
    let offers = question.ask(resolvents::ALL).into_iter();
    let mut resolvent = pick(offers.filter(|offer| wanted(offer.chosen.value)))?;
    if question.asked.is_some() {
        resolvent.chosen = Chosen::new(resolvent.chosen.value, "the `strategy` block asks for it");
    }
    let question = Question { resolvent: Some(resolvent.chosen.value), ..question };
    Some(Components {
        cost: (question.counts.is_none(), resolvent.cost),
        features: question.features,
        duality: pick(question.ask(forms::ALL))?.chosen,
        resolvent: resolvent.chosen,
        newton: question.ask(newton::ALL).into_iter().map(|offer| offer.chosen).collect(),
    })
}

/// The plan for a model whose sizes are all literals. It stores `sparse` parameters densely.
fn counted(question: Question<'_>, bytes: usize) -> Option<Candidate> {
    let Question { form, features, .. } = question;
    if !form.model.sizes.is_empty() || form.model.operator().is_some() {
        return None;
    }
    let (mut form, heap) = (form.clone(), features != Features::Core);
    let params = &mut form.model.params;
    let densified: Vec<_> =
        (0..params.len()).filter(|&id| params[id].format == Format::Sparse).collect();
    densified.iter().for_each(|&id| params[id].format = Format::Dense);
    let counts = Counts::new(&form, heap)?;
    let components = components(Question {
        form: &form,
        features: Features::Core,
        counts: Some(&counts),
        ..question
    })?;
    let (resolvent, most) =
        (components.resolvent.value, if heap { MOST_INLINE_BYTES } else { i32::MAX as usize });
    let mut capacity = counts.capacity_for(resolvent)?;
    let room = most as f64 - bytes as f64 * capacity.numbers(&form, resolvent, &components.newton);
    let storage = if room >= 0.0 {
        let wanted = 8.0 * conic::words(&form, &capacity, resolvent);
        let has_cones = components.newton.iter().any(|source| source.value == Newton::ConicPath);
        let fits = wanted <= room;
        capacity.conic = (fits || !heap).then_some(if fits { wanted as usize / bytes } else { 0 });
        let reason = if has_cones && capacity.conic.is_none() {
            "every size is a literal, so the solver is one struct of `BYTES` bytes, but its Newton \
             steps would be too large for a stack: `build` keeps them on the heap, and `build_in` does \
             without them"
        } else {
            "every size is a literal, so the solver is one struct of `BYTES` bytes"
        };
        Chosen::new(Storage::Inline(Capacity { densified, ..capacity }), reason)
    } else if heap && resolvent == (Resolvent::Condensed { dense: true }) && densified.is_empty() {
        Chosen::new(Storage::Boxed, TOO_LARGE)
    } else {
        return None;
    };
    Some(Candidate { form, storage, components })
}

fn on_heap(question: Question<'_>) -> Option<Candidate> {
    let (mut form, features) = (question.form.clone(), question.features);
    let storage = match (form.model.sizes.as_slice(), form.model.operator()) {
        _ if features == Features::Core => return None,
        ([_, ..], _) => Chosen::new(Storage::Dynamic, "some sizes are given at run time"),
        ([], Some(_)) => Chosen::new(Storage::Boxed, "an operator needs it"),
        ([], None) => Chosen::new(Storage::Boxed, TOO_LARGE),
    };
    if features == Features::Std {
        grid::complete(&mut form);
    }
    Some(Candidate { components: components(Question { form: &form, ..question })?, form, storage })
}

/// Why a model has no candidate.
pub fn refusal(form: &Canonical, features: Features, bytes: usize) -> Diagnostic {
    let fits = |entry: &&(Solve, _, _)| !list(form, features, bytes, Some(entry.0)).is_empty();
    let fitting: Vec<_> = Solve::ALL.iter().filter(fits).map(|entry| entry.1).collect();
    match form.model.choice(Solve::KEY).zip(Solve::asked(&form.model)) {
        Some((line, asked)) if !fitting.is_empty() => {
            let why = format!("`resolvent = {}` cannot take this problem", asked.word());
            Diagnostic::new(line.span, why).help(format!("write {}", listed(&fitting)))
        }
        _ => needs_heap(form),
    }
}

fn needs_heap(form: &Canonical) -> Diagnostic {
    let model = &form.model;
    let (span, what) = match (model.sizes.first().map(|size| &size.name), model.operator()) {
        (Some(size), _) => (
            size.span,
            format!(
                "`{}` is a run-time size, which needs a heap; make it a `const`, or",
                size.text
            ),
        ),
        (None, Some(name)) => (
            name.span,
            format!("the operator `{}` needs a heap; make it a `matrix`, or", name.text),
        ),
        (None, None) => (
            model.variables.first().map(|variable| variable.name.span).unwrap_or_default(),
            "this model is too large to store inline;".into(),
        ),
    };
    Diagnostic::new(span, format!("{what} enable splitgen's `alloc` feature"))
}
