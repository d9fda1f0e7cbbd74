"""The ten numbers that the default decoder learns from other people."""

from dataclasses import dataclass

import numpy as np

from decoder.recording import Array
from decoder.settings import CAUTIONS

# False commands in a minute of rest that each caution is set to allow.
FALSE_PER_MIN = dict(zip(CAUTIONS, (0.1, 0.35, 1.0), strict=True))


@dataclass(frozen=True)
class Weights:
    """The logistic model that fuses the evidence, and its false alarms at rest.

    Attributes:
        one_a_minute: The confidence, in log odds, that rest passes once a minute.
        tail: The log odds by which a threshold must rise for e times fewer false commands.
    """

    coherence: float
    mdwm: float
    bias: float
    one_a_minute: float
    tail: float

    def fusion(self) -> Array:
        return np.array([self.coherence, self.mdwm, self.bias])

    def threshold(self, false_per_min: float) -> float:
        """Return the confidence at which rest starts this many commands."""
        return float(1 / (1 + np.exp(self.tail * np.log(false_per_min) - self.one_a_minute)))


# Without calibration, then with. `exobci library build` prints them for the exoskeleton dataset.
SHIPPED = (
    Weights(coherence=0.85, mdwm=0.2, bias=2.5, one_a_minute=2.4, tail=0.7),
    Weights(coherence=0.85, mdwm=0.37, bias=2.45, one_a_minute=2.4, tail=0.7),
)
