import gc

import numpy as np
import pytest

from sage_fitz import limits
from sage_fitz._floating.posing import pose
from sage_fitz._reading.samples import read_samples
from sage_fitz._recurrence import engine


@pytest.fixture(autouse=True, scope="module")
def garbage_is_collected_in_the_main_thread():
    """PARI crashes if another thread frees its objects, and both Dask and pytest-xdist have threads."""
    gc.disable()
    yield
    gc.collect()


@pytest.fixture(params=["compiled", "python"])
def either_engine(request, monkeypatch):
    if request.param == "python":
        monkeypatch.setattr(engine, "kernel", None)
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
