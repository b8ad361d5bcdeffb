/* Newton's method on the flight time, for a share of thrust just under one.
 * The share goes nearly as a power of T, so the steps are on ln(share) against ln T. */
#include <math.h>

#include "internal.h"

enum { MAX_PROBES = 8 };

/* The minimum time from a new start, to first order: the last dual gives the new share. */
static double predicted_time(const lcvx_core *core, const double *start, const lcvx_answer *last,
                             double tolerance) {
    const int n = core->size.states;
    const double exponent = last->slope * last->duration;
    double coasted[SIDE], need = 0.0;
    lcvx_coast(core, last->duration, start, coasted);
    for (int i = 0; i < core->size.conditions; i++) {
        need += last->multiplier[i] * (core->b[i] - dot(core->H + i * n, coasted, n));
    }
    if (!(exponent < 0.0 && 0.2 < need && need < 5.0 && last->share > 0.0)) return last->duration;
    /* A dual only ever underestimates the share, so aim near the far end of the tolerance. */
    const double growth = -log(need * last->share) / exponent + 0.97 * tolerance;
    return last->duration * exp(smaller(larger(growth, -1.0), 0.5));
}

lcvx_status lcvx_fastest_near(lcvx_core *core, const double *start, const lcvx_answer *last,
                              double tolerance, lcvx_answer *answer) {
    if (!(core->has_dynamics && core->has_target && tolerance > 0.0 && tolerance < 1.0 &&
          last->duration > 0.0 && isfinite(last->duration))) {
        return LCVX_INVALID;
    }
    if (!covers(core, last->duration)) return LCVX_UNDECIDED;
    const double *guess = last->multiplier;
    double duration = predicted_time(core, start, last, tolerance), low = 0.0, high = INFINITY;
    int steps = 0;
    for (int probe = 0; probe < MAX_PROBES; probe++, guess = answer->multiplier) {
        const lcvx_status status = lcvx_least_thrust(core, start, duration, guess, answer);
        if (status != LCVX_SOLVED) return status == LCVX_INVALID ? status : LCVX_UNDECIDED;
        answer->steps = steps += answer->steps;
        const double exponent = answer->slope * duration, excess = log(answer->share);
        if (excess <= 0.0 && excess >= tolerance * exponent) {
            return lcvx_looks_earliest(core, start, answer) ? LCVX_SOLVED : LCVX_UNDECIDED;
        }
        *(excess <= 0.0 ? &high : &low) = duration;
        const double top = isfinite(high) ? high : 2.0 * low;
        duration *= exp(smaller(-excess / exponent, 10.0) + 0.5 * tolerance);
        if (!(exponent < 0.0 && larger(low, 0.25 * top) < duration && duration < top)) {
            duration = 0.5 * (low + top);
        }
    }
    return LCVX_UNDECIDED;
}
