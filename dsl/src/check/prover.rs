//! Settles whether a polynomial of sizes and loop indices is nonnegative.

use std::collections::HashSet;

use crate::model::{IndexId, Loop, Operand, Operator, Poly, Symbol};
use crate::source::limits;

/// More would make each proof slower, and save `build` only a comparison.
const MOST_FACTS: usize = 32;
/// The polynomials inside one, as places in lists and as operands of `%` and comparisons.
const MOST_INNER: usize = 64;

#[derive(Default)]
pub(super) struct Prover {
    /// Polynomials of sizes that are nonnegative whenever `build` succeeds.
    facts: Vec<Poly>,
    pub required: HashSet<(Option<IndexId>, Poly)>,
    /// The passes of literal loops that have been tried.
    passes: usize,
}

pub enum Verdict {
    Holds,
    /// With the value of each loop's index at which it does.
    Fails(Vec<Poly>),
    Open,
}

/// Whether products of two such polynomials are small and exact.
pub(super) fn is_bounded(poly: &Poly) -> bool {
    let fits = |(product, factor): (&[Operand], i64)| {
        product.len() <= limits::DEGREE && factor.saturating_abs() <= limits::COEFFICIENT
    };
    let is_small = |poly: &Poly| poly.terms().count() <= limits::TERMS && poly.terms().all(fits);
    let inner = || poly.operands().flat_map(Operand::arguments);
    is_small(poly) && (poly.is_plain() || inner().count() <= MOST_INNER && inner().all(is_small))
}

pub fn is_nonneg(poly: &Poly) -> bool {
    poly.terms().all(|(_, factor)| factor > 0)
}

/// Whether its value follows from those of the indices.
fn is_known(poly: &Poly) -> bool {
    !poly.has_list() && poly.symbols().all(|symbol| matches!(symbol, Symbol::Index(_)))
}

/// Its value where the first loops' indices are these.
fn value_at(poly: &Poly, loops: &[Loop], at: &[i64]) -> i64 {
    let place = |symbol| loops.iter().position(|over| Symbol::Index(over.index) == symbol);
    poly.evaluate(&|symbol| place(symbol).and_then(|p| at.get(p).copied()).unwrap_or(0))
}

fn is_negative(poly: &Poly) -> bool {
    is_nonneg(&(-poly.clone() - 1))
}

/// Nonnegative if the loop runs at all.
fn passes_after_first(over: &Loop) -> Poly {
    over.end.clone() - &over.start - 1
}

/// Polynomials that are nonnegative inside the loop.
fn known_within(over: &Loop) -> Vec<Poly> {
    let Some(tests) = over.tests() else { return vec![passes_after_first(over)] };
    let gaps = tests.iter().filter_map(|test| match test {
        Operand::Binary(Operator::Less, pair) => Some(pair[1].clone() - &pair[0] - 1),
        _ => None,
    });
    gaps.collect()
}

impl Prover {
    pub fn assume(&mut self, fact: Poly) {
        if !is_nonneg(&fact) && self.facts.len() < MOST_FACTS {
            self.facts.push(fact);
        }
    }

    fn follows(&self, slack: &Poly, loops: &[Loop]) -> bool {
        let facts = loops.iter().flat_map(known_within).chain(self.facts.iter().cloned());
        is_nonneg(slack) || facts.into_iter().any(|fact| is_nonneg(&(slack.clone() - fact)))
    }

    /// Moves each index, innermost first, to the end of its loop at which the slack is least.
    pub fn by_extremes(&self, slack: &Poly, loops: &[Loop]) -> Verdict {
        let (mut least, mut worst) = (slack.clone(), Vec::new());
        for over in loops.iter().rev() {
            let Some((slope, rest)) = least.linear_in(Symbol::Index(over.index)) else {
                return if self.follows(&least, loops) { Verdict::Holds } else { Verdict::Open };
            };
            if !slope.is(0) && self.follows(&least, loops) {
                return Verdict::Holds;
            }
            let at = match (is_nonneg(&slope), is_nonneg(&-slope.clone())) {
                (true, _) => over.start.clone(),
                (_, true) => over.end.clone() - 1,
                _ => return Verdict::Open,
            };
            least = slope * &at + rest;
            worst.insert(0, at);
            if !is_bounded(&least) {
                return Verdict::Open;
            }
        }
        if self.follows(&least, loops) {
            return Verdict::Holds;
        }
        let witness = is_negative(&least).then(|| witness(loops, &worst)).flatten();
        witness.map_or(Verdict::Open, Verdict::Fails)
    }

    /// Tries each pass of loops that involve no size. `at` holds the outer indices.
    fn by_trial(
        &mut self,
        loops: &[Loop],
        at: &mut Vec<i64>,
        holds: &mut dyn FnMut(&[i64]) -> bool,
    ) -> Verdict {
        let Some(over) = loops.get(at.len()) else {
            return match holds(at) {
                true => Verdict::Holds,
                false => Verdict::Fails(at.iter().map(|&index| index.into()).collect()),
            };
        };
        for index in value_at(&over.start, loops, at)..value_at(&over.end, loops, at) {
            self.passes += 1;
            if self.passes > limits::PASSES {
                return Verdict::Open;
            }
            at.push(index);
            match self.by_trial(loops, at, holds) {
                Verdict::Holds => at.pop(),
                other => return other,
            };
        }
        Verdict::Holds
    }

    /// The number of passes of loops that depend on nothing else, unless they are too many to try.
    pub fn count(&mut self, loops: &[Loop]) -> Option<i64> {
        let is_own = |symbol| loops.iter().any(|over| symbol == Symbol::Index(over.index));
        let mut ends = loops.iter().flat_map(|over| [&over.start, &over.end]);
        if !ends.all(|end| !end.has_list() && end.symbols().all(is_own)) {
            return None;
        }
        let mut count = 0;
        let verdict = self.by_trial(loops, &mut Vec::new(), &mut |_| {
            count += 1;
            true
        });
        matches!(verdict, Verdict::Holds).then_some(count)
    }

    pub fn judge(&mut self, slack: &Poly, loops: &[Loop]) -> Verdict {
        if is_nonneg(slack) || loops.iter().any(|over| is_negative(&passes_after_first(over))) {
            return Verdict::Holds;
        }
        let polys = || loops.iter().flat_map(|over| [&over.start, &over.end]).chain([slack]);
        match self.by_extremes(slack, loops) {
            Verdict::Open if polys().all(is_known) => {
                self.by_trial(loops, &mut Vec::new(), &mut |at| value_at(slack, loops, at) >= 0)
            }
            verdict => verdict,
        }
    }
}

/// Those values of the indices in terms of sizes, unless a loop may be empty just there.
fn witness(loops: &[Loop], worst: &[Poly]) -> Option<Vec<Poly>> {
    let mut values: Vec<Poly> = Vec::new();
    for (over, at) in loops.iter().zip(worst) {
        let close = |poly: &Poly| {
            loops.iter().zip(&values).try_fold(poly.clone(), |poly, (outer, value)| {
                let (slope, rest) = poly.linear_in(Symbol::Index(outer.index))?;
                Some(slope * value + rest).filter(is_bounded)
            })
        };
        if !over.len().is_plain() || is_negative(&close(&passes_after_first(over))?) {
            return None;
        }
        values.push(close(at)?);
    }
    Some(values)
}
