/* Who sits at each node, and what the seated deliver. */
#include "pricing.h"

/* Among equals, least thrust is charged this share of α for its propellant. */
static const double FUEL_CHARGE = 2e-7;
/* The ties that remain are broken by charges that differ between thrusters and are convex in
 * time, which gathers the firing into a few long burns. These are their shares of the cost. */
static const double THRUST_JITTER = 3e-3, FUEL_JITTER = 2e-7;

/* Return a number in [0, 1) that is in no simple ratio with its neighbours. */
static double irregular(int index, double step) {
    const double turns = (index + 1) * step;
    return turns - floor(turns);
}

/* Set the costs, in proportion to Δv and of the size of a unit dual's gains, and the charges.
 * Those of least fuel stay below the costs, or idle nodes would add to the duality gap. Least
 * thrust is charged `boost` times the usual for its propellant. */
void lcvx_set_charges(lcvx_core *core, double boost) {
    const int count = core->size.thrusters, seats = core->size.max_active;
    const double nodes = core->size.nodes, jitter = core->for_fuel ? FUEL_JITTER : THRUST_JITTER;
    const double price =
        (core->for_fuel ? 1.0 / sqrt(nodes) : boost * FUEL_CHARGE * (core->reach + 0.1) / nodes) /
        core->strongest;
    for (int i = 0; i < count; i++) {
        const double cost = price * core->strengths[i];
        core->costs[i] = core->for_fuel ? cost : 0.0;
        core->charges[i] = cost * (1.0 + jitter * (0.2 * irregular(i * i, 0.6180339887) - 1.1));
        core->drifts[i] = cost * jitter * (0.8 + 0.2 * irregular(i * i, 0.4142135624));
    }
    for (int blank = 0; blank < seats; blank++) {
        core->charges[count + blank] = -0.1 * jitter * price * core->weakest * (blank + 1) / seats;
    }
}

static inline void add_pushes(double *restrict input, const double *pushes, const place *order,
                              int seats, int width, int inputs) {
    double sums[LCVX_MAX_INPUTS] = {0.0};
    for (int at = 0; at < seats; at++) {
        for (int j = 0; j < inputs; j++) sums[j] += pushes[j * width + order[at]];
    }
    for (int j = 0; j < inputs; j++) input[j] = sums[j];
}

/* Seat the best at every node, with no ties, and total what they deliver. The primers must be
 * those of the present dual. `inputs` is (nodes, inputs) to work in. If any thruster steers, it
 * returns f with the charges. */
double lcvx_seat_all(lcvx_core *core, double *inputs) {
    const int m = core->size.inputs, c = core->size.conditions, seats = core->size.max_active;
    const int count = core->candidates, nodes = core->size.nodes;
    double values[MAX_CANDIDATES], total = 0.0;
    core->travelled = 0.0;
    core->tied_count = 0;
    for (int node = 0; node < nodes; node++) {
        place *order = order_of(core, node);
        values_for(core, node, primer_of(core, node), values);
        watch_lead(core, node, true_lead(core, values, seat_best(values, order, seats, count)));
        for (int at = 0; core->push_stride && at < seats; at++) total += values[order[at]];
        core->ties[node] = (tie){(place)seats, (place)seats};
        if (m == 3) {
            add_pushes(inputs + node * 3, pushes_of(core, node), order, seats, core->width, 3);
        } else {
            add_pushes(inputs + node * m, pushes_of(core, node), order, seats, core->width, m);
        }
    }
    for (int i = 0; i < c; i++) core->gradient[i] = core->for_fuel ? -core->d[i] : 0.0;
    lcvx_accumulate(core->gradient, inputs, core->G, nodes * m, 1, c);
    return total;
}

/* column = Gₖ (p₊ − p₋), for the candidates at two places of a node. */
void lcvx_column(const lcvx_core *core, int node, int plus, int minus, double *column) {
    const int m = core->size.inputs, width = core->width;
    const double *pushes = pushes_of(core, node);
    const place *order = order_of(core, node);
    double change[LCVX_MAX_INPUTS] = {0.0};
    for (int j = 0; j < m; j++) {
        change[j] = pushes[j * width + order[plus]] - pushes[j * width + order[minus]];
    }
    lcvx_multiply(column, change, block_of(core, node), 1, m, core->size.conditions);
}

/* Exchange the candidates at two places, and keep the gradient true. */
void lcvx_swap(lcvx_core *core, int node, int first, int second) {
    const int seats = core->size.max_active;
    if ((first < seats) != (second < seats)) {
        double column[SIDE];
        lcvx_column(core, node, second, first, column);
        add_scaled(core->gradient, first < seats ? 1.0 : -1.0, column, core->size.conditions);
    }
    place *order = order_of(core, node);
    const place moved = order[first];
    order[first] = order[second];
    order[second] = moved;
}
