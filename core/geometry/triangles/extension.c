/* Carries values from a mesh's surface to all its nodes: harmonically to the corners, and from them to the middles. */
#include <string.h>

#include "point.h"

static Point *row_of(const Extension *extension, int64_t i) {
    return extension->band + i * 2 * extension->width + extension->width;
}

static Point product(Point a, Point b) { return (Point){a.r * b.r, a.z * b.z}; }

static int64_t band_end(const Extension *extension, int64_t i) {
    return i + extension->width < extension->corners ? i + extension->width + 1 : extension->corners;
}

/* The Laplacian is stiffer in small cells, which then move as a block. */
static void add_cell(const Extension *extension, const Point *points, const int64_t *nodes, const Point *is_free) {
    Point sides[3];
    for (int k = 0; k < 3; k++) sides[k] = minus(points[nodes[(k + 2) % 3]], points[nodes[(k + 1) % 3]]);
    const double area = fabs(cross(sides[0], sides[1])), weight = 1 / (area * sqrt(area));
    for (int k = 0; k < 3; k++) {
        Point *row = row_of(extension, extension->ranks[nodes[k]]);
        for (int m = 0; m < 3; m++) {
            Point *entry = row + extension->ranks[nodes[m]];
            *entry = plus(*entry, scaled(weight * dot(sides[k], sides[m]), is_free[nodes[k]]));
        }
    }
}

/* Fills `band`, which must be zero, with LU factors. `is_free` is 1 where a corner's r or z is not given, else 0. */
void prepare_extension(const Extension *extension, const Point *points, const Triangle *cells, int64_t count,
                       const Point *is_free) {
    for (int64_t t = 0; t < count; t++) add_cell(extension, points, cells[t], is_free);
    for (int64_t c = 0; c < extension->corners; c++) {
        Point *diagonal = row_of(extension, extension->ranks[c]) + extension->ranks[c];
        *diagonal = plus(*diagonal, minus((Point){1, 1}, is_free[c]));
    }
    for (int64_t k = 0; k < extension->corners; k++) {
        Point *pivot_row = row_of(extension, k);
        const Point inverse = pivot_row[k] = (Point){1 / pivot_row[k].r, 1 / pivot_row[k].z};
        const int64_t end = band_end(extension, k);
        for (int64_t i = k + 1; i < end; i++) {
            Point *row = row_of(extension, i);
            const Point by = row[k] = product(row[k], inverse);
            if (by.r == 0 && by.z == 0) continue;
            for (int64_t j = k + 1; j < end; j++) row[j] = minus(row[j], product(by, pivot_row[j]));
        }
    }
}

static void solve(const Extension *extension, Point *restrict x) {
    for (int64_t k = 0; k < extension->corners; k++)
        for (int64_t i = k + 1; i < band_end(extension, k); i++)
            x[i] = minus(x[i], product(row_of(extension, i)[k], x[k]));
    for (int64_t k = extension->corners - 1; k >= 0; k--) {
        const Point known = x[k] = product(x[k], row_of(extension, k)[k]);
        for (int64_t i = k - 1; i >= 0 && i >= k - extension->width; i--)
            x[i] = minus(x[i], product(row_of(extension, i)[k], known));
    }
}

void extend(const Extension *extension, const Point *given, Point *extended) {
    const int64_t corners = extension->corners;
    Point *x = memset(extension->scratch, 0, corners * sizeof(Point));
    for (int64_t k = 0; k < extension->surface_count; k += 2) x[extension->ranks[extension->surface[k]]] = given[k];
    solve(extension, x);
    for (int64_t c = 0; c < corners; c++) extended[c] = x[extension->ranks[c]];
    for (int64_t m = 0; m < extension->middles; m++)
        extended[corners + m] = halfway(extended[extension->ends[m][0]], extended[extension->ends[m][1]]);
    for (int64_t k = 1; k < extension->surface_count; k += 2) extended[extension->surface[k]] = given[k];
}
