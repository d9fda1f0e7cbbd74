"""``exobci export``: a session or a recording as EEG-BIDS, FIF or CSV."""

import json
import sys
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from app.cli.inputs import Channels, Labels, Targets, parse_options, print_warnings
from storage.errors import StorageError
from storage.export import export_bids, export_csv, export_fif
from storage.readers import read_file
from storage.readers.columns import microvolts_per
from storage.session import SessionFolder, is_session


class Format(StrEnum):
    BIDS = "bids"
    FIF = "fif"
    CSV = "csv"


def command(
    recording: Annotated[Path, typer.Argument(help="A session folder or a file.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="A new file, or a BIDS folder.")],
    file_format: Annotated[
        Format | None,
        typer.Option(
            "--format", case_sensitive=False, help="By default OUT's ending, or else bids."
        ),
    ] = None,
    participant: Annotated[
        str | None, typer.Option(help="The code for BIDS, never a name. A session has its own.")
    ] = None,
    targets: Targets = None,
    labels: Labels = None,
    channels: Channels = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Write a recording's EEG and trials as EEG-BIDS, FIF or CSV. Nothing is overwritten.

    Example: exobci export first-session -o study-bids
    """
    file_format = file_format or _format_of(out)
    reading = read_file(recording, **parse_options(targets, labels, channels))
    print_warnings(recording, reading.warnings)
    eeg = reading.recording()
    scales = [microvolts_per(reading.contents.columns[at].unit) or 1.0 for at in reading.positions]
    eeg = replace(eeg, samples=eeg.samples * scales)
    print(f"Writing {eeg.duration_s:.0f} s of EEG as {file_format.name} ...", file=sys.stderr)
    if file_format is Format.BIDS:
        started = SessionFolder(recording).manifest.get("started") if is_session(recording) else ""
        written = export_bids(
            eeg,
            out,
            participant=participant or eeg.participant or "01",
            session=str(started or "")[:19],
        )
    else:
        written = (export_fif if file_format is Format.FIF else export_csv)(eeg, out)
    facts = {
        "format": file_format.value,
        "path": str(written),
        "samples": len(eeg.samples),
        "trials": len(eeg.trials),
    }
    summary = "Wrote {path}: {samples:,} samples, {trials} trials."
    print(json.dumps(facts) if as_json else summary.format(**facts))


def _format_of(out: Path) -> Format:
    ending = Path(out.name.lower().removesuffix(".gz")).suffix
    if ending in (".edf", ".bdf", ".gdf", ".xdf", ".vhdr", ".set", ".mat", ".xlsx", ".txt", ".tsv"):
        raise StorageError(
            f"exobci does not export {ending} files. End the name in .fif or .csv, or give a "
            "folder for BIDS."
        )
    return {".fif": Format.FIF, ".csv": Format.CSV}.get(ending, Format.BIDS)
