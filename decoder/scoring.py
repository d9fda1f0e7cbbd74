"""How well a run of decisions followed the cues. Importing this loads only NumPy."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from decoder.recording import REST, Trial

REACTION_S, SETTLED_S = 1.0, 3.0
# A trial is judged on its last 1.4 s of 5, so that a 2.6 s window sees the EEG from 1 s on.
_JUDGED_SHARE = 0.28


class Step(Protocol):
    """What scoring needs of a decision."""

    @property
    def time_s(self) -> float: ...
    @property
    def confidences(self) -> Sequence[float]: ...


@dataclass(frozen=True)
class Tally:
    """The counts behind the control figures. Tallies of several runs add up."""

    latencies_s: tuple[float, ...] = ()
    wrong_trials: int = 0
    held_steps: int = 0
    settled_steps: int = 0
    false_commands: int = 0
    rest_s: float = 0.0
    moving_steps: int = 0
    rest_steps: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def figures(self) -> dict[str, float]:
        """Return the figures of docs/decoder.md; one with nothing to count is NaN."""
        trials = len(self.latencies_s)
        return {
            "hit": _share(sum(map(math.isfinite, self.latencies_s)), trials),
            "wrong": _share(self.wrong_trials, trials),
            "held": _share(self.held_steps, self.settled_steps),
            "false_per_min": _share(60 * self.false_commands, self.rest_s),
            "moving_at_rest": _share(self.moving_steps, self.rest_steps),
            "latency_s": float(np.median(self.latencies_s)) if trials else math.nan,
            "trials": trials,
            "rest_min": self.rest_s / 60,
        }


def _share(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def tally_control(times_s: ArrayLike, commands_hz: ArrayLike, trials: Iterable[Trial]) -> Tally:
    """Count one run's commands against its cues. A miss has an infinite latency."""
    times, commands = np.asarray(times_s, dtype=float), np.asarray(commands_hz, dtype=float)
    starts = (commands != REST) & (commands != np.r_[REST, commands[:-1]])
    total, rested_until_s = Tally(), None
    for trial in sorted(trials, key=lambda trial: trial.onset_s):
        end_s = trial.onset_s + trial.duration_s
        until_end = times <= end_s
        if trial.target_hz == REST:
            begin_s = trial.onset_s + REACTION_S if rested_until_s is None else rested_until_s
            resting = until_end & (times > begin_s)
            total += Tally(
                false_commands=int(starts[resting].sum()),
                rest_s=max(end_s - begin_s, 0.0),
                moving_steps=int((commands[resting] != REST).sum()),
                rest_steps=int(resting.sum()),
            )
            rested_until_s = end_s
            continue
        rested_until_s = None
        cued = commands == trial.target_hz
        right = times[until_end & (times > trial.onset_s) & cued]
        settled = until_end & (times > trial.onset_s + min(SETTLED_S, 0.6 * trial.duration_s))
        reacted = until_end & (times > trial.onset_s + REACTION_S)
        total += Tally(
            latencies_s=(float(right[0]) - trial.onset_s if len(right) else math.inf,),
            wrong_trials=int((starts & reacted & ~cued).any()),
            held_steps=int(cued[settled].sum()),
            settled_steps=int(settled.sum()),
        )
    return total


def classify_trials(decisions: Sequence[Step], trials: Iterable[Trial]) -> list[int]:
    """Return each trial's class (0 is rest): the most confident one, on average, near its end."""
    times_s = np.array([decision.time_s for decision in decisions])
    confidences = np.array([decision.confidences for decision in decisions])
    classes = []
    for trial in trials:
        end_s = trial.onset_s + trial.duration_s
        judged = (times_s > end_s - _JUDGED_SHARE * trial.duration_s) & (times_s <= end_s)
        classes.append(int(confidences[judged].mean(axis=0).argmax()) if judged.any() else 0)
    return classes


def wilson_interval(successes: float, count: int) -> tuple[float, float]:
    """Return the 95 % interval of a share."""
    if not count:
        return 0.0, 1.0
    z2 = 1.96**2
    centre = (successes + z2 / 2) / (count + z2)
    reach = math.sqrt(z2 * (successes * (count - successes) / count + z2 / 4)) / (count + z2)
    return max(centre - reach, 0.0), min(centre + reach, 1.0)


def bits_per_min(accuracy: float, *, classes: int, decision_s: float) -> float:
    """Return Wolpaw's information transfer rate, which is 0 at chance and below."""
    if not (accuracy > 1 / classes and decision_s > 0):
        return 0.0
    bits = math.log2(classes) + accuracy * math.log2(accuracy)
    if accuracy < 1:
        bits += (1 - accuracy) * math.log2((1 - accuracy) / (classes - 1))
    return 60 * bits / decision_s
