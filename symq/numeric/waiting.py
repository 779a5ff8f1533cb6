"""The distributions of the wait and of the time in the system, first come, first served."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symq.numeric.poisson import poisson_window, reach

Tail = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class ExponentialWait:
    """With probability `p_wait` the wait is exponential at the rate `drain`; otherwise it is 0."""

    p_wait: float
    drain: float
    service: float

    def wait_tail(self, times: np.ndarray) -> np.ndarray:
        return self.p_wait * np.exp(-self.drain * times)

    def sojourn_tail(self, times: np.ndarray) -> np.ndarray:
        slower, gap = min(self.drain, self.service), abs(self.drain - self.service)
        overlap = -np.expm1(-gap * times) / gap if gap else times  # smooth as the two rates meet
        return np.exp(-self.service * times) + self.p_wait * self.service * overlap * np.exp(-slower * times)


@dataclass(frozen=True)
class ErlangWait:
    """With probability `phases[k]` the wait lasts k departures from the busy servers."""

    phases: np.ndarray
    servers: float
    service: float

    @cached_property
    def _waiting(self) -> np.ndarray:
        """The probability of still waiting after each number of departures."""
        return np.append(np.cumsum(self.phases[::-1])[::-1][1:], 0.0)

    @cached_property
    def _in_service(self) -> np.ndarray:
        """The same for being in service. Each departure from then on is one's own with probability 1/c."""
        from scipy.signal import lfilter

        return lfilter([1.0], [1.0, 1 / self.servers - 1], self.phases)

    def wait_tail(self, times: np.ndarray) -> np.ndarray:
        return self._mixed(times, self._waiting, 0.0)

    def sojourn_tail(self, times: np.ndarray) -> np.ndarray:
        return self._mixed(times, self._waiting + self._in_service, 1 - 1 / self.servers)

    def _mixed(self, times: np.ndarray, present: np.ndarray, ratio: float) -> np.ndarray:
        """The mean of `present` over a Poisson number of departures. Past its end it falls by `ratio` a step."""
        last = present.size - 1

        def at(time: float) -> float:
            mean = self.servers * self.service * time
            if mean - reach(mean) > last and ratio ** (mean - reach(mean) - last) < 1e-30:
                return 0.0
            first, weights = poisson_window(mean)
            counts = first + np.arange(weights.size)
            return float(weights @ (present[np.minimum(counts, last)] * ratio ** np.maximum(counts - last, 0)))

        return np.array([at(time) for time in times.flat]).reshape(times.shape)


def entering_shares(up: np.ndarray, down: np.ndarray) -> np.ndarray:
    """The share of entering customers who find each state, from the rates up from it and back down to it."""
    steps = np.log(up[1:]) - np.log(down[:-1])
    peak = int(np.concatenate([[0.0], np.cumsum(steps)]).argmax())  # add up from here, where rounding matters most
    shares = np.exp(np.concatenate([-np.cumsum(steps[:peak][::-1])[::-1], [0.0], np.cumsum(steps[peak:])]))
    return shares / shares.sum()


def quantile(tail: Tail, share: float, scale: float) -> float:
    """The least time by which that share is done. `scale` is a first guess."""
    from scipy.optimize import brentq

    def excess(time: float) -> float:
        return float(tail(np.array(time))) - (1 - share)

    if share == 0 or excess(0.0) <= 0:
        return 0.0
    while excess(scale) > 0:
        scale *= 2
    return float(brentq(excess, 0.0, scale, xtol=math.ulp(scale), rtol=1e-14, maxiter=500))
