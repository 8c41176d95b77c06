"""A short table of doubles gives the values of the general tables, or leaves the problem to them."""

import warnings

import numpy as np
import pytest
from doctest_environment import RDF, RR, ZZ, RealNumber

from sage_fitz import UndefinedValueError, neville_eval
from sage_fitz._neville import tableau

FUNCTIONS = [
    lambda p: np.exp(p.sum(axis=1) / 2),
    lambda p: np.log(3 + (p * p).sum(axis=1)),
    lambda p: (1 + p[:, 0]) / (3 + p[:, -1]),
    lambda p: 1e6 + 1 / (3 + p[:, 0]),
    lambda p: np.sin(p[:, 0]),
    lambda p: 1 / (p[:, 0] - 0.5 + 1e-13),
    lambda p: 0 * p[:, 0] + 2,
]


def outcome(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return neville_eval(*arguments, **options), [str(warning.message) for warning in caught]
        except (UndefinedValueError, ArithmeticError) as error:
            return [], str(error)


@pytest.mark.parametrize("method", ["auto", "paper", "signed_sum", "minimal"])
def test_the_values_and_warnings_are_those_of_the_general_tables(method, monkeypatch):
    random, short, answers = np.random.default_rng(4), tableau.values_by_short_table, []
    for trial in range(140):
        dimension, digits = random.integers(1, 4), random.choice([1, 2, 17])
        points = np.unique(random.uniform(-1, 1, (random.integers(1, 14), dimension)).round(digits), axis=0)
        points = random.permutation(np.unique(np.vstack([points, -points]), axis=0) if trial % 5 == 0 else points)
        data = list(map(tuple, points.tolist())), FUNCTIONS[trial % 7](points).tolist()
        options = {"at": random.uniform(-1, 1, (2, dimension)).round(digits), "xi": random.integers(-1, 2)}
        options |= {"method": method, "sign_of_zero": random.choice([-1, 1]).item()}
        monkeypatch.setattr(tableau, "values_by_short_table", lambda *_: None)
        general = outcome(*data, **options)
        monkeypatch.setattr(tableau, "values_by_short_table", lambda *p: answers.append(short(*p)) or answers[-1])
        found = outcome(*data, **options)
        assert found[1] == general[1] and found[0] == pytest.approx(general[0], rel=1e-12), (data, options)
    assert sum(answer is not None for answer in answers) > 30


@pytest.mark.parametrize(("kind", "field"), [(float, RDF), (RDF, RDF), (RealNumber, RR), (RR, RR)])
def test_doubles_among_integers_keep_their_field(kind, field):
    value = neville_eval({0: kind("1.0"), ZZ(1): kind("0.5"), kind("3.0"): kind("0.25")}, at=ZZ(4))
    assert value.parent() is field and value == pytest.approx(0.2)


def test_numbers_beyond_the_range_of_doubles():
    tiny = RR(10) ** -400
    assert neville_eval({0: 1, tiny: RR(0.5), 3 * tiny: RR(0.25)}, at=4 * tiny) == pytest.approx(0.2)
    assert neville_eval({0: tiny, 1: tiny / 2, 3: tiny / 4}, at=4) / tiny == pytest.approx(0.2)
