//! `quad_form` under a constraint. The greatest `cᵀx` with `xᵀPx <= 1` and `c = Pv` is `√(vᵀPv)`.

use splitgen::Csc;
use splitgen_tests::{Random, bytes_kept};

macro_rules! ellipsoid {
    ($name:ident, $($sizes:tt)*) => {
        splitgen::problem! {
            $name {
                $($sizes)*
                param p: psd sparse[n, n];
                param weight: nonneg scalar;
                param ridge: nonneg vector[n];
                param c: vector[n];
                var x: vector[n];

                maximize dot(c, x);
                subject to { quad_form(x, weight * p + diag(ridge)) <= 1; }
            }
        }
    };
}

ellipsoid!(Ellipsoid,);
ellipsoid!(Small, const n = 5;);

/// The Laplacian of a graph, which is singular.
struct Laplacian {
    edges: Vec<(usize, usize)>,
    starts: Vec<usize>,
    rows: Vec<usize>,
    values: Vec<f64>,
}

impl Laplacian {
    fn new(n: usize, edges: Vec<(usize, usize)>) -> Self {
        let mut columns = vec![Vec::new(); n];
        for &(a, b) in &edges {
            columns[a].extend([(a, 1.0), (b, -1.0)]);
            columns[b].extend([(b, 1.0), (a, -1.0)]);
        }
        let mut starts = vec![0];
        columns.iter().for_each(|column| starts.push(starts[starts.len() - 1] + column.len()));
        let (rows, values) = columns.into_iter().flatten().unzip();
        Self { edges, starts, rows, values }
    }

    fn csc(&self) -> Csc<'_, f64> {
        Csc::new(
            self.starts.len() - 1,
            self.starts.len() - 1,
            &self.starts,
            &self.rows,
            &self.values,
        )
    }

    /// A cost, and the optimum under `4L + ridge · I`.
    fn cost(&self, ridge: f64) -> (Vec<f64>, f64) {
        let v = Random::new(1).vector(self.starts.len() - 1);
        let mut c = ridge * &v;
        for &(a, b) in &self.edges {
            c[a] += 4.0 * (v[a] - v[b]);
            c[b] -= 4.0 * (v[a] - v[b]);
        }
        (c.as_slice().to_vec(), c.dot(&v).sqrt())
    }
}

/// In the order given the star's root is dense, and takes 36 MB.
#[test]
fn a_sparse_matrix_keeps_a_sparse_root_through_a_change_of_pattern() {
    let n = 3000;
    let star = Laplacian::new(n, (1..n).map(|i| (0, i)).collect());
    let ((c, best), mut solver) = (star.cost(0.5), None);
    let builder = Ellipsoid::builder().p(star.csc()).weight(4.0).ridge(vec![0.5; n]).c(&c);
    let bytes = bytes_kept(|| solver = builder.build().ok());
    assert!(bytes < 25 << 20, "{bytes} bytes");
    let mut solver = solver.unwrap();
    assert!((solver.solve().unwrap().objective / best - 1.0).abs() < 1e-5);

    let ring = Laplacian::new(n, (0..n).map(|i| (i, (i + 1) % n)).collect());
    let (c, best) = ring.cost(0.5);
    solver.set_p(ring.csc()).unwrap();
    solver.set_c(&c).unwrap();
    assert!((solver.solve().unwrap().objective / best - 1.0).abs() < 1e-5);
}

#[test]
fn a_singular_matrix_has_a_root_on_the_heap_and_inline() {
    let graph = Laplacian::new(5, vec![(0, 1), (1, 2), (2, 0), (2, 3)]);
    let (c, best) = graph.cost(0.0);
    let builder = Ellipsoid::builder().p(graph.csc()).weight(4.0).ridge([0.0; 5]).c(&c);
    assert!((builder.build().unwrap().solve().unwrap().objective / best - 1.0).abs() < 1e-5);
    let builder = Small::builder().p(graph.csc()).weight(4.0).ridge([0.0; 5]).c(&c);
    assert!((builder.build().unwrap().solve().unwrap().objective / best - 1.0).abs() < 1e-5);
}
