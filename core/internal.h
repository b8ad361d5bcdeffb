/* What the core's files share.
 *
 * With the states eliminated and the rows scaled, a flight time is one of two problems in the
 * shares 0 ≤ θ ≤ 1 of full thrust, of which a node's add up to at most K:
 *
 *     least thrust    maximise α        subject to  Σₖ Gₖ uₖ = α d,   uₖ = Σᵢ θₖᵢ pᵢ
 *     least fuel      minimise Σ cᵢ θₖᵢ  subject to  Σₖ Gₖ uₖ = d
 *
 * A dual λ gives each node a primer yₖ = Gₖᵀ λ, and each thruster a value pᵢ · yₖ − cᵢ. With f(λ)
 * the sum over the nodes of the K largest positive values, the duals are to minimise f on the
 * plane λᵀd = 1, and to minimise f − λᵀd.
 *
 * A node has K seats, and M + K candidates for them: the thrusters, and K blanks that stand for
 * a seat left empty. So exactly K are always seated, and "off" needs no case of its own. */
#ifndef LCVX_INTERNAL_H
#define LCVX_INTERNAL_H

#include "dense.h"
#include "lcvx.h"

enum { LANES = 4 }; /* Candidates are priced this many at a time, in vector registers. */
enum { MAX_CANDIDATES = 2 * LCVX_MAX_THRUSTERS, BLOCK = LCVX_MAX_STATES * LCVX_MAX_INPUTS };

/* A place in a node's order of candidates. Places below K are seated. */
typedef unsigned char place;

typedef struct {
    int facet_count, face_count, edge_count;
    const double *facets, *projectors, *edges;
} pointing_cone;

/* The places [first, end) are tied in value, with first ≤ K ≤ end. Untied, both are K. */
typedef struct {
    place first, end;
} tie;

/* What lets a line search skip a node. No seat there changes hands while its primer stays within
 * `leeway` of where it was last priced. It surely does while the dual has travelled less than
 * `until`. */
typedef struct {
    double leeway, until;
    double inverse_norm; /* 1 / ‖Gₖ‖. The primer moves by at most ‖Gₖ‖ per unit of that path. */
} watch;

/* Where, along a line of duals, the candidate at `rising` overtakes the one at `falling`. */
typedef struct {
    double at, jump;
    int node;
    place falling, rising;
} kink;

struct lcvx_core {
    lcvx_sizes size;
    lcvx_core *coarser;    /* The same problem on a tenth of the nodes, or NULL. */
    int candidates, width; /* M + K, and that rounded up to whole lanes. */
    bool has_dynamics, has_target, has_thrusters, has_goal;

    double A[SQUARE], B[BLOCK], w[SIDE];
    lcvx_table table; /* In their place, if it has pieces. */
    double H[SQUARE], b[SIDE], goal[SIDE];

    /* The thrusters. */
    double strengths[LCVX_MAX_THRUSTERS];
    double mightiest, weakest, strongest; /* Of single ones, and of K together. */
    double leeway_per_lead;               /* 1 / (2 mightiest) */
    double spread[BLOCK];                 /* Σ p pᵀ, whose range they span. */
    pointing_cone cones[LCVX_MAX_THRUSTERS];
    double *cone_table;
    double *pushes;       /* (inputs, width) p, or one such for each node if any steers. */
    size_t push_stride;   /* From one node's pushes to the next: zero if all are fixed. */
    const double **faces; /* (nodes, thrusters) the projector on the face that each pushes in. */

    /* The grid. */
    double step_flow[SQUARE], step_drift[SIDE];
    double *response; /* (nodes, inputs, states) what each input adds to the final state. */

    /* The scaling. Of its `conditions` axes, thrust moves the first `rows`. */
    double scaled_for; /* The flight time. Zero if there is none. */
    int rows;
    double axes[SQUARE];    /* A row takes a terminal residual to a scaled one. */
    double inverse[SQUARE]; /* A row takes a multiplier to a scaled dual. */
    double of_state[SQUARE];

    /* The scaled problem. Vectors and blocks are `conditions` wide, and zero beyond `rows`. */
    bool for_fuel;
    double *G;                        /* (nodes, inputs, conditions) */
    double d[SIDE], length;           /* For least thrust, d is the scaled miss over its length. */
    double costs[LCVX_MAX_THRUSTERS]; /* c, which is zero for least thrust. */
    double charges[MAX_CANDIDATES];   /* c with the tie-breaks: charges + lateness · drifts. */
    double drifts[MAX_CANDIDATES];
    double *lateness; /* (nodes) */
    double reach;     /* α, of this solve or the last. */
    double *support;  /* (nodes) the terms of f, as last priced. */

    /* The simplex method. */
    double dual[SIDE];
    double gradient[SIDE]; /* Σ G p over the seated, less d for least fuel. */
    place *order;          /* (nodes, candidates) */
    tie *ties;             /* (nodes) */
    int tied_nodes[SIDE], tied_count;
    double travelled; /* The length of the dual's path. */
    watch *watches;   /* (nodes) */
    double *primers;  /* (nodes, inputs) y, when each node was last priced. */
    int *due;         /* (nodes) those that a line search has to look at. */
    kink *kinks;      /* (nodes) a heap. */
    int steps;
    double residual; /* Of the terminal rows, relative, as last certified. */

    /* The last solution. */
    double last_multiplier[SIDE], *last_inputs, *last_primers;
};

static inline bool is_varying(const lcvx_core *core) { return core->table.pieces > 0; }

/* Whether the dynamics are known for that long. */
static inline bool covers(const lcvx_core *core, double duration) {
    return !is_varying(core) ||
           core->table.now + duration <= core->table.breaks[core->table.pieces];
}

static inline bool steers(const pointing_cone *cone) {
    return cone->face_count + cone->edge_count > 0;
}

static inline const double *block_of(const lcvx_core *core, int node) {
    return core->G + (size_t)node * (size_t)(core->size.inputs * core->size.conditions);
}

static inline double *primer_of(const lcvx_core *core, int node) {
    return core->primers + node * core->size.inputs;
}

static inline place *order_of(const lcvx_core *core, int node) {
    return core->order + (size_t)node * (size_t)core->candidates;
}

static inline double *pushes_of(const lcvx_core *core, int node) {
    return core->pushes + (size_t)node * core->push_stride;
}

/* response.c */
void lcvx_respond(lcvx_core *core, double duration);
void lcvx_coast(const lcvx_core *core, double duration, const double *start, double *coasted);
double lcvx_stretch_rate(lcvx_core *core, const double *costate, const lcvx_answer *answer);

void lcvx_propagate(const lcvx_core *core, const double *start, lcvx_answer *answer);

/* table.c */
void lcvx_table_propagate(const lcvx_core *core, const double *start, lcvx_answer *answer);
void lcvx_table_respond(lcvx_core *core, double duration);
void lcvx_table_coast(const lcvx_core *core, double duration, const double *start, double *coasted);
double lcvx_table_stretch_rate(const lcvx_core *core, const double *costate,
                               const lcvx_answer *answer);
void lcvx_table_constants(const lcvx_core *core, double time, const double *state, double *z);
void lcvx_table_costate(const lcvx_core *core, double time, const double *costate, double *c);

/* scaling.c */
bool lcvx_scale(lcvx_core *core, double duration);
void lcvx_measure_blocks(lcvx_core *core);
bool lcvx_is_stuck(const lcvx_core *core, const double *miss, const double *start, double *ray);

/* cones.c */
const double *lcvx_project(const pointing_cone *cone, const double *primer, int inputs,
                           double *direction);
void lcvx_aim(lcvx_core *core);
void lcvx_curvature(const lcvx_core *core, const double *shares, double *hessian);

/* seating.c */
void lcvx_set_charges(lcvx_core *core, double boost);
double lcvx_seat_all(lcvx_core *core, double *inputs);
void lcvx_swap(lcvx_core *core, int node, int first, int second);
void lcvx_column(const lcvx_core *core, int node, int plus, int minus, double *column);

/* switches.c */
void lcvx_switching_curvature(const lcvx_core *core, const double *inputs, double *hessian);
void lcvx_remember(lcvx_core *core, const lcvx_answer *answer);
double lcvx_predict_dual(lcvx_core *core, const double *guess);

/* line_search.c */
bool lcvx_line_search(lcvx_core *core, const double *direction, double slope, double curvature,
                      double expected);

/* pivots.c */
lcvx_status lcvx_pivot(lcvx_core *core, const double *hessian, double *shares);

/* certificate.c */
double lcvx_price(lcvx_core *core, double *gains);
bool lcvx_certify(lcvx_core *core, double support, lcvx_answer *answer);

/* rounds.c */
lcvx_status lcvx_optimise(lcvx_core *core, lcvx_answer *answer);

/* fixed_time.c */
lcvx_status lcvx_pose_least_thrust(lcvx_core *core, const double *start, double duration,
                                   const double *guess, lcvx_answer *answer);
lcvx_status lcvx_solve_least_thrust(lcvx_core *core, const double *start, lcvx_answer *answer);

/* earliest.c */
bool lcvx_looks_earliest(const lcvx_core *core, const double *start, const lcvx_answer *answer);

#endif
