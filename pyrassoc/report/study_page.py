"""The report of a study with subjects' data."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.p_text import p_text
from pyrassoc.base.table import Table, number_text
from pyrassoc.base.warn import counted
from pyrassoc.plots.genotypes import plotMissing
from pyrassoc.report import methods, screen
from pyrassoc.report.page import Block, Page, Picture
from pyrassoc.report.results import MOST_ROWS, Results, rest_note
from pyrassoc.study.description import Fact


def _flagged_snps(study: screen.Screen) -> tuple[str, list[Block]]:
    flagged = study.flagged
    tally = flagged["flags"].str.split("; ").explode().value_counts()
    reasons = ", ".join(f"{count:,} {flag}" for flag, count in tally.items())
    summary = f"{len(flagged):,} of {counted(len(study.quality), 'SNP')} flagged"
    # Those that matter most come first.
    p = study.result.p_of(study.result.models[-1])
    listed = flagged if len(study.quality) > MOST_ROWS else study.quality
    shown = listed.loc[p[listed.index].sort_values(kind="stable").index[:MOST_ROWS]]
    records: Iterable[Any] = shown.itertuples()
    rows = [
        [
            str(row.Index),
            row.flags,
            row.minor if isinstance(row.minor, str) else "",
            number_text(100 * row.maf, 1),
            number_text(100 * row.call_rate, 1),
            p_text(row.hwe_p),
        ]
        for row in records
    ]
    header = ["SNP", "Flags", "Minor allele", "Frequency, %", "Called, %", "Equilibrium P"]
    table = Table([header], rows, notes=rest_note(len(listed), "flagged SNPs"), labels=3)
    blocks: list[Block] = ["A flag does not remove a SNP. They are in order of their p-values."]
    return f"{summary}: {reasons}" if reasons else summary, [*blocks, table] if rows else []


def _missing_calls(study: screen.Screen) -> tuple[str, list[Block]]:
    poor = study.poor_samples.sort_values("call_rate", kind="stable")
    rows = [
        [str(name), *(number_text(100 * share, 1) for share in (called, mixed))]
        for name, _, called, mixed in poor.iloc[:MOST_ROWS].itertuples()
    ]
    header = ["Subject", "Called, %", "Heterozygous, %"]
    table = Table([header], rows, notes=rest_note(len(poor), "such subjects"))
    size = 7.5, float(np.clip(1.5 + 0.12 * len(study.quality), 3, 7.5))
    picture = Picture.of(lambda ax: plotMissing(study.data, ax=ax), size, "Missing calls.")
    summary = (
        f"{1 - study.quality.call_rate.mean():.1%} of calls missing; "
        f"{counted(len(poor), 'subject')} called at under {screen.LOW_SAMPLE_CALL_RATE:.0%} of SNPs"
    )
    return summary, [table, picture] if rows else [picture]


def _methods(study: screen.Screen, results: Results, genotyping_rate: float) -> list[str]:
    group = "all subjects" if study.outcome.quantitative else "the controls"
    sentences = methods.regression_sentences(results.findings)
    if results.extra:
        given = "genotype counts" + (" and the covariates" if study.outcome.covariates else "")
        given = "genotypes in each set" if study.outcome.matched else given
        kind = (
            "large-sample ones" if study.robust_method == "asy" else f"conditional on the {given}"
        )
        sentences += methods.robust_sentences(results.extra, kind)
    return [
        *sentences,
        f"SNPs that were monomorphic, or complete in at most {genotyping_rate:g}% of subjects, "
        "were not tested.",
        f"Hardy–Weinberg equilibrium was tested exactly [@hwe]. SNPs were flagged at a call rate "
        f"under {screen.LOW_CALL_RATE:.0%}, a minor allele frequency under "
        f"{screen.RARE_ALLELE:.0%}, or an equilibrium p-value under {screen.DISEQUILIBRIUM:g} in "
        f"{group}.",
    ]


def study_report(
    study: screen.Screen,
    source: str,
    layout: Sequence[Fact],
    subset: str | None,
    genotyping_rate: float,
    warnings: list[str],
) -> str:
    """`layout` is what `read_study` said of the file."""
    robust = pd.DataFrame() if study.robust is None else study.robust.filter(regex="(?<!log10)_p$")
    extra = {str(name).removesuffix("_p"): p.to_numpy() for name, p in robust.items()}
    results = Results(study.findings(), extra, study.quality["flags"].tolist())
    data = source + (f", rows where {subset}" if subset else "")
    facts = [("Data", data), *layout, *study.outcome.facts()]
    return Page(
        f"Association of SNPs with {study.outcome.name}",
        [(name or "Note", text) for name, text in facts],
        warnings,
        results.found(),
        results.tables(),
        results.plots(),
        [_flagged_snps(study), _missing_calls(study), results.every_model()],
        *methods.with_references(_methods(study, results, genotyping_rate)),
    ).html()
