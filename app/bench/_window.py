"""The real console over a simulated session, for the benchmarks that need it drawing."""

import os
import sys
from collections.abc import Callable

from PyQt5.QtCore import QEventLoop, QTimer

from app.console.launch import start_application
from app.console.window import MainWindow
from protocols.errors import ProtocolError

_LIMIT_MS = 300_000


def use_any_screen() -> None:
    """Draw off screen where there is none."""
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


class Console:
    def __init__(self) -> None:
        use_any_screen()
        self.application = start_application()
        self.window = MainWindow()
        self.window.resize(1920, 1020)
        self.window.show()

    def until(self, done: Callable[[], object]) -> None:
        loop, poll, limit = QEventLoop(), QTimer(), QTimer()
        poll.timeout.connect(lambda: loop.quit() if done() else None)
        limit.timeout.connect(lambda: loop.exit(1))
        poll.start(50)
        limit.start(_LIMIT_MS)
        if loop.exec_():
            raise ProtocolError("The benchmark's session did not get on. Close other programs.")

    def close(self) -> None:
        if self.window.live:
            self.window.live.runner.stop(wait=True)
