/* A smooth model of f, from the instants at which the input switches. For fixed thrusters.
 *
 * Where the input jumps by Δu between two nodes, Δu · y passes through its threshold at a rate
 * `closing` per node. A change e in it moves the switch by e / closing nodes, and each node that
 * the switch passes adds c = G Δu to the gradient. So a switch adds c cᵀ / closing to the Hessian.
 *
 * The model chooses where the pivots start and which way they go. It has no part in the answer. */
#include <math.h>
#include <string.h>

#include "internal.h"

/* Bounds on the curvature, beside its typical √N / ‖λ‖. */
static const double FLATTEST = 0.01, STEEPEST = 100.0;
/* Beside ‖λ‖. The model is not trusted any further. */
static const double LONGEST_STEP = 0.1;

/* Write the Hessian for `inputs`, which are the best for `primers`. For what the present primers
 * differ from those, add to the gradient, and return what is added to f. */
static double model(const lcvx_core *core, const double *inputs, const double *primers,
                    double *hessian, double *gradient) {
    const int m = core->size.inputs, c = core->size.conditions, entries = core->size.nodes * m;
    const double size = larger(sqrt(dot(core->dual, core->dual, c)), 1.0);
    const double typical = sqrt(core->size.nodes) / size, least_jump = 1e-6 * core->weakest;
    double added = 0.0;
    lcvx_zero(hessian, c * c);
    for (int i = 0; i < c; i++) hessian[i * c + i] = FLATTEST * typical;
    for (int entry = m; entry < entries; entry++) {
        if (!(fabs(inputs[entry] - inputs[entry - m]) > least_jump)) continue;
        const int node = entry / m;
        double jump[LCVX_MAX_INPUTS] = {0.0}, column[SIDE], closing = 0.0, change = 0.0;
        for (int j = 0; j < m; j++) {
            const int after = node * m + j, before = after - m;
            jump[j] = inputs[after] - inputs[before];
            closing += jump[j] * (primers[after] - primers[before]);
            change += jump[j] * (core->primers[after] - primers[after]);
        }
        entry = (node + 1) * m - 1;
        lcvx_multiply(column, jump, block_of(core, node), 1, m, c);
        const double slowest = dot(column, column, c) / (STEEPEST * typical);
        const double density = 1.0 / (fabs(closing) + slowest);
        if (!isfinite(density)) continue;
        for (int i = 0; i < c; i++) add_scaled(hessian + i * c, density * column[i], column, c);
        add_scaled(gradient, density * change, column, c);
        added += 0.5 * density * change * change;
    }
    return added;
}

/* The Hessian for the present seating, whose inputs are given. */
void lcvx_switching_curvature(const lcvx_core *core, const double *inputs, double *hessian) {
    double unused[SIDE] = {0.0};
    model(core, inputs, core->primers, hessian, unused);
}

/* Keep a solution's switches, for the next solve to start from. */
void lcvx_remember(lcvx_core *core, const lcvx_answer *answer) {
    const int entries = core->size.nodes * core->size.inputs;
    lcvx_copy(core->last_inputs, answer->inputs, entries);
    lcvx_copy(core->last_primers, core->primers, entries);
    lcvx_copy(core->last_multiplier, answer->multiplier, core->size.conditions);
}

/* If the guess is the last solution's multiplier, move the dual by Newton's step on the model of
 * that solution. Returns the f that the model expects there, or NaN if the dual was not moved. */
double lcvx_predict_dual(lcvx_core *core, const double *guess) {
    const int c = core->size.conditions;
    if (!guess || core->push_stride ||
        memcmp(guess, core->last_multiplier, (size_t)c * sizeof *guess) != 0) {
        return NAN;
    }
    double hessian[SQUARE], factor[SQUARE], gradient[SIDE] = {0.0}, step[SIDE], along[SIDE];
    lcvx_aim(core);
    lcvx_accumulate(gradient, core->last_inputs, core->G, core->size.nodes * core->size.inputs, 1,
                    c);
    double value = dot(gradient, core->dual, c);
    value += model(core, core->last_inputs, core->last_primers, hessian, gradient);

    /* H step = α d − gradient, where α is one, or else keeps dᵀ step = 0. */
    lcvx_copy(factor, hessian, c * c);
    lcvx_copy(along, core->d, c);
    for (int i = 0; i < c; i++) step[i] = -gradient[i];
    if (!lcvx_solve_definite(factor, along, c) || !lcvx_solve_definite(hessian, step, c))
        return NAN;
    add_scaled(step, core->for_fuel ? 1.0 : -dot(step, core->d, c) / dot(along, core->d, c), along,
               c);
    if (!(dot(step, step, c) < LONGEST_STEP * LONGEST_STEP * dot(core->dual, core->dual, c))) {
        return NAN;
    }
    add_scaled(core->dual, 1.0, step, c);
    return value + 0.5 * dot(gradient, step, c);
}
