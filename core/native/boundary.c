#include <stdint.h>

#include "declarations.h"

/* One past the highest index, or -1 if one is under `lowest`. */
int64_t index_reach(const int64_t *indices, int64_t count, int64_t lowest) {
    int64_t least = 0, most = -1;
    for (int64_t k = 0; k < count; k++) {
        least = indices[k] < least ? indices[k] : least;
        most = indices[k] > most ? indices[k] : most;
    }
    return least < lowest || most == INT64_MAX ? -1 : most + 1;
}
