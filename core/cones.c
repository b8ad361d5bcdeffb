/* Steerable thrusters. Each pushes along the projection of the primer on its cone C u ≤ 0. */
#include <math.h>

#include "internal.h"

static const double FACET_TOLERANCE = 1e-9;

/* The projection is the longest of the projections on a face that lie in the cone. */
static inline const double *project(const pointing_cone *cone, const double *primer, int m,
                                    double *direction) {
    const double *face = NULL;
    double best = -INFINITY;
    for (int j = 0; j < m; j++) direction[j] = 0.0;
    for (int edge = 0; edge < cone->edge_count; edge++) {
        const double gain = dot(cone->edges + edge * m, primer, m);
        if (gain > best) {
            best = gain;
            for (int j = 0; j < m; j++) direction[j] = cone->edges[edge * m + j];
        }
    }
    if (cone->edge_count && best <= 0.0) return NULL; /* Its edges span it: nothing helps. */
    for (int index = 0; index < cone->face_count; index++) {
        const double *projector = cone->projectors + index * m * m;
        double image[LCVX_MAX_INPUTS] = {0.0};
        for (int j = 0; j < m; j++) image[j] = dot(projector + j * m, primer, m);
        const double square = dot(image, image, m);
        if (!(square > (best > 0.0 ? best * best : 0.0))) continue;
        double outside = 0.0;
        for (int facet = 0; facet < cone->facet_count; facet++) {
            outside = larger(outside, dot(cone->facets + facet * m, image, m));
        }
        if (outside * outside > FACET_TOLERANCE * FACET_TOLERANCE * square) continue;
        best = sqrt(square);
        face = projector;
        for (int j = 0; j < m; j++) direction[j] = image[j] / best;
    }
    return face;
}

/* Find the best unit direction, and return the projector on its face: NULL on an edge. */
const double *lcvx_project(const pointing_cone *cone, const double *primer, int inputs,
                           double *direction) {
    return inputs == 3 ? project(cone, primer, 3, direction)
                       : project(cone, primer, inputs, direction);
}

/* Find every primer for the present dual, and point the steerable thrusters for it. */
void lcvx_aim(lcvx_core *core) {
    const int m = core->size.inputs, count = core->size.thrusters;
    apply(core->primers, core->G, core->dual, core->size.nodes * m, core->size.conditions);
    for (int node = 0; core->push_stride && node < core->size.nodes; node++) {
        const double *primer = primer_of(core, node);
        double direction[LCVX_MAX_INPUTS], *pushes = pushes_of(core, node);
        for (int i = 0; i < count; i++) {
            if (!steers(&core->cones[i])) continue;
            core->faces[node * count + i] = lcvx_project(&core->cones[i], primer, m, direction);
            for (int j = 0; j < m; j++) {
                pushes[j * core->width + i] = core->strengths[i] * direction[j];
            }
        }
    }
}

/* The Hessian of f, for given shares: Σₖ Gₖ Jₖ Gₖᵀ, where J = ∂u/∂y is how the net input turns.
 * A thruster on a face with projector P adds θ (ρ2² P − p pᵀ) / (p · y) to J. */
void lcvx_curvature(const lcvx_core *core, const double *shares, double *hessian) {
    const int m = core->size.inputs, c = core->size.conditions, count = core->size.thrusters;
    lcvx_zero(hessian, c * c);
    for (int node = 0; node < core->size.nodes; node++) {
        const double *block = block_of(core, node), *pushes = pushes_of(core, node);
        const double *primer = primer_of(core, node);
        double push[LCVX_MAX_INPUTS], turning[BLOCK], product[BLOCK];
        lcvx_zero(turning, m * m);
        for (int i = 0; i < count; i++) {
            const double share = shares[node * count + i], *face = core->faces[node * count + i];
            if (!(share > 0.0) || !face || !steers(&core->cones[i])) continue;
            for (int j = 0; j < m; j++) push[j] = pushes[j * core->width + i];
            const double gain = dot(push, primer, m);
            if (!(gain > 0.0)) continue;
            const double weight = share / gain;
            add_scaled(turning, weight * core->strengths[i] * core->strengths[i], face, m * m);
            for (int j = 0; j < m; j++) add_scaled(turning + j * m, -weight * push[j], push, m);
        }
        lcvx_multiply(product, turning, block, m, m, c);
        lcvx_accumulate(hessian, block, product, m, c, c);
    }
}
