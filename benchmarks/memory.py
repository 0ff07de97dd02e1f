"""Judge memory="auto" and the handling of faults by closed-loop tracking.

python benchmarks/memory.py [PART ...] [--seeds 40] [--jobs 2]
"""

import math
from collections.abc import Iterator
from typing import Any

import gymnasium as gym
import numpy as np
from scenarios import PLANTS, Fault, changes, load_of, plant_of, score
from sweep import Sweep

from cldeepc import CLDeePC, OracleMPC, Run
from cldeepc_envs import Steps

SAMPLES = 400  # for fit, unless a part says otherwise
WINDOWS = (150, 239, 400, 600)
EVENT = 630  # the step of a change or a fault; the reference is level there
Row = list[str]


def few_samples(sweep: Sweep) -> Iterator[Row]:
    """J_rms on TwoPlate-v0 by the paper's protocol, and its excess over the oracle's."""
    yield ["open-loop samples", "oracle", "auto", "the paper's window"]

    def trial(seed: int, samples: int) -> list[float]:
        env = gym.make("TwoPlate-v0")
        window = CLDeePC.for_env(env, memory=samples, offset=False)
        policies = OracleMPC.for_env(env), CLDeePC.for_env(env), window
        return [score(env, p, seed, samples=samples, skip=samples).j_rms for p in policies]

    for samples in (99, 239):
        oracle, *others = sweep.medians(trial, samples)
        yield [str(samples), f"{oracle:.4f}", *(f"{j:.4f} ({j / oracle - 1:+.1%})" for j in others)]


def change(sweep: Sweep) -> Iterator[Row]:
    """J_rms from 400 steps after a change, or the start of a drift, beside the best window."""
    yield ["plant", "change", "auto", "best window", "its length", "ratio", "all", "reports"]

    def trial(seed: int, name: str, keywords: dict[str, Any]) -> list[float]:
        env = gym.make(name, change_step=EVENT, **keywords)
        span = {"steps": EVENT + 1000, "skip": EVENT + 400}
        runs = [
            score(env, CLDeePC.for_env(env, memory=memory), seed, SAMPLES, **span)
            for memory in ("auto", "all", *WINDOWS)
        ]
        return [runs[0].events.get("plant_changed", 0), *(run.j_rms for run in runs)]

    for name in sweep.plants:
        for label, keywords in changes(plant_of(name)).items():
            reports, auto, everything, *windows = sweep.medians(trial, name, keywords)
            best = min(windows)
            ratio = f"{auto / best:.3f}" if math.isfinite(best) else "-"
            length = str(WINDOWS[windows.index(best)])
            scores = f"{auto:.4f}", f"{best:.4f}", length, ratio, f"{everything:.4f}"
            yield [name, label, *scores, f"{reports:g}"]


def runaway(sweep: Sweep) -> Iterator[Row]:
    """The share of runs in which BatchReactor-v0 runs away after a change of sign."""
    yield ["set point", "auto", *(f"window {length}" for length in WINDOWS)]

    def trial(seed: int, step: int) -> list[float]:
        name = "BatchReactor-v0"
        env = gym.make(name, change_step=step, **changes(plant_of(name))["sign"])
        policies = [CLDeePC.for_env(env, memory=memory) for memory in ("auto", *WINDOWS)]
        return [score(env, each, seed, SAMPLES, steps=step + 400).diverged for each in policies]

    for level, step in (("zero", EVENT), ("upper", EVENT + 100)):
        yield [level, *(f"{share:.0%}" for share in sweep.values(trial, step).mean(axis=0))]


def standstill(sweep: Sweep) -> Iterator[Row]:
    """RMS error of a reference step after 20,000 steps at one set point, over that before."""
    levels = (1.0, 1e-4, 0.0)
    yield ["plant", *(f"noise variance x {level:g}" for level in levels), "false alarms"]
    first, second = 1000, 21_200

    def trial(seed: int, name: str, level: float) -> list[float]:
        high = load_of(name)[1]
        times = [0, 200, 400, 600, 800, first, first + 200, second]
        steps = Steps(times, [0 * high, high] * 4)
        env = gym.make(name, noise_variance=level * plant_of(name).noise_variance, reference=steps)
        run = score(env, CLDeePC.for_env(env), seed, SAMPLES, steps=second + 200)
        before, after = (_error(run, step - 20, step + 100) for step in (first, second))
        return [before, after, run.events.get("plant_changed", 0)]

    for name in sweep.plants:
        results = [sweep.values(trial, name, level) for level in levels]
        medians = np.median(results, axis=1)
        alarms = sum(result[:, 2].sum() for result in results)
        yield [name, *(f"{after / before:.3f}" for before, after, _ in medians), f"{alarms:g}"]


def load(sweep: Sweep) -> Iterator[Row]:
    """Mean error at a set point over 1000 steps, as a share of the set point."""
    yield ["plant", "load", "load from step 630", "the same, no noise", "operating point x 1000"]

    def trial(seed: int, name: str, keywords: dict[str, Any]) -> list[float]:
        size, high = load_of(name)
        shift = keywords.get("shift", 0.0)
        own = {key: value for key, value in keywords.items() if key != "shift"}
        env = gym.make(name, reference=Steps([0, 200], [0 * high, high]), load=size, **own)
        policy = CLDeePC.for_env(env, y_bounds=None)
        run = score(env, Fault(policy, shift=shift * high), seed, SAMPLES, steps=2000)
        return [math.inf] if run.diverged else [((run.y[1000:] - high).mean(0) / high)[0]]

    cases: list[dict[str, Any]] = [
        {},
        {"load_step": EVENT},
        {"load_step": EVENT, "noise_variance": 0.0},
        {"shift": 1000.0},
    ]
    for name in sweep.plants:
        yield [name, *(f"{sweep.medians(trial, name, case)[0]:+.2%}" for case in cases)]


def faults(sweep: Sweep) -> Iterator[Row]:
    """J_rms from 100 steps after a fault, over a clean run's: the median, and the worst seed."""
    kinds = {
        "NaN": (np.nan, 1),
        "10 NaNs": (np.nan, 10),
        "5 σ": (5.0, 1),
        "20 σ": (20.0, 1),
        "10⁶ σ": (1e6, 1),
    }
    yield ["plant", *kinds]

    def trial(seed: int, name: str) -> list[float]:
        env, sigma = gym.make(name), np.sqrt(np.diag(plant_of(name).noise_variance))
        scores = []
        for size, length in [(0.0, 0), *kinds.values()]:
            policy = Fault(CLDeePC.for_env(env), EVENT, length, size * sigma)
            scores.append(score(env, policy, seed, SAMPLES, steps=1200, skip=EVENT + 110).j_rms)
        return [j / scores[0] for j in scores[1:]]

    for name in sweep.plants:
        ratios = sweep.values(trial, name).T
        yield [name, *(f"{np.median(each):.3f}, {each.max():.3f}" for each in ratios)]


def _error(run: Run, start: int, stop: int) -> float:
    if run.diverged:
        return math.inf
    return float(np.sqrt(np.mean((run.y - run.reference)[start:stop] ** 2)))


if __name__ == "__main__":
    parts = few_samples, change, runaway, standstill, load, faults
    Sweep(__doc__, seeds=40, plants=PLANTS).run(*parts)
