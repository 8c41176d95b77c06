/* Share independent pieces of work among threads.
 *
 * No thread outlives the call that started it, so a fork or an interrupt between calls finds none.
 */
#ifndef SAGE_FITZ_THREADS_H
#define SAGE_FITZ_THREADS_H

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>

#define MOST_THREADS 64

typedef struct {
    void (*run)(const void *context, ptrdiff_t piece);
    const void *context;
    ptrdiff_t pieces;
    atomic_ptrdiff_t next;
} shared_work;

/* Pieces are taken one at a time, so a thread whose core is busy holds up the others for one piece at most. */
static void *take_pieces(void *argument) {
    shared_work *work = argument;
    for (ptrdiff_t piece; (piece = atomic_fetch_add(&work->next, 1)) < work->pieces;) work->run(work->context, piece);
    return NULL;
}

/* The caller is one of the `threads`, and does all the work if the system grants no other. */
static void share_work(shared_work *work, ptrdiff_t threads) {
    pthread_t helpers[MOST_THREADS];
    ptrdiff_t started = 0;
    if (threads > 1) {
        /* Helpers inherit the mask. Sage's signal handlers must run in the caller's thread. */
        sigset_t all, before;
        sigfillset(&all);
        pthread_sigmask(SIG_SETMASK, &all, &before);
        while (started + 1 < threads && started < MOST_THREADS &&
               !pthread_create(&helpers[started], NULL, take_pieces, work))
            started++;
        pthread_sigmask(SIG_SETMASK, &before, NULL);
    }
    take_pieces(work);
    while (started) pthread_join(helpers[--started], NULL);
}

#endif
