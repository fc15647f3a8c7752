//! Dates and times, which label a sample. Their values are not needed, so no order is assumed.

use super::number::is_number;

/// Whether `text` is a date or a time that starts with a digit.
pub(super) fn is_date(text: &str) -> bool {
    let is_digit = |c: char| c.is_ascii_digit();
    if !text.starts_with(is_digit) || is_number(text) {
        return false;
    }
    let fields = text.split(|c| !is_digit(c)).map(str::len).filter(|&digits| digits > 0);
    let marks = text.split(is_digit).filter(|mark| !mark.is_empty());
    let is_month = |mark: &str| mark.chars().filter(|c| c.is_alphabetic()).count() >= 3;
    match (&fields.collect::<Vec<_>>()[..], &marks.collect::<Vec<_>>()[..]) {
        // 14:30
        ([1 | 2, 2, ..], [":", ..]) => true,
        // 2026-03-02, 3/2/26 and 2.3.2026
        ([1 | 2 | 4, 1 | 2, 1 | 2 | 4, ..], [a @ ("-" | "/" | "." | ". "), b, ..]) => a == b,
        // 2026-03, 2026Q1 and 2026年3月
        ([4, 1 | 2, ..], [mark, ..]) => !matches!(*mark, "." | "," | " "),
        // 03/2026 and 2 March 2026
        ([1 | 2, 4, ..], [mark, ..]) => matches!(*mark, "/" | "-") || is_month(mark),
        // 2-Mar-26 and 2-Mar
        ([1 | 2, rest @ ..], [mark, ..]) => {
            is_month(mark) && (mark.starts_with('-') || rest.first() == Some(&2))
        }
        _ => false,
    }
}

/// Whether a column of numbers is named for dates and holds them: as 20260302, or as a spreadsheet's
/// count of days, which is 46083 for that date.
pub(super) fn holds_dates(name: &str, mut values: impl Iterator<Item = f64>) -> bool {
    const NAMES: [&str; 5] = ["date", "day", "datum", "fecha", "timestamp"];
    let is_packed = |x: f64| (19e6..21e6).contains(&x) && x % 1e4 < 1232.0 && x % 100.0 < 32.0;
    let name = name.to_lowercase();
    (NAMES.contains(&name.as_str()) || name.ends_with(" date") || name.ends_with("_date"))
        && values.all(|x| is_packed(x) || (3e4..6e4).contains(&x) && x.fract() == 0.0)
}
