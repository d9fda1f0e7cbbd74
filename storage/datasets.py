"""Many participants' recordings: the exoskeleton dataset, or a folder of sessions."""

import re
from dataclasses import replace
from pathlib import Path

from decoder.recording import Recording
from storage.errors import StorageError
from storage.readers import read_recording

# The five recordings that the dataset's authors exclude, and a copy of one of subject03's.
_LEFT_OUT = {
    "subject07": ("2012.07.11-15.33.08",),
    "subject08": ("16.22.32",),
    "subject10": ("15.10.48", "15.50.09"),
    "subject11": ("17.56.37", "18.02.40"),
}


def load_dataset(path: str | Path) -> dict[str, list[Recording]]:
    """Return each participant's recordings in time order."""
    root = Path(path)
    if not root.is_dir():
        raise StorageError(f"{root} is not a folder. Give the folder that holds the dataset.")
    dataset = {}
    for folder in sorted(root.iterdir()):
        if folder.is_dir() and re.fullmatch(r"subject\d+", folder.name):
            dataset[folder.name] = [
                replace(read_recording(file), participant=folder.name)
                for file in sorted(folder.glob("*_raw.fif"))
                if not any(stamp in file.name for stamp in _LEFT_OUT.get(folder.name, ()))
            ]
    return dataset
