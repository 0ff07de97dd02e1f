"""A million adaptive steps through large transients, and `fit` on a million samples.

python benchmarks/long_run.py [--steps 1000000]
"""

import argparse
import pickle
import resource
import time
import tracemalloc
import warnings
from collections import deque

import gymnasium as gym
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scenarios import Array
from threadpoolctl import threadpool_limits
from tqdm import trange

import cldeepc

WINDOW, PAST, CYCLE = 239, 20, 5000


def reference(step: int) -> float:
    """A square wave of height 100, and of height a million for one period in each cycle."""
    return (1e6 if step % CYCLE in range(1000, 1200) else 100.0) * (step // 100 % 2)


def batch_error(policy: cldeepc.CLDeePC, samples: Array) -> float:
    """The relative distance of the one-step predictor from batch least squares on `samples`."""
    U, Y = (sliding_window_view(signal, PAST + 1) for signal in samples.T)
    theta = np.linalg.lstsq(np.hstack([U[:, :-1], Y[:, :-1]]), Y[:, -1])[0]
    ours = np.append(policy.predictor.Lu[0], policy.predictor.Ly[0])
    return float(np.linalg.norm(ours - theta) / np.linalg.norm(theta))


def adapt(steps: int) -> None:
    free = dict.fromkeys(("u_bounds", "du_bounds", "y_bounds"))
    env = gym.make("TwoPlate-v0", reference=reference, episode_steps=None, **free)
    data = cldeepc.collect(env, WINDOW, 0, options={"lead_in": WINDOW})
    policy = cldeepc.CLDeePC.for_env(env, memory=WINDOW, offset=False).fit(data)
    samples, obs, worst, faults = deque(np.hstack([data.u, data.y]), WINDOW), data.obs, 0.0, 0
    print("| steps | largest error so far | faults | policy, kB | peak of the process, MB |")
    print("|---" * 5 + "|")
    for step in trange(1, steps + 1, leave=False, disable=None):
        action = policy.act(obs)
        faults += policy.plan.status != "optimal"
        if step % 97 == 0:
            worst = max(worst, batch_error(policy, np.array(samples)))
        if step % (steps // 4) == 0:
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            size = len(pickle.dumps(policy)) / 1e3
            print(f"| {step} | {worst:.1e} | {faults} | {size:.0f} | {peak:.0f} |", flush=True)
        obs = env.step(action)[0]
        samples.append(np.append(obs["u"], obs["y"]))


def fit(samples: int) -> None:
    u, y = np.random.default_rng(0).normal(size=(2, samples))
    print("\n| samples | `fit`, s | allocated at most, MB | the Hankel matrix would be, MB |")
    print("|---" * 4 + "|")
    for count in (samples // 100, samples // 10, samples):
        start = time.perf_counter()
        cldeepc.CLDeePC().fit(u[:count], y[:count])
        seconds = time.perf_counter() - start
        tracemalloc.start()
        cldeepc.CLDeePC().fit(u[:count], y[:count])
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"| {count} | {seconds:.2f} | {peak:.0f} | {8 * (2 * PAST + 2) * count / 1e6:.0f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--steps", type=int, default=1_000_000)
    total = parser.parse_args().steps
    warnings.simplefilter("ignore", cldeepc.CLDeePCWarning)
    with threadpool_limits(1):
        adapt(total)
        fit(total)
