"""Pairs of relatives, and how much of their genotypes they share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import counted, some_of, warn
from pyrassoc.core.arrays import Bools, Floats, Ints

# KING's lower limits of the kinship coefficient, each the geometric mean of two degrees' values
# (Manichaikul et al. 2010).
DUPLICATE, FIRST_DEGREE, THIRD_DEGREE = 2**-1.5, 2**-2.5, 2**-4.5
MOST_PAIRS = 20_000_000


class Pairs(NamedTuple):
    """Each pair once, by its samples' places.

    additive   the correlation of their allele counts: on an autosome, twice the kinship coefficient
    dominance  the chance that they share both alleles by descent
    rough      where these are only averages over the ways in which the two may be related
    """

    first: Ints
    second: Ints
    additive: Floats
    dominance: Floats
    rough: Bools

    def take(self, rows: Bools | Ints) -> Pairs:
        return Pairs._make(part[rows] for part in self)

    def among(self, used: Bools) -> Pairs:
        """With places counted among the `used` samples."""
        own, places = self.take(used[self.first] & used[self.second]), np.cumsum(used) - 1
        return own._replace(first=places[own.first], second=places[own.second])

    def kinds(self) -> dict[str, int]:
        same, close = self.additive > 2 * DUPLICATE, self.additive > 2 * FIRST_DEGREE
        siblings = self.dominance > 1 / 8
        masks = {
            "identical": same,
            "of siblings": close & ~same & siblings,
            "of parent and child": close & ~same & ~siblings,
            "more distant": ~close,
        }
        return {kind: int(mask.sum()) for kind, mask in masks.items() if mask.any()}


class Kinship(NamedTuple):
    """`source` names the table or the pedigree."""

    source: str
    autosomes: Pairs
    x: Pairs

    def warn_of_pairs(self, ids: Sequence[str], used: Bools, named_relatives: int) -> None:
        """`named_relatives` counts those with a close relative by the genotypes' own file."""
        pairs = self.autosomes
        pairs = pairs.take(used[pairs.first] & used[pairs.second])
        same = pairs.take(pairs.additive > 2 * DUPLICATE)
        if len(same.first):
            shown = (f"{ids[i]} = {ids[j]}" for i, j in zip(same.first, same.second, strict=True))
            warn(
                f"{self.source} has {counted(len(same.first), 'pair')} of duplicate samples or "
                f"identical twins: {some_of(shown)}. They were taken as twins; leave out a "
                f"duplicate with {arg('remove')}"
            )
        related = len(np.union1d(pairs.first, pairs.second))
        if related < named_relatives:
            warn(
                f"by the parents that are named, {named_relatives:,} samples have a parent, child "
                f"or sibling in the analysis, but {self.source} gives only {related:,} a relative. "
                "If it is incomplete, p-values may be too small"
            )
        elif not related:
            warn(f"{self.source} has no relatives in the analysis, so nothing is corrected")


def refuse_too_many(pairs: float, source: str) -> None:
    if pairs > MOST_PAIRS:
        raise ValueError(
            f"{source} relates over {MOST_PAIRS:,} pairs, which is the limit; such a population "
            "needs a mixed model"
        )
