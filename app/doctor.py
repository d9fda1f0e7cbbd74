"""Looks for the equipment that a real session needs. No light flickers, and nothing moves."""

import contextlib
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from devices.arm import arm_drivers, open_arm
from devices.clock import SystemClock
from devices.discovery import Board, survey_ports
from devices.errors import DeviceError
from devices.lsl_in import discover_streams
from devices.ports import BOARD_NAMES, usb_ports
from stimulus.led import LedPanel
from stimulus.screens import list_screens
from stimulus.speech import Speaker

_CLOCK_WAIT_S = 10.0
_SOUND_WAIT_S = 10.0
_TOPICS = {"leds": "LED board", "arm": "Arm"}
_WITHOUT = {"leds": "flicker on a screen", "arm": "choose the emulated arm"}


@dataclass(frozen=True)
class Finding:
    """``remedy`` says how to mend what is not ``ok``."""

    topic: str
    ok: bool
    detail: str
    remedy: str = ""


def diagnose(
    *, ports: Iterable[str] | None = None, in_use: Mapping[str, str] | None = None
) -> list[Finding]:
    """Return what was found of streams, boards, screens and sound. Blocks for some seconds.

    Boards are sought on ``ports``, or on this computer's USB ports. ``in_use`` gives the port of
    each kind of board ("leds", "arm") that the caller has open, which is then left alone.
    """
    checks: dict[str, Callable[[], list[Finding]]] = {
        "EEG stream": _streams,
        "Boards": lambda: _boards(ports, in_use or {}),
        "Screen": _screens,
        "Sound": _sound,
    }
    with ThreadPoolExecutor(len(checks)) as pool:
        return [found for findings in pool.map(_run, checks, checks.values()) for found in findings]


def _run(topic: str, check: Callable[[], list[Finding]]) -> list[Finding]:
    """One broken library must not hide the other findings."""
    try:
        return check()
    except DeviceError as error:
        return [_fault(topic, str(error))]
    except Exception as error:
        return [Finding(topic, False, f"The check failed ({error!r}).", "Install exobci again.")]


def _fault(topic: str, message: str) -> Finding:
    """Our messages give the cause in their first sentence, and the remedy after it."""
    cause, _, remedy = message.partition(". ")
    return Finding(topic, False, cause.rstrip(".") + ".", remedy)


def _streams() -> list[Finding]:
    findings = []
    for stream in discover_streams(wait_s=1.5):
        eeg = sum(channel.kind == "eeg" for channel in stream.channels)
        detail = f"{stream.name!r}: {eeg} EEG channels at {stream.rate_hz:g} Hz."
        findings.append(Finding("EEG stream", True, detail))
    remedy = (
        "Start the amplifier's program and turn on its LSL output. If it runs on another "
        "computer, turn on the lab network in the console. To practise, run 'exobci stream'."
    )
    return findings or [Finding("EEG stream", False, "No stream was found.", remedy)]


def _boards(ports: Iterable[str] | None, in_use: Mapping[str, str]) -> list[Finding]:
    names = usb_ports() if ports is None else ports
    survey = survey_ports(name for name in names if name not in in_use.values())
    findings, missing = [], False
    for kind, topic in _TOPICS.items():
        boards = [one for one in survey.values() if isinstance(one, Board) and one.kind == kind]
        if kind in in_use:
            findings.append(Finding(topic, True, f"In use by this session, on {in_use[kind]}."))
        elif not boards:
            missing = True
            findings.append(_no_board(kind))
        for board in boards:
            try:
                detail = _try_leds(board.port) if kind == "leds" else _try_arm(board.port)
                findings.append(Finding(topic, True, f"On {board.port}. {detail}"))
            except DeviceError as error:
                findings.append(_fault(topic, f"On {board.port}: {error}"))
    # A port that is not a board's matters only if it may be hiding one.
    errors = [one for one in survey.values() if missing and isinstance(one, DeviceError)]
    return findings + [_fault("Serial port", str(error)) for error in errors]


def _no_board(kind: str) -> Finding:
    remedy = (
        "Plug it in with a USB cable that carries data, and flash its firmware "
        f"(docs/hardware.md). Without one, {_WITHOUT[kind]}."
    )
    if kind == "arm" and (others := arm_drivers()[1:]):
        remedy += f" Arms that use {', '.join(others)} are not looked for: choose that driver."
    return Finding(_TOPICS[kind], False, f"No {BOARD_NAMES[kind]} was found.", remedy)


def _try_leds(port: str) -> str:
    deadline_s = time.monotonic() + _CLOCK_WAIT_S
    with contextlib.closing(LedPanel(port, (10.0,), SystemClock())) as panel:
        while panel.clock_error_ppm is None and time.monotonic() < deadline_s:
            time.sleep(0.01)
            panel.poll()
        problem = panel.poll().problem
        if problem or panel.clock_error_ppm is None:
            raise DeviceError(problem or "Its clock could not be measured. Try another USB socket.")
        return (
            f"Its clock is out by about {panel.clock_error_ppm / 1e4:+z.1f}%, which is corrected."
        )


def _try_arm(port: str) -> str:
    with contextlib.closing(open_arm("serial", port, SystemClock())) as arm:
        status = arm.poll()
    if status.problem:
        raise DeviceError(status.problem)
    angles = zip(arm.joints, status.angles_deg, strict=True)
    pose = ", ".join(f"{joint.name} {angle_deg:z.0f}" for joint, angle_deg in angles)
    return f"It is holding at {pose} degrees."


def _screens() -> list[Finding]:
    return [Finding("Screen", True, f"{screen.description}.") for screen in list_screens()]


def _sound() -> list[Finding]:
    with contextlib.closing(Speaker()) as speaker:
        if not speaker.wait(_SOUND_WAIT_S):
            raise DeviceError("The voice does not answer. Check the computer's sound settings.")
        if speaker.problem:
            raise DeviceError(speaker.problem)
    return [Finding("Sound", True, "Cues can be spoken.")]
