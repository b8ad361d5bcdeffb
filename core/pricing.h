/* The innermost loops: what one node's candidates are worth, and who should sit. */
#ifndef LCVX_PRICING_H
#define LCVX_PRICING_H

#include <math.h>

#include "internal.h"

/* gains = p · y, for every candidate. The pushes are padded to a whole number of lanes. */
static inline void gains_for(const lcvx_core *core, const double *restrict p,
                             const double *restrict y, double *restrict gains) {
    const size_t width = (size_t)core->width;
    if (core->size.inputs == 3) {
        for (size_t lane = 0; lane < width; lane += LANES) {
            for (size_t j = 0; j < LANES; j++) {
                const size_t i = lane + j;
                gains[i] = y[0] * p[i] + y[1] * p[width + i] + y[2] * p[2 * width + i];
            }
        }
    } else {
        lcvx_multiply(gains, y, p, 1, core->size.inputs, core->width);
    }
}

/* The gains less the charges. */
static inline void values_for(const lcvx_core *core, int node, const double *restrict y,
                              double *restrict values) {
    const double *restrict p = pushes_of(core, node), lateness = core->lateness[node];
    const double *restrict charges = core->charges, *restrict drifts = core->drifts;
    const size_t width = (size_t)core->width;
    if (core->size.inputs == 3) {
        for (size_t lane = 0; lane < width; lane += LANES) {
            for (size_t j = 0; j < LANES; j++) {
                const size_t i = lane + j;
                const double gain = y[0] * p[i] + y[1] * p[width + i] + y[2] * p[2 * width + i];
                values[i] = gain - (charges[i] + lateness * drifts[i]);
            }
        }
    } else {
        gains_for(core, p, y, values);
        for (size_t i = 0; i < width; i++) values[i] -= charges[i] + lateness * drifts[i];
    }
}

/* Note the lead of the seated at the present dual. Two values close by at most 2 ρ2 ‖Δy‖. */
static inline void watch_lead(lcvx_core *core, int node, double lead) {
    watch *watched = &core->watches[node];
    watched->leeway = lead * core->leeway_per_lead;
    watched->until = core->travelled + watched->leeway * watched->inverse_norm;
}

/* The least and the greatest value in the places [first, end). */
static inline double lowest(const double *values, const place *order, int first, int end) {
    double value = INFINITY;
    for (int at = first; at < end; at++) value = smaller(value, values[order[at]]);
    return value;
}

static inline double highest(const double *values, const place *order, int first, int end) {
    double value = -INFINITY;
    for (int at = first; at < end; at++) value = larger(value, values[order[at]]);
    return value;
}

/* The first place in [first, end) that has a value, or else the last. */
static inline int place_of(double value, const double *values, const place *order, int first,
                           int end) {
    while (first < end - 1 && values[order[first]] != value) first++;
    return first;
}

/* The lead of the seated, but for blanks over blanks, which never change places. Where the last
 * seat falls among the blanks, it is the nearest thruster's distance from them. */
static inline double true_lead(const lcvx_core *core, const double *values, double lead) {
    const double blanks = -core->charges[core->candidates - 1]; /* Their values are in (0, this]. */
    if (!(0.0 < lead && lead < blanks)) return lead;
    double nearest = INFINITY;
    int seated = 0;
    for (int i = 0; i < core->size.thrusters; i++) {
        nearest = smaller(nearest, fabs(values[i]));
        seated += values[i] > 0.0;
    }
    return seated < core->size.max_active ? larger(lead, nearest - blanks) : lead;
}

/* Seat the K best, and return the lead of the worst of them over the best of the rest. */
static inline double seat_best(const double *values, place *order, int seats, int count) {
    double low = lowest(values, order, 0, seats), high = highest(values, order, seats, count);
    for (int swaps = 0; low < high && swaps < seats; swaps++) {
        const int out = place_of(low, values, order, 0, seats);
        const int in = place_of(high, values, order, seats, count);
        const place unseated = order[out];
        order[out] = order[in];
        order[in] = unseated;
        low = lowest(values, order, 0, seats);
        high = highest(values, order, seats, count);
    }
    return low - high;
}

#endif
