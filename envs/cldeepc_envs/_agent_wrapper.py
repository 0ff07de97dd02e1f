"""Show a tracking environment to a reinforcement-learning agent in scaled numbers."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Self, TypeAlias

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._checks import finite_array, integer, per_channel, real_array
from ._errors import DataError, SettingError
from ._task import MAX_HORIZON, Episode, Observation, Task
from ._types import Array

Scaled: TypeAlias = NDArray[np.float32]

_FORMAT = 1  # of `Encoding`. Saved agents depend on it: any change of meaning needs a new number.
_CLIP = 10.0
_EXCITATIONS = 10.0  # how far an input with no limit reaches
_REFERENCE_STEPS = 2000  # how much of the reference sets the scale, if there is no time limit


@dataclass(frozen=True, eq=False)
class Encoding:
    """The map between physical units and an agent's numbers, as `AgentWrapper` describes it.

    It rides on the observation space as plain lists, so it is saved with every agent.
    """

    history: int
    preview: int
    u_low: Array  #: the input at the action -1
    u_high: Array
    du_low: Array
    du_high: Array
    y_scale: Array

    def space(self) -> gym.spaces.Box:
        """The observation space, which carries this encoding."""
        inputs, outputs = len(self.u_low), len(self.y_scale)
        size = self.history * (inputs + outputs) + self.preview * outputs
        space = gym.spaces.Box(-_CLIP, _CLIP, (size,), np.float32)
        fields = {name: np.asarray(value).tolist() for name, value in asdict(self).items()}
        vars(space)["cldeepc_encoding"] = {"format": _FORMAT, **fields}
        return space

    @classmethod
    def of(cls, space: Any) -> Self:
        """The encoding that an agent's observation space carries."""
        fields = dict(getattr(space, "cldeepc_encoding", {}))
        if not fields:
            raise DataError(
                "The agent was not trained on the observations of cldeepc_envs.AgentWrapper. "
                "Train it in AgentWrapper(env), with no further change to the observation."
            )
        if fields.pop("format") != _FORMAT:
            raise DataError("The agent was trained with a newer cldeepc. Upgrade cldeepc.")
        history, preview = fields.pop("history"), fields.pop("preview")
        return cls(history, preview, **{name: np.array(value) for name, value in fields.items()})

    def remember(self, past: Array | None, u: Array, y: Array) -> Array:
        """The last `history` samples as rows [u, y], oldest first. The first fills them all."""
        sample = np.concatenate((u, y))
        if past is None:
            return np.tile(sample, (self.history, 1))
        return np.concatenate((past[1:], sample[None]))

    def observation(self, past: Array, reference: Array) -> Scaled:
        """What the agent sees. A short preview holds its last row, and a long one is cut."""
        if len(reference) != self.preview:
            reference = reference[np.minimum(np.arange(self.preview), len(reference) - 1)]
        inputs, span, target = len(self.u_low), self.u_high - self.u_low, reference[0]
        u = (2 * past[:, :inputs] - (self.u_low + self.u_high)) / np.where(span, span, 1.0)
        y = np.concatenate((past[:, inputs:] - target, target[None], reference[1:] - target))
        seen = np.concatenate((u.ravel(), (y / self.y_scale).ravel()))
        return seen.clip(-_CLIP, _CLIP).astype(np.float32)

    def input(self, action: Any) -> Array:
        """The input that an action asks for."""
        action = real_array(action, "action", DataError).ravel()
        if len(action) != len(self.u_low) or not np.isfinite(action).all():
            raise DataError(
                f"action is {action.tolist()}. Give {len(self.u_low)} finite value(s) in [-1, 1]."
            )
        share = (action.clip(-1.0, 1.0) + 1) / 2
        return np.asarray((1 - share) * self.u_low + share * self.u_high)


class AgentWrapper(
    gym.Wrapper[Scaled, Scaled, Observation, Array], gym.utils.RecordConstructorArgs
):
    """Make a tracking environment fit for a reinforcement-learning agent.

    Action
        float32 in [-1, 1], mapped linearly onto the input's bounds. A side with no bound lies
        ten times the task's `excitation` from the admissible input nearest to zero. The
        actuator's rate limits still apply.
    Observation
        One float32 vector, cut to [-10, 10]. With r the next reference, it holds in turn: the
        last `history` inputs as applied, on the scale of the action; the last `history` outputs
        as (y - r) / y_scale; r / y_scale; and the rest of the preview as (r' - r) / y_scale.
        Each part runs forward in time, with the channels of a step together. The first sample
        of an episode fills the history.
    Reward
        1 / (1 + sqrt(cost / unit)), where `unit` is the stage cost of missing every reference
        by `y_scale`. A step that terminates pays 0 and every other step more, so a runaway
        never pays better than carrying on. `info["cost"]` keeps the stage cost.

    Parameters
    ----------
    env
        A tracking environment: one of this package's, or a `TrackingWrapper`.
    history
        How many samples the agent sees. By default the task's `past`.
    y_scale
        The size of each output. By default the largest magnitude of its reference over an
        episode or, where that is zero, the error that costs as much as the largest input.

    Raises
    ------
    SettingError
        If `env` is no tracking environment, or a keyword does not fit.
    """

    env: gym.Env[Any, Any]
    _encoding: Encoding
    _unit: float

    def __init__(
        self,
        env: gym.Env[Observation, Array],
        history: int | None = None,
        *,
        y_scale: ArrayLike | None = None,
    ) -> None:
        gym.utils.RecordConstructorArgs.__init__(self, history=history, y_scale=y_scale)
        if not (
            isinstance(env, gym.Env)
            and env.has_wrapper_attr("_episode")
            and isinstance(env.observation_space, gym.spaces.Dict)
        ):
            raise SettingError(
                f"env is {env!r}, not a single tracking environment. Use one from gym.make, such "
                "as 'TwoPlate-v0', or wrap your own in TrackingWrapper first."
            )
        gym.Wrapper.__init__(self, env)
        task: Task = env.get_wrapper_attr("task")
        episode: Episode = env.get_wrapper_attr("_episode")
        low, high = input_range(task)
        reach = np.maximum(np.abs(low), np.abs(high))
        effort = float(np.diag(task.R + task.R_delta) @ reach**2)
        if y_scale is None:
            steps = (env.spec and env.spec.max_episode_steps) or _REFERENCE_STEPS
            y_scale = _output_scale(episode, steps, task.Q, effort)
        scale = per_channel(finite_array(y_scale, "y_scale"), "y_scale", episode.outputs)
        if (scale <= 0).any():
            raise SettingError(f"y_scale must be positive, not {scale.tolist()}.")
        history = integer(task.past if history is None else history, "history", high=MAX_HORIZON)
        self._encoding = Encoding(history, episode.preview, low, high, *task.du_bounds, scale)
        self._unit = float(np.diag(task.Q) @ scale**2) or effort or 1.0
        self._past: Array | None = None
        self.observation_space = self._encoding.space()
        self.action_space = gym.spaces.Box(-1.0, 1.0, (episode.inputs,), np.float32)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Scaled, dict[str, Any]]:
        """Start an episode, with a fresh history."""
        obs, info = self.env.reset(seed=seed, options=options)
        self._past = None
        return self._observe(obs), info

    def step(self, action: Any) -> tuple[Scaled, float, bool, bool, dict[str, Any]]:
        """Apply one action, cut to [-1, 1]. A non-finite or misshapen one raises `DataError`."""
        obs, reward, terminated, truncated, info = self.env.step(self._encoding.input(action))
        cost = -float(reward)
        scaled = 0.0 if terminated else 1 / (1 + math.sqrt(max(cost, 0.0) / self._unit))
        return self._observe(obs), scaled, terminated, truncated, info | {"cost": cost}

    def _observe(self, obs: Observation) -> Scaled:
        self._past = self._encoding.remember(self._past, obs["u"], obs["y"])
        return self._encoding.observation(self._past, obs["reference"])


def input_range(task: Task) -> tuple[Array, Array]:
    """The inputs at the actions -1 and 1."""
    low, high = task.u_bounds
    rest = np.clip(0.0, low, high)
    reach = _EXCITATIONS * np.where(task.excitation, task.excitation, 1.0)
    return np.where(np.isinf(low), rest - reach, low), np.where(np.isinf(high), rest + reach, high)


def _output_scale(episode: Episode, steps: int, Q: Array, effort: float) -> Array:
    """A random reference is drawn with a fixed seed, so that every copy gets the same scale."""
    size = np.abs(episode.reference._sample(np.arange(steps), episode.outputs, 0)).max(axis=0)
    balanced = np.sqrt(effort / np.where(np.diag(Q), np.diag(Q), np.inf))
    return np.where(size, size, np.where(balanced, balanced, 1.0))
