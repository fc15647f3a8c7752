//! Finds what a call names, and sorts its arguments.

use std::ops::RangeInclusive;

use super::affine::AFFINE;
use super::builtin::{Along, Builtin};
use super::checker::{Binding, Checker, all};
use super::composite::COMPOSITE;
use super::stack_over::Layout;
use crate::atoms::{self, ATOMS, Atom, AtomKind, ShapeRule};
use crate::diagnostic::Span;
use crate::model::{Axis, Expr, Kind, Name, Shape};
use crate::source::limits;
use crate::syntax::tree::{self, Call};
use crate::syntax::words::nearest;

/// CVXPY's other names for an atom.
const ALIASES: &[(&str, &str)] =
    &[("conv", "convolve"), ("normNuc", "norm_nuc"), ("scalar_product", "dot"), ("vdot", "dot")];

/// Names from CVXPY, CVX and NumPy that are spelled otherwise here.
const FOREIGN: &[(&[&str], &str)] = &[
    (&["inner"], "write `dot(a, b)`"),
    (&["flatten"], "write `vec(X)`"),
    (&["concatenate", "stack"], "write `hstack` or `vstack`"),
    (&["pow"], "write `power(x, p)`"),
    (&["ln"], "write `log(x)`"),
    (&["relu", "hinge"], "write `pos(x)`"),
    (&["identity"], "write `eye(n)`"),
    (
        &["sin", "cos", "tan", "tanh", "atan", "inv", "pinv", "det", "chol", "floor", "ceil"],
        "compute it in Rust, and pass the value as a `param`",
    ),
];

#[derive(Clone, Copy)]
enum Callee {
    Function(usize),
    Builtin(&'static Builtin),
    Atom(&'static Atom),
}

/// The arguments of a call: those in order, and those that only have a name.
#[derive(Default)]
struct Arguments<'c> {
    listed: Vec<&'c tree::Expr>,
    axis: Option<&'c tree::Expr>,
    keeps_dimensions: bool,
    by_rows: bool,
}

fn builtins() -> impl Iterator<Item = &'static Builtin> {
    AFFINE.iter().chain(COMPOSITE)
}

/// The arguments in a signature, with their defaults.
fn formals(signature: &str) -> Vec<&str> {
    let inside = signature.split_once('(').map_or("", |(_, rest)| rest.trim_end_matches(')'));
    inside.split(", ").collect()
}

fn arity(signature: &str) -> RangeInclusive<usize> {
    let formals = formals(signature);
    let least = formals.iter().filter(|formal| !formal.contains(['=', '.'])).count();
    least..=if formals.last() == Some(&"..") { usize::MAX } else { formals.len() }
}

/// The word or string that an argument is.
fn word(argument: &tree::Expr) -> Option<&str> {
    match &argument.kind {
        tree::Kind::Name(word) | tree::Kind::Text(word) => Some(word),
        _ => None,
    }
}

impl Callee {
    fn named(name: &str) -> Option<Self> {
        let name = ALIASES.iter().find(|(alias, _)| *alias == name).map_or(name, |(_, name)| name);
        let builtin = builtins().find(|entry| entry.name() == name);
        builtin.map(Self::Builtin).or_else(|| atoms::named(name).map(Self::Atom))
    }

    fn along(self) -> Along {
        match self {
            Self::Function(_) => Along::Reduces,
            Self::Builtin(builtin) => builtin.along,
            Self::Atom(atom) => match atom.shape {
                ShapeRule::Entries | ShapeRule::Nonempty | ShapeRule::Vector(_) => Along::Reduces,
                ShapeRule::Fitted if atom.kind != AtomKind::Graph => Along::Reduces,
                ShapeRule::Running => Along::Runs,
                _ => Along::Nothing,
            },
        }
    }

    /// Whether its value on a stack is the sum of its values on the parts.
    fn is_additive(self) -> bool {
        matches!(self, Self::Atom(Atom { kind: AtomKind::Summed(_) | AtomKind::SumSquares, .. }))
    }
}

impl Checker<'_> {
    pub(super) fn call(&mut self, call: &Call, span: Span) -> Option<Expr> {
        let name = call.name.text.as_str();
        let (callee, signature) = match (self.scope.get(name).cloned(), Callee::named(name)) {
            (Some(Binding::Definition(definition, known)), _) if !definition.formals.is_empty() => {
                let formals: Vec<_> =
                    definition.formals.iter().map(|it| it.text.as_str()).collect();
                let signature = format!("{name}({})", formals.join(", "));
                let arguments = self.arguments(call, &signature, None, span)?;
                return self.instantiate((&definition, &known), &arguments.listed, span);
            }
            _ if let ("sum", [(None, only)]) = (name, call.arguments.as_slice())
                && let tree::Kind::Generator(term, loops) = &only.kind =>
            {
                let (loops, term) = self.nest(loops, &mut |this| this.expr(term))?;
                return self.sum_over(loops, term, span);
            }
            (Some(Binding::Function(function)), _) => {
                (Callee::Function(function), format!("{name}(x)"))
            }
            (_, Some(Callee::Builtin(builtin))) => {
                (Callee::Builtin(builtin), builtin.signature.to_owned())
            }
            (_, Some(Callee::Atom(atom))) => {
                let is_option = |key: &Name| ["axis", "keepdims"].contains(&key.text.as_str());
                let count =
                    call.arguments.iter().filter(|(key, _)| !key.as_ref().is_some_and(is_option));
                let atom = atoms::taking(atom.name, count.count())?;
                (Callee::Atom(atom), atom.signature())
            }
            _ => {
                let values = call.arguments.iter().map(|(_, value)| value);
                self.exprs(values.filter(|value| !matches!(value.kind, tree::Kind::Text(_))));
                return self.unknown_function(&call.name);
            }
        };
        let arguments = self.arguments(call, &signature, Some(callee), span)?;
        match (callee, arguments.listed.as_slice()) {
            (Callee::Builtin(_), [only])
                if let ("hstack" | "vstack", tree::Kind::Generator(part, loops)) =
                    (name, &only.kind) =>
            {
                let layout = if name == "hstack" { Layout::Beside } else { Layout::Below };
                self.stack_over(part, loops, layout, span)
            }
            (_, [only])
                if let tree::Kind::Generator(part, loops) = &only.kind
                    && callee.is_additive()
                    && arguments.axis.is_none() =>
            {
                let (loops, term) = self.nest(loops, &mut |this| {
                    this.expr(part).and_then(|part| this.apply_to(callee, vec![part], span))
                })?;
                self.sum_over(loops, term, span)
            }
            (Callee::Builtin(_), [matrix, p])
                if let ("norm", Some(kind @ ("fro" | "nuc"))) = (name, self.free_word(p)) =>
            {
                let callee = Callee::named(&format!("norm_{kind}"))?;
                self.evaluate(callee, &Arguments { listed: vec![matrix], ..arguments }, span)
            }
            _ => self.evaluate(callee, &arguments, span),
        }
    }

    /// Whether the name is that of a function, built in or declared.
    pub(super) fn is_callable(&self, name: &str) -> bool {
        matches!(self.scope.get(name), Some(Binding::Function(_) | Binding::Definition(..)))
            || Callee::named(name).is_some()
    }

    /// A string, or a name that is not declared.
    fn free_word<'w>(&self, argument: &'w tree::Expr) -> Option<&'w str> {
        let is_text = matches!(argument.kind, tree::Kind::Text(_));
        word(argument).filter(|word| is_text || !self.scope.contains_key(*word))
    }

    /// Sorts and counts the arguments, and takes them out of any list that CVXPY would put them in.
    fn arguments<'c>(
        &mut self,
        call: &'c Call,
        signature: &str,
        callee: Option<Callee>,
        span: Span,
    ) -> Option<Arguments<'c>> {
        let (formals, mut arguments) = (formals(signature), Arguments::default());
        let along = callee.map_or(Along::Nothing, Callee::along);
        let builtin = if let Some(Callee::Builtin(builtin)) = callee { builtin.name() } else { "" };
        for (key, value) in &call.arguments {
            let formal =
                formals.get(arguments.listed.len()).and_then(|formal| formal.split(' ').next());
            match key.as_ref().filter(|key| Some(key.text.as_str()) != formal) {
                None => match (&value.kind, builtin, arguments.listed.len()) {
                    (
                        tree::Kind::List(items) | tree::Kind::Tuple(items),
                        "hstack" | "vstack" | "ones" | "zeros",
                        0,
                    )
                    | (
                        tree::Kind::List(items) | tree::Kind::Tuple(items),
                        "reshape" | "partial_trace" | "partial_transpose",
                        1,
                    ) => arguments.listed.extend(items),
                    _ => arguments.listed.push(value),
                },
                Some(key) => match (key.text.as_str(), word(value)) {
                    ("axis", _) if along != Along::Nothing => arguments.axis = Some(value),
                    ("keepdims", Some(word @ ("true" | "True" | "false" | "False")))
                        if along == Along::Reduces =>
                    {
                        arguments.keeps_dimensions = word.len() == "true".len();
                    }
                    ("order", Some(word @ ("F" | "C"))) if matches!(builtin, "reshape" | "vec") => {
                        arguments.by_rows = word == "C";
                    }
                    _ => return self.unknown_key(&call.name, key, signature),
                },
            }
        }
        self.arity(&call.name, arguments.listed.len(), arity(signature), signature, span)?;
        Some(arguments)
    }

    fn unknown_key<T>(&mut self, name: &Name, key: &Name, signature: &str) -> Option<T> {
        let help = match key.text.as_str() {
            "axis" => {
                "an atom of all entries takes an `axis`, as do `diff`, `cumsum` and `cummax`".into()
            }
            "keepdims" => "an atom of all entries takes `keepdims = true` beside its `axis`".into(),
            "order" => "`reshape` and `vec` take `order = \"F\"` or `order = \"C\"`".into(),
            _ => format!("give the arguments in the order of `{signature}`"),
        };
        self.advise(key.span, format!("`{}` has no argument `{}` here", name.text, key.text), help)
    }

    fn evaluate(&mut self, callee: Callee, arguments: &Arguments, span: Span) -> Option<Expr> {
        let is_norm = match callee {
            Callee::Function(_) => false,
            Callee::Builtin(builtin) => builtin.name().ends_with("norm"),
            Callee::Atom(atom) => atom.name == "pnorm",
        };
        let is_whole = callee.along() == Along::Reduces && arguments.axis.is_none();
        let values =
            arguments.listed.iter().enumerate().map(|(place, written)| match &written.kind {
                tree::Kind::Generator(part, loops) if is_whole => {
                    self.stack_over(part, loops, Layout::Flat, written.span)
                }
                _ if is_norm
                    && place > 0
                    && matches!(self.free_word(written), Some("inf" | "Inf")) =>
                {
                    Some(Expr::number(f64::INFINITY, written.span))
                }
                _ => self.expr(written),
            });
        let mut values = all(values)?;
        let first = values[0].clone();
        let axis = match arguments.axis {
            Some(axis) => Some(self.expr(axis).and_then(|axis| self.axis(&axis, &first))?),
            None => None,
        };
        let is_flipped =
            arguments.by_rows || axis == Some(Axis::Cols) && callee.along() == Along::Runs;
        if is_flipped {
            values[0] = self.transpose(first.clone(), first.span)?;
            values[1..].reverse();
            let value = self.apply_to(callee, values, span)?;
            let is_matrix = matches!(value.shape, Shape::Matrix(..));
            return if is_matrix { self.transpose(value, span) } else { Some(value) };
        }
        let (Some(axis), Shape::Matrix(..), Along::Reduces) = (axis, &first.shape, callee.along())
        else {
            return self.apply_to(callee, values, span);
        };
        let each = self.reduce_along(&first, axis, span, |this, line| {
            values[0] = line;
            this.apply_to(callee, values, span)
        })?;
        if !arguments.keeps_dimensions {
            return Some(each);
        }
        let (rows, cols) = axis.orient(1.into(), each.shape.rows());
        self.reshaped(each, Shape::Matrix(rows, cols))
    }

    fn apply_to(&mut self, callee: Callee, mut arguments: Vec<Expr>, span: Span) -> Option<Expr> {
        let given: usize = arguments.iter().map(|argument| argument.nodes).sum();
        let value = match callee {
            Callee::Function(function) => {
                self.node(Kind::Function(function, arguments.pop()?), Shape::Scalar, span)
            }
            Callee::Builtin(builtin) => (builtin.build)(self, arguments, span),
            Callee::Atom(atom) => self.atom(atom, arguments, span),
        }?;
        // A definition may repeat an argument, besides a few operations of its own.
        const OWN: usize = 16;
        self.spend(value.nodes.saturating_sub(given + OWN), span).map(|()| value)
    }

    fn arity(
        &mut self,
        name: &Name,
        count: usize,
        arity: RangeInclusive<usize>,
        signature: &str,
        span: Span,
    ) -> Option<()> {
        if arity.contains(&count) {
            return Some(());
        }
        let takes = match arity.into_inner() {
            (1, 1) => "1 argument".into(),
            (least, usize::MAX) => format!("{least} or more arguments"),
            (least, most) if least == most => format!("{least} arguments"),
            (least, most) if least + 1 == most => format!("{least} or {most} arguments"),
            (least, most) => format!("{least} to {most} arguments"),
        };
        let help = match (name.text.as_str(), count) {
            (name @ ("max" | "min"), 2..) => {
                format!("`{name}imum(a, b)` compares several expressions")
            }
            (name @ ("maximum" | "minimum"), 1) => {
                format!("`{}(x)` compares the entries of one", &name[..3])
            }
            _ => format!("write `{signature}`"),
        };
        self.advise(span, format!("`{}` takes {takes}, not {count}", name.text), help)
    }

    fn unknown_function<T>(&mut self, name: &Name) -> Option<T> {
        let text = name.text.as_str();
        match self.scope.get(text) {
            Some(Binding::Poisoned) => return None,
            Some(Binding::Pending(_)) => return self.lookup(text, name.span).and(None),
            Some(_) => {
                self.suppressed.insert(text.to_owned());
                let help = format!("index with brackets, as in `{text}[0]`, or multiply with `*`");
                return self.advise(name.span, format!("`{text}` is not a function"), help);
            }
            None => {}
        }
        if !self.suppressed.insert(text.to_owned()) || self.mistakes.len() > limits::DIAGNOSTICS {
            return None;
        }
        let known = (ATOMS.iter().map(|atom| atom.name))
            .chain(builtins().map(|entry| entry.name()))
            .chain(self.model.functions.iter().map(|function| function.name.text.as_str()));
        let foreign = FOREIGN.iter().find(|(names, _)| names.contains(&text));
        let help = (foreign.map(|(_, help)| (*help).to_owned()))
            .or_else(|| nearest(text, known).map(|near| format!("did you mean `{near}`?")))
            .unwrap_or_else(|| {format!("for a constant, pass its value as a `param`; for a convex function with a prox, declare `function {text} = path::Type;`")});
        self.advise(name.span, format!("there is no function `{text}`"), help)
    }
}
