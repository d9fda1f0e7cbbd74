from .arm import Arm as Arm
from .arm import ArmStatus as ArmStatus
from .arm import Joint as Joint
from .clock import Clock as Clock
from .errors import DeviceError as DeviceError
from .motion import Glide as Glide
from .motion import MotionLimits as MotionLimits
