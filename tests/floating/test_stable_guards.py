"""Each stage of a stable fit does its part, and a fit that is poor or has a high gain warns."""

from dataclasses import replace

import numpy as np
import pytest
from doctest_environment import CDF
from scipy.optimize import least_squares

from sage_fitz import ApproximationWarning, rational_approximation, stable_approximation
from sage_fitz._floating.forms.roots.one_variable import OneVariable
from sage_fitz._floating.problem.posing import pose_values
from sage_fitz._floating.stable import guard, orders
from sage_fitz._floating.stable.response import LinearFit, Response
from sage_fitz._floating.stable.variable_projection import pole_variable_projection
from sage_fitz._floating.stable.vector_fitting import starting_poles, vector_fitting
from sage_fitz._recurrence.engine import scalars_of

S = 1j * np.linspace(0.1, 10, 150)
POLES = np.array([-1, -0.2 + 3j, -0.4 + 7j])
VALUES = 1 / (S + 1) + 2 / ((S + 0.2) ** 2 + 9) + S / ((S + 0.4) ** 2 + 49)
EVERYWHERE = 1j * np.concatenate([np.linspace(0, 12, 20001), np.geomspace(12, 1e9, 999)])


def noise(seed):
    return np.random.default_rng(seed).normal(size=(150, 2)) @ [1, 1j]


def response(values):
    return Response.of(pose_values(S[None], values.reshape(len(S), -1).T, np.ones(len(S)), scalars_of(CDF), 0))


def gain(r, values):
    return abs(r(EVERYWHERE)).max() / abs(values).max()


def test_variable_projection_takes_displaced_poles_home():
    start = np.array([-2, -0.5 + 3.3j, -1 + 6.5j])
    assert pole_variable_projection(response(VALUES), start, np.zeros(3), 40).poles == pytest.approx(POLES, abs=1e-6)


def test_variable_projection_keeps_the_floor_on_the_damping():
    assert pole_variable_projection(response(VALUES), POLES - 1, np.full(3, 0.3), 40).poles[1].real == pytest.approx(
        -0.3
    )


@pytest.mark.parametrize("seed", range(4))
def test_no_step_of_variable_projection_raises_the_error(seed):
    data, start = response(VALUES + noise(seed) / 10), np.array([-9, -0.05 + 1j, -0.05 + 9j])
    errors = [np.linalg.norm(pole_variable_projection(data, start, np.zeros(3), steps).residuals) for steps in range(8)]
    assert (np.diff(errors) < 1e-9).all()


@pytest.mark.parametrize("weights", [np.ones(150), 1 + S.imag], ids=["plain", "weighted"])
def test_a_fit_of_too_low_an_order_is_a_minimum_for_scipy(weights):
    values = np.exp(-S) / (S + 1)

    def residuals(c):
        errors = weights * (np.polyval(c[:4], S) / np.polyval([1, *c[4:]], S) - values)
        return np.concatenate([errors.real, errors.imag])

    with pytest.warns(ApproximationWarning, match="explains"):
        r = stable_approximation(S, values, degrees=(3, 3), weights=weights)
    a, b = (np.array(side.list()[::-1], complex).real for side in (r.numerator(), r.denominator()))
    start = np.concatenate([a, b[1:]]) / b[0]
    assert np.linalg.norm(residuals(start)) < 1.001 * np.linalg.norm(least_squares(residuals, start).fun)


def test_vector_fitting_finds_the_poles_that_many_outputs_share():
    """All outputs but one are 0, so the few combinations that are used must be the right ones."""
    data = response(np.outer(VALUES, np.eye(12)[5]))
    found = vector_fitting(data, starting_poles(data, 5), 12)
    assert sorted(found, key=abs) == pytest.approx(list(POLES), abs=1e-6)


def test_vector_fitting_mirrors_unstable_poles_and_keeps_them_off_the_axis():
    data = response(1 / ((S - 0.2) ** 2 + 9))
    assert vector_fitting(data, starting_poles(data, 2), 12) == pytest.approx([-0.2 + 3j], abs=1e-6)
    data = response(1 / (S * S + 9))
    assert vector_fitting(data, starting_poles(data, 2), 12).real < -1e-14


@pytest.mark.parametrize(
    ("poles", "coefficients"),
    [([-1e-3 + 3.02j], [1, 0, 0]), ([-0.5 + 0j], [1, 0]), ([-1e3 + 0j], [-1e3, 1]), ([-1 + 200j], [1, 1, 0])],
    ids=["between the samples", "at 0", "at infinity", "beyond the band"],
)
def test_the_peak_is_that_of_dense_sampling(poles, coefficients):
    data, fit = response(VALUES), LinearFit(np.array(poles), np.array(coefficients)[:, None], None, None)
    points = np.concatenate([EVERYWHERE, 1j * np.linspace(190, 210, 2001), [3.02j]])
    highest = abs(data.basis(points, fit.poles) @ fit.coefficients).max()
    assert data.peak(fit)[0] == pytest.approx(highest / abs(VALUES).max(), rel=0.05)


# Its resonance lies beyond the band, and is 300 times as high as any sample.
HIDDEN = 1 / ((S + 0.02) ** 2 + 400)


@pytest.mark.parametrize("options", [{"degrees": (2, 2)}, {"degrees": (4, 4)}, {}, {"tol": 1e-3}], ids=str)
def test_the_guard_gives_way_to_a_gain_that_the_data_determine(options):
    r = stable_approximation(S[::3], HIDDEN[::3], **options)
    assert r(20j) == pytest.approx(1 / ((20j + 0.02) ** 2 + 400), rel=1e-6)


@pytest.mark.parametrize("options", [{"degrees": (2, 2)}, {"degrees": (4, 4)}, {}, {"tol": 1e-3}], ids=str)
def test_a_gain_that_only_bends_a_wrong_model_is_reported(options):
    with pytest.warns(ApproximationWarning, match="the gain rises to .* do not confirm"):
        assert gain(stable_approximation(S[::3], S[::3] ** 2, **options), S[::3] ** 2) > 30


@pytest.mark.filterwarnings("ignore:the data are passive")
@pytest.mark.parametrize("seed", range(3))
def test_noise_that_hides_a_high_gain_gets_a_moderate_one(seed):
    values = HIDDEN + 3e-4 * noise(seed)
    assert gain(stable_approximation(S, values, degrees=(6, 6)), values) < 30


def unguarded(data, poles, *arguments, **options):
    return guard.StableFit.measured(data, data.fitted(poles))


def test_a_suspect_gain_must_buy_a_smaller_error():
    fit = unguarded(response(VALUES), POLES + 0.1)
    assert replace(fit, errors=5 * fit.errors, peak=2).cost < replace(fit, peak=1e4).cost
    assert replace(fit, errors=50 * fit.errors, peak=2).cost > replace(fit, peak=1e20).cost


@pytest.mark.parametrize("seed", range(3))
def test_spare_poles_make_no_resonance_between_noisy_samples(seed):
    r = stable_approximation(S, VALUES + noise(seed) / 100, degrees=(15, 15))
    assert all(-pole.real() > 0.4 * abs(S[1] - S[0]) for pole in r.poles() if pole.imag())


def test_data_that_insist_get_a_resonance_narrower_than_their_spacing():
    r = stable_approximation(S, 1 / ((S + 0.005) ** 2 + 9), degrees=(2, 2))
    assert r.poles() == pytest.approx([-0.005 - 3j, -0.005 + 3j], abs=1e-6)


def test_the_second_start_makes_up_for_a_poor_first_one(monkeypatch):
    monkeypatch.setattr(orders, "vector_fitting", lambda data, poles, steps: 1e3 * poles.real + 1e3j * poles.imag)
    assert abs(stable_approximation(S, VALUES, degrees=(5, 5))(S) - VALUES).max() < 1e-3


@pytest.mark.parametrize("level", [0, 1e-3])
@pytest.mark.parametrize("seed", range(2))
def test_an_open_order_is_that_of_the_system(level, seed):
    assert stable_approximation(S, VALUES + level * noise(seed)).degrees() == (5, 5)


def test_poles_that_growth_did_not_need_are_pruned(monkeypatch):
    monkeypatch.setattr(orders, "_with_more_pairs", lambda data, last, pairs: orders.of_order(data, 8))
    assert stable_approximation(S, VALUES + noise(0) * 1e-6, tol=1e-4).degrees() == (5, 5)


def test_the_chosen_order_is_improved_once_more(monkeypatch):
    start = np.array([-1.2, -0.25 + 3.05j, -0.5 + 6.9j]) / 10
    monkeypatch.setattr(orders, "_with_more_pairs", lambda data, last, pairs: unguarded(data, start))
    monkeypatch.setattr(orders, "_pruned", lambda data, last, drop: unguarded(data, start[:0]))
    assert abs(stable_approximation(S, VALUES, tol=0.3)(S) - VALUES).max() < 1e-3


def test_a_small_rms_does_not_meet_a_tolerance():
    values = VALUES + 0.05 / ((S + 0.05) ** 2 + 25)
    assert abs(stable_approximation(S, values, tol=0.04)(S) - values).max() < 0.03


@pytest.mark.parametrize("tol", [1e-2, 1e-3, 1e-4])
def test_the_tolerance_bounds_the_largest_error_by_the_range_of_the_values(tol):
    values = 100 + 1 / np.sqrt(S + 0.01)
    assert abs(stable_approximation(S, values, tol=tol)(S) - values).max() < tol * abs(values - 100).max()


def test_a_relative_tolerance_holds_where_the_values_are_small():
    s = 1j * np.geomspace(0.01, 1000, 100)
    assert (
        abs(stable_approximation(s, (s + 1) ** -1.5, tol=1e-3, weights="relative")(s) * (s + 1) ** 1.5 - 1).max() < 1e-3
    )


def test_a_tolerance_below_the_noise_is_reported():
    with pytest.warns(ApproximationWarning, match="no stable fit met tol"):
        stable_approximation(S, VALUES + noise(0) / 100, tol=1e-4)


def test_data_that_no_fit_explains_are_reported():
    with pytest.warns(ApproximationWarning, match="no stable fit of order 2 explains these data"):
        stable_approximation(S, noise(0), degrees=(2, 2))


def test_a_state_space_that_differs_from_the_fit_is_reported(monkeypatch):
    r = rational_approximation(lambda x: 1 / (x + 1) + 1 / (x + 3), domain=(0, 1))
    monkeypatch.setattr(OneVariable, "poles", np.array([-1.0, -3.1]))
    with pytest.warns(ApproximationWarning, match="state space differs from the approximant"):
        r.state_space()


@pytest.mark.parametrize("order", [3, 5])
def test_a_multiple_pole_has_an_accurate_state_space(order):
    r = rational_approximation(S, (S + 2) ** -order)
    a, b, c, d = r.state_space()
    assert (c @ np.linalg.solve(2j * np.eye(len(a)) - a, b) + d)[0, 0] == pytest.approx((2 + 2j) ** -order, rel=1e-10)


def test_fractions_that_cancel_beyond_doubles_are_reported():
    s = 1j * np.logspace(-2, 4, 200)
    values = 1 / ((s + 1) * (s + 2) * (s + 3) * (s + 4))
    assert abs(stable_approximation(s, values, degrees=(3, 4))(s) - values).max() < 1e-10
    with pytest.warns(ApproximationWarning, match="cancel beyond what doubles hold"):
        stable_approximation(s, values, degrees=(3, 4), weights="relative")


@pytest.mark.parametrize("options", [{}, {"degrees": (3, 4)}, {"tol": 1e-6}])
def test_values_of_more_decades_than_doubles_have_digits_are_reported_with_their_relative_error(options):
    s = 1j * np.logspace(-2, 6, 100)
    values = 1 / ((s + 1) * (s + 2) * (s + 3) * (s + 4))
    with pytest.warns(ApproximationWarning, match="cancel beyond what doubles hold.*relative error") as caught:
        r = stable_approximation(s, values, weights="relative", **options)
    reported = float(str(caught[0].message).partition("the largest ")[2].partition(";")[0])
    assert reported == pytest.approx(abs(r(s) / values - 1).max(), rel=0.06)


def test_exact_data_of_barely_unstable_poles_are_not_imitated_in_silence():
    s = 1j * np.linspace(0.1, 5, 100)
    with pytest.warns(ApproximationWarning, match="unstable poles|do not confirm"):
        stable_approximation(s, 1 / (s * s - 1e-4 * s + 2), degrees=(8, 8))


def test_a_sharp_stable_resonance_with_spare_poles_imitates_nothing():
    values = 1 / (S * S + 1e-4 * S + 2)
    assert not orders.imitates_unstable_poles(response(values), orders.of_order(response(values), 6))
    unstable = response(values.conj())
    assert orders.imitates_unstable_poles(unstable, orders.of_order(unstable, 6))


def test_many_like_modes_are_not_taken_for_noise():
    s = 1j * np.linspace(0.1, 48, 1000)
    values = 300 / (s + 1) + sum((-1) ** k * k / (s * s + 0.01 * k * s + k * k) for k in range(1, 43))
    search = orders.OpenOrder(Response.of(pose_values(s[None] / 48, values[None] / 300, s.imag**0, scalars_of(CDF), 0)))
    for fit in search.rising():
        search.tried.append(fit)
        assert not search.has_stalled()
        if fit.order > 30:
            break
