/* Check the problem's data, and copy them into a core and its coarser twin. */
#include <math.h>

#include "internal.h"

lcvx_status lcvx_set_dynamics(lcvx_core *core, const double *A, const double *B, const double *w) {
    if (core->coarser) lcvx_set_dynamics(core->coarser, A, B, w);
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
    if (core->coarser) lcvx_set_table(core->coarser, table);
    core->has_dynamics = core->size.states == 6 && core->size.inputs == 3 && table->pieces > 0 &&
                         table->terms > 0 && lcvx_finite(table->bias, 3) && isfinite(table->now) &&
                         table->now >= table->breaks[0];
    core->table = *table;
    core->scaled_for = 0.0;
    return core->has_dynamics ? LCVX_SOLVED : LCVX_INVALID;
}

lcvx_status lcvx_set_target(lcvx_core *core, const double *H, const double *b, const double *goal) {
    if (core->coarser) lcvx_set_target(core->coarser, H, b, goal);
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
    if (core->coarser) lcvx_set_thrusters(core->coarser, strengths, pushes, cones, table);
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
