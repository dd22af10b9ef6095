"""Tests of scores that are summed over cohorts, from what each cohort's scan wrote.

The sums are the scores of all subjects together, with a null model for each cohort. Their normal
tail fails as it does in one cohort, so small p-values come from `conditional`'s law. There each
genotype's cases are Poisson-binomial. Here a cohort's m subjects of that genotype, of whom
M = cases - score are expected to be cases, all have the risk M / m. The summed covariance then
allows both for the covariates and for the spread of the risks within a cohort.

Scores of dosages lie on no lattice, and `_Tails` bounds their tails instead.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from pyrassoc.core import exact, pvalues
from pyrassoc.core.arrays import Bools, Floats, Ints
from pyrassoc.core.scores import Coding, Scores
from pyrassoc.core.statistics import ScoreStatistic
from pyrassoc.core.statistics.trend import Maximum, Trend
from pyrassoc.score import dosage_tails, methods
from pyrassoc.score.mass_lattice import Masses, MassLattice, curves
from pyrassoc.score.methods import Tested

_NOISE = 2e-9  # what printing ten digits leaves of a variance that should be 0
_LEAST_RISK = 1e-9  # a step for missing calls can leave M just outside 0 to m
_LOG_NEARLY_TWOFOLD = np.log(1.8)  # "auto" minds a factor of 2, and the bound is not strict
_NEAR_CENTRE = 0.5  # standard deviations; the saddlepoint's formula is 0 / 0 at the centre


class Cohorts(NamedTuple):
    """Arrays are (variants, cohorts), with zeros where a cohort has nothing to say.

    sizes, cases  (variants, cohorts, 3): by genotype, or by the nearest call
    frequencies   of the counted allele
    dispersions   the factor by which relatives raised the variances
    """

    sizes: Ints
    cases: Ints
    scores: Scores
    frequencies: Floats
    dispersions: Floats


def scores_of(u_dom: Floats, u_rec: Floats, v_dom: Floats, v_rec: Floats, shared: Floats) -> Scores:
    return Scores(u_dom, u_rec, v_dom - shared, v_rec - shared, shared, _NOISE * (v_dom + v_rec))


@np.errstate(all="ignore")
def tested(
    statistics: Mapping[str, ScoreStatistic],
    totals: Scores,
    smooth: Bools,
    method: str,
    binary: bool,
    cohorts_of: Callable[[Ints], Cohorts],
) -> dict[str, Tested]:
    """`smooth` marks the variants whose scores lie on no lattice in some cohort."""
    results, wanted = methods.screened(statistics, totals, method, binary)
    for name, chosen in wanted.items():
        statistic, found, rows = statistics[name], results[name], np.flatnonzero(chosen)
        if method == "auto" and len(rows) and isinstance(statistic, Trend | Maximum):
            log_p = -np.log(10) * found.neg_log10_p[rows]
            bound = _log_bound(statistic, totals.take(rows), cohorts_of(rows), log_p)
            rows = rows[~(bound < log_p + _LOG_NEARLY_TWOFOLD)]
        for own, improved in ((rows[~smooth[rows]], _on_lattice), (rows[smooth[rows]], _by_sides)):
            if len(own):
                better = improved(statistic, totals.take(own), cohorts_of(own))
                methods.improve(found, own, better, method)
    return results


def _by_sides(statistic: ScoreStatistic, totals: Scores, cohorts: Cohorts) -> pvalues.Outcome:
    return dosage_tails.by_sides(statistic, totals, partial(_Tails, totals, cohorts))


def _log_bound(
    statistic: Trend | Maximum, totals: Scores, cohorts: Cohorts, log_p: Floats
) -> Floats:
    """On the conditional p-value, at a tenth of its cost. `log_p` is the large-sample one.

    A polygon's tail can gain no more than its sides do, each taken alone.
    """
    if isinstance(statistic, Trend) or statistic.ranks_by_tails:
        return -np.log(10) * _by_sides(statistic, totals, cohorts).neg_log10_p
    t, gain = statistic.value(totals), np.zeros(len(log_p))
    for coding in statistic.codings:
        tails = _Tails(totals, cohorts, coding)
        for side in (1, -1):
            own, normal = (
                np.exp(special.log_ndtr(-x) - log_p) for x in (tails.deviates(side, t), t)
            )
            gain += np.fmax(own - normal, 0)
    return log_p + np.log1p(gain)


def _on_lattice(statistic: ScoreStatistic, totals: Scores, cohorts: Cohorts) -> pvalues.Outcome:
    from pyrassoc.core.kernels import poisson_binomial

    own, members = cohorts.scores, cohorts.sizes
    residuals = np.stack([-own.dominant, own.dominant - own.recessive, own.recessive], axis=2)
    least = _LEAST_RISK * members
    expected = np.clip(cohorts.cases - residuals, least, members - least)
    weights = (expected * (1 - expected / np.maximum(members, 1))).sum(axis=1)
    sizes, cases = (x.sum(axis=1, dtype=np.int64) for x in (members, cohorts.cases))
    centres, pairs = expected.sum(axis=1), np.column_stack([totals.w01, totals.w12, totals.w02])
    masses = Masses.blank(totals, pairs, sizes, cases, centres)
    poisson_binomial.fill_logs(
        np.ascontiguousarray(np.array([members, expected]).transpose(1, 3, 0, 2)),
        masses.windows,
        curves(centres, pairs, sizes, weights),
        exact.plain_log_factorials(sizes.max()),
        poisson_binomial.workspace(),
        masses.logs,
    )
    log_totals, rows = np.zeros(len(sizes)), np.arange(len(sizes))
    lattice = MassLattice(totals, cases, masses, log_totals, rows).normalised()
    return pvalues.on_lattice(statistic, lattice)


class _Tails:
    """Of one coding c, as if each cohort's genotype g added a Poisson count to the score.

    A subject with the risk r adds (c_g - mean c)(y - r). A Poisson count with that variance and the
    jump (c_g - mean c)(1 - 2 r) has the same skewness, and longer tails. For a given variance,
    dosages move in shorter steps than calls do, so their tails are shorter still. The genotypes
    share a cohort's variance as its nearest calls would. No tail is taken as less than the normal.
    """

    def __init__(self, totals: Scores, cohorts: Cohorts, coding: Coding) -> None:
        self.z, self._sd = totals.z(coding), totals.sd(coding)
        dominant, recessive = (np.broadcast_to(x, len(self.z))[:, None] for x in coding)
        self._step = np.maximum(abs(dominant), abs(recessive))[:, 0]
        codes = np.stack([0 * dominant, dominant, dominant + recessive], axis=2)
        sizes = _expected_sizes(cohorts)
        n = sizes.sum(axis=2, keepdims=True)
        centred = codes - (sizes * codes).sum(axis=2, keepdims=True) / n
        squares = sizes * centred**2
        own = Coding(dominant, recessive)
        weights = cohorts.scores.covariance(own, own) / squares.sum(axis=2)
        self._variances = np.nan_to_num(squares * weights[:, :, None]).reshape(len(sizes), -1)

        # The mean r (1 - r) gives |1 - 2 r| too, and a larger one where the risks vary.
        skew = 1 - 2 * cohorts.cases.sum(axis=2) / cohorts.sizes.sum(axis=2)
        size = np.fmax(abs(skew), np.sqrt(1 - 4 * weights / cohorts.dispersions))
        self._jumps = np.nan_to_num(
            centred * (size * np.maximum(cohorts.dispersions, 1))[:, :, None]
        )
        # In a balanced cohort the carriers' risks may be high or low, so either side is skewed.
        self._lean = np.where(abs(skew) > size / 2, np.sign(skew), 0.0)
        self._worst = np.sign((squares * centred).sum(axis=2))

    def deviates(self, side: Any, z: Floats) -> Floats:
        """Of the upper tails of `side` times the score, from `z` standard deviations."""
        from pyrassoc.core.kernels import saddlepoint

        limits = z * self._sd - self._step / 2
        found, far = limits / self._sd, np.flatnonzero(limits >= _NEAR_CENTRE * self._sd)
        lean = np.where(self._lean, self._lean * np.reshape(side, (-1, 1)), self._worst)
        jumps = np.nan_to_num(self._jumps * lean[:, :, None]).reshape(len(z), -1)
        out = np.empty(len(far))
        saddlepoint.deviates(self._variances[far], jumps[far], limits[far], self._step[far], out)
        found[far] = np.fmin(out, z[far])
        return found


def _expected_sizes(cohorts: Cohorts) -> Floats:
    """The nearest calls, with heterozygotes for the copies of the rarer allele that they miss.

    One more subject, in equilibrium, lets a coding vary where the calls alone would not.
    """
    sizes, p = cohorts.sizes.astype(float), cohorts.frequencies
    missed = 2 * p * sizes.sum(axis=2) - sizes[:, :, 1] - 2 * sizes[:, :, 2]
    sizes[:, :, 1] += np.maximum(np.where(p < 0.5, missed, -missed), 0)
    return sizes + np.stack([(1 - p) ** 2, 2 * p * (1 - p), p**2], axis=2)
