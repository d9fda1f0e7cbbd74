"""A widget that is painted by hand, and only when what it shows has changed."""

from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt5.QtWidgets import QSizePolicy, QWidget

from app.console import theme

CENTRE = int(Qt.AlignmentFlag.AlignCenter)
LEFT = int(Qt.AlignmentFlag.AlignLeft) | int(Qt.AlignmentFlag.AlignVCenter)
RIGHT = int(Qt.AlignmentFlag.AlignRight) | int(Qt.AlignmentFlag.AlignVCenter)
WRAPPED = CENTRE | int(Qt.TextFlag.TextWordWrap)


class Canvas(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._shown: object = None
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Expanding)

    def redraw_for(self, shown: object) -> None:
        if shown != self._shown:
            self._shown = shown
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.Antialiasing)
            self.draw(painter, QRectF(self.rect()))

    def draw(self, painter: QPainter, area: QRectF) -> None:
        raise NotImplementedError


def pen(colour: str | QColor, width: float = 1.0, *, dashed: bool = False) -> QPen:
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)


def faded(colour: str, opacity: float) -> QColor:
    chosen = QColor(colour)
    chosen.setAlphaF(opacity)
    return chosen


def box(
    painter: QPainter,
    area: QRectF,
    colour: str | QColor,
    radius: float = 4,
    outline: QPen | None = None,
) -> None:
    painter.setPen(outline or QPen(Qt.PenStyle.NoPen))
    painter.setBrush(QColor(colour))
    painter.drawRoundedRect(area, radius, radius)


def text(
    painter: QPainter,
    area: QRectF,
    words: str,
    size_px: int = 12,
    colour: str = theme.TEXT,
    *,
    align: int = CENTRE,
    bold: bool = False,
) -> None:
    """Write inside the area. A line that is too long shrinks a little, and is then cut."""
    painter.setFont(theme.font(size_px, bold=bold))
    if (
        align != WRAPPED
        and (width := painter.fontMetrics().horizontalAdvance(words)) > area.width()
    ):
        painter.setFont(theme.font(int(size_px * max(area.width() / width, 0.7)), bold=bold))
        words = painter.fontMetrics().elidedText(
            words, Qt.TextElideMode.ElideRight, int(area.width())
        )
    painter.setPen(QColor(colour))
    painter.drawText(area, align, words)
