"""The one way to pylsl: configured first, so that discovery stays on this computer."""

import threading
from types import ModuleType

_THIS_COMPUTER = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[tuning]
MulticastMinRTT = 0.05
UnicastMinRTT = 0.1
[log]
level = -3
"""

_lock = threading.Lock()
_configured = False


def lsl() -> ModuleType:
    """Return pylsl. liblsl reads its configuration once, at its first use in a process."""
    global _configured
    import pylsl

    with _lock:
        if not _configured:
            pylsl.set_config_content(_THIS_COMPUTER)
            _configured = True
    return pylsl
