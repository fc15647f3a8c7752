//! Says in a newcomer's words why pest stopped.

use super::grammar::Rule;
use super::words::{either, first_token, is_word, nearest};
use crate::diagnostic::{Diagnostic, Span};

/// The words that start a statement of the body.
pub(super) const KEYWORDS: [&str; 13] = [
    "const",
    "param",
    "var",
    "function",
    "size",
    "index",
    "let",
    "output",
    "minimize",
    "maximize",
    "subject",
    "strategy",
    "differentiate",
];

const SHAPE_WORDS: [&str; 8] =
    ["scalar", "vector", "matrix", "sparse", "operator", "nonneg", "symmetric", "psd"];

/// Where a statement stopped making sense.
pub(super) struct Stop<'a> {
    /// The statement up to that point, without trailing space.
    pub before: &'a str,
    /// The rest of it.
    pub after: &'a str,
    /// The place of `before` in the source.
    pub start: usize,
    /// The place of `after` in the source.
    pub at: usize,
    pub expected: Vec<Rule>,
}

impl Stop<'_> {
    fn expects(&self, rule: Rule) -> bool {
        self.expected.contains(&rule)
    }

    fn last_token(&self) -> Span {
        let word = self.before.len() - self.before.trim_end_matches(is_word).len();
        let len = word.max(self.before.chars().next_back().map_or(0, char::len_utf8));
        let end = self.start + self.before.len();
        Span { start: end - len, end }
    }

    /// The mistake, if the statement is whole and the next one seems to start here.
    pub fn missing_semicolon(&self, on_new_line: bool) -> Option<Diagnostic> {
        let found = first_token(self.after);
        let is_label = self.after[found.len()..].trim_start().starts_with(':');
        let starts = on_new_line || is_label || found == "for" || KEYWORDS.contains(&found);
        (self.expects(Rule::end) && found.starts_with(is_word) && starts)
            .then(|| Diagnostic::new(self.last_token(), "expected `;` after this"))
    }

    pub fn explain(&self) -> Diagnostic {
        let found = first_token(self.after);
        let span = Span { start: self.at, end: self.at + found.len() };
        if let Some((message, help)) = self.foreign_notation(found) {
            return Diagnostic::new(span, message).help(help);
        }
        let expected = self.expectation();
        let mistake = match found.chars().next() {
            None => Diagnostic::new(self.last_token(), format!("expected {expected} after this")),
            Some('"') => Diagnostic::new(span, format!("expected {expected}, found a string")),
            Some(_) => {
                let found = found.replace('\0', "\\0");
                Diagnostic::new(span, format!("expected {expected}, found `{found}`"))
            }
        };
        Diagnostic { help: self.advice(found), ..mistake }
    }

    /// Notation from Python, MATLAB or a paper.
    fn foreign_notation(&self, found: &str) -> Option<(&'static str, &'static str)> {
        const POWER: &str =
            "write `square(x)` or `power(x, p)`, or `sum_squares(x)` for a squared norm";
        const TRANSPOSE: &str = "write `transpose(A)`, or `dot(a, b)` for an inner product";
        let next = first_token(self.after[found.len()..].trim_start());
        let is_digit = |c: char| c.is_ascii_digit();
        Some(match (found, next) {
            ("if" | "else", _) => (
                "an `if` only leaves out passes of a loop, and has no `else`",
                "write `for j in 0..n if j != i`, or `if k > 0 { .. }` around constraints",
            ),
            (":", ":") if !self.expects(Rule::pick) && !self.expects(Rule::dots) => (
                "a model cannot read a Rust constant",
                "declare `size N;` and give the builder `.N(crate::HORIZON)`; \
                 any other number is a `param`",
            ),
            ("^", "T") | ("'" | "ᵀ", _) | (".", "T") => {
                ("there is no operator for the transpose", TRANSPOSE)
            }
            ("^" | "²" | "³", _) | (".", "^") => ("there is no operator for powers", POWER),
            ("*", _) if self.before.ends_with('*') => ("there is no operator for powers", POWER),
            ("@", _) => ("there is no `@` operator", "`*` is the matrix product"),
            (".", "*") => ("there is no `.*` operator", "write `multiply(a, b)`"),
            (".", _) if next.starts_with(is_digit) && self.expects(Rule::factor) => {
                ("a number starts with a digit", "write `0.5` for `.5`")
            }
            ("|" | "‖", _) => ("there are no bars for norms", "write `abs(x)` or `norm2(x)`"),
            ("#", "[") => ("only a doc comment can stand here", "put attributes on the model"),
            ("#" | "%", _) if self.before.is_empty() => {
                ("this does not start a comment", "comments start with `//`")
            }
            (":", _) if self.expects(Rule::dots) || self.expects(Rule::pick) => {
                ("a range is written with `..`", "as in `x[1..]`, `X[.., k]` or `for k in 0..n`")
            }
            _ => return None,
        })
    }

    fn expectation(&self) -> String {
        if self.expects(Rule::kw_param) || self.expects(Rule::parameter) {
            return "a statement".into();
        }
        let mut choices = Vec::new();
        for choice in self.expected.iter().filter_map(|&rule| describe(rule)) {
            if !choices.contains(&choice) {
                choices.push(choice);
            }
        }
        choices.sort_by_key(|choice| choice.starts_with('`'));
        if choices.is_empty() { "something else".into() } else { either(&choices) }
    }

    fn advice(&self, found: &str) -> Option<String> {
        let suggest = |words: &[&'static str]| {
            nearest(found, words.iter().copied()).map(|word| format!("did you mean `{word}`?"))
        };
        if self.expects(Rule::kw_param) || self.expects(Rule::parameter) {
            let long_form = KEYWORDS.iter().find(|word| found.starts_with(**word));
            return suggest(&KEYWORDS)
                .or_else(|| long_form.map(|word| format!("did you mean `{word}`?")))
                .or_else(|| Some(format!("one starts with `{}`", KEYWORDS.join("`, `"))));
        }
        let help = if first_token(self.before) == "index" {
            "a list of indices reads `index winner[m];`"
        } else if self.expects(Rule::semicolon) {
            "an array reads `[matrix[m, n]; N]`"
        } else if self.expects(Rule::scalar) {
            if let Some(help) = suggest(&SHAPE_WORDS).filter(|_| !SHAPE_WORDS.contains(&found)) {
                return Some(help);
            }
            "write `scalar`, `vector[n]`, `matrix[m, n]` or `sparse[m, n]`, \
             after at most one of `nonneg`, `symmetric` and `psd`"
        } else if self.expects(Rule::open_bracket)
            || (found == "]" && self.expects(Rule::comma) && !self.expects(Rule::close_paren))
        {
            "shapes read `vector[n]`, `matrix[m, n]` and `sparse[m, n]`"
        } else if found == ":" && self.before.starts_with("const") {
            "a `const` has no type: write `const N = 10;`"
        } else if found == "=" && self.before.starts_with("param") && self.expects(Rule::end) {
            "a parameter has no default: the builder takes its value. A fixed number is a `const`"
        } else if found == "for" && self.expects(Rule::end) {
            "write `for k in 0..n { .. }` around a constraint, or `sum(e for k in 0..n)`"
        } else if found == "," && self.expects(Rule::end) {
            "each statement stands alone and ends with `;`"
        } else if self.expects(Rule::dots) && !self.expects(Rule::close_bracket) {
            "a loop reads `for k in 0..n`"
        } else if self.expects(Rule::times) && found.starts_with(|c| is_word(c) || c == '(') {
            "a product needs `*`, and a statement ends with `;`"
        } else {
            return None;
        };
        Some(help.into())
    }
}

fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::expr | Rule::term | Rule::factor | Rule::argument | Rule::count | Rule::test => {
            "an expression"
        }
        Rule::constraint => "a constraint",
        Rule::pick => "an index or a range",
        Rule::name => "a name",
        Rule::times => "an operator",
        Rule::comparison => "a comparison",
        Rule::scalar => "a shape",
        Rule::rust_type => "a Rust type",
        Rule::kw_to => "`to`",
        Rule::kw_in => "`in`",
        Rule::dots => "`..`",
        Rule::equals => "`=`",
        Rule::colon => "`:`",
        Rule::comma => "`,`",
        Rule::open_brace => "`{`",
        Rule::open_bracket => "`[`",
        Rule::close_bracket => "`]`",
        Rule::close_paren => "`)`",
        Rule::end | Rule::semicolon => "`;`",
        _ => return None,
    })
}
