"""`LDtable` and `LDplot`: figures of the LD between every pair of SNPs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap, to_rgb
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike

from pyrassoc.base.docstrings import documented
from pyrassoc.base.types import Measure, Selection
from pyrassoc.base.warn import ignoring
from pyrassoc.core.arrays import Floats
from pyrassoc.plots.style import BLUE, COLOURS, MOST_NAMES, axes_or_new, literal
from pyrassoc.snpassoc.ld import (
    USUAL_MEASURES,
    LDMatrix,
    check_snp_count,
    checked_measure,
    checked_measures,
    measure_texts,
)
from pyrassoc.variables.snps import positions_in

_SYMBOLS = {"D": "$D$", "D'": "$D'$", "r": "$r$", "R^2": "$r^2$", "X^2": r"$\chi^2$"}
_WITH_ITSELF = {"D'": 1.0, "r": 1.0, "R^2": 1.0, "P-value": 0.0}
_P_CUTS = (0, 0.01, 0.025, 0.05, 0.1, 1)
MAX_SNPS = 15_000
MAX_SNPS_WITH_NUMBERS = 500
_MOST_LINES = 12
_MOST_PIXELS = 400
_SMALLEST_FONT = 5.0


def _checked(x: Any) -> LDMatrix:
    if not isinstance(x, LDMatrix):
        raise TypeError(f"x must be the result of LD on a data set, not {type(x).__name__}")
    check_snp_count(len(x.snps), MAX_SNPS, "a plot")
    return x


def name_ticks(axis: Any, places: Any, names: Sequence[str], inches: float) -> None:
    """Name as many of the places as there is room for, along an axis of that length."""
    places = np.asarray(places, dtype=float)
    size = 9 if len(names) <= 25 else 7
    room = np.ptp(places) * 1.15 * size / (72 * inches)
    shown: list[int] = []
    for i in np.argsort(places, kind="stable"):
        if not shown or places[i] - places[shown[-1]] >= room * (1 + (len(names) > MOST_NAMES)):
            shown.append(i)
    axis.set_ticks(places[shown], [literal(names[i]) for i in shown], fontsize=size)
    if axis.axis_name == "x":
        axis.set_tick_params(labelrotation=90)


def inches_of(ax: Axes) -> tuple[float, float]:
    box = ax.get_window_extent()
    return box.width / ax.figure.dpi, box.height / ax.figure.dpi


def _colour_scale(
    measure: str, values: Floats, colorcut: Any, colors: Any
) -> tuple[ListedColormap, BoundaryNorm]:
    if colorcut is None and measure == "P-value":
        colorcut = _P_CUTS
    elif colorcut is None:
        top = 1.0 if measure in _WITH_ITSELF else float(np.nanmax(abs(values), initial=0)) or 1.0
        # A signed measure gets a neutral class around 0.
        signed = top * np.array([-1, -0.9, -0.7, -0.5, -0.3, -0.1, 0.1, 0.3, 0.5, 0.7, 0.9, 1])
        colorcut = signed if measure in ("D", "r") else np.linspace(0, top, 11)
    cuts = np.asarray(colorcut, dtype=float)
    if cuts.ndim != 1 or len(cuts) < 3 or not (np.diff(cuts) > 0).all():
        raise ValueError("colorcut must be three or more increasing numbers")
    if colors is None:
        name = "Blues_r" if measure == "P-value" else "RdBu_r" if cuts[0] < 0 else "Blues"
        colors = colormaps[name](np.linspace(0.08, 0.92, len(cuts) - 1))
    if len(colors) < len(cuts) - 1:
        raise ValueError(f"colorcut makes {len(cuts) - 1} classes, but there are fewer colors")
    return ListedColormap(colors[: len(cuts) - 1]), BoundaryNorm(cuts, len(cuts) - 1)


def _coarsened(values: Floats, measure: str) -> tuple[Floats, int]:
    """The strongest LD in square blocks, and their side, when cells would be too small to see."""
    side = -(-len(values) // _MOST_PIXELS)
    if side == 1:
        return values, 1
    padded = np.pad(values, (0, -len(values) % side), constant_values=np.nan)
    blocks = padded.reshape(len(padded) // side, side, -1, side)
    low, high = (extreme.reduce(blocks, axis=(1, 3)) for extreme in (np.fmin, np.fmax))
    return low if measure == "P-value" else np.where(-low > high, low, high), side


def _cell_text(measure: str, value: float, digits: int) -> str:
    if measure == "P-value" and value < 10.0**-digits:
        return f"{value:.0e}" if value > 1e-300 else "<1e-300"
    return measure_texts("D" if measure == "P-value" else measure, np.array([value]), digits)[0]


@documented
def LDtable(
    x: LDMatrix,
    colorcut: Sequence[float] | None = None,
    colors: Sequence[ColorType] | None = None,
    textcol: ColorType | None = None,
    digits: int = 3,
    show_all: bool = False,
    which: Measure | Sequence[Measure] = USUAL_MEASURES,
    colorize: Measure = "P-value",
    cex: float | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw the linkage disequilibrium of every pair of SNPs as a triangle of coloured cells.

    With over 400 SNPs, a cell covers a block of pairs and shows the strongest LD among them.

    Parameters
    ----------
    x
        The result of `LD` on a data set.
    colorcut
        The boundaries of the colour classes. By default they are R's for the p-value, and even
        steps for another measure.
    colors
        A colour for each class.
    textcol
        The colour of the numbers; by default black or white, whichever is easier to read.
    digits
        The decimal places of the numbers.
    show_all
        Whether to keep the first column and the last row, which are empty.
    which
        The measures to write in each cell.
    colorize
        The measure that sets the colours.
    cex
        The size of the numbers, as a multiple of 10 points. By default they are fitted to the
        cells, and left out if they would be too small to read.
    $ax

    Returns
    -------
    $axes

    Examples
    --------
    $example
    >>> ra.LDtable(ra.LD(d, ra.labels(d)[:4]), which="R^2", colorize="R^2").get_title()
    'Linkage disequilibrium'
    """
    x, colorize = _checked(x), checked_measure(colorize, "colorize")
    measures = checked_measures(which)
    if measures and cex is not None:
        check_snp_count(len(x.snps), MAX_SNPS_WITH_NUMBERS, "a plot with numbers, which cex forces")
    part = np.s_[:, :] if show_all else np.s_[:-1, 1:]
    values = x[colorize].to_numpy()[part]
    count = len(values)
    side = float(np.clip(2 + 0.95 * count, 4, 8.5))
    ax = axes_or_new(ax, (side + 1.2, side))
    colours, classes = _colour_scale(colorize, values, colorcut, colors)
    low, high = classes.boundaries[[0, -1]]
    coloured = np.where((values >= low) & (values <= high), values, np.nan)
    shown, block = _coarsened(coloured, colorize)
    edge = len(shown) * block - 0.5
    image = ax.imshow(
        shown, colours, classes, interpolation="nearest", extent=(-0.5, edge, edge, -0.5)
    )
    ax.figure.colorbar(image, ax=ax, label=_SYMBOLS.get(colorize, colorize), shrink=0.6)
    ax.spines[:].set_visible(False)
    ax.xaxis.tick_top()
    ax.xaxis.set_label_position("top")
    ax.set(xlabel="Marker 2", ylabel="Marker 1", title="Linkage disequilibrium")
    inches = 0.95 * min(inches_of(ax))
    name_ticks(ax.xaxis, range(count), x.snps[part[1]], inches)
    name_ticks(ax.yaxis, range(count), x.snps[part[0]], inches)
    if count <= MOST_NAMES:
        borders = np.arange(count + 1) - 0.5
        for draw in (ax.hlines, ax.vlines):
            draw(borders, -0.5, count - 0.5, colors="white", linewidth=min(15 / count, 1.5))

    fitting = 72 * inches / count / max(1.3 * len(measures) + 0.6, 0.65 * (digits + 5))
    size = min(fitting, 10.0) if cex is None else 10.0 * cex
    if measures and (cex is not None or size >= _SMALLEST_FONT):
        numbers = {name: x[name].to_numpy()[part] for name in measures}
        for i, j in np.argwhere(~np.isnan(x["D"].to_numpy()[part])):
            fill = "white" if np.isnan(coloured[i, j]) else colours(classes(values[i, j]))
            dark = np.dot(to_rgb(fill), (0.299, 0.587, 0.114)) < 0.5
            text = "\n".join(_cell_text(name, numbers[name][i, j], digits) for name in measures)
            colour = textcol or ("white" if dark else "black")
            ax.text(j, i, text, ha="center", va="center", size=size, color=colour)
        key = "\n".join(_SYMBOLS.get(name, name) for name in measures)
        if count > 1:  # the empty corner holds the key
            ax.text(0, count - 1, key, ha="center", va="center", size=size)
        else:
            ax.text(0, 0.55, key.replace("\n", ", "), ha="center", va="top", size=size)
    return ax


def plot_ld(x: LDMatrix, *arguments: Any, **options: Any) -> Axes:
    """`LDtable` by r squared. Colours or classes that are given are, as there, for the p-value."""
    if not arguments and not {"colorcut", "colors", "colorize"} & set(options):
        digits = 3 if "which" in options else 2
        options = {"which": "R^2", "colorize": "R^2", "digits": digits, **options}
    return LDtable(x, *arguments, **options)


def _places(x: LDMatrix, distance: Any) -> Floats:
    if distance is None:
        return np.arange(1, len(x.snps) + 1, dtype=float)
    if isinstance(distance, pd.Series) and set(x.snps) <= set(distance.index):
        distance = distance[x.snps]
    places = np.asarray(distance, dtype=float)
    if places.shape != (len(x.snps),) or not np.isfinite(places).all():
        raise ValueError(f"distance needs a position for each of the {len(x.snps)} SNPs")
    return places


@documented
def LDplot(
    x: LDMatrix,
    digits: int = 3,
    marker: Selection | None = None,
    distance: ArrayLike | None = None,
    which: Measure = "D",
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw a line for each marker, showing its linkage disequilibrium with every SNP.

    With over 12 markers, the figure shows the median, the quartiles and the range of those lines
    instead.

    Parameters
    ----------
    x
        The result of `LD` on a data set.
    digits
        Accepted so that R calls carry over. It changes nothing.
    marker
        The SNPs that get a line; by default all.
    distance
        Each SNP's position on the axis. By default they are evenly spaced.
    which
        The measure to draw.
    $ax

    Returns
    -------
    $axes

    Examples
    --------
    $example
    >>> len(ra.LDplot(ra.LD(d, ra.labels(d)[:6]), marker="snp01", which="R^2").lines)
    1
    """
    x, measure = _checked(x), checked_measure(which, "which")
    places = _places(x, distance)
    chosen = list(range(len(x.snps)))
    if marker is not None:
        chosen = positions_in(pd.Index(x.snps), marker, "marker", "SNP")
    if not chosen:
        raise ValueError("marker selects no SNP")
    upper, order = x[measure].to_numpy(), np.argsort(places, kind="stable")
    values = np.fmax(upper[chosen], upper.T[chosen])
    ax = axes_or_new(ax, (7.5, 4.6))
    if len(chosen) <= _MOST_LINES:
        many = len(places) > MOST_NAMES
        for k, (i, line) in enumerate(zip(chosen, values, strict=True)):
            if not np.isnan(line).all():
                line[i] = _WITH_ITSELF.get(measure, np.nan)
            ax.plot(
                places[order],
                line[order],
                color=COLOURS[k % len(COLOURS)],
                linestyle="none" if many else "-" if k < len(COLOURS) else "--",
                linewidth=1.1,
                marker="os^Dv<P>Xph*"[k],
                markersize=2 if many else 4.5,
                label=literal(x.snps[i]),
            )
    else:
        with ignoring(RuntimeWarning):  # monomorphic SNPs
            least, low, median, high, most = np.nanpercentile(
                values[:, order], [0, 25, 50, 75, 100], axis=0
            )
        for ends, alpha, label in (((least, most), 0.2, "Range"), ((low, high), 0.5, "Quartiles")):
            ax.fill_between(
                places[order], *ends, step="mid", color=BLUE, alpha=alpha, linewidth=0, label=label
            )
        ax.step(places[order], median, where="mid", color="black", linewidth=0.8, label="Median")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    ax.set(xlabel="Marker", ylabel=f"Linkage disequilibrium: {_SYMBOLS.get(measure, measure)}")
    ax.set_title("Pairwise disequilibrium")
    name_ticks(ax.xaxis, places, x.snps, 0.9 * inches_of(ax)[0])
    return ax
