/* Whether a solution's own dual rules out arriving at every earlier node.
 *
 * This is the inequality of lower_bound.c at the nodes alone, from sums that are at hand. It
 * screens a warm re-solve that has strayed into a later window, and is not a proof. A node can
 * push along the costate p by its share of f, in units where the whole flight needs one. */
#include "internal.h"

static inline void step(const lcvx_core *core, double *state, int n) {
    double next[SIDE];
    apply(next, core->step_flow, state, n, n);
    for (int i = 0; i < n; i++) state[i] = next[i] + core->step_drift[i];
}

static inline void coast_one_node(const lcvx_core *core, double *state) {
    core->size.states == 6 ? step(core, state, 6) : step(core, state, core->size.states);
}

/* An early arrival would coast on from the goal, and so leave the last nodes unused. */
static bool needs_last_nodes(const lcvx_core *core, const double *costate, double total) {
    const int n = core->size.states;
    const double at_goal = dot(costate, core->goal, n);
    double state[SIDE], pushed = 0.0;
    lcvx_copy(state, core->goal, n);
    for (int node = core->size.nodes - 1; node >= 0; node--) {
        coast_one_node(core, state);
        pushed += core->support[node] / total;
        if (!(pushed + dot(costate, state, n) > at_goal)) return false;
    }
    return true;
}

/* The same for varying dynamics: the first nodes alone fall short of the goal. */
static bool first_nodes_fall_short(const lcvx_core *core, const double *start,
                                   const double *costate, double duration, double total) {
    double constant[6], from[6], to[6], pushed = 0.0;
    lcvx_table_costate(core, duration, costate, constant);
    lcvx_table_constants(core, 0.0, start, from);
    for (int node = 0; node < core->size.nodes; node++) {
        lcvx_table_constants(core, duration * node / core->size.nodes, core->goal, to);
        if (!(dot(constant, to, 6) - dot(constant, from, 6) > pushed)) return false;
        pushed += core->support[node] / total;
    }
    return true;
}

/* A shorter flight with the same final costate has only the last nodes' pushes. */
static bool last_nodes_fall_short(const lcvx_core *core, const double *start, const double *costate,
                                  const lcvx_answer *answer, double total) {
    const int n = core->size.states, nodes = core->size.nodes;
    const double needed = dot(answer->multiplier, core->b, core->size.conditions);
    double state[SIDE], pushed = 0.0;
    lcvx_copy(state, start, n);
    for (int count = 1; count <= nodes; count++) {
        if (!(needed - dot(costate, state, n) > pushed)) return false;
        coast_one_node(core, state);
        pushed += core->support[nodes - count] / total;
    }
    return true;
}

bool lcvx_looks_earliest(const lcvx_core *core, const double *start, const lcvx_answer *answer) {
    double costate[SIDE], total = 0.0;
    lcvx_multiply(costate, answer->multiplier, core->H, 1, core->size.conditions,
                  core->size.states);
    for (int node = 0; node < core->size.nodes; node++) total += core->support[node];
    if (is_varying(core)) { /* A shift in time changes the flight, so the goal must be fixed. */
        return core->has_goal &&
               first_nodes_fall_short(core, start, costate, answer->duration, total);
    }
    return (core->has_goal && needs_last_nodes(core, costate, total)) ||
           last_nodes_fall_short(core, start, costate, answer, total);
}
