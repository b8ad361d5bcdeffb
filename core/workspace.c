/* Lay a core out in the caller's memory. */
#include <math.h>
#include <string.h>

#include "internal.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

enum { COARSEST = 24 };

static bool in_range(const lcvx_sizes *size) {
    return within(size->states, 1, LCVX_MAX_STATES) && within(size->inputs, 1, LCVX_MAX_INPUTS) &&
           within(size->conditions, 1, size->states) && within(size->nodes, 1, LCVX_MAX_NODES) &&
           within(size->thrusters, 1, LCVX_MAX_THRUSTERS) &&
           within(size->max_active, 1, size->thrusters) &&
           within(size->cone_rows, 0, LCVX_MAX_CONE_ROWS);
}

/* Hands out aligned pieces of memory. With no memory, it only counts. */
typedef struct {
    char *memory;
    size_t used;
} arena;

static void *take(arena *from, size_t bytes) {
    void *piece = from->memory ? from->memory + from->used : NULL;
    from->used += (bytes + 15) / 16 * 16;
#ifdef __SANITIZE_ADDRESS__ /* Let the sanitizer see one piece overrun the next. */
    from->used += 256;
    if (piece) ASAN_POISON_MEMORY_REGION((char *)piece + bytes, 256);
#endif
    return piece;
}

static size_t lay_out(lcvx_core *core, const lcvx_sizes *size, void *memory) {
    const size_t nodes = (size_t)size->nodes, inputs = (size_t)size->inputs;
    const size_t candidates = (size_t)size->thrusters + (size_t)size->max_active;
    const size_t width = (candidates + LANES - 1) / LANES * LANES;
    const size_t steered = size->cone_rows ? nodes : 0, number = sizeof(double);
    arena from = {memory, 0};
    take(&from, sizeof *core);
    core->size = *size;
    core->candidates = (int)candidates;
    core->width = (int)width;
    core->push_stride = steered ? inputs * width : 0;
    core->cone_table = take(&from, (size_t)size->cone_rows * inputs * number);
    core->pushes = take(&from, (steered ? steered : 1) * inputs * width * number);
    core->faces = take(&from, steered * (size_t)size->thrusters * sizeof *core->faces);
    core->response = take(&from, nodes * inputs * (size_t)size->states * number);
    core->G = take(&from, nodes * inputs * (size_t)size->conditions * number);
    core->lateness = take(&from, nodes * number);
    core->support = take(&from, nodes * number);
    core->order = take(&from, nodes * candidates * sizeof(place));
    core->ties = take(&from, nodes * sizeof(tie));
    core->watches = take(&from, nodes * sizeof(watch));
    core->primers = take(&from, nodes * inputs * number);
    core->last_inputs = take(&from, nodes * inputs * number);
    core->last_primers = take(&from, nodes * inputs * number);
    core->due = take(&from, nodes * sizeof(int));
    core->kinks = take(&from, nodes * sizeof(kink));
    return from.used;
}

/* Return whether a coarser grid is any use, and then change the sizes to its own. */
static bool coarsen(lcvx_sizes *size) {
    if (size->nodes < 4 * COARSEST) return false;
    size->nodes = size->nodes / 10 > COARSEST ? size->nodes / 10 : COARSEST;
    return true;
}

size_t lcvx_bytes(const lcvx_sizes *sizes) {
    if (!in_range(sizes)) return 0;
    lcvx_core trial;
    lcvx_sizes coarse = *sizes;
    return lay_out(&trial, sizes, NULL) + (coarsen(&coarse) ? lay_out(&trial, &coarse, NULL) : 0);
}

/* Returns the bytes that it takes. */
static size_t init_grid(lcvx_core *core, const lcvx_sizes *sizes) {
    const size_t bytes = lay_out(core, sizes, core);
    for (int node = 0; node < sizes->nodes; node++) {
        /* Convex in time, and off centre so that no two nodes tie. */
        const double time = (node + 0.5) / sizes->nodes - 0.3719;
        core->lateness[node] = 2.0 * time * time;
        for (int at = 0; at < core->candidates; at++) order_of(core, node)[at] = (place)at;
    }
    core->reach = 0.5 * sqrt((double)sizes->nodes / sizes->thrusters);
    return bytes;
}

lcvx_core *lcvx_init(void *memory, const lcvx_sizes *sizes) {
    if (!memory || !in_range(sizes)) return NULL;
    lcvx_core *core = memset(memory, 0, lcvx_bytes(sizes));
    lcvx_sizes coarse = *sizes;
    void *rest = (char *)memory + init_grid(core, sizes);
    if (coarsen(&coarse)) init_grid(core->coarser = rest, &coarse);
    return core;
}
