"""The one way to pylsl: configured first, so that discovery stays on this computer."""

import threading
from types import ModuleType

from devices.errors import DeviceError

_COMMON = """
[ports]
IPv6 = disable
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -3
"""
# Each query holds one of LSL's 32 ports for its MaxRTT. At liblsl's 3 and 5 s, quick queries take
# them all, and a stream that starts during the search gets a port on which nobody looks for it.
_THIS_COMPUTER = """
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
Interfaces = {127.0.0.1}
[tuning]
MulticastMinRTT = 0.05
UnicastMinRTT = 0.1
MulticastMaxRTT = 0.3
UnicastMaxRTT = 0.6
"""
_LAB_NETWORK = """
[multicast]
ResolveScope = site
"""

_lock = threading.Lock()
_configured = False
_lab_network = False


def config_text(*, lab_network: bool) -> str:
    """Return liblsl's configuration. If it were malformed, liblsl would search the whole site."""
    return _COMMON + (_LAB_NETWORK if lab_network else _THIS_COMPUTER)


def set_lab_network(enabled: bool) -> str | None:
    """Let discovery reach the lab's network, or not. Call it before the first use of LSL.

    Return None if the choice is in force, else a sentence that asks for a restart.
    """
    global _lab_network
    with _lock:
        if not _configured:
            _lab_network = enabled
        if enabled == _lab_network:
            return None
    reach = "the lab network" if enabled else "this computer only"
    return f"Restart exobci to look for streams on {reach}."


def lsl() -> ModuleType:
    """Return pylsl. liblsl reads its configuration once, at its first use in a process."""
    global _configured
    with _lock:
        try:
            import pylsl

            if not _configured:
                pylsl.set_config_content(config_text(lab_network=_lab_network))
                _configured = True
        except (OSError, RuntimeError) as error:
            raise DeviceError(
                "The LSL library (liblsl 1.17.7 or newer) could not be loaded. Install it, and "
                "set PYLSL_LIB to its path."
            ) from error
    return pylsl
