"""A pool of any size on a simulated clock. The calls themselves run in this process, one after another."""

import heapq
import pickle
import time
from concurrent.futures import ALL_COMPLETED, Future, ProcessPoolExecutor
from types import SimpleNamespace
from unittest.mock import patch

from sage_fitz import reconstruct_rational_function
from sage_fitz._black_box import dispatch
from sage_fitz._black_box.calls import call_all

_boxes = []


def _box(*point):
    """Stands for a box that need not be pickled."""
    return _boxes[-1](*point)


class SimulatedCluster(ProcessPoolExecutor):
    """Each call takes ``duration``, a number or a function of no argument. Sending takes no time."""

    def __init__(self, box, workers, duration=1, counts_own_time=False):
        self.box, self._max_workers, self.counts_own_time = box, workers, counts_own_time
        self.duration = duration if callable(duration) else lambda: duration
        self.free_at, self.pending = [0.0] * workers, {}
        self.clock = self.own_time = 0.0

    def reconstruct(self, ring, **options):
        _boxes.append(self.box)
        self.since = time.perf_counter()
        try:
            with patch.object(dispatch, "wait", self.wait):
                return reconstruct_rational_function(_box, ring, executor=self, **options)
        finally:
            _boxes.pop()
            self._tick()

    def _tick(self):
        now = time.perf_counter()
        spent, self.since = (now - self.since) * self.counts_own_time, now
        self.own_time, self.clock = self.own_time + spent, self.clock + spent

    def submit(self, _task, _function, points):
        self._tick()
        answers, future = call_all(self.box, pickle.loads(points)), Future()
        seconds = sum(self.duration() for _ in answers.values)
        end = max(self.clock, heapq.heappop(self.free_at)) + seconds
        heapq.heappush(self.free_at, end)
        self.pending[future] = end, pickle.dumps(answers._replace(seconds=seconds))
        self.since = time.perf_counter()
        return future

    def wait(self, futures, timeout, return_when):
        self._tick()
        ends = [self.pending[future][0] for future in futures]
        self.clock = max(self.clock, (max if return_when == ALL_COMPLETED else min)(ends, default=0))
        done = [future for future, end in zip(futures, ends) if end <= self.clock]
        for future in done:
            future.set_result(self.pending.pop(future)[1])
        self.since = time.perf_counter()
        return SimpleNamespace(done=done)
