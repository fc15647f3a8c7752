// Reads c, A, G, b and h, and writes the status, the best time of some solves, the iterations and x. All are doubles.
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "qoco_custom.h"

#define READ(field) (fread(work.field, sizeof work.field, 1, stdin) == 1)

static Workspace work;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(int count, char **arguments) {
    set_default_settings(&work);
    load_data(&work);
    if (count != 2 || !(READ(c) && READ(A) && READ(G) && READ(b) && READ(h))) return 1;
    static Workspace loaded;
    loaded = work;
    double best = 1e30;
    for (int repeats = atoi(arguments[1]); repeats > 0; repeats--) {
        work = loaded;
        double start = now();
        qoco_custom_solve(&work);
        double seconds = now() - start;
        if (seconds < best) best = seconds;
    }
    double figures[] = {work.sol.status, best, work.sol.iters};
    fwrite(figures, sizeof figures, 1, stdout);
    fwrite(work.sol.x, sizeof work.sol.x, 1, stdout);
    return 0;
}
