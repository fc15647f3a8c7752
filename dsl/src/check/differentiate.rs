//! The `differentiate` statement.

use super::checker::{Binding, Checker};
use crate::model::{Expr, Format, Kind, Model, Name};
use crate::syntax::words::nearest;

/// Whether the node is a product of a constant that names such a parameter with an affine expression.
fn is_scaled(node: &Expr, is_factor: impl Fn(usize) -> bool) -> bool {
    let factors = node.kind.children().into_iter().filter(|child| child.is_constant());
    matches!(node.kind, Kind::Multiply(..) | Kind::MatMul(..))
        && node.is_affine()
        && !node.is_constant()
        && factors.flat_map(Expr::params).any(is_factor)
}

/// Whether the parameter multiplies a variable on its way into an operator, or what comes out.
fn scales_operator(model: &Model, param: usize) -> bool {
    let applies =
        |node: &Expr| is_scaled(node, |id| matches!(model.params[id].format, Format::Operator(_)));
    let scales = |node: &Expr| is_scaled(node, |id| id == param);
    model.operator().is_some()
        && model.expressions().flat_map(Expr::descendants).any(|node| {
            applies(node) && node.descendants().any(scales)
                || scales(node) && node.descendants().any(applies)
        })
}

impl Checker<'_> {
    /// It comes after the expressions are checked.
    pub(super) fn differentiate(&mut self, names: &[Name]) {
        for name in names {
            self.differentiated(name);
        }
        for variable in self.model.variables.clone() {
            let owner = match variable.name.text.as_str() {
                "backward" => "the solver's own `backward`",
                "run" => "the `run` of `backward()`",
                _ => continue,
            };
            let message = format!("the name `{}` collides with {owner}", variable.name.text);
            self.advise::<()>(variable.name.span, message, "choose another name");
        }
    }

    fn differentiated(&mut self, Name { text, span, .. }: &Name) -> Option<()> {
        let param = match self.scope.get(text) {
            Some(&Binding::Param(param)) => param,
            Some(Binding::Poisoned) => return None,
            None if self.suppressed.contains(text) => return None,
            found => {
                let params = self.model.params.iter().map(|param| param.name.text.as_str());
                let help = match (found, nearest(text, params)) {
                    (None, Some(near)) => format!("did you mean `{near}`?"),
                    (Some(Binding::Variable(_)), _) => {
                        format!(
                            "list parameters here, and give the loss's gradient in `{text}` to `backward()`"
                        )
                    }
                    _ => "only what is declared with `param` has a gradient".into(),
                };
                return self.advise(*span, format!("`{text}` is not a parameter"), help);
            }
        };
        let model = &self.model;
        let (message, help) = if model.differentiated.contains(&param) {
            (format!("`{text}` is listed twice"), "remove one")
        } else if text == "is_degenerate" {
            (
                format!("the name `{text}` collides with the gradients' own `{text}`"),
                "choose another name",
            )
        } else if matches!(model.params[param].format, Format::Operator(_)) {
            (
                format!("the operator `{text}` has no entries to give a gradient in"),
                "declare it as a `matrix` or `sparse`, or leave it out of `differentiate`",
            )
        } else if scales_operator(model, param) {
            (
                format!(
                    "`{text}` multiplies the input or the output of an operator, and cannot be differentiated there"
                ),
                "add a `var` for that input or output, with an `==` constraint",
            )
        } else {
            self.model.differentiated.push(param);
            return Some(());
        };
        self.advise(*span, message, help)
    }
}
