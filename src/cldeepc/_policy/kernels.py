"""The two small steps that every sample goes through."""

from cldeepc_envs._types import Array

from .._jit import kernel
from .._samples.records import LARGEST_VALUE

USABLE, FAR_INPUT, MISSING = 0, 1, 2


@kernel("mat any1 any1 vec mat")
def push(samples: Array, u: Array, y: Array, commanded: Array, guard: Array) -> int:
    """Shift the history by one sample and append (u, y), saying what is wrong with it.

    The rows of `guard` are the lowest and highest believable input, and the largest
    believable distance from the commanded one.
    """
    last, inputs = len(samples) - 1, len(u)
    for k in range(last):
        for c in range(samples.shape[1]):
            samples[k, c] = samples[k + 1, c]
    verdict = USABLE
    for c in range(inputs + len(y)):
        value = samples[last, c] = u[c] if c < inputs else y[c - inputs]
        if not abs(value) <= LARGEST_VALUE:
            verdict = MISSING
        elif c < inputs:
            distance = abs(value - commanded[c]) - abs(commanded[c])
            if distance > guard[2, c] or not guard[0, c] <= value <= guard[1, c]:
                verdict = max(verdict, FAR_INPUT)
    return verdict


@kernel("vec mat")
def track(recent: Array, errors: Array) -> None:
    """Follow the variance of the last dozen prediction errors."""
    for o in range(len(recent)):
        square = errors[2, o] ** 2
        if square <= LARGEST_VALUE**2:
            recent[o] += (square - recent[o]) / 12.0
