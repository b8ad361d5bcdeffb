/* Repeat the pivots until the certificate holds.
 *
 * Fixed thrusters need one round, or two if α is far below what the tie-breaks were sized for.
 * With steerable ones, each round is a step of sequential quadratic programming: the pushes are
 * frozen, and their turning is a Hessian. A step that raises the dual objective is cut back, and
 * the next is damped more, as in Levenberg and Marquardt's method.
 *
 * Where the primer vanishes at a node, f has the tip of a cone, which Newton's method overshoots.
 * The charge for propellant blunts that tip. So if the rounds stall, they start again with a large
 * charge, which then falls in stages. */
#include <math.h>

#include "internal.h"

enum { FIXED_ROUNDS = 3, STEERED_ROUNDS = 10, FUEL_ROUNDS = 50, MAX_CUTS = 12 };
/* Beside the curvature of f, which is about √N / ‖λ‖. */
static const double FIRST_DAMPING = 1e-3, LEAST_DAMPING = 1e-7;
static const double SETTLED = 1e-4; /* A residual. */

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
        lcvx_set_charges(core, 1.0);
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

static double charged_objective(lcvx_core *core, lcvx_answer *answer) {
    return objective(core, lcvx_seat_all(core, answer->inputs));
}

/* Take Newton steps until the certificate holds, or with boosted charges until they settle.
 * The thrusters must be aimed for the present dual. */
static lcvx_status steer(lcvx_core *core, double boost, int rounds, lcvx_answer *answer) {
    const int c = core->size.conditions;
    double hessian[SQUARE], origin[SIDE], damping = FIRST_DAMPING;
    lcvx_set_charges(core, boost);
    double value = charged_objective(core, answer);
    for (int round = 0; round < rounds; round++) {
        const double size = larger(sqrt(dot(core->dual, core->dual, c)), 1.0);
        lcvx_curvature(core, answer->shares, hessian);
        for (int i = 0; i < c; i++) hessian[i * c + i] += damping * sqrt(core->size.nodes) / size;
        lcvx_copy(origin, core->dual, c);
        const lcvx_status status = lcvx_pivot(core, hessian, answer->shares);
        const double support = lcvx_price(core, answer->gains);
        if (status != LCVX_SOLVED) break;
        if (lcvx_certify(core, support, answer)) return LCVX_SOLVED;
        if (is_beyond_any_cost(core, objective(core, support))) return LCVX_UNREACHABLE;
        if (boost > 1.0 && core->residual < SETTLED) break;

        const double allowed = value + 1e-14 * (fabs(value) + fabs(support));
        int cuts = 0;
        for (; !((value = charged_objective(core, answer)) <= allowed) && cuts < MAX_CUTS; cuts++) {
            for (int i = 0; i < c; i++) core->dual[i] += 0.6 * (origin[i] - core->dual[i]);
            lcvx_aim(core);
        }
        damping = cuts ? larger(damping, FIRST_DAMPING) * pow(4.0, cuts)
                       : larger(0.1 * damping, LEAST_DAMPING);
    }
    return LCVX_UNDECIDED;
}

static lcvx_status optimise_steered(lcvx_core *core, lcvx_answer *answer) {
    static const double boosts[] = {3e5, 5e4, 5e3, 5e2, 25.0, 1.0};
    lcvx_set_charges(core, 1.0);
    lcvx_price(core, answer->gains);
    share_as_seated(core, answer->shares);
    lcvx_status status = steer(core, 1.0, core->for_fuel ? FUEL_ROUNDS : STEERED_ROUNDS, answer);
    for (size_t stage = 0; stage < sizeof boosts / sizeof *boosts; stage++) {
        if (status != LCVX_UNDECIDED || core->for_fuel) break;
        core->reach = larger(core->reach, 0.0);
        status = steer(core, boosts[stage], STEERED_ROUNDS, answer);
    }
    return status;
}

/* Solve the scaled problem from the present dual. */
lcvx_status lcvx_optimise(lcvx_core *core, lcvx_answer *answer) {
    lcvx_measure_blocks(core);
    return core->push_stride ? optimise_steered(core, answer) : optimise_fixed(core, answer);
}
