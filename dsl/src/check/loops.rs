//! Loops, their conditions, and sums over them.

use super::checker::{Binding, Checker, all};
use super::prover::is_bounded;
use crate::diagnostic::Span;
use crate::model::{Axis, Expr, Kind, Loop, Operator, Poly, Symbol};
use crate::source::limits;
use crate::syntax::tree::{self, Filter, Order, Test};

/// Whether the index of one of the loops is in the polynomial.
pub(super) fn varies(poly: &Poly, loops: &[Loop]) -> bool {
    poly.symbols().any(|symbol| loops.iter().any(|over| symbol == Symbol::Index(over.index)))
}

impl Checker<'_> {
    /// Runs `inside` with the loop's index in scope, even if the loop has a mistake. Returns the
    /// loop with its conditions.
    pub(super) fn within<T>(
        &mut self,
        over: &tree::Loop,
        inside: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<(Vec<Loop>, T)> {
        if self.loops.iter().filter(|over| over.tests().is_none()).count() >= limits::LOOPS {
            let message = format!("loops are nested more than {} deep", limits::LOOPS);
            return self.fail(over.index.span, message);
        }
        let (start, end) =
            (self.loop_end(&over.start, false), self.loop_end(&over.end, over.inclusive));
        let (name, index) = (&over.index.text, self.model.new_index(&over.index.text));
        let hidden = self.scope.get(name).cloned();
        let named = name == "_" || self.introduce(&over.index, Binding::Index(index)).is_some();
        let checked =
            start.zip(end).filter(|_| named).map(|(start, end)| Loop { index, start, end });
        if checked.is_none() {
            self.scope.insert(name.clone(), Binding::Poisoned);
        }
        // A loop with a mistake counts as empty, so that nothing inside it is out of range.
        let empty = || Loop { index, start: 0.into(), end: 0.into() };
        self.loops.push(checked.clone().unwrap_or_else(empty));
        let result = match &over.filter {
            Some(filter) => self.only_if(filter, inside),
            None => inside(self).map(|result| (Vec::new(), result)),
        };
        self.loops.pop();
        match hidden {
            Some(binding) => self.scope.insert(name.clone(), binding),
            None => self.scope.remove(name),
        };
        checked.zip(result).map(|(over, (tests, result))| ([vec![over], tests].concat(), result))
    }

    /// Runs `inside` under a condition, and returns the loops that stand for it. Each test of a
    /// conjunction has its own, so that it keeps the indices of the next one in range.
    pub(super) fn only_if<T>(
        &mut self,
        filter: &Filter,
        inside: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<(Vec<Loop>, T)> {
        let depth = self.loops.len();
        let sound = match filter.alternatives.as_slice() {
            [tests] => tests.iter().try_for_each(|test| {
                let holds = self.test(test)?;
                self.assume(holds, filter.span)
            }),
            alternatives => self.either(alternatives).and_then(|it| self.assume(it, filter.span)),
        };
        if sound.is_none() {
            let index = self.model.new_index("_");
            self.loops.push(Loop { index, start: 0.into(), end: 0.into() });
        }
        let result = inside(self);
        let loops = self.loops.split_off(depth);
        sound.and(result).map(|result| (loops, result))
    }

    fn assume(&mut self, holds: Poly, span: Span) -> Option<()> {
        if !is_bounded(&holds) || self.loops.len() >= 2 * limits::LOOPS {
            return self.too_large(span, "this condition");
        }
        if !holds.is(1) {
            let index = self.model.new_index("_");
            self.loops.push(Loop { index, start: 0.into(), end: holds });
        }
        Some(())
    }

    fn either(&mut self, alternatives: &[Vec<Test>]) -> Option<Poly> {
        let mut count = Poly::default();
        for tests in alternatives {
            let each = all(tests.iter().map(|test| self.test(test)))?;
            count = count + self.conjunction(each, tests[0].sides[0].span)?;
        }
        Some(Poly::from(0).binary(Operator::Less, count))
    }

    /// One where the test holds, and otherwise zero.
    fn test(&mut self, Test { sides, orders }: &Test) -> Option<Poly> {
        let span = sides[0].span;
        let sides = all(sides.iter().map(|side| self.whole(side, "a side of a condition")))?;
        let each = sides.windows(2).zip(orders).map(|(pair, order)| {
            let (a, b) = (pair[0].clone(), pair[1].clone());
            match order {
                Order::Less => a.binary(Operator::Less, b),
                Order::AtMost => a.binary(Operator::Less, b + 1),
                Order::Equal => a.binary(Operator::Equal, b),
                Order::Unequal => a.binary(Operator::Unequal, b),
                Order::AtLeast => b.binary(Operator::Less, a + 1),
                Order::Greater => b.binary(Operator::Less, a),
            }
        });
        self.conjunction(each, span)
    }

    fn conjunction(&mut self, tests: impl IntoIterator<Item = Poly>, span: Span) -> Option<Poly> {
        let both = tests
            .into_iter()
            .try_fold(Poly::from(1), |both, test| Some(both * test).filter(is_bounded));
        both.or_else(|| self.too_large(span, "this condition"))
    }

    fn loop_end(&mut self, end: &tree::Expr, inclusive: bool) -> Option<Poly> {
        let value = self.whole(end, "an end of a loop")? + i64::from(inclusive);
        self.require(value.clone(), end.span, |checker| {
            format!("the end {} of a loop is negative", checker.quote(end.span))
        })?;
        Some(value)
    }

    /// Runs `inside` within some loops, which it returns, outermost first.
    pub(super) fn nest(
        &mut self,
        loops: &[tree::Loop],
        inside: &mut dyn FnMut(&mut Self) -> Option<Expr>,
    ) -> Option<(Vec<Loop>, Expr)> {
        let Some((outer, inner)) = loops.split_first() else {
            return Some((Vec::new(), inside(self)?));
        };
        let (outer, (inner, body)) = self.within(outer, |checker| checker.nest(inner, inside))?;
        Some(([outer, inner].concat(), body))
    }

    /// The sum of a term over the loops.
    pub(super) fn sum_over(&mut self, loops: Vec<Loop>, term: Expr, span: Span) -> Option<Expr> {
        if varies(&term.shape.rows(), &loops) || varies(&term.shape.cols(), &loops) {
            let found = self.describe(&term);
            let message = format!("the terms of `sum(.. for ..)` must have one shape, but {found}");
            return self.advise(
                term.span,
                message,
                "add up each term's entries with another `sum`",
            );
        }
        loops.into_iter().try_rfold(term, |term, over| {
            let shape = term.shape.clone();
            self.node(Kind::SumOver(over, term), shape, span)
        })
    }

    /// A name for an index that no loop around it has.
    pub(super) fn free_letter(&self) -> &'static str {
        let is_free = |name: &&str| {
            !self.scope.contains_key(*name)
                && self.loops.iter().all(|over| self.model.indices[over.index.0] != *name)
        };
        ["i", "j", "k", "l", "p", "q"].into_iter().find(is_free).unwrap_or("i'")
    }

    /// Stacks what `part` makes of each number below a length, which is not negative.
    pub(super) fn tabulate(
        &mut self,
        axis: Axis,
        (name, len): (&str, Poly),
        span: Span,
        part: impl FnOnce(&mut Self, Poly) -> Option<Expr>,
    ) -> Option<Expr> {
        let over = Loop { index: self.model.new_index(name), start: 0.into(), end: len };
        self.loops.push(over.clone());
        let part = part(self, over.index.into());
        self.loops.pop();
        self.stacked(axis, over, part?, span)
    }

    /// The value of `part` at each pass of a loop that does not run backwards.
    pub(super) fn stacked(
        &mut self,
        axis: Axis,
        over: Loop,
        part: Expr,
        span: Span,
    ) -> Option<Expr> {
        let shape = part.shape.repeated(axis, &over.len());
        self.node(Kind::StackOver(axis, over, part), shape, span)
    }
}
