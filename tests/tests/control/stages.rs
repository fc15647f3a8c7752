//! The stages are found in the pattern, whatever the spelling, the order or the kind of dynamics.

use splitgen::{Report, Status};
use splitgen_tests::{DMatrix, DVector, Program, Random, allocations, assert_close};

splitgen::problem! {
    Staged {
        param p: psd sparse[n, n];
        param q: vector[n];
        param e: sparse[m, n];
        param b: vector[m];
        param c: sparse[r, n];
        param limit: vector[r];
        var x: vector[n];

        minimize 0.5 * quad_form(x, p) + dot(q, x);
        subject to {
            plant: e * x == b;
            limits: -limit <= c * x <= limit;
        }
    }

    /// Weights that change by stage, a terminal cost, a rate limit and a soft bound.
    ByColumns {
        const N = 24;
        param a: matrix[3, 3];
        param b: matrix[3, 2];
        param start: vector[3];
        param weight: nonneg vector[N];
        var x: matrix[3, N + 1];
        var u: matrix[2, N];

        minimize sum(weight[k] * sum_squares(x[.., k]) for k in 0..N) + 9 * sum_squares(x[.., N])
            + 0.1 * sum_squares(u) + 50 * sum(pos(abs(x[2, ..]) - 0.5));
        subject to {
            x[.., 0] == start;
            for k in 0..N { x[.., k + 1] == a * x[.., k] + b * u[.., k]; }
            for k in 1..N { abs(u[.., k] - u[.., k - 1]) <= 0.6; }
            abs(u) <= 1;
        }
    }

    /// The same with time running down, one matrix equation, and slacks that have no curvature.
    ByRows {
        param a: matrix[3, 3];
        param b: matrix[3, 2];
        param start: vector[3];
        param weight: nonneg vector[N];
        var u: matrix[N, 2];
        var slack: nonneg vector[N + 1];
        var x: matrix[N + 1, 3];

        minimize sum(weight[k] * sum_squares(x[k, ..]) for k in 0..N) + 9 * sum_squares(x[N, ..])
            + 0.1 * sum_squares(u) + 50 * sum(slack);
        subject to {
            x[..N, ..] * transpose(a) + u * transpose(b) == x[1.., ..];
            x[0, ..] == start;
            x[.., 2] <= 0.5 + slack;
            x[.., 2] >= -0.5 - slack;
            abs(diff(u)) <= 0.6;
            abs(u) <= 1;
        }
    }
}

/// The active set needs at most one factorisation, and any other method would add its own.
#[track_caller]
fn assert_by_active_set(report: Report) {
    assert!(report.factorisations <= 1, "{} factorisations: {report}", report.factorisations);
}

#[test]
fn every_spelling_is_solved_by_the_active_set() {
    let a = DMatrix::from_row_slice(3, 3, &[1.2, 0.3, 0.0, 0.0, 1.1, 0.5, 0.0, 0.0, 0.9]);
    let b = DMatrix::from_row_slice(3, 2, &[1.0, 0.0, 0.0, 0.1, 0.2, 0.5]);
    let weight = DVector::from_fn(24, |k, _| 1.0 + 0.2 * k as f64);
    let mut start = DVector::from_column_slice(&[1.5, 1.0, 0.8]);
    let mut columns =
        ByColumns::builder().a(&a).b(&b).start(&start).weight(&weight).build().unwrap();
    let mut rows = ByRows::builder().a(&a).b(&b).start(&start).weight(&weight).build().unwrap();
    assert!(ByColumns::PLAN.contains("storage: inline"));
    for step in 0..12 {
        columns.set_start(&start).and(rows.set_start(&start)).unwrap();
        let mut reports = Vec::with_capacity(2);
        assert_eq!(
            allocations(|| reports.extend([columns.solve(), rows.solve()].map(Result::unwrap))),
            0
        );
        // From cold, with every slack to be held, the central path is the quicker.
        reports[..if step == 0 { 1 } else { 2 }].iter().copied().for_each(assert_by_active_set);
        assert_close(&[reports[0].objective], &[reports[1].objective], 1e-6);
        let input = DVector::from_fn(2, |i, _| columns.u()[(i, 0)]);
        assert_close(&[rows.u()[(0, 0)], rows.u()[(0, 1)]], input.as_slice(), 1e-4);
        start = &a * &start + &b * input;
    }
}

/// A controller over `x₀, u₀, x₁, ..`, with a random choice of all that a plant can have, in any order.
/// Its rows are the equalities, which are counted, and then the limits.
fn random_controller(random: &mut Random, horizon: usize) -> (Program, usize) {
    let (nx, nu) = (random.index(1..7), random.index(1..4));
    let (stage, n) = (nx + nu, horizon * (nx + nu) + nx);
    let [implicit, drifts, lands, repeats, crossed] = [(); 5].map(|()| random.chance(0.3));
    let density = if random.chance(0.5) { 1.0 } else { 0.3 };
    let a = 0.5 * DMatrix::identity(nx, nx) + 0.2 * random.sparse(nx, nx, density);
    let mass = DMatrix::identity(nx, nx) + f64::from(implicit) * 0.1 * random.matrix(nx, nx);
    let input = DMatrix::identity(nx, nu) + random.sparse(nx, nu, density);
    let joint = random.psd(stage, stage) + DMatrix::identity(stage, stage);
    let cost = if crossed { joint } else { DMatrix::from_diagonal(&joint.diagonal()) };

    let (mut p, mut e) = (DMatrix::identity(n, n), DMatrix::zeros((horizon + 1) * nx, n));
    let (mut b, mut point) = (DVector::zeros(e.nrows()), DVector::zeros(n));
    e.view_mut((0, 0), (nx, nx)).fill_with_identity();
    b.rows_mut(0, nx).copy_from(&random.vector(nx));
    point.rows_mut(0, nx).copy_from(&b.rows(0, nx));
    for k in 0..horizon {
        let (row, at) = ((k + 1) * nx, k * stage);
        p.view_mut((at, at), (stage, stage)).copy_from(&cost);
        e.view_mut((row, at), (nx, nx)).copy_from(&-&a);
        e.view_mut((row, at + nx), (nx, nu)).copy_from(&-&input);
        e.view_mut((row, at + stage), (nx, nx)).copy_from(&mass);
        b.rows_mut(row, nx).copy_from(&(f64::from(drifts) * 0.1 * random.vector(nx)));
        let next = mass.clone().lu().solve(&(&a * point.rows(at, nx) + b.rows(row, nx))).unwrap();
        point.rows_mut(at + stage, nx).copy_from(&next);
    }
    // With no input the plant goes through `point`, so all of these can hold.
    let unit = |j: usize| DMatrix::from_fn(1, n, |_, i| f64::from(i == j)).row(0).into_owned();
    let mut rows: Vec<_> =
        e.row_iter().map(|row| row.into_owned()).zip(b.iter().copied()).collect();
    rows.extend((n - nx.min(2)..n).filter(|_| lands).map(|j| (unit(j), point[j])));
    rows.extend(repeats.then(|| (2.0 * &rows[nx].0, 2.0 * rows[nx].1)));
    let equalities = rows.len();
    for j in (0..horizon).flat_map(|k| k * stage + nx..(k + 1) * stage) {
        rows.push((unit(j), 0.2));
        rows.extend((j >= stage && j % 3 == 0).then(|| (unit(j) - unit(j - stage), 0.1)));
    }
    let mut order: Vec<_> = (0..n).collect();
    (1..n).for_each(|j| order.swap(j, random.index(0..j + 1)));
    (1..equalities).for_each(|i| rows.swap(i, random.index(0..i + 1)));
    let u = DVector::from_fn(rows.len(), |i, _| rows[i].1);
    let program = Program {
        p: DMatrix::from_fn(n, n, |i, j| p[(order[i], order[j])]),
        q: random.vector(n),
        a: DMatrix::from_fn(rows.len(), n, |i, j| rows[i].0[order[j]]),
        l: DVector::from_fn(rows.len(), |i, _| if i < equalities { u[i] } else { -u[i] }),
        u,
    };
    (program, equalities)
}

fn build(Program { p, q, a, u, .. }: &Program, equalities: usize) -> Staged {
    let limits = a.nrows() - equalities;
    let plant =
        Staged::builder().e(a.rows(0, equalities).into_owned()).b(&u.as_slice()[..equalities]);
    let limited =
        plant.c(a.rows(equalities, limits).into_owned()).limit(&u.as_slice()[equalities..]);
    limited.p(p).q(q).build().unwrap()
}

fn multipliers(solver: &Staged) -> Vec<f64> {
    [solver.dual_plant().as_slice(), solver.dual_limits().as_slice()].concat()
}

#[test]
fn any_plant_in_any_order_is_solved_by_the_active_set() {
    let mut random = Random::new(16);
    for round in 0..60 {
        let (program, equalities) = random_controller(&mut random, 3 + round % 20);
        let mut solver = build(&program, equalities);
        let report = solver.solve().unwrap();
        let error = program.optimality_error(solver.x().as_slice(), &multipliers(&solver));
        assert!(error < 1e-8, "{error:e} in round {round}: {}", solver.explain());
        assert_by_active_set(report);
    }
}

#[test]
fn the_active_set_proves_that_a_state_is_out_of_reach() {
    // Each step of a cart is at most one, and it is to be at `goal` after 40 of them.
    let plant = |goal: f64| {
        let a = DMatrix::from_fn(82, 81, |i, j| match i {
            0..40 => f64::from(j == 2 * i + 2) - f64::from(j / 2 == i),
            40 | 41 => f64::from(j == 80 * (i - 40)),
            _ => f64::from(j == 2 * (i - 42) + 1),
        });
        let side = |bound| {
            DVector::from_fn(82, |i, _| if i > 41 { bound } else { f64::from(i == 41) * goal })
        };
        Program {
            p: DMatrix::identity(81, 81),
            q: DVector::zeros(81),
            a,
            l: side(-1.0),
            u: side(1.0),
        }
    };
    assert_by_active_set(build(&plant(39.0), 42).solve().unwrap());
    let mut solver = build(&plant(41.0), 42);
    let report = solver.solve().unwrap_err().report;
    assert_eq!(report.status, Status::Infeasible);
    assert_by_active_set(report);
    assert!(plant(41.0).certificate_error(&multipliers(&solver)) < 1e-9);
}
