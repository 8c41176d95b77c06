"""
A stable fit of a given order, and the choice of the order.

An open order grows by pairs of poles where the error is largest, and then loses the poles that matter least. Orders
are compared by Schwarz's criterion [Sch1978]_. The rules for where a pair starts and when to stop are our own.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..choice.order_search import OrderSearch
from ..fit import schwarz_criterion
from .guard import FAR_BETTER, INSISTENCE, QUICK_STEPS, StableFit, best_guarded_fit
from .response import Response, order_of
from .vector_fitting import starting_poles, vector_fitting

#: With the order left open, this error is small enough, relative to the data. No measurement is more accurate.
EXACT = 1e-8
#: Few measurements are more accurate than this share of the data, so a fit that reaches it needs no excuse.
FINE = 1e-4
_FITTING_STEPS = 12
# The highest order, and the steps, of the fit that may have unstable poles.
_FREE_ORDER, _FREE_STEPS = 20, 8
# Errors above this do not feel the last bits of the data, so a search takes the coarse ones.
_COARSE = 1e-5
# A new pair is damped by so many spacings of the samples, so that it reaches its neighbours and can move.
_NEW_DAMPING = 2
# Pairs that are added together keep this part of their share of the samples between them, or all would take one peak.
_APART = 1 / 4
# From this order on, and from its multiples, a step adds one more pair, so that high orders take few steps.
_STRIDE = 12
# Growth ends when so many more poles, or one in so many, have not lowered the criterion by this factor.
_PATIENCE, _PART_OF_THE_ORDER, _WORTHWHILE = 8, 3, 1.1
# An error is a plateau, as of a long delay, if it is this many times its noise. There, any such gain is worthwhile.
_SMOOTH, _WORTHWHILE_ON_A_PLATEAU = 5, 1.01
# Sharp peaks pass for noise in part. So a lower multiple will do for an error above this share of the data, as
# long as the criterion falls at all.
_PEAKED, _LARGE = 2, 0.01
# The cost of a step grows as the cube of the order, so growth ends here.
_HIGHEST_ORDER = 200
# Points that belong to the other kind of time would take it there, for a fit that is of no use.
_HIGHEST_IN_DOUBT = 12


def unstable_rival(response: Response, best: StableFit) -> StableFit | None:
    """
    Return a fit with unstable poles and a far smaller error than ``best``, or ``None`` if none is found.

    Its order is at most that of ``best``, or 2.
    """
    order = min(max(2, best.order), _FREE_ORDER, response.most_poles // 2)
    if best.is_exact or not order:
        return None
    poles = vector_fitting(response, starting_poles(response, order).astype(complex), _FREE_STEPS, is_stable=False)
    rival = StableFit.measured(response, response.fitted(poles))
    # No fit can do better than to leave only noise, so for one that does a smaller gain counts.
    factor = INSISTENCE if rival.rms_error < INSISTENCE * rival.noise else FAR_BETTER
    return rival if factor * rival.rms_error < best.rms_error and (poles.real > 0).any() else None


def imitates_unstable_poles(response: Response, best: StableFit) -> bool:
    """Return whether a fit of lower order is as accurate as ``best``, but only as long as some poles are unstable."""
    if (order := min(best.order - 2, _FREE_ORDER)) < 1:
        return False
    poles = vector_fitting(response, starting_poles(response, order).astype(complex), _FREE_STEPS, is_stable=False)
    free, mirrored = (
        StableFit.measured(response, response.fitted(p)) for p in (poles, 1j * poles.imag - abs(poles.real))
    )
    return bool(max(free.rms_error, EXACT) <= min(max(best.rms_error, EXACT), mirrored.rms_error / FAR_BETTER))


def _is_coarse(response: Response, fit: StableFit) -> bool:
    return bool(fit.rms_error > _COARSE * max(1, response.size))


def of_order(response: Response, order: int) -> StableFit:
    """Return the best fit that is found of an order."""
    found = _from_two_starts(response.coarse, order)
    return found if _is_coarse(response, found) else _from_two_starts(response, order)


def _from_two_starts(response: Response, order: int) -> StableFit:
    """Return the better fit from two starts, since on noisy data vector fitting may end in a poor local minimum."""
    poles = starting_poles(response, order).astype(complex)
    found = best_guarded_fit(response, vector_fitting(response, poles, _FITTING_STEPS) if order else poles)
    if not order or (found.rms_error <= EXACT and not found.is_suspect):
        return found
    # Each of these broad resonances reaches to its neighbours.
    broad = np.where(poles.imag > 0, 1j * poles.imag - np.ptp(response.frequencies) / order, poles)
    other = best_guarded_fit(response, broad, is_quick=True)
    other = best_guarded_fit(response, other.linear.poles) if other.rms_error < INSISTENCE * found.rms_error else other
    return min(found, other, key=lambda fit: fit.cost)


def _with_more_pairs(response: Response, last: StableFit, pairs: int) -> StableFit:
    """Return a fit with so many more pairs of poles, which start where the error is largest."""
    errors, frequencies, new = (response.errors(last.linear) ** 2).sum(axis=1), abs(response.points), []
    ranks = np.argsort(np.argsort(frequencies))
    for _ in range(pairs):
        worst = errors.argmax()
        frequency = np.clip(frequencies[worst], *response.frequencies[[0, -1]])
        new.append(1j * frequency - _NEW_DAMPING * response.spacing(frequency))
        errors = errors * (abs(ranks - ranks[worst]) > len(ranks) * _APART / pairs)
    poles = np.concatenate([last.linear.poles, new])
    moved = best_guarded_fit(response, vector_fitting(response, poles, QUICK_STEPS), is_quick=True)
    if moved.cost < last.cost:
        return moved
    # Vector fitting is no descent, but variable projection from the old poles is.
    return min(moved, best_guarded_fit(response, poles, is_quick=True), key=lambda fit: fit.cost)


def _pruned(response: Response, last: StableFit, drop: int) -> StableFit:
    """Return a fit without the pole that matters least. A pair gives way to a real pole if the order drops by 1."""
    poles = last.linear.poles
    choices = [np.delete(poles, index) for index in range(len(poles))]
    choices = [
        np.append(rest, [-abs(p)] * (last.order - order_of(rest) - drop))
        for rest, p in zip(choices, poles)
        if last.order - order_of(rest) >= drop
    ]
    if not choices:
        return _from_two_starts(response, last.order - drop)
    rest = min(choices, key=lambda rest: response.fitted(rest).norm)
    starts = [rest, vector_fitting(response, rest, QUICK_STEPS)] if len(rest) else [rest]
    return best_guarded_fit(response, min(starts, key=lambda start: response.fitted(start).norm))


class OpenOrder(OrderSearch[StableFit]):
    """
    The search for the order of a stable fit.

    It adds poles until the largest error is allowed or Schwarz's criterion stops falling, and then prunes those that
    were not needed.
    """

    def __init__(self, response: Response, is_doubtful: bool = False) -> None:
        super().__init__()
        self.highest = _HIGHEST_IN_DOUBT if is_doubtful else _HIGHEST_ORDER
        self.response, self.allowed, self.most = response, response.problem.tolerance, response.most_poles
        self.exact = max(EXACT, response.problem.rounding)

    def _data_for(self, fit: StableFit) -> Response:
        """Return the response with its last bits rounded off, or in full if ``fit`` is accurate enough to need them."""
        return self.response.coarse if _is_coarse(self.response, fit) else self.response

    def _score(self, fit: StableFit) -> float:
        """Return Schwarz's criterion, by which an order that only fits the noise gains nothing."""
        return float(schwarz_criterion(max(self.exact, fit.rms_error) * fit.price, fit.order, self.most + 1))

    def rising(self) -> Iterator[StableFit]:
        yield of_order(self.response, int(self.response.zero is not None))
        while (last := self.tried[-1]).order + 2 <= min(self.most, self.highest):
            pairs, data = min(1 + last.order // _STRIDE, (self.most - last.order) // 2), self._data_for(last)
            fit = _with_more_pairs(data, last, pairs)
            yield fit if self._data_for(fit) is data else _with_more_pairs(self.response, last, pairs)

    def _is_accurate(self, fit: StableFit) -> bool:
        return bool(fit.rms_error <= self.exact if self.allowed is None else fit.error <= self.allowed)

    def is_enough(self, fit: StableFit) -> bool:
        return self._is_accurate(fit) and not fit.is_suspect

    def has_stalled(self) -> bool:
        last = self.tried[-1]
        # A user who names a tolerance expects it to be reachable, so the wait is twice as long.
        wait = max(_PATIENCE, last.order // _PART_OF_THE_ORDER) * (1 if self.allowed is None else 2)
        earlier = [fit for fit in self.tried if fit.order <= last.order - wait]
        if not earlier or min(map(self._score, earlier)) >= _WORTHWHILE * min(map(self._score, self.tried)):
            return False
        is_falling = _WORTHWHILE_ON_A_PLATEAU * last.rms_error < min(fit.rms_error for fit in earlier)
        has_gained = self._score(last) < min(map(self._score, earlier))
        multiple = _PEAKED if has_gained and last.rms_error > _LARGE * self.response.size else _SMOOTH
        is_on_a_plateau = is_falling and last.rms_error > multiple * last.noise and not last.is_suspect
        return not is_on_a_plateau or unstable_rival(self.response, last) is not None

    def settled(self) -> StableFit:
        tried = self.tried
        # A suspect fit that meets a tolerance is better than one that does not.
        is_enough = self.is_enough if self.is_enough(tried[-1]) or self.allowed is None else self._is_accurate
        best = next(filter(is_enough, tried), None) or min(tried, key=self._score)
        response = self._data_for(best)
        best = min(best, best_guarded_fit(response, best.linear.poles), key=lambda fit: (not is_enough(fit), fit.cost))
        bound = self._score(best)
        will_do: Callable[[StableFit], bool] = is_enough if is_enough(best) else lambda fit: self._score(fit) <= bound
        best = next(filter(will_do, [fit for fit in tried if fit.order < best.order]), best)
        for drop in (2, 1):
            while best.order - drop >= tried[0].order and will_do(smaller := _pruned(response, best, drop)):
                best = smaller
        return best
