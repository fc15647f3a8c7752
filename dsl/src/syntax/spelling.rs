//! The text of a model apart from its spacing, which a macro does not see.

use std::iter::from_fn;

const PAIRS: [&str; 8] = ["..=", "..", "<=", ">=", "==", "!=", "<<", ">>"];

/// The words, numbers and marks of code that has no comments.
fn tokens(mut code: &str) -> impl Iterator<Item = &str> {
    from_fn(move || {
        code = code.trim_start();
        let (first, mut last) = (code.chars().next()?, ' ');
        let is_in_word = |c: char| {
            c == '_' || c == '#' || c.is_alphanumeric() || !(c.is_ascii() || c.is_whitespace())
        };
        let goes_on = |&(at, c): &(usize, char)| {
            let is_point = c == '.' && last != '.' && !code[at + 1..].starts_with('.');
            let is_sign = "+-".contains(c) && "eE".contains(last);
            last = c;
            is_in_word(c) || (first.is_ascii_digit() && (is_point || is_sign))
        };
        let word = code.char_indices().take_while(goes_on).map(|(_, c)| c.len_utf8()).sum();
        let mark = PAIRS.into_iter().find(|pair| code.starts_with(pair)).map_or(1, str::len);
        let token;
        (token, code) = code.split_at(if word > 0 { word } else { mark });
        Some(token)
    })
}

/// An expression or a constraint, spaced as rustfmt would.
pub fn spaced(code: &str) -> String {
    let (mut text, mut last, mut is_tight) = (String::new(), "", true);
    for token in tokens(code) {
        let follows_value = last.ends_with(|c: char| c.is_alphanumeric() || "_.)]".contains(c))
            && !matches!(last, "in" | "if" | "..");
        let hugs = matches!(token, ")" | "]" | ",")
            || (follows_value && matches!(token, "(" | "[" | ".." | "..="));
        text.extend([if is_tight || hugs { "" } else { " " }, token]);
        is_tight = matches!(token, "(" | "[" | ".." | "..=") || (token == "-" && !follows_value);
        last = token;
    }
    text
}

/// The 64-bit FNV-1a hash of code without its white space. Saved solvers hold it, so it never changes.
pub fn fingerprint(code: &str) -> u64 {
    let bytes = code.split_whitespace().flat_map(str::bytes);
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

#[cfg(test)]
mod tests {
    use crate::syntax::spelling::{fingerprint, spaced};

    #[test]
    fn any_spacing_gives_the_usual_one() {
        for usual in [
            "x[.., k + 1] == a * x[.., k] - 1e-3 * u[1..=2, k]",
            "-1 <= sum(-x[i] for i in 0..n) <= 2.5",
            "norm2(r[..2, k]) >= -(4 - θ) / 2",
        ] {
            let apart = usual.replace('[', " [ ").replace('(', " (\n").replace(',', " , ");
            assert_eq!(spaced(&apart), usual);
        }
        assert_eq!(spaced("x[0]-2*y>=-1"), "x[0] - 2 * y >= -1");
    }

    #[test]
    fn the_fingerprint_is_the_published_hash() {
        assert_eq!(fingerprint("foo\n bar"), 0x8594_4171_f739_67e8);
    }
}
