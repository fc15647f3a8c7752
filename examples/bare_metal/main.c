/*
 * Flies the aircraft to a pitch of 10 degrees, and fails unless it gets there within its bounds.
 * The controller has no heap and no std. `.ci/embedded` builds it, starting with
 *
 *     splitgen export pitch.sg --c DIR --features core
 */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "pitch.h"
#include "pitch_memory.h"

#define MATRIX(values, rows, cols) {values, rows * cols, rows, cols, AIRCRAFT_ROW_MAJOR, AIRCRAFT_WHOLE}

static const float A[4 * 4] = {
    0.999f, -3.008f, -0.113f, -1.608f,
    0.0f,   0.986f,  0.048f,  0.0f,
    0.0f,   2.083f,  1.009f,  0.0f,
    0.0f,   0.053f,  0.05f,   1.0f,
};
static const float B[4 * 2] = {-0.08f, -0.635f, -0.029f, -0.014f, -0.868f, -0.092f, -0.022f, -0.002f};
static const float C[2 * 4] = {0, 1, 0, 0, 0, 0, 0, 1};
static const float Q[4 * 4] = {[5] = 100, [15] = 100}, R[2 * 2] = {0.01f, 0, 0, 0.01f};
static const float Y_MAX[2] = {0.5f, 100}, REST[4] = {0}, TARGET[4] = {0, 0, 0, 10};

static const aircraft_data PLANT = {
    .A = MATRIX(A, 4, 4),
    .B = MATRIX(B, 4, 2),
    .C = MATRIX(C, 2, 4),
    .Q = MATRIX(Q, 4, 4),
    .R = MATRIX(R, 2, 2),
    .y_max = {Y_MAX, 2},
    .start = {REST, 4},
    .target = {TARGET, 4},
};

static aircraft_memory memory;

static int fail(const char *why) {
    fprintf(stderr, "error: %s\n", why);
    return 1;
}

int main(void) {
    float state[4] = {0}, inputs[2 * 10];
    aircraft_solver *solver;
    aircraft_settings settings;
    if (aircraft_init(&memory, sizeof memory, &solver)) return fail(aircraft_message(solver));
    if (aircraft_solve(solver) != AIRCRAFT_MISUSE) return fail("an empty controller answered");

    aircraft_get_settings(solver, &settings);
    settings.max_iterations = 200;
    if (aircraft_set_settings(solver, &settings) || aircraft_build(solver, &PLANT)) return fail(aircraft_message(solver));

    for (int step = 0; step < 60; step++) {
        if (aircraft_set_start(solver, state, 4) || aircraft_solve(solver) ||
            aircraft_get_u(solver, inputs, 2 * 10) || aircraft_shift(solver)) {
            return fail(aircraft_message(solver));
        }
        float next[4];
        for (int i = 0; i < 4; i++) {
            next[i] = B[2 * i] * inputs[0] + B[2 * i + 1] * inputs[1];
            for (int j = 0; j < 4; j++) next[i] += A[4 * i + j] * state[j];
        }
        memcpy(state, next, sizeof state);
        if (fabsf(inputs[0]) > 25 || fabsf(inputs[1]) > 25) return fail("an input is out of bounds");
        if (fabsf(state[1]) > 0.501f) return fail("the angle of attack is out of bounds");
    }
    printf("pitch %.3f degrees after 3 s, from a controller of %zu bytes\n", state[3], sizeof memory);
    return fabsf(state[3] - 10) < 0.05f ? 0 : fail("the pitch missed its target");
}
