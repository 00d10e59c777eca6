/* What a jet asks of its surface at every step. `count` is the number of a curve's nodes. */
#include "point.h"

#define GAUSS 4  /* points, which are exact for a volume's first moment */
#define BOTTOM 5 /* chords, within which the curve turns back at a crevice's bottom */

static const double GAUSS_SHARES[GAUSS] = {0.0694318442029737, 0.3300094782075719, 0.6699905217924281,
                                           0.9305681557970263};
static const double GAUSS_WEIGHTS[GAUSS] = {0.1739274225687269, 0.3260725774312731, 0.3260725774312731,
                                            0.1739274225687269};

void along(const Point *curve, int64_t count, const double *parameters, int64_t asked, int slope, Point *found) {
    for (int64_t k = 0; k < asked; k++) {
        const int64_t edge = parameters[k] > 0 ? smaller(parameters[k], (count - 3) / 2) : 0; /* 0 for NaN too */
        const double share = parameters[k] - edge;
        found[k] = slope ? slope_on(curve + 2 * edge, share) : point_on(curve + 2 * edge, share);
    }
}

/* Of the discs between the curve and the axis that lie above `floor`: their volume, or its first moment along z. */
double volume_above(const Point *curve, int64_t count, double floor, int moment) {
    double sum = 0;
    for (const Point *edge = curve; edge + 2 < curve + count; edge += 2) {
        for (int q = 0; q < GAUSS; q++) {
            const Point at = point_on(edge, GAUSS_SHARES[q]);
            const double disc = M_PI * at.r * at.r * slope_on(edge, GAUSS_SHARES[q]).z * GAUSS_WEIGHTS[q];
            if (!(at.z <= floor)) sum += moment ? disc * at.z : disc;
        }
    }
    return sum;
}

/* The least r between the ends. */
double narrowest(const Point *curve, int64_t count) {
    double least = INFINITY;
    for (int64_t k = 1; k + 1 < count; k++) least = smaller(least, curve[k].r);
    return least;
}

/* The furthest that a node is from its place, along the normal and over the chord between its neighbours.
 * That chord counts as at least `crease` times the node's r, but as no more than `slack` times itself. */
double largest_miss(const Point *placed, const Point *solved, int64_t count, double crease, double slack) {
    double largest = 0;
    for (int64_t k = 1; k + 1 < count; k++) {
        const Point chord = minus(placed[k + 1], placed[k - 1]);
        const double length = length_of(chord), scale = clamp(crease * placed[k].r, length, slack * length);
        const double miss = fabs(cross(minus(solved[k], placed[k]), chord)) / (length * scale);
        if (isnan(miss)) return miss;
        largest = larger(largest, miss);
    }
    return largest;
}

/* `wanted` points of a polyline, spread by its length and, with this weight, by how it turns. */
void spread(const Point *line, int64_t count, double weight, double *progress, int64_t wanted, Point *found) {
    double length = 0, turn = 0;
    for (int64_t k = 1; k < count; k++) {
        const Point chord = minus(line[k], line[k - 1]), before = k > 1 ? minus(line[k - 1], line[k - 2]) : chord;
        length += length_of(chord);
        turn += progress[k] = fabs(atan2(cross(before, chord), dot(before, chord)));
    }
    progress[0] = 0;
    for (int64_t k = 1; k < count; k++) {
        const double chord = length_of(minus(line[k], line[k - 1]));
        progress[k] = progress[k - 1] + chord / length + weight * progress[k] / larger(turn, 1);
    }
    for (int64_t n = 0, k = 1; n + 1 < wanted; n++) {
        const double goal = progress[count - 1] * n / (wanted - 1);
        while (k + 1 < count && progress[k] <= goal) k++;
        const double share = (goal - progress[k - 1]) / (progress[k] - progress[k - 1]);
        found[n] = plus(line[k - 1], scaled(share, minus(line[k], line[k - 1])));
    }
    if (wanted) found[wanted - 1] = line[count - 1];
}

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
