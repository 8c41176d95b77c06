"""The bounds hold the best error between them also where a method fails, and the user hears of a gap."""

import math
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pytest
from doctest_environment import CDF, RDF, RealField
from minimax_problems import least_error

from sage_fitz import ApproximationWarning, minimax_approximation
from sage_fitz._floating.minimax import boxes, differential_correction, lawson, targets
from sage_fitz._floating.minimax.best import MinimaxFit
from sage_fitz._floating.minimax.lines import Line
from sage_fitz._floating.minimax.remez import Remez
from sage_fitz._floating.numerics.monomials import Monomials
from sage_fitz._floating.problem.posing import pose_values
from sage_fitz._recurrence.engine import scalars_of

GAP = "only known to lie between"
MAY_STAY_OPEN = pytest.mark.filterwarnings("ignore:this is the best fit found")
GRID = np.array(list(product(np.linspace(-1, 1, 7), repeat=2)))
SURFACE = np.exp(GRID[:, 0] ** 2 + GRID[:, 1])
LINEAR = [(0, 0), (1, 0), (0, 1)]
CIRCLE = np.exp(2j * np.pi * np.arange(100) / 100)
DENSE = np.linspace(-1, 1, 200_001)


@pytest.fixture(scope="module")
def least():
    return least_error(GRID, SURFACE, LINEAR)


def on_nodes(nodes, values, rounding=0, field=RDF):
    return pose_values(nodes, values[None], np.ones(len(values)), scalars_of(field), rounding)


def program_at(level):
    program = differential_correction._Program(on_nodes(GRID.T, SURFACE), Monomials(LINEAR, LINEAR), np.ones(49), level)
    return program, program.solve(np.ones(98, bool))[1]


@pytest.mark.parametrize("share", [0.5, 0.95, 1.05, 2])
def test_a_certificate_holds_only_below_the_best_error(least, share):
    program, multipliers = program_at(share * least)
    assert program.proves_its_level(multipliers, 1e-15) == (share < 1)


def test_no_measure_certifies_a_level_that_can_be_reached(least):
    program, multipliers = program_at(1.05 * least)
    guesses = [multipliers * row for row in np.random.default_rng(0).uniform(size=(50, 98))]
    assert not any(program.proves_its_level(guess, 0) for guess in [*guesses, *np.eye(98), np.zeros(98)])


def test_nothing_is_certified_within_the_rounding_of_the_data(least):
    program, multipliers = program_at(0.95 * least)
    assert not program.proves_its_level(multipliers, least)


def test_differential_correction_that_stops_early_keeps_true_bounds(monkeypatch, least):
    monkeypatch.setattr(differential_correction, "_MOST_STEPS", 0)
    monkeypatch.setattr(differential_correction, "_LAWSON_STEPS", 1)
    with pytest.warns(ApproximationWarning, match=GAP):
        r = minimax_approximation(GRID, SURFACE, degrees=(1, 1))
    lower, upper = r.best_error_bounds()
    assert 0 < lower < least < upper and float(upper) == pytest.approx(abs(r(GRID) - SURFACE).max())


def test_without_a_certificate_the_lower_bound_is_zero(monkeypatch):
    monkeypatch.setattr(differential_correction._Program, "solve", lambda self, active: None)
    with pytest.warns(ApproximationWarning, match=f"{GAP} 0.0e"):
        assert minimax_approximation(GRID, SURFACE, degrees=(1, 1)).best_error_bounds()[0] == 0


@MAY_STAY_OPEN
def test_a_denominator_keeps_its_sign_although_a_pole_would_fit_exactly():
    values = 1 / (GRID.sum(axis=1) - 0.5)
    r = minimax_approximation(GRID, values, degrees=(1, 1))
    assert len({r.denominator()(*node) > 0 for node in GRID.tolist()}) == 1
    assert float(r.best_error_bounds()[1]) == pytest.approx(least_error(GRID, values, LINEAR), rel=0.02)


def test_the_extremal_points_of_a_table_are_its_worst_nodes():
    r = minimax_approximation(GRID, SURFACE, degrees=(1, 1))
    errors = abs(r(GRID) - SURFACE)
    assert np.array(r.extremal_points(), float) == pytest.approx(GRID[errors > 0.99 * errors.max()])


# On the unit circle, a cubic is off from 1/(z - a) by at least 1/(a^3 (a^2 - 1)), and relatively by 1/a^4.
POLE = 1.3
CUBIC_ERROR = 1 / (POLE**3 * (POLE**2 - 1))


def test_complex_data_have_the_known_relative_error():
    r = minimax_approximation(CIRCLE, 1 / (CIRCLE - POLE), degrees=(3, 0), weights="relative")
    assert list(map(float, r.best_error_bounds())) == pytest.approx([POLE**-4] * 2, rel=1e-3)


@pytest.mark.parametrize("steps", [1, 2])
def test_lawson_that_stops_early_keeps_true_bounds(monkeypatch, steps):
    monkeypatch.setattr(targets, "lawson", partial(lawson.lawson, steps=steps))
    with pytest.warns(ApproximationWarning, match=GAP):
        r = minimax_approximation(CIRCLE, 1 / (CIRCLE - POLE), degrees=(3, 0))
    lower, upper = r.best_error_bounds()
    assert CUBIC_ERROR / 3 < lower < CUBIC_ERROR < upper
    assert float(upper) == pytest.approx(abs(r(CIRCLE) - 1 / (CIRCLE - POLE)).max())


def test_lawsons_bound_does_not_trust_the_bases_of_the_iteration(monkeypatch):
    def with_terms_lost(sites, monomials, weights, scales, sound=lawson.weighted_bases):
        return sound(sites, [monomials[0][: 1 if np.ptp(scales) else None], monomials[1]], weights, scales)

    monkeypatch.setattr(lawson, "weighted_bases", with_terms_lost)
    with pytest.warns(ApproximationWarning, match=GAP):
        lower, upper = minimax_approximation(CIRCLE, 1 / (CIRCLE - POLE), degrees=(3, 0)).best_error_bounds()
    assert lower < CUBIC_ERROR < upper


def test_more_of_lawsons_steps_never_give_a_worse_fit():
    values, monomials = np.random.default_rng(0).normal(size=100) + 0j, Monomials.of_type(1, 2, 2)
    errors = [
        lawson.lawson(on_nodes(CIRCLE[None], values, field=CDF), monomials, steps).error for steps in range(1, 12)
    ]
    assert (np.diff(errors) < 1e-9).all()


def test_a_function_without_a_value_at_a_node_has_no_finite_bound():
    problem = on_nodes(np.zeros((1, 2)), np.ones(2), 1e-16)
    best = replace(lawson.measured(problem, None, Monomials.of_type(1, 0, 0), np.array([1, np.nan]), "lawson"), lower=1)
    assert best.error > 1e300 and not best.is_closed()
    assert not replace(best, errors=np.array([np.inf])).is_closed()


def test_two_results_join_to_the_tightest_bounds_that_either_gave():
    one = MinimaxFit.of_type(None, "one", (1, 1), np.array([5]), 2, None, "remez")
    other = MinimaxFit.of_type(None, "other", (1, 1), np.array([4]), 1, None, "remez")
    for best in (one.joined(other), other.joined(one)):
        assert (best.form, best.degrees, best.lower, best.error) == ("other", (1, 1), 2, 4)


# The best error of type (3, 3) for exp on [-1, 1], after Meinardus' asymptotic formula, which is good to 1% here.
EXP_ERROR = math.factorial(3) ** 2 / (2**6 * math.factorial(6) * math.factorial(7))


@pytest.mark.parametrize(
    "candidates",
    [
        lambda remez: [remez._trial(0, np.linspace(-1, 1, 8), 0.01)],
        lambda remez: [remez._trial(-1, -np.cos(np.linspace(0, np.pi, 6)), 0.01)],
        lambda remez: [],
    ],
    ids=["a poor reference", "a lower type", "nothing"],
)
def test_remez_without_exchanges_keeps_true_bounds(monkeypatch, candidates):
    monkeypatch.setattr(Remez, "_candidates", candidates)
    monkeypatch.setattr(Remez, "_remez_exchange", lambda *arguments: None)
    with pytest.warns(ApproximationWarning, match=GAP):
        r = minimax_approximation(math.exp, domain=(-1, 1), degrees=(3, 3))
    lower, upper = r.best_error_bounds()
    assert 1.1 * lower < EXP_ERROR < upper / 1.1
    assert float(upper) == pytest.approx(abs(r(DENSE) - np.exp(DENSE)).max(), rel=1e-4)


def test_the_lower_bound_leaves_room_for_the_rounding_of_the_values(monkeypatch):
    monkeypatch.setattr(Line, "rounding", 1e-6)
    lower, upper = minimax_approximation({0: 0, 1: 1, 2: 4}, degrees=(1, 0)).best_error_bounds()
    assert float(upper) == pytest.approx(0.5) and 0.49 < lower < 0.5 - 1e-6


def test_a_candidate_that_is_worse_than_zero_gives_way_to_it(monkeypatch):
    """A function of type (0, n) keeps its sign, so none is nearer to an odd one than 0 is."""
    monkeypatch.setattr(Remez, "_candidates", lambda remez: [remez._trial(0, np.array([0.5, 1]), 0.01)])
    monkeypatch.setattr(Remez, "_remez_exchange", lambda *arguments: None)
    r = minimax_approximation(math.sin, domain=(-1, 1), degrees=(0, 0))
    assert list(map(float, r.best_error_bounds())) == pytest.approx([math.sin(1)] * 2, rel=1e-6)


def test_remez_drops_a_trial_with_a_pole_beside_its_reference():
    nodes = np.linspace(-1, 1, 20)
    remez = Remez(Line.through(nodes, 1 / nodes, np.ones(20), scalars_of(RDF)), 1, 1)
    assert remez._trial(0, nodes[-4:], 0.01) is None


def test_a_degenerate_type_gives_the_lower_one_that_attains_its_error(monkeypatch):
    """The candidate has the reference of type (2, 2), but is labelled as one of type (3, 3)."""

    def candidates(remez):
        return [remez._remez_exchange(-1, remez._chebyshev(-1), 1e-7)._replace(level=0)]

    monkeypatch.setattr(Remez, "_candidates", candidates)
    assert minimax_approximation(math.cos, domain=(-1, 1), degrees=(3, 3)).degrees() == (2, 2)


def test_a_step_that_no_lower_type_leads_to_is_started_from_a_discrete_fit():
    r = minimax_approximation(lambda x: math.tanh(40 * (x - 0.2)), domain=(-1, 1), degrees=(3, 3))
    assert abs(r(DENSE) - np.tanh(40 * (DENSE - 0.2))).max() < 0.2


@pytest.mark.parametrize("centre", [-0.4321, 0.1234, 0.3456])
def test_a_narrow_bump_is_found_and_fitted(centre):
    def f(x):
        return np.exp(x) + np.exp(-(((x - centre) / 0.003) ** 2)) / 5

    r = minimax_approximation(lambda x: f(float(x)), domain=(-1, 1), degrees=(2, 0))
    assert list(map(float, r.best_error_bounds())) == pytest.approx([abs(r(DENSE) - f(DENSE)).max()] * 2, rel=1e-3)


def test_a_cusp_counts_although_its_samples_are_lower_than_another_peak():
    def f(x):
        return np.maximum(np.exp(-50 * (x + 0.3) ** 2), 0.8 * (x > -0.3)) + np.maximum(
            0, 0.3 - 3 * abs(x - 0.12) ** 0.5
        )

    r = minimax_approximation(lambda x: f(float(x)), domain=(-1, 1), degrees=(0, 0))
    assert list(map(float, r.best_error_bounds())) == pytest.approx([0.55, 0.55], rel=1e-3)


@MAY_STAY_OPEN
@pytest.mark.filterwarnings("ignore:the result has a pole between the nodes", "ignore:the fit is 0/0 at the node")
@pytest.mark.parametrize("seed", range(6))
def test_rough_data_on_a_line_get_the_error_of_a_linear_program(seed):
    nodes, values = np.linspace(-1, 1, 25), np.random.default_rng(seed).normal(size=25)
    lower, upper = minimax_approximation(nodes, values, degrees=(2, 2)).best_error_bounds()
    best = least_error(nodes[:, None], values, [0, 1, 2])
    assert lower < 1.001 * best and float(upper) == pytest.approx(best, rel=0.01)


def ridge(x, y):
    return 1 / (1 + 30 * (x - 0.31) ** 2 + 20 * (y + 0.27) ** 2)


def test_a_box_that_is_left_after_one_round_keeps_true_bounds(monkeypatch):
    monkeypatch.setattr(boxes, "_MOST_ROUNDS", 1)
    with pytest.warns(ApproximationWarning, match=GAP):
        r = minimax_approximation(ridge, domain=[(-1, 1)] * 2, degrees=(0, 0))
    lower, upper = r.best_error_bounds()
    assert lower < (1 - ridge(-1, 1)) / 2 < upper and float(upper) == pytest.approx(float(1 - r(0, 0)), rel=1e-6)


def test_a_box_has_the_known_relative_error():
    r = minimax_approximation(lambda x, y: 2 + ridge(x, y), domain=[(-1, 1)] * 2, degrees=(0, 0), weights="relative")
    low = 2 + ridge(-1, 1)
    assert list(map(float, r.best_error_bounds())) == pytest.approx([(3 - low) / (3 + low)] * 2, rel=3e-3)


def test_a_pole_between_the_points_of_a_box_makes_the_error_unbounded():
    """The denominator is negative only near the origin, and the numerator cancels it."""
    box, axis = boxes.Box(lambda points: (np.ones(points.shape[1]),) * 2, 2), np.linspace(-1, 1, 5)

    class Cancelled:
        def pair(self, points):
            b = (points**2).sum(axis=0) - 0.1
            return b[None], b

    errors = box._errors(Cancelled(), 1, 1, np.array([axis, axis]))
    assert errors[2] > 1e100 and not np.delete(errors, 2).any()


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (lambda x, y: math.tan(x + y), {"domain": [(0, 1), (0, 1)]}, "so no uniform approximation exists"),
        (lambda x, y: x + y - 0.123, {"domain": [(0, 1), (0, 1)], "weights": "relative"}, "f is zero at"),
        (math.exp, {"domain": (0, 1), "weights": lambda x: x - 0.123}, "weights is negative"),
        (lambda x: complex(x, x), {"domain": (1, 2)}, "is not real"),
        (math.exp, {"domain": (0, 1), "ring": RealField(100)["x"]}, "gives only 53 bits"),
    ],
)
def test_an_error_without_meaning_is_refused(f, options, message):
    with pytest.raises(ValueError, match=message):
        minimax_approximation(f, degrees=(1, 1), **options)


def test_a_tolerance_that_no_type_meets_is_reported():
    with pytest.warns(ApproximationWarning, match="no type met tol.*pass a ring="):
        minimax_approximation(math.exp, domain=(-1, 1), tol=1e-20)
    with pytest.warns(ApproximationWarning, match="no type met tol.*raise tol"):
        minimax_approximation(np.arange(5.0), np.array([0, 1, 0.3, 2, 0.1]), tol=1e-6)


@pytest.mark.parametrize("tol", [1e-3, 1e-5, 1e-7])
@pytest.mark.parametrize("weights", [None, "relative", lambda x: 1000], ids=["none", "relative", "constant"])
def test_a_tolerance_gives_the_lowest_type_in_any_unit(weights, tol):
    def f(x):
        return np.sqrt(1.001 + x) / 1000

    def error(r):
        return abs((r(DENSE) - f(DENSE)) / (f(DENSE) if weights == "relative" else np.ptp(f(DENSE)) / 2)).max()

    fit = partial(minimax_approximation, lambda x: f(float(x)), domain=(-1, 1), weights=weights)
    r = fit(tol=tol)
    assert error(r) < tol < error(fit(degrees=(r.degrees()[1] - 1,) * 2))


@pytest.mark.parametrize("weights", [None, "relative", lambda x: (2 + x) / 100], ids=["none", "relative", "small"])
def test_the_estimate_of_a_weighted_fit_covers_its_plain_error(weights):
    r = minimax_approximation(lambda x: 100 * math.exp(x), domain=(-1, 1), degrees=(2, 1), weights=weights)
    errors, estimates = abs(r(DENSE) - 100 * np.exp(DENSE)), r.error_estimate(DENSE)
    assert (errors < 1.01 * estimates).all()
    assert float(r.max_error()) == pytest.approx(errors.max(), rel=0.01)


@pytest.mark.parametrize("size", [1e-6, 1, 100])
def test_the_estimate_of_a_relative_fit_does_not_depend_on_the_unit_of_the_values(size):
    r = minimax_approximation(lambda x: size * math.exp(x), domain=(-1, 1), degrees=(2, 1), weights="relative")
    shares = abs(r(DENSE) - size * np.exp(DENSE)) / r.error_estimate(DENSE)
    assert 0.4 < shares.max() < 1.01


def test_a_relative_tolerance_does_not_depend_on_the_range_of_the_values():
    fit = partial(minimax_approximation, lambda x: 1000 + math.exp(x), domain=(-1, 1), weights="relative")
    assert fit(tol=2 * fit(degrees=(2, 2)).best_error_bounds()[1]).degrees() == (2, 2)


@MAY_STAY_OPEN
def test_a_collapsing_denominator_is_not_blamed_on_the_nodes():
    nodes = np.random.default_rng(308).uniform(0, 1, (60, 2))
    values = np.exp(-6.434045339347605 / 3 * nodes[:, 0] - nodes[:, 1]) * np.where(np.arange(60) == 22, 1e-6, 1)
    r = minimax_approximation(nodes, values, weights="relative", degrees=(3, 2))
    assert float(r.best_error_bounds()[1]) == pytest.approx(abs(r(nodes) / values - 1).max(), rel=1e-3)
