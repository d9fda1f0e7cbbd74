"""The chunks of an XDF 1.0 file: encoding them, and finding the whole ones in a torn file.

pyxdf has no writer. The layout is that of https://github.com/sccn/xdf/wiki/Specifications.
"""

import os
import struct
from collections.abc import Iterator, Mapping, Sequence
from typing import IO, NamedTuple
from xml.etree import ElementTree

import numpy as np

from decoder.recording import Array

MAGIC = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)
BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
STAMPED = 8  # The first byte of a sample that has a time stamp.

_SECTOR_BYTES = 512


class Chunk(NamedTuple):
    """Offsets in the file of a chunk's first byte, its content and its end."""

    tag: int
    start: int
    content: int
    end: int


def whole_chunks(file: IO[bytes], start: int = len(MAGIC)) -> Iterator[Chunk]:
    """Yield the chunks up to the first that is cut short or is no chunk."""
    size = file.seek(0, os.SEEK_END)
    while True:
        file.seek(start)
        head = file.read(11)
        if not head or head[0] not in (1, 4, 8):
            return
        at_tag = 1 + head[0]
        length = int.from_bytes(head[1:at_tag], "little")
        tag = int.from_bytes(head[at_tag : at_tag + 2], "little")
        end = start + at_tag + length
        if length < 2 or tag == 0 or end > size:
            return
        yield Chunk(tag, start, start + at_tag + 2, end)
        start = end


def encode_chunk(tag: int, content: bytes, *, offset: int) -> bytes:
    """Return a chunk that is to begin at ``offset`` in its file.

    An interrupted write ends on a sector's edge, and pyxdf fails on a file that ends between a
    chunk's length and the end of its tag. A longer length field moves the tag off the edge.
    """
    on_edge = (offset + 5) % _SECTOR_BYTES in (0, _SECTOR_BYTES - 1)
    layout, width = ("<BQH", 8) if on_edge else ("<BIH", 4)
    return struct.pack(layout, width, len(content) + 2, tag) + content


def row_dtype(channels: int) -> np.dtype[np.void]:
    """Return the layout of one time-stamped sample of format ``double64``."""
    return np.dtype([("stamped", "u1"), ("time_s", "<f8"), ("values", "<f8", (channels,))])


def encode_rows(samples: Array, times_s: Array) -> bytes:
    rows = np.empty(len(samples), row_dtype(samples.shape[1]))
    rows["stamped"], rows["time_s"], rows["values"] = STAMPED, times_s, samples
    return rows.tobytes()


def encode_marker(text: str, time_s: float) -> bytes:
    data = text.encode(errors="replace")
    return struct.pack("<BdBI", STAMPED, time_s, 4, len(data)) + data


SAMPLES_PREFIX = struct.Struct("<IBI")  # The stream's id, the width of the count, the count.


def samples_content(stream_id: int, count: int, rows: bytes) -> bytes:
    return SAMPLES_PREFIX.pack(stream_id, 4, count) + rows


def info_xml(fields: Mapping[str, object], channels: Sequence[Mapping[str, str]] = ()) -> bytes:
    """Return the XML of a header or a footer."""

    def fill(parent: ElementTree.Element, values: Mapping[str, object]) -> None:
        for key, value in values.items():
            # XML cannot hold control characters, which amplifiers do put in their labels.
            text = "".join(letter for letter in str(value) if letter.isprintable())
            ElementTree.SubElement(parent, key).text = text

    info = ElementTree.Element("info")
    fill(info, fields)
    if channels:
        listed = ElementTree.SubElement(ElementTree.SubElement(info, "desc"), "channels")
        for channel in channels:
            fill(ElementTree.SubElement(listed, "channel"), channel)
    return b'<?xml version="1.0"?>' + ElementTree.tostring(info)
