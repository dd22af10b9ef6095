"""One trait's part in a scan: its tests and null model before the pass, and its summary after."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import some_of, warn
from pyrassoc.core import exact
from pyrassoc.core.statistics import (
    ScoreStatistic,
    Statistic,
    canonical_name,
    score_statistic,
    statistic_named,
)
from pyrassoc.genome import input_checks, notices, relatives
from pyrassoc.genome.analysis import ON_X, Analysis
from pyrassoc.genome.summary import ScanSummary, ScanTotals
from pyrassoc.score.methods import check_conditional
from pyrassoc.study.sex import Sexes
from pyrassoc.study.subjects import Study

METHODS = ("auto", "asy", "conditional", "exact")


def names_of_tests(tests: str | Iterable[str]) -> list[str]:
    names: list[str] = list(
        map(canonical_name, tests.split(",") if isinstance(tests, str) else tests)
    )
    if not names:
        raise ValueError("name at least one test")
    return names


def statistics_for(
    study: Study, names: Iterable[str], method: str, related: bool, **options: Any
) -> dict[str, Statistic]:
    if method not in METHODS:
        raise ValueError(
            f"a scan's method is 'auto', 'conditional', 'asy' or 'exact', not {method!r}"
        )
    check_conditional(study.quantitative, study.adjusted, int(study.used.sum()), method)
    choose = score_statistic if study.quantitative or study.adjusted else statistic_named
    statistics: dict[str, Statistic] = {name: choose(name, **options) for name in names}
    others = [name for name, test in statistics.items() if not isinstance(test, ScoreStatistic)]
    if related and others:
        raise ValueError(
            f"{some_of(others)} cannot be corrected for relatives; with {arg('kinship')}, choose "
            "among the tests that take covariates, such as CATT, MAX3 and MINP"
        )
    return statistics


def method_for(study: Study, method: str) -> str:
    on_tables = not (study.quantitative or study.adjusted)
    if method == "auto" and on_tables and study.used.sum() > exact.MAX_SUBJECTS:
        warn(f"with over {exact.MAX_SUBJECTS:,} subjects, all p-values are large-sample ones")
        return "asy"
    return method


@dataclass(frozen=True)
class TraitScan:
    """`counts` are those of its samples, by what became of them."""

    study: Study
    sexes: Sexes | None
    counts: dict[str, int]
    analysis: Analysis

    def summary(self, totals: ScanTotals, path: str | None) -> ScanSummary:
        """With the warnings that only the whole pass can give."""
        request = self.analysis.request
        notices.warn_of_gaps(totals)
        notices.warn_of_doubts(totals, self.study.name, request)
        relatives.warn_of_tails(totals.notes)
        variants = {
            "read": totals.read,
            "written": totals.written,
            "flagged as sparse": totals.sparse,
        }
        lines = [str(self.study.description), *(["Genotypes: dosages"] if request.dosages else [])]
        if self.sexes and totals.notes[ON_X]:
            input_checks.warn_of_losses_on_x(self.study, self.sexes)
            variants[ON_X] = totals.notes[ON_X]
            lines.append(self.analysis.model_of_x())
        inflation = {name: totals.inflation(name) for name in request.tests}
        skipped = dict(totals.skipped)
        factors: dict[str, float] = {}
        for place, own in self.analysis.corrections(on_x=ON_X in variants).items():
            own.warn_of_limits()
            lines += own.described(place)
            factors |= {f"additive{place}": own.additive, f"dominance{place}": own.dominance}
        return ScanSummary(
            self.counts, variants, skipped, inflation, path, "\n".join(lines), factors or None
        )
