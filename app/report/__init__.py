"""One self-contained HTML file about a session."""

from app.report.document import write_report

__all__ = ["write_report"]
