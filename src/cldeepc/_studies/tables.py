"""Sum up the seeds of each case."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._evaluation.results import percentile
from .trial import Outcome

#: A row's leading columns, and each controller's outcomes in the order of the seeds.
Result = tuple[dict[str, float], dict[str, list[Outcome]]]


def percentile_table(results: Sequence[Result], measure: str) -> pd.DataFrame:
    """A row a case: the medians, the paper's percentiles, and the runs that diverged."""
    rows = []
    for labels, runs in results:
        medians: dict[str, float] = {}
        rest: dict[str, float] = {}
        for name, outcomes in runs.items():
            values = np.array([getattr(outcome, measure) for outcome in outcomes])
            medians[f"{name}_median"] = percentile(values, 50)
            rest |= {f"{name}_p{level}": percentile(values, level) for level in (10, 30, 70, 90)}
            rest[f"{name}_diverged"] = sum(outcome.diverged for outcome in outcomes)
        rows.append(labels | medians | {"seeds": len(outcomes)} | rest)
    return pd.DataFrame(rows)


def toeplitz_medians(results: Sequence[Result]) -> pd.DataFrame:
    """A row a case: the median error of Tᵘ, for each controller that estimates it."""
    return pd.DataFrame(
        {
            f"{name}_toeplitz_error": percentile(np.array([o.toeplitz_error for o in outcomes]), 50)
            for name, outcomes in runs.items()
            if name != "oracle"
        }
        for _, runs in results
    )


def correlation_table(results: Sequence[Result], horizon: int) -> pd.DataFrame:
    """A row for each entry of each mean matrix. Step 0 is the first future step.

    A failed run has no matrix: it is in `diverged`, and not in `averaged`.
    """
    rows = []
    for labels, runs in results:
        for name, outcomes in runs.items():
            matrices = [outcome.detail for outcome in outcomes if outcome.detail]
            mean = np.mean(matrices, axis=0) if matrices else np.full((1, 1), np.nan)
            counts = {
                "seeds": len(outcomes),
                "averaged": len(matrices),
                "diverged": sum(outcome.diverged for outcome in outcomes),
            }
            for (row, column), value in np.ndenumerate(mean):
                entry = {"noise_step": row, "input_step": column - horizon, "correlation": value}
                rows.append({**labels, "controller": name, **entry, **counts})
    return pd.DataFrame(rows)
