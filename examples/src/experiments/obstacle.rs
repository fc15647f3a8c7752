//! Bartels and Milicevic's obstacle problem: a membrane on the unit square, pressed onto a floor.

use nalgebra_sparse::{CooMatrix, CscMatrix};
use splitgen::Iterate;
use splitgen::nalgebra::DVector;

use super::tables::{Example, Rules};

/// Declares the model of [`Obstacle`].
#[macro_export]
macro_rules! obstacle_model {
    ($name:ident { $($rest:tt)* }) => {
        splitgen::problem! {
            $name {
                param stiffness: psd sparse[n, n];
                param mass: nonneg scalar;
                var u: vector[n];
                minimize 0.5 * quad_form(u, stiffness) + 5 * mass * sum(u);
                subject to { u >= -0.25; }
                $($rest)*
            }
        }
    };
}

/// Linear elements on a mesh of `2^level` squares a side.
pub struct Obstacle {
    /// The five-point stencil on the interior nodes.
    pub stiffness: CscMatrix<f64>,
    /// The lumped mass of a node.
    pub mass: f64,
    /// The diameter of a triangle.
    pub h: f64,
}

impl Obstacle {
    /// The problem at a level of refinement.
    pub fn new(level: u32) -> Self {
        let (side, width) = ((1 << level) - 1, 0.5_f64.powi(level as i32));
        let mut stencil = CooMatrix::new(side * side, side * side);
        for node in 0..side * side {
            stencil.push(node, node, 4.0);
            for (stride, place) in [(1, node % side), (side, node / side)] {
                if place > 0 {
                    stencil.push(node, node - stride, -1.0);
                    stencil.push(node - stride, node, -1.0);
                }
            }
        }
        Self { stiffness: (&stencil).into(), mass: width * width, h: 2_f64.sqrt() * width }
    }
}

impl Example for Obstacle {
    const COUNTS: &str = include_str!("../../data/obstacle_counts.csv");

    fn rules(&self) -> Rules {
        Rules { error: 1e-3, residual: self.h * self.h, error_unit: self.h }
    }

    /// In the energy norm.
    fn error(&self, u: &[f64], exact: &[f64]) -> f64 {
        super::mesh::norm(&self.stiffness, u, exact)
    }

    /// `λ`, the multiplier of the affine iterate.
    fn watched(&self, it: &Iterate<'_, f64>) -> DVector<f64> {
        let lambda =
            |i: usize| it.multiplier[i] / self.mass + it.step * (it.proximal[i] - it.affine[i]);
        DVector::from_fn(it.affine.len(), |i, _| self.mass.sqrt() * lambda(i))
    }
}

/// Declares a model three times, with the paper's three methods in the norm of its parameter `mass`,
/// and the greatest penalty as the parameter `tau`.
#[macro_export]
macro_rules! admm_variants {
    ($model:ident: $plain:ident, $fast:ident, $variable:ident) => {
        $crate::admm_variants!($model, $plain, step = fixed(tau); acceleration = none;);
        $crate::admm_variants!($model, $fast, step = fixed(tau); acceleration = momentum;);
        $crate::admm_variants!($model, $variable, step = variable(max = tau););
    };
    ($model:ident, $name:ident, $($choices:tt)*) => {
        $crate::$model!($name {
            param tau: scalar;
            strategy { method = admm; metric = weights(mass); relaxation = 0.5; $($choices)* }
        });
    };
}

/// Declares `obstacle_run(&Obstacle, exact, &[Cell]) -> Outcome<Vec<Stop>>`, which reruns the cells
/// of one run, and `obstacle_solution(&Obstacle) -> Outcome<Vec<f64>>`.
#[macro_export]
macro_rules! obstacle_experiment {
    () => {
        $crate::admm_variants!(obstacle_model: ObstacleAdmm, ObstacleFast, ObstacleVariable);
        $crate::obstacle_model!(ObstacleDefault {});

        fn obstacle_solution(
            data: &$crate::experiments::obstacle::Obstacle,
        ) -> $crate::experiments::Outcome<Vec<f64>> {
            let settings = splitgen::Settings::default().tolerance(1e-11);
            let builder = ObstacleDefault::builder().stiffness(&data.stiffness).mass(data.mass);
            let mut solver = builder.settings(settings).build()?;
            $crate::experiments::solve_in_view("the solution", |it| solver.solve_with(it))?;
            Ok(solver.u().as_slice().to_vec())
        }

        fn obstacle_run(
            data: &$crate::experiments::obstacle::Obstacle,
            exact: &[f64],
            cells: &[$crate::experiments::tables::Cell],
        ) -> $crate::experiments::Outcome<Vec<$crate::experiments::tables::Stop>> {
            use $crate::experiments::tables::{Method, follow, settings};
            macro_rules! run {
                ($model:ident) => {{
                    let builder = $model::builder().stiffness(&data.stiffness).mass(data.mass);
                    let builder = builder.tau(data.h.powi(-cells[0].exponent));
                    let mut solver = builder.settings(settings()).build()?;
                    follow(data, exact, cells, |observer| solver.solve_with(observer))
                }};
            }
            Ok(match cells[0].method {
                Method::Plain => run!(ObstacleAdmm),
                Method::Fast => run!(ObstacleFast),
                Method::Variable => run!(ObstacleVariable),
            })
        }
    };
}
