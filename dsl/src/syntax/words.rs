//! Words: as names in Rust, and in messages.

use proc_macro2::{Ident, Span};
use unicode_normalization::UnicodeNormalization;

/// The keywords that have no raw form.
pub const NOT_IDENTIFIERS: [&str; 5] = ["self", "Self", "super", "crate", "_"];

/// A name as rustc compares it: in Unicode's composed normal form.
pub fn composed(name: &str) -> String {
    name.nfc().collect()
}

/// A name as an identifier, raw if it is a keyword in any edition.
pub fn ident(name: &str) -> Ident {
    let name = composed(name);
    let keyword = name == "gen" || syn::parse_str::<Ident>(&name).is_err();
    if keyword {
        Ident::new_raw(&name, Span::call_site())
    } else {
        Ident::new(&name, Span::call_site())
    }
}

/// Whether the character can be part of a name or a number. A middle dot is a pasted product.
pub fn is_word(c: char) -> bool {
    unicode_ident::is_xid_continue(c) && c != '·'
}

/// The word or the single other character that starts the text.
pub fn first_token(text: &str) -> &str {
    let word = text.find(|c| !is_word(c)).unwrap_or(text.len());
    &text[..word.max(text.chars().next().map_or(0, char::len_utf8))]
}

/// The code with regular spacing, so that a macro's tokens and a file's text are quoted alike.
pub fn tidy(code: &str) -> String {
    let (mut text, mut rest, mut after_operand) = (String::new(), code.trim_start(), false);
    while !rest.is_empty() {
        let token = first_token(rest);
        let word = token.starts_with(is_word);
        let in_exponent = text.ends_with(['e', 'E']) && is_number_at_end(&text);
        match token {
            "+" | "-" | "*" | "/" | "%" if after_operand && !in_exponent => {
                text.extend([" ", token, " "]);
            }
            "," => text.push_str(", "),
            _ if word && after_operand => text.extend([" ", token]),
            _ => text.push_str(token),
        }
        after_operand = word || token == ")" || token == "]";
        rest = rest[token.len()..].trim_start();
    }
    text
}

fn is_number_at_end(text: &str) -> bool {
    text[text.trim_end_matches(is_word).len()..].starts_with(|c: char| c.is_ascii_digit())
}

/// The code in backticks, cut short if it is long.
pub fn quote(code: &str) -> String {
    const LONGEST: usize = 60;
    let text = tidy(code);
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("`{} …`", text[..cut].trim_end()),
        None => format!("`{text}`"),
    }
}

/// The candidate that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 40;
    let (lower, len) = (word.to_lowercase(), word.chars().count());
    let allowed = if len == 1 { 0 } else { (len / 3).max(1) };
    let near = |other: &&str| len <= LONGEST && other.chars().count().abs_diff(len) <= allowed;
    let distance = |other: &'a str| (strsim::osa_distance(&lower, &other.to_lowercase()), other);
    let (distance, best) = candidates.into_iter().filter(near).map(distance).min()?;
    (distance <= allowed).then_some(best)
}

/// Such as "a, b or c".
pub fn either(choices: &[&str]) -> String {
    match choices {
        [first @ .., last] if !first.is_empty() => format!("{} or {last}", first.join(", ")),
        _ => choices.concat(),
    }
}
