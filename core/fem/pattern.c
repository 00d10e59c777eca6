/* A sparse matrix, given as a list of entries, times a vector. */
#include <stdint.h>

#include "declarations.h"

void multiply(const Entry *entries, int64_t count, const double *values, const double *x, double *y, int transposed) {
    if (transposed) {
        for (const Entry *e = entries; e < entries + count; e++) y[e->column] += values[e->source] * x[e->row];
        return;
    }
    /* Entries of one row mostly stand together, and summing them in a register spares a wait on memory for each. */
    for (const Entry *e = entries; e < entries + count;) {
        const int32_t row = e->row;
        double sum = 0;
        for (; e < entries + count && e->row == row; e++) sum += values[e->source] * x[e->column];
        y[row] += sum;
    }
}
