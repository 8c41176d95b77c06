"""One echelon form gives the interpolant of the recurrence, or leaves the problem to it."""

from random import Random

from doctest_environment import QQ
from oracles import assert_interpolates, random_data

from sage_fitz import InterpolationModule
from sage_fitz import osculatory_rational_interpolation as interpolate
from sage_fitz._exact.few_nodes import pair_by_echelon_form
from sage_fitz._reading.samples import read_samples


def test_the_interpolant_is_that_of_the_module():
    random, taken = Random(3), []
    for shape in ("scattered", "grid", "line", "repeats") * 40:
        data, xi = random_data(QQ, random.randint(1, 3), shape, random.randint(1, 10), random), random.randint(-3, 3)
        f = interpolate(data, xi=xi, jets="taylor")
        assert_interpolates(f, data)
        assert str(f) == str(InterpolationModule(data, xi=xi, jets="taylor").interpolant())
        taken.append(pair_by_echelon_form([read_samples(data, jets="taylor")], xi) is not None)
    assert 40 < sum(taken) < len(taken)
