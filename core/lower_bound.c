/* Prove from a dual that no input reaches the target before a certain time.
 *
 * Along a costate ṗ = ±Aᵀp, the projection pᵀx grows no faster than the best legal input can
 * push it. So a flight time t is infeasible while
 *
 *     margin(t) = offset + p(t) · state − ∫ p · w − ∫ support(Bᵀp)
 *
 * is positive. What happens between samples is bounded by second derivatives. Rounding is not. */
#include "pricing.h"

static const double LEAST_SAMPLES = 300.0, MOST_SAMPLES = 40000.0, SAMPLES_PER_RADIAN = 20.0;
static const double LOOK_AHEAD = 2.0;
static const double MAX_GROWTH = 15.0; /* e-folds of a costate, beyond which rounding swamps it. */

enum { BENDS = LCVX_MAX_INPUTS + 1 };

typedef struct {
    double sign; /* 1 for a costate pinned at the flight's end, −1 for one pinned at its start. */
    double costate[SIDE], offset, state[SIDE];
} argument;

/* The most that any legal input gives along Bᵀp: the K largest positive gains. */
static double support_of(const lcvx_core *core, const double *costate, const double *B_transposed,
                         place *order) {
    const int m = core->size.inputs, count = core->candidates;
    double primer[LCVX_MAX_INPUTS], direction[LCVX_MAX_INPUTS], gains[MAX_CANDIDATES], sum = 0.0;
    apply(primer, B_transposed, costate, m, core->size.states);
    gains_for(core, core->pushes, primer, gains);
    for (int i = 0; core->push_stride && i < core->size.thrusters; i++) {
        if (!steers(&core->cones[i])) continue;
        lcvx_project(&core->cones[i], primer, m, direction);
        gains[i] = core->strengths[i] * dot(direction, primer, m);
    }
    seat_best(gains, order, core->size.max_active, count);
    for (int at = 0; at < core->size.max_active; at++) sum += gains[order[at]];
    return sum;
}

/* The rows of `second` take p to the second derivatives of Bᵀp and of the margin's other terms.
 * Within a step |p(t) − pⱼ| ≤ |pⱼ| (exp(|A| step) − I), and `slack` takes |p| to what that adds. */
static void bound_bends(const lcvx_core *core, const argument *claim, double step, double *second,
                        double *slack) {
    const int n = core->size.states, m = core->size.inputs;
    double column[SIDE], once[SIDE], sizes[SQUARE] = {0.0}, spread[SQUARE], unused[SQUARE];
    for (int i = 0; i < n * n; i++) sizes[i] = fabs(core->A[i]);
    lcvx_exponential(spread, unused, sizes, step, n);
    for (int i = 0; i < n; i++) spread[i * n + i] -= 1.0;
    for (int j = 0; j <= m; j++) {
        for (int i = 0; i < n; i++) column[i] = j < m ? core->B[i * m + j] : claim->state[i];
        apply(once, core->A, column, n, n);
        if (j == m) add_scaled(once, -claim->sign, core->w, n);
        apply(second + j * n, core->A, once, n, n);
        for (int i = 0; i < n; i++) column[i] = fabs(second[j * n + i]);
        apply(slack + j * n, spread, column, n, n);
    }
}

/* Return how far after `since` the margin surely stays positive. */
static double march(const lcvx_core *core, argument claim, double since, double horizon,
                    int samples) {
    const int n = core->size.states, m = core->size.inputs;
    const double step = horizon / samples;
    double flow[SQUARE], integral[SQUARE], drift[SIDE], B_transposed[BLOCK];
    double second[BENDS * SIDE], slack[BENDS * SIDE], *p = claim.costate;
    place order[MAX_CANDIDATES] = {0};
    for (int at = 0; at < core->candidates; at++) order[at] = (place)at;
    lcvx_exponential(flow, integral, core->A, claim.sign * step, n);
    apply(drift, integral, core->w, n, n);
    lcvx_transpose(B_transposed, core->B, n, m);
    bound_bends(core, &claim, step, second, slack);

    double support = support_of(core, p, B_transposed, order);
    double margin = claim.offset + dot(p, claim.state, n);
    for (int sample = 0; sample < samples; sample++) {
        double sizes[SIDE] = {0.0}, next[SIDE], bends[BENDS], slacks[BENDS];
        for (int i = 0; i < n; i++) sizes[i] = fabs(p[i]);
        apply(bends, second, p, m + 1, n);
        apply(slacks, slack, sizes, m + 1, n);
        for (int j = 0; j <= m; j++) bends[j] = fabs(bends[j]) + slacks[j];
        const double primer_bend = core->strongest * sqrt(dot(bends, bends, m));
        const double last_support = support, last_margin = margin;
        claim.offset -= claim.sign * dot(p, drift, n);
        lcvx_multiply(next, p, flow, 1, n, n);
        lcvx_copy(p, next, n);
        support = support_of(core, p, B_transposed, order);
        /* The support is convex, so the trapezoid rule overestimates it along a chord. */
        claim.offset -= step * (0.5 * (last_support + support) + step * step / 12.0 * primer_bend);
        margin = claim.offset + dot(p, claim.state, n);
        if ((sample + 1) * step <= since) continue;

        const double sag =
            step / 8.0 * (fabs(support - last_support) + step * (bends[m] + step * primer_bend));
        const double left = last_margin - sag, right = margin - sag;
        const double from = larger(since / step - sample, 0.0);
        if (!(left + from * (right - left) > 0.0)) return larger(since, sample * step);
        if (!(right > 0.0)) return larger(since, (sample + left / (left - right)) * step);
    }
    return larger(since, horizon);
}

/* The costate is pinned at the end of the flight, and for a fixed target first at its start.
 * The latter follows a spinning frame through many turns. */
double lcvx_prove(const lcvx_core *core, const double *start, double duration,
                  const double *multiplier, double since, double turning, double decay) {
    const int n = core->size.states, c = core->size.conditions;
    const double horizon = LOOK_AHEAD * duration, figures[] = {horizon, since, turning, decay};
    if (!(core->has_dynamics && core->has_target && core->has_thrusters) || is_varying(core) ||
        !(duration > 0.0 && since >= 0.0 && lcvx_finite(figures, 4) && lcvx_finite(start, n) &&
          lcvx_finite(multiplier, c))) {
        return NAN;
    }
    const int samples =
        (int)smaller(larger(SAMPLES_PER_RADIAN * turning * horizon, LEAST_SAMPLES), MOST_SAMPLES);
    argument at_end = {1.0, {0.0}, dot(multiplier, core->b, c), {0.0}};
    lcvx_multiply(at_end.costate, multiplier, core->H, 1, c, n);
    add_scaled(at_end.state, -1.0, start, n);

    if (core->has_goal && decay * horizon < MAX_GROWTH) {
        argument at_start = {-1.0, {0.0}, 0.0, {0.0}};
        double flow[SQUARE], unused[SQUARE];
        lcvx_exponential(flow, unused, core->A, duration, n);
        lcvx_multiply(at_start.costate, at_end.costate, flow, 1, n, n);
        at_start.offset = -dot(at_start.costate, start, n);
        lcvx_copy(at_start.state, core->goal, n);
        const double proved = march(core, at_start, since, horizon, samples);
        if (proved > larger(since, duration)) return proved;
    }
    return march(core, at_end, since, horizon, samples);
}
