use super::*;

/// The upper triangle of a matrix, and the signs of its pivots.
struct Matrix {
    colptr: Vec<u32>,
    rowidx: Vec<u32>,
    values: Vec<f64>,
    signs: Vec<i8>,
}

impl Matrix {
    /// Quasi-definite: each of the two diagonal blocks is diagonally dominant.
    fn random(order: usize, density: f64, rng: &mut fastrand::Rng) -> Self {
        Self::banded(order, order, density, rng)
    }

    fn banded(order: usize, band: usize, density: f64, rng: &mut fastrand::Rng) -> Self {
        let signs: Vec<i8> = (0..order).map(|_| if rng.bool() { 1 } else { -1 }).collect();
        let (mut colptr, mut rowidx, mut values) = (vec![0], Vec::new(), Vec::new());
        for j in 0..order {
            for i in j.saturating_sub(band)..j {
                if rng.f64() < density {
                    let size = if signs[i] == signs[j] { 1.0 / order as f64 } else { 1.0 };
                    rowidx.push(i as u32);
                    values.push(size * (rng.f64() - 0.5));
                }
            }
            rowidx.push(j as u32);
            values.push(f64::from(signs[j]));
            colptr.push(rowidx.len() as u32);
        }
        Self { colptr, rowidx, values, signs }
    }

    fn times(&self, x: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; x.len()];
        for (j, ends) in self.colptr.windows(2).enumerate() {
            for entry in ends[0] as usize..ends[1] as usize {
                let i = self.rowidx[entry] as usize;
                product[i] += self.values[entry] * x[j];
                if i != j {
                    product[j] += self.values[entry] * x[i];
                }
            }
        }
        product
    }

    fn analysed<T: SparseKernels>(&self) -> SparseLdl<T> {
        let mut ldl = SparseLdl::EMPTY;
        ldl.analyse(self.signs.len(), &self.colptr, &self.rowidx).unwrap();
        ldl
    }

    fn factor(&self, ldl: &mut SparseLdl<f64>, pivots: Pivots) -> Result<(), Breakdown> {
        ldl.factor(&self.colptr, &self.rowidx, &self.values, &self.signs, pivots)
    }
}

#[test]
fn solves_with_and_without_a_supernodal_part() {
    let (mut rng, mut supernodal) = (fastrand::Rng::with_seed(1), 0);
    let shapes = [(0, 0.0), (1, 0.0), (9, 0.0), (12, 0.3), (200, 0.008), (400, 0.02), (150, 1.0)];
    for (order, density) in shapes {
        let matrix = Matrix::random(order, density, &mut rng);
        let mut ldl = matrix.analysed::<f64>();
        supernodal += usize::from(ldl.is_supernodal());
        for _ in 0..2 {
            matrix.factor(&mut ldl, Pivots::Checked).unwrap();
            let x: Vec<f64> = (0..order).map(|_| rng.f64()).collect();
            let mut rhs = matrix.times(&x);
            ldl = ldl.clone();
            ldl.solve(&mut rhs);
            assert!(rhs.iter().zip(&x).all(|(found, x)| (found - x).abs() < 1e-11), "{order}");
        }
    }
    assert_eq!(supernodal, 2);
}

#[test]
fn solves_along_bands() {
    for band in 1..8 {
        let matrix = Matrix::banded(60, band, 1.0, &mut fastrand::Rng::with_seed(5));
        let (mut ldl, x) = (matrix.analysed(), (0..60).map(f64::from).collect::<Vec<_>>());
        matrix.factor(&mut ldl, Pivots::Checked).unwrap();
        let mut rhs = matrix.times(&x);
        ldl.solve(&mut rhs);
        assert!(rhs.iter().zip(&x).all(|(found, x)| (found - x).abs() < 1e-11), "{band}");
    }
}

#[test]
fn solves_in_single_precision() {
    let matrix = Matrix::random(300, 0.03, &mut fastrand::Rng::with_seed(2));
    let narrow = |values: &[f64]| values.iter().map(|&value| value as f32).collect::<Vec<_>>();
    let (mut ldl, values) = (matrix.analysed::<f32>(), narrow(&matrix.values));
    ldl.factor(&matrix.colptr, &matrix.rowidx, &values, &matrix.signs, Pivots::Checked).unwrap();
    let mut rhs = narrow(&matrix.times(&[1.0; 300]));
    ldl.solve(&mut rhs);
    assert!(rhs.iter().all(|x| (x - 1.0).abs() < 1e-4));
}

#[test]
fn counts_the_entries_of_a_full_factor() {
    let ldl = Matrix::random(10, 1.0, &mut fastrand::Rng::with_seed(3)).analysed::<f64>();
    assert_eq!((ldl.nonzeros(), ldl.flops()), (55, 385.0));
}

#[test]
fn a_pivot_of_the_wrong_sign_is_never_kept_and_nan_is_refused() {
    for (order, regularised) in [(3, Ok(())), (80, Err(Breakdown::Pivot))] {
        let mut matrix = Matrix::random(order, 1.0, &mut fastrand::Rng::with_seed(4));
        let mut ldl = matrix.analysed();
        let last = matrix.colptr[ldl.permutation[order - 1] as usize + 1] as usize - 1;
        matrix.values[last] *= -1e3;
        assert_eq!(matrix.factor(&mut ldl, Pivots::Regularised), regularised);
        if regularised.is_ok() {
            let mut pivots = ldl.reciprocals.iter().zip(&ldl.permutation);
            assert!(pivots.all(|(pivot, &i)| pivot * f64::from(matrix.signs[i as usize]) > 0.0));
        }
        assert_eq!(matrix.factor(&mut ldl, Pivots::Checked), Err(Breakdown::Pivot));
        matrix.values[1] = f64::NAN;
        assert_eq!(matrix.factor(&mut ldl, Pivots::Regularised), Err(Breakdown::NotFinite));
    }
}

#[test]
fn a_pivot_that_cancels_to_zero_gets_the_size_of_its_rounding_error() {
    let (colptr, rowidx, values) = ([0, 1, 3], [0, 0, 1], [1.0, 1.0, 1.0]);
    let mut ldl = SparseLdl::<f64>::EMPTY;
    ldl.analyse(2, &colptr, &rowidx).unwrap();
    assert_eq!(
        ldl.factor(&colptr, &rowidx, &values, &[1, 1], Pivots::Checked),
        Err(Breakdown::Pivot)
    );
    ldl.factor(&colptr, &rowidx, &values, &[1, 1], Pivots::Regularised).unwrap();
    let mut rhs = [2.0, 2.0];
    ldl.solve(&mut rhs);
    assert_eq!(rhs[0] + rhs[1], 2.0);
}

/// ±uuᵀ has rank one, so every pivot but the first cancels to zero, whatever the units in `u`.
#[test]
fn supernodal_pivots_that_cancel_are_repaired_in_any_units() {
    for (sign, spread) in [(1, 0), (-1, 0), (1, 40), (-1, 40)] {
        let rng = &mut fastrand::Rng::with_seed(6);
        let mut matrix = Matrix::random(80, 1.0, rng);
        let u: Vec<f64> = (0..80).map(|_| 2.0_f64.powi(rng.i32(-spread..=spread))).collect();
        let places = (0..80).flat_map(|j| (0..=j).map(move |i| (i, j)));
        matrix.values = places.map(|(i, j)| f64::from(sign) * u[i] * u[j]).collect();
        matrix.signs.fill(sign);
        let mut ldl = matrix.analysed();
        assert_eq!(ldl.simplicial.len(), 0);
        assert_eq!(matrix.factor(&mut ldl, Pivots::Checked), Err(Breakdown::Pivot));
        matrix.factor(&mut ldl, Pivots::Regularised).unwrap();
        let mut x = u.clone();
        ldl.solve(&mut x);
        assert!(matrix.times(&x).iter().zip(&u).all(|(found, u)| (found / u - 1.0).abs() < 1e-12));
    }
}

#[test]
fn small_supernodal_pivots_that_are_accurate_stay() {
    let rng = &mut fastrand::Rng::with_seed(7);
    let mut matrix = Matrix::random(80, 1.0, rng);
    let units: Vec<f64> = (0..80).map(|_| 10.0_f64.powi(rng.i32(-30..30))).collect();
    let places = (0..80).flat_map(|j| (0..=j).map(move |i| (i, j)));
    places.zip(&mut matrix.values).for_each(|((i, j), value)| *value *= units[i] * units[j]);
    let mut ldl = matrix.analysed();
    matrix.factor(&mut ldl, Pivots::Regularised).unwrap();
    let mut x = matrix.times(&units.iter().map(|unit| unit.recip()).collect::<Vec<_>>());
    ldl.solve(&mut x);
    assert!(x.iter().zip(&units).all(|(x, unit)| (x * unit - 1.0).abs() < 1e-11));
}

#[test]
fn wide_indices_give_the_same_order() {
    let Matrix { colptr, rowidx, .. } = Matrix::random(300, 0.02, &mut fastrand::Rng::with_seed(8));
    let narrow = ordering::amd_order(&colptr, &rowidx).unwrap();
    assert!(!narrow[0].is_sorted());
    assert_eq!(ordering::wide_amd_order(&colptr, &rowidx), Ok(narrow));
}
