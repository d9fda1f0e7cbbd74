"""Other programs' files, written by hand from their specifications."""

import struct

import numpy as np

from decoder.recording import REST, Recording, Trial

RATE_HZ = 256.0
TRIALS = (Trial(3.0, 2.0, 13.0), Trial(6.0, 2.0, REST), Trial(9.0, 2.5, 8.57))


def noise(samples, channels=3, seed=0):
    return np.random.default_rng(seed).normal(0, 20, (samples, channels))


def recording(**fields):
    return Recording(noise(12 * 256), RATE_HZ, ("O1", "Oz", "O2"), TRIALS, **fields)


def xdf_chunk(tag, content):
    return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content


def xdf_stream(
    number, values, stamps, *, name="amp", kind="EEG", rate=RATE_HZ, labels=(), unit="",
    layout="double64", offsets=(), footer=True, channels=None, extra="", per_chunk=100,
):  # fmt: skip
    """Return a stream's chunks. ``values`` is an array, or a list of strings."""
    strings = isinstance(values, list)
    count = channels or (1 if strings else values.shape[1])
    described = "".join(
        f"<channel><label>{label}</label><unit>{unit}</unit>{extra}</channel>" for label in labels
    )
    header = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{count}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate>"
        f"<channel_format>{'string' if strings else layout}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    stream_id = struct.pack("<I", number)
    data = xdf_chunk(2, stream_id + header.encode())
    dtype = {"double64": "<f8", "int16": "<i2", "int32": "<i4"}[layout]
    for start in range(0, len(values), per_chunk):
        rows = [
            struct.pack("<Bd", 8, stamps[at])
            + (
                struct.pack("<BI", 4, len(values[at].encode())) + values[at].encode()
                if strings
                else values[at].astype(dtype).tobytes()
            )
            for at in range(start, min(start + per_chunk, len(values)))
        ]
        data += xdf_chunk(3, stream_id + struct.pack("<BI", 4, len(rows)) + b"".join(rows))
    for time_s, offset_s in offsets:
        data += xdf_chunk(4, stream_id + struct.pack("<dd", time_s, offset_s))
    return data + xdf_chunk(6, stream_id + b"<info></info>") * footer


def xdf_markers(number, texts_at, *, rate=0, **options):
    stamps, texts = zip(*texts_at, strict=True)
    return xdf_stream(
        number, list(texts), stamps, name="cues", kind="Markers", rate=rate, **options
    )


def write_xdf(path, *streams):
    header = xdf_chunk(1, b"<info><version>1.0</version></info>")
    path.write_bytes(b"XDF:" + header + b"".join(streams))
    return path


def write_gdf(path, samples, names, events):
    """Write GDF 1.25 as OpenViBE does: one float64 sample a record, then the events."""
    count = len(names)
    head = b"GDF 1.25".ljust(168) + b"2020010112000000"
    head += struct.pack("<q", 256 * (count + 1)) + bytes(44)
    head += struct.pack("<qIII", len(samples), 1, int(RATE_HZ), count)
    head += b"".join(name.encode().ljust(16) for name in names) + b" " * 80 * count
    head += b"uV      " * count
    for layout, value in (("<d", -1.0), ("<d", 1.0), ("<q", -1), ("<q", 1)):
        head += struct.pack(layout, value) * count
    head += b" " * 80 * count + struct.pack("<i", 1) * count + struct.pack("<i", 17) * count
    positions, codes = np.array(events).T
    table = b"\x01\x00\x01\x00" + struct.pack("<I", len(events))
    table += (positions + 1).astype("<u4").tobytes() + codes.astype("<u2").tobytes()
    path.write_bytes(head + bytes(32 * count) + samples.astype("<f8").tobytes() + table)
    return path


def cut(path, size):
    path.write_bytes(path.read_bytes()[:size])
    return path
