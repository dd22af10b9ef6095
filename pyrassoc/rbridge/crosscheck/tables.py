"""Comparing the table tests with R's values."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from pyrassoc.base.warn import held_warnings
from pyrassoc.core.arrays import Floats
from pyrassoc.core.counts import Counts
from pyrassoc.core.r_stream import RStream
from pyrassoc.core.resampling import Source, simulated_p
from pyrassoc.core.statistics import Statistic, statistic_named
from pyrassoc.core.statistics.base import tie_margin
from pyrassoc.rbridge import session
from pyrassoc.rbridge.comparison import WITHIN_ERROR, Cell, Explanation, judge, known
from pyrassoc.tables.maxstat import R_COLUMNS, MaxstatResult, maxstat
from pyrassoc.tables.run import run_test

SEED = 42
_ROUNDING_OF_ONE = 2e-14  # what 1 - cdf can be off by
_STANDARD_ERRORS = 4.5
_OWN_REPLICATES = 200_000

_RASSOC = """function(counts, test, method, m, x, seed) {
    apply(matrix(counts, 6), 2, function(six) {
        data <- matrix(six, 2, byrow = TRUE)
        set.seed(seed)
        arguments <- switch(test, CATT = list(x), MAX3 = , GMS = list(method, m), list())
        result <- tryCatch(do.call(test, c(list(data), arguments)), error = function(e) NULL)
        if (is.null(result)) c(NA_real_, NA_real_) else unname(c(result$statistic, result$p.value))
    })
}"""
_MAXSTAT = """function(counts, seed) {
    set.seed(seed)
    apply(matrix(counts, 6), 2, function(six) c(unclass(maxstat(matrix(six, 2, byrow = TRUE)))))
}"""


@dataclass(frozen=True)
class Request:
    """A call of one of Rassoc's tests. `seed` is R's, if it is known."""

    test: str
    method: str
    m: int
    x: float
    seed: int | None


def _asymptotic_error(test: str, statistic: float, p: float, r_p: float) -> Explanation:
    error = abs(p - r_p)
    if test == "GMS":
        return (WITHIN_ERROR, "T3") if error <= min(2e-4, 2e-3 * p) + 1e-300 else None
    if error <= _ROUNDING_OF_ONE:
        return known("T1")
    # R's integrals are good to about 1e-10 until the statistic is so large that they miss the peak.
    return known("T10", test == "MAX3" and error <= (1e-4 if statistic > 15 else 1e-10))


def _bootstrap_shares(
    statistic: Statistic, counts: Counts, t: float, m: int, source: Source
) -> Floats:
    """The shares of replicates that are surely extreme, tied, and short of a genotype."""
    sizes, tally = (int(counts.n_cases), int(counts.n_controls)), np.zeros(3)
    for block in source.trinomial_tables(m, sizes, np.array(counts.genotypes) / counts.n):
        replicates = Counts(block)
        gap, whole = statistic.value(replicates) - t, replicates.full_rank
        tally += [
            np.sum(whole & (gap > tie_margin(t))),
            np.sum(whole & (abs(gap) <= tie_margin(t))),
            np.sum(~whole),
        ]
    return tally / m


def _simulated_cell(item: str, request: Request, counts: Counts, t: float, r_p: float) -> Cell:
    """With R's seed the replicates are R's own; without it, only their law is."""
    statistic, seeded = statistic_named(request.test), request.seed is not None
    m, seed = (request.m, request.seed) if request.seed is not None else (_OWN_REPLICATES, SEED)
    p = simulated_p(statistic, t, counts, request.method, m, RStream(seed))

    def explain() -> Explanation:
        level = max(p, 1 / request.m)
        spread = math.sqrt(level * max(1 - p, 1 / request.m) * (1 / request.m + 1 / m))
        slack = 1e-12 if seeded else _STANDARD_ERRORS * spread
        if abs(r_p - p) <= slack:
            return WITHIN_ERROR, None
        if request.method == "bvn":
            return None
        sure, tied, short = _bootstrap_shares(statistic, counts, t, m, RStream(seed))
        if math.isnan(r_p):
            return known("T6", request.test == "GMS" and short > 0)
        if not seeded:
            slack += _STANDARD_ERRORS * math.sqrt((tied + short) / request.m)
        if not sure - slack <= r_p <= sure + tied + short + slack:
            return None
        return known("T5", short > tied) or known("T7", tied > 0)

    return judge(item, f"{request.test} p ({request.method})", p, r_p, explain, is_p_value=True)


@np.errstate(all="ignore")
def compare_htest(
    item: str, table: Floats, request: Request, r_statistic: float, r_p: float
) -> Iterator[Cell]:
    with held_warnings():
        statistic = statistic_named(request.test, x=request.x)
        result, counts = run_test(statistic, table, "asy", None, None, True, "", None)
    value, p = float(result.statistic), float(result.p_value)
    if not math.isnan(r_statistic):
        yield judge(item, f"{request.test} statistic", value, r_statistic)
    if request.method != "asy":
        yield _simulated_cell(item, request, counts, value, r_p)
        return
    yield judge(
        item,
        f"{request.test} p",
        p,
        r_p,
        lambda: _asymptotic_error(request.test, value, p, r_p),
        is_p_value=True,
    )


def _maxstat_error(ours: Sequence[float], r_p: float) -> Explanation:
    *components, statistic, p = ours
    single = special.chdtrc(1, statistic)
    if abs(p - r_p) <= _ROUNDING_OF_ONE:
        return known("T1")
    if len(set(components)) == 1 or not r_p >= single * (1 - 1e-3) - _ROUNDING_OF_ONE:
        return None  # R integrates nothing with two genotypes, and never falls below one test's p
    if abs(p - r_p) <= min(1e-2, 0.1 * math.sqrt(p)):
        return WITHIN_ERROR, "T2"
    return known("T4", min(components) < 1e-12 and r_p <= 3 * single + 1e-2)


def compare_maxstat(
    items: Sequence[str], result: MaxstatResult, r_values: Floats
) -> Iterator[Cell]:
    """`r_values` has R's five numbers for each item."""
    ours = np.column_stack([np.ravel(result[name]) for name in R_COLUMNS]).tolist()
    for item, row, r_row in zip(items, ours, r_values.tolist(), strict=True):
        for name, value, r_value in zip(R_COLUMNS[:-1], row, r_row, strict=False):
            yield judge(item, f"maxstat {name}", value, r_value)
        explain = partial(_maxstat_error, row, r_row[-1])
        yield judge(item, "maxstat p", row[-1], r_row[-1], explain, is_p_value=True)


def live(names: Sequence[str], tables: Floats, request: Request) -> Iterator[Cell]:
    if request.test == "maxstat":
        values = session.call("SNPassoc", _MAXSTAT, tables, SEED).values
        yield from compare_maxstat(names, maxstat(tables), np.reshape(values, (-1, 5)))
        return
    arguments = (tables, request.test, request.method, request.m, request.x, request.seed)
    values = np.reshape(session.call("Rassoc", _RASSOC, *arguments).values, (-1, 2))
    for name, table, (statistic, p) in zip(names, tables, values.tolist(), strict=True):
        yield from compare_htest(name, table, request, statistic, p)
