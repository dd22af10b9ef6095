"""What the figures share."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9",
)  # fmt: skip
MOST_NAMES = 60
GREY = "#666666"
NEG_LOG10_P = r"$-\log_{10}\,p$"


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.4, 4.4)) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=size, layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def ratio_axis(ax: Axes, any_interval: bool) -> None:
    ax.set_xscale("log")
    if not any_interval:
        ax.set_xlim(0.1, 10)
    wide = np.ptp(np.log10(ax.get_xlim()))
    steps = (1,) if wide > 2.2 else (1, 2, 5) if wide > 0.9 else (1, 1.5, 2, 3, 4, 5, 7)
    ax.xaxis.set_major_locator(
        ticker.LogLocator(subs=steps) if wide > 0.4 else ticker.MaxNLocator(6, steps=[1, 2, 5, 10])
    )
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_locator(ticker.NullLocator())


def literal(text: object) -> str:
    """Users' text, safe from Matplotlib's maths parser."""
    return str(text).replace("$", r"\$")


def label_items(axis: Axis, names: Sequence[str] | None, chromosomes: Sequence[str | None]) -> None:
    """Label SNPs at 0, 1, 2, ...: by name if they are few, else by chromosome if that is known."""
    if names is not None and len(names) <= MOST_NAMES:
        size = "small" if len(names) <= 25 else "xx-small"
        rotation = 90 if axis.axis_name == "x" else 0  # type: ignore[attr-defined]
        axis.set_ticks(
            range(len(names)), [literal(name) for name in names], size=size, rotation=rotation
        )
    elif all(chromosomes):
        runs = [(name, len(list(run))) for name, run in groupby(chromosomes)]
        ends = np.cumsum([length for _, length in runs])
        middles = [end - (length + 1) / 2 for end, (_, length) in zip(ends, runs, strict=True)]
        label_chromosomes(axis, [str(name) for name, _ in runs], middles, len(chromosomes))
    else:
        axis.set_label_text("SNP, in the order of the data")


def label_chromosomes(
    axis: Axis, names: Sequence[str], middles: Sequence[float], span: float
) -> None:
    """Name as many chromosomes as fit without touching."""
    ticks: dict[float, str] = {}
    for name, middle in zip(names, middles, strict=True):
        if not ticks or middle - max(ticks) > span / 42:
            ticks[middle] = literal(re.sub(r"(?i)^chr", "", name))
    axis.set_ticks(list(ticks), list(ticks.values()), size="small")
    axis.set_label_text("Chromosome")
