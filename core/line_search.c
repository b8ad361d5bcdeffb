/* Exact line search on f, which along a line is a sum of upper envelopes, plus a parabola.
 *
 * The slope jumps up at each kink, where a seat changes hands. The search passes kinks while the
 * slope stays negative, which makes it a long-step method, and ties the one that stops it. Any
 * kink at a node that is already tied stops it too.
 *
 * Kinks are sought only up to a horizon, which widens if need be, and a node is priced only if its
 * primer moves far enough by then to close its gap. */
#include "pricing.h"

/* Beside the most that they can be, this much of a value or of a rate is rounding error. */
static const double VALUE_NOISE = 1e-15, RATE_NOISE = 1e-11;
/* The first horizon, beside the expected step, and its growth. */
static const double HORIZON = 0.8, WIDER = 3.0;
enum { MAX_WIDENINGS = 24, MAX_TRIES = 12 };

typedef struct {
    lcvx_core *core;
    const double *direction;
    double slope, horizon, dual_size;
    double far_dual[SIDE]; /* At the horizon. */
    int pending;           /* Kinks on the heap. */
} search;

static void push(search *along, kink found) {
    kink *heap = along->core->kinks;
    int at = along->pending++;
    for (; at > 0 && heap[(at - 1) / 2].at > found.at; at = (at - 1) / 2) {
        heap[at] = heap[(at - 1) / 2];
    }
    heap[at] = found;
}

static kink pop(search *along) {
    kink *heap = along->core->kinks;
    const kink nearest = heap[0], last = heap[--along->pending];
    int at = 0;
    for (int child = 1; child < along->pending; at = child, child = 2 * at + 1) {
        if (child + 1 < along->pending && heap[child + 1].at < heap[child].at) child++;
        if (!(heap[child].at < last.at)) break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return nearest;
}

/* Find the first time before `found->at` at which a place in [below, end) overtakes one in
 * [first, above). The lead is concave in time, so stepping back to the crossing of the worst
 * pair converges from above. */
static void find_crossing(const double *values, const double *rates, const place *order, int count,
                          const int places[4], const double noise[2], kink *found) {
    double ahead[MAX_CANDIDATES];
    for (int tries = 0; tries < MAX_TRIES; tries++) {
        for (int i = 0; i < count; i++) ahead[i] = values[i] + found->at * rates[i];
        /* cppcheck-suppress uninitvar ; there is always a candidate. */
        const double low = lowest(ahead, order, places[0], places[1]);
        const double high = highest(ahead, order, places[2], places[3]);
        if (!(high - low > noise[0] + found->at * noise[1])) return;
        const int falling = place_of(low, ahead, order, places[0], places[1]);
        const int rising = place_of(high, ahead, order, places[2], places[3]);
        const double jump = rates[order[rising]] - rates[order[falling]];
        if (!(jump > noise[1])) return;
        const double at = (values[order[falling]] - values[order[rising]]) / jump;
        *found = (kink){larger(at, 0.0), jump, found->node, (place)falling, (place)rising};
        if (!(at > 0.0)) return;
    }
}

static void set_horizon(search *along, double horizon) {
    const lcvx_core *core = along->core;
    along->horizon = horizon;
    for (int i = 0; i < core->size.conditions; i++) {
        along->far_dual[i] = core->dual[i] + horizon * along->direction[i];
    }
}

/* Return whether a node's seating still holds at the horizon, and so all the way there. */
static inline bool is_quiet(const search *along, int node, int inputs) {
    const lcvx_core *core = along->core;
    const int seats = core->size.max_active;
    watch *watched = &core->watches[node];
    double far[LCVX_MAX_INPUTS], *priced = primer_of(core, node);
    double square = 0.0;
    apply(far, block_of(core, node), along->far_dual, inputs, core->size.conditions);
    for (int j = 0; j < inputs; j++) square += (far[j] - priced[j]) * (far[j] - priced[j]);
    double spare = watched->leeway - sqrt(square);
    if (!(spare > 0.0)) {
        if (core->ties[node].first < core->ties[node].end) return false;
        const place *order = order_of(core, node);
        double values[MAX_CANDIDATES];
        values_for(core, node, far, values);
        const double lead =
            lowest(values, order, 0, seats) - highest(values, order, seats, core->candidates);
        spare = core->leeway_per_lead * true_lead(core, values, lead);
        if (!(spare > 0.0)) return false;
        for (int j = 0; j < inputs; j++) priced[j] = far[j];
        watched->leeway = spare;
    }
    watched->until = core->travelled + spare * watched->inverse_norm - along->horizon;
    return true;
}

/* Price a node, and put its next kink on the heap if it has one within the horizon. */
static void examine(search *along, int node) {
    lcvx_core *core = along->core;
    const int m = core->size.inputs, c = core->size.conditions, count = core->candidates;
    const int first = core->ties[node].first, end = core->ties[node].end;
    const double steepest = 2.0 * core->mightiest / core->watches[node].inverse_norm;
    const double noise[2] = {VALUE_NOISE * steepest * along->dual_size, RATE_NOISE * steepest};
    const place *order = order_of(core, node);
    double values[MAX_CANDIDATES], rates[MAX_CANDIDATES], turning[LCVX_MAX_INPUTS] = {0.0};
    kink found = {along->horizon, 0.0, node, 0, 0};
    apply(primer_of(core, node), block_of(core, node), core->dual, m, c);
    apply(turning, block_of(core, node), along->direction, m, c);
    values_for(core, node, primer_of(core, node), values);
    if (first == end) {
        const double lead = lowest(values, order, 0, first) - highest(values, order, end, count);
        watch_lead(core, node, true_lead(core, values, lead));
        if (core->watches[node].leeway > along->horizon * sqrt(dot(turning, turning, m))) return;
        gains_for(core, pushes_of(core, node), turning, rates);
        find_crossing(values, rates, order, count, (int[]){0, first, end, count}, noise, &found);
    } else { /* The tied move together, so the first of them stands for all. */
        const int from_above[] = {0, first, first, first + 1};
        const int from_below[] = {first, first + 1, end, count};
        gains_for(core, pushes_of(core, node), turning, rates);
        find_crossing(values, rates, order, count, from_above, noise, &found);
        find_crossing(values, rates, order, count, from_below, noise, &found);
    }
    if (!(found.jump > 0.0)) return;
    push(along, found);
    /* Nothing matters beyond a kink that would stop the search by itself. */
    if (first < end || along->slope + found.jump >= 0.0) set_horizon(along, found.at);
}

static void examine_all(search *along) {
    const lcvx_core *core = along->core;
    const int m = core->size.inputs;
    int due = 0;
    for (int node = 0; node < core->size.nodes; node++) { /* Without a branch to mispredict. */
        core->due[due] = node;
        due += !(core->watches[node].until > core->travelled + along->horizon);
    }
    for (int index = 0; index < due; index++) {
        const int node = core->due[index];
        if (!(m == 3 ? is_quiet(along, node, 3) : is_quiet(along, node, m))) examine(along, node);
    }
}

/* Add a kink's candidates to its node's tie. */
static void tie_up(lcvx_core *core, kink met) {
    tie *tied = &core->ties[met.node];
    const tie before = *tied;
    if (before.first == before.end) core->tied_nodes[core->tied_count++] = met.node;
    if (met.falling < before.first) lcvx_swap(core, met.node, met.falling, --tied->first);
    if (met.rising >= before.end) lcvx_swap(core, met.node, met.rising, tied->end++);
    watch_lead(core, met.node, 0.0);
}

static bool move(lcvx_core *core, const double *direction, double length) {
    add_scaled(core->dual, length, direction, core->size.conditions);
    core->travelled += length;
    return true;
}

/* Move the dual along a unit direction while f falls. Returns false if it falls without end.
 * The slope at distance t is `slope` + `curvature` t, plus the jumps that were passed.
 * `expected` is a guess at the length of the move. */
bool lcvx_line_search(lcvx_core *core, const double *direction, double slope, double curvature,
                      double expected) {
    const int nodes = core->size.nodes;
    const double size = sqrt(dot(core->dual, core->dual, core->size.conditions));
    const double flat = 1e-13 * slope;
    double horizon = HORIZON * expected + 0.4 * larger(size, 1.0) / nodes; /* Or about one kink. */
    search along = {core, direction, slope, horizon, size, {0.0}, 0};
    long passes = 4L * nodes * core->candidates;

    for (int widening = 0; widening < MAX_WIDENINGS; widening++, horizon *= WIDER) {
        const bool has_bottom = along.slope + curvature * horizon > 0.0;
        set_horizon(&along, has_bottom ? -along.slope / curvature : horizon);
        examine_all(&along);
        while (along.pending && along.slope + curvature * core->kinks[0].at < 0.0) {
            const kink met = pop(&along);
            const bool is_tied = core->ties[met.node].first < core->ties[met.node].end;
            if (is_tied || along.slope + met.jump + curvature * met.at >= flat || --passes < 0) {
                tie_up(core, met);
                return move(core, direction, met.at);
            }
            along.slope += met.jump;
            lcvx_swap(core, met.node, met.falling, met.rising);
            examine(&along, met.node);
            watch_lead(core, met.node, 0.0);
        }
        if (along.pending || (curvature > 0.0 && -along.slope / curvature <= horizon)) {
            return move(core, direction, -along.slope / curvature);
        }
    }
    move(core, direction, along.horizon);
    return false;
}
