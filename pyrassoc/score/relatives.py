"""Scores and p-values of samples that include relatives.

The null model's residuals r are taken as fixed, and the genotypes as random. A coding of them is an
additive part, whose correlations between subjects are K = 2 Phi, plus a dominance part, with
K = Delta. Each part's variance grows by a factor of its own, so that with c the additive coding

    V_A = V c c' V / c'V c,        V* = lambda_A V_A + lambda_D (V - V_A)
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from pyrassoc.core import laws, pvalues
from pyrassoc.core.arrays import Floats, Ints
from pyrassoc.core.scores import ADDITIVE, DOMINANT, RECESSIVE, Coding, Scores
from pyrassoc.core.statistics import ScoreStatistic
from pyrassoc.core.statistics.quadratic import MIN2
from pyrassoc.core.statistics.trend import Trend
from pyrassoc.score.methods import Tested
from pyrassoc.score.null_model import NullModel

_LOG10 = np.log(10)
_CODINGS = {"recessive": RECESSIVE, "additive": ADDITIVE, "dominant": DOMINANT}
_BISECTIONS = 24
_WIDEST_GAP = 1.5  # between a p-value's deviate and that of a test of two degrees of freedom

# Given some variants, a genetic model, its additive share and the deviates: the tail's excess
Excess = Callable[[Ints, str, Floats, Floats], Floats]


def variance_factor(
    null: NullModel, first: Ints, second: Ints, correlations: Floats, scales: Floats
) -> float:
    """lambda, for a coding whose standard deviations by subject are `scales`.

    Its score has the variance r'K r. The scan estimates that as g'M g, with M = W - W x x'W, whose
    mean is tr(M K). That matters where covariates tell the families apart, or these are few. So

        lambda = (r'K r / r'r) / (tr(M K) / tr(M))
    """
    r, basis = null.residuals * scales, null.basis
    # A linear model's weights are constant, and its basis has sum w x x' = I as well.
    weighted = null.weights * scales
    count = len(r)
    from scipy import sparse  # which a scan without relatives need not wait for

    pairs: Any = sparse.csr_array((correlations, (first, second)), (count, count))
    spread = 1 + 2 * (r @ (pairs @ r)) / (r @ r)
    alone = weighted @ scales - weighted**2 @ np.einsum("ij,ij->i", basis, basis)
    shared = sum((weighted * x) @ (pairs @ (weighted * x)) for x in basis.T)
    return float(spread / (1 - 2 * shared / alone))


def inflated(scores: Scores, additive: Floats, dominance: Floats, shared: Floats) -> Scores:
    """The same scores with the covariance V*.

    `shared` is the covariance that relatives give the two directions' standard scores. It is 0
    except on X. The dominance direction is that of more heterozygotes.
    """
    sd = scores.sd(ADDITIVE)
    # The dominant and the recessive score are d and r along the additive direction, and e and -e
    # along the other.
    d, r = (scores.covariance(coding, ADDITIVE) / sd for coding in (DOMINANT, RECESSIVE))
    gain, cross = additive - dominance, shared * np.sqrt(abs(scores.determinant)) / (2 * sd)
    changes = (
        (scores.w01, gain * d * (d - r) + cross * (3 * d - r)),
        (scores.w12, gain * r * (r - d) + cross * (d - 3 * r)),
        (scores.w02, gain * d * r + cross * (r - d)),
    )
    # With two genotypes there is one direction, and the weights that are 0 must stay so.
    planar = scores.full_rank
    w01, w12, w02 = (np.where(planar, dominance * w + x, additive * w) for w, x in changes)
    return Scores(scores.dominant, scores.recessive, w01, w12, w02, scores.noise * additive)


def _deviate(statistic: ScoreStatistic, value: Floats) -> Floats:
    """A value as the distance from the origin to its region's nearest boundary."""
    t = statistic.extremeness(value)
    return laws.two_sided_quantile(-t) if isinstance(statistic, MIN2) else t


def _log_tail(statistic: ScoreStatistic, z: Floats, scores: Scores) -> Floats:
    return statistic.log_tail(-laws.log_two_sided(z) if isinstance(statistic, MIN2) else z, scores)


def _deviate_of_p(statistic: ScoreStatistic, log_p: Floats, scores: Scores) -> Floats:
    """The distance at which the large-sample p-value is this one."""
    low = laws.two_sided_quantile(log_p)
    for k in range(1, 1 if isinstance(statistic, Trend) else _BISECTIONS):
        middle = low + _WIDEST_GAP / 2**k
        low = np.where(_log_tail(statistic, middle, scores) > log_p, middle, low)
    return low


def _additive_share(scores: Scores, coding: Coding) -> Floats:
    share = (scores.covariance(coding, ADDITIVE) / scores.sd(coding) / scores.sd(ADDITIVE)) ** 2
    return np.nan_to_num(share, nan=1.0)


def _models(statistic: ScoreStatistic, model: Any, count: int) -> Any:
    """The genetic model behind each result, by name; anything else stands for a mixture."""
    if model is not None:
        return model
    names = {0.0: "recessive", 0.5: "additive", 1.0: "dominant"}
    return np.full(count, names.get(getattr(statistic, "x", np.nan), ""), object)


def _excess_by_model(excess: Excess, models: Any, scores: Scores, z: Floats) -> Floats:
    """A mixture of models has the largest of theirs."""
    found, mixed = np.ones(len(z)), ~np.isin(models, list(_CODINGS))
    for name, coding in _CODINGS.items():
        rows = np.flatnonzero(((models == name) | mixed) & (z > 2))
        own = excess(rows, name, _additive_share(scores.take(rows), coding), z[rows])
        found[rows] = np.maximum(found[rows], own)
    return found


@np.errstate(all="ignore")
def corrected(
    statistic: ScoreStatistic, plain: Tested, scores: Scores, wider: Scores, excess: Excess | None
) -> Tested:
    """`plain` takes the subjects as unrelated. Its `scores` have the covariance V, `wider` V*.

    A large-sample p-value becomes that of V*. Any other is first turned into the distance at which
    the large-sample one would equal it, and that distance shrinks as the statistic's does.
    """
    before, after = statistic.value(scores), statistic.value(wider)
    z = _deviate(statistic, before)
    shrinkage = np.where(z > 0, _deviate(statistic, after) / z, 1.0)
    model: Any = statistic.model(wider)
    if len(rows := np.flatnonzero(plain.conditional & ~np.isnan(plain.p))):
        z[rows] = _deviate_of_p(statistic, -_LOG10 * plain.neg_log10_p[rows], scores.take(rows))
    if statistic.ranks_by_tails:  # its model has the smallest tail, and perhaps not the largest z
        model[plain.conditional] = plain.model[plain.conditional]
        for name, coding in _CODINGS.items():
            own = plain.conditional & (model == name)
            shrinkage[own] = (scores.sd(coding) / wider.sd(coding))[own]
    z *= shrinkage
    if excess:
        z /= np.sqrt(_excess_by_model(excess, _models(statistic, model, len(z)), scores, z))
    value = statistic.reported(after)
    if statistic.ranks_by_tails:
        value = np.where(plain.conditional, special.ndtr(-z), value)
    outcome = pvalues.from_log_p(value, _log_tail(statistic, z, wider))
    return Tested(*outcome[:3], model, plain.conditional)
