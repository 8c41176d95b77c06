/* The arithmetic of a block of delayed steps, on any range of columns, as in a blocked LU factorisation.
 *
 * First each pivot is brought up to date by the earlier ones, is copied to `pivots`, and is replaced by its multiples.
 * Then all rows are updated at once: rows += factors * pivots. No column depends on another, so a tile of columns goes
 * through both stages while it is in the cache, and threads share the tiles.
 */
#ifndef SAGE_FITZ_BLOCK_UPDATE_H
#define SAGE_FITZ_BLOCK_UPDATE_H

#include "field_rows.h"
#include "threads.h"

/* The steps in a block. */
#define BLOCK 32
/* A block of pivots with this many words each fits the first-level cache. */
#define TILE_WORDS 64

/* The row in `slot` needs `count` pivots from `first` on, each times its multiplier in `factors`. */
typedef struct {
    ptrdiff_t slot, first, count;
    const word *factors;
} combination;

/* The row in `slot` is a pivot times a variable less its centre. The numbers are multipliers. */
typedef struct {
    ptrdiff_t slot, pivot;
    const word *points;
    word minus_centre[MOST_LIMBS];
} multiple;

typedef struct {
    const finite_field *field;
    word *rows, *pivots;
    ptrdiff_t stride;
    const combination *of_pivots, *of_rows;
    const multiple *multiples; /* in the order of their pivots */
    ptrdiff_t pivot_count, row_count, multiple_count;
    ptrdiff_t begin, end; /* the columns to update */
    ptrdiff_t ready;      /* those before it have been through the first stage */
} block_update;

static inline ptrdiff_t least(ptrdiff_t a, ptrdiff_t b) { return a < b ? a : b; }

static inline word *row_at(const block_update *u, ptrdiff_t slot, ptrdiff_t column) {
    return u->rows + slot * u->stride + column * u->field->size;
}

static inline word *pivot_at(const block_update *u, ptrdiff_t pivot, ptrdiff_t column) {
    return u->pivots + pivot * u->stride + column * u->field->size;
}

static inline void update_row(const block_update *u, const combination *c, ptrdiff_t begin, ptrdiff_t end) {
    if (c->count && begin < end)
        combine_rows(u->field, row_at(u, c->slot, begin), pivot_at(u, c->first, begin), u->stride, c->factors, c->count,
                     end - begin);
}

static inline void make_pivot(const block_update *u, ptrdiff_t pivot, ptrdiff_t begin, ptrdiff_t end) {
    const combination *c = u->of_pivots + pivot;
    update_row(u, c, begin, end);
    if (begin < end)
        memcpy(pivot_at(u, pivot, begin), row_at(u, c->slot, begin), (end - begin) * u->field->size * sizeof(word));
}

static inline void make_multiple(const block_update *u, const multiple *m, ptrdiff_t begin, ptrdiff_t end) {
    if (begin < end)
        scale_row(u->field, row_at(u, m->slot, begin), pivot_at(u, m->pivot, begin), m->points + begin * u->field->size,
                  m->minus_centre, end - begin);
}

/* The processor cannot foresee a stride as long as a row. */
static inline void prefetch_row(const block_update *u, ptrdiff_t slot, ptrdiff_t begin, ptrdiff_t end) {
    for (const word *line = row_at(u, slot, begin); line < row_at(u, slot, end); line += LANES) __builtin_prefetch(line);
}

/* The first stage. */
static void make_pivots(const block_update *u, ptrdiff_t begin, ptrdiff_t end) {
    for (ptrdiff_t pivot = 0, next = 0; pivot < u->pivot_count && begin < end; pivot++) {
        if (pivot + 1 < u->pivot_count) prefetch_row(u, u->of_pivots[pivot + 1].slot, begin, end);
        make_pivot(u, pivot, begin, end);
        for (; next < u->multiple_count && u->multiples[next].pivot == pivot; next++)
            make_multiple(u, u->multiples + next, begin, end);
    }
}

static inline ptrdiff_t tile_columns(const finite_field *f) {
    return (TILE_WORDS / f->size + LANES - 1) / LANES * LANES;
}

/* What a thread takes at once. Where memory is the limit, long runs keep the processor's prefetching off the columns of
 * other threads; where arithmetic is, short ones let all threads end together. */
static inline ptrdiff_t piece_columns(const finite_field *f) { return (product_cost(f) == 1 ? 4 : 1) * tile_columns(f); }

static void update_piece(const void *context, ptrdiff_t piece) {
    const block_update *u = context;
    const ptrdiff_t tile = tile_columns(u->field), from = u->begin + piece * piece_columns(u->field);
    const ptrdiff_t to = least(from + piece_columns(u->field), u->end);
    make_pivots(u, from < u->ready ? u->ready : from, to);
    for (ptrdiff_t begin = from; begin < to; begin += tile)
        for (ptrdiff_t i = 0, end = least(begin + tile, to); i < u->row_count; i++) {
            if (i + 1 < u->row_count) prefetch_row(u, u->of_rows[i + 1].slot, begin, end);
            update_row(u, u->of_rows + i, begin, end);
        }
}

/* Both stages. A column is read and written by one thread only, so any number of threads gives the same rows. */
static void update_rows(const block_update *u, ptrdiff_t threads) {
    const ptrdiff_t columns = piece_columns(u->field), pieces = (u->end - u->begin + columns - 1) / columns;
    share_work(update_piece, u, pieces, least(threads, pieces));
}

#endif
