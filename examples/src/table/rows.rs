//! From text to rows of cells.

use super::number::is_number;

/// In order of preference: a comma or a space may also stand inside a number.
const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];

/// How much of a file decides its separator and its header.
const OPENING_ROWS: usize = 1000;
const OPENING_CELLS: usize = 1_000_000;

/// Stands for a line break or a tab inside a cell. A space would join two numbers into one.
pub(super) const BREAK: char = '␣';

/// A cell that is not blank, without its padding.
pub(super) struct Cell {
    pub column: usize,
    pub text: String,
}

/// A row that is not blank.
pub(super) struct Row {
    pub line: usize,
    pub cells: Vec<Cell>,
    /// Whether it starts with `# `, as NumPy writes a header or a footer. The cells leave that out.
    pub comment: bool,
    /// Whether its first cell was in quotes, as R writes a row name.
    pub quoted: bool,
}

impl Row {
    pub fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| is_number(&cell.text)).count()
    }
}

/// Text whose separator is known.
pub(super) struct Sheet {
    text: String,
    pub separator: u8,
    /// Whether the first line is Excel's `sep=`.
    declared: bool,
}

impl Sheet {
    /// Takes the separator that the file declares, or else the one that gives the most numbers.
    pub fn new(text: String) -> Self {
        let first = text.lines().next().unwrap_or_default().trim_matches('"').as_bytes();
        if let Some((b"sep=" | b"SEP=", &[separator, ..])) = first.split_first_chunk()
            && separator.is_ascii()
        {
            return Self { text, separator, declared: true };
        }
        let mut sheet = Self { text, separator: b',', declared: false };
        let mut best = ((0, 0), b',');
        for separator in SEPARATORS {
            sheet.separator = separator;
            let (mut whole_rows, mut numbers) = (0, 0);
            for row in sheet.opening().iter().filter(|row| row.cells.len() > 1 && !row.comment) {
                whole_rows += usize::from(row.numbers() == row.cells.len());
                numbers += row.numbers();
            }
            if (whole_rows, numbers) > best.0 {
                best = ((whole_rows, numbers), separator);
            }
        }
        Self { separator: best.1, ..sheet }
    }

    /// The first rows.
    pub fn opening(&self) -> Vec<Row> {
        let mut cells = 0;
        let room = |row: &Row| {
            cells += row.cells.len();
            cells - row.cells.len() < OPENING_CELLS
        };
        self.rows().take(OPENING_ROWS).take_while(room).collect()
    }

    pub fn rows(&self) -> impl Iterator<Item = Row> {
        let bytes = self.text.as_bytes();
        csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(self.separator)
            .from_reader(bytes)
            .into_records()
            .map(|record| record.expect("text in memory splits at ASCII without error"))
            .filter_map(move |record| {
                // A record's position lies before the empty lines that the reader skipped.
                let start = record.position()?;
                let skipped = bytes[start.byte() as usize..].iter().take_while(|&&b| b == b'\n');
                let skipped = skipped.count();
                let text = &bytes[start.byte() as usize + skipped..];
                let comment = text.starts_with(b"# ");
                let row = Row {
                    line: start.line() as usize + skipped,
                    cells: self.cells(&record, comment),
                    comment,
                    quoted: text.starts_with(b"\""),
                };
                let fence = row.cells.first()?.text.starts_with("```");
                (!(fence || self.declared && row.line == 1)).then_some(row)
            })
    }

    fn cells(&self, record: &csv::StringRecord, comment: bool) -> Vec<Cell> {
        let marked = |k: usize| usize::from(comment && k == 0);
        let fields = record.iter().enumerate().map(|(k, field)| &field[marked(k)..]);
        // Spaces align columns, so a run of them is one separator.
        let fields = fields.filter(|field| self.separator != b' ' || !field.is_empty());
        let cells = fields.map(tidy).enumerate().map(|(column, text)| Cell { column, text });
        cells.filter(|cell| !cell.text.is_empty()).collect()
    }
}

/// Drops padding, and the quotes that padding hid from the reader. Keeps the text on one line.
fn tidy(field: &str) -> String {
    let text = field.trim_matches(|c: char| c.is_whitespace() || "\u{FEFF}\u{200B}".contains(c));
    let inner = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let shown = |c: char| if c.is_control() { BREAK } else { c };
    inner.map_or(text, str::trim).chars().map(shown).collect()
}
