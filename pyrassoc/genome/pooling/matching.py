"""Which rows of the cohorts are one variant: one position, and two alleles in either order."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from pyrassoc.core.arrays import Bools, Floats, Ints
from pyrassoc.genome import columns
from pyrassoc.genome.pooling.numbers import Numbers, swap_alleles
from pyrassoc.genome.pooling.sorting import UNKNOWN_ALLELES, Stretch

_BASES = "ACGT"  # in this order, the complement of the base b is 3 - b
_NO_BASE = -9


class _Alleles(NamedTuple):
    """Each row's alleles as codes; by code, each allele's length, and its place in _BASES."""

    effect: Ints
    other: Ints
    lengths: Ints
    bases: Ints
    any_unknown: bool

    @classmethod
    def of(cls, texts: Any) -> _Alleles:
        both = [*texts[columns.EFFECT_ALLELE].chunks, *texts[columns.OTHER_ALLELE].chunks]
        coded = pa.concat_arrays(both).dictionary_encode()
        upper = pc.ascii_upper(coded.dictionary)
        known = pc.unique(upper).sort()
        codes = pc.index_in(upper, known).to_numpy().astype(np.int64)[coded.indices.to_numpy()]
        bases = pc.index_in(known, pa.array(list(_BASES))).fill_null(_NO_BASE).to_numpy()
        any_unknown = pc.any(pc.is_in(known, pa.array(UNKNOWN_ALLELES))).as_py()
        lengths = pc.binary_length(known).to_numpy()
        return cls(codes[: len(texts)], codes[len(texts) :], lengths, bases, any_unknown)


@dataclass(frozen=True)
class Matched:
    """The variants of a stretch in order, and the cohorts' rows, which all count one allele.

    By row:      `cohorts`, `variants`, the `numbers`, and whether the alleles were `swapped`
    By variant:  `keys`, `texts`, the `bases` of its two alleles, and whether it was `repeated`
    rows         (variants, cohorts): each cohort's row, or -1
    dropped      by cohort, the rows that repeated a variant
    """

    cohorts: Ints
    variants: Ints
    numbers: Numbers
    swapped: Bools
    keys: Ints
    texts: Any
    bases: Ints
    repeated: Bools
    rows: Ints
    dropped: Ints

    def __len__(self) -> int:
        return len(self.keys)

    def total(self, values: Any) -> Floats:
        """Over each variant's rows."""
        return np.asarray(np.bincount(self.variants, values, len(self)), float)

    @cached_property
    def n_cohorts(self) -> Ints:
        return np.bincount(self.variants, minlength=len(self))

    @cached_property
    def sites(self) -> Ints:
        """Variants at one position have one number."""
        return np.cumsum(_is_new(self.keys)) - 1

    @property
    def is_palindromic(self) -> Bools:
        """A/T and C/G, which read the same on the other strand."""
        return self.bases.sum(axis=0) == len(_BASES) - 1

    def complements(self) -> Ints:
        """For each variant, the other one at its position that is it on the other strand, or -1."""
        found, n = np.full(len(self), -1), len(_BASES)
        own = np.flatnonzero((self.bases.min(axis=0) >= 0) & ~self.is_palindromic)
        low, high = np.sort(self.bases[:, own], axis=0)
        spelled, wanted = (
            (self.sites[own] * n + a) * n + b for a, b in ((low, high), (n - 1 - high, n - 1 - low))
        )
        at = np.minimum(spelled.searchsorted(wanted), len(own) - 1)
        found[own] = np.where(spelled[at] == wanted, own[at], -1)
        return found


def _is_new(ordered: Ints) -> Bools:
    return np.append(True, ordered[1:] != ordered[:-1])


def _with_both_alleles(stretch: Stretch) -> Stretch:
    """PLINK writes 0 for an allele that no sample has. Another row at its position may name it."""
    texts, names = stretch.texts, (columns.EFFECT_ALLELE, columns.OTHER_ALLELE)
    both = pa.concat_arrays([chunk for name in names for chunk in texts[name].chunks])
    unknown = pc.is_in(both, pa.array(UNKNOWN_ALLELES)).to_numpy(zero_copy_only=False)
    alleles, sources = _Alleles.of(texts), np.arange(len(both))
    partners = np.roll(sources, len(texts))
    sites = np.tile(np.unique(stretch.keys, return_inverse=True)[1], 2)
    spelled = sites * len(alleles.lengths) + np.append(alleles.effect, alleles.other)
    donors, gaps = np.flatnonzero(~unknown & ~unknown[partners]), np.flatnonzero(unknown)
    found = pc.index_in(spelled[partners[gaps]], pa.array(spelled[donors])).fill_null(-1).to_numpy()
    sources[gaps[found >= 0]] = partners[donors[found[found >= 0]]]
    for name, rows in zip(names, np.split(sources, 2), strict=True):
        texts = texts.set_column(texts.column_names.index(name), name, both.take(rows))
    return stretch._replace(texts=texts)


def _identities(stretch: Stretch, alleles: _Alleles) -> tuple[Ints, Ints]:
    """An order of the rows that brings each variant's together, and their variants' numbers."""
    by_key, n = np.argsort(stretch.keys, kind="stable"), len(alleles.lengths)
    effect, other = alleles.effect[by_key], alleles.other[by_key]
    sites = np.cumsum(_is_new(stretch.keys[by_key]))
    pairs = (sites * n + np.minimum(effect, other)) * n + np.maximum(effect, other)
    # A/AT and AT/A are an insertion and a deletion where one file has both.
    indels = np.flatnonzero(alleles.lengths[effect] != alleles.lengths[other])
    in_file = np.unique(pairs[indels], return_inverse=True)[1] * (stretch.cohorts[-1] + 1)
    in_file += stretch.cohorts[by_key[indels]]
    rising = effect[indels] < other[indels]
    twofold = pairs[indels[np.isin(in_file, np.intersect1d(in_file[rising], in_file[~rising]))]]
    identities = 2 * pairs
    identities[indels] += rising & np.isin(pairs[indels], twofold)
    by_pair = np.argsort(identities, kind="stable")
    return by_key[by_pair], np.cumsum(_is_new(identities[by_pair])) - 1


def matched(stretch: Stretch, n_cohorts: int, binary: bool) -> Matched:
    """The first cohort that has a variant sets its effect allele.

    Of the rows that one cohort has for a variant, the first with the most calls is kept.
    """
    if (alleles := _Alleles.of(stretch.texts)).any_unknown:
        stretch = _with_both_alleles(stretch)
        alleles = _Alleles.of(stretch.texts)
    cohorts, numbers = stretch.cohorts, stretch.numbers
    order, ordered = _identities(stretch, alleles)
    variants, kept = np.empty_like(order), np.ones(len(order), dtype=bool)
    variants[order] = ordered
    cells = ordered * n_cohorts + cohorts[order]
    if not _is_new(cells).all():
        order = order[np.lexsort((-numbers[columns.N][order], cells))]
        kept[order] = _is_new(cells)
        numbers = {name: values[kept] for name, values in numbers.items()}
    first = order[_is_new(ordered)]
    repeated = np.bincount(variants[~kept], minlength=len(first)) > 0
    dropped = np.bincount(cohorts[~kept], minlength=n_cohorts)
    swapped = (alleles.effect != alleles.effect[first][variants])[kept]
    swap_alleles(numbers, binary, np.flatnonzero(swapped))
    cohorts, variants, rows = cohorts[kept], variants[kept], np.full((len(first), n_cohorts), -1)
    rows[variants, cohorts] = np.arange(len(variants))
    bases = alleles.bases[np.array([alleles.effect[first], alleles.other[first]])]
    texts = _with_known_ids(stretch.texts, first, order, ordered)
    by_variant = stretch.keys[first], texts, bases, repeated
    return Matched(cohorts, variants, numbers, swapped, *by_variant, rows, dropped)


def _with_known_ids(texts: Any, first: Ints, order: Ints, ordered: Ints) -> Any:
    """The texts of the `first` rows; but where the id is a point, that of a later cohort."""
    found, points = texts.take(first), pa.array([".", "#NA"])
    if not pc.any(pc.is_in(found[columns.ID], points)).as_py():
        return found
    named = np.flatnonzero(~pc.is_in(texts[columns.ID], points).to_numpy()[order])
    variants, earliest = np.unique(ordered[named], return_index=True)
    rows = first.copy()
    rows[variants] = order[named[earliest]]
    return found.set_column(0, columns.ID, texts[columns.ID].take(rows))
