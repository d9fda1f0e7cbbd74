"""From the two kinds of evidence to confidences, and from those to commands."""

import math
from collections.abc import Sequence

import numpy as np

from decoder.fused.whitening import STEP_S
from decoder.recording import Array

# R-MDWM reads band power, which muscle has too, so its say is bounded.
_MDWM_BOUND = 4.0
# Coherence's own log odds, which lie near -6 at rest, must pass one to start and the other to end.
START_NATS, _RELEASE_NATS = -0.5, -1.0
# A command that has just ended needs this much more to start again, or the arm would stutter.
_RESTART_NATS, _RESTART_STEPS = 2.0, round(2.0 / STEP_S)


def mdwm_evidence(squared_distances: Array) -> Array:
    """Return how much nearer each target's mean is than rest's, bounded."""
    nearer = squared_distances[..., :1] - squared_distances[..., 1:]
    return _MDWM_BOUND * np.tanh(nearer / _MDWM_BOUND)


def fuse(coherence: Array, mdwm: Array, weights: Array) -> Array:
    """Return the probabilities of rest and of each target, along the last axis."""
    logits = weights[0] * coherence + weights[1] * mdwm + weights[2]
    logits = np.concatenate([np.zeros((*logits.shape[:-1], 1)), logits], axis=-1)
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=-1, keepdims=True))


def log_odds(probability: float) -> float:
    return math.log(max(probability, 1e-15) / max(1 - probability, 1e-15))


class CommandRule:
    """Starts a command on the fused confidence, and ends it on coherence alone.

    R-MDWM's window is too long to end a command in time, and it cannot start one by itself.
    ``strength`` is the latest step's log odds for a start, to compare with the threshold's.
    """

    def __init__(self, threshold: float) -> None:
        self._threshold = log_odds(threshold)
        self._steps = 0
        self._ended: dict[int, int] = {}
        self.command = 0
        self.strength = -math.inf

    def interrupt(self) -> None:
        """Take a step whose EEG cannot be judged."""
        self._steps += 1
        self._switch(0)

    def step(self, confidences: Sequence[float], coherence: Sequence[float]) -> int:
        """Take the confidences (rest first) and the targets' log odds; return the command."""
        self._steps += 1
        if self.command:
            others = [0.0, *coherence]
            if others.pop(self.command) - max(others) < _RELEASE_NATS:
                self._switch(0)
        best = max(range(1, len(confidences)), key=confidences.__getitem__)
        coherent = coherence[best - 1] > START_NATS
        self.strength = log_odds(confidences[best]) if coherent else -math.inf
        if self._steps - self._ended.get(best, -_RESTART_STEPS) < _RESTART_STEPS:
            self.strength -= _RESTART_NATS
        if best != self.command and self.strength > self._threshold:
            self._switch(best)
        return self.command

    def _switch(self, command: int) -> None:
        self._ended[self.command] = self._steps
        self.command = command
