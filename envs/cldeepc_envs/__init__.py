"""Linear plants in innovation form, as Gymnasium environments. Importing registers them."""

from ._agent_wrapper import AgentWrapper
from ._catalog import register as _register
from ._env import InnovationEnv
from ._errors import CLDeePCError, CLDeePCWarning, DataError, SettingError
from ._plant import Plant
from ._references import Constant, RandomSteps, Sine, SquareWave, Steps
from ._stabilizer import Stabilizer
from ._task import Task
from ._tracking_wrapper import TrackingWrapper

__all__ = [
    "AgentWrapper",
    "CLDeePCError",
    "CLDeePCWarning",
    "Constant",
    "DataError",
    "InnovationEnv",
    "Plant",
    "RandomSteps",
    "SettingError",
    "Sine",
    "SquareWave",
    "Stabilizer",
    "Steps",
    "Task",
    "TrackingWrapper",
]

_register()
