//! The dual Hessian as a dense matrix, and its eigenvalues. This allocates, so it runs in `build`
//! and in setters, where the data are checked, and a solve finds the result waiting.

use alloc::vec;
use alloc::vec::Vec;

use splitgen_linalg::{Scratch, SpectralKernels};

use super::{Bounds, Probe, Spectrum};
use crate::math::Real;
use crate::problem::Problem;

/// The most entries under cheap terms for which σ and β are computed.
pub const LIMIT: usize = 2000;

/// `√K D √K` for a metric `K`, in its eigenvectors.
pub struct DualHessian {
    /// Ascending, with zero and infinity for what rounding cannot tell from them.
    pub values: Vec<f64>,
    /// By columns, if they were asked for.
    pub vectors: Vec<f64>,
}

impl DualHessian {
    /// `metric_scale` is the typical ratio of the metric to the natural units. Returns nothing past
    /// [`LIMIT`], or if a factorisation breaks down.
    pub fn new<T: Real>(
        problem: &mut Problem<'_, T>,
        (metric, metric_scale): (&[T], T),
        with_vectors: bool,
    ) -> Option<Self> {
        let order = Some(problem.layout.proximal().len()).filter(|&order| order <= LIMIT)?;
        let (mut matrix, mut penalty) = (Vec::with_capacity(order * order), metric_scale.recip());
        let (mut hessian, floor) = (None, T::by_precision(1e-11, 1e-5).wide());
        // The map from λ to λ/(1 + λ) keeps the most digits near one, so a second look is centred.
        for _ in 0..2 {
            let level = penalty * metric_scale;
            let extremes = (level * T::by_precision(1e-6, 1e-3), level * T::by_precision(1e6, 1e3));
            let mut probe = Probe::new(problem, (penalty, metric), extremes)?;
            matrix.clear();
            (0..order)
                .for_each(|j| matrix.extend(probe.column(j).iter().map(|entry| entry.wide())));
            let found = Self::decompose(&matrix, order, (penalty.wide(), floor), with_vectors)?;
            let centre = hessian.insert(found).spectrum().optimal_penalty().map(T::of);
            match centre.filter(|&centre| (centre / penalty).log10().abs() > T::of(2.0)) {
                Some(centre) => penalty = centre,
                None => break,
            }
        }
        hessian
    }

    fn decompose(
        matrix: &[f64],
        order: usize,
        (penalty, floor): (f64, f64),
        with_vectors: bool,
    ) -> Option<Self> {
        let (mut values, mut scratch) = (vec![0.0; order], Scratch::EMPTY);
        let mut vectors = vec![0.0; if with_vectors { matrix.len() } else { 0 }];
        let sound = order == 0
            || matrix.iter().all(|entry| entry.is_finite())
                && scratch.reserve(f64::eigen_bytes(order))
                && f64::eigen(
                    matrix,
                    &mut values,
                    with_vectors.then_some(&mut vectors),
                    &mut scratch,
                )
                .is_ok();
        // The true matrix is symmetric, so its asymmetry shows the error of the solves.
        let pairs = (0..order).flat_map(|j| (0..j).map(move |i| (i + j * order, j + i * order)));
        let error = pairs.map(|(a, b)| (matrix[a] - matrix[b]).powi(2)).sum::<f64>().sqrt();
        let floor = floor.max(10.0 * error);
        for value in &mut values {
            *value = match *value {
                mu if mu < floor => 0.0,
                mu if mu > 1.0 - floor => f64::INFINITY,
                mu => mu / (1.0 - mu) / penalty,
            };
        }
        sound.then_some(Self { values, vectors })
    }

    pub fn spectrum(&self) -> Spectrum {
        let mut finite = self.values.iter().copied().filter(|value| value.is_normal());
        let sigma = finite.next().unwrap_or(0.0);
        Spectrum {
            sigma,
            beta: finite.next_back().unwrap_or(sigma),
            singular: self.values.first() == Some(&0.0),
            flat: self.values.last() == Some(&f64::INFINITY),
            bounds: Bounds::AffineBlock,
        }
    }

    /// `R` by columns, of full row rank, such that `RᵀR` is the matrix without its infinite part.
    /// Also returns that rank.
    pub fn root(&self) -> (Vec<f64>, usize) {
        let order = self.values.len();
        let kept: Vec<_> = (0..order).filter(|&k| self.values[k].is_normal()).collect();
        let column =
            |j| kept.iter().map(move |&k| self.values[k].sqrt() * self.vectors[j + k * order]);
        ((0..order).flat_map(column).collect(), kept.len())
    }
}
