"""Balance Gymnasium's own Pendulum-v1 at a changing angle, from data taken under PD control."""

import control
import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

import cldeepc
from cldeepc_envs import SquareWave, TrackingWrapper


def angle(observation: NDArray[np.float32]) -> float:
    return float(np.arctan2(observation[1], observation[0]))


class NearUpright(gym.Wrapper):
    """A linear model holds only near the top, so start there."""

    def reset(self, *, seed: int | None = None, options: dict | None = None) -> tuple:
        return self.env.reset(seed=seed, options={"x_init": 0.05, "y_init": 0.05})


pendulum = NearUpright(gym.make("Pendulum-v1", max_episode_steps=400))
env = TrackingWrapper(pendulum, angle, SquareWave(-0.1, 0.1, 160), R_delta=1e-3, past=4)
pd = control.tf([52, -40], [1, 0], dt=0.05)

data = cldeepc.collect(env, 300, seed=0, policy=pd, dither=0.2)
policy = cldeepc.CLDeePC.for_env(env, memory="all").fit(data)
result = cldeepc.evaluate(env, {"PD": pd, "CL-DeePC": policy}, seeds=range(1, 4))
print(result)
result.plot().savefig("pendulum.png")
print("Saved pendulum.png")
