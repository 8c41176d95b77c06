/* The inner loops of compiled_table.pyx. A row is padded to a multiple of LANES doubles, so no loop has a remainder. */
#ifndef SAGE_FITZ_DOUBLE_ROWS_H
#define SAGE_FITZ_DOUBLE_ROWS_H

#include <math.h>
#include <stddef.h>

#define LANES 4
#define EACH(j, width)                                                   \
    for (ptrdiff_t first_ = 0; first_ < (width); first_ += LANES)        \
        for (ptrdiff_t lane_ = 0, j = first_; lane_ < LANES; lane_++, j++)

static inline double larger(double x, double y) { return x > y ? x : y; }

static inline void subtract_row(double *restrict row, double *restrict bounds, const double *restrict source,
                                const double *restrict source_bounds, double factor, ptrdiff_t width) {
    EACH(j, width) {
        row[j] -= factor * source[j];
        bounds[j] = larger(bounds[j], fabs(factor) * source_bounds[j]);
    }
}

static inline void multiply_row(double *restrict row, double *restrict bounds, const double *restrict source,
                                const double *restrict source_bounds, const double *restrict points, double node,
                                double blur, ptrdiff_t width) {
    EACH(j, width) {
        row[j] = source[j] * (points[j] - node);
        bounds[j] = larger(source_bounds[j] * fabs(points[j] - node), blur * fabs(source[j]));
    }
}

#endif
