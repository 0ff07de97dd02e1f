"""Data-driven predictive control that learns from closed-loop data.

Importing this package also registers the environments of `cldeepc_envs`.
"""

import importlib as _importlib
import typing as _typing

from cldeepc_envs._errors import (
    CLDeePCError,
    CLDeePCWarning,
    DataError,
    NotFittedError,
    SettingError,
)

from ._evaluation.collect import Data, collect
from ._evaluation.evaluate import evaluate
from ._evaluation.results import Evaluation, Run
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

_ON_FIRST_USE = {
    "AgentPolicy": "._interop.agent",
    "Diagnosis": "._evaluation.diagnosis",
    "Log": "._samples.logs",
    "diagnose": "._evaluation.diagnose",
    "load": "._storage.saving",
    "read_log": "._samples.logs",
    "study": "._studies",
}

if _typing.TYPE_CHECKING:
    from ._evaluation.diagnose import diagnose
    from ._evaluation.diagnosis import Diagnosis
    from ._interop.agent import AgentPolicy
    from ._samples.logs import Log, read_log
    from ._storage.saving import load
    from ._studies import study
else:

    def __getattr__(name: str) -> _typing.Any:
        if name not in _ON_FIRST_USE:
            raise AttributeError(f"module 'cldeepc' has no attribute {name!r}")
        return getattr(_importlib.import_module(_ON_FIRST_USE[name], __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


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
