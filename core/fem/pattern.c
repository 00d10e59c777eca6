/* A sparse matrix, given as a list of entries, times a vector. */
#include <stdint.h>

typedef struct {
    int32_t row, column, source; /* `source` is the entry's place among the values */
} Entry;

void multiply(int64_t count, const Entry *entries, const double *values, const double *x, double *y, int transposed) {
    for (const Entry *e = entries; e < entries + count; e++)
        y[transposed ? e->column : e->row] += values[e->source] * x[transposed ? e->row : e->column];
}
