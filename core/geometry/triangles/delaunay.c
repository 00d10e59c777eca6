/* Fills a polygon with triangles of wanted sizes.
 *
 * A jet needs a new mesh every few steps, and its boundary must be kept however thin the liquid is. SciPy's
 * Delaunay keeps no boundary and cannot add a point, and the libraries that can are not free to distribute.
 *
 * The polygon is cut into ears, which flips make Delaunay. Circumcentres then refine it, and it is smoothed.
 * Triangle t owns the half-edges 3t, 3t + 1 and 3t + 2, which run anticlockwise.
 */
#include <math.h>
#include <stdint.h>

#include "declarations.h"

#define NONE (-1)
#define WIDEST 0.74   /* circumradius over the wanted size; an equilateral triangle has 0.58 */
#define CLEARANCE 0.4 /* a new point keeps this share of a boundary edge's length away from it */
#define FLAT 1e-9     /* height over length, under which a triangle is taken for a line */
#define SMOOTHINGS 3
#define GOOD 0.7 /* smoothing may spoil a triangle down to this quality, where 1 is equilateral */

typedef struct {
    Point *points;
    int32_t *start;    /* each half-edge's first point */
    int32_t *opposite; /* the half-edge that runs the other way, or NONE on the boundary */
    int32_t *spare;    /* two places for each point, for whichever step is under way */
    int boundary, point_count, edge_count;
} Mesh;

static int next(int edge) { return edge % 3 == 2 ? edge - 2 : edge + 1; }

static int previous(int edge) { return edge % 3 == 0 ? edge + 2 : edge - 1; }

static double cross(Point o, Point a, Point b) { return (a.r - o.r) * (b.z - o.z) - (a.z - o.z) * (b.r - o.r); }

static double dot(Point o, Point a, Point b) { return (a.r - o.r) * (b.r - o.r) + (a.z - o.z) * (b.z - o.z); }

static double squared(Point a, Point b) { return dot(a, b, b); }

static Point centroid(Point a, Point b, Point c) { return (Point){(a.r + b.r + c.r) / 3, (a.z + b.z + c.z) / 3}; }

static double quality(Point a, Point b, Point c) {
    return 2 * sqrt(3) * cross(a, b, c) / (squared(a, b) + squared(b, c) + squared(c, a));
}

static Point point_of(const Mesh *mesh, int edge) { return mesh->points[mesh->start[edge]]; }

static double size_at(const Sizes *sizes, Point p) {
    double size = sizes->largest;
    for (const Source *source = sizes->sources; source < sizes->sources + sizes->count; source++) {
        /* Most sources are too far away to matter, which shows without a square root. */
        const double distance = squared(p, source->at), margin = size - source->size;
        if (margin > 0 && sizes->growth * sizes->growth * distance < margin * margin)
            size = source->size + sizes->growth * sqrt(distance);
    }
    return size;
}

static void pair(Mesh *mesh, int edge, int other) {
    mesh->opposite[edge] = other;
    if (other != NONE) mesh->opposite[other] = edge;
}

static void set_triangle(Mesh *mesh, int first, int a, int b, int c) {
    mesh->start[first] = a;
    mesh->start[first + 1] = b;
    mesh->start[first + 2] = c;
}

/* Whether the corner at b is convex, and its triangle holds no other point of the polygon. */
static int is_ear(const Mesh *mesh, const int *after, int a, int b, int c) {
    const Point *p = mesh->points;
    const double rounding = FLAT * squared(p[a], p[c]);
    if (cross(p[a], p[b], p[c]) <= rounding) return 0;
    for (int k = after[c]; k != a; k = after[k])
        if (cross(p[c], p[a], p[k]) >= -rounding && cross(p[a], p[b], p[k]) >= 0 && cross(p[b], p[c], p[k]) >= 0)
            return 0;
    return 1;
}

/* Returns 0 if the polygon crosses itself. */
static int clip_ears(Mesh *mesh) {
    const int count = mesh->boundary;
    /* For each point, the next one, and the half-edge beyond the side to it. */
    int *after = mesh->spare, *outside = after + count;
    for (int k = 0; k < count; k++) {
        after[k] = (k + 1) % count;
        outside[k] = NONE;
    }
    for (int left = count, a = 0, misses = 0; left > 2; a = after[a]) {
        const int b = after[a], c = after[b], first = mesh->edge_count;
        if (!is_ear(mesh, after, a, b, c)) {
            if (++misses > left) return 0;
            continue;
        }
        set_triangle(mesh, first, a, b, c);
        pair(mesh, first, outside[a]);
        pair(mesh, first + 1, outside[b]);
        pair(mesh, first + 2, left == 3 ? outside[c] : NONE);
        mesh->edge_count += 3;
        outside[a] = first + 2;
        after[a] = c;
        misses = 0;
        left--;
    }
    return 1;
}

/* Flips an edge whose opposite angles add up to over 180 degrees. Returns whether it did. */
static int flip(Mesh *mesh, int edge) {
    const int opposite = mesh->opposite[edge];
    if (opposite == NONE) return 0;
    const Point a = point_of(mesh, edge), b = point_of(mesh, opposite);
    const Point near = point_of(mesh, previous(edge)), far = point_of(mesh, previous(opposite));
    const double sine_of_sum = cross(near, a, b) * dot(far, a, b) + dot(near, a, b) * cross(far, b, a);
    const double rounding = 1e-10 * sqrt(squared(near, a) * squared(near, b) * squared(far, a) * squared(far, b));
    if (!(sine_of_sum < -rounding)) return 0;

    const int beyond_near = mesh->opposite[previous(edge)], beyond_far = mesh->opposite[previous(opposite)];
    mesh->start[edge] = mesh->start[previous(opposite)];
    mesh->start[opposite] = mesh->start[previous(edge)];
    pair(mesh, edge, beyond_far);
    pair(mesh, opposite, beyond_near);
    pair(mesh, previous(edge), previous(opposite));
    return 1;
}

/* Flips an edge if need be, and then those behind it. Each flip gives one more edge to the point that faces it, so
 * there are fewer than points. Returns their number. */
static int legalise(Mesh *mesh, int first) {
    int32_t *waiting = mesh->spare, count = 1, flips = 0;
    for (waiting[0] = first; count && flips < mesh->point_count;) {
        const int edge = waiting[--count], opposite = mesh->opposite[edge];
        if (!flip(mesh, edge)) continue;
        waiting[count++] = next(opposite);
        waiting[count++] = edge;
        flips++;
    }
    return flips;
}

/* The sweeps are counted, lest rounding should flip one edge for ever. */
static void make_delaunay(Mesh *mesh) {
    for (int flipped = 1, sweep = 0; flipped && sweep < mesh->edge_count; sweep++) {
        flipped = 0;
        for (int edge = 0; edge < mesh->edge_count; edge++)
            if (edge < mesh->opposite[edge]) flipped |= legalise(mesh, edge);
    }
}

/* The first half-edge of the triangle that holds p, by a walk from another. NONE if the boundary is in the way. */
static int find(const Mesh *mesh, int first, Point p) {
    for (int steps = 0; steps < mesh->edge_count; steps++) {
        int edge = first;
        while (edge < first + 3 && cross(point_of(mesh, edge), point_of(mesh, next(edge)), p) >= 0) edge++;
        if (edge == first + 3) return first;
        if (mesh->opposite[edge] == NONE) break;
        first = mesh->opposite[edge] / 3 * 3;
    }
    return NONE;
}

static int is_clear_of_boundary(const Mesh *mesh, Point p) {
    for (int k = 0; k < mesh->boundary; k++) {
        const Point a = mesh->points[k], b = mesh->points[(k + 1) % mesh->boundary];
        const double along = dot(a, b, p) / squared(a, b), inwards = cross(a, b, p) / squared(a, b);
        if (along > 0 && along < 1 && fabs(inwards) < CLEARANCE) return 0;
    }
    return 1;
}

/* Whether p lies on a corner of this triangle or on the boundary. No flip would mend the flat triangle there. */
static int is_taken(const Mesh *mesh, int first, Point p) {
    int sides = 0;
    for (int edge = first; edge < first + 3; edge++) {
        const Point a = point_of(mesh, edge), b = point_of(mesh, next(edge));
        if (cross(a, b, p) <= FLAT * squared(a, b) && (mesh->opposite[edge] == NONE || sides++)) return 1;
    }
    return 0;
}

static void insert(Mesh *mesh, int first, Point p) {
    if (is_taken(mesh, first, p)) return;
    const int added = mesh->point_count++, second = mesh->edge_count, third = second + 3;
    const int a = mesh->start[first], b = mesh->start[first + 1], c = mesh->start[first + 2];
    mesh->points[added] = p;
    mesh->edge_count += 6;
    pair(mesh, second, mesh->opposite[first + 1]);
    pair(mesh, third, mesh->opposite[first + 2]);
    set_triangle(mesh, first, a, b, added);
    set_triangle(mesh, second, b, c, added);
    set_triangle(mesh, third, c, a, added);
    pair(mesh, first + 1, second + 2);
    pair(mesh, second + 1, third + 2);
    pair(mesh, third + 1, first + 2);
    legalise(mesh, first);
    legalise(mesh, second);
    legalise(mesh, third);
}

static Point circumcentre(Point a, Point b, Point c) {
    const double to_b = squared(a, b), to_c = squared(a, c), scale = 0.5 / cross(a, b, c);
    return (Point){a.r + scale * (to_b * (c.z - a.z) - to_c * (b.z - a.z)),
                   a.z + scale * (to_c * (b.r - a.r) - to_b * (c.r - a.r))};
}

/* Splits each triangle that is over `excess` times too wide. Returns whether there was one. */
static int refine(Mesh *mesh, const Sizes *sizes, double excess, int room) {
    const int before = mesh->point_count;
    for (int first = 0; first < mesh->edge_count && mesh->point_count < room; first += 3) {
        const Point a = point_of(mesh, first), b = point_of(mesh, first + 1), c = point_of(mesh, first + 2);
        const Point centre = circumcentre(a, b, c), middle = centroid(a, b, c);
        const double size = excess * size_at(sizes, middle);
        if (squared(centre, a) <= WIDEST * WIDEST * size * size) continue;
        const int holder = find(mesh, first, centre);
        if (holder != NONE && is_clear_of_boundary(mesh, centre))
            insert(mesh, holder, centre);
        else if (cross(a, b, c) > size * size && is_clear_of_boundary(mesh, middle))
            insert(mesh, first, middle);
    }
    return mesh->point_count > before;
}

/* The worst triangle around the inner point from which `spoke` starts, were that point at p. */
static double worst_around(const Mesh *mesh, int spoke, Point p) {
    double worst = 1;
    int edge = spoke;
    do {
        worst = fmin(worst, quality(p, point_of(mesh, next(edge)), point_of(mesh, previous(edge))));
        edge = mesh->opposite[previous(edge)];
    } while (edge != spoke);
    return worst;
}

/* Moves a point to the centre of its triangles, which count by their area over the wanted one. */
static void relax(Mesh *mesh, const Sizes *sizes, int spoke) {
    const Point here = point_of(mesh, spoke);
    Point sum = {0, 0};
    double total = 0;
    int edge = spoke;
    do {
        const Point b = point_of(mesh, next(edge)), c = point_of(mesh, previous(edge)), middle = centroid(here, b, c);
        const double size = size_at(sizes, middle), weight = cross(here, b, c) / (size * size);
        sum = (Point){sum.r + weight * middle.r, sum.z + weight * middle.z};
        total += weight;
        edge = mesh->opposite[previous(edge)];
    } while (edge != spoke);
    const Point there = {sum.r / total, sum.z / total};
    if (worst_around(mesh, spoke, there) > fmin(GOOD, worst_around(mesh, spoke, here)))
        mesh->points[mesh->start[spoke]] = there;
}

static void smooth(Mesh *mesh, const Sizes *sizes, int movable) {
    int32_t *spokes = mesh->spare;
    for (int edge = 0; edge < mesh->edge_count; edge++) spokes[mesh->start[edge]] = edge;
    for (int k = movable; k < mesh->point_count; k++) relax(mesh, sizes, spokes[k]);
    make_delaunay(mesh);
}

void sizes_at(const Sizes *sizes, const Point *points, int64_t asked, double *found) {
    for (int64_t k = 0; k < asked; k++) found[k] = size_at(sizes, points[k]);
}

/* `points` begins with the polygon, anticlockwise, and then `seeds` inner points that stay where they are. It has
 * `room` for so many in all; `corners` has six places for each, and `scratch` eight. Returns the number of triangles,
 * NOT_SIMPLE or NO_ROOM. */
int64_t triangulate(const Sizes *sizes, Point *points, int boundary, int seeds, int room, int32_t *corners,
                    int32_t *scratch) {
    Mesh mesh = {points, corners, scratch, scratch + 6 * room, boundary, boundary, 0};
    if (boundary < 3 || !clip_ears(&mesh)) return NOT_SIMPLE;
    make_delaunay(&mesh);
    for (int k = boundary; k < boundary + seeds; k++) {
        int holder = NONE;
        for (int first = 0; first < mesh.edge_count && holder == NONE; first += 3)
            holder = find(&mesh, first, points[k]);
        if (holder != NONE) insert(&mesh, holder, points[k]);
    }
    const int movable = mesh.point_count;
    for (double excess = 8; excess > 0.9; excess /= 2)
        while (refine(&mesh, sizes, excess, room)) continue;
    if (mesh.point_count == room) return NO_ROOM;
    for (int sweep = 0; sweep < SMOOTHINGS; sweep++) smooth(&mesh, sizes, movable);
    for (int first = 0; first < mesh.edge_count; first += 3)
        if (!(cross(point_of(&mesh, first), point_of(&mesh, first + 1), point_of(&mesh, first + 2)) > 0))
            return NOT_SIMPLE;
    return mesh.edge_count / 3;
}
