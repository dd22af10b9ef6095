"""Counts and sums over the packed genotypes of some samples."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pyrassoc.core.arrays import Bools, Floats, Ints, Real
from pyrassoc.core.kernels import packed
from pyrassoc.core.threads import slices
from pyrassoc.genome import blocks
from pyrassoc.genome.blocks import OpenBlock
from pyrassoc.score.null_model import NullModel

_BYTES_IN_CACHE = 2**19
_SUMMED_AT_ONCE = 1024  # enough to repay the lookup tables, and few enough to stay in cache
_BYTES_SUMMED = 2**24
_CALLS_AT_ONCE = 2**23


def _mask(members: Any) -> Real:
    bits = np.zeros((-(-len(members) // 32) * 32, 2), dtype=bool)
    bits[: len(members), 0] = members
    return np.packbits(bits, bitorder="little").view(np.uint64)


class GenotypeCounter:
    """For the `used` samples, of which `groups` are counted apart."""

    def __init__(self, used: Bools, groups: Sequence[Bools], null: NullModel | None) -> None:
        self.used, self.null = used, null
        self.sizes = np.array([members.sum() for members in groups])
        self._masks, self._mask = np.array([_mask(members) for members in groups]), _mask(used)
        self._stride = blocks.stride_of(len(used))
        if null is not None:
            self._terms = packed.blank_terms(len(used), len(null.totals))
            places = packed.place_of(np.flatnonzero(used))
            for rows in slices(len(places), 2**14):
                self._terms[places[rows], : len(null.totals)] = null.summands(rows)

    def counts(self, block: OpenBlock, rows: Ints) -> Ints:
        """(variants, groups, copies)"""
        counts = np.empty((len(rows), len(self.sizes), 3), np.int64)
        for piece, buffer in block.packed(rows, max(_BYTES_IN_CACHE // self._stride, 1)):
            packed.count_genotypes(buffer, self._stride, self._masks, self.sizes, counts[piece])
        return counts

    def sums(self, block: OpenBlock, rows: Ints, sizes: Ints) -> Floats:
        """(variants, genotypes and missing, summands), given the `sizes` of those four groups."""
        assert self.null is not None
        totals = self.null.totals
        sums = np.empty((len(rows), 4, len(totals)))
        for piece, buffer in block.packed(
            rows, min(_SUMMED_AT_ONCE, _BYTES_SUMMED // self._stride + 1)
        ):
            packed.sum_by_genotype(
                buffer, self._stride, self._mask, self._terms, totals, sizes[piece], sums[piece]
            )
        return sums

    def copies(self, block: OpenBlock, rows: Ints, chosen: Ints) -> Iterator[tuple[Ints, Real]]:
        """The calls of the `chosen` among `rows`, read again: few variants need them one by one."""
        for piece, buffer in block.packed(rows[chosen], max(_CALLS_AT_ONCE // len(self.used), 1)):
            copies = np.empty((len(chosen[piece]), np.count_nonzero(self.used)), np.int8)
            packed.unpack(buffer, self._stride, self.used, copies)
            yield chosen[piece], copies
