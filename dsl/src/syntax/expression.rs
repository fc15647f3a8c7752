//! From pest's pairs to expression trees.

use super::grammar::Rule;
use super::parser::{ByRule, Children, Pair, Parser};
use super::tree::{Call, Expr, Filter, Kind, Loop, Order, Pick, Test};
use super::words::is_word;
use crate::diagnostic::{Diagnostic, Span};
use crate::model::Name;
use crate::source::limits;

impl Parser<'_> {
    pub fn span(&self, pair: &Pair) -> Span {
        let start = self.offset + pair.as_span().start();
        Span { start, end: start + pair.as_str().trim_end().len() }
    }

    /// Of a name, a label or a key.
    pub fn name(&self, pair: &Pair) -> Name {
        let written = pair.as_str().trim_end_matches([':', '=', ' ', '\n']);
        let start = self.span(pair).start;
        let span = Span { start, end: start + written.len() };
        Name { text: written.trim_start_matches("r#").to_owned(), span, docs: Vec::new() }
    }

    fn node(&mut self, kind: Kind, span: Span) -> Option<Expr> {
        let depth = 1 + kind.children().iter().map(|child| child.depth).max().unwrap_or(0);
        if depth > limits::DEPTH {
            let message = format!("this expression is more than {} operations deep", limits::DEPTH);
            self.mistakes.push(Diagnostic::new(span, message));
            return None;
        }
        Some(Expr { kind, span, depth })
    }

    pub fn next_expr(&mut self, parts: &mut Children) -> Option<Expr> {
        self.expr(parts.seek(Rule::expr)?)
    }

    pub fn expr(&mut self, pair: Pair) -> Option<Expr> {
        let (span, mut parts) = (self.span(&pair), pair.into_inner());
        let mut terms = vec![self.term(parts.next()?)?];
        while let Some(sign) = parts.next() {
            let term = self.term(parts.next()?)?;
            terms.push(self.signed(&sign, term)?);
        }
        if terms.len() == 1 { terms.pop() } else { self.node(Kind::Add(terms), span) }
    }

    fn signed(&mut self, sign: &Pair, operand: Expr) -> Option<Expr> {
        let span = self.span(sign).to(operand.span);
        if sign.as_str() == "-" {
            self.node(Kind::Neg(operand.into()), span)
        } else {
            Some(operand)
        }
    }

    fn term(&mut self, pair: Pair) -> Option<Expr> {
        let mut parts = pair.into_inner();
        let mut left = self.factor(parts.next()?)?;
        while let Some(operator) = parts.next() {
            let right = self.factor(parts.next()?)?;
            let span = left.span.to(right.span);
            let kind = match operator.as_str() {
                "*" => Kind::Mul,
                "/" => Kind::Div,
                _ => Kind::Remainder,
            };
            left = self.node(kind(left.into(), right.into()), span)?;
        }
        Some(left)
    }

    fn factor(&mut self, pair: Pair) -> Option<Expr> {
        let mut parts = pair.into_inner();
        let signs: Vec<_> = std::iter::from_fn(|| parts.accept(Rule::sign)).collect();
        let mut value = self.primary(&mut parts)?;
        for subscript in parts {
            let span = value.span.to(self.span(&subscript));
            let picks = subscript.into_inner().filter(|part| part.as_rule() == Rule::pick);
            let picks = picks.map(|pick| self.pick(pick)).collect::<Option<_>>()?;
            value = self.node(Kind::Index(value.into(), picks), span)?;
        }
        signs.iter().rev().try_fold(value, |value, sign| self.signed(sign, value))
    }

    fn primary(&mut self, parts: &mut Children) -> Option<Expr> {
        let first = parts.next()?;
        let (rule, span) = (first.as_rule(), self.span(&first));
        let kind = match rule {
            Rule::number => self.number(first.as_str(), span),
            Rule::name => {
                let name = self.name(&first);
                if let Some(arguments) = parts.accept(Rule::arguments) {
                    return self.call(name, arguments);
                }
                self.body.mentioned.insert(name.text.clone());
                Kind::Name(name.text)
            }
            Rule::text => {
                let written = self.source.text().get(span.start..span.end).unwrap_or_default();
                Kind::Text(written.trim_matches('"').to_owned())
            }
            _ => {
                let (mut parts, mut items) = (first.into_inner(), Vec::new());
                let has_loop = parts.clone().any(|part| part.as_rule() == Rule::over);
                while let Some(item) = parts.seek(Rule::expr) {
                    items.push(self.item(item, &mut parts)?);
                }
                match items.as_slice() {
                    [_] if rule == Rule::group || has_loop => {
                        return items.pop().map(|inner| Expr { span, ..inner });
                    }
                    _ if rule == Rule::group => Kind::Tuple(items),
                    _ => Kind::List(items),
                }
            }
        };
        self.node(kind, span)
    }

    fn call(&mut self, name: Name, pair: Pair) -> Option<Expr> {
        let span = name.span.to(self.span(&pair));
        let mut call = Call { name, arguments: Vec::new() };
        for part in pair.into_inner() {
            if part.as_rule() == Rule::argument {
                let mut parts = part.into_inner();
                let key = parts.accept(Rule::key).map(|key| self.name(&key));
                call.arguments.push((key, self.item(parts.next()?, &mut parts)?));
            }
        }
        self.node(Kind::Call(call.into()), span)
    }

    /// An expression, with the loops that follow it.
    fn item(&mut self, pair: Pair, rest: &mut Children) -> Option<Expr> {
        let (body, mut loops) = (self.expr(pair)?, Vec::new());
        let mut span = body.span;
        while let Some(over) = rest.accept(Rule::over) {
            span = span.to(self.span(&over));
            loops.push(self.over(over)?);
        }
        if loops.is_empty() {
            Some(body)
        } else {
            self.node(Kind::Generator(body.into(), loops), span)
        }
    }

    pub fn over(&mut self, pair: Pair) -> Option<Loop> {
        let mut parts = pair.into_inner();
        let index = self.name(&parts.seek(Rule::name)?);
        let start = self.next_expr(&mut parts)?;
        let inclusive = parts.seek(Rule::dots)?.as_str() == "..=";
        let end = self.next_expr(&mut parts)?;
        let filter = parts.next().map_or(Some(None), |filter| self.filter(filter).map(Some))?;
        Some(Loop { index, start, end, inclusive, filter })
    }

    pub fn filter(&mut self, pair: Pair) -> Option<Filter> {
        let (span, mut alternatives) = (self.span(&pair), vec![Vec::new()]);
        for part in pair.into_inner() {
            match (part.as_rule(), part.as_str()) {
                (Rule::test, _) => alternatives.last_mut()?.push(self.test(part)?),
                (Rule::connective, "||" | "or") => alternatives.push(Vec::new()),
                _ => {}
            }
        }
        Some(Filter { alternatives, span })
    }

    fn test(&mut self, pair: Pair) -> Option<Test> {
        let mut parts = pair.into_inner();
        let mut test = Test { sides: vec![self.next_expr(&mut parts)?], orders: Vec::new() };
        while let Some(comparison) = parts.next() {
            test.orders.push(match comparison.as_str() {
                "<" => Order::Less,
                "<=" => Order::AtMost,
                "==" => Order::Equal,
                "!=" => Order::Unequal,
                ">=" => Order::AtLeast,
                ">" => Order::Greater,
                other => {
                    let message = format!("`{other}` does not compare whole numbers");
                    let mistake = Diagnostic::new(self.span(&comparison), message);
                    self.mistakes.push(mistake.help("write `<`, `<=`, `==`, `!=`, `>=` or `>`"));
                    return None;
                }
            });
            test.sides.push(self.next_expr(&mut parts)?);
        }
        Some(test)
    }

    fn pick(&mut self, pair: Pair) -> Option<Pick> {
        let mut parts = pair.into_inner();
        let (start, dots, end) = (parts.accept(Rule::expr), parts.next(), parts.next());
        let mut optional =
            |end: Option<Pair>| end.map_or(Some(None), |end| self.expr(end).map(Some));
        let (start, end) = (optional(start)?, optional(end)?);
        let Some(dots) = dots else { return start.map(Pick::At) };
        let inclusive = dots.as_str() == "..=";
        if inclusive && end.is_none() {
            let mistake = Diagnostic::new(self.span(&dots), "`..=` needs an end");
            self.mistakes.push(mistake.help("write `..` to go on to the last entry"));
            return None;
        }
        Some(Pick::Range { start, end, inclusive })
    }

    fn number(&mut self, text: &str, span: Span) -> Kind {
        if let Ok(value) = text.replace('_', "").parse() {
            return Kind::Number(value);
        }
        let digits = |c: char| c.is_ascii_digit() || c == '.' || c == '_';
        let (number, suffix) = text.split_at(text.find(|c| !digits(c)).unwrap_or(text.len()));
        let types = ["f32", "f64", "usize", "isize", "i32", "i64", "u32", "u64"];
        let bare = types.iter().find_map(|name| text.strip_suffix(name));
        let mistake = if let Some(bare) = bare {
            Diagnostic::new(span, "a number takes no type here")
                .help(format!("write `{}`", bare.trim_end_matches('_')))
        } else if suffix.chars().all(is_word) && (number != "0" || suffix.len() == 1) {
            Diagnostic::new(span, "a product needs `*`")
                .help(format!("write `{number} * {suffix}`"))
        } else {
            Diagnostic::new(span, format!("`{text}` is not a decimal number"))
        };
        self.body.in_broken_statements.insert(suffix.to_owned());
        self.mistakes.push(mistake);
        Kind::Error
    }
}
