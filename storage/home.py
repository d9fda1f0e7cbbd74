"""Where this computer keeps its settings, library and training records."""

import os
from pathlib import Path

from platformdirs import user_data_path, user_documents_path


def home_dir() -> Path:
    """Return the folder for settings, the lab's library and training records."""
    chosen = os.environ.get("EXOBCI_HOME")
    return Path(chosen) if chosen else user_data_path("exobci", appauthor=False)


def sessions_dir() -> Path:
    """Return where new session folders go unless the experimenter chooses otherwise."""
    if os.environ.get("EXOBCI_HOME"):
        return home_dir() / "sessions"
    return user_documents_path() / "exobci sessions"
