/* Runs a form's compiled kernels over tables that say where each input is and where each output goes. */
#include <stdint.h>
#include <string.h>

typedef void Kernel(double *tensor, const double *coefficients, const double *constants, const double *coordinates,
                    const int *facet, const uint8_t *permutation, void *unused);

typedef struct {
    Kernel *kernel;
    int64_t cells, coefficients, inputs, outputs;
    const int *facets;            /* for each cell */
    const double *const *sources; /* for each cell, its `inputs`: the coefficients, then the coordinates */
    const int32_t *places;        /* for each cell, where its `outputs` add to among the values */
    double *scratch;              /* room for one cell's inputs and outputs */
} Integral;

typedef struct {
    int64_t size, constants, count;
    double *values;
    const double *const *sources; /* of the constants */
    double *scratch;              /* room for them */
    const Integral *integrals;
} Form;

static void gather(double *restrict target, const double *const *sources, int64_t count) {
    for (int64_t i = 0; i < count; i++) target[i] = *sources[i];
}

void assemble(const Form *form) {
    static const uint8_t unpermuted = 0;
    double *restrict values = memset(form->values, 0, form->size * sizeof(double));
    gather(form->scratch, form->sources, form->constants);
    for (const Integral *it = form->integrals; it < form->integrals + form->count; it++) {
        double *inputs = it->scratch, *tensor = inputs + it->inputs;
        for (int64_t cell = 0; cell < it->cells; cell++) {
            gather(inputs, it->sources + cell * it->inputs, it->inputs);
            memset(tensor, 0, it->outputs * sizeof(double));
            it->kernel(tensor, inputs, form->scratch, inputs + it->coefficients, it->facets + cell, &unpermuted, NULL);
            const int32_t *places = it->places + cell * it->outputs;
            for (int64_t i = 0; i < it->outputs; i++) values[places[i]] += tensor[i];
        }
    }
}
