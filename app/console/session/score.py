"""The reaching task's figures."""

from PyQt5.QtWidgets import QWidget

from app.console.widgets import card, column, label, row
from protocols.events import TaskScored
from protocols.task_score import describe_figures


class ScoreCard(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.values = {name: label(value, "strong") for name, value in describe_figures({})}
        lines = (row(label(name, tone="muted"), None, value) for name, value in self.values.items())
        self.setLayout(column(card("Reaching task", *lines, spacing=3)))

    def show_score(self, score: TaskScored | None) -> None:
        for name, value in describe_figures(score.figures if score else {}):
            self.values[name].setText(value)
