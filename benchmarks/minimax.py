"""Best approximation, beside baryrat's BRASIL where that applies: an interval, absolute error and doubles."""

import contextlib
import io
import sys
import warnings

import baryrat
import numpy as np
from common import best_time, heading, machine, row, seconds
from minimax_problems import PROBLEMS

from sage_fitz import minimax_approximation

# A half line is mapped onto an interval, which keeps the type (n, n).
FOR_BRASIL = {
    "abs": (np.abs, (-1, 1)),
    "sqrt": (np.sqrt, (0, 1)),
    "exp": (np.exp, (-1, 1)),
    "cos": (np.cos, (-1, 1)),
    "exp, half line": (lambda t: np.exp(9 * (t - 1) / (t + 1 + 1e-300)), (-1, 1)),
}


def brasil(name, degrees, error):
    if name not in FOR_BRASIL:
        return ""
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(ValueError):
        warnings.simplefilter("ignore")
        (_, info), duration = best_time(lambda: baryrat.brasil(*FOR_BRASIL[name], degrees, info=True), patience=1)
        if info.converged and info.error < 1.001 * error:
            return seconds(duration)
    return "fails"


if __name__ == "__main__":
    machine()
    heading("Best approximation", "Problem", "Type", "Known error", "Lower", "Upper", "Time", "BRASIL")
    for name, data, degrees, options, error in [PROBLEMS[int(index)] for index in sys.argv[1:]] or PROBLEMS:
        r, duration = best_time(lambda d=data, t=degrees, o=options: minimax_approximation(*d, degrees=t, **o), 3, 1)
        bounds = (f"{float(bound):.6e}" for bound in r.best_error_bounds())
        row(name, degrees, error, *bounds, seconds(duration), brasil(name, degrees, error))
