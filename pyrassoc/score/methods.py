"""Large-sample or conditional p-values, or each where it is right."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from pyrassoc.base.arguments import arg
from pyrassoc.core import exact, laws, pvalues
from pyrassoc.core.arrays import Bools, Floats, Ints, Numeric
from pyrassoc.core.counts import Counts
from pyrassoc.core.scores import Scores
from pyrassoc.core.statistics import ScoreStatistic, Statistic
from pyrassoc.core.statistics.quadratic import MIN2
from pyrassoc.score import dosage_tails, error_bounds
from pyrassoc.score.conditional import RiskLattice
from pyrassoc.score.dosages import DosageSums, uses_dosage
from pyrassoc.score.sums import GroupSums, Reader, Sums

# As -log10 p: "auto" looks again at a p-value below 0.05, and minds an error of a factor of 2.
SCREEN, TWOFOLD = -np.log10(0.05), np.log10(2)


class Tested(NamedTuple):
    """`conditional` marks the p-values that are not large-sample ones."""

    statistic: Floats
    p: Floats
    neg_log10_p: Floats
    model: Numeric
    conditional: Bools


def blank(count: int, model: Numeric) -> Tested:
    statistic, p, neg_log10_p = np.full((3, count), np.nan)
    return Tested(statistic, p, neg_log10_p, model, np.zeros(count, dtype=bool))


def _large_sample(statistic: Statistic, data: Any) -> Tested:
    value, p, neg_log10_p, _ = pvalues.computed(statistic, data, "asy")
    # The value may be the one that `data` keeps, so it is copied before any is replaced.
    return Tested(value.copy(), p, neg_log10_p, statistic.model(data), np.zeros(len(p), dtype=bool))


def _candidates(found: Tested, method: str) -> Bools:
    return found.neg_log10_p > (SCREEN if method == "auto" else -1)


def improve(found: Tested, rows: Ints, better: pvalues.Outcome, method: str) -> None:
    taken = (found.neg_log10_p[rows] - better.neg_log10_p > TWOFOLD) | (method != "auto")
    for old, new in zip(found, (*better, taken), strict=True):
        if new is not None and old is not None:
            old[rows[taken]] = new[taken]


@np.errstate(all="ignore")
def on_tables(
    statistics: Mapping[str, Statistic], counts: Counts, method: str
) -> dict[str, Tested]:
    """Without covariates the conditional p-value is the exact one."""
    results = {}
    for name, statistic in statistics.items():
        if method in ("asy", "auto"):
            found = results[name] = _large_sample(statistic, counts)
            rows = np.flatnonzero(_candidates(found, method) & (method == "auto"))
        else:  # every large-sample p-value would be replaced
            found = results[name] = blank(len(counts.cells), statistic.model(counts))
            rows = np.flatnonzero(~np.isnan(statistic.value(counts)))
        if method == "auto" and isinstance(statistic, ScoreStatistic):
            part = Counts(counts.cells[rows])
            rows = rows[error_bounds.tail_may_be_off(statistic, part, found.neg_log10_p[rows])]
        if len(rows):
            lattice = exact.TableLattice(counts)
            lattice = lattice if len(rows) == len(found.p) else lattice.take(rows)
            improve(found, rows, pvalues.on_lattice(statistic, lattice), method)
    return results


def screened(
    statistics: Mapping[str, Any], scores: Scores, method: str, binary: bool
) -> tuple[dict[str, Tested], dict[str, Bools]]:
    """The large-sample results, and where a conditional one is worth its cost."""
    results = {name: _large_sample(test, scores) for name, test in statistics.items()}
    if method == "asy" or not binary:
        return results, {}
    wanted = {name: _candidates(found, method) for name, found in results.items()}
    if method == "auto":
        for name, found in results.items():
            wanted[name] &= error_bounds.tail_may_be_off(
                statistics[name], scores, found.neg_log10_p
            )
    return results, wanted


@np.errstate(all="ignore")
def on_dosages(
    statistics: Mapping[str, Any], sums: DosageSums, method: str, read: Reader, mean_filled: bool
) -> dict[str, Tested]:
    results, wanted = screened(statistics, sums.scores, method, sums.null.binary)
    for name, chosen in wanted.items():
        if method == "auto" and uses_dosage(statistics[name]) and not mean_filled and chosen.any():
            heights = results[name].neg_log10_p[chosen]
            chosen[chosen] = dosage_tails.may_differ(sums.take(chosen), heights)
        for rows, values in read(np.flatnonzero(chosen)):
            better = dosage_tails.conditional(
                statistics[name], sums.take(rows), values, mean_filled
            )
            improve(results[name], rows, better, method)
    return results


@np.errstate(all="ignore")
def on_sums(
    statistics: Mapping[str, Any], sums: GroupSums, method: str, read: Reader
) -> dict[str, Tested]:
    """With covariates, or for a quantitative trait, which has large-sample p-values only."""
    results, wanted = screened(statistics, sums.scores, method, sums.null.binary)
    if not wanted:
        return results
    for rows, copies in read(np.flatnonzero(np.any(list(wanted.values()), axis=0))):
        lattice = RiskLattice.of(sums.take(rows), copies)
        for name, found in results.items():
            if len(own := np.flatnonzero(wanted[name][rows])):
                part = lattice.take(own)
                if method == "auto":
                    floor = (TWOFOLD - found.neg_log10_p[rows[own]]) * np.log(10)
                    part = replace(part, log_floor=floor)
                improve(found, rows[own], pvalues.on_lattice(statistics[name], part), method)
    return results


@np.errstate(all="ignore")
def allow_for_variance(statistic: ScoreStatistic, found: Tested, sums: Sums) -> None:
    """Take a quantitative trait's tail from Student's t, where the normal is twice as large.

    A score's z has the null model's variance, of which a large effect is a part. Under normal
    errors z^2 / df is Beta(1/2, (df - 1) / 2), and its tail is the regression's own p-value. A
    test with several directions has its tail scaled as that of its nearest boundary is.
    """
    # The two tails differ by about z^4 / (4 df) in their logarithms.
    if not len(rows := np.flatnonzero((2 * np.log(10) * found.neg_log10_p) ** 2 > sums.df)):
        return
    scores, df = sums.scores.take(rows), sums.df[rows]
    z = statistic.extremeness(statistic.value(scores))
    z = laws.two_sided_quantile(-z) if isinstance(statistic, MIN2) else z
    gain = (laws.log_two_sided(z) - _log_student_tail(z * z / df, df - 1)) / np.log(10)
    rows, gain = rows[gain > TWOFOLD], gain[gain > TWOFOLD]
    found.neg_log10_p[rows] += gain
    found.p[rows], found.conditional[rows] = 10 ** -found.neg_log10_p[rows], True


def _log_student_tail(explained: Floats, df: Floats) -> Floats:
    """The log of the two-sided p-value of a regressor that explains this share of the variance.

    It is the incomplete beta function I_x(df / 2, 1 / 2) at x = 1 - explained. Where that would
    underflow, it is the first term of its series over 1 - x, which is good to 1 / t^2.
    """
    x, a = np.maximum(1 - explained, 1e-16), df / 2
    leading = a * np.log(x) - np.log(a * np.sqrt(explained)) - special.betaln(a, 0.5)
    return np.where(leading < -600, leading, np.log(special.betainc(a, 0.5, x)))


def check_conditional(quantitative: bool, adjusted: bool, subjects: int, method: str) -> None:
    if method == "exact" and (adjusted or quantitative):
        advice = arg("method", "asy" if quantitative else "conditional")
        raise ValueError(f"exact p-values need cases and controls, and no covariates; use {advice}")
    if method == "conditional" and quantitative:
        raise ValueError(
            "conditional p-values need cases and controls; for a skewed quantitative trait use "
            f"{arg('rank_normal', True)}"
        )
    if method in ("exact", "conditional") and not adjusted and subjects > exact.MAX_SUBJECTS:
        raise ValueError(f"{arg('method', method)} has a limit of {exact.MAX_SUBJECTS:,} subjects")
