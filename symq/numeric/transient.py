"""The state probabilities of a birth-death chain over time, by uniformization.

The chain is cut to a window of states round the start, and whatever leaves the window is counted as lost. No
probability is then too high, and none is too low by more than the loss. The window grows until that is negligible.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from symq.errors import NoClosedFormError
from symq.numeric.poisson import poisson_window, reach

TOLERANCE = 1e-12
Rates = Callable[[int, int], tuple[np.ndarray, np.ndarray]]  # the rates up and down in the states low..high
_MOST_WORK = 5e9  # in passes over one state; some tens of seconds
_STEP_WORK = 2000  # what a step costs beyond its states
_MOST_DENSE = 1100
_MOST_JUMPS = 1e15  # past this, a step is too short for the slowest rates to show in it


def probabilities(rates: Rates, start: int, states: np.ndarray, times: np.ndarray) -> np.ndarray:
    """P(N(time) = state) for arrays of one shape, each within TOLERANCE but for rounding."""
    width = 32
    while True:
        low, high = max(0, start - width), start + width
        found, lost = _Window(*rates(low, high), start - low).solve(states - low, times)
        if lost <= TOLERANCE:
            return found
        width *= 2


class _Window:
    """The states that the start can reach, between two that absorb what leaves."""

    def __init__(self, up: np.ndarray, down: np.ndarray, start: int) -> None:
        first = max([0, *np.flatnonzero(down[: start + 1] == 0)])
        last = min([up.size - 1, *(start + np.flatnonzero(up[start:] == 0)[:1])])
        up, down = (np.pad(rate[first : last + 1], 1) for rate in (up, down))
        self.shift, self.start = 1 - first, start + 1 - first
        self.rate = float((up + down).max()) or 1.0
        self.up, self.down, self.stay = up / self.rate, down / self.rate, (self.rate - (up + down)) / self.rate
        self.one_way = not down.any()

    def solve(self, states: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, float]:
        """The probabilities, and the most that any of them can lack."""
        size, places = self.up.size, states + self.shift
        inside, found = (places > 0) & (places < size - 1), np.zeros(times.shape)
        exact = self.one_way and bool((places < size - 1).all())  # what has left can't come back
        now, lost = np.zeros(size), 0.0
        now[self.start] = 1.0
        moments = np.unique(times)
        gaps = self.rate * np.diff(moments, prepend=0.0)
        if not sum(min(self._costs(gap)) for gap in gaps) <= _MOST_WORK:
            raise NoClosedFormError(
                "The chain makes too many jumps by this time, or spreads over too many states, to be followed to "
                f"{TOLERANCE:g}. Ask for an earlier time, or give it a capacity."
            )
        for moment, gap in zip(moments, gaps, strict=True):
            stepping, squaring = self._costs(gap)
            now = self._stepped(now, gap) if stepping <= squaring else now @ self._squared(gap)
            wanted = inside & (times == moment)
            found[wanted] = now[places[wanted]]
            if (lost := 0.0 if exact else now[0] + now[-1]) > TOLERANCE:
                break
        return found, lost

    def _costs(self, jumps: float) -> tuple[float, float]:
        size = self.up.size
        fits = size <= _MOST_DENSE and jumps <= _MOST_JUMPS
        squaring = (size**3 / 60 + _STEP_WORK) * math.log2(jumps + 2) + 60 * (size**2 + _STEP_WORK)
        return (jumps + reach(jumps)) * (size + _STEP_WORK), squaring if fits else math.inf

    def _stepped(self, now: np.ndarray, jumps: float) -> np.ndarray:
        """Each row after a Poisson number of steps with that mean."""
        first, weights = poisson_window(jumps)
        total = np.zeros_like(now)
        for count in range(first + weights.size):
            if count >= first:
                total += weights[count - first] * now
            moved = now * self.stay
            moved[..., 1:] += now[..., :-1] * self.up[:-1]
            moved[..., :-1] += now[..., 1:] * self.down[1:]
            now = moved
        return total / total.sum(axis=-1, keepdims=True)

    def _squared(self, jumps: float) -> np.ndarray:
        """The transition matrix of a long time, from that of a short one."""
        doublings = math.ceil(math.log2(jumps + 1))
        matrix = self._stepped(np.eye(self.up.size), math.ldexp(jumps, -doublings))
        for _ in range(doublings):
            matrix[matrix < 1e-150] = 0  # products that underflow are slow
            matrix = matrix @ matrix
            matrix /= matrix.sum(axis=1, keepdims=True)  # or rounding would double each time
        return matrix
