"""Learn from 239 samples, then control TwoPlate-v0 and keep learning."""

import gymnasium as gym
import numpy as np

import cldeepc

env = gym.make("TwoPlate-v0")
data = cldeepc.collect(env, steps=239, seed=0)
policy = cldeepc.CLDeePC.for_env(env).fit(data.u, data.y)

obs, info = env.reset(seed=1)
policy.reset()
references, outputs = [], []
for step in range(1800):
    references.append(obs["reference"][0])
    obs, reward, terminated, truncated, info = env.step(policy.act(obs))
    outputs.append(obs["y"])
    if policy.plan.status != "optimal":
        print(f"step {step}: {policy.plan.status}")

error = np.subtract(outputs, references)
print(f"J_rms = {np.linalg.norm(error) / np.linalg.norm(references):.3f}")
