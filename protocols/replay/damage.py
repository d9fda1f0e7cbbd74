"""A log can be valid JSON and still make no sense, after a careless edit or a bad copy."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from decoder.errors import DecoderError
from protocols.errors import ProtocolError
from storage.errors import StorageError


@contextlib.contextmanager
def plain_damage(folder: Path) -> Iterator[None]:
    """Turn what a senseless value raises, as the log is interpreted, into one plain message."""
    try:
        yield
    except (DecoderError, ProtocolError, StorageError):
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise ProtocolError(
            f"The event log of {folder} holds a value that makes no sense ({error}). Restore it "
            "from a copy, or open the eeg.xdf beside it."
        ) from error
