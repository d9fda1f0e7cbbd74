"""Boards in software, which the real drivers reach through a real port or through memory."""

from devices.emulators.arm import ArmEmulator as ArmEmulator
from devices.emulators.leds import LedEmulator as LedEmulator
