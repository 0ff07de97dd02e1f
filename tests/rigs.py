"""Small plants and loops that many tests share."""

from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import cldeepc
from cldeepc_envs import Plant, SquareWave

ROOT = Path(__file__).parents[1]
PLANTS = ("TwoPlate-v0", "FourTank-v0", "FlexibleTransmission-v0", "BatchReactor-v0")


def random_plant(seed, inputs=2, outputs=2, states=3, *, direct=False, variance=1e-3):
    rng = np.random.default_rng(seed)
    A = 0.7 * np.linalg.qr(rng.normal(size=(states, states)))[0]
    B, C = rng.normal(size=(states, inputs)), rng.normal(size=(outputs, states))
    D = rng.normal(size=(outputs, inputs)) * direct
    noise = {"process_covariance": 1.0, "measurement_covariance": 1.0}
    return Plant(A, B, C, D, noise_variance=variance, **noise)


def small_env(plant=None, **keywords):
    """Two inputs and two outputs, with limits that bind."""
    task = {
        "reference": SquareWave(-1, 1, period=40),
        "u_bounds": (-1.5, 1.0),
        "du_bounds": (-0.3, 0.4),
        "R": 0.01,
        "past": 4,
        "future": 6,
        "excitation": 0.3,
    }
    return gym.make("InnovationLTI-v0", plant=plant or random_plant(0), **task | keywords)


def fitted(env, kind=cldeepc.CLDeePC, samples=200, seed=0, **settings):
    """A policy, and the data from whose last observation the environment can go on."""
    data = cldeepc.collect(env, samples, seed, options={"lead_in": samples})
    return kind.for_env(env, **settings).fit(data.u, data.y), data


def drive(env, policy, obs, steps, spoil=None):
    """Inputs, tracking errors and statuses of a loop. `spoil(step, obs)` changes what is seen."""
    u, errors, statuses = [], [], []
    for step in range(steps):
        wanted = obs["reference"][0]
        u.append(policy.act(spoil(step, dict(obs)) if spoil else obs))
        statuses.append(policy.plan.status)
        obs = env.step(u[-1])[0]
        errors.append(obs["y"] - wanted)
    return np.array(u), np.array(errors), statuses


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def measured(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is other people's data, and not part of the project")
    return path
