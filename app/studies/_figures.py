"""The kinds of figure that the studies of the published methods draw."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f3c8d")
_MARKERS = "os^vDPX*<>"


def lines(panels: Mapping[str, pd.DataFrame], *, x: str, y: str) -> Figure:
    """Draw a panel for each frame and a line for each of its rows; "No ..." rows are black."""
    figure = Figure(figsize=(max(8, 4.2 * len(panels)), 4.8), layout="constrained")
    row = figure.subplots(1, len(panels), squeeze=False, sharey=True)[0]
    for axes, (title, frame) in zip(row, panels.items(), strict=True):
        colours = cycle(_COLOURS)
        for (name, values), marker in zip(frame.iterrows(), cycle(_MARKERS)):
            style = {"color": "black", "ls": "--"} if name.startswith("No ") else {}
            axes.plot(
                values.index, values, marker=marker, label=name, **style or {"c": next(colours)}
            )
        axes.set(title=title, xlabel=x, xticks=list(frame.columns))
        axes.grid(alpha=0.3)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2, frameon=False)
    row[0].set_ylabel(y)
    return figure


def dots(frame: pd.DataFrame) -> Figure:
    """Draw each participant's accuracy by method, with the mean, beside the published ones."""
    methods = list(frame["method"].unique())
    figure = Figure(figsize=(8, 1.4 + 0.55 * len(methods)), layout="constrained")
    axes = figure.subplots()
    shown = [name for name in ("accuracy", "published") if frame[name].notna().any()]
    for index, name in enumerate(shown):
        shift, colour = 0.3 * index - 0.15 * (len(shown) - 1), _COLOURS[index]
        places = frame["method"].map(methods.index) + shift
        label = "published" if index else "exobci"
        axes.scatter(frame[name].astype(float), places, s=22, c=colour, alpha=0.45, label=label)
        means = frame[name].astype(float).groupby(places).mean()
        axes.scatter(means, means.index, marker="|", s=260, c=colour, linewidths=3)
    axes.set(xlim=(0, 1.02), ylim=(len(methods) - 0.5, -0.5), xlabel="Accuracy")
    axes.set_yticks(range(len(methods)), methods)
    axes.grid(axis="x", alpha=0.3)
    axes.legend(loc="upper left")
    return figure


def heat_maps(panels: Mapping[str, pd.DataFrame], *, x: str, y: str) -> Figure:
    """Draw frames of accuracies on one colour scale, with each cell's value in percent."""
    figure = Figure(figsize=(9, 3.6 * -(-len(panels) // 2)), layout="constrained")
    low, high = np.quantile([frame.to_numpy() for frame in panels.values()], [0, 1])
    grid = figure.subplots(-(-len(panels) // 2), 2, squeeze=False)
    for axes, (title, frame) in zip(grid.flat, panels.items(), strict=False):
        axes.imshow(frame, vmin=low, vmax=high + 1e-9, origin="lower", aspect="auto")
        for (row, column), value in np.ndenumerate(frame.to_numpy()):
            colour = "black" if value > (low + high) / 2 else "white"
            axes.text(column, row, f"{100 * value:.0f}", ha="center", va="center", color=colour)
        axes.set(title=title, xlabel=x, ylabel=y)
        axes.set_xticks(range(frame.shape[1]), [f"{each:g}" for each in frame.columns])
        axes.set_yticks(range(frame.shape[0]), [f"{each:g}" for each in frame.index])
    return figure
