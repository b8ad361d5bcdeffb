/* One flight time: state the scaled problem, solve it, and put the answer in the caller's units. */
#include <math.h>

#include "internal.h"

/* A warm dual with a smaller cosine to d may be worse than a fresh guess. */
static const double ASKEW = 0.3;
/* In scaled rows, where full thrust moves the state by about √N. */
static const double NEGLIGIBLE = 1e-6, ROUNDING = 1e-12;

static bool is_valid(const lcvx_core *core, const double *start, double duration,
                     const double *guess) {
    return core->has_dynamics && core->has_target && core->has_thrusters && duration > 0.0 &&
           isfinite(duration) && lcvx_finite(start, core->size.states) &&
           (!guess || lcvx_finite(guess, core->size.conditions));
}

/* Make G, d and the guessed dual. Returns LCVX_SOLVED if there is then something to solve. */
static lcvx_status state_problem(lcvx_core *core, const double *start, double duration,
                                 const double *guess, lcvx_answer *answer, bool *is_far) {
    const int n = core->size.states, c = core->size.conditions;
    double miss[SIDE] = {0.0};
    if (!is_valid(core, start, duration, guess)) return LCVX_INVALID;
    answer->duration = duration;
    answer->share = INFINITY;
    answer->slope = answer->bound = 0.0;
    answer->steps = core->steps = 0;
    if (!covers(core, duration)) return LCVX_UNDECIDED;
    (is_varying(core) ? lcvx_table_respond : lcvx_respond)(core, duration);
    lcvx_coast(core, duration, start, answer->coasted);
    if (!lcvx_finite(answer->coasted, n) || !lcvx_finite(core->response, core->size.inputs * n)) {
        return LCVX_UNDECIDED;
    }
    *is_far = lcvx_scale(core, duration);
    for (int i = 0; i < c; i++) miss[i] = core->b[i] - dot(core->H + i * n, answer->coasted, n);
    lcvx_zero(core->d, c);
    lcvx_zero(core->dual, c);
    apply(core->d, core->axes, miss, core->rows, c);
    if (guess) apply(core->dual, core->inverse, guess, c, c);
    if (lcvx_is_stuck(core, miss, start, answer->multiplier)) {
        return lcvx_finite(answer->multiplier, c) ? LCVX_UNREACHABLE : LCVX_UNDECIDED;
    }

    const double length = sqrt(dot(core->d, core->d, c));
    const bool is_rounding = lcvx_largest(miss, c) <= ROUNDING * lcvx_largest(start, n);
    if (length == 0.0 || (length < ROUNDING && is_rounding)) {
        lcvx_zero(answer->multiplier, c);
        answer->share = 0.0;
        return LCVX_COASTS;
    }
    return isfinite(length) && lcvx_finite(core->dual, c) ? LCVX_SOLVED : LCVX_UNDECIDED;
}

/* Unscale the dual, and hand over the pushes. */
static void finish(const lcvx_core *core, double scale, lcvx_answer *answer) {
    const int m = core->size.inputs, c = core->size.conditions, count = core->size.thrusters;
    answer->steps = core->steps;
    lcvx_multiply(answer->multiplier, core->dual, core->axes, 1, c, c);
    for (int i = 0; i < c; i++) answer->multiplier[i] *= scale;
    for (int node = 0; core->push_stride && node < core->size.nodes; node++) {
        double *pushes = answer->pushes + (size_t)node * (size_t)(count * m);
        for (int i = 0; i < count; i++) {
            for (int j = 0; j < m; j++) {
                pushes[i * m + j] = pushes_of(core, node)[j * core->width + i];
            }
        }
    }
}

static void conclude(lcvx_core *core, const double *start, lcvx_answer *answer) {
    lcvx_remember(core, answer);
    if (!answer->states) return;
    (is_varying(core) ? lcvx_table_propagate : lcvx_propagate)(core, start, answer);
}

/* Put the dual on the plane λᵀd = 1, and return whether the guess was near enough to keep unseen.
 * The fresh guess is d, the dual of the least-squares input. */
static bool choose_dual(lcvx_core *core, bool is_far, double *gains) {
    const int c = core->size.conditions;
    const double along = dot(core->dual, core->d, c), size = sqrt(dot(core->dual, core->dual, c));
    double warm[SIDE];
    if (!(along > NEGLIGIBLE * size)) {
        lcvx_copy(core->dual, core->d, c);
        return false;
    }
    for (int i = 0; i < c; i++) warm[i] = core->dual[i] /= along;
    if (!is_far && along > ASKEW * size) return true;
    lcvx_set_charges(core, 1.0);
    const double warm_bound = lcvx_price(core, gains);
    lcvx_copy(core->dual, core->d, c);
    if (warm_bound < lcvx_price(core, gains)) lcvx_copy(core->dual, warm, c);
    return false;
}

/* State the problem and guess its dual. The answer's share is then an estimate, or NaN. */
lcvx_status lcvx_pose_least_thrust(lcvx_core *core, const double *start, double duration,
                                   const double *guess, lcvx_answer *answer) {
    const int c = core->size.conditions;
    bool is_far = false;
    core->for_fuel = false;
    const lcvx_status status = state_problem(core, start, duration, guess, answer, &is_far);
    if (status != LCVX_SOLVED) return status;
    core->length = sqrt(dot(core->d, core->d, c));
    for (int i = 0; i < c; i++) core->d[i] /= core->length;
    const bool is_near = choose_dual(core, is_far, answer->gains);
    answer->share = core->length / lcvx_predict_dual(core, is_near ? guess : NULL);
    return status;
}

lcvx_status lcvx_solve_least_thrust(lcvx_core *core, const double *start, lcvx_answer *answer) {
    const int c = core->size.conditions;
    const double length = core->length, usual_reach = core->reach;
    lcvx_status status = lcvx_optimise(core, answer);
    if (status == LCVX_SOLVED && core->reach < NEGLIGIBLE) status = LCVX_UNREACHABLE;
    finish(core, 1.0 / length, answer);
    if (status != LCVX_SOLVED) {
        core->reach = usual_reach;
        answer->share = INFINITY;
        return status;
    }
    answer->share = length / core->reach;
    answer->bound = length / answer->bound;
    conclude(core, start, answer);
    /* By the envelope theorem, the share changes with T as if the inputs did not. */
    double costate[SIDE];
    lcvx_multiply(costate, answer->multiplier, core->H, 1, c, core->size.states);
    answer->slope = is_varying(core) ? -lcvx_table_stretch_rate(core, costate, answer)
                                     : -lcvx_stretch_rate(core, costate, answer);
    return status;
}

lcvx_status lcvx_least_thrust(lcvx_core *core, const double *start, double duration,
                              const double *guess, lcvx_answer *answer) {
    const lcvx_status status = lcvx_pose_least_thrust(core, start, duration, guess, answer);
    return status == LCVX_SOLVED ? lcvx_solve_least_thrust(core, start, answer) : status;
}

lcvx_status lcvx_least_fuel(lcvx_core *core, const double *start, double duration,
                            const double *guess, lcvx_answer *answer) {
    bool is_far = false;
    core->for_fuel = true;
    lcvx_status status = state_problem(core, start, duration, guess, answer, &is_far);
    if (status != LCVX_SOLVED) return status;
    const double unit = core->strongest * duration / sqrt(core->size.nodes); /* Δv of unit cost. */
    for (int i = 0; i < core->size.conditions; i++) core->dual[i] /= unit;
    if (!is_far) lcvx_predict_dual(core, guess);

    status = lcvx_optimise(core, answer);
    finish(core, unit, answer);
    if (status != LCVX_SOLVED) return status;
    answer->share = 1.0;
    answer->bound *= unit;
    conclude(core, start, answer);
    return status;
}
