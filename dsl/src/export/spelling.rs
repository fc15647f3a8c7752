//! How a model's names are written in another language.

use std::collections::HashSet;

use unicode_normalization::UnicodeNormalization;

/// What a language asks of a name.
#[derive(Clone, Copy)]
pub struct Rules {
    pub alphabet: Alphabet,
    /// Lists of the words that a name may not be, with spaces between them.
    pub reserved: &'static [&'static str],
}

#[derive(Clone, Copy)]
pub enum Alphabet {
    Ascii,
    /// In the compatibility form, to which Python reduces a name.
    Unicode,
}

impl Rules {
    /// The name in the language's alphabet. That is enough for one that follows a prefix.
    pub fn transcribe(self, name: &str) -> String {
        let escape = |c: char| if c.is_ascii() { c.into() } else { code_point(c) };
        match self.alphabet {
            Alphabet::Ascii => name.chars().map(escape).collect(),
            Alphabet::Unicode => name.nfkc().collect(),
        }
    }

    /// Spells the names of one scope. One that is reserved or taken gets underscores after it, and
    /// none gives way to one that had to change.
    pub fn spell(self, names: impl IntoIterator<Item: AsRef<str>>) -> Vec<String> {
        let names: Vec<_> = names.into_iter().collect();
        let reserved = self.reserved.iter().flat_map(|list| list.split_whitespace());
        let mut taken: HashSet<_> = reserved.map(str::to_owned).collect();
        let wanted = names.iter().map(|name| {
            let mut wanted = self.transcribe(name.as_ref());
            // All three languages keep such names for themselves.
            let is_private =
                |rest: &str| rest.starts_with(|c: char| c == '_' || c.is_ascii_uppercase());
            if wanted.strip_prefix('_').is_some_and(is_private) {
                wanted.replace_range(..1, &code_point('_'));
            }
            (wanted == name.as_ref() && taken.insert(wanted.clone()), wanted)
        });
        let wanted: Vec<_> = wanted.collect();
        let settle = |(is_settled, mut name): (bool, String)| {
            while !is_settled && !taken.insert(name.clone()) {
                name.push('_');
            }
            name
        };
        wanted.into_iter().map(settle).collect()
    }
}

fn code_point(c: char) -> String {
    format!("u{:04x}", u32::from(c))
}

/// `LassoPath` as `lasso_path`, and `MPCLoop` as `mpc_loop`.
pub fn snake_case(name: &str) -> String {
    let (letters, mut text) = (Vec::from_iter(name.chars()), String::new());
    for (k, letter) in letters.iter().enumerate() {
        let before = letters[..k].last().filter(|&&c| c != '_' && letter.is_uppercase());
        let starts_word = letters.get(k + 1).is_some_and(|next| next.is_lowercase());
        if before.is_some_and(|before| before.is_lowercase() || starts_word) {
            text.push('_');
        }
        text.extend(letter.to_lowercase());
    }
    text
}

pub fn is_listed(name: &str, list: &str) -> bool {
    list.split_whitespace().any(|word| word.eq_ignore_ascii_case(name))
}
