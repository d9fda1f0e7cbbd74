"""Finding our boards by their handshake, whatever their ports are called today."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from devices.errors import DeviceError
from devices.ports import GREETING_WAIT_S, greet, open_port, usb_ports


@dataclass(frozen=True)
class Board:
    """``kind`` is "leds" or "arm", and ``version`` that of the protocol it speaks."""

    port: str
    kind: str
    version: int


def find_boards(ports: Iterable[str] | None = None) -> list[Board]:
    """Return the boards on these ports, or on this computer's USB ports. Takes up to 4 s."""
    return [found for found in survey_ports(ports).values() if isinstance(found, Board)]


def survey_ports(
    ports: Iterable[str] | None = None, *, wait_s: float = GREETING_WAIT_S
) -> dict[str, Board | DeviceError]:
    """Greet all the ports at once, and return each one's board, or why there is none."""

    def probe(name: str) -> Board | DeviceError:
        try:
            with open_port(name) as port:
                greeting = greet(port, wait_s=wait_s)
        except DeviceError as error:
            return error
        return Board(name, greeting.kind, greeting.version)

    names = list(dict.fromkeys(usb_ports() if ports is None else ports))
    with ThreadPoolExecutor(max_workers=16) as pool:
        return dict(zip(names, pool.map(probe, names), strict=True))
