"""Each trainee's attempts, in one small file, and the training record that they export as."""

import csv
import hashlib
import io
import json
import unicodedata
from datetime import datetime
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel, ConfigDict, ValidationError

from protocols.errors import ProtocolError
from protocols.training.exercise import Debrief
from protocols.training.simulator import training_dir
from storage.errors import StorageError
from storage.text import csv_cell, read_text, safe_filename, write_atomic
from storage.versions import check_stamp, format_stamp

LONGEST_NAME = 60
_KIND = "training record"
_COLUMNS = (
    "trainee", "when", "exercise", "fault", "announced", "result", "noticed", "right_action",
    "reaction_s", "limit_s", "seed", "background", "remarks",
)  # fmt: skip


class Attempt(BaseModel):
    """``announced`` drills were chosen by name: they are practice, and earn no pass."""

    model_config = ConfigDict(frozen=True)

    when: str
    drill: str
    name: str
    fault: str
    seed: int
    announced: bool
    background: str | None
    passed: bool
    noticed: bool | None
    right_action: bool | None
    reaction_s: float | None
    limit_s: float
    remarks: tuple[str, ...]

    @property
    def result(self) -> str:
        return ("passed" if self.passed else "failed") + (" in practice" if self.announced else "")


class Record(BaseModel):
    """``guided`` holds the times at which the guided session was completed."""

    model_config = ConfigDict(frozen=True)

    trainee: str
    guided: tuple[str, ...] = ()
    attempts: tuple[Attempt, ...] = ()

    @property
    def passed(self) -> set[str]:
        return {each.drill for each in self.attempts if each.passed and not each.announced}

    def tests_of(self, drill: str) -> list[Attempt]:
        """Return the unannounced attempts at one drill."""
        return [each for each in self.attempts if each.drill == drill and not each.announced]

    def best_reaction_s(self, drill: str) -> float | None:
        times_s = (each.reaction_s for each in self.tests_of(drill) if each.passed)
        return min((time_s for time_s in times_s if time_s is not None), default=None)


def check_name(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", name).split())
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable()):
        raise ProtocolError(f"Give the trainee's name, in up to {LONGEST_NAME} characters.")
    return name


def record_path(trainee: str) -> Path:
    """Names that differ only in case are one trainee. Any others get a file each."""
    key = check_name(trainee).casefold()
    digest = hashlib.sha256(key.encode()).hexdigest()[:8]
    return training_dir() / "trainees" / f"{safe_filename(key)}-{digest}.json"


def read_record(path: Path) -> Record:
    damaged = StorageError(f"{path} is damaged. Restore it, or move it away to start afresh.")
    try:
        values = json.loads(read_text(path))
    except (ValueError, RecursionError):
        raise damaged from None
    check_stamp(path, values, _KIND)
    try:
        return Record.model_validate(values)
    except ValidationError:
        raise damaged from None


def load_record(trainee: str) -> Record:
    """Return a trainee's record, which is empty for a new one."""
    path = record_path(trainee)
    return read_record(path) if path.exists() else Record(trainee=check_name(trainee))


def list_trainees() -> list[str]:
    """Return those whose records can be read, the one who trained last first."""
    paths = (training_dir() / "trainees").glob("*.json")
    names = []
    for path in sorted(paths, key=lambda path: path.stat().st_mtime, reverse=True):
        try:
            names.append(read_record(path).trainee)
        except (StorageError, OSError):
            continue
    return list(dict.fromkeys(names))


def add_attempt(
    trainee: str, debrief: Debrief, *, key: str, seed: int, announced: bool, background: str | None
) -> Record:
    """Keep the outcome of the drill called ``key``, unless that was void."""
    drill, marks = debrief.drill, debrief.marks
    attempt = Attempt(
        when=_now(),
        drill=key,
        name=drill.name,
        fault=drill.fault,
        seed=seed,
        announced=announced,
        background=background,
        passed=marks.passed,
        noticed=marks.noticing.met,
        right_action=marks.action.met,
        reaction_s=marks.reaction_s,
        limit_s=drill.limit_s,
        remarks=(marks.noticing.remark, marks.action.remark, marks.speed.remark),
    )
    return load_record(trainee) if debrief.void else _append(trainee, "attempts", attempt)


def add_guided(trainee: str) -> Record:
    return _append(trainee, "guided", _now())


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def _append(trainee: str, field: str, value: object) -> Record:
    path = record_path(trainee)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.parent / ".lock", timeout=10):
            record = load_record(trainee)
            record = record.model_copy(update={field: (*getattr(record, field), value)})
            document = format_stamp(_KIND) | record.model_dump(mode="json")
            write_atomic(path, json.dumps(document, indent=1).encode())
    except OSError as error:
        raise StorageError(
            f"{path} cannot be written ({error.strerror or 'it is in use'}). Check the folder."
        ) from error
    return record


def record_csv(record: Record) -> str:
    """Return one row for each guided session and each attempt, in time order."""
    words = {True: "yes", False: "no", None: ""}
    rows: list[dict[str, object]] = [
        {"when": when, "exercise": "Guided first session", "result": "completed"}
        for when in record.guided
    ]
    for attempt in record.attempts:
        values = attempt.model_dump(exclude={"drill", "name", "passed"})
        values |= {name: words[values[name]] for name in ("announced", "noticed", "right_action")}
        remarks = " ".join(attempt.remarks)
        rows.append(
            values | {"exercise": attempt.name, "result": attempt.result, "remarks": remarks}
        )
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS)
    writer.writeheader()
    for row in sorted(rows, key=lambda row: str(row["when"])):
        cells = {"trainee": record.trainee, **row}.items()
        writer.writerow({name: csv_cell(str(cell)) for name, cell in cells if cell is not None})
    return text.getvalue()
