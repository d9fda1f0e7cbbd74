"""The attached screens, numbered as the flicker window numbers them."""

import json
import subprocess
import sys
from dataclasses import asdict, dataclass

from devices.errors import DeviceError

_LISTING_S = 30.0
_NO_SCREEN = "No screen was found. Run exobci on the computer's own desktop, or use the LED panel."


@dataclass(frozen=True)
class Screen:
    """``index`` counts from 0, and is what ``ScreenFlicker`` takes."""

    index: int
    width_px: int
    height_px: int

    @property
    def description(self) -> str:
        return f"Screen {self.index + 1} ({self.width_px} x {self.height_px})"


def module_command(module: str) -> list[str]:
    """Return the command that runs one of our modules, whatever the working folder holds."""
    return [sys.executable, "-P", "-m", module]


def list_screens() -> list[Screen]:
    """Return the screens, or raise ``DeviceError``. Blocks briefly.

    Another process asks, so this one needs no display and loads no window toolkit.
    """
    try:
        listing = subprocess.run(
            module_command(__name__), stdin=subprocess.DEVNULL, capture_output=True,
            timeout=_LISTING_S, check=True,
        )  # fmt: skip
        return [Screen(**fields) for fields in json.loads(listing.stdout.splitlines()[-1])]
    except (OSError, subprocess.SubprocessError) as error:
        raise DeviceError(_NO_SCREEN) from error


def attached_screens() -> list[Screen]:
    """Ask pyglet, in this process."""
    try:
        import pyglet

        screens = pyglet.canvas.get_display().get_screens()
    except Exception as error:  # Each platform has its own way to fail.
        raise DeviceError(_NO_SCREEN) from error
    return [Screen(index, screen.width, screen.height) for index, screen in enumerate(screens)]


if __name__ == "__main__":
    print(json.dumps([asdict(screen) for screen in attached_screens()]))
