//! Numbers as spreadsheets write them. One decimal mark holds for a whole file.

use super::TableError;
use super::error::quoted;
use super::rows::Row;

/// The decimal mark of a file.
pub(super) struct Notation {
    mark: char,
    /// The cell that settled it, in words.
    witness: String,
}

impl Notation {
    /// Takes the mark from the first number that has only one reading.
    pub fn detect(rows: impl Iterator<Item = Row>, separator: u8) -> Result<Self, TableError> {
        let mut doubt = None;
        for row in rows {
            for cell in &row.cells {
                let mark = match (parse(&cell.text, '.'), parse(&cell.text, ',')) {
                    (Some(_), None) => '.',
                    (None, Some(_)) => ',',
                    // Between commas, 1.234 has a decimal point unless the file shows otherwise.
                    (Some(_), Some(_)) if separator == b',' && cell.text.contains('.') => continue,
                    (Some(point), Some(comma)) if point != comma && doubt.is_none() => {
                        let cause = format!(
                            "{} may be {point} or {comma}, and no other number shows the decimal \
                             mark; save without thousands separators, or add a decimal to this one",
                            quoted(&cell.text)
                        );
                        doubt = Some(TableError::at(row.line, cell.column, None, &cause));
                        continue;
                    }
                    _ => continue,
                };
                let witness = format!("{} on line {}", quoted(&cell.text), row.line);
                return Ok(Self { mark, witness });
            }
        }
        doubt.map_or(Ok(Self { mark: '.', witness: String::new() }), Err)
    }

    /// The value of a cell, or why it has none.
    pub fn read(&self, text: &str) -> Result<f64, String> {
        let cause = match parse(text, self.mark) {
            Some(value) if value.is_finite() => return Ok(value),
            Some(_) => "is too large a number".to_owned(),
            None if is_number(text) => format!("has another decimal mark than {}", self.witness),
            None if is_missing(text) => {
                "is not a finite number; fill it in or remove the row".into()
            }
            None if is_number(text.trim_matches(['(', ')', '-', '%', '$', '€', '£', ' '])) => {
                "is not a plain number; save it without a percent, currency or accounting format"
                    .into()
            }
            None => "is not a number".to_owned(),
        };
        Err(format!("{} {cause}", quoted(text)))
    }
}

/// Whether `text` is a number with either decimal mark.
pub(super) fn is_number(text: &str) -> bool {
    parse(text, '.').or_else(|| parse(text, ',')).is_some()
}

/// Whether `text` is what programs write where they have no finite number.
pub(super) fn is_missing(text: &str) -> bool {
    const WORDS: [&str; 10] = ["", "?", ".", "na", "n/a", "nan", "null", "none", "inf", "infinity"];
    let word = text.trim_start_matches(['-', '+']);
    let spreadsheet_error = text.starts_with('#') && (text.ends_with(['!', '?']) || text == "#N/A");
    spreadsheet_error || WORDS.iter().any(|missing| word.eq_ignore_ascii_case(missing))
}

/// Reads a number whose decimal mark is `mark`.
fn parse(text: &str, mark: char) -> Option<f64> {
    let text: String = text.chars().map(ascii).collect();
    let digits = text.trim_start_matches(['-', '+']);
    let (whole, rest) = digits.split_at(digits.find([mark, 'e', 'E']).unwrap_or(digits.len()));
    let mut plain = text[..text.len() - digits.len()].to_owned();
    match whole.chars().find(|c| !c.is_ascii_digit()) {
        None => plain.push_str(whole),
        Some(separator @ ('.' | ',' | ' ' | '\'')) if is_grouped(whole, separator) => {
            plain.extend(whole.split(separator));
        }
        Some(_) => return None,
    }
    // `1,` is what remains of a list that was split at its spaces.
    if rest == "," {
        return None;
    }
    plain.extend(rest.chars().map(|c| if c == mark { '.' } else { c }));
    plain.parse().ok()
}

/// Whether `separator` divides `whole` into thousands.
fn is_grouped(whole: &str, separator: char) -> bool {
    whole.split(separator).enumerate().all(|(k, group)| {
        let leading = (1..=3).contains(&group.len()) && !group.starts_with('0');
        group.bytes().all(|b| b.is_ascii_digit()) && if k == 0 { leading } else { group.len() == 3 }
    })
}

/// The plain form of a typographic sign, space or apostrophe, or of a full-width character.
fn ascii(c: char) -> char {
    match c {
        '\u{2212}' | '\u{2010}'..='\u{2013}' => '-',
        '\u{A0}' | '\u{2009}' | '\u{202F}' => ' ',
        '\u{2019}' => '\'',
        '\u{FF01}'..='\u{FF5E}' => char::from_u32(u32::from(c) - 0xFEE0).unwrap_or(c),
        _ => c,
    }
}
