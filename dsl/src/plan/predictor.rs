//! Finds a block of rows that is a data matrix times the coefficients, plus an intercept.
//!
//! It reads the loops that would list the block's coefficients, so the spelling does not matter.

use crate::lower::canonical::Rows;
use crate::lower::structure::{relevant, same};
use crate::model::{Axis, Format, IndexId, Kind, Loop, Model, Poly, Symbol};
use crate::rows::{Entry, Expander, Factor, Nest, NestItem, Scaled, Scope};

/// `diag(factors) · (AW + u bᵀ)`, where `W` has a column for each response.
pub struct Predictor {
    /// The parameter `A`, and the variable `W`.
    pub matrix: usize,
    pub coefficients: usize,
    pub responses: Poly,
    /// Whether the rows of one sample are side by side.
    pub interleaved: bool,
    /// The loop over the samples, on whose index the factors may depend.
    pub samples: Loop,
    pub factors: Vec<Factor>,
    /// The variable `b`, and the factors of `u`.
    pub intercept: Option<(usize, Vec<Factor>)>,
}

/// Each leaf of a nest with the scopes around it, unless it branches.
fn paths<L>(nest: &Nest<L>) -> Option<Vec<(Vec<&Scope>, &L)>> {
    let mut all = Vec::new();
    for item in &nest.0 {
        match item {
            NestItem::Leaf(leaf) => all.push((Vec::new(), leaf)),
            NestItem::Scope(scope, body) => {
                let inner = paths(body)?.into_iter();
                all.extend(inner.map(|(scopes, leaf)| ([vec![scope], scopes].concat(), leaf)));
            }
            NestItem::Branch(..) => return None,
        }
    }
    Some(all)
}

fn from_zero(scope: &Scope) -> Option<&Loop> {
    if let Scope::Loop(over) = scope { over.start.is(0).then_some(over) } else { None }
}

fn depends_on(factor: &Factor, over: &Loop) -> bool {
    match factor {
        Factor::Literal(_) => false,
        Factor::Stored(index) => *index == over.index,
        Factor::Entry(Entry { expr, i, j }) => {
            i.symbols().chain(j.symbols()).any(|symbol| symbol == Symbol::Index(over.index))
                || !relevant(std::slice::from_ref(over), expr).is_empty()
        }
    }
}

/// Takes slices, transposes and products off a factor that depends on the loop.
fn simplify(expander: &Expander<'_>, factor: &Factor, over: &Loop) -> Vec<Factor> {
    let Factor::Entry(entry) = factor else { return vec![factor.clone()] };
    if depends_on(factor, over)
        && let Kind::Index(..) | Kind::Transpose(_) | Kind::Neg(_) | Kind::Multiply(..) =
            entry.expr.kind
        && let [NestItem::Leaf(Scaled(own, inner))] = expander.operands(entry).0.as_slice()
    {
        let parts = own.iter().cloned().chain([Factor::Entry(inner.clone())]);
        return parts.flat_map(|part| simplify(expander, &part, over)).collect();
    }
    vec![factor.clone()]
}

/// `factors` over `divisors`, if each divisor is a literal or one of the factors.
fn quotient(mut factors: Vec<Factor>, divisors: &[Factor]) -> Option<Vec<Factor>> {
    for divisor in divisors {
        match divisor {
            Factor::Literal(value) if value.recip().is_normal() => {
                factors.push(Factor::Literal(value.recip()))
            }
            Factor::Entry(a) => {
                let is_twin = |factor: &Factor| matches!(factor, Factor::Entry(b) if (&a.i, &a.j) == (&b.i, &b.j) && same(&a.expr, &b.expr));
                factors.remove(factors.iter().position(is_twin)?);
            }
            _ => return None,
        }
    }
    Some(factors)
}

/// One row of a parameter times some entries of a variable.
struct Product {
    matrix: usize,
    row: Poly,
    /// The entry of the variable that the first column multiplies.
    first: Poly,
    factors: Vec<Factor>,
}

fn product(
    (model, expander): (&Model, &Expander<'_>),
    scopes: &[&Scope],
    (factors, mut at): (&[Factor], Poly),
) -> Option<Product> {
    let width = |matrix: usize| model.params[matrix].shape.cols();
    let (over, stored) = match *scopes.first()? {
        &Scope::Stored { param, axis: Axis::Cols, ref line, index } => {
            (Loop { index, start: 0.into(), end: width(param) }, Some((param, line.clone())))
        }
        scope => (from_zero(scope)?.clone(), None),
    };
    let column = Poly::from(over.index);
    for scope in &scopes[1..] {
        match scope {
            Scope::Within { at, start, end }
                if *at == column && start.is(0) && *end == over.end => {}
            Scope::Unflatten { flat, rows, indices: [i, j] }
                if at == Poly::from(*j) * rows + *i =>
            {
                at = flat.clone()
            }
            _ => return None,
        }
    }
    let factors = factors.iter().flat_map(|factor| simplify(expander, factor, &over));
    let (own, factors): (Vec<_>, Vec<_>) = factors.partition(|factor| depends_on(factor, &over));
    let (matrix, row) = match (own.as_slice(), stored) {
        ([Factor::Stored(_)], Some(stored)) => stored,
        ([Factor::Entry(Entry { expr, i, j })], None) if *j == column => match expr.kind {
            Kind::Param(id) if model.params[id].format == Format::Dense => (id, i.clone()),
            _ => return None,
        },
        _ => return None,
    };
    (width(matrix) == over.end).then_some(Product { matrix, row, first: at - column, factors })
}

impl Predictor {
    pub fn find(model: &Model, expander: &Expander<'_>, block: &Rows) -> Option<Self> {
        let rows = expander.rows(block);
        let [(scopes, row)] = <[_; 1]>::try_from(paths(&rows)?).ok()?;
        let loops: Vec<_> = scopes.into_iter().map(from_zero).collect::<Option<_>>()?;
        let coefficients = expander.coefficients(row);
        let (plain, looped): (Vec<_>, Vec<_>) =
            paths(&coefficients)?.into_iter().partition(|(scopes, _)| scopes.is_empty());
        let [(scopes, Scaled(factors, (variable, at)))] = looped.as_slice() else { return None };
        let Product { matrix, row, first, factors } =
            product((model, expander), scopes, (factors, at.clone()))?;

        let is_sample = |over: &Loop| row == over.index.into();
        let (samples, response, interleaved) = match *loops.as_slice() {
            [samples] => (samples, None, false),
            [samples, response] if is_sample(samples) => (samples, Some(response), true),
            [response, samples] => (samples, Some(response), false),
            _ => return None,
        };
        let index = |over: &Loop| <Poly as From<IndexId>>::from(over.index);
        let (responses, own) = response.map_or((1.into(), 0.into()), |c| (c.end.clone(), index(c)));
        let is_shared = |factors: &[Factor]| {
            !response.is_some_and(|over| factors.iter().any(|factor| depends_on(factor, over)))
        };
        let (shape, entries) = (&model.params[matrix].shape, |variable: usize| {
            model.variables[variable].shape.entries()
        });
        let intercept = match plain.as_slice() {
            [] => None,
            [(_, Scaled(all, (b, at)))]
                if b != variable && *at == own && entries(*b) == responses =>
            {
                Some((*b, quotient(all.clone(), &factors).filter(|rest| is_shared(rest))?))
            }
            _ => return None,
        };
        let fits = is_sample(samples)
            && samples.end == shape.rows()
            && first == own * shape.cols()
            && entries(*variable) == responses.clone() * shape.cols()
            && is_shared(&factors)
            && model.variables.len() == 1 + usize::from(intercept.is_some());
        let (coefficients, samples) = (*variable, samples.clone());
        fits.then_some(Self {
            matrix,
            coefficients,
            responses,
            interleaved,
            samples,
            factors,
            intercept,
        })
    }
}
