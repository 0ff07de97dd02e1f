"""The mean product of noise and input, over the steps that each controller regresses on."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .style import STYLES


def plot_correlation(table: pd.DataFrame) -> Figure:
    """For each window, DeePC-IV's matrix above CL-DeePC's single row, on one colour scale."""
    panels = [part for _, part in table.groupby(["window", "controller"], sort=False)]
    windows = len(panels) // 2
    figure = Figure(figsize=(8, 4.8 * windows), layout="constrained")
    grid = figure.subplots(len(panels), sharex=True, height_ratios=[16, 1] * windows)
    reach = np.nan_to_num(table["correlation"].abs().max()) or 1.0
    for axes, part in zip(grid, panels, strict=True):
        matrix = part.pivot(index="noise_step", columns="input_step", values="correlation")
        rows, columns = (np.append(at, at[-1] + 1) - 0.5 for at in (matrix.index, matrix.columns))
        mesh = axes.pcolormesh(columns, rows, matrix, cmap="RdBu_r", vmin=-reach, vmax=reach)
        axes.axvline(-0.5, color="k", lw=0.8, ls=":")
        axes.set(ylim=(rows[-1], rows[0]), ylabel="noise step $i$" if len(matrix) > 1 else "$i$")
        axes.set_facecolor("0.75")
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        first = part.iloc[0]
        axes.set_title(
            rf"{STYLES[first['controller']][0]}, $\bar N = {first['window']}$: "
            f"mean of {first['averaged']} seeds, {first['diverged'] or 'none'} diverged",
            size=10,
        )
    grid[-1].set_xlabel("input step $j$ (past inputs left of the dotted line; grey is not used)")
    figure.colorbar(mesh, ax=grid, label="mean of $e_{k+i} \\, u_{k+j}$")
    return figure
