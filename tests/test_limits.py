"""Past the limits, the answer comes at once or is a refusal that says how to go on."""

import os
import subprocess
import sys
import textwrap
from random import Random

import pytest
from doctest_environment import GF, QQ
from oracles import random_data

from sage_fitz import InterpolationModule, LimitError, NoInterpolantError, sample_function
from sage_fitz import osculatory_rational_interpolation as interpolate
from sage_fitz._cgroups import Allowance
from sage_fitz._limits import core_limit, memory_limit
from sage_fitz._recurrence import schedules
from sage_fitz._series.local import read_functions

# The caps turn a runaway job into a failure; they do not measure speed.
CAPPED = """
    import random, resource
    import numpy as np
    from sage_fitz import *
    from sage_fitz._sage import GF, QQ

    with open("/proc/self/statm") as status:
        in_use = int(status.read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (in_use + 2**30,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (240, 240))

    def refusal(call, *arguments, **options):
        try:
            call(*arguments, **options)
        except ValueError as error:
            return str(error)
        raise AssertionError(f"{call} gave an answer")

    interpolate = osculatory_rational_interpolation
    x, y = QQ["x,y"].gens()
    data = {(0, 0): 1, (1, 0): 2, (0, 1): 4}
    huge = 10**9

    assert "no lower set" in refusal(interpolate, {0: {0: 1, huge: 2}}, jets="derivatives")
    for xi in (10**12, 10**30):
        assert interpolate(data, xi=xi) == 1 + x + 3 * y
        assert interpolate(data, xi=-xi) == 4 / (4 - 2 * x - 3 * y)
        assert len(InterpolationModule(data, xi=xi).groebner_basis()) == 4
        assert neville_eval(data, at=(1, 1), xi=xi, method="minimal") == 5
        assert abs(rational_approximation(data, xi=xi)(1, 1) - 5) < 1e-12
        assert "sort_key" in refusal(xi_order(x.parent(), xi).native_order)
    assert interpolate(data, degrees=(huge, huge))(0, 1) == 4
    assert interpolate(data, degrees=(0, huge))(0, 1) == 4
    for call, *arguments in [
        (sample_function, x / (1 + y), [(0, 0)], huge),
        (pade_approximant, 1 / (1 + QQ["x"].gen()), (huge, huge)),
        (vanishing_ideal, [(0, 0)], huge),
        (InterpolationModule(data).solutions, (huge, huge)),
        (lambda: interpolate(data, support=([(huge, 0)], [1])),),
    ]:
        assert "set sage_fitz.limits.terms" in refusal(call, *arguments)

    field, draw = GF(2**29 - 3), np.random.default_rng(0).integers
    nodes = draw(1, 2**29 - 3, (200_000, 3))
    ring = field["x,y,z"]
    assert "set sage_fitz.limits.memory" in refusal(interpolate, nodes, draw(2**29, size=len(nodes)), ring=ring)
    assert interpolate(nodes, nodes[:, 0] * nodes[:, 1], ring=ring) == ring.gen(0) * ring.gen(1)
    print("all done")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are read from /proc")
def test_under_caps_on_memory_and_time():
    done = subprocess.run([sys.executable, "-c", textwrap.dedent(CAPPED)], capture_output=True, text=True, timeout=600)
    assert done.stdout == "all done\n", done.stderr


def test_limits_can_be_lifted(scratch_limits, either_engine):
    module = InterpolationModule(random_data(GF(32003), 2, "scattered", 1500, Random(0)))
    scratch_limits.memory = 10**5
    with pytest.raises(LimitError, match="limits.memory"):
        module.leading_terms()
    scratch_limits.memory = None
    assert len(module.leading_terms()) > 70

    scratch_limits.terms = 5
    with pytest.raises(LimitError, match="asks for 6 terms"):
        sample_function(QQ["x"].gen(), [0], order=5)
    scratch_limits.terms = 6
    assert len(sample_function(QQ["x"].gen(), [0], order=5)[0]) == 6


SQUARES = {(k, k * k): 2**k for k in range(4)}


@pytest.mark.parametrize(
    ("call", "what"),
    [
        (lambda: InterpolationModule(SQUARES).solutions((9, 9)), "listing all solutions"),
        (lambda: InterpolationModule(SQUARES).solutions(((5, 5), (0, 0))), "degrees asks for 36"),
        (lambda: interpolate(SQUARES, support=([(31, 0)], [1])), "highest power in support"),
        (lambda: read_functions([1 / (1 - QQ["x"].gen())], None, None).expanded(31), "order asks for 31"),
    ],
)
def test_each_list_of_terms_is_limited(call, what, scratch_limits):
    scratch_limits.terms = 30
    with pytest.raises(LimitError, match=f"{what}.*limits.terms"):
        call()


@pytest.mark.parametrize(
    ("call", "what"),
    [
        (lambda: interpolate(SQUARES, support=([(k, 0) for k in range(49)], [1])), "a table for 50 monomials"),
        (lambda: interpolate({k: [k] * 20 for k in range(9)}, vector_valued=True), "the conditions of 20 outputs"),
    ],
)
def test_each_table_is_limited(call, what, scratch_limits):
    scratch_limits.memory = 20_000
    with pytest.raises(LimitError, match=f"{what}.*limits.memory"):
        call()


@pytest.mark.parametrize("reduced", [True, False])
def test_a_table_that_will_not_fit_is_given_up_before_it_is_full(reduced, scratch_limits, monkeypatch):
    monkeypatch.setattr(schedules, "_PATIENCE", 0)
    module = InterpolationModule(random_data(GF(32003), 2, "scattered", 600, Random(0)))
    scratch_limits.memory = 200_000
    with pytest.raises(LimitError, match="the table for 600 conditions"):
        module.groebner_basis(reduced)


def test_the_search_over_a_small_field_is_limited(scratch_limits):
    """Each of ``x``, ``y`` and ``x + y`` vanishes at a node, which only trying them all shows."""
    data, support = dict.fromkeys([(1, 0), (0, 1), (1, 1)], GF(2).zero()), ([(0, 0)], [(1, 0), (0, 1)])
    with pytest.raises(NoInterpolantError, match="each candidate is 0/0 at some node"):
        interpolate(data, support=support)
    scratch_limits.terms = 49
    with pytest.raises(LimitError, match="exhaustive search.*limits.terms"):
        interpolate(data, support=support)


@pytest.mark.skipif(sys.platform != "linux", reason="the machine is described as Linux does it")
def test_by_default_a_job_gets_half_the_memory_and_four_cores(monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr("sage_fitz._limits.allowance", lambda: Allowance(None, None))
    monkeypatch.setattr(os, "sysconf", {"SC_PAGE_SIZE": 2**12, "SC_PHYS_PAGES": 2**22}.get)
    for cap, expected in [(resource.RLIM_INFINITY, 2**33), (2**40, 2**33), (2**30, 2**29)]:
        monkeypatch.setattr(resource, "getrlimit", lambda _, cap=cap: (cap, cap))
        assert memory_limit() == expected
    for available, expected in [(3, 3), (64, 4)]:
        monkeypatch.setattr(os, "sched_getaffinity", lambda _, available=available: range(available))
        assert core_limit() == expected
