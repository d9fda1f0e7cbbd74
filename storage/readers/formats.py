from collections.abc import Sequence
from pathlib import Path

from storage.limits import MAX_RECORDING_BYTES, check_file
from storage.readers.contents import Contents
from storage.session import SessionFolder


def read_contents(path: Path, *, channels: Sequence[str]) -> Contents:
    if path.is_dir():
        return SessionFolder(path).contents()
    from storage.readers.mne_files import read_mne

    check_file(path, max_bytes=MAX_RECORDING_BYTES)
    return read_mne(path)
