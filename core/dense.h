/* Small dense linear algebra. The loops are plain, for the compiler to unroll and vectorise. */
#ifndef LCVX_DENSE_H
#define LCVX_DENSE_H

#include <stdbool.h>

#include "lcvx.h"

enum { SIDE = LCVX_MAX_STATES, SQUARE = SIDE * SIDE };

static inline double larger(double a, double b) { return a > b ? a : b; }
static inline double smaller(double a, double b) { return a < b ? a : b; }

static inline bool within(int value, int least, int most) {
    return least <= value && value <= most;
}

static inline double dot(const double *a, const double *b, int size) {
    double sum = 0.0;
    for (int i = 0; i < size; i++) sum += a[i] * b[i];
    return sum;
}

/* y += scale · x */
static inline void add_scaled(double *restrict y, double scale, const double *restrict x,
                              int size) {
    for (int i = 0; i < size; i++) y[i] += scale * x[i];
}

/* out = M x, for M of (rows, columns). */
static inline void apply(double *restrict out, const double *M, const double *x, int rows,
                         int columns) {
    if (columns == 6) { /* The usual sizes are spelt out here and there, so that loops unroll. */
        for (int i = 0; i < rows; i++) {
            const double *row = M + 6 * i; /* Two sums, which can share a vector register. */
            const double even = row[0] * x[0] + row[2] * x[2] + row[4] * x[4];
            const double odd = row[1] * x[1] + row[3] * x[3] + row[5] * x[5];
            out[i] = even + odd;
        }
    } else {
        for (int i = 0; i < rows; i++) out[i] = dot(M + columns * i, x, columns);
    }
}

void lcvx_copy(double *to, const double *from, int count);
void lcvx_zero(double *values, int count);
void lcvx_identity(double *M, int size);
bool lcvx_finite(const double *values, int count);
double lcvx_largest(const double *values, int count); /* In magnitude. */

/* out = a b, for a of (rows, inner) and b of (inner, columns). */
void lcvx_multiply(double *restrict out, const double *a, const double *b, int rows, int inner,
                   int columns);
/* out += aᵀ b, for a of (rows, left) and b of (rows, right). */
void lcvx_accumulate(double *restrict out, const double *a, const double *b, int rows, int left,
                     int right);
void lcvx_transpose(double *restrict out, const double *M, int rows, int columns);

/* flow = exp(A t), and integral = ∫ exp(A s) ds from 0 to t. */
void lcvx_exponential(double *flow, double *integral, const double *A, double time, int size);
/* Diagonalise a symmetric M in place. The rows of `axes` are its eigenvectors. */
void lcvx_diagonalise(double *M, double *axes, int size);
/* Overwrite `count` rows vⱼ with their coordinates in an orthonormal `basis` of rows, chosen so
 * that vⱼ needs only the first j + 1 of them. */
void lcvx_triangulate(double *vectors, double *basis, int count, int size);
/* Overwrite x with M⁻¹ x, and M with its factor. Returns whether M was positive definite. */
bool lcvx_solve_definite(double *M, double *x, int size);

#endif
