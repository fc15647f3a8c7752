//! Turns tokens into text.

use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree, token_stream};

use super::limits;
use crate::diagnostic::Span;

/// Where each token went. Both lists are in the order of the text.
#[derive(Debug, Default)]
pub(super) struct SpanTable {
    /// Every word, literal, punctuation mark and bracket.
    leaves: Vec<(Span, proc_macro2::Span)>,
    /// Every tree, before those inside it.
    trees: Vec<(Span, TokenTree)>,
}

/// A group that is being written.
struct Open {
    rest: token_stream::IntoIter,
    closer: &'static str,
    span: proc_macro2::Span,
    tree: Option<usize>,
}

/// Stops once the text is past the limit, for the reader to refuse.
pub(super) fn flatten(tokens: TokenStream) -> (String, SpanTable) {
    let (mut text, mut table) = (String::new(), SpanTable::default());
    let span = proc_macro2::Span::call_site();
    let mut stack = vec![Open { rest: tokens.into_iter(), closer: "", span, tree: None }];
    while let Some(open) = stack.last_mut().filter(|_| text.len() <= limits::SOURCE_BYTES) {
        match open.rest.next() {
            Some(TokenTree::Group(group)) => {
                let (opener, closer) = brackets(&group);
                let span = table.write(&mut text, opener, group.span_open(), Spacing::Alone);
                let tree = (!opener.is_empty()).then_some(table.trees.len());
                table.trees.extend(tree.map(|_| (span, group.clone().into())));
                let rest = group.stream().into_iter();
                stack.push(Open { rest, closer, span: group.span_close(), tree });
            }
            Some(leaf) => {
                let spacing = match &leaf {
                    TokenTree::Punct(punct) => punct.spacing(),
                    _ => Spacing::Alone,
                };
                let span = table.write(&mut text, &leaf.to_string(), leaf.span(), spacing);
                table.trees.push((span, leaf));
            }
            None => {
                let span = table.write(&mut text, open.closer, open.span, Spacing::Alone);
                if let Some(tree) = open.tree {
                    table.trees[tree].0.end = span.end;
                }
                stack.pop();
            }
        }
    }
    (text, table)
}

/// A `macro_rules!` fragment comes in an invisible group. If it is arithmetic it keeps its
/// precedence by parentheses; a range, comparison, type or statement needs none.
fn brackets(group: &Group) -> (&'static str, &'static str) {
    let holds = |marks: &str| {
        let is_mark = |tree| matches!(tree, TokenTree::Punct(p) if marks.contains(p.as_char()));
        group.stream().into_iter().any(is_mark)
    };
    match group.delimiter() {
        Delimiter::Parenthesis => ("(", ")"),
        Delimiter::Bracket => ("[", "]"),
        Delimiter::Brace => ("{", "}"),
        Delimiter::None if holds("+-*/") && !holds("<>=.:;") => ("(", ")"),
        Delimiter::None => ("", ""),
    }
}

impl SpanTable {
    fn write(
        &mut self,
        text: &mut String,
        token: &str,
        origin: proc_macro2::Span,
        spacing: Spacing,
    ) -> Span {
        let span = Span { start: text.len(), end: text.len() + token.len() };
        if !token.is_empty() {
            self.leaves.push((span, origin));
            text.push_str(token);
            text.extend((spacing == Spacing::Alone).then_some(' '));
        }
        span
    }

    /// The first and last token that the span touches, or else the nearest.
    pub(super) fn ends(&self, span: Span) -> Option<[proc_macro2::Span; 2]> {
        let final_leaf = self.leaves.len().checked_sub(1)?;
        let first = self.leaves.partition_point(|(at, _)| at.end <= span.start).min(final_leaf);
        let past = self.leaves.partition_point(|(at, _)| at.start < span.end);
        Some([self.leaves[first].1, self.leaves[past.saturating_sub(1).max(first)].1])
    }

    /// The outermost trees that start within the span.
    pub(super) fn trees(&self, span: Span) -> TokenStream {
        let mut from = span.start;
        let next = || {
            let (at, tree) = self.trees.get(self.trees.partition_point(|t| t.0.start < from))?;
            from = at.end;
            (at.start < span.end).then(|| tree.clone())
        };
        std::iter::from_fn(next).collect()
    }
}
