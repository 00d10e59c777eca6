/* Tensors that each belong to a few unknowns, such as those of one cell. An unknown of -1 is held at zero. */
#include <stdint.h>

typedef struct {
    int64_t count, width;
    const int64_t *unknowns; /* `width` for each block */
} Blocks;

void list_entries(const Blocks *blocks, int64_t *restrict rows, int64_t *restrict columns) {
    const int64_t width = blocks->width;
    for (const int64_t *own = blocks->unknowns; own < blocks->unknowns + blocks->count * width; own += width) {
        for (int64_t i = 0; i < width; i++) {
            for (int64_t j = 0; j < width; j++) {
                *rows++ = own[i];
                *columns++ = own[j];
            }
        }
    }
}

void add_vectors(const Blocks *blocks, const double *vectors, double factor, double *sum) {
    for (int64_t k = 0; k < blocks->count * blocks->width; k++)
        if (blocks->unknowns[k] >= 0) sum[blocks->unknowns[k]] += factor * vectors[k];
}

void add_products(const Blocks *blocks, const double *matrices, const double *x, double *sum) {
    const int64_t width = blocks->width;
    double local[width];
    for (const int64_t *own = blocks->unknowns; own < blocks->unknowns + blocks->count * width; own += width) {
        for (int64_t j = 0; j < width; j++) local[j] = own[j] >= 0 ? x[own[j]] : 0;
        for (int64_t i = 0; i < width; i++, matrices += width) {
            double product = 0;
#pragma GCC unroll 6
            for (int64_t j = 0; j < width; j++) product += matrices[j] * local[j];
            if (own[i] >= 0) sum[own[i]] += product;
        }
    }
}
