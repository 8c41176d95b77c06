/* Share independent pieces of work among threads.
 *
 * There is no pool and no lock: helpers are started for one call, and work only while it lasts. So a fork or an
 * interrupt between calls disturbs nothing.
 */
#ifndef SAGE_FITZ_THREADS_H
#define SAGE_FITZ_THREADS_H

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdlib.h>

typedef void piece_function(const void *context, ptrdiff_t piece);

/* On a busy machine a helper may start only after all is done. The caller does not wait for it, so this record is on
 * the heap, and the last of its `holders` frees it. */
typedef struct {
    piece_function *run;
    const void *context;
    ptrdiff_t pieces;
    atomic_ptrdiff_t taken, done, holders;
} shared_work;

static void take_pieces(shared_work *work) {
    for (ptrdiff_t piece; (piece = work->taken++) < work->pieces; work->done++) work->run(work->context, piece);
}

static void release(shared_work *work) {
    if (!--work->holders) free(work);
}

static void *help(void *work) {
    take_pieces(work);
    release(work);
    return NULL;
}

static void start_helpers(shared_work *work, ptrdiff_t count) {
    pthread_t helper;
    sigset_t all, before;
    /* Helpers inherit the mask. Sage's signal handlers must run in the caller's thread. */
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    while (count--) {
        work->holders++;
        if (pthread_create(&helper, NULL, help, work)) work->holders--;
        else pthread_detach(helper);
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

/* The caller is one of the `threads`, and does all the work if the system grants no other. */
static void share_work(piece_function *run, const void *context, ptrdiff_t pieces, ptrdiff_t threads) {
    shared_work *work = threads > 1 ? malloc(sizeof *work) : NULL;
    if (!work) {
        for (ptrdiff_t piece = 0; piece < pieces; piece++) run(context, piece);
        return;
    }
    *work = (shared_work){run, context, pieces, 0, 0, 1};
    start_helpers(work, threads - 1);
    take_pieces(work);
    while (work->done < pieces) sched_yield();
    release(work);
}

#endif
