//! Prints the parts of a model in the syntax in which they are written.

use super::{
    Axis, Expr, Kind, Loop, Model, Operand, Operator, Pick, Poly, Relation, Shape, Symbol,
};

/// What [`Model::show`] can print.
pub trait Show {
    fn show(&self, model: &Model) -> String;
}

impl Model {
    /// An expression, polynomial, shape, loop or relation as model text, with this model's names.
    pub fn show(&self, part: &impl Show) -> String {
        part.show(self)
    }
}

/// How tightly a piece of text holds together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Sum,
    /// Also whatever starts with a minus sign.
    Product,
    Atom,
}

impl Show for Expr {
    fn show(&self, model: &Model) -> String {
        spell(self, model).0
    }
}

impl Show for Poly {
    fn show(&self, model: &Model) -> String {
        let mut terms: Vec<_> = self.terms().collect();
        terms.sort_by_key(|&(product, factor)| (product.is_empty(), factor < 0));
        if let Some(positive) = terms.iter().position(|&(_, factor)| factor > 0) {
            terms[..=positive].rotate_right(1);
        }
        let term = |(product, factor): (&[Operand], i64)| {
            let magnitude = factor.unsigned_abs();
            let number = (magnitude != 1 || product.is_empty()).then(|| magnitude.to_string());
            let names = product.iter().map(|operand| match operand {
                Operand::Binary(..) => format!("({})", operand.show(model)),
                _ => operand.show(model),
            });
            let factors: Vec<_> = number.into_iter().chain(names).collect();
            format!("{}{}", if factor < 0 { "-" } else { "" }, factors.join(" * "))
        };
        sum(terms.into_iter().map(term))
    }
}

impl Show for Operand {
    fn show(&self, model: &Model) -> String {
        match self {
            Self::Symbol(Symbol::Index(index)) => model.indices[index.0].clone(),
            Self::Symbol(Symbol::Size(size)) => model.sizes[size.0].name.text.clone(),
            // The index of a gather has no name.
            Self::Listed(list, at) => match (&model.lists[list.0].name.text, at.show(model)) {
                (name, at) if at.is_empty() => name.clone(),
                (name, at) => format!("{name}[{at}]"),
            },
            Self::Binary(operator, pair) => {
                let [a, b] = pair.each_ref().map(|side| match side.show(model) {
                    text if *operator == Operator::Remainder && text.contains(' ') => {
                        format!("({text})")
                    }
                    text => text,
                });
                match operator {
                    Operator::Remainder => format!("{a} % {b}"),
                    Operator::Less => format!("{a} < {b}"),
                    Operator::Equal => format!("{a} == {b}"),
                    Operator::Unequal => format!("{a} != {b}"),
                }
            }
        }
    }
}

impl Show for Shape {
    fn show(&self, model: &Model) -> String {
        match self {
            Self::Scalar => "scalar".into(),
            Self::Vector(len) => format!("vector[{}]", len.show(model)),
            Self::Matrix(rows, cols) => {
                format!("matrix[{}, {}]", rows.show(model), cols.show(model))
            }
        }
    }
}

impl Show for Loop {
    fn show(&self, model: &Model) -> String {
        if let Some(tests) = self.tests() {
            let tests: Vec<_> = tests.iter().map(|test| test.show(model)).collect();
            return format!("if {}", tests.join(" && "));
        }
        let index = &model.indices[self.index.0];
        format!("for {index} in {}..{}", self.start.show(model), self.end.show(model))
    }
}

impl Show for Relation {
    fn show(&self, model: &Model) -> String {
        let sides: Vec<_> = self.sides().into_iter().map(|side| side.show(model)).collect();
        sides.join(match self {
            Self::Equal(..) => " == ",
            Self::AtMost(..) | Self::Between(..) => " <= ",
            Self::Semidefinite(..) => " >> ",
        })
    }
}

/// Joins terms with `+`, or with `-` where a term starts with one.
fn sum(mut terms: impl Iterator<Item = String>) -> String {
    let first = terms.next().unwrap_or_else(|| "0".into());
    terms.fold(first, |text, term| match term.strip_prefix('-') {
        Some(negated) => text + " - " + negated,
        None => text + " + " + &term,
    })
}

fn number(value: f64) -> String {
    let plain = value == 0.0 || (1e-4..1e6).contains(&value.abs());
    if plain { value.to_string() } else { format!("{value:e}") }
}

/// The text of an operand that must bind at least that tightly.
fn operand(expr: &Expr, least: Precedence, model: &Model) -> String {
    let (text, precedence) = spell(expr, model);
    if precedence < least { format!("({text})") } else { text }
}

fn spell(expr: &Expr, model: &Model) -> (String, Precedence) {
    let call = |name: &str, arguments: &[&Expr]| {
        let arguments: Vec<_> = arguments.iter().map(|argument| argument.show(model)).collect();
        format!("{name}({})", arguments.join(", "))
    };
    let atom = match &expr.kind {
        Kind::Number(value) if *value < 0.0 => return (number(*value), Precedence::Product),
        Kind::Number(value) => number(*value),
        Kind::Integer(poly) => {
            let text = poly.show(model);
            let precedence = match poly.terms().count() {
                2.. => Precedence::Sum,
                _ if text.contains(['*', '-']) => Precedence::Product,
                _ => Precedence::Atom,
            };
            return (text, precedence);
        }
        Kind::Param(param) => model.params[*param].name.text.clone(),
        Kind::Variable(variable) => model.variables[*variable].name.text.clone(),
        Kind::Add(parts) => {
            return (sum(parts.iter().map(|part| part.show(model))), Precedence::Sum);
        }
        Kind::Neg(a) => {
            let text = operand(a, Precedence::Product, model);
            let negated = text.strip_prefix('-').map_or_else(|| format!("-{text}"), str::to_owned);
            return (negated, Precedence::Product);
        }
        Kind::Multiply(a, b) if !a.shape.is_scalar() && !b.shape.is_scalar() => {
            call("multiply", &[a, b])
        }
        Kind::Multiply(a, b) | Kind::MatMul(a, b) => {
            return (product(a, b, model), Precedence::Product);
        }
        Kind::Reciprocal(a) => {
            return (format!("1 / {}", operand(a, Precedence::Atom, model)), Precedence::Product);
        }
        Kind::Index(a, _, cols) if let Some(k) = element(a, cols, model) => {
            format!("{}[{}]", a.show(model), k.show(model))
        }
        Kind::Index(a, rows, cols) => {
            let mut picks = pick(rows, &a.shape.rows(), model);
            if let Shape::Matrix(_, extent) = &a.shape {
                picks = format!("{picks}, {}", pick(cols, extent, model));
            }
            format!("{}[{picks}]", operand(a, Precedence::Atom, model))
        }
        Kind::Transpose(a) => call("transpose", &[a]),
        Kind::Reshape(a) => match &expr.shape {
            Shape::Vector(len) if *len != a.shape.rows() => {
                format!("reshape({}, {})", a.show(model), len.show(model))
            }
            Shape::Matrix(rows, cols) if *rows != a.shape.rows() => {
                format!("reshape({}, {}, {})", a.show(model), rows.show(model), cols.show(model))
            }
            // The language makes the other conversions by itself.
            _ => return spell(a, model),
        },
        Kind::Sum(a) => match &a.kind {
            Kind::Multiply(a, b) if a.shape == b.shape => call("dot", &[a, b]),
            Kind::Diag(a) if matches!(a.shape, Shape::Matrix(..)) => call("trace", &[a]),
            _ => call("sum", &[a]),
        },
        Kind::SumOver(over, a) => format!("sum({} {})", a.show(model), over.show(model)),
        Kind::StackOver(axis, over, a) => stack_over(expr, *axis, over, a, model),
        Kind::Lookup(.., a) => return spell(a, model),
        Kind::Cell(_) => "_".into(),
        Kind::Diag(a) => call("diag", &[a]),
        Kind::Diff(a) => {
            let (mut inner, mut order) = (a, 1);
            while let Kind::Diff(a) = &inner.kind {
                (inner, order) = (a, order + 1);
            }
            match order {
                1 => call("diff", &[inner]),
                _ => format!("diff({}, {order})", inner.show(model)),
            }
        }
        Kind::Cumsum(a) => call("cumsum", &[a]),
        Kind::Stack(Axis::Rows, parts) if matches!(expr.shape, Shape::Matrix(..)) => {
            let rows = parts.iter().map(|part| match &part.kind {
                Kind::Transpose(a) if matches!(a.shape, Shape::Vector(_)) => a,
                _ => part,
            });
            call("vstack", &rows.collect::<Vec<_>>())
        }
        Kind::Stack(..) => call("hstack", &expr.kind.children()),
        Kind::Atom(atom, _) => call(atom.name, &expr.kind.children()),
        Kind::Function(function, a) => call(&model.functions[*function].name.text, &[a]),
    };
    (atom, Precedence::Atom)
}

/// Which element these columns are, if they are picked from an array.
fn element(whole: &Expr, cols: &Pick, model: &Model) -> Option<Poly> {
    match whole.kind {
        Kind::Param(param) => model.params[param].array.as_ref()?,
        Kind::Variable(variable) => model.variables[variable].array.as_ref()?,
        _ => return None,
    };
    match cols {
        Pick::At(k) => Some(k.clone()),
        Pick::Range { start, len } => start.divided(len),
    }
}

fn stack_over(whole: &Expr, axis: Axis, over: &Loop, part: &Expr, model: &Model) -> String {
    let innermost = if let Kind::StackOver(.., a) = &part.kind { a } else { part };
    if let Some(value @ (0.0 | 1.0)) = innermost.literal() {
        let shape = whole.shape.show(model);
        let extents = shape.split_once('[').map_or("", |(_, rest)| &rest[..rest.len() - 1]);
        return format!("{}({extents})", if value == 0.0 { "zeros" } else { "ones" });
    }
    let is_unnamed = |over: &Loop| model.indices[over.index.0].is_empty();
    let down = axis == Axis::Rows && matches!(whole.shape, Shape::Matrix(..));
    let part = match &part.kind {
        Kind::Transpose(row) if down && matches!(row.shape, Shape::Vector(_)) => row,
        _ => part,
    };
    if let Kind::SumOver(inner, term) = &part.kind
        && let Kind::Index(values, ..) = &term.kind
        && let Some(tally) = inner.start.listed().find_map(|(list, _)| model.tally(list))
        && matches!(tally.loops.as_slice(), [only] if is_unnamed(only))
    {
        let (values, to) = (values.show(model), tally.bucket.show(model));
        return format!("scatter({values}, {to}, {})", over.end.show(model));
    }
    match (is_unnamed(over), if down { "vstack" } else { "hstack" }) {
        (true, _) => operand(part, Precedence::Atom, model),
        (false, name) => format!("{name}({} {})", part.show(model), over.show(model)),
    }
}

fn product(a: &Expr, b: &Expr, model: &Model) -> String {
    let divisor = match &a.kind {
        Kind::Reciprocal(divisor) => Some(operand(divisor, Precedence::Atom, model)),
        // A factor such as 0.333… is printed as `/ 3`.
        Kind::Number(value) if number(*value).len() > 12 && number(value.recip()).len() < 8 => {
            Some(number(value.recip()))
        }
        _ => None,
    };
    // Products associate, so a product on the right needs no parentheses.
    let right = operand(b, Precedence::Product, model);
    match divisor {
        Some(divisor) => format!("{right} / {divisor}"),
        None if right.starts_with('-') => {
            format!("{} * ({right})", operand(a, Precedence::Product, model))
        }
        None => format!("{} * {right}", operand(a, Precedence::Product, model)),
    }
}

fn pick(pick: &Pick, extent: &Poly, model: &Model) -> String {
    match pick {
        Pick::At(at) => at.show(model),
        Pick::Range { start, len } => {
            let end = start.clone() + len;
            let start = if start.is(0) { String::new() } else { start.show(model) };
            let end = if end == *extent { String::new() } else { end.show(model) };
            format!("{start}..{end}")
        }
    }
}
