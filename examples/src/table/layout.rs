//! Where the header and the numbers are.
//!
//! The danger is to take a damaged row of data for a title. So a line above the table is skipped
//! only if it has no number, or is a label with one value.

use std::collections::{HashMap, HashSet};

use super::TableError;
use super::date::is_date;
use super::error::quoted;
use super::number::{is_missing, is_number};
use super::rows::{BREAK, Cell, Row};

pub(super) struct Layout {
    /// The line of the first row of data.
    pub first_line: usize,
    pub has_header: bool,
    pub names: Vec<String>,
    /// The place in the file of each column of the table, and the line that showed it.
    pub columns: Vec<usize>,
    model_line: usize,
    /// The columns that hold words or dates.
    wordy: Vec<usize>,
    /// Whether the first column holds row labels, as pandas and R write them.
    labelled: bool,
    /// Whether the header leaves that column out, as R's `write.table` does.
    shifted: bool,
}

impl Layout {
    pub fn find(rows: &[Row], separator: u8, notes: &mut Vec<String>) -> Result<Self, TableError> {
        let (start, width) = first_data_row(rows)?;
        let (above, first) = (&rows[..start], &rows[start]);
        let data: Vec<_> = rows[start..].iter().filter(|row| !row.comment).collect();
        let header = header(above, width, &data, separator);
        let skipped =
            above.iter().filter(|row| header.is_none_or(|header| header.line != row.line));
        notes.extend(skipped.map(skipped_line));
        if header.is_none() && counts_columns(first) {
            return Err(TableError::new(format!(
                "line {} counts up from 0, so it may be a header or data; \
                 give the columns names that are not numbers",
                first.line
            )));
        }
        let model = header.unwrap_or(first);
        let shifted = header.is_some_and(|header| has_row_names(header, &data, separator));
        let shift = |cell: &Cell| Cell {
            column: cell.column + usize::from(shifted),
            text: cell.text.clone(),
        };
        let heads: Vec<_> = model.cells.iter().map(shift).collect();
        let labelled = shifted || heads[0].column == 1 && is_label(&first.cells[0]);
        if labelled {
            notes.push("skipped column 1, which has no name, as row labels".to_owned());
        }
        let wordy =
            if header.is_some() || data.len() > 1 { wordy_columns(&heads, &data) } else { vec![] };
        let (dropped, kept): (Vec<_>, Vec<_>) =
            heads.iter().partition(|cell| wordy.binary_search(&cell.column).is_ok());
        let name = |cell: &&Cell| match header {
            Some(_) => cell.text.strip_prefix("# ").unwrap_or(&cell.text).replace(BREAK, " "),
            None => format!("column {}", cell.column + 1),
        };
        notes.extend(dropped.iter().map(|cell| {
            let (column, head) = (cell.column + 1, quoted(&cell.text));
            let dated = first.cells.iter().any(|c| c.column == cell.column && is_date(&c.text));
            let kind = if dated { "dates" } else { "words" };
            let target = kept.last().filter(|target| target.column < cell.column);
            let effect =
                target.map(|target| format!(", so the target is {}", quoted(&name(target))));
            format!(
                "skipped column {column} ({head}), which holds {kind}{}",
                effect.unwrap_or_default()
            )
        }));
        Ok(Self {
            first_line: first.line,
            has_header: header.is_some(),
            names: kept.iter().map(name).collect(),
            columns: kept.iter().map(|cell| cell.column).collect(),
            wordy,
            model_line: model.line,
            labelled,
            shifted,
        })
    }

    /// Requires that `row` has one cell for each column of the table, and none that has no place.
    pub fn check(&self, row: &Row) -> Result<(), TableError> {
        let is_wordy = |cell: &Cell| self.wordy.binary_search(&cell.column).is_ok();
        if let Some(cell) = row.cells.iter().find(|cell| is_wordy(cell) && is_number(&cell.text)) {
            let cause = format!("{} is a number in a column of words", quoted(&cell.text));
            return Err(TableError::at(row.line, cell.column, None, &cause));
        }
        let first = &row.cells[0];
        let label = self.labelled && is_label(first) || self.shifted && first.column == 0;
        let cells = &row.cells[usize::from(label)..];
        let cells: Vec<_> = cells.iter().filter(|cell| !is_wordy(cell)).collect();
        if cells.iter().map(|cell| &cell.column).eq(&self.columns) {
            return Ok(());
        }
        if let Some(cell) = cells.iter().find(|c| self.columns.binary_search(&c.column).is_err()) {
            let (text, line) = (quoted(&cell.text), self.model_line);
            let cause = format!(
                "{text} is in a column that is empty on line {line}; \
                 fill that in, or quote any number that contains the separator"
            );
            return Err(TableError::at(row.line, cell.column, None, &cause));
        }
        let k = cells.iter().zip(&self.columns).take_while(|(c, at)| c.column == **at).count();
        let cause = match &row.cells[..] {
            [only] if !is_number(&only.text) => {
                format!("expected a row of numbers, found only {}", quoted(&only.text))
            }
            _ => "the value is missing; fill it in, or remove its row or column".to_owned(),
        };
        let name = self.has_header.then_some(&self.names[k]);
        Err(TableError::at(row.line, self.columns[k], name, &cause))
    }

    /// What else a bad value in `row` could mean.
    pub fn hint(&self, row: &Row) -> &'static str {
        if !self.has_header && row.line == self.first_line {
            "; if this line is the header, none of its names may be a number"
        } else {
            ""
        }
    }
}

/// The note on a line that is no part of the table.
pub(super) fn skipped_line(row: &Row) -> String {
    format!("skipped line {}, which starts with {}", row.line, quoted(&row.cells[0].text))
}

/// The index of the first row of data, and about how many columns the table has.
fn first_data_row(rows: &[Row]) -> Result<(usize, usize), TableError> {
    let mostly_numbers =
        |row: &Row| !row.comment && row.cells.len() > 1 && 2 * row.numbers() > row.cells.len();
    let surely = rows.iter().position(mostly_numbers);
    let Some(surely) =
        surely.or_else(|| rows.iter().position(|row| !row.comment && row.numbers() > 0))
    else {
        return Err(TableError::new(match rows.last() {
            None => "the file is empty".to_owned(),
            Some(last) => format!(
                "there is no row of numbers up to line {}, which starts with {}",
                last.line,
                quoted(&last.cells[0].text)
            ),
        }));
    };
    let width = rows[surely].cells.len();
    let last_words = rows[..surely].iter().rposition(is_words).unwrap_or(0);
    let mut below_header = false;
    for (k, row) in rows[..surely].iter().enumerate() {
        let label_and_value = matches!(&row.cells[..], [label, _] if !is_number(&label.text));
        if is_words(row) {
            below_header |= row.cells.len() >= width;
        } else if below_header || !label_and_value || (width <= 2 && k >= last_words) {
            return Ok((k, width));
        }
    }
    Ok((surely, width))
}

fn is_words(row: &Row) -> bool {
    // A row of dashes is a rule, or says that the columns have no units.
    let lost = |cell: &Cell| is_missing(&cell.text) && !cell.text.bytes().all(|b| b == b'-');
    row.comment || row.numbers() == 0 && !row.cells.iter().all(lost)
}

/// The columns of `heads` that have no number in `data`, and apart from gaps mostly words or dates.
fn wordy_columns(heads: &[Cell], data: &[&Row]) -> Vec<usize> {
    let mut votes = HashMap::new();
    for cell in data.iter().flat_map(|row| &row.cells).filter(|cell| !is_missing(&cell.text)) {
        *votes.entry(cell.column).or_insert(0.0) += match cell.text.as_str() {
            text if is_number(text) => f64::NEG_INFINITY,
            text if text.starts_with(char::is_alphabetic) || is_date(text) => 1.0,
            _ => -1.0,
        };
    }
    let columns = heads.iter().map(|cell| cell.column);
    columns.filter(|column| votes.get(column) > Some(&0.0)).collect()
}

/// The last wide row of words, unless the line before it has as many different words: then the
/// last one holds units. A comment is the header only if it has a name for each column.
fn header<'a>(above: &'a [Row], width: usize, data: &[&Row], separator: u8) -> Option<&'a Row> {
    let fits = |row: &Row| row.cells.len() == width || has_row_names(row, data, separator);
    let names =
        |row: &Row| if row.comment { row.numbers() == 0 && fits(row) } else { is_words(row) };
    let variety = |row: &Row| row.cells.iter().map(|cell| &cell.text).collect::<HashSet<_>>().len();
    let mut wide = above.iter().rev().filter(|row| names(row) && 2 * row.cells.len() > width);
    let last = wide.next()?;
    let before = wide.next().filter(|row| row.line + 1 == last.line && !row.comment);
    before.filter(|row| variety(row) >= variety(last)).or(Some(last))
}

/// Whether each row has one cell more than the header, because it starts with a name of its own.
fn has_row_names(header: &Row, data: &[&Row], separator: u8) -> bool {
    let end = |row: &Row| row.cells[row.cells.len() - 1].column;
    let mut names = HashSet::new();
    let is_named = |row: &&Row| {
        // Between commas, a bare number and an extra cell are more likely a decimal comma.
        let name = &row.cells[0];
        let bare = is_label(name) && (separator != b',' || !is_number(&name.text));
        (row.quoted || bare) && end(row) <= end(header) + 1 && names.insert(name.text.clone())
    };
    let longer = data.iter().filter(|row| end(row) > end(header)).count();
    let named = header.cells[0].column == 0 && data.iter().all(is_named);
    named && end(data[0]) > end(header) && 2 * longer > data.len()
}

/// Whether `row` is 0, 1, 2…, which is the header that pandas gives to unnamed columns.
fn counts_columns(row: &Row) -> bool {
    row.cells.len() > 2 && row.cells.iter().enumerate().all(|(k, cell)| cell.text == k.to_string())
}

fn is_label(cell: &Cell) -> bool {
    cell.column == 0 && (cell.text.parse::<u64>().is_ok() || !is_number(&cell.text))
}
