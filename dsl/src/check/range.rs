//! Keeps sizes and indices in range.

use super::checker::Checker;
use super::prover::{Verdict, is_nonneg};
use crate::diagnostic::Span;
use crate::model::{Loop, Poly, Requirement, Sign};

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
                let values: Vec<_> = self.loops.iter().zip(&at).map(value).collect();
                let when = if slack.has_index() {
                    format!(" when {}", values.join(" and "))
                } else {
                    String::new()
                };
                return self.fail(span, message(self) + &when);
            }
            Verdict::Open => {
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

    /// What can be proved of the polynomial's sign within the enclosing loops.
    pub(super) fn sign_of(&self, poly: &Poly) -> Sign {
        let holds = |poly: &Poly| {
            is_nonneg(poly) || matches!(self.prover.by_extremes(poly, &self.loops), Verdict::Holds)
        };
        if holds(poly) { Sign::Nonneg } else { Sign::within(false, holds(&-poly.clone())) }
    }
}
