"""Black boxes that fail, are killed, or run elsewhere."""

import gc
import multiprocessing
import operator
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from math import prod
from pathlib import Path

import boxes
import pytest
from boxes import Counted, ring_in
from doctest_environment import GF, QQ, ZZ, QuadraticField, matrix, vector

from sage_fitz import NotEnoughDataError, sample_function
from sage_fitz import reconstruct_rational_function as reconstruct
from sage_fitz._black_box.dispatch import Dispatcher

x, y = QQ["x,y"].gens()
RING, FUNCTION = x.parent(), (x**2 - 3 * y) / (x * y + 7)
PARI_FIELDS = [GF(101**3, "a"), QuadraticField(2, "a")]


def box(x, y):
    return (x**2 - 3 * y) / (x * y + 7)


def factoring_box(x, y):
    return box(x, y) * len(ZZ(2**67 - 1).factor()) / 2


def check_executor(executor):
    for field in PARI_FIELDS:
        assert reconstruct(operator.neg, field["x"], executor=executor) == -field["x"].gen()
    assert reconstruct(factoring_box, RING, executor=executor) == FUNCTION
    assert reconstruct(box, RING, executor=executor, modular=True) == FUNCTION
    with pytest.raises(IndexError, match="black_box raised this at"):
        reconstruct(operator.getitem, RING, executor=executor)


def test_a_process_pool(garbage_in_the_main_thread):
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        check_executor(pool)
        lock = threading.Lock()
        with pytest.raises(ValueError, match="cannot be pickled"):
            reconstruct(lambda x, y: lock and x, RING, executor=pool)


def test_the_last_task_of_a_process_pool_is_never_a_cancelled_one():
    futures = []

    class FailingThenIdle(ProcessPoolExecutor):
        def submit(self, *call):
            futures.append(Future())
            if len(futures) == 1:
                futures[0].set_exception(OSError("no worker"))
            return futures[-1]

    dispatcher = Dispatcher(box, FailingThenIdle(2))
    with pytest.raises(OSError, match="no worker"), dispatcher.guarding():
        dispatcher.run(QQ, [(QQ(k), QQ(1)) for k in range(8)], print)
    assert futures[1].cancelled() and not futures[-1].cancelled()


def test_threads(garbage_in_the_main_thread):
    with ThreadPoolExecutor(2) as pool:
        check_executor(pool)
        threads = set()
        reconstruct(lambda x, y: threads.add(threading.get_ident()) or x, RING, executor=pool)
        assert threads - {threading.get_ident()}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_dask_with_a_worker_that_is_killed(tmp_path, garbage_in_the_main_thread):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        check_executor(client.get_executor())
        (worker,), flag = client.run(os.getpid).values(), tmp_path / "killed"

        def killing(x, y):
            if not flag.exists():
                flag.touch()
                os.kill(worker, signal.SIGKILL)
            return x / y

        assert reconstruct(killing, RING, executor=client.get_executor(), checkpoint=tmp_path / "run") == x / y
        assert flag.exists()


def test_an_interrupt_while_submitting_keeps_what_is_done():
    class Tiring(Executor):
        def submit(self, task, *arguments):
            if len(counted.points) > 12:
                raise KeyboardInterrupt
            future = Future()
            future.set_result(task(*arguments))
            return future

    counted = Counted(box)
    with pytest.raises(KeyboardInterrupt) as caught:
        reconstruct(counted, RING, executor=Tiring())
    assert set(caught.value.samples) == set(counted.points)


KILLED = """
import os, sys, boxes, sage_fitz
box = boxes.Counted(lambda *x: os.kill(os.getpid(), 9) if len(box.points) > 300 else boxes.toeplitz_entry(*x))
sage_fitz.reconstruct_rational_function(box, boxes.ring_in(6), modular=True, checkpoint=sys.argv[1])
"""


def test_a_killed_run_goes_on(tmp_path):
    path, whole, rest, again = tmp_path / "run", *(Counted(boxes.toeplitz_entry) for _ in range(3))
    done = subprocess.run([sys.executable, "-c", KILLED, path], cwd=Path(boxes.__file__).parent)
    assert done.returncode == -signal.SIGKILL
    path.write_bytes(path.read_bytes()[:-7])
    expected = reconstruct(whole, ring_in(6), modular=True)
    for counted in (rest, again):
        assert reconstruct(counted, ring_in(6), modular=True, checkpoint=path) == expected
    # One value was torn, and one is asked again to tell that the box is the same.
    assert (len(rest.points), len(again.points)) == (len(whole.points) - 300 + 2, 1)


@pytest.mark.parametrize("field", [QQ, GF(2**31 - 1), *PARI_FIELDS, QQ["t"].fraction_field()], ids=str)
def test_checkpoints_over_each_kind_of_field(field, tmp_path):
    first, second = (Counted(lambda u: [(u + field.gen()) / (u - 7), 3]) for _ in range(2))
    expected = reconstruct(first, field["x"], checkpoint=tmp_path / "run")
    assert reconstruct(second, field["x"], checkpoint=tmp_path / "run") == expected and len(second.points) == 1


def test_files_that_are_refused_stay_as_they_are(tmp_path):
    path = tmp_path / "run"
    reconstruct(box, RING, checkpoint=path)
    good = path.read_bytes()
    for content, function, ring, message in [
        (good, operator.add, RING, "another box"),
        (good, box, QQ["u,v"], "another ring"),
        (good.replace(b'"version": 3', b'"version": 9'), box, RING, "version 9"),
        (good.replace(b"\n[0", b"\n[", 1), box, RING, "damaged in line 2"),
        (b"my thesis", box, RING, "some other file"),
    ]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=message):
            reconstruct(function, ring, checkpoint=path)
        assert path.read_bytes() == content


@pytest.mark.filterwarnings("ignore:the result agrees")
@pytest.mark.parametrize("prime", [13, 101])
def test_singular_systems_are_skipped(prime):
    a, b = GF(prime)["a,b"].gens()
    found = reconstruct(lambda a, b: matrix([[a, 1], [1, b]]).solve_right(vector([1, 2]))[0], a.parent())
    assert found == (b - 2) / (a * b - 1)


def test_other_errors_name_their_point():
    counted = Counted(lambda x, y: {}[x])
    with pytest.raises(KeyError) as caught:
        reconstruct(counted, RING)
    assert caught.value.point == counted.points[0] and str(counted.points[0]) in caught.value.__notes__[0]


def test_small_fields_are_checked_at_every_point_or_warn():
    for function, ring in [(lambda *v: prod(v), ring_in(8, GF(2))), (lambda t: t**100, GF(101)["t"])]:
        with pytest.raises(NotEnoughDataError):
            reconstruct(function, ring)
    with pytest.warns(UserWarning, match="too small") as caught:
        reconstruct(lambda u, v, w: u + v * w, ring_in(3, GF(101)))
    assert caught[0].filename == __file__


def test_given_samples_save_calls():
    known, counted = sample_function(FUNCTION, [(k, k**3 % 101) for k in range(1, 61)]), Counted(box)
    assert reconstruct(counted, RING, samples=known, max_samples=50) == FUNCTION and len(counted.points) == 6


def test_workers_that_are_forked_during_a_call_keep_their_settings():
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("fork")) as pool:
        assert reconstruct(box, RING, executor=pool) == FUNCTION
        assert gc.isenabled() and pool.submit(gc.isenabled).result()
        assert pool.submit(is_unwatched).result()


def is_unwatched():
    return "sage_fitz" not in repr((sys.unraisablehook, signal.getsignal(signal.SIGINT)))


AT_THE_PROMPT = """
import multiprocessing, sys
from concurrent.futures import ProcessPoolExecutor
from doctest_environment import QQ
from sage_fitz import reconstruct_rational_function
pool = ProcessPoolExecutor(1, mp_context=multiprocessing.get_context(sys.argv[1]))
pool.submit(abs, 0).result()
shift = 3
def box(t):
    return 1 / (t + shift)
print(reconstruct_rational_function(box, QQ["t"], executor=pool))
"""


@pytest.mark.parametrize("method", ["spawn", "forkserver", "fork"])
def test_a_box_of_the_prompt_that_the_workers_do_not_know(method):
    pytest.importorskip("cloudpickle")
    command, folder = [sys.executable, "-c", AT_THE_PROMPT, method], Path(boxes.__file__).parent
    assert subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout.endswith("1/(t + 3)\n")


def test_a_thread_pool_where_ended_children_are_ignored(garbage_in_the_main_thread):
    before, threads = signal.signal(signal.SIGCHLD, signal.SIG_IGN), set()
    try:
        with ThreadPoolExecutor(2) as pool:
            assert reconstruct(lambda x, y: threads.add(threading.get_ident()) or x, RING, executor=pool) == x
    finally:
        signal.signal(signal.SIGCHLD, before)
    assert threads - {threading.get_ident()}
