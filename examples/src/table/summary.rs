//! Rows of totals, subtotals and means, which are not samples.
//!
//! A word alone proves nothing, since a firm may be called Total, and so the numbers must agree. The
//! less the label says, the less likely their agreement must be as an accident.

use std::collections::HashSet;

use super::TableError;
use super::date::is_date;
use super::error::quoted;
use super::number::is_number;
use super::tally::{Tally, is_precise, last_place};

/// What spreadsheets, pandas and R call a summary. A label may have other words too.
const WORDS: &str = "total totals subtotal subtotals sum sums all overall mean means average \
    averages avg median min minimum max maximum count std stdev sd variance summe zwischensumme \
    gesamt gesamtsumme gesamtergebnis ergebnis mittelwert durchschnitt somme totaux moyenne suma \
    soma somma totale totaal summa razem media média promedio gemiddelde итого всего среднее \
    合計 合计 総計 总计 小計 小计 平均 합계 평균";

/// The most rows of summaries at the end of a table.
const FOOTER_ROWS: usize = 10;

/// A row below the header.
pub(super) struct Record {
    pub line: usize,
    /// The cells that are not values.
    pub label: String,
    /// NaN where there is no number.
    pub values: Vec<f64>,
    /// Why it cannot be a sample.
    pub fault: Option<TableError>,
}

impl Record {
    fn is_named(&self) -> bool {
        let words = self.label.split(|c: char| !c.is_alphabetic()).filter(|word| word.len() > 1);
        words.map(str::to_lowercase).any(|word| WORDS.split(' ').any(|known| known == word))
    }

    fn cells(&self, tallies: &[Tally]) -> impl Iterator<Item = (Tally, f64)> {
        tallies.iter().copied().zip(self.values.iter().copied()).filter(|(_, x)| !x.is_nan())
    }

    fn count(&self, tallies: &[Tally], test: impl Fn(&Tally, f64) -> bool) -> usize {
        self.cells(tallies).filter(|(tally, x)| test(tally, *x)).count()
    }

    fn all(&self, tallies: &[Tally], test: impl Fn(&Tally, f64) -> bool) -> bool {
        let mut cells = self.cells(tallies).peekable();
        cells.peek().is_some() && cells.all(|(tally, x)| test(&tally, x))
    }

    /// Whether each number is the sum or the mean of its column.
    fn agrees(&self, tallies: &[Tally]) -> bool {
        self.all(tallies, |tally, x| tally.is_sum(x) || tally.is_mean(x))
    }

    /// Whether it agrees in at least two numbers that say something.
    fn agrees_twice(&self, tallies: &[Tally]) -> bool {
        self.agrees(tallies) && self.count(tallies, Tally::is_informative) >= 2
    }

    /// Whether most numbers are unlikely sums. The others may be a row number, a year or a ratio.
    fn is_mostly_sums(&self, tallies: &[Tally]) -> bool {
        let sums = self.count(tallies, Tally::is_unlikely_sum);
        sums >= 2 && 2 * sums >= self.cells(tallies).count()
    }

    fn add_to(&self, tallies: &mut [Tally]) {
        tallies.iter_mut().zip(&self.values).for_each(|(tally, &value)| tally.add(value));
    }

    fn place(&self) -> String {
        match self.label.as_str() {
            "" => format!("line {}", self.line),
            label => format!("line {} ({})", self.line, quoted(label)),
        }
    }
}

/// Leaves the samples, and notes each row that was left out or is in doubt.
pub(super) fn remove(records: &mut Vec<Record>, notes: &mut Vec<String>) {
    let mut summaries = Vec::new();
    // A summary may stand below its samples or above them.
    for _ in 0..2 {
        let mut marks = mark(records).into_iter();
        summaries.extend(records.extract_if(.., |_| marks.next() == Some(true)));
        records.reverse();
    }
    summaries.sort_by_key(|row| row.line);
    let skipped = |row: &Record| format!("skipped {}, which summarises other lines", row.place());
    notes.extend(summaries.iter().map(skipped));

    if let Some(row) = records.iter().find(|row| row.is_named()) {
        notes.push(format!("kept {}, as its numbers do not summarise other lines", row.place()));
    } else if let [others @ .., last] = &records[..] {
        let mut tallies = vec![Tally::EMPTY; last.values.len()];
        others.iter().for_each(|row| row.add_to(&mut tallies));
        if last.agrees_twice(&tallies) && last.all(&tallies, Tally::is_sum) {
            let place = last.place();
            notes
                .push(format!("kept {place}, the sum of those above; if it is one, name it Total"));
        }
    }
}

/// Which rows summarise rows before them.
fn mark(records: &[Record]) -> Vec<bool> {
    let empty = vec![Tally::EMPTY; records.first().map_or(0, |row| row.values.len())];
    let mut marks = unnamed_subtotals(records, &empty);
    // The samples so far, and those of the last group, which a summary closes.
    let (mut samples, mut whole, mut group) = (Vec::new(), empty.clone(), empty.clone());
    let (mut sample_names, mut all_labelled) = (HashSet::new(), true);
    for (k, row) in records.iter().enumerate() {
        if is_footer(&records[k..], &samples, &whole) {
            marks[k..].fill(true);
            break;
        }
        // A word that a sample has had, such as a grade of Average, names a category.
        let named = row.is_named() && !sample_names.contains(&row.label);
        let unlike_a_sample = row.fault.is_some() || all_labelled && row.label.is_empty();
        marks[k] |= [&group, &whole].into_iter().any(|tallies| {
            let unlikely = || row.count(tallies, Tally::is_unlikely_sum) > 0;
            if named {
                row.agrees(tallies) || unlikely() || row.all(tallies, Tally::is_near_sum)
            } else {
                unlike_a_sample && (row.agrees_twice(tallies) || row.agrees(tallies) && unlikely())
            }
        });
        if !marks[k] {
            if k > 0 && marks[k - 1] {
                group.clone_from(&empty);
            }
            row.add_to(&mut group);
            row.add_to(&mut whole);
            samples.push(row);
            sample_names.extend(named.then_some(&row.label));
            all_labelled &= !row.label.is_empty();
        }
    }
    marks
}

/// Whether all of `rest` are summaries. One that is sure vouches for the others, such as a median.
fn is_footer(rest: &[Record], samples: &[&Record], tallies: &[Tally]) -> bool {
    let is_sure = |row: &Record| {
        if row.is_named() {
            return row.agrees(tallies);
        }
        // A mean shows itself by more decimals than the samples have.
        let is_fine = |(j, &x): (usize, &f64)| {
            is_precise(x)
                || samples.iter().all(|sample| last_place(sample.values[j]) > last_place(x))
        };
        let mean =
            || row.all(tallies, Tally::is_mean) && row.values.iter().enumerate().any(is_fine);
        let unlikely = || row.count(tallies, Tally::is_unlikely_sum) > 0 || mean();
        samples.len() >= 3
            && (row.is_mostly_sums(tallies) || row.agrees_twice(tallies) && unlikely())
            && !is_labelled_like(row, samples)
    };
    rest.len() <= FOOTER_ROWS
        && rest
            .iter()
            .all(|row| row.is_named() || row.agrees_twice(tallies) || row.is_mostly_sums(tallies))
        && rest.iter().any(is_sure)
}

/// Whether `row` has a date, a label of a sample, or one of their fixed length, like E after A to D.
/// A row number says nothing, as R and pandas also number a row of totals.
fn is_labelled_like(row: &Record, samples: &[&Record]) -> bool {
    let labels = || samples.iter().map(|sample| &sample.label);
    let alike = labels().any(|label| *label == row.label)
        || labels().all(|label| label.len() == row.label.len());
    row.label.split(' ').any(is_date) || alike && !row.label.is_empty() && !is_number(&row.label)
}

/// Marks the sums of groups by their numbers alone, if they divide the whole table.
fn unnamed_subtotals(records: &[Record], empty: &[Tally]) -> Vec<bool> {
    let (mut marks, mut subtotals) = (vec![false; records.len()], Vec::new());
    let (mut group, mut whole, mut start) = (empty.to_vec(), empty.to_vec(), 0);
    for (k, row) in records.iter().enumerate() {
        let is_sum = row.all(&group, Tally::is_sum) && row.count(&group, Tally::is_beyond) >= 2;
        if is_sum && !row.label.split(' ').any(is_date) {
            subtotals.push(row);
            row.add_to(&mut whole);
            (marks[k], start) = (true, k + 1);
            group.copy_from_slice(empty);
        } else {
            row.add_to(&mut group);
        }
    }
    let closed =
        records[start..].iter().all(|row| row.is_named() || row.all(&whole, Tally::is_sum));
    // Equal sums are a repeated design, such as 1, 2, 3, 1, 2, 3.
    if !(closed && subtotals.windows(2).any(|pair| pair[0].values != pair[1].values)) {
        marks.fill(false);
    }
    marks
}
