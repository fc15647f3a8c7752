//! Models whose sizes are all literals: what they hold is counted here, so that it can be inline.

mod graph;
mod pattern;
#[cfg(test)]
mod tests;

use self::pattern::{Interpreter, TooLarge};
use super::{Chosen, Metric, Newton, Resolvent, Strategy};
use crate::Features;
use crate::diagnostic::Diagnostic;
use crate::lower::canonical::{Canonical, Function, Site};
use crate::model::{Form, Shape};

/// A larger solver goes on the heap, if there is one, so that it cannot overflow a stack.
const MOST_INLINE_BYTES: usize = 256 << 10;
/// The steps allowed to the interpreter with a heap to fall back on, and without.
const WORK: [usize; 2] = [400_000, 20_000_000];
/// Up to this many variables, and as many entries under a cheap term, dense products beat a band.
const MOST_CONDENSED: usize = 160;

pub enum Storage {
    /// Some size is given at run time.
    Dynamic,
    /// Every size is a literal, but the solver is large or holds an operator.
    Boxed,
    Inline(Room),
}

/// The counts from which the runtime finds the length of each buffer.
#[derive(Default)]
pub struct Room {
    /// The five parts of `z`: free, owned, cheap, equalities and residuals.
    pub layout: [usize; 5],
    /// The entries of each cheap term, and of the labelled constraints together.
    pub terms: Vec<usize>,
    pub duals: usize,
    /// The numbers that the cheap terms work in.
    pub work: usize,
    /// The entries of `P` and `K`, and those of the banded factor.
    pub entries: usize,
    pub envelope: usize,
    /// The `sparse` parameters, which are stored densely.
    pub spread: Vec<usize>,
}

pub fn entries(shape: &Shape) -> usize {
    shape.entries().literal().map_or(0, |len| len.clamp(0, i32::MAX.into()) as usize)
}

/// A bound on the numbers in which a block atom works.
pub fn block_work(len: usize) -> usize {
    8 * len + 16
}

impl Room {
    pub fn variables(&self) -> usize {
        self.layout[0] + self.layout[1]
    }

    pub fn rows(&self) -> usize {
        self.layout[2..].iter().sum()
    }

    fn proximal(&self) -> usize {
        self.layout[1] + self.layout[2]
    }

    fn count(form: &Canonical, interpreter: &mut Interpreter<'_>) -> Result<Self, TooLarge> {
        let (mut room, one) = (Self::default(), &1.into());
        for (id, variable) in form.model.variables.iter().enumerate() {
            room.layout[usize::from(form.is_owned(id))] += entries(&variable.shape);
        }
        for term in &form.terms {
            let len = match &term.site {
                Site::Variable(id) => entries(&form.model.variables[*id].shape),
                Site::Rows(rows) => {
                    let len = interpreter.count(&rows.domain, &rows.width())?;
                    room.layout[2] += len;
                    len
                }
            };
            room.terms.push(len);
            room.work = room.work.max(match &term.function {
                Function::Separable(separable) => {
                    usize::from(separable.symmetric) * block_work(len)
                }
                Function::Groups(groups) => {
                    let each = groups.len.literal().map_or(len, |each| each.max(0) as usize);
                    block_work(each) + 2 * each + len / each.max(1) + 16
                }
            });
        }
        for equality in &form.equalities {
            room.layout[3] += interpreter.count(&equality.domain, one)?;
        }
        for residual in &form.residuals {
            room.layout[4] += interpreter.count(&residual.domain, one)?;
        }
        for dual in &form.duals {
            room.duals += interpreter.count(&dual.domain, one)?;
        }
        Ok(room)
    }

    /// Follows a change in how the entries are divided among the cheap terms.
    pub fn count_terms_again(&mut self, form: &Canonical) {
        let Ok(room) = Self::count(form, &mut Interpreter::new(form, usize::MAX)) else {
            unreachable!("the same entries were counted before")
        };
        (self.terms, self.work) = (room.terms, room.work);
    }

    /// Roughly the numbers that the solver holds.
    fn numbers(&self, form: &Canonical, resolvent: Resolvent, newton: Newton) -> f64 {
        let [n, m, p, e] =
            [self.variables(), self.rows(), self.proximal(), self.layout[3]].map(|len| len as f64);
        let params: usize = form.model.params.iter().map(|param| entries(&param.shape)).sum();
        let (stored, split) = match resolvent {
            Resolvent::DenseCholesky { .. } => (2.0 * m * n + 3.0 * n * n.min(m + 1.0), n + m),
            Resolvent::Condensed => (n * n + p * p + (p + n - e) * (n - e), p),
            _ => (self.envelope as f64 + 2.5 * (n + m), n + m),
        };
        let active = match (newton.is_active_set(), resolvent) {
            (false, _) => 0.0,
            (true, Resolvent::Condensed) => 15.0 * p,
            (true, _) => 15.0 * p + n * (n + e + 1.5 * p),
        };
        let barrier = newton.sides().map_or(0.0, |sides| 20.0 * (n + m) + 19.0 * sides as f64 * p);
        let listed = (params + self.work) as f64 + 1.5 * self.entries as f64;
        listed + stored + active + barrier + 11.0 * (n + m) + 52.0 * split
    }
}

/// What the sizes decide.
pub struct Choice {
    pub storage: Chosen<Storage>,
    /// The resolvent and the Newton candidate, unless they are left to the rules for run-time sizes.
    pub solvers: Option<(Chosen<Resolvent>, Chosen<Newton>)>,
}

pub(super) fn choose(
    form: &mut Canonical,
    diagonal: bool,
    features: Features,
    single: bool,
) -> Result<Choice, Vec<Diagnostic>> {
    let heap = features != Features::Core;
    let refuse = |span, what: String, remedy: &str| {
        Err(vec![Diagnostic::new(
            span,
            format!("{what}; {remedy}enable splitgen's `alloc` feature"),
        )])
    };
    let on_heap =
        |storage, reason| Ok(Choice { storage: Chosen::new(storage, reason), solvers: None });
    let model = &form.model;
    let operator = model.params.iter().find(|param| matches!(param.form, Form::Operator(_)));
    match (model.sizes.first().map(|size| &size.name), operator.map(|param| &param.name)) {
        (Some(_), _) if heap => {
            return on_heap(Storage::Dynamic, "some sizes are given at run time");
        }
        (None, Some(_)) if heap => return on_heap(Storage::Boxed, "an operator needs it"),
        (Some(size), _) => {
            let what = format!("`{}` is a run-time size, which needs a heap", size.text);
            return refuse(size.span, what, "make it a `const`, or ");
        }
        (None, Some(operator)) => {
            let what = format!("the operator `{}` needs a heap", operator.text);
            return refuse(operator.span, what, "make it a `matrix`, or ");
        }
        (None, None) => {}
    }

    let spread: Vec<_> =
        (0..model.params.len()).filter(|&id| model.params[id].form == Form::Sparse).collect();
    spread.iter().for_each(|&id| form.model.params[id].form = Form::Dense);
    let resolvent = super::resolvent::choose(form, diagonal, Features::Core);
    let bytes = if single { 4.0 } else { 8.0 };
    let large = "it would be too large for a stack";
    if let Ok((room, resolvent, newton)) = measure(form, resolvent, heap) {
        let size = bytes * room.numbers(form, resolvent.value, newton.value);
        if size <= if heap { MOST_INLINE_BYTES } else { i32::MAX as usize } as f64 {
            let reason = "every size is a literal, so the solver is one struct of `BYTES` bytes";
            let storage = Chosen::new(Storage::Inline(Room { spread, ..room }), reason);
            return Ok(Choice { storage, solvers: Some((resolvent, newton)) });
        } else if heap && resolvent.value == Resolvent::Condensed && spread.is_empty() {
            let storage = Chosen::new(Storage::Boxed, large);
            return Ok(Choice { storage, solvers: Some((resolvent, newton)) });
        }
    }
    spread.iter().for_each(|&id| form.model.params[id].form = Form::Sparse);
    if heap {
        return on_heap(Storage::Boxed, large);
    }
    let span = form.model.variables.first().map(|variable| variable.name.span).unwrap_or_default();
    refuse(span, "this model is too large to store inline".into(), "")
}

/// A condensed problem has its dual Hessian at hand, if the objective has a curvature.
pub(super) fn adapt(form: &Canonical, resolvent: Resolvent, strategy: &mut Strategy) {
    if resolvent == Resolvent::Condensed
        && !(form.quadratics.is_empty() && form.residuals.is_empty())
    {
        let reason = "it evens out the dual Hessian, and changes only with the matrices";
        strategy.metric = Chosen::new(Metric::Jacobi, reason);
    }
}

fn measure(
    form: &Canonical,
    mut resolvent: Chosen<Resolvent>,
    heap: bool,
) -> Result<(Room, Chosen<Resolvent>, Chosen<Newton>), TooLarge> {
    let mut interpreter = Interpreter::new(form, WORK[usize::from(!heap)]);
    let mut room = Room::count(form, &mut interpreter)?;
    let (n, [_, _, cheap, equalities, _]) = (room.variables(), room.layout);
    if n + room.rows() > WORK[usize::from(!heap)] / 40 {
        return Err(TooLarge);
    }
    if !matches!(resolvent.value, Resolvent::DenseCholesky { .. }) {
        let (mut rows, mut hessian) = (Vec::new(), Vec::new());
        form.row_blocks().iter().try_for_each(|block| interpreter.rows(block, &mut rows))?;
        form.quadratics.iter().try_for_each(|term| interpreter.products(term, &mut hessian))?;
        room.entries = hessian.len() + rows.iter().map(pattern::Row::len).sum::<usize>();
        if resolvent.value == Resolvent::Banded {
            // A linear program is better served by the central path, which needs the whole system.
            let newton = super::newton::choose(form, true).value;
            let small = n.max(room.proximal()) <= MOST_CONDENSED && super::newton::is_small(&room);
            if form.model.strategy.is_empty()
                && small
                && equalities > 0
                && (newton.is_active_set() || newton.sides().is_none())
                && graph::are_independent(&rows[cheap..][..equalities], n)
            {
                let reason = format!(
                    "the {equalities} equalities are independent whatever the data, and leave {} \
                     unknowns; an iteration is one product with a matrix of order {}",
                    n - equalities,
                    room.proximal(),
                );
                resolvent = Chosen::new(Resolvent::Condensed, reason);
            } else {
                room.envelope = graph::envelope(n, &rows, &hessian);
            }
        }
    }
    let mut newton = super::newton::choose(form, super::newton::is_small(&room));
    if resolvent.value == Resolvent::Condensed && newton.value.is_active_set() {
        newton = super::newton::active_set_alone();
    }
    Ok((room, resolvent, newton))
}
