"""A recording's evidence step by step, kept so that many weights and thresholds can be tried."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from decoder.fused.rule import CommandRule, fuse
from decoder.fused.scorer import Measurement, Witness
from decoder.model import Model
from decoder.recording import Array


@dataclass(frozen=True)
class Trace:
    """Each step's (steps, targets) evidence, and whether its EEG could be judged."""

    times_s: Array
    coherence: Array
    mdwm: Array
    judged: np.ndarray

    def confidences(self, fusion: Array) -> Array:
        confidences = fuse(self.coherence, self.mdwm, fusion)
        confidences[~self.judged] = np.eye(confidences.shape[1])[0]
        return confidences

    def run_rule(self, fusion: Array, threshold: float) -> tuple[list[int], dict[int, float]]:
        """Return each step's command, and each command's peak log odds by its first step."""
        rule, commands, start = CommandRule(threshold), [], 0
        peaks: dict[int, float] = {}
        columns = (self.confidences(fusion).tolist(), self.coherence.tolist(), self.judged.tolist())
        for step, (confidences, coherence, judged) in enumerate(zip(*columns, strict=True)):
            before = rule.command
            if not judged:
                rule.interrupt()
            elif rule.step(confidences, coherence):
                start = start if rule.command == before else step
                peaks[start] = max(peaks.get(start, rule.strength), rule.strength)
            commands.append(rule.command)
        return commands, peaks


def trace(model: Model, measurements: Iterable[Measurement], *, rate_hz: float) -> Trace:
    witness = Witness(model, rate_hz)
    rows = [
        (
            (each.block.first + len(each.block.samples) - 1) / rate_hz,
            *witness.step(each),
            each.whitened.weight > 0,
        )
        for each in measurements
    ]
    return Trace(*map(np.array, zip(*rows, strict=True)))
