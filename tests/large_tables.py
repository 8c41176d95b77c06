"""Functions on the unit square and cube, for the tests and the benchmark of nearest nodes."""

import numpy as np


def franke(x, y):
    """The test function of Franke (1979)."""
    x, y = 9 * x, 9 * y
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


IN_THE_PLANE = {
    "Franke": franke,
    "wave": lambda x, y: np.sin(40 * x * y) * np.cos(25 * x + y),
    "front": lambda x, y: np.tanh(30 * (y - x * x - 0.2)),
    "kink": lambda x, y: abs(np.sin(5 * x) - y) * np.exp(x),
    "peak": lambda x, y: np.cos(9 * x) / ((1.01 - x * y) * (0.002 + (x - 0.4) ** 2 + (y - 0.5) ** 2)),
}

IN_SPACE = {
    "bump": lambda x, y, z: np.exp(-5 * ((x - 0.4) ** 2 + (y - 0.5) ** 2 + (z - 0.6) ** 2)),
    "wave": lambda x, y, z: np.sin(6 * x * y + 3 * z) * np.cos(4 * x + z),
    "logarithm": lambda x, y, z: np.log(0.2 + x * x + y + y * z),
    "front": lambda x, y, z: np.tanh(8 * (z - x * y - 0.2)),
}


def grid(*counts):
    """The nodes of an even grid on the unit cube, one to a row."""
    axes = [np.arange(count) / (count - 1) for count in counts]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(counts))
