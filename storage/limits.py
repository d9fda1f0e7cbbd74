"""The largest inputs that are read. Each is checked before the data is loaded."""

import math
from pathlib import Path

from storage.errors import StorageError

MAX_CHANNELS = 512
MIN_RATE_HZ = 1.0
MAX_RATE_HZ = 50_000.0
MAX_VALUES = 500_000_000
MAX_RECORDING_BYTES = 4 * 10**9
MAX_TABLE_BYTES = 10**9
MAX_TEXT_BYTES = 10**7
MAX_ARCHIVE_BYTES = 256 * 10**6


def check_file(path: Path, *, max_bytes: int) -> None:
    """Refuse anything but an ordinary file of at most ``max_bytes``."""
    try:
        if not path.exists():
            raise StorageError(f"{path} does not exist. Check the name and the folder.")
        if not path.is_file():
            what = "a folder" if path.is_dir() else "a device or a pipe"
            raise StorageError(f"{path} is {what}, not a file. Choose a file.")
        size = path.stat().st_size
        path.open("rb").close()
    except OSError as error:
        raise StorageError(
            f"{path} cannot be read: {error.strerror}. Check its name and its permissions."
        ) from error
    if size > max_bytes:
        raise StorageError(
            f"{path} is too large: {size / 1e6:,.0f} MB, and the limit for such a file is "
            f"{max_bytes / 1e6:,.0f} MB. Check that it is the right file, or split it."
        )


def check_shape(name: str, *, channels: int, samples: int = 0) -> None:
    if channels > MAX_CHANNELS:
        raise StorageError(
            f"{name} has {channels:,} channels, and the limit is {MAX_CHANNELS}. "
            "Save a copy with fewer channels (in a table, one column for each)."
        )
    if channels * samples > MAX_VALUES:
        raise StorageError(
            f"{name} holds {channels * samples:,} values (samples times channels), and the "
            f"limit is {MAX_VALUES:,}. Split it, or save a copy with fewer channels."
        )


def check_rate(name: str, rate_hz: float) -> None:
    if not (math.isfinite(rate_hz) and MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ):
        raise StorageError(
            f"{name} has a sampling rate of {rate_hz:g} Hz, and the limits are {MIN_RATE_HZ:g} "
            f"and {MAX_RATE_HZ:,.0f} Hz. Check the file's times, or resample it."
        )
