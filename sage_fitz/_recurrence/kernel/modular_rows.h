/* Row arithmetic modulo a prime below 2^63.
 *
 * Entries are residues in 64-bit words. Multipliers are in Montgomery form, c * R mod p, with
 * R = 2^32 for p < 2^31 and R = 2^64 above (R = 1 for p = 2). A sum of products is kept below
 * p * R by one conditional subtraction after every `group` terms, and reduced once at the end.
 * Row lengths are multiples of LANES.
 */
#ifndef SAGE_FITZ_MODULAR_ROWS_H
#define SAGE_FITZ_MODULAR_ROWS_H

#include <stddef.h>
#include <stdint.h>

#define LANES 8
/* For a sum of fewer wide products, cutting them up for vector instructions costs more than it saves. */
#define FEWEST_SPLIT_TERMS 5

typedef uint64_t word;
typedef unsigned __int128 wide;

enum { PORTABLE, AVX2, AVX512 };

typedef struct {
    word p;
    word minus_inverse; /* -1/p mod R */
    word r_squared;     /* R^2 mod p */
    word half_word;     /* 2^32 as a multiplier */
    ptrdiff_t group;    /* this many products sum to less than p * R */
    int narrow;         /* R = 2^32 */
    int instructions;
} prime_field;

static inline word fold(word value, word bound) { return value >= bound ? value - bound : value; }

static inline word add_mod(const prime_field *f, word a, word b) { return fold(a + b, f->p); }

static inline word negate_mod(const prime_field *f, word a) { return a ? f->p - a : 0; }

/* value / R mod p, for value < p * R */
static inline word reduce_narrow(const prime_field *f, word value) {
    uint32_t quotient = (uint32_t)value * (uint32_t)f->minus_inverse;
    return fold((value + (word)quotient * (uint32_t)f->p) >> 32, f->p);
}

static inline word reduce_wide(const prime_field *f, wide value) {
    word quotient = (word)value * f->minus_inverse;
    return fold((word)((value + (wide)quotient * f->p) >> 64), f->p);
}

/* a * b / R mod p */
static inline word multiply_mod(const prime_field *f, word a, word b) {
    if (f->p == 2) return a & b;
    return f->narrow ? reduce_narrow(f, a * b) : reduce_wide(f, (wide)a * b);
}

static inline word to_montgomery(const prime_field *f, word a) { return multiply_mod(f, a, f->r_squared); }

/* 1 / a mod p, for a != 0. The cofactors alternate in sign, so only their sizes are kept. */
static inline word invert_mod(const prime_field *f, word a) {
    word previous = f->p, cofactor = 1, previous_cofactor = 0;
    int negative = 0;
    while (a > 1) {
        word quotient = previous / a, rest = previous % a, next = previous_cofactor + quotient * cofactor;
        previous = a, a = rest, previous_cofactor = cofactor, cofactor = next, negative = !negative;
    }
    return negative ? f->p - cofactor : cofactor;
}

static void set_prime(prime_field *f, word p, int instructions) {
    word inverse = p, r;
    for (int bits = 3; bits < 64; bits *= 2) inverse *= 2 - p * inverse;
    f->p = p;
    f->narrow = p < ((word)1 << 31);
    f->minus_inverse = 0 - inverse;
    r = (word)(((wide)1 << (f->narrow ? 32 : 64)) % p);
    f->r_squared = p == 2 ? 1 : (word)((wide)r * r % p);
    f->half_word = to_montgomery(f, ((word)1 << 32) % p);
    f->group = (ptrdiff_t)((f->narrow ? UINT32_MAX : UINT64_MAX) / p);
    f->instructions = p != 2 ? instructions : PORTABLE;
}

static inline ptrdiff_t group_end(const prime_field *f, ptrdiff_t from, ptrdiff_t count) {
    return count - from < f->group ? count : from + f->group;
}

#define COMBINE_PARAMETERS                                                                     \
    const prime_field *f, word *row, const word *sources, ptrdiff_t stride, const word *factors, \
        ptrdiff_t count, ptrdiff_t length
#define SCALE_PARAMETERS \
    const prime_field *f, word *row, const word *source, const word *points, word minus_centre, ptrdiff_t length

static void combine_modulo_two(COMBINE_PARAMETERS) {
    (void)f;
    for (ptrdiff_t i = 0; i < count; i++)
        if (factors[i])
            for (ptrdiff_t j = 0; j < length; j++) row[j] ^= sources[i * stride + j];
}

static void combine_narrow(COMBINE_PARAMETERS) {
    for (ptrdiff_t j = 0; j < length; j += LANES) {
        word sums[LANES];
        for (int k = 0; k < LANES; k++) sums[k] = row[j + k] << 32;
        for (ptrdiff_t i = 0; i < count;) {
            for (ptrdiff_t end = group_end(f, i, count); i < end; i++)
                for (int k = 0; k < LANES; k++)
                    sums[k] += (word)(uint32_t)factors[i] * (uint32_t)sources[i * stride + j + k];
            for (int k = 0; k < LANES; k++) sums[k] = fold(sums[k], f->p << 32);
        }
        for (int k = 0; k < LANES; k++) row[j + k] = reduce_narrow(f, sums[k]);
    }
}

static inline wide fold_high(wide value, word p) { return (wide)fold((word)(value >> 64), p) << 64 | (word)value; }

static void combine_wide(COMBINE_PARAMETERS) {
    for (ptrdiff_t j = 0; j < length; j += 2) {
        wide left = (wide)row[j] << 64, right = (wide)row[j + 1] << 64;
        for (ptrdiff_t i = 0; i < count;) {
            for (ptrdiff_t end = group_end(f, i, count); i < end; i++) {
                left += (wide)factors[i] * sources[i * stride + j];
                right += (wide)factors[i] * sources[i * stride + j + 1];
            }
            left = fold_high(left, f->p), right = fold_high(right, f->p);
        }
        row[j] = reduce_wide(f, left), row[j + 1] = reduce_wide(f, right);
    }
}

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

/* One body for both vector widths. An unsigned minimum of 32-bit halves is the conditional subtraction. */
#define VECTOR_ROWS(name, feature, V, OP, LOAD, STORE, SPREAD)                                              \
    __attribute__((target(feature))) static inline V fold_##name(V value, V bound) {                        \
        return OP(min_epu32)(value, OP(sub_epi32)(value, bound));                                           \
    }                                                                                                       \
    __attribute__((target(feature))) static inline V reduce_##name(const prime_field *f, V value) {         \
        V p = SPREAD(f->p), quotient = OP(mul_epu32)(value, SPREAD(f->minus_inverse));                      \
        return fold_##name(OP(srli_epi64)(OP(add_epi64)(value, OP(mul_epu32)(quotient, p)), 32), p);        \
    }                                                                                                       \
    __attribute__((target(feature), always_inline)) static inline void strip_##name(COMBINE_PARAMETERS) {   \
        const ptrdiff_t lanes = sizeof(V) / sizeof(word);                                                   \
        V sums[4], bound = SPREAD(f->p << 32);                                                              \
        for (int k = 0; k < length; k++) sums[k] = OP(slli_epi64)(LOAD((const V *)(row + k * lanes)), 32);  \
        for (ptrdiff_t i = 0; i < count;) {                                                                 \
            for (ptrdiff_t end = group_end(f, i, count); i < end; i++) {                                    \
                V factor = SPREAD(factors[i]);                                                              \
                for (int k = 0; k < length; k++) {                                                          \
                    V source = LOAD((const V *)(sources + i * stride + k * lanes));                         \
                    sums[k] = OP(add_epi64)(sums[k], OP(mul_epu32)(factor, source));                        \
                }                                                                                           \
            }                                                                                               \
            for (int k = 0; k < length; k++) sums[k] = fold_##name(sums[k], bound);                         \
        }                                                                                                   \
        for (int k = 0; k < length; k++) STORE((V *)(row + k * lanes), reduce_##name(f, sums[k]));          \
    }                                                                                                       \
    __attribute__((target(feature))) static void combine_##name(COMBINE_PARAMETERS) {                       \
        const ptrdiff_t lanes = sizeof(V) / sizeof(word);                                                   \
        const prime_field field = *f; /* a local copy, which the stores cannot alias */                     \
        ptrdiff_t j = 0;                                                                                    \
        for (; j + 4 * lanes <= length; j += 4 * lanes)                                                     \
            strip_##name(&field, row + j, sources + j, stride, factors, count, 4);                          \
        for (; j < length; j += lanes) strip_##name(&field, row + j, sources + j, stride, factors, count, 1); \
    }                                                                                                       \
    __attribute__((target(feature))) static void scale_##name(SCALE_PARAMETERS) {                           \
        const prime_field field = *f;                                                                       \
        for (ptrdiff_t j = 0; j < length; j += sizeof(V) / sizeof(word)) {                                  \
            V offset = OP(add_epi64)(LOAD((const V *)(points + j)), SPREAD(minus_centre));                  \
            STORE((V *)(row + j), reduce_##name(&field, OP(mul_epu32)(offset, LOAD((const V *)(source + j))))); \
        }                                                                                                   \
    }

#define OP_256(operation) _mm256_##operation
#define OP_512(operation) _mm512_##operation
VECTOR_ROWS(avx2, "avx2", __m256i, OP_256, _mm256_loadu_si256, _mm256_storeu_si256, _mm256_set1_epi64x)
VECTOR_ROWS(avx512, "avx512f", __m512i, OP_512, _mm512_loadu_si512, _mm512_storeu_si512, _mm512_set1_epi64)

/* Modulo a prime above 2^31, products are made from 32-bit ones. Each source is cut in two halves. Its factor, and that
 * times 2^32 for the upper half, is cut in three pieces of 21 bits. So a source adds less than 2^54 to each of three
 * sums, and a word holds those of SPLIT_TERMS sources. */
#define SPLIT_TERMS 64

typedef uint32_t split_factor[6];

static inline void cut_factor(const prime_field *f, split_factor pieces, word factor) {
    const word mask = ((word)1 << 21) - 1, upper = reduce_wide(f, (wide)factor * f->half_word);
    for (int k = 0; k < 3; k++) pieces[k] = factor >> 21 * k & mask, pieces[3 + k] = upper >> 21 * k & mask;
}

/* A strip has as many vectors as the registers hold sums for, so that they share the loads of the factors. */
#define SPLIT_ROWS(name, feature, V, OP, LOAD, STORE, STRIP)                                                           \
    __attribute__((target(feature), always_inline)) static inline void split_strip_##name(                             \
        const prime_field *f, word *row, const word *sources, ptrdiff_t stride, split_factor *pieces, ptrdiff_t count, \
        int length) {                                                                                                  \
        const int lanes = sizeof(V) / sizeof(word), vectors = length / lanes;                                          \
        V parts[4][3];                                                                                                 \
        word sums[3][STRIP];                                                                                           \
        for (int v = 0; v < vectors; v++) parts[v][0] = parts[v][1] = parts[v][2] = OP(set1_epi32)(0);                 \
        for (ptrdiff_t i = 0; i < count; i++)                                                                          \
            for (int v = 0; v < vectors; v++) {                                                                        \
                V low = LOAD((const V *)(sources + i * stride + v * lanes)), high = OP(srli_epi64)(low, 32);           \
                for (int k = 0; k < 3; k++) {                                                                          \
                    V of_low = OP(mul_epu32)(low, OP(set1_epi32)(pieces[i][k]));                                       \
                    V of_high = OP(mul_epu32)(high, OP(set1_epi32)(pieces[i][3 + k]));                                 \
                    parts[v][k] = OP(add_epi64)(parts[v][k], OP(add_epi64)(of_low, of_high));                          \
                }                                                                                                      \
            }                                                                                                          \
        for (int v = 0; v < vectors; v++)                                                                              \
            for (int k = 0; k < 3; k++) STORE((V *)(sums[k] + v * lanes), parts[v][k]);                                \
        for (int j = 0; j < length; j++) {                                                                             \
            wide sum = sums[0][j] + ((wide)sums[1][j] << 21) + ((wide)sums[2][j] << 42);                               \
            row[j] = add_mod(f, row[j], reduce_wide(f, sum));                                                          \
        }                                                                                                              \
    }                                                                                                                  \
    __attribute__((target(feature))) static void combine_split_##name(COMBINE_PARAMETERS) {                            \
        const prime_field field = *f;                                                                                  \
        split_factor pieces[SPLIT_TERMS];                                                                              \
        for (ptrdiff_t first = 0; first < count; first += SPLIT_TERMS) {                                               \
            ptrdiff_t j = 0, terms = count - first < SPLIT_TERMS ? count - first : SPLIT_TERMS;                        \
            for (ptrdiff_t i = 0; i < terms; i++) cut_factor(&field, pieces[i], factors[first + i]);                   \
            for (; j + STRIP <= length; j += STRIP)                                                                    \
                split_strip_##name(&field, row + j, sources + first * stride + j, stride, pieces, terms, STRIP);       \
            for (; j < length; j += LANES)                                                                             \
                split_strip_##name(&field, row + j, sources + first * stride + j, stride, pieces, terms, LANES);       \
        }                                                                                                              \
    }

SPLIT_ROWS(avx2, "avx2", __m256i, OP_256, _mm256_loadu_si256, _mm256_storeu_si256, LANES)
SPLIT_ROWS(avx512, "avx512f", __m512i, OP_512, _mm512_loadu_si512, _mm512_storeu_si512, (4 * LANES))

static int best_instructions(void) {
    return __builtin_cpu_supports("avx512f") ? AVX512 : __builtin_cpu_supports("avx2") ? AVX2 : PORTABLE;
}

#define TRY_VECTORS(function, ...)                                            \
    if (f->instructions == AVX512) { function##_avx512(__VA_ARGS__); return; } \
    if (f->instructions == AVX2) { function##_avx2(__VA_ARGS__); return; }
#else
static int best_instructions(void) { return PORTABLE; }

#define TRY_VECTORS(function, ...)
#endif

/* row += sum of factors[i] * sources[i * stride ...] / R */
static void combine(COMBINE_PARAMETERS) {
    if (f->narrow) {
        TRY_VECTORS(combine, f, row, sources, stride, factors, count, length)
    } else if (count >= FEWEST_SPLIT_TERMS) {
        TRY_VECTORS(combine_split, f, row, sources, stride, factors, count, length)
    }
    (f->p == 2 ? combine_modulo_two : f->narrow ? combine_narrow : combine_wide)(
        f, row, sources, stride, factors, count, length);
}

/* row = (points + minus_centre) * source / R, entry by entry. A factor below 2p is small enough. */
static void scale(SCALE_PARAMETERS) {
    if (f->narrow) {
        TRY_VECTORS(scale, f, row, source, points, minus_centre, length)
    }
    const prime_field field = *f;
    for (ptrdiff_t j = 0; j < length; j++) row[j] = multiply_mod(&field, points[j] + minus_centre, source[j]);
}

#endif
