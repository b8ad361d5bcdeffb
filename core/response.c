/* The dynamics under a zero-order hold, on a grid of N equal intervals. */
#include "internal.h"

void lcvx_coast(const lcvx_core *core, double duration, const double *start, double *coasted) {
    const int n = core->size.states;
    if (is_varying(core)) {
        lcvx_table_coast(core, duration, start, coasted);
        return;
    }
    double flow[SQUARE], integral[SQUARE];
    lcvx_exponential(flow, integral, core->A, duration, n);
    for (int i = 0; i < n; i++) {
        coasted[i] = dot(flow + i * n, start, n) + dot(integral + i * n, core->w, n);
    }
}

/* Block k of the response is (Ad^(N−1−k) Bd)ᵀ. The blocks that are known, times a power of Ad,
 * give as many again. */
void lcvx_respond(lcvx_core *core, double duration) {
    const int n = core->size.states, m = core->size.inputs, total = core->size.nodes * m;
    double integral[SQUARE], held[BLOCK], power[SQUARE], square[SQUARE];
    lcvx_exponential(core->step_flow, integral, core->A, duration / core->size.nodes, n);
    apply(core->step_drift, integral, core->w, n, n);
    lcvx_multiply(held, integral, core->B, n, n, m);

    double *end = core->response + total * n;
    lcvx_transpose(end - m * n, held, n, m);
    lcvx_transpose(power, core->step_flow, n, n);
    for (int filled = m; filled < total; filled *= 2) {
        const int more = filled < total - filled ? filled : total - filled;
        lcvx_multiply(end - (filled + more) * n, end - more * n, power, more, n, n);
        lcvx_multiply(square, power, power, n, n, n);
        lcvx_copy(power, square, n * n);
    }
}

/* Step through x⁺ = Ad x + Bd u + wd, and not through the blocks that the solution came from. */
void lcvx_propagate(const lcvx_core *core, const double *start, lcvx_answer *answer) {
    const int n = core->size.states, m = core->size.inputs, nodes = core->size.nodes;
    double *state = answer->states, next[SIDE];
    lcvx_copy(state, start, n);
    lcvx_multiply(state + n, answer->inputs, core->response + (nodes - 1) * m * n, nodes, m, n);
    for (int node = 0; node < nodes; node++) {
        apply(next, core->step_flow, state, n, n);
        state += n;
        for (int i = 0; i < n; i++) {
            state[i] = next[i] + (answer->share * state[i] + core->step_drift[i]);
        }
    }
}

/* Return costate · ∂x(T)/∂T, when the same inputs are stretched over a longer flight.
 * With Rⱼ = Adʲ Bd, N ∂Rⱼ/∂T = B + A (j Rⱼ + Σ_{i ≤ j} Rᵢ). */
double lcvx_stretch_rate(lcvx_core *core, const double *costate, const lcvx_answer *answer) {
    const int n = core->size.states, m = core->size.inputs, nodes = core->size.nodes;
    double turned[SIDE], pushed[LCVX_MAX_INPUTS], *along = core->primers, moment = 0.0;
    lcvx_multiply(turned, costate, core->A, 1, n, n);
    lcvx_multiply(pushed, costate, core->B, 1, n, m);
    apply(along, core->response, turned, nodes * m, n);
    for (int j = 0; j < m; j++) {
        double sum = 0.0;
        for (int node = 0; node < nodes; node++) {
            const double input = answer->inputs[node * m + j];
            sum += input;
            moment += along[node * m + j] * (sum + (nodes - 1 - node) * input);
        }
        moment += pushed[j] * sum;
    }
    const double thrust = answer->share * moment / nodes;
    return thrust + dot(turned, answer->coasted, n) + dot(costate, core->w, n);
}
