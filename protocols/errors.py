"""The error that this package raises for its users."""


class ProtocolError(ValueError):
    """A protocol, drill or session request that cannot be carried out.

    The message names the cause and the remedy, and is shown to the user as it is.
    """
