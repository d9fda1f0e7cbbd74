"""Everything in the EEG that is not a response, made in blocks so that chunking cannot matter."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal

from decoder.recording import Array
from decoder.synthetic import scalp

# The background's power falls as 1/f, and is 1 uV^2/Hz at this frequency.
REFERENCE_HZ = 17.0

_BLOCK_S = 1.0
_SETTLING_BLOCKS = 3
_ALPHA_SOURCES = 3
_ALPHA_WIDTH_HZ = 1.4


class Filter:
    """A causal filter along the samples that remembers its state."""

    def __init__(self, sections: Array, width: int) -> None:
        self._sections = sections
        self._state = np.zeros((len(sections), 2, width))

    def __call__(self, samples: Array) -> Array:
        filtered, self._state = signal.sosfilt(self._sections, samples, axis=0, zi=self._state)
        return filtered


@dataclass(frozen=True)
class Noise:
    """Parts of the EEG, each with samples on its first axis.

    ``background`` is in uV. ``alpha``, ``muscle`` and ``drift`` have an RMS near 1 where they are
    strongest. ``attention`` (near 1) scales the response, and ``jitter_s`` moves it in time.
    ``chance`` holds uniform numbers: one column for blinks, then one for each channel's pops.
    """

    background: Array
    alpha: Array
    muscle: Array
    drift: Array
    attention: Array
    jitter_s: Array
    chance: Array


class NoiseSource:
    def __init__(
        self,
        *,
        traits: np.random.Generator,
        rng: np.random.Generator,
        places: Array,
        rate_hz: float,
    ) -> None:
        """``traits`` draws what stays with the person, and ``rng`` the noise itself."""
        self._rng = rng
        self._channels = channels = len(places)
        self._block = round(_BLOCK_S * rate_hz)
        alpha_hz = traits.uniform(8.8, 11.6)
        centres = np.array([[-1.5, -3.0], [1.5, -3.0], [0.0, -2.2]])
        centres += traits.normal(0, 0.5, centres.shape)
        self._alpha_mixing = np.array([scalp.spread(places, at, 2.4) for at in centres]) / 1.4
        self._mixing = np.linalg.cholesky(scalp.background_covariance(places)).T
        # Muscles lie at the rim of the scalp: the neck behind, the jaw at the sides.
        self._muscle_reach = 0.45 + 0.4 * np.linalg.norm(places * (1.3, 0.8), axis=1) / 3
        self._pink = Filter(_pink(rate_hz), channels)
        resonance = signal.tf2sos(*signal.iirpeak(alpha_hz, alpha_hz / _ALPHA_WIDTH_HZ, fs=rate_hz))
        self._alpha = Filter(_unit_rms(np.vstack([resonance] * 2), rate_hz), _ALPHA_SOURCES)
        band = signal.butter(2, (18, min(180, 0.45 * rate_hz)), "band", fs=rate_hz, output="sos")
        self._muscle = Filter(_unit_rms(band, rate_hz), channels + 1)
        slow = _unit_rms(signal.butter(2, 0.15, fs=rate_hz, output="sos"), rate_hz)
        self._slow = Filter(slow, channels + 4)
        for _ in range(_SETTLING_BLOCKS):
            self._held = self._next_block()

    def take(self, count: int) -> Noise:
        missing = count - len(self._held[0])
        if missing > 0:
            blocks = [self._next_block() for _ in range(math.ceil(missing / self._block))]
            self._held = [np.concatenate(parts) for parts in zip(self._held, *blocks, strict=True)]
        taken = Noise(*(part[:count] for part in self._held))
        self._held = [part[count:] for part in self._held]
        return taken

    def _next_block(self) -> list[Array]:
        def white(width: int) -> Array:
            return self._rng.standard_normal((self._block, width))

        slow = self._slow(white(self._channels + 4))
        arousal, tension, attention, jitter = slow[:, :4].T
        background = self._pink(white(self._channels)) @ self._mixing
        alpha = self._alpha(white(_ALPHA_SOURCES))
        # Alpha is no pure sinusoid: its own harmonic lands among the targets, near 21 Hz.
        alpha += 0.06 * (alpha**2 - 1)
        fibres = self._muscle(white(self._channels + 1))
        muscle = (0.8 * fibres[:, 1:] + 0.6 * fibres[:, :1]) * self._muscle_reach
        return [
            background * np.exp(0.12 * arousal)[:, None],
            alpha @ self._alpha_mixing,
            muscle * np.exp(0.25 * tension)[:, None],
            slow[:, 4:],
            np.exp(0.25 * attention - 0.0625),
            0.0015 * jitter,
            self._rng.random((self._block, self._channels + 1)),
        ]


def _pink(rate_hz: float) -> Array:
    """Alternate poles and zeros an octave apart, so that power falls as 1/f from 1 Hz up."""
    poles_hz = 4.0 ** np.arange(5)
    zeros, poles = (np.exp(-2 * np.pi * hz / rate_hz) for hz in (2 * poles_hz, poles_hz))
    sections = signal.zpk2sos(zeros, poles, 1.0)
    gain = abs(signal.sosfreqz(sections, [REFERENCE_HZ], fs=rate_hz)[1][0])
    sections[0, :3] *= math.sqrt(rate_hz / 2) / gain
    return sections


def _unit_rms(sections: Array, rate_hz: float) -> Array:
    """Scale a filter so that it turns unit white noise into unit RMS."""
    response = signal.sosfilt(sections, signal.unit_impulse(round(12 * rate_hz)))
    sections[0, :3] /= np.linalg.norm(response)
    return sections
