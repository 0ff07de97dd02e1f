"""A linear plant in innovation form."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from ._checks import finite_array, per_channel, positive, semidefinite
from ._errors import SettingError
from ._pycontrol import matrices_of, signal_names
from ._types import Array

if TYPE_CHECKING:
    from control import StateSpace


def spectral_radius(matrix: Array) -> float:
    """The largest magnitude of an eigenvalue."""
    return float(np.abs(np.linalg.eigvals(matrix)).max())


class Plant:
    """The discrete plant x' = A x + B u + K e, y = C x + D u + e, with white Gaussian e.

    Parameters
    ----------
    A, B, C, D
        The matrices. A 1-D `B` or `K` is a column, a 1-D `C` a row. `D` is zero by default.
    K
        The Kalman gain. With neither `K` nor covariances it is zero: plain measurement
        noise, which suits only a stable `A`.
    noise_variance
        Covariance of e: a scalar, a value an output, or a matrix. 1 by default, or what the
        two covariances below imply.
    dt
        The sample time.
    process_covariance, measurement_covariance
        In place of `K`: covariances of independent noises that are added to the state and
        to the output at every sample.

    Raises
    ------
    SettingError
        If sizes do not match, a covariance is not positive semi-definite, or A - K C is
        not stable.
    """

    def __init__(
        self,
        A: ArrayLike,
        B: ArrayLike,
        C: ArrayLike,
        D: ArrayLike | None = None,
        K: ArrayLike | None = None,
        noise_variance: ArrayLike | None = None,
        dt: float = 1.0,
        *,
        process_covariance: ArrayLike | None = None,
        measurement_covariance: ArrayLike | None = None,
    ) -> None:
        self.A, self.B, self.C, self.D = _system(A, B, C, D)
        self.states, self.inputs, self.outputs = len(self.A), self.B.shape[1], len(self.C)
        self.dt = positive(dt, "dt")
        variance: ArrayLike = 1.0
        if process_covariance is None and measurement_covariance is None:
            self.K = _matrix(K, "K", self.states, self.outputs)
        elif K is not None or process_covariance is None or measurement_covariance is None:
            raise SettingError(
                "Give either K, or both process_covariance and measurement_covariance."
            )
        else:
            self.K, variance = _kalman(self.A, self.C, process_covariance, measurement_covariance)
        self.noise_variance = semidefinite(
            variance if noise_variance is None else noise_variance, "noise_variance", self.outputs
        )
        radius = spectral_radius(self.A - self.K @ self.C)
        if radius >= 1 - 1e-12:
            raise SettingError(
                f"A - K C is not stable (spectral radius {radius:.4g}), so K is no Kalman gain. "
                "Give a stabilising K, or process_covariance and measurement_covariance."
            )

    @classmethod
    def from_system(cls, system: Any, dt: float | None = None, **noise: Any) -> Plant:
        """Make a plant from a python-control `StateSpace` or `TransferFunction`.

        A continuous system is sampled at `dt` with a zero-order hold. `noise` takes the
        constructor's noise keywords, which describe the sampled system.
        """
        matrices, own_dt = matrices_of(system)
        A, B, C, D = _system(*matrices)
        if own_dt is None or own_dt is True:
            dt = 1.0 if dt is None else dt
        elif own_dt == 0:
            if dt is None:
                raise SettingError("The system is continuous. Give dt, the time to sample it at.")
            A, B = zero_order_hold(A, B, positive(dt, "dt"))
        elif dt is None or np.isclose(dt, own_dt, atol=0):
            dt = own_dt
        else:
            raise SettingError(f"The system has dt={own_dt}, not {dt}. Leave dt out.")
        return cls(A, B, C, D, dt=dt, **noise)

    def replace(self, **changes: Any) -> Plant:
        """A copy with some of A, B, C, D, K, noise_variance and dt replaced."""
        names = ("A", "B", "C", "D", "K", "noise_variance", "dt")
        return Plant(**{name: getattr(self, name) for name in names} | changes)

    def with_gain(self, gain: ArrayLike) -> Plant:
        """A copy whose inputs act `gain` times as strongly: a scalar or a value an input."""
        factor = per_channel(gain, "gain", self.inputs)
        return self.replace(B=self.B * factor, D=self.D * factor)

    def to_statespace(self, *, noise: bool = False) -> StateSpace:
        """The plant from `u[i]` to `y[i]`. With `noise`, inputs `e[i]` follow the `u[i]`."""
        import control

        B, D, inputs = self.B, self.D, signal_names("u", self.inputs)
        if noise:
            B, D = np.hstack([B, self.K]), np.hstack([D, np.eye(self.outputs)])
            inputs += signal_names("e", self.outputs)
        outputs = signal_names("y", self.outputs)
        return control.ss(self.A, B, self.C, D, dt=self.dt, inputs=inputs, outputs=outputs)

    def __repr__(self) -> str:
        return (
            f"Plant({self.states} states, {self.inputs} inputs, {self.outputs} outputs, "
            f"dt={self.dt})"
        )


def zero_order_hold(A: Array, B: Array, dt: float) -> tuple[Array, Array]:
    """Sample a continuous pair (A, B)."""
    states, inputs = B.shape
    both = scipy.linalg.expm(dt * np.block([[A, B], [np.zeros((inputs, states + inputs))]]))
    return both[:states, :states], both[:states, states:]


def transition(plant: Plant) -> Array:
    """The matrix that maps (x, u, e) to (next x, y)."""
    return np.block([[plant.A, plant.B, plant.K], [plant.C, plant.D, np.eye(plant.outputs)]])


def responses(matrix: Array, states: int, steps: int) -> tuple[Array, Array]:
    """The paper's Γ and Tᵘ for a `transition` matrix: the next outputs are Γ x + Tᵘ u."""
    outputs = len(matrix) - states
    A, C = np.split(matrix[:, :states], [states])
    B, D = np.split(matrix[:, states:-outputs], [states])
    rows, inputs = [C], B.shape[1]
    for _ in range(steps - 1):
        rows.append(rows[-1] @ A)
    observability = np.vstack(rows)
    column = np.vstack([D, observability[:-outputs] @ B])
    toeplitz = np.zeros((steps * outputs, steps * inputs))
    for k in range(steps):
        toeplitz[k * outputs :, k * inputs : (k + 1) * inputs] = column[: (steps - k) * outputs]
    return observability, toeplitz


def _system(A: Any, B: Any, C: Any, D: Any) -> tuple[Array, Array, Array, Array]:
    A = np.atleast_2d(finite_array(A, "A"))
    if A.ndim != 2 or A.shape[0] != A.shape[1] or not A.size:
        raise SettingError(f"A has shape {A.shape}. It must be square, with at least one state.")
    B, C = finite_array(B, "B"), finite_array(C, "C")
    inputs, outputs = B.shape[1] if B.ndim > 1 else 1, len(C) if C.ndim > 1 else 1
    B, C = _matrix(B, "B", len(A), inputs or 1), _matrix(C, "C", outputs or 1, len(A))
    return A, B, C, _matrix(D, "D", outputs, inputs)


def _matrix(value: Any, name: str, rows: int, columns: int) -> Array:
    array = finite_array(0.0 if value is None else value, name)
    if array.ndim == 0 and array == 0:
        return np.zeros((rows, columns))
    if array.ndim < 2 and array.size == rows * columns and 1 in (rows, columns):
        return array.reshape(rows, columns)
    if array.shape != (rows, columns):
        raise SettingError(
            f"{name} has shape {array.shape}, and the other matrices call for {(rows, columns)}. "
            "B is (states, inputs), C (outputs, states), D (outputs, inputs), K (states, outputs)."
        )
    return array


def _kalman(A: Array, C: Array, process: Any, measurement: Any) -> tuple[Array, Array]:
    W = semidefinite(process, "process_covariance", len(A))
    V = semidefinite(measurement, "measurement_covariance", len(C))
    try:
        P = scipy.linalg.solve_discrete_are(A.T, C.T, W, V)
        innovation = C @ P @ C.T + V
        return np.linalg.solve(innovation, C @ P @ A.T).T, innovation
    except ValueError:
        raise SettingError(
            "No Kalman gain exists for these covariances. Every unstable mode must show in y, "
            "process_covariance must reach the modes on the unit circle, and "
            "measurement_covariance should be positive definite."
        ) from None
