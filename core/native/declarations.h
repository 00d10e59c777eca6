/* All that Python may call. cffi reads this file and each C file includes it, so the compiler holds both sides to it.
 * It must follow <stdint.h>. Each function is described where it is defined. */

typedef struct {
    double r, z;
} Point;
typedef int64_t Corners[3];
typedef int64_t Triangle[6]; /* three corners, and then the middle of the side opposite each */
typedef int64_t Ends[2];     /* the corners beside a middle node */
typedef double Weights[6];   /* of a triangle's nodes */

/* geometry/triangles/curve.c */
void along(const Point *curve, int64_t count, const double *parameters, int64_t asked, int slope, Point *found);
double volume_above(const Point *curve, int64_t count, double floor, int moment);
double narrowest(const Point *curve, int64_t count);
double largest_miss(const Point *placed, const Point *solved, int64_t count, double crease, double slack);
void spread(const Point *line, int64_t count, double weight, double *progress, int64_t wanted, Point *found);
int descends_near_axis(const Point *curve, int64_t count, double neck);
int turns_back(const Point *curve, int64_t count, double longest);

/* geometry/triangles/sizing.c */
void on_surface(const Point *curve, int64_t edges, const double *gaps, double neck, double scale, double *wanted,
                double *lengths);
double count_pieces(const double *arc, const double *sizes, int64_t count, double *pieces);

/* geometry/triangles/delaunay.c */
typedef struct {
    Point at;
    double size;
} Source;
typedef struct {
    const Source *sources;
    int64_t count;
    double growth, largest;
} Sizes;
enum { NOT_SIMPLE = -1, NO_ROOM = -2 };
void sizes_at(const Sizes *sizes, const Point *points, int64_t asked, double *found);
int64_t triangulate(const Sizes *sizes, Point *points, int boundary, int seeds, int room, int32_t *corners,
                    int32_t *scratch);

/* geometry/triangles/mesh.c */
void add_middles(const Corners *triangles, int64_t count, int64_t corners, int64_t boundary, Triangle *cells,
                 int64_t (*rim)[3], int64_t *scratch);
void rank_corners(const Ends *ends, int64_t edges, int64_t corners, const int64_t *first, int64_t first_count,
                  int64_t *ranks, int64_t *scratch);

/* geometry/triangles/extension.c */
typedef struct {
    int64_t corners, middles, surface_count, width;
    const int64_t *ranks;   /* each corner's row, in an order with a narrow band */
    const Ends *ends;       /* of each middle node */
    const int64_t *surface; /* its nodes, of which every other one is a corner */
    Point *band;            /* a row of 2 width + 1 entries for each corner, of the matrices for r and for z */
    Point *scratch;         /* one for each corner */
} Extension;
void prepare_extension(const Extension *extension, const Point *points, const Triangle *cells, int64_t count,
                       const Point *is_free);
void extend(const Extension *extension, const Point *given, Point *extended);

/* geometry/triangles/queries.c */
void shapes(const Point *points, const Triangle *triangles, int64_t count, double *found);
double least_wear(const Point *points, const Triangle *triangles, int64_t count, const double *first_shapes);
void locate(const Point *points, const Triangle *triangles, int64_t count, const Point *asked, int64_t asked_count,
            int64_t *holders, Weights *weights, double (*spans)[2]);
void sample(const double *values, int64_t width, const Triangle *nodes, const Weights *weights, int64_t count,
            double *found);
void clearances(const Point *line, int64_t count, const Point *asked, int64_t asked_count, double *found,
                int64_t *segments);
int crosses_itself(const Point *line, int64_t count);

/* fem/kernels.c. A Kernel is as FFCx compiles it. */
typedef void Kernel(double *tensor, const double *coefficients, const double *constants, const double *coordinates,
                    const int *facet, const uint8_t *permutation, void *unused);
typedef struct {
    const double *values;
    int64_t size;
} Constant;
typedef struct {
    int64_t nodes, components; /* of a cell, and of a node */
} Input;
typedef struct {
    int64_t constant_count, coefficient_count, outputs;
    const Constant *constants;
    const Input *inputs; /* the coefficients, and then the coordinates */
    double *scratch;     /* room for the constants, and for one cell's inputs and outputs */
} Form;
typedef struct {
    Kernel *kernel;
    int64_t cells;
    const int64_t *facets;       /* of each cell */
    const int64_t *const *nodes; /* for each input, those of each cell */
    const int32_t *places;       /* where each cell's outputs add to, or NULL to list them cell after cell */
} Integral;
typedef struct {
    const Form *form;
    const Integral *integrals;
    int64_t count, size; /* of the integrals, and of the values */
} Assembly;
void assemble(const Assembly *assembly, const double *const *arrays, double *values);

/* fem/blocks.c */
void list_entries(const int64_t *unknowns, int64_t count, int64_t width, int64_t *rows, int64_t *columns);
void add_vectors(const int64_t *unknowns, int64_t size, const double *vectors, double factor, double *sum);
void add_products(const int64_t *unknowns, int64_t count, int64_t width, const double *matrices, const double *x,
                  double *local, double *sum);

/* fem/pattern.c */
typedef struct {
    int32_t row, column, source; /* `source` is the entry's place among the values */
} Entry;
typedef struct {
    int64_t size, count;
    const Entry *entries;
} Pattern;
void multiply(const Pattern *pattern, const double *values, const double *x, double *y, int transposed);

/* fem/banded.c */
enum { PANEL = 8, SINGULAR = 1, NO_MEMORY = 2 };
typedef struct {
    int64_t size, width;
    int32_t *starts;  /* where each row begins among the entries */
    int32_t *columns; /* of each entry */
    int32_t *sources; /* each entry's place among the values */
    int32_t *lowest;  /* for each column, the last row with an entry in it or to its left */
    int32_t *ends;    /* one past each row's last entry */
} Band;
typedef struct {
    int32_t height, across; /* of its columns and of its rows; both are whole panels */
    int32_t pivots[PANEL];  /* the row that each step swapped in, counted from the panel's first */
} Panel;
int lay_out(Band *band, int64_t count, const int64_t *rows, const int64_t *columns);
int64_t room_for_factors(const Band *band);
int factorise(const Band *band, const double *values, double *factors, Panel *panels);
void substitute(const double *factors, const Panel *panels, int64_t count, double *x, int transposed);

/* liquid/schemes/differences.c */
void differences(const double *levels, int64_t count, const double *ages, int earlier, const double *marks,
                 int64_t rows, const double *shares, double ripples, double *scratch, double *found);
