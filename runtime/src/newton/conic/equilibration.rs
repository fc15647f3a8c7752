//! Ruiz's equilibration of the conic program, by scalings that map each cone to itself.

use num_traits::Float;

use super::cones::{rotate, unpack};
use super::program::Program;
use crate::math::{Arena, OutOfMemory, Real};
use crate::prox::conic::Cone;

const PASSES: usize = 6;
/// The first point is this many times the typical constant, as the path recovers sooner from one that
/// is too large than from one that is too small.
const HEADROOM: f64 = 3.0;

/// The program now has `x / columns`, `rows · s` and `objective` times the objective.
pub struct Scaling<'a> {
    pub columns: &'a mut [f64],
    pub rows: &'a mut [f64],
    pub objective: f64,
}

/// The geometric mean of the magnitudes that are not zero, roughly, or else one.
fn typical(values: impl Iterator<Item = f64>) -> f64 {
    let (logs, count) = values
        .filter(|value| value.is_normal())
        .fold((0.0, 0.0), |(logs, count), value| (logs + value.abs().exponent(), count + 1.0));
    Float::exp2(logs / count.at_least(1.0))
}

/// Changes the sizes of a cone's rows to ones by which they can be divided. Zero is any size.
fn tie(cone: Cone, sizes: &mut [f64]) {
    let most = |sizes: &[f64]| sizes.iter().fold(0.0, |most: f64, &size| most.at_least(size));
    match cone {
        Cone::Rotated(_) | Cone::Power(_) if sizes[0] > 0.0 && sizes[1] > 0.0 => {
            let alpha = if let Cone::Power(alpha) = cone { alpha } else { 0.5 };
            let mean = sizes[1] * Float::powf(sizes[0] / sizes[1], alpha);
            let rest = most(&sizes[2..]).at_least(mean);
            sizes[..2].iter_mut().for_each(|size| *size *= rest / mean);
            sizes[2..].fill(rest);
        }
        _ => sizes.fill(most(sizes)),
    }
}

impl<'a> Scaling<'a> {
    /// Scales the program, and turns its rotated cones into second-order ones.
    pub fn new(program: &mut Program<'_>, arena: &mut Arena<'a>) -> Result<Self, OutOfMemory> {
        let (n, m) = (program.q.len(), program.b.len());
        let mut scaling = Self { columns: arena.take(n)?, rows: arena.take(m)?, objective: 1.0 };
        scaling.columns.fill(1.0);
        scaling.rows.fill(1.0);
        let (columns, rows) = (arena.take::<f64>(n)?, arena.take::<f64>(m)?);
        for pass in 0..PASSES {
            scaling.pass(program, pass, columns, rows);
        }
        for (cone, rows) in program.vector_cones.iter().map(unpack) {
            if let Cone::Rotated(_) = cone {
                let (first, second) = (program.span(rows.start), program.span(rows.start + 1));
                first.zip(second).for_each(|(a, b)| rotate(program.values, a, b));
                rotate(program.b, rows.start, rows.start + 1);
            }
        }
        Ok(scaling)
    }

    fn pass(
        &mut self,
        program: &mut Program<'_>,
        pass: usize,
        columns: &mut [f64],
        rows: &mut [f64],
    ) {
        // The constants count as a column, and the costs as a row, of entries near one.
        let length = if pass == 0 { 1.0 } else { typical(program.b.iter().copied()) * HEADROOM };
        let constants = if pass < 2 { 0.0 } else { length.recip() };
        columns.fill(0.0);
        for (i, size) in rows.iter_mut().enumerate() {
            *size = program.row(i).fold(constants * program.b[i].abs(), |most, (j, value)| {
                columns[j] = columns[j].at_least(value.abs());
                most.at_least(value.abs())
            });
        }
        let diagonal =
            program.pairs.iter().zip(&*program.curvatures).filter(|(at, _)| at[0] == at[1]);
        let (slopes, bends) =
            (program.q.iter().copied(), diagonal.clone().map(|(_, p)| p * length));
        let slope = root_mean_square(slopes.chain(bends));
        if pass > 0 {
            for (&[j, _], &curvature) in diagonal {
                columns[j as usize] = columns[j as usize].at_least(curvature * length / slope);
            }
        }
        for (cone, span) in program.vector_cones.iter().chain(program.matrix_cones).map(unpack) {
            tie(cone, &mut rows[span]);
        }
        let factor = |size: &mut f64| {
            *size = if size.is_normal() { Float::sqrt(*size).recip() } else { 1.0 };
        };
        columns.iter_mut().chain(&mut *rows).for_each(factor);

        for (i, &row) in rows.iter().enumerate() {
            let span = program.span(i);
            for (value, &j) in program.values[span.clone()].iter_mut().zip(&program.columns[span]) {
                *value *= row * columns[j as usize];
            }
            program.b[i] *= row / length;
            self.rows[i] *= row / length;
        }
        for (&[i, j], value) in program.pairs.iter().zip(&mut *program.curvatures) {
            *value *= columns[i as usize] * columns[j as usize] * length / slope;
        }
        for ((q, total), &column) in program.q.iter_mut().zip(&mut *self.columns).zip(&*columns) {
            (*q, *total) = (*q * column / slope, *total * column * length);
        }
        self.objective /= slope * length;
    }
}

/// Of the values that are not zero, or else one.
fn root_mean_square(values: impl Iterator<Item = f64>) -> f64 {
    let (squares, count) = values
        .filter(|&value| value != 0.0)
        .fold((0.0, 0.0), |(squares, count), value| (squares + value * value, count + 1.0));
    Some(Float::sqrt(squares / count)).filter(|size| size.is_normal()).unwrap_or(1.0)
}
