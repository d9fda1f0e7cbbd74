"""The tests that the papers report."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from decoder.recording import Array


def paired_t(first: ArrayLike, second: ArrayLike) -> dict[str, float]:
    """Return Student's two-sided paired test; t and p are NaN where nothing varies."""
    gains = np.ravel(first) - np.ravel(second)
    t = p = math.nan
    if len(gains) > 1 and np.ptp(gains) > 1e-12:
        t, p = stats.ttest_1samp(gains, 0.0)
    return {"difference": float(gains.mean()), "pairs": len(gains), "t": float(t), "p": float(p)}


def holm(p_values: ArrayLike) -> Array:
    """Return Holm's step-down adjusted p-values. A NaN counts as a test, and stays NaN."""
    values = np.asarray(p_values, dtype=np.float64)
    order = np.argsort(values)
    adjusted = np.empty_like(values)
    adjusted[order] = np.maximum.accumulate(values[order] * np.arange(len(values), 0, -1))
    return np.minimum(adjusted, 1.0)


def two_way_anova(cells: Array) -> list[tuple[float, float]]:
    """Return F and p of each factor and of their interaction, from (levels, levels, repeats)."""
    first, second, repeats = cells.shape
    means = cells.mean(axis=2)
    rows, columns = means.mean(axis=1) - means.mean(), means.mean(axis=0) - means.mean()
    both = means - means.mean() - rows[:, None] - columns
    freedom = first * second * (repeats - 1)
    error = np.sum((cells - means[..., None]) ** 2) / freedom if freedom else 0.0
    results = []
    for squares, degrees in (
        (second * np.sum(rows**2), first - 1),
        (first * np.sum(columns**2), second - 1),
        (np.sum(both**2), (first - 1) * (second - 1)),
    ):
        ratio = float(repeats * squares / degrees / error) if error > 1e-24 else math.nan
        results.append((ratio, float(stats.f.sf(ratio, degrees, freedom))))
    return results
