"""The report of a meta-analysis, and its table for a paper."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from pyrassoc.base.p_text import p_text
from pyrassoc.base.table import Table, number_text
from pyrassoc.base.warn import counted, some_of
from pyrassoc.meta import layout
from pyrassoc.meta.analysis import MetaAnalysis, by_p_value, tables_of_one
from pyrassoc.meta.estimates import FIXED, RANDOM
from pyrassoc.plots.meta import FUNNEL_SIZE, forest_size, funnel_plot, on_axes, study_forest
from pyrassoc.report import methods
from pyrassoc.report.page import Block, Page, Picture
from pyrassoc.report.paper import meta_layout
from pyrassoc.report.results import ALPHA, MOST_ROWS, rest_note
from pyrassoc.snpassoc.corrections import p_adjust

_IN_FULL, _IN_PLOTS = 10, 3
_MOST_IN_FOREST = 150


def _best(one: MetaAnalysis) -> tuple[Any, Any]:
    """The model-free test, and the random-effects row of the model that it chose."""
    test = one.robust.iloc[-1]
    rows = [x[RANDOM] for x in layout.contrasts(one.tidy())]
    return test, next((x for x in rows if x.model == layout.contrast_of(test.model)), rows[0])


def _found(ranked: list[MetaAnalysis]) -> list[Block]:
    best = [_best(one) for one in ranked]
    holm = np.asarray(p_adjust([test.p_value for test, _ in best], "holm"))
    significant = [one.snps[0] for one, p in zip(ranked, holm, strict=True) if p <= ALPHA]
    many = len(ranked) > 1
    if many:
        verb = "is" if len(significant) == 1 else "are"
        verdict = f"{len(significant)} of {len(ranked)} SNPs {verb} significant after correction"
    else:
        verb = "is" if significant else "is not"
        verdict = f"the association {verb} significant at the {ALPHA:.0%} level"
    if any(one.parts[0].has_genotypes for one in ranked):
        verdict += ", allowing for the choice of genetic model"
    named = f": {some_of(significant)}" if many and significant else ""
    headline = f"With a common effect, {verdict}{named}."
    unsure = [
        test.snp
        for (test, row), p in zip(best, holm, strict=True)
        if p <= ALPHA and row.lower <= 1 <= row.upper
    ]
    if unsure:
        which = f" for {some_of(unsure)}" if many else ""
        headline += f" But the random-effects interval includes 1{which}."
    level = f"{ranked[0].estimator.level * 100:g}%"
    header = ["SNP", "Chosen model", "Comparison", "k", "Model-free P", *["Holm P"] * many]
    header += [f"Random-effects OR ({level} CI)", "I², %", "P of Q"]
    body = [
        [
            test.snp, test.model or "", row.comparison, str(row.k), p_text(test.p_value),
            *[p_text(p)] * many, layout.ratio_text(row), number_text(row.I2, 0), p_text(row.p_Q),
        ]
        for (test, row), p in zip(best[:MOST_ROWS], holm, strict=False)
    ]  # fmt: skip
    note = (
        "The model-free P tests that no study has any effect. If Q shows that the studies differ, "
        "judge the average effect by the random-effects interval."
    )
    return [headline, Table([header], body, notes=[note, *rest_note(len(best), "SNPs")], labels=3)]


def _plots(one: MetaAnalysis) -> list[Block]:
    row = _best(one)[1]
    pictures: list[Block] = []
    if row.k and len(one.parts[0].names) <= _MOST_IN_FOREST:
        caption = "Each study's odds ratio and random-effects weight, in the chosen model."
        pictures.append(
            Picture.of(on_axes(study_forest, one, row.model), forest_size(one), caption)
        )
    if row.k > 2:
        caption = "The shaded funnel should hold most studies if they share one effect."
        pictures.append(Picture.of(on_axes(funnel_plot, one, row.model), FUNNEL_SIZE, caption))
    return pictures


def _studies(one: MetaAnalysis) -> Table:
    (studies,) = one.parts
    width, frame = len(studies.genotypes), one.studies
    above = ["", *["Cases"] * width, *["Controls"] * (width + 1 + studies.has_genotypes)]
    header = ["Study", *studies.genotypes * 2, "Frequency", *["HWE P"] * studies.has_genotypes]
    body = [
        [
            name + " ‡" * bool(frame.fails_hwe[i]),
            *(f"{x:.0f}" for x in studies.cells[i, :, :width].ravel()),
            number_text(frame.frequency_controls[i], 2),
            *[p_text(frame.p_hwe[i])] * studies.has_genotypes,
        ]
        for i, name in enumerate(studies.names)
    ]
    note = f"The frequency is that of {studies.comparison(studies.models[0]).partition(' vs ')[0]}."
    note += f" ‡ Exact P of Hardy–Weinberg equilibrium (HWE) under {one.hwe:g}." * bool(
        frame.fails_hwe.any()
    )
    return Table([above, header], body, notes=[note])


def _folded(one: MetaAnalysis, is_named: bool) -> list[tuple[str, list[Block]]]:
    _, *others = tables_of_one(one)
    parts = [("The studies and their counts", _studies(one))]
    if others:
        columns = [layout.MODEL, *layout.effect_columns(one.estimator.level, [FIXED])]
        fixed = layout.table_of(
            layout.contrasts(one.tidy()), columns, "Fixed effect by inverse variance"
        )
        parts += [(table.title, table) for table in (fixed, *others)]
    prefix = f"{one.snps[0]}. " * is_named
    return [(prefix + summary, [replace(table, title="")]) for summary, table in parts]


def _methods(m: MetaAnalysis) -> list[str]:
    estimator = m.estimator
    adjusted = ", and the Hartung–Knapp adjustment" if estimator.hartung_knapp else ""
    how = "exact, given each study's margins" if (m.robust.method == "exact").all() else (
        "exact, given each study's margins, but asymptotic for very large samples"
    )  # fmt: skip
    sentences = [
        "Odds ratios were pooled by the Mantel–Haenszel method [@mantel], and by inverse variance "
        "with a fixed effect and with random effects, with τ² estimated by "
        f"{layout.METHOD_NAMES[estimator.method]}{adjusted}, as in metafor [@metafor].",
        "For inverse variance, 0.5 was added to the cells of a study with an empty one; a study "
        "with an empty row or column was left out.",
        "Heterogeneity was measured by Cochran's Q and I², and asymmetry of the funnel by Egger's "
        "regression test [@egger].",
    ]
    if any(part.has_genotypes for part in m.parts):
        sentences += [
            *methods.robust_sentences(["MAX3", "MINP"], f"stratified by study and {how}"),
            "Hardy–Weinberg equilibrium was tested exactly [@hwe] in each study's controls, and "
            f"the analysis was repeated without any study with a p-value under {m.hwe:g}.",
        ]
    if not all(part.has_genotypes for part in m.parts):
        sentences.append(f"For counts of two classes the Cochran–Mantel–Haenszel test is {how}.")
    if any(any(part.subgroups) for part in m.parts):
        sentences.append("Subgroups, each with its own τ², were compared by Q of their estimates.")
    if len(m.parts) > 1:
        sentences.append("Holm's method [@holm] allowed for the number of SNPs.")
    return sentences


def meta_report(m: MetaAnalysis, source: str, account: str, warnings: list[str]) -> str:
    """`account` is what the file's labels were taken to mean."""
    ranked = by_p_value(m)
    many, leading = len(ranked) > 1, ranked[:_IN_FULL]
    sizes = [len(part.names) for part in m.parts]
    span = f"{min(sizes)} to {max(sizes)}" if min(sizes) < max(sizes) else str(sizes[0])
    facts = [
        ("Data", f"counts of {counted(len(ranked), 'SNP')} in {source}"),
        ("Studies", f"{span} for each SNP" if many else layout.size_text(m.parts[0])),
        ("As read", account or "the cases come first"),
    ]
    if len(ranked) > _IN_FULL:
        facts.append(("Shown in full", f"the {_IN_FULL} SNPs with the smallest p-values"))
    return Page(
        "Meta-analysis of genotypes and case status",
        facts,
        warnings,
        _found(ranked),
        [replace(meta_layout(leading), title="")],
        [picture for one in ranked[:_IN_PLOTS] for picture in _plots(one)],
        [part for one in leading for part in _folded(one, many)],
        *methods.with_references(_methods(m)),
    ).html()
