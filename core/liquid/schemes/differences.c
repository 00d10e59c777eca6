/* What error control asks of the surface's heights after every step. `count` is the number of its nodes. */
#include <math.h>
#include <stdint.h>

#include "declarations.h"

/* The largest and the least of the heights less the marks, for each of `rows` rows of marks. */
void extremes(const double *heights, const double *marks, int64_t rows, int64_t count, double *highs, double *lows) {
    for (int64_t row = 0; row < rows; row++, marks += count) {
        highs[row] = -INFINITY;
        lows[row] = INFINITY;
        for (int64_t i = 0; i < count; i++) {
            const double offset = heights[i] - marks[i];
            if (offset > highs[row] || isnan(offset)) highs[row] = offset;
            if (offset < lows[row] || isnan(offset)) lows[row] = offset;
        }
    }
}

/* A norm of the heights' derivative of this order, over order!: of its mean over the area, and of the nodes' spread
 * about that, weighted by `ripples`. `earlier` has a row of heights for each of the `ages`. */
double derivative_size(const double *heights, const double *earlier, const double *ages, int order,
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
