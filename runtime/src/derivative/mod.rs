//! Derivatives of the solution, by implicit differentiation of its optimality conditions.
//!
//! With `v = z + y/ρ`, an answer has `z = prox(v)` and `y = ρ(v − z)`, and is a root of
//!
//! ```text
//! F(v) = (Px + q + yₓ + Kᵀy,  Kx + c − z)
//! ```
//!
//! For a loss with the gradient `w` in `x`, the adjoint `s` solves `F′(v)·s = (w, 0)`. It gives a
//! direction `Js` for the variables and `ρ(s − Js)` for the multipliers, where `J` is the Jacobian of
//! the prox. Generated code carries these back through the assembly to the parameters.
//!
//! Nothing here asks which method found the answer.

mod adjoint;
mod constants;
mod degeneracy;
mod factor;
mod krylov;
mod memory;
mod point;
mod reduced;
mod sensitivity;
mod storage;
mod system;

pub use memory::Dimensions;
pub use sensitivity::{Sensitivity, Tangent};
pub use storage::{Derivative, Differentiated, part, split};
pub use system::{JacobianVisitor, Jacobians};
