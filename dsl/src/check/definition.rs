//! `let` with arguments, and `output`.

use std::collections::HashMap;
use std::rc::Rc;

use super::checker::{Binding, Checker, all};
use crate::diagnostic::Span;
use crate::model::{Expr, Name, Output};
use crate::source::limits;
use crate::syntax::tree::{self, Definition};

/// Every node of a tree.
fn parts(expr: &tree::Expr) -> impl Iterator<Item = &tree::Expr> {
    let mut stack = vec![expr];
    std::iter::from_fn(move || stack.pop().inspect(|part| stack.extend(part.kind.children())))
}

impl Checker<'_> {
    /// The definition, with what its names stand for here.
    pub(super) fn define(&mut self, definition: &Rc<Definition>) -> Option<Binding> {
        let outer = std::mem::take(&mut self.scope);
        let distinct =
            all(definition.formals.iter().map(|name| self.introduce(name, Binding::Poisoned)));
        self.scope = outer;
        let names = parts(&definition.body).filter_map(|part| match &part.kind {
            tree::Kind::Name(name) => Some(name),
            tree::Kind::Call(call) => Some(&call.name.text),
            _ => None,
        });
        let known = names.filter_map(|name| Some((name.clone(), self.scope.get(name)?.clone())));
        distinct.map(|_| Binding::Definition(definition.clone(), Rc::new(known.collect())))
    }

    /// Checks the body of a definition with these arguments.
    pub(super) fn instantiate(
        &mut self,
        (definition, known): (&Definition, &HashMap<String, Binding>),
        arguments: &[&tree::Expr],
        span: Span,
    ) -> Option<Expr> {
        let arguments = all(arguments.iter().map(|argument| self.argument_binding(argument)))?;
        self.spend(parts(&definition.body).count(), span)?;
        if self.nesting + definition.body.depth > limits::DEPTH {
            let message = format!("this expression is more than {} operations deep", limits::DEPTH);
            return self.advise(span, message, "each `let` counts in full");
        }
        let mut scope = known.clone();
        scope.extend(definition.formals.iter().map(|name| name.text.clone()).zip(arguments));
        let outer = std::mem::replace(&mut self.scope, scope);
        self.nesting += definition.body.depth;
        let value = self.expr(&definition.body);
        self.nesting -= definition.body.depth;
        self.scope = outer;
        value
    }

    /// An array, an operator or a function is passed by its name, and anything else by its value.
    fn argument_binding(&mut self, argument: &tree::Expr) -> Option<Binding> {
        if let tree::Kind::Name(name) = &argument.kind
            && let Some(binding @ (Binding::Param(_) | Binding::Variable(_) | Binding::Function(_))) =
                self.scope.get(name)
        {
            return Some(binding.clone());
        }
        self.expr(argument).map(Binding::Let)
    }

    pub(super) fn output(&mut self, name: &Name, written: &tree::Expr) -> Option<()> {
        self.is_output = true;
        let expr = self.expr(written);
        self.is_output = false;
        self.model.outputs.push(Output { name: name.clone(), expr: expr? });
        Some(())
    }
}
