"""Slow work, kept off the thread that draws."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from PyQt5.QtCore import QObject, QTimer

from app.errors import USER_ERRORS

Result = TypeVar("Result")

_POLL_MS = 20


def in_background(
    owner: QObject,
    work: Callable[[], Result],
    done: Callable[[Result], object],
    failed: Callable[[str], object],
) -> None:
    """Run ``work`` on a thread, then ``done`` or ``failed`` here, unless the owner has gone."""
    future: Future[Result] = Future()
    timer = QTimer(owner)

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    def collect() -> None:
        if not future.done():
            return
        timer.stop()
        timer.deleteLater()
        error = future.exception()
        if error is None:
            done(future.result())
        elif isinstance(error, (*USER_ERRORS, OSError)):
            failed(str(error))
        else:
            failed(f"Something went wrong inside exobci ({type(error).__name__}: {error}).")
            sys.excepthook(type(error), error, error.__traceback__)

    timer.timeout.connect(collect)
    timer.start(_POLL_MS)
    # Not a daemon: a report or an export that is being written outlasts the window.
    threading.Thread(target=run, name="console work").start()
