/* The arithmetic that the tables need, for each kind of finite field.
 *
 * An entry takes `size` words, and zero has no bit set. A multiplier is an entry passed through
 * `as_multiplier`; a multiplier times an entry is an entry. Lengths count entries, and strides words.
 */
#ifndef SAGE_FITZ_FIELD_ROWS_H
#define SAGE_FITZ_FIELD_ROWS_H

#include "binary_rows.h"
#include "limb_rows.h"
#include "logarithm_rows.h"
#include "modular_rows.h"

enum { RESIDUES, LIMBS, BITS, LOGARITHMS };

typedef struct {
    int kind;
    ptrdiff_t size;
    prime_field prime;
    limb_field limb;
    binary_field binary;
    logarithm_field logarithm;
} finite_field;

/* `numbers` define the field, and must outlive it. */
static void set_field(finite_field *f, int kind, ptrdiff_t size, const word *numbers, int instructions) {
    f->kind = kind, f->size = size;
    if (kind == RESIDUES) set_prime(&f->prime, numbers[0], instructions);
    if (kind == LIMBS) set_limbs(&f->limb, (int)size, numbers, numbers + size);
    if (kind == BITS) set_binary(&f->binary, (int)numbers[0], numbers[1], instructions);
    if (kind == LOGARITHMS) f->logarithm.units = numbers[0], f->logarithm.successors = numbers + 1;
}

static inline int is_nonzero_entry(const finite_field *f, const word *a) {
    word bits = a[0];
    for (ptrdiff_t k = 1; k < f->size; k++) bits |= a[k];
    return bits != 0;
}

static inline void copy_entry(const finite_field *f, word *out, const word *a) {
    if (f->size == 1) *out = *a;
    else memcpy(out, a, f->size * sizeof(word));
}

static inline void clear_entry(const finite_field *f, word *out) {
    if (f->size == 1) *out = 0;
    else memset(out, 0, f->size * sizeof(word));
}

/* The time of one product in `combine_rows`, roughly, where that modulo a prime below 2^31 takes 1. */
static inline ptrdiff_t product_cost(const finite_field *f) {
    return f->kind == RESIDUES && f->prime.narrow ? 1 : 8 * f->size * f->size;
}

/* Kept apart, so that `add_entry` is short enough to be inlined. */
__attribute__((noinline)) static void add_long_entry(const finite_field *f, word *total, const word *a) {
    add_mod_limbs(&f->limb, total, total, a, f->limb.limbs);
}

static inline void add_entry(const finite_field *f, word *total, const word *a) {
    if (f->kind == RESIDUES) *total = add_mod(&f->prime, *total, *a);
    else if (f->kind == BITS) *total ^= *a;
    else if (f->kind == LIMBS) add_long_entry(f, total, a);
    else *total = add_logarithms(&f->logarithm, *total, *a);
}

static inline void negate_entry(const finite_field *f, word *out, const word *a) {
    if (f->kind == RESIDUES) *out = negate_mod(&f->prime, *a);
    else if (f->kind == BITS) *out = *a;
    else if (f->kind == LOGARITHMS) *out = negate_logarithm(&f->logarithm, *a);
    else if (is_nonzero_entry(f, a)) subtract_limbs(out, f->limb.p, a, f->limb.limbs);
    else clear_entry(f, out);
}

static inline void multiply_entry(const finite_field *f, word *out, const word *multiplier, const word *a) {
    if (f->kind == RESIDUES) *out = multiply_mod(&f->prime, *multiplier, *a);
    else if (f->kind == BITS) *out = BINARY(multiply_binary, &f->binary, *multiplier, *a);
    else if (f->kind == LIMBS) multiply_limbs(&f->limb, out, multiplier, a);
    else *out = multiply_logarithms(&f->logarithm, *multiplier, *a);
}

static inline void add_product(const finite_field *f, word *total, const word *multiplier, const word *a) {
    word product[MOST_LIMBS];
    multiply_entry(f, product, multiplier, a);
    add_entry(f, total, product);
}

static inline void as_multiplier(const finite_field *f, word *out, const word *a) {
    if (f->kind == RESIDUES) *out = to_montgomery(&f->prime, *a);
    else if (f->kind == LIMBS) multiply_limbs(&f->limb, out, a, f->limb.r_squared);
    else *out = *a;
}

static inline void invert_entry(const finite_field *f, word *out, const word *a) {
    if (f->kind == RESIDUES) *out = invert_mod(&f->prime, *a);
    else if (f->kind == BITS) *out = invert_binary(&f->binary, *a);
    else if (f->kind == LIMBS) invert_limbs(&f->limb, out, a);
    else *out = invert_logarithm(&f->logarithm, *a);
}

/* row += sum of the multipliers factors[i] times sources[i * stride ...] */
static inline void combine_rows(const finite_field *f, word *row, const word *sources, ptrdiff_t stride,
                                const word *factors, ptrdiff_t count, ptrdiff_t length) {
    if (f->kind == RESIDUES) combine(&f->prime, row, sources, stride, factors, count, length);
    else if (f->kind == BITS) BINARY(combine_binary, &f->binary, row, sources, stride, factors, count, length);
    else if (f->kind == LIMBS) combine_limbs(&f->limb, row, sources, stride, factors, count, length);
    else combine_logarithms(&f->logarithm, row, sources, stride, factors, count, length);
}

/* row = (points + minus_centre) * source, entry by entry, where the points and the centre are multipliers */
static inline void scale_row(const finite_field *f, word *row, const word *source, const word *points,
                             const word *minus_centre, ptrdiff_t length) {
    word offset[MOST_LIMBS];
    if (f->kind == RESIDUES) scale(&f->prime, row, source, points, *minus_centre, length);
    else if (f->kind == BITS) BINARY(scale_binary, &f->binary, row, source, points, *minus_centre, length);
    else
        for (ptrdiff_t j = 0; j < length * f->size; j += f->size) {
            copy_entry(f, offset, points + j);
            add_entry(f, offset, minus_centre);
            multiply_entry(f, row + j, offset, source + j);
        }
}

#endif
