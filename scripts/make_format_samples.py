"""Write a small sample of each stored format, which the tests keep readable for good.

    python scripts/make_format_samples.py

It replaces the samples of the current format versions only. Once a version is released its
sample stays as it is: to change a format, raise its number in storage/versions.py first.
"""

import shutil
from pathlib import Path

import numpy as np

from decoder.fitting import fit
from decoder.library import make_member
from decoder.model import Model
from decoder.settings import Settings
from decoder.synthetic import synthetic_recording
from protocols.files import load_protocol, protocol_paths, protocol_toml
from storage.library import Library
from storage.models import save_model
from storage.session_layout import LOCK
from storage.session_writer import SessionWriter
from storage.versions import FORMAT_VERSIONS

SAMPLES = Path(__file__).parents[1] / "tests" / "storage" / "samples"
CHANNELS = ("O1", "Oz", "O2")
RATE_HZ = 128.0
PART_SAMPLES = 256


def empty_folder(kind: str) -> Path:
    folder = SAMPLES / f"{kind.replace(' ', '-')}-v{FORMAT_VERSIONS[kind]}"
    shutil.rmtree(folder, ignore_errors=True)
    return folder


def record_part(writer: SessionWriter, target_hz: float) -> None:
    """Record a second of rest and a trial. Sample i holds i / 4, -i, 0.1 and the counter i."""
    channels = [(name, "eeg", "uV") for name in CHANNELS] + [("Counter", "counter", "")]
    writer.open_eeg(name="sample", rate_hz=RATE_HZ, channels=channels)
    start, middle, end = (writer.samples + share * PART_SAMPLES // 2 for share in range(3))
    index = np.arange(start, end, dtype=float)
    writer.write_eeg(
        np.column_stack([index / 4, -index, np.full(len(index), 0.1), index]), index / RATE_HZ
    )
    writer.write_marker(f"cue/{target_hz:g}", middle / RATE_HZ)
    stamp = {"time_s": end / RATE_HZ, "sample": end}
    trial = {"phase": "calibration", "target_hz": target_hz, "accepted": True}
    for event in (
        {"kind": "resting_ended", "start_sample": start, "end_sample": middle},
        {"kind": "trial_ended", "start_sample": middle, "end_sample": end, **trial},
        {"kind": "light_phase", "targets_hz": [target_hz], "cycles": [0.25], "epoch": 0},
    ):
        writer.write_event(event | stamp)


def write_session(folder: Path, model: Model) -> None:
    manifest = {"participant": "P00", "started": "2000-01-01T00:00:00+00:00", "simulated": True}
    protocol = protocol_toml(load_protocol(protocol_paths()[0]))
    writer = SessionWriter.create(folder, manifest=manifest, protocol_toml=protocol)
    record_part(writer, 13.0)
    writer.close(finished=False)
    writer = SessionWriter.resume(folder)
    record_part(writer, 17.0)
    writer.save_model(model)
    writer.close(finished=True)
    (folder / LOCK).unlink()


def main() -> None:
    source, own = (
        synthetic_recording(seed=seed, channels=CHANNELS, rate_hz=RATE_HZ, strength=3.0)
        for seed in (1, 2)
    )
    member = make_member([source], participant="P01", name="sample")
    model = fit([own], Settings(own.targets_hz), library=[member])
    Library(empty_folder("library member")).add(member)
    save_model(model, empty_folder("model") / "model.npz")
    write_session(empty_folder("session"), model)
    print(f"Wrote {SAMPLES}")


if __name__ == "__main__":
    main()
