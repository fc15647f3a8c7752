//! Traces the lasso's regularisation path, on the diabetes data or on a CSV file of your own.
//!
//! ```text
//! cargo run --release --example lasso [FILE]
//! ```
//!
//! Each row of the file is a sample, and its last column is the target. Rows of totals or means, and
//! columns of words, dates or row names, are left out with a note.
#![warn(clippy::pedantic)]

use std::error::Error;
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use splitgen::nalgebra::{DMatrix, DVector, DVectorView};
use splitgen_examples::table::Table;

splitgen::problem! {
    /// Sparse linear regression.
    pub Lasso {
        param a: matrix[m, n];
        param b: vector[m];
        param weight: nonneg scalar;
        var x: vector[n];

        minimize 0.5 * sum_squares(a * x - b) + weight * norm1(x);
    }
}

/// The weight halves this many times, from the least at which every coefficient is zero.
const HALVINGS: i32 = 12;

/// The solution for one weight.
struct Fit {
    weight: f64,
    x: DVector<f64>,
    r_squared: f64,
    iterations: usize,
    time: Duration,
}

/// One solver serves the whole path, and each solve starts from the last.
fn trace(a: &DMatrix<f64>, b: &DVector<f64>) -> Result<Vec<Fit>, Box<dyn Error>> {
    let largest = a.tr_mul(b).amax();
    let mut lasso = Lasso::builder().a(a).b(b).weight(largest).build()?;
    let mut path = Vec::new();
    for halvings in 1..=HALVINGS {
        let (weight, start) = (largest * 0.5_f64.powi(halvings), Instant::now());
        lasso.set_weight(weight)?;
        let iterations = lasso.solve()?.iterations;
        let (time, x) = (start.elapsed(), DVectorView::from(lasso.x()).into_owned());
        let r_squared = 1.0 - (a * &x - b).norm_squared() / b.norm_squared();
        path.push(Fit { weight, x, r_squared, iterations, time });
    }
    Ok(path)
}

/// A column is `mean + length · unit`, where `unit` has mean zero and norm one.
struct Standardised {
    mean: f64,
    length: f64,
    unit: DVector<f64>,
}

/// Nothing, if the column is constant.
fn standardise(column: &[f64]) -> Option<Standardised> {
    let column = DVector::from_column_slice(column);
    // Dividing by the largest entry first keeps the squares from overflowing.
    let size = (column.max() > column.min()).then(|| column.amax())?;
    let mean = (&column / size).mean();
    let centred = (column / size).add_scalar(-mean);
    Some(Standardised {
        mean: size * mean,
        length: size * centred.norm(),
        unit: centred.normalize(),
    })
}

fn regress(table: &Table, out: &mut impl Write) -> Result<(), Box<dyn Error>> {
    let (rows, target_name) = (table.rows(), &table.target_name);
    for note in &table.notes {
        writeln!(out, "note: {note}")?;
    }
    if rows < 2 {
        return Err("the table has one sample, and a regression needs at least two".into());
    }
    let target = standardise(&table.target).ok_or_else(|| {
        format!("the target `{target_name}` is constant, so there is nothing to fit")
    })?;
    let (mut names, mut features) = (Vec::new(), Vec::new());
    for (name, column) in table.names.iter().zip(table.features.chunks(rows)) {
        if let Some(feature) = standardise(column) {
            names.push(name.as_str());
            features.push(feature);
        } else {
            writeln!(out, "note: `{name}` is constant, so it is left out")?;
        }
    }
    if features.is_empty() {
        return Err("every feature is constant, so there is nothing to fit with".into());
    }

    let a = DMatrix::from_fn(rows, features.len(), |i, j| features[j].unit[i]);
    let path = trace(&a, &target.unit)?;
    writeln!(out, "Fitting `{target_name}` to {rows} samples of {} features\n", features.len())?;
    print_path(&path, &names, out)?;
    Ok(print_coefficients(&path, &names, &features, &target, out)?)
}

fn print_path(path: &[Fit], names: &[&str], out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "  weight  nonzero      R²  iterations      time  joins (+) or leaves (-)")?;
    let mut before = &DVector::zeros(names.len());
    for Fit { weight, x, r_squared, iterations, time } in path {
        let nonzero = x.iter().filter(|&&x| x != 0.0).count();
        write!(out, "{weight:8.2e} {nonzero:8} {r_squared:7.4} {iterations:11} {time:>9.1?}")?;
        for (j, name) in names.iter().enumerate() {
            if (x[j] == 0.0) != (before[j] == 0.0) {
                write!(out, "  {}{name}", if x[j] == 0.0 { '-' } else { '+' })?;
            }
        }
        writeln!(out)?;
        before = x;
    }
    let iterations: usize = path.iter().map(|fit| fit.iterations).sum();
    let time: Duration = path.iter().map(|fit| fit.time).sum();
    writeln!(out, "{:>8} {iterations:28} {time:>9.1?}", "total")
}

fn print_coefficients(
    path: &[Fit],
    names: &[&str],
    features: &[Standardised],
    target: &Standardised,
    out: &mut impl Write,
) -> io::Result<()> {
    writeln!(out, "\nCoefficients, in the units of the file\n")?;
    let width =
        names.iter().map(|name| name.chars().count()).fold("intercept".len(), usize::max).min(40);
    let mut row = |name: &str, value: &dyn Fn(&Fit) -> f64| {
        let cell = |fit| match value(fit) {
            0.0 => format!("{:>12}", 0),
            value if (1e-2..1e5).contains(&value.abs()) => format!("{value:12.4}"),
            value => format!("{value:12.3e}"),
        };
        let cells: String = path.iter().skip(1).step_by(2).map(cell).collect();
        writeln!(out, "{name:width$}{cells}")
    };
    let slope = |fit: &Fit, j: usize| fit.x[j] * (target.length / features[j].length);
    row("weight", &|fit| fit.weight)?;
    for (j, name) in names.iter().enumerate() {
        row(name, &|fit| slope(fit, j))?;
    }
    let shift = |fit: &Fit| (0..names.len()).map(|j| slope(fit, j) * features[j].mean).sum::<f64>();
    row("intercept", &|fit| target.mean - shift(fit))
}

fn run() -> Result<(), Box<dyn Error>> {
    let table = match std::env::args_os().skip(1).collect::<Vec<_>>().as_slice() {
        [] => Table::parse(include_bytes!("../data/diabetes.csv"))?,
        [path] if path != "--help" && path != "-h" => Table::read(path)?,
        _ => return Err("expected one CSV file whose last column is the target, or none".into()),
    };
    regress(&table, &mut io::stdout().lock())
}

fn main() -> ExitCode {
    let is_closed_pipe = |error: &io::Error| error.kind() == ErrorKind::BrokenPipe;
    match run() {
        Err(error) if !error.downcast_ref().is_some_and(is_closed_pipe) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn output(csv: &str) -> Result<String, String> {
        let mut out = Vec::new();
        regress(&Table::parse(csv.as_bytes()).unwrap(), &mut out)
            .map_err(|error| error.to_string())?;
        Ok(String::from_utf8(out).unwrap())
    }

    fn last_coefficient(output: &str, name: &str) -> f64 {
        let line = output.lines().find(|line| line.starts_with(name)).unwrap();
        line.split_whitespace().last().unwrap().parse().unwrap()
    }

    /// The order of entry is that in Efron, Hastie, Johnstone and Tibshirani (2004).
    #[test]
    fn the_diabetes_features_join_in_the_published_order() {
        let output = output(include_str!("../data/diabetes.csv")).unwrap();
        let line =
            |name| output.lines().position(|line| line.contains(&format!("+{name}"))).unwrap();
        let order = ["bmi", "ltg", "bp", "hdl", "sex", "glu", "tc", "tch", "ldl", "age"];
        assert!(order.map(line).is_sorted(), "{output}");
    }

    #[test]
    fn a_line_is_recovered_in_the_units_of_the_file() {
        for scale in [1.0, 1e200, 1e-200] {
            let row = |x: f64| format!("{:e},7,{}", x * scale, 3.0 * x + 10.0);
            let output =
                output(&format!("x,k,y\n{}", [-1.0, 0.0, 4.0].map(row).join("\n"))).unwrap();
            assert!(output.contains("`k` is constant"), "{output}");
            assert!((last_coefficient(&output, "x ") * scale - 3.0).abs() < 2e-3, "{output}");
            assert!((last_coefficient(&output, "intercept") - 10.0).abs() < 2e-3, "{output}");
        }
    }

    #[test]
    fn a_table_with_nothing_to_fit_says_why() {
        assert!(output("x,y\n1,2\n").unwrap_err().contains("one sample"));
        assert!(output("x,y\n1,2\n3,2\n").unwrap_err().contains("`y` is constant"));
        assert!(output("x,y\n1,2\n1,3\n").unwrap_err().contains("every feature is constant"));
    }
}
