"""A scan's results in the order of its columns. Later releases add theirs at the end."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pyrassoc.core.arrays import Bools, Floats, Ints
from pyrassoc.core.scores import DOMINANT, RECESSIVE, Coding, Scores
from pyrassoc.genome import columns
from pyrassoc.genome.columns import Words
from pyrassoc.genome.frequencies import Described
from pyrassoc.score.effects import ESTIMATORS, PER_ALLELE, Z_95, Effects
from pyrassoc.score.methods import Tested

LEAST_EXPECTED = 5  # the usual rule for a chi-square test


class Findings(NamedTuple):
    """Of some variants of one kind.

    exactly      the name of each test's method, where that is not the large-sample one
    test_based   where the effect's error comes from the p-value
    genotypic    the two scores for pooling, and `additive` the one; `unit` is a score's unit
    scores       what each test was computed on, unless that was the table
    factors      the columns of a correction for relatives
    """

    tested: dict[str, Tested]
    exactly: dict[str, str]
    effects: Effects
    test_based: Bools
    genotypic: Scores | None
    additive: Scores
    unit: Floats | float = 1.0
    scores: Mapping[str, Scores] = {}
    factors: Mapping[str, Floats] = {}


def laid_out(
    described: Described, found: Findings, group_sizes: Ints, method: str
) -> dict[str, Any]:
    counts, about, (beta, se, estimator) = described.counts, described.columns, found.effects
    binary, names = len(group_sizes) == 2, {test: columns.of_test(test) for test in found.tested}
    count_names = columns.BINARY_COUNTS if binary else columns.QUANTITATIVE_COUNTS
    out: dict[str, Any] = {name: counts[:, i // 3, i % 3] for i, name in enumerate(count_names)}
    out |= {name: about[name] for name in (columns.EAF, columns.CALL_RATE, columns.HWE_P)}
    for test, result in found.tested.items():
        out[names[test].statistic], out[names[test].p] = result.statistic, result.p
    out |= {names[test].neg_log10_p: result.neg_log10_p for test, result in found.tested.items()}

    limits = np.array([beta, beta - Z_95 * se, beta + Z_95 * se])
    limit_names = columns.ODDS_RATIO_LIMITS if binary else columns.BETA_LIMITS
    out.update(zip(limit_names, np.exp(limits) if binary else limits, strict=True))
    genotypes = (counts[:, 0] + counts[:, 1] if binary else counts[:, 0]).T
    rarest = np.where(genotypes > 0, genotypes, np.inf).min(axis=0)
    out[columns.SPARSE] = rarest * (group_sizes.min() / group_sizes.sum()) < LEAST_EXPECTED
    out |= {columns.N: genotypes.sum(axis=0), columns.BETA: beta, columns.SE: se}

    for test, result in found.tested.items():
        if result.model is not None:
            out[names[test].model] = Words.of(result.model)
    for test, result in found.tested.items():
        replaced = result.conditional | (method in ("exact", "conditional"))
        out[names[test].method] = Words(replaced.view(np.int8), ("asy", found.exactly[test]))
    out[columns.ESTIMATOR] = Words(estimator, ESTIMATORS)
    out |= {name: about[name] for name in (columns.INFO, *columns.BY_STATUS) if name in about}
    out[columns.SE_METHOD] = Words((1 + found.test_based) * ~np.isnan(se), ("", "wald", "test"))
    out.update(zip(columns.SCORES, _genotypic(found), strict=True))
    if columns.INFO in about:
        additive = _score(found.additive, PER_ALLELE, found.unit)
        out.update(zip(columns.DOSAGE_SCORES, additive, strict=True))
    return out | dict(found.factors)


def _score(scores: Scores, coding: Coding, unit: Floats | float) -> tuple[Floats, Floats]:
    """With its variance; both are 0 where the coding does not vary."""
    variance = scores.covariance(coding, coding)
    varies = variance > scores.noise
    return np.where(varies, scores.of(coding) / unit, 0.0), np.where(
        varies, variance / unit**2, 0.0
    )


def _genotypic(found: Findings) -> tuple[Floats, ...]:
    if (scores := found.genotypic) is None:
        return tuple(np.full((len(columns.SCORES), len(found.test_based)), np.nan))
    (u_dom, v_dom), (u_rec, v_rec) = (_score(scores, c, found.unit) for c in (DOMINANT, RECESSIVE))
    shared = np.where((v_dom > 0) & (v_rec > 0), scores.w02 / found.unit**2, 0.0)
    return u_dom, u_rec, v_dom, v_rec, shared
