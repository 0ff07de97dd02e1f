"""Plan the inputs for a linear prediction y = held + Gu (u - last)."""

from typing import TYPE_CHECKING

import numpy as np

from cldeepc_envs._types import Array

from .._jit import LazyKernels
from .objective import Objective
from .plan import Status
from .solvers import Program, call_daqp, solve_softly

if TYPE_CHECKING:
    from . import kernels
else:
    kernels = LazyKernels(f"{__package__}.kernels")


class Planner:
    """Holds one step's problem and its answer, in arrays that every step reuses.

    Fill `Gu` and call `update` when the model changes; fill `last`, `held` and `reference`
    and call `solve` at every step. The answer is in `u` and `y`.

    The solver sees only the way from the unconstrained optimum to the limits, scaled so that
    the Hessian's diagonal and the largest violation are one. Units therefore do not matter.
    """

    SAVED = ("reference", "u", "y")

    def __init__(self, objective: Objective, solver: str) -> None:
        self.objective, self.solver = objective, solver
        n, m, inputs = len(objective.R), len(objective.Q), objective.inputs
        self.Gu, self._QG = np.zeros((m, n)), np.zeros((m, n))
        self._H, self._L = np.zeros((n, n)), np.zeros((n, n))
        self.last = np.zeros(inputs)
        self.held, self.reference, self.y = np.zeros(m), np.zeros(m), np.zeros(m)
        self.u, self._scale, self._zero = np.zeros(n), np.ones(n), np.zeros(n)
        self._rates = objective.difference[inputs:].copy()
        self._bounds = np.zeros((2, 2 * n - inputs + m))
        self._sense = np.zeros(2 * n - inputs, np.intc)

    def aim(self, preview: Array) -> bool:
        """Set the reference. Returns whether all of it was finite."""
        return kernels.fill_reference(preview, self.reference)

    def update(self, toeplitz: bool = False) -> None:
        """Take in a new `Gu`, which may be known to be causal and block-Toeplitz."""
        o = self.objective
        toeplitz = toeplitz and o.stationary
        kernels.hessian(
            self.Gu, o.Q, o.band, o.inputs, o.outputs, toeplitz, o.effort,
            self._QG, self._H, self._scale,
        )  # fmt: skip
        kernels.cholesky(self._H, self._L)

    def solve(self) -> Status:
        """Plan. Whatever the status, `u` is finite and within its limits."""
        o, u, y, last, scale = self.objective, self.u, self.y, self.last, self._scale
        kernels.unconstrained(
            self.Gu, self._QG, self._L, o.pull, scale, self.held, self.reference, last, u, y
        )
        excess = kernels.row_bounds(u, y, last, o.u_limits, o.y_limits, scale, self._bounds)
        if excess == 0.0:
            if self.finish() == (0.0, True):
                return Status.OPTIMAL
        elif self.solver == "daqp":
            # Most steps meet the output limits unasked, so try without their rows first.
            bounds = self._bounds[:, : len(self._sense)] / excess
            way = call_daqp(self._H, self._zero, self._rates, bounds[0], bounds[1], self._sense)
            if way is not None:
                u += way * scale * excess
                cut, within = self.finish()
                if within and cut <= 1e-7 * excess * scale.item(0):
                    return Status.OPTIMAL
        return self._solve_with_outputs()

    def finish(self) -> tuple[float, bool]:
        """Cut `u` to its limits and predict `y`. Returns the cut, and whether `y` is within."""
        o = self.objective
        cut = kernels.admit(self.u, self.last, o.u_limits)
        return cut, kernels.outputs_within(
            self.Gu, self.held, self.last, self.u, o.y_limits, self.y
        )

    def rows(self, u: Array, y: Array, scale: Array, outputs: Array) -> tuple[Array, Array, float]:
        """The rows for Δu and y, and the bounds of u and of those rows, around a plan (u, y).

        `outputs` maps the variables to y; the first variables are u in the units `scale`.
        Each output is measured against the range of its limits, or else its reach.
        """
        o, bounds = self.objective, np.zeros_like(self._bounds)
        excess = kernels.row_bounds(u, y, self.last, o.u_limits, o.y_limits, scale, bounds)
        rates = np.zeros((len(self._rates), outputs.shape[1]))
        rates[:, : len(u)] = self._rates
        ranges = o.y_limits[1] - o.y_limits[0]
        if not (np.isfinite(ranges) & (ranges > 0)).all():
            ranges = np.linalg.norm(outputs.reshape(o.future, o.outputs, -1), axis=(0, 2))
        units = np.tile(np.where(ranges > 0, ranges, 1.0), o.future)
        bounds[:, -len(y) :] /= units
        return np.vstack([rates, outputs / units[:, None]]), bounds, excess

    def _solve_with_outputs(self) -> Status:
        o, u, y, scale = self.objective, self.u, self.y, self._scale
        kernels.unconstrained(
            self.Gu, self._QG, self._L, o.pull, scale, self.held, self.reference, self.last, u, y
        )
        with np.errstate(all="ignore"):
            A, bounds, excess = self.rows(u, y, scale, self.Gu * scale)
            beyond = np.maximum(bounds[0, -len(y) :], -bounds[1, -len(y) :]).max()
            unit = max(excess, beyond / (np.linalg.norm(A[-len(y) :], axis=1).max() or 1.0))
            bounds /= unit if unit > 0 else 1.0
            soft = len(y) if np.isfinite(o.y_limits).any() else 0
            program = Program(self._H, self._zero, A, bounds[0], bounds[1], soft)
            way, status = solve_softly(program, self.solver)
            if way is not None:
                u += way * scale * unit
        return status if self.finish()[0] < np.inf else Status.SOLVER_FAILED
