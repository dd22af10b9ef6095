"""The report of genotype counts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pyrassoc.base.p_text import p_text
from pyrassoc.base.table import Table, number_text
from pyrassoc.base.warn import counted, some_of
from pyrassoc.report import methods
from pyrassoc.report.page import Block, Page
from pyrassoc.report.paper import findings_of_counts, two_class_layout
from pyrassoc.report.results import ALPHA, MOST_ROWS, Results, rest_note
from pyrassoc.report.screen import DISEQUILIBRIUM
from pyrassoc.study.counts.coding import UNNAMED
from pyrassoc.study.counts.tables import CountTables
from pyrassoc.tables.result import TestResult
from pyrassoc.tables.two_classes import TwoClasses

_TITLE = "Association of genotypes with case status"
_HOW = {
    "asy": "asymptotic",
    "exact": "exact, given the margins",
    "bvn": "simulated from the asymptotic distribution",
    "boot": "from a parametric bootstrap",
    "perm": "from permutations",
}


def size_text(sizes: np.ndarray, noun: str) -> str:
    low, high = int(sizes.min()), int(sizes.max())
    return counted(low, noun) if low == high else f"{low:,} to {high:,} {noun}s"


def _tests(results: Results, tests: Mapping[str, TestResult]) -> Table:
    """The tests that were asked for: a row each for one SNP, and else a column each."""

    def p_of(test: TestResult, i: int) -> str:
        p = np.ravel(test.p_value)[i]
        return p_text(p, test.m)

    first = next(iter(tests.values()))
    title = f"Tests of the 2×3 table{'s' if np.size(first.p_value) > 1 else ''}"
    if np.size(first.p_value) == 1:
        rows = [
            [
                name,
                "" if x.model is None else str(x.model[0]),
                number_text(np.ravel(x.statistic)[0], 3),
                p_of(x, 0),
            ]
            for name, x in tests.items()
        ]
        return Table([["Test", "Model", "Statistic", "P"]], rows, title, labels=2)
    shown = results.ranked.snp.iloc[:10]
    rows = [
        [snp, *(p_of(x, i) for x in tests.values())]
        for i, snp in zip(shown.index, shown, strict=True)
    ]
    return Table([["SNP", *(f"{name} P" for name in tests)]], rows, title)


def _facts(counts: CountTables, source: str) -> list[tuple[str, str]]:
    copies = np.array([1 + coding.of_alleles for coding in counts.codings])
    cases, controls = counts.cells.sum(axis=2).T / copies
    where = f" in {source}" if source else ""
    facts = [
        ("Data", f"counts of {counted(len(counts.names), 'SNP')}{where}"),
        ("Subjects", f"{size_text(cases, 'case')} and {size_text(controls, 'control')}"),
        ("As read", counts.account() or "the cases come first"),
        ("Covariates", "none"),
    ]
    if UNNAMED in counts.genotypes:
        facts.insert(3, ("Alleles", "not named, so B is the allele whose copies are counted"))
    return facts


def counts_report(
    counts: CountTables, tests: Mapping[str, TestResult], source: str, warnings: list[str]
) -> str:
    """`tests` are of the tables that have three genotypes."""
    three, two = counts.split()
    page = Page(_TITLE, _facts(counts, source), warnings, [], [], [], [], "", [])
    sentences: list[str] = []
    if three.names:
        page, sentences = _with_genotypes(page, three, tests)
    if two.names:
        found = TwoClasses.of(two)
        nominal = int((found.rows().p_value.iloc[::2] <= ALPHA).sum())
        headline = (
            f"P is at most {ALPHA:g}, without correction, in {nominal:,} of "
            f"{counted(len(two.names), 'comparison')} of two classes."
        )
        shown = found if len(two.names) <= MOST_ROWS else found.leading(MOST_ROWS)
        table = two_class_layout(shown, "")
        table = replace(table, notes=[*table.notes, *rest_note(len(two.names), "comparisons")])
        unchecked = "Equilibrium cannot be tested in counts of two classes", [some_of(two.titles())]
        page = replace(page, found=[*page.found, headline, table], folded=[*page.folded, unchecked])
        sentences.append(
            "Counts of two classes were compared by Pearson's χ² test, or by Fisher's exact test "
            "where a cell was empty, with Woolf's interval for the odds ratio [@woolf]."
        )
    text, references = methods.with_references(sentences)
    return replace(page, methods=text, references=references).html()


def _with_genotypes(
    page: Page, counts: CountTables, tests: Mapping[str, TestResult]
) -> tuple[Page, list[str]]:
    """And the sentences of the methods."""
    findings, titles = findings_of_counts(counts), counts.titles()
    equilibrium = findings.equilibrium.p_exact.to_numpy().reshape(-1, 2)
    failed = equilibrium[:, 0] < DISEQUILIBRIUM
    results = Results(findings, {}, np.where(failed, "not in equilibrium", "").tolist())
    order = np.argsort(equilibrium[:, 0], kind="stable")[:MOST_ROWS]
    checks: list[Block] = [
        Table(
            [["SNP", "Controls, exact P", "Cases, exact P"]],
            [[titles[i], *map(p_text, equilibrium[i])] for i in order],
            notes=rest_note(len(counts.names), "SNPs"),
        )
    ]
    out_of = f"{failed.sum():,} of {counted(len(failed), 'SNP')} not in equilibrium in controls"
    first = next(iter(tests.values()))
    sided = "" if first.alternative == "two.sided" else f", and one-sided ({first.alternative})"
    replicates = f" with {first.m:,} replicates" if first.m else ""
    sentences = [
        *methods.regression_sentences(findings),
        *methods.robust_sentences(
            tests, f"{_HOW.get(first.p_method, first.p_method)}{replicates}{sided}"
        ),
        f"Hardy–Weinberg equilibrium was tested exactly [@hwe], and a SNP was flagged at a p-value "
        f"under {DISEQUILIBRIUM:g} in the controls.",
    ]
    every_test = Results(
        findings, {name: np.ravel(x.p_value) for name, x in tests.items()}, results.flags
    )
    found = [*results.found(), _tests(results, tests)]
    folded = [(out_of, checks), every_test.every_model()]
    page = replace(page, found=found, tables=results.tables(), plots=results.plots(), folded=folded)
    return page, sentences
