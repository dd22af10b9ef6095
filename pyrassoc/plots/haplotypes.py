"""Figures of haplotypes' frequencies and score tests."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pyrassoc.base.checks import matched
from pyrassoc.base.p_text import p_text
from pyrassoc.plots.ld import inches_of, name_ticks
from pyrassoc.plots.style import BLUE, GREY, NEG_LOG10_P, VERMILION, axes_or_new, literal
from pyrassoc.snpassoc.haplotypes.em import HaploEM
from pyrassoc.snpassoc.haplotypes.score import HaploScore
from pyrassoc.snpassoc.haplotypes.slide import HaploSlide

_TESTS = {
    "global": ("score.global.p", "global score test"),
    "global.sim": ("global.p.sim", "global test, by permutation"),
    "max.sim": ("max.p.sim", "largest score, by permutation"),
}
_SMALLEST = 1e-300
_MOST_NAMED = 10


def plot_frequencies(x: HaploEM, top: int = 20, *, ax: Axes | None = None) -> Axes:
    """The `top` commonest haplotypes."""
    table = x.tidy()
    rows = table.nlargest(top, "frequency")
    ax = axes_or_new(ax, (6.4, 1.4 + 0.25 * len(rows)))
    bars = ax.barh(range(len(rows)), 100 * rows["frequency"], color=BLUE)
    ax.bar_label(bars, fmt="%.1f", padding=3, size="small")
    ax.set_yticks(range(len(rows)), list(map(literal, rows["haplotype"])), family="monospace")
    ax.set(xlabel="Frequency (%)", ylim=(len(rows) - 0.4, -0.6))
    ax.margins(x=0.08)
    part = f"The {len(rows)} commonest of {len(table):,} haplotypes" if len(table) > top else ""
    ax.set_title(part or "Haplotypes", fontsize="medium")
    return ax


def plot_scores(x: HaploScore, *, ax: Axes | None = None) -> Axes:
    """Each haplotype's score against its frequency, as in R."""
    rows, ax = x.tidy().dropna(subset=["frequency", "z"]), axes_or_new(ax)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.plot(100 * rows["frequency"], rows["z"], "o", color=BLUE)
    for _, row in rows.loc[rows["z"].abs().nlargest(_MOST_NAMED).index].iterrows():
        place = 100 * row.frequency, row.z
        ax.annotate(literal(row.haplotype), place, (5, 3), textcoords="offset points", size="small")
    ax.margins(0.12)
    ax.set(xlabel="Haplotype frequency (%)", ylabel="Score (z)", xlim=(0, None))
    ax.set_title(f"Global score test: P = {p_text(x.score_global_p)}", fontsize="medium")
    return ax


def plot_slide(
    x: HaploSlide, pval: str = "global", dist_vec: Any = None, *, ax: Axes | None = None
) -> Axes:
    """A bar across each window's loci, placed at `dist_vec`, at the height of its p-value.

    `pval` is "global", "global.sim" or "max.sim". As in R, a permutation p-value of 0 is drawn as
    half a permutation's worth; such bars are dashed.
    """
    if not isinstance(x, HaploSlide):
        raise TypeError(f"x must be the result of haplo_score_slide, not {type(x).__name__}")
    test = matched(str(pval).replace("_", "."), list(_TESTS), "pval")
    if test != "global" and not x.simulate:
        raise ValueError(f"pval={pval!r} needs a result made with simulate=True")
    places = np.arange(x.n_loci) + 1.0 if dist_vec is None else np.asarray(dist_vec, dtype=float)
    if places.shape != (x.n_loci,) or not np.isfinite(places).all():
        raise ValueError(f"dist_vec needs a position for each of the {x.n_loci} loci")
    column, description = _TESTS[test]
    p = x.df[column].to_numpy()
    trials = x.n_val_global if test == "global.sim" else x.n_val_haplo
    floor = _SMALLEST if test == "global" else 0.5 / np.maximum(trials, 1)
    heights, bounded = -np.log10(np.maximum(p, floor)), p < floor

    ax = axes_or_new(ax)
    first, last = places[: len(p)], places[x.n_slide - 1 :]
    ax.hlines(heights[~bounded], first[~bounded], last[~bounded], BLUE, linewidth=2)
    if x.n_slide < x.n_loci / 100:  # the bars are then shorter than a point
        ax.plot((first + last)[~bounded] / 2, heights[~bounded], ".", color=BLUE, markersize=3)
    if bounded.any():
        ends = first[bounded], last[bounded]
        ax.hlines(heights[bounded], *ends, VERMILION, "dashed", label="At least this high")
        ax.legend(loc="best", frameon=False, fontsize=9)
    ax.set_ylim(0, 1.08 * np.nanmax(heights, initial=1.0))
    ax.set(xlabel="Locus", ylabel=f"{NEG_LOG10_P}\n({description})")
    ax.set_title(f"Windows of {x.n_slide} loci")
    name_ticks(ax.xaxis, places, x.locus_label, inches_of(ax)[0])
    return ax
