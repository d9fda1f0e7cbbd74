"""Small data with a known answer."""

import numpy as np
from pyriemann.geometry.base import expm

from decoder.methods import Source

TARGETS_HZ = (13.0, 17.0)
CLASSES = np.array([0.0, *TARGETS_HZ])
RATE_HZ = 128.0


def flicker_epochs(seed, *, per_class=8, in_phase=False, harmonic=1, amplitude=0.8):
    """Return 2 s of white noise on 3 channels, with the label's sinusoid in it, and the labels."""
    rng = np.random.default_rng(seed)
    labels = np.tile(CLASSES, per_class)
    phases = rng.uniform(0, 2 * np.pi, (len(labels), 1)) * (not in_phase)
    waves = np.sin(2 * np.pi * harmonic * np.outer(labels, np.arange(256) / RATE_HZ) + phases)
    response = amplitude * (waves * (labels > 0)[:, None])[:, None] * [[1.0], [0.6], [-0.4]]
    return response + rng.normal(size=response.shape), labels


def clouds(seed, *, size=4, per_class=9, mixing=None, noise=0.08):
    """Return covariances around the same three class means for every seed, and their labels."""
    rng = np.random.default_rng(seed)
    codes = np.tile(np.arange(3), per_class)
    logs = 0.4 * np.random.default_rng(size).normal(size=(3, size, size))[codes]
    logs += noise * rng.normal(size=logs.shape)
    matrices = expm((logs + logs.mT) / 2)
    return (matrices if mixing is None else mixing @ matrices @ mixing.T), CLASSES[codes]


def source(seed, **options):
    return Source(*clouds(seed, **options))


def stretch(seed, size=4):
    """Return a symmetric mixing of channels, which recentring can undo."""
    logs = np.random.default_rng(seed).normal(size=(size, size))
    return expm((logs + logs.T) / 3)


def turn(seed, size=4):
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(size, size)))[0]
