"""FIF and GDF, through MNE."""

import re
from pathlib import Path

import mne
import numpy as np

from storage.readers.columns import kind_from_name
from storage.readers.contents import Column, Contents, Marker


def read_mne(path: Path) -> Contents:
    raw = mne.io.read_raw(path, verbose="error")
    rate_hz = raw.info["sfreq"]
    markers = [Marker(round(a["onset"] * rate_hz), a["description"]) for a in raw.annotations]
    events = path.with_name(re.sub(r"([_-]raw)?\.fif$", "-eve.fif", path.name))
    if events != path and events.exists():
        markers += [
            Marker(int(at), str(code)) for at, _, code in mne.read_events(events, verbose="error")
        ]
    columns = [Column(name, kind_from_name(name), "uV") for name in raw.ch_names]
    return Contents("FIF", np.ascontiguousarray(raw.get_data().T) * 1e6, rate_hz, columns, markers)
