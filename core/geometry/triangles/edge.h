/* One quadratic edge of a curve: three nodes in a row, with a share that runs from 0 to 1 along them. */
#include "point.h"

static inline Point mixed(const Point *edge, double first, double middle, double last) {
    return plus(plus(scaled(first, edge[0]), scaled(middle, edge[1])), scaled(last, edge[2]));
}

static inline Point point_on(const Point *edge, double share) {
    return mixed(edge, (1 - share) * (1 - 2 * share), 4 * share * (1 - share), share * (2 * share - 1));
}

static inline Point slope_on(const Point *edge, double share) {
    return mixed(edge, 4 * share - 3, 4 - 8 * share, 4 * share - 1);
}
