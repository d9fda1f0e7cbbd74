"""The error that this package raises for its users."""


class DecoderError(ValueError):
    """Data or settings that the decoder cannot work with.

    The message names the cause and the remedy, and is shown to the user as it is.
    """
