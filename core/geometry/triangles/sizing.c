/* How long the edges of a jet's surface should be, and cutting a line into such lengths. All are in nozzle radii. */
#include "point.h"

#define LONGEST 0.4
#define TURN 0.45  /* radians along one edge */
#define THREAD 2.0 /* radii of a thread. Cells of three kink it, and it breaks early */
#define FILM 3.0   /* times the gap to the wall */
#define THINNEST_FILM 0.04
#define AT_CONTACT 0.06
#define SHORTEST 0.4    /* of the neck that breaks */
#define IN_CREASE 0.025 /* of the distance from the axis */
#define GROWTH 0.4

static double wanted_by_shape(const Point *edge, double neck) {
    const Point chord = minus(edge[2], edge[0]), bow = mixed(edge, 1, -2, 1);
    const double length = length_of(chord);
    const double curvature = 4 * fabs(cross(chord, bow)) / (length * length * length);
    const double around_axis = fabs(chord.z) / (length * fabs(edge[1].r));
    const double density = larger(larger(curvature / TURN, around_axis / THREAD), 1 / LONGEST);
    return larger(1 / density, larger(SHORTEST * neck, IN_CREASE * edge[1].r));
}

static double wanted_near_wall(double wanted, double arc, double gap) {
    /* The curvature at a pinned line is singular. Chasing it would shrink the cells for ever. */
    wanted = larger(wanted, AT_CONTACT / 2 - GROWTH / 2 * arc);
    return smaller(wanted, larger(FILM * gap, THINNEST_FILM));
}

/* Each edge's wanted length, and its length. `gaps` is the nodes' distance from the wall, or NULL for a free piece. */
void on_surface(const Point *curve, int64_t edges, const double *gaps, double neck, double scale, double *wanted,
                double *lengths) {
    double arc = 0;
    for (int64_t e = 0; e < edges; e++) {
        lengths[e] = length_of(minus(curve[2 * e + 2], curve[2 * e]));
        wanted[e] = wanted_by_shape(curve + 2 * e, neck);
        if (gaps) wanted[e] = wanted_near_wall(wanted[e], arc + lengths[e] / 2, gaps[2 * e + 1]);
        arc += lengths[e];
    }
    if (gaps) wanted[0] = smaller(wanted[0], AT_CONTACT);
    for (int64_t e = 1; e < edges; e++)
        wanted[e] = smaller(wanted[e], wanted[e - 1] + GROWTH * (lengths[e] + lengths[e - 1]) / 2);
    for (int64_t e = edges - 2; e >= 0; e--)
        wanted[e] = smaller(wanted[e], wanted[e + 1] + GROWTH * (lengths[e] + lengths[e + 1]) / 2);
    for (int64_t e = 0; e < edges; e++) wanted[e] *= scale;
}

/* How many pieces of these sizes fit up to each arc length. Returns the last. */
double count_pieces(const double *arc, const double *sizes, int64_t count, double *pieces) {
    pieces[0] = 0;
    for (int64_t k = 1; k < count; k++)
        pieces[k] = pieces[k - 1] + 2 * (arc[k] - arc[k - 1]) / (sizes[k] + sizes[k - 1]);
    return pieces[count - 1];
}
