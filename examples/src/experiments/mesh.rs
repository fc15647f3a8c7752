//! Rudin, Osher and Fatemi's denoising, on a finite-element mesh and on an image.

use nalgebra_sparse::{CooMatrix, CscMatrix};
use splitgen::Iterate;
use splitgen::nalgebra::{DMatrix, DVector};

use super::random::Random;
use super::tables::{Example, Rules};

/// Declares the model of [`Mesh`].
#[macro_export]
macro_rules! mesh_model {
    ($name:ident { $($rest:tt)* }) => {
        splitgen::problem! {
            $name {
                param fidelity: psd sparse[n, n];
                param dx: sparse[t, n];
                param dy: sparse[t, n];
                param noisy: vector[n];
                param area: nonneg scalar;
                var u: vector[n];
                minimize 0.5 * quad_form(u - noisy, fidelity)
                    + area * sum(norm2(hstack((dx * u)[k], (dy * u)[k])) for k in 0..t);
                $($rest)*
            }
        }
    };
}

/// Declares the model of [`image()`].
#[macro_export]
macro_rules! image_model {
    ($vis:vis $name:ident { $($rest:tt)* }) => {
        splitgen::problem! {
            $vis $name {
                param noisy: matrix[h, w];
                param weight: nonneg scalar;
                var u: matrix[h, w];
                minimize 0.5 * sum_squares(u - noisy) + weight * tv(u);
                $($rest)*
            }
        }
    };
}

/// `√((a − b)ᵀM(a − b))`, over the order of `M`.
pub fn norm(matrix: &CscMatrix<f64>, a: &[f64], b: &[f64]) -> f64 {
    let terms = matrix.triplet_iter().map(|(i, j, entry)| entry * (a[i] - b[i]) * (a[j] - b[j]));
    terms.sum::<f64>().abs().sqrt()
}

/// Bartels and Milicevic's noisy disc, in linear elements on `2^level` squares a side.
pub struct Mesh {
    /// 20 times the mass matrix.
    pub fidelity: CscMatrix<f64>,
    /// The horizontal derivative on each triangle.
    pub dx: CscMatrix<f64>,
    /// The vertical one.
    pub dy: CscMatrix<f64>,
    /// The datum at the nodes.
    pub noisy: DVector<f64>,
    /// The area of a triangle.
    pub area: f64,
    /// Its diameter.
    pub h: f64,
}

impl Mesh {
    /// The noise is drawn at level 3, whatever the level.
    pub fn new(level: u32, seed: u64) -> Self {
        let cells = 1_usize << level;
        let (side, width) = (cells + 1, 1.0 / cells as f64);
        let (nodes, area) = (side * side, 0.5 * width * width);
        let mut fidelity = CooMatrix::new(nodes, nodes);
        let [mut dx, mut dy] = [(); 2].map(|()| CooMatrix::new(2 * cells * cells, nodes));
        for cell in 0..cells * cells {
            let low = cell % cells + side * (cell / cells);
            let (right, above, high) = (low + 1, low + side, low + side + 1);
            let halves =
                [(right, [low, right], [right, high]), (above, [above, high], [low, above])];
            for (triangle, (corner, across, up)) in (2 * cell..).zip(halves) {
                for (derivative, [from, to]) in [(&mut dx, across), (&mut dy, up)] {
                    derivative.push(triangle, from, -1.0 / width);
                    derivative.push(triangle, to, 1.0 / width);
                }
                for i in [low, corner, high] {
                    for j in [low, corner, high] {
                        fidelity.push(i, j, 20.0 * area / if i == j { 6.0 } else { 12.0 });
                    }
                }
            }
        }
        let mut random = Random::new(seed);
        let coarse = DMatrix::from_fn(9, 9, |_, _| random.uniform(-0.1, 0.1));
        let noisy = DVector::from_fn(nodes, |node, _| {
            let (x, y) = ((node % side) as f64 * width, (node / side) as f64 * width);
            f64::from((x - 0.5).hypot(y - 0.5) <= 0.2) + interpolate(&coarse, 8.0 * x, 8.0 * y)
        });
        let [fidelity, dx, dy] = [fidelity, dx, dy].map(|matrix| (&matrix).into());
        Self { fidelity, dx, dy, noisy, area, h: 2_f64.sqrt() * width }
    }
}

impl Example for Mesh {
    const COUNTS: &str = include_str!("../../data/rof_counts.csv");

    fn rules(&self) -> Rules {
        Rules { error: 1e-2, residual: self.h, error_unit: self.h.sqrt() }
    }

    /// In the norm of the fidelity term.
    fn error(&self, u: &[f64], exact: &[f64]) -> f64 {
        norm(&self.fidelity, u, exact)
    }

    fn constant(&self, it: &Iterate<'_, f64>) -> f64 {
        it.error_constant.max(1.0 / (self.h * it.step))
    }

    /// `τ∇u`, which follows the nodes in the split.
    fn watched(&self, it: &Iterate<'_, f64>) -> DVector<f64> {
        let gradient = DVector::from_column_slice(&it.affine[self.noisy.len()..]);
        it.step * self.h * self.area.sqrt() * gradient
    }
}

/// The linear interpolant on squares that are cut along their rising diagonal.
fn interpolate(values: &DMatrix<f64>, x: f64, y: f64) -> f64 {
    let [i, j] = [x, y].map(|at| (at as usize).min(values.nrows() - 2));
    let (x, y) = (x - i as f64, y - j as f64);
    let corner = if x > y { values[(i + 1, j)] } else { values[(i, j + 1)] };
    (1.0 - x.max(y)) * values[(i, j)] + (x - y).abs() * corner + x.min(y) * values[(i + 1, j + 1)]
}

/// A disc and a bar on a ramp, between 0 and 1, with noise of deviation 0.1.
pub fn image(side: usize, seed: u64) -> DMatrix<f64> {
    let mut random = Random::new(seed);
    DMatrix::from_fn(side, side, |i, j| {
        let (x, y) = (i as f64 / side as f64, j as f64 / side as f64);
        let (disc, bar) = ((x - 0.4).hypot(y - 0.35) < 0.25, (0.7..0.85).contains(&y) && x > 0.2);
        0.4 * x + 0.6 * f64::from(disc) + 0.4 * f64::from(bar) + 0.1 * random.normal()
    })
}

/// The objective of [`image_model`] at `u`, which lists the pixels by columns.
pub fn image_objective(noisy: &DMatrix<f64>, weight: f64, u: &[f64]) -> f64 {
    let (h, w) = noisy.shape();
    let cells = (0..w - 1).flat_map(|j| (0..h - 1).map(move |i| i + j * h));
    let variation: f64 = cells.map(|at| (u[at + 1] - u[at]).hypot(u[at + h] - u[at])).sum();
    0.5 * super::distance(noisy.as_slice(), u).powi(2) + weight * variation
}
