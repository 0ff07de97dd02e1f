"""γ-DDPC."""

from typing import Any

import numpy as np

from cldeepc_envs._checks import positive
from cldeepc_envs._types import Array

from .regularized import STIFFNESS, RegularizedPolicy, optional_weight


class GammaDDPC(RegularizedPolicy):
    """γ-DDPC (Breschi, Chiuso and Formentin, 2023): adds β₂ ‖γ₂‖² + β₃ ‖γ₃‖² to the cost.

    Parameters
    ----------
    beta2 : default 0
        Penalises inputs that are unlike those in the data.
    beta3
        Penalises departing from SPC's prediction. By default it follows from the data and Q.
    **settings
        See `DataDrivenPolicy`.

    Notes
    -----
    The Hankel matrices are divided by the root of their number of columns, as in that paper.
    """

    def __init__(self, *, beta2: float = 0.0, beta3: float | None = None, **settings: Any) -> None:
        super().__init__(**settings)
        self._settings |= {
            "beta2": 0.0 if beta2 == 0 else positive(beta2, "beta2"),
            "beta3": optional_weight(beta3, "beta3"),
        }

    def _factor(self) -> Array:
        return np.asarray(self._memory.factor / np.sqrt(self._memory.count))

    def _prices(self, factor: Array) -> tuple[float, Array]:
        start = self._memory.layout.regressors
        L33 = factor[start:, start:].T
        beta3 = self._settings["beta3"] or STIFFNESS * self._weighted_size(L33)
        return self._settings["beta2"], L33 / np.sqrt(beta3)
