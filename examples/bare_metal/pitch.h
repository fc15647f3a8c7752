/* The functions of src/lib.rs. */
#ifndef PITCH_H
#define PITCH_H

#include <stdbool.h>
#include <stddef.h>

typedef enum { PITCH_OPTIMAL, PITCH_USABLE, PITCH_FAILED } pitch_outcome;

size_t pitch_bytes(void);
bool pitch_init(size_t max_iterations);
pitch_outcome pitch_step(const float state[static 4], float pitch, float input[static 2]);

#endif
