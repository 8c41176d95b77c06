"""Tables wide enough for the kernel to delay their later columns, and to share those among threads."""

import os
import time
from random import Random

import pytest
from cysignals.alarm import AlarmInterrupt, alarm, cancel_alarm
from doctest_environment import GF

from sage_fitz import InterpolationModule, limits
from sage_fitz import osculatory_rational_interpolation as interpolate
from sage_fitz._processes import forked
from sage_fitz._recurrence import engine

pytestmark = pytest.mark.skipif(engine.kernel is None, reason="the kernel was not built")

FIELD = GF(2**29 - 3)


@pytest.fixture(autouse=True)
def threads_for_any_work(monkeypatch):
    monkeypatch.setattr(engine.kernel, "work_for_a_thread", 1)
    monkeypatch.setattr(limits, "cores", 3)


def data_on(layout, field=FIELD, size=600):
    random = Random(size)

    def number():
        return sum(random.randrange(field.characteristic()) * power for power in field.gen().powers(field.degree()))

    if layout == "derivatives":
        return {(number(), number()): {e: number() for e in [(0, 0), (1, 0), (0, 1)]} for _ in range(size // 3)}
    nodes = [(number(), number()) for _ in range(size)]
    grid = [(field(k % 20), field(k // 20)) for k in range(size)]
    line = [(x, x + 1) for x, _ in nodes[: size // 2]]
    return {node: number() for node in {"scattered": nodes, "grid": grid, "line": line + nodes[size // 2 :]}[layout]}


@pytest.mark.parametrize("layout", ["scattered", "grid", "line", "derivatives"])
def test_any_number_of_threads_agrees_with_numpy(layout, monkeypatch):
    def results():
        return interpolate(data, jets="taylor"), InterpolationModule(data, jets="taylor").groebner_basis()

    data = data_on(layout)
    with monkeypatch.context() as patch:
        patch.setattr(engine, "kernel", None)
        expected = results()
    for cores in (1, 2, 100):
        limits.cores = cores
        assert results() == expected


@pytest.mark.parametrize("field", [GF(2**61 - 1), GF(2**127 - 1), GF(2**16, "a"), GF(3**9, "a")], ids=str)
def test_each_arithmetic_in_threads_meets_the_data(field):
    data = data_on("scattered", field, 400)
    f = interpolate(data)
    assert all(f(*node) == data[node] for node in list(data)[::19])
    limits.cores = 1
    alone = interpolate(data)
    assert (alone.numerator(), alone.denominator()) == (f.numerator(), f.denominator())


def test_threads_work_on_both_sides_of_a_fork():
    data = data_on("scattered")
    expected = interpolate(data)
    with forked(lambda: [str(interpolate(data))]) as receive:
        assert receive(600) == str(expected) == str(interpolate(data))


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="the system does not list threads")
def test_an_interrupt_leaves_no_thread(monkeypatch):
    def interrupting():
        monkeypatch.undo()
        alarm(0.002)
        return 3

    data = data_on("scattered", size=6000)
    before = set(os.listdir("/proc/self/task"))
    # The kernel asks for the cores as it begins to share a block.
    monkeypatch.setattr(engine.kernel, "core_limit", interrupting)
    try:
        with pytest.raises(AlarmInterrupt):
            interpolate(data)
    finally:
        cancel_alarm()
    # A helper that found no work may still be on its way out.
    assert any(set(os.listdir("/proc/self/task")) <= before or time.sleep(0.01) for _ in range(3000))


def test_cores_that_are_no_number_are_named():
    limits.cores = "all"
    with pytest.raises(ValueError, match=r"limits\.cores is 'all'; set it to a positive integer"):
        interpolate(data_on("scattered"))
