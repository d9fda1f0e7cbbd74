"""The error that this package raises for its users."""


class StorageError(RuntimeError):
    """A file or folder that cannot be read or written.

    The message names the cause and the remedy, and is shown to the user as it is.
    """
