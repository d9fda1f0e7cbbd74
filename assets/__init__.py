"""Files that ship with exobci: protocol presets, drills and the starter library."""

from pathlib import Path

__all__: list[str] = []


def asset_path(*parts: str) -> Path:
    """Return where a shipped file or folder lies."""
    return Path(__file__).parent.joinpath(*parts)
