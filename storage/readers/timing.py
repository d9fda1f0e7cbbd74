"""From time stamps to a rate, gaps and the sample on which each marker falls.

Stamps jitter, step back, and arrive in bursts that are late by up to a second. But a late stream
catches up and one that lost samples does not, so a gap is a lasting rise in the least lateness.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from decoder.recording import Array

_WINDOW_S = 2.0
_RESET_S = 1.0
_LONG_GAP_S = 0.25
_RATE_TOLERANCE = 0.02
_USUAL_RATES_HZ = np.array(
    [100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 500, 512, 600, 1000, 1024, 1200, 2000, 2048]
)


@dataclass(frozen=True, eq=False)
class Timeline:
    """``times_s`` is smooth between ``gaps``. ``long_gaps`` are those that spoil a trial."""

    times_s: Array
    measured_hz: float
    jitter_s: float
    gaps: tuple[int, ...]
    long_gaps: tuple[int, ...]

    def rate_hz(self, nominal_hz: float | None = None) -> float:
        """Return the nominal rate if the stamps bear it out, or else the measured one."""
        measured_hz = self.measured_hz
        if nominal_hz and abs(measured_hz / nominal_hz - 1) <= _RATE_TOLERANCE:
            return nominal_hz
        usual_hz = float(_USUAL_RATES_HZ[np.abs(_USUAL_RATES_HZ - measured_hz).argmin()])
        blur = self.jitter_s * measured_hz / len(self.times_s)
        if abs(measured_hz / usual_hz - 1) <= (5e-3 if self.jitter_s > 0.002 else 5e-4) + blur:
            return usual_hz
        if abs(round(measured_hz) / measured_hz - 1) <= 1e-5 + blur:
            return float(round(measured_hz))
        return float(f"{measured_hz:.9g}")

    def place(self, stamps_s: Sequence[float]) -> Iterator[int | None]:
        """Yield the sample nearest to each stamp of one stream, or None outside the recording.

        A stamp in a gap goes to the last sample before it. After a clock reset the same time
        occurs twice, and the order of the stamps tells which is meant.
        """
        resets = np.flatnonzero(np.diff(self.times_s) < -_RESET_S) + 1
        runs = list(pairwise([0, *resets.tolist(), len(self.times_s)]))
        half_s = 0.5 / self.measured_hz
        run, last_s = 0, -np.inf
        for stamp_s in stamps_s:
            if stamp_s < last_s - _RESET_S:
                run = min(run + 1, len(runs) - 1)
            last_s = stamp_s
            for candidate, (start, end) in enumerate(runs[run:], run):
                if self.times_s[start] - half_s <= stamp_s <= self.times_s[end - 1] + half_s:
                    run = candidate
                    found = np.searchsorted(self.times_s[start:end], stamp_s + half_s, "right")
                    yield start + max(int(found) - 1, 0)
                    break
            else:
                yield None


def rough_period(stamps: Array) -> float:
    """Return the approximate step between samples, in the stamps' unit, or 0 if none is seen."""
    steps = np.diff(stamps)
    if not len(steps):
        return 0.0
    usual = float(np.median(steps))
    forward = float(steps[steps > 0].sum())
    # Most steps are usual in a regular stream; in bursts, the usual step is next to nothing.
    if usual > 0 and usual * len(steps) > 0.05 * forward:
        return max(float(steps[np.abs(steps) < 8 * usual].mean()), 0.0)
    if np.mean(np.abs(steps - usual) < 0.3 * usual) > 0.9 and np.mean(steps > 8 * usual) < 1e-3:
        return usual
    return forward / len(steps) if stamps[-1] > stamps[0] else 0.0


def timeline(stamps_s: Array) -> Timeline | None:
    """Return None where the stamps do not advance."""
    period_s = rough_period(stamps_s) if np.isfinite(stamps_s).all() else 0.0
    if period_s <= 0:
        return None
    origin_s = stamps_s[0]
    stamps_s = stamps_s - origin_s
    index = np.arange(len(stamps_s))
    for _ in range(3):
        window = max(round(min(_WINDOW_S / period_s, len(index))), 2)
        lateness_s = stamps_s - index * period_s
        starts = range(0, len(index) - window + 1, window)
        least = np.array([at + lateness_s[at : at + window].argmin() for at in starts])
        apart = np.diff(least) > window // 4
        slopes_s = np.diff(stamps_s[least])[apart] / np.diff(least)[apart]
        if len(slopes_s) >= 3 and np.median(slopes_s) > 0:
            # Gaps only ever steepen a slope, so the lower ones are the true ones.
            period_s = float(np.quantile(slopes_s[slopes_s > 0], 0.4))
    lateness_s = stamps_s - index * period_s
    spans_s = [np.ptp(lateness_s[at : at + window]) for at in starts]
    steps_s = np.diff(stamps_s)
    regular = np.mean(np.abs(steps_s - period_s) < 0.01 * period_s) > 0.995
    jitter_s = 0.0 if regular else float(np.quantile(spans_s, 0.25))
    gaps = _gaps(lateness_s, period_s, window, jitter_s)
    in_bursts = np.median(steps_s) < period_s / 2 and jitter_s > 0.005
    smooth_s = np.empty(len(index))
    covariance = variance = 0.0
    for start, end in pairwise([0, *gaps, len(index)]):
        blocks = np.array_split(index[start:end], max((end - start) // window, 1))
        if in_bursts:  # The last sample of a burst waited least.
            anchors = [float(block[lateness_s[block].argmin()]) for block in blocks]
            levels_s = [lateness_s[block].min() for block in blocks]
        else:
            anchors = [float(block.mean()) for block in blocks]
            levels_s = [np.median(lateness_s[block]) for block in blocks]
        span = index[start:end]
        smooth_s[span] = span * period_s + np.interp(span, anchors, levels_s)
        centred = span - span.mean()
        covariance += float(centred @ (smooth_s if in_bursts else stamps_s)[span])
        variance += float(centred @ centred)
    measured_hz = variance / covariance if covariance > 0 else 1 / period_s
    long_gaps = [gap for gap in gaps if abs(smooth_s[gap] - smooth_s[gap - 1]) > _LONG_GAP_S]
    return Timeline(smooth_s + origin_s, measured_hz, jitter_s, tuple(gaps), tuple(long_gaps))


def _gaps(lateness_s: Array, period_s: float, window: int, jitter_s: float) -> list[int]:
    least_s = max(0.75 * period_s, min(2 * jitter_s, 0.1))
    jumps_s = np.diff(lateness_s)
    gaps, start = [], 0
    for at in (np.flatnonzero((jumps_s > least_s / 2) | (jumps_s < -_RESET_S)) + 1).tolist():
        jump_s = jumps_s[at - 1]
        ahead_s = lateness_s[at : at + window + round(min(abs(jump_s), 60.0) / period_s)]
        rise_s = ahead_s.min() - lateness_s[max(start, at - window) : at].min()
        # A file may end inside a burst, whose last sample is then still late.
        if jump_s < -_RESET_S or rise_s > least_s + (jitter_s if len(ahead_s) < window else 0):
            gaps.append(at)
            start = at
    return gaps
