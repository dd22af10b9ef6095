"""A scan's correction for relatives: a layer over the results that take them as unrelated."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import counted, warn
from pyrassoc.core.arrays import Bools, Floats, Ints
from pyrassoc.core.counts import Counts
from pyrassoc.core.statistics import ScoreStatistic
from pyrassoc.genome import columns
from pyrassoc.genome.frequencies import Described
from pyrassoc.genome.layout import Findings
from pyrassoc.genome.request import Request
from pyrassoc.score.null_model import NullModel, fit_null
from pyrassoc.score.relatives import corrected, inflated, variance_factor
from pyrassoc.score.shared_alleles import MOST_CARRIERS, Relatives, TailExcess
from pyrassoc.study.sex import Sexes
from pyrassoc.study.subjects import Study

if TYPE_CHECKING:
    from pyrassoc.study.relatives.pairs import Pairs

_FREQUENCIES = np.linspace(0.005, 0.995, 15)  # on X, factors are interpolated between these
_LEAST_FACTOR = 0.1  # families of two parents and an affected child have 1/3
_TAIL_LEFT, _SMALL, _TOLERATED = "tail of relatives", 1e-5, 1.5
_ROUGH = 0.03  # an error of this share in a factor makes a p-value of 1e-6 off by 1.5 times


def _factor(null: NullModel, pairs: Pairs, correlations: Floats, scales: Floats) -> float:
    return variance_factor(null, pairs.first, pairs.second, correlations, scales)


def _factors_on_x(null: NullModel, pairs: Pairs, male: Bools) -> Floats:
    """(3, frequencies): the additive factor, the dominance one, and the directions' covariance.

    Over sqrt(pq), the allele count has the standard deviation 2 in males and sqrt(2) in females.
    Being heterozygous, which only females can, has an additive part of sqrt(2) (q - p) and a
    dominance part of 2 sqrt(pq). Less its regression on the count, it is the second direction.
    """
    squares, female = null.residuals**2, 1.0 * ~male

    def variance(correlations: Floats, scales: Floats) -> float:
        unrelated = float(squares @ scales**2)
        return unrelated and unrelated * _factor(null, pairs, correlations, scales)

    counts = np.where(male, 2, np.sqrt(2))
    counts /= np.sqrt(squares @ counts**2)
    factors = np.outer([1, 1, 0], [variance(pairs.additive, counts)] * len(_FREQUENCIES))
    for k, p in enumerate(_FREQUENCIES if female.any() else ()):
        slopes, own = female * np.sqrt(2) * (1 - 2 * p), female * 2 * np.sqrt(p * (1 - p))
        slopes -= counts * (squares @ (counts * slopes))
        slopes, own = np.array([slopes, own]) / np.sqrt(squares @ (slopes**2 + own**2))
        plus, minus = (variance(pairs.additive, counts + side * slopes) for side in (1, -1))
        factors[1, k] = (plus + minus) / 2 - factors[0, k] + variance(pairs.dominance, own)
        factors[2, k] = (plus - minus) / 4
    return factors


def _both_orders(pairs: Pairs, on_x: bool) -> Relatives:
    """On X a rare allele's homozygotes are males, who share it as they share any allele."""
    first, second, additive = pairs.first, pairs.second, pairs.additive
    dominance = additive if on_x else pairs.dominance
    ends = np.concatenate([first, second]), np.concatenate([second, first])
    return Relatives(*ends, np.tile(additive, 2), np.tile(dominance, 2))


class Correction:
    """For one trait in one set of samples. `sexes` are given for chromosome X."""

    def __init__(
        self, request: Request, study: Study, null: NullModel | None, sexes: Sexes | None
    ) -> None:
        assert request.kinship is not None
        y, self._tests = study.response[study.used], request.tests
        null = null or fit_null(y, np.ones((len(y), 1)), ["intercept"], study.family)
        self.pairs = pairs = (request.kinship.x if sexes else request.kinship.autosomes).among(
            study.used
        )
        ones = np.ones(len(y))
        if sexes is None:
            factors = [_factor(null, pairs, x, ones) for x in (pairs.additive, pairs.dominance)]
            self._factors = np.outer([*factors, 0], np.ones(len(_FREQUENCIES)))
        else:
            self._factors = _factors_on_x(null, pairs, sexes.male[study.used])
        if not self._factors[:2].min() > _LEAST_FACTOR:
            raise ValueError(
                f"by {request.kinship.source}, relatives differ so much in {study.name} that next "
                "to no variance is left to test against; check the file"
            )
        self.additive, self.dominance = self._factors[:2, len(_FREQUENCIES) // 2].tolist()
        self._rough = abs(_factor(null, pairs, pairs.additive * pairs.rough, ones) - 1)
        relatives = _both_orders(pairs, sexes is not None)
        self._most_carriers = 1 + np.bincount(relatives.subjects, relatives.additive, 1).max()
        self._excess = TailExcess(null.residuals, relatives) if len(pairs.first) else None
        self._variance_alone = request.method == "asy"

    def applied(self, found: Findings, described: Described, notes: Counter[str]) -> Findings:
        frequencies = np.nan_to_num(described.columns[columns.EAF], nan=0.5)
        *whole, shared = (np.interp(frequencies, _FREQUENCIES, x) for x in self._factors)
        additive, dominance = (_as_called(factor, described) for factor in whole)
        found = found._replace(factors={columns.LAMBDA_A: additive, columns.LAMBDA_D: dominance})
        if self._excess is None:
            return found
        wider = partial(inflated, additive=additive, dominance=dominance, shared=shared)
        excess = partial(_excess, self._excess, described)
        tested, too_small = {}, np.zeros(len(additive), dtype=bool)
        for name, test in self._tests.items():
            assert isinstance(test, ScoreStatistic)
            scores = found.scores.get(name) or Counts(described.counts.astype(float))
            correct = partial(corrected, test, found.tested[name], scores, wider(scores))
            tested[name] = own = correct(None if self._variance_alone else excess)
            if self._variance_alone and (small := own.p < _SMALL).any():
                too_small |= small & (correct(excess).p > _TOLERATED * own.p)
        notes[_TAIL_LEFT] += int(too_small.sum())
        return found._replace(
            tested=tested,
            effects=found.effects._replace(se=found.effects.se * np.sqrt(additive)),
            genotypic=found.genotypic and wider(found.genotypic),
            additive=wider(found.additive),
        )

    def described(self, place: str) -> list[str]:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in self.pairs.kinds().items())
        return [
            *([] if place else [f"Pairs of relatives: {kinds or 'none'}"]),
            f"Kinship factors{place}: additive {self.additive:.3f}, dominance {self.dominance:.3f}",
        ]

    def warn_of_limits(self) -> None:
        if self._rough > _ROUGH * self.additive:
            warn(
                "on X, what relatives beyond the first degree share depends on who links them, "
                "which a KING table does not say. They matter here, so p-values on X may be too "
                f"small; a pedigree as {arg('kinship')} settles it"
            )
        if self._most_carriers > MOST_CARRIERS / 4:
            warn(
                "some samples have so many relatives that one founder's allele reaches about "
                f"{self._most_carriers:.0f} of them. The correction was not measured in such "
                "families, so small p-values cannot be trusted; use a mixed model. A KING table "
                "from too few variants can also look like this"
            )


def warn_of_tails(notes: Counter[str]) -> None:
    if count := notes[_TAIL_LEFT]:
        warn(
            f"{arg('method', 'asy')} corrects only the variance for relatives, which leaves the "
            f"p-value too small at {counted(count, 'variant')}; the default corrects the tail too"
        )


def _as_called(factor: Floats, described: Described) -> Floats:
    """A missing call breaks up pairs, and noise in dosages dilutes them.

    Both move a factor towards 1, unless they run in families. The larger of the two is safe.
    """
    about = described.columns
    quality = np.where(described.uncertain, np.fmin(about.get(columns.INFO, 1.0), 1.0), 1.0)
    intact = about[columns.CALL_RATE] * quality
    return np.maximum(factor, 1 + (factor - 1) * intact)


def _excess(
    table: TailExcess, described: Described, rows: Ints, model: str, shares: Floats, z: Floats
) -> Floats:
    """By the copies of the rarer allele, or the subjects in the smaller class."""
    if model == "additive":
        return table.at(shares, described.mac[rows], z)
    sizes = described.counts[rows].sum(axis=1)
    inside = sizes[:, 2 if model == "recessive" else 0]
    return table.at(shares, np.minimum(inside, sizes.sum(axis=1) - inside), z)
