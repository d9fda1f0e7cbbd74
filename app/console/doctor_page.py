"""What ``exobci doctor`` finds, in the console."""

from PyQt5.QtWidgets import QWidget

from app.console.pages import page_layout
from app.console.widgets import button, card, column, label, say, scrolling
from app.console.window import MainWindow
from app.console.work import in_background
from app.doctor import Finding, diagnose
from protocols.lab_rig import recall_settings


def _examine() -> list[Finding]:
    recall_settings()  # They say where streams are looked for.
    return diagnose()


class DoctorPage(QWidget):
    def __init__(self, window: MainWindow) -> None:
        super().__init__()
        self.status = label("Looking for streams, boards, screens and sound…", "lead", wrap=True)
        self.again = button("Check again", lambda: open_doctor(window), "primary")
        self.again.setEnabled(False)
        self._findings = column(self.status, None)
        body, foot = scrolling(self._findings), (None, self.again)
        self.setLayout(page_layout("Check this computer", window.go_home, body, foot=foot))
        in_background(self, _examine, self._list, lambda words: say(self.status, words, "bad"))

    def _list(self, findings: list[Finding]) -> None:
        self.again.setEnabled(True)
        missing = sum(not finding.ok for finding in findings)
        self.status.setText(
            f"{missing} of {len(findings)} need attention. The simulated rig needs no hardware."
            if missing
            else "Everything was found."
        )
        for finding in findings:
            sign, tone = ("✓", "good") if finding.ok else ("!", "warn")
            remedy = [label(finding.remedy, tone="muted", wrap=True)] if finding.remedy else []
            title = label(f"{sign} {finding.topic}", "strong", tone=tone)
            entry = card("", title, label(finding.detail, wrap=True), *remedy, spacing=4)
            self._findings.insertWidget(self._findings.count() - 1, entry)


def open_doctor(window: MainWindow) -> None:
    window.show_page(DoctorPage(window))
