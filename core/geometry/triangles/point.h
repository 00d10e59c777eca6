/* Points and vectors in the plane of r and z. */
#include <math.h>
#include <stdint.h>

#include "declarations.h"

static inline Point plus(Point a, Point b) { return (Point){a.r + b.r, a.z + b.z}; }

static inline Point minus(Point a, Point b) { return (Point){a.r - b.r, a.z - b.z}; }

static inline Point scaled(double factor, Point a) { return (Point){factor * a.r, factor * a.z}; }

static inline Point halfway(Point a, Point b) { return scaled(0.5, plus(a, b)); }

static inline double cross(Point a, Point b) { return a.r * b.z - a.z * b.r; }

static inline double dot(Point a, Point b) { return a.r * b.r + a.z * b.z; }

static inline double length_of(Point a) { return sqrt(dot(a, a)); }

static inline double smaller(double a, double b) { return b < a ? b : a; }

static inline double larger(double a, double b) { return b > a ? b : a; }

static inline double clamp(double value, double low, double high) { return smaller(larger(value, low), high); }

/* One quadratic edge of a curve is three nodes in a row, with a share that runs from 0 to 1 along them. */
static inline Point mixed(const Point *edge, double first, double middle, double last) {
    return plus(plus(scaled(first, edge[0]), scaled(middle, edge[1])), scaled(last, edge[2]));
}

static inline Point point_on(const Point *edge, double share) {
    return mixed(edge, (1 - share) * (1 - 2 * share), 4 * share * (1 - share), share * (2 * share - 1));
}

static inline Point slope_on(const Point *edge, double share) {
    return mixed(edge, 4 * share - 3, 4 - 8 * share, 4 * share - 1);
}
