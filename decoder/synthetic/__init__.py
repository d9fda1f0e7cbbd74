"""Synthetic EEG with an SSVEP in it, about as hard to decode as a real person's."""

from decoder.channels import DEFAULT_CHANNELS
from decoder.synthetic.background import loop_background
from decoder.synthetic.person import Condition, Flicker, Person
from decoder.synthetic.session import TARGETS_HZ, synthetic_recording
from decoder.synthetic.snr import response_snr

__all__ = [
    "DEFAULT_CHANNELS",
    "TARGETS_HZ",
    "Condition",
    "Flicker",
    "Person",
    "loop_background",
    "response_snr",
    "synthetic_recording",
]
