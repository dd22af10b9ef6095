"""What a user must hear of the pooled tests."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pyrassoc.base.warn import counted, some_of, warn
from pyrassoc.core.arrays import Bools
from pyrassoc.genome import columns
from pyrassoc.genome.pooling.combining import COHORTS, INVERSE_VARIANCE, Request, expected_counts
from pyrassoc.genome.pooling.matching import Matched
from pyrassoc.genome.pooling.mismatches import CohortSums
from pyrassoc.genome.pooling.sorting import SortedScan

_RARE_IN_RELATIVES, _RARE_FOR_WALD = "rare in relatives", "rare for Wald"
_SMALL_P, _Z_OF_SMALL_P = 1e-4, 3.89
# Of the rarer allele, expected in the smaller groups: in all cohorts, and in each on average.
_FEW_COPIES, _FEW_IN_EACH = 100, 10


def reviewed(
    scans: Sequence[SortedScan],
    request: Request,
    matched: Matched,
    results: dict[str, Any],
    used: dict[str, Bools],
) -> CohortSums:
    """By cohort, the rows that each test could not use; and how many small p-values are unsafe."""
    tally: CohortSums = {
        test: np.bincount(matched.cohorts[~rows], minlength=len(scans))
        for test, rows in used.items()
    }
    none, one, two = expected_counts(matched, request.binary)
    copies = one + 2 * np.minimum(none, two)
    small = np.any([results[columns.of_test(test).p] < _SMALL_P for test in used], axis=0)
    related = (matched.rows[:, [scan.file.has(columns.LAMBDA_A) for scan in scans]] >= 0).any(
        axis=1
    )
    tally[_RARE_IN_RELATIVES] = np.sum(small & related & (copies < _FEW_COPIES))
    few = (copies > 0) & (copies < np.maximum(_FEW_COPIES, _FEW_IN_EACH * matched.n_cohorts))
    clear = abs(results[columns.BETA]) > _Z_OF_SMALL_P * results[columns.SE]
    tally[_RARE_FOR_WALD] = np.sum(few & clear & request.binary)
    return tally


def warn_of_tests(scans: Sequence[SortedScan], request: Request, tally: CohortSums) -> None:
    _warn_of_missing_scores(scans, request, tally)
    if count := tally.get(_RARE_IN_RELATIVES):
        warn(
            f"at {counted(count, 'variant')} a p-value under {_SMALL_P:g} rests on few copies of "
            "an allele, in a cohort with relatives. It may be too small, as pooling cannot see "
            "whether one family has them all"
        )
    if count := tally.get(_RARE_FOR_WALD):
        warn(
            f"at {counted(count, 'variant')} the pooled odds ratio is far from 1, but rests on so "
            "few copies of an allele that the cohorts' estimates are biased. Its interval and "
            f"{INVERSE_VARIANCE} cannot be trusted there; CATT tests the same effect"
        )


def _warn_of_missing_scores(
    scans: Sequence[SortedScan], request: Request, tally: CohortSums
) -> None:
    """Files that the same tests leave out share a warning."""
    groups: dict[tuple[tuple[str, ...], bool], list[str]] = {}
    for k, scan in enumerate(scans):
        lost = {x: tally[x][k] for x, test in request.tests.items() if test}
        if tests := tuple(x for x, count in lost.items() if count):
            where = f"{counted(max(lost.values()), 'variant')} of {scan.file.name}"
            groups.setdefault((tests, scan.file.has(*columns.SCORES)), []).append(where)
    for (tests, has_columns), places in groups.items():
        cause = (
            "as in a scan of dosages with CATT alone; scan again with MAX3 too"
            if has_columns
            else "as in GWAS-SSF and in earlier releases, whose counts can stand "
            "in only without covariates or dosages; scan again in today's usual format"
        )
        warn(
            f"{some_of(tests)} left out {some_of(places)}: {some_of(columns.SCORES)} are "
            f"missing, {cause}. The pooled effect includes them; {tests[0]}_{COHORTS} counts "
            "the cohorts that were tested"
        )
