/* Questions about curved triangles and polylines that a jet asks at every step or for every mesh. */
#include "point.h"

#define NEWTON_STEPS 4
#define BEYOND 0.3 /* how far outside its triangle a value may be extrapolated, in the triangle's own coordinates */

enum { MIDDLE, REACH }; /* of a triangle's span along z */

/* The direction in which a curved side leaves its first end. */
static Point tangent(Point from, Point middle, Point to) {
    return (Point){4 * middle.r - 3 * from.r - to.r, 4 * middle.z - 3 * from.z - to.z};
}

/* A triangle's worst corner: 1 where it is equilateral, and under 0 where it has folded. */
static double shape_of(const Point *points, const int64_t *nodes) {
    double worst = 1;
    for (int k = 0; k < 3; k++) {
        const int ahead = (k + 1) % 3, behind = (k + 2) % 3;
        const Point a = tangent(points[nodes[k]], points[nodes[3 + behind]], points[nodes[ahead]]);
        const Point b = tangent(points[nodes[k]], points[nodes[3 + ahead]], points[nodes[behind]]);
        const double shape = sqrt(3) * cross(a, b) / (dot(a, a) + dot(b, b) - dot(a, b));
        if (isnan(shape)) return shape;
        worst = smaller(worst, shape);
    }
    return worst;
}

void shapes(const Point *points, const Triangle *triangles, int64_t count, double *found) {
    for (int64_t t = 0; t < count; t++) found[t] = shape_of(points, triangles[t]);
}

double least_wear(const Point *points, const Triangle *triangles, int64_t count, const double *first_shapes) {
    double least = INFINITY;
    for (int64_t t = 0; t < count; t++) {
        const double share = shape_of(points, triangles[t]) / first_shapes[t];
        if (isnan(share)) return share;
        least = smaller(least, share);
    }
    return least;
}

/* An offset in the coordinates of the straight triangle with these corners. */
static Point in_triangle(const Point *points, const int64_t *nodes, Point offset) {
    const Point a = minus(points[nodes[1]], points[nodes[0]]), b = minus(points[nodes[2]], points[nodes[0]]);
    const double scale = 1 / cross(a, b);
    return (Point){cross(offset, b) * scale, cross(a, offset) * scale};
}

static void basis(Point q, double *weights) {
    const double share[3] = {1 - q.r - q.z, q.r, q.z};
    for (int k = 0; k < 3; k++) {
        weights[k] = share[k] * (2 * share[k] - 1);
        weights[3 + k] = 4 * share[(k + 1) % 3] * share[(k + 2) % 3];
    }
}

/* The triangle that holds p, or that it is least outside. Only those that reach to within `slack` of its z count.
 * The search begins at `guess`. */
static int64_t holder_of(const Point *points, const Triangle *triangles, double (*spans)[2], int64_t count, Point p,
                         double slack, int64_t guess) {
    double best = -INFINITY;
    int64_t holder = -1;
    for (int64_t tried = 0, t = guess; tried < count && best < -1e-12; tried++, t = t + 1 < count ? t + 1 : 0) {
        if (fabs(p.z - spans[t][MIDDLE]) > spans[t][REACH] + slack) continue;
        const Point q = in_triangle(points, triangles[t], minus(p, points[triangles[t][0]]));
        const double nearer = q.r < q.z ? q.r : q.z, third = 1 - q.r - q.z;
        const double inside = nearer < third ? nearer : third;
        if (inside > best || holder < 0) {
            best = inside;
            holder = t;
        }
    }
    return holder;
}

static void find_span(const Point *points, const int64_t *nodes, double *span) {
    double low = INFINITY, high = -INFINITY;
    for (int k = 0; k < 6; k++) {
        low = points[nodes[k]].z < low ? points[nodes[k]].z : low;
        high = points[nodes[k]].z > high ? points[nodes[k]].z : high;
    }
    span[MIDDLE] = (high + low) / 2;
    span[REACH] = 0.6 * (high - low); /* a curved side may reach a little past its nodes */
}

/* For each asked point, its triangle and the weights of that triangle's six nodes.
 * Each of `holders` begins as a guess, or as -1. */
void locate(const Point *points, const Triangle *triangles, int64_t count, const Point *asked, int64_t asked_count,
            int64_t *holders, Weights *weights, double (*spans)[2]) {
    for (int64_t t = 0; t < count; t++) find_span(points, triangles[t], spans[t]);
    for (int64_t k = 0; k < asked_count; k++) {
        const int64_t guess = holders[k] >= 0 && holders[k] < count ? holders[k] : k ? holders[k - 1] : 0;
        holders[k] = holder_of(points, triangles, spans, count, asked[k], 0, guess);
        if (holders[k] < 0) holders[k] = holder_of(points, triangles, spans, count, asked[k], INFINITY, 0);
        const int64_t *nodes = triangles[holders[k]];
        Point q = {1.0 / 3, 1.0 / 3};
        basis(q, weights[k]);
        for (int step = 0; step < NEWTON_STEPS; step++) {
            Point miss = asked[k];
            for (int n = 0; n < 6; n++)
                miss = minus(miss, (Point){weights[k][n] * points[nodes[n]].r, weights[k][n] * points[nodes[n]].z});
            const Point change = in_triangle(points, nodes, miss);
            q.r = clamp(q.r + change.r, -BEYOND, 1 + BEYOND);
            q.z = clamp(q.z + change.z, -BEYOND, 1 + BEYOND - q.r);
            basis(q, weights[k]);
        }
    }
}

/* `values` and `found` have rows of `width` numbers. */
void sample(const double *values, int64_t width, const Triangle *nodes, const Weights *weights, int64_t count,
            double *found) {
    for (int64_t k = 0; k < count; k++) {
        for (int64_t c = 0; c < width; c++) {
            double sum = 0;
            for (int n = 0; n < 6; n++) sum += weights[k][n] * values[nodes[k][n] * width + c];
            *found++ = sum;
        }
    }
}

/* Each asked point's distance from a polyline, negative on its right, and the nearest segment. */
void clearances(const Point *line, int64_t count, const Point *asked, int64_t asked_count, double *found,
                int64_t *segments) {
    for (int64_t k = 0; k < asked_count; k++) {
        double least = INFINITY, side = 0;
        segments[k] = 0;
        for (int64_t s = 0; s + 1 < count; s++) {
            const Point along = minus(line[s + 1], line[s]), offset = minus(asked[k], line[s]);
            const double share = clamp(dot(offset, along) / dot(along, along), 0, 1);
            const Point gap = minus(offset, (Point){share * along.r, share * along.z});
            const double squared = dot(gap, gap), left = cross(along, offset) / sqrt(dot(along, along));
            /* Two segments are equally near round their corner. The one that the point faces tells its side. */
            if (squared < least * (1 - 1e-9) || (squared < least * (1 + 1e-9) && fabs(left) > fabs(side))) {
                least = squared;
                side = left;
                segments[k] = s;
            }
        }
        found[k] = copysign(sqrt(least), side);
    }
}

static int straddles(const Point *first, const Point *second) {
    const Point along = minus(first[1], first[0]);
    return cross(along, minus(second[0], first[0])) * cross(along, minus(second[1], first[0])) < 0;
}

int crosses_itself(const Point *line, int64_t count) {
    for (int64_t i = 0; i + 1 < count; i++) {
        const double low = fmin(line[i].z, line[i + 1].z), high = fmax(line[i].z, line[i + 1].z);
        for (int64_t j = i + 2; j + 1 < count; j++) {
            if ((line[j].z > high && line[j + 1].z > high) || (line[j].z < low && line[j + 1].z < low)) continue;
            if (straddles(line + i, line + j) && straddles(line + j, line + i)) return 1;
        }
    }
    return 0;
}
