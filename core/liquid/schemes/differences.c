/* What error control asks of the surface's heights after every step. `count` is the number of its nodes. */
#include <math.h>
#include <stdint.h>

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
 * about that, weighted by `ripples`. The earlier levels' heights are `stride` apart, and these `ages` old. */
double derivative_size(const double *heights, const double *earlier, int64_t stride, const double *ages, int order,
                       const double *shares, int64_t count, double ripples) {
    double weights[order], differences[count], mean = 0, variance = 0;
    for (int k = 0; k < order; k++) {
        double product = -ages[k];
        for (int other = 0; other < order; other++)
            if (other != k) product *= ages[other] - ages[k];
        weights[k] = 1 / product;
    }
    for (int64_t i = 0; i < count; i++) {
        differences[i] = 0;
        for (int k = 0; k < order; k++) differences[i] += weights[k] * (earlier[k * stride + i] - heights[i]);
        mean += shares[i] * differences[i];
    }
    for (int64_t i = 0; i < count; i++) variance += (differences[i] - mean) * (differences[i] - mean) / count;
    return sqrt(mean * mean + ripples * ripples * variance);
}
