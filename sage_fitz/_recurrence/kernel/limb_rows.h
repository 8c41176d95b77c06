/* Row arithmetic modulo an odd prime of up to MOST_LIMBS words, the least significant first.
 *
 * Multipliers are in Montgomery form with R = 2^(64 * (limbs + 1)). The spare word lets a sum of
 * any number of products be reduced once, with one conditional subtraction.
 */
#ifndef SAGE_FITZ_LIMB_ROWS_H
#define SAGE_FITZ_LIMB_ROWS_H

#include <string.h>

#include "modular_rows.h"

#define MOST_LIMBS 9
#define UNROLLED __attribute__((always_inline)) static inline

typedef struct {
    int limbs;
    word p[MOST_LIMBS];
    word r_squared[MOST_LIMBS]; /* R^2 mod p */
    word minus_inverse;         /* -1/p mod 2^64 */
} limb_field;

UNROLLED word add_limbs(word *sum, const word *a, const word *b, int limbs) {
    wide carry = 0;
    for (int k = 0; k < limbs; k++) carry += (wide)a[k] + b[k], sum[k] = (word)carry, carry >>= 64;
    return (word)carry;
}

UNROLLED word subtract_limbs(word *difference, const word *a, const word *b, int limbs) {
    word borrow = 0;
    for (int k = 0; k < limbs; k++) {
        wide step = (wide)a[k] - b[k] - borrow;
        difference[k] = (word)step, borrow = (word)(step >> 64) & 1;
    }
    return borrow;
}

/* From below 2p, with `carry` as one more word, to below p. */
UNROLLED void fold_limbs(const limb_field *f, word *value, word carry, int limbs) {
    word lower[MOST_LIMBS];
    word keep = 0 - (word)(subtract_limbs(lower, value, f->p, limbs) > carry);
    for (int k = 0; k < limbs; k++) value[k] = (value[k] & keep) | (lower[k] & ~keep);
}

UNROLLED void add_mod_limbs(const limb_field *f, word *sum, const word *a, const word *b, int limbs) {
    fold_limbs(f, sum, add_limbs(sum, a, b, limbs), limbs);
}

#define ACCUMULATE(a, b) top += __builtin_add_overflow(low, (wide)(a) * (b), &low)

/* out = sum of factors[i] * sources[i * stride] / R mod p, one word of the product at a time */
UNROLLED void dot_limbs(const limb_field *f, word *out, const word *sources, ptrdiff_t stride, const word *factors,
                        ptrdiff_t count, int limbs) {
    word quotients[MOST_LIMBS + 1], result[MOST_LIMBS], top = 0;
    wide low = 0;
#pragma GCC unroll 20
    for (int k = 0; k <= 2 * limbs; k++) {
        const int first = k < limbs ? 0 : k - limbs + 1, last = k < limbs ? k : limbs - 1;
        for (ptrdiff_t i = 0; i < count && first <= last; i++)
            for (int a = first; a <= last; a++) ACCUMULATE(factors[i * limbs + a], sources[i * stride + k - a]);
        for (int a = first; a < k && a <= limbs; a++) ACCUMULATE(quotients[a], f->p[k - a]);
        if (k <= limbs) {
            quotients[k] = (word)low * f->minus_inverse;
            ACCUMULATE(quotients[k], f->p[0]);
        } else {
            result[k - limbs - 1] = (word)low;
        }
        low = low >> 64 | (wide)top << 64, top = 0;
    }
    fold_limbs(f, result, (word)low, limbs);
    for (int k = 0; k < limbs; k++) out[k] = result[k];
}

UNROLLED void combine_fixed(const limb_field *f, word *row, const word *sources, ptrdiff_t stride,
                            const word *factors, ptrdiff_t count, ptrdiff_t length, int limbs) {
    word sum[MOST_LIMBS];
    for (ptrdiff_t j = 0; j < length * limbs; j += limbs) {
        dot_limbs(f, sum, sources + j, stride, factors, count, limbs);
        add_mod_limbs(f, row + j, row + j, sum, limbs);
    }
}

/* The common sizes get loops of fixed length, which the compiler unrolls. */
#define FOR_LIMBS(function, f, ...)                      \
    switch ((f)->limbs) {                                \
    case 1: function(f, __VA_ARGS__, 1); break;          \
    case 2: function(f, __VA_ARGS__, 2); break;          \
    case 4: function(f, __VA_ARGS__, 4); break;          \
    case 6: function(f, __VA_ARGS__, 6); break;          \
    default: function(f, __VA_ARGS__, (f)->limbs);       \
    }

static void combine_limbs(const limb_field *f, word *row, const word *sources, ptrdiff_t stride, const word *factors,
                          ptrdiff_t count, ptrdiff_t length) {
    FOR_LIMBS(combine_fixed, f, row, sources, stride, factors, count, length)
}

/* a * b / R mod p */
static void multiply_limbs(const limb_field *f, word *product, const word *a, const word *b) {
    FOR_LIMBS(dot_limbs, f, product, a, 0, b, 1)
}

/* a^(p - 2) */
static void invert_limbs(const limb_field *f, word *inverse, const word *a) {
    word power[MOST_LIMBS], exponent[MOST_LIMBS], two[MOST_LIMBS] = {2}, result[MOST_LIMBS] = {1};
    subtract_limbs(exponent, f->p, two, f->limbs);
    multiply_limbs(f, power, a, f->r_squared);
    for (int bit = 0; bit < 64 * f->limbs; bit++) {
        if (exponent[bit / 64] >> bit % 64 & 1) multiply_limbs(f, result, result, power);
        multiply_limbs(f, power, power, power);
    }
    memcpy(inverse, result, f->limbs * sizeof(word));
}

static void set_limbs(limb_field *f, int limbs, const word *p, const word *r_squared) {
    word inverse = p[0];
    for (int bits = 3; bits < 64; bits *= 2) inverse *= 2 - p[0] * inverse;
    f->limbs = limbs, f->minus_inverse = 0 - inverse;
    memcpy(f->p, p, limbs * sizeof(word));
    memcpy(f->r_squared, r_squared, limbs * sizeof(word));
}

#endif
