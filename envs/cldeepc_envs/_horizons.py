"""Horizons to suggest for a plant that comes with none."""

import numpy as np

from ._plant import Plant, responses, spectral_radius, transition
from ._task import Task

_FUTURES = (20, 30, 40, 60, 80, 120)


def suggest_past(plant: Plant) -> int:
    """Long enough for the Kalman predictor to forget 95% of its start, between 20 and 40."""
    radius = max(spectral_radius(plant.A - plant.K @ plant.C), 0.1)
    return max(int(np.clip(np.log(0.05) / np.log(radius), 20, 40)), plant.states)


def suggest_future(plant: Plant, task: Task) -> int:
    """The shortest candidate whose loop settles at least half as fast as the best one's."""
    rates = np.array([1 - _loop_radius(plant, task, future) for future in _FUTURES])
    return _FUTURES[int(np.argmax(rates >= rates.max() / 2))]


def _loop_radius(plant: Plant, task: Task, future: int) -> float:
    """Spectral radius of the plant under its own unconstrained predictive law."""
    observability, toeplitz = responses(transition(plant), plant.states, future)
    if np.abs(observability).max() > 1e6 * np.abs(plant.C).max():
        return np.inf  # an unstable plant, predicted further than the arithmetic allows
    Q, R, R_delta = (np.kron(np.eye(future), w) for w in (task.Q, task.R, task.R_delta))
    inputs = plant.inputs
    difference = np.eye(future * inputs) - np.eye(future * inputs, k=-inputs)
    hessian = toeplitz.T @ Q @ toeplitz + R + difference.T @ R_delta @ difference
    pull = np.hstack([-toeplitz.T @ Q @ observability, difference.T @ R_delta[:, :inputs]])
    gain = np.linalg.lstsq(hessian, pull)[0][:inputs]
    drift = np.hstack([plant.A, np.zeros_like(plant.B)])
    return spectral_radius(np.vstack([drift + plant.B @ gain, gain]))
