"""Forest plots: effects with their confidence intervals."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pyrassoc.base.checks import checked_whole, matched
from pyrassoc.base.docstrings import documented
from pyrassoc.base.p_text import p_text
from pyrassoc.base.types import ModelName
from pyrassoc.meta.analysis import MetaAnalysis
from pyrassoc.meta.studies import Contrast
from pyrassoc.plots import style
from pyrassoc.plots.meta import study_forest
from pyrassoc.snpassoc.genome_wide import WGResult
from pyrassoc.snpassoc.haplotypes.glm_result import HaploGLM
from pyrassoc.snpassoc.haplotypes.interaction import HaploInteraction
from pyrassoc.snpassoc.interaction import Interaction
from pyrassoc.snpassoc.paper_layout import (
    effect_decimals,
    effect_text,
    is_reference,
    merged_text,
    outcome_text,
)
from pyrassoc.snpassoc.single import Association, Stratified
from pyrassoc.study.description import Description
from pyrassoc.variables.codings import model_names

_TITLE_WIDTH = 70
_OPTIONAL = ("group", "model", "p_value", "is_reference")
_ORDERS = ("p_value", "effect", "data")


def forest_size(rows: int) -> tuple[float, float]:
    return 8.0, 1.5 + 0.25 * rows


def _draw(
    rows: pd.DataFrame, title: str, study: Description | None, level: float | None, ax: Axes | None
) -> Axes:
    """`rows` have a `label` and an effect, and may have the `_OPTIONAL` columns."""
    if rows.empty:
        raise ValueError("there is no estimate to plot")
    ratios = "odds_ratio" in rows
    rows = rows.reindex(columns=list(dict.fromkeys([*rows, *_OPTIONAL])))
    effect, lower, upper = (
        rows[["odds_ratio" if ratios else "difference", "lower", "upper"]].to_numpy(float).T
    )
    references = rows["is_reference"].eq(True).to_numpy()
    groups = pd.factorize(rows["group"], use_na_sentinel=False)[0]
    colours = np.array(style.COLOURS)[groups % len(style.COLOURS)]
    ax, y = style.axes_or_new(ax, forest_size(len(rows))), np.arange(len(rows))
    finite = np.isfinite(lower) & np.isfinite(upper)
    ax.axvline(int(ratios), color=style.GREY, linewidth=0.8)
    ax.hlines(y[finite], lower[finite], upper[finite], colors=colours[finite].tolist())
    for colour in dict.fromkeys(colours):
        for shown, face in ((finite, colour), (references, "white")):
            if (at := shown & (colours == colour)).any():
                ax.plot(effect[at], y[at], "s", color=colour, markerfacecolor=face, markersize=5)
    if ratios:
        style.ratio_axis(ax, any_interval=bool(finite.any()))
        # An odds ratio of 0 or infinity points off the axis.
        for bound, side, marker in ((0, 0.01, "<"), (np.inf, 0.99, ">")):
            if len(off := y[effect == bound]):
                where = ax.get_yaxis_transform()
                ax.plot([side] * len(off), off, marker, color=style.GREY, transform=where)
    decimals = effect_decimals(rows)
    tests = np.where(rows["model"] == "codominant", "model P", "P")
    texts = [
        effect_text(effect[i], lower[i], upper[i], ratios, decimals, references[i])
        + ("" if pd.isna(p) else f"   {tests[i]} = {p_text(p)}")
        for i, p in enumerate(rows["p_value"])
    ]
    ax.set_yticks(y, [style.literal(label) for label in rows["label"]], size="small")
    right = ax.secondary_yaxis("right")
    right.set_ticks(y, texts, size="small")
    for axes in (ax, right):
        axes.tick_params(axis="y", length=0)
        axes.spines[["left", "right"]].set_visible(False)
    measure = "Odds ratio" if ratios else "Difference"
    if study is not None:
        measure += f" {'for' if ratios else 'in'} {outcome_text(study)}"
        adjusted = (
            f"adjusted for {', '.join(study.covariates)}" if study.covariates else "unadjusted"
        )
        title = f"{title}\n{adjusted}"
    interval = f"{level * 100:g}% CI" if level else "CI"
    ax.set(ylim=(len(rows) - 0.4, -0.6), xlabel=style.literal(f"{measure} ({interval})"))
    lines = (textwrap.fill(line, _TITLE_WIDTH) for line in title.splitlines())
    ax.set_title(style.literal("\n".join(lines)), fontsize="medium")
    return ax


def _contrasts(rows: pd.DataFrame, names: pd.Series) -> pd.DataFrame:
    """Without the references, and with a model's p-value on its first row only."""
    rows = rows.assign(name=names)[rows["genotype"] != rows["reference"]]
    records: Iterable[Any] = rows.itertuples()
    labels = [
        f"{row.name}: {merged_text(row.genotype)} vs {merged_text(row.reference)}"
        if isinstance(row.reference, str)
        else f"{row.name}: per {row.effect_allele if pd.notna(row.effect_allele) else 'counted'} "
        "allele"
        for row in records
    ]
    return rows.assign(label=labels, p_value=rows["p_value"].mask(rows["name"].duplicated()))


@documented
def forest_plot(
    x: WGResult | Association | Stratified | MetaAnalysis,
    model: ModelName | Contrast | None = None,
    *,
    top: int = 30,
    ax: Axes | None = None,
    sort: Literal["p_value", "effect", "data"] = "p_value",
    snp: str | None = None,
) -> Axes:
    """Draw odds ratios, or differences in means, with their confidence intervals.

    Parameters
    ----------
    x
        A result of `association`, to show each model; or of `WGassociation`, to show one model for
        its most significant SNPs; or of `meta_analysis`, to show each study.
    model
        The genetic model. For many SNPs, it is by default the last that was fitted, and for a
        meta-analysis the allelic contrast.
    top
        How many SNPs to show. Those with the smallest p-values are taken.
    $ax
    sort
        The order of those SNPs: by "p_value", by "effect", or as in the "data".
    snp
        The SNP of a meta-analysis that has several.

    Returns
    -------
    $axes

    Examples
    --------
    $example
    >>> ra.forest_plot(ra.WGassociation("case ~ age", d), top=5).get_xlabel()
    'Odds ratio for case = 1 (95% CI)'
    """
    if isinstance(x, MetaAnalysis):
        return study_forest(x, model, snp=snp, ax=ax)
    if snp is not None:
        raise ValueError("snp applies only to a meta-analysis; index any other result by the SNP")
    if isinstance(x, WGResult):
        name, order = x.model_name(model or x.models[-1]), matched(sort, _ORDERS, "sort")
        p = x.p_of(name).reset_index(drop=True).dropna()
        best = p.sort_values(kind="stable").index[: checked_whole(top, "top", 1)]
        chosen = x[(best.sort_values() if order == "data" else best).tolist()]
        rows = chosen.tidy().query("model == @name")
        on_x = {snp for snp, mark in zip(chosen.index, chosen.fits.marks, strict=True) if mark.sex}
        rows = _contrasts(rows, rows["snp"].map(lambda snp: f"{snp} (X)" if snp in on_x else snp))
        if order == "effect":
            effects = rows["odds_ratio" if "odds_ratio" in rows else "difference"]
            last = effects.groupby(rows["snp"]).transform("last")
            rows = rows.loc[last.sort_values(ascending=False, kind="stable").index]
        return _draw(rows, f"{name.capitalize()} model", x.study, x.fits.level, ax)
    if not isinstance(x, Association | Stratified):
        raise TypeError(
            f"expected a result of association or WGassociation, not {type(x).__name__}"
        )
    one = next(iter(x.values())) if isinstance(x, Stratified) else x
    rows = x.tidy().dropna(subset="model")
    rows = rows if model is None else rows[rows["model"].isin(model_names(model))]
    if "stratum" in rows:
        rows = rows.assign(group=rows["stratum"])
    rows = _contrasts(rows, (rows["stratum"] + ", " if "stratum" in rows else "") + rows["model"])
    return _draw(rows, str(one.fits.names[0]), one.study, one.fits.level, ax)


def plot_interaction(
    x: Interaction | HaploInteraction, comparison: str = "all cells", *, ax: Axes | None = None
) -> Axes:
    """One `comparison` of the result's ``tidy()``, in a colour for each level of the factor."""
    rows = x.tidy()
    comparison = matched(comparison, rows["comparison"].unique().tolist(), "comparison")
    rows = rows[rows["comparison"] == comparison].drop(columns="p_value", errors="ignore")
    study, factor = x.study, re.sub(r"^(?:as\.)?factor\((.*)\)$", r"\1", x.factor)
    if isinstance(x, Interaction):
        name, level, inner = x.snp, x.level, rows["genotype"].map(merged_text)
    else:
        name, level, inner = f"Haplotypes of {', '.join(x.snps)}", 0.95, rows["haplotype"]
        study = study and replace(study, covariates=tuple(x.covariates))
    outer = factor + " = " + rows["level"]
    if comparison.startswith("factor"):
        outer, inner = inner, outer
    rows = rows.assign(group=outer, label=outer + ": " + inner, is_reference=is_reference(rows))
    rows = rows.iloc[pd.factorize(outer)[0].argsort(kind="stable")]
    title = f"{name} by {factor}, P for interaction = {p_text(x.p_interaction)}"
    return _draw(rows, title, study, level, ax)


def plot_haplotype_fit(x: HaploGLM, level: float = 0.95, *, ax: Axes | None = None) -> Axes:
    """Each haplotype against the reference, the commonest first."""
    terms, base = x.tidy(level).dropna(subset="haplotype"), x.haplotypes().iloc[[-1]]
    terms = terms.sort_values("frequency", ascending=False, kind="stable")
    terms = terms.sort_values("haplotype", key=lambda names: names == "rare", kind="stable")
    rows = pd.concat([base.assign(estimate=0.0, is_reference=True), terms], ignore_index=True)
    effects = rows[["estimate", "lower", "upper"]].to_numpy(float)
    ratios = x.family == "binomial"
    with np.errstate(over="ignore"):
        effects = np.exp(effects) if ratios else effects
    rows[["odds_ratio" if ratios else "difference", "lower", "upper"]] = effects
    rows["label"] = [f"{row.haplotype} ({row.frequency:.1%})" for row in rows.itertuples()]
    title = f"Haplotypes and their frequencies, global P = {p_text(x.haplotype_lrt.p_value)}"
    ax = _draw(rows, title, x.study, level, ax)
    if x.family == "poisson":
        ax.set_xlabel(ax.get_xlabel().replace("Difference in", "Difference in the log of", 1))
    return ax
