/* Flies the aircraft to a pitch of 10 degrees, and fails unless it gets there within its bounds. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "pitch.h"

static const float A[4][4] = {
    {0.999f, -3.008f, -0.113f, -1.608f},
    {0.0f, 0.986f, 0.048f, 0.0f},
    {0.0f, 2.083f, 1.009f, 0.0f},
    {0.0f, 0.053f, 0.05f, 1.0f},
};
static const float B[4][2] = {{-0.08f, -0.635f}, {-0.029f, -0.014f}, {-0.868f, -0.092f}, {-0.022f, -0.002f}};

static int fail(const char *why) {
    fprintf(stderr, "error: %s\n", why);
    return 1;
}

int main(void) {
    float state[4] = {0}, input[2] = {0};
    if (pitch_step(state, 10, input) != PITCH_FAILED) return fail("an empty controller answered");
    if (!pitch_init(200)) return fail("the controller was not built");

    for (int step = 0; step < 60; step++) {
        if (pitch_step(state, 10, input) != PITCH_OPTIMAL) return fail("a step was not solved");
        float next[4];
        for (int i = 0; i < 4; i++) {
            next[i] = B[i][0] * input[0] + B[i][1] * input[1];
            for (int j = 0; j < 4; j++) next[i] += A[i][j] * state[j];
        }
        memcpy(state, next, sizeof state);
        if (fabsf(input[0]) > 25 || fabsf(input[1]) > 25) return fail("an input is out of bounds");
        if (fabsf(state[1]) > 0.501f) return fail("the angle of attack is out of bounds");
    }
    printf("pitch %.3f degrees after 3 s, from a controller of %zu bytes\n", state[3], pitch_bytes());
    return fabsf(state[3] - 10) < 0.05f ? 0 : fail("the pitch missed its target");
}
