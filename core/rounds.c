/* Repeat the pivots until the certificate holds.
 *
 * Fixed thrusters need one round, or two if α is far below what the tie-breaks were sized for.
 * With steerable ones, each round is a step of sequential quadratic programming: the pushes are
 * frozen, and their turning is a Hessian. A step that raises the dual objective is cut back, and
 * the next is damped more, as in Levenberg and Marquardt's method. */
#include <math.h>

#include "internal.h"

enum { FIXED_ROUNDS = 3, STEERED_ROUNDS = 30, MAX_CUTS = 12 };
/* Beside the curvature of f, which is about √N / ‖λ‖. */
static const double FIRST_DAMPING = 1e-3, LEAST_DAMPING = 1e-7;

/* The dual objective, to be minimised, from f at the present dual. */
static double objective(const lcvx_core *core, double support) {
    return core->for_fuel ? support - dot(core->dual, core->d, core->size.conditions) : support;
}

/* No legal input costs more than every seat at the highest cost. A bound above that is a proof
 * that none arrives. */
static bool is_beyond_any_cost(const lcvx_core *core, double value) {
    const double most = lcvx_largest(core->costs, core->size.thrusters);
    const double rounding = 1e-9 * fabs(dot(core->dual, core->d, core->size.conditions));
    return core->for_fuel && -value > most * core->size.max_active * core->size.nodes + rounding;
}

static lcvx_status optimise_fixed(lcvx_core *core, lcvx_answer *answer) {
    double hessian[SQUARE];
    for (int round = 0; round < FIXED_ROUNDS; round++) {
        lcvx_set_charges(core);
        lcvx_aim(core);
        lcvx_seat_all(core, answer->inputs);
        lcvx_switching_curvature(core, answer->inputs, hessian);
        const lcvx_status status = lcvx_pivot(core, hessian, answer->shares);
        const double support = lcvx_price(core, answer->gains);
        if (status == LCVX_SOLVED && lcvx_certify(core, support, answer)) return LCVX_SOLVED;
        if (is_beyond_any_cost(core, objective(core, support))) return LCVX_UNREACHABLE;
        if (status == LCVX_UNREACHABLE || !(core->reach > -0.1)) break;
    }
    return LCVX_UNDECIDED;
}

static void share_as_seated(const lcvx_core *core, double *shares) {
    const int count = core->size.thrusters;
    lcvx_zero(shares, core->size.nodes * count);
    for (int node = 0; node < core->size.nodes; node++) {
        for (int at = 0; at < core->size.max_active; at++) {
            const int candidate = order_of(core, node)[at];
            if (candidate < count) shares[node * count + candidate] = 1.0;
        }
    }
}

static lcvx_status optimise_steered(lcvx_core *core, lcvx_answer *answer) {
    const int c = core->size.conditions;
    double hessian[SQUARE], origin[SIDE], damping = FIRST_DAMPING;
    lcvx_set_charges(core);
    double value = objective(core, lcvx_price(core, answer->gains));
    share_as_seated(core, answer->shares);
    for (int round = 0; round < STEERED_ROUNDS; round++) {
        const double size = larger(sqrt(dot(core->dual, core->dual, c)), 1.0);
        lcvx_curvature(core, answer->shares, hessian);
        for (int i = 0; i < c; i++) hessian[i * c + i] += damping * sqrt(core->size.nodes) / size;
        lcvx_copy(origin, core->dual, c);
        lcvx_seat_all(core, answer->inputs);
        if (lcvx_pivot(core, hessian, answer->shares) != LCVX_SOLVED) break;
        double support = lcvx_price(core, answer->gains);
        if (lcvx_certify(core, support, answer)) return LCVX_SOLVED;
        if (is_beyond_any_cost(core, objective(core, support))) return LCVX_UNREACHABLE;

        const double allowed = value + 3e-7 * fabs(value);
        int cuts = 0;
        for (; cuts < MAX_CUTS && !(objective(core, support) <= allowed); cuts++) {
            for (int i = 0; i < c; i++) core->dual[i] += 0.7 * (origin[i] - core->dual[i]);
            support = lcvx_price(core, answer->gains);
        }
        value = objective(core, support);
        damping = cuts ? larger(damping, FIRST_DAMPING) * pow(4.0, cuts)
                       : larger(0.1 * damping, LEAST_DAMPING);
        if (core->reach > 0.0) lcvx_set_charges(core);
    }
    return LCVX_UNDECIDED;
}

/* Solve the scaled problem from the present dual. */
lcvx_status lcvx_optimise(lcvx_core *core, lcvx_answer *answer) {
    lcvx_measure_blocks(core);
    return core->push_stride ? optimise_steered(core, answer) : optimise_fixed(core, answer);
}
