/* The solver core: least thrust, least fuel and minimum time for ẋ = A x + B u + w, H x(T) = b,
 * with at most K of M thrusters on. docs/core.md explains the method.
 *
 * It is C99, and needs only <math.h> and <string.h>. It never allocates, has no global state,
 * and every loop has a cap. Matrices are row-major. Cores may run in parallel, one to a thread. */
#ifndef LCVX_H
#define LCVX_H

#include <stddef.h>

enum { LCVX_MAX_STATES = 12, LCVX_MAX_INPUTS = 6, LCVX_MAX_THRUSTERS = 120 };
enum { LCVX_MAX_NODES = 1000000, LCVX_MAX_CONE_ROWS = 1000000 };

typedef enum {
    LCVX_SOLVED,      /* The certificate holds. */
    LCVX_COASTS,      /* The target is met with every thruster off. */
    LCVX_UNREACHABLE, /* The multiplier proves that no input arrives. */
    LCVX_UNDECIDED,   /* A cap was reached, or the certificate does not hold. */
    LCVX_INVALID      /* An argument is out of range or not finite, or a set-up call is missing. */
} lcvx_status;

typedef struct {
    int states, inputs, conditions, nodes, thrusters, max_active;
    int cone_rows; /* Of the table of lcvx_set_thrusters. Zero if all thrusters are fixed. */
} lcvx_sizes;

/* The caller owns the arrays. Shares and inputs are at full thrust: multiply them by `share`. */
typedef struct {
    double duration;
    double share;       /* Of full thrust: 0 for a coast, infinite if unreachable, 1 for fuel. */
    double slope;       /* d ln(share) / dT, for least thrust. */
    double bound;       /* The dual's lower bound on the share, or on Δv. */
    int steps;          /* Pivots and line searches that it took. */
    double *multiplier; /* (conditions) ∂ ln(share) / ∂b, or ∂Δv / ∂b. */
    double *coasted;    /* (states) the final state with every thruster off. */
    double *inputs;     /* (nodes, inputs) net input. */
    double *shares;     /* (nodes, thrusters) of each thruster's ρ2. */
    double *gains;      /* (nodes, thrusters) the K largest positive ones are on. */
    double *pushes;     /* (nodes, thrusters, inputs) ρ2 n. Unused if all thrusters are fixed. */
    double *states; /* (nodes + 1, states) the path of the inputs, from the start. May be NULL. */
} lcvx_answer;

/* Varying dynamics of six states and three inputs, as piecewise polynomials of a fundamental
 * matrix F and of Q = ∫ F⁻¹ B. On piece j, τ runs from −1 at breaks[j] to 1 at breaks[j + 1]. */
typedef struct {
    int pieces, terms;
    double now;             /* The table's time at the start of the flight. */
    double bias[3];         /* A constant input beside the thrusters'. */
    const double *breaks;   /* (pieces + 1) */
    const double *forward;  /* (pieces, terms, 6, 6) the coefficients of τ⁰, τ¹, … in F. */
    const double *backward; /* The same for F⁻¹. */
    const double *pushed;   /* (pieces, terms, 3, 6) the same for Qᵀ. */
} lcvx_table;

typedef struct lcvx_core lcvx_core;

/* Set-up. lcvx_bytes is 0 for sizes out of range. The memory must be aligned as by malloc. */
size_t lcvx_bytes(const lcvx_sizes *sizes);
lcvx_core *lcvx_init(void *memory, const lcvx_sizes *sizes);

/* These copy their arguments, and may be called again between solves. They return LCVX_SOLVED
 * or LCVX_INVALID. `goal` is the one state that meets H x = b, or NULL if there are many. */
lcvx_status lcvx_set_dynamics(lcvx_core *core, const double *A, const double *B, const double *w);
lcvx_status lcvx_set_target(lcvx_core *core, const double *H, const double *b, const double *goal);

/* In place of lcvx_set_dynamics. The table's arrays are not copied, and must outlive their use. */
lcvx_status lcvx_set_table(lcvx_core *core, const lcvx_table *table);

/* `pushes` is (thrusters, inputs), ρ2 n of the fixed ones. `cones` is (thrusters, 3): how many
 * facets, faces and edges each has, all zero if it is fixed. `table` is (cone_rows, inputs): for
 * each cone its facets C, with C u ≤ 0, the projector on each face, and its unit edges. */
lcvx_status lcvx_set_thrusters(lcvx_core *core, const double *strengths, const double *pushes,
                               const int *cones, const double *table);

/* One flight time. `guess` is the multiplier of a like problem of the same kind, or NULL. */
lcvx_status lcvx_least_thrust(lcvx_core *core, const double *start, double duration,
                              const double *guess, lcvx_answer *answer);
lcvx_status lcvx_least_fuel(lcvx_core *core, const double *start, double duration,
                            const double *guess, lcvx_answer *answer);

/* The minimum time near that of `last`, to a relative tolerance. It reads the duration, share,
 * slope and multiplier of `last`. LCVX_UNDECIDED also means that an earlier time may exist. */
lcvx_status lcvx_fastest_near(lcvx_core *core, const double *start, const lcvx_answer *last,
                              double tolerance, lcvx_answer *answer);

/* Return a time t ≥ since such that no input arrives in [since, t), from the multiplier of the
 * least thrust at `duration`; or NaN for invalid arguments or varying dynamics. `turning` is the
 * largest modulus of A's eigenvalues, and `decay` the largest of their negated real parts. */
double lcvx_prove(const lcvx_core *core, const double *start, double duration,
                  const double *multiplier, double since, double turning, double decay);

#endif
