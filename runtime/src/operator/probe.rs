//! Checks a user's operator on a seeded probe.

use super::{Operator, apply_operator};
use crate::DataError;
use crate::math::random::Signs;
use crate::math::vector::{assign, largest};
use crate::math::{Heap, Real, carve, padded};

/// The rows and columns.
pub fn operator_shape<T>(operator: &impl Operator<T>) -> (usize, usize) {
    (operator.rows(), operator.columns())
}

/// `aᵀb` and the length of the vector of its terms, which sets the scale of its rounding error.
fn inner<T: Real>(a: &[T], b: &[T], unit: f64) -> (f64, f64) {
    let terms = a.iter().zip(b).map(|(a, b)| a.wide() * b.wide() / unit);
    let (sum, squares) = terms.fold((0.0, 0.0), |(sum, squares), t| (sum + t, squares + t * t));
    (sum, num_traits::Float::sqrt(squares))
}

/// Returns the operator if it has this shape, is linear and finite, and `yᵀ(Ax) = (Aᵀy)ᵀx`.
pub fn check_operator<T: Real, A: Operator<T>>(
    name: &'static str,
    (rows, columns): (usize, usize),
    mut operator: A,
) -> Result<A, DataError> {
    if operator_shape(&operator) != (rows, columns) {
        return Err(DataError::shape(name, operator_shape(&operator), (rows, columns)));
    }

    let len = padded(rows).saturating_add(padded(columns)).saturating_mul(2);
    let mut memory = Heap::<T>::zeros(len).map_err(|_| DataError::too_large().blame(name))?;
    let (mut rest, mut random) = (&mut *memory, Signs::default());
    let [x, pulled, y, pushed] = [columns, columns, rows, rows].map(|len| carve(&mut rest, len));
    let refuse = |message| Err(DataError::assumption(name, message));

    apply_operator(Some(&mut operator), false, x, pushed);
    apply_operator(Some(&mut operator), true, y, pulled);
    let moves_zero = pushed.iter().chain(&*pulled).any(|&entry| entry != T::ZERO);
    // A wrong adjoint can pass one probe by chance. The last probe is not centred on zero.
    for shift in [0.0, 0.0, 1.0] {
        random.fill_uniform(x);
        random.fill_uniform(y);
        assign(pulled, [x], |[x]| x + T::of(shift));
        apply_operator(Some(&mut operator), false, pulled, pushed);
        x.copy_from_slice(pulled);
        apply_operator(Some(&mut operator), true, y, pulled);
        if !pushed.iter().all(|entry| entry.is_finite()) {
            return refuse("`apply` gave a number that is not finite");
        }
        if !pulled.iter().all(|entry| entry.is_finite()) {
            return refuse("`adjoint` gave a number that is not finite");
        }
        if moves_zero {
            return refuse("the operator is not linear: it does not map zero to zero");
        }
        let most = |values: &[T]| largest([values], |[entry]| entry.abs());
        let unit = most(pushed).max(most(pulled)).at_least(T::min_positive_value()).wide();
        let ((left, left_size), (right, right_size)) =
            (inner(y, pushed, unit), inner(x, pulled, unit));
        let allowed = T::by_precision(1e-9, 1e-4).wide() * (left_size + right_size);
        if (left - right).abs() > allowed {
            return refuse("`adjoint` is not the adjoint of `apply`: yᵀ(Ax) and (Aᵀy)ᵀx differ");
        }
    }
    Ok(operator)
}
