//! Finds what a call names, and counts its arguments.

use std::ops::RangeInclusive;

use super::affine::{self, AFFINE};
use super::checker::{Binding, Checker};
use crate::atoms::{self, ATOMS, ShapeRule};
use crate::diagnostic::Span;
use crate::model::{Expr, Kind, Name, Shape};
use crate::source::limits;
use crate::syntax::tree::{self, Call};
use crate::syntax::words::nearest;

/// Names from CVXPY, CVX and NumPy that are spelled otherwise here.
const FOREIGN: &[(&[&str], &str)] = &[
    (&["norm", "pnorm"], "write `norm1`, `norm2`, `norm_inf`, `norm_fro` or `norm_nuc`"),
    (&["matmul"], "`*` is the matrix product"),
    (&["vdot", "inner", "scalar_product"], "write `dot(a, b)`"),
    (&["mean"], "write `sum(x) / n`"),
    (&["vec", "flatten"], "write `reshape(X, m * n)`"),
    (&["pow"], "write `power(x, p)`"),
    (&["ln"], "write `log(x)`"),
    (&["relu", "hinge"], "write `pos(x)`"),
    (&["lambda_min"], "write `-lambda_max(-X)`"),
    (&["sum_smallest"], "write `-sum_largest(-x, k)`"),
    (&["ones", "zeros"], "a scalar broadcasts, so write the number alone"),
    (&["eye", "identity"], "pass the identity as a `param`"),
    (&["matrix_frac"], "for a constant matrix, pass its inverse `Q` and write `quad_form(x, Q)`"),
    (
        &[
            "sin", "cos", "tan", "tanh", "atan", "inv", "pinv", "det", "chol", "kron", "floor",
            "ceil",
        ],
        "compute it in Rust, and pass the value as a `param`",
    ),
];

impl Checker<'_> {
    pub(super) fn call(&mut self, call: &Call, span: Span) -> Option<Expr> {
        if call.name.text == "sum"
            && !call.loops.is_empty()
            && let [(None, body)] = call.arguments.as_slice()
        {
            return self.sum_over(body, &call.loops, span);
        }
        let written = self.arguments(call)?;
        let arguments = self.exprs(written.iter().copied());
        self.resolve(&call.name, written.len(), arguments, span)
    }

    /// Whether the name is that of a function, built in or declared.
    pub(super) fn is_callable(&self, name: &str) -> bool {
        matches!(self.scope.get(name), Some(Binding::Function(_)))
            || AFFINE.iter().any(|entry| affine::name(entry) == name)
            || atoms::named(name).is_some()
    }

    /// The arguments, out of any list that CVXPY would put them in.
    fn arguments<'c>(&mut self, call: &'c Call) -> Option<Vec<&'c tree::Expr>> {
        let name = call.name.text.as_str();
        if let Some(over) = call.loops.first() {
            let help = "for a bound on every term, put a constraint in `for k in 0..n { .. }`";
            let message = format!("only `sum` takes a `for`, not `{name}`");
            return self.advise(over.index.span, message, help);
        }
        let mut arguments = Vec::new();
        for (place, (key, value)) in call.arguments.iter().enumerate() {
            let formal = match (name, place) {
                ("diff", 1) => Some("k"),
                _ => atoms::named(name).map(|atom| atom.formal(place).name),
            };
            if let Some(key) = key.as_ref().filter(|key| Some(key.text.as_str()) != formal) {
                let help = match key.text.as_str() {
                    "axis" => {
                        "take one row or column at a time, as in `sum(X[.., j] for j in 0..n)`"
                    }
                    _ => "give the arguments in order, without names",
                };
                let message = format!("`{name}` has no argument `{}` here", key.text);
                return self.advise(key.span, message, help);
            }
            match (&value.kind, name, place) {
                (tree::Kind::List(items), "hstack" | "vstack", 0)
                | (tree::Kind::List(items), "reshape", 1) => {
                    arguments.extend(items);
                }
                _ => arguments.push(value),
            }
        }
        Some(arguments)
    }

    fn resolve(
        &mut self,
        name: &Name,
        count: usize,
        arguments: Option<Vec<Expr>>,
        span: Span,
    ) -> Option<Expr> {
        let text = name.text.as_str();
        if let Some(&Binding::Function(function)) = self.scope.get(text) {
            self.arity(name, count, 1..=1, &format!("{text}(x)"), span)?;
            let argument = arguments?.pop()?;
            self.require_fixed_shape(&argument, &format!("the argument of `{text}`"))?;
            self.node(Kind::Function(function, argument), Shape::Scalar, span)
        } else if let Some((signature, arity, build)) =
            AFFINE.iter().find(|entry| affine::name(entry) == text)
        {
            self.arity(name, count, arity.clone(), signature, span)?;
            build(self, arguments?, span)
        } else if let Some(atom) = atoms::named(text) {
            let least = atom.arguments.iter().filter(|formal| formal.default.is_none()).count();
            let most =
                if atom.shape == ShapeRule::Variadic { usize::MAX } else { atom.arguments.len() };
            self.arity(name, count, least..=most, &atom.signature(), span)?;
            self.atom(atom, arguments?, span)
        } else {
            self.unknown_function(name)
        }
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
            (least, most) => format!("{least} or {most} arguments"),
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
            .chain(AFFINE.iter().map(|entry| affine::name(entry)))
            .chain(self.model.functions.iter().map(|function| function.name.text.as_str()));
        let foreign = FOREIGN.iter().find(|(names, _)| names.contains(&text));
        let help = (foreign.map(|(_, help)| (*help).to_owned()))
            .or_else(|| nearest(text, known).map(|near| format!("did you mean `{near}`?")))
            .unwrap_or_else(|| {format!("for a constant, pass its value as a `param`; for a convex function with a prox, declare `function {text} = path::Type;`")});
        self.advise(name.span, format!("there is no function `{text}`"), help)
    }
}
