/* Tables of a mesh of triangles. Its corners are numbered before its middle nodes, and begin with the boundary's. */
#include <stdint.h>
#include <string.h>

#include "declarations.h"

#define NONE (-1)

/* Numbers the middle nodes, and finds the cell and facet of each of the `boundary` edges.
 * `scratch` has one place for each corner, and six for each triangle. */
void add_middles(const Corners *triangles, int64_t count, int64_t corners, int64_t boundary, Triangle *cells,
                 int64_t (*rim)[3], int64_t *scratch) {
    /* Each corner has a list of its edges to higher corners. */
    int64_t *latest = scratch, *earlier = latest + corners, *higher = earlier + 3 * count, edges = 0;
    for (int64_t c = 0; c < corners; c++) latest[c] = NONE;
    for (int64_t t = 0; t < count; t++) {
        for (int k = 0; k < 3; k++) {
            const int64_t from = triangles[t][(k + 1) % 3], to = triangles[t][(k + 2) % 3];
            const int64_t low = from < to ? from : to, high = from + to - low;
            int64_t edge = latest[low];
            while (edge != NONE && higher[edge] != high) edge = earlier[edge];
            if (edge == NONE) {
                edge = edges++;
                higher[edge] = high;
                earlier[edge] = latest[low];
                latest[low] = edge;
            }
            cells[t][k] = triangles[t][k];
            cells[t][3 + k] = corners + edge;
            if (from < boundary && to == (from + 1) % boundary) {
                rim[from][0] = t;
                rim[from][1] = k;
            }
        }
    }
}

/* Each corner's neighbours, those with the fewest of their own first. */
static void list_neighbours(const Ends *ends, int64_t edges, int64_t corners, int64_t *starts, int64_t *neighbours,
                            int64_t *scratch) {
    int64_t *degrees = memset(scratch, 0, corners * sizeof(int64_t)), *listed = degrees + corners;
    for (int64_t e = 0; e < 2 * edges; e++) degrees[ends[e / 2][e % 2]]++;
    starts[0] = 0;
    for (int64_t c = 0; c < corners; c++) starts[c + 1] = (listed[c] = starts[c]) + degrees[c];
    for (int64_t e = 0; e < 2 * edges; e++) {
        const int64_t corner = ends[e / 2][e % 2], other = ends[e / 2][1 - e % 2];
        int64_t place = listed[corner]++;
        for (; place > starts[corner] && degrees[neighbours[place - 1]] > degrees[other]; place--)
            neighbours[place] = neighbours[place - 1];
        neighbours[place] = other;
    }
}

/* Each corner's place in Cuthill and McKee's order: breadth first from the `first` ones.
 * `scratch` has three places for each corner, two for each edge, and one more. */
void rank_corners(const Ends *ends, int64_t edges, int64_t corners, const int64_t *first, int64_t first_count,
                  int64_t *ranks, int64_t *scratch) {
    int64_t *starts = scratch, *neighbours = starts + corners + 1, *order = neighbours + 2 * edges, listed = 0;
    list_neighbours(ends, edges, corners, starts, neighbours, order);
    for (int64_t c = 0; c < corners; c++) ranks[c] = NONE;
    for (int64_t k = 0; k < first_count; k++) {
        if (ranks[first[k]] != NONE) continue;
        order[listed] = first[k];
        ranks[first[k]] = listed++;
    }
    for (int64_t done = 0; done < listed; done++) {
        for (int64_t n = starts[order[done]]; n < starts[order[done] + 1]; n++) {
            if (ranks[neighbours[n]] != NONE) continue;
            order[listed] = neighbours[n];
            ranks[neighbours[n]] = listed++;
        }
    }
}
