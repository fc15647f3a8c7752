//! Axes, broadcasts, blocks, conditions, the atoms made of others, and rewritten forms.

use splitgen::problem;
use splitgen_tests::assert_close;

use crate::{CLOSE, tight};

problem! {
    Values {
        param mean: matrix[m, n];
        param v: nonneg vector[m];
        var X: matrix[m, n];
        var affine: vector[15];

        let P = [[2, 1], [1, 2]];
        subject to {
            X == mean;
            affine == hstack(
                mean(X - v, axis = 0)[1],
                sum(X / v, axis = 1)[1],
                upper_tri([[X[..2, ..2], 0], [0, X[0, 2]]])[..3],
                convolve([1, -1], X[0, ..])[..4],
                kron(eye(2), X)[3, 4],
                kron([1, 10], X)[2, 1],
                sum(X[i, (j - 1) % n] for i in 0..m for j in 0..n if i != j && j < 2),
                diff(X, axis = 1)[1, 0],
                outer(v, X[1, ..])[1, 2],
                vec(X, order = "C")[1],
            );
        }
        output statistics = [var(X), std(X[0, ..], ddof = 1), ptp(X), cvar(X, 0.75), sum_smallest(X, 2)];
        output means = [harmonic_mean(X[0, ..2]), inv_prod(X[0, ..]), geo_mean(X[1, ..2], [1, 3])];
        output norms = [norm(X, 1), norm(X, inf), mixed_norm(X, inf, 1), pnorm(X[.., 0], 3), dotsort(X, v)];
        output spectra = [matrix_frac(X[..2, 0], P), tr_inv(P), lambda_min(P), von_neumann_entr(P)];
        output peaks = cummax(-X[0, ..3] + [0, 3, 0]);
        output widest = max(X[0, j] - X[0, i] for i in 0..n for j in 0..n if j < i);
    }
}

#[test]
fn each_spelling_has_its_value() {
    let builder = Values::builder().mean([[1.0, 2.0, 3.0], [4.0, 6.0, 8.0]]).v([1.0, 2.0]);
    let mut solver = builder.settings(tight()).build().unwrap();
    solver.solve().unwrap();
    let affine = [2.5, 9.0, 2.0, 0.0, 0.0, 1.0, 1.0, 1.0, -3.0, 6.0, 20.0, 9.0, 2.0, 16.0, 2.0];
    assert_close(solver.affine().as_slice(), &affine, CLOSE);
    assert_close(solver.statistics().as_slice(), &[34.0 / 6.0, 1.0, 7.0, 11.0 / 1.5, 3.0], CLOSE);
    assert_close(solver.means().as_slice(), &[4.0 / 3.0, 1.0 / 6.0, 864_f64.powf(0.25)], CLOSE);
    assert_close(solver.norms().as_slice(), &[11.0, 18.0, 11.0, 65_f64.cbrt(), 22.0], CLOSE);
    let spectra = [26.0 / 3.0, 4.0 / 3.0, 1.0, -3.0 * 3_f64.ln()];
    assert_close(solver.spectra().as_slice(), &spectra, CLOSE);
    assert_close(solver.peaks().as_slice(), &[-1.0, 1.0, 1.0], CLOSE);
    assert_close(&[solver.widest()], &[-1.0], CLOSE);
}

problem! {
    Separate {
        param target: matrix[n, n];
        var X: matrix[n, n];
        var y: vector[n];
        var z: vector[n];
        var w: vector[n];

        minimize 0.5 * sum_squares(X - target) + dot(y - 3, y - 3) / 2
            + sqrt(quad_form(z - 1, 4 * eye(n))) + 0.5 * transpose(z) * z
            - geo_mean(w, [1, 3, 0][..n]);
        subject to {
            peaks: max(X, axis = 0) <= 1;
            widest: max(abs(y[i]) for i in 0..n if i > 0) <= 2;
            sum(w) <= 8;
        }
    }
}

#[test]
fn a_reduced_constraint_has_one_multiplier_for_each_of_its_entries() {
    let target = [[3.0, 0.0, 0.0], [2.0, 0.5, 0.0], [0.0, 0.0, 5.0]];
    let mut solver = Separate::builder().target(target).build().unwrap();
    // An interior point is only as near to `w` as the root of its gap.
    solver.set_settings(tight().tolerance(1e-12));
    solver.solve().unwrap();
    assert_close(solver.dual_peaks().as_slice(), &[3.0, 0.0, 4.0], CLOSE);
    assert_close(solver.y().as_slice(), &[3.0, 2.0, 2.0], CLOSE);
    assert_close(solver.dual_widest().as_slice(), &[2.0], CLOSE);
    assert_close(solver.z().as_slice(), &[1.0; 3], CLOSE);
    assert_close(solver.w().as_slice(), &[2.0, 6.0, 0.0], CLOSE);
    assert!(Separate::PLAN.contains("dot(y - 3, y - 3)\n      as sum_squares(y - 3)"));
}
