/* Whiten the rows of H x = b by the controllability Gramian, so that thrust has equal authority
 * over each. That also finds the rows that no thruster moves, as on an air-bearing table. */
#include <math.h>

#include "internal.h"

/* Authority below a millionth of the largest (squared, here) is taken to be none. */
static const double NO_AUTHORITY = 1e-12;
/* How exactly a file can lay a start in a tilted plane. */
static const double INPUT_PRECISION = 1e-6;

/* W = Σₖ Gₖ (Σ p pᵀ) Gₖᵀ for the unscaled G, with each row divided by its size. */
static void gramian(lcvx_core *core, double *W, double *sizes) {
    const int n = core->size.states, m = core->size.inputs, c = core->size.conditions;
    double picks[SQUARE], weighted[BLOCK];
    lcvx_transpose(picks, core->H, c, n);
    lcvx_multiply(core->G, core->response, picks, core->size.nodes * m, n, c);
    lcvx_zero(W, c * c);
    lcvx_zero(sizes, c);
    for (int node = 0; node < core->size.nodes; node++) {
        const double *block = block_of(core, node);
        lcvx_multiply(weighted, core->spread, block, m, m, c);
        lcvx_accumulate(W, block, weighted, m, c, c);
        for (int j = 0; j < m; j++) {
            for (int i = 0; i < c; i++) sizes[i] += block[j * c + i] * block[j * c + i];
        }
    }
    for (int i = 0; i < c; i++) sizes[i] = sqrt(sizes[i]) * core->strongest;
    const double largest = lcvx_largest(sizes, c);
    for (int i = 0; i < c; i++) {
        if (sizes[i] <= NO_AUTHORITY * largest) sizes[i] = largest > 0.0 ? largest : 1.0;
    }
    for (int i = 0; i < c * c; i++) W[i] /= sizes[i / c] * sizes[i % c];
}

static void whiten(lcvx_core *core) {
    const int n = core->size.states, c = core->size.conditions;
    double W[SQUARE], axes[SQUARE], sizes[SIDE], product[SQUARE];
    gramian(core, W, sizes);
    lcvx_diagonalise(W, axes, c);
    const double least = NO_AUTHORITY * larger(lcvx_largest(W, c * c), NO_AUTHORITY);
    int inert = c;
    core->rows = 0;
    for (int axis = 0; axis < c; axis++) {
        const bool moved = W[axis * c + axis] > least;
        const double root = moved ? sqrt(W[axis * c + axis]) : 1.0;
        const int row = moved ? core->rows++ : --inert;
        for (int i = 0; i < c; i++) {
            core->axes[row * c + i] = axes[axis * c + i] / (root * sizes[i]);
            core->inverse[row * c + i] = moved ? axes[axis * c + i] * root * sizes[i] : 0.0;
        }
    }
    lcvx_zero(product, c * n);
    lcvx_multiply(product, core->axes, core->H, core->rows, c, n);
    lcvx_transpose(core->of_state, product, c, n);
}

/* Make G from the response. Returns whether the last scaling was for a far different time. */
bool lcvx_scale(lcvx_core *core, double duration) {
    const int m = core->size.inputs, c = core->size.conditions;
    const bool suits = 0.8 * core->scaled_for < duration && duration < 1.25 * core->scaled_for;
    const bool far = !suits && core->scaled_for > 0.0;
    if (!suits || core->rows < c) { /* Which rows are out of reach can depend on the time. */
        whiten(core);
        core->scaled_for = duration;
    }
    lcvx_multiply(core->G, core->response, core->of_state, core->size.nodes * m, core->size.states,
                  c);
    return far;
}

/* Return whether a miss has a part that no thruster moves, and then a multiplier along it. */
bool lcvx_is_stuck(const lcvx_core *core, const double *miss, const double *start, double *ray) {
    const int c = core->size.conditions;
    const double offset = 0.01 * lcvx_largest(start, core->size.states);
    double stuck = 0.0, rounding = 0.0;
    lcvx_zero(ray, c);
    for (int row = core->rows; row < c; row++) {
        const double *axis = core->axes + row * c, part = dot(axis, miss, c);
        double noise = 0.0;
        for (int i = 0; i < c; i++) noise += fabs(axis[i]) * (fabs(miss[i]) + offset);
        add_scaled(ray, part, axis, c);
        stuck += part * part;
        rounding += noise * noise;
    }
    return stuck > INPUT_PRECISION * INPUT_PRECISION * rounding;
}

/* Note how fast each node's primer can move with the dual. */
void lcvx_measure_blocks(lcvx_core *core) {
    const int entries = core->size.inputs * core->size.conditions;
    for (int node = 0; node < core->size.nodes; node++) {
        const double *block = block_of(core, node);
        const double square = entries == 18 ? dot(block, block, 18) : dot(block, block, entries);
        core->watches[node].inverse_norm = 1.0 / sqrt(square);
    }
}
