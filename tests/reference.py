"""The paper's methods, written directly and slowly. Nothing here uses the library's own code."""

import numpy as np
import quadprog
from numpy.lib.stride_tricks import sliding_window_view


def stacked(signal, rows):
    """The transposed block-Hankel matrix."""
    return (
        sliding_window_view(signal, rows, axis=0)
        .transpose(0, 2, 1)
        .reshape(-1, rows * signal.shape[1])
    )


def regression(u, y, past, block, offset, feedthrough):
    """Rows of regressors [u past, y past, u future, 1], and of the outputs that follow."""
    U, Y = stacked(u, past + block), stacked(y, past + block)
    m, p = past * u.shape[1], past * y.shape[1]
    ahead = U[:, m:] if feedthrough else U[:, :0]
    return np.hstack([U[:, :m], Y[:, :p], ahead, np.ones((len(U), int(offset)))]), Y[:, p:]


def simulate(theta, u_past, y_past, planned, block, offset, feedthrough):
    past, future = len(u_past), len(planned)
    u, y = np.vstack([u_past, planned, np.zeros((block, planned.shape[1]))]), y_past
    for k in range(0, future, block):
        ahead = u[past + k : past + k + block * feedthrough]
        row = np.concatenate([u[k : k + past].ravel(), y[k:].ravel(), ahead.ravel(), [1] * offset])
        y = np.vstack([y, (row @ theta).reshape(block, -1)])
    return y[past : past + future]


def prediction(u, y, past, future, *, block=1, offset=True, feedthrough=False, weights=None):
    """y = free + Gu u after the record, by batch least squares."""
    feedthrough = feedthrough or block > 1
    X, Y = regression(u, y, past, block, offset, feedthrough)
    root = 1.0 if weights is None else np.sqrt(weights)[:, None]
    theta = np.linalg.lstsq(X * root, Y * root)[0]
    plans = np.vstack([np.zeros(future * u.shape[1]), np.eye(future * u.shape[1])])
    free, *others = (
        simulate(theta, u[-past:], y[-past:], plan.reshape(future, -1), block, offset, feedthrough)
        for plan in plans
    )
    return free.ravel(), np.transpose([(other - free).ravel() for other in others])


def optimum(task, free, Gu, reference, last):
    """The planned inputs, by quadprog."""
    inputs, size = len(last), Gu.shape[1]
    future = size // inputs
    Q, R, R_delta = (np.kron(np.eye(future), w) for w in (task.Q, task.R, task.R_delta))
    D, first = np.eye(size) - np.eye(size, k=-inputs), np.pad(last, (0, size - inputs))
    H = Gu.T @ Q @ Gu + R + D.T @ R_delta @ D
    g = Gu.T @ Q @ (free - reference[:future].ravel()) - D.T @ R_delta @ first
    A, base = np.vstack([np.eye(size), D, Gu]), np.concatenate([np.zeros(size), -first, free])
    low, high = np.hstack(
        [np.tile(b, future) for b in (task.u_bounds, task.du_bounds, task.y_bounds)]
    )
    rows, least = np.vstack([A, -A]), np.concatenate([low - base, base - high])
    finite, size = np.isfinite(least), np.abs(H).max()
    plan = quadprog.solve_qp(H / size, -g / size, rows[finite].T, least[finite] - 1e-11)[0]
    return plan.reshape(future, inputs)


def true_toeplitz(plant, future):
    markov = [plant.D] + [
        plant.C @ np.linalg.matrix_power(plant.A, k) @ plant.B for k in range(future - 1)
    ]
    return np.block(
        [[markov[i - j] if i >= j else 0 * plant.D for j in range(future)] for i in range(future)]
    )
