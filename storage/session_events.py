"""The event log: reading it, and what it says about the recording."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from decoder.recording import LightPhase, Trial
from storage.limits import MAX_TABLE_BYTES, check_file

Event = dict[str, Any]


def read_log(path: Path, *, first_only: bool = False) -> tuple[list[Event], int]:
    """Return a log's events, and how many lines are damaged. A torn last line is neither."""
    if not path.exists():
        return [], 0
    check_file(path, max_bytes=MAX_TABLE_BYTES)
    events, damaged = [], 0
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        for line in [file.readline()] if first_only else file:
            try:
                event = json.loads(line)
            except (ValueError, RecursionError):
                event = None
            if isinstance(event, dict) and _is_well_formed(event):
                events.append(event)
            elif line.strip() and line.endswith("\n"):
                damaged += 1
    return events, damaged


def _is_well_formed(event: Event) -> bool:
    samples = (event.get("sample", 0), event.get("end_sample", 0))
    return "kind" in event and all(isinstance(sample, int | float) for sample in samples)


def last_sample(event: Event) -> int:
    """Return how many samples must be on disk for the event to make sense."""
    return max(event.get("sample", 0), event.get("end_sample", 0))


@dataclass
class Account:
    """What the events say about the samples."""

    trials: list[Trial] = field(default_factory=list)
    resting_s: tuple[float, float] | None = None
    gaps: set[int] = field(default_factory=set)
    light_phases: list[LightPhase] = field(default_factory=list)


def account_of(events: Iterable[Event], rate_hz: float) -> Account:
    """Read the five kinds of event that describe a recording."""
    account = Account()
    for event in events:
        match event["kind"]:
            case "trial_ended" if event["accepted"]:
                start, end = event["start_sample"], event["end_sample"]
                trial = Trial(start / rate_hz, (end - start) / rate_hz, float(event["target_hz"]))
                account.trials.append(trial)
            case "trials_discarded":
                from_s = event["from_sample"] / rate_hz
                account.trials = [trial for trial in account.trials if trial.onset_s < from_s]
            case "resting_ended":
                account.resting_s = (event["start_sample"] / rate_hz, event["end_sample"] / rate_hz)
            case "gap":
                account.gaps.add(int(event["sample"]))
            case "light_phase":
                targets_hz = tuple(map(float, event["targets_hz"]))
                cycles = tuple(map(float, event["cycles"]))
                phase = LightPhase(int(event["sample"]), targets_hz, cycles, int(event["epoch"]))
                account.light_phases.append(phase)
    return account
