use splitgen_linalg::{Breakdown, DenseKernels, Panel, Scratch, threads};

fn panel<T>(values: &[T], rows: usize, cols: usize, transposed: bool) -> Panel<'_, T> {
    Panel { values, rows, cols, stride: rows, transposed }
}

#[test]
fn gram_adds_to_the_lower_triangle_of_a_strided_block() {
    let a = Panel { stride: 3, ..panel(&[1.0, 2.0, 9.0, 3.0, 4.0], 2, 2, false) };
    let mut out = [1.0_f32; 4];
    f32::gram(&mut out, 2, a);
    assert_eq!(out, [11.0, 15.0, 1.0, 21.0]);
    let mut out = [0.0; 4];
    f32::gram(&mut out, 2, Panel { transposed: true, ..a });
    assert_eq!(out, [5.0, 11.0, 0.0, 25.0]);
}

#[test]
fn an_empty_product_is_zero() {
    let mut out = [f64::NAN; 4];
    f64::product(&mut out, panel(&[], 2, 0, false), panel(&[], 2, 0, true));
    assert_eq!(out, [0.0; 4]);
}

#[test]
fn cholesky_undoes_a_product() {
    let (mut rng, mut team) = (fastrand::Rng::with_seed(1), threads::Team::EMPTY);
    let _loan = team.lend(3);
    for n in [0, 1, 7, 30, 101, 421] {
        // Lower triangular with a positive diagonal, so it is the only factor of l·lᵀ.
        let mut l = vec![0.0; n * n];
        for j in 0..n {
            l[j * n..][j..n].fill_with(|| rng.f64() - 0.5);
            l[j * n + j] += (n as f64).sqrt();
        }
        let (mut gram, mut scratch) = (vec![0.0; n * n], Scratch::EMPTY);
        f64::product(&mut gram, panel(&l, n, n, false), panel(&l, n, n, true));
        assert!(scratch.reserve(f64::cholesky_bytes(n)));
        f64::cholesky(&mut gram, n, &mut scratch).unwrap();
        let mut lower = (0..n).flat_map(|j| j * n + j..(j + 1) * n);
        assert!(lower.all(|k| (gram[k] - l[k]).abs() < 1e-11), "order {n}");
    }
}

#[test]
fn cholesky_refuses_an_indefinite_matrix() {
    let mut scratch = Scratch::EMPTY;
    assert!(scratch.reserve(f64::cholesky_bytes(2)));
    for (entry, cause) in [(2.0, Breakdown::Pivot), (f64::NAN, Breakdown::NotFinite)] {
        assert_eq!(f64::cholesky(&mut [1.0, entry, entry, 1.0], 2, &mut scratch), Err(cause));
    }
}
