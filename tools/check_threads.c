/* All the code that the kernel's threads run, against one step at a time with plain 128-bit remainders.
 * It stands alone because Sage's signal library does not start under ThreadSanitizer.
 */
#include <stdio.h>

#include "block_update.h"

enum { HEIGHT = 40, WIDTH = 375 * LANES, BEGIN = 2 * LANES, READY = 41 * LANES };

static word rows[HEIGHT][WIDTH], expected[HEIGHT][WIDTH], pivots[BLOCK][WIDTH], plain_pivots[BLOCK][WIDTH];
static word points[WIDTH], plain_points[WIDTH], factors[BLOCK + HEIGHT][BLOCK];

static word next(word *state, word p) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return *state % p;
}

/* A random combination of the first `count` pivots, which is added to the expected row at once. */
static combination draw(const prime_field *f, word *state, ptrdiff_t slot, ptrdiff_t count, word *multipliers) {
    for (ptrdiff_t i = 0; i < count; i++) {
        word factor = next(state, f->p);
        multipliers[i] = to_montgomery(f, factor);
        for (int j = BEGIN; j < WIDTH; j++)
            expected[slot][j] = (expected[slot][j] + (wide)factor * plain_pivots[i][j]) % f->p;
    }
    return (combination){slot, 0, count, multipliers};
}

static int agrees(word p, int threads) {
    finite_field f;
    combination of_pivots[BLOCK], of_rows[HEIGHT];
    multiple multiples[BLOCK];
    word state = p + threads;
    set_field(&f, RESIDUES, 1, &p, best_instructions());
    for (int j = 0; j < WIDTH; j++) {
        points[j] = to_montgomery(&f.prime, plain_points[j] = next(&state, p));
        for (int i = 0; i < HEIGHT; i++) rows[i][j] = expected[i][j] = next(&state, p);
    }
    for (int i = 0; i < BLOCK; i++) {
        const word slot = next(&state, HEIGHT - 1), centre = next(&state, p);
        of_pivots[i] = draw(&f.prime, &state, slot, i, factors[i]);
        memcpy(plain_pivots[i], expected[slot], sizeof plain_pivots[i]);
        multiples[i] = (multiple){slot + i % 2, i, points, {to_montgomery(&f.prime, (p - centre) % p)}};
        for (int j = BEGIN; j < WIDTH; j++)
            expected[slot + i % 2][j] = (wide)(plain_points[j] + p - centre) * plain_pivots[i][j] % p;
    }
    for (int i = 0; i < HEIGHT; i++) of_rows[i] = draw(&f.prime, &state, i, BLOCK, factors[BLOCK + i]);
    const block_update update = {.field = &f, .rows = (word *)rows, .pivots = (word *)pivots, .stride = WIDTH,
                                 .of_pivots = of_pivots, .of_rows = of_rows, .multiples = multiples,
                                 .pivot_count = BLOCK, .row_count = HEIGHT, .multiple_count = BLOCK,
                                 .begin = BEGIN, .end = WIDTH, .ready = READY};
    make_pivots(&update, BEGIN, READY);
    update_rows(&update, threads);
    return !memcmp(rows, expected, sizeof rows);
}

static atomic_int arrived, open_to_signals;

/* Each piece waits for all, so each has a thread of its own. */
static void meet(const void *pieces, ptrdiff_t piece) {
    sigset_t blocked;
    (void)piece;
    pthread_sigmask(SIG_BLOCK, NULL, &blocked);
    open_to_signals += !sigismember(&blocked, SIGINT);
    for (arrived++; arrived < *(const int *)pieces;) sched_yield();
}

int main(void) {
    const word primes[] = {2, 536870909, 2305843009213693951u};
    const int threads[] = {1, 2, 7, 1000}, pieces = 4;
    for (size_t i = 0; i < sizeof primes / sizeof *primes; i++)
        for (size_t k = 0; k < sizeof threads / sizeof *threads; k++)
            if (!agrees(primes[i], threads[k])) {
                printf("wrong modulo %llu with %d threads\n", (unsigned long long)primes[i], threads[k]);
                return 1;
            }
    share_work(meet, &pieces, pieces, pieces);
    if (open_to_signals != 1) {
        printf("%d threads would take Ctrl-C, and not the caller alone\n", open_to_signals);
        return 1;
    }
    puts("ok: any number of threads gives the same rows, and only the caller takes signals");
    return 0;
}
