/* Lay a core out in the caller's memory, and copy the problem's data into it. */
#include <math.h>
#include <string.h>

#include "internal.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

static bool within(int value, int least, int most) { return least <= value && value <= most; }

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
    core->due = take(&from, nodes * sizeof(int));
    core->kinks = take(&from, nodes * sizeof(kink));
    return from.used;
}

size_t lcvx_bytes(const lcvx_sizes *sizes) {
    lcvx_core trial;
    return in_range(sizes) ? lay_out(&trial, sizes, NULL) : 0;
}

lcvx_core *lcvx_init(void *memory, const lcvx_sizes *sizes) {
    if (!memory || !in_range(sizes)) return NULL;
    lcvx_core *core = memset(memory, 0, lcvx_bytes(sizes));
    lay_out(core, sizes, memory);
    for (int node = 0; node < sizes->nodes; node++) {
        /* Convex in time, and off centre so that no two nodes tie. */
        const double time = (node + 0.5) / sizes->nodes - 0.3719;
        core->lateness[node] = 2.0 * time * time;
        for (int at = 0; at < core->candidates; at++) order_of(core, node)[at] = (place)at;
    }
    core->reach = 0.5 * sqrt((double)sizes->nodes / sizes->thrusters);
    return core;
}

lcvx_status lcvx_set_dynamics(lcvx_core *core, const double *A, const double *B, const double *w) {
    const int n = core->size.states, m = core->size.inputs;
    core->has_dynamics = lcvx_finite(A, n * n) && lcvx_finite(B, n * m) && lcvx_finite(w, n);
    lcvx_copy(core->A, A, n * n);
    lcvx_copy(core->B, B, n * m);
    lcvx_copy(core->w, w, n);
    core->table.pieces = 0;
    core->scaled_for = 0.0;
    return core->has_dynamics ? LCVX_SOLVED : LCVX_INVALID;
}

lcvx_status lcvx_set_table(lcvx_core *core, const lcvx_table *table) {
    core->has_dynamics = core->size.states == 6 && core->size.inputs == 3 && table->pieces > 0 &&
                         table->terms > 0 && lcvx_finite(table->bias, 3) && isfinite(table->now) &&
                         table->now >= table->breaks[0];
    core->table = *table;
    core->scaled_for = 0.0;
    return core->has_dynamics ? LCVX_SOLVED : LCVX_INVALID;
}

lcvx_status lcvx_set_target(lcvx_core *core, const double *H, const double *b, const double *goal) {
    const int n = core->size.states, c = core->size.conditions;
    core->has_goal = goal != NULL;
    core->has_target =
        lcvx_finite(H, c * n) && lcvx_finite(b, c) && (!goal || lcvx_finite(goal, n));
    lcvx_copy(core->H, H, c * n);
    lcvx_copy(core->b, b, c);
    if (goal) lcvx_copy(core->goal, goal, n);
    core->scaled_for = 0.0;
    return core->has_target ? LCVX_SOLVED : LCVX_INVALID;
}

/* Point each cone at its rows of the table. Returns whether the counts fit the table. */
static bool index_cones(lcvx_core *core, const int *counts) {
    const int m = core->size.inputs, most = core->size.cone_rows;
    int row = 0;
    for (int i = 0; i < core->size.thrusters; i++, counts += 3) {
        if (!within(counts[0], 0, most) || !within(counts[1], 0, most) ||
            !within(counts[2], 0, most)) {
            return false;
        }
        const int faces_row = row + counts[0], edges_row = faces_row + counts[1] * m;
        if (edges_row + counts[2] > most) return false;
        const double *table = core->cone_table;
        core->cones[i] = (pointing_cone){counts[0],
                                         counts[1],
                                         counts[2],
                                         table + row * m,
                                         table + faces_row * m,
                                         table + edges_row * m};
        row = edges_row + counts[2];
    }
    return true;
}

static void rank_strengths(lcvx_core *core) {
    const int count = core->size.thrusters;
    double sorted[LCVX_MAX_THRUSTERS] = {0.0};
    for (int i = 0; i < count; i++) {
        int at = i;
        for (; at > 0 && sorted[at - 1] < core->strengths[i]; at--) sorted[at] = sorted[at - 1];
        sorted[at] = core->strengths[i];
    }
    core->mightiest = core->weakest = sorted[0];
    core->leeway_per_lead = 0.5 / core->mightiest;
    core->strongest = 0.0;
    for (int i = 0; i < count && sorted[i] > 0.0; i++) {
        core->weakest = sorted[i];
        if (i < core->size.max_active) core->strongest += sorted[i];
    }
}

/* A steerable thruster counts with the mean of its pushes for a primer along each axis. */
static void add_to_spread(lcvx_core *core, int thruster, const double *push) {
    const int m = core->size.inputs;
    if (!steers(&core->cones[thruster])) {
        lcvx_accumulate(core->spread, push, push, 1, m, m);
        return;
    }
    const double weight = core->strengths[thruster] / sqrt(2.0 * m);
    for (int axis = 0; axis < 2 * m; axis++) {
        double primer[LCVX_MAX_INPUTS] = {0.0}, direction[LCVX_MAX_INPUTS];
        primer[axis / 2] = axis % 2 ? -1.0 : 1.0;
        lcvx_project(&core->cones[thruster], primer, m, direction);
        for (int j = 0; j < m; j++) direction[j] *= weight;
        lcvx_accumulate(core->spread, direction, direction, 1, m, m);
    }
}

lcvx_status lcvx_set_thrusters(lcvx_core *core, const double *strengths, const double *pushes,
                               const int *cones, const double *table) {
    const int m = core->size.inputs, count = core->size.thrusters;
    const int entries = core->size.cone_rows * m;
    core->has_thrusters = lcvx_finite(strengths, count) && lcvx_finite(pushes, count * m) &&
                          lcvx_finite(table, entries) && index_cones(core, cones);
    for (int i = 0; i < count; i++) core->has_thrusters &= strengths[i] >= 0.0;
    if (!core->has_thrusters) return LCVX_INVALID;

    if (entries) lcvx_copy(core->cone_table, table, entries);
    lcvx_copy(core->strengths, strengths, count);
    rank_strengths(core);
    lcvx_zero(core->spread, m * m);
    for (int i = 0; i < count; i++) add_to_spread(core, i, pushes + i * m);
    for (int node = 0; node < (core->push_stride ? core->size.nodes : 1); node++) {
        for (int i = 0; i < count; i++) {
            for (int j = 0; j < m; j++) {
                pushes_of(core, node)[j * core->width + i] = pushes[i * m + j];
            }
        }
    }
    core->scaled_for = 0.0;
    return LCVX_SOLVED;
}
