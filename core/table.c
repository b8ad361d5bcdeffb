/* Varying dynamics, from a table of the fundamental matrix F and of Q = ∫ F⁻¹ B.
 *
 * z = F⁻¹ x − Q bias is constant on a coast, and an input u held from tₖ to tₖ₊₁ adds
 * (Q(tₖ₊₁) − Q(tₖ)) u to it. So nothing is recursive. Times count from the flight's start. */
#include "internal.h"

enum { STATE = 6, INPUT = 3, MATRIX = STATE * STATE, PUSH = INPUT * STATE };

typedef struct {
    size_t first_term;
    double tau, tau_rate;
} spot;

static spot locate(const lcvx_table *table, double time) {
    const double at = table->now + time;
    int piece = 0;
    for (int beyond = table->pieces; beyond - piece > 1;) {
        const int middle = piece + (beyond - piece) / 2;
        *(table->breaks[middle] <= at ? &piece : &beyond) = middle;
    }
    const double begin = table->breaks[piece], end = table->breaks[piece + 1];
    return (spot){(size_t)piece * (size_t)table->terms, (2.0 * at - begin - end) / (end - begin),
                  2.0 / (end - begin)};
}

/* Horner's rule, on `size` polynomials at once. */
static inline void value(double *restrict out, const lcvx_table *table, const double *series,
                         int size, spot at) {
    const double *restrict terms = series + at.first_term * (size_t)size;
    for (int i = 0; i < size; i++) out[i] = 0.0;
    for (int order = table->terms - 1; order >= 0; order--) {
        for (int i = 0; i < size; i++) out[i] = out[i] * at.tau + terms[order * size + i];
    }
}

static inline void rate(double *restrict out, const lcvx_table *table, const double *series,
                        int size, spot at) {
    const double *restrict terms = series + at.first_term * (size_t)size;
    for (int i = 0; i < size; i++) out[i] = 0.0;
    for (int order = table->terms - 1; order >= 1; order--) {
        const double factor = order * at.tau_rate;
        for (int i = 0; i < size; i++) out[i] = out[i] * at.tau + factor * terms[order * size + i];
    }
}

/* z += scale · Q bias */
static void add_bias(const lcvx_table *table, spot at, double scale, double *z) {
    if (lcvx_largest(table->bias, INPUT) == 0.0) return;
    double pushed[PUSH];
    value(pushed, table, table->pushed, PUSH, at);
    for (int j = 0; j < INPUT; j++)
        add_scaled(z, scale * table->bias[j], pushed + j * STATE, STATE);
}

/* The z of the coast that passes through a state at a time. */
void lcvx_table_constants(const lcvx_core *core, double time, const double *state, double *z) {
    const spot at = locate(&core->table, time);
    double inverse[MATRIX];
    value(inverse, &core->table, core->table.backward, MATRIX, at);
    apply(z, inverse, state, STATE, STATE);
    add_bias(&core->table, at, -1.0, z);
}

/* c = Fᵀ p, so that p · x = c · F⁻¹ x. */
void lcvx_table_costate(const lcvx_core *core, double time, const double *costate, double *c) {
    double F[MATRIX];
    value(F, &core->table, core->table.forward, MATRIX, locate(&core->table, time));
    lcvx_multiply(c, costate, F, 1, STATE, STATE);
}

void lcvx_table_coast(const lcvx_core *core, double duration, const double *start,
                      double *coasted) {
    const spot end = locate(&core->table, duration);
    double F[MATRIX], z[STATE];
    lcvx_table_constants(core, 0.0, start, z);
    add_bias(&core->table, end, 1.0, z);
    value(F, &core->table, core->table.forward, MATRIX, end);
    apply(coasted, F, z, STATE, STATE);
}

/* Block k of the response is (F(T) (Q(tₖ₊₁) − Q(tₖ)))ᵀ. */
void lcvx_table_respond(lcvx_core *core, double duration) {
    const lcvx_table *table = &core->table;
    const int nodes = core->size.nodes;
    double F[MATRIX], transposed[MATRIX], before[PUSH], after[PUSH], change[PUSH];
    value(F, table, table->forward, MATRIX, locate(table, duration));
    lcvx_transpose(transposed, F, STATE, STATE);
    value(before, table, table->pushed, PUSH, locate(table, 0.0));
    for (int node = 0; node < nodes; node++) {
        value(after, table, table->pushed, PUSH, locate(table, duration * (node + 1) / nodes));
        for (int i = 0; i < PUSH; i++) {
            change[i] = after[i] - before[i];
            before[i] = after[i];
        }
        lcvx_multiply(core->response + node * PUSH, change, transposed, INPUT, STATE, STATE);
    }
}

void lcvx_table_propagate(const lcvx_core *core, const double *start, lcvx_answer *answer) {
    const lcvx_table *table = &core->table;
    double z[STATE], F[MATRIX], before[PUSH], after[PUSH];
    const spot first = locate(table, 0.0);
    lcvx_copy(answer->states, start, STATE);
    value(F, table, table->backward, MATRIX, first);
    apply(z, F, start, STATE, STATE);
    value(before, table, table->pushed, PUSH, first);
    for (int node = 1; node <= core->size.nodes; node++) {
        const spot at = locate(table, answer->duration * node / core->size.nodes);
        value(after, table, table->pushed, PUSH, at);
        for (int j = 0; j < INPUT; j++) {
            const double input = answer->share * answer->inputs[(node - 1) * INPUT + j];
            for (int i = j * STATE; i < (j + 1) * STATE; i++) {
                z[i - j * STATE] += (input + table->bias[j]) * (after[i] - before[i]);
                before[i] = after[i];
            }
        }
        value(F, table, table->forward, MATRIX, at);
        apply(answer->states + node * STATE, F, z, STATE, STATE);
    }
}

/* Return costate · ∂x(T)/∂T. Node k moves by k / N, and with it the jump of the input there:
 * ∂x/∂T = Ḟ F⁻¹ x + F Σₖ (k / N) Q̇(tₖ) (uₖ₋₁ − uₖ), where the bias ends with the flight. */
double lcvx_table_stretch_rate(const lcvx_core *core, const double *costate,
                               const lcvx_answer *answer) {
    const lcvx_table *table = &core->table;
    const int nodes = core->size.nodes;
    const spot end = locate(table, answer->duration);
    double state[STATE] = {0.0}, z[STATE], moving[STATE], c[STATE], matrix[MATRIX];
    lcvx_accumulate(state, answer->inputs, core->response, nodes * INPUT, 1, STATE);
    for (int i = 0; i < STATE; i++) state[i] = answer->share * state[i] + answer->coasted[i];
    value(matrix, table, table->backward, MATRIX, end);
    apply(z, matrix, state, STATE, STATE);
    rate(matrix, table, table->forward, MATRIX, end);
    apply(moving, matrix, z, STATE, STATE);
    double total = dot(costate, moving, STATE);

    lcvx_table_costate(core, answer->duration, costate, c);
    for (int node = 1; node <= nodes; node++) {
        const double *before = answer->inputs + (node - 1) * INPUT;
        double jump[INPUT], impulse[PUSH], primer[INPUT];
        for (int j = 0; j < INPUT; j++) {
            jump[j] = node < nodes ? answer->share * (before[j] - before[INPUT + j])
                                   : answer->share * before[j] + table->bias[j];
        }
        if (lcvx_largest(jump, INPUT) == 0.0) continue;
        rate(impulse, table, table->pushed, PUSH, locate(table, answer->duration * node / nodes));
        apply(primer, impulse, c, INPUT, STATE);
        total += dot(primer, jump, INPUT) * node / nodes;
    }
    return total;
}
