/* LU of a banded matrix, for systems too small for a general sparse solver to pay.
 *
 * LAPACK's banded LU always pivots and works on the whole band. This one swaps rows only when it must,
 * skips zeros, and keeps just the rows under elimination in a window that stays in the cache.
 *
 * Step k writes its multipliers and then its row of U to `factors`, and a Step that describes them.
 */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define LANES 8
#define THRESHOLD 0.01 /* a pivot this share of its column's largest entry is good enough */

typedef double Lanes __attribute__((vector_size(LANES * sizeof(double))));

typedef struct {
    int64_t size, width;
    const int32_t *starts;  /* where each row begins among the entries */
    const int32_t *columns; /* of each entry */
    const int32_t *sources; /* each entry's place among the values */
    const int32_t *lowest;  /* for each column, the last row with an entry in it or to its left */
} Layout;

typedef struct {
    int32_t pivot, below, across;
} Step;

static int64_t rounded_down(int64_t column) { return column & ~(int64_t)(LANES - 1); }

/* Returns 0, 1 for a singular matrix, or 2 if memory ran out. */
int factorise(const Layout *layout, const double *values, double *factors, Step *steps) {
    const int64_t size = layout->size, width = layout->width, slots = width + 1;
    const int64_t stride = rounded_down(3 * width + 3 * LANES);
    double *window = aligned_alloc(sizeof(Lanes), (slots + 1) * stride * sizeof(double));
    double **rows = malloc(size * sizeof(double *)); /* rows[i][j] is the entry in row i and column j */
    int64_t *ends = malloc(size * sizeof(int64_t));
    int outcome = window && rows && ends ? 0 : 2;

    for (int64_t k = 0, loaded = 0; k < size && !outcome; k++) {
        const int64_t last = layout->lowest[k];
        for (; loaded <= last; loaded++) {
            double *slot = memset(window + (loaded % slots) * stride, 0, stride * sizeof(double));
            double *row = rows[loaded] = slot - rounded_down(loaded - width);
            int64_t end = loaded + 1;
            for (int32_t e = layout->starts[loaded]; e < layout->starts[loaded + 1]; e++) {
                row[layout->columns[e]] += values[layout->sources[e]];
                end = layout->columns[e] >= end ? layout->columns[e] + 1 : end;
            }
            ends[loaded] = end;
        }

        double *multipliers = factors, largest = 0;
        int64_t pivot = k;
        for (int64_t i = k + 1; i <= last; i++) {
            multipliers[i - k - 1] = rows[i][k];
            largest = fabs(rows[i][k]) > largest ? fabs(rows[i][k]) : largest;
        }
        if (fabs(rows[k][k]) < THRESHOLD * largest) {
            while (fabs(rows[pivot][k]) < largest) pivot++;
            ends[k] = ends[pivot] = ends[k] > ends[pivot] ? ends[k] : ends[pivot];
            for (int64_t j = k; j < ends[k]; j++) {
                const double kept = rows[k][j];
                rows[k][j] = rows[pivot][j];
                rows[pivot][j] = kept;
            }
            multipliers[pivot - k - 1] = rows[pivot][k];
        }
        if (rows[k][k] == 0) outcome = 1;

        const int64_t end = ends[k], first = rounded_down(k + 1), count = (end - first + LANES - 1) / LANES;
        const double inverse = 1 / rows[k][k];
        double *upper = memcpy(factors + (last - k), rows[k] + k, (end - k) * sizeof(double));
        upper[0] = inverse;
        /* Whole aligned vectors also touch columns up to k, which are never read again. */
        const Lanes *restrict source = (const Lanes *)(rows[k] + first);
        for (int64_t i = k + 1; i <= last; i++) {
            const double multiplier = multipliers[i - k - 1] *= inverse;
            if (multiplier == 0) continue;
            Lanes *restrict target = (Lanes *)(rows[i] + first);
            for (int64_t j = 0; j < count; j++) target[j] -= multiplier * source[j];
            ends[i] = end > ends[i] ? end : ends[i];
        }
        steps[k] = (Step){pivot, last - k, end - k};
        factors += last - k + end - k;
    }
    free(window);
    free(rows);
    free(ends);
    return outcome;
}

static void subtract(double *restrict target, double scale, const double *restrict source, int count) {
    for (int j = 0; j < count; j++) target[j] -= scale * source[j];
}

static double dot(const double *a, const double *b, int count) {
    double sum = 0;
    for (int j = 0; j < count; j++) sum += a[j] * b[j];
    return sum;
}

static void swap(double *x, int64_t a, int64_t b) {
    const double kept = x[a];
    x[a] = x[b];
    x[b] = kept;
}

/* Replaces the load in `x` by the solution. */
void solve(int64_t size, const double *factors, const Step *steps, double *x, int transposed) {
    for (int64_t k = 0; k < size; k++) {
        const double *upper = factors + steps[k].below;
        if (transposed) {
            subtract(x + k + 1, x[k] *= upper[0], upper + 1, steps[k].across - 1);
        } else {
            swap(x, k, steps[k].pivot);
            subtract(x + k + 1, x[k], factors, steps[k].below);
        }
        factors = upper + steps[k].across;
    }
    for (int64_t k = size - 1; k >= 0; k--) {
        const double *upper = factors - steps[k].across;
        factors = upper - steps[k].below;
        if (transposed) {
            x[k] -= dot(factors, x + k + 1, steps[k].below);
            swap(x, k, steps[k].pivot);
        } else {
            x[k] = (x[k] - dot(upper + 1, x + k + 1, steps[k].across - 1)) * upper[0];
        }
    }
}
