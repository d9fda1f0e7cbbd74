"""What the studies of the published methods share: their rows, tables and notes."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import pandas as pd

from app.studies.report import Context, Table
from decoder.studies.cohort import Cohort, Row
from decoder.studies.published import in_papers

MEAN = "mean"


def collect(context: Context, tasks: Sequence[Callable[[], list[Row]]], label: str) -> pd.DataFrame:
    """Run the tasks in parallel, and return all their rows."""
    return pd.DataFrame(chain.from_iterable(context.map(_call, tasks, label=label)))


def _call(task: Callable[[], list[Row]]) -> list[Row]:
    return task()


def records(frame: pd.DataFrame) -> list[Row]:
    """Return a frame's rows, with its index if that has a name, and with no empty column."""
    flat = frame.reset_index(drop=frame.index.names[0] is None).dropna(axis=1, how="all")
    rows = flat.astype(object).where(flat.notna(), None).to_dict("records")
    return [{_heading(name): value for name, value in row.items()} for row in rows]


def _heading(name: Any) -> str:
    return f"{name:g}" if isinstance(name, float) else str(name)


def spread(frame: pd.DataFrame, rows: str | list[str], columns: str, value: str) -> pd.DataFrame:
    """Return a value's mean for each row and column, in the order in which they first appear."""
    return frame.pivot_table(value, rows, columns, sort=False)


def by_participant(frame: pd.DataFrame, value: str) -> list[Row]:
    """Return a row for each participant and one for their mean, with a column for each method."""
    wide = spread(frame, "participant", "method", value)
    return [*records(wide), {"participant": MEAN, **wide.mean().to_dict()}]


def every_score(frame: pd.DataFrame) -> Table:
    return Table("scores", "Every score", records(frame), shown=False)


def cohort_notes(cohort: Cohort, context: Context, *, per_class: int = 0) -> list[str]:
    """Say who was studied. ``per_class`` is the most calibration trials that the study draws."""
    people = cohort.participants
    notes = [
        f"Participants: {len(people)}. Trials: {sum(len(each.trials) for each in people)}. "
        f"Seed: {context.seed}. Accuracies are shares of trials, averaged over participants.",
        *cohort.notes,
    ]
    if halved := [each.name for each in people if each.halved]:
        notes.append(
            f"Without a second full recording, the two halves of the trials stand for two "
            f"recordings, which flatters the accuracy: {', '.join(halved)}."
        )
    if short := [each.name for each in people if each.calibration_trials < per_class]:
        notes.append(
            f"These have fewer than {per_class} calibration trials of each class, and use what "
            f"they have: {', '.join(short)}."
        )
    if in_papers(people):
        notes.append(
            "Published figures are for the same subjects. Subjects 3 and 7 share a recording: it "
            "counts for subject 3 alone here. The dataset is by E. Kalunga, S. Chevallier and "
            "colleagues."
        )
    return notes
