/* The C interface of bindings.sg: answers with a closed form, each misuse, and two threads. */
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bindings.h"
#include "bindings_memory.h"

#define CHECK(holds) check((holds), __LINE__, #holds)
#define NEAR(found, expected) CHECK(fabs((found) - (expected)) < 1e-4)
#define OK(call) CHECK((call) == 0)
/* The call fails with this code, and the message has this text. */
#define FAILS(model, call, code, text) CHECK((call) == (code) && strstr(model##_message(solver), text))

static void check(int holds, int line, const char *text) {
    if (holds) return;
    fprintf(stderr, "test.c:%d: failed: %s\n", line, text);
    exit(1);
}

/* Minimise 2x² + xy + y² − x − y with x + y ≤ u. Free, the answer is (1, 3)/7. */
static const size_t UPPER_STARTS[] = {0, 1, 3}, UPPER_ROWS[] = {0, 0, 1}, STARTS[] = {0, 1, 2}, ROWS[] = {0, 0};
static const double UPPER[] = {4, 1, 2}, ONES[] = {1, 1}, COST[] = {-1, -1}, LOW[] = {-INFINITY}, HIGH[] = {9};
static const qp_data BOWL = {
    .P = {2, 2, UPPER_STARTS, 3, UPPER_ROWS, 3, UPPER, 3, QP_UPPER_TRIANGLE},
    .q = {COST, 2},
    .A = {1, 2, STARTS, 3, ROWS, 2, ONES, 2, QP_WHOLE},
    .l = {LOW, 1},
    .u = {HIGH, 1},
};

static qp_solver *bowl(void) {
    qp_solver *solver;
    OK(qp_new(&solver));
    OK(qp_build(solver, &BOWL));
    return solver;
}

/* With the bound active, the answer is (1, 3)u/4 and the multiplier 1 − 7u/4. */
static void check_bound(qp_solver *solver, double u) {
    double x[2], y;
    OK(qp_set_u(solver, &u, 1));
    OK(qp_solve(solver));
    OK(qp_get_x(solver, x, 2));
    OK(qp_get_dual_limits(solver, &y, 1));
    NEAR(x[0], u / 4), NEAR(x[1], 3 * u / 4), NEAR(y, 1 - 7 * u / 4);
}

static void it_solves_and_reports(void) {
    qp_solver *solver = bowl();
    qp_report report;
    char text[8];
    OK(qp_solve(solver));
    OK(qp_get_report(solver, &report));
    CHECK(report.status == QP_STATUS_SOLVED && report.primal_residual <= 1e-6 && report.gap <= 1e-6);
    NEAR(report.objective, -2.0 / 7);
    check_bound(solver, 0.2);
    OK(qp_explain(solver, text, sizeof text));
    CHECK(strlen(text) == 7 && strncmp(text, "Qp", 2) == 0);

    OK(qp_set_l(solver, HIGH, 1));
    FAILS(qp, qp_solve(solver), QP_UNSOLVED, "infeasible");
    OK(qp_get_report(solver, &report));
    CHECK(report.status == QP_STATUS_INFEASIBLE);
    OK(qp_reset(solver));
    OK(qp_get_report(solver, &report));
    CHECK(report.status == QP_STATUS_NOT_SOLVED);
    OK(qp_free(solver));
}

static void settings_hold_from_before_the_build(void) {
    qp_solver *solver;
    qp_settings settings;
    qp_report report;
    OK(qp_new(&solver));
    OK(qp_get_settings(solver, &settings));
    CHECK(settings.tolerance == 1e-6 && settings.max_iterations == 100000 && isinf(settings.time_limit));
    CHECK(settings.threads == 1 && !settings.verbose);
    settings.time_limit = 0;
    OK(qp_set_settings(solver, &settings));
    OK(qp_build(solver, &BOWL));
    OK(qp_set_u(solver, &(double){0.2}, 1));
    FAILS(qp, qp_solve(solver), QP_UNSOLVED, "time limit");
    OK(qp_reset(solver));

    settings.time_limit = INFINITY, settings.max_iterations = 0;
    OK(qp_set_settings(solver, &settings));
    settings.tolerance = NAN;
    FAILS(qp, qp_set_settings(solver, &settings), QP_DATA_ERROR, "`tolerance`");
    CHECK(qp_solve(solver) == QP_UNSOLVED);
    OK(qp_get_report(solver, &report));
    CHECK(report.status == QP_STATUS_ITERATION_LIMIT && report.iterations == 0);
    OK(qp_free(solver));

    solver = bowl();
    OK(qp_set_u(solver, &(double){0.2}, 1));
    settings.tolerance = 1e-6, settings.max_iterations = 100, settings.max_work = 1;
    OK(qp_set_settings(solver, &settings));
    CHECK(qp_solve(solver) == QP_UNSOLVED);
    OK(qp_get_report(solver, &report));
    CHECK(report.status == QP_STATUS_WORK_LIMIT && report.work > 0);
    OK(qp_free(solver));
}

static void a_refused_value_changes_nothing(void) {
    qp_solver *solver = bowl();
    const double nan[] = {1, NAN};
    const size_t far[] = {0, 5}, falling[] = {0, 3, 2};
    double x[3] = {7, 7, 7};
    size_t rows;
    qp_report report;
    qp_sparse a = BOWL.A;
    OK(qp_solve(solver));

    FAILS(qp, qp_set_q(solver, NULL, 2), QP_DATA_ERROR, "`q` has a null pointer");
    FAILS(qp, qp_set_q(solver, (const void *)((const char *)x + 1), 2), QP_DATA_ERROR, "`q` has a misaligned");
    FAILS(qp, qp_set_q(solver, ONES, 1), QP_DATA_ERROR, "`q` has length 1, expected 2");
    FAILS(qp, qp_set_q(solver, ONES, SIZE_MAX), QP_DATA_ERROR, "`q` has a length");
    FAILS(qp, qp_set_q(solver, nan, 2), QP_DATA_ERROR, "`q` has NaN at index 1");
    FAILS(qp, qp_start_x(solver, nan, 2), QP_DATA_ERROR, "`x` has NaN");
    a.rowidx = far;
    FAILS(qp, qp_set_A(solver, a), QP_DATA_ERROR, "`A` is not a valid CSC matrix: rowidx[1]");
    a = BOWL.A, a.colptr = falling;
    FAILS(qp, qp_set_A(solver, a), QP_DATA_ERROR, "`A` is not a valid CSC matrix: colptr[2]");
    a = BOWL.A, a.colptr_len = 2;
    FAILS(qp, qp_set_A(solver, a), QP_DATA_ERROR, "`A` is not a valid CSC matrix: colptr has length 2");
    a = BOWL.A, a.values = NULL;
    FAILS(qp, qp_set_A(solver, a), QP_DATA_ERROR, "`A` has a null pointer");
    a = BOWL.A, a.part = 3;
    FAILS(qp, qp_set_A(solver, a), QP_DATA_ERROR, "`A` has a `part`");
    a = BOWL.P, a.part = QP_WHOLE;
    FAILS(qp, qp_set_P(solver, a), QP_DATA_ERROR, "`P` is not symmetric");
    FAILS(qp, qp_get_x(solver, x, 3), QP_DATA_ERROR, "`x` has length 3, expected 2");
    FAILS(qp, qp_get_x(solver, NULL, 2), QP_DATA_ERROR, "`x` has a null pointer");
    FAILS(qp, qp_shape_x(solver, &rows, NULL), QP_DATA_ERROR, "`cols`");
    FAILS(qp, qp_get_report(solver, NULL), QP_DATA_ERROR, "`report`");
    FAILS(qp, qp_set_settings(solver, NULL), QP_DATA_ERROR, "`settings`");
    FAILS(qp, qp_explain(solver, NULL, 9), QP_DATA_ERROR, "`text`");
    FAILS(qp, qp_build(solver, &BOWL), QP_MISUSE, "built already");

    CHECK(x[0] == 7);
    OK(qp_get_report(solver, &report));
    CHECK(report.status == QP_STATUS_SOLVED);
    check_bound(solver, 0.2);
    OK(qp_free(solver));
}

static void a_null_or_empty_solver_is_an_error(void) {
    qp_solver *solver = NULL;
    qp_data data = BOWL;
    FAILS(qp, qp_solve(solver), QP_MISUSE, "null");
    CHECK(qp_new(NULL) == QP_MISUSE);
    OK(qp_free(solver));

    OK(qp_new(&solver));
    FAILS(qp, qp_build(solver, NULL), QP_DATA_ERROR, "`data`");
    data.u.len = 0;
    FAILS(qp, qp_build(solver, &data), QP_DATA_ERROR, "`u` has length 0, expected 1");
    FAILS(qp, qp_solve(solver), QP_MISUSE, "build it first");
    OK(qp_build(solver, &BOWL));
    check_bound(solver, 0.2);
    OK(qp_free(solver));
}

static void a_matrix_comes_in_either_order(void) {
    const double rows[2][3] = {{1, 2, 3}, {4, 5, 6}}, columns[] = {1, 4, 2, 5, 3, 6};
    clip_matrix_data data = {4, {&rows[0][0], 6, 2, 3, CLIP_MATRIX_ROW_MAJOR, CLIP_MATRIX_WHOLE}, 2.5, 2};
    clip_matrix_solver *solver;
    OK(clip_matrix_new(&solver));
    OK(clip_matrix_build(solver, &data));
    for (int pass = 0; pass < 2; pass++) {
        double x[6], y[6], share[4], level;
        size_t shape[2];
        OK(clip_matrix_solve(solver));
        OK(clip_matrix_get_x(solver, x, 6));
        OK(clip_matrix_get_dual_ceiling(solver, y, 6));
        OK(clip_matrix_get_share(solver, share, 4));
        OK(clip_matrix_get_level(solver, &level));
        OK(clip_matrix_shape_dual_ceiling(solver, &shape[0], &shape[1]));
        for (int k = 0; k < 6; k++) NEAR(x[k], fmin(columns[k], 2.5)), NEAR(y[k], fmax(columns[k] - 2.5, 0));
        NEAR(share[3], 0.5), NEAR(level, 2.5), CHECK(shape[0] == 2 && shape[1] == 3);
        data.target.values = columns, data.target.order = CLIP_MATRIX_COLUMN_MAJOR;
        OK(clip_matrix_set_target(solver, data.target));
    }
    data.target.order = 0;
    FAILS(clip_matrix, clip_matrix_set_target(solver, data.target), CLIP_MATRIX_DATA_ERROR, "`target` has an `order`");
    data.target.order = CLIP_MATRIX_ROW_MAJOR, data.target.rows = 3;
    FAILS(clip_matrix, clip_matrix_set_target(solver, data.target), CLIP_MATRIX_DATA_ERROR, "length 6, expected 9");
    data.target.cols = 2;
    FAILS(clip_matrix, clip_matrix_set_target(solver, data.target), CLIP_MATRIX_DATA_ERROR, "3×2, expected 2×3");
    FAILS(clip_matrix, clip_matrix_set_total(solver, -1), CLIP_MATRIX_DATA_ERROR, "`total` is -1");
    OK(clip_matrix_free(solver));
}

static void it_lives_in_the_callers_memory_at_any_alignment(void) {
    /* On the heap, so that valgrind sees a write past the end. */
    char *block = malloc(sizeof(walk_memory) + 1);
    const float start = 2.5f;
    walk_data data = {{&start, 1}, -1};
    float x[5];
    walk_solver *solver;
    FAILS(walk, walk_init(block, sizeof(walk_memory) - 1, &solver), WALK_NO_MEMORY, "memory");
    CHECK(solver == NULL && walk_init(NULL, sizeof(walk_memory), &solver) == WALK_NO_MEMORY);
    OK(walk_init(block + 1, sizeof(walk_memory), &solver));
    FAILS(walk, walk_build(solver, &data), WALK_DATA_ERROR, "`stride`");
    data.stride = 1;
    OK(walk_build(solver, &data));
    OK(walk_solve(solver));
    OK(walk_shift(solver));
    OK(walk_get_x(solver, x, 5));
    CHECK(fabsf(x[0] - 1.5f) < 1e-3f && fabsf(x[1] - 0.5f) < 1e-3f && fabsf(x[2]) < 1e-3f);
    OK(walk_free(solver));
    FAILS(walk, walk_solve(solver), WALK_MISUSE, "freed");
    OK(walk_free(solver));
    free(block);
}

static void indices_arrays_and_outputs(void) {
    const double numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
    size_t zeros[] = {3};
    const copies_matrix fixed[] = {
        {numbers, 6, 2, 3, COPIES_COLUMN_MAJOR, COPIES_WHOLE},
        {numbers + 6, 6, 2, 3, COPIES_COLUMN_MAJOR, COPIES_WHOLE},
    };
    const copies_vector lines[] = {{numbers, 3}, {numbers + 3, 3}, {NULL, 3}};
    const copies_data data = {{zeros, 1}, {fixed, 2}, {lines, 2}};
    double x[12], y[6], doubled[3], total;
    copies_solver *solver;
    OK(copies_new(&solver));
    FAILS(copies, copies_build(solver, &data), COPIES_DATA_ERROR, "`zeros");
    zeros[0] = 1;
    OK(copies_build(solver, &data));
    FAILS(copies, copies_set_fixed(solver, fixed, 1), COPIES_DATA_ERROR, "`fixed` has length 1, expected 2");
    FAILS(copies, copies_set_lines(solver, lines + 1, 2), COPIES_DATA_ERROR, "`lines` has a null pointer");
    FAILS(copies, copies_start_y(solver, lines, 1), COPIES_DATA_ERROR, "`y`");
    OK(copies_solve(solver));
    OK(copies_get_x(solver, x, 12));
    OK(copies_get_y(solver, y, 6));
    OK(copies_get_doubled(solver, doubled, 3));
    OK(copies_get_total(solver, &total));
    for (int k = 0; k < 12; k++) NEAR(x[k], k), NEAR(y[k / 2], k / 2);
    NEAR(doubled[0], 2), NEAR(doubled[1], 0), NEAR(total, 2);
    OK(copies_free(solver));
}

/* With one unknown, x = ab/(a² + w), here 6/5. */
static void gradients_go_to_the_buffers_that_are_given(void) {
    const double a = 2, b = 3, one = 1;
    const fit_matrix pull = {ONES, 2, 1, 2, FIT_ROW_MAJOR, FIT_WHOLE}, pulls[] = {pull, pull};
    const fit_data data = {{1, 1, STARTS, 2, ROWS, 1, &a, 1, FIT_WHOLE}, {&b, 1}, {pulls, 2}, 1, 9};
    const fit_seeds seeds = {.x = {&one, 1}, .level = 1};
    double by_a = 7, by_weight;
    fit_gradients gradients = {.a = {&by_a, 1}, .weight = {&by_weight, 2}, .is_degenerate = 1};
    fit_solver *solver;
    OK(fit_new(&solver));
    OK(fit_build(solver, &data));
    FAILS(fit, fit_backward(solver, &seeds, &gradients), FIT_DATA_ERROR, "solve");
    OK(fit_solve(solver));
    FAILS(fit, fit_backward(solver, NULL, &gradients), FIT_DATA_ERROR, "`seeds`");
    FAILS(fit, fit_backward(solver, &seeds, &gradients), FIT_DATA_ERROR, "`weight` has length 2, expected 1");
    CHECK(by_a == 7);
    gradients.weight.len = 1;
    OK(fit_backward(solver, &seeds, &gradients));
    NEAR(by_a, 2 * -9.0 / 25), NEAR(by_weight, 2 * -6.0 / 25), CHECK(!gradients.is_degenerate);
    OK(fit_free(solver));
}

static void every_name_has_a_spelling(void) {
    const status_data data = {
        .lambda = 0, .lambda_ = 1, .class_ = 2, .int_ = 3, .u03bb = 4, .u00b5 = 5, .u03bc = 6, .u005f_x = 7, .cls = 8,
    };
    double none[9], value;
    status_solver *solver;
    OK(status_new(&solver));
    OK(status_build(solver, &data));
    FAILS(status, status_set_u03bb(solver, NAN), STATUS_DATA_ERROR, "`λ`");
    OK(status_solve(solver));
    OK(status_get_None(solver, none, 9));
    OK(status_get_float(solver, &value));
    for (int k = 0; k < 9; k++) NEAR(none[k], k);
    NEAR(value, 1);
    OK(status_free(solver));
}

static void *sweep(void *step) {
    qp_solver *solver = bowl();
    for (int k = 1; k <= 10; k++) check_bound(solver, k * *(const double *)step);
    OK(qp_free(solver));
    return NULL;
}

static void two_solvers_run_on_two_threads(void) {
    double steps[] = {0.05, -0.3};
    pthread_t threads[2];
    for (int k = 0; k < 2; k++) OK(pthread_create(&threads[k], NULL, sweep, &steps[k]));
    for (int k = 0; k < 2; k++) OK(pthread_join(threads[k], NULL));
}

int main(void) {
    it_solves_and_reports();
    settings_hold_from_before_the_build();
    a_refused_value_changes_nothing();
    a_null_or_empty_solver_is_an_error();
    a_matrix_comes_in_either_order();
    it_lives_in_the_callers_memory_at_any_alignment();
    indices_arrays_and_outputs();
    gradients_go_to_the_buffers_that_are_given();
    every_name_has_a_spelling();
    two_solvers_run_on_two_threads();
    puts("the C interface passed");
    return 0;
}
