"""The three controllers over time, on the seed that is worst for DeePC-IV."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..trial import STEPS, Outcome
from .style import STYLES


def plot_tracking(table: pd.DataFrame, shown: list[dict[str, Outcome]]) -> Figure:
    """The outputs above the inputs, for each row of the table."""
    figure = Figure(figsize=(10, 5.2 * len(shown)), layout="constrained")
    grid = figure.subplots(2 * len(shown), sharex=True, height_ratios=[5, 2] * len(shown))
    for row, runs, pair in zip(table.to_dict("records"), shown, grid.reshape(-1, 2), strict=True):
        _draw(pair[0], pair[1], runs)
        for axes in pair:
            axes.axvline(row["window"], color="k", lw=1, ls=":")
        lost = [
            f"{STYLES[name][0]} diverged in {count}"
            for name in runs
            if (count := row[f"{name}_diverged"])
        ]
        pair[0].set_title(
            f"Seed {row['shown_seed']}, the worst of {row['seeds']} for DeePC-IV; "
            f"{', '.join(lost) or 'no run diverged'}. "
            rf"From $\bar N = {row['window']}$ (dotted) all data is closed-loop.",
            size=10,
            pad=26,
        )
    grid[-1].set(xlabel="step $k$", xlim=(0, STEPS))
    return figure


def _draw(outputs: Axes, inputs: Axes, runs: dict[str, Outcome]) -> None:
    reference = None
    for name in ("deepc_iv", "oracle", "cl_deepc"):  # the widest swings at the back
        (label, colour, _), outcome = STYLES[name], runs[name]
        if outcome.failure:
            outputs.plot([], color=colour, label=f"{label} failed")
            continue
        reference, y, u = np.transpose(outcome.detail)
        outputs.plot(
            y, color=colour, lw=0.8, label=rf"{label}, $J_\mathrm{{rms}}$ {outcome.j_rms:.3f}"
        )
        inputs.plot(u, color=colour, lw=0.5)
    if reference is not None:
        outputs.plot(reference, "k--", lw=0.9, label="reference")
    outputs.legend(loc="lower center", bbox_to_anchor=(0.5, 0.98), ncols=4, frameon=False)
    outputs.set_ylabel("output $y_k$")
    inputs.set_ylabel("input $u_k$")
