//! Reads the lines of a `strategy` block, each on its own.

use super::settled::{GivenArgument, Value};
use super::vocabulary::{
    Acceleration, Accepts, Form, KEYS, Method, Metric, NewtonSteps, Parameter, RELAXATION, Range,
    Solve, Step, Word,
};
use crate::diagnostic::{Diagnostic, Span};
use crate::lower::structure::is_sparse;
use crate::model::{Argument, ArgumentValue, Choice, Expr, Model, Name, Shape};
use crate::syntax::words::{either, nearest};

/// What the user asked for.
#[derive(Default)]
pub struct Requested {
    pub method: Option<Method>,
    pub metric: Option<Metric>,
    pub step: Option<Step>,
    pub acceleration: Option<Acceleration>,
    pub relaxation: Option<Expr>,
    pub arguments: Vec<GivenArgument>,
}

struct Reader<'a> {
    model: &'a Model,
    arguments: Vec<GivenArgument>,
    mistakes: Vec<Diagnostic>,
}

pub fn read(model: &Model) -> Result<Requested, Vec<Diagnostic>> {
    let mut reader = Reader { model, arguments: Vec::new(), mistakes: Vec::new() };
    let mut requested = Requested::default();
    for choice in &model.strategy {
        match choice.key.text.as_str() {
            Method::KEY => requested.method = reader.word(choice, None),
            Metric::KEY => requested.metric = reader.word(choice, None),
            Step::KEY => requested.step = reader.word(choice, Some(Step::Fixed)),
            Acceleration::KEY => requested.acceleration = reader.word(choice, None),
            Form::KEY => _ = reader.word::<Form>(choice, None),
            Solve::KEY => _ = reader.word::<Solve>(choice, None),
            NewtonSteps::KEY => _ = reader.word::<NewtonSteps>(choice, None),
            RELAXATION => requested.relaxation = reader.relaxation(choice),
            _ => reader.unknown(&choice.key, "a key of `strategy`", &KEYS),
        }
    }
    let Reader { arguments, mistakes, .. } = reader;
    if mistakes.is_empty() { Ok(Requested { arguments, ..requested }) } else { Err(mistakes) }
}

pub fn listed(words: &[&str]) -> String {
    let quoted: Vec<_> = words.iter().map(|word| format!("`{word}`")).collect();
    either(&quoted.iter().map(String::as_str).collect::<Vec<_>>())
}

impl Reader<'_> {
    fn refuse(&mut self, span: Span, message: String, help: impl Into<String>) {
        self.mistakes.push(Diagnostic::new(span, message).help(help));
    }

    fn unknown(&mut self, name: &Name, what: &str, known: &[&str]) {
        let help = match nearest(&name.text, known.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("write {}", listed(known)),
        };
        self.refuse(name.span, format!("`{}` is not {what}", name.text), help);
    }

    /// `bare` is the word that a number by itself stands for.
    fn word<W: Word>(&mut self, choice: &Choice, bare: Option<W>) -> Option<W> {
        let words: Vec<_> = W::ALL.iter().map(|entry| entry.1).collect();
        let text = choice.word.as_ref().map(|word| word.text.as_str()).or(bare.map(W::word));
        let Some(&(value, word, parameters)) = W::ALL.iter().find(|entry| Some(entry.1) == text)
        else {
            match &choice.word {
                Some(word) => self.unknown(word, &format!("a value of `{}`", W::KEY), &words),
                None => {
                    let message = format!("`{}` takes a word, not an expression", W::KEY);
                    self.refuse(choice.span, message, format!("write {}", listed(&words)));
                }
            }
            return None;
        };
        for argument in &choice.arguments {
            self.argument(W::KEY, word, parameters, argument, choice.span);
        }
        if choice.arguments.is_empty() && parameters.first().is_some_and(|p| p.name == "value") {
            let help =
                format!("write `{word}(p)`, for a number or an expression of parameters `p`");
            self.refuse(choice.span, format!("`{word}` needs an argument"), help);
        }
        Some(value)
    }

    fn argument(
        &mut self,
        key: &'static str,
        word: &'static str,
        parameters: &'static [Parameter],
        argument: &Argument,
        line: Span,
    ) {
        let names: Vec<_> = parameters.iter().map(|parameter| parameter.name).collect();
        let span = argument.name.as_ref().map_or(line, |name| name.span);
        let parameter = match (&argument.name, parameters) {
            (_, []) => {
                let help = format!("write `{key} = {word};`");
                return self.refuse(span, format!("`{word}` takes no arguments"), help);
            }
            (None, [only]) => only,
            (None, _) => {
                let help = format!("write `name = value`, where the name is {}", listed(&names));
                return self.refuse(span, format!("the arguments of `{word}` need names"), help);
            }
            (Some(name), _) => match parameters.iter().find(|p| p.name == name.text) {
                Some(parameter) => parameter,
                None => return self.unknown(name, &format!("an argument of `{word}`"), &names),
            },
        };
        let label = match parameter.name {
            "value" => format!("the argument of `{word}`"),
            name => format!("`{name}` of `{word}`"),
        };
        if self.arguments.iter().any(|given| (given.key, given.name) == (key, parameter.name)) {
            return self.refuse(span, format!("{label} is given twice"), "keep one");
        }
        if let Some(value) = self.value(&label, parameter.accepts, &argument.value, span) {
            self.arguments.push(GivenArgument { key, name: parameter.name, label, value });
        }
    }

    fn value(
        &mut self,
        label: &str,
        accepts: Accepts,
        value: &ArgumentValue,
        span: Span,
    ) -> Option<Value> {
        let expr = match (value, accepts) {
            (ArgumentValue::Word(word), Accepts::OneOf(words)) => {
                let found = words.iter().find(|&&known| known == word.text);
                if found.is_none() {
                    self.unknown(word, &format!("a value for {label}"), words);
                }
                return found.map(|word| Value::Word(word));
            }
            (ArgumentValue::Word(word), _) => {
                let params: Vec<_> =
                    self.model.params.iter().map(|p| p.name.text.as_str()).collect();
                let help = match nearest(&word.text, params) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => format!("declare it, as in `param {}: scalar;`", word.text),
                };
                self.refuse(word.span, format!("`{}` is not declared", word.text), help);
                return None;
            }
            (ArgumentValue::Constant(expr), _) => expr.clone(),
        };
        let literal = expr.literal();
        let expected = match accepts {
            Accepts::OneOf(words) => listed(words),
            Accepts::Weights if expr.shape.is_scalar() => {
                let positive = Accepts::Number(Range::POSITIVE);
                return self.value(label, positive, value, span);
            }
            Accepts::Weights if is_sparse(self.model, &expr) => "dense".into(),
            Accepts::Weights => return Some(Value::Weights(expr)),
            Accepts::Number(_) if expr.shape != Shape::Scalar => "a scalar".into(),
            Accepts::Number(range) if literal.is_none_or(|value| range.contains(value)) => {
                return Some(Value::Number(expr, range));
            }
            Accepts::Number(range) => range.text.into(),
            Accepts::Count(most) => match (1..=most).find(|&count| literal == Some(count as f64)) {
                Some(count) => return Some(Value::Count(count)),
                None => format!("a literal whole number from 1 to {most}"),
            },
        };
        self.mistakes.push(Diagnostic::new(span, format!("{label} must be {expected}")));
        None
    }

    fn relaxation(&mut self, choice: &Choice) -> Option<Expr> {
        match (&choice.word, choice.arguments.as_slice()) {
            (None, [Argument { value: ArgumentValue::Constant(value), .. }])
                if value.shape.is_scalar() =>
            {
                Some(value.clone())
            }
            _ => {
                let help =
                    "write a number or an expression of parameters, as in `relaxation = 0.5;`";
                self.refuse(choice.span, "`relaxation` must be a scalar".into(), help);
                None
            }
        }
    }
}
