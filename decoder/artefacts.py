"""Whether a calibration trial is fit to learn from."""

from decoder.electrodes import find_faults, name_fault
from decoder.recording import Array


def check_trial(samples: Array, *, rate_hz: float, reference: Array | None) -> str | None:
    """Return why a trial should be repeated, or None. ``reference`` is resting EEG."""
    if len(samples) < rate_hz / 2:
        return "missing samples"
    faults = find_faults(samples)
    return name_fault(faults) if faults.any(axis=0).mean() > 0.5 else None
