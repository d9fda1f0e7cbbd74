"""A trainee's record, as a page to print and sign or as a spreadsheet."""

from collections.abc import Mapping
from datetime import date
from importlib.metadata import version
from pathlib import Path

from app.report.templates import render
from protocols.training.drills import Drill
from protocols.training.progress import Record, record_csv
from storage.errors import StorageError
from storage.text import write_atomic


def standing(record: Record, drills: Mapping[str, Drill]) -> list[tuple[str, str, str, str]]:
    """Return each drill's name, standing, passes among the attempts, and best reaction."""
    rows = []
    for key, drill in drills.items():
        tests, best_s = record.tests_of(key), record.best_reaction_s(key)
        passes = sum(test.passed for test in tests)
        rows.append(
            (
                drill.name,
                "✓ Passed" if passes else "✕ Not passed" if tests else "○ Not tested",
                f"{passes} of {len(tests)}" if tests else "",
                "" if best_s is None else f"{best_s:.1f} s",
            )
        )
    return rows


def export_record(record: Record, drills: Mapping[str, Drill], path: Path) -> None:
    """Write the record as HTML or CSV, by the path's ending."""
    if path.suffix.lower() == ".csv":
        # The mark tells a spreadsheet that this is UTF-8.
        write_atomic(path, record_csv(record).encode("utf-8-sig"))
    elif path.suffix.lower() in (".html", ".htm"):
        values = {
            "record": record,
            "standing": standing(record, drills),
            "passed": len(record.passed & drills.keys()),
            "today": date.today().isoformat(),
            "version": version("exobci"),
        }
        write_atomic(path, render("training_record.html.jinja", values))
    else:
        raise StorageError(f"A training record is a page or a table. End {path} in .html or .csv.")
