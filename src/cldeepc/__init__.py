"""Data-driven predictive control that learns from closed-loop data.

Importing this package also registers the environments of `cldeepc_envs`.
"""

from cldeepc_envs._errors import (
    CLDeePCError,
    CLDeePCWarning,
    DataError,
    NotFittedError,
    SettingError,
)

from ._evaluation.collect import Data, collect
from ._evaluation.diagnose import diagnose
from ._evaluation.diagnosis import Diagnosis
from ._evaluation.evaluate import evaluate
from ._evaluation.results import Evaluation, Run
from ._interop.agent import AgentPolicy
from ._interop.system_policy import SystemPolicy
from ._memory.forgetting import Forgetting
from ._plan.plan import Plan, Status
from ._policy.base import Policy
from ._policy.cl_deepc import CLDeePC
from ._policy.cl_spc import CLSPC
from ._policy.deepc import DeePC
from ._policy.deepc_iv import SPC, DeePCIV
from ._policy.explicit import ExplicitCLDeePC
from ._policy.gamma_ddpc import GammaDDPC
from ._policy.learner import DataDrivenPolicy
from ._policy.oracle import OracleMPC
from ._predictor.predictor import Predictor
from ._samples.logs import Log, read_log
from ._storage.saving import load
from ._studies import study

__version__ = "0.1.0"

__all__ = [
    "CLSPC",
    "SPC",
    "AgentPolicy",
    "CLDeePC",
    "CLDeePCError",
    "CLDeePCWarning",
    "Data",
    "DataDrivenPolicy",
    "DataError",
    "DeePC",
    "DeePCIV",
    "Diagnosis",
    "Evaluation",
    "ExplicitCLDeePC",
    "Forgetting",
    "GammaDDPC",
    "Log",
    "NotFittedError",
    "OracleMPC",
    "Plan",
    "Policy",
    "Predictor",
    "Run",
    "SettingError",
    "Status",
    "SystemPolicy",
    "collect",
    "diagnose",
    "evaluate",
    "load",
    "read_log",
    "study",
]
