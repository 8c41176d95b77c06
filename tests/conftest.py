import gc
from itertools import groupby
from random import Random

import numpy as np
import perturbation
import pytest

from sage_fitz import limits
from sage_fitz._exact import few_nodes
from sage_fitz._exact.modular import forking
from sage_fitz._floating.problem.posing import pose
from sage_fitz._modular import oracle
from sage_fitz._neville.local import table as local_table
from sage_fitz._reading.samples import read_samples
from sage_fitz._recurrence import engine


def pytest_addoption(parser):
    parser.addoption("--brief", action="store_true", help="run only every third case of a test that has many")
    parser.addoption("--perturb", type=int, metavar="SEED", help="move floating-point input in its last two bits")


def pytest_configure(config):
    """Test files make their nodes as they are imported, so this comes before."""
    if (seed := config.getoption("--perturb")) is not None:
        patch = pytest.MonkeyPatch()
        config.add_cleanup(patch.undo)
        perturbation.install(patch, seed)


def pytest_collection_modifyitems(config, items):
    """What was released is checked in full on every Sage."""
    if config.getoption("--brief"):
        cases = (list(group) for _, group in groupby(items, lambda item: item.nodeid.partition("[")[0]))
        items[:] = [
            item
            for group in cases
            for item in (group if len(group) < 4 or "released" in group[0].nodeid else group[::3])
        ]


@pytest.fixture(autouse=True)
def seeded_fresh_points(monkeypatch):
    """Now and then a point that confirms a black box is a pole or a given sample, which changes the count of calls."""
    random = Random(0)
    monkeypatch.setattr(oracle, "SystemRandom", lambda: random)


@pytest.fixture
def as_read(request):
    """Gives a number of so many bits as the package will read it, for a test that needs its input to the last bit."""
    seed = request.config.getoption("--perturb")
    return lambda number, bits=53: number if seed is None else perturbation.moved(number, bits, seed)


@pytest.fixture
def garbage_in_the_main_thread():
    """PARI crashes if another thread frees its objects, and executors have threads also between our calls."""
    gc.disable()
    yield
    gc.collect()
    gc.enable()


@pytest.fixture
def forking_at_once(monkeypatch):
    monkeypatch.setattr(forking, "_SECONDS_ALONE", -1)
    monkeypatch.setattr(limits, "cores", 2)


@pytest.fixture
def lifting_at_any_size(monkeypatch):
    monkeypatch.setattr(few_nodes, "_MOST_NODES", 0)


@pytest.fixture(params=["compiled", "python"])
def either_engine(request, monkeypatch):
    if request.param == "python":
        monkeypatch.setattr(engine, "kernel", None)
        monkeypatch.setattr(local_table, "compiled", None)
    elif engine.kernel is None:
        pytest.skip("the kernel was not built")


@pytest.fixture
def scratch_limits():
    saved = limits.memory, limits.terms
    yield limits
    limits.memory, limits.terms = saved


@pytest.fixture
def posed():
    """Makes a floating-point problem. Methods run with NumPy's warnings off, as they do in the package."""
    with np.errstate(all="ignore"):
        yield lambda nodes, values, **asked: pose([read_samples(nodes, values)], **asked)
