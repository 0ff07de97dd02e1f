"""Read python-control systems as matrices."""

from typing import Any

import numpy as np
import scipy.linalg

from ._errors import SettingError
from ._types import Array

Matrices = tuple[Array, Array, Array, Array]


def signal_names(letter: str, channels: int) -> list[str]:
    """python-control's names for a vector signal: u[0], u[1], ..."""
    return [f"{letter}[{i}]" for i in range(channels)]


def matrices_of(system: Any) -> tuple[Matrices, Any]:
    """(A, B, C, D) and the `dt` of a linear python-control system."""
    import control

    if isinstance(system, control.StateSpace):
        return (system.A, system.B, system.C, system.D), system.dt
    if not isinstance(system, control.TransferFunction):
        raise SettingError(
            f"Give a python-control StateSpace or TransferFunction, not {type(system).__name__}."
        )
    try:
        parts = {ij: control.ss(system[ij]) for ij in np.ndindex(system.noutputs, system.ninputs)}
    except ValueError as cause:
        raise SettingError(
            f"The transfer function has no state-space form ({cause}). Make it proper, "
            "for example by filtering a derivative."
        ) from None
    # Entry by entry, because python-control needs Slycot for several channels.
    rows, columns = np.eye(system.noutputs), np.eye(system.ninputs)
    A = scipy.linalg.block_diag(*(part.A for part in parts.values()))
    B = np.vstack([part.B * columns[j] for (_, j), part in parts.items()])
    C = np.hstack([rows[:, [i]] * part.C for (i, _), part in parts.items()])
    D = np.reshape([part.D for part in parts.values()], (len(rows), len(columns)))
    if len(parts) > 1 and A.size:
        A, B, C = _reachable(A, B, C)
        A, C, B = (matrix.T for matrix in _reachable(A.T, C.T, B.T))
    return (A, B, C, D), system.dt


def _reachable(A: Array, B: Array, C: Array) -> tuple[Array, Array, Array]:
    """Keep the states that B reaches, so that poles shared by entries count once."""
    basis = np.zeros((len(A), 0))
    candidates = list(B.T)
    while candidates and basis.shape[1] < len(A):
        candidate = candidates.pop(0)
        new = candidate - basis @ (basis.T @ candidate)
        new -= basis @ (basis.T @ new)
        if np.linalg.norm(new) > 1e-9 * np.linalg.norm(candidate):
            basis = np.column_stack([basis, new / np.linalg.norm(new)])
            candidates.append(A @ basis[:, -1])
    return basis.T @ A @ basis, basis.T @ B, C @ basis
