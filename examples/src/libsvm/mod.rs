//! Reads samples of two classes from a LIBSVM file.
//!
//! Each line is `label index:value index:value ..`, and `#` starts a comment. The labels are any two
//! numbers or words. An index is only a name: indices may start at zero or one, come in any order and
//! be as large as 64 bits, and those that never occur take no room.

#[cfg(test)]
mod tests;

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::text::{decode, quoted};

/// The size of the largest file that is read: 1 GiB.
pub const MAX_BYTES: usize = 1 << 30;

/// Why a file does not hold samples of two classes. Lines count from one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LibsvmError(String);

impl fmt::Display for LibsvmError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for LibsvmError {}

/// Samples with finite features, of both classes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Samples {
    /// The class of each sample, as −1 or 1.
    pub labels: Vec<f64>,
    /// How the file spells the classes −1 and 1. The second is the larger number, or the later word.
    pub classes: [String; 2],
    /// The indices that occur, rising. Feature `j` is the one that the file calls `indices[j]`.
    pub indices: Vec<u64>,
    /// The sample, the feature and the value of each entry, ordered by feature and then by sample.
    pub entries: Vec<(usize, usize, f64)>,
    /// What was skipped or assumed. Show these to the user.
    pub notes: Vec<String>,
}

impl Samples {
    /// Reads the file at `path`.
    ///
    /// # Errors
    /// As [`parse`](Self::parse), or if the file cannot be read. The message starts with the path.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, LibsvmError> {
        let (path, mut bytes) = (path.as_ref(), Vec::new());
        let unreadable = |error: io::Error| LibsvmError(format!("cannot be read: {error}"));
        let mut read = || {
            let file = File::open(path).map_err(unreadable)?;
            check_size(file.metadata().map_err(unreadable)?.len())?;
            file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
            Self::parse(&bytes)
        };
        read().map_err(|error| LibsvmError(format!("{}: {error}", path.display())))
    }

    /// Reads the contents of a file.
    ///
    /// # Errors
    /// If they exceed [`MAX_BYTES`], are not in the format, or do not have exactly two classes.
    pub fn parse(bytes: &[u8]) -> Result<Self, LibsvmError> {
        check_size(bytes.len() as u64)?;
        let mut notes = Vec::new();
        let text = decode(bytes, &mut notes).map_err(|what| {
            LibsvmError(format!("the file is {what}, but must be plain text in UTF-8"))
        })?;
        let (mut classes, mut labels, mut entries) = (Vec::new(), Vec::new(), Vec::new());
        for (number, line) in (1..).zip(text.lines()) {
            // Files that were joined end to end keep their byte-order marks.
            let line = line.trim_start_matches('\u{FEFF}');
            let mut words = line.split('#').next().unwrap_or_default().split_whitespace();
            let Some(label) = words.next() else { continue };
            let at_line = |cause| LibsvmError(format!("line {number}: {cause}"));
            let class = classify(label, &mut classes).map_err(at_line)?;
            features(words, labels.len(), &mut entries).map_err(at_line)?;
            labels.push(class);
        }
        let [first, second] = match classes[..] {
            [first, second] => [first, second],
            [only] => {
                let cause =
                    format!("every sample is labelled {}, expected two classes", quoted(only));
                return Err(LibsvmError(cause));
            }
            _ => return Err(LibsvmError("the file holds no sample".into())),
        };
        let rising = number(first).zip(number(second)).map_or(first < second, |(a, b)| a < b);
        let sign = |class: usize| if (class == 1) == rising { 1.0 } else { -1.0 };
        let labels = labels.into_iter().map(sign).collect();
        let classes = if rising { [first, second] } else { [second, first] }.map(String::from);
        Ok(Self { notes, ..Self::new(labels, classes, entries) })
    }

    /// Numbers the features of `entries`, which each hold a sample, an index and a value.
    #[must_use]
    pub fn new(
        labels: Vec<f64>,
        classes: [String; 2],
        mut entries: Vec<(usize, u64, f64)>,
    ) -> Self {
        entries.sort_unstable_by_key(|&(sample, index, _)| (index, sample));
        let mut indices = Vec::new();
        let numbered = entries.into_iter().map(|(sample, index, value)| {
            if indices.last() != Some(&index) {
                indices.push(index);
            }
            (sample, indices.len() - 1, value)
        });
        let entries = numbered.collect();
        Self { labels, classes, indices, entries, notes: Vec::new() }
    }
}

fn check_size(bytes: u64) -> Result<(), LibsvmError> {
    if bytes > MAX_BYTES as u64 {
        let limit = MAX_BYTES >> 30;
        return Err(LibsvmError(format!("the file is larger than the limit of {limit} GiB")));
    }
    Ok(())
}

/// Any number that Rust reads, also with a typeset minus sign.
fn number(text: &str) -> Option<f64> {
    text.parse().or_else(|_| text.replace('−', "-").parse()).ok()
}

/// The place of `label` among the classes so far, to which it may be added.
fn classify<'a>(label: &'a str, classes: &mut Vec<&'a str>) -> Result<usize, String> {
    let value = number(label);
    let same = |class: &&str| *class == label || (value.is_some() && number(class) == value);
    if let Some(class) = classes.iter().position(same) {
        return Ok(class);
    }
    let shown = quoted(label);
    if label.contains([',', ';']) {
        Err(format!(
            "{shown} is not one label; a line is `label index:value ..`, with spaces between"
        ))
    } else if label.contains(':') {
        Err(format!("the line starts with the feature {shown}, expected a label"))
    } else if value.is_some_and(|value| !value.is_finite()) {
        Err(format!("the label is {shown}, expected a finite number or a word"))
    } else if let [first, second] = classes[..] {
        let [first, second] = [first, second].map(quoted);
        Err(format!("{shown} is a third label after {first} and {second}, expected two classes"))
    } else {
        classes.push(label);
        Ok(classes.len() - 1)
    }
}

/// Appends the entries of one sample.
fn features<'a>(
    words: impl Iterator<Item = &'a str>,
    sample: usize,
    entries: &mut Vec<(usize, u64, f64)>,
) -> Result<(), String> {
    let start = entries.len();
    // A query's number matters to ranking only.
    for word in words.filter(|word| !word.starts_with("qid:")) {
        let fault = |what: &str| format!("{} {what}", quoted(word));
        let (index, value) = word.split_once(':').ok_or_else(|| fault("is not `index:value`"))?;
        let index = index.parse();
        let index =
            index.map_err(|_| fault("needs an index that is a whole number, from 0 to 2⁶⁴ − 1"))?;
        let value = number(value).filter(|value| value.is_finite()).ok_or_else(|| match value {
            "" => fault("has no value; write it straight after the colon"),
            _ if value.contains(',') => fault("has a comma; write decimals with a point"),
            _ => fault("needs a value that is a finite number"),
        })?;
        entries.push((sample, index, value));
    }
    let line = &mut entries[start..];
    line.sort_unstable_by_key(|entry| entry.1);
    match line.windows(2).find(|pair| pair[0].1 == pair[1].1) {
        Some(pair) => Err(format!("index {} is given twice", pair[0].1)),
        None => Ok(()),
    }
}
