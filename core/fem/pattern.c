/* A sparse matrix, given as a list of entries, times a vector. */
#include <stdint.h>

#include "declarations.h"

void multiply(const Pattern *pattern, const double *values, const double *x, double *restrict y, int transposed) {
    const Entry *entries = pattern->entries, *end = entries + pattern->count;
    for (int64_t i = 0; i < pattern->size; i++) y[i] = 0;
    if (transposed) {
        for (const Entry *e = entries; e < end; e++) y[e->column] += values[e->source] * x[e->row];
        return;
    }
    /* Entries of one row mostly stand together, and summing them in a register spares a wait on memory for each. */
    for (const Entry *e = entries; e < end;) {
        const int32_t row = e->row;
        double sum = 0;
        for (; e < end && e->row == row; e++) sum += values[e->source] * x[e->column];
        y[row] += sum;
    }
}
