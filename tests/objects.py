"""One object of each stored kind. Run this file to write a Sage's fixtures for a new format version."""

import sys
from pathlib import Path

import numpy as np
from doctest_environment import CDF, GF, QQ, RR, RealField, infinity, save

from sage_fitz import (
    InterpolationModule,
    ModuleTermOrder,
    NevilleInterpolator,
    NevilleTableau,
    minimax_approximation,
    rational_approximation,
    stable_approximation,
)


def examples():
    grid = [(i, j) for i in range(4) for j in range(4)]
    fine = RealField(100)
    return {
        "order": ModuleTermOrder(QQ["x,y"], [0, 2, -1]),
        "module": InterpolationModule(
            {(0, 0): {(0, 0): 1, (1, 0): 2, (2, 0): 6}, (1, 2): infinity}, jets="derivatives"
        ),
        "module_gf": InterpolationModule({1: 2, 3: 5, 4: 4}, ring=GF(101)["t"], xi=-1),
        "tableau": NevilleTableau({(0, 0): 1, (1, 0): 3, (0, 1): QQ(1) / 2}, at=[(2, 5), (1, 1)], method="paper"),
        "tableau_rr": NevilleTableau({0: RR(1), 1: RR(3), 2: RR(4)}, at=5),
        "approximant": rational_approximation({(i, j): (i + 2.0) / (j + 3) for i, j in grid}),
        "approximant_cdf": rational_approximation({k: CDF(1, k) / (k + 3) for k in range(6)}),
        "approximant_100": rational_approximation({k: fine(k) / (k + 3) for k in range(6)}),
    }


def examples_of_format_2():
    """The kinds whose fields changed, or that format 1 could not hold."""
    old = examples()
    return {
        **{name: example for name, example in old.items() if name.startswith("approximant")},
        "approximant_vector": rational_approximation(
            {k: [1 / (k + 1.0), k / (k + 1.0)] for k in range(6)}, vector_valued=True
        ),
        "order_weighted": ModuleTermOrder(QQ["x,y"], [0, 1], weights=(1, 3)),
        "tableau_derivatives": NevilleTableau({0: [1, 2], 1: [3, 5]}, at=4),
        "tableau_infinity": NevilleTableau({1: 2, 2: 3, 3: 5}, at=infinity),
    }


def examples_of_format_3():
    """Fits with the fields and the forms that format 2 could not hold."""
    s, old = [CDF(0, k) for k in range(1, 9)], examples_of_format_2()
    return {
        **{name: example for name, example in old.items() if name.startswith("approximant")},
        "approximant_derivative": old["approximant"].derivative("y"),
        "approximant_slice": old["approximant"](y=1),
        "approximant_minimax": minimax_approximation({k: k**3 for k in range(5)}, degrees=(2, 0)),
        "approximant_stable": stable_approximation(s, [z / (z + 2) for z in s], degrees=(1, 1)),
    }


def examples_of_format_4():
    """Interpolators, of arrays and of Sage's numbers."""
    nodes = np.array([(i, j) for i in range(6) for j in range(5)]) / 4
    return {
        "interpolator": NevilleInterpolator(nodes, (nodes[:, 0] + 2) / (nodes[:, 1] + 3), neighbors=12),
        "interpolator_vector": NevilleInterpolator(nodes, (1j * nodes).astype(np.complex64)),
        "interpolator_exact": NevilleInterpolator({k: [QQ(k) / (k + 1), QQ(1) / (k + 1) ** 2] for k in range(9)}, xi=1),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True)
    for name, example in examples_of_format_4().items():
        save(example, str(folder / name))
