"""What every stimulator asks of its targets."""

import math
from collections.abc import Sequence

from devices.errors import DeviceError


def check_targets(
    targets_hz: Sequence[float], brightness: float, *, device: str, most: int
) -> None:
    """Refuse what ``device`` (a sentence's subject) cannot show, whatever its top frequency."""
    if not 1 <= len(targets_hz) <= most:
        raise DeviceError(
            f"{device} has room for {most} lights, and the protocol has {len(targets_hz)} "
            f"targets. Use from 1 to {most}."
        )
    for target_hz in targets_hz:
        if not 1 <= target_hz < math.inf:
            raise DeviceError(f"{device} cannot flicker at {target_hz:g} Hz. Choose 1 Hz or more.")
    if len(set(targets_hz)) < len(targets_hz):
        raise DeviceError("Two targets have the same frequency. Give each light its own.")
    if not 0 < brightness <= 1:
        raise DeviceError(f"The brightness is {brightness:g}. Choose above 0, up to 1.")
