//! Cuts a body into statements and reads each on its own.

use pest::Parser as _;
use pest::error::{ErrorVariant, InputLocation};

use super::frame;
use super::grammar::{Grammar, Rule};
use super::mistake::Stop;
use super::parser::{ByRule, Children, Pair, Parser};
use super::scan::Scan;
use super::tree::{Body, Comparison, Constraint, Declaration, Definition, Statement};
use super::words::{first_token, is_word, tidy};
use crate::diagnostic::{Diagnostic, Span};
use crate::model::{Adjective, Format, Name};
use crate::source::{Source, limits};

impl<'a> Parser<'a> {
    pub fn read(
        source: &'a Source,
        scan: &'a Scan,
        inside: Span,
        mistakes: &'a mut Vec<Diagnostic>,
    ) -> Body {
        let mut parser = Self { source, scan, body: Body::default(), mistakes, offset: 0 };
        let statements = parser.block(inside, Rule::statement);
        Body { statements, ..parser.body }
    }

    /// Reads what is between two braces, each statement by the rule `entry`.
    fn block(&mut self, inside: Span, entry: Rule) -> Vec<Statement> {
        let (scan, mut statements, mut next) = (self.scan, Vec::new(), inside.start);
        // A brace after `<` or `,` is a const argument of a Rust type.
        let in_type = |at: usize| scan.code[..at].trim_end().ends_with(['<', ',']);
        let is_stop = |at, byte| byte == b';' || (byte == b'{' && !in_type(at));
        while let Some(start) = scan.find(next, inside.end, |_, byte| !b" \n;".contains(&byte)) {
            if self.mistakes.len() > limits::DIAGNOSTICS {
                self.mark_broken(Span { start, end: inside.end });
                break;
            }
            let end = scan.find(start, inside.end, is_stop).map_or(inside.end, |stop| stop + 1);
            let mut head = Span { start, end };
            let pair = self.head(&mut head, entry);
            let open = scan.code[..head.end].ends_with('{').then(|| head.end - 1);
            let braces = open.map(|open| Span { start: open + 1, end: scan.closer(open) });
            next = braces.map_or(head.end, |braces| braces.end + 1);
            let read = pair.and_then(|pair| self.statement(pair, braces, &mut statements));
            if read.is_none() {
                self.mark_broken(head);
            }
            if let (None, Some(braces)) = (read, braces) {
                self.mark_broken(braces);
                // The block of a broken head may have mistakes of its own.
                match first_token(&scan.code[start..]) {
                    "subject" => {
                        statements
                            .push(Statement::Block(None, self.block(braces, Rule::condition)));
                    }
                    "for" | "if" => drop(self.block(braces, Rule::condition)),
                    _ => {}
                }
            }
        }
        statements
    }

    fn mark_broken(&mut self, span: Span) {
        let words = self.scan.code[span.start..span.end].split(|c| !is_word(c));
        // What follows the digits of `2x` is a name too.
        let names = words.map(|word| word.trim_start_matches(|c: char| c.is_ascii_digit()));
        self.body.in_broken_statements.extend(names.map(str::to_owned));
    }

    /// Parses one statement without its block. If a `;` is missing, `head` is cut back to there.
    fn head(&mut self, head: &mut Span, entry: Rule) -> Option<Pair<'a>> {
        let text = &self.scan.code[head.start..head.end];
        self.offset = head.start;
        let error = match Grammar::parse(entry, text) {
            Ok(mut pairs) => return pairs.next(),
            Err(error) => error,
        };
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
        let expected = match error.variant {
            ErrorVariant::ParsingError { positives, .. } => positives,
            ErrorVariant::CustomError { .. } => Vec::new(),
        };
        let (before, after) = (text[..at].trim_end(), &text[at..]);
        let stop = Stop { before, after, start: head.start, at: head.start + at, expected };
        if let Some(mistake) = stop.missing_semicolon(text[before.len()..at].contains('\n')) {
            self.mistakes.push(mistake);
            head.end = stop.at;
            return Grammar::parse(entry, before).ok()?.next();
        }
        let fits = |rule| Grammar::parse(rule, text).is_ok();
        let whole = self.scan.trim(*head);
        let is_assignment = text[first_token(text).len()..].trim_start().starts_with("= ");
        self.mistakes.push(if entry == Rule::statement && fits(Rule::condition) {
            let mistake = Diagnostic::new(whole, "a constraint must be inside `subject to { .. }`");
            let help = "to name an expression, start with `let`";
            if is_assignment { mistake.help(help) } else { mistake }
        } else if entry != Rule::statement && fits(Rule::statement) {
            Diagnostic::new(whole, "this statement cannot be inside a block")
                .help("move it out of the braces, to the body of the model")
        } else {
            stop.explain()
        });
        None
    }

    fn statement(
        &mut self,
        pair: Pair<'a>,
        braces: Option<Span>,
        into: &mut Vec<Statement>,
    ) -> Option<()> {
        let (rule, mut parts) = (pair.as_rule(), pair.into_inner());
        let statement = match rule {
            Rule::parameter => Statement::Param(self.declaration(parts)?),
            Rule::variable => Statement::Var(self.declaration(parts)?),
            Rule::size => Statement::Size(self.declared(&mut parts)?),
            Rule::function => {
                let name = self.declared(&mut parts)?;
                Statement::Function(name, self.rust_type(&parts.seek(Rule::rust_type)?)?)
            }
            Rule::constant | Rule::indices | Rule::binding | Rule::output | Rule::choice => {
                let name = self.declared(&mut parts)?;
                let formals = parts.accept(Rule::formals).into_iter().flat_map(Pair::into_inner);
                let formals = formals.filter(|part| part.as_rule() == Rule::name);
                let formals: Vec<_> = formals.map(|formal| self.name(&formal)).collect();
                let body = self.next_expr(&mut parts)?;
                match rule {
                    Rule::constant => Statement::Const(name, body),
                    Rule::indices => Statement::Indices(name, body),
                    Rule::binding if formals.is_empty() => Statement::Let(name, body),
                    Rule::binding => Statement::Define(name, Definition { formals, body }.into()),
                    Rule::output => Statement::Output(name, Definition { formals, body }.into()),
                    _ => Statement::Choice(name, body),
                }
            }
            Rule::objective => {
                let sense = parts.seek(Rule::sense)?;
                let (maximize, keyword) = (sense.as_str() == "maximize", self.span(&sense));
                Statement::Objective { maximize, keyword, expr: self.next_expr(&mut parts)? }
            }
            Rule::differentiate => {
                let names = parts.filter(|part| part.as_rule() == Rule::name);
                Statement::Differentiate(names.map(|name| self.name(&name)).collect())
            }
            Rule::subject => Statement::Block(None, self.block(braces?, Rule::condition)),
            Rule::block => {
                let over = self.over(parts.seek(Rule::over)?)?;
                Statement::Block(Some(over), self.block(braces?, Rule::condition))
            }
            Rule::guard => {
                let filter = self.filter(parts.next()?)?;
                Statement::Guard(filter, self.block(braces?, Rule::condition))
            }
            Rule::strategy => {
                into.extend(self.block(braces?, Rule::choice));
                return Some(());
            }
            _ => Statement::Constraint(self.constraint(parts)?),
        };
        into.push(statement);
        Some(())
    }

    /// The next name, with the doc comment of its statement.
    fn declared(&self, parts: &mut Children<'a>) -> Option<Name> {
        let name = parts.find(|part| matches!(part.as_rule(), Rule::name | Rule::label))?;
        let docs = self.scan.docs.get(&self.offset).cloned().unwrap_or_default();
        Some(Name { docs, ..self.name(&name) })
    }

    fn declaration(&mut self, mut parts: Children<'a>) -> Option<Declaration> {
        let name = self.declared(&mut parts)?;
        let after = self.span(&parts.seek(Rule::colon)?).end;
        let mut span = self.scan.trim(Span { start: after, end: self.span(&parts.peek()?).end });
        let mut count = None;
        let (mut adjective, mut format, mut extents) = (None, Format::Dense, Vec::new());
        for part in parts.take_while(|part| part.as_rule() != Rule::end) {
            span = span.to(self.span(&part));
            match (part.as_rule(), part.as_str()) {
                (Rule::adjective, _) if adjective.is_some() => {
                    let mistake = Diagnostic::new(self.span(&part), "a shape takes one adjective");
                    self.mistakes.push(mistake.help("keep the one inside the brackets"));
                    return None;
                }
                (Rule::count, _) => count = Some(self.next_expr(&mut part.into_inner())?),
                (Rule::adjective, "nonneg") => adjective = Some(Adjective::Nonneg),
                (Rule::adjective, "symmetric") => adjective = Some(Adjective::Symmetric),
                (Rule::adjective, _) => adjective = Some(Adjective::Psd),
                (Rule::sparse, _) => format = Format::Sparse,
                (Rule::rust_type, _) => format = Format::Operator(self.rust_type(&part)?),
                (Rule::expr, _) => extents.push(self.expr(part)?),
                _ => {}
            }
        }
        Some(Declaration { name, adjective, format, extents, count, span })
    }

    fn rust_type(&mut self, pair: &Pair) -> Option<String> {
        let tokens = frame::rust_type(self.source, self.span(pair));
        let tokens = tokens.map_err(|mistake| self.mistakes.push(mistake)).ok()?;
        let text = tidy(pair.as_str());
        self.body.types.push((text.clone(), tokens));
        Some(text)
    }

    fn constraint(&mut self, mut parts: Children<'a>) -> Option<Constraint> {
        let is_labelled = parts.peek()?.as_rule() == Rule::label;
        let label = if is_labelled { self.declared(&mut parts) } else { None };
        let (mut sides, mut comparisons) = (vec![self.next_expr(&mut parts)?], Vec::new());
        while let Some(comparison) = parts.seek(Rule::comparison) {
            comparisons.push(self.comparison(&comparison));
            sides.push(self.next_expr(&mut parts)?);
        }
        let span = sides.first()?.span.to(sides.last()?.span);
        let comparisons = comparisons.into_iter().collect::<Option<_>>()?;
        Some(Constraint { label, sides, comparisons, span })
    }

    fn comparison(&mut self, pair: &Pair) -> Option<Comparison> {
        const STRICT: &str = "a constraint cannot be a strict inequality";
        let (meant, message, help) = match pair.as_str() {
            "==" => return Some(Comparison::Equal),
            "<=" => return Some(Comparison::AtMost),
            ">=" => return Some(Comparison::AtLeast),
            ">>" => return Some(Comparison::Above),
            "<<" => return Some(Comparison::Below),
            "<" => (Some(Comparison::AtMost), STRICT, "write `<=`, with a margin if you need one"),
            ">" => (Some(Comparison::AtLeast), STRICT, "write `>=`, with a margin if you need one"),
            "=" => (Some(Comparison::Equal), "`=` does not compare", "write `==`"),
            "=<" => (Some(Comparison::AtMost), "`=<` is back to front", "write `<=`"),
            "=>" => (Some(Comparison::AtLeast), "`=>` is back to front", "write `>=`"),
            _ => (None, "a `!=` constraint is not convex", "use `==`, `<=` or `>=`"),
        };
        self.mistakes.push(Diagnostic::new(self.span(pair), message).help(help));
        meant
    }
}
