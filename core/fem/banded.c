/* LU of a banded matrix, for systems too small for a general sparse solver to pay.
 *
 * LAPACK's banded LU always pivots and works on the whole band. This one swaps rows only when it must,
 * skips zeros, and keeps just the rows under elimination in a window that stays in the cache.
 *
 * Columns are eliminated a panel at a time, and the matrix is padded with ones to whole panels. For each panel,
 * `factors` gets its columns from the diagonal block down, and then its rows of U to the right of that block.
 */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "declarations.h"

#ifdef __AVX512F__
#define LANES 8
#else
#define LANES 4 /* the compiler moves a vector that is wider than a register through memory */
#endif
#define VECTORS (PANEL / LANES)
#define TOGETHER 4     /* rows that are updated at once, so that each load from U serves several */
#define THRESHOLD 0.01 /* a pivot this share of its column's largest entry is good enough */

typedef double Lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(sizeof(double))));

/* The rows under elimination. */
typedef struct {
    double *window;
    int64_t slots, stride;
    double **rows; /* rows[i][j] is the entry in row i and column j */
    int32_t *ends; /* those of the Band, swapped with their rows */
    int64_t loaded, reach; /* the rows up to `loaded` hold the columns up to `reach` */
} Front;

static int64_t larger(int64_t a, int64_t b) { return a > b ? a : b; }

static int64_t whole_panels(int64_t count) { return (count + PANEL - 1) / PANEL * PANEL; }

static Lanes *lanes(const double *first) { return (Lanes *)first; }

static double *aligned(const double *memory) { return (double *)(((uintptr_t)memory + 63) & ~(uintptr_t)63); }

static void swap(double *a, double *b) {
    const double kept = *a;
    *a = *b;
    *b = kept;
}

/* One past the last row that has an entry in this panel. */
static int64_t bottom_of(const Band *band, int64_t first) {
    const int64_t last = first + PANEL - 1;
    return whole_panels(last < band->size ? band->lowest[last] + 1 : band->size);
}

/* Fills a Band's tables from a list of entries, of which those with a negative row or column are dropped.
 * `starts` must be zero. Returns 0 if an entry lies outside the matrix. */
int lay_out(Band *band, int64_t count, const int64_t *rows, const int64_t *columns) {
    const int64_t size = band->size;
    int32_t *starts = band->starts, *lowest = band->lowest, *ends = band->ends;
    for (int64_t k = 0; k < size; k++) lowest[k] = k;
    for (int64_t k = 0; k < size; k++) ends[k] = k + 1;
    /* Entries of one row mostly stand together, and taking them so spares a wait on memory for each. */
    for (int64_t e = 0; e < count;) {
        const int64_t row = rows[e];
        int64_t found = 0, end = 0;
        for (; e < count && rows[e] == row; e++) {
            if (row >= size || columns[e] >= size) return 0;
            if (columns[e] < 0) continue;
            found++;
            end = larger(end, columns[e] + 1);
            lowest[columns[e]] = larger(lowest[columns[e]], row);
        }
        if (row < 0) continue;
        starts[row] += found;
        ends[row] = larger(ends[row], end);
    }
    for (int64_t k = 0; k < size; k++) band->width = larger(band->width, larger(lowest[k], ends[k] - 1) - k);
    for (int64_t k = 1; k < size; k++) lowest[k] = larger(lowest[k], lowest[k - 1]);
    for (int64_t k = 0; k < size; k++) starts[k + 1] += starts[k];
    /* Each row is filled from its end, which leaves `starts` at its beginning and the entries in their order. */
    for (int64_t e = count - 1; e >= 0;) {
        const int64_t row = rows[e];
        int32_t place = row < 0 ? 0 : starts[row];
        for (; e >= 0 && rows[e] == row; e--) {
            if (row < 0 || columns[e] < 0) continue;
            band->columns[--place] = columns[e];
            band->sources[place] = e;
        }
        if (row >= 0) starts[row] = place;
    }
    return 1;
}

/* One past the last column of the rows up to `bottom`, given that of the rows up to `top`. */
static int64_t reach_of(const Band *band, int64_t top, int64_t bottom, int64_t reach) {
    for (int64_t i = top; i < bottom && i < band->size; i++) reach = larger(reach, band->ends[i]);
    return whole_panels(reach);
}

/* How many numbers the factors may take, whichever rows are swapped. */
int64_t room_for_factors(const Band *band) {
    int64_t room = PANEL; /* to align them */
    for (int64_t first = 0, top = 0, reach = 0; first < band->size; first += PANEL) {
        const int64_t bottom = bottom_of(band, first);
        reach = reach_of(band, top, bottom, reach);
        room += PANEL * (bottom - first + reach - first - PANEL);
        top = bottom;
    }
    return room;
}

static void clear(double *row, int64_t from, int64_t to) {
    if (to > from) memset(row + from, 0, (to - from) * sizeof(double));
}

static void load_rows(const Band *band, const double *values, Front *front, int64_t first, int64_t bottom) {
    const int64_t reach = reach_of(band, front->loaded, bottom, front->reach);
    if (reach > front->reach)
        for (int64_t i = first; i < front->loaded; i++)
            for (int64_t j = front->reach; j < reach; j += PANEL) clear(front->rows[i] + j, 0, PANEL);
    for (int64_t i = front->loaded; i < bottom; i++) {
        double *row = front->rows[i] = front->window + i % front->slots * front->stride - first;
        clear(row, first, reach);
        if (i < band->size) {
#pragma GCC unroll 4
            for (int32_t e = band->starts[i]; e < band->starts[i + 1]; e++)
                row[band->columns[e]] += values[band->sources[e]];
        } else {
            row[i] = 1;
        }
        front->ends[i] = i < band->size ? band->ends[i] : i + 1;
    }
    front->loaded = bottom;
    front->reach = reach;
}

/* Applies the panel's earlier steps to its column c. Returns the sum of its squares from the diagonal down. */
static double update_column(int64_t height, double *lower, int c) {
    double *column = lower + c * height;
    for (int m = 0; m < c; m++)
        for (int i = m + 1; i < PANEL; i++) column[i] -= lower[m * height + i] * column[m];
    Lanes squares = {0};
    for (int64_t i = PANEL; i < height; i += LANES) {
        Lanes sum = *lanes(column + i);
        for (int m = 0; m < c; m++) sum -= column[m] * *lanes(lower + m * height + i);
        *lanes(column + i) = sum;
        squares += sum * sum;
    }
    double total = 0;
    for (int i = 0; i < LANES; i++) total += squares[i];
    for (int i = c; i < PANEL; i++) total += column[i] * column[i];
    return total;
}

/* The sum of the squares bounds the largest entry, so most columns need no search. */
static int64_t choose_pivot(const double *column, int c, int64_t height, double squares) {
    if (column[c] * column[c] > THRESHOLD * THRESHOLD * squares) return c;
    int64_t largest = c;
    for (int64_t i = c; i < height; i++)
        if (fabs(column[i]) > fabs(column[largest])) largest = i;
    return fabs(column[c]) < THRESHOLD * fabs(column[largest]) ? largest : c;
}

static void swap_rows(Front *front, int64_t a, int64_t b, int64_t from) {
    for (int64_t j = from; j < front->reach; j++) swap(front->rows[a] + j, front->rows[b] + j);
    const int32_t end = front->ends[a];
    front->ends[a] = front->ends[b];
    front->ends[b] = end;
}

/* Leaves L under the diagonal, U above it, and the pivots' inverses on it. Returns 0 or SINGULAR. */
static int eliminate(Front *front, int64_t first, int64_t height, double *lower, int32_t *pivots) {
    for (int64_t i = 0; i < height; i++)
        for (int c = 0; c < PANEL; c++) lower[c * height + i] = front->rows[first + i][first + c];
#pragma GCC unroll 8
    for (int c = 0; c < PANEL; c++) {
        double *column = lower + c * height;
        const int64_t pivot = pivots[c] = choose_pivot(column, c, height, update_column(height, lower, c));
        if (pivot != c) {
            for (int m = 0; m < PANEL; m++) swap(lower + m * height + c, lower + m * height + pivot);
            swap_rows(front, first + c, first + pivot, first + PANEL);
        }
        if (column[c] == 0) return SINGULAR;
        const double inverse = column[c] = 1 / column[c];
        for (int i = c + 1; i < PANEL; i++) column[i] *= inverse;
        for (int64_t i = PANEL; i < height; i += LANES) *lanes(column + i) *= inverse;
    }
    return 0;
}

static void finish_rows(const Front *front, int64_t first, int64_t height, const double *lower,
                        int64_t across, double *restrict upper) {
    for (int64_t j = 0; j < across; j += LANES) {
        Lanes done[PANEL];
#pragma GCC unroll 8
        for (int c = 0; c < PANEL; c++) {
            done[c] = *lanes(front->rows[first + c] + first + PANEL + j);
            for (int m = 0; m < c; m++) done[c] -= lower[m * height + c] * done[m];
            *lanes(upper + c * across + j) = done[c];
        }
    }
}

/* Row t loses by[c * height + t] times each row c of U. */
static void update_together(double *const *rows, int64_t from, const double *by, int64_t height, int64_t across,
                            const double *upper) {
    for (int64_t j = 0; j < across; j += PANEL) {
        Lanes sums[TOGETHER][VECTORS];
        for (int t = 0; t < TOGETHER; t++)
            for (int v = 0; v < VECTORS; v++) sums[t][v] = lanes(rows[t] + from + j)[v];
#pragma GCC unroll 2 /* any further, and it runs out of registers */
        for (int c = 0; c < PANEL; c++)
            for (int t = 0; t < TOGETHER; t++)
                for (int v = 0; v < VECTORS; v++) sums[t][v] -= by[c * height + t] * lanes(upper + c * across + j)[v];
        for (int t = 0; t < TOGETHER; t++)
            for (int v = 0; v < VECTORS; v++) lanes(rows[t] + from + j)[v] = sums[t][v];
    }
}

static void update_below(const Front *front, int64_t first, int64_t height, const double *lower,
                         int64_t across, const double *upper) {
    for (int64_t i = PANEL; i < height; i += TOGETHER) {
        double size = 0;
        for (int c = 0; c < PANEL; c++)
            for (int t = 0; t < TOGETHER; t++) size += fabs(lower[c * height + i + t]);
        if (size != 0) update_together(front->rows + first + i, first + PANEL, lower + i, height, across, upper);
    }
}

/* Returns 0, SINGULAR or NO_MEMORY. */
int factorise(const Band *band, const double *values, double *factors, Panel *panels) {
    const int64_t padded = whole_panels(band->size), width = whole_panels(band->width);
    /* An odd number of cache lines to a row keeps the rows from competing for the same ones. */
    Front front = {.slots = width + PANEL, .stride = 3 * (width + PANEL) | PANEL};
    front.window = aligned_alloc(PANEL * sizeof(double), front.slots * front.stride * sizeof(double));
    front.rows = malloc(padded * sizeof(double *));
    front.ends = malloc(padded * sizeof(int32_t));
    int outcome = front.window && front.rows && front.ends ? 0 : NO_MEMORY;

    factors = aligned(factors);
    for (int64_t first = 0, end = 0; first < padded && !outcome; first += PANEL, panels++) {
        const int64_t height = panels->height = bottom_of(band, first) - first;
        double *lower = factors, *upper = factors + PANEL * height;
        load_rows(band, values, &front, first, first + height);
        if ((outcome = eliminate(&front, first, height, lower, panels->pivots))) break;
        for (int c = 0; c < PANEL; c++) end = larger(end, front.ends[first + c]);
        const int64_t across = panels->across = whole_panels(larger(end - first - PANEL, 0));
        finish_rows(&front, first, height, lower, across, upper);
        update_below(&front, first, height, lower, across, upper);
        factors = upper + PANEL * across;
    }
    free(front.window);
    free(front.rows);
    free(front.ends);
    return outcome;
}

/* What follows a panel's part of x loses `count` numbers of each strip, times that strip's entry of the part. */
static void push_onwards(double *restrict x, const double *restrict strips, int64_t stride, int64_t count) {
    for (int64_t j = 0; j < count; j += LANES) {
        Lanes sum = *lanes(x + PANEL + j);
        for (int c = 0; c < PANEL; c++) sum -= x[c] * *lanes(strips + c * stride + j);
        *lanes(x + PANEL + j) = sum;
    }
}

/* Its transpose. */
static void pull_back(double *restrict x, const double *restrict strips, int64_t stride, int64_t count) {
    Lanes sums[PANEL] = {0};
    for (int64_t j = 0; j < count; j += LANES)
        for (int c = 0; c < PANEL; c++) sums[c] += *lanes(strips + c * stride + j) * *lanes(x + PANEL + j);
    for (int c = 0; c < PANEL; c++)
        for (int i = 0; i < LANES; i++) x[c] -= sums[c][i];
}

static void solve_forwards(const Panel *panel, const double *lower, double *x, int transposed) {
    const int64_t height = panel->height;
    if (transposed) {
        for (int c = 0; c < PANEL; c++) {
            for (int m = 0; m < c; m++) x[c] -= lower[c * height + m] * x[m];
            x[c] *= lower[c * height + c];
        }
        push_onwards(x, lower + PANEL * height, panel->across, panel->across);
    } else {
        for (int c = 0; c < PANEL; c++) swap(x + c, x + panel->pivots[c]);
        for (int c = 0; c < PANEL; c++)
            for (int m = 0; m < c; m++) x[c] -= lower[m * height + c] * x[m];
        push_onwards(x, lower + PANEL, height, height - PANEL);
    }
}

static void solve_backwards(const Panel *panel, const double *lower, double *x, int transposed) {
    const int64_t height = panel->height;
    if (transposed) {
        pull_back(x, lower + PANEL, height, height - PANEL);
        for (int c = PANEL - 1; c >= 0; c--)
            for (int m = PANEL - 1; m > c; m--) x[c] -= lower[c * height + m] * x[m];
        for (int c = PANEL - 1; c >= 0; c--) swap(x + c, x + panel->pivots[c]);
    } else {
        pull_back(x, lower + PANEL * height, panel->across, panel->across);
        for (int c = PANEL - 1; c >= 0; c--) {
            for (int m = PANEL - 1; m > c; m--) x[c] -= lower[m * height + c] * x[m];
            x[c] *= lower[c * height + c];
        }
    }
}

/* Replaces the load in `x`, which is padded to `count` panels, by the solution. */
void substitute(const double *factors, const Panel *panels, int64_t count, double *x, int transposed) {
    factors = aligned(factors);
    for (int64_t p = 0; p < count; p++) {
        solve_forwards(panels + p, factors, x + p * PANEL, transposed);
        factors += PANEL * (panels[p].height + panels[p].across);
    }
    for (int64_t p = count - 1; p >= 0; p--) {
        factors -= PANEL * (panels[p].height + panels[p].across);
        solve_backwards(panels + p, factors, x + p * PANEL, transposed);
    }
}
