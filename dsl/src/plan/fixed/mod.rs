//! Models whose sizes are all literals: what they hold is counted here, so that it can be inline.

pub(super) mod conic;
mod fronts;
mod graph;
mod pattern;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;

use self::fronts::Fronts;
use self::pattern::{Interpreter, Row, TooLarge};
use super::choices::{Chosen, Newton, Resolvent};
use crate::lower::canonical::{Canonical, Function, Site};
use crate::model::{Loop, Model, Shape};

/// The steps allowed to the interpreter with a heap to fall back on, and without.
const WORK: [usize; 2] = [400_000, 20_000_000];

pub enum Storage {
    /// Some size is given at run time.
    Dynamic,
    /// Every size is a literal, but the solver is large or holds an operator.
    Boxed,
    Inline(Capacity),
}

/// The counts from which the runtime finds the length of each buffer.
#[derive(Clone, Default)]
pub struct Capacity {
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
    /// Those of the condensed resolvent, or else of the active-set method.
    pub fronts: Fronts,
    /// The numbers for Newton steps on cones: nothing if they are to be on the heap.
    pub conic: Option<usize>,
    /// The `sparse` parameters, which are stored densely.
    pub densified: Vec<usize>,
}

pub fn entries(shape: &Shape) -> usize {
    shape.entries().literal().map_or(0, |len| len.clamp(0, i32::MAX.into()) as usize)
}

/// The most entries that a shape of no size can have within the loops, whatever the data.
pub fn most_entries(model: &Model, shape: &Shape, loops: &[Loop]) -> usize {
    model.most(&shape.entries(), loops).min(i32::MAX.into()) as usize
}

/// A bound on the numbers in which a block atom works.
pub fn block_work(len: usize) -> usize {
    8 * len + 16
}

impl Capacity {
    pub fn variables(&self) -> usize {
        self.layout[0] + self.layout[1]
    }

    pub fn rows(&self) -> usize {
        self.layout[2..].iter().sum()
    }

    pub fn proximal(&self) -> usize {
        self.layout[1] + self.layout[2]
    }

    fn count(form: &Canonical, interpreter: &mut Interpreter<'_>) -> Result<Self, TooLarge> {
        let (mut capacity, one) = (Self::default(), &1.into());
        for (variable, owned) in form.model.variables.iter().zip(form.owned()) {
            capacity.layout[usize::from(owned)] += most_entries(&form.model, &variable.shape, &[]);
        }
        for term in &form.terms {
            let len = match &term.site {
                Site::Variable(id) => {
                    most_entries(&form.model, &form.model.variables[*id].shape, &[])
                }
                Site::Rows(rows) => {
                    let len = interpreter.count(&rows.domain, &rows.width())?;
                    capacity.layout[2] += len;
                    len
                }
            };
            capacity.terms.push(len);
            capacity.work = capacity.work.max(match &term.function {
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
            capacity.layout[3] += interpreter.count(&equality.domain, one)?;
        }
        for residual in &form.residuals {
            capacity.layout[4] += interpreter.count(&residual.domain, one)?;
        }
        for dual in &form.duals {
            capacity.duals += interpreter.count(&dual.domain, one)?;
        }
        Ok(capacity)
    }

    /// Follows a change in how the entries are divided among the cheap terms.
    pub fn count_terms_again(&mut self, form: &Canonical) {
        let Ok(capacity) = Self::count(form, &mut Interpreter::new(form, usize::MAX)) else {
            unreachable!("the same entries were counted before")
        };
        (self.terms, self.work) = (capacity.terms, capacity.work);
    }

    /// Roughly the numbers that the solver holds.
    pub(super) fn numbers(
        &self,
        form: &Canonical,
        resolvent: Resolvent,
        newton: &[Chosen<Newton>],
    ) -> f64 {
        let [n, m, p, e] =
            [self.variables(), self.rows(), self.proximal(), self.layout[3]].map(|len| len as f64);
        let lists = form.model.lists.iter().map(|list| Shape::Vector(list.len.clone()));
        let shapes = form.model.params.iter().map(|param| param.shape.clone()).chain(lists);
        let params: usize = shapes.map(|shape| most_entries(&form.model, &shape, &[])).sum();
        let fronts = 1.5 * self.fronts.entries();
        let (stored, split) = match resolvent {
            Resolvent::DenseCholesky { .. } => (2.0 * m * n + 3.0 * n * n.min(m + 1.0), n + m),
            Resolvent::Condensed { dense } => (fronts + n + m + if dense { p * p } else { 0.0 }, p),
            _ => (self.envelope as f64 + 2.5 * (n + m), n + m),
        };
        let columns = |nullity: f64| (1.5 * p * p.min(nullity)).min(2.0 * fronts);
        let newton = newton.iter().map(|source| match source.value {
            Newton::WorkingSet { .. } | Newton::CovarianceSelection | Newton::ConicPath => 0.0,
            Newton::ActiveSet if resolvent.is_condensed() => 15.0 * p + columns(n - e),
            Newton::ActiveSet => 15.0 * p + columns(n) + fronts,
            Newton::CentralPath { breakpoints } => 20.0 * (n + m) + 19.0 * breakpoints as f64 * p,
        });
        let listed = (params + self.work) as f64 + 1.5 * self.entries as f64;
        let vectors = if self.work > 0 { 80.0 } else { 30.0 };
        let derivative = params as f64 + vectors * (n + m);
        let listed = listed + if form.model.differentiated.is_empty() { 0.0 } else { derivative };
        listed + stored + newton.sum::<f64>() + 11.0 * (n + m) + 52.0 * split
    }
}

/// The sizes of a model, and its pattern once that is asked for.
pub struct Counts<'a> {
    form: &'a Canonical,
    work: usize,
    /// All but the capacity for the matrices, which depends on the resolvent.
    pub capacity: Capacity,
    pattern: OnceCell<Option<Pattern>>,
}

/// The rows of `K`, the entries of `P`, and the most further entries whose places the data decide.
type Pattern = (Vec<Row>, Vec<(usize, usize)>, usize);

impl<'a> Counts<'a> {
    /// Nothing, if the model is too large to count. That comes sooner if there is a `heap`.
    pub fn new(form: &'a Canonical, heap: bool) -> Option<Self> {
        let work = WORK[usize::from(!heap)];
        let capacity = Capacity::count(form, &mut Interpreter::new(form, work)).ok()?;
        let fits = capacity.variables() + capacity.rows() <= work / 40;
        fits.then_some(Self { form, work, capacity, pattern: OnceCell::new() })
    }

    fn pattern(&self) -> Option<&Pattern> {
        let list = || {
            let (form, mut rows, mut hessian) = (self.form, Vec::new(), Vec::new());
            let mut interpreter = Interpreter::new(form, self.work);
            form.row_blocks()
                .iter()
                .try_for_each(|block| interpreter.rows(block, &mut rows))
                .ok()?;
            form.quadratics
                .iter()
                .try_for_each(|term| interpreter.products(term, &mut hessian))
                .ok()?;
            Some((rows, hessian, interpreter.unplaced))
        };
        self.pattern.get_or_init(list).as_ref()
    }

    /// Whether that is so whatever the data.
    pub fn has_independent_equalities(&self) -> bool {
        let [_, _, cheap, equalities, _] = self.capacity.layout;
        self.pattern().is_some_and(|(rows, ..)| {
            graph::are_independent(&rows[cheap..][..equalities], self.capacity.variables())
        })
    }

    /// The fronts that go with this resolvent. Only the condensed one puts the cheap rows in them.
    /// Where `index` data shape the pattern, there is room for one front that holds everything.
    pub fn fronts(&self, resolvent: Resolvent) -> Option<Fronts> {
        let (n, [_, _, cheap, equalities, residuals]) =
            (self.capacity.variables(), self.capacity.layout);
        if matches!(resolvent, Resolvent::DenseCholesky { .. }) || !self.form.model.lists.is_empty()
        {
            return Some(Fronts::whole(n, equalities, residuals));
        }
        let (rows, hessian, _) = self.pattern()?;
        let penalised = &rows[..if resolvent.is_condensed() { cheap } else { 0 }];
        let squares: Vec<_> = penalised.iter().chain(&rows[cheap + equalities..]).collect();
        Some(Fronts::find(n, &rows[cheap..][..equalities], &squares, hessian))
    }

    /// The entries of the banded factor.
    pub fn envelope(&self) -> Option<usize> {
        let (n, order) =
            (self.capacity.variables(), self.capacity.variables() + self.capacity.rows());
        Some(match self.pattern()? {
            (rows, hessian, 0) => graph::envelope(n, rows, hessian),
            _ => order * (order + 1) / 2,
        })
    }

    /// Nothing, if the resolvent needs a pattern that is too large to list.
    pub fn capacity_for(&self, resolvent: Resolvent) -> Option<Capacity> {
        let mut capacity = Capacity { fronts: self.fronts(resolvent)?, ..self.capacity.clone() };
        if !matches!(resolvent, Resolvent::DenseCholesky { .. }) {
            let (rows, hessian, unplaced) = self.pattern()?;
            capacity.entries = unplaced + hessian.len() + rows.iter().map(Row::len).sum::<usize>();
            if resolvent == Resolvent::Banded {
                capacity.envelope = self.envelope()?;
            }
        }
        Some(capacity)
    }
}
