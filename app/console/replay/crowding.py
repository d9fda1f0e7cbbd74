"""Fits a session page that carries a timeline or a coach's strip into a laptop's screen."""

from PyQt5.QtWidgets import QSizePolicy

from app.console.session.page import SessionPage

SHORT_PX = 800
_SMALL_PREVIEW_PX = 112


def yield_room(page: SessionPage) -> None:
    """In a short window, leave out what matters least, so that the plots stay readable."""
    if panels := page.control.parentWidget():
        # Else the tallest phase's panel, though hidden, pushes the window off the screen.
        panels.setSizePolicy(QSizePolicy.Preferred, QSizePolicy.Ignored)
    preview_px = page.sidebar.preview.height()

    def follow() -> None:
        tall, live = page.height() >= SHORT_PX, page.controls is not None
        scored = page.feed.state.score is not None
        page.control.score.setVisible(tall or (live and scored and page.alert.isHidden()))
        page.control.locks.setVisible(tall)
        page.sidebar.preview.setFixedHeight(preview_px if tall or live else _SMALL_PREVIEW_PX)

    page.refreshed.connect(follow)
    follow()
