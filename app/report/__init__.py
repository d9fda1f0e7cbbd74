"""One self-contained HTML file about a session."""

from app.report.document import write_report as write_report
