/* The kernel's row arithmetic against plain 128-bit remainders, for processors where no Sage is at hand. */
#include <stdio.h>

#include "field_rows.h"

enum { COUNT = 37, LENGTH = 5 * LANES };

static word next(word *state, word p) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return *state >> 62 ? *state % p : p - 1;
}

static int agrees(word p) {
    prime_field f;
    word state = p, row[LENGTH], sums[LENGTH], points[LENGTH], sources[COUNT * LENGTH], factors[COUNT];
    set_prime(&f, p, best_instructions());
    for (int j = 0; j < LENGTH; j++) sums[j] = row[j] = next(&state, p);
    for (int i = 0; i < COUNT; i++) {
        word factor = next(&state, p);
        factors[i] = to_montgomery(&f, factor);
        if (factor && (wide)factor * invert_mod(&f, factor) % p != 1) return 0;
        for (int j = 0; j < LENGTH; j++) {
            sources[i * LENGTH + j] = next(&state, p);
            sums[j] = (sums[j] + (wide)factor * sources[i * LENGTH + j]) % p;
        }
    }
    combine(&f, row, sources, LENGTH, factors, COUNT, LENGTH);
    for (int j = 0; j < LENGTH; j++) {
        if (row[j] != sums[j]) return 0;
        points[j] = to_montgomery(&f, sources[j]);
    }
    scale(&f, row, sums, points, to_montgomery(&f, p - 1), LENGTH);
    for (int j = 0; j < LENGTH; j++)
        if (row[j] != (wide)((sources[j] + p - 1) % p) * sums[j] % p) return 0;
    return 1;
}

int main(void) {
    const word primes[] = {2, 3, 65537, 2147483647, 2147483659, 4294967311, 9223372036854775783u};
    for (size_t i = 0; i < sizeof primes / sizeof *primes; i++)
        if (!agrees(primes[i])) {
            printf("wrong modulo %llu\n", (unsigned long long)primes[i]);
            return 1;
        }
    puts("ok: the row arithmetic agrees for every prime");
    return 0;
}
