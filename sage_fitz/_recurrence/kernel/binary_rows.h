/* Row arithmetic in GF(2^k), for k up to 64.
 *
 * An entry holds the coefficients of a polynomial in its bits. Carry-less products are summed
 * unreduced, and each sum is reduced once, by Barrett's method.
 */
#ifndef SAGE_FITZ_BINARY_ROWS_H
#define SAGE_FITZ_BINARY_ROWS_H

#include "modular_rows.h"

typedef struct {
    int degree;
    word mask;
    word tail;       /* the modulus without its leading term */
    word reciprocal; /* x^(2k) divided by the modulus, without its leading term */
    int has_clmul;
} binary_field;

static inline wide carryless_portable(word a, word b) {
    wide product = 0, shifted = a;
    for (; b; b >>= 1, shifted <<= 1) product ^= shifted & (0 - (wide)(b & 1));
    return product;
}

#define BINARY_ARITHMETIC(name, attributes)                                                   \
    attributes static inline word reduce_binary_##name(const binary_field *f, wide value) {   \
        word high = (word)(value >> f->degree);                                               \
        word quotient = high ^ (word)(carryless_##name(high, f->reciprocal) >> f->degree);    \
        return ((word)value ^ (word)carryless_##name(quotient, f->tail)) & f->mask;           \
    }                                                                                         \
    attributes static word multiply_binary_##name(const binary_field *f, word a, word b) {    \
        return reduce_binary_##name(f, carryless_##name(a, b));                               \
    }                                                                                         \
    attributes static void scale_binary_##name(const binary_field *f, word *row, const word *source, \
                                               const word *points, word centre, ptrdiff_t length) {  \
        for (ptrdiff_t j = 0; j < length; j++)                                                \
            row[j] = reduce_binary_##name(f, carryless_##name(points[j] ^ centre, source[j])); \
    }

#define BINARY_COMBINE_PARAMETERS                                                                  \
    const binary_field *f, word *row, const word *sources, ptrdiff_t stride, const word *factors, \
        ptrdiff_t count, ptrdiff_t length

BINARY_ARITHMETIC(portable, )

static void combine_binary_portable(BINARY_COMBINE_PARAMETERS) {
    for (ptrdiff_t j = 0; j < length; j++) {
        wide sum = 0;
        for (ptrdiff_t i = 0; i < count; i++) sum ^= carryless_portable(sources[i * stride + j], factors[i]);
        row[j] ^= reduce_binary_portable(f, sum);
    }
}

#if defined(__x86_64__) && defined(__GNUC__)
#define CLMUL __attribute__((target("pclmul,avx2")))

CLMUL static inline wide as_wide(__m128i value) {
    return (wide)(word)_mm_extract_epi64(value, 1) << 64 | (word)_mm_cvtsi128_si64(value);
}

CLMUL static inline wide carryless_clmul(word a, word b) {
    return as_wide(_mm_clmulepi64_si128(_mm_cvtsi64_si128((long long)a), _mm_cvtsi64_si128((long long)b), 0));
}

BINARY_ARITHMETIC(clmul, CLMUL)

CLMUL static void combine_binary_clmul(BINARY_COMBINE_PARAMETERS) {
    const binary_field field = *f;
    for (ptrdiff_t j = 0; j < length; j += LANES) {
        __m128i sums[LANES];
        for (int k = 0; k < LANES; k++) sums[k] = _mm_setzero_si128();
        for (ptrdiff_t i = 0; i < count; i++) {
            __m128i factor = _mm_cvtsi64_si128((long long)factors[i]);
            for (int k = 0; k < LANES; k += 2) {
                __m128i pair = _mm_loadu_si128((const __m128i *)(sources + i * stride + j + k));
                sums[k] = _mm_xor_si128(sums[k], _mm_clmulepi64_si128(pair, factor, 0));
                sums[k + 1] = _mm_xor_si128(sums[k + 1], _mm_clmulepi64_si128(pair, factor, 1));
            }
        }
        for (int k = 0; k < LANES; k++) row[j + k] ^= reduce_binary_clmul(&field, as_wide(sums[k]));
    }
}

static inline int has_clmul(int instructions) { return instructions != PORTABLE && __builtin_cpu_supports("pclmul"); }

#define BINARY(function, f, ...) ((f)->has_clmul ? function##_clmul : function##_portable)(f, __VA_ARGS__)
#else
static inline int has_clmul(int instructions) { return (void)instructions, 0; }

#define BINARY(function, f, ...) function##_portable(f, __VA_ARGS__)
#endif

static void set_binary(binary_field *f, int degree, word tail, int instructions) {
    wide modulus = (wide)1 << degree | tail, rest = tail;
    f->degree = degree, f->tail = tail, f->mask = UINT64_MAX >> (64 - degree), f->reciprocal = 0;
    for (int bit = degree - 1; bit >= 0; bit--) {
        rest <<= 1;
        if (rest >> degree) rest ^= modulus, f->reciprocal |= (word)1 << bit;
    }
    f->has_clmul = has_clmul(instructions);
}

/* a^(2^k - 2) */
static word invert_binary(const binary_field *f, word a) {
    word inverse = 1;
    for (int bit = 1; bit < f->degree; bit++) {
        a = BINARY(multiply_binary, f, a, a);
        inverse = BINARY(multiply_binary, f, inverse, a);
    }
    return inverse;
}

#endif
