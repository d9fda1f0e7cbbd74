"""The one causal decoder behind control, replay and evaluation."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from decoder.channels import find_channels
from decoder.cleaning import Cleaner
from decoder.electrodes import ElectrodeWatch
from decoder.errors import DecoderError
from decoder.model import Model
from decoder.recording import REST, Array, LightPhase, Recording
from decoder.seam import Block, find_method
from decoder.settings import check_rate

GAP, SETTLING = "gap in the stream", "settling"


@dataclass(frozen=True)
class Decision:
    """One step's outcome.

    Attributes:
        sample: The index of the newest sample used, at ``time_s``.
        command_hz: A target, or ``REST``.
        confidences: Rest first, then the targets in the settings' order. They sum to 1.
        gate: Why the EEG was not judged, in which case the command is rest.
        dropped_channels: The model's channels that are not in use at this step.
        locks: How well each target's phase is known, from 0 to 1; empty if it is not used.
    """

    sample: int
    time_s: float
    command_hz: float
    confidences: tuple[float, ...]
    gate: str | None = None
    dropped_channels: tuple[str, ...] = ()
    locks: tuple[float, ...] = ()


class StreamDecoder:
    """Turns samples into decisions, which do not depend on how the samples were chunked.

    The stream may have any unit, rate and channel order, and may lack some of the channels.
    """

    def __init__(self, model: Model, *, channels: Sequence[str], rate_hz: float) -> None:
        check_rate(rate_hz, model.settings.targets_hz)
        found = find_channels(model.channels, channels)
        self._present = [i for i, column in enumerate(found) if column is not None]
        self._columns = [column for column in found if column is not None]
        if not self._columns:
            raise DecoderError(
                f"The EEG has none of the model's channels ({', '.join(model.channels)}). "
                "Name its channels to match, or fit a model on this cap."
            )
        method = find_method(model.settings.method)
        self._model = model
        self._rate_hz = rate_hz
        self._width = len(channels)
        self._classes = (REST, *model.settings.targets_hz)
        self._raw = np.full((method.step_samples(rate_hz), len(model.channels)), np.nan)
        self._cleaner = Cleaner(len(model.channels), rate_hz=rate_hz)
        self._electrodes = ElectrodeWatch(len(model.channels), step_s=method.step_s)
        self._scorer = method.scorer(model, rate_hz)
        self._gaps: list[int] = []
        self._phases: list[LightPhase] = []
        self._sample = 0

    def push(self, samples: Array) -> list[Decision]:
        """Take the next (samples, channels), and return the decisions that they complete."""
        samples = np.asarray(samples, dtype=np.float64)
        if samples.ndim != 2 or samples.shape[1] != self._width:
            raise DecoderError(
                f"The decoder expects {self._width} channels and got samples of shape "
                f"{samples.shape}. Start it afresh on the changed stream."
            )
        decisions = []
        while len(samples):
            filled = self._sample % len(self._raw)
            part, samples = samples[: len(self._raw) - filled], samples[len(self._raw) - filled :]
            self._raw[filled : filled + len(part), self._present] = part[:, self._columns]
            self._sample += len(part)
            if self._sample % len(self._raw) == 0:
                decisions.append(self._step())
        return decisions

    def mark_gap(self) -> None:
        """Say that the next sample does not follow the last."""
        self._gaps.append(self._sample % len(self._raw))

    def report_phase(self, phase: LightPhase) -> None:
        """Take the stimulator's word for a sample, counted from this decoder's first."""
        self._phases.append(phase)

    def _step(self) -> Decision:
        newest = self._sample - 1
        gaps, self._gaps = self._gaps, []
        due = tuple(phase for phase in self._phases if phase.sample <= newest)
        if due:
            self._phases = [phase for phase in self._phases if phase.sample > newest]
        samples = self._cleaner.clean(self._raw, gaps=gaps)
        gate = self._electrodes.step(self._raw) or (GAP if gaps else None)
        live = self._electrodes.live
        first = self._sample - len(samples)
        score = self._scorer.step(Block(samples, first, live, gate is not None, bool(gaps), due))
        dropped = tuple(name for name, ok in zip(self._model.channels, live, strict=True) if not ok)
        time_s = newest / self._rate_hz
        if gate or score is None or not np.isfinite(score.confidences).all():
            certain_rest = (1.0,) + (0.0,) * (len(self._classes) - 1)
            locks = score.locks if score else ()
            return Decision(newest, time_s, REST, certain_rest, gate or SETTLING, dropped, locks)
        confidences = tuple(score.confidences.tolist())
        command_hz = self._classes[score.command]
        return Decision(newest, time_s, command_hz, confidences, None, dropped, score.locks)


def decode(model: Model, recording: Recording) -> list[Decision]:
    """Decode a whole recording as if it were live. Its labels are not read."""
    return [decision for second in decode_lazily(model, recording) for decision in second]


def decode_lazily(model: Model, recording: Recording) -> Iterator[list[Decision]]:
    """Yield the decisions of ``decode`` a second at a time."""
    decoder = StreamDecoder(model, channels=recording.channels, rate_hz=recording.rate_hz)
    gaps = deque(sorted(gap for gap in recording.gaps if gap > 0))
    phases = deque(sorted(recording.light_phases, key=lambda phase: phase.sample))
    second = round(recording.rate_hz)
    for start in range(0, len(recording.samples), second):
        stop, decisions = start + second, []
        while phases and phases[0].sample < stop:
            decoder.report_phase(phases.popleft())
        while gaps and gaps[0] < stop:
            decisions += decoder.push(recording.samples[start : gaps[0]])
            decoder.mark_gap()
            start = gaps.popleft()
        yield decisions + decoder.push(recording.samples[start:stop])
