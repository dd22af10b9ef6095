"""Forest and funnel plots of a meta-analysis."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from pyrassoc.base.arguments import arg
from pyrassoc.base.checks import matched
from pyrassoc.base.docstrings import documented
from pyrassoc.base.p_text import p_text
from pyrassoc.base.warn import some_of
from pyrassoc.meta.analysis import MetaAnalysis
from pyrassoc.meta.estimates import FIXED, MH, RANDOM
from pyrassoc.meta.layout import contrast_of, contrasts, prediction_text, ratio_text
from pyrassoc.plots import style

FUNNEL_SIZE = (5.6, 4.2)
_LARGEST_MARKER = 130  # square points, for the heaviest study
_WIDEST = 50  # an interval is cut off at this multiple of the outermost estimate


class _Line(NamedTuple):
    """`row` has the odds ratio and its interval. A line without one is a heading or a gap."""

    label: str = ""
    row: Any = None
    text: str = ""
    is_pooled: bool = False


def _one(x: MetaAnalysis, model: str | None, snp: str | None) -> tuple[MetaAnalysis, str]:
    if not isinstance(x, MetaAnalysis):
        raise TypeError(f"expected a result of meta_analysis, not {type(x).__name__}")
    if snp not in x.snps and (snp is not None or len(x.snps) > 1):
        raise ValueError(f"choose one of {some_of(x.snps)} with {arg('snp')}")
    one = x[snp or x.snps[0]]
    models = one.parts[0].models
    model = models[0] if model is None else matched(contrast_of(model), models, "model")
    if not one.tidy().query("model == @model").k.any():
        raise ValueError(f"no study of {one.snps[0]} has an odds ratio in the {model} model")
    return one, model


def _title(one: MetaAnalysis, model: str) -> str:
    return style.literal(f"{one.snps[0]}, {model}: {one.parts[0].comparison(model)}")


def _study_lines(effects: pd.DataFrame) -> Iterator[_Line]:
    row: Any
    for row in effects.itertuples():
        weight = "" if math.isnan(row.weight_random) else f"   {row.weight_random:.1f}%"
        yield _Line(row.study, row, ratio_text(row) + weight)


def _lines(one: MetaAnalysis, model: str) -> list[_Line]:
    effects, lines = one.effects.query("model == @model"), list[_Line]()
    groups = (
        contrasts(one.subgroups.query("model == @model"), "subgroup")
        if effects.subgroup.any()
        else []
    )
    for row in (x[RANDOM] for x in groups):
        lines += [_Line(row.subgroup), *_study_lines(effects[effects.subgroup == row.subgroup])]
        if row.k > 1:
            lines.append(_Line(f"Random effects, I² = {row.I2:.0f}%", row, ratio_text(row), True))
        lines.append(_Line())
    if alone := list(_study_lines(effects[effects.subgroup.isna()])):
        lines += [*alone, _Line()]
    (pooled,) = contrasts(one.tidy().query("model == @model"))
    for pooling, name in ((MH, "Mantel–Haenszel"), (RANDOM, "Random effects")):
        row = pooled[pooling]
        text = f"{ratio_text(row)}   P = {p_text(row.p_value)}".removesuffix("   P = ")
        lines.append(_Line(name, row, text, True))
    return lines


def on_axes(
    draw: Callable[..., Axes], x: MetaAnalysis, model: str | None
) -> Callable[[Axes], Axes]:
    return lambda ax: draw(x, model, ax=ax)


def forest_size(x: MetaAnalysis) -> tuple[float, float]:
    (studies,) = x.parts
    return 8.0, 2.2 + 0.21 * (len(studies.names) + 3 * len(set(studies.subgroups) - {""}))


def study_forest(
    x: MetaAnalysis, model: str | None = None, *, snp: str | None = None, ax: Axes | None = None
) -> Axes:
    """Each study as a square whose area is its random-effects weight, and diamonds for pooling."""
    one, model = _one(x, model, snp)
    lines, ax = _lines(one, model), style.axes_or_new(ax, forest_size(one))
    overall = lines[-1].row
    drawn = [(y, line) for y, line in enumerate(lines) if line.row and line.row.upper < np.inf]
    heaviest = max(line.row.weight_random for _, line in drawn if not line.is_pooled)
    ax.axvline(1, color=style.GREY, linewidth=0.8)
    ax.axvline(overall.odds_ratio, color=style.VERMILION, linewidth=0.8, linestyle=":")
    for y, (_, row, _, is_pooled) in drawn:
        if is_pooled:
            corners = [row.lower, row.odds_ratio, row.upper, row.odds_ratio]
            ax.fill(corners, [y, y - 0.35, y, y + 0.35], color=style.VERMILION, linewidth=0)
        else:
            ax.hlines(y, row.lower, row.upper, color=style.BLUE, linewidth=1)
            area = max(_LARGEST_MARKER * row.weight_random / heaviest, 4)
            ax.scatter(row.odds_ratio, y, area, marker="s", color=style.BLUE, linewidths=0)
    if overall.k > 1:
        ends = overall.prediction_lower, overall.prediction_upper
        ax.hlines(len(lines), *ends, color=style.VERMILION, linewidth=2)
        lines.append(_Line("Prediction interval", overall, prediction_text(overall)))
    ax.set_xscale("log")
    ratios, (left, right) = [line.row.odds_ratio for _, line in drawn], ax.get_xlim()
    ax.set_xlim(max(left, min(*ratios, 1) / _WIDEST), min(right, max(*ratios, 1) * _WIDEST))
    style.ratio_axis(ax, any_interval=True)
    ax.set_yticks(range(len(lines)), [style.literal(line.label) for line in lines], size="small")
    for tick, line in zip(ax.get_yticklabels(), lines, strict=True):
        tick.set(
            weight="normal" if line.row else "bold", style="italic" if line.is_pooled else "normal"
        )
    texts = ax.secondary_yaxis("right")
    texts.set_ticks(range(len(lines)), [line.text for line in lines], size="small")
    for axes in (ax, texts):
        axes.tick_params(axis="y", length=0)
        axes.spines[["left", "right"]].set_visible(False)
    spread = f"\nI² = {overall.I2:.0f}%, τ² = {overall.tau2:.3f}, P of Q = {p_text(overall.p_Q)}"
    ax.set_title(_title(one, model) + spread * (overall.k > 1), fontsize="medium")
    ax.set(ylim=(len(lines) - 0.3, -0.8), xlabel=f"Odds ratio ({one.estimator.level * 100:g}% CI)")
    return ax


@documented
def funnel_plot(
    x: MetaAnalysis, model: str | None = None, *, snp: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw each study's odds ratio against its standard error.

    With a common effect and no selection, the studies fall evenly within the funnel, which is
    centred on the fixed-effect estimate.

    Parameters
    ----------
    x
        A result of `meta_analysis`.
    model
        The genetic contrast; by default the allelic one.
    snp
        The SNP, if there are several.
    $ax

    Returns
    -------
    $axes

    Examples
    --------
    >>> import pyrassoc as ra
    >>> m = ra.meta_analysis([[[40, 45, 15], [55, 38, 7]], [[70, 95, 35], [96, 84, 20]]])
    >>> ra.funnel_plot(m, "dominant").get_xlabel()
    'Odds ratio'
    """
    one, model = _one(x, model, snp)
    effects, ax = (
        one.effects.query("model == @model").dropna(subset="se"),
        style.axes_or_new(ax, FUNNEL_SIZE),
    )
    fixed = contrasts(one.tidy().query("model == @model"))[0][FIXED]
    errors = np.array([0, 1.08 * effects.se.max()])
    spread = np.exp(special.ndtri((1 + one.estimator.level) / 2) * errors)
    ax.fill_betweenx(errors, fixed.odds_ratio / spread, fixed.odds_ratio * spread, color="#eeeeee")
    ax.axvline(1, color=style.GREY, linewidth=0.8)
    ax.axvline(fixed.odds_ratio, color=style.VERMILION, linewidth=0.8, linestyle=":")
    groups = effects.groupby(effects.subgroup.fillna("no subgroup"), sort=False)
    is_coloured = 1 < len(groups) <= len(style.COLOURS)
    dots = [
        ax.plot(rows.odds_ratio, rows.se, "o", markersize=5, color=style.COLOURS[k * is_coloured])[
            0
        ]
        for k, (_, rows) in enumerate(groups)
    ]
    if is_coloured:
        ax.legend(
            dots, [style.literal(name) for name, _ in groups], frameon=False, fontsize="small"
        )
    style.ratio_axis(ax, any_interval=True)
    ax.set(ylim=errors[::-1], xlabel="Odds ratio", ylabel="Standard error of the log odds ratio")
    egger = "" if math.isnan(fixed.p_egger) else f"\nEgger's P = {p_text(fixed.p_egger)}"
    ax.set_title(_title(one, model) + egger, fontsize="medium")
    return ax
