#include "dense.h"

#include <math.h>
#include <string.h>

enum { MAX_HALVINGS = 200, MAX_ORDER = 18, MAX_SWEEPS = 30 };

void lcvx_copy(double *to, const double *from, int count) {
    memmove(to, from, (size_t)count * sizeof *to);
}

void lcvx_zero(double *values, int count) { memset(values, 0, (size_t)count * sizeof *values); }

void lcvx_identity(double *M, int size) {
    lcvx_zero(M, size * size);
    for (int i = 0; i < size; i++) M[i * size + i] = 1.0;
}

bool lcvx_finite(const double *values, int count) {
    for (int i = 0; i < count; i++) {
        if (!isfinite(values[i])) return false;
    }
    return true;
}

double lcvx_largest(const double *values, int count) {
    double largest = 0.0;
    for (int i = 0; i < count; i++) largest = larger(largest, fabs(values[i]));
    return largest;
}

static inline void multiply(double *restrict out, const double *restrict a,
                            const double *restrict b, int rows, int inner, int columns) {
    for (int i = 0; i < rows; i++, a += inner, out += columns) {
        for (int j = 0; j < columns; j++) out[j] = 0.0;
        for (int k = 0; k < inner; k++) add_scaled(out, a[k], b + k * columns, columns);
    }
}

/* Compilers keep one row of six in vector registers only if it is written out. */
static void multiply_sixes(double *restrict out, const double *restrict a, const double *restrict b,
                           int rows) {
    for (int i = 0; i < rows; i++, a += 6, out += 6) {
        for (int j = 0; j < 6; j++) {
            out[j] = (a[0] * b[j] + a[1] * b[6 + j] + a[2] * b[12 + j]) +
                     (a[3] * b[18 + j] + a[4] * b[24 + j] + a[5] * b[30 + j]);
        }
    }
}

void lcvx_multiply(double *restrict out, const double *a, const double *b, int rows, int inner,
                   int columns) {
    if (inner == 6 && columns == 6) {
        multiply_sixes(out, a, b, rows);
    } else if (inner == 3 && columns == 6) {
        multiply(out, a, b, rows, 3, 6);
    } else {
        multiply(out, a, b, rows, inner, columns);
    }
}

static inline void accumulate(double *restrict out, const double *restrict a,
                              const double *restrict b, int rows, int left, int right) {
    for (int k = 0; k < rows; k++) {
        for (int i = 0; i < left; i++) {
            add_scaled(out + i * right, a[k * left + i], b + k * right, right);
        }
    }
}

void lcvx_accumulate(double *restrict out, const double *a, const double *b, int rows, int left,
                     int right) {
    if (left == 1 && right == 6) {
        accumulate(out, a, b, rows, 1, 6);
    } else if (left == 6 && right == 6) {
        accumulate(out, a, b, rows, 6, 6);
    } else {
        accumulate(out, a, b, rows, left, right);
    }
}

void lcvx_transpose(double *restrict out, const double *M, int rows, int columns) {
    for (int i = 0; i < rows; i++) {
        for (int j = 0; j < columns; j++) out[j * rows + i] = M[i * columns + j];
    }
}

/* With F(h) = ∫ exp(A s) ds = h Σ (A h)ʲ / (j + 1)! and E = exp(A h) − I = A F, doubling the
 * step gives 2 F + E F and 2 E + E². Leaving the identity out of E keeps its small terms. */
void lcvx_exponential(double *flow, double *integral, const double *A, double time, int size) {
    const int entries = size * size;
    double product[SQUARE], norm = 0.0;
    for (int i = 0; i < size; i++) {
        double sum = 0.0;
        for (int j = 0; j < size; j++) sum += fabs(A[i * size + j] * time);
        norm = larger(norm, sum);
    }
    int halvings = 0, order = 1;
    for (; norm > 0.5 && halvings < MAX_HALVINGS; halvings++) {
        norm *= 0.5;
        time *= 0.5;
    }
    for (double term = 1.0; term > 1e-17 && order < MAX_ORDER; order++) term *= norm / order;

    lcvx_zero(integral, entries);
    for (; order >= 1; order--) { /* Horner's rule. */
        lcvx_multiply(product, A, integral, size, size, size);
        for (int i = 0; i < size; i++) product[i * size + i] += 1.0;
        for (int i = 0; i < entries; i++) integral[i] = product[i] * (time / order);
    }
    lcvx_multiply(flow, A, integral, size, size, size);
    for (; halvings > 0; halvings--) {
        lcvx_multiply(product, flow, integral, size, size, size);
        for (int i = 0; i < entries; i++) integral[i] = 2.0 * integral[i] + product[i];
        lcvx_multiply(product, flow, flow, size, size, size);
        for (int i = 0; i < entries; i++) flow[i] = 2.0 * flow[i] + product[i];
    }
    for (int i = 0; i < size; i++) flow[i * size + i] += 1.0;
}

static void rotate(double *first, double *second, int stride, int size, double c, double s) {
    for (int i = 0; i < size * stride; i += stride) {
        const double a = first[i], b = second[i];
        first[i] = c * a - s * b;
        second[i] = s * a + c * b;
    }
}

/* Jacobi's method: each rotation zeroes one entry off the diagonal. */
void lcvx_diagonalise(double *M, double *axes, int size) {
    lcvx_identity(axes, size);
    const double negligible = 1e-17 * lcvx_largest(M, size * size);
    bool turned = true;
    for (int sweep = 0; turned && sweep < MAX_SWEEPS; sweep++) {
        turned = false;
        for (int p = 0; p < size; p++) {
            for (int q = p + 1; q < size; q++) {
                const double off = M[p * size + q];
                if (!(fabs(off) > negligible)) continue;
                const double cot = (M[q * size + q] - M[p * size + p]) / (2.0 * off);
                const double t = copysign(1.0, cot) / (fabs(cot) + sqrt(cot * cot + 1.0));
                const double c = 1.0 / sqrt(t * t + 1.0);
                rotate(M + p, M + q, size, size, c, t * c);
                rotate(M + p * size, M + q * size, 1, size, c, t * c);
                rotate(axes + p * size, axes + q * size, 1, size, c, t * c);
                M[p * size + q] = M[q * size + p] = 0.0;
                turned = true;
            }
        }
    }
}

/* Householder's method: each reflection I − 2 v vᵀ / vᵀv clears the tail of one vector. */
void lcvx_triangulate(double *vectors, double *basis, int count, int size) {
    lcvx_identity(basis, size);
    for (int j = 0; j < count; j++) {
        const int tail = size - j;
        double mirror[SIDE], image[SIDE];
        lcvx_copy(mirror, vectors + j * size + j, tail);
        const double length = sqrt(dot(mirror, mirror, tail));
        if (!(length > 0.0)) continue;
        mirror[0] += copysign(length, mirror[0]);
        const double scale = -1.0 / (length * fabs(mirror[0]));
        for (int k = j; k < count; k++) {
            double *vector = vectors + k * size + j;
            add_scaled(vector, scale * dot(mirror, vector, tail), mirror, tail);
        }
        lcvx_multiply(image, mirror, basis + j * size, 1, tail, size);
        for (int i = 0; i < tail; i++) {
            add_scaled(basis + (j + i) * size, scale * mirror[i], image, size);
        }
    }
}

/* Cholesky's method, M = L Lᵀ. */
bool lcvx_solve_definite(double *M, double *x, int size) {
    for (int i = 0; i < size; i++) {
        double *row = M + i * size;
        for (int j = 0; j < i; j++) row[j] = (row[j] - dot(row, M + j * size, j)) / M[j * size + j];
        const double square = row[i] - dot(row, row, i);
        if (!(square > 0.0)) return false;
        row[i] = sqrt(square);
        x[i] = (x[i] - dot(row, x, i)) / row[i];
    }
    for (int i = size - 1; i >= 0; i--) {
        x[i] /= M[i * size + i];
        add_scaled(x, -x[i], M + i * size, i);
    }
    return true;
}
