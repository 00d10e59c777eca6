/* What error control asks of the surface's heights after every step. `count` is the number of its nodes. */
#include <math.h>
#include <stdint.h>

#include "declarations.h"

/* A norm of the heights' derivative of this order, over order!: of its mean over the area, and of the nodes' spread
 * about that, weighted by `ripples`. `earlier` has a row of heights for each of the `ages`. */
static double derivative_size(const double *heights, const double *earlier, const double *ages, int order,
                              const double *shares, int64_t count, double ripples, double *restrict differences) {
    for (int64_t i = 0; i < count; i++) differences[i] = 0;
    for (int k = 0; k < order; k++) {
        double product = -ages[k];
        for (int other = 0; other < order; other++)
            if (other != k) product *= ages[other] - ages[k];
        for (int64_t i = 0; i < count; i++) differences[i] += (earlier[k * count + i] - heights[i]) / product;
    }
    double mean = 0, variance = 0;
    for (int64_t i = 0; i < count; i++) mean += shares[i] * differences[i];
    for (int64_t i = 0; i < count; i++) variance += (differences[i] - mean) * (differences[i] - mean) / count;
    return sqrt(mean * mean + ripples * ripples * variance);
}

/* `levels` has a row of the new heights, and one for each of the `ages`. `found` gets the largest and the least of the
 * new heights less each of `rows` rows of marks, and then the sizes of their derivatives from the second up. */
void differences(const double *levels, int64_t count, const double *ages, int earlier, const double *marks,
                 int64_t rows, const double *shares, double ripples, double *scratch, double *found) {
    for (int64_t row = 0; row < rows; row++, marks += count) {
        double high = -INFINITY, low = INFINITY;
        for (int64_t i = 0; i < count; i++) {
            const double offset = levels[i] - marks[i];
            if (offset > high || isnan(offset)) high = offset;
            if (offset < low || isnan(offset)) low = offset;
        }
        *found++ = high;
        *found++ = low;
    }
    for (int order = 2; order <= earlier; order++)
        *found++ = derivative_size(levels, levels + count, ages, order, shares, count, ripples, scratch);
}
