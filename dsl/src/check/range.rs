//! Keeps sizes and indices in range.

use super::checker::Checker;
use super::prover::{Verdict, is_nonneg};
use crate::diagnostic::Span;
use crate::model::{ListSource, Loop, Poly, Requirement, Sign};

impl Checker<'_> {
    /// Sees to `slack >= 0` at each pass of the enclosing loops: by a proof, an error now, or a
    /// check in `build`. The message says what is wrong if it does not hold.
    pub(super) fn require(
        &mut self,
        slack: Poly,
        span: Span,
        message: impl FnOnce(&Self) -> String,
    ) -> Option<()> {
        match self.prover.judge(&slack, &self.loops) {
            Verdict::Holds => {}
            Verdict::Fails(at) => {
                let value = |(over, at): (&Loop, &Poly)| {
                    format!("`{} = {}`", self.model.indices[over.index.0], self.model.show(at))
                };
                let is_named = |(over, _): &(&Loop, _)| over.tests().is_none();
                let values: Vec<_> =
                    self.loops.iter().zip(&at).filter(is_named).map(value).collect();
                let when = if slack.has_index() {
                    format!(" when {}", values.join(" and "))
                } else {
                    String::new()
                };
                return self.fail(span, message(self) + &when);
            }
            Verdict::Open => {
                self.note_extent(&slack);
                let innermost = self.loops.last().map(|over| over.index);
                if self.prover.required.insert((innermost, slack.clone())) {
                    if innermost.is_none() {
                        self.prover.assume(slack.clone());
                    }
                    let (loops, message) = (self.loops.clone(), message(self));
                    self.model.requirements.push(Requirement { loops, slack, message });
                }
            }
        }
        Some(())
    }

    /// Tells each list that decides the slack how far its entries may reach.
    fn note_extent(&mut self, slack: &Poly) {
        let loops = Loop::deciding(&self.loops, slack.symbols());
        let ends = loops.iter().flat_map(|over| [&over.start, &over.end]);
        for (list, _) in ends.chain([slack]).flat_map(Poly::listed) {
            if let ListSource::Builder { most } = &mut self.model.lists[list.0].source {
                *most = slack.constant().saturating_add(1).max(*most);
            }
        }
    }

    /// What can be proved of the polynomial's sign within the enclosing loops.
    pub(super) fn sign_of(&self, poly: &Poly) -> Sign {
        let holds = |poly: &Poly| {
            is_nonneg(poly) || matches!(self.prover.by_extremes(poly, &self.loops), Verdict::Holds)
        };
        if holds(poly) { Sign::Nonneg } else { Sign::within(false, holds(&-poly.clone())) }
    }
}
