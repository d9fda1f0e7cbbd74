"""The five numbers that the default decoder learns from other people."""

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


# As `exobci library build --weights` prints them for the exoskeleton dataset's nine subjects.
SHIPPED = Weights(coherence=1.003, mdwm=0.54, bias=3.276, one_a_minute=2.212, tail=1.025)
