//! The lines of `strategy { .. }`. What they mean is for the planner to judge.

use super::checker::{Binding, Checker, all};
use crate::model::{Argument, ArgumentValue, Choice, Name};
use crate::syntax::tree::{self, Kind};

impl Checker<'_> {
    pub(super) fn choice(&mut self, key: &Name, value: &tree::Expr) {
        if self.model.choice(&key.text).is_some() {
            self.advise::<()>(key.span, format!("`{}` is chosen twice", key.text), "keep one");
            return;
        }
        let (word, arguments) = match (&value.kind, self.word(value, true)) {
            (_, Some(word)) => (Some(word), Some(Vec::new())),
            (Kind::Call(call), _) if !self.is_callable(&call.name.text) => {
                let arguments =
                    call.arguments.iter().map(|(name, value)| self.argument(name.clone(), value));
                (Some(call.name.clone()), all(arguments))
            }
            _ => (None, self.argument(None, value).map(|argument| vec![argument])),
        };
        let (key, span) = (key.clone(), key.span.to(value.span));
        let choice = arguments.map(|arguments| Choice { key, word, arguments, span });
        self.model.strategy.extend(choice);
    }

    /// A bare name that stands for no value. As the `whole` choice, it may also be a variable's.
    fn word(&self, value: &tree::Expr, whole: bool) -> Option<Name> {
        let Kind::Name(text) = &value.kind else { return None };
        let is_word = match self.scope.get(text) {
            None | Some(Binding::Function(_)) => true,
            Some(Binding::Variable(_)) => whole,
            Some(_) => false,
        };
        is_word.then(|| Name { text: text.clone(), span: value.span, docs: Vec::new() })
    }

    fn argument(&mut self, name: Option<Name>, value: &tree::Expr) -> Option<Argument> {
        if let Some(word) = self.word(value, false) {
            return Some(Argument { name, value: ArgumentValue::Word(word) });
        }
        let expr = self.expr(value)?;
        if !expr.is_constant() {
            let help = "a strategy is made of numbers and parameters";
            let message = format!("{} is not constant", self.quote(value.span));
            return self.advise(value.span, message, help);
        }
        Some(Argument { name, value: ArgumentValue::Constant(expr) })
    }
}
