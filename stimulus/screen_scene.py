"""What the flicker window draws. Only that window's process imports this.

Every cue is a shape and a word as well as a colour. Lengths are shares of the window's height.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from psychopy import visual

from stimulus.view import ParticipantView

_TEXT, _QUIET, _OUTLINE = "#d9dee4", "#8b949e", "#3a4149"
_CUE, _EVIDENCE, _ACTIVE = "#f2c14e", "#5b9bd5", "#7fd6a4"
_FONT = ("Segoe UI", "Helvetica Neue", "DejaVu Sans", "Arial")
_LIGHTS_Y, _REST_Y = 0.08, -0.33
_LONGEST_MESSAGE, _LONGEST_ACTION = 140, 28
# The share of the way to new evidence that its bar moves in each frame.
_EASING = 0.15


class Scene:
    """The targets in a row, in their order, and a cross to rest the eyes on below them."""

    def __init__(self, window: Any, count: int, *, simulated: bool) -> None:
        self._window = window
        self._width = window.size[0] / window.size[1]
        self._cell = self._width / count
        self._side = side = min(0.26, 0.56 * self._cell)
        # The outer lights lie far out, so that looking at one keeps the others well aside.
        reach = (self._width - min(self._cell, 0.5)) / 2 if count > 1 else 0.0
        self.centres = [(reach * (2 * n / max(count - 1, 1) - 1), _LIGHTS_Y) for n in range(count)]
        self._bar_y = _LIGHTS_Y - side / 2 - 0.055
        self._label = lru_cache(maxsize=128)(self._make_label)
        self._lights = [self._box(at, (side, side), line=_OUTLINE) for at in self.centres]
        self._bars = [self._box((0, 0), (0, 0), fill=_EVIDENCE) for _ in self.centres]
        self._evidence = [0.0] * count
        self._levels = [-1.0] * count
        self._tracks = [
            self._box((x, self._bar_y), (side, 0.024), line=_QUIET) for x, _ in self.centres
        ]
        self._fixed = [
            *(self._box(at, (0.012, 0.012), fill=_OUTLINE) for at in self.centres),
            self._box((0, _REST_Y), (0.06, 0.007), fill=_TEXT),
            self._box((0, _REST_Y), (0.007, 0.06), fill=_TEXT),
            self._make_label("Space or Esc stops", (0, -0.465), 0.026, _QUIET),
        ]
        if simulated:
            self._fixed.append(self._make_label("SIMULATED", (0, 0.472), 0.026, _CUE))
        self._cues = [self._cue(at, side + 0.045, "Look here") for at in self.centres]
        self._rest_cue = self._cue((0, _REST_Y), 0.11, "Rest here", beside=True)
        self._active = [
            self._make_label("\N{BLACK RIGHT-POINTING POINTER} Active", (x, self._bar_y - 0.125),
                             0.036, _ACTIVE)
            for x, _ in self.centres
        ]  # fmt: skip

    def draw(
        self, levels: Sequence[float], view: ParticipantView, targets_hz: Sequence[float]
    ) -> None:
        """Draw one frame, with each light at a pixel level from 0 to 1."""
        parts = [*self._lights, *self._fixed]
        for index, target_hz in enumerate(targets_hz):
            if levels[index] != self._levels[index]:
                self._levels[index] = levels[index]
                self._lights[index].setFillColor([levels[index]] * 3, "rgb1", log=False)
            if index < len(view.evidence):
                parts += self._evidence_bar(index, view.evidence[index])
            if index < len(view.actions) and view.actions[index]:
                at = (self.centres[index][0], self._bar_y - 0.062)
                text, room = _shortened(view.actions[index], _LONGEST_ACTION), min(self._cell, 0.5)
                height = 0.046 if len(text) < 36 * room else 0.03
                parts.append(self._label(text, at, height, _TEXT, 0.95 * room))
            if view.cue_hz == target_hz:
                parts += self._cues[index]
            if view.command_hz == target_hz:
                parts.append(self._active[index])
        if view.cue_hz == 0:
            parts += self._rest_cue
        if text := _shortened(view.message, _LONGEST_MESSAGE):
            height = 0.06 if len(text) < 24 * self._width else 0.038
            parts.append(self._label(text, (0, 0.405), height, _TEXT))
        for part in parts:
            part.draw()

    def _evidence_bar(self, index: int, evidence: float) -> list[Any]:
        goal = min(evidence, 1.0) if evidence > 0 else 0.0
        if abs(goal - self._evidence[index]) > 0.002:
            self._evidence[index] += _EASING * (goal - self._evidence[index])
            length = self._evidence[index] * self._side
            self._bars[index].size = (length, 0.024)
            self._bars[index].pos = (
                self.centres[index][0] - (self._side - length) / 2,
                self._bar_y,
            )
        return [self._bars[index], self._tracks[index]]

    def _cue(
        self, at: tuple[float, float], side: float, text: str, *, beside: bool = False
    ) -> list[Any]:
        x, y = at
        top = y + side / 2
        frame = self._box(at, (side, side), line=_CUE, line_px=self._window.size[1] / 160)
        corners = [(x - 0.022, top + 0.04), (x + 0.022, top + 0.04), (x, top + 0.012)]
        arrow = visual.ShapeStim(self._window, vertices=corners, fillColor=_CUE, lineColor=None)
        text_at = (x + side / 2 + 0.14, y) if beside else (x, top + 0.068)
        return [frame, arrow, self._make_label(text, text_at, 0.04, _CUE)]

    def _box(
        self,
        at: tuple[float, float],
        size: tuple[float, float],
        *,
        fill: str | None = None,
        line: str | None = None,
        line_px: float = 2,
    ) -> Any:
        return visual.Rect(
            self._window, pos=at, size=size, fillColor=fill, lineColor=line, lineWidth=line_px
        )

    def _make_label(
        self, text: str, at: tuple[float, float], height: float, colour: str, room: float = 0.0
    ) -> Any:
        return visual.TextStim(
            self._window, text, font=_font(), pos=at, height=height, color=colour,
            wrapWidth=room or 0.92 * self._width,
        )  # fmt: skip


@lru_cache
def _font() -> str:
    from pyglet.font import have_font

    return next((name for name in _FONT if have_font(name)), "")


def _shortened(text: str, length: int) -> str:
    text = "".join(filter(str.isprintable, " ".join(text.split())))
    return text if len(text) <= length else text[: length - 1] + "\N{HORIZONTAL ELLIPSIS}"
