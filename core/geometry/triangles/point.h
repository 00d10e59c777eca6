/* Points and vectors in the plane of r and z. */
#include <math.h>
#include <stdint.h>

typedef struct {
    double r, z;
} Point;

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
