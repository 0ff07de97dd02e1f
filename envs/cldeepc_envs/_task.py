"""What an environment asks of a controller, and the bookkeeping that follows from it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from ._checks import integer, limits, rate_limits, real_array, semidefinite
from ._errors import DataError
from ._references import ReferenceLike, as_reference
from ._types import Array, Bounds

Observation = dict[str, Array]
MAX_HORIZON = 1000


@dataclass(frozen=True, eq=False)
class Task:
    """Weights and limits of an environment, and the settings that it suggests.

    `for_env`, `collect` and `evaluate` read this as `env.get_wrapper_attr("task")`.
    """

    Q: Array
    R: Array
    R_delta: Array
    u_bounds: tuple[Array, Array]
    du_bounds: tuple[Array, Array]
    y_bounds: tuple[Array, Array]
    past: int
    future: int
    feedthrough: bool
    excitation: Array  #: a suitable standard deviation of each input, for collecting data


def make_task(
    inputs: int,
    outputs: int,
    *,
    Q: ArrayLike,
    R: ArrayLike,
    R_delta: ArrayLike,
    u_bounds: Bounds,
    du_bounds: Bounds,
    y_bounds: Bounds,
    past: int,
    future: int,
    feedthrough: bool,
    excitation: ArrayLike | None,
) -> Task:
    """Check an environment's keywords against its numbers of channels."""
    u, du = limits(u_bounds, "u_bounds", inputs), rate_limits(du_bounds, inputs)
    if excitation is None:
        room = np.minimum(u[1] - u[0], du[1] - du[0]) / 6
        excitation = np.where(np.isfinite(room), room, 1.0)
    return Task(
        semidefinite(Q, "Q", outputs),
        semidefinite(R, "R", inputs),
        semidefinite(R_delta, "R_delta", inputs),
        u,
        du,
        limits(y_bounds, "y_bounds", outputs),
        integer(past, "past", high=MAX_HORIZON),
        integer(future, "future", high=MAX_HORIZON),
        feedthrough,
        np.diag(semidefinite(excitation, "excitation", inputs)).copy(),
    )


class Episode:
    """The actuator, the reference and the cost over one episode of a task."""

    def __init__(
        self, task: Task, reference: ReferenceLike, preview: int, steps: int | None
    ) -> None:
        self.inputs, self.outputs = len(task.R), len(task.Q)
        self.reference = as_reference(reference, self.outputs)
        self.preview = integer(preview, "preview", high=MAX_HORIZON)
        self.steps = None if steps is None else integer(steps, "episode_steps")
        self._task = task
        self._u_limits = np.column_stack([*task.u_bounds, *task.du_bounds]).tolist()
        self._y_limits = np.column_stack(task.y_bounds).tolist()
        self._weighs_u = bool(task.R.any())
        self.start(0, {})

    def spaces(self) -> tuple[spaces.Space[Any], spaces.Space[Any]]:
        """The observation space and the action space."""
        low, high = self._task.u_bounds
        observation: dict[str, spaces.Space[Any]] = {
            "u": spaces.Box(low, high, dtype=np.float64),
            "y": spaces.Box(-np.inf, np.inf, (self.outputs,), np.float64),
            "reference": spaces.Box(-np.inf, np.inf, (self.preview, self.outputs), np.float64),
        }
        return spaces.Dict(observation), spaces.Box(low, high, dtype=np.float64)

    def start(self, seed: int, options: dict[str, Any]) -> None:
        """Go back to the sample before the first action."""
        self.clock = -integer(options.get("lead_in", 0), "lead_in", 0)
        self.u: Array = np.clip(np.zeros(self.inputs), *self._task.u_bounds)
        self.hit = {"u_limited": False, "du_limited": False, "y_violated": False}
        self._end, self._seed = options.get("episode_steps", self.steps), seed
        self._first, self._ahead = self.clock, np.empty((0, self.outputs))
        self._shown = self._preview()

    def limit(self, action: Any) -> tuple[Array, bool, bool]:
        """The input that `action` gives, and whether the magnitude and rate limits cut it."""
        if type(action) is not np.ndarray or action.dtype.kind != "f":
            action = real_array(action, "action", DataError)
        wanted = action.ravel().tolist()
        if len(wanted) != self.inputs:
            raise DataError(
                f"action has shape {action.shape}. Give one value an input: ({self.inputs},)."
            )
        applied, magnitude, rate = [], False, False
        for value, last, (low, high, fall, rise) in zip(
            wanted, self.u.tolist(), self._u_limits, strict=True
        ):
            if not math.isfinite(value):
                raise DataError(f"action is {wanted}, which is not finite. No step was taken.")
            within = low if value < low else high if value > high else value
            reached = min(max(within, last + fall), last + rise)
            magnitude |= within != value
            rate |= reached != within
            applied.append(reached)
        return np.array(applied), magnitude, rate

    def advance(self, u: Array, y: Array, u_limited: bool, du_limited: bool) -> float:
        """Record one step and return its stage cost."""
        task, error, move = self._task, y - self._shown[0], u - self.u
        cost = error.dot(task.Q.dot(error)) + move.dot(task.R_delta.dot(move))
        if self._weighs_u:
            cost += u.dot(task.R.dot(u))
        violated = False
        for value, (low, high) in zip(y.tolist(), self._y_limits, strict=True):
            violated |= not low <= value <= high
        self.hit = {"u_limited": u_limited, "du_limited": du_limited, "y_violated": violated}
        self.u = u
        self.clock += 1
        self._shown = self._preview()
        return float(cost)

    def observe(self, y: Array) -> Observation:
        """The observation, in arrays that nothing else holds."""
        return {"u": self.u.copy(), "y": y, "reference": self._shown.copy()}

    def _preview(self) -> Array:
        start = self.clock - self._first
        if start + self.preview > len(self._ahead):
            kept = self._ahead[start:]
            steps = self.clock + np.arange(len(kept), self.preview + self.reference._lookahead)
            new = self.reference._sample(np.maximum(steps, 0), self.outputs, self._seed)
            self._first, self._ahead, start = self.clock, np.vstack([kept, new]), 0
        shown = self._ahead[start : start + self.preview]
        if self._end is not None and 0 <= self._end - self.clock < self.preview:
            left = self._end - self.clock  # beyond the episode's end, the preview holds
            shown = shown.copy()
            shown[left:] = shown[left - 1] if left else self._shown[0]
        return shown
