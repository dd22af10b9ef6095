"""The columns of pooled results, from the matched rows of the cohorts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from pyrassoc.core import laws, pvalues
from pyrassoc.core.arrays import Bools, Floats, Ints
from pyrassoc.core.statistics import ScoreStatistic
from pyrassoc.genome import columns
from pyrassoc.genome.columns import BETA, EAF, SCORES, SE, U_ADD, V_ADD, N, Words
from pyrassoc.genome.layout import LEAST_EXPECTED
from pyrassoc.genome.pooling import numbers
from pyrassoc.genome.pooling.matching import Matched
from pyrassoc.genome.pooling.numbers import SMOOTH
from pyrassoc.score import pooled
from pyrassoc.score.dosages import uses_dosage
from pyrassoc.score.effects import Z_95
from pyrassoc.score.methods import Tested

INVERSE_VARIANCE = "IVW"
COHORTS, Q, Q_P, I2, NOTE = "cohorts", "Q", "Q_p", "I2", "note"
_SIGNS = np.frombuffer(b"-0+?", np.uint8)
_NO_SIGN = 3


@dataclass(frozen=True)
class Request:
    """`tests` has no statistic for INVERSE_VARIANCE."""

    tests: Mapping[str, ScoreStatistic | None]
    method: str
    binary: bool


@dataclass(frozen=True)
class _Scores:
    """The five scores of each row, for some tests; 0 in the rows that are not `known`."""

    matched: Matched
    values: list[Floats]
    known: Bools
    smooth: Bools

    @classmethod
    def of(cls, matched: Matched, additive: bool) -> _Scores:
        """An additive score that stands alone is held as a dominant one, with no recessive."""
        own = matched.numbers
        values = [own[name] for name in SCORES]
        if additive:
            alone = own[SMOOTH] != numbers.NEITHER
            instead = own[U_ADD], 0.0, own[V_ADD], 0.0, 0.0
            values = [np.where(alone, *pair) for pair in zip(instead, values, strict=True)]
        known = np.isfinite(sum(values))
        if not known.all():
            values = [np.where(known, x, 0.0) for x in values]
        smooth = alone if additive else own[SMOOTH] == numbers.ALL_SCORES
        return cls(matched, values, known, smooth & (values[2] + values[3] > 0))

    def tested(self, tests: Mapping[str, ScoreStatistic], request: Request) -> dict[str, Tested]:
        totals = pooled.scores_of(*map(self.matched.total, self.values))
        smooth = self.matched.total(self.smooth) > 0
        return pooled.tested(tests, totals, smooth, request.method, request.binary, self._cohorts)

    def _cohorts(self, variants: Ints) -> pooled.Cohorts:
        rows, own = self.matched.rows[variants], self.matched.numbers
        informs = (rows >= 0) & (self.values[2][rows] + self.values[3][rows] > 0)
        counts = np.stack([own[name][rows] * informs for name in columns.BINARY_COUNTS], axis=2)
        return pooled.Cohorts(
            counts[:, :, :3] + counts[:, :, 3:],
            counts[:, :, :3],
            pooled.scores_of(*(x[rows] * informs for x in self.values)),
            own[EAF][rows],
            own[columns.LAMBDA_A][rows],
        )


def _score_tests(matched: Matched, request: Request) -> dict[str, tuple[Tested, Bools]]:
    """With the rows that each could use. Tests share their lattices where they share scores."""
    apart = matched.numbers[SMOOTH].any()
    found: dict[str, tuple[Tested, Bools]] = {}
    for additive in (True, False):
        tests = {
            name: test
            for name, test in request.tests.items()
            if test and (apart and uses_dosage(test)) == additive
        }
        if tests:
            scores = _Scores.of(matched, additive)
            found |= {x: (own, scores.known) for x, own in scores.tested(tests, request).items()}
    return found


def _inverse_variance(matched: Matched) -> tuple[dict[str, Any], Bools]:
    """With w = 1 / se^2: beta = sum w b / sum w, Q = sum w (b - beta)^2, I2 = (Q - df) / Q.

    Also gives the rows that have an estimate.
    """
    own = matched.numbers
    known = np.isfinite(own[BETA] + own[SE]) & (own[SE] > 0)
    effects, weights = np.where(known, own[BETA], 0.0), np.where(known, 1 / own[SE] ** 2, 0.0)
    total, df = matched.total(weights), matched.total(known) - 1
    beta = matched.total(weights * effects) / total
    q = matched.total(weights * (effects - beta[matched.variants]) ** 2)
    q = np.where(df > 0, q, np.nan)
    signs = np.append(np.where(known, np.sign(effects).astype(np.int8) + 1, _NO_SIGN), _NO_SIGN)
    return {
        BETA: beta,
        SE: np.where(total > 0, total**-0.5, np.nan),
        numbers.DIRECTION: _SIGNS[signs][matched.rows].view(f"S{matched.rows.shape[1]}")[:, 0],
        Q: q,
        Q_P: special.chdtrc(df, q),
        I2: 100 * (1 - df / np.maximum(q, df)),
    }, known


def _wald_test(z: Floats) -> Tested:
    outcome = pvalues.from_log_p(z, laws.log_two_sided(abs(z)))
    return Tested(*outcome, np.zeros(len(z), dtype=bool))


def expected_counts(matched: Matched, binary: bool) -> Floats:
    """(3, variants): of each genotype in each cohort's smaller group, added up."""
    own, share = matched.numbers, 1.0
    if binary:
        cases = sum(own[name] for name in columns.BINARY_COUNTS[:3])
        share = np.minimum(cases, own[N] - cases) / np.maximum(own[N], 1)
    return np.array([matched.total(x * share) for x in numbers.genotype_counts(own, binary)])


def combined(
    matched: Matched, notes: Words, request: Request
) -> tuple[dict[str, Any], dict[str, Bools]]:
    """The columns, a scan's first and in its order; and the rows that each test used."""
    own, binary = matched.numbers, request.binary
    effect, has_effect = _inverse_variance(matched)
    beta, se = effect.pop(BETA), effect.pop(SE)
    found = _score_tests(matched, request)
    if INVERSE_VARIANCE in request.tests:
        found[INVERSE_VARIANCE] = _wald_test(beta / se), has_effect
    tested = [(columns.of_test(test), found[test][0]) for test in request.tests]

    def whole(values: Any) -> Ints:
        return matched.total(values).astype(np.int64)

    out: dict[str, Any] = {name: whole(own[name]) for name in numbers.count_names(binary)}
    n = whole(own[N])
    out[EAF] = matched.total(np.where(own[N] > 0, own[EAF] * own[N], 0.0)) / n
    for names, result in tested:
        out[names.statistic], out[names.p] = result.statistic, result.p
    out |= {names.neg_log10_p: result.neg_log10_p for names, result in tested}
    limits = np.array([beta, beta - Z_95 * se, beta + Z_95 * se])
    limit_names = columns.ODDS_RATIO_LIMITS if binary else columns.BETA_LIMITS
    out.update(zip(limit_names, np.exp(limits) if binary else limits, strict=True))
    expected = expected_counts(matched, binary)
    out[columns.SPARSE] = ((expected > 0) & (expected < LEAST_EXPECTED)).any(axis=0)
    out |= {N: n, BETA: beta, SE: se}
    out |= {names.model: Words.of(x.model) for names, x in tested if x.model is not None}
    for names, result in tested:
        out[names.method] = Words(result.conditional.view(np.int8), ("asy", "conditional"))
    out |= {COHORTS: matched.n_cohorts, **effect, NOTE: notes}
    used = {test: found[test][1] for test in request.tests}
    return out | {f"{test}_{COHORTS}": whole(rows) for test, rows in used.items()}, used
