"""Bursts of the brain's own rhythm at a light's frequency, as a part of rest.

For a second or so, alpha can be as coherent as any response. But it has no harmonics in step with
the light, and does not last. So what a burst explains is no evidence until it has outlasted one.
"""

from collections.abc import Sequence

import numpy as np

from decoder.fused.whitening import Complex
from decoder.recording import Array

_BAND_HZ = (7.0, 14.5)
_LONGEST = 12
# Chances in each step: of a burst beginning at rest, and of it ending early.
_BEGIN, _END = 0.005, 0.05
# At alpha's own frequencies closed eyes give one burst upon another, with this chance.
_AGAIN, _AGAIN_BELOW_HZ = 0.95, 12.5


class Bursts:
    """The forward algorithm's states for bursts, by their age and their light."""

    def __init__(self, targets_hz: Sequence[float]) -> None:
        self._lights = np.flatnonzero([_BAND_HZ[0] < hz < _BAND_HZ[1] for hz in targets_hz])
        self._again = _AGAIN * (np.take(targets_hz, self._lights) < _AGAIN_BELOW_HZ)
        self._entries, self._runs = np.zeros((2, _LONGEST, len(self._lights)))

    def forget(self) -> None:
        self._entries[:], self._runs[:] = 0.0, 0.0

    def advance(
        self, rest: float, sums: Complex, lengths: Array, variances: Array
    ) -> tuple[float, float]:
        """Take a step. Return what rest gains in probability, and the bursts' unscaled total.

        Args:
            sums: (ages, targets, harmonics, axes): the coefficients, summed over ``lengths``.
            variances: The response's. A burst that has its very pattern is the worst case.
        """
        sums, lengths = sums[:_LONGEST, self._lights, 0], lengths[:_LONGEST]
        variances = variances[self._lights, 0]
        ended = _END * self._runs[:-1].sum(axis=0) + self._runs[-1]
        self._entries[1:] = (1 - _END) * self._entries[:-1]
        self._entries[0] = _BEGIN * rest + self._again * ended
        widening = 1 + lengths * variances
        logs = ((sums * sums.conj()).real * variances / widening - np.log(widening)).sum(axis=2)
        self._runs = self._entries * np.exp(np.minimum(logs, 300.0))
        return float(ended.sum() - self._entries[0].sum()), float(self._runs.sum())

    def scale(self, total: float) -> None:
        self._entries /= total
        self._runs /= total
