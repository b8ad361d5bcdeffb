/* Newton's method on the flight time, for a share of thrust just under one.
 * The share goes nearly as a power of T, so the steps are on ln(share) against ln T. */
#include <math.h>

#include "internal.h"

enum { MAX_PROBES = 10 };
/* A larger change of the scaled miss moves the dual past many nodes, which is cheaper on the
 * coarse grid first, to this tolerance. */
static const double LARGE_CHANGE = 0.08, ROUGH_TOLERANCE = 0.02;

typedef struct {
    double duration, exponent; /* The next time to try, and d ln(share) / d ln T near it. */
    double guess[SIDE];
} trial;

/* The time at which the share will be under one by a part of the tolerance. */
static double newton_time(trial from, double share, double margin) {
    return from.duration * exp(smaller(-log(share) / from.exponent, 10.0) + margin);
}

/* Move the last time by what the last dual says of the new start. Returns whether the change is
 * large. A dual only ever underestimates the share, so aim near the far end of the tolerance. */
static bool predict(const lcvx_core *core, const double *start, double last_share, double tolerance,
                    trial *next) {
    const int n = core->size.states, c = core->size.conditions;
    double coasted[SIDE], miss[SIDE] = {0.0}, change[SIDE];
    lcvx_coast(core, next->duration, start, coasted);
    for (int i = 0; i < c; i++) miss[i] = core->b[i] - dot(core->H + i * n, coasted, n);
    const double need = dot(next->guess, miss, c), last = next->duration;
    if (!(next->exponent < 0.0 && 0.2 < need && need < 5.0 && last_share > 0.0)) return true;
    const double duration = newton_time(*next, need * last_share, 0.97 * tolerance);
    next->duration = smaller(larger(duration, 0.4 * last), 1.6 * last);
    apply(change, core->axes, miss, core->rows, c);
    add_scaled(change, -core->length, core->d, core->rows);
    return !(sqrt(dot(change, change, core->rows)) < LARGE_CHANGE * core->length);
}

static bool is_tight(double share, double exponent, double tolerance) {
    return share <= 1.0 && log(share) >= tolerance * exponent;
}

/* Solve at the trial time, or at a better one if the estimate of the share is already off. */
static lcvx_status probe(lcvx_core *core, const double *start, trial next, double tolerance,
                         lcvx_answer *answer) {
    lcvx_status status = lcvx_pose_least_thrust(core, start, next.duration, next.guess, answer);
    if (status == LCVX_SOLVED && next.exponent < 0.0) {
        const double better = newton_time(next, answer->share, 0.6 * tolerance);
        const double change = better / next.duration - 1.0;
        const bool is_off = change > 0.45 * tolerance || change < -0.4 * tolerance;
        if (is_off && fabs(change) < ROUGH_TOLERANCE) {
            status = lcvx_pose_least_thrust(core, start, better, next.guess, answer);
        }
    }
    return status == LCVX_SOLVED ? lcvx_solve_least_thrust(core, start, answer) : status;
}

/* Probe until the share is tight, within a bracket. `next` is left at the root. */
static lcvx_status refine(lcvx_core *core, const double *start, trial *next, double tolerance,
                          bool is_rough, lcvx_answer *answer, int *steps) {
    double low = 0.0, high = INFINITY;
    for (int probes = 0; probes < MAX_PROBES; probes++) {
        const lcvx_status status =
            probes < MAX_PROBES / 2 && !is_rough
                ? probe(core, start, *next, tolerance, answer)
                : lcvx_least_thrust(core, start, next->duration, next->guess, answer);
        if (status != LCVX_SOLVED) return status == LCVX_INVALID ? status : LCVX_UNDECIDED;
        answer->steps = *steps += answer->steps;
        next->duration = answer->duration;
        next->exponent = answer->slope * answer->duration;
        lcvx_copy(next->guess, answer->multiplier, core->size.conditions);
        if (!is_rough && is_tight(answer->share, next->exponent, tolerance)) return LCVX_SOLVED;

        *(answer->share <= 1.0 ? &high : &low) = answer->duration;
        const double top = isfinite(high) ? high : 2.0 * low;
        next->duration = newton_time(*next, answer->share, is_rough ? 0.0 : 0.5 * tolerance);
        if (!(next->exponent < 0.0 && larger(low, 0.25 * top) < next->duration &&
              next->duration < top)) {
            next->duration = isfinite(high) ? 0.5 * (low + high) : top;
        }
        if (is_rough && fabs(next->duration / answer->duration - 1.0) < tolerance)
            return LCVX_SOLVED;
    }
    return LCVX_UNDECIDED;
}

lcvx_status lcvx_fastest_near(lcvx_core *core, const double *start, const lcvx_answer *last,
                              double tolerance, lcvx_answer *answer) {
    const double figures[] = {last->duration, last->share, last->slope};
    if (!(core->has_dynamics && core->has_target && 0.0 < tolerance && tolerance < 1.0 &&
          last->duration > 0.0 && lcvx_finite(figures, 3))) {
        return LCVX_INVALID;
    }
    if (!covers(core, last->duration)) return LCVX_UNDECIDED;
    trial next = {last->duration, last->slope * last->duration, {0.0}};
    int steps = 0;
    lcvx_copy(next.guess, last->multiplier, core->size.conditions);
    if (predict(core, start, last->share, tolerance, &next) && core->coarser) {
        trial rough = next;
        if (refine(core->coarser, start, &rough, ROUGH_TOLERANCE, true, answer, &steps) ==
            LCVX_SOLVED) {
            next = rough;
        }
    }
    const lcvx_status status = refine(core, start, &next, tolerance, false, answer, &steps);
    if (status != LCVX_SOLVED) return status;
    return lcvx_looks_earliest(core, start, answer) ? LCVX_SOLVED : LCVX_UNDECIDED;
}
