"""Long work with a progress bar, which is given up when nobody waits for it any more."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future
from typing import TYPE_CHECKING, TypeVar

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QProgressBar

from app.console.widgets import button, column, frame, label, row
from app.console.work import in_background
from protocols.errors import ProtocolError
from protocols.replay.decoding import Progress

if TYPE_CHECKING:
    from app.console.window import MainWindow

Result = TypeVar("Result")


class WorkBar(QProgressBar):
    """Hand ``report`` to a worker. It raises there once this bar has gone."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextVisible(False)
        self.setRange(0, 0)
        shares: list[float | None] = [0.0]

        def report(share: float) -> None:
            if None in shares:
                raise ProtocolError("That was cancelled.")
            shares[0] = share

        def show() -> None:
            # Before the first share and after the last, there is work that cannot be counted.
            share = shares[0] or 0.0
            self.setRange(0, 1000 if 0 < share < 1 else 0)
            self.setValue(round(1000 * share))

        self.report: Progress = report
        self.destroyed.connect(lambda: shares.append(None))
        timer = QTimer(self)
        timer.timeout.connect(show)
        timer.start(100)


def wait_for(
    window: MainWindow,
    title: str,
    work: Callable[[Progress], Result],
    done: Callable[[Result], object],
    *,
    failed: Callable[[str], object],
    cancel: Callable[[], object] | None = None,
    discard: Callable[[Result], object] = lambda result: None,
) -> None:
    """Fill the window while ``work`` runs. A result that comes too late goes to ``discard``."""
    bar, heading = WorkBar(), label(title, "title", wrap=True)
    heading.setFixedWidth(520)
    buttons = [row(button("Cancel", cancel), None)] if cancel else []
    page = frame(row(None, column(None, heading, bar, *buttons, None, spacing=16), None))
    made: Future[Result] = Future()
    report, taken = bar.report, []

    def run() -> Result:
        made.set_result(work(report))
        return made.result()

    def take(result: Result) -> None:
        if window.page is page:
            taken.append(True)
            done(result)

    def abandon() -> None:
        if not taken:
            made.add_done_callback(lambda late: discard(late.result()))

    page.destroyed.connect(abandon)
    window.show_page(page)
    in_background(page, run, take, failed)
