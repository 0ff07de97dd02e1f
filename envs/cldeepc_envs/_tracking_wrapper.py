"""Give any Box environment the observation that the policies take."""

from collections.abc import Callable, Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike

from ._errors import SettingError
from ._references import ReferenceLike
from ._task import Episode, Observation, make_task
from ._types import Array, Bounds


class TrackingWrapper(gym.Wrapper[Observation, Array, Any, Any], gym.utils.RecordConstructorArgs):
    """Turn an environment with Box spaces into a tracking task.

    `y` is taken from the observation that an action returns, so it already depends on that
    action: the task asks for `feedthrough=True`, which `for_env` follows. The reward becomes
    minus the stage cost, and `info["env_reward"]` keeps the environment's own.

    Parameters
    ----------
    env
        The environment.
    outputs
        Positions in the flattened observation, or a function from the observation to the
        outputs. All of them by default.
    reference, preview, Q, R, R_delta, du_bounds, y_bounds, past, future, excitation
        As in `InnovationEnv`.
    u_bounds
        The action space's bounds by default.

    Raises
    ------
    SettingError
        If a space is no Box, or a keyword does not fit.
    """

    def __init__(
        self,
        env: gym.Env[Any, Any],
        outputs: int | Sequence[int] | Callable[[Any], ArrayLike] | None = None,
        reference: ReferenceLike = 0.0,
        *,
        preview: int | None = None,
        Q: ArrayLike = 1.0,
        R: ArrayLike = 0.0,
        R_delta: ArrayLike = 0.1,
        u_bounds: Bounds = None,
        du_bounds: Bounds = None,
        y_bounds: Bounds = None,
        past: int = 10,
        future: int = 20,
        excitation: ArrayLike | None = None,
    ) -> None:
        keywords = {k: v for k, v in locals().items() if k not in ("self", "env", "__class__")}
        gym.utils.RecordConstructorArgs.__init__(self, **keywords)
        gym.Wrapper.__init__(self, env)
        actions, observations = env.action_space, env.observation_space
        if not isinstance(actions, gym.spaces.Box) or not isinstance(observations, gym.spaces.Box):
            raise SettingError(f"Both spaces must be Box, not {actions} and {observations}.")
        self._actions, self._outputs = actions, outputs
        try:
            example = self._select(np.clip(0, observations.low, observations.high))
        except IndexError:
            raise SettingError(
                f"outputs={outputs!r} are not positions among the observation's "
                f"{observations.low.size} values."
            ) from None
        self.task = make_task(
            actions.low.size,
            len(example),
            Q=Q,
            R=R,
            R_delta=R_delta,
            u_bounds=(actions.low.ravel(), actions.high.ravel()) if u_bounds is None else u_bounds,
            du_bounds=du_bounds,
            y_bounds=y_bounds,
            past=past,
            future=future,
            feedthrough=True,
            excitation=excitation,
        )
        low, high = self.task.u_bounds
        if (low < actions.low.ravel()).any() or (high > actions.high.ravel()).any():
            raise SettingError(f"u_bounds must lie within the action space, {actions}.")
        self._episode = Episode(self.task, reference, future if preview is None else preview, None)
        self.observation_space, self.action_space = self._episode.spaces()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start an episode. Options other than `InnovationEnv`'s go to the environment."""
        options = options or {}
        inner = {k: v for k, v in options.items() if k not in ("lead_in", "episode_steps")}
        observation, info = self.env.reset(seed=seed, options=inner or None)
        self._episode.start(int(self.np_random.spawn(1)[0].integers(2**63)), options)
        return self._episode.observe(self._select(observation)), info | self._episode.hit

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Apply one input."""
        u, u_limited, du_limited = self._episode.limit(action)
        inner = u.astype(self._actions.dtype).reshape(self._actions.shape)
        observation, reward, terminated, truncated, info = self.env.step(inner)
        y = self._select(observation)
        cost = self._episode.advance(u, y, u_limited, du_limited)
        info = info | self._episode.hit | {"env_reward": reward}
        return self._episode.observe(y), -cost, terminated, truncated, info

    def _select(self, observation: Any) -> Array:
        if callable(self._outputs):
            observation = self._outputs(observation)
        elif self._outputs is not None:
            observation = np.ravel(observation)[np.asarray(self._outputs)]
        return np.array(observation, dtype=float).ravel()
