"""The form that DeePC with a quadratic regulariser and γ-DDPC share."""

from abc import abstractmethod
from typing import Any

import numpy as np
import scipy.linalg

from cldeepc_envs._checks import positive
from cldeepc_envs._types import Array

from .._memory.base import Memory
from .._plan.lifted import Lifting, solve_lifted
from .._plan.plan import Status
from .._plan.planner import Planner
from .._predictor.block import least_squares
from .._predictor.predictor import Predictor
from .learner import DataDrivenPolicy

#: A default weight makes the freedom it guards this much dearer than the error it could hide.
STIFFNESS = 100.0


def optional_weight(value: Any, name: str) -> float | None:
    """Check a positive weight that may be left to its default."""
    return None if value is None else positive(value, name)


class RegularizedPolicy(DataDrivenPolicy):
    """SPC's prediction, from which the plan may depart at a price.

    With the LQ factorisation of the data matrix, [past; u; y] = L γ, every trajectory of the
    data has y = (SPC's prediction) + L₃₃ γ₃, and γ₂ = L₂₂⁻¹ (u - L₂₁ γ₁). The problem then has
    future * (inputs + outputs) variables, however long the record is.
    """

    _MULTI_STEP = True

    def _factor(self) -> Array:
        """Lᵀ."""
        return self._memory.factor

    @abstractmethod
    def _prices(self, factor: Array) -> tuple[float, Array]:
        """The weight of ‖γ₂‖², and a matrix E such that moving y by E v costs ‖v‖²."""

    def _estimate(self, memory: Memory) -> Predictor:
        return Predictor(memory.layout, least_squares(self._factor(), memory.layout))

    def _weighted_size(self, departure: Array) -> float:
        """The largest tracking cost that y = `departure` v can hide, for ‖v‖ = 1."""
        hidden = departure.T @ self._ready().objective.Q @ departure
        return float(np.linalg.eigvalsh(hidden)[-1]) or 1.0

    def _adopt(self, planner: Planner) -> None:
        super()._adopt(planner)
        factor, layout = self._factor(), self._memory.layout
        past, regressors = layout.future_start, layout.regressors
        weight, departure = self._prices(factor)
        inverse = scipy.linalg.solve_triangular(
            factor[:regressors, :regressors], np.eye(regressors)
        )
        self._gamma2 = np.sqrt(weight) * inverse[:, past:].T  # acts on a row's regressors
        departure = np.linalg.qr(departure.T, mode="r").T
        self._outputs = np.hstack([planner.Gu, departure])
        moves = self._gamma2[:, past:]
        self._H = scipy.linalg.block_diag(moves.T @ moves, np.eye(departure.shape[1]))
        curvature = np.diag(self._H + self._outputs.T @ planner.objective.Q @ self._outputs).copy()
        curvature[: len(moves)] += np.diag(planner.objective.effort)
        spread = self._memory.spread()[layout.future_u[: layout.inputs]]
        spread = np.tile(spread, self.future)
        size = np.max(curvature[: len(moves)] * spread**2) or 1.0
        self._scale = np.concatenate([spread, np.sqrt(size / curvature[len(moves) :])])

    def _plan(self, planner: Planner, samples: Array) -> Status:
        layout = self._memory.layout
        planner.held[:] = self._held(planner, samples)
        stay = np.tile(planner.last - layout.u_centre, self.future)
        gamma2 = self._gamma2 @ np.concatenate([layout.past_row(samples), stay])
        g = np.zeros(len(self._H))
        g[: len(stay)] = gamma2 @ self._gamma2[:, layout.future_start :]
        return solve_lifted(planner, Lifting(planner.held, self._outputs, self._H, g, self._scale))
