/* Tensors that each belong to a few unknowns, such as those of one cell. An unknown of -1 is held at zero. */
#include <stdint.h>

#include "declarations.h"

/* `unknowns` has `width` for each of `count` blocks. */
void list_entries(const int64_t *unknowns, int64_t count, int64_t width, int64_t *restrict rows,
                  int64_t *restrict columns) {
    for (const int64_t *own = unknowns; own < unknowns + count * width; own += width) {
        for (int64_t i = 0; i < width; i++) {
            for (int64_t j = 0; j < width; j++) {
                *rows++ = own[i];
                *columns++ = own[j];
            }
        }
    }
}

void add_vectors(const int64_t *unknowns, int64_t size, const double *vectors, double factor, double *sum) {
    for (int64_t k = 0; k < size; k++)
        if (unknowns[k] >= 0) sum[unknowns[k]] += factor * vectors[k];
}

static inline void products(const int64_t *unknowns, int64_t count, int64_t width, const double *matrices,
                            const double *x, double *restrict local, double *sum) {
    for (const int64_t *own = unknowns; own < unknowns + count * width; own += width) {
        for (int64_t j = 0; j < width; j++) local[j] = own[j] >= 0 ? x[own[j]] : 0;
        for (int64_t i = 0; i < width; i++, matrices += width) {
            double product = 0;
            for (int64_t j = 0; j < width; j++) product += matrices[j] * local[j];
            if (own[i] >= 0) sum[own[i]] += product;
        }
    }
}

/* `local` has room for one block's part of x. A triangle's width is spelt out, so that its part stays in registers. */
void add_products(const int64_t *unknowns, int64_t count, int64_t width, const double *matrices, const double *x,
                  double *local, double *sum) {
    if (width == 6)
        products(unknowns, count, 6, matrices, x, (double[6]){0}, sum);
    else
        products(unknowns, count, width, matrices, x, local, sum);
}
