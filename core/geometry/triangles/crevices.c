/* Quick tests that rule out a crevice, which few steps have. */
#include "point.h"

#define BOTTOM 5 /* chords, within which the curve turns back at a crevice's bottom */

/* Whether the curve comes down within a neck of the axis. */
int descends_near_axis(const Point *curve, int64_t count, double neck) {
    for (int64_t k = 1; k + 1 < count; k++)
        if (curve[k].r < neck && curve[k + 1].z < curve[k - 1].z) return 1;
    return 0;
}

/* Whether it turns back soon after a chord that is shorter than `longest`. */
int turns_back(const Point *curve, int64_t count, double longest) {
    for (int64_t k = 0; k + BOTTOM + 1 < count; k++) {
        const Point chord = minus(curve[k + 1], curve[k]), later = minus(curve[k + BOTTOM + 1], curve[k + BOTTOM]);
        if (length_of(chord) < longest && dot(chord, later) <= 0) return 1;
    }
    return 0;
}
