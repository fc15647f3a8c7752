//! `index` data: gathers, `scatter`, slices of unequal lengths, and bad indices.

use splitgen::problem;
use splitgen_tests::{DMatrix, Random, allocations, assert_close};

use crate::{CLOSE, tight};

problem! {
    Picks {
        index row[k];
        index column[k];
        param M0: matrix[m, n];
        param S: sparse[m, n];
        var M: matrix[m, n];
        var pairs: vector[k];
        var rows: matrix[k, n];
        var columns: matrix[m, k];
        var sums: matrix[m, 3];
        var sparse_rows: vector[k];

        let first = M[.., 0];
        subject to {
            M == M0;
            pairs == M[row, column] + first[(row + 1) % m];
            rows == M[row, ..];
            columns == M[.., column];
            sums[.., 0] == scatter(pairs, row, m);
            sums[.., 1] == scatter(1, row, m);
            for i in 0..m { sums[i, 2] == sum(pairs[j] for j in 0..k if row[j] == i); }
            sparse_rows == S[row, ..] * M[0, ..];
        }
        output grouped = scatter(rows, row, m);
        output chosen = first[[2, 0]];
    }
}

#[test]
fn gathers_and_scatters_have_their_values() {
    let (mut random, row, column) = (Random::new(3), [2, 0, 2, 3, 2], vec![1, 1, 0, 2, 1]);
    let (m, s) = (random.matrix(4, 3), random.matrix(4, 3));
    let builder = Picks::builder().row(row).column(&column).M0(&m).S(&s);
    let mut solver = builder.settings(tight()).build().unwrap();
    assert_eq!(allocations(|| assert!(solver.solve().is_ok())), 0);

    let pairs: Vec<_> = (0..5).map(|j| m[(row[j], column[j])] + m[((row[j] + 1) % 4, 0)]).collect();
    assert_close(solver.pairs().as_slice(), &pairs, CLOSE);
    assert_close(solver.rows().as_slice(), m.select_rows(&row).as_slice(), CLOSE);
    assert_close(solver.columns().as_slice(), m.select_columns(&column).as_slice(), CLOSE);
    let (totals, counts) =
        ([pairs[1], 0.0, pairs[0] + pairs[2] + pairs[4], pairs[3]], [1.0, 0.0, 3.0, 1.0]);
    assert_close(solver.sums().as_slice(), &[totals, counts, totals].concat(), CLOSE);
    let image = s.select_rows(&row) * m.row(0).transpose();
    assert_close(solver.sparse_rows().as_slice(), image.as_slice(), CLOSE);
    let grouped = DMatrix::from_fn(4, 3, |i, j| counts[i] * m[(i, j)]);
    assert_close(solver.grouped().as_slice(), grouped.as_slice(), CLOSE);
    assert_close(solver.chosen().as_slice(), &[m[(2, 0)], m[(0, 0)]], CLOSE);
}

problem! {
    Shrink {
        index start[count + 1];
        param target: vector[n];
        param weight: nonneg vector[count];
        var x: vector[n];
        var y: vector[n];
        var z: vector[n];

        let part(v, g) = v[start[g]..start[g + 1]];
        minimize 0.5 * (sum_squares(x - target) + sum_squares(y - target) + sum_squares(z - target))
            + sum(weight[g] * norm2(part(x, g)) for g in 0..count);
        subject to {
            for g in 0..count {
                ball: norm2(pos(part(y, g))) <= weight[g];
                cap: part(z, g) <= weight[g];
            }
        }
    }
}

/// The groups leave out the first and last entries, and one is empty.
#[test]
fn groups_of_unequal_sizes_each_get_their_own_prox() {
    let (target, weight) = ([7.0, 3.0, 4.0, 0.5, 1.0, 2.0, 2.0, 9.0], [2.5, 1.0, 1.0, 1.0]);
    let builder = Shrink::builder().start([1, 3, 3, 4, 7]).target(target).weight(weight);
    let mut solver = builder.settings(tight()).build().unwrap();
    solver.solve().unwrap();
    assert!(Shrink::PLAN.contains("the prox of Norm2, on x itself"));
    let third = 1.0 / 3.0;
    let x = [7.0, 1.5, 2.0, 0.0, 2.0 * third, 4.0 * third, 4.0 * third, 9.0];
    assert_close(solver.x().as_slice(), &x, CLOSE);
    let y = [7.0, 1.5, 2.0, 0.5, third, 2.0 * third, 2.0 * third, 9.0];
    assert_close(solver.y().as_slice(), &y, CLOSE);
    assert_close(solver.dual_ball().as_slice(), &[2.5, 0.0, 0.0, 2.0], CLOSE);
    assert_close(solver.dual_cap().as_slice(), &[0.5, 1.5, 0.0, 0.0, 1.0, 1.0], CLOSE);
}

#[test]
fn a_bad_index_is_an_error_that_names_its_place() {
    let error = |start: &[usize]| {
        let builder = Shrink::builder().start(start).target([0.0; 4]).weight([1.0; 2]);
        builder.build().unwrap_err().to_string()
    };
    let range = "the range in `v[start[g]..start[g + 1]]`";
    assert_eq!(
        error(&[0, 2, 5]),
        format!("`start` has 5 at index 2: {range} goes past the n entries")
    );
    assert_eq!(
        error(&[0, 3, 2]),
        format!("`start` has 2 at index 2: {range} ends before it starts")
    );
    assert_eq!(error(&[0, 4]), "`start` has length 2, expected 3");
    assert!(error(&[0, 1, usize::MAX]).ends_with("at index 2: no index can be 2³¹ or more"));
}

problem! {
    Inline {
        index tail[4];
        index head[4];
        index start[3];
        param supply: vector[3];
        param limit: vector[4];
        var flow: vector[4];
        var price: vector[3];

        minimize sum_squares(flow) + sum_squares(price - 2)
            + sum(norm_inf(price[start[g]..start[g + 1]]) for g in 0..2);
        subject to {
            scatter(flow, tail, 3) - scatter(flow, head, 3) == supply;
            tight: price[tail] <= limit;
        }
    }
}

/// Three arcs go round a triangle, and a fourth doubles the first.
#[test]
fn literal_sizes_need_no_heap() {
    let mut solver = Inline::EMPTY;
    let builder = Inline::builder().tail([0, 1, 2, 0]).head([1, 2, 0, 1]).start([0, 1, 3]);
    let builder = builder.supply([5.0, -5.0, 0.0]).limit([3.0, 9.0, 9.0, 1.0]).settings(tight());
    let run = || {
        builder.build_in(&mut solver).unwrap();
        solver.solve().unwrap();
    };
    assert_eq!(allocations(run), 0);
    assert_close(solver.flow().as_slice(), &[2.0, -1.0, -1.0, 2.0], CLOSE);
    assert_close(solver.price().as_slice(), &[1.0, 1.75, 1.75], CLOSE);
    assert_close(solver.dual_tight().as_slice(), &[0.0, 0.0, 0.0, 1.0], CLOSE);
}
