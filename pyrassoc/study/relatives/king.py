"""The table of `plink2 --make-king-table`, or of KING itself."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.warn import counted, guess, some_of, warn
from pyrassoc.core.arrays import Bools, Floats
from pyrassoc.study.genotyped.samples import Samples
from pyrassoc.study.relatives.pairs import (
    DUPLICATE,
    FIRST_DEGREE,
    THIRD_DEGREE,
    Kinship,
    Pairs,
    refuse_too_many,
)
from pyrassoc.study.relatives.places import places_of
from pyrassoc.variables.factors import level_text

KINSHIP, IBS0, HETHET, NSNP = _NUMBERS = "KINSHIP", "IBS0", "HETHET", "NSNP"
_NOT_ESTIMATED = "nan", "-nan", "NA"  # for a sample without a heterozygous call
# A parent and a child are opposite homozygotes (IBS0) only by a wrong call. Siblings are at about
# E[p^2 q^2] / 2 of the variants, and both heterozygous (HETHET) at E[pq + p^2 q^2]. The ratio is
# 0.08 on an array and 0.02 if every frequency is 0.05, whether the table has counts or shares.
_OPPOSITE_PER_HETHET = 0.015
_OPPOSITE_SHARE = 0.0012  # for IBS0 alone: a fifth to a third of the siblings' on an array
_MOST_KINSHIP = 0.5 + 1e-6
# On X, by the number of males in the pair: the correlations of siblings, and of parent and child
_SIBLINGS_ON_X = np.array([3 / 4, 2**-1.5, 1 / 2])
_PARENTS_ON_X = np.array([1 / 2, 2**-0.5, 0.0])


def heading(name: object) -> str:
    """As PLINK 2 spells it today. KING, and PLINK 2 before 2020, have ID1 for IID1."""
    return re.sub(r"^ID(?=[12]$)", "IID", str(name).lstrip("#").replace("_", "").upper())


def _numbers(column: pd.Series, source: str) -> pd.Series:
    numbers = pd.to_numeric(column.mask(column.isin(_NOT_ESTIMATED)), errors="coerce")
    wrong = numbers.isna() & column.notna() & ~column.isin(_NOT_ESTIMATED)
    too_large = (numbers > _MOST_KINSHIP) & (column.name == KINSHIP)
    for rows, fault in ((wrong, "not a number"), (too_large, "over 0.5, which no kinship is")):
        if rows.any():
            at: Any = rows.idxmax()
            raise ValueError(f"{source}, line {at}: {column.name} is '{column[at]}', {fault}")
    return numbers


def _side(table: pd.DataFrame, side: str) -> pd.DataFrame:
    parts = [part for part in ("FID", "IID", "SID") if {f"{part}1", f"{part}2"} <= set(table)]
    return table[[part + side for part in parts]].set_axis(parts, axis=1)


def _related(pieces: Iterable[pd.DataFrame], source: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of the third degree or closer, and everybody who is named in any row.

    More distant pairs cannot be told from the noise of the estimate, or from shared ancestry.
    """
    kept, people = [], pd.DataFrame()
    for piece in pieces:
        table = piece.rename(columns=heading)
        if lacking := [name for name in ("IID1", "IID2", KINSHIP) if name not in table]:
            raise ValueError(f"{source} is not a KING table: it has no column {some_of(lacking)}")
        if table.columns.has_duplicates:
            raise ValueError(f"{source} has a heading twice")
        table = table.assign(**{x: _numbers(table[x], source) for x in _NUMBERS if x in table})
        kept.append(table[table[KINSHIP] >= THIRD_DEGREE])
        refuse_too_many(sum(map(len, kept)), source)
        sides = [_side(table, side).drop_duplicates() for side in "12"]
        people = pd.concat([people, *sides] if len(people) else sides).drop_duplicates()
    return pd.concat(kept), people


def _are_siblings(close: pd.DataFrame, source: str) -> Bools:
    """Among first-degree pairs. One that cannot be told is taken as siblings, who share more."""
    if not len(close):
        return np.zeros(0, dtype=bool)
    advice = "keep the columns HETHET and IBS0, as plink2 --make-king-table does by default"
    if IBS0 not in close:
        guess(f"{source} has no IBS0, so all first-degree pairs were taken as siblings; {advice}")
        return np.ones(len(close), dtype=bool)
    opposite = close[IBS0].to_numpy(float)
    if HETHET in close:
        return ~(opposite < _OPPOSITE_PER_HETHET * close[HETHET].to_numpy(float))
    guess(
        f"{source} has no HETHET, so first-degree pairs were taken as siblings if they are "
        f"opposite homozygotes at {_OPPOSITE_SHARE:.2%} of the variants or more; {advice}"
    )
    if NSNP in close and (opposite >= 1).any():
        opposite = opposite / close[NSNP].to_numpy(float)
    return ~(opposite < _OPPOSITE_SHARE)


def _on_x(pairs: Pairs, male: Bools) -> Pairs:
    """The sexes settle a first-degree pair's sharing. A more distant one's depends on its path."""
    males = male[pairs.first].astype(int) + male[pairs.second]
    same, distant = pairs.additive > 2 * DUPLICATE, pairs.additive <= 2 * FIRST_DEGREE
    close: Floats = np.where(pairs.dominance > 0, _SIBLINGS_ON_X[males], _PARENTS_ON_X[males])
    return pairs._replace(
        additive=np.where(same | distant, pairs.additive, close),
        dominance=(males == 0) * np.minimum(2 * pairs.dominance, 1.0),
        rough=distant,
    )


def from_king(
    pieces: Iterable[pd.DataFrame], source: str, samples: Samples, male: Bools, iid_only: bool
) -> Kinship:
    """`pieces` of the table are indexed by line."""
    table, people = _related(pieces, source)
    places = places_of(people, samples, iid_only)
    if len(unknown := people[places < 0]):
        shown = (" ".join(map(level_text, row)) for row in unknown.to_numpy())
        warn(
            f"{source} names {counted(len(unknown), 'sample')} that the genotypes lack, whose "
            f"pairs were left out: {some_of(shown)}"
        )
    index = pd.MultiIndex.from_frame(people)
    ends = [places[index.get_indexer(pd.MultiIndex.from_frame(_side(table, x)))] for x in "12"]
    first, second = np.sort(ends, axis=0)
    rows = np.flatnonzero((first >= 0) & (first < second))
    # A pair may be listed in both orders.
    rows = rows[np.unique(first[rows] * len(male) + second[rows], return_index=True)[1]]
    table = table.iloc[rows]
    kinship = table[KINSHIP].to_numpy(float)
    close = (kinship > FIRST_DEGREE) & (kinship <= DUPLICATE)
    dominance = (kinship > DUPLICATE).astype(float)
    dominance[close] = _are_siblings(table[close], source) / 4
    additive = np.minimum(2 * kinship, 1.0)
    pairs = Pairs(first[rows], second[rows], additive, dominance, np.zeros(len(rows), dtype=bool))
    return Kinship(source, pairs, _on_x(pairs, male))
