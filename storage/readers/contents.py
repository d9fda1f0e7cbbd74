"""What a file holds, before its channels are chosen and its markers are given a meaning."""

from dataclasses import dataclass, field
from typing import NamedTuple

from decoder.recording import Array, LightPhase, Trial


class Column(NamedTuple):
    """One channel. ``kind`` is ``eeg``, ``counter``, ``trigger`` or ``other``."""

    name: str
    kind: str
    unit: str = ""


@dataclass(frozen=True)
class Marker:
    """A code or text at one sample. ``duration_s`` is 0 where the file gives only an onset."""

    sample: int
    text: str
    duration_s: float = 0.0


@dataclass(eq=False)
class Contents:
    """Every numeric channel of a file, as (samples, columns), with the file's own markers.

    Only a session has ``trials`` and ``resting_s``; other files have markers to make them from.
    ``trial_s`` is the trial length that the format implies, and ``streams`` describes each
    stream of a file that has several. A file with no EEG has no columns.
    """

    format: str
    samples: Array
    rate_hz: float
    columns: list[Column]
    markers: list[Marker] = field(default_factory=list)
    gaps: tuple[int, ...] = ()
    trials: tuple[Trial, ...] | None = None
    resting_s: tuple[float, float] | None = None
    light_phases: tuple[LightPhase, ...] = ()
    trial_s: float | None = None
    participant: str | None = None
    streams: list[dict[str, str | int | float]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
