"""Medians and percentile bands against a setting."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ..catalog import Study
from .style import STYLES

_MEASURES = {
    "j_rms": r"$J_\mathrm{rms}$",
    "toeplitz_error": r"mean $\|\hat T^u_f - T^u_f\|_F^2$",
}


def plot_sweep(study: Study, table: pd.DataFrame) -> Figure:
    """A panel for each dither and, if any run diverged, a strip with the counts below it."""
    panels = [part for _, part in table.groupby("dither")] if study.dithers else [table]
    diverged = bool(table.filter(like="_diverged").to_numpy().any())
    figure = Figure(figsize=(4 + 3.5 * len(panels), 4.4 + diverged), layout="constrained")
    grid = figure.subplots(
        1 + diverged,
        len(panels),
        sharex=True,
        sharey="row",
        squeeze=False,
        height_ratios=[4, 1][: 1 + diverged],
    )
    values = table.filter(regex=r"_(median|p\d+)$").to_numpy()
    finite = values[np.isfinite(values) & (values > 0)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.1, 1.0)
    margin = max((high / low) ** 0.05, 1.01)
    _scale_y(grid[0, 0], low / margin, high * margin)
    for column, part in zip(grid.T, panels, strict=True):
        _bands(column[0], study, part)
        if diverged:
            _counts(column[1], study, part)
        if study.dithers:
            column[0].set_title(f"dither of standard deviation {part['dither'].iloc[0]:g}", size=10)
        _scale_x(column[-1], study, part[study.axis.column].tolist())
    grid[0, 0].set_ylabel(_MEASURES[study.measure])
    if diverged:
        grid[1, 0].set_ylabel("diverged")
    grid[0, 0].legend()
    figure.suptitle(
        f"Median, 30 to 70% and 10 to 90% of {table['seeds'].iloc[0]} seeds"
        f"{'' if diverged else '; no run diverged'}\n{_fixed(study)}",
        size=10,
    )
    return figure


def _bands(axes: Axes, study: Study, table: pd.DataFrame) -> None:
    x, ceiling = table[study.axis.column].to_numpy(), 2 * axes.get_ylim()[1]
    for name in study.controllers:
        label, colour, marker = STYLES[name]
        for levels, alpha in (((10, 90), 0.14), ((30, 70), 0.24)):
            # An infinite percentile leaves through the top of the panel.
            low, high = (np.minimum(table[f"{name}_p{level}"], ceiling) for level in levels)
            if len(x) > 1:
                axes.fill_between(x, low, high, color=colour, alpha=alpha, lw=0)
            else:
                axes.vlines(x, low, high, color=colour, alpha=alpha, lw=24)
        median = np.minimum(table[f"{name}_median"], ceiling)
        axes.plot(x, median, color=colour, marker=marker, ms=4 if len(x) < 15 else 2, label=label)
    axes.grid(alpha=0.25)


def _counts(axes: Axes, study: Study, table: pd.DataFrame) -> None:
    for name in study.controllers:
        _, colour, marker = STYLES[name]
        if (counts := table[f"{name}_diverged"]).any():
            axes.plot(table[study.axis.column], counts, color=colour, marker=marker, ms=4, lw=0.8)
    axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    axes.margins(y=0.15)
    axes.grid(alpha=0.25)


def _scale_y(axes: Axes, low: float, high: float) -> None:
    if high > 10 * low:
        axes.set_yscale("log")
        if high < 1000 * low:
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set_ylim(low, high)


def _scale_x(axes: Axes, study: Study, points: list[float]) -> None:
    axes.set_xlabel(study.axis.label)
    if study.axis.field != "horizon":
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())
    if study.axis.whole and len(points) < 10:
        axes.set_xticks(points, [f"{point:g}" for point in points])
        axes.set_xticks([], minor=True)
    elif study.axis.whole and study.axis.field != "horizon":
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5, 7)))
        axes.xaxis.set_major_formatter("{x:g}")


def _fixed(study: Study) -> str:
    settings = {"window": r"\bar N", "variance": r"\Sigma(e_k)", "horizon": "p = f"}
    return ", ".join(
        f"${symbol} = {getattr(study.fixed, field):g}$"
        for field, symbol in settings.items()
        if field != study.axis.field
    )
