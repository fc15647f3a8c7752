use splitgen_linalg::CosineKernels;

#[test]
fn pairs_and_single_columns_match_the_sums_that_define_them() {
    let mut random = fastrand::Rng::with_seed(1);
    for len in (1..=20).chain([64, 101, 150]) {
        let x: Vec<f64> = (0..3 * len).map(|_| random.f64() - 0.5).collect();
        let (mut transform, mut both) = (f64::cosine_plan(len), [x.clone(), x.clone()]);
        f64::cosine_forward(&mut transform, &mut both[0]);
        f64::cosine_backward(&mut transform, &mut both[1]);
        let wave = |k: usize, i: usize| {
            (std::f64::consts::PI * k as f64 * (i as f64 + 0.5) / len as f64).cos()
        };
        for at in 0..3 * len {
            let (x, own) = (&x[at / len * len..][..len], at % len);
            let forward: f64 = (0..len).map(|i| x[i] * wave(own, i)).sum();
            let backward = (0..len).map(|k| x[k] * wave(k, own)).sum::<f64>() - 0.5 * x[0];
            assert!((both[0][at] - forward).abs() < 1e-11, "{len} {at}");
            assert!((both[1][at] - backward).abs() < 1e-11, "{len} {at}");
        }
    }
}
