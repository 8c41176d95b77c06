/* Row arithmetic in a small field of odd order, by Zech's logarithms.
 *
 * The entry of g^i is i + 1, and that of zero is 0. `successors[i]` is the entry of 1 + g^i.
 */
#ifndef SAGE_FITZ_LOGARITHM_ROWS_H
#define SAGE_FITZ_LOGARITHM_ROWS_H

#include "modular_rows.h"

typedef struct {
    word units; /* the order of the field, less one */
    const word *successors;
} logarithm_field;

static inline word multiply_logarithms(const logarithm_field *f, word a, word b) {
    return a && b ? fold(a + b - 2, f->units) + 1 : 0;
}

static inline word add_logarithms(const logarithm_field *f, word a, word b) {
    if (!a || !b) return a | b;
    return multiply_logarithms(f, a, f->successors[fold(b + f->units - a, f->units)]);
}

static inline word negate_logarithm(const logarithm_field *f, word a) {
    return multiply_logarithms(f, a, f->units / 2 + 1);
}

static inline word invert_logarithm(const logarithm_field *f, word a) { return fold(f->units + 1 - a, f->units) + 1; }

static void combine_logarithms(const logarithm_field *f, word *row, const word *sources, ptrdiff_t stride,
                               const word *factors, ptrdiff_t count, ptrdiff_t length) {
    const logarithm_field field = *f;
    for (ptrdiff_t i = 0; i < count; i++)
        for (ptrdiff_t j = 0; factors[i] && j < length; j++)
            row[j] = add_logarithms(&field, row[j], multiply_logarithms(&field, factors[i], sources[i * stride + j]));
}

#endif
