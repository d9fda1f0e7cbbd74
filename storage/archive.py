"""A ZIP of one JSON header and NumPy arrays: how models and library members are stored.

Nothing in an archive is run or unpacked to disk, and no size that it claims is believed.
"""

import io
import json
import math
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from tokenize import TokenError
from typing import Any, TypeVar

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from storage.errors import StorageError
from storage.limits import MAX_ARCHIVE_BYTES, MAX_TEXT_BYTES, check_file
from storage.versions import check_stamp, format_stamp

Arrays = dict[str, NDArray[Any]]
T = TypeVar("T")

_HEADER = "header.json"
_ARRAY_NAME = re.compile(r"(?!.*\.\.)\w[\w./-]*\.npy")
_MAX_ENTRIES = 10_000
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, LookupError,
    TypeError, AttributeError, OverflowError, SyntaxError, TokenError,
)  # fmt: skip


def archive_bytes(
    kind: str, content: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]
) -> bytes:
    """Return the archive. The same content gives the same bytes on every computer."""
    header = json.dumps({**format_stamp(kind), "content": content}, indent=1)
    entries = {_HEADER: header.encode()}
    for name in sorted(arrays):
        array = np.asarray(arrays[name])
        array = array.astype(array.dtype.newbyteorder("<"), order="C")
        entry = io.BytesIO()
        npy.write_array(entry, array, version=(1, 0), allow_pickle=False)
        entries[f"{name}.npy"] = entry.getvalue()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in entries.items():
            info = zipfile.ZipInfo(name)  # Dated 1980 and not compressed.
            info.create_system, info.external_attr = 3, 0o100644 << 16
            archive.writestr(info, data)
    return buffer.getvalue()


def read_archive(path: Path, kind: str, unpack: Callable[[Any, Arrays], T]) -> T:
    """Return what ``unpack`` makes of the archive's content and arrays."""
    check_file(path, max_bytes=MAX_ARCHIVE_BYTES)
    if not zipfile.is_zipfile(path):
        raise StorageError(
            f"{path} is not an exobci {kind}, or is cut short. "
            "Check that it is the right file, and copy it again."
        )
    try:
        with zipfile.ZipFile(path) as archive:
            _check_sizes(archive)
            names = archive.namelist()
            header = json.loads(_entry(archive, _HEADER)) if _HEADER in names else None
            check_stamp(path, header, kind)
            arrays = {
                name.removesuffix(".npy"): _array(name, _entry(archive, name))
                for name in names
                if name != _HEADER
            }
        return unpack((header or {})["content"], arrays)
    except StorageError:
        raise
    except _DAMAGE as error:
        cause = " ".join(str(error).split()).rstrip(".")[:300]
        raise StorageError(
            f"{path} is not a usable {kind}: {cause}. Use another copy, or make it again."
        ) from error


def _check_sizes(archive: zipfile.ZipFile) -> None:
    entries = archive.infolist()
    if len(entries) > _MAX_ENTRIES or sum(entry.file_size for entry in entries) > MAX_ARCHIVE_BYTES:
        raise ValueError(
            f"it unpacks to more than {MAX_ARCHIVE_BYTES / 1e6:.0f} MB or {_MAX_ENTRIES:,} arrays"
        )
    for entry in entries:
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is compressed in an unknown way")
        if entry.filename == _HEADER and entry.file_size > MAX_TEXT_BYTES:
            raise ValueError("its header is too large")


def _entry(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as entry:
        return entry.read(archive.getinfo(name).file_size)


def _array(name: str, data: bytes) -> NDArray[Any]:
    if not _ARRAY_NAME.fullmatch(name):
        raise ValueError(f"it holds {name!r}, which is no array")
    stream = io.BytesIO(data)
    if npy.read_magic(stream) != (1, 0):
        raise ValueError(f"{name} has an unknown layout")
    shape, _, dtype = npy.read_array_header_1_0(stream)
    if dtype.kind not in "biufc":
        raise ValueError(f"{name} holds something other than numbers")
    if math.prod(shape) * dtype.itemsize != len(data) - stream.tell():
        raise ValueError(f"{name} is not of the size that it states")
    return npy.read_array(io.BytesIO(data), allow_pickle=False)
