//! Bartels and Milicevic's obstacle problem: a membrane on the unit square, pressed onto a floor.

use nalgebra_sparse::{CooMatrix, CscMatrix};
use splitgen::nalgebra::DVector;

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

    /// The distance from `u` to `exact` in the energy norm.
    pub fn error(&self, u: &[f64], exact: &DVector<f64>) -> f64 {
        super::mesh::norm(&self.stiffness, u, exact.as_slice())
    }
}

/// One cell of the paper's Tables 1 and 2.
pub struct Cell {
    /// Table 1 stops at an energy error of 1e-3, and Table 2 at `R ≤ h²/C₀`.
    pub table: u32,
    /// `ADMM`, `Fast-ADMM` or `Variable-ADMM`.
    pub method: &'static str,
    /// The level of refinement.
    pub level: u32,
    /// The greatest penalty is `h` to minus this.
    pub exponent: i32,
    /// The paper's count, if its run stopped within 1000 steps.
    pub paper: Option<usize>,
}

/// The paper's counts at levels 3 to 6.
pub fn cells() -> impl Iterator<Item = Cell> {
    include_str!("../../data/obstacle_counts.csv").lines().skip(1).filter_map(|line| {
        let mut fields = line.split(',');
        Some(Cell {
            table: fields.next()?.parse().ok()?,
            method: fields.next()?,
            level: fields.next()?.parse().ok()?,
            exponent: fields.next()?.parse().ok()?,
            paper: fields.next()?.parse().ok(),
        })
    })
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

/// Declares `obstacle_cell(&Cell, &Obstacle, exact) -> Outcome<Trace>`, which reruns a cell of the
/// tables, and `obstacle_solution(&Obstacle) -> Outcome<DVector<f64>>`.
#[macro_export]
macro_rules! obstacle_experiment {
    () => {
        $crate::admm_variants!(obstacle_model: ObstacleAdmm, ObstacleFast, ObstacleVariable);

        fn obstacle_solution(
            data: &$crate::experiments::obstacle::Obstacle,
        ) -> $crate::experiments::Outcome<splitgen::nalgebra::DVector<f64>> {
            let settings = splitgen::Settings::default().tolerance(1e-11);
            let builder = ObstacleAdmm::builder().stiffness(&data.stiffness).mass(data.mass);
            let mut solver = builder.tau(150.0).settings(settings).build()?;
            solver.solve()?;
            Ok(solver.u().as_slice().to_vec().into())
        }

        fn obstacle_cell(
            cell: &$crate::experiments::obstacle::Cell,
            data: &$crate::experiments::obstacle::Obstacle,
            exact: &splitgen::nalgebra::DVector<f64>,
        ) -> $crate::experiments::Outcome<$crate::experiments::Trace> {
            use $crate::experiments::Trace;
            let target = if cell.table == 1 { 1e-3 } else { data.h * data.h };
            let error = |it: &splitgen::Iterate<'_, f64>| match cell.table {
                1 => data.error(it.affine, exact),
                _ => it.change * it.error_constant,
            };
            macro_rules! run {
                ($model:ident) => {{
                    let builder = $model::builder().stiffness(&data.stiffness).mass(data.mass);
                    let builder = builder.tau(data.h.powi(-cell.exponent));
                    let mut solver = builder.settings(Trace::settings(1000)).build()?;
                    Trace::record(target, error, |observer| solver.solve_with(observer))
                }};
            }
            Ok(match cell.method {
                "ADMM" => run!(ObstacleAdmm),
                "Fast-ADMM" => run!(ObstacleFast),
                _ => run!(ObstacleVariable),
            })
        }
    };
}
