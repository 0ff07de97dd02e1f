"""The registered plants and their tasks. docs/environments.md says which values are whose."""

from typing import Any

import gymnasium as gym
import numpy as np

from ._env import InnovationEnv
from ._errors import SettingError
from ._plant import Plant, zero_order_hold
from ._references import SquareWave

_STEPS = 1800


def _observer_form(denominator: list[float]) -> Any:
    """A with y = x[0], from the denominator's coefficients after its leading 1."""
    A = np.eye(len(denominator), k=1)
    A[:, 0] = -np.array(denominator)
    return A


def two_plate(**keywords: Any) -> InnovationEnv:
    """Two plates spun by a motor through flexible shafts, as in Dinkla et al."""
    plant = Plant(
        A=_observer_form([-4.40, 8.09, -7.83, 4.00, -0.86]),
        B=[0.00098, 0.01299, 0.01859, 0.0033, -0.00002],
        C=[1, 0, 0, 0, 0],
        K=[2.3, -6.64, 7.515, -4.0146, 0.86336],
    )
    task: dict[str, Any] = {
        "reference": SquareWave(0, 100, period=200),
        "Q": 100.0,
        "R_delta": 10.0,
        "u_bounds": (-15, 15),
        "du_bounds": (-3.75, 3.75),
        "y_bounds": (-1000, 1000),
        "past": 20,
        "future": 20,
        "excitation": 1.0,
    }
    return InnovationEnv(plant, **task | keywords)


def four_tank(**keywords: Any) -> InnovationEnv:
    """The linearised four-tank process of Berberich et al. (2021): non-minimum phase."""
    plant = Plant(
        A=[[0.921, 0, 0.041, 0], [0, 0.918, 0, 0.033], [0, 0, 0.924, 0], [0, 0, 0, 0.937]],
        B=[[0.017, 0.001], [0.001, 0.023], [0, 0.061], [0.072, 0]],
        C=np.eye(2, 4),
        process_covariance=1e-4,
        measurement_covariance=1e-4,
    )
    task: dict[str, Any] = {
        "reference": SquareWave([0, 0], [0.65, 0.77], period=400),
        "Q": 100.0,
        "R_delta": 1.0,
        "u_bounds": (-5, 5),
        "du_bounds": (-2, 2),
        "past": 20,
        "future": 80,
        "excitation": 1.0,
    }
    return InnovationEnv(plant, **task | keywords)


def flexible_transmission(**keywords: Any) -> InnovationEnv:
    """The unloaded flexible transmission of Landau et al. (1995): two resonances, a delay."""
    B = np.array([0, 0, 0.28261, 0.50666])
    plant = Plant(
        A=_observer_form([-1.41833, 1.58939, -1.31608, 0.88642]),
        B=B,
        C=[1, 0, 0, 0],
        dt=0.05,
        process_covariance=4e-4 * np.outer(B, B),
        measurement_covariance=4e-4,
    )
    task: dict[str, Any] = {
        "reference": SquareWave(0, 1, period=200),
        "Q": 1.0,
        "R_delta": 1.0,
        "u_bounds": (-2, 2),
        "du_bounds": (-0.5, 0.5),
        "past": 20,
        "future": 20,
        "excitation": 0.2,
    }
    return InnovationEnv(plant, **task | keywords)


def batch_reactor(**keywords: Any) -> InnovationEnv:
    """The unstable batch reactor, as given by Walsh and Ye, sampled at 0.1."""
    rates = [
        [1.38, -0.2077, 6.715, -5.676],
        [-0.5814, -4.29, 0, 0.675],
        [1.067, 4.273, -6.654, 5.893],
        [0.048, 4.273, 1.343, -2.104],
    ]
    drive = [[0, 0], [5.679, 0], [1.136, -3.146], [1.136, 0]]
    plant = Plant(
        *zero_order_hold(np.array(rates), np.array(drive), 0.1),
        C=[[1, 0, 1, -1], [0, 1, 0, 0]],
        dt=0.1,
        process_covariance=1e-4,
        measurement_covariance=4e-4,
    )
    task: dict[str, Any] = {
        "reference": SquareWave([0, 0], [1, 0.5], period=200),
        "Q": 1.0,
        "R_delta": 1.0,
        "u_bounds": (-10, 10),
        "du_bounds": (-4, 4),
        "past": 10,
        "future": 15,
        "excitation": 0.5,
        "stabilize": True,
    }
    return InnovationEnv(plant, **task | keywords)


def innovation_lti(plant: Any = None, **keywords: Any) -> InnovationEnv:
    """The user's own plant: a `Plant`, a python-control system, (A, B, C[, D]), or A=, B=, C=."""
    names = ("A", "B", "C", "D", "K", "dt", "process_covariance", "measurement_covariance")
    given = {name: keywords.pop(name) for name in names if name in keywords}
    if isinstance(plant, tuple | list) and len(plant) in (3, 4, 5):
        plant, given = None, dict(zip(names, plant, strict=False)) | given
    if plant is None:
        if not given.keys() >= {"A", "B", "C"}:
            raise SettingError(
                "InnovationLTI-v0 needs a plant: pass plant= a Plant or a python-control "
                "system, or the matrices A=, B= and C=."
            )
        plant = Plant(**given)
    elif given.keys() & {"A", "B", "C", "D"} or (isinstance(plant, Plant) and given):
        raise SettingError(f"plant is given, so leave out {', '.join(given)}.")
    elif not isinstance(plant, Plant):
        plant = Plant.from_system(plant, **given)
    return InnovationEnv(plant, **keywords)


def register() -> None:
    """Make the environments known to `gym.make`."""
    makers: dict[str, Any] = {
        "TwoPlate-v0": two_plate,
        "FourTank-v0": four_tank,
        "FlexibleTransmission-v0": flexible_transmission,
        "BatchReactor-v0": batch_reactor,
        "InnovationLTI-v0": innovation_lti,
    }
    for name, maker in makers.items():
        maker.metadata = InnovationEnv.metadata  # where gym.make looks for the render modes
        gym.register(
            name,
            entry_point=f"{__name__}:{maker.__name__}",
            max_episode_steps=_STEPS,
            kwargs={"episode_steps": _STEPS} if maker is two_plate else {},
        )
