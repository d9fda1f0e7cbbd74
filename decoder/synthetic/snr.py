"""The signal-to-noise figure that ties synthetic people to real ones."""

import numpy as np

from decoder.recording import Array, Recording

_START_S, _WINDOW_S = 1.0, 4.0
_NEIGHBOURS_HZ = np.r_[-8:-2, 3:9] / _WINDOW_S


def response_snr(recording: Recording, *, harmonics: int = 3) -> Array:
    """Return z^H N^-1 z / channels for each harmonic, as the mean over targets and trials.

    z holds the channels' Fourier coefficients at the harmonic, 1-5 s after the onset. N is their
    covariance 0.75-2 Hz to either side, pooled over that target's trials. With eight trials a
    target and eight channels, no response gives about 1.1.
    """
    count = round(_WINDOW_S * recording.rate_hz)
    times_s = np.arange(count) / recording.rate_hz
    ratios = np.zeros((len(recording.targets_hz), harmonics))
    for row, target_hz in enumerate(recording.targets_hz):
        onsets_s = [trial.onset_s for trial in recording.trials if trial.target_hz == target_hz]
        starts = [round((onset_s + _START_S) * recording.rate_hz) for onset_s in onsets_s]
        windows = np.array([recording.samples[start : start + count] for start in starts])
        windows -= windows.mean(axis=1, keepdims=True)
        for column in range(harmonics):
            frequencies_hz = target_hz * (column + 1) + np.r_[0, _NEIGHBOURS_HZ]
            spectra = np.exp(-2j * np.pi * np.outer(frequencies_hz, times_s)) @ windows
            z, beside = spectra[:, 0], np.concatenate(spectra[:, 1:])
            noise = beside.T @ beside.conj() / len(beside)
            ratios[row, column] = np.mean(z.conj() * np.linalg.solve(noise, z.T).T).real
    return ratios.mean(axis=0)
