"""A null model's terms summed by genotype, which is all that scores need of a SNP.

A coding g of the genotypes has the score U = g'r, whose variance given the covariates X is
V = g'Wg - g'WX (X'WX)^-1 X'Wg. For a quantitative trait, U is divided by the residual variance
and V by its square, so that for either trait U / V estimates the effect.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from pyrassoc.core.arrays import Bools, Calls, Floats, Ints, Singles
from pyrassoc.core.scores import Scores
from pyrassoc.core.threads import slices
from pyrassoc.score.missing_calls import TOLERANCE, Projections, error_of_one_step
from pyrassoc.score.null_model import COVARIATES, LEVERAGE, RESIDUAL, RISK, WEIGHT, NullModel
from pyrassoc.score.refits import CELLS_AT_ONCE, Regressions
from pyrassoc.score.three_points import ThreePoints

# Given some variants, their genotypes in a few pieces: the variants of a piece, and an array with
# a row for each. Few variants are needed sample by sample.
Reader = Callable[[Ints], Iterable[tuple[Ints, Any]]]

RELATIVE_NOISE = 1e-10  # what rounding leaves of a variance that the covariates explain wholly
SINGLE_NOISE = 1e-6  # the same in single precision: for dosages, and after a refit
_FIRST, _SECOND = [0, 1, 0], [1, 2, 2]  # the pairs of genotypes, in the order of `Scores`


def reader_of(copies: Any) -> Reader:
    """For genotypes that are at hand."""

    def read(rows: Ints) -> Iterator[tuple[Ints, Any]]:
        for piece in slices(len(rows), max(CELLS_AT_ONCE // copies.shape[-1], 1)):
            yield rows[piece], copies[rows[piece]]

    return read


@dataclass(frozen=True)
class Sums(ABC):
    """What hard calls and dosages both give, with a row for each variant, in the called samples.

    sizes, cases  (variants, 3): the subjects and the cases by genotype, or by the nearest call
    variance, df  a linear model's residual variance, and its degrees of freedom
    step_error    a bound on what missing calls would leave z off by, without a refit
    """

    null: NullModel
    sizes: Ints
    cases: Ints
    scores: Scores
    variance: Floats
    df: Floats
    step_error: Floats

    @property
    def refitted(self) -> Bools:
        """Where the null model was fitted again. The risks are then only rough."""
        return self.step_error > TOLERANCE

    @abstractmethod
    def three_points(self) -> ThreePoints:
        """The copies of the effect allele, for a binary trait."""

    def defect_of_points(self) -> Floats | float:
        """How much of the copies' sixth moment those points lack, over the second."""
        return 0.0

    @abstractmethod
    def allele_projections(self) -> Floats:
        """(variants, p): the sum of w x times the copies less their mean."""

    def of_all_samples(self, scores: Scores) -> Self:
        """With other `scores` to be tested, which rest on the whole null model."""
        null, ones = self.null, np.ones(len(self.df))
        variance = ones if null.binary else ones * null.weights[0]
        df = ones * (len(null.weights) - null.n_covariates)
        return replace(self, scores=scores, variance=variance, df=df)

    def take(self, rows: Any) -> Self:
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        del arrays["null"], arrays["scores"]
        taken = {name: values[rows] for name, values in arrays.items()}
        return replace(self, scores=self.scores.take(rows), **taken)


def scale_of(null: NullModel, projections: Projections, sizes: Ints) -> tuple[Floats, Floats]:
    """The residual variance among the called samples, which is 1 for a binary trait; and df."""
    ratio, df = projections.dispersion(null, sizes.sum(axis=1))
    return (np.ones(len(df)) if null.binary else ratio * null.weights[0]), df


def information_unit(null: NullModel, variance: Floats) -> Floats:
    """What turns a variance under the null model's weights into one of U over `variance`."""
    return variance if null.binary else 1 / (null.weights[0] * variance)


def is_mixed(null: NullModel, sizes: Ints, cases: Ints) -> Bools:
    """Whether the called samples differ in a binary trait."""
    return (np.minimum(cases.sum(axis=1), (sizes - cases).sum(axis=1)) > 0) | (not null.binary)


def indicators(copies: Calls) -> Singles:
    """(variants, 3, samples): 1 for the subjects with each genotype."""
    return (copies[:, None] == np.arange(3, dtype=np.int8)[:, None]).astype(np.float32)


@dataclass(frozen=True)
class GroupSums(Sums):
    """Of hard calls. These are (variants, 3), by genotype, except `projections` (variants, 3, p).

    residuals    the cases less their expectation
    weights      the variance of that before adjustment
    pairs        minus its covariances after adjustment: w01, w12 and w02 of `Scores`
    risks        the mean risk, weighted by w
    leverages    likewise, as in `ThreePoints`
    """

    residuals: Floats
    weights: Floats
    pairs: Floats
    risks: Floats
    leverages: Floats
    projections: Floats

    @classmethod
    def of_copies(cls, null: NullModel, copies: Calls) -> GroupSums:
        """`copies` (variants, subjects) has no missing call."""
        terms = np.column_stack([np.ones(len(null.weights)), null.is_case, null.summands()])
        sums = np.stack([(copies == k).astype(float) @ terms for k in range(3)], axis=1)
        sizes, cases = np.moveaxis(sums[:, :, :2].round().astype(np.int64), 2, 0)
        sums = sums[:, :, 2:]
        complete = Projections.complete(sums[:, :, COVARIATES])
        return cls.of(null, sums, sizes, cases, complete, reader_of(copies))

    @classmethod
    @np.errstate(all="ignore")
    def of(
        cls,
        null: NullModel,
        sums: Floats,
        sizes: Ints,
        cases: Ints,
        projections: Projections,
        read: Reader,
    ) -> GroupSums:
        """From the `sums` (variants, 3, summands) of the null model's summands."""
        shifts, columns = projections.shifts, projections.columns
        residuals, weights = sums[:, :, RESIDUAL] - shifts, sums[:, :, WEIGHT] / null.intercept
        # The three counts have a fixed total, so their covariances say all.
        pairs = np.column_stack(
            [
                np.einsum("vp,vp->v", columns[:, g], columns[:, h])
                for g, h in zip(_FIRST, _SECOND, strict=True)
            ]
        )
        variance, df = scale_of(null, projections, sizes)
        mixed = is_mixed(null, sizes, cases)
        risks = np.where(sizes > 0, sums[:, :, RISK] / weights, 0.5)
        leverages = np.where(sizes > 0, sums[:, :, LEVERAGE] / weights, 0.0)
        error = np.zeros(len(sums))
        if null.binary and projections.step.any():
            total, eta = weights.sum(axis=1), np.where(sizes > 0, shifts / weights, 0.0)
            explained = np.fmax.reduce(explained_shares(pairs, weights, sizes), axis=1)
            error = error_of_one_step(null, projections, total, explained, abs(eta).max(axis=1))
            # Without covariates a pair's weight is W_g W_h / sum W, so it grows like that.
            growth = 1 + (1 - 2 * risks) * eta
            risks, weights = risks + risks * (1 - risks) * eta, weights * growth
            pairs *= growth[:, _FIRST] * growth[:, _SECOND] * (total / weights.sum(axis=1))[:, None]
        refitted = mixed & (error > TOLERANCE)
        for rows, copies in read(np.flatnonzero(refitted)):
            fits = Regressions(null, indicators(copies), copies >= 0).under_null()
            residuals[rows], weights[rows] = fits.efficient_scores, fits.weights
            pairs[rows] = -fits.covariance[:, _FIRST, _SECOND]

        unit = np.where(mixed, information_unit(null, variance), np.nan)
        noise = np.where(refitted, SINGLE_NOISE, RELATIVE_NOISE)
        noise *= weights.sum(axis=1) - weights.max(axis=1)
        (_, one, two), (w01, w12, w02) = residuals.T / variance, pairs.T * unit
        scores = Scores(one + two, two, w01, w12, w02, noise * unit)
        own = residuals, weights, pairs, risks, leverages, sums[:, :, COVARIATES]
        return cls(null, sizes, cases, scores, variance, df, error, *own)

    def three_points(self) -> ThreePoints:
        return ThreePoints(np.arange(3.0)[:, None], self.weights.T, self.risks.T, self.leverages.T)

    def allele_projections(self) -> Floats:
        mean = (self.weights[:, 1] + 2 * self.weights[:, 2]) / self.weights.sum(axis=1)
        return np.einsum("vg,vgp->vp", np.arange(3) - mean[:, None], self.projections)


def genotype_variances(pairs: Floats) -> Floats:
    """(variants, 3): the variance of each genotype's cases, given the covariates."""
    return np.maximum(pairs[:, [0, 0, 1]] + pairs[:, [2, 1, 2]], 0.0)


def explained_shares(pairs: Floats, weights: Floats, sizes: Ints) -> Floats:
    """(variants, 3): how much of that variance the covariates took; NaN if it never had any."""
    total = weights.sum(axis=1, keepdims=True)
    shares = 1 - genotype_variances(pairs) / (weights * (total - weights) / total)
    return np.where((sizes > 0) & (sizes < sizes.sum(axis=1, keepdims=True)), shares, np.nan)


def scores_of_codings(
    null: NullModel, variance: Floats, scores: Floats, covariance: Floats, noise: Floats
) -> Scores:
    """From the dominant and recessive codings' `scores` (variants, 2) and `covariance`."""
    unit, shared = information_unit(null, variance), covariance[:, 0, 1]
    w01, w12 = covariance[:, 0, 0] - shared, covariance[:, 1, 1] - shared
    dominant, recessive = scores.T / variance
    return Scores(dominant, recessive, w01 * unit, w12 * unit, shared * unit, noise * unit)


def mean_filled(null: NullModel, sums: Floats, sizes: Ints) -> Scores:
    """The scores of all samples, with each coding's mean in place of a missing call.

    `sums` (variants, 4, summands) are by genotype, and then for the missing calls.
    """
    codes = np.tile([[0.0, 1, 1, 0], [0, 0, 1, 0]], (len(sums), 1, 1))
    codes[:, :, 3] = np.einsum("vcg,vg->vc", codes[:, :, :3], sizes) / sizes.sum(axis=1)[:, None]
    coded = np.einsum("vcg,vgk->vck", codes, sums)
    raw = np.einsum("vcg,vdg,vg->vcd", codes, codes, sums[:, :, WEIGHT] / null.intercept)
    covariance = raw - np.einsum("vcp,vdp->vcd", coded[:, :, COVARIATES], coded[:, :, COVARIATES])
    variance = np.full(len(sums), 1.0 if null.binary else null.weights[0])
    noise = RELATIVE_NOISE * np.einsum("vcc->v", raw)
    return scores_of_codings(null, variance, coded[:, :, RESIDUAL], covariance, noise)
