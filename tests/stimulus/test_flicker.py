import pytest

from devices.errors import DeviceError
from stimulus.flicker import FrameClock, check_frequencies, measure_refresh_hz
from tests.stimulus.vsync import FakeScreen


@pytest.mark.parametrize("refresh_hz", [50, 59.94, 75, 120, 144, 240])
def test_the_refresh_rate_is_measured(refresh_hz):
    screen = FakeScreen(refresh_hz)
    assert measure_refresh_hz(screen.flip, screen) == pytest.approx(refresh_hz, rel=1e-3)


@pytest.mark.parametrize("render_s", [0.0003, 1 / 144, 1 / 60])
def test_a_screen_without_vsync_is_found_out_even_at_a_plausible_rate(render_s):
    screen = FakeScreen(0, render_s=render_s)
    assert measure_refresh_hz(screen.flip, screen) is None


def test_a_frequency_that_the_screen_cannot_show_is_refused():
    check_frequencies((13, 17, 21), 60)
    check_frequencies((20, 30), 75)
    with pytest.raises(DeviceError, match=r"60 times a second.*cannot show 30 Hz.*up to 28 Hz"):
        check_frequencies((20, 30), 60)


def test_frames_show_when_predicted_though_the_rate_was_measured_a_little_wrong():
    screen = FakeScreen(59.94, jitter_s=0.002)
    frames = FrameClock(60, paced=False, timer=screen)
    errors_s = []
    for _ in range(2000):
        predicted_s = frames.next_s
        assert frames.present(screen.flip) == 0
        errors_s.append(predicted_s - screen.shown_s)
    assert max(errors_s[200:]) - min(errors_s[200:]) < 0.001


@pytest.mark.parametrize("paced", [False, True])
def test_missed_refreshes_are_counted_and_the_beat_is_kept(paced):
    screen = FakeScreen(0 if paced else 60)
    frames = FrameClock(60, paced=paced, timer=screen)
    assert [frames.present(screen.flip) for _ in range(5)] == [0] * 5
    before_s = screen.perf_counter()
    screen.sleep(3.7 / 60)
    assert [frames.present(screen.flip) for _ in range(3)] == [3, 0, 0]
    assert screen.perf_counter() - before_s == pytest.approx(6 / 60, abs=0.001)
