from dataclasses import replace

import numpy as np
import pytest

from decoder.synthetic import synthetic_recording
from protocols.errors import ProtocolError
from protocols.training import background
from protocols.training.background import load_background
from tests.protocols.training.trainees import Good, sit


@pytest.fixture
def load(monkeypatch):
    def loaded(recording):
        monkeypatch.setattr(background, "read_recording", lambda path: recording)
        return load_background("a recording")

    return loaded


def test_it_is_the_rest_alone_on_the_sound_channels_and_a_drill_runs_on_it(load, quick):
    channels = ("O1", "Oz", "O2", "POz")
    lab = synthetic_recording(seed=3, trials_per_class=1, rate_hz=250.0, channels=channels)
    lab.samples[:, 2] = 0
    own = load(lab)
    assert own.channels == ("O1", "Oz", "POz")
    np.testing.assert_array_equal(own.samples, lab.samples[: 20 * 250, [0, 1, 3]])

    exercise = quick("electrode-off", background=own)
    heard = exercise.engine.recent_eeg(2)[:, 0]
    likeness = np.correlate(np.diff(own.samples[:, 0]), np.diff(heard))
    assert likeness.max() > 6 * likeness.std()
    assert exercise.engine.state.started.rate_hz == 250
    assert sit(exercise, Good).marks.passed


def test_a_recording_without_rest_or_without_sound_channels_is_refused(load):
    lab = synthetic_recording(seed=3, trials_per_class=1)
    with pytest.raises(ProtocolError, match="no 10 s of rest"):
        load(replace(lab, resting_s=None))
    with pytest.raises(ProtocolError, match="cleaner recording"):
        load(replace(lab, samples=np.zeros_like(lab.samples)))


def test_a_recording_with_lasting_hum_is_refused_as_it_would_look_like_the_fault(data_dir):
    with pytest.raises(ProtocolError, match="cleaner recording"):
        load_background(data_dir / "xdf" / "four_leds.xdf")


@pytest.mark.parametrize("key", ["mains", "quiet-calibration"])
def test_drills_run_on_a_real_recording(data_dir, quick, key):
    own = load_background(data_dir / "exoskeleton/subject06/record-[2012.07.20-12.20.55]_raw.fif")
    assert len(own.channels) == 8
    assert sit(quick(key, background=own), Good).marks.passed
