/* Judge a primal and a dual point by weak duality, over every node and thruster.
 * Nothing here takes the pivots' word, and the tie-breaks play no part. */
#include "pricing.h"

static const double OPTIMALITY_TOLERANCE = 5e-7, FEASIBILITY_TOLERANCE = 2e-8;

/* Return f at the present dual, and write every thruster's gain, net of its cost. */
double lcvx_price(lcvx_core *core, double *gains) {
    const int count = core->size.thrusters, seats = core->size.max_active;
    double values[MAX_CANDIDATES], support = 0.0;
    lcvx_aim(core);
    for (int node = 0; node < core->size.nodes; node++) {
        place *order = order_of(core, node);
        gains_for(core, pushes_of(core, node), primer_of(core, node), values);
        for (int i = 0; i < count; i++) gains[node * count + i] = values[i] -= core->costs[i];
        seat_best(values, order, seats, core->candidates);
        double best = 0.0;
        for (int at = 0; at < seats; at++) best += values[order[at]];
        support += core->support[node] = best;
    }
    return support;
}

/* Write the net inputs, and add up their cost. Returns whether the shares are legal. */
static inline bool mix(const lcvx_core *core, lcvx_answer *answer, int inputs, double *cost) {
    const int count = core->size.thrusters;
    double least = 0.0, most = 0.0, most_together = 0.0, spent = 0.0;
    for (int node = 0; node < core->size.nodes; node++) {
        const double *shares = answer->shares + node * count, *pushes = pushes_of(core, node);
        double together = 0.0, input[LCVX_MAX_INPUTS] = {0.0};
        for (int i = 0; i < count; i++) {
            const double share = shares[i];
            if (share == 0.0) continue;
            least = smaller(least, share);
            most = larger(most, share);
            together += share;
            spent += share * core->costs[i];
            for (int j = 0; j < inputs; j++) input[j] += share * pushes[j * core->width + i];
        }
        most_together = larger(most_together, together);
        for (int j = 0; j < inputs; j++) answer->inputs[node * inputs + j] = input[j];
    }
    *cost = spent;
    return least >= 0.0 && most <= 1.0 &&
           most_together <= core->size.max_active + FEASIBILITY_TOLERANCE;
}

/* Return whether the shares meet the terminal rows, and the dual bound meets their worth.
 * `support` is f at the present dual. The bound is left in scaled units. */
bool lcvx_certify(lcvx_core *core, double support, lcvx_answer *answer) {
    const int m = core->size.inputs, c = core->size.conditions;
    const double need = dot(core->dual, core->d, c), reach = core->for_fuel ? 1.0 : core->reach;
    double residual[SIDE] = {0.0}, cost = 0.0;
    const bool is_legal = m == 3 ? mix(core, answer, 3, &cost) : mix(core, answer, m, &cost);
    lcvx_accumulate(residual, answer->inputs, core->G, core->size.nodes * m, 1, c);
    add_scaled(residual, -reach, core->d, c);
    const double size = fabs(reach) * sqrt(dot(core->d, core->d, c)) + 0.1;
    core->residual = sqrt(dot(residual, residual, c)) / size;
    const bool arrives = core->residual <= FEASIBILITY_TOLERANCE;
    answer->bound = core->for_fuel ? need - support : support / need;
    const double gap = core->for_fuel ? cost - answer->bound : answer->bound - reach;
    const double worth =
        core->for_fuel ? cost + lcvx_largest(core->costs, core->size.thrusters) : size;
    return is_legal && arrives && need >= 0.0 && gap <= OPTIMALITY_TOLERANCE * worth;
}
