//! Random models on which the splitting alone runs to its limit. The answers are CVXPY's.
//!
//! `python tests/differential/run.py --show SEED` prints each of them.

use splitgen::{Csc, Function, Settings, Status};

fn few() -> Settings {
    Settings::default().max_iterations(10_000)
}

/// The elastic net, as a user's own function.
#[derive(Clone)]
struct Net;

impl Function<f64> for Net {
    fn value(&self, x: &[f64]) -> f64 {
        x.iter().map(|x| x.abs() + 0.5 * x * x).sum()
    }

    fn prox(&self, v: &[f64], step: f64, out: &mut [f64]) {
        for (out, v) in out.iter_mut().zip(v) {
            *out = (v - v.clamp(-step, step)) / (1.0 + step);
        }
    }
}

splitgen::problem! {
    Model50 {
        param p0: matrix[n, m];
        param p1: scalar;
        param p2: matrix[k, m];
        param p3: scalar;
        param p4: scalar;
        param p5: scalar;
        param p7: vector[m];
        var y: vector[m];
        minimize ((norm_inf(abs((p0 * y))) + y[1]) + sum(multiply(p7, y)));
        subject to {
            c0: (-p4) <= min(sqrt((minimum((p2 * y), p1, (y[1] + y[0])) + p3)));
            c1: sum(y) == p5;
        }
    }
}

#[test]
#[rustfmt::skip]
fn seed_50_is_unbounded() {
    let builder = Model50::builder()
        .p0([[-0.53, 0.29, -0.87, 0.11], [-0.2, -0.47, 0.97, -0.21], [-0.34, -0.75, -0.78, 0.97]])
        .p1(0.16)
        .p2([[0.78, -0.97, 0.2, -0.16], [-0.25, 0.41, -0.88, -0.53]])
        .p3(1.43)
        .p4(-0.655)
        .p5(3.3139564662356356)
        .p7([-0.05, 0.56, -0.75, 0.16]);
    let mut solver = builder.settings(few()).build().unwrap();
    assert_eq!(solver.solve().unwrap_err().report.status, Status::Unbounded);
}

splitgen::problem! {
    Model136 {
        param p0: vector[n];
        param p1: vector[n];
        param p2: matrix[k, m];
        param p3: scalar;
        param p4: scalar;
        param p5: vector[k];
        param p6: matrix[k, n];
        param p7: scalar;
        param p9: sparse[n, k];
        param p10: vector[n];
        var X: nonneg matrix[n, k];
        var x: nonneg vector[n];
        maximize -(((pos((power(x[0], 1.5) + dot(p0, x))) / 0.25) + sum(multiply(p9, X))) + (0.25 * sum_squares((x - p10))));
        subject to {
            c0: (-((-rel_entr((x / norm2(p1)), (X * p2)[.., 1])) + p3)) <= (x + x) <= p4;
            c1: multiply(p5, (p6 * x)) <= p7;
        }
    }
}

#[test]
#[rustfmt::skip]
fn seed_136_is_infeasible() {
    let builder = Model136::builder()
        .p0([0.62, 0.04, -0.69])
        .p1([-0.73, -0.0, 0.18])
        .p2([[0.25, 0.43, -0.45, 0.31], [-0.65, 0.92, 0.9, -0.77]])
        .p3(-0.276)
        .p4(2.213)
        .p5([0.48, 0.19])
        .p6([[-0.5, 0.52, -0.43], [0.01, 0.49, 0.12]])
        .p7(-1.956)
        .p9(Csc::new(3, 2, &[0, 2, 4], &[1, 2, 0, 2], &[-0.8, -0.57, 0.7, -0.47]))
        .p10([1.0, 0.45, 0.14]);
    let mut solver = builder.settings(few()).build().unwrap();
    assert_eq!(solver.solve().unwrap_err().report.status, Status::Infeasible);
}

splitgen::problem! {
    Model154 {
        param p0: nonneg scalar;
        param p1: sparse[m, n];
        param p2: scalar;
        param p3: scalar;
        param p4: sparse[k, n];
        param p5: scalar;
        param p6: matrix[k, n];
        param p7: scalar;
        param p8: nonneg matrix[n, m];
        param p9: sparse[m, n];
        param p10: scalar;
        param p11: sparse[n, n];
        param p12: scalar;
        param p13: scalar;
        param p14: vector[n];
        param p15: nonneg scalar;
        param p16: matrix[n, k];
        var s: nonneg scalar;
        var x: vector[n];
        var X: matrix[n, k];
        minimize ((((sum(inv_pos((entr(((p0 * (s * p1)) + p2)) + p3))) + sum_largest(rel_entr((transpose((X * p4)) + p5), ((X * p6) + p7)), 2)) + sum(3 * abs((s - p13)))) + (p15 * sum_squares((x - p14)))) + (0.25 * sum_squares((X - p16))));
        subject to {
            for i in 0..k { c0: (p8 * pos((p9 * x))) <= p10; }
            for i in 0..k { c1: reshape((p11 * diag(x)), n, n) <= p12; }
        }
    }
}

#[test]
#[rustfmt::skip]
fn seed_154_is_infeasible() {
    let builder = Model154::builder()
        .p0(0.52)
        .p1(Csc::new(4, 3, &[0, 4, 6, 9], &[0, 1, 2, 3, 1, 2, 0, 1, 3], &[0.96, -1.0, -0.53, 0.26,
            0.7, 0.83, -0.11, 0.49, 0.86]))
        .p2(0.85)
        .p3(0.7)
        .p4(Csc::new(2, 3, &[0, 2, 3, 4], &[0, 1, 1, 0], &[-0.08, -0.49, 0.67, 0.14]))
        .p5(0.99)
        .p6([[-0.02, -0.09, -0.62], [0.54, 0.61, 0.59]])
        .p7(0.92)
        .p8([[0.69, 0.49, 0.49, 0.54], [0.96, 0.94, 0.46, 0.27], [0.37, 0.2, 0.51, 0.44]])
        .p9(Csc::new(4, 3, &[0, 2, 5, 8], &[2, 3, 0, 1, 3, 0, 1, 3], &[0.54, 0.33, -0.33, 0.04,
            -0.9, 0.82, 0.39, -0.97]))
        .p10(0.794)
        .p11(Csc::new(3, 3, &[0, 3, 6, 8], &[0, 1, 2, 0, 1, 2, 1, 2], &[0.54, 0.36, -0.95, 0.66,
            0.67, 0.64, 0.09, 0.67]))
        .p12(-1.607)
        .p13(-0.45)
        .p14([0.89, 0.71, 0.82])
        .p15(0.76)
        .p16([[-0.67, -0.81], [0.82, 0.15], [-0.97, -0.18]]);
    let mut solver = builder.settings(few()).build().unwrap();
    assert_eq!(solver.solve().unwrap_err().report.status, Status::Infeasible);
}

splitgen::problem! {
    Model155 {
        const m = 4;
        const n = 3;
        param p0: sparse[n, m];
        param p1: scalar;
        param p2: sparse[n, m];
        param p3: sparse[n, m];
        param p4: matrix[m, n];
        param p5: scalar;
        param p6: scalar;
        param p7: scalar;
        param p8: sparse[n, n];
        param p9: matrix[n + 1, m];
        param p10: matrix[m, n];
        param p11: scalar;
        param p12: nonneg matrix[n, n];
        param p13: matrix[n, m];
        param p14: scalar;
        param p15: matrix[n + 1, m];
        param p16: scalar;
        param p17: scalar;
        param p18: scalar;
        param p20: vector[m];
        var y: nonneg vector[m];
        maximize -((-geo_mean(((p0 * y) + p1))) + sum(multiply(p20, y)));
        subject to {
            c0: p6 >= reshape(inv_pos((hstack((p2 * y), ((p3 * diag(y)) * p4))[.., ..n] + p5)), (n) * (n))[1..=n];
            c1: (-p18) <= sqrt((vstack(minimum((minimum(diff(((p9 * diag(y)) * p10), 1), p8) / 3), p7), minimum(entr(((p15 * y)[1..] + p16)), p11, (p12 * power(((p13 * y) + p14), 0.75))))[1.., ..] + p17));
        }
    }
}

#[test]
#[rustfmt::skip]
fn seed_155_is_solved() {
    let builder = Model155::builder()
        .p0(Csc::new(3, 4, &[0, 1, 2, 4, 7], &[1, 2, 0, 2, 0, 1, 2], &[-0.3, -0.66, -0.58, -0.18,
            0.73, 0.56, -0.58]))
        .p1(1.57)
        .p2(Csc::new(3, 4, &[0, 1, 3, 5, 6], &[0, 1, 2, 0, 2, 1], &[-0.62, -0.62, -0.08, -0.38,
            -0.39, -0.36]))
        .p3(Csc::new(3, 4, &[0, 3, 4, 5, 7], &[0, 1, 2, 2, 1, 1, 2], &[-0.45, -0.97, -0.03, 0.6,
            0.03, 0.97, -0.27]))
        .p4([[0.96, 0.91, 0.53], [0.89, 0.23, 0.99], [-0.89, -0.97, 0.14], [-0.26, -0.5, 0.42]])
        .p5(1.29)
        .p6(2.313)
        .p7(0.16)
        .p8(Csc::new(3, 3, &[0, 2, 4, 5], &[0, 1, 0, 1, 2], &[-0.08, -0.35, 0.46, -0.65, -0.4]))
        .p9([[0.2, 0.31, 0.98, 0.81], [-0.31, 0.09, -0.49, 0.51], [-0.46, 0.03, -0.63, 0.89], [0.85,
            -0.35, 0.14, -0.65]])
        .p10([[0.81, 0.84, 0.16], [0.41, -0.29, 0.84], [-0.59, 0.69, -0.24], [-0.94, -0.97, -0.52]])
        .p11(-0.65)
        .p12([[0.57, 0.39, 0.44], [0.31, 0.83, 0.73], [0.74, 0.68, 0.79]])
        .p13([[0.12, 0.72, 0.74, 0.26], [-0.97, -0.51, -0.64, -0.66], [-0.51, 0.81, -0.78, -0.32]])
        .p14(2.16)
        .p15([[0.94, -0.65, 0.19, -0.35], [0.78, -0.76, -0.61, -0.08], [-0.31, 0.89, -0.52, 0.26],
            [0.39, -0.42, -0.62, 0.64]])
        .p16(1.16)
        .p17(1.44)
        .p18(-0.661)
        .p20([-0.56, -0.59, 0.79, 0.54]);
    let mut solver = builder.settings(few()).build().unwrap();
    let report = solver.solve().unwrap();
    assert!((report.objective - 2.594643).abs() < 1e-4 * (1.0 + 2.594643), "{report}");
}

splitgen::problem! {
    Model208 {
        param p0: matrix[n, m];
        param p1: matrix[k, k];
        param p2: matrix[k, n];
        param p3: matrix[n, k];
        param p4: scalar;
        param p5: vector[n];
        param p6: scalar;
        param p7: scalar;
        param p8: scalar;
        param p10: vector[n];
        param p12: sparse[n, n];
        var s: scalar;
        var x: vector[n];
        var S: psd matrix[n, n];
        maximize -(((sum(norm2(reshape((diag(x) * p0), (n) * (m))[1..=m]) for i in 0..m) + sum(3 * abs((s - p8)))) + sum(multiply(p10, x))) + sum(multiply(p12, S)));
        subject to {
            c0: (-p4) <= reshape(minimum((((p2 * diag(x)) * p3) / 3), x[1], (s * p1)), (k) * (k))[1..=k];
            for i in 1..n { c1: p7 >= hstack(x, dot(p5, x))[1..] >= (-p6); }
        }
    }
}

#[test]
#[rustfmt::skip]
fn seed_208_is_infeasible() {
    let builder = Model208::builder()
        .p0([[-0.5, 0.89, 0.47, 0.58], [-0.58, -0.81, 0.24, -0.92], [0.89, 0.28, 0.91, 0.74]])
        .p1([[0.7, 0.5], [-0.83, 0.27]])
        .p2([[0.28, 0.94, 0.39], [0.71, 0.95, 0.39]])
        .p3([[0.29, -0.69], [0.22, -0.61], [-0.55, 0.49]])
        .p4(-1.2)
        .p5([0.83, 0.45, 0.42])
        .p6(-0.316)
        .p7(1.102)
        .p8(0.16)
        .p10([0.28, 0.72, 0.13])
        .p12(Csc::new(3, 3, &[0, 3, 5, 6], &[0, 1, 2, 1, 2, 0], &[0.71, 0.61, -0.29, -0.31, 0.97,
            -0.26]));
    let mut solver = builder.settings(few()).build().unwrap();
    assert_eq!(solver.solve().unwrap_err().report.status, Status::Infeasible);
}

splitgen::problem! {
    Model218 {
        size n;
        param p0: matrix[m, m];
        param p1: matrix[m, k];
        param p2: matrix[m, k];
        param p3: vector[m];
        param p4: scalar;
        param p5: matrix[m, m];
        param p6: matrix[m, m];
        param p7: scalar;
        param p8: sparse[k, m];
        param p9: matrix[m, k];
        param p10: nonneg scalar;
        param p11: scalar;
        param p12: vector[m];
        var y: vector[m];
        function net = Net;
        minimize (net((p0 * y)) + sum(3 * abs((y - p12))));
        subject to {
            for i in 0..n { c0: (abs(hstack(y, (diag(y) * p1))[.., ..k]) - p2) <= (dot(p3, y) + p4); }
            c1: ((y + (p6 * y)) + p7) >= (-minimum((p5 * y), y[0]));
            c2: reshape(huber(abs(sum(((p8 * diag(y)) * p9) for i in 0..m)), p10), k, k) <= p11;
        }
    }
}

#[test]
#[rustfmt::skip]
fn seed_218_is_infeasible() {
    let builder = Model218::builder()
        .n(3)
        .net(Net)
        .p0([[-0.68, -0.48, -0.58, -0.76], [0.46, -0.15, 0.67, -0.02], [-0.27, 0.78, 0.35, -0.2],
            [-0.69, 0.46, -0.57, -0.94]])
        .p1([[-0.07, 0.62], [-0.65, 0.91], [-0.65, -0.75], [-0.39, -0.05]])
        .p2([[0.04, -0.4], [0.41, 0.58], [0.42, 0.88], [-0.58, 0.25]])
        .p3([0.92, -0.34, -0.46, -0.29])
        .p4(-0.793)
        .p5([[-0.04, -0.17, 0.46, 0.44], [-0.39, 0.7, -0.13, 0.12], [-0.39, -0.25, -0.28, -0.98],
            [0.74, -0.24, -0.23, 0.74]])
        .p6([[0.73, -0.17, -0.3, 0.23], [-0.9, -0.52, 0.32, -0.64], [0.71, 0.25, -0.66, 0.11],
            [0.08, 0.54, -0.55, -0.84]])
        .p7(0.979)
        .p8(Csc::new(2, 4, &[0, 2, 4, 6, 7], &[0, 1, 0, 1, 0, 1, 1], &[0.44, -0.23, 0.72, 0.02, 0.2,
            -0.79, -0.27]))
        .p9([[0.6, 0.0], [0.58, 0.6], [0.29, -0.74], [0.37, 0.6]])
        .p10(0.23)
        .p11(1.086)
        .p12([-0.2, 0.44, -0.7, -0.17]);
    let mut solver = builder.settings(few()).build().unwrap();
    assert_eq!(solver.solve().unwrap_err().report.status, Status::Infeasible);
}
