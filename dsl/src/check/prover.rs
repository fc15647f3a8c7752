//! Settles whether a polynomial of sizes and loop indices is nonnegative.

use std::collections::HashSet;

use crate::model::{IndexId, Loop, Poly, Symbol};
use crate::source::limits;

/// More would make each proof slower, and save `build` only a comparison.
const MOST_FACTS: usize = 32;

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
    let fits = |(product, factor): (&[Symbol], i64)| {
        product.len() <= limits::DEGREE && factor.saturating_abs() <= limits::COEFFICIENT
    };
    poly.terms().count() <= limits::TERMS && poly.terms().all(fits)
}

pub fn is_nonneg(poly: &Poly) -> bool {
    poly.terms().all(|(_, factor)| factor > 0)
}

fn is_negative(poly: &Poly) -> bool {
    is_nonneg(&(-poly.clone() - 1))
}

/// Nonnegative if the loop runs at all.
fn passes_after_first(over: &Loop) -> Poly {
    over.end.clone() - &over.start - 1
}

impl Prover {
    pub fn assume(&mut self, fact: Poly) {
        if !is_nonneg(&fact) && self.facts.len() < MOST_FACTS {
            self.facts.push(fact);
        }
    }

    fn follows(&self, slack: &Poly, loops: &[Loop]) -> bool {
        let facts = loops.iter().map(passes_after_first).chain(self.facts.iter().cloned());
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
    fn by_trial(&mut self, slack: &Poly, loops: &[Loop], at: &mut Vec<i64>) -> Verdict {
        let value = |poly: &Poly, at: &[i64]| {
            let place = |symbol| loops.iter().position(|over| Symbol::Index(over.index) == symbol);
            poly.evaluate(&|symbol| place(symbol).and_then(|p| at.get(p).copied()).unwrap_or(0))
        };
        let Some(over) = loops.get(at.len()) else {
            return match value(slack, at) {
                0.. => Verdict::Holds,
                _ => Verdict::Fails(at.iter().map(|&index| index.into()).collect()),
            };
        };
        for index in value(&over.start, at)..value(&over.end, at) {
            self.passes += 1;
            if self.passes > limits::PASSES {
                return Verdict::Open;
            }
            at.push(index);
            match self.by_trial(slack, loops, at) {
                Verdict::Holds => at.pop(),
                other => return other,
            };
        }
        Verdict::Holds
    }

    pub fn judge(&mut self, slack: &Poly, loops: &[Loop]) -> Verdict {
        if is_nonneg(slack) || loops.iter().any(|over| is_negative(&passes_after_first(over))) {
            return Verdict::Holds;
        }
        let polys = || loops.iter().flat_map(|over| [&over.start, &over.end]).chain([slack]);
        let has_size = || polys().flat_map(Poly::symbols).any(|s| matches!(s, Symbol::Size(_)));
        match self.by_extremes(slack, loops) {
            Verdict::Open if !has_size() => self.by_trial(slack, loops, &mut Vec::new()),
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
        if is_negative(&close(&passes_after_first(over))?) {
            return None;
        }
        values.push(close(at)?);
    }
    Some(values)
}
