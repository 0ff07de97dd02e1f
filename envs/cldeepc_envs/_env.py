"""The Gymnasium environment around a plant."""

from dataclasses import replace
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike

from ._checks import finite_array, integer, per_channel
from ._errors import SettingError
from ._horizons import suggest_future, suggest_past
from ._plant import Plant, spectral_radius, transition
from ._references import ReferenceLike, SquareWave
from ._render import Scope
from ._stabilizer import Stabilizer
from ._task import Episode, Observation, make_task
from ._types import Array, Bounds

_RUNAWAY = 1e3  # times the largest reference, output limit or noise level
_LONGEST_EPISODE = 1e6  # a runaway pays for this many steps


class InnovationEnv(gym.Env[Observation, Array]):
    """Make the outputs of a `Plant` follow a reference.

    Observation
        After `step(u_k)`: `u`, the input as applied; `y`, the output y_k; and `reference`,
        the next `preview` references. `reset` gives the noise-free sample before the first
        action.
    Action
        The input in physical units, which the actuator's magnitude and rate limits cut.
    Reward
        Minus (y - r)'Q(y - r) + u'R u + du'R_delta du.
    Info
        `state` (which the next action meets), `innovation`, `load`, `change` (0 before the
        plant changes, 1 after), and the flags `u_limited`, `du_limited` and `y_violated`.
    End
        The time limit truncates. An unstable plant terminates once an output passes 1000
        times the largest reference, output limit or noise level. That step costs more than
        a million steps inside that range could.

    Parameters
    ----------
    plant
        The plant.
    noise_variance
        Replaces the plant's own.
    reference
        A `Reference`, a set point, an array over time, or a function of the step.
    preview
        How many references are shown; `future` by default.
    Q, R, R_delta
        A scalar, a value a channel, or a matrix.
    u_bounds, du_bounds, y_bounds
        (low, high) or None. Output limits are reported, not enforced.
    past, future, excitation
        The horizons and the input's standard deviation that `for_env` and `collect` take.
        By default they follow from the plant and the limits.
    load, load_step
        A constant added to the input behind the actuator: always, or from `load_step` on.
    changed_plant, change_step, change_duration
        A plant of the same sizes whose matrices take over at `change_step`: at once, or by
        a linear blend over `change_duration` steps. The noise variance stays.
    initial_state
        The state at the sample before the first action. Zero by default.
    episode_steps
        The preview holds the reference of this many steps' last one. A run that goes on
        regardless meets the reference's own continuation.
    stabilize
        Whether `collect` should by default run the plant under its `Stabilizer`.
    render_mode
        "rgb_array" or "human".

    Raises
    ------
    SettingError
        If a keyword does not fit the plant.
    """

    metadata = {"render_modes": ["rgb_array", "human"], "render_fps": 30}  # noqa: RUF012

    def __init__(
        self,
        plant: Plant,
        *,
        noise_variance: ArrayLike | None = None,
        reference: ReferenceLike | None = None,
        preview: int | None = None,
        Q: ArrayLike = 1.0,
        R: ArrayLike = 0.0,
        R_delta: ArrayLike = 0.1,
        u_bounds: Bounds = None,
        du_bounds: Bounds = None,
        y_bounds: Bounds = None,
        past: int | None = None,
        future: int | None = None,
        excitation: ArrayLike | None = None,
        load: ArrayLike = 0.0,
        load_step: int | None = None,
        changed_plant: Plant | None = None,
        change_step: int | None = None,
        change_duration: int = 0,
        initial_state: ArrayLike = 0.0,
        episode_steps: int | None = None,
        stabilize: bool = False,
        render_mode: str | None = None,
    ) -> None:
        if not isinstance(plant, Plant):
            raise SettingError("plant must be a Plant. See Plant and Plant.from_system.")
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise SettingError(f"render_mode is {render_mode!r}. Use 'rgb_array' or 'human'.")
        if noise_variance is not None:
            plant = plant.replace(noise_variance=noise_variance)
        self.plant, self.changed_plant, self.render_mode = plant, changed_plant, render_mode
        self.task = make_task(
            plant.inputs,
            plant.outputs,
            Q=Q,
            R=R,
            R_delta=R_delta,
            u_bounds=u_bounds,
            du_bounds=du_bounds,
            y_bounds=y_bounds,
            past=suggest_past(plant) if past is None else past,
            future=1 if future is None else future,
            feedthrough=bool(plant.D.any()),
            excitation=excitation,
        )
        if future is None:
            self.task = replace(self.task, future=suggest_future(plant, self.task))
        self.stabilizer = Stabilizer(plant) if stabilize else None
        self._episode = Episode(
            self.task,
            SquareWave() if reference is None else reference,
            self.task.future if preview is None else preview,
            episode_steps,
        )
        self.observation_space, self.action_space = self._episode.spaces()

        self._load = per_channel(finite_array(load, "load"), "load", plant.inputs)
        self._load_step = -np.inf if load_step is None else integer(load_step, "load_step", 0)
        self._change_step = _change_step(plant, changed_plant, change_step)
        self._change_duration = integer(change_duration, "change_duration", 0)
        self._initial_state = per_channel(
            finite_array(initial_state, "initial_state"), "initial_state", plant.states
        )
        plants = [plant, changed_plant or plant]
        self._before, self._after = (transition(each) for each in plants)
        self._unstable = max(spectral_radius(each.A) for each in plants) > 1 + 1e-4
        variances, directions = np.linalg.eigh(plant.noise_variance)
        self._colour = directions * np.sqrt(np.maximum(variances, 0)) @ directions.T
        self._scope = Scope(self.task, render_mode == "human") if render_mode else None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start an episode.

        `options["lead_in"]` puts that many steps, at the first reference, before step 0.
        `options["episode_steps"]` replaces the keyword for this episode.
        """
        super().reset(seed=seed)
        episode = self._episode
        episode.start(int(self.np_random.spawn(1)[0].integers(2**63)), options or {})
        self._state = self._initial_state
        innovation = np.zeros(self.plant.outputs)
        y = self._move(episode.u, innovation, episode.clock - 1)
        observation = episode.observe(y)
        limits = np.abs(np.concatenate(self.task.y_bounds))
        sizes = [limits[np.isfinite(limits)], np.abs(y), np.diag(self._colour)]
        sizes.append(np.abs(self.plant.C @ self.plant.B) @ self.task.excitation)
        self._size = float(np.concatenate(sizes).max())
        if self._scope:
            self._scope.start(observation)
        return observation, self._info(innovation)

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Apply one input. A non-finite or misshapen action raises `DataError`."""
        episode = self._episode
        u, u_limited, du_limited = episode.limit(action)
        innovation = self._colour.dot(self.np_random.standard_normal(self.plant.outputs))
        y = self._move(u, innovation, episode.clock)
        cost = episode.advance(u, y, u_limited, du_limited)
        observation = episode.observe(y)
        terminated = False
        if self._unstable:
            self._size = max(self._size, float(np.abs(observation["reference"]).max()))
            bound = _RUNAWAY * (self._size or 1.0)
            terminated = not np.abs(y).max() <= bound
            if terminated:
                cost = _LONGEST_EPISODE * (cost + np.abs(self.task.Q).sum() * (2 * bound) ** 2)
        if self._scope:
            self._scope.add(observation)
        return observation, -cost, terminated, False, self._info(innovation)

    def render(self) -> Any:
        """The recent outputs, references and inputs, as an image in "rgb_array" mode."""
        return self._scope.draw() if self._scope else None

    def close(self) -> None:
        """Close the window, if there is one."""
        if self._scope:
            self._scope.close()

    def _move(self, u: Array, innovation: Array, step: int) -> Array:
        load, change = self._conditions(step)
        matrix = self._before + change * (self._after - self._before) if change else self._before
        both = matrix.dot(np.concatenate((self._state, u + load, innovation)))
        self._state = both[: self.plant.states]
        return np.asarray(both[self.plant.states :])

    def _conditions(self, step: int) -> tuple[Array, float]:
        load = self._load.copy() if step >= self._load_step else np.zeros(self.plant.inputs)
        if step < self._change_step:
            return load, 0.0
        return load, min((step - self._change_step + 1) / (self._change_duration + 1), 1.0)

    def _info(self, innovation: Array) -> dict[str, Any]:
        load, change = self._conditions(self._episode.clock)
        state = self._state.copy()
        return dict(self._episode.hit, state=state, innovation=innovation, load=load, change=change)


def _change_step(plant: Plant, changed: Plant | None, step: int | None) -> float:
    if changed is None and step is None:
        return np.inf
    if not isinstance(changed, Plant) or step is None:
        raise SettingError(
            "Give both changed_plant, a Plant such as plant.with_gain(2), and change_step."
        )
    if (changed.B.shape, changed.C.shape) != (plant.B.shape, plant.C.shape):
        raise SettingError(f"changed_plant is a {changed}. It needs the sizes of the {plant}.")
    return integer(step, "change_step", 0)
