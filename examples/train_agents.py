"""Train PPO and SAC on TwoPlate-v0, and plot J_rms against plant samples, beside CL-DeePC.

Every learner interacts with the plant. At intervals it is frozen and scored on noise that it
has not met. This needs Stable-Baselines3: pip install ".[rl]".
"""

import argparse
import csv
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from matplotlib.figure import Figure
from stable_baselines3 import PPO, SAC
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecNormalize
from tqdm import tqdm

import cldeepc
from cldeepc_envs import AgentWrapper

ENV = "TwoPlate-v0"
OPEN_LOOP = 239  # samples before CL-DeePC takes control, as in the paper
GAMMA = 0.95  # looks about as far ahead as CL-DeePC's 20 steps

Curve = dict[int, float]  #: J_rms by plant samples used
Score = Callable[[Any], float]


@dataclass(frozen=True)
class Budget:
    """How much to train, and to test."""

    seeds: int
    test_seeds: range
    test_steps: int
    samples: dict[str, list[int]]  #: after how many plant samples each learner is scored


FULL = Budget(
    seeds=3,
    test_seeds=range(1000, 1005),
    test_steps=1800,
    samples={
        "CL-DeePC": [OPEN_LOOP, 350, 500, 1000, 2000, 4000, 10_000],
        "SAC": [1000, 2000, 4000, 8000, 12_000, 17_000, 24_000],
        "PPO": [1024 * rollouts for rollouts in (1, 4, 8, 16, 32, 64, 128, 200, 300)],
    },
)
QUICK = Budget(
    seeds=1,
    test_seeds=range(1000, 1001),
    test_steps=400,
    samples={"CL-DeePC": [OPEN_LOOP, 500, 1000], "SAC": [500, 800], "PPO": [1024, 4096, 8192]},
)


def training_env() -> gym.Env[Any, Any]:
    """The plant integrates, so short episodes keep an untrained agent near the reference."""
    return AgentWrapper(gym.make(ENV, max_episode_steps=400), y_scale=50)


def make_agent(name: str, seed: int) -> Any:
    """An untrained agent. Seeds lie 100 apart because each of PPO's eight plants takes one."""
    if name == "PPO":
        return PPO(
            "MlpPolicy",
            VecNormalize(make_vec_env(training_env, 8), norm_obs=False, gamma=GAMMA),
            learning_rate=lambda left: 5e-4 * left,
            n_steps=128,
            batch_size=256,
            gamma=GAMMA,
            gae_lambda=0.9,
            policy_kwargs={"log_std_init": -1.5},
            seed=10_000 + 100 * seed,
            device="cpu",
        )
    return SAC(
        "MlpPolicy",
        training_env(),
        learning_rate=lambda left: 1e-3 * left,
        buffer_size=100_000,
        learning_starts=400,
        batch_size=128,
        gamma=GAMMA,
        ent_coef="auto_0.02",
        policy_kwargs={"net_arch": [64, 64]},
        seed=10_000 + 100 * seed,
        device="cpu",
    )


def train_agent(name: str, seed: int, marks: list[int], score: Score, out: Path) -> Curve:
    """Train one agent, score it at each mark, and save it as it is at the last."""
    agent = make_agent(name, seed)
    curve: Curve = {}
    with tqdm(total=marks[-1], desc=f"{name}, seed {seed}", unit=" samples", mininterval=1) as bar:

        def record() -> None:
            curve[marks[len(curve)]] = j_rms = score(cldeepc.AgentPolicy(agent))
            bar.set_postfix(J_rms=j_rms)

        def on_step(*_: Any) -> bool:
            bar.update(agent.num_timesteps - bar.n)
            if agent.num_timesteps > marks[len(curve)]:  # one step on, it has learned up to there
                record()
            return True

        agent.learn(marks[-1], on_step)
        record()
    agent.save(out / f"{name.lower()}-{seed}.zip")
    return curve


def train_cldeepc(seed: int, marks: list[int], score: Score) -> Curve:
    """Record in open loop, then under CL-DeePC as it learns. Score a frozen fit at each mark."""
    env, curve = gym.make(ENV), {}
    first = cldeepc.collect(env, OPEN_LOOP, 10_000 + 100 * seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cldeepc.CLDeePCWarning)  # a poor model shows in its score
        learner = cldeepc.CLDeePC.for_env(env, memory="all").fit(first.u, first.y)
        rest = cldeepc.collect(env, marks[-1] - OPEN_LOOP, 10_001 + 100 * seed, policy=learner)
        for mark in marks:
            u, y = [first.u], [first.y]
            if more := mark - OPEN_LOOP:
                u, y = [first.u, rest.u[:more]], [first.y, rest.y[:more]]
            curve[mark] = score(cldeepc.CLDeePC.for_env(env, memory="frozen").fit(u, y))
    return curve


def plot(curves: dict[str, list[Curve]], levels: dict[str, float]) -> Figure:
    """The median over training seeds, with a band from the best seed to the worst."""
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log")
    for name, seeds in curves.items():
        samples, scores = list(seeds[0]), np.array([list(curve.values()) for curve in seeds])
        axes.plot(samples, np.median(scores, axis=0), "o-", ms=4, label=name)
        axes.fill_between(samples, scores.min(axis=0), scores.max(axis=0), alpha=0.2)
    for (name, level), style in zip(levels.items(), ("--", ":"), strict=True):
        axes.axhline(level, color="black", ls=style, lw=1, label=name)
    axes.set(xlabel="plant samples used", ylabel="J_rms of the frozen policy")
    axes.set_title(f"{ENV}: median and range of {len(seeds)} training seed(s)")
    axes.set_yticks([0.2, 0.3, 0.5, 1, 2, 5], ["0.2", "0.3", "0.5", "1", "2", "5"])
    axes.set_yticks([], minor=True)
    axes.set_ylim(0.9 * min(levels.values()), 6)  # an agent that runs away leaves the plot
    axes.grid(alpha=0.3)
    axes.legend(loc="upper right")
    return figure


def report(curves: dict[str, list[Curve]], levels: dict[str, float], out: Path) -> None:
    """Print a table, and write every score and the plot."""
    print(f"{'policy':14}{'samples':>8}{'J_rms':>9}  best to worst seed")
    for name, level in levels.items():
        print(f"{name:14}{0:8}{level:9.3f}")
    for name, seeds in curves.items():
        for samples in seeds[0]:
            low, median, high = np.percentile([curve[samples] for curve in seeds], [0, 50, 100])
            print(f"{name:14}{samples:8}{median:9.3f}  {low:.3f} to {high:.3f}")
    with (out / "agents.csv").open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["policy", "seed", "samples", "j_rms"])
        table.writerows([name, "", 0, level] for name, level in levels.items())
        for name, seeds in curves.items():
            for seed, curve in enumerate(seeds):
                table.writerows([name, seed, *point] for point in curve.items())
    plot(curves, levels).savefig(out / "agents.png", dpi=110)
    print(f"Saved agents.png, agents.csv and the agents in {out}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a trial, too short for the agents")
    parser.add_argument(
        "--out", type=Path, default=Path("results"), metavar="DIR", help="default: results"
    )
    args = parser.parse_args()
    try:
        args.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.exit(2, f"Cannot make the folder {args.out}: {error.strerror}.\n")
    budget, env = QUICK if args.quick else FULL, gym.make(ENV)
    torch.set_num_threads(1)  # the networks are too small to gain from more

    def score(policy: Any) -> float:
        result = cldeepc.evaluate(env, {"": policy}, budget.test_seeds, steps=budget.test_steps)
        return result.median("")

    levels = {
        "oracle": score(cldeepc.OracleMPC.for_env(env)),
        "doing nothing": score(lambda obs: np.zeros(1)),
    }
    curves = {}
    for name, marks in budget.samples.items():
        train = train_cldeepc if name == "CL-DeePC" else partial(train_agent, name, out=args.out)
        curves[name] = [train(seed, marks, score) for seed in range(budget.seeds)]
    report(curves, levels, args.out)


if __name__ == "__main__":
    main()
