//! Expressions of parameters alone.

use splitgen::problem;
use splitgen_tests::{allocations, assert_close};

use crate::{CLOSE, Net, tight};

problem! {
    Constants {
        param a: vector[n];
        param M: psd matrix[2, 2];
        function net = Net;
        var whole: vector[8];
        var partial: vector[n];

        subject to {
            whole == hstack(
                norm2(a), sum_largest(a, 2), net(a), quad_over_lin(a, a[0]),
                log_det(M), norm_nuc(M), tv(M), sum(kl_div(abs(a), 1))
            );
            // At i = 0 the inner loop is empty, and `a[i - 1]` must not be read.
            for i in 0..n {
                partial[i] == sum(exp(a[i - 1]) * maximum(a[j], 0) + net(a[j]) for j in 0..i);
            }
        }
    }
}

#[test]
fn any_atom_of_parameters_is_computed_and_follows_them() {
    let builder = Constants::builder().a(&[1.0; 3]).M(&[[2.0, 1.0], [1.0, 3.0]]).net(Net);
    let mut solver = builder.settings(tight()).build().unwrap();
    solver.solve().unwrap();
    assert_eq!(allocations(|| solver.set_a([2.0, -1.0, 2.0]).unwrap()), 0);
    solver.solve().unwrap();

    let (ln, exp) = (f64::ln, f64::exp);
    let whole = [3.0, 4.0, 9.5, 4.5, ln(5.0), 5.0, 2_f64.sqrt(), 4.0 * ln(2.0) - 2.0];
    assert_close(solver.whole().as_slice(), &whole, CLOSE);
    let partial = [0.0, 2.0 * exp(2.0) + 4.0, 2.0 * exp(-1.0) + 5.5];
    assert_close(solver.partial().as_slice(), &partial, CLOSE);

    let refused = solver.set_a([-1.0, 0.0, 0.0]).unwrap_err().to_string();
    assert!(refused.contains("a[0]"), "{refused}");
}

problem! {
    Idle {
        param a: vector[n];
        var x: vector[n];
        subject to { for i in 0..n { x[i] <= a[0]; x[i] >= exp(a[0]) - 3; } }
    }
}

/// `exp(a[0])` is computed once, before the loop.
#[test]
fn an_index_in_an_empty_loop_is_never_read() {
    assert!(Idle::builder().a(&[1.0]).build().unwrap().solve().is_ok());
    let refused = Idle::builder().a(&[0.0; 0]).build().err().unwrap().to_string();
    assert!(refused.contains("`a[0]` is out of range"), "{refused}");
}
