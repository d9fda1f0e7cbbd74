"""Bursts of the brain's own rhythm at a light's frequency, as a part of rest.

For a second or so, alpha can be as coherent as any response. But it has no harmonics in step with
the light, and does not last. So what a burst explains is no evidence until it has outlasted one.
"""

import numpy as np

from decoder.fused.whitening import Complex
from decoder.recording import Array

BAND_HZ = (7.0, 14.5)
LONGEST_BURST = 12
# Chances in each step: of a burst beginning at rest, and of it ending early.
_BEGIN, _END = 0.005, 0.05


class Bursts:
    """The forward algorithm's states for bursts, by their age and their light."""

    def __init__(self, count: int) -> None:
        self._entries, self._runs = np.zeros((2, LONGEST_BURST, count))

    def advance(
        self, rest: float, sums: Complex, lengths: Array, variances: Array
    ) -> tuple[float, float]:
        """Take a step. Return what rest gains in probability, and the bursts' unscaled total.

        Args:
            sums: (ages, lights, axes): the coefficients at each fundamental, summed over the age.
        """
        ended = _END * self._runs[:-1].sum() + self._runs[-1].sum()
        self._entries[1:] = (1 - _END) * self._entries[:-1]
        self._entries[0] = _BEGIN * rest
        widening = 1 + lengths * variances
        logs = ((sums * sums.conj()).real * variances / widening - np.log(widening)).sum(axis=2)
        self._runs = self._entries * np.exp(np.minimum(logs, 300.0))
        return float(ended - self._entries[0].sum()), float(self._runs.sum())

    def scale(self, total: float) -> None:
        self._entries /= total
        self._runs /= total
