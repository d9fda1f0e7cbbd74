"""A clock that first races to where the training begins, and then keeps real time."""

import time

from devices.clock import FakeClock

_TICK_S = 0.01


class PacedClock(FakeClock):
    """Until ``pace`` is set it is a fake clock. After that, ``advance`` waits for real time.

    It never moves further than it is asked to, so a busy computer slows the exercise down, and
    does not trip a watchdog that the trainee would take for the fault.
    """

    def __init__(self) -> None:
        super().__init__()
        self.pace: float | None = None
        self._real_s = 0.0
        self._advanced_s = time.perf_counter()

    def advance(self, seconds: float) -> None:
        pace = self.pace
        if pace is not None:
            time.sleep(_TICK_S)
            seconds = min(seconds, (time.perf_counter() - self._advanced_s) * pace)
        self._advanced_s = time.perf_counter()
        self._real_s += seconds / (pace or 1.0)
        super().advance(seconds)

    def real_s(self) -> float:
        return self._real_s
