import math
import random


class FakeScreen:
    """A time source and a flip that waits for the next refresh, or with 0 Hz for nothing."""

    def __init__(self, refresh_hz, *, render_s=0.002, jitter_s=0.0002):
        self.refresh_hz = refresh_hz
        self.render_s = render_s
        self.shown_s = self._now_s = 0.0
        self._jitter_s = jitter_s
        self._rng = random.Random(0)

    def perf_counter(self):
        return self._now_s

    def sleep(self, seconds):
        self._now_s += seconds

    def flip(self):
        self.shown_s = self._now_s + self.render_s
        if self.refresh_hz:
            self.shown_s = math.ceil(self.shown_s * self.refresh_hz) / self.refresh_hz
        self._now_s = self.shown_s + self._rng.uniform(0, self._jitter_s)
