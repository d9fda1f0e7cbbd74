"""The arithmetic of flicker on a screen: the refresh rate, frame times and each frame's level."""

import itertools
import math
import statistics
import time
from collections.abc import Callable, Sequence
from typing import Protocol

from devices.errors import DeviceError

GAMMA = 2.2
PACED_HZ = 60.0

_WARM_UP_FRAMES, _MEASURED_FRAMES, _ATTEMPTS = 10, 40, 3
_FASTEST_HZ = 550.0
# Sampling f at a refresh rate R also shows R - f. Any nearer than this to f, the two beat visibly.
_IMAGE_DISTANCE_HZ = 4.0


class Time(Protocol):
    """The part of the ``time`` module that frames are timed with."""

    def perf_counter(self) -> float: ...

    def sleep(self, seconds: float, /) -> None: ...


def pixel_level(cycles: float, brightness: float) -> float:
    """Return the pixel value, 0 to 1, whose luminance is a sinusoid that rises through phase 0."""
    return math.pow(brightness * (0.5 + 0.5 * math.sin(2 * math.pi * cycles)), 1 / GAMMA)


def check_frequencies(targets_hz: Sequence[float], refresh_hz: float) -> None:
    highest_hz = (refresh_hz - _IMAGE_DISTANCE_HZ) / 2
    if (target_hz := max(targets_hz)) > highest_hz:
        raise DeviceError(
            f"This screen refreshes {refresh_hz:.0f} times a second, so it cannot show "
            f"{target_hz:g} Hz. Choose targets up to {math.floor(highest_hz)} Hz, a faster "
            "screen, or the LED panel."
        )


def measure_refresh_hz(flip: Callable[[], object], timer: Time = time) -> float | None:
    """Return the refresh rate, or None if flips do not wait for the screen (no vsync).

    A slow renderer can flip steadily at a plausible rate. But only with vsync does the rate stay
    the same when each frame is given more work.
    """

    def period_s(frames: int, work_s: float) -> float | None:
        times_s = []
        for _ in range(frames + 1):
            timer.sleep(work_s)
            flip()
            times_s.append(timer.perf_counter())
        intervals_s = [later - earlier for earlier, later in itertools.pairwise(times_s)]
        usual_s = statistics.median(intervals_s)
        steady_s = [it for it in intervals_s if abs(it - usual_s) < 0.15 * usual_s]
        return statistics.fmean(steady_s) if len(steady_s) >= 0.8 * frames else None

    period_s(_WARM_UP_FRAMES, 0.0)
    for _ in range(_ATTEMPTS):
        idle_s = period_s(_MEASURED_FRAMES, 0.0)
        if idle_s is not None and idle_s > 1 / _FASTEST_HZ:
            busy_s = period_s(_MEASURED_FRAMES, 0.4 * idle_s)
            if busy_s is not None and abs(busy_s / idle_s - 1) < 0.03:
                return 2 / (idle_s + busy_s)
    return None


class FrameClock:
    """Predicts when the next frame will show, and counts the refreshes that were missed.

    With ``paced``, for a screen without vsync, it keeps the pace itself.
    """

    def __init__(self, refresh_hz: float, *, paced: bool, timer: Time = time) -> None:
        self._period_s = 1 / refresh_hz
        self._paced = paced
        self._timer = timer
        self.next_s = timer.perf_counter() + self._period_s
        self._locked = False

    def present(self, flip: Callable[[], object]) -> int:
        """Show the frame that was drawn for ``next_s``. Return how many refreshes late it was."""
        flip()
        if self._paced:
            self._timer.sleep(max(0.0, self.next_s - self._timer.perf_counter()))
        late_s = self._timer.perf_counter() - self.next_s
        if not self._locked:
            self._locked = True
            self.next_s += late_s + self._period_s
            return 0
        missed = max(0, round(late_s / self._period_s))
        if not self._paced:
            # A flip returns with some jitter, but the screen's own beat is even: follow it slowly.
            error_s = late_s - missed * self._period_s
            self.next_s += 0.1 * error_s
            self._period_s += 0.002 * error_s
        self.next_s += (1 + missed) * self._period_s
        return missed
