"""The robust tests for every SNP of a data set."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from pyrassoc.base import checks
from pyrassoc.base.docstrings import documented
from pyrassoc.base.types import Method, Subset, TestName, TestNames, Values
from pyrassoc.base.warn import some_of, warn
from pyrassoc.core.arrays import Floats, Numeric
from pyrassoc.core.statistics import (
    ScoreStatistic,
    canonical_name,
    score_statistic,
    statistic_named,
)
from pyrassoc.score.complete_cases import CompleteCases
from pyrassoc.score.inputs import Genotypes
from pyrassoc.score.matched import MatchedCases
from pyrassoc.study.inputs import from_formula
from pyrassoc.study.sex import described, with_sex
from pyrassoc.study.subjects import Study
from pyrassoc.study.trait import Labels, Reading
from pyrassoc.tables.run import run_test
from pyrassoc.tables.seed import Seed, generator_for
from pyrassoc.variables.snps import SNPMatrix

_SUFFIXES = "_stat", "_p", "_model"
_USUAL_TESTS: tuple[TestName, ...] = ("CATT", "MAX3", "GMS")


@documented
def robust_tests(
    response: str,
    data: pd.DataFrame,
    tests: TestNames = _USUAL_TESTS,
    method: Method | Literal["conditional"] = "exact",
    *,
    subset: Subset | None = None,
    case: Labels = None,
    control: Labels = None,
    m: int | None = None,
    rng: Seed = None,
    threads: int | None = None,
    matched: str | Values | None = None,
) -> pd.DataFrame:
    """Robust tests of every SNP in a data set, with exact or conditional p-values.

    Parameters
    ----------
    response
        The case-control status, "case", or a formula with covariates, "case ~ age + sex". X-linked
        SNPs always have sex as a covariate.
    $data
    tests
        The names of any tests on a table. With covariates, only those that `score_test` has; the
        default then leaves out GMS.
    method
        Any method of `MAX3`, which is applied to the uncorrected counts; "conditional" is the same
        as "exact". With covariates, "asy" or "conditional", as in `score_test`.
    $subset
    $case_by_words
    $m
    $rng
    $threads
    $matched
        The tests are those of `score_test`, and exact without covariates.

    Returns
    -------
    pandas.DataFrame
        A row for each SNP: its counts by copies of `effect_allele`, then ``<TEST>_stat``,
        ``<TEST>_p`` and, for a test that chooses a model, ``<TEST>_model``. It is a plain
        DataFrame, with no ``tidy()``. ``attrs["study"]`` says what was assumed.

    Examples
    --------
    $example
    >>> ra.robust_tests("case ~ age + sex", d, "MINP", "conditional").MINP_model["snp05"]
    'recessive'
    """
    study = from_formula(response, data, Reading("words", "binary", case, control), subset, matched)
    if (study.adjusted or study.sets) and tests is _USUAL_TESTS:
        tests = _USUAL_TESTS[:2]
    return robust_table(study.varying(), data, tests, method, m, rng, threads)


def _on_tables(
    tables: Floats, names: Sequence[str], method: str, m: int | None, rng: Seed, threads: int | None
) -> Iterator[tuple[Numeric, Numeric, Numeric, Numeric]]:
    testable = (tables.sum(axis=2).min(axis=1) > 0) & (tables.any(axis=1).sum(axis=1) > 1)
    generator = generator_for(rng)
    for name in names:
        result, _ = run_test(
            statistic_named(name), tables[testable], method, m, generator, False, "", threads
        )
        yield testable, result.statistic, result.p_value, result.model


def _adjusted(
    study: Study, snps: SNPMatrix, names: Sequence[str], method: str
) -> Iterator[tuple[Numeric, Numeric, Numeric, Numeric]]:
    where = "in matched sets" if study.sets else "with covariates"
    method = checks.matched(method, ("conditional", "asy", "exact"), f"{where}, method")
    cases = (MatchedCases if study.sets else CompleteCases)(study, Genotypes.of_data_set(snps))
    for found in cases.tested({name: score_statistic(name) for name in names}, method)[0].values():
        rows = ~np.isnan(found.p)
        yield (
            rows,
            found.statistic[rows],
            found.p[rows],
            None if found.model is None else found.model[rows],
        )


def robust_table(
    study: Study,
    data: pd.DataFrame,
    tests: str | Iterable[str],
    method: str = "conditional",
    m: int | None = None,
    rng: Seed = None,
    threads: int | None = None,
) -> pd.DataFrame:
    study, snps = study.without_unmixed_groups(), SNPMatrix.of(data)
    tables = snps.tables(np.where(study.used, study.response, np.nan))
    alleles = [pair[::-1] for pair in snps.alleles()]
    frame = pd.DataFrame(alleles, snps.names, ["effect_allele", "other_allele"])
    counts = [f"{group}_{k}" for group in ("case", "control") for k in range(3)]
    frame[counts] = tables.reshape(-1, 6).astype(int)
    names = list(dict.fromkeys(map(canonical_name, [tests] if isinstance(tests, str) else tests)))
    if study.adjusted or study.sets:
        results = _adjusted(study, snps, names, method)
    else:
        results = _on_tables(
            tables, names, "exact" if method == "conditional" else method, m, rng, threads
        )
    for name, (rows, *columns) in zip(names, results, strict=True):
        for suffix, values in zip(_SUFFIXES, columns, strict=True):
            if values is not None:
                frame[name + suffix] = pd.Series(values, frame.index[rows])
    if not (study.adjusted or study.sets) and with_sex(study, snps) is not study:
        _adjust_for_sex(frame, study, snps, names, "asy" if method == "asy" else "conditional")
    frame["case_label"] = study.description.case_label
    if study.sets:
        frame["informative_sets"] = study.informative_sets(snps.copies)
    frame.attrs["study"] = str(described(study, snps))
    return frame


def _adjust_for_sex(
    frame: pd.DataFrame, study: Study, snps: SNPMatrix, names: Sequence[str], method: str
) -> None:
    """Replace the results of the X-linked SNPs."""
    scored = [name for name in names if isinstance(statistic_named(name), ScoreStatistic)]
    if rest := [name for name in names if name not in scored]:
        warn(f"{some_of(rest)} cannot be adjusted for sex, so X-linked SNPs get NaN")
    places = np.flatnonzero(snps.x_linked)
    frame.iloc[places, [name.endswith(_SUFFIXES) for name in frame.columns]] = np.nan  # type: ignore[index]
    results = _adjusted(study, snps.take(snps.x_linked), scored, method) if scored else ()
    for name, (rows, *columns) in zip(scored, results, strict=True):
        for suffix, values in zip(_SUFFIXES, columns, strict=True):
            if values is not None:
                frame.iloc[places[rows], frame.columns.get_loc(name + suffix)] = values  # type: ignore[index]
