//! Total variation and differences on a grid, against closed forms and against stored rows.

use splitgen::{Settings, Status, problem};
use splitgen_tests::{DMatrix, Random, allocations, assert_close, bytes_kept};

problem! {
    Denoise {
        param noisy: matrix[h, w];
        param weight: nonneg scalar;
        var image: matrix[h, w];
        minimize 0.5 * sum_squares(image - noisy) + weight * tv(image);
    }
}

problem! {
    /// With `known` all ones this is `Denoise`. The `+ 1` hides the grid, so its rows are stored.
    Stored {
        param noisy: matrix[h, w];
        param known: nonneg matrix[h, w];
        param weight: nonneg scalar;
        param top: scalar;
        var image: matrix[h, w];
        minimize 0.5 * sum_squares(multiply(known, image - noisy)) + weight * tv(image + 1);
        subject to { for i in 0..h { image[i, ..] <= top; } }
    }
}

problem! {
    Inpaint {
        param noisy: matrix[h, w];
        param known: nonneg matrix[h, w];
        var image: matrix[h, w];
        minimize tv(image);
        subject to { multiply(known, image) == multiply(known, noisy); image <= 10; }
    }
}

problem! {
    Masked {
        param noisy: matrix[h, w];
        param known: nonneg matrix[h, w];
        param weight: nonneg scalar;
        var image: matrix[h, w];
        minimize 0.5 * sum_squares(multiply(known, image - noisy)) + weight * tv(transpose(image));
    }
}

problem! {
    Anisotropic<f32> {
        param noisy: matrix[h, w];
        param weight: nonneg scalar;
        var image: matrix[h, w];
        minimize 0.5 * sum_squares(image - noisy)
            + weight * (norm1(diff(image)) + norm1(diff(transpose(image))));
        subject to { image >= 0.2; }
    }
}

problem! {
    Membrane {
        param load: matrix[h, w];
        var u: matrix[h, w];
        minimize sum_squares(u - load) + 2 * sum_squares(diff(u))
            + 3 * sum_squares(u[.., ..w - 1] - u[.., 1..]);
    }
}

macro_rules! denoise_by {
    ($name:ident, $($strategy:tt)*) => {
        problem! {
            $name {
                param noisy: matrix[h, w];
                var image: matrix[h, w];
                minimize 0.5 * sum_squares(image - noisy) + 0.15 * tv(image);
                strategy { $($strategy)* }
            }
        }
    };
}

denoise_by!(Accelerated, method = admm; acceleration = anderson;);
denoise_by!(Saddle, method = primal_dual;);

fn picture(height: usize, width: usize) -> DMatrix<f64> {
    let mut random = Random::new(7);
    DMatrix::from_fn(height, width, |i, j| f64::from(2 * i + j > width) + 0.2 * random.normal())
}

fn stored(noisy: &DMatrix<f64>, known: &DMatrix<f64>, weight: f64) -> (f64, Vec<f64>) {
    let builder = Stored::builder().noisy(noisy).known(known).weight(weight).top(100.0);
    let mut solver = builder.settings(Settings::default().tolerance(1e-8)).build().unwrap();
    assert!(solver.explain().to_string().contains("LDL"));
    (solver.solve().unwrap().objective, solver.image().as_slice().to_vec())
}

#[test]
fn the_cosine_transform_agrees_with_a_factorisation() {
    for (h, w) in [(1, 1), (1, 5), (5, 1), (2, 2), (7, 12), (16, 9), (13, 13), (17, 1)] {
        let noisy = picture(h, w);
        let mut solver = Denoise::builder().noisy(&noisy).weight(0.15).build().unwrap();
        assert!(solver.explain().to_string().contains("nothing to factor"));
        let report = solver.solve().unwrap();
        let (objective, image) = stored(&noisy, &DMatrix::repeat(h, w, 1.0), 0.15);
        assert_close(&[report.objective], &[objective], 1e-5);
        assert_close(solver.image().as_slice(), &image, 1e-4);
        assert_eq!(report.factorisations, 0);
    }
}

#[test]
fn a_strategy_keeps_the_grid() {
    let noisy = picture(6, 7);
    let (objective, _) = stored(&noisy, &DMatrix::repeat(6, 7, 1.0), 0.15);
    let accelerated = Accelerated::builder().noisy(&noisy).build().unwrap().solve().unwrap();
    let saddle = Saddle::builder().noisy(&noisy).build().unwrap().solve().unwrap();
    assert_close(&[accelerated.objective, saddle.objective], &[objective; 2], 1e-5);
    assert_eq!(accelerated.factorisations + saddle.factorisations, 0);
}

#[test]
fn an_empty_grid_is_solved_or_refused() {
    for (h, w) in [(0, 0), (0, 3), (3, 0), (20, 0)] {
        if let Ok(mut solver) = Denoise::builder().noisy(picture(h, w)).weight(1.0).build() {
            assert_eq!(solver.solve().unwrap().objective, 0.0);
        }
    }
}

#[test]
fn extreme_weights_keep_or_flatten_the_image_and_nothing_allocates() {
    let noisy = picture(20, 6);
    let mut solver = Denoise::builder().noisy(&noisy).weight(0.0).build().unwrap();
    solver.solve().unwrap();
    assert_close(solver.image().as_slice(), noisy.as_slice(), 1e-5);

    solver.set_weight(1e3).unwrap();
    assert_eq!(allocations(|| assert!(solver.solve().is_ok())), 0);
    // No cell has the last corner as a neighbour.
    let (corner, rest) = noisy.as_slice().split_last().unwrap();
    let mut expected = vec![rest.iter().sum::<f64>() / 119.0; 119];
    expected.push(*corner);
    assert_close(solver.image().as_slice(), &expected, 1e-5);
}

#[test]
fn units_do_not_move_the_answer() {
    let noisy = picture(16, 10);
    let (_, expected) = stored(&noisy, &DMatrix::repeat(16, 10, 1.0), 0.1);
    for unit in [255.0, 65535.0] {
        let mut solver =
            Denoise::builder().noisy(&noisy * unit).weight(0.1 * unit).build().unwrap();
        assert!(solver.solve().unwrap().iterations < 1000);
        let image: Vec<_> = solver.image().iter().map(|pixel| pixel / unit).collect();
        assert_close(&image, &expected, 1e-4);
    }
}

#[test]
fn a_grid_takes_a_fixed_memory_for_each_pixel() {
    let (noisy, mut solver) = (picture(200, 200), None);
    let bytes = bytes_kept(|| solver = Denoise::builder().noisy(&noisy).weight(0.1).build().ok());
    assert!(solver.is_some() && bytes < 640 * 200 * 200, "{bytes}");
}

#[test]
fn missing_pixels_are_filled_in() {
    let (noisy, mut random) = (picture(11, 14), Random::new(1));
    let known = DMatrix::from_fn(11, 14, |_, _| f64::from(random.chance(0.6)));
    let mut masked = Masked::builder().noisy(&noisy).known(&known).weight(0.1).build().unwrap();
    assert!(masked.explain().to_string().contains("preconditioned by a cosine transform"));
    assert_close(&[masked.solve().unwrap().objective], &[stored(&noisy, &known, 0.1).0], 1e-5);

    // A light weight on the variation leaves the known pixels as they are.
    let mut exact = Inpaint::builder().noisy(&noisy).known(&known).build().unwrap();
    let limit = stored(&noisy, &known, 1e-4).0 / 1e-4;
    assert_close(&[exact.solve().unwrap().objective], &[limit], 1e-3);

    exact.set_noisy(noisy.add_scalar(20.0)).unwrap();
    assert_eq!(exact.solve().unwrap_err().report.status, Status::Infeasible);
}

#[test]
fn anisotropic_variation_moves_two_halves_together() {
    // Each half moves by the weight times the length of the edge over its area.
    let left = |j: usize| j < 4;
    let noisy = DMatrix::from_fn(16, 10, |_, j| if left(j) { 0.0 } else { 1.0 });
    let mut solver = Anisotropic::builder().noisy(&noisy).weight(0.6).build().unwrap();
    assert!(solver.explain().to_string().contains("nothing to factor"));
    solver.solve().unwrap();
    let expected = DMatrix::from_fn(16, 10, |_, j| if left(j) { 0.2 } else { 0.9 });
    assert_close(solver.image().as_slice(), expected.as_slice(), 1e-3);
}

#[test]
fn a_membrane_damps_a_cosine_by_its_eigenvalue() {
    let wave = |k: usize, len: f64| (std::f64::consts::PI * (k as f64 + 0.5) / len).cos();
    let eigenvalue = |len: f64| 2.0 - 2.0 * (std::f64::consts::PI / len).cos();
    let load = DMatrix::from_fn(5, 8, |i, j| wave(i, 5.0) * wave(j, 8.0));
    let mut solver = Membrane::builder().load(&load).build().unwrap();
    assert!(solver.explain().to_string().contains("nothing to factor"));
    solver.solve().unwrap();
    let expected = load / (1.0 + 2.0 * eigenvalue(5.0) + 3.0 * eigenvalue(8.0));
    assert_close(solver.u().as_slice(), expected.as_slice(), 1e-5);
}
