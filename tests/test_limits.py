"""Past the limits, the answer comes at once or is a refusal that says how to go on."""

import subprocess
import sys
import textwrap
from random import Random

import pytest
from doctest_environment import GF, QQ
from oracles import random_data

from sage_fitz import InterpolationModule, LimitError, sample_function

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
