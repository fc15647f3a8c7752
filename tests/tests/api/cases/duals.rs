//! The sign and scale of each multiplier.

use super::*;

#[test]
fn each_relation_has_its_documented_sign() {
    let mut signs = Signs::builder().p([0.0; 5]).build().unwrap();
    // x − p + (the constraint's gradient)·y = 0 in each coordinate.
    for (p, x, y) in [
        (4.0, [1.0, 1.0, 1.0, 4.0, 1.0], [3.0, -1.5, 3.0, 0.0, 1.5]),
        (-4.0, [1.0, 1.0, -4.0, 1.0, -1.0], [-5.0, 2.5, 0.0, 5.0, -1.5]),
    ] {
        signs.set_p([p; 5]).unwrap();
        signs.solve().unwrap();
        let duals = [
            signs.dual_equal(),
            signs.dual_flipped(),
            signs.dual_below(),
            signs.dual_above(),
            signs.dual_between(),
        ];
        assert_close(signs.x().as_slice(), &x, DISTANCE);
        assert_close(&duals.map(|dual| dual[0]), &y, DISTANCE);
    }
}

#[test]
fn a_maximum_has_the_multipliers_of_its_minimising_form() {
    let identity = DMatrix::identity(3, 3);
    let builder = Portfolio::builder().gain([4.0, 2.0, -3.0]).covariance(identity);
    let mut portfolio = builder.appetite(2.0).cap(0.75).build().unwrap();
    let report = portfolio.solve().unwrap();
    // w − gain + budget + limit = 0 wherever w > 0.
    assert_close(portfolio.w().as_slice(), &[0.75, 0.25, 0.0], DISTANCE);
    assert_close(portfolio.dual_budget().as_slice(), &[1.75], DISTANCE);
    assert_close(portfolio.dual_limit().as_slice(), &[1.5, 0.0, 0.0], DISTANCE);
    assert_close(&[report.objective], &[3.5 - 0.3125], DISTANCE);
    assert_eq!((portfolio.w()[0], portfolio.w()[2]), (0.75, 0.0), "bounds hold exactly");
}

#[test]
fn a_dual_has_the_shape_of_its_constraint() {
    let target = [[3.0, 0.5, -2.0], [0.0, -4.0, 1.5]];
    let mut clip = Clip::builder().target(target).low(-1.0).high(1.0).build().unwrap();
    clip.solve().unwrap();
    let dual = clip.dual_range();
    assert_eq!((dual.nrows(), dual.ncols()), (2, 3));
    assert_close(dual.as_slice(), &[2.0, 0.0, 0.0, -3.0, -1.0, 0.5], DISTANCE);
}
