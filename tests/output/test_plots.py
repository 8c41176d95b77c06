"""What the pictures show."""

import subprocess
import sys

import numpy as np
import pytest
from doctest_environment import GF, QQ
from oracles import has_module, needs_plots

from sage_fitz import InterpolationModule, NevilleTableau, plot_interpolant, rational_approximation


def of_kind(picture, kind):
    return [part for part in picture if type(part).__name__ == kind]


def rendered(picture, folder):
    picture.save(str(folder / "picture.png"))
    assert (folder / "picture.png").stat().st_size > 1000
    return picture


@needs_plots
def test_staircases_have_a_dot_for_each_condition(tmp_path):
    module = InterpolationModule({(k, k * k % 7): k**3 for k in range(9)})
    dots = [len(part.xdata) for part in of_kind(rendered(module.plot(), tmp_path), "Point")]
    assert sum(dots) == 9 + len(module.leading_terms())


@needs_plots
def test_a_curve_marks_nodes_and_poles(tmp_path):
    x = QQ["x"].gen()
    picture = rendered(plot_interpolant(x / ((x - 1) ** 2 * (2 * x - 5) * (x**2 + 1)), [0, 2, 3]), tmp_path)
    assert [line.xdata[0] for line in of_kind(picture, "Line") if len(line) == 2] == pytest.approx([1, 2.5])
    assert of_kind(picture, "Point")[0].xdata == [0, 2, 3]


@needs_plots
def test_a_map_has_the_zero_curve_only_if_there_is_one(tmp_path):
    x, y = QQ["x,y"].gens()
    nodes = [(-1, -1), (1, 1), (0, 1)]
    for denominator, layers in [(2 * x**2 + 2 * y**2 - 1, 2), (x**2 + y**2 + 1, 1)]:
        assert len(of_kind(rendered(plot_interpolant(x / denominator, nodes), tmp_path), "ContourPlot")) == layers


@needs_plots
def test_convergence_falls(tmp_path):
    xs = np.linspace(0, 1, 9)
    r = rational_approximation(xs, np.exp(xs))
    for picture in (r.plot_convergence(), NevilleTableau(xs, np.exp(xs), at=0.3).plot()):
        (line,) = of_kind(rendered(picture, tmp_path), "Line")
        assert line.ydata[-1] < 1e-6 * line.ydata[0]
    assert len(of_kind(rendered(r.plot(), tmp_path), "Point")[0].xdata) == 9
    assert r.plot(0, 2).xmax() == 2 and r.plot(xmin=0, xmax=2, color="red").xmax() == pytest.approx(2)
    rendered(NevilleTableau({0: 1, 1: 1}, at=5).plot(), tmp_path)


def test_what_cannot_be_drawn():
    with pytest.raises(ValueError, match="2 variables, not 1"):
        InterpolationModule({0: 1}).plot()
    with pytest.raises(ValueError, match="real coefficients"):
        plot_interpolant(GF(7)["x"].gen(), [1])
    with pytest.raises(ValueError, match="3 variables"):
        rational_approximation({(0, 0, 0): 1.0}).plot()


@pytest.mark.skipif(has_module("sage.plot.all"), reason="this Sage has plotting")
def test_without_plotting_the_error_names_the_package():
    with pytest.raises(ImportError, match="pip install passagemath-plot"):
        InterpolationModule({(0, 0): 1}).plot()


def test_plain_python_imports_the_package_without_matplotlib():
    script = (
        "import sys, sage_fitz; print('matplotlib.pyplot' in sys.modules, sage_fitz.neville_eval({0: 1, 1: 3}, at=2))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "False 5\n"


@needs_plots
def test_poles_zeros_and_residuals(tmp_path):
    nodes = 1j * np.logspace(-2, 3, 80)
    r = rational_approximation(nodes, (nodes + 3) / (nodes**2 + nodes / 5 + 1))
    assert [len(part.xdata) for part in of_kind(rendered(r.plot_poles(), tmp_path), "Point")] == [80, 1, 2]
    fit, residuals = rendered(r.plot_residuals(), tmp_path)
    assert fit._extra_kwds["scale"] == "loglog" and max(of_kind(residuals, "Point")[0].ydata) <= r.max_error()
