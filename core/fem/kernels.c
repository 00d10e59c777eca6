/* Runs a form's compiled kernels over tables that say where each input is and where each output goes. */
#include <stdint.h>
#include <string.h>

#include "declarations.h"

/* Lists one cell's values, `stride` apart for each node. Returns where the next input goes. */
static double *gather(double *restrict target, const double *array, const int64_t *nodes, Input input, int64_t stride) {
    for (int64_t k = 0; k < input.nodes; k++, target += stride) {
        const double *row = array + nodes[k] * input.components;
        if (input.components == 2) /* the usual case, in which a loop would cost more than the copy */
            memcpy(target, row, 2 * sizeof(double));
        else
            for (int64_t c = 0; c < input.components; c++) target[c] = row[c];
    }
    return target;
}

/* `arrays` has one for each of the form's inputs, with a row for each node. */
void assemble(const Assembly *assembly, const double *const *arrays, double *values) {
    const Form *form = assembly->form;
    const Integral *integrals = assembly->integrals;
    static const uint8_t unpermuted = 0;
    const int64_t outputs = form->outputs, last = form->coefficient_count;
    const Input *inputs = form->inputs;
    double *coefficients = form->scratch;
    if (!assembly->count || integrals->places) memset(values, 0, assembly->size * sizeof(double));
    for (const Constant *constant = form->constants; constant < form->constants + form->constant_count; constant++)
        for (int64_t i = 0; i < constant->size; i++) *coefficients++ = constant->values[i];

    for (const Integral *it = integrals; it < integrals + assembly->count; it++) {
        for (int64_t cell = 0; cell < it->cells; cell++) {
            double *next = coefficients;
            for (int64_t i = 0; i < last; i++)
                next = gather(next, arrays[i], it->nodes[i] + cell * inputs[i].nodes, inputs[i], inputs[i].components);
            /* A kernel takes three coordinates for each node, in 2D too. */
            double *tensor = gather(next, arrays[last], it->nodes[last] + cell * inputs[last].nodes, inputs[last], 3);
            const int facet = it->facets[cell];
            if (!it->places) tensor = values;
            memset(tensor, 0, outputs * sizeof(double));
            it->kernel(tensor, coefficients, form->scratch, next, &facet, &unpermuted, NULL);
            if (it->places) {
                const int32_t *places = it->places + cell * outputs;
#pragma GCC unroll 4
                for (int64_t i = 0; i < outputs; i++) values[places[i]] += tensor[i];
            } else {
                values += outputs;
            }
        }
    }
}
