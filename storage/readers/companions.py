"""The files that belong to a recording, and lie beside it."""

import contextlib
from pathlib import Path


def beside(path: Path, *names: str) -> Path | None:
    """Return the first of these files in ``path``'s folder. Copying can change a name's case."""
    files: list[Path] = []
    with contextlib.suppress(OSError):
        files = sorted(path.parent.iterdir())
    for name in names:
        alike = (file for file in files if file.name.casefold() == name.casefold())
        if found := next(filter(Path.is_file, (path.parent / name, *alike)), None):
            return found
    return None
