"""The Poisson probabilities that matter, for a mean of any size."""

from __future__ import annotations

import math

import numpy as np


def reach(mean: float) -> float:
    """Further than this from its mean, a Poisson count has a probability below 10⁻²⁵ in all."""
    return 11 * math.sqrt(mean) + 45


def poisson_window(mean: float) -> tuple[int, np.ndarray]:
    """The first count within reach of the mean, and the probabilities from it on.

    They are built outward from the mode and then scaled, so no large logarithms cancel.
    """
    first, mode, last = max(0, int(mean - reach(mean))), int(mean), int(mean + reach(mean))
    below = np.cumprod(np.arange(mode, first, -1.0) / mean)[::-1] if mode else np.empty(0)
    terms = np.concatenate([below, [1.0], np.cumprod(mean / np.arange(mode + 1.0, last + 1))])
    return first, terms / terms.sum()
