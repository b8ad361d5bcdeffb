/* The dual simplex method: minimise f by moving from tie to tie.
 *
 * A tie of j candidates at a node is j − 1 equations on the dual, cᵀλ = constant, where each c is
 * what one of them delivers beyond the first. The dual goes downhill along its ties until it
 * meets a new one. Where it can go no further,
 *
 *     gradient + Σ x c = α d      (least fuel has no α)
 *
 * and x moves shares from the first candidate to the others. If all shares are in [0, 1] they are
 * the primal solution. If not, the worst one leaves its tie. The basis is never larger than the
 * terminal condition, so it is factorised afresh at each step.
 *
 * The steps are Newton's for a Hessian H. Steerable thrusters really add ½ Δλᵀ H Δλ to f. For
 * fixed ones H is an estimate, which chooses the directions and has no part in the answer. */
#include <math.h>

#include "internal.h"

enum { STEPS_PER_ROW = 60 };
/* A gradient this small beside the problem, and a share this far out of range, count as none. */
static const double AT_REST = 1e-11, SHARE_SLACK = 1e-10;

typedef struct {
    int count;                /* Of equations. For least thrust, the first is λᵀd = 1. */
    double equations[SQUARE]; /* (count, rows), in the axes: lower triangular. */
    double axes[SQUARE];      /* (rows, rows) orthonormal. Those after `count` are free. */
    double gradient[SIDE];    /* In the axes. */
} basis;

typedef struct {
    int node, at;
    double excess; /* How far the share is outside [0, 1]. */
    bool too_large;
} violation;

static void factorise(const lcvx_core *core, const double *gradient, basis *now) {
    const int rows = core->rows;
    double column[SIDE];
    now->count = 0;
    if (!core->for_fuel) lcvx_copy(now->equations + rows * now->count++, core->d, rows);
    for (int index = 0; index < core->tied_count; index++) {
        const int node = core->tied_nodes[index], first = core->ties[node].first;
        for (int at = first + 1; at < core->ties[node].end; at++) {
            lcvx_column(core, node, at, first, column);
            lcvx_copy(now->equations + rows * now->count++, column, rows);
        }
    }
    lcvx_triangulate(now->equations, now->axes, now->count, rows);
    apply(now->gradient, now->axes, gradient, rows, rows);
}

/* Search along Newton's step −Z (Zᵀ H Z)⁻¹ Zᵀ gradient, in the free axes Z. */
static lcvx_status descend(lcvx_core *core, const basis *now, const double *hessian) {
    const int rows = core->rows, c = core->size.conditions, spare = rows - now->count;
    const double *free_axes = now->axes + now->count * rows, *force = now->gradient + now->count;
    double step[SIDE], reduced[SQUARE], axis[SIDE] = {0.0}, bent[SIDE], direction[SIDE] = {0.0};
    for (int i = 0; i < spare; i++) {
        lcvx_copy(axis, free_axes + i * rows, rows);
        apply(bent, hessian, axis, rows, c);
        apply(reduced + i * spare, free_axes, bent, spare, rows);
    }
    lcvx_copy(step, force, spare);
    if (!lcvx_solve_definite(reduced, step, spare)) return LCVX_UNDECIDED;
    const double length = sqrt(dot(step, step, spare)), slope = -dot(step, force, spare) / length;
    if (!(slope < 0.0)) return LCVX_UNDECIDED;
    for (int i = 0; i < spare; i++) {
        add_scaled(direction, -step[i] / length, free_axes + i * rows, rows);
    }
    const double curvature = core->push_stride ? -slope / length : 0.0;
    const bool stops = lcvx_line_search(core, direction, slope, curvature, length);
    return stops ? LCVX_SOLVED : LCVX_UNREACHABLE;
}

/* Solve for x, and give the tied candidates' shares in the order of their nodes and places. */
static void weigh(lcvx_core *core, const basis *now, double *weights) {
    const int rows = core->rows, seats = core->size.max_active;
    double x[SIDE] = {0.0};
    for (int i = now->count - 1; i >= 0; i--) {
        x[i] = -now->gradient[i];
        for (int j = i + 1; j < now->count; j++) x[i] -= now->equations[j * rows + i] * x[j];
        x[i] /= now->equations[i * rows + i];
    }
    const double *moved = x;
    if (!core->for_fuel) core->reach = -*moved++;
    for (int index = 0; index < core->tied_count; index++) {
        const tie tied = core->ties[core->tied_nodes[index]];
        double *leader = weights++;
        *leader = tied.first < seats;
        for (int at = tied.first + 1; at < tied.end; at++) {
            *weights++ = (at < seats) + *moved;
            *leader -= *moved++;
        }
    }
}

/* Find the share that is furthest out of range. One that is too large needs a seat to go to, and
 * one that is too small needs a place to stand. Where that is lacking, another is out of range. */
static violation worst_share(const lcvx_core *core, const double *weights) {
    const int seats = core->size.max_active;
    violation worst = {-1, 0, SHARE_SLACK, false};
    for (int index = 0; index < core->tied_count; index++) {
        const int node = core->tied_nodes[index];
        const tie tied = core->ties[node];
        for (int at = tied.first; at < tied.end; at++) {
            const double share = *weights++;
            if (share - 1.0 > worst.excess && tied.first < seats) {
                worst = (violation){node, at, share - 1.0, true};
            } else if (-share > worst.excess && tied.end > seats) {
                worst = (violation){node, at, -share, false};
            }
        }
    }
    return worst;
}

static void release(lcvx_core *core, violation worst) {
    tie *tied = &core->ties[worst.node];
    lcvx_swap(core, worst.node, worst.at, worst.too_large ? tied->first++ : --tied->end);
    if (tied->end - tied->first > 1) return;
    tied->first = tied->end = (place)core->size.max_active;
    int index = 0;
    while (core->tied_nodes[index] != worst.node) index++;
    core->tied_nodes[index] = core->tied_nodes[--core->tied_count];
}

static void write_shares(const lcvx_core *core, const double *weights, double *shares) {
    const int count = core->size.thrusters;
    lcvx_zero(shares, core->size.nodes * count);
    for (int node = 0; node < core->size.nodes; node++) {
        const place *order = order_of(core, node);
        for (int at = 0; at < core->size.max_active; at++) {
            if (order[at] < count) shares[node * count + order[at]] = 1.0;
        }
    }
    for (int index = 0; index < core->tied_count; index++) {
        const int node = core->tied_nodes[index];
        const place *order = order_of(core, node);
        for (int at = core->ties[node].first; at < core->ties[node].end; at++) {
            const double share = smaller(larger(*weights++, 0.0), 1.0);
            if (order[at] < count) shares[node * count + order[at]] = share;
        }
    }
}

/* Pivot from the present seating to the optimum, and write its shares.
 * LCVX_UNREACHABLE means that f falls without end, and leaves the dual far along that ray. */
lcvx_status lcvx_pivot(lcvx_core *core, const double *hessian, double *shares) {
    const int rows = core->rows, c = core->size.conditions;
    const double rest = AT_REST * (0.1 + sqrt(dot(core->d, core->d, c)));
    double origin[SIDE], moved[SIDE], gradient[SIDE], weights[2 * SIDE];
    basis now;
    lcvx_copy(origin, core->dual, c);
    for (int step = 0; step < STEPS_PER_ROW * rows; step++, core->steps++) {
        for (int i = 0; i < c; i++) moved[i] = core->dual[i] - origin[i];
        for (int i = 0; i < c; i++) {
            gradient[i] =
                core->gradient[i] + (core->push_stride ? dot(hessian + i * c, moved, c) : 0.0);
        }
        factorise(core, gradient, &now);
        const double *force = now.gradient + now.count;
        if (dot(force, force, rows - now.count) > rest * rest) {
            const lcvx_status status = descend(core, &now, hessian);
            if (status != LCVX_SOLVED) return status;
            continue;
        }
        weigh(core, &now, weights);
        const violation worst = worst_share(core, weights);
        if (worst.node < 0) {
            write_shares(core, weights, shares);
            return LCVX_SOLVED;
        }
        release(core, worst);
    }
    return LCVX_UNDECIDED;
}
