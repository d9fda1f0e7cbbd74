"""The errors whose messages are written for users."""

from decoder.errors import DecoderError
from devices.errors import DeviceError
from protocols.errors import ProtocolError
from storage.errors import StorageError

USER_ERRORS = (DecoderError, DeviceError, ProtocolError, StorageError)
