//! The files that the harness and these programs exchange. `harness/wire.py` describes the form.

use std::io::{self, BufRead, Read, Write};

use splitgen::Csc;
use splitgen::nalgebra::DMatrixView;

/// A scalar, a vector, a column-major matrix or a compressed sparse one.
pub struct Array {
    rows: usize,
    cols: usize,
    colptr: Vec<usize>,
    rowidx: Vec<usize>,
    values: Vec<f64>,
}

impl Array {
    pub fn scalar(&self) -> f64 {
        self.values[0]
    }

    pub fn vector(&self) -> &[f64] {
        &self.values
    }

    pub fn matrix(&self) -> DMatrixView<'_, f64> {
        DMatrixView::from_slice(&self.values, self.rows, self.cols)
    }

    pub fn sparse(&self) -> Csc<'_, f64> {
        Csc::new(self.rows, self.cols, &self.colptr, &self.rowidx, &self.values)
    }
}

/// The parameters that one step sets. A list, since hashing a name would show in a step of microseconds.
pub struct Step(Vec<(String, Array)>);

impl Step {
    pub fn get(&self, name: &str) -> Option<&Array> {
        self.0.iter().find(|(key, _)| key == name).map(|(_, array)| array)
    }
}

impl std::ops::Index<&str> for Step {
    type Output = Array;

    fn index(&self, name: &str) -> &Array {
        self.get(name).unwrap_or_else(|| panic!("the step does not set `{name}`"))
    }
}

fn word(input: &mut impl Read) -> io::Result<[u8; 8]> {
    let mut bytes = [0; 8];
    input.read_exact(&mut bytes)?;
    Ok(bytes)
}

fn count(input: &mut impl Read) -> io::Result<usize> {
    Ok(u64::from_le_bytes(word(input)?) as usize)
}

fn list<R: Read, T>(input: &mut R, item: impl Fn(&mut R) -> io::Result<T>) -> io::Result<Vec<T>> {
    (0..count(input)?).map(|_| item(input)).collect()
}

fn entry(input: &mut impl BufRead) -> io::Result<(String, Array)> {
    let mut name = String::new();
    input.read_line(&mut name)?;
    let array = Array {
        rows: count(input)?,
        cols: count(input)?,
        colptr: list(input, count)?,
        rowidx: list(input, count)?,
        values: list(input, |input| word(input).map(f64::from_le_bytes))?,
    };
    Ok((name.trim_end().to_owned(), array))
}

pub fn read_steps(input: &mut impl BufRead) -> io::Result<Vec<Step>> {
    list(input, |input| list(input, entry).map(Step))
}

/// Writes a status on a line of its own, then a list of lists of numbers.
pub fn write_answer(output: &mut impl Write, status: &str, lists: &[&[f64]]) -> io::Result<()> {
    writeln!(output, "{status}")?;
    output.write_all(&(lists.len() as u64).to_le_bytes())?;
    for values in lists {
        output.write_all(&(values.len() as u64).to_le_bytes())?;
        values.iter().try_for_each(|value| output.write_all(&value.to_le_bytes()))?;
    }
    Ok(())
}
