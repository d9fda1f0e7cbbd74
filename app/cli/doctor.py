"""``exobci doctor``: what equipment this computer can see, and how to mend what is missing."""

import json
import sys
import textwrap
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from devices.lsl_config import set_lab_network
from protocols.errors import ProtocolError
from storage.errors import StorageError

if TYPE_CHECKING:
    from app.doctor import Finding


def command(
    ports: Annotated[
        list[str] | None,
        typer.Option("--port", help="Look for boards on this port only. May be repeated."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Find EEG streams, boards, screens and sound, and say how to mend what is missing.

    No light flickers and nothing moves, but a board restarts when its port is opened. Missing
    equipment is a finding and no failure, so the exit status is 0.

    Example: exobci doctor --port /dev/ttyACM0
    """
    from app.doctor import Finding, diagnose
    from protocols.lab_rig import load_settings, settings_path

    print("Looking for streams, boards, screens and sound...", file=sys.stderr)
    findings = []
    try:
        set_lab_network(load_settings().lab_network)
    except (ProtocolError, StorageError) as error:
        remedy = f"Mend {settings_path()}, or delete it and choose the equipment again."
        findings.append(Finding("Settings", False, str(error), remedy))
    findings += diagnose(ports=ports or None)
    ok = all(finding.ok for finding in findings)
    if as_json:
        print(json.dumps({"ok": ok, "findings": [asdict(finding) for finding in findings]}))
        return
    print("\n".join(map(_describe, findings)))
    print("\nEverything is ready." if ok else "\nA simulated session needs no equipment.")


def _describe(finding: "Finding") -> str:
    heading = f"{'ok' if finding.ok else 'MEND':<6}{finding.topic:<13}"
    lines = [
        line
        for text in (finding.detail, finding.remedy)
        for line in textwrap.wrap(text, 80, break_long_words=False, break_on_hyphens=False)
    ]
    return heading + f"\n{' ' * len(heading)}".join(lines)
