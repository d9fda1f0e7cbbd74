"""The error that this package raises for its users."""


class DeviceError(RuntimeError):
    """A stream, board or screen that cannot be used.

    The message names the cause and the remedy, and is shown to the user as it is.
    """
