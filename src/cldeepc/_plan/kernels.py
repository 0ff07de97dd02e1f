"""The condensed quadratic program of one step."""

import math
from typing import Any

import numba
import numpy as np

from cldeepc_envs._types import Array

from .._jit import kernel

U: Any = numba.uint64


@kernel("mat mat int int int bool mat mat mat vec")
def hessian(
    Gu: Array,
    Q: Array,
    band: int,
    inputs: int,
    outputs: int,
    toeplitz: bool,
    effort: Array,
    QG: Array,
    H: Array,
    scale: Array,
) -> None:
    """H = Gu'Q Gu + effort, for inputs in the units `scale` that bring its diagonal to one."""
    m, n = Gu.shape
    for k in range(m):
        for j in range(n):
            QG[k, j] = 0.0
        for i in range(max(k - band, 0), min(k + band + 1, m)):
            a = Q[k, i]
            for j in range(n):
                QG[k, j] += a * Gu[i, j]
    # If Gu and Q are block-Toeplitz, an entry is the one a step further down its diagonal,
    # plus the last block row's share.
    for i in range(n - 1, -1, -1):
        for j in range(n):
            H[i, j] = H[i + inputs, j + inputs] if toeplitz and max(i, j) + inputs < n else 0.0
        for k in range(m - outputs if toeplitz else 0, m):
            a = Gu[k, i]
            for j in range(n):
                H[i, j] += a * QG[k, j]
    for c in range(inputs):
        largest = 0.0
        for i in range(c, n, inputs):
            largest = max(largest, H[i, i] + effort[i, i])
        for i in range(c, n, inputs):
            scale[i] = 1.0 / math.sqrt(largest) if largest > 0.0 else 1.0
    for i in range(n):
        for j in range(n):
            H[i, j] = (H[i, j] + effort[i, j]) * scale[i] * scale[j]


@kernel("mat mat")
def cholesky(H: Array, L: Array) -> None:
    """L L' = H. An input that the cost leaves open gets a small weight, and so stays put."""
    n = len(H)
    for ridge in (0.0, 1e-12, 1e-8):
        sound = True
        for i in range(n):
            H[i, i] += ridge
            for j in range(i + 1):
                rest = H[i, j]
                for k in range(j):
                    rest -= L[i, k] * L[j, k]
                L[i, j] = rest / L[j, j] if j < i else math.sqrt(rest)
            sound = sound and L[i, i] > 1e-7
        if sound:
            break


@kernel("vec vec vec mat mat vec mat")
def row_bounds(
    u: Array, y: Array, last: Array, u_limits: Array, y_limits: Array, scale: Array, bounds: Array
) -> float:
    """How far u, Δu (after the first) and y may move from a plan, down and up.

    The first rate limit becomes a bound of the first input, and yields to the magnitude limit.
    Returns the largest violation among the input rows, in the units `scale`.
    """
    n, inputs, outputs = len(u), len(last), y_limits.shape[1]
    worst = 0.0
    for side in range(2):
        sign = 1.0 - 2.0 * side
        for k in range(n // inputs):
            for c in range(inputs):
                i, limit = k * inputs + c, u_limits[side, c]
                if k == 0:
                    limit = min(
                        max(last[c] + u_limits[2 + side, c], u_limits[0, c]), u_limits[1, c]
                    )
                else:
                    room = (u_limits[2 + side, c] - (u[i] - u[i - inputs])) / scale[i]
                    bounds[side, n + i - inputs] = room
                    worst = max(worst, sign * room)
                bounds[side, i] = (limit - u[i]) / scale[i]
                worst = max(worst, sign * bounds[side, i])
            for o in range(outputs):
                bounds[side, 2 * n - inputs + k * outputs + o] = (
                    y_limits[side, o] - y[k * outputs + o]
                )
    return worst


@kernel("mat mat mat mat vec vec vec vec vec vec")
def unconstrained(
    Gu: Array,
    QG: Array,
    L: Array,
    pull: Array,
    scale: Array,
    held: Array,
    reference: Array,
    last: Array,
    u: Array,
    y: Array,
) -> None:
    """The plan (u, y) that is optimal if no limit binds."""
    m, n = Gu.shape
    for i in range(n):
        u[i] = 0.0
        for c in range(len(last)):
            u[i] -= pull[i, c] * last[c]
    for k in range(m):
        a = reference[k] - held[k]
        for i in range(n):
            u[i] += a * QG[k, i]
    for i in range(n):
        rest = u[i] * scale[i]
        for k in range(i):
            rest -= L[i, k] * u[k]
        u[i] = rest / L[i, i]
    for i in range(n - 1, -1, -1):
        a = u[i] / L[i, i]
        for k in range(i):
            u[k] -= a * L[i, k]
        u[i] = a * scale[i]
    for k in range(m):
        rest = held[k]
        for i in range(n):
            rest += Gu[k, i] * u[i]
        y[k] = rest
    for i in range(n):
        u[i] += last[i % len(last)]


@kernel("vec vec mat", exact=True)
def admit(u: Array, last: Array, u_limits: Array) -> float:
    """Cut a plan to the input limits exactly, and return the largest cut.

    An entry that is not finite holds the input before it, and counts as an infinite cut.
    """
    inputs, worst = len(last), 0.0
    for k in range(len(u) // inputs):
        for c in range(inputs):
            i = k * inputs + c
            before = u[i - inputs] if k else last[c]
            value = u[i] if abs(u[i]) < np.inf else before
            value = min(max(value, before + u_limits[2, c]), before + u_limits[3, c])
            if not u_limits[2, c] <= value - before <= u_limits[3, c]:
                value = np.nextafter(value, before)
            value = min(max(value, u_limits[0, c]), u_limits[1, c])
            worst = max(worst, abs(value - u[i]) if abs(u[i]) < np.inf else np.inf)
            u[i] = value
    return worst


@kernel("mat vec vec vec mat vec")
def outputs_within(
    Gu: Array, held: Array, last: Array, u: Array, y_limits: Array, y: Array
) -> bool:
    """Predict the outputs `y` of a plan, and tell whether they keep their limits."""
    m, n = Gu.shape
    within = True
    for k in range(m):
        y[k] = held[k]
        for c in range(len(last)):
            for i in range(c, n, len(last)):
                y[k] += Gu[k, i] * (u[i] - last[c])
        o = k % y_limits.shape[1]
        within = within and y_limits[0, o] <= y[k] <= y_limits[1, o]
    return within


@kernel("any2 vec")
def fill_reference(preview: Array, reference: Array) -> bool:
    """Spread a preview over the horizon. A value that is not finite holds the one before it."""
    outputs, sound = preview.shape[1], True
    for k in range(len(reference) // outputs):
        for o in range(outputs):
            value = preview[min(k, len(preview) - 1), o]
            if not abs(value) < np.inf:
                value, sound = reference[max(k - 1, 0) * outputs + o], False
            reference[k * outputs + o] = value
    return sound
