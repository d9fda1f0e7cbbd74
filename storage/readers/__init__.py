"""Recordings from any supported file or session folder. Importing this loads no reader."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from decoder.recording import Recording
from storage.limits import MAX_RECORDING_BYTES, check_file
from storage.readers.columns import choose_channels
from storage.readers.labels import label_trials


def read_recording(
    path: str | Path,
    *,
    targets_hz: Sequence[float] | None = None,
    labels: Mapping[str, float] | None = None,
    channels: Sequence[str] | None = None,
) -> Recording:
    from storage.readers.mne_files import read_mne

    path = Path(path)
    check_file(path, max_bytes=MAX_RECORDING_BYTES)
    contents = read_mne(path)
    positions, names = choose_channels(path.name, contents.columns, channels)
    found = label_trials(path.name, contents, targets_hz=targets_hz, labels=labels)
    return Recording(
        contents.samples[:, positions].copy(),
        contents.rate_hz,
        names,
        found.trials,
        found.resting_s,
        name=path.stem,
        warnings=tuple(found.warnings),
    )
