"""One run of a study: all that decides it, and what comes of it."""

import math
from dataclasses import dataclass, field
from typing import Literal

SAMPLES = 1200  #: steps recorded before a controller takes over
STEPS = 1800  #: steps under its control


@dataclass(frozen=True)
class Trial:
    """One controller on TwoPlate-v0. Equal trials have equal outcomes, so studies share them.

    Attributes
    ----------
    controller
        "oracle", "deepc_iv" or "cl_deepc"; or the name of CL-DeePC's `instruments`.
    window, variance, horizon, block
        The paper's N̄, Σ(e), p = f and s.
    dither
        Its standard deviation. At zero the protocol is the paper's.
    detail
        What the outcome holds besides its scores.
    """

    controller: str
    window: int = 239
    variance: float = 1.0
    horizon: int = 20
    block: int = 1
    dither: float = 0.0
    detail: Literal["", "correlation", "signals"] = ""
    seed: int = 0


@dataclass(frozen=True)
class Outcome:
    """The scores over the steps after the first N̄. The defaults stand for a failed run.

    Attributes
    ----------
    j_rms
        The paper's measure of tracking.
    toeplitz_error
        The mean squared Frobenius error of the estimated Tᵘ.
    diverged
        The run failed, or its output passed the limit of ±1000 in a scored step.
    failure
        Why the run has no scores.
    detail
        The noise-input correlation matrix, or the rows (reference, y, u) of every step.
    """

    j_rms: float = math.inf
    toeplitz_error: float = math.inf
    diverged: bool = True
    failure: str = ""
    detail: list[list[float]] = field(default_factory=list)
