"""The compiled table for the nearest nodes, against its twin in NumPy and against the exact recurrence."""

import numpy as np
import pytest
from doctest_environment import QQ
from large_tables import franke, grid

from sage_fitz import NevilleInterpolator, limits, neville_eval
from sage_fitz._neville.local import table

pytestmark = pytest.mark.filterwarnings("ignore:the target.*far outside")
needs_compiler = pytest.mark.skipif(table.compiled is None, reason="the table was not built")


def with_gradients(nodes):
    values = np.exp(nodes @ [1, -2])
    jets = [{(0, 0): f, (1, 0): f, (0, 1): -2 * f} if k % 3 else f for k, f in enumerate(values.tolist())]
    return list(map(tuple, nodes.tolist())), jets


PROBLEMS = {
    "plain": lambda nodes: (nodes, franke(*nodes.T)),
    "grid": lambda _: (grid(17, 17), franke(*grid(17, 17).T)),
    "complex": lambda nodes: (nodes, np.exp(nodes @ [1j, 2 + 1j])),
    "gradients": with_gradients,
    "rational": lambda nodes: (nodes, nodes[:, 0] / (1 + nodes[:, 1])),
    "flat": lambda nodes: (nodes, np.maximum(0, nodes[:, 0] - 0.5)),
}


@needs_compiler
@pytest.mark.parametrize("xi", [0, -1, 3])
@pytest.mark.parametrize("name", PROBLEMS)
def test_both_tables_agree(name, xi, monkeypatch):
    random = np.random.default_rng(1)
    interpolator = NevilleInterpolator(*PROBLEMS[name](random.random((300, 2))), xi=xi)
    targets = random.random((12, 2))
    values, errors = interpolator(targets), interpolator.error_estimate(targets)
    monkeypatch.setattr(table, "compiled", None)
    # Another rounding may stop a table a step sooner, which its own error estimate covers.
    gaps = abs(interpolator(targets) - values)
    assert (gaps <= 1e-12 + errors).all() and np.median(gaps) < 1e-12


@pytest.mark.parametrize(("dimension", "count"), [(1, 6), (2, 8), (2, 13), (3, 11)])
@pytest.mark.usefixtures("either_engine")
def test_the_value_is_that_of_the_exact_scheme_where_the_order_of_nodes_cannot_matter(dimension, count):
    """Surplus data of a rational function leave one interpolant of its degree."""
    random = np.random.default_rng(count)
    nodes, target = random.integers(-64, 64, (count, dimension)), random.integers(-9, 9, dimension) + QQ(1) / 2
    exact = {tuple(node): QQ(3 + node[0]) / (500 + sum(node)) for node in nodes.tolist()}
    found = neville_eval(list(exact), list(map(float, exact.values())), at=tuple(map(float, target)), neighbors=count)
    assert found == pytest.approx(float(neville_eval(exact, at=tuple(target))), rel=1e-10)


@needs_compiler
def test_threads_change_nothing(monkeypatch):
    nodes, targets = np.random.default_rng(2).random((2, 3000, 2))
    interpolator, found = NevilleInterpolator(nodes, franke(*nodes.T)), []
    for cores in (1, 3):
        monkeypatch.setattr(limits, "cores", cores)
        found.append(interpolator(targets))
    assert np.array_equal(*found)
