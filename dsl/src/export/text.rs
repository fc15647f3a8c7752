//! A user's doc comments, kept as text in each language's comments and strings.

use proc_macro2::TokenStream;
use quote::quote;
use syn::parse::Parser;
use syn::{Attribute, Expr, ExprLit, Lit, Meta};

/// The lines of the doc comment among these attributes.
pub fn doc_comment(attributes: &TokenStream) -> Vec<String> {
    let line = |attribute: Attribute| match attribute.meta {
        Meta::NameValue(pair) if pair.path.is_ident("doc") => match pair.value {
            Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) => Some(visible(&text.value())),
            _ => None,
        },
        _ => None,
    };
    let attributes = Attribute::parse_outer.parse2(attributes.clone()).unwrap_or_default();
    attributes.into_iter().filter_map(line).collect()
}

/// A summary, and then the user's lines as a paragraph of their own.
pub fn paragraphs(summary: String, lines: &[String]) -> Vec<String> {
    let gap = (!lines.is_empty()).then(String::new);
    [summary].into_iter().chain(gap).chain(lines.iter().map(|line| visible(line))).collect()
}

/// The line, with a code point in place of each character that ends a line or changes its direction.
fn visible(line: &str) -> String {
    let spell = |c: char| match c {
        '\t' => " ".to_owned(),
        '\0'..' ' | '\u{7f}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
            format!("<U+{:04X}>", u32::from(c))
        }
        _ => c.to_string(),
    };
    line.strip_prefix(' ').unwrap_or(line).trim_end().chars().map(spell).collect()
}

/// A comment for C or TypeScript, ending in a line break.
pub fn block_comment(lines: &[impl AsRef<str>], indent: &str) -> String {
    // No line may open or close a comment, or hold a trigraph.
    let inert = |line: &str| {
        let line = line.replace("*/", "* /").replace("/*", "/ *");
        "=/'()!<>-"
            .chars()
            .fold(line, |line, c| line.replace(&format!("??{c}"), &format!("?? {c}")))
    };
    let lines: Vec<_> =
        lines.iter().flat_map(|line| line.as_ref().split('\n')).map(inert).collect();
    match &lines[..] {
        [] => String::new(),
        [line] => format!("{indent}/** {line} */\n"),
        _ => {
            let starred = |line| format!("{}\n", format!("{indent} * {line}").trim_end());
            format!("{indent}/**\n{}{indent} */\n", String::from_iter(lines.iter().map(starred)))
        }
    }
}

/// A Python docstring, ending in a line break.
pub fn docstring(lines: &[String], indent: &str) -> String {
    let escaped = |line: &String| match line.is_empty() {
        true => String::new(),
        false => format!("{indent}{}", line.replace('\\', "\\\\").replace('"', "\\\"")),
    };
    let text = Vec::from_iter(lines.iter().map(escaped)).join("\n");
    let end = if lines.len() > 1 { format!("\n{indent}") } else { String::new() };
    format!("{indent}\"\"\"{}{end}\"\"\"\n", text.trim_start())
}

/// Rust's doc comment.
pub fn attributes(lines: &[String]) -> TokenStream {
    let lines = lines.iter().map(|line| format!(" {line}"));
    quote!(#(#[doc = #lines])*)
}

/// Puts each value in place of its `@KEY@`. What is put in is not searched again.
pub fn fill(template: &str, values: &[(&str, &str)]) -> String {
    let (mut text, mut rest) = (String::new(), template);
    while let Some((before, after)) = rest.split_once('@') {
        let found = values
            .iter()
            .find_map(|&(key, value)| Some((value, after.strip_prefix(key)?.strip_prefix('@')?)));
        let (value, after) = found.unwrap_or(("@", after));
        text.extend([before, value]);
        rest = after;
    }
    text + rest
}
