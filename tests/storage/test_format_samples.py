"""Files of every released format stay readable. scripts/make_format_samples.py makes them."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from decoder.fitting import fit
from decoder.recording import LightPhase, Trial
from decoder.settings import Settings
from decoder.stream import decode
from decoder.synthetic import synthetic_recording
from protocols.files import parse_protocol
from storage.errors import StorageError
from storage.library import Library
from storage.models import load_model
from storage.readers import read_recording
from storage.session import SessionFolder
from storage.session_writer import SessionWriter
from storage.versions import FORMAT_VERSIONS

SAMPLES = Path(__file__).parent / "samples"


def samples(kind):
    versions = range(1, FORMAT_VERSIONS[kind] + 1)
    return pytest.mark.parametrize(
        "folder", [SAMPLES / f"{kind.replace(' ', '-')}-v{v}" for v in versions]
    )


@samples("session")
def test_session(folder):
    session, index = SessionFolder(folder), np.arange(512)
    recording = session.recording()
    assert np.array_equal(recording.samples.T, [index / 4, -index, np.full(512, 0.1)])
    assert recording.trials == (Trial(1, 1, 13), Trial(3, 1, 17))
    assert (recording.resting_s, recording.gaps, recording.warnings) == ((2, 3), (256,), ())
    assert recording.light_phases[0] == LightPhase(256, (13,), (0.25,), 0)
    assert session.load_model("model-1.npz").channels == recording.channels
    assert parse_protocol(session.protocol_toml, source="sample").format_version == 1


@samples("model")
def test_model(folder):
    recording = synthetic_recording(
        seed=2, channels=("O1", "Oz", "O2"), rate_hz=128.0, strength=3.0
    )
    decisions = decode(load_model(folder / "model.npz"), recording)
    ends = [next(d for d in decisions if d.time_s > t.onset_s + 4.5) for t in recording.trials]
    assert (
        sum(d.command_hz == t.target_hz for d, t in zip(ends, recording.trials, strict=True)) >= 8
    )


@samples("library member")
def test_library_member(folder, calibration):
    model = fit([calibration], Settings(calibration.targets_hz), library=Library(folder).members())
    assert list(model.sources) == ["sample"]


def test_a_newer_session_is_refused(tmp_path):
    folder = shutil.copytree(SAMPLES / "session-v1", tmp_path / "session")
    for name, old in (("session.json", b'"format_version": 1'), ("eeg.xdf", b"format_version>1")):
        (folder / name).write_bytes((folder / name).read_bytes().replace(old, old[:-1] + b"9"))
    uses = (read_recording, SessionWriter.resume, read_recording)
    for use, path in zip(uses, (folder, folder, folder / "eeg.xdf"), strict=True):
        with pytest.raises(StorageError, match=r"newer exobci.*version 9.*Update"):
            use(path)
